//! One organism being grown at size 1, and the parts that grammars build it from.

use std::f32::consts::{PI, TAU};

use glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec2};
use teem_scene::random::Key;
use teem_scene::shapes::outward;
use teem_scene::{Chain, Mesh, TipNode, Tips, Vertex};

/// Just short of the next chain's number.
const CHAIN_END: f32 = 0.999;

pub struct Growth {
    pub key: Key,
    /// From 0 for a young or struggling one to 1.
    pub vigour: f32,
    /// Whether this is the mesh for far away, which has no tips.
    pub is_coarse: bool,
    pub color: Vec3,
    pub tip_color: Vec3,
    pub mesh: Mesh,
    pub tips: Tips,
    pub chains: Vec<Chain>,
}

/// A stretch of a soft branch: its chain, and from where to where along it.
#[derive(Clone, Copy, Default)]
pub struct Bend(usize, f32, f32);

impl Bend {
    pub fn at(self, t: f32) -> f32 {
        // Kept off the whole number, so that blending between vertices cannot round down into the chain before.
        self.0 as f32 + ((self.1 + (self.2 - self.1) * t) * CHAIN_END).max(if self.0 > 0 { 1e-3 } else { 0.0 })
    }

    /// For what hangs on the branch at `t` and moves with that point.
    pub fn fixed_at(self, t: f32) -> Self {
        Self(self.0, t, t)
    }
}

impl Growth {
    pub fn new(key: Key, vigour: f32, is_coarse: bool, color: Vec3, tip_color: Vec3) -> Self {
        Self {
            key,
            vigour,
            is_coarse,
            color,
            tip_color,
            mesh: Mesh::default(),
            tips: Tips::default(),
            chains: Vec::new(),
        }
    }

    /// `count` for the most vigorous, and less than half for the least.
    pub fn many(&self, count: i64) -> u64 {
        ((count as f32 * (0.4 + 0.6 * self.vigour)).round() as u64).max(1)
    }

    pub fn detail(&self, base: [u32; 2], coarse: [u32; 2]) -> [u32; 2] {
        if self.is_coarse { coarse } else { base }
    }

    /// A smooth bump from -1 to 1 for each direction, different for each organism and `layer`.
    pub fn lumps(&self, direction: Vec3, frequency: f32, layer: u64) -> f32 {
        let wave = |key: Key| (direction.dot(key.on_sphere()) * frequency + key.angle()).sin();
        (0..4).map(|index| wave(self.key.with(layer).with(index))).sum::<f32>() / 2.5
    }

    /// Adds control points along a path.
    pub fn chain(&mut self, path: impl Fn(f32) -> Vec3) -> Bend {
        self.chains.push([0.0, 1.0, 2.0, 3.0].map(|point| path(point / 3.0)));
        Bend(self.chains.len() - 1, 0.0, 1.0)
    }

    /// A tube along a path. `section` gives its radius and colour from root to end.
    pub fn limb(
        &mut self,
        [rows, sides]: [u32; 2],
        bend: Bend,
        path: impl Fn(f32) -> Vec3,
        section: impl Fn(f32) -> (f32, Vec3),
    ) {
        let (reference, length) =
            ((path(1.0) - path(0.0)).normalize_or(Vec3::Y).any_orthonormal_vector(), path(1.0).distance(path(0.0)));
        self.mesh.add_tube(rows, sides, |t, around| {
            let along = (path((t + 0.02).min(1.0)) - path((t - 0.02).max(0.0))).normalize_or(Vec3::Y);
            let (side, (sin, cos), (radius, color)) =
                (along.cross(reference).normalize_or(Vec3::X), (around * TAU).sin_cos(), section(t));
            // The map runs there and back around the tube, so that it has no seam.
            let uv = vec2((around - 0.5).abs() * TAU * section(0.5).0, t * length);
            Vertex {
                uv,
                bend: bend.at(t),
                ..Vertex::colored(path(t) + (side * cos + side.cross(along) * sin) * radius, color)
            }
        });
    }

    /// The top of a ball, down to `reach` of the way round. `surface` gives a place and colour for each direction.
    pub fn dome(&mut self, [rings, sides]: [u32; 2], reach: f32, surface: impl Fn(&Self, Vec3) -> (Vec3, Vec3)) {
        let mut mesh = std::mem::take(&mut self.mesh);
        mesh.add_tube(rings, sides, |down, around| {
            let (angle, out) = (down * reach * PI, outward(-around * TAU));
            let (position, color) = surface(self, out * angle.sin() + Vec3::Y * angle.cos());
            Vertex { uv: Vec2::splat(self.key.unit()) + out.xz() * angle * 0.45, ..Vertex::colored(position, color) }
        });
        self.mesh = mesh;
    }

    pub fn tip(&mut self, position: Vec3, direction: Vec3, scale: f32, bend: f32) {
        let spin = Quat::from_rotation_y(self.key.with(self.tips.nodes.len() as u64).angle());
        self.tips.nodes.push(TipNode {
            position,
            rotation: Quat::from_rotation_arc(Vec3::Y, direction.normalize_or(Vec3::Y)) * spin,
            scale,
            bend,
        });
    }

    /// Makes the tip a solid of revolution along +Y. `profile` gives its radius, height and colour from base to end.
    pub fn turned_tip(&mut self, details: [[u32; 2]; 2], profile: impl Fn(f32) -> (f32, f32, Vec3)) {
        for (mesh, [rings, sides]) in self.tips.meshes.iter_mut().zip(details) {
            mesh.add_tube(rings, sides, |t, around| {
                let (radius, height, color) = profile(t);
                Vertex::colored(outward(around * TAU) * radius + Vec3::Y * height, color)
            });
            mesh.weld();
        }
    }
}
