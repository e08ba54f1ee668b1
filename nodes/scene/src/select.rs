//! Making a table from some rows of another, or from several tables.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;
use graph_core::{Monitor, NodeResult, Result};
use rayon::prelude::*;

use crate::{Attribute, Buffer, CHUNK, Cell, Column, Entities, Library, check_entity_count, fetch_ahead};

/// The rows kept from each chunk, as offsets within it.
struct Kept {
    offsets: Buffer<u16>,
    counts: Vec<usize>,
    total: usize,
}

impl Kept {
    fn gather<T: Pod + Send + Sync>(&self, column: &Column<T>, monitor: &Monitor) -> NodeResult<Column<T>> {
        let mut gathered = Buffer::unfilled(self.total);
        let pieces = gathered.split(self.counts.iter().copied());
        let chunks = pieces.into_par_iter().zip(self.offsets.par_chunks(CHUNK)).enumerate();
        chunks.try_for_each_init(Vec::new, |scratch, (chunk, (piece, offsets))| {
            let source = whole_chunk(column, chunk * CHUNK..chunk * CHUNK + offsets.len(), scratch);
            let (done, value) = (piece.len() / 16 * 16, |offset: u16| source[usize::from(offset) % CHUNK]);
            for (slots, offsets) in piece.as_chunks_mut::<16>().0.iter_mut().zip(offsets.as_chunks::<16>().0) {
                fetch_ahead(source, offsets[0].into(), 32);
                fetch_ahead(slots, 0, 16);
                (0..16).for_each(|at| slots[at] = value(offsets[at]));
            }
            (done..piece.len()).for_each(|at| piece[at] = value(offsets[at]));
            monitor.check()
        })?;
        Ok(gathered.into())
    }
}

/// Padded to a fixed length, so that indexing needs no check.
fn whole_chunk<'a, T: Pod + Send + Sync>(
    column: &'a Column<T>,
    rows: Range<usize>,
    scratch: &'a mut Vec<T>,
) -> &'a [T; CHUNK] {
    if let Some(stored) = column.is_stored().then(|| column[rows.clone()].first_chunk()).flatten() {
        return stored;
    }
    scratch.resize(CHUNK, T::zeroed());
    column.read_into(rows.start, &mut scratch[..rows.len()]);
    scratch.first_chunk().expect("just resized")
}

impl Entities {
    /// The rows that pass `keep`, in order.
    pub fn filter(&self, monitor: &Monitor, keep: impl Fn(usize) -> bool + Sync) -> NodeResult<Self> {
        self.filter_chunks(monitor, |rows, verdicts| {
            verdicts.iter_mut().zip(rows).for_each(|(verdict, row)| *verdict = keep(row));
        })
    }

    /// As [`Entities::filter`], but `judge` decides a run of rows at a time, so that it can vectorise.
    pub fn filter_chunks(
        &self,
        monitor: &Monitor,
        judge: impl Fn(Range<usize>, &mut [bool]) + Sync,
    ) -> NodeResult<Self> {
        let mut offsets = Buffer::<u16>::unfilled(self.len());
        let choose = |(chunk, offsets): (usize, &mut [u16])| {
            monitor.check()?;
            let verdicts = &mut [false; CHUNK][..offsets.len()];
            judge(chunk * CHUNK..chunk * CHUNK + offsets.len(), verdicts);
            let mut count = 0;
            // Always write and only sometimes advance: a branch here would be mispredicted at random.
            let mut found = [0; CHUNK];
            for (offset, keep) in verdicts.iter().enumerate() {
                found[count % CHUNK] = offset as u16;
                count += usize::from(*keep);
            }
            offsets[..count].copy_from_slice(&found[..count]);
            Ok(count)
        };
        let counts: Vec<usize> = offsets.par_chunks_mut(CHUNK).enumerate().map(choose).collect::<NodeResult<_>>()?;
        let kept = Kept { offsets, total: counts.iter().sum(), counts };
        if kept.total == self.len() {
            return Ok(self.clone());
        }
        let attribute = |attribute: &Attribute| {
            NodeResult::Ok(match attribute {
                Attribute::Constant(value) => Attribute::Constant(*value),
                Attribute::Number(values) => Attribute::Number(kept.gather(values, monitor)?),
                Attribute::Whole(values) => Attribute::Whole(kept.gather(values, monitor)?),
                Attribute::Text { codes, texts } => {
                    Attribute::Text { codes: kept.gather(codes, monitor)?, texts: texts.clone() }
                }
            })
        };
        let attributes = self.attributes.iter().map(|(name, values)| Ok((name.clone(), attribute(values)?)));
        // Side by side, so that no thread waits at the end of each.
        let (((ids, species), (group, scales)), (positions, rotations)) = rayon::join(
            || {
                rayon::join(
                    || rayon::join(|| kept.gather(&self.ids, monitor), || kept.gather(&self.species, monitor)),
                    || rayon::join(|| kept.gather(&self.group, monitor), || kept.gather(&self.scales, monitor)),
                )
            },
            || rayon::join(|| kept.gather(&self.positions, monitor), || kept.gather(&self.rotations, monitor)),
        );
        let (positions, mut motion) = (positions?, self.valid_motion().cloned());
        motion.iter_mut().for_each(|motion| motion.of = positions.clone());
        Ok(Self {
            ids: ids?,
            species: species?,
            group: group?,
            positions,
            motion,
            rotations: rotations?,
            scales: scales?,
            attributes: attributes.collect::<NodeResult<_>>()?,
            ..self.clone()
        })
    }

