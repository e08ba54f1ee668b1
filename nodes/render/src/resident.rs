//! A stage's entities on the GPU, and the compute passes that cull them and choose their levels of detail.
//!
//! Rows are sorted by model into short runs. One thread counts a run's survivors at each level, a second pass turns the
//! counts into offsets and indirect draws, and a third writes the lists. Unlike one pass with atomics, this keeps the
//! drawing order, and so the picture, the same every time.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};
use teem_scene::random::Key;
use teem_scene::{Field, Track};
use wgpu::BufferUsages;

use crate::dots::tint_of;
use crate::gpu::Gpu;
use crate::models::{LEVELS, Models};
use crate::pipelines::Pipelines;
use crate::volume::Sight;
use crate::{Stage, Tint};

const RUN: usize = 64;
/// An indexed indirect draw is five words. Each level has one for its body and one for its tips.
const DRAW_BYTES: u64 = 20;

/// The `Entity` of the shaders.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct GpuEntity {
    position: Vec3,
    size: f32,
    rotation: [f32; 4],
    /// An sRGB colour, and how much of it replaces the model's own.
    tint: [u8; 4],
    /// Phase and shade, which tell individuals apart, and whether its track is its own.
    traits: [u8; 4],
    /// Where its track starts among the control points, or zero.
    track: u32,
    /// How far through its stride a walker is, and the length of its step over its height.
    gait: [u16; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Run {
    sphere: Vec4,
    first: u32,
    count: u32,
    batch: u32,
    largest: f32,
}

/// The rows of one model, as the culling shader sees them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct GpuBatch {
    sphere: Vec4,
    least_pixels: [f32; 4],
    first_run: u32,
    runs: u32,
    first_row: u32,
    rows: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct GpuSight {
    planes: [Vec4; 4],
    eye_and_far: Vec4,
    focal: f32,
    is_shadow: u32,
    padding: [u32; 2],
}

pub struct Resident {
    pub stage: u64,
    pub tint: Option<Tint>,
    /// In order.
    pub clusters: Vec<usize>,
    /// Each batch's index among the stage's bodies.
    bodies: Vec<usize>,
    batches: Vec<GpuBatch>,
    runs: Vec<Run>,
    /// Entities and control points, for drawing.
    pub group: wgpu::BindGroup,
    lists: wgpu::Buffer,
    pub draws: wgpu::Buffer,
    /// For the picture and for shadows.
    sights: [(wgpu::Buffer, wgpu::BindGroup); 2],
}

/// One model at one level.
pub struct Draw<'a> {
    pub body: usize,
    pub level: usize,
    pub instances: wgpu::BufferSlice<'a>,
    /// Where the body's and the tips' arguments are in [`Resident::draws`].
    pub arguments: [u64; 2],
}

/// Adds a header and a track's offsets, and returns where they start.
fn push_track(points: &mut Vec<Vec4>, track: &Track) -> u32 {
    if track.offsets.is_empty() {
        return 0;
    }
    points.push(Vec4::new((track.offsets.len() / track.chains) as f32, track.chains as f32, track.seconds, 0.0));
    let start = points.len() as u32 - 1;
    points.extend(track.offsets.as_flattened().iter().map(|offset| offset.extend(0.0)));
    start
}

