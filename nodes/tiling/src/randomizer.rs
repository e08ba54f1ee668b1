//! Section 3.4: a new species and heading for every group, so that repeated blocks do not look repeated.

use bytemuck::Zeroable;
use glam::{Mat3, Mat4, Quat, Vec3, Vec3Swizzles, Vec4, vec4};
use graph_core::{Cook, Memory, NodeResult, NodeType, Param, Port, Result};
use multiversion::multiversion;
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Buffer, Category, Column, Entities, Group, HeightField, Library, Species, fetch_ahead};

use crate::runs::write_run;

pub fn node() -> NodeType {
    let help = "Gives each group another species of its kind, and turns each school as one body.";
    NodeType::new("randomizer", crate::FAMILY, help, cook)
        .input(Port::of::<Entities>("entities", "What to vary."))
        .input(Port::of::<HeightField>("floor", "Schools are kept above this.").optional())
        .output(Port::of::<Entities>("entities", "The same ids, varied."))
        .param(Param::float("swap", 1.0, "The share of groups that draw a new species.").range(0.0, 1.0))
        .param(
            Param::float("size_ratio", 1.6, "How many times larger or smaller the new species may be.")
                .range(1.0, 1000.0)
                .soft(1.0, 4.0),
        )
        .param(Param::bool(
            "keep_habit",
            true,
            "Swaps schooling fish only for schooling fish, and solitary for solitary.",
        ))
        .param(Param::text("among", "", Vec::new(), "Species to draw from, with commas between them. Empty means all."))
        .param(
            Param::float("yaw", 180.0, "The greatest turn about the vertical, either way.").unit("°").range(0.0, 180.0),
        )
        .param(
            Param::float("tilt", 10.0, "The greatest tilt of a school from level.")
                .unit("°")
                .range(0.0, 90.0)
                .soft(0.0, 45.0),
        )
        .param(Param::bool("under_water", true, "Keeps schools below sea level."))
        .param(Param::seed("Picks species and headings."))
        .streaming()
}

struct Randomizer<'a> {
    /// For each species, what it may become, with the factor on scale that keeps it within the room it had.
    swaps: Vec<Vec<(u16, f32)>>,
    swap_share: f32,
    yaw: f32,
    tilt: f32,
    floor: Option<&'a HeightField>,
    under_water: bool,
    species_key: Key,
    turn_key: Key,
}

/// Few enough to stay in the processor's nearest caches.
const ROWS: usize = 4096;

/// One chunk of the columns that are stored.
struct Chunk<'a> {
    first: usize,
    species: &'a mut [u16],
    scales: &'a mut [f32],
    positions: &'a mut [Vec3],
}

/// The same before the change.
#[derive(Zeroable)]
struct Scratch {
    group: [u32; ROWS],
    species: [u16; ROWS],
    scales: [f32; ROWS],
    positions: [Vec3; ROWS],
}

fn cook(cook: &Cook) -> NodeResult {
    let (params, table) = (cook.params, cook.input::<Entities>("entities")?);
    let randomizer = Randomizer {
        swaps: swaps(&table.library, params.text("among"), params.float("size_ratio"), params.bool("keep_habit"))?,
        swap_share: params.float("swap"),
        yaw: params.float("yaw").to_radians(),
        tilt: params.float("tilt").to_radians(),
        floor: cook.optional("floor"),
        under_water: params.bool("under_water"),
        species_key: Key::new(params.seed(), "species"),
        turn_key: Key::new(params.seed(), "turn"),
    };
    randomizer.apply(table, cook)?.into_output()
}

fn swaps(library: &Library, among: &str, size_ratio: f32, keep_habit: bool) -> Result<Vec<Vec<(u16, f32)>>> {
    let (named, all) = (library.indices(among)?, library.species());
    let for_species = |(index, old): (usize, &Species)| {
        let of_kind = || (0..=u16::MAX).zip(all).filter(|(_, new)| new.category == old.category);
        // Naming only fish leaves plants and rocks free to vary.
        let restricted = of_kind().any(|(index, _)| named.contains(&index));
        let suits = |index: &u16, new: &Species| {
            if restricted { named.contains(index) } else { !keep_habit || new.solitary == old.solitary }
        };
        let allowed = || of_kind().filter(|(index, new)| suits(index, new));
        let ratio = |new: &Species| (new.size / old.size).max(old.size / new.size);
        let nearest = allowed().map(|(_, new)| ratio(new)).fold(f32::MAX, f32::min);
        let fit = |new: &Species| {
            if old.category == Category::Plant { 1.0 } else { (old.radius() / new.radius()).min(1.0) }
        };
        let similar = allowed().filter(|(_, new)| ratio(new) <= size_ratio.max(nearest));
        let swaps: Vec<_> = similar.map(|(index, new)| (index, fit(new))).collect();
        if swaps.is_empty() { vec![(index as u16, 1.0)] } else { swaps }
    };
    Ok(all.iter().enumerate().map(for_species).collect())
}

