//! Reads PLY files, as text or in either byte order, into columns of numbers.

use std::borrow::Cow;

use graph_core::{Error, Result, fail};

#[derive(Clone, Copy)]
struct Scalar {
    bytes: usize,
    is_real: bool,
    is_signed: bool,
}

pub struct Property {
    pub name: String,
    kind: Scalar,
    /// For a list: the type of its length.
    length: Option<Scalar>,
    /// A list's items are end to end, and `ends` says where each row's stop.
    pub values: Vec<f64>,
    pub ends: Vec<usize>,
}

impl Property {
    /// What a colour's full strength is stored as.
    pub fn full(&self) -> f64 {
        if self.kind.is_real {
            1.0
        } else if self.kind.bytes == 2 {
            65_535.0
        } else {
            255.0
        }
    }

    pub fn lists(&self) -> impl Iterator<Item = &[f64]> {
        self.ends.iter().scan(0, |start, end| Some(&self.values[std::mem::replace(start, *end)..*end]))
    }
}

pub struct Element {
    pub name: String,
    pub rows: usize,
    pub properties: Vec<Property>,
}

impl Element {
    /// The first of these names that it has as a list, or else as a plain number.
    pub fn find(&self, names: &[&str], is_list: bool) -> Option<&Property> {
        let is = |property: &&Property, name: &str| {
            property.name.eq_ignore_ascii_case(name) && property.length.is_some() == is_list
        };
        names.iter().find_map(|name| self.properties.iter().find(|property| is(property, name)))
    }
}

pub struct Ply {
    pub elements: Vec<Element>,
    pub comments: Vec<String>,
}

fn scalar(name: &str) -> Result<Scalar> {
    let bytes = match name {
        "char" | "uchar" | "int8" | "uint8" => 1,
        "short" | "ushort" | "int16" | "uint16" => 2,
        "int" | "uint" | "int32" | "uint32" | "float" | "float32" => 4,
        "double" | "float64" => 8,
        _ => fail!("`{name}` is not a type of number"),
    };
    Ok(Scalar { bytes, is_real: name.starts_with(['f', 'd']), is_signed: !name.starts_with('u') })
}

/// Text that was saved as UTF-16, in UTF-8.
fn narrowed(bytes: &[u8]) -> Cow<'_, [u8]> {
    let unit = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return bytes.into(),
    };
    String::from_utf16_lossy(&Vec::from_iter(bytes[2..].as_chunks().0.iter().copied().map(unit))).into_bytes().into()
}

impl Ply {
    pub fn element(&self, name: &str) -> Option<&Element> {
        self.elements.iter().find(|element| element.name == name)
    }

    /// Its elements and comments, with no values.
    pub fn header(bytes: &[u8]) -> Result<Self> {
        Ok(Self::split(&narrowed(bytes))?.0)
    }

    /// The header, with its format and the bytes after it.
    fn split(bytes: &[u8]) -> Result<(Self, String, &[u8])> {
        let mut rest = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
        let (mut ply, mut format) = (Self { elements: Vec::new(), comments: Vec::new() }, String::new());
        if !rest.starts_with(b"ply") {
            fail!("not a PLY file");
        }
        let newline = if rest.get(3) == Some(&b'\r') && rest.get(4) != Some(&b'\n') { b'\r' } else { b'\n' };
        for number in 1.. {
            let Some(end) = rest.iter().position(|byte| *byte == newline) else {
                fail!("the header has no end; the file may be truncated")
            };
            let line = String::from_utf8_lossy(&rest[..end]);
            rest = &rest[end + 1..];
            let property = |name: &str, kind: &str, length: Option<&str>| {
                let read = || {
                    Ok(Property {
                        name: name.into(),
                        kind: scalar(kind)?,
                        length: length.map(scalar).transpose()?,
                        values: Vec::new(),
                        ends: Vec::new(),
                    })
                };
                read().map_err(|cause: Error| Error::new(format!("line {number}: {cause}")))
            };
            match (&line.split_whitespace().collect::<Vec<_>>()[..], ply.elements.last_mut()) {
                (["end_header"], _) => break,
                (["format", name, _], _) => format = (*name).into(),
                (["comment" | "obj_info", ..], _) => {
                    ply.comments.extend(line.trim().split_once(' ').map(|(_, text)| text.to_owned()))
                }
                (["element", name, rows], _) if let Ok(rows) = rows.parse() => {
                    ply.elements.push(Element { name: name.to_lowercase(), rows, properties: Vec::new() })
                }
                (["property", "list", length, kind, name], Some(element)) => {
                    element.properties.push(property(name, kind, Some(length))?)
                }
                (["property", kind, name], Some(element)) => element.properties.push(property(name, kind, None)?),
                ([] | ["ply"], _) => {}
                _ => fail!("line {number} of the header is not understood"),
            }
        }
        Ok((ply, format, rest))
    }

    /// Memory grows with what is read, and not with what the header claims.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let bytes = narrowed(bytes);
        let (mut ply, format, mut rest) = Self::split(&bytes)?;
        if !["ascii", "binary_little_endian", "binary_big_endian"].contains(&format.as_str()) {
            fail!("its format is not ascii, binary_little_endian or binary_big_endian");
        }
        let (is_text, is_big_endian) = (format == "ascii", format == "binary_big_endian");
        let mut next = |kind: Scalar| {
            if is_text {
                rest = rest.trim_ascii_start();
            }
            let len = if is_text {
                rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len()).max(1)
            } else {
                kind.bytes
            };
            let Some(part) = rest.split_off(..len) else { fail!("the file ends here; it may be truncated") };
            if is_text {
                let word = String::from_utf8_lossy(part);
                return word.parse::<f64>().map_err(|_| Error::new(format!("`{word:.40}` is not a number")));
            }
            let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
            let (bits, spare) = (
                if is_big_endian { part.iter().fold(0, append) } else { part.iter().rev().fold(0, append) },
                64 - 8 * len,
            );
            Ok(match kind {
                Scalar { is_real: true, bytes: 4, .. } => f32::from_bits(bits as u32).into(),
                Scalar { is_real: true, .. } => f64::from_bits(bits),
                Scalar { is_signed: true, .. } => ((bits << spare) as i64 >> spare) as f64,
                _ => bits as f64,
            })
        };
        for Element { name, rows, properties } in
            ply.elements.iter_mut().filter(|element| !element.properties.is_empty())
        {
            for row in 0..*rows {
                let mut read = |property: &mut Property| {
                    for _ in 0..property.length.map_or(Ok(1.0), &mut next)? as u64 {
                        property.values.push(next(property.kind)?);
                    }
                    property.ends.extend(property.length.map(|_| property.values.len()));
                    Ok(())
                };
                properties
                    .iter_mut()
                    .try_for_each(&mut read)
                    .map_err(|cause: Error| Error::new(format!("{name} {} of {rows}: {cause}", row + 1)))?;
            }
        }
        if is_text && !rest.trim_ascii().iter().all(|byte| *byte == 0x1a) {
            fail!("it has more numbers than its header says");
        }
        Ok(ply)
    }
}
