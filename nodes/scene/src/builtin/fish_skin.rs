//! Paints a fish as seen from the side. Colours are sRGB as `0xRRGGBB`.

use glam::{Vec2, Vec3, vec2};
use image::{Rgba, RgbaImage};

use super::fish_body::{PAIRED_FIN_UV, Shape};
use crate::color::{hex, smoothstep, to_srgb_bytes};
use crate::random::Key;

const TEXELS: u32 = 256;

/// Places along the fish are from 0 at the nose to 1; heights are from -1 at the belly to 1 at the back.
#[derive(Clone, Copy)]
pub enum Mark {
    /// An upright bar: place, width and how far it leans back.
    Band(f32, f32, f32),
    /// Bars: first place, last place, count and the share that they cover.
    Bars(f32, f32, f32, f32),
    /// A lengthwise stripe: height and width.
    Stripe(f32, f32),
    /// Lengthwise stripes: count, share covered and how much they climb.
    Stripes(f32, f32, f32),
    /// Spots: how many to a body length, and their radius as a share of their spacing.
    Spots(f32, f32),
    /// An oval: place, height, and its radii in body lengths.
    Patch(f32, f32, f32, f32),
    /// Everything behind a place, fading in over a distance.
    Behind(f32, f32),
    /// The upright fins beyond this distance from the body.
    FinEdge(f32),
}

#[derive(Clone, Copy)]
pub struct Skin {
    pub back: u32,
    pub flank: u32,
    pub belly: u32,
    pub fins: u32,
    pub marks: &'static [(Mark, u32)],
    pub gloss: f32,
}

/// 1 where `distance` is under `limit`, with an edge about a texel wide.
fn within(distance: f32, limit: f32) -> f32 {
    smoothstep(limit + 0.003, limit - 0.003, distance)
}

/// Coverage by spots on a jittered, staggered grid of `count` to a unit.
pub fn spots(point: Vec2, count: f32, radius: f32) -> f32 {
    let grid = vec2(point.x * count + 0.5 * (point.y * count).floor(), point.y * count);
    let key = Key::new(grid.x.floor() as i64 as u64, "").with(grid.y.floor() as i64 as u64);
    let centre = grid.floor() + 0.5 + key.in_cube().truncate() * (0.5 - radius).max(0.0);
    within(grid.distance(centre) / count, radius * key.between(0.75, 1.0) / count)
}

pub fn paint(color_at: impl Fn(Vec2) -> Vec3) -> RgbaImage {
    RgbaImage::from_fn(TEXELS, TEXELS, |x, y| {
        let [red, green, blue] = to_srgb_bytes(color_at((vec2(x as f32, y as f32) + 0.5) / TEXELS as f32));
        Rgba([red, green, blue, 255])
    })
}

impl Skin {
    pub fn texture(&self, shape: &Shape) -> RgbaImage {
        let [back, flank, belly, fins] = [self.back, self.flank, self.belly, self.fins].map(hex);
        let marks: Vec<(Mark, Vec3)> = self.marks.iter().map(|(mark, color)| (*mark, hex(*color))).collect();
        let eye_t = (0.055 + 0.035 * shape.snout) * shape.tail_from / 0.8;
        let eye = vec2(eye_t, shape.half_depth_at(eye_t) * 0.28);
        let eye_radius = (shape.half_depth * 0.17).clamp(0.011, 0.021);
        paint(|uv| {
            if uv.cmplt(PAIRED_FIN_UV * 5.0).all() {
                return fins;
            }
            let point = vec2(uv.x, 0.5 - uv.y);
            let half_depth = shape.half_depth_at(point.x).max(0.004);
            let height = point.y / half_depth;
            let on_body =
                within(point.y.abs(), half_depth + 0.004) * smoothstep(0.02, -0.03, point.x - shape.tail_from);
            let body = belly.lerp(flank, smoothstep(-0.85, -0.15, height)).lerp(back, smoothstep(0.15, 0.85, height));
            let mut color = fins.lerp(body, on_body);
            for (mark, paint) in &marks {
                color = color.lerp(*paint, mark.coverage(point, half_depth, on_body, shape));
            }

            let on_tail = point.x > shape.tail_from;
            let across_rays = if on_tail {
                point.y / (point.x - shape.tail_from + 0.1) * 55.0
            } else {
                (point.x - point.y.abs() * 0.5) * 260.0
            };
            let scales = ((point.x + point.y) * 190.0).sin() * ((point.x - point.y) * 190.0).sin();
            color *= 0.93 + (1.0 - on_body) * 0.14 * across_rays.sin() + on_body * 0.06 * scales;
            let gill = (point.x - eye_t - 0.1 + 0.05 * height * height).abs();
            color *= 1.0 - 0.3 * within(gill, 0.002) * smoothstep(0.75, 0.45, height.abs());
            color *= 1.0 - 0.6 * within((point.y + 0.12 * point.x).abs(), 0.002) * within(point.x, eye_t * 0.55);
            for (radius, ring) in [(1.2, color * 0.45), (1.0, Vec3::new(0.75, 0.7, 0.5)), (0.68, Vec3::splat(0.004))] {
                color = color.lerp(ring, within(point.distance(eye), eye_radius * radius));
            }
            color
        })
    }
}

impl Mark {
    fn coverage(self, point: Vec2, half_depth: f32, on_body: f32, shape: &Shape) -> f32 {
        let repeat = |place: f32, spacing: f32, share: f32| {
            within(((place / spacing).rem_euclid(1.0) - 0.5).abs() * spacing, share * spacing / 2.0)
        };
        let behind_head = smoothstep(0.14, 0.2, point.x);
        match self {
            Self::Band(at, width, lean) => {
                within((point.x - at - lean * point.y + 0.6 * point.y * point.y).abs(), width / 2.0)
            }
            Self::Bars(from, to, count, share) => {
                let inside = within((point.x - from.midpoint(to)).abs(), (to - from) / 2.0);
                inside * repeat(point.x - from + 0.004 * (point.y * 40.0).sin(), (to - from) / count, share)
            }
            Self::Stripe(height, width) => within((point.y - height * half_depth).abs(), width / 2.0) * on_body,
            Self::Stripes(count, share, climb) => {
                let level = point.y / half_depth.midpoint(shape.half_depth) * shape.half_depth - climb * point.x;
                repeat(level, 2.0 * shape.half_depth / count, share)
                    * on_body
                    * behind_head
                    * smoothstep(-0.85, -0.6, point.y / half_depth)
            }
            Self::Spots(count, radius) => {
                spots(point, count, radius) * smoothstep(-0.95, -0.6, point.y / shape.half_depth)
            }
            Self::Patch(at, height, length, depth) => {
                let offset = (point - vec2(at, height * shape.half_depth)) / vec2(length, depth);
                within(offset.length() * depth, depth)
            }
            Self::Behind(from, fade) => smoothstep(from, from + fade, point.x),
            Self::FinEdge(distance) => 1.0 - within(point.y.abs() - half_depth, distance),
        }
    }
}