impl Resident {
    pub fn new(
        gpu: &Gpu,
        pipelines: &Pipelines,
        models: &mut Models,
        stage: &Stage,
        clusters: Vec<usize>,
        tint: Option<(&Tint, Field)>,
    ) -> Self {
        let table = &stage.table;
        let [strides, steps] = ["stride", "step"].map(|name| table.attribute(name));
        let gait = |row: usize| {
            let [stride, step] = [strides, steps]
                .map(|values| values.and_then(|values| values.cell(row).number()).unwrap_or(0.0) as f32);
            [stride.rem_euclid(1.0), step / (table.species_of(row).size * table.scales[row])]
                .map(|part| (part * 65535.0) as u16)
        };
        let mut by_body = vec![Vec::new(); stage.bodies.len()];
        clusters
            .iter()
            .flat_map(|cluster| stage.rows_of(*cluster))
            .for_each(|row| by_body[stage.body_index(row)].push(row));
        let (mut entities, mut runs, mut batches, mut bodies, mut draws) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut points, room) =
            (vec![Vec4::ZERO], gpu.device.limits().max_storage_buffer_binding_size as usize / size_of::<Vec4>());
        for (index, rows) in by_body.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let body = stage.body(rows[0]);
            let (model, first_run) = (models.load(gpu, pipelines, &body.model), runs.len() as u32);
            // Motion that would not fit in one binding is left still.
            let mut add_track = |track: &Track| {
                if points.len() + track.offsets.len() * 3 < room { push_track(&mut points, track) } else { 0 }
            };
            let (first_row, shared_track) = (entities.len() as u32, add_track(&body.model.sway));
            for run in rows.chunks(RUN) {
                let spheres = || run.iter().map(|row| stage.sphere(*row));
                let (low, high) = spheres()
                    .fold((Vec3::MAX, Vec3::MIN), |(low, high), (centre, _)| (low.min(centre), high.max(centre)));
                let radius = spheres().map(|(_, radius)| radius).fold(0.0, f32::max);
                let sphere = low.midpoint(high).extend(low.distance(high) / 2.0 + radius * 1.2);
                runs.push(Run {
                    sphere,
                    first: entities.len() as u32,
                    count: run.len() as u32,
                    batch: batches.len() as u32,
                    largest: radius / body.radius,
                });
                entities.extend(run.iter().map(|row| {
                    let ([phase, shade, ..], own_track) =
                        (Key::new(table.ids[*row], "look").id().to_le_bytes(), table.tracks.get(&table.ids[*row]));
                    // A track made for another form, before a change of scale or species, no longer fits.
                    let own_track = own_track.filter(|track| track.chains == body.model.chains.len());
                    GpuEntity {
                        position: table.positions[*row],
                        size: table.species_of(*row).size * table.scales[*row],
                        rotation: table.rotations[*row].to_array(),
                        tint: tint_of(tint, stage, *row).map_or([0; 4], |[red, green, blue]| [red, green, blue, 255]),
                        traits: [phase, shade, if own_track.is_some() { 255 } else { 0 }, 0],
                        track: own_track.map_or(shared_track, |track| add_track(track)),
                        gait: gait(*row),
                    }
                }));
            }
            let (sphere, least_pixels) = (body.centre.extend(body.radius), model.least_pixels);
            batches.push(GpuBatch {
                sphere,
                least_pixels,
                first_run,
                runs: runs.len() as u32 - first_run,
                first_row,
                rows: rows.len() as u32,
            });
            bodies.push(index);
            let arguments = |indices: &Range<u32>| [indices.len() as u32, 0, indices.start, 0, 0];
            draws
                .extend((0..LEVELS).flat_map(|level| [arguments(&model.bodies[level]), arguments(&model.tips[level])]));
        }

        let storage = |bytes: &[u8], usage: BufferUsages| gpu.buffer(bytes, BufferUsages::STORAGE | usage);
        let plain = |bytes: &[u8]| storage(bytes, BufferUsages::empty());
        let (lists, counts) = (
            storage(&vec![0; entities.len() * LEVELS * 4], BufferUsages::VERTEX),
            plain(&vec![0; runs.len() * LEVELS * 4]),
        );
        let draws = storage(bytemuck::cast_slice(&draws), BufferUsages::INDIRECT | BufferUsages::COPY_SRC);
        let [entities, run_buffer, batch_buffer, points] = [
            bytemuck::cast_slice(&entities),
            bytemuck::cast_slice(&runs),
            bytemuck::cast_slice(&batches),
            bytemuck::cast_slice(&points),
        ]
        .map(plain);
        let sights = [(); 2].map(|()| {
            let sight = gpu.buffer(&[GpuSight::zeroed()], BufferUsages::UNIFORM | BufferUsages::COPY_DST);
            let resources = [&sight, &entities, &run_buffer, &batch_buffer, &counts, &lists, &draws]
                .map(wgpu::Buffer::as_entire_binding);
            let group = gpu.bind(&pipelines.cull_layout, &resources);
            (sight, group)
        });
        let group = gpu.bind(&pipelines.entities_layout, &[entities.as_entire_binding(), points.as_entire_binding()]);
        Self {
            stage: stage.serial,
            tint: tint.map(|(tint, _)| tint.clone()),
            clusters,
            bodies,
            batches,
            runs,
            group,
            lists,
            draws,
            sights,
        }
    }

    pub fn cull(&self, gpu: &Gpu, pipelines: &Pipelines, encoder: &mut wgpu::CommandEncoder, sight: &Sight) {
        let (buffer, group) = &self.sights[usize::from(sight.is_shadow)];
        let (planes, eye_and_far) = (sight.volume.planes, sight.eye.extend(sight.volume.far));
        let uniforms =
            GpuSight { planes, eye_and_far, focal: sight.focal, is_shadow: sight.is_shadow.into(), padding: [0; 2] };
        gpu.queue.write_buffer(buffer, 0, bytemuck::bytes_of(&uniforms));
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_bind_group(0, group, &[]);
        for (pipeline, threads) in
            pipelines.cull.iter().zip([self.runs.len(), self.batches.len() * LEVELS, self.runs.len()])
        {
            pass.set_pipeline(pipeline);
            pass.dispatch_workgroups(threads.div_ceil(64) as u32, 1, 1);
        }
    }

    /// The draws that could have instances, nearest levels first so that they hide the rest early. An empty draw is
    /// nearly free on a GPU but not on a CPU adapter, so runs' spheres rule out what they can.
    pub fn draws(&self, sight: &Sight) -> Vec<Draw<'_>> {
        let mut draws = Vec::new();
        for (index, batch) in self.batches.iter().enumerate() {
            let runs = self.runs[batch.first_run as usize..][..batch.runs as usize].iter();
            let seen = runs.filter(|run| sight.volume.touches(run.sphere.truncate() - sight.eye, run.sphere.w));
            let Some(pixels) = seen
                .map(|run| sight.pixels(run.largest, run.sphere.truncate().distance(sight.eye) - run.sphere.w))
                .reduce(f32::max)
            else {
                continue;
            };
            let finest = batch.least_pixels.iter().position(|least| pixels >= *least).unwrap_or(LEVELS - 1);
            for level in if sight.is_shadow { finest.clamp(2, 3)..LEVELS - 1 } else { finest..LEVELS } {
                let start = u64::from(batch.first_row) * LEVELS as u64 + u64::from(batch.rows) * level as u64;
                let arguments = [0, 1].map(|part| ((index * LEVELS + level) as u64 * 2 + part) * DRAW_BYTES);
                draws.push(Draw {
                    body: self.bodies[index],
                    level,
                    instances: self.lists.slice(start * 4..(start + u64::from(batch.rows)) * 4),
                    arguments,
                });
            }
        }
        draws.sort_by_key(|draw| draw.level);
        draws
    }

    /// The instances and triangles in a copy of [`Resident::draws`].
    pub fn count(arguments: &[u8]) -> (usize, usize) {
        let words =
            |draw: &[u8], word: usize| u32::from_le_bytes(std::array::from_fn(|byte| draw[word * 4 + byte])) as usize;
        let draws = || arguments.chunks_exact(DRAW_BYTES as usize);
        (
            draws().step_by(2).map(|draw| words(draw, 1)).sum(),
            draws().map(|draw| words(draw, 0) / 3 * words(draw, 1)).sum(),
        )
    }
}
