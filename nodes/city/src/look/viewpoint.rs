//! The direction from which the most saliency can be seen.

use glam::{Affine3A, UVec2, Vec3, vec3};
use rayon::prelude::*;
use teem_scene::{Mesh, facing};

use super::raster::Raster;
use super::saliency::Saliency;

const SIDE: u32 = 96;
const DIRECTIONS: u32 = 32;

/// Saliency times area, over what can be seen from far along `towards`. It is the same for a model of any size.
fn visible(mesh: &Mesh, saliency: &Saliency, towards: Vec3) -> f32 {
    let (turn, scale) = (facing(towards).inverse(), SIDE as f32 / saliency.diameter);
    let to_pixels = Affine3A::from_scale_rotation_translation(
        Vec3::splat(scale),
        turn,
        Vec3::splat(SIDE as f32 / 2.0) - turn * saliency.centre * scale,
    );
    let (raster, slack) = (Raster::new(mesh, to_pixels, UVec2::splat(SIDE)), 1.5 + saliency.epsilon * scale);
    let seen = saliency.patches.iter().filter(|patch| raster.shows(to_pixels.transform_point3(patch.place), slack));
    seen.map(|patch| patch.saliency * patch.area).sum::<f32>() / saliency.diameter.powi(2)
}

/// The best direction towards the viewer whose sine of elevation is within `heights`, and what it sees.
pub fn best(mesh: &Mesh, saliency: &Saliency, heights: [f32; 2]) -> (Vec3, f32) {
    let direction =
        |bearing: f32, y: f32| vec3(bearing.sin() * (1.0 - y * y).sqrt(), y, bearing.cos() * (1.0 - y * y).sqrt());
    let best_of = |views: Vec<(f32, f32)>| {
        let scored: Vec<_> = views
            .into_par_iter()
            .map(|(bearing, y)| (visible(mesh, saliency, direction(bearing, y)), bearing, y))
            .collect();
        scored.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    // A golden-angle spiral covers the band evenly, and two rounds narrow in on its best.
    let spiral = (0..DIRECTIONS).map(|at| {
        (at as f32 * 2.399_963, heights[0] + (heights[1] - heights[0]) * (at as f32 + 0.5) / DIRECTIONS as f32)
    });
    let (seen, bearing, y) = [0.2, 0.08].into_iter().fold(best_of(spiral.collect()), |(_, bearing, y), step| {
        let around = [(0.0, 0.0), (step, 0.0), (-step, 0.0), (0.0, step), (0.0, -step)];
        best_of(around.map(|(aside, up)| (bearing + aside, (y + up * 0.7).clamp(heights[0], heights[1]))).into())
    });
    (direction(bearing, y), seen)
}

#[cfg(test)]
mod tests {
    use super::super::saliency::tests::{BUMPS, ball};
    use super::*;

    #[test]
    fn the_best_view_of_a_ball_faces_its_bumps() {
        let mesh = ball(60, 0.12, glam::Quat::IDENTITY);
        let saliency = Saliency::new(&mesh, 0.01, &Default::default()).unwrap();
        let (towards, seen) = best(&mesh, &saliency, [-0.95, 0.95]);
        assert!(BUMPS.iter().all(|bump| bump.dot(towards) > 0.3), "{towards}");
        assert!(visible(&mesh, &saliency, -towards) < 0.2 * seen);
    }
}
