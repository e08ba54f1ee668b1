//! Picks what a view can see, and a level of detail for each from its size on screen.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Quat, Vec3, Vec4};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Motion, color};

use crate::{Quality, Stage, Tint, View};

/// The least height in pixels for each level of detail. Anything smaller is a dot.
const LEVEL_PIXELS: [f32; 4] = [90.0, 30.0, 10.0, 2.0];
pub const DOT: usize = LEVEL_PIXELS.len();

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Instance {
    offset: Vec3,
    size: f32,
    rotation: [f32; 4],
    /// An sRGB colour, and how much of it replaces the model's own.
    tint: [u8; 4],
    /// Phase, kind of motion, gloss, and a shade that tells individuals apart.
    traits: [u8; 4],
}

impl Instance {
    pub fn plain(offset: Vec3) -> Self {
        Self { offset, size: 1.0, rotation: Quat::IDENTITY.to_array(), ..Self::zeroed() }
    }
}

pub struct Batch {
    pub species: usize,
    pub level: usize,
    pub instances: Range<u32>,
}

/// Batches are in order of level, so that near things are drawn first and hide the rest early.
#[derive(Default)]
pub struct Visible {
    pub instances: Vec<Instance>,
    pub batches: Vec<Batch>,
}

/// A convex region about the camera.
pub struct Volume {
    planes: [Vec4; 4],
    far: f32,
}

impl Volume {
    /// The four sides of a projection, out to `far` from the camera.
    pub fn new(clip_from_offset: Mat4, far: f32) -> Self {
        let [x, y, w] = [0, 1, 3].map(|row| clip_from_offset.row(row));
        Self { planes: [w + x, w - x, w + y, w - y].map(|plane| plane / plane.truncate().length()), far }
    }

    pub fn touches(&self, offset: Vec3, radius: f32) -> bool {
        offset.length() - radius < self.far && self.planes.iter().all(|plane| plane.dot(offset.extend(1.0)) > -radius)
    }
}

