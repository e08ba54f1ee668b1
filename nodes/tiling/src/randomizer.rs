//! Section 3.4: a new species and heading for every group, so that repeated blocks do not look repeated.

use glam::{Mat3A, Quat, Vec3, Vec3A, Vec3Swizzles};
use graph_core::{Cook, NodeResult, NodeType, Param, Port, Result};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Buffer, CHUNK, Category, Column, Entities, Group, HeightField, Library, Species};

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

/// What happens to the members of one group. The default moves nothing.
#[derive(Default)]
struct Change {
    species: u16,
    fit: f32,
    turn: Quat,
    matrix: Mat3A,
    from: Vec3A,
    to: Vec3A,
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
        let len = table.len();
        let (old_groups, library) = (&table.groups[..], table.library.species());
        let groups = Column::from_fn(old_groups.len(), |index| self.settle(&old_groups[index]));
        let (mut species, mut scales) = (Buffer::<u16>::unfilled(len), Buffer::<f32>::unfilled(len));
        let (mut positions, mut rotations) = (Buffer::<Vec3>::unfilled(len), Buffer::<Quat>::unfilled(len));
        let chunks = (
            species.par_chunks_mut(CHUNK),
            scales.par_chunks_mut(CHUNK),
            positions.par_chunks_mut(CHUNK),
            rotations.par_chunks_mut(CHUNK),
        );
        chunks.into_par_iter().enumerate().try_for_each(|(chunk, (species, scales, positions, rotations))| {
            let rows = chunk * CHUNK..chunk * CHUNK + species.len();
            let (group, old_species) = (&table.group[rows.clone()], &table.species[rows.clone()]);
            let (old_scales, old_positions) = (&table.scales[rows.clone()], &table.positions[rows.clone()]);
            let old_rotations = &table.rotations[rows];
            // Members of a group nearly always lie in a run, so its draws are made once for the run.
            let (mut run, mut change) = (None, Change::default());
            for row in 0..species.len() {
                if run != Some((group[row], old_species[row])) {
                    run = Some((group[row], old_species[row]));
                    let (index, is_grounded) =
                        (group[row] as usize, library[usize::from(old_species[row])].category.is_grounded());
                    change = self.change(&old_groups[index], &groups[index], old_species[row], is_grounded);
                }
                species[row] = change.species;
                scales[row] = old_scales[row] * change.fit;
                rotations[row] = change.turn * old_rotations[row];
                positions[row] = (change.matrix * (Vec3A::from(old_positions[row]) - change.from) + change.to).into();
            }
            cook.monitor.check()
        })?;
        let mut varied = table.clone();
        (varied.species, varied.scales, varied.groups) = (species.into(), scales.into(), groups);
        (varied.positions, varied.rotations) = (positions.into(), rotations.into());
        Ok(varied)
    }

    #[inline]
    fn change(&self, old: &Group, new: &Group, species: u16, is_grounded: bool) -> Change {
        let ((species, fit), turn) = (self.swap(old, species), self.turn(old));
        // Plants and rocks turn where they stand, and so stay on the ground.
        if is_grounded || self.yaw == 0.0 && self.tilt == 0.0 && old.pivot == new.pivot {
            return Change { species, fit, turn, ..Change::default() };
        }
        Change { species, fit, turn, matrix: Mat3A::from_quat(turn), from: old.pivot.into(), to: new.pivot.into() }
    }

    #[inline]
    fn swap(&self, group: &Group, species: u16) -> (u16, f32) {
        let (key, swaps) = (self.species_key.with(group.key), &self.swaps[usize::from(species)]);
        if key.with(0).unit() < self.swap_share { swaps[key.below(swaps.len())] } else { (species, 1.0) }
    }

    #[inline]
    fn turn(&self, group: &Group) -> Quat {
        let key = self.turn_key.with(group.formation);
        let yaw = Quat::from_rotation_y(key.signed() * self.yaw);
        if group.grounded != 0 {
            return yaw;
        }
        // The tangent of half an angle is at least half the angle, so this tilt stays within the limit.
        let lean = self.tilt * 0.5 * std::f32::consts::FRAC_1_SQRT_2;
        Quat::from_xyzw(key.with(0).signed() * lean, 0.0, key.with(1).signed() * lean, 1.0).normalize() * yaw
    }

    /// The formation after any tilt, raised or lowered as a whole to stay in the water. The floor wins in shallows.
    #[inline]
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
