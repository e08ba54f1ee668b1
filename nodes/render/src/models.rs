//! Models on the GPU. Only a base mesh, a map and one tip are uploaded: a compute pass refines the closer levels from
//! them, and a render pass makes the impostor for the farthest.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use image::RgbaImage;
use rustc_hash::FxHashMap;
use teem_scene::{Map, Mesh, Model, Motion, Vertex, patch_triangles};
use wgpu::{BindingResource, BufferUsages, TextureUsages};

use crate::gpu::Gpu;
use crate::pipelines::{DEPTH, IMPOSTOR_FORMATS, Pipelines};
use crate::textures;

/// Four meshes, then the impostor.
pub const LEVELS: usize = 5;
pub const IMPOSTOR: usize = LEVELS - 1;
/// Eight bearings by four heights, each 24 texels square.
const ATLAS: [u32; 2] = [8 * 24, 4 * 24];

/// The `Model` of the shaders.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Uniforms {
    sphere: Vec4,
    motion: u32,
    gloss: f32,
    relief: f32,
    is_cutout: u32,
    tip_vertices: u32,
    pulse: f32,
    glide: f32,
    padding: u32,
}

pub struct GpuModel {
    pub vertices: wgpu::Buffer,
    pub indices: wgpu::Buffer,
    /// The indices of each level's body, and of its tips.
    pub bodies: [Range<u32>; LEVELS],
    pub tips: [Range<u32>; LEVELS],
    /// The least size on screen for each of the four meshes.
    pub least_pixels: [f32; 4],
    pub group: wgpu::BindGroup,
    /// Held so that its address, which is the key, is not reused.
    source: Arc<Model>,
}

#[derive(Default)]
pub struct Models(FxHashMap<usize, GpuModel>);

impl Models {
    pub fn get(&self, model: &Arc<Model>) -> &GpuModel {
        &self.0[&(Arc::as_ptr(model) as usize)]
    }

    pub fn load(&mut self, gpu: &Gpu, pipelines: &Pipelines, model: &Arc<Model>) -> &GpuModel {
        self.0.entry(Arc::as_ptr(model) as usize).or_insert_with(|| upload(gpu, pipelines, model))
    }

    /// Forgets models that nothing else holds any longer.
    pub fn tidy(&mut self) {
        self.0.retain(|_, uploaded| Arc::strong_count(&uploaded.source) > 1);
    }
}

/// Vertices and indices of all levels. Refined levels' vertices come last, and are left for the GPU to fill.
#[derive(Default)]
struct Layout {
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    /// For each refined level: its first vertex, and the steps along an edge.
    refined: Vec<[u32; 2]>,
    total_vertices: u32,
}

impl Layout {
    fn add(&mut self, indices: impl Iterator<Item = u32>) -> Range<u32> {
        let first = self.indices.len() as u32;
        self.indices.extend(indices);
        first..self.indices.len() as u32
    }

    fn add_mesh(&mut self, mesh: &Mesh) -> Range<u32> {
        let first = std::mem::replace(&mut self.total_vertices, (self.vertices.len() + mesh.vertices.len()) as u32);
        self.vertices.extend_from_slice(&mesh.vertices);
        self.add(mesh.triangles.as_flattened().iter().map(|index| index + first))
    }

    fn add_refined(&mut self, patches: u32, steps: u32) -> Range<u32> {
        let (first, per_patch) = (self.total_vertices, (steps + 1) * (steps + 2) / 2);
        self.total_vertices += patches * per_patch;
        self.refined.push([first, steps]);
        self.add(
            (0..patches)
                .flat_map(|patch| patch_triangles(steps).flatten().map(move |index| first + patch * per_patch + index)),
        )
    }
}

