//! A fish's mesh from its outline. `t` runs from 0 at the nose to 1 at the tail's tip, in body lengths.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::{Vec2, Vec3, vec2, vec3};

use crate::{Mesh, Vertex};

/// A texel outside every outline, painted in the colour of the paired fins.
pub const PAIRED_FIN_UV: Vec2 = vec2(0.02, 0.02);

#[derive(Clone, Copy)]
pub struct Tail {
    pub half_span: f32,
    /// How deep the notch is, as a share of the tail's length. Negative rounds it.
    pub fork: f32,
    /// How much shorter the lower lobe is.
    pub lopsided: f32,
}

#[derive(Clone, Copy)]
pub struct Fin {
    pub from: f32,
    pub to: f32,
    pub height: f32,
    /// Where along the fin it is tallest, from 0 to 1.
    pub peak: f32,
    /// Under 1 the outline is full and round; over 1 it is a sickle.
    pub sharpness: f32,
    /// How far the edge trails, for each unit of height.
    pub sweep: f32,
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub half_depth: f32,
    pub half_width: f32,
    /// Where the body is deepest, as a share of its length without the tail.
    pub deepest: f32,
    /// 0.5 is a round head; above 1 it draws out into a snout.
    pub snout: f32,
    /// Where the body ends and the tail fin begins.
    pub tail_from: f32,
    pub wrist: f32,
    pub tail: Tail,
    pub dorsal: &'static [Fin],
    pub anal: &'static [Fin],
    pub pectoral: f32,
}

impl Shape {
    /// The body's thickness from 0 to 1.
    fn fullness(&self, t: f32, at_wrist: f32) -> f32 {
        let along = (t / self.tail_from).clamp(0.0, 1.0);
        if along < self.deepest {
            (along / self.deepest * FRAC_PI_2).sin().powf(self.snout)
        } else {
            let rear = (along - self.deepest) / (1.0 - self.deepest);
            at_wrist + (1.0 - at_wrist) * (0.5 + 0.5 * (rear.powf(1.25) * PI).cos())
        }
    }

    pub fn half_depth_at(&self, t: f32) -> f32 {
        self.half_depth * self.fullness(t, self.wrist / self.half_depth)
    }

    fn half_width_at(&self, t: f32) -> f32 {
        self.half_width * self.fullness(t, 0.12).powf(0.85)
    }

    pub fn mesh(&self, level: usize) -> Mesh {
        let mut mesh = Mesh::default();
        // The skin is a picture of the fish from the side, so every level keeps the whole pattern.
        let skin =
            |x: f32, y: f32, t: f32| Vertex { uv: vec2(t, 0.5 - y), ..Vertex::colored(vec3(x, y, 0.5 - t), Vec3::ONE) };
        let (rings, sides) = [(20, 12), (8, 6), (4, 4), (2, 3)][level];
        mesh.add_tube(rings, sides, |along, around| {
            let (t, (sin, cos)) = (along.powf(1.4) * self.tail_from, (around * TAU).sin_cos());
            skin(-sin * self.half_width_at(t), cos * self.half_depth_at(t), t)
        });

        let Tail { half_span, fork, lopsided } = self.tail;
        mesh.add_sheet([2, 1, 1, 1][level], [10, 4, 2, 1][level], |out, across| {
            let side = across * 2.0 - 1.0;
            let notch = if fork > 0.0 { fork * (1.0 - side.abs().powf(1.3)) } else { -fork * side * side };
            let lobe = 1.0 - lopsided * (-side).max(0.0);
            let root = vec2(self.tail_from - 0.02, side * self.wrist);
            let point = root.lerp(vec2(root.x + (1.0 - root.x) * (1.0 - notch) * lobe, side * half_span * lobe), out);
            skin(0.0, point.y, point.x)
        });

        let upright = self.dorsal.iter().map(|fin| (fin, 1.0)).chain(self.anal.iter().map(|fin| (fin, -1.0)));
        for (fin, side) in upright.filter(|(fin, _)| fin.height > [0.0, 0.02, 0.06, 0.15][level]) {
            let steps = [10, 4, 2, 2][level];
            mesh.add_sheet(1, steps, |out, along| {
                // Half of the columns lie on each side of the peak, so that coarse levels keep it.
                let rise = 1.0 - (along * 2.0 - 1.0).abs();
                let along = if along < 0.5 { rise * fin.peak } else { 1.0 - rise * (1.0 - fin.peak) };
                let t = fin.from + (fin.to - fin.from) * along;
                let height = out * fin.height * rise.max(0.0).powf(fin.sharpness);
                skin(0.0, side * (self.half_depth_at(t) * (0.8 + 0.18 * out) + height), t + height * fin.sweep)
            });
        }

        // Pectoral fins, then pelvic ones: where, how low, how long and which way they point.
        let paired = [(0.3, -0.3, self.pectoral, vec2(0.65, -0.35)), (0.4, -0.88, 0.07, vec2(0.25, -0.7))];
        for (along, low, length, spread) in paired.into_iter().take(2usize.saturating_sub(level)) {
            let t = along * self.tail_from;
            for side in [-1.0, 1.0] {
                let x = side * self.half_width_at(t) * (1.0f32 - low * low).sqrt() * 0.9;
                let root = vec3(x, low * self.half_depth_at(t), 0.5 - t);
                mesh.add_sheet(1, [4, 1][level], |out, across| {
                    let fan = across - 0.5;
                    let ray = vec3(side * spread.x * (1.0 + fan), spread.y + fan * 0.5, -0.75 + fan * 0.3).normalize();
                    let position =
                        root + Vec3::Z * fan * length * 0.3 + ray * out * length * (0.9 + 0.4 * fan - fan * fan);
                    Vertex { uv: PAIRED_FIN_UV, ..Vertex::colored(position, Vec3::ONE) }
                });
            }
        }
        mesh
    }
}
