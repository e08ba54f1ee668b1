//! Connected patches of bright pixels, and their shapes.

use glam::{DVec2, DVec3, UVec2, Vec2};

#[derive(Clone, Copy, Debug)]
pub struct Blob {
    pub centre: Vec2,
    /// The long axis of the ellipse with the same moments.
    pub length: f32,
    pub area: f32,
    pub peak: u8,
}

/// The indices of its pixels.
pub type Patch = Vec<u32>;

/// The patches of `pixels` that are at least `level`, among `seeds` and what touches them. They are set to zero.
pub fn take_patches(pixels: &mut [u8], size: UVec2, level: u8, seeds: impl Iterator<Item = u32>) -> Vec<Patch> {
    let mut patches = Vec::new();
    for seed in seeds {
        if pixels[seed as usize] < level {
            continue;
        }
        let (mut patch, mut next) = (vec![seed], 0);
        pixels[seed as usize] = 0;
        while let Some(index) = patch.get(next).copied() {
            let (x, y) = (index % size.x, index / size.x);
            for row in y.saturating_sub(1)..size.y.min(y + 2) {
                for other in row * size.x + x.saturating_sub(1)..row * size.x + size.x.min(x + 2) {
                    if pixels[other as usize] >= level {
                        pixels[other as usize] = 0;
                        patch.push(other);
                    }
                }
            }
            next += 1;
        }
        patches.push(patch);
    }
    patches
}

impl Blob {
    pub fn of(patch: &[u32], pixels: &[u8], width: u32) -> Self {
        let (mut total, mut sum, mut squares, mut peak) = (0.0, DVec2::ZERO, DVec3::ZERO, 0);
        for index in patch {
            let (at, value) = (UVec2::new(index % width, index / width).as_dvec2() + 0.5, pixels[*index as usize]);
            let weight = f64::from(value);
            (total, sum, peak) = (total + weight, sum + at * weight, peak.max(value));
            squares += DVec3::new(at.x * at.x, at.y * at.y, at.x * at.y) * weight;
        }
        let centre = sum / total;
        let [xx, yy, xy] =
            (squares / total - DVec3::new(centre.x * centre.x, centre.y * centre.y, centre.x * centre.y)).to_array();
        let widest = xx.midpoint(yy) + ((xx - yy) / 2.0).hypot(xy) + 1.0 / 12.0;
        Self { centre: centre.as_vec2(), length: 4.0 * widest.sqrt() as f32, area: patch.len() as f32, peak }
    }
}
