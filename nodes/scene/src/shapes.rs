//! The parts that procedural models are made of.

use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec3};

use crate::{Mesh, Vertex};

/// Turning by this each time spreads things evenly around a circle.
pub const GOLDEN_ANGLE: f32 = 2.399_963;

/// The level unit vector at `angle` around the vertical.
pub fn outward(angle: f32) -> Vec3 {
    vec3(angle.cos(), 0.0, angle.sin())
}

/// A path from `base` that leaves the vertical by `lean` radians towards `angle`, and bends by `curl` more.
pub fn arc(base: Vec3, angle: f32, length: f32, lean: f32, curl: f32) -> impl Fn(f32) -> Vec3 + Copy {
    move |t| {
        let (sin, cos) = (lean + curl * t / 2.0).sin_cos();
        base + (outward(angle) * sin + Vec3::Y * cos) * length * t
    }
}

pub struct Blade {
    /// The direction of its width.
    pub side: Vec3,
    pub half_width: f32,
    /// Where along the blade it is widest, from 0 to 1.
    pub widest: f32,
    /// How far the edges ripple, as a share of the width.
    pub ruffle: f32,
    /// At the root and at the tip.
    pub colors: [Vec3; 2],
}

impl Blade {
    pub fn add(&self, mesh: &mut Mesh, rows: u32, columns: u32, path: impl Fn(f32) -> Vec3) {
        let face = (path(0.6) - path(0.4)).cross(self.side).normalize_or(Vec3::Y);
        let skew = 0.5f32.ln() / self.widest.ln();
        mesh.add_sheet(rows, columns, |t, across| {
            let edge = across * 2.0 - 1.0;
            // A single row cannot swell in the middle, so it becomes a triangle of the same area.
            let outline = if rows == 1 {
                1.3 * if self.widest > 0.5 { t } else { 1.0 - t }
            } else {
                (t.powf(skew) * PI).sin().max(0.0).powf(0.6)
            };
            let width = self.half_width * outline.max(0.1 * (1.0 - t));
            let ripple = edge * edge * (0.3 + self.ruffle * (t * 17.0 + edge * 2.0).sin());
            let color = self.colors[0].lerp(self.colors[1], t) * (0.85 + 0.2 * edge.abs());
            Vertex::colored(path(t) + (self.side * edge + face * ripple) * width, color)
        });
    }
}

/// A three-sided tube along a path.
pub fn stem(mesh: &mut Mesh, rows: u32, path: impl Fn(f32) -> Vec3, radius: impl Fn(f32) -> f32, color: Vec3) {
    let (side, other) = (path(1.0) - path(0.0)).normalize_or(Vec3::Y).any_orthonormal_pair();
    mesh.add_tube(rows, 3, |t, around| {
        let (sin, cos) = (around * TAU).sin_cos();
        Vertex::colored(path(t) + (side * sin + other * cos) * radius(t), color)
    });
}

/// A closed surface, given a vertex for each unit direction.
pub fn blob(mesh: &mut Mesh, rings: u32, sides: u32, vertex: impl Fn(Vec3) -> Vertex) {
    mesh.add_tube(rings, sides, |down, around| {
        let (ring, height) = (down * PI).sin_cos();
        vertex(outward(-around * TAU) * ring.max(0.0) + Vec3::Y * height)
    });
}
