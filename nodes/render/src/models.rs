//! Species' meshes and textures on the GPU, uploaded on first use.

use std::ops::Range;
use std::sync::Arc;

use image::RgbaImage;
use rustc_hash::FxHashMap;
use teem_scene::Model;
use wgpu::BufferUsages;

use crate::gpu::Gpu;
use crate::textures;

pub struct GpuModel {
    pub vertices: wgpu::Buffer,
    pub indices: wgpu::Buffer,
    /// The indices of each level of detail.
    pub levels: Vec<Range<u32>>,
    pub skin: wgpu::BindGroup,
    /// Held so that its address, which is the key, is not reused.
    source: Arc<Model>,
}

#[derive(Default)]
pub struct Models(FxHashMap<usize, GpuModel>);

impl Models {
    pub fn get(&self, model: &Arc<Model>) -> &GpuModel {
        &self.0[&(Arc::as_ptr(model) as usize)]
    }

    /// Uploads what is new, and forgets models that nothing else holds any longer.
    pub fn update<'a>(
        &mut self,
        gpu: &Gpu,
        layout: &wgpu::BindGroupLayout,
        needed: impl Iterator<Item = &'a Arc<Model>>,
    ) {
        self.0.retain(|_, uploaded| Arc::strong_count(&uploaded.source) > 1);
        for model in needed {
            self.0.entry(Arc::as_ptr(model) as usize).or_insert_with(|| upload(gpu, layout, model));
        }
    }
}

fn upload(gpu: &Gpu, layout: &wgpu::BindGroupLayout, model: &Arc<Model>) -> GpuModel {
    let (mut vertices, mut indices, mut levels) = (Vec::new(), Vec::new(), Vec::new());
    for mesh in &model.levels {
        let first = indices.len() as u32;
        indices.extend(mesh.triangles.as_flattened().iter().map(|index| index + vertices.len() as u32));
        vertices.extend_from_slice(&mesh.vertices);
        levels.push(first..indices.len() as u32);
    }
    let white = RgbaImage::from_pixel(1, 1, image::Rgba([255; 4]));
    let skin = textures::upload(gpu, model.texture.as_ref().unwrap_or(&white), wgpu::TextureFormat::Rgba8UnormSrgb);
    GpuModel {
        vertices: gpu.buffer(&vertices, BufferUsages::VERTEX),
        indices: gpu.buffer(&indices, BufferUsages::INDEX),
        levels,
        skin: gpu.bind(layout, &[wgpu::BindingResource::TextureView(&skin)]),
        source: model.clone(),
    }
}