/// `pixels_per_metre` gives the picture's scale at a distance from the camera.
pub fn cull(
    stage: &Stage,
    view: &View,
    volume: &Volume,
    tint: Option<&Tint>,
    pixels_per_metre: impl Fn(f32) -> f32 + Sync,
) -> Visible {
    let (table, eye) = (&stage.scene.entities, view.camera.position);
    let (max_models, max_dots) = if view.quality == Quality::Final { (1_000_000, 1_500_000) } else { (40_000, 60_000) };
    let seen =
        stage.clusters.iter().enumerate().filter(|(_, cluster)| volume.touches(cluster.centre - eye, cluster.radius));
    let mut seen: Vec<(usize, f32)> = seen
        .map(|(index, cluster)| {
            (index, cluster.largest * pixels_per_metre((cluster.centre.distance(eye) - cluster.radius).max(1e-3)))
        })
        .collect();
    seen.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));

    // Past the budgets, the clusters that look smallest become dots, and dots are thinned evenly.
    let per_cluster = stage.rows_of(0).len().max(1);
    let detailed = seen.partition_point(|(_, pixels)| *pixels >= LEVEL_PIXELS[DOT - 1]).min(max_models / per_cluster);
    let stride = ((seen.len() - detailed) * per_cluster).div_ceil(max_dots).max(1);
    let field = tint.and_then(|tint| Some((tint, table.field(&tint.field).ok()?)));
    let species_count = stage.bodies.len();

    let instance = |row: usize, may_be_model: bool| {
        let (centre, radius) = stage.sphere(row);
        if radius == 0.0 || !volume.touches(centre - eye, radius * 1.1) {
            return None;
        }
        let (body, size) = (stage.body(row), table.species_of(row).size * table.scales[row]);
        // Tall plants are mostly thin parts, so they count as smaller than they are.
        let weight = if body.model.motion == Motion::Sway { 0.75 } else { 1.0 };
        let pixels = weight * size * pixels_per_metre(centre.distance(eye).max(1e-3));
        let level = LEVEL_PIXELS.iter().position(|least| may_be_model && pixels >= *least).unwrap_or(DOT);
        let own = field.map(|(tint, field)| color::to_srgb_bytes(tint.color(field.cell(row))));
        let [red, green, blue] = own.unwrap_or(body.mean_color);
        let [phase, shade, ..] = Key::new(table.ids[row], "").id().to_le_bytes();
        let instance = Instance {
            offset: if level == DOT { centre } else { table.positions[row] } - eye,
            size,
            rotation: table.rotations[row].to_array(),
            tint: [red, green, blue, if own.is_some() { 255 } else { 0 }],
            traits: [phase, body.model.motion as u8, (body.model.gloss * 255.0) as u8, shade],
        };
        let species = if level == DOT { 0 } else { usize::from(table.species[row]) };
        Some(((level * species_count + species) as u32, instance))
    };
    let of_cluster = |(rank, (cluster, _)): (usize, &(usize, f32))| {
        let step = if rank < detailed { 1 } else { stride };
        let rows = stage.rows_of(*cluster).skip(Key::new(*cluster as u64, "").below(step)).step_by(step);
        rows.filter_map(move |row| instance(row, rank < detailed))
    };
    let found: Vec<(u32, Instance)> = seen.par_iter().enumerate().flat_map_iter(of_cluster).collect();

    let mut starts = vec![0u32; (DOT + 1) * species_count + 1];
    found.iter().for_each(|(batch, _)| starts[*batch as usize + 1] += 1);
    let mut visible = Visible { instances: vec![Instance::zeroed(); found.len()], batches: Vec::new() };
    for batch in 0..starts.len() - 1 {
        starts[batch + 1] += starts[batch];
        let instances = starts[batch]..starts[batch + 1];
        if !instances.is_empty() {
            visible.batches.push(Batch { species: batch % species_count, level: batch / species_count, instances });
        }
    }
    for (batch, instance) in found {
        visible.instances[starts[batch as usize] as usize] = instance;
        starts[batch as usize] += 1;
    }
    visible
}

#[cfg(test)]
mod tests {
    use teem_scene::{Camera, Entities, Entity, Library, Scene};

    use super::*;

    #[test]
    fn what_is_out_of_view_is_dropped_and_distance_coarsens_the_rest() {
        let places = [
            [0.0, 0.0, -1.0],
            [0.0, 0.0, -5.0],
            [0.0, 0.0, -15.0],
            [0.0, 0.0, -50.0],
            [0.0, 0.0, -300.0],
            [0.0, 0.0, 5.0],
            [9.0, 0.0, -5.0],
            [0.0, 0.0, -900.0],
        ];
        let fish = |place: [f32; 3]| Entity {
            id: 0,
            species: 0,
            group: 0,
            position: place.into(),
            rotation: Quat::IDENTITY,
            scale: 1.0,
        };
        let stage = Stage::new(Scene::new(Entities::from_rows(&places.map(fish), Library::builtin())));
        let view = View::new(Camera::new(Vec3::ZERO, Vec3::NEG_Z, 50.0), [1280, 720]);
        let volume = Volume::new(view.camera.clip_from_offset(view.aspect()), 500.0);
        let visible = cull(&stage, &view, &volume, None, |distance| view.focal_pixels() / distance);
        let drawn: Vec<_> = visible.batches.iter().map(|batch| (batch.level, batch.instances.len())).collect();
        assert_eq!(drawn, [(0, 1), (1, 1), (2, 1), (3, 1), (DOT, 1)]);
        assert_eq!(stage.pick(Vec3::new(9.0, 3.0, -5.0), Vec3::NEG_Y, 0.001), Some(6));
        assert_eq!(stage.pick(Vec3::new(20.0, 3.0, -5.0), Vec3::NEG_Y, 0.001), None);
    }
}