impl Randomizer<'_> {
    fn apply(&self, table: &Entities, cook: &Cook) -> NodeResult<Entities> {
        let (mut groups, mut turns) = (Buffer::unfilled(table.groups.len()), Buffer::unfilled(table.groups.len()));
        let chunks = (table.groups.par_chunks(ROWS), groups.par_chunks_mut(ROWS), turns.par_chunks_mut(ROWS));
        chunks.into_par_iter().for_each(|(old, groups, turns)| vary_groups(self, old, groups, turns));

        let len = table.len();
        let (mut species, mut scales, mut positions) =
            (Buffer::unfilled(len), Buffer::unfilled(len), Buffer::unfilled(len));
        let chunks = (species.par_chunks_mut(ROWS), scales.par_chunks_mut(ROWS), positions.par_chunks_mut(ROWS));
        chunks.into_par_iter().enumerate().with_min_len(4).try_for_each_init(
            || Box::new(Scratch::zeroed()),
            |scratch, (chunk, (species, scales, positions))| {
                vary_rows(
                    self,
                    table,
                    &groups,
                    &turns,
                    scratch,
                    Chunk { first: chunk * ROWS, species, scales, positions },
                );
                cook.monitor.check()
            },
        )?;
        let mut varied = table.clone();
        (varied.species, varied.scales, varied.positions) = (species.into(), scales.into(), positions.into());
        (varied.groups, varied.rotations) = (groups.into(), turned(table, turns.into()));
        Ok(varied)
    }

    #[inline(always)]
    fn swap(&self, group: &Group, species: u16) -> (u16, f32) {
        let (key, swaps) = (self.species_key.with(group.key), &self.swaps[usize::from(species)]);
        if key.with(0).unit() < self.swap_share { swaps[key.below(swaps.len())] } else { (species, 1.0) }
    }

    /// A turn about the vertical and then a tilt, as the parts of a quaternion. `freedom` is 0 for what may not tilt.
    #[inline(always)]
    fn turn(&self, formation: u64, freedom: f32) -> [f32; 4] {
        let key = self.turn_key.with(formation);
        let (sin, cos) = sin_cos(key.signed() * self.yaw * 0.5);
        // The tangent of half an angle is at least half the angle, so this tilt stays within the limit.
        let lean = self.tilt * 0.5 * std::f32::consts::FRAC_1_SQRT_2 * freedom;
        let (x, z) = (key.with(0).signed() * lean, key.with(1).signed() * lean);
        let shrink = 1.0 / (x * x + z * z + 1.0).sqrt();
        [(x * cos - z * sin) * shrink, sin * shrink, (z * cos + x * sin) * shrink, cos * shrink]
    }

    /// The formation after any tilt, raised or lowered as a whole to stay in the water. The floor wins in shallows.
    #[inline(always)]
    fn settle(&self, group: &Group) -> Group {
        if group.grounded != 0 {
            return *group;
        }
        let half_height = (group.half_height + group.radius * self.tilt).min(group.radius);
        let mut y = if self.under_water { group.pivot.y.min(-half_height) } else { group.pivot.y };
        let place = group.pivot.xz();
        if let Some(floor) = self.floor.filter(|floor| y - half_height < floor.limits(place, group.radius).1) {
            y = y.max(floor.highest_within(place, group.radius) + half_height);
        }
        Group { pivot: group.pivot.with_y(y), half_height, ..*group }
    }
}

/// Within a quarter turn of zero, by Taylor's series. Unlike the system's, this vectorises.
#[inline(always)]
fn sin_cos(angle: f32) -> (f32, f32) {
    let series =
        |divisors: [f32; 6]| divisors.iter().fold(1.0, |rest, divisor| 1.0 - angle * angle * (1.0 / divisor) * rest);
    (angle * series([156.0, 110.0, 72.0, 42.0, 20.0, 6.0]), series([132.0, 90.0, 56.0, 30.0, 12.0, 2.0]))
}

