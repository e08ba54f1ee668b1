//! A tiled table as runs of its blocks' rows. Its columns are worked out from those when they are read.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec3Swizzles};
use graph_core::Memory;
use multiversion::multiversion;
use teem_scene::{Column, Entities, HeightField, fetch_ahead};

const STRIDE: usize = 16;
const SIGNPOST: usize = 4096;

/// Neighbouring rows of the blocks' table, put somewhere in the world.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Run {
    /// Add a row of the blocks' table to get its id.
    pub id_base: u64,
    pub centre: Vec3,
    /// Add an index of the blocks' groups to get that of the tiled table's.
    pub group_base: u32,
    /// Its first row among the blocks, and the row after its last in the tiled table.
    pub source: u32,
    pub end: u32,
}

/// Sets the columns of `table`, which starts as the blocks'. `standing` is the ground, and which rows go on it.
pub fn expand(table: &mut Entities, runs: Column<Run>, standing: Option<(HeightField, Vec<bool>)>) {
    let (runs, rows) = (Runs::new(runs), Vec::from_iter(0..table.len() as u32));
    let len = runs.rows;
    let sources = runs.column(&rows, |_, row| row);
    table.ids = runs.column(&table.ids, |run, row| run.id_base.wrapping_add(row));
    table.group = runs.column(&table.group, |run, group| run.group_base.wrapping_add(group));
    table.positions = runs.column(&table.positions, |run, position| run.centre + position);
    table.species = runs.column(&table.species, |_, same| same);
    table.rotations = runs.column(&table.rotations, |_, same| same);
    table.scales = runs.column(&table.scales, |_, same| same);
    table.attributes.iter_mut().for_each(|(_, values)| *values = values.gather(len, |row| sources[row] as usize));
    if let Some(standing) = standing {
        let (level, mut held) = (table.positions.clone(), Memory::default());
        runs.all.memory(&mut held);
        graph_core::Data::memory(&standing.0, &mut held);
        table.positions = Column::deferred(len, held, move |first, slots: &mut [Vec3]| {
            let (rows, (ground, stands)) = (first..first + slots.len(), &standing);
            for ((slot, at), source) in slots.iter_mut().zip(&*level.read(rows.clone())).zip(&*sources.read(rows)) {
                *slot = if stands[*source as usize] { at.with_y(ground.height(at.xz())) } else { *at };
            }
        });
    }
}

#[derive(Clone)]
struct Runs {
    all: Column<Run>,
    /// The run that holds every [`SIGNPOST`]th row. A search among all of them would mostly wait for memory.
    signposts: Column<u32>,
    rows: usize,
}

impl Runs {
    fn new(all: Column<Run>) -> Self {
        let rows = all.last().map_or(0, |run| run.end as usize);
        let find = |post: usize| all.partition_point(|run| run.end as usize <= post * SIGNPOST) as u32;
        Self { signposts: Column::from_fn(rows / SIGNPOST + 1, find), all, rows }
    }

    fn column<S: Pod + Send + Sync, T: Pod + Send + Sync>(
        &self,
        source: &[S],
        change: impl Fn(&Run, S) -> T + Send + Sync + 'static,
    ) -> Column<T> {
        let (runs, source, mut held) = (self.clone(), source.to_vec(), Memory::default());
        self.all.memory(&mut held);
        held.add(&source);
        Column::deferred(self.rows, held, move |first, slots| write(&runs, &source, &change, first, slots))
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx+avx2"))]
fn write<S: Pod, T: Pod, F: Fn(&Run, S) -> T>(runs: &Runs, source: &[S], change: &F, first: usize, slots: &mut [T]) {
    let (all, near) = (&runs.all[..], runs.signposts[first / SIGNPOST] as usize);
    let start = near + all[near..].iter().take_while(|run| run.end as usize <= first).count();
    let (mut done, mut skipped) = (0, first - start.checked_sub(1).map_or(0, |before| all[before].end as usize));
    for run in &all[start..] {
        fetch_ahead(std::slice::from_ref(run), 0, 1);
        let run = *run;
        let end = (run.end as usize - first).min(slots.len());
        write_run(slots, done..end, source, run.source as usize + skipped, |value| change(&run, value));
        (done, skipped) = (end, 0);
        if done == slots.len() {
            break;
        }
    }
}

/// Sets `rows` from the values of `source` that start at `from`.
///
/// A school is too short for a loop to vectorise, so whole strides are written. Write runs in order, so that each
/// overwrites what the one before it spilled.
#[inline(always)]
pub fn write_run<S: Copy, T>(slots: &mut [T], rows: Range<usize>, source: &[S], from: usize, change: impl Fn(S) -> T) {
    let (mut done, mut from) = (rows.start, from);
    while let (Some(slots), Some(values)) = (slots[done..].first_chunk_mut(), source[from..].first_chunk()) {
        write_stride(slots, values, &change);
        (done, from) = (done + STRIDE, from + STRIDE);
        if done >= rows.end {
            return;
        }
    }
    slots[done..rows.end].iter_mut().zip(&source[from..]).for_each(|(slot, value)| *slot = change(*value));
}

#[inline(always)]
fn write_stride<S: Copy, T>(slots: &mut [T; STRIDE], values: &[S; STRIDE], change: &impl Fn(S) -> T) {
    // Copied first, so that the compiler knows that the two do not overlap.
    let values = *values;
    (0..STRIDE).for_each(|at| slots[at] = change(values[at]));
}
