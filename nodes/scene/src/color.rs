//! Colours are linear RGB, except where a name says sRGB.

use glam::Vec3;

pub fn from_srgb(srgb: Vec3) -> Vec3 {
    srgb.map(|c| if c <= 0.04045 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) })
}

/// From sRGB written as `0xRRGGBB`.
pub fn hex(srgb: u32) -> Vec3 {
    let [_, red, green, blue] = srgb.to_be_bytes();
    from_srgb(Vec3::new(red.into(), green.into(), blue.into()) / 255.0)
}

pub fn to_srgb_bytes(linear: Vec3) -> [u8; 3] {
    let encode = |c: f32| if c <= 0.003_130_8 { c * 12.92 } else { 1.055 * c.powf(1.0 / 2.4) - 0.055 };
    linear.to_array().map(|c| (encode(c.clamp(0.0, 1.0)) * 255.0).round() as u8)
}

/// One of twelve colours that are easy to tell apart.
pub fn distinct(index: usize) -> Vec3 {
    const COLORS: [u32; 12] = [
        0xf2704f, 0x4fb3f2, 0xf2cf4f, 0x62d98b, 0xc58af2, 0xf28ac0, 0x4fe0d8, 0xb7d957, 0x7f8cf5, 0xd9a06b, 0xe8e8e8,
        0xb04a5a,
    ];
    hex(COLORS[index % COLORS.len()])
}

/// Dark violet at 0 through teal to yellow at 1, getting steadily lighter.
pub fn ramp(amount: f32) -> Vec3 {
    const STOPS: [u32; 5] = [0x4a2a82, 0x3569b0, 0x23a6a0, 0x7fd35f, 0xfbe53c];
    let place = amount.clamp(0.0, 1.0) * 3.999;
    hex(STOPS[place as usize]).lerp(hex(STOPS[place as usize + 1]), place.fract())
}

/// 0 before `from`, 1 past `to`, and smooth between. `to` may be the smaller.
pub fn smoothstep(from: f32, to: f32, value: f32) -> f32 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
