//! Makes one corner cube: eight corner samples joined by graph cuts, then patches on its faces and in its centre.
//!
//! A patch is a shift: the number to add to a voxel's index to find it in the volume. A cube includes both of its
//! boundary planes on each axis. Every cut is solved first on the edges and faces that it reaches, from their voxels
//! alone, so all 26 neighbours find the same answer there.

use glam::{IVec3, Vec3};
use graph_core::{Result, fail};
use teem_scene::random::Key;

use super::Volume;
use super::flow::{Grid, Side};
use crate::lattice::{Element, corner_offset};

/// A patch is compared with what it would cover at about this many voxels.
const PROBES: usize = 600;

#[derive(Clone, Copy)]
pub struct Recipe {
    /// In voxels. A still texture has no extent in time.
    pub size: IVec3,
    pub colors: usize,
    /// How much longer a corner sample is than a cube, as a share.
    pub extension: f32,
    pub trials: usize,
    pub search: usize,
    pub face_samples: bool,
    /// The share of a patch's radius that is always kept.
    pub core: f32,
    pub key: Key,
}

/// Both ends are inside.
#[derive(Clone, Copy)]
struct Block(IVec3, IVec3);

impl Block {
    fn voxels(self) -> impl Iterator<Item = IVec3> {
        let Self(low, high) = self;
        let rows = (low.z..=high.z).flat_map(move |z| (low.y..=high.y).map(move |y| (y, z)));
        rows.flat_map(move |(y, z)| (low.x..=high.x).map(move |x| IVec3::new(x, y, z)))
    }

    fn between(mut self, axis: usize, low: i32, high: i32) -> Self {
        (self.0[axis], self.1[axis]) = (low, high);
        self
    }
}

pub struct Quilter {
    pub volume: Volume,
    pub recipe: Recipe,
    /// How far a corner sample goes from its corner.
    reach: IVec3,
}

impl Quilter {
    pub fn new(volume: Volume, recipe: Recipe) -> Result<Self> {
        let reach_of =
            |side: i32| ((side as f32 * (1.0 + recipe.extension) / 2.0) as i32).max(side / 2 + 1).min(side - 1).max(0);
        let (reach, has) = (recipe.size.map(reach_of), volume.size);
        if (reach * 2).cmpge(has).any() {
            let most = |room: i32| (4..=256).rev().find(|side| reach_of(*side) * 2 < room);
            let advice = match (most(has.x.min(has.y)), most(has.z).or((has.z == 1).then_some(0))) {
                (Some(side), Some(0)) => format!("a `size` of up to {side} would fit"),
                (Some(side), Some(frames)) => format!("a `size` of up to {side} and `frames` up to {frames} would fit"),
                _ => "even the smallest cube needs 7 x 7 pixels, and 1 frame or at least 7".into(),
            };
            let needs = reach * 2 + 1;
            fail!(
                "the example is {} x {} pixels over {} frames, and a corner sample takes {} x {} over {}; {advice}",
                has.x,
                has.y,
                has.z,
                needs.x,
                needs.y,
                needs.z
            );
        }
        Ok(Self { volume, recipe, reach })
    }

    /// Where a voxel is in a cube's list.
    #[inline]
    pub fn slot(&self, voxel: IVec3) -> usize {
        (voxel.x + (self.recipe.size.x + 1) * (voxel.y + (self.recipe.size.y + 1) * voxel.z)) as usize
    }

    #[inline]
    fn color(&self, voxel: IVec3, shift: i32) -> IVec3 {
        let [red, green, blue, _] = self.volume.voxels[(self.volume.index(voxel) + shift) as usize];
        IVec3::new(red.into(), green.into(), blue.into())
    }

    /// A random patch around `centre`, with `reach` to spare on every side.
    fn pick(&self, centre: IVec3, reach: IVec3, key: Key) -> i32 {
        let room = self.volume.size - reach * 2;
        let place = IVec3::from([0, 1, 2].map(|axis| key.with(axis as u64).below(room[axis] as usize) as i32));
        self.volume.index(place + reach - centre)
    }

