//! A score for the front of a building, from its tone and symmetry.

use glam::{Affine3A, UVec2, Vec3};
use teem_scene::Model;

use super::raster::Raster;

const SIDE: u32 = 64;

/// From 0 to 1. Half is symmetry, and half is a tone that is neither dark, glaring nor blank.
pub fn score(model: &Model) -> f32 {
    let (mesh, (low, high)) = (&model.levels[0], model.levels[0].bounds());
    let scale = (Vec3::splat(SIDE as f32) / (high - low).max(Vec3::splat(1e-6))).with_z(1.0);
    let raster = Raster::new(mesh, Affine3A::from_scale(scale) * Affine3A::from_translation(-low), UVec2::splat(SIDE));
    let tone = |(_, triangle, weights): (f32, usize, Vec3)| {
        let [a, b, c] = mesh.triangles[triangle].map(|corner| mesh.vertices[corner as usize]);
        let (color, uv) = (
            a.color * weights.x + b.color * weights.y + c.color * weights.z,
            a.uv * weights.x + b.uv * weights.y + c.uv * weights.z,
        );
        (color * model.texel(uv)).dot(Vec3::new(0.2126, 0.7152, 0.0722)).max(0.0).powf(1.0 / 2.2)
    };
    let tones: Vec<Option<f32>> = raster.pixels.iter().map(|pixel| pixel.map(tone)).collect();
    let count = tones.iter().flatten().count().max(1) as f32;
    let mean = tones.iter().flatten().sum::<f32>() / count;
    let contrast = (tones.iter().flatten().map(|tone| (tone - mean).powi(2)).sum::<f32>() / count).sqrt();
    let mirrored = tones.chunks(SIDE as usize).flat_map(|row| row.iter().zip(row.iter().rev()));
    let likeness =
        |(own, other): (&Option<f32>, &Option<f32>)| Some((1.0 - 3.0 * ((*own)? - (*other)?).abs()).max(0.0));
    let symmetry = mirrored.filter_map(likeness).sum::<f32>() / count;
    0.5 * symmetry + 0.25 * (1.0 - (mean - 0.62).abs() / 0.62).max(0.0) + 0.25 * (contrast / 0.18).min(1.0)
}

#[cfg(test)]
mod tests {
    use glam::vec3;
    use teem_scene::Category;

    use crate::buildings::kit::{Windows, species};

    #[test]
    fn windows_raise_the_score_and_a_lopsided_wing_lowers_it() {
        let score = |has_windows: bool, wing: f32| {
            let house = species("house", Category::Building, move |kit| {
                let share = if has_windows { 0.5 } else { 0.0 };
                kit.walls(vec3(0.0, 0.0, 0.0), vec3(12.0, 9.0, 9.0), 0xb0a090, Windows::new(3.0, 3.0, share, share));
                kit.block(vec3(wing, 9.0, 0.0), vec3(4.0, 6.0, 9.0), 0xb0a090);
            });
            super::score(house.model(0))
        };
        assert!(score(true, 0.0) > score(false, 0.0) + 0.1 && score(true, 0.0) > score(true, 4.0) + 0.05);
    }
}
