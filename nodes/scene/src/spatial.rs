//! Placing spheres so that none touches another.

use glam::{I64Vec3, Vec3};
use rustc_hash::FxHashMap;

use crate::random::Key;

const NONE: u32 = u32::MAX;

/// A hash grid for each power of two in size, so that a few whales do not slow the search among sardines.
#[derive(Default)]
pub struct Spheres {
    /// The newest sphere in each cell.
    levels: FxHashMap<i32, FxHashMap<I64Vec3, u32>>,
    /// Centre, radius and the next sphere in the same cell.
    spheres: Vec<(Vec3, f32, u32)>,
}

impl Spheres {
    pub fn insert(&mut self, centre: Vec3, radius: f32) {
        let level = (radius.max(1e-4) * 4.0).log2().ceil() as i32;
        let newest = self.levels.entry(level).or_default().entry(cell(centre, level)).or_insert(NONE);
        let next = std::mem::replace(newest, self.spheres.len() as u32);
        self.spheres.push((centre, radius, next));
    }

    pub fn touches(&self, centre: Vec3, radius: f32) -> bool {
        let any_from = |newest: &u32| {
            let first = self.spheres.get(*newest as usize);
            std::iter::successors(first, |(.., next)| self.spheres.get(*next as usize))
                .any(|(other, other_radius, _)| other.distance_squared(centre) < (radius + other_radius).powi(2))
        };
        self.levels.iter().any(|(level, cells)| {
            let reach = radius + (*level as f32).exp2() / 4.0;
            let (low, high) = (cell(centre - reach, *level), cell(centre + reach, *level));
            if (high.as_dvec3() - low.as_dvec3() + 1.0).element_product() > cells.len() as f64 {
                return cells.values().any(any_from);
            }
            let mut near = (low.x..=high.x)
                .flat_map(|x| (low.y..=high.y).flat_map(move |y| (low.z..=high.z).map(move |z| I64Vec3::new(x, y, z))));
            near.any(|near| cells.get(&near).is_some_and(any_from))
        })
    }

    /// Adds the sphere unless it touches another, and says whether it was added.
    pub fn claim(&mut self, centre: Vec3, radius: f32) -> bool {
        let free = !self.touches(centre, radius);
        if free {
            self.insert(centre, radius);
        }
        free
    }

    /// Adds the sphere at a free place near `centre`, no lower than `lowest`, and returns that place.
    pub fn settle(&mut self, centre: Vec3, radius: f32, lowest: f32, key: Key) -> Vec3 {
        let candidate = |attempt: u64| {
            let place = centre + key.with(attempt).on_sphere() * radius * (1.04f32.powi(attempt as i32) - 1.0) * 4.0;
            place.with_y(place.y.max(lowest))
        };
        // The search widens geometrically, so it leaves any real crowd long before the last attempt.
        (0..400).map(candidate).find(|place| self.claim(*place, radius)).unwrap_or(centre)
    }
}

fn cell(point: Vec3, level: i32) -> I64Vec3 {
    (point / (level as f32).exp2()).floor().as_i64vec3()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_trying_every_pair() {
        let (mut grid, mut placed) = (Spheres::default(), Vec::<(Vec3, f32)>::new());
        for key in (0..3000).map(|index| Key::new(index, "spheres")) {
            let (centre, radius) = (key.in_cube() * 10.0, key.with(9).between(-5.0, 2.0).exp2());
            let free = placed.iter().all(|(other, other_radius)| other.distance(centre) >= radius + other_radius);
            assert_eq!(grid.claim(centre, radius), free);
            placed.extend(free.then_some((centre, radius)));
        }
        assert!((500..2900).contains(&placed.len()));
    }
}
