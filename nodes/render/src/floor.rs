//! The seabed as a quadtree of small meshes: fine near the camera and coarse far away, with no edge.

use glam::{I64Vec2, Vec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;
use teem_scene::{HeightField, Vertex};
use wgpu::BufferUsages;

use crate::gpu::Gpu;
use crate::volume::Volume;
use crate::{Quality, View};

const QUADS: u32 = 16;
/// With a ring of vertices dropped down as a skirt, which hides cracks between levels.
const SIDE: u32 = QUADS + 3;
const SMALLEST_TILE: f32 = 0.25;
const MAX_CACHED: usize = 2000;

/// A level, and a place counted in tiles of that level.
type TileId = (i32, I64Vec2);

pub struct Floor {
    pub indices: wgpu::Buffer,
    /// Side-by-side views each have their own floor.
    fields: Vec<(HeightField, FxHashMap<TileId, wgpu::Buffer>)>,
}

impl Floor {
    pub const INDEX_COUNT: u32 = (SIDE - 1) * (SIDE - 1) * 6;

    pub fn new(gpu: &Gpu) -> Self {
        let corners = (0..SIDE - 1).flat_map(|z| (0..SIDE - 1).map(move |x| z * SIDE + x));
        let indices: Vec<u32> =
            corners.flat_map(|at| [at, at + SIDE, at + 1, at + 1, at + SIDE, at + SIDE + 1]).collect();
        Self { indices: gpu.buffer(&indices, BufferUsages::INDEX), fields: Vec::new() }
    }

    /// The tiles in view, nearest first, each with the offset of its corner from the camera.
    pub fn tiles(&mut self, gpu: &Gpu, field: &HeightField, view: &View, reach: f32) -> Vec<(Vec3, wgpu::Buffer)> {
        let known = self.fields.iter().position(|(other, tiles)| other == field && tiles.len() < MAX_CACHED);
        let entry = known.map_or_else(|| (field.clone(), FxHashMap::default()), |index| self.fields.remove(index));
        self.fields.truncate(9);
        self.fields.insert(0, entry);
        let cached = &mut self.fields[0].1;

        let (eye, volume) = (view.camera.position, Volume::new(view.camera.clip_from_offset(view.aspect()), reach));
        // A grid can be rough at any scale, so its tiles are split sooner, and down to its own cells.
        let finest = field.grid().map_or(4.0, |grid| (grid.cell().min_element() * QUADS as f32).min(4.0));
        let eagerness = if field.grid().is_some() && view.quality == Quality::Final { 2.4 } else { 1.0 };
        let top = (reach / SMALLEST_TILE).log2().ceil().clamp(0.0, 28.0) as i32;
        let middle = (eye.xz() / side_of(top)).floor().as_i64vec2();
        let mut open: Vec<TileId> =
            (0..9).map(|index| (top, middle + I64Vec2::new(index % 3 - 1, index / 3 - 1))).collect();
        let mut tiles = Vec::new();
        while let Some(id @ (level, place)) = open.pop() {
            let (side, corner) = (side_of(level), place.as_vec2() * side_of(level));
            let (low, high) = field.limits(corner + side / 2.0, side * 0.71);
            let (low, high) =
                (Vec3::new(corner.x, low, corner.y) - eye, Vec3::new(corner.x + side, high, corner.y + side) - eye);
            let distance = Vec3::ZERO.clamp(low, high).length();
            if distance > reach || !volume.touches(low.midpoint(high), low.distance(high) / 2.0) {
                continue;
            }
            if level > 0 && side > finest && distance < side * eagerness {
                open.extend((0..4).map(|child| (level - 1, place * 2 + I64Vec2::new(child % 2, child / 2))));
            } else {
                let vertices =
                    cached.entry(id).or_insert_with(|| gpu.buffer(&tile(field, corner, side), BufferUsages::VERTEX));
                tiles.push((distance, Vec3::new(corner.x, 0.0, corner.y) - eye, vertices.clone()));
            }
        }
        tiles.sort_by(|a, b| a.0.total_cmp(&b.0));
        tiles.into_iter().map(|(_, offset, vertices)| (offset, vertices)).collect()
    }
}

fn side_of(level: i32) -> f32 {
    SMALLEST_TILE * (level as f32).exp2()
}

fn tile(field: &HeightField, corner: Vec2, side: f32) -> Vec<Vertex> {
    let step = side / QUADS as f32;
    let vertex = |index: u32| {
        let wanted = Vec2::new((index % SIDE) as f32, (index / SIDE) as f32) - 1.0;
        let inside = wanted.clamp(Vec2::ZERO, Vec2::splat(QUADS as f32));
        let (local, drop) = (inside * step, if inside == wanted { 0.0 } else { step });
        let position = Vec3::new(local.x, field.height(corner + local) - drop, local.y);
        // The first texture coordinate carries how rocky it is.
        Vertex {
            normal: field.normal(corner + local, step.max(field.grid().map_or(0.5, |grid| grid.cell().x * 0.7))),
            uv: Vec2::X * field.rock(corner + local),
            ..Vertex::colored(position, field.color())
        }
    };
    (0..SIDE * SIDE).map(vertex).collect()
}
