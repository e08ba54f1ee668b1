//! Mipmapped textures, and the tiling patterns that water and sand are shaded with.

use std::f32::consts::TAU;

use glam::{Vec2, vec2};
use image::{RgbaImage, imageops};
use teem_scene::random::Key;
use wgpu::util::DeviceExt;

use crate::gpu::{Gpu, texture_descriptor};

const SIDE: usize = 256;

pub fn upload(gpu: &Gpu, image: &RgbaImage, format: wgpu::TextureFormat) -> wgpu::TextureView {
    let halve = |level: &RgbaImage| {
        (level.width().max(level.height()) > 1)
            .then(|| imageops::thumbnail(level, (level.width() / 2).max(1), (level.height() / 2).max(1)))
    };
    let levels: Vec<Vec<u8>> = std::iter::successors(Some(image.clone()), halve).map(RgbaImage::into_raw).collect();
    let descriptor = wgpu::TextureDescriptor {
        mip_level_count: levels.len() as u32,
        ..texture_descriptor(image.dimensions().into(), format, 1, wgpu::TextureUsages::TEXTURE_BINDING)
    };
    let texture = gpu.device.create_texture_with_data(&gpu.queue, &descriptor, Default::default(), &levels.concat());
    texture.create_view(&Default::default())
}

/// Red is caustics, at a quarter of their brightness. Green is smooth noise, and blue is rough noise.
pub fn patterns() -> RgbaImage {
    let caustics = caustics();
    RgbaImage::from_fn(SIDE as u32, SIDE as u32, |x, y| {
        let at = vec2(x as f32, y as f32) / SIDE as f32;
        let smooth = 0.6 * noise(at, 6) + 0.28 * noise(at, 13) + 0.12 * noise(at, 29);
        let rough = 0.3 * noise(at, 16) + 0.3 * noise(at, 47) + 0.4 * noise(at, 128);
        image::Rgba(
            [caustics[y as usize * SIDE + x as usize] / 4.0, smooth, rough, 1.0].map(|value| (value * 255.0) as u8),
        )
    })
}

/// Value noise from 0 to 1 that repeats after `cells` cells.
fn noise(at: Vec2, cells: u64) -> f32 {
    let grid = at * cells as f32;
    let corner =
        |x: u64, y: u64| Key::new(cells, "").with((grid.x as u64 + x) % cells).with((grid.y as u64 + y) % cells).unit();
    let ease = grid.fract() * grid.fract() * (3.0 - 2.0 * grid.fract());
    let row = |y: u64| corner(0, y) + (corner(1, y) - corner(0, y)) * ease.x;
    row(0) + (row(1) - row(0)) * ease.y
}

/// Bends an even sheet of light through a sum of waves, and counts where it lands. The mean is 1.
fn caustics() -> Vec<f32> {
    const RAYS: usize = SIDE * 3;
    let wave = |index: u64| {
        let key = Key::new(index, "wave");
        // Whole numbers of cycles make the pattern tile.
        let cycles = (Vec2::from_angle(index as f32 * 2.4) * key.between(3.5, 9.0)).round();
        let phases = |cycles: f32, start: f32| {
            (0..RAYS).map(|ray| Vec2::from_angle(start + TAU * cycles * ray as f32 / RAYS as f32)).collect::<Vec<_>>()
        };
        (cycles / cycles.length_squared() * 0.075, phases(cycles.x, key.with(0).angle()), phases(cycles.y, 0.0))
    };
    let waves: Vec<_> = (0..18).map(wave).collect();
    let mut light = vec![0.0; SIDE * SIDE];
    for (x, y) in (0..RAYS).flat_map(|y| (0..RAYS).map(move |x| (x, y))) {
        let bend: Vec2 = waves.iter().map(|(slope, across, down)| *slope * across[x].rotate(down[y]).x).sum();
        let landing = (vec2(x as f32, y as f32) / RAYS as f32 + bend + 1.0) * SIDE as f32;
        let share = landing.fract();
        for (right, below) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
            let weight = [1.0 - share.x, share.x][right] * [1.0 - share.y, share.y][below];
            light[(landing.y as usize + below) % SIDE * SIDE + (landing.x as usize + right) % SIDE] += weight / 9.0;
        }
    }
    light
}