    /// A table of `len` rows, each a copy of this one's row `source(row)`, id and all.
    pub fn pick(&self, len: usize, source: impl Fn(usize) -> usize + Sync) -> Self {
        Self {
            ids: Column::from_fn(len, |row| self.ids[source(row)]),
            species: Column::from_fn(len, |row| self.species[source(row)]),
            group: Column::from_fn(len, |row| self.group[source(row)]),
            positions: Column::from_fn(len, |row| self.positions[source(row)]),
            rotations: Column::from_fn(len, |row| self.rotations[source(row)]),
            scales: Column::from_fn(len, |row| self.scales[source(row)]),
            attributes: self
                .attributes
                .iter()
                .map(|(name, values)| (name.clone(), values.gather(len, &source)))
                .collect(),
            ..self.clone()
        }
    }

    /// The tables end to end, with ids as they are. Species are matched by name, and the first table to have one
    /// gives its traits. A table without an attribute gets zero or empty text for it.
    pub fn concatenate(tables: &[&Self]) -> Result<Self> {
        check_entity_count(tables.iter().map(|table| table.len() as f64).sum())?;
        let (library, species_index) = Library::union(tables.iter().map(|table| &*table.library))?;
        let first_group: Vec<u32> = (tables.iter())
            .scan(0, |next, table| Some(std::mem::replace(next, *next + table.groups.len() as u32)))
            .collect();
        let mut joined = Self {
            ids: join(tables, |table| &table.ids, |_, id| id),
            species: join(tables, |table| &table.species, |table, species| species_index[table][usize::from(species)]),
            group: join(tables, |table| &table.group, |table, group| group + first_group[table]),
            positions: join(tables, |table| &table.positions, |_, position| position),
            rotations: join(tables, |table| &table.rotations, |_, rotation| rotation),
            scales: join(tables, |table| &table.scales, |_, scale| scale),
            groups: join(tables, |table| &table.groups, |_, group| group),
            library: Arc::new(library),
            attributes: Vec::new(),
            motion: None,
            genetics: tables.iter().find_map(|table| table.genetics.clone()),
            tracks: Arc::new(
                tables.iter().flat_map(|table| table.tracks.iter()).map(|(id, track)| (*id, track.clone())).collect(),
            ),
            charts: tables.iter().flat_map(|table| table.charts.iter().cloned()).collect(),
        };
        for (name, _) in tables.iter().flat_map(|table| &table.attributes) {
            if joined.attribute(name).is_none() {
                joined.set_attribute(name, join_attribute(tables, name));
            }
        }
        Ok(joined)
    }
}

fn join<T: Pod + Send + Sync>(
    tables: &[&Entities],
    column: fn(&Entities) -> &Column<T>,
    change: impl Fn(usize, T) -> T + Sync,
) -> Column<T> {
    let lengths = || tables.iter().map(|table| column(table).len());
    let mut joined = Buffer::unfilled(lengths().sum());
    for (index, piece) in joined.split(lengths()).into_iter().enumerate() {
        piece.par_iter_mut().zip(&column(tables[index])[..]).for_each(|(slot, value)| *slot = change(index, *value));
    }
    joined.into()
}

fn join_attribute(tables: &[&Entities], name: &str) -> Attribute {
    let present = || tables.iter().filter_map(|table| table.attribute(name));
    let cells = tables.iter().flat_map(|table| {
        let attribute = table.attribute(name);
        (0..table.len()).map(move |row| attribute.map(|attribute| attribute.cell(row)))
    });
    if present().any(|attribute| matches!(attribute, Attribute::Text { .. })) {
        Attribute::from_texts(cells.map(|cell| cell.map(|cell| cell.to_string()).unwrap_or_default()))
    } else if present().all(|attribute| matches!(attribute, Attribute::Whole(_))) {
        Attribute::Whole(cells.map(|cell| if let Some(Cell::Whole(value)) = cell { value } else { 0 }).collect())
    } else {
        Attribute::Number(cells.map(|cell| cell.and_then(|cell| cell.number()).unwrap_or(0.0) as f32).collect())
    }
}
