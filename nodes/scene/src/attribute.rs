//! Extra named columns, and reading any column by its name.

use std::fmt;
use std::sync::Arc;

use graph_core::{Memory, Result, fail, unknown_name};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{Column, Entities};

#[derive(Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Attribute {
    /// One number for every row.
    Constant(f32),
    Number(Column<f32>),
    Whole(Column<i64>),
    Text {
        codes: Column<u32>,
        texts: Arc<[String]>,
    },
}

impl Attribute {
    pub fn from_texts<S: AsRef<str>>(values: impl IntoIterator<Item = S>) -> Self {
        let (mut code_of, mut texts) = (FxHashMap::<String, u32>::default(), Vec::new());
        let encode = |value: S| {
            code_of.get(value.as_ref()).copied().unwrap_or_else(|| {
                texts.push(value.as_ref().to_owned());
                code_of.insert(value.as_ref().into(), texts.len() as u32 - 1);
                texts.len() as u32 - 1
            })
        };
        Self::Text { codes: values.into_iter().map(encode).collect(), texts: texts.into() }
    }

    pub(crate) fn len(&self) -> Option<usize> {
        match self {
            Self::Constant(_) => None,
            Self::Number(values) => Some(values.len()),
            Self::Whole(values) => Some(values.len()),
            Self::Text { codes, .. } => Some(codes.len()),
        }
    }

    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Constant(value) => Cell::Number(*value),
            Self::Number(values) => Cell::Number(values[row]),
            Self::Whole(values) => Cell::Whole(values[row]),
            Self::Text { codes, texts } => Cell::Text(&texts[codes[row] as usize]),
        }
    }

    /// A column of `len` rows, each a copy of this one's row `source(row)`.
    pub fn gather(&self, len: usize, source: impl Fn(usize) -> usize + Sync) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(*value),
            Self::Number(values) => Self::Number(Column::from_fn(len, |row| values[source(row)])),
            Self::Whole(values) => Self::Whole(Column::from_fn(len, |row| values[source(row)])),
            Self::Text { codes, texts } => {
                Self::Text { codes: Column::from_fn(len, |row| codes[source(row)]), texts: texts.clone() }
            }
        }
    }

    pub(crate) fn memory(&self, memory: &mut Memory) {
        match self {
            Self::Constant(_) => {}
            Self::Number(values) => values.memory(memory),
            Self::Whole(values) => values.memory(memory),
            Self::Text { codes, texts } => {
                codes.memory(memory);
                memory.add(texts);
            }
        }
    }
}

/// One value of a table.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Cell<'a> {
    Id(u64),
    Whole(i64),
    Number(f32),
    Text(&'a str),
}

impl Cell<'_> {
    /// `None` for text.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Id(value) => Some(value as f64),
            Self::Whole(value) => Some(value as f64),
            Self::Number(value) => Some(value.into()),
            Self::Text(_) => None,
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Id(value) => value.fmt(out),
            Self::Whole(value) => value.fmt(out),
            Self::Number(value) => value.fmt(out),
            Self::Text(text) => out.write_str(text),
        }
    }
}

/// A column of a table, standard or extra, as the CSV names it.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    table: &'a Entities,
    index: usize,
}

impl Entities {
    pub const STANDARD_FIELDS: [&'static str; 11] =
        ["id", "species", "group", "x", "y", "z", "qx", "qy", "qz", "qw", "scale"];

    pub fn fields(&self) -> impl Iterator<Item = Field<'_>> {
        (0..Self::STANDARD_FIELDS.len() + self.attributes.len()).map(|index| Field { table: self, index })
    }

    pub fn field(&self, name: &str) -> Result<Field<'_>> {
        let found = self.fields().find(|field| field.name() == name);
        found.ok_or_else(|| unknown_name("attribute", name, self.fields().map(|field| field.name())))
    }
}

impl<'a> Field<'a> {
    pub fn name(&self) -> &'a str {
        match self.index.checked_sub(Entities::STANDARD_FIELDS.len()) {
            Some(extra) => &self.table.attributes[extra].0,
            None => Entities::STANDARD_FIELDS[self.index],
        }
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'a> {
        let table = self.table;
        match self.index {
            0 => Cell::Id(table.ids[row]),
            1 => Cell::Text(&table.species_of(row).name),
            2 => Cell::Id(table.group_of(row).key),
            3..6 => Cell::Number(table.positions[row][self.index - 3]),
            6..10 => Cell::Number(table.rotations[row].to_array()[self.index - 6]),
            10 => Cell::Number(table.scales[row]),
            extra => table.attributes[extra - Entities::STANDARD_FIELDS.len()].1.cell(row),
        }
    }

    /// The least and greatest value, or `None` for a column of names or ids, or an empty one.
    pub fn range(&self) -> Option<(f64, f64)> {
        if self.table.is_empty() || matches!(self.cell(0), Cell::Id(_) | Cell::Text(_)) {
            return None;
        }
        let values = (0..self.table.len()).into_par_iter().filter_map(|row| self.cell(row).number());
        let finite = values.filter(|value| value.is_finite());
        finite.map(|value| (value, value)).reduce_with(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// A test of each row against `value`. `relation` is one of `=`, `!=`, `<`, `<=`, `>`, `>=` and `contains`.
    pub fn test(self, relation: &str, value: &'a str) -> Result<impl Fn(usize) -> bool + Sync + use<'a>> {
        let value = value.trim();
        // Which of less, equal and greater pass.
        let passes = match relation {
            "=" | "contains" => [false, true, false],
            "!=" => [true, false, true],
            "<" => [true, false, false],
            "<=" => [true, true, false],
            ">" => [false, false, true],
            ">=" => [false, true, true],
            _ => fail!("`{relation}` is not one of = != < <= > >= contains"),
        };
        let by_part = relation == "contains";
        let wanted = match (!self.table.is_empty()).then(|| self.cell(0)) {
            None | Some(Cell::Text(_)) => Some(Cell::Text(value)),
            Some(Cell::Id(_)) => value.parse().ok().map(Cell::Id),
            Some(Cell::Whole(_)) if value.parse::<i64>().is_ok() => value.parse().ok().map(Cell::Whole),
            Some(_) => value.parse().ok().map(Cell::Number),
        };
        let Some(wanted) = wanted else {
            fail!("`{}` holds numbers, and `{value}` is not one of its kind", self.name())
        };
        Ok(move |row| {
            let order = match (self.cell(row), wanted) {
                (Cell::Text(text), _) if by_part => return text.contains(value),
                (Cell::Whole(whole), Cell::Number(number)) => (whole as f64).partial_cmp(&number.into()),
                (cell, wanted) => cell.partial_cmp(&wanted),
            };
            order.is_some_and(|order| passes[(order as i8 + 1) as usize])
        })
    }
}
