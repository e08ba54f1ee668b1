//! Filtering, sorting and counting a table for the spreadsheet. This runs off the interface's thread.

use std::collections::BTreeMap;

use graph_core::Result;
use rayon::prelude::*;
use teem_scene::{Cell, Entities, Field};

const BINS: usize = 32;

#[derive(Clone, Default, PartialEq)]
pub struct Query {
    /// Tests like `y < -5` with commas between them. A bare word looks in species' names.
    pub filter: String,
    /// A column, and whether the greatest comes first.
    pub sort: Option<(String, bool)>,
    pub charted: Option<String>,
}

#[derive(Default)]
pub struct Answer {
    /// The rows to show, in order. `None` is all of them as they are.
    pub rows: Option<Vec<u32>>,
    pub histogram: Option<Histogram>,
}

pub struct Histogram {
    pub field: String,
    /// The ends of the axis. Names have none.
    pub range: Option<(f64, f64)>,
    pub bars: Vec<(String, usize)>,
}

pub fn answer(table: &Entities, query: &Query) -> Result<Answer> {
    let tests = query.filter.split(',').filter(|test| !test.trim().is_empty()).map(|test| {
        let split = ["!=", "<=", ">=", "==", "=", "<", ">"]
            .into_iter()
            .find_map(|relation| Some((test.split_once(relation)?, relation)));
        let ((name, value), relation) = split.unwrap_or((("species", test), "contains"));
        table.field(name.trim())?.test(if relation == "==" { "=" } else { relation }, value)
    });
    let tests = tests.collect::<Result<Vec<_>>>()?;
    let all = (0..table.len() as u32).into_par_iter();
    let sorter = query.sort.as_ref().and_then(|(name, descending)| Some((table.field(name).ok()?, *descending)));
    let mut rows: Option<Vec<u32>> = (!tests.is_empty() || sorter.is_some())
        .then(|| all.filter(|row| tests.iter().all(|passes| passes(*row as usize))).collect());
    if let Some((rows, (field, descending))) = rows.as_mut().zip(sorter) {
        sort(rows, field, descending);
    }
    let charted = query.charted.as_ref().and_then(|name| table.field(name).ok());
    let charted = charted.filter(|field| !table.is_empty() && !matches!(field.cell(0), Cell::Id(_)));
    let histogram = charted.map(|field| match &rows {
        Some(rows) => histogram(field, rows.iter().map(|row| *row as usize)),
        None => histogram(field, 0..table.len()),
    });
    Ok(Answer { rows, histogram })
}

fn sort(rows: &mut [u32], field: Field, descending: bool) {
    let text = |row: &u32| if let Cell::Text(text) = field.cell(*row as usize) { Some(text) } else { None };
    let texts: Vec<&str> = rows.iter().map_while(text).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    // Each value becomes an integer with the same order, which sorts several times faster than comparing cells.
    let key = |row: &u32| {
        let rank = match field.cell(*row as usize) {
            Cell::Id(id) => id,
            Cell::Whole(whole) => whole as u64 ^ 1 << 63,
            Cell::Number(number) if number.is_sign_negative() => (!number.to_bits()).into(),
            Cell::Number(number) => (number.to_bits() | 1 << 31).into(),
            Cell::Text(text) => texts.partition_point(|other| *other < text) as u64,
        };
        (if descending { !rank } else { rank }, *row)
    };
    let mut keyed: Vec<(u64, u32)> = rows.par_iter().map(key).collect();
    keyed.par_sort_unstable();
    rows.iter_mut().zip(keyed).for_each(|(row, (_, sorted))| *row = sorted);
}

fn histogram(field: Field, rows: impl Iterator<Item = usize> + Clone) -> Histogram {
    let numbers = rows.clone().map_while(|row| field.cell(row).number()).filter(|number| number.is_finite());
    let range = numbers.clone().map(|number| (number, number)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let bars = match range {
        Some((low, high)) => {
            let width = (high - low) / BINS as f64;
            let edge = |bin: usize| low + width * bin as f64;
            let mut bars: Vec<_> =
                (0..BINS).map(|bin| (format!("{:.3} to {:.3}", edge(bin), edge(bin + 1)), 0)).collect();
            numbers.for_each(|number| bars[(((number - low) / width) as usize).min(BINS - 1)].1 += 1);
            bars
        }
        None => {
            let mut counts = BTreeMap::<&str, usize>::new();
            for cell in rows.map(|row| field.cell(row)) {
                if let Cell::Text(text) = cell {
                    *counts.entry(text).or_default() += 1;
                }
            }
            let mut bars: Vec<_> = counts.into_iter().map(|(text, count)| (text.to_owned(), count)).collect();
            bars.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
            bars.truncate(2 * BINS);
            bars
        }
    };
    Histogram { field: field.name().into(), range, bars }
}
