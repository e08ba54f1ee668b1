//! Tables of text as spreadsheets and people save them: any usual separator, either decimal mark, a title on top.

use std::cell::Cell;

use graph_core::{Error, NodeResult, Result, fail};

/// How far down the header may be.
const HEADER_LINES: usize = 100;
/// A space stands for any run of white space.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

pub struct Table<'a> {
    /// Empty if the file starts straight with numbers.
    pub header: Vec<String>,
    body: &'a str,
    first_line: usize,
    separator: u8,
    width: usize,
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn split(line: &str, separator: u8) -> Vec<String> {
    let kept = |field: &str| Some(field.trim().to_owned()).filter(|field| separator != b' ' || !field.is_empty());
    // Setting up a reader costs far more than reading one line.
    if !line.is_empty() && !line.contains(['"', '\n', '\r', '\u{feff}']) {
        return line.split(char::from(separator)).filter_map(kept).collect();
    }
    let record = reader(line, separator).records().next().and_then(|record| record.ok()).unwrap_or_default();
    record.iter().filter_map(kept).collect()
}

impl<'a> Table<'a> {
    /// Finds the first line that `is_header` accepts, or failing that the first row of three or more numbers.
    pub fn find(text: &'a str, is_header: impl Fn(&[String]) -> bool) -> Option<Self> {
        let (mut offset, mut above) = (0, "");
        for (index, line) in text.split_inclusive('\n').take(HEADER_LINES).enumerate() {
            for separator in SEPARATORS {
                let mut fields = split(line.trim_start_matches(['#', '/']).trim_end_matches('\n'), separator);
                while fields.last().is_some_and(String::is_empty) {
                    fields.pop();
                }
                let width = fields.len();
                if is_header(&fields) {
                    return Some(Self {
                        header: fields,
                        body: &text[offset + line.len()..],
                        first_line: index + 2,
                        separator,
                        width,
                    });
                }
                if width >= 3
                    && !line.starts_with('#')
                    && fields.iter().all(|field| Numbers::default().parse(field).is_ok())
                {
                    // A line of as many fields above the numbers is a header that we do not understand, not a title.
                    let is_bare = split(above, separator).len() != width;
                    return is_bare.then(|| Self {
                        header: Vec::new(),
                        body: &text[offset..],
                        first_line: index + 1,
                        separator,
                        width,
                    });
                }
            }
            offset += line.len();
            if !line.trim().is_empty() && !line.starts_with('#') {
                above = line.trim();
            }
        }
        None
    }

    /// Takes the table to start at the first line that `is_row` accepts, whatever is above it.
    pub fn from_first_row(text: &'a str, is_row: impl Fn(&[String]) -> bool) -> Option<Self> {
        let mut offset = 0;
        for (index, line) in text.split_inclusive('\n').take(HEADER_LINES).enumerate() {
            for separator in SEPARATORS {
                let fields = split(line.trim_end_matches('\n'), separator);
                if is_row(&fields) {
                    return Some(Self {
                        header: Vec::new(),
                        body: &text[offset..],
                        first_line: index + 1,
                        separator,
                        width: fields.len(),
                    });
                }
            }
            offset += line.len();
        }
        None
    }

    pub fn first_row(&self) -> Vec<String> {
        let mut fields = split(self.body.lines().next().unwrap_or_default(), self.separator);
        fields.truncate(self.width);
        fields
    }

    /// Calls `each` with the trimmed fields of every row that is not blank or a comment. Errors get the line number.
    pub fn rows(&self, mut each: impl FnMut(&[&str]) -> NodeResult<()>) -> NodeResult<()> {
        let (mut reader, mut record) = (reader(self.body, self.separator), csv::StringRecord::new());
        while reader.read_record(&mut record).map_err(|cause| Error::new(cause.to_string()))? {
            let fields: Vec<&str> =
                record.iter().map(str::trim).filter(|field| self.separator != b' ' || !field.is_empty()).collect();
            if fields.iter().all(|field| field.is_empty()) || fields[0].starts_with('#') && fields.len() != self.width {
                continue;
            }
            let checked = match fields.get(self.width..) {
                Some(extra) if extra.iter().all(|field| field.is_empty()) => each(&fields[..self.width]),
                Some(_) => {
                    Err(Error::new(format!("has {} values, but there are {} columns", fields.len(), self.width)).into())
                }
                None => {
                    Err(Error::new(format!("has {} of {} values; the file may be truncated", fields.len(), self.width))
                        .into())
                }
            };
            if let Err(graph_core::NodeError::Failed(cause)) = checked {
                // The reader's position is where it began to look, before any empty lines.
                let start = record.position().map_or(0, |position| position.byte() as usize);
                let start = self.body.len() - self.body[start..].trim_start_matches('\n').len();
                fail!("line {}: {cause}", self.first_line + self.body[..start].matches('\n').count());
            }
            checked?;
        }
        Ok(())
    }
}

/// Reads numbers with either decimal mark, but only one of them in a file: with both, `1,250` could be either.
#[derive(Default)]
pub struct Numbers {
    mark: Cell<Option<char>>,
}

impl Numbers {
    pub fn parse(&self, field: &str) -> Result<f64> {
        if field.is_empty() {
            fail!("the cell is empty");
        }
        let parsed = field.parse::<f64>().or_else(|_| field.replace(',', ".").replace('\u{2212}', "-").parse());
        let Some(number) = parsed.ok().filter(|number| number.is_finite()) else {
            fail!("`{}` is not a number", field.chars().take(40).collect::<String>());
        };
        let mark = field.chars().find(|c| matches!(c, '.' | ','));
        if mark.is_some() && self.mark.get().is_some_and(|earlier| Some(earlier) != mark) {
            fail!("`{field}` has another decimal mark than the numbers before it; use one, and no thousands separator");
        }
        self.mark.set(self.mark.get().or(mark));
        Ok(number)
    }
}
