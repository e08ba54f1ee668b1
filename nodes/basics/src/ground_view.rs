//! Finds a diver's view across the richest part of the bottom.

use glam::{Vec3, Vec3Swizzles, vec3};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Camera, Entities, HeightField};

use crate::camera::ASPECT;

const SPOTS: u64 = 96;
const BEARINGS: u32 = 10;
/// The picture is judged in this many tiles across and down.
const TILES: [usize; 2] = [8, 5];

/// Tries views of many spots from `distance` away, and takes the one with most of the picture full of varied life.
pub fn find(
    table: &Entities,
    (low, high): (Vec3, Vec3),
    floor: &HeightField,
    fov: f32,
    distance: f32,
) -> Option<Camera> {
    let distance = distance.min(low.xz().distance(high.xz()) * 0.3).max(0.3);
    let spots: Vec<Vec3> =
        (0..SPOTS).map(|index| table.positions[Key::new(index, "spot").below(table.len())]).collect();
    let best_of = |spot: &Vec3| {
        let near =
            (0..table.len()).filter(|row| table.positions[*row].distance_squared(*spot) < (distance * 3.0).powi(2));
        let near: Vec<usize> = near.collect();
        let views = (0..BEARINGS).filter_map(|step| {
            let (sin, cos) = (step as f32 / BEARINGS as f32 * std::f32::consts::TAU).sin_cos();
            let mut position = *spot + vec3(sin, 0.0, cos) * distance;
            position.y = (spot.y + 0.25 + distance * 0.24).max(floor.height(position.xz()) + 0.3 + distance * 0.2);
            let camera = Camera::new(position, *spot + Vec3::Y * (0.15 + distance * 0.12), fov);
            // A reef reads best against open water, so the upper part of the picture should be clear of the ground.
            let is_open =
                |x: &f32| floor.intersect(position, camera.ray(glam::vec2(*x, 0.5), ASPECT), 25.0 + distance).is_none();
            let open = [-0.9, -0.5, 0.0, 0.5, 0.9].into_iter().filter(is_open).count().min(4) as f32;
            // Under water, best well below the surface, and not staring at the ground.
            (position.y < -0.3 || spot.y > 0.0).then(|| {
                (
                    richness(table, &near, &camera, distance) * (0.3 + open) * (-position.y).clamp(1.0, 7.0)
                        / (1.0 + (camera.forward().y * 3.2).powi(4)),
                    camera,
                )
            })
        });
        views.max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let best: Vec<(f32, Camera)> = spots.par_iter().filter_map(best_of).collect();
    best.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, camera)| camera)
}

fn richness(table: &Entities, rows: &[usize], camera: &Camera, distance: f32) -> f32 {
    let (view_from_world, tan) = (camera.rotation().inverse(), camera.tan_half_fov());
    let (mut tiles, mut by_species, mut in_the_way) =
        ([[0.0f32; TILES[0]]; TILES[1]], vec![0.0f32; table.library.species().len()], 0.0);
    for row in rows.iter().step_by(rows.len() / 3000 + 1).copied() {
        let radius = table.species_of(row).size * table.scales[row] / 2.0;
        let view = view_from_world * (table.positions[row] + Vec3::Y * radius * 0.5 - camera.position);
        let (depth, size) = (-view.z, radius / (view.length() * tan));
        in_the_way += if view.length() < radius * 2.2 + distance * 0.1 { 1.0 } else { 0.0 };
        let at = glam::vec2(view.x / ASPECT, view.y) / (depth * tan);
        if depth > 0.0 && at.abs().max_element() < 1.0 {
            tiles[((at.y + 1.0) / 2.0 * TILES[1] as f32) as usize % TILES[1]]
                [((at.x + 1.0) / 2.0 * TILES[0] as f32) as usize % TILES[0]] += size * size;
            by_species[usize::from(table.species[row])] += (size * size).min(0.05);
        }
    }
    // The top row is left to the water.
    let filled: f32 = tiles[..TILES[1] - 1].as_flattened().iter().map(|cover| (cover / 0.05).min(1.0)).sum();
    filled * by_species.iter().map(|cover| cover.sqrt()).sum::<f32>() / (1.0 + 2.0 * in_the_way)
}
