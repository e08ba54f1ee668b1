//! A stage's entities on the GPU, and the compute passes that cull them and choose their levels of detail.
//!
//! Rows are sorted by model into short runs. One thread counts a run's survivors at each level, a second pass turns the
//! counts into offsets and indirect draws, and a third writes the lists. Unlike one pass with atomics, this keeps the
//! drawing order, and so the picture, the same every time.

use std::ops::Range;
use std::sync::{Arc, Weak};

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};
use rayon::prelude::*;
use teem_scene::random::Key;
use teem_scene::{Column, Entities, Field, Model, Track};
use wgpu::BufferUsages;

use crate::dots::{MAX_RESIDENT, tint_of};
use crate::gpu::Gpu;
use crate::models::{LEVELS, Models};
use crate::pipelines::Pipelines;
use crate::volume::Sight;
use crate::{Stage, Tint};

const RUN: usize = 64;
/// An indexed indirect draw is five words. Each level has one for its body and one for its tips.
const DRAW_BYTES: u64 = 20;

/// The last third of the shaders' `Entity`, after its place and size, and its rotation.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Look {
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
    is_submerged: u32,
    padding: u32,
}

pub struct Resident {
    pub stage: Weak<()>,
    /// In order.
    pub clusters: Vec<usize>,
    /// What is on the GPU now. A table too large to be worth keeping alive is not kept.
    uploaded: Option<Entities>,
    pub tint: Option<Tint>,
    /// The table's row and the track for each entity there.
    rows: Vec<(u32, u32)>,
    models: Vec<Option<Weak<Model>>>,
    entities: wgpu::Buffer,
    run_buffer: wgpu::Buffer,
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

/// A track made for another form, before a change of scale or species, no longer fits.
fn own_track(stage: &Stage, row: usize) -> Option<&Track> {
    stage
        .table
        .tracks
        .get(&stage.table.ids[row])
        .map(Arc::as_ref)
        .filter(|track| track.chains == stage.body(row).model.chains.len())
}

fn models_of(stage: &Stage) -> impl Iterator<Item = Option<&Arc<Model>>> {
    stage.bodies.iter().map(|body| body.as_ref().map(|body| &body.model))
}

fn is_same<T: Pod>(a: &[T], b: &[T]) -> bool {
    std::ptr::eq(a, b) || bytemuck::cast_slice::<T, u8>(a) == bytemuck::cast_slice::<T, u8>(b)
}

impl Resident {
    /// Sorts the rows and makes room for them. [`Resident::upload`] then sends their values.
    pub fn new(gpu: &Gpu, pipelines: &Pipelines, models: &mut Models, stage: &Stage, clusters: Vec<usize>) -> Self {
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
                let (first, count, batch) = (entities.len() as u32, run.len() as u32, batches.len() as u32);
                runs.push(Run { first, count, batch, ..Run::zeroed() });
                entities.extend(
                    run.iter().map(|row| (*row as u32, own_track(stage, *row).map_or(shared_track, &mut add_track))),
                );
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
        let blank = |bytes: usize, usage: BufferUsages| {
            let (size, usage) = (bytes.max(64) as u64, BufferUsages::STORAGE | usage);
            gpu.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
        };
        let len = entities.len();
        let (lists, counts) =
            (blank(len * LEVELS * 4, BufferUsages::VERTEX), blank(runs.len() * LEVELS * 4, BufferUsages::empty()));
        let draws = storage(bytemuck::cast_slice(&draws), BufferUsages::INDIRECT | BufferUsages::COPY_SRC);
        let [batch_buffer, points] = [bytemuck::cast_slice(&batches), bytemuck::cast_slice(&points)].map(plain);
        let (rows, entities, run_buffer) =
            (entities, blank(len * 48, BufferUsages::COPY_DST), blank(size_of_val(&runs[..]), BufferUsages::COPY_DST));
        let sights = [(); 2].map(|()| {
            let sight = gpu.buffer(&[GpuSight::zeroed()], BufferUsages::UNIFORM | BufferUsages::COPY_DST);
            let resources = [&sight, &entities, &run_buffer, &batch_buffer, &counts, &lists, &draws]
                .map(wgpu::Buffer::as_entire_binding);
            let group = gpu.bind(&pipelines.cull_layout, &resources);
            (sight, group)
        });
        let group = gpu.bind(&pipelines.entities_layout, &[entities.as_entire_binding(), points.as_entire_binding()]);
        let (stage, models) = (Weak::new(), models_of(stage).map(|model| model.map(Arc::downgrade)).collect());
        Self {
            stage,
            clusters,
            uploaded: None,
            tint: None,
            rows,
            models,
            entities,
            run_buffer,
            bodies,
            batches,
            runs,
            group,
            lists,
            draws,
            sights,
        }
    }

