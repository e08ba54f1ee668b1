//! Parameter maps: tiling pictures whose alpha is height or holes, and whose colour shades the hollows to match.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, vec2};
use image::RgbaImage;
use teem_scene::color::{smoothstep, to_srgb_bytes};
use teem_scene::random::Key;

const TEXELS: u32 = 256;

/// `value` gives alpha from 0 to 1, and `hollow` is the colour where that is 0.
pub fn paint(hollow: Vec3, value: impl Fn(Vec2) -> f32) -> RgbaImage {
    RgbaImage::from_fn(TEXELS, TEXELS, |x, y| {
        let value = value((vec2(x as f32, y as f32) + 0.5) / TEXELS as f32).clamp(0.0, 1.0);
        let [red, green, blue] = to_srgb_bytes(hollow.lerp(Vec3::ONE, value));
        image::Rgba([red, green, blue, (value * 255.0) as u8])
    })
}

/// The distances, in cells, to the nearest two of some points strewn `count` to a side.
pub fn cells(at: Vec2, count: i64) -> [f32; 2] {
    let grid = at * count as f32;
    (0..9).fold([f32::MAX; 2], |[first, second], index| {
        let cell = grid.floor().as_i64vec2() + glam::I64Vec2::new(index % 3 - 1, index / 3 - 1);
        let key = Key::new(cell.x.rem_euclid(count) as u64, "").with(cell.y.rem_euclid(count) as u64);
        let distance = grid.distance(cell.as_vec2() + 0.5 + vec2(key.signed(), key.with(0).signed()) * 0.35);
        [first.min(distance), second.min(first.max(distance))]
    })
}

/// Rounded knobs, `count` to a side.
pub fn knobs(at: Vec2, count: i64) -> f32 {
    smoothstep(0.62, 0.05, cells(at, count)[0])
}

/// Winding ridges, `count` to a side: waves of one length from all directions add up to a maze.
pub fn maze(count: f32) -> impl Fn(Vec2) -> f32 {
    let wave = |index: u64| {
        ((Vec2::from_angle(index as f32 * TAU / 56.0) * count).round() * TAU, Key::new(index, "maze").angle())
    };
    let waves: Vec<(Vec2, f32)> = (0..28).map(wave).collect();
    move |at| {
        let sum: Vec2 = waves.iter().map(|(cycles, phase)| Vec2::from_angle(cycles.dot(at) + phase)).sum();
        // Dividing by the local strength gives every ridge the same height.
        smoothstep(-1.0, 0.8, sum.x / (sum.length() + 0.4))
    }
}