fn upload(gpu: &Gpu, pipelines: &Pipelines, model: &Arc<Model>) -> GpuModel {
    let mut layout = Layout::default();
    let mut meshes: Vec<Range<u32>> = model.levels.iter().map(|mesh| layout.add_mesh(mesh)).collect();
    let (patches, is_grown) = (model.levels[0].triangles.len() as u32, model.refinements > 0);
    if is_grown {
        let middle = if model.refinements > 1 {
            layout.add_refined(patches, 1 << (model.refinements - 1))
        } else {
            meshes[0].clone()
        };
        meshes.splice(0..0, [layout.add_refined(patches, 1 << model.refinements), middle]);
    }
    let quad = layout.add([0, 1, 2, 2, 1, 3].into_iter());
    let bodies =
        std::array::from_fn(
            |level| if level == IMPOSTOR { quad.clone() } else { meshes[level.min(meshes.len() - 1)].clone() },
        );

    // A tip's index says which node and which of the tip's vertices.
    let [fine, coarse] = &model.tips.meshes;
    let (tip_vertices, nodes) = ((fine.vertices.len() + coarse.vertices.len()) as u32, model.tips.nodes.len() as u32);
    let [fine_tips, coarse_tips] = [(fine, 0), (coarse, fine.vertices.len() as u32)].map(|(mesh, first)| {
        layout.add((0..nodes).flat_map(|node| {
            mesh.triangles.as_flattened().iter().map(move |index| node * tip_vertices + first + index)
        }))
    });
    let mut parts: Vec<f32> = bytemuck::cast_slice(&[&fine.vertices[..], &coarse.vertices].concat()).to_vec();
    parts.extend(
        model
            .tips
            .nodes
            .iter()
            .flat_map(|node| [node.position.extend(node.scale), node.rotation.into(), Vec4::splat(node.bend)])
            .flat_map(|part| part.to_array()),
    );

    let base_vertices = gpu.buffer(&model.levels[0].vertices, BufferUsages::STORAGE);
    layout.vertices.resize(layout.total_vertices as usize, Vertex::default());
    let vertices = gpu.buffer(&layout.vertices, BufferUsages::VERTEX | BufferUsages::STORAGE | BufferUsages::COPY_SRC);
    let indices = gpu.buffer(&layout.indices, BufferUsages::INDEX | BufferUsages::STORAGE);
    let white = RgbaImage::from_pixel(1, 1, image::Rgba([255; 4]));
    let skin = textures::upload(gpu, model.texture.as_ref().unwrap_or(&white), wgpu::TextureFormat::Rgba8UnormSrgb);
    let relief = if let Map::Relief(height) = model.map { height } else { 0.0 };

    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    for [first, steps] in layout.refined {
        let job = gpu.buffer(&[first, steps, patches, relief.to_bits()], BufferUsages::UNIFORM);
        let [job, base, corners, out] =
            [&job, &base_vertices, &indices, &vertices].map(wgpu::Buffer::as_entire_binding);
        let group = gpu.bind(
            &pipelines.refine.get_bind_group_layout(0),
            &[job, base, corners, out, BindingResource::TextureView(&skin)],
        );
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipelines.refine);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(patches.div_ceil(64), 1, 1);
    }

    let (centre, radius) = model.sphere();
    let (motion, is_cutout) = (model.motion as u32, (model.map == Map::Cutout).into());
    let uniforms = Uniforms {
        sphere: centre.extend(radius),
        motion,
        gloss: model.gloss,
        relief,
        is_cutout,
        tip_vertices,
        pulse: model.tips.pulse,
        glide: model.glide,
        padding: 0,
    };
    let (uniforms, parts) = (gpu.buffer(&[uniforms], BufferUsages::UNIFORM), gpu.buffer(&parts, BufferUsages::STORAGE));
    let bind = |[albedo, normals]: [&wgpu::TextureView; 2]| {
        let [skin, albedo, normals] = [&skin, albedo, normals].map(BindingResource::TextureView);
        gpu.bind(
            &pipelines.model_layout,
            &[
                uniforms.as_entire_binding(),
                parts.as_entire_binding(),
                skin,
                albedo,
                normals,
                BindingResource::Sampler(&pipelines.sampler),
            ],
        )
    };
    let atlases = IMPOSTOR_FORMATS.map(|format| {
        gpu.texture(ATLAS, format, 1, TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING)
            .create_view(&Default::default())
    });
    let uploaded = GpuModel {
        vertices,
        indices,
        bodies,
        tips: [fine_tips, coarse_tips.clone(), coarse_tips, 0..0, 0..0],
        // Tall plants are mostly thin parts, so they count as smaller than they are.
        least_pixels: if is_grown {
            [210.0, 105.0, 48.0, 17.0]
        } else if model.motion == Motion::Sway {
            [120.0, 42.0, 15.0, 7.0]
        } else {
            [90.0, 30.0, 11.0, 4.0]
        },
        group: bind(atlases.each_ref()),
        source: model.clone(),
    };
    bake_impostor(gpu, pipelines, &mut encoder, &uploaded, &bind([&skin, &skin]), &atlases);
    gpu.queue.submit([encoder.finish()]);
    uploaded
}