    /// Whether it has the same rows with the same models as another stage, and so needs only [`Resident::upload`].
    pub fn fits(&self, stage: &Stage, clusters: &[usize]) -> bool {
        let (new, own) = (&stage.table, self.models.iter().map(|model| model.as_ref().map(Weak::as_ptr)));
        let has_same_rows = |old: &Entities| {
            let tracks =
                |table: &Entities| Vec::from_iter(table.tracks.iter().map(|(id, track)| (*id, Arc::as_ptr(track))));
            is_same(&old.ids, &new.ids)
                && is_same(&old.species, &new.species)
                && is_same(&old.scales, &new.scales)
                && tracks(old) == tracks(new)
        };
        self.clusters == clusters
            && own.eq(models_of(stage).map(|model| model.map(Arc::as_ptr)))
            && self.uploaded.as_ref().is_some_and(has_same_rows)
    }

    /// Sends the columns that differ from what is there.
    pub fn upload(&mut self, gpu: &Gpu, stage: &Stage, tint: Option<(&Tint, Field)>) {
        let (table, old) = (&stage.table, self.uploaded.take());
        let sizes = |table: &Entities| Vec::from_iter(table.library.species().iter().map(|species| species.size));
        let old = old.filter(|old| sizes(old) == sizes(table));
        let has_moved = old.as_ref().is_none_or(|old| !is_same(&old.positions, &table.positions));
        let has_turned = old.as_ref().is_none_or(|old| !is_same(&old.rotations, &table.rotations));
        let [strides, steps] = ["stride", "step"].map(|name| table.attribute(name));
        let had_gait = old.as_ref().is_none_or(|old| old.attribute("stride").is_some());
        let size = |row: usize| table.species_of(row).size * table.scales[row];
        if has_moved {
            self.write_column(gpu, 0, |row, _| table.positions[row].extend(size(row)));
        }
        if has_turned {
            self.write_column(gpu, 1, |row, _| table.rotations[row]);
        }
        if had_gait || strides.is_some() || tint.is_some() || self.tint.is_some() {
            self.write_column(gpu, 2, |row, track| {
                let [phase, shade, ..] = Key::new(table.ids[row], "look").id().to_le_bytes();
                let [stride, step] = [strides, steps]
                    .map(|values| values.and_then(|values| values.cell(row).number()).unwrap_or(0.0) as f32);
                Look {
                    tint: tint_of(tint, stage, row).map_or([0; 4], |[red, green, blue]| [red, green, blue, 255]),
                    traits: [phase, shade, if own_track(stage, row).is_some() { 255 } else { 0 }, 0],
                    track,
                    gait: [stride.rem_euclid(1.0), step / size(row)].map(|part| (part * 65535.0) as u16),
                }
            });
        }
        if has_moved || has_turned {
            self.runs.par_iter_mut().for_each(|run| {
                let rows = &self.rows[run.first as usize..][..run.count as usize];
                let grow = |(low, high, most): (Vec3, Vec3, f32), (centre, radius): (Vec3, f32)| {
                    (low.min(centre), high.max(centre), most.max(radius))
                };
                let (low, high, radius) =
                    rows.iter().map(|(row, _)| stage.sphere(*row as usize)).fold((Vec3::MAX, Vec3::MIN, 0.0), grow);
                run.sphere = low.midpoint(high).extend(low.distance(high) / 2.0 + radius * 1.2);
                run.largest = radius / stage.body(rows[0].0 as usize).radius;
            });
            gpu.queue.write_buffer(&self.run_buffer, 0, bytemuck::cast_slice(&self.runs));
        }
        (self.stage, self.tint) = (Arc::downgrade(&stage.identity), tint.map(|(tint, _)| tint.clone()));
        self.uploaded = (table.len() <= 2 * MAX_RESIDENT).then(|| table.clone());
    }

    fn write_column<T: Pod + Send + Sync>(&self, gpu: &Gpu, column: usize, value: impl Fn(usize, u32) -> T + Sync) {
        let values = Column::from_fn(self.rows.len(), |at| value(self.rows[at].0 as usize, self.rows[at].1));
        gpu.queue.write_buffer(
            &self.entities,
            (column * size_of_val(&values[..])) as u64,
            bytemuck::cast_slice(&values),
        );
    }

    pub fn cull(&self, gpu: &Gpu, pipelines: &Pipelines, encoder: &mut wgpu::CommandEncoder, sight: &Sight) {
        let (buffer, group) = &self.sights[usize::from(sight.is_shadow)];
        let (planes, eye_and_far) = (sight.volume.planes, sight.eye.extend(sight.volume.far));
        let uniforms = GpuSight {
            planes,
            eye_and_far,
            focal: sight.focal,
            is_shadow: sight.is_shadow.into(),
            is_submerged: sight.is_submerged.into(),
            padding: 0,
        };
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
