//! Entities as the points of a binary PLY.
//!
//! PLY has no text and no 64-bit numbers. So a text is its index in a list that the comments give, and a 64-bit number
//! is two properties, `_high` and `_low`.

use std::io::{BufRead, BufReader, Seek, Write};
use std::path::{Path, PathBuf};

use graph_core::files::{self, Pending};
use graph_core::{Error, Monitor, NodeResult, Result, fail};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use teem_scene::{Attribute, Cell, Scene};

use super::{ExportOptions, SceneWriter, Style, write_rows};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_');
const START: &str = "ply\nformat binary_little_endian 1.0\ncomment made by Teem\nelement vertex ";
/// The count is padded to this width, and filled in at the end.
const COUNT_WIDTH: usize = 12;

pub struct PlyWriter {
    file: Pending,
    path: PathBuf,
    options: ExportOptions,
    header: Option<String>,
    rows: usize,
}

impl PlyWriter {
    pub fn create(path: &Path, options: ExportOptions) -> Result<Self> {
        Ok(Self { file: Pending::create(path)?, path: path.into(), options, header: None, rows: 0 })
    }
}

impl SceneWriter for PlyWriter {
    fn append(&mut self, scene: &Scene, _: Option<i32>, monitor: &Monitor) -> NodeResult<()> {
        monitor.check()?;
        let (mut table, is_houdini) = (self.options.table(&scene.entities), self.options.style == Style::Houdini);
        let velocities = is_houdini.then(|| self.options.velocities(&mut table));
        let floats: &[&str] = if is_houdini {
            &["x", "y", "z", "orient1", "orient2", "orient3", "orient4", "pscale", "v1", "v2", "v3"]
        } else {
            &["x", "y", "z", "qx", "qy", "qz", "qw", "scale"]
        };
        let mut header: String = floats.iter().map(|name| format!("property float {name}\n")).collect();
        let wide = |name: &str| format!("property uint {name}_high\nproperty uint {name}_low\n");
        let listed = |name: &str, texts: &mut dyn Iterator<Item = &String>| {
            let comments = texts.map(|text| format!("comment text {name} ={}\n", utf8_percent_encode(text, ESCAPED)));
            format!("property int {name}\n{}", comments.collect::<String>())
        };
        header += &(wide("id")
            + &wide("group")
            + &listed("species", &mut table.library.species().iter().map(|species| &species.name)));
        for (name, values) in &table.attributes {
            let name = utf8_percent_encode(name, ESCAPED).to_string();
            header += &match values {
                Attribute::Text { texts, .. } => listed(&name, &mut texts.iter()),
                Attribute::Whole(_) => wide(&name),
                _ => format!("property float {name}\n"),
            };
        }
        match &self.header {
            None => self.file.write(|out| write!(out, "{START}{:COUNT_WIDTH$}\n{header}end_header\n", 0))?,
            Some(first) if *first != header => {
                fail!("{}: the table's columns or species change from part to part", self.path.display())
            }
            Some(_) => {}
        }
        (self.header, self.rows) = (Some(header), self.rows + table.len());
        let row = |bytes: &mut Vec<u8>, row: usize| {
            let (position, rotation) = (table.positions[row].to_array(), table.rotations[row].to_array());
            let velocity = velocities.iter().flat_map(|all| all[row].to_array());
            position
                .into_iter()
                .chain(rotation)
                .chain([table.scales[row]])
                .chain(velocity)
                .for_each(|part| bytes.extend(part.to_le_bytes()));
            let wide = |whole: u64| whole.rotate_left(32).to_le_bytes();
            bytes.extend(wide(table.ids[row]));
            bytes.extend(wide(table.group_of(row).key));
            bytes.extend(u32::from(table.species[row]).to_le_bytes());
            for (_, values) in &table.attributes {
                match (values, values.cell(row)) {
                    (Attribute::Text { codes, .. }, _) => bytes.extend(codes[row].to_le_bytes()),
                    (_, Cell::Whole(whole)) => bytes.extend(wide(whole as u64)),
                    (_, cell) => bytes.extend((cell.number().unwrap_or(f64::NAN) as f32).to_le_bytes()),
                }
            }
        };
        Ok(self.file.write(|out| write_rows(out, table.len(), row))?)
    }

    fn finish(mut self: Box<Self>, _: &Monitor) -> NodeResult<()> {
        self.file.write(|out| out.flush())?;
        let count = || {
            let mut file = std::fs::OpenOptions::new().write(true).open(self.file.temporary_path())?;
            file.seek(std::io::SeekFrom::Start(START.len() as u64))?;
            write!(file, "{:0COUNT_WIDTH$}", self.rows)
        };
        count().map_err(|cause| Error::in_file(&self.path, format!("cannot write: {cause}")))?;
        Ok(self.file.finish()?)
    }
}

/// Puts the points of files that [`PlyWriter`] wrote, with the same columns, into one.
pub fn join_ply(path: &Path, parts: &[PathBuf]) -> Result<()> {
    let open = |part: &PathBuf| {
        let (mut reader, mut header) = (BufReader::with_capacity(1 << 20, files::open(part)?), String::new());
        while !header.ends_with("end_header\n") && reader.read_line(&mut header).is_ok_and(|bytes| bytes > 0) {}
        let split = header.strip_prefix(START).and_then(|rest| rest.split_at_checked(COUNT_WIDTH));
        let known = split.and_then(|(count, rest)| Some((count.parse::<u64>().ok()?, rest.to_owned(), reader)));
        known.ok_or_else(|| Error::in_file(part, "not a PLY file that Teem wrote"))
    };
    let (rows, mut joined, mut first) =
        (parts.iter().map(|part| Ok(open(part)?.0)).sum::<Result<u64>>()?, Pending::create(path)?, None);
    for part in parts {
        let (_, header, mut reader) = open(part)?;
        if first.is_none() {
            joined.write(|out| write!(out, "{START}{rows:0COUNT_WIDTH$}{header}"))?;
        }
        if *first.get_or_insert(header.clone()) != header {
            fail!("{}: its columns or species differ from the other parts'", part.display());
        }
        joined.write(|out| std::io::copy(&mut reader, out).map(drop))?;
    }
    joined.finish()
}
