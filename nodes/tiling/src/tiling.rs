//! Writes the entities of a tiled region.
//!
//! A face's colour is a hash of its position, so two cubes agree on the face between them without the scan order
//! of eq. 3. Each face's block is written once, whole, which also gives a school that crosses it one group.

use std::ops::Range;

use glam::{I64Vec3, Quat, Vec3, Vec3Swizzles};
use graph_core::{Cook, NodeResult, fail};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Buffer, Entities, Group, HeightField, MAX_ENTITIES, check_entity_count};

use crate::blocks::{BlockSet, Formation, Set};

const CELLS_PER_JOB: usize = 256;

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

/// One job's share of every column.
struct Piece<'a> {
    ids: &'a mut [u64],
    species: &'a mut [u16],
    group: &'a mut [u32],
    positions: &'a mut [Vec3],
    rotations: &'a mut [Quat],
    scales: &'a mut [f32],
    groups: &'a mut [Group],
    first_group: usize,
}

impl Tiling<'_> {
    /// The key of the face on the negative side of `cell`. Floor faces ignore height, so a deeper sea keeps its floor.
    pub fn face_key(&self, set: Set, cell: I64Vec3) -> Key {
        let level = if set.is_floor() { 0 } else { cell.y };
        Key::new(self.seed, "").with(set as u64).with(level as u64).with(cell.z as u64).with(cell.x as u64)
    }

    pub fn entities(&self, cook: &Cook) -> NodeResult<Entities> {
        self.check_size()?;
        let cells = (self.size + 1).element_product() as usize;
        let job = |index: usize| index * CELLS_PER_JOB..cells.min((index + 1) * CELLS_PER_JOB);
        let jobs = cells.div_ceil(CELLS_PER_JOB);
        let clearance = self.floor_clearance();

        let count = |index: usize| {
            let (mut rows, mut groups) = (0, 0);
            self.visit(job(index), clearance, |visit| {
                self.runs(visit, |run| rows += run.len());
                groups += visit.formation.groups.len();
            });
            cook.monitor.check().map(|()| (rows, groups))
        };
        let counts: Vec<(usize, usize)> = (0..jobs).into_par_iter().map(count).collect::<NodeResult<_>>()?;
        let (rows, group_rows) = (|| counts.iter().map(|count| count.0), || counts.iter().map(|count| count.1));
        let len = rows().sum();
        check_entity_count(len as f64)?;

        let (mut ids, mut species, mut group) = (Buffer::unfilled(len), Buffer::unfilled(len), Buffer::unfilled(len));
        let (mut positions, mut rotations, mut scales) =
            (Buffer::unfilled(len), Buffer::unfilled(len), Buffer::unfilled(len));
        let mut groups = Buffer::unfilled(group_rows().sum());
        let first_groups: Vec<usize> =
            group_rows().scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect();
        let pieces = (
            ids.split(rows()),
            species.split(rows()),
            group.split(rows()),
            positions.split(rows()),
            rotations.split(rows()),
            scales.split(rows()),
            groups.split(group_rows()),
            first_groups,
        );
        let done = std::sync::atomic::AtomicUsize::new(0);
        pieces.into_par_iter().enumerate().try_for_each(|(index, columns)| {
            let (ids, species, group, positions, rotations, scales, groups, first_group) = columns;
            self.write(
                job(index),
                clearance,
                Piece { ids, species, group, positions, rotations, scales, groups, first_group },
            );
            cook.progress(done.fetch_add(1, std::sync::atomic::Ordering::Relaxed) as f32 / jobs as f32)
        })?;

        let mut table = self.blocks.table.clone();
        (table.ids, table.species, table.group) = (ids.into(), species.into(), group.into());
        (table.positions, table.rotations, table.scales) = (positions.into(), rotations.into(), scales.into());
        table.groups = groups.into();
        if !table.attributes.is_empty() {
            let mut sources = Vec::with_capacity(len);
            self.visit(0..cells, clearance, |visit| self.runs(visit, |run| sources.extend(run.map(|row| row as u32))));
            table
                .attributes
                .iter_mut()
                .for_each(|(_, values)| *values = values.gather(len, |row| sources[row] as usize));
        }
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
        let low = schools
            .map(|formation| self.blocks.table.groups[formation.groups.start])
            .filter(|group| group.grounded != 0);
        low.fold((0.0, 0.0), |(up, side), group| (up.max(group.pivot.y + group.half_height), side.max(group.radius)))
    }

    /// Cells run one past the region on each axis, and each owns the three faces on its negative sides.
    fn visit(&self, cells: Range<usize>, clearance: (f32, f32), mut each: impl FnMut(&Visit)) {
        let (across, along) = (self.size.x as usize + 1, self.size.z as usize + 1);
        for index in cells {
            let cell =
                I64Vec3::new((index % across) as i64, (index / across / along) as i64, (index / across % along) as i64);
            let on_floor = self.floor_cubes && cell.y == 0;
            for axis in 0..3 {
                let beyond = (0..3).any(|other| other != axis && cell[other] == self.size[other]);
                if beyond || on_floor && axis == 1 {
                    continue;
                }
                let set = Set::of(axis, on_floor);
                let key = self.face_key(set, self.low + cell);
                let block = self.blocks.block(set, key.below(self.blocks.colors));
                let Some(first) = block.first() else { continue };
                let centre = ((self.low + cell).as_vec3() + 0.5 - Vec3::AXES[axis] * 0.5) * self.blocks.cube_size;
                let half = (cell[axis] == 0 || cell[axis] == self.size[axis]).then_some(cell[axis] == 0);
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
    #[inline]
    fn height_for(&self, formation: &Formation, centre: Vec3, set: Set, (up, side): (f32, f32)) -> Option<f32> {
        let Group { pivot, radius, half_height, .. } = self.blocks.table.groups[formation.groups.start];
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
    #[inline]
    fn runs(&self, visit: &Visit, mut each: impl FnMut(Range<usize>)) {
        let Group { pivot, radius, .. } = self.blocks.table.groups[visit.formation.groups.start];
        let may_be_dry = |ground: &&HeightField| ground.limits((visit.centre + pivot).xz(), radius).1 >= 0.0;
        let shore = self.ground.filter(|_| self.under_water && visit.set.is_floor()).filter(may_be_dry);
        if visit.half.is_none() && shore.is_none() {
            return each(visit.formation.rows.clone());
        }
        for row in visit.formation.rows.clone() {
            let place = self.blocks.table.positions[row];
            if visit.half.is_none_or(|positive| (place[visit.set.axis()] >= 0.0) == positive)
                && shore.is_none_or(|ground| ground.height((visit.centre + place).xz()) < 0.0)
            {
                each(row..row + 1);
            }
        }
    }

    fn write(&self, cells: Range<usize>, clearance: (f32, f32), out: Piece) {
        let table = &self.blocks.table;
        let (species, group, positions) = (&table.species[..], &table.group[..], &table.positions[..]);
        let (rotations, scales, groups) = (&table.rotations[..], &table.scales[..], &table.groups[..]);
        let (mut next_row, mut next_group) = (0, 0);
        self.visit(cells, clearance, |visit| {
            let group_shift = ((out.first_group + next_group) as u32).wrapping_sub(visit.formation.groups.start as u32);
            for local in &groups[visit.formation.groups.clone()] {
                let (key, formation) =
                    (visit.group_base.wrapping_add(local.key), visit.group_base.wrapping_add(local.formation));
                out.groups[next_group] = Group { key, formation, pivot: visit.centre + local.pivot, ..*local };
                next_group += 1;
            }
            self.runs(visit, |from| {
                let to = next_row..next_row + from.len();
                next_row = to.end;
                out.species[to.clone()].copy_from_slice(&species[from.clone()]);
                out.rotations[to.clone()].copy_from_slice(&rotations[from.clone()]);
                out.scales[to.clone()].copy_from_slice(&scales[from.clone()]);
                out.ids[to.clone()]
                    .iter_mut()
                    .zip(from.clone())
                    .for_each(|(id, row)| *id = visit.row_base.wrapping_add(row as u64));
                out.group[to.clone()]
                    .iter_mut()
                    .zip(&group[from.clone()])
                    .for_each(|(to, from)| *to = from.wrapping_add(group_shift));
                out.positions[to.clone()]
                    .iter_mut()
                    .zip(&positions[from.clone()])
                    .for_each(|(to, from)| *to = visit.centre + *from);
                if let Some(ground) = self.ground.filter(|_| visit.set.is_floor()) {
                    let placed = out.positions[to].iter_mut().zip(from);
                    let standing = placed.filter(|(_, row)| table.species_of(*row).category.is_grounded());
                    standing.for_each(|(position, _)| position.y = ground.height(position.xz()));
                }
            });
        });
    }
}