    /// Each voxel's shift.
    pub fn cube(&self, cube: Element) -> Vec<i32> {
        let size = self.recipe.size;
        let axes = if size.z == 0 { 2 } else { 3 };
        let sample = |corner: u8| {
            let (at, key) = (corner_offset(corner) * size, self.recipe.key.with(cube.color(corner) as u64));
            let block = Block((at - self.reach).max(IVec3::ZERO), (at + self.reach).min(size));
            (vec![self.pick(at, self.reach, key); self.slot(size) + 1], block)
        };
        let mut pieces: Vec<(Vec<i32>, Block)> = (0..1 << axes).map(sample).collect();
        for axis in 0..axes {
            pieces = pieces.chunks(2).map(|pair| self.join(&pair[0], &pair[1].0, axis)).collect();
        }
        let (mut shifts, whole) = pieces.remove(0);
        let (half, all_axes) = (size.as_vec3() / 2.0, (1 << axes) - 1);
        for (axis, side) in (0..axes).flat_map(|axis| [(axis, 0), (axis, 1)]).filter(|_| self.recipe.face_samples) {
            let (plane, depth) = (size[axis] * i32::from(side), size[axis] / 3);
            let (mut centre, mut radii) = (half, half);
            (centre[axis], radii[axis]) = (plane as f32, depth as f32);
            // A rounded box covers more of the face than a sphere would.
            let radius = |voxel: IVec3| {
                ((voxel.as_vec3() - centre) / radii.max(Vec3::ONE)).map(|part| part * part).length().sqrt()
            };
            let key = cube.part(all_axes ^ 1 << axis, side << axis).key(self.recipe.key);
            let shift = self.search(&shifts, whole.between(axis, plane, plane), centre, &radius, 1, key)[0];
            let block = whole.between(axis, (plane - depth).max(0), (plane + depth).min(size[axis]));
            shifts = self.lay(&shifts, shift, block, &radius).0;
        }
        let radius = |voxel: IVec3| ((voxel.as_vec3() - half) / half.max(Vec3::ONE)).length();
        let trials = self.search(&shifts, whole, half, &radius, self.recipe.trials, cube.key(self.recipe.key));
        let laid = trials.into_iter().map(|shift| self.lay(&shifts, shift, whole, &radius));
        laid.min_by_key(|(_, cost)| *cost).map_or(shifts.clone(), |(best, _)| best)
    }

    /// Two pieces that overlap along `axis`, as one.
    fn join(&self, (near, block): &(Vec<i32>, Block), far: &[i32], axis: usize) -> (Vec<i32>, Block) {
        let (size, reach) = (self.recipe.size[axis], self.reach[axis]);
        let pin = |voxel: IVec3| match voxel[axis] {
            at if at == reach => Side::Source,
            at if at == size - reach => Side::Sink,
            _ => Side::Free,
        };
        let mut joined = self.cut(near, |slot| far[slot], block.between(axis, size - reach, reach), pin).0;
        block
            .between(axis, reach, size)
            .voxels()
            .map(|voxel| self.slot(voxel))
            .for_each(|slot| joined[slot] = far[slot]);
        (joined, block.between(axis, 0, size))
    }

    /// Lays a patch whose seam runs where `radius` is between the core and 1.
    fn lay(&self, old: &[i32], shift: i32, block: Block, radius: &impl Fn(IVec3) -> f32) -> (Vec<i32>, i64) {
        self.cut(
            old,
            |_| shift,
            block,
            |voxel| match radius(voxel) {
                1.0.. => Side::Sink,
                inner if inner <= self.recipe.core => Side::Source,
                _ => Side::Free,
            },
        )
    }

    /// The `count` random patches that are most like the old voxels of `block` where the seam can run.
    fn search(
        &self,
        old: &[i32],
        block: Block,
        centre: Vec3,
        radius: &impl Fn(IVec3) -> f32,
        count: usize,
        key: Key,
    ) -> Vec<i32> {
        let shell: Vec<IVec3> =
            block.voxels().filter(|voxel| (self.recipe.core..1.0).contains(&radius(*voxel))).collect();
        let probes = shell.iter().step_by((shell.len() / PROBES) | 1).map(|voxel| (*voxel, old[self.slot(*voxel)]));
        let probes: Vec<_> = probes.map(|(voxel, shift)| (voxel, shift, self.color(voxel, shift).as_vec3())).collect();
        let mean = probes.iter().map(|(_, _, color)| *color).sum::<Vec3>() / probes.len().max(1) as f32;
        // Measured against the contrast, or else a blank patch would always win.
        let mismatch = |shift: i32| {
            let (mut difference, mut contrast) = (0.0, 1.0);
            for (voxel, old_shift, color) in &probes {
                if *old_shift == shift {
                    return u32::MAX;
                }
                let new = self.color(*voxel, shift).as_vec3();
                difference += new.distance_squared(*color);
                contrast += new.distance_squared(mean) + color.distance_squared(mean);
            }
            (difference / contrast * 1e6) as u32
        };
        let pick = |index: usize| self.pick(centre.as_ivec3(), (self.recipe.size + 1) / 2, key.with(index as u64));
        let mut patches: Vec<i32> = (0..count + self.recipe.search).map(pick).collect();
        patches.sort_by_cached_key(|shift| mismatch(*shift));
        patches.truncate(count);
        patches
    }