/// Draws the model's colour and normals from every side, as one instance for each cell of the atlas.
fn bake_impostor(
    gpu: &Gpu,
    pipelines: &Pipelines,
    encoder: &mut wgpu::CommandEncoder,
    model: &GpuModel,
    group: &wgpu::BindGroup,
    atlases: &[wgpu::TextureView; 2],
) {
    let multisampled =
        |format| gpu.texture(ATLAS, format, 4, TextureUsages::RENDER_ATTACHMENT).create_view(&Default::default());
    let (targets, depth) = (IMPOSTOR_FORMATS.map(multisampled), multisampled(DEPTH));
    let attachment = |index: usize| {
        Some(wgpu::RenderPassColorAttachment {
            view: &targets[index],
            depth_slice: None,
            resolve_target: Some(&atlases[index]),
            ops: Default::default(),
        })
    };
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[attachment(0), attachment(1)],
        depth_stencil_attachment: Some(crate::gpu::depth_attachment(&depth, 0.0, wgpu::StoreOp::Discard)),
        ..Default::default()
    });
    pass.set_pipeline(&pipelines.bake);
    pass.set_bind_group(2, group, &[]);
    pass.set_vertex_buffer(0, model.vertices.slice(..));
    pass.set_index_buffer(model.indices.slice(..), wgpu::IndexFormat::Uint32);
    pass.draw_indexed(model.bodies[IMPOSTOR - 1].clone(), 0, 0..32);
}

#[cfg(test)]
mod tests {
    use glam::{Vec3, vec2};

    use super::*;

    #[test]
    fn the_gpu_refines_to_the_same_surface_as_exports_get() {
        let mut ball = Mesh::default();
        teem_scene::shapes::blob(&mut ball, 4, 6, |direction| Vertex {
            uv: vec2(direction.x, direction.z),
            ..Vertex::colored(direction, Vec3::ONE)
        });
        ball.weld();
        let mut model = Model::new(vec![ball.clone(), ball], Motion::Living);
        model.refinements = 2;
        let error = |mesh: &Mesh| mesh.vertices.iter().map(|vertex| 1.0 - vertex.position.length()).fold(0.0, f32::max);
        assert!(error(&model.refined(4)) < 0.07, "a flat triangle of this ball is 0.2 from it");
        (model.map, model.texture) =
            (Map::Relief(0.2), Some(RgbaImage::from_fn(16, 16, |x, y| image::Rgba([0, 0, 0, (x * y) as u8]))));

        let (gpu, model) = (Gpu::open().unwrap(), Arc::new(model));
        let uploaded = upload(&gpu, &Pipelines::new(&gpu), &model);
        let (copy, mut encoder) =
            (gpu.readback(uploaded.vertices.size()), gpu.device.create_command_encoder(&Default::default()));
        encoder.copy_buffer_to_buffer(&uploaded.vertices, 0, &copy, 0, None);
        gpu.queue.submit([encoder.finish()]);
        let (on_gpu, on_cpu) =
            (gpu.read(&copy, bytemuck::pod_collect_to_vec::<u8, Vertex>).unwrap(), model.detailed().vertices);
        for (a, b) in on_gpu[on_gpu.len() - on_cpu.len()..].iter().zip(&on_cpu) {
            assert!(a.position.distance(b.position) < 1e-4 && a.normal.distance(b.normal) < 1e-4, "{a:?} {b:?}");
        }
    }
}
