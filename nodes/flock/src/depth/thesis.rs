//! Lin's frame-by-frame method (algorithms 1 to 3).
//!
//! A bird's cost in a frame depends only on earlier frames, so each depth is a search in one dimension.

use std::collections::BTreeMap;

use glam::Vec3;
use graph_core::{Cook, NodeResult};
use rayon::prelude::*;
use teem_scene::random::Key;

use super::{Scale, Sightlines};
use crate::cells::Cells;

/// The reach of separation, in wingspans.
const PERSONAL_SPACE: f32 = 3.0;
/// The thesis gives no weights. Its flock term is a whole distance and its smoothness term a change in a frame's step,
/// so the first has to be small for the second to count.
const FLOCKING: f32 = 0.02;

/// Algorithm 1: the mean direction away from neighbours, or nothing without any.
fn separation(cells: &Cells, place: Vec3) -> Vec3 {
    let (mut away, mut neighbours) = (Vec3::ZERO, 0.0);
    cells.near(place, 64, |_, offset| {
        if let Some(towards) = offset.try_normalize() {
            (away, neighbours) = (away - towards, neighbours + 1.0);
        }
    });
    away / f32::max(neighbours, 1.0)
}

/// Algorithm 2: the mean offset to all the others.
fn cohesion(sum: Vec3, count: usize, place: Vec3) -> Vec3 {
    if count > 1 { (sum - place * count as f32) / (count - 1) as f32 } else { Vec3::ZERO }
}

/// The cost has a minimum on each side of the ray's nearest point, so a coarse look comes before narrowing in.
fn least(cost: impl Fn(f32) -> f32, low: f32, high: f32) -> f32 {
    let narrow = |(low, high): (f32, f32), _| {
        let step = (high - low) / 16.0;
        let best = (0..=16)
            .map(|index| low + step * index as f32)
            .map(|depth| (cost(depth), depth))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or((low, high), |(_, depth)| ((depth - step).max(low), (depth + step).min(high)))
    };
    let (low, high) = (0..4).fold((low, high), narrow);
    low.midpoint(high)
}

pub fn solve(lines: &Sightlines, scale: &Scale, animal_size: f32, cook: &Cook) -> NodeResult<Vec<Vec<f32>>> {
    let [smoothness, flocking, share] = ["smoothness", "flocking", "separation"].map(|name| cook.params.float(name));
    let mut by_frame = BTreeMap::<i32, Vec<usize>>::new();
    for (index, run) in lines.runs.iter().enumerate() {
        lines.frames(run).iter().for_each(|frame| by_frame.entry(*frame).or_default().push(index));
    }
    let mut depths = vec![Vec::<f32>::new(); lines.runs.len()];
    for (done, present) in by_frame.values().enumerate() {
        cook.progress(done as f32 / by_frame.len() as f32)?;
        let place = |bird: usize, at: usize| lines.runs[bird].rays[at] * depths[bird][at];
        let before: Vec<(usize, Vec3)> = present
            .iter()
            .filter_map(|bird| Some((*bird, place(*bird, depths[*bird].len().checked_sub(1)?))))
            .collect();
        let (cells, sum) = (
            Cells::new(before.iter().copied(), animal_size * PERSONAL_SPACE),
            before.iter().map(|(_, place)| place).sum(),
        );
        let flock_depth = teem_scene::median(present.iter().filter_map(|bird| depths[*bird].last().copied()))
            .unwrap_or(scale.distance);
        let depth = |bird: &usize| {
            let (run, at) = (&lines.runs[*bird], depths[*bird].len());
            if at == 0 {
                let jitter = Key::new(cook.params.seed(), "thesis").with(*bird as u64).between(0.97, 1.03);
                return (flock_depth * jitter).clamp(scale.near, scale.far);
            }
            let (ray, frames, last) = (run.rays[at], lines.frames(run), place(*bird, at - 1));
            let elapsed = (frames[at] - frames[at - 1]) as f32;
            let (wanted, weights) = match at {
                1 => (scale.speed / lines.fps, [1.0, 0.0]),
                _ => (
                    last.distance(place(*bird, at - 2)) / (frames[at - 1] - frames[at - 2]) as f32,
                    [smoothness, flocking * FLOCKING],
                ),
            };
            let target = last + share * separation(&cells, last) + (1.0 - share) * cohesion(sum, before.len(), last);
            let cost = |depth: f32| {
                weights[0] * ((ray * depth).distance(last) / elapsed - wanted).abs()
                    + weights[1] * target.distance(ray * depth)
            };
            let (nearest, reach) =
                (last.dot(ray) / ray.length_squared(), 2.0 * elapsed * wanted.max(scale.speed / lines.fps));
            let [low, high] = [nearest - reach, nearest + reach].map(|depth| depth.clamp(scale.near, scale.far));
            least(cost, low, high)
        };
        let found: Vec<f32> = present.par_iter().with_min_len(32).map(depth).collect();
        present.iter().zip(found).for_each(|(bird, depth)| depths[*bird].push(depth));
    }
    Ok(depths)
}

#[cfg(test)]
mod tests {
    use glam::vec3;

    use super::*;

    #[test]
    fn the_steering_rules_match_values_worked_by_hand() {
        let birds = [Vec3::ZERO, vec3(1.0, 0.0, 0.0), vec3(0.0, 0.5, 0.0), vec3(8.0, 1.0, 0.0)];
        let cells = Cells::new(birds.into_iter().enumerate(), 2.0);
        assert_eq!(separation(&cells, birds[0]), vec3(-0.5, -0.5, 0.0));
        assert_eq!(separation(&cells, birds[3]), Vec3::ZERO);
        assert_eq!(cohesion(birds.iter().sum(), 4, birds[0]), vec3(3.0, 0.5, 0.0));
        assert!((least(|depth| (depth - 3.3).abs().min(0.5 + (depth - 8.0).abs()), 0.0, 10.0) - 3.3).abs() < 0.01);
    }
}
