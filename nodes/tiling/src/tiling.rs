//! Writes the entities of a tiled region.
//!
//! A face's colour is a hash of its position, so two cubes agree on the face between them without the scan order
//! of eq. 3. Each face's block is written once, whole, which also gives a school that crosses it one group.

use std::ops::Range;

use glam::{I64Vec3, Vec3, Vec3Swizzles};
use graph_core::{Cook, NodeResult, fail};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Buffer, Entities, Group, HeightField, MAX_ENTITIES, check_entity_count, fetch_ahead};

use crate::blocks::{BlockSet, Formation, Set};
use crate::runs::{Run, expand};

const CELLS_PER_JOB: usize = 512;

pub struct Tiling<'a> {
    pub blocks: &'a BlockSet,
    /// The lowest corner and the extent, in cubes.
    pub low: I64Vec3,
    pub size: I64Vec3,
    pub floor_cubes: bool,
    pub ground: Option<&'a HeightField>,
    pub under_water: bool,
    pub seed: u64,
}

/// One formation of one face's block, in the world.
struct Visit<'a> {
    formation: &'a Formation,
    set: Set,
    /// Add a row of the blocks' table to get its id, or a group's index to get its key.
    row_base: u64,
    group_base: u64,
    /// Where the block's centre goes. For a floor block, y is what its swimmers are lifted by.
    centre: Vec3,
    /// On the region's border only one half is kept: `Some(true)` is the positive one.
    half: Option<bool>,
}

/// How many of each a job makes, or the jobs before it made.
#[derive(Clone, Copy, Default)]
struct Counts {
    rows: usize,
    runs: usize,
    groups: usize,
}

