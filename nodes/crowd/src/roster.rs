//! Those present about one key, as entities. The frames near that key share every column but those that move.

use std::sync::{Arc, LazyLock};

use glam::{Quat, Vec3, Vec4};
use rayon::prelude::*;
use teem_scene::{Attribute, Buffer, CHUNK, Column, Entities, Group, Library};

use crate::people::{Motion, Person, looks, on_ground};

pub struct Roster {
    motions: Column<Motion>,
    table: Entities,
    seconds: f32,
}

impl Roster {
    /// `people` gives the batch with an index, which has that one of `counts` in it, with each party's members
    /// together. Keys are `seconds` apart.
    pub fn new<I: Iterator<Item = Person>>(
        counts: &[usize],
        people: impl Fn(usize) -> I + Sync,
        seconds: f32,
        library: &Arc<Library>,
    ) -> Self {
        static STATES: LazyLock<Arc<[String]>> = LazyLock::new(|| ["rest", "wander", "flee"].map(String::from).into());
        let (len, sizes) = (counts.iter().sum(), || counts.iter().copied());
        let (mut motions, mut ids, mut species, mut scales) =
            (Buffer::unfilled(len), Buffer::unfilled(len), Buffer::unfilled(len), Buffer::unfilled(len));
        let (mut codes, mut group_of, mut groups) =
            (Buffer::unfilled(len), Buffer::unfilled(len), Buffer::unfilled(len));
        let columns = (
            motions.split(sizes()),
            ids.split(sizes()),
            species.split(sizes()),
            scales.split(sizes()),
            codes.split(sizes()),
            group_of.split(sizes()),
            groups.split(sizes()),
        );
        columns.into_par_iter().enumerate().for_each(
            |(batch, (motions, ids, species, scales, codes, group_of, groups))| {
                let (start, mut leader) = (counts[..batch].iter().sum::<usize>(), 0);
                // Every row makes a group, and a party uses its first member's.
                people(batch).enumerate().for_each(|(row, Person { id, party, motion, state })| {
                    let pivot = on_ground(motion.places[1]);
                    groups[row] =
                        Group { key: party, formation: party, pivot, radius: 1.0, half_height: 1.0, grounded: 1 };
                    leader = if groups[leader].key == party { leader } else { row };
                    (motions[row], ids[row], codes[row], group_of[row]) =
                        (motion, id, state as u32, (start + leader) as u32);
                    (species[row], scales[row]) = looks(id, library);
                });
            },
        );
        let mut table = Entities::empty(library.clone());
        (table.ids, table.species, table.scales) = (ids.into(), species.into(), scales.into());
        (table.group, table.groups) = (group_of.into(), groups.into());
        table.set_attribute("time", Attribute::Constant(0.0));
        table.set_attribute("state", Attribute::Text { codes: codes.into(), texts: STATES.clone() });
        Self { motions: motions.into(), table, seconds }
    }

    /// Each one's id, and place at the key.
    pub fn places(&self) -> impl Iterator<Item = (u64, Vec3)> {
        self.table.ids.iter().zip(self.motions.iter()).map(|(id, motion)| (*id, on_ground(motion.places[1])))
    }

    /// `share` runs from 0, halfway from the key before, to 1, halfway to the next.
    pub fn at(&self, share: f32, time: f32) -> Entities {
        let (len, padded) = (self.motions.len(), self.motions.len().next_multiple_of(4));
        let (mut positions, mut rotations) = (Buffer::unfilled(padded), Buffer::unfilled(padded));
        let mut numbers = [(); 3].map(|()| Buffer::unfilled(padded));
        let [speeds, strides, steps] = numbers.each_mut().map(|values| values.par_chunks_mut(CHUNK));
        let columns = (
            self.motions.par_chunks(CHUNK),
            positions.par_chunks_mut(CHUNK),
            rotations.par_chunks_mut(CHUNK),
            speeds,
            strides,
            steps,
        );
        columns.into_par_iter().for_each(|(motions, positions, rotations, speeds, strides, steps)| {
            for row in (0..motions.len()).step_by(4) {
                let lane = |lane: usize| &motions[(row + lane).min(motions.len() - 1)];
                let [x, z, sine, cosine, speed, stride, step] =
                    four([lane(0), lane(1), lane(2), lane(3)], share, self.seconds);
                for (lane, (position, rotation)) in
                    positions[row..row + 4].iter_mut().zip(&mut rotations[row..row + 4]).enumerate()
                {
                    (*position, *rotation) =
                        (Vec3::new(x[lane], 0.0, z[lane]), Quat::from_xyzw(0.0, sine[lane], 0.0, cosine[lane]));
                }
                speed.write_to_slice(&mut speeds[row..]);
                stride.write_to_slice(&mut strides[row..]);
                step.write_to_slice(&mut steps[row..]);
            }
        });
        let mut table = self.table.clone();
        (table.positions, table.rotations) = (positions.truncated(len).into(), rotations.truncated(len).into());
        table.set_attribute("time", Attribute::Constant(time));
        for (name, values) in ["speed", "stride", "step"].into_iter().zip(numbers) {
            table.set_attribute(name, Attribute::Number(values.truncated(len).into()));
        }
        table
    }
}

/// For four people at once: x, z, the sine and cosine of half their heading, speed, stride and the length of a step.
#[inline(always)]
fn four(motions: [&Motion; 4], share: f32, seconds: f32) -> [Vec4; 7] {
    macro_rules! lanes {
        ($($part:tt)*) => { Vec4::new(motions[0].$($part)*, motions[1].$($part)*, motions[2].$($part)*, motions[3].$($part)*) };
    }
    let mut axes = [(Vec4::ZERO, Vec4::ZERO, Vec4::ZERO); 2];
    for (axis, found) in axes.iter_mut().enumerate() {
        let own = lanes!(places[1][axis]);
        let (coming, going) = (own - lanes!(places[0][axis]), lanes!(places[2][axis]) - own);
        let (moved, facing) =
            (coming.lerp(going, share), lanes!(gait.facing[0][axis]).lerp(lanes!(gait.facing[1][axis]), share));
        // The slower they go, the less their velocity says about where they face.
        *found = (
            own - coming * (0.5 * (1.0 - share) * (1.0 - share)) + going * (0.5 * share * share),
            moved,
            moved * seconds.recip() + facing * 0.4,
        );
    }
    let ([(x, moved_x, aim_x), (z, moved_z, aim_z)], length) =
        (axes, |x: Vec4, z: Vec4| (x * x + z * z).map(f32::sqrt));
    let (sine, cosine) = (aim_x + 1e-6, aim_z + length(aim_x, aim_z));
    let (unit, distance, cycles) = (length(sine, cosine).recip(), length(moved_x, moved_z), lanes!(gait.cycles));
    [
        x,
        z,
        sine * unit,
        cosine * unit,
        distance * seconds.recip(),
        (lanes!(gait.stride) + cycles * share).fract(),
        distance / (cycles * 2.0),
    ]
}
