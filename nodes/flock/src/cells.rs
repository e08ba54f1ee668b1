//! A hashed uniform grid over moving points, rebuilt at every step.

use glam::{IVec3, Vec3};

pub struct Cells {
    reach: f32,
    /// Where each bucket starts among `points`.
    starts: Vec<u32>,
    points: Vec<(Vec3, u32)>,
}

fn bucket(cell: IVec3, buckets: usize) -> usize {
    let mixed = cell.as_uvec3().wrapping_mul(glam::uvec3(0x9e37_79b1, 0x85eb_ca6b, 0xc2b2_ae35));
    ((u64::from(mixed.x ^ mixed.y.rotate_left(7) ^ mixed.z.rotate_left(13)) * buckets as u64) >> 32) as usize
}

impl Cells {
    pub fn new(points: impl Iterator<Item = (usize, Vec3)>, reach: f32) -> Self {
        let (reach, unsorted) = (reach.max(1e-3), points.collect::<Vec<_>>());
        let buckets = unsorted.len() * 2 + 1;
        let homes: Vec<usize> = unsorted.iter().map(|(_, place)| bucket(Self::cell(*place, reach), buckets)).collect();
        let mut starts = vec![0; buckets + 1];
        homes.iter().for_each(|home| starts[*home] += 1);
        (1..=buckets).for_each(|at| starts[at] += starts[at - 1]);
        let mut points = vec![(Vec3::ZERO, 0); unsorted.len()];
        for ((index, place), home) in unsorted.into_iter().zip(homes) {
            starts[home] -= 1;
            points[starts[home] as usize] = (place, index as u32);
        }
        Self { reach, starts, points }
    }

    /// Cells are twice the reach, so that eight of them hold every neighbour.
    fn cell(place: Vec3, reach: f32) -> IVec3 {
        (place * (0.5 / reach)).floor().as_ivec3()
    }

    /// Visits each point within reach, with its offset from `place`, until `most` have been.
    pub fn near(&self, place: Vec3, most: usize, mut visit: impl FnMut(usize, Vec3)) {
        let (low, own) = (Self::cell(place - self.reach, self.reach), Self::cell(place, self.reach));
        let (mut seen, mut count) = ([usize::MAX; 8], 0);
        // Its own cell comes first, so that in a crush the nearest are not the ones left out.
        let first = own.wrapping_sub(low).clamp(IVec3::ZERO, IVec3::ONE).dot(IVec3::new(1, 2, 4));
        for (turn, corner) in [0, 1, 2, 4, 3, 5, 6, 7].map(|flip| flip ^ first).into_iter().enumerate() {
            let home =
                bucket(low.wrapping_add(IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2)), self.starts.len() - 1);
            if seen.contains(&home) {
                continue;
            }
            seen[turn] = home;
            for (other, index) in &self.points[self.starts[home] as usize..self.starts[home + 1] as usize] {
                if other.distance_squared(place) <= self.reach * self.reach {
                    visit(*index as usize, other - place);
                    count += 1;
                    if count >= most {
                        return;
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use teem_scene::random::Key;

    use super::*;

    #[test]
    fn finds_what_trying_every_point_finds() {
        let points: Vec<Vec3> = (0..500).map(|index| Key::new(index, "cells").in_cube() * 10.0).collect();
        let cells = Cells::new(points.iter().copied().enumerate(), 2.5);
        for place in &points {
            let mut found = Vec::new();
            cells.near(*place, usize::MAX, |index, _| found.push(index));
            found.sort_unstable();
            assert_eq!(found, (0..500).filter(|index| points[*index].distance(*place) <= 2.5).collect::<Vec<_>>());
        }
    }
}
