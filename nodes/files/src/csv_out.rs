//! Writes entity tables as CSV, with numbers in their shortest form that reads back exactly.

use std::path::Path;

use graph_core::files::Pending;
use graph_core::{Monitor, NodeResult, Result, fail};
use rayon::prelude::*;
use teem_scene::{CHUNK, Cell, Entities, Field};

/// Rows formatted in parallel before they are written, which bounds the memory used.
const BATCH: usize = CHUNK * 16;

/// Writes one table, or one for each frame. The file appears only on [`CsvWriter::finish`].
pub struct CsvWriter {
    file: Pending,
    header: Option<Vec<u8>>,
}

impl CsvWriter {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self { file: Pending::create(path)?, header: None })
    }

    /// With a `frame`, that is the first column.
    pub fn append(&mut self, table: &Entities, frame: Option<i32>, monitor: &Monitor) -> NodeResult<()> {
        let fields: Vec<Field> = table.fields().filter(|field| frame.is_none() || field.name() != "frame").collect();
        let mut header = Vec::new();
        push_row(&mut header, frame.map(|_| "frame").into_iter().chain(fields.iter().map(Field::name)).map(Cell::Text));
        match &self.header {
            None => self.file.write(|out| out.write_all(&header))?,
            Some(first) if *first != header => fail!("the table's columns change from frame to frame"),
            Some(_) => {}
        }
        self.header = Some(header);
        for batch in (0..table.len()).step_by(BATCH) {
            monitor.check()?;
            let format = |start: usize| {
                let mut text = Vec::with_capacity(CHUNK * 160);
                for row in start..table.len().min(start + CHUNK) {
                    let frame = frame.map(|frame| Cell::Whole(frame.into()));
                    push_row(&mut text, frame.into_iter().chain(fields.iter().map(|field| field.cell(row))));
                }
                text
            };
            let texts: Vec<Vec<u8>> =
                (batch..table.len().min(batch + BATCH)).into_par_iter().step_by(CHUNK).map(format).collect();
            self.file.write(|out| texts.iter().try_for_each(|text| out.write_all(text)))?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.file.finish()
    }
}

fn push_row<'a>(text: &mut Vec<u8>, cells: impl Iterator<Item = Cell<'a>>) {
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