/// The widest column is left to be worked out from each group's turn.
fn turned(table: &Entities, turns: Column<Quat>) -> Column<Quat> {
    let (group, rotations, mut held) = (table.group.clone(), table.rotations.clone(), Memory::default());
    group.memory(&mut held);
    rotations.memory(&mut held);
    turns.memory(&mut held);
    Column::deferred(table.len(), held, move |first, slots| {
        rotations.read_into(first, slots);
        turn_rows(slots, &group.read(first..first + slots.len()), &turns);
    })
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx+avx2"))]
fn turn_rows(rotations: &mut [Quat], group: &[u32], turns: &[Quat]) {
    let (mut last, mut product) = (u32::MAX, Mat4::ZERO);
    for (rotation, index) in rotations.iter_mut().zip(group) {
        if *index != last {
            let [x, y, z, w] = turns[*index as usize].to_array();
            (last, product) =
                (*index, Mat4::from_cols(vec4(w, z, -y, -x), vec4(-z, w, x, -y), vec4(y, -x, w, -z), vec4(x, y, z, w)));
        }
        *rotation = Quat::from_vec4(product * Vec4::from(*rotation));
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx+avx2"))]
fn vary_groups(randomizer: &Randomizer, old: &[Group], settled: &mut [Group], turns: &mut [Quat]) {
    const LANES: usize = 32;
    for ((old, settled), turns) in old.chunks(LANES).zip(settled.chunks_mut(LANES)).zip(turns.chunks_mut(LANES)) {
        let (mut formations, mut freedoms, mut parts) = ([0; LANES], [0.0; LANES], [[0.0; LANES]; 4]);
        fetch_ahead(old, 0, LANES);
        fetch_ahead(settled, 0, LANES);
        for (lane, (group, settled)) in (0..LANES).zip(old.iter().zip(settled)) {
            (formations[lane], freedoms[lane], *settled) =
                (group.formation, f32::from(group.grounded == 0), randomizer.settle(group));
        }
        for lane in 0..LANES {
            [parts[0][lane], parts[1][lane], parts[2][lane], parts[3][lane]] =
                randomizer.turn(formations[lane], freedoms[lane]);
        }
        for (lane, turn) in (0..LANES).zip(turns) {
            *turn = Quat::from_xyzw(parts[0][lane], parts[1][lane], parts[2][lane], parts[3][lane]);
        }
    }
}

/// Members of a group nearly always lie in a run, so its draws are made once for the run.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx+avx2"))]
fn vary_rows(
    randomizer: &Randomizer,
    table: &Entities,
    settled: &[Group],
    turns: &[Quat],
    old: &mut Scratch,
    out: Chunk,
) {
    let (len, groups, library) = (out.species.len(), &table.groups[..], table.library.species());
    table.group.read_into(out.first, &mut old.group[..len]);
    table.species.read_into(out.first, &mut old.species[..len]);
    table.scales.read_into(out.first, &mut old.scales[..len]);
    table.positions.read_into(out.first, &mut old.positions[..len]);
    let mut is_last = [1u8; ROWS + 16];
    for (is_last, (group, species)) in is_last.iter_mut().zip(old.group[..len].windows(2).zip(old.species.windows(2))) {
        *is_last = u8::from((group[0] != group[1]) | (species[0] != species[1]));
    }
    let mut run = 0..0;
    while run.end < len {
        run.start = run.end;
        while let Some(flags) = is_last[run.end..].first_chunk::<16>() {
            let before = u128::from_le_bytes(*flags).trailing_zeros() as usize / 8;
            run.end += before + usize::from(before < 16);
            if before < 16 {
                break;
            }
        }
        let (index, species) = (old.group[run.start] as usize, old.species[run.start]);
        let ((new_species, fit), from, to) =
            (randomizer.swap(&groups[index], species), groups[index].pivot, settled[index].pivot);
        // Plants and rocks turn where they stand, and so stay on the ground.
        let stays = library[usize::from(species)].category.is_grounded()
            || randomizer.yaw == 0.0 && randomizer.tilt == 0.0 && from == to;
        let (matrix, from, to) =
            if stays { (Mat3::IDENTITY, Vec3::ZERO, Vec3::ZERO) } else { (Mat3::from_quat(turns[index]), from, to) };
        fetch_ahead(groups, index, 1);
        fetch_ahead(settled, index, 1);
        fetch_ahead(out.species, run.start, 16);
        fetch_ahead(out.scales, run.start, 16);
        fetch_ahead(out.positions, run.start, 16);
        write_run(out.species, run.clone(), &old.species, run.start, |_| new_species);
        write_run(out.scales, run.clone(), &old.scales, run.start, |scale| scale * fit);
        write_run(out.positions, run.clone(), &old.positions, run.start, |position| matrix * (position - from) + to);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_series_match_the_sine_and_cosine() {
        for angle in (-100..=100).map(|step| step as f32 * std::f32::consts::PI / 200.0) {
            let (sin, cos) = super::sin_cos(angle);
            assert!((sin - angle.sin()).abs() < 3e-7 && (cos - angle.cos()).abs() < 3e-7, "{angle}");
        }
    }
}