impl Tiling<'_> {
    /// The key of the face on the negative side of `cell`. Floor faces ignore height, so a deeper sea keeps its floor.
    #[cfg(test)]
    pub fn face_key(&self, set: Set, cell: I64Vec3) -> Key {
        self.row_key(set, cell).with(cell.x as u64)
    }

    /// What the keys of faces in a row along x share.
    fn row_key(&self, set: Set, cell: I64Vec3) -> Key {
        let level = if set.is_floor() { 0 } else { cell.y };
        Key::new(self.seed, "").with(set as u64).with(level as u64).with(cell.z as u64)
    }

    pub fn entities(&self, cook: &Cook) -> NodeResult<Entities> {
        self.check_size()?;
        let cells = (self.size + 1).element_product() as usize;
        let job = |index: usize| index * CELLS_PER_JOB..cells.min((index + 1) * CELLS_PER_JOB);
        let jobs = cells.div_ceil(CELLS_PER_JOB);
        let clearance = self.floor_clearance();

        let count = |index: usize| {
            let mut counts = Counts::default();
            self.visit(job(index), clearance, |visit| {
                self.runs(visit, |run| (counts.rows, counts.runs) = (counts.rows + run.len(), counts.runs + 1));
                counts.groups += visit.formation.groups.len();
            });
            cook.monitor.check().map(|()| counts)
        };
        let (counts, mut total) =
            ((0..jobs).into_par_iter().map(count).collect::<NodeResult<Vec<_>>>()?, Counts::default());
        let add = |own: &Counts| {
            let sum =
                Counts { rows: total.rows + own.rows, runs: total.runs + own.runs, groups: total.groups + own.groups };
            std::mem::replace(&mut total, sum)
        };
        let before: Vec<Counts> = counts.iter().map(add).collect();
        check_entity_count(total.rows as f64)?;

        let (mut runs, mut groups) = (Buffer::unfilled(total.runs), Buffer::unfilled(total.groups));
        let pieces =
            (runs.split(counts.iter().map(|own| own.runs)), groups.split(counts.iter().map(|own| own.groups)), before);
        pieces.into_par_iter().enumerate().try_for_each(|(index, (runs, groups, before))| {
            self.write(job(index), clearance, runs, groups, before);
            cook.monitor.check()
        })?;

        let mut table = self.blocks.table.clone();
        let mut stands = vec![false; table.len()];
        for (set, color) in Set::ALL.into_iter().flat_map(|set| (0..self.blocks.colors).map(move |color| (set, color)))
        {
            self.blocks
                .rows_of(set, color)
                .for_each(|row| stands[row] = set.is_floor() && table.species_of(row).category.is_grounded());
        }
        expand(
            &mut table,
            runs.into(),
            self.ground.filter(|_| self.floor_cubes).cloned().map(|ground| (ground, stands)),
        );
        table.groups = groups.into();
        Ok(table)
    }

    /// Refuses a region from its expected count, before any work in proportion to its size.
    fn check_size(&self) -> NodeResult<()> {
        let size = self.size.as_dvec3();
        if size.element_product() > MAX_ENTITIES as f64 {
            fail!(
                "`cubes` asks for {} x {} x {} cubes, past the limit of {MAX_ENTITIES}; tile a smaller region",
                size.x,
                size.y,
                size.z
            );
        }
        let expected = |set: Set| {
            let in_set: usize = (0..self.blocks.colors).map(|color| self.blocks.rows_of(set, color).count()).sum();
            let floor_layers = f64::from(u8::from(self.floor_cubes));
            let layers = if set.is_floor() { floor_layers } else { size.y - floor_layers };
            in_set as f64 / self.blocks.colors as f64 * layers * size.x * size.z
        };
        Ok(check_entity_count(Set::ALL.into_iter().map(expected).sum())?)
    }

    /// How high above the ground, and how far to the side, the schools of floor blocks reach.
    fn floor_clearance(&self) -> (f32, f32) {
        let schools =
            self.blocks.blocks.iter().flatten().filter(|formation| self.floor_cubes && formation.has_swimmers);
        let low = schools.map(|formation| formation.extent).filter(|group| group.grounded != 0);
        low.fold((0.0, 0.0), |(up, side), group| (up.max(group.pivot.y + group.half_height), side.max(group.radius)))
    }

    /// Cells run one past the region on each axis, and each owns the three faces on its negative sides.
    #[inline(always)]
    fn visit(&self, cells: Range<usize>, clearance: (f32, f32), mut each: impl FnMut(&Visit)) {
        let (across, along) = (self.size.x as usize + 1, self.size.z as usize + 1);
        let (mut cell, mut row_keys) = (I64Vec3::MAX, [Key::new(0, ""); 3]);
        for index in cells {
            if cell.x < self.size.x {
                cell.x += 1;
            } else {
                cell = I64Vec3::new(
                    (index % across) as i64,
                    (index / across / along) as i64,
                    (index / across % along) as i64,
                );
                row_keys =
                    [0, 1, 2].map(|axis| self.row_key(Set::of(axis, self.floor_cubes && cell.y == 0), self.low + cell));
            }
            let on_floor = self.floor_cubes && cell.y == 0;
            let (at_end, at_start) = (cell.cmpeq(self.size).bitmask(), cell.cmpeq(I64Vec3::ZERO).bitmask());
            let middle = (self.low + cell).as_vec3() + 0.5;
            for (axis, row_key) in row_keys.iter().enumerate() {
                let beyond = at_end & !(1 << axis) != 0;
                if beyond || on_floor && axis == 1 {
                    continue;
                }
                let set = Set::of(axis, on_floor);
                let key = row_key.with((self.low.x + cell.x) as u64);
                let block = self.blocks.block(set, key.below(self.blocks.colors));
                let Some(first) = block.first() else { continue };
                let centre = (middle - Vec3::AXES[axis] * 0.5) * self.blocks.cube_size;
                let half = ((at_start | at_end) >> axis & 1 != 0).then_some(at_start >> axis & 1 != 0);
                let id = key.with(self.blocks.colors as u64).id();
                let (row_base, group_base) =
                    (id.wrapping_sub(first.rows.start as u64), id.wrapping_sub(first.groups.start as u64));
                for formation in block {
                    if let Some(y) = self.height_for(formation, centre, set, clearance) {
                        each(&Visit { formation, set, row_base, group_base, centre: centre.with_y(y), half });
                    }
                }
            }
        }
    }

    /// The height of the block's centre for this formation, or `None` if it would meet the ground or the surface.
    #[inline(always)]
    fn height_for(&self, formation: &Formation, centre: Vec3, set: Set, (up, side): (f32, f32)) -> Option<f32> {
        let Group { pivot, radius, half_height, .. } = formation.extent;
        let place = (centre + pivot).xz();
        match self.ground {
            Some(ground) if set.is_floor() && !formation.has_swimmers => Some(ground.height(place)),
            Some(ground) if set.is_floor() => Some(ground.highest_within(place, radius))
                .filter(|lift| !self.under_water || lift + pivot.y + half_height < 0.0),
            ground => {
                let (lowest, reach) = (centre.y + pivot.y - radius - up, radius + 2.0 * side);
                let clears = |ground: &HeightField| {
                    let (least, most) = ground.limits(place, reach);
                    lowest >= most || lowest >= least && lowest >= ground.highest_within(place, reach)
                };
                let breaks_surface = self.under_water && centre.y + pivot.y + radius > 0.0;
                (!breaks_surface && ground.is_none_or(clears)).then_some(centre.y)
            }
        }
    }

    /// The rows of a formation that are kept: all at once, unless the border or the shore cuts it.
    #[inline(always)]
    fn runs(&self, visit: &Visit, mut each: impl FnMut(Range<usize>)) {
        let Group { pivot, radius, .. } = visit.formation.extent;
        let may_be_dry = |ground: &&HeightField| ground.limits((visit.centre + pivot).xz(), radius).1 >= 0.0;
        let shore = self.ground.filter(|_| self.under_water && visit.set.is_floor()).filter(may_be_dry);
        if visit.half.is_none() && shore.is_none() {
            return each(visit.formation.rows.clone());
        }
        let is_kept = |row: usize| {
            let place = self.blocks.table.positions[row];
            visit.half.is_none_or(|positive| (place[visit.set.axis()] >= 0.0) == positive)
                && shore.is_none_or(|ground| ground.height((visit.centre + place).xz()) < 0.0)
        };
        let mut rows = visit.formation.rows.clone();
        while let Some(start) = rows.find(|row| is_kept(*row)) {
            each(start..rows.find(|row| !is_kept(*row)).unwrap_or(rows.end));
        }
    }

    fn write(
        &self,
        cells: Range<usize>,
        clearance: (f32, f32),
        runs: &mut [Run],
        groups: &mut [Group],
        before: Counts,
    ) {
        let (own_groups, mut done) = (&self.blocks.table.groups[..], Counts::default());
        self.visit(cells, clearance, |visit| {
            let group_base = ((before.groups + done.groups) as u32).wrapping_sub(visit.formation.groups.start as u32);
            for local in &own_groups[visit.formation.groups.clone()] {
                let (key, formation) =
                    (visit.group_base.wrapping_add(local.key), visit.group_base.wrapping_add(local.formation));
                groups[done.groups] = Group { key, formation, pivot: visit.centre + local.pivot, ..*local };
                fetch_ahead(groups, done.groups, 1);
                done.groups += 1;
            }
            self.runs(visit, |rows| {
                done.rows += rows.len();
                let (source, end) = (rows.start as u32, (before.rows + done.rows) as u32);
                runs[done.runs] = Run { id_base: visit.row_base, centre: visit.centre, group_base, source, end };
                fetch_ahead(runs, done.runs, 1);
                done.runs += 1;
            });
        });
    }
}
