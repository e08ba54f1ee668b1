//! Writes entity tables as CSV, with numbers in their shortest form that reads back exactly.

use std::path::Path;

use graph_core::files::Pending;
use graph_core::{Monitor, NodeResult, Result, fail};
use teem_scene::{Attribute, Cell, Column, Entities, Field, Scene};

use super::{ExportOptions, SceneWriter, Style, write_rows};

/// Writes one table, or one for each frame. The file appears only on [`CsvWriter::finish`].
pub struct CsvWriter {
    file: Pending,
    options: ExportOptions,
    header: Option<Vec<u8>>,
}

impl CsvWriter {
    pub fn create(path: &Path) -> Result<Self> {
        Self::with_options(path, ExportOptions::default())
    }

    pub(super) fn with_options(path: &Path, options: ExportOptions) -> Result<Self> {
        Ok(Self { file: Pending::create(path)?, options, header: None })
    }

    /// With a `frame`, that is the first column.
    pub fn append(&mut self, table: &Entities, frame: Option<i32>, monitor: &Monitor) -> NodeResult<()> {
        monitor.check()?;
        let style = self.options.style;
        let mut table = if style == Style::Unreal { table.clone() } else { self.options.table(table) };
        if style == Style::Houdini {
            let velocities = self.options.velocities(&mut table);
            for (axis, name) in super::VELOCITY.into_iter().enumerate() {
                table.set_attribute(
                    name,
                    Attribute::Number(Column::from_fn(velocities.len(), |row| velocities[row][axis])),
                );
            }
        }
        let is_shown = |(index, field): &(usize, Field)| {
            (frame.is_none() || field.name() != "frame") && !(style == Style::Unreal && (3..11).contains(index))
        };
        let fields: Vec<Field> = table.fields().enumerate().filter(is_shown).map(|(_, field)| field).collect();
        let renamed = |name| match (style, name) {
            (Style::Houdini, "qx") => "orient_x",
            (Style::Houdini, "qy") => "orient_y",
            (Style::Houdini, "qz") => "orient_z",
            (Style::Houdini, "qw") => "orient_w",
            (Style::Houdini, "scale") => "pscale",
            _ => name,
        };
        let (mut header, leading) = (Vec::new(), ["Name", "Transform"].into_iter().filter(|_| style == Style::Unreal));
        push_row(
            &mut header,
            leading
                .chain(frame.map(|_| "frame"))
                .chain(fields.iter().map(|field| renamed(field.name())))
                .map(Cell::Text),
        );
        match &self.header {
            None => self.file.write(|out| out.write_all(&header))?,
            Some(first) if *first != header => fail!("the table's columns change from frame to frame"),
            Some(_) => {}
        }
        self.header = Some(header);
        let row = |text: &mut Vec<u8>, row: usize| {
            if style == Style::Unreal {
                text.extend(unreal_row(&table, row, frame).as_bytes());
            }
            push_row(
                text,
                frame
                    .map(|frame| Cell::Whole(frame.into()))
                    .into_iter()
                    .chain(fields.iter().map(|field| field.cell(row))),
            );
        };
        Ok(self.file.write(|out| write_rows(out, table.len(), row))?)
    }

    pub fn finish(self) -> Result<()> {
        self.file.finish()
    }
}

impl SceneWriter for CsvWriter {
    fn append(&mut self, scene: &Scene, frame: Option<i32>, monitor: &Monitor) -> NodeResult<()> {
        self.append(&scene.entities, frame, monitor)
    }

    fn finish(self: Box<Self>, _: &Monitor) -> NodeResult<()> {
        Ok(self.file.finish()?)
    }
}

/// A row's name and transform. Unreal is left-handed with Z up, which swaps y and z and reverses turns.
fn unreal_row(table: &Entities, row: usize, frame: Option<i32>) -> String {
    let (at, turn, scale) = (table.positions[row] * 100.0, table.rotations[row].conjugate(), table.scales[row]);
    format!(
        "e{}{},\"(Rotation=(X={},Y={},Z={},W={}),Translation=(X={},Y={},Z={}),Scale3D=(X={scale},Y={scale},Z={scale}))\",",
        table.ids[row],
        frame.map(|frame| format!("_f{frame}")).unwrap_or_default(),
        turn.x,
        turn.z,
        turn.y,
        turn.w,
        at.x,
        at.z,
        at.y
    )
}

pub(crate) fn push_row<'a>(text: &mut Vec<u8>, cells: impl Iterator<Item = Cell<'a>>) {
    for cell in cells {
        match cell {
            Cell::Id(id) => text.extend(itoa::Buffer::new().format(id).as_bytes()),
            Cell::Whole(whole) => text.extend(itoa::Buffer::new().format(whole).as_bytes()),
            Cell::Number(number) if number.is_finite() => {
                text.extend(ryu::Buffer::new().format_finite(number).as_bytes())
            }
            Cell::Number(_) => {}
            Cell::Text(words) => push_text(text, words),
        }
        text.push(b',');
    }
    text.pop();
    text.push(b'\n');
}

/// Whether a spreadsheet would run this as a formula, looking past any guards already on it.
fn needs_guard(words: &str) -> bool {
    words.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

fn push_text(text: &mut Vec<u8>, words: &str) {
    let guard = if needs_guard(words) { "'" } else { "" };
    if words.contains([',', ';', '"', '\n', '\r', '\t']) {
        text.extend(format!("\"{guard}{}\"", words.replace('"', "\"\"")).as_bytes());
    } else {
        text.extend(guard.as_bytes());
        text.extend(words.as_bytes());
    }
}

/// Takes off the apostrophe that kept a name from being a formula.
pub(crate) fn unguard(words: &str) -> &str {
    words.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(words)
}