    /// `old`, with `new` on the source's side of the cheapest seam through `block`, and the flow across that seam.
    fn cut(
        &self,
        old: &[i32],
        new: impl Fn(usize) -> i32,
        block: Block,
        pin: impl Fn(IVec3) -> Side,
    ) -> (Vec<i32>, i64) {
        let (mut sides, mut errors, mut flow) = (vec![Side::Free; old.len()], vec![0; old.len()], 0);
        for (voxel, slot) in block.voxels().map(|voxel| (voxel, self.slot(voxel))) {
            sides[slot] = pin(voxel);
            errors[slot] = self.color(voxel, old[slot]).distance_squared(self.color(voxel, new(slot)));
        }
        let mut parts = vec![block];
        for axis in (0..3).filter(|axis| self.recipe.size[*axis] > 0) {
            let planes =
                [0, self.recipe.size[axis]].into_iter().filter(|at| (block.0[axis]..=block.1[axis]).contains(at));
            let flat: Vec<Block> =
                planes.flat_map(|at| parts.iter().map(move |part| part.between(axis, at, at))).collect();
            parts.extend(flat);
        }
        parts.sort_by_key(|part| part.0.cmpne(part.1).bitmask().count_ones());
        for part in parts {
            let slots: Vec<usize> = part.voxels().map(|voxel| self.slot(voxel)).collect();
            let pins: Vec<Side> = slots.iter().map(|slot| sides[*slot]).collect();
            let mut grid =
                Grid::new((part.1 - part.0 + 1).as_uvec3(), &pins, |a, b| errors[slots[a]] + errors[slots[b]]);
            flow = grid.solve();
            for (at, slot) in slots.into_iter().enumerate() {
                sides[slot] = if grid.is_source(at) { Side::Source } else { Side::Sink };
            }
        }
        ((0..old.len()).map(|slot| if sides[slot] == Side::Source { new(slot) } else { old[slot] }).collect(), flow)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_26_neighbours_take_their_shared_voxels_from_the_same_places() {
        for (size, face_samples) in
            [(IVec3::new(8, 8, 6), false), (IVec3::new(9, 9, 7), true), (IVec3::new(11, 11, 0), true)]
        {
            let (key, has) = (Key::new(3, "quilt"), IVec3::new(30, 28, if size.z == 0 { 1 } else { 20 }));
            let voxels = (0..has.element_product()).map(|at| (key.with(at as u64).id() as u32).to_le_bytes()).collect();
            let volume = Volume { size: has, voxels, fps: 1.0, presence: Default::default() };
            let recipe = Recipe { size, colors: 3, extension: 0.5, trials: 2, search: 9, face_samples, core: 0.3, key };
            let quilter = Quilter::new(volume, recipe).unwrap();
            let cube = |cell: IVec3| quilter.cube(Element::cube(cell, key, 3, IVec3::ONE));
            let source = |cube: &[i32], voxel: IVec3| quilter.volume.index(voxel) + cube[quilter.slot(voxel)];
            let own = cube(IVec3::ZERO);
            assert!(own.iter().collect::<std::collections::BTreeSet<_>>().len() > 4);
            for step in crate::lattice::neighbours().filter(|step| size.z > 0 || step.z == 0) {
                let other = cube(step);
                for voxel in Block((step * size).max(IVec3::ZERO), (step * size + size).min(size)).voxels() {
                    assert_eq!(source(&own, voxel), source(&other, voxel - step * size), "{voxel} of {step}");
                }
            }
        }
    }
}
