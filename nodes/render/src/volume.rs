//! What a pass can see, and how large things are in it.

use glam::{Mat4, Vec3, Vec4};

/// A convex region about the camera.
#[derive(Clone, Copy)]
pub struct Volume {
    pub planes: [Vec4; 4],
    pub far: f32,
}

impl Volume {
    pub const EVERYTHING: Self = Self { planes: [Vec4::W; 4], far: f32::MAX };

    /// The four sides of a projection, out to `far` from the camera.
    pub fn new(clip_from_offset: Mat4, far: f32) -> Self {
        let [x, y, w] = [0, 1, 3].map(|row| clip_from_offset.row(row));
        Self { planes: [w + x, w - x, w + y, w - y].map(|plane| plane / plane.truncate().length()), far }
    }

    pub fn touches(&self, offset: Vec3, radius: f32) -> bool {
        offset.length() - radius < self.far && self.planes.iter().all(|plane| plane.dot(offset.extend(1.0)) > -radius)
    }
}

#[derive(Clone, Copy)]
pub struct Sight {
    pub volume: Volume,
    pub eye: Vec3,
    /// How many pixels a metre spans, a metre from the eye.
    pub focal: f32,
    /// Shadows need no level finer than a base mesh, no impostors and no blending between levels.
    pub is_shadow: bool,
    /// From under water, what is in the air shows only through a window overhead.
    pub is_submerged: bool,
}

impl Sight {
    pub fn pixels(&self, size: f32, distance: f32) -> f32 {
        size * self.focal / distance.max(1e-3)
    }
}
