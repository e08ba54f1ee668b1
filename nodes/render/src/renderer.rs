//! Draws a view of a stage, and reads the picture back.

use std::time::Instant;

use graph_core::{Error, Result, fail};
use image::RgbaImage;
use wgpu::{BindingResource, BufferUsages, TextureUsages};

use crate::cull::{DOT, Instance, Visible, Volume, cull};
use crate::floor::Floor;
use crate::gpu::Gpu;
use crate::models::Models;
use crate::pipelines::{COLOR, DEPTH, Pass, Pipelines, sample_count};
use crate::view::{SHADOW_TEXELS, Uniforms};
use crate::{Quality, Stage, Tint, View, guides, textures};

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Entities that passed culling.
    pub drawn: usize,
    pub triangles: usize,
    pub seconds: f32,
}

pub struct Renderer {
    gpu: Gpu,
    pipelines: Pipelines,
    models: Models,
    floor: Floor,
    uniforms: wgpu::Buffer,
    frame_group: wgpu::BindGroup,
    shadow_map: wgpu::TextureView,
    shadow_group: wgpu::BindGroup,
    /// Those of the last few sizes, newest first.
    targets: Vec<Targets>,
}

#[derive(Clone)]
struct Targets {
    size: [u32; 2],
    is_final: bool,
    color: wgpu::Texture,
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
    readback: wgpu::Buffer,
}

impl Renderer {
    /// Fails with advice on what to install if there is no graphics adapter.
    pub fn new() -> Result<Self> {
        let gpu = Gpu::open()?;
        let pipelines = Pipelines::new(&gpu);
        let uniforms = gpu.buffer(&[0u8; size_of::<Uniforms>()], BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let patterns = textures::upload(&gpu, &textures::patterns(), wgpu::TextureFormat::Rgba8Unorm);
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            ..Default::default()
        });
        let frame =
            [uniforms.as_entire_binding(), BindingResource::TextureView(&patterns), BindingResource::Sampler(&sampler)];
        let frame_group = gpu.bind(&pipelines.frame_layout, &frame);
        let shadow_map = gpu.texture(
            [SHADOW_TEXELS; 2],
            DEPTH,
            1,
            TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING,
        );
        let shadow_map = shadow_map.create_view(&Default::default());
        let shadow_group = gpu.bind(&pipelines.shadow_layout, &[BindingResource::TextureView(&shadow_map)]);
        let (floor, models) = (Floor::new(&gpu), Models::default());
        gpu.check()?;
        Ok(Self { gpu, pipelines, models, floor, uniforms, frame_group, shadow_map, shadow_group, targets: Vec::new() })
    }

    pub fn adapter_name(&self) -> &str {
        &self.gpu.adapter.name
    }

    /// After an error the device may be lost: make a new renderer.
    pub fn render(&mut self, stage: &Stage, view: &View, tint: Option<&Tint>) -> Result<(RgbaImage, Statistics)> {
        let start = Instant::now();
        let largest = self.gpu.device.limits().max_texture_dimension_2d;
        if view.size.iter().any(|side| !(1..=largest).contains(side)) {
            fail!("this graphics adapter draws pictures of 1 to {largest} pixels a side");
        }
        self.models.update(
            &self.gpu,
            &self.pipelines.skin_layout,
            stage.bodies.iter().flatten().map(|body| &body.model),
        );
        self.gpu.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&Uniforms::new(&stage.scene, view)));
        let targets = self.targets(view);
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        if targets.is_final {
            self.draw_shadows(&mut encoder, stage, view);
        }
        let statistics = self.draw_scene(&mut encoder, &targets, stage, view, tint);
        let image = self.read_back(encoder, &targets)?;
        Ok((image, Statistics { seconds: start.elapsed().as_secs_f32(), ..statistics }))
    }

    fn targets(&mut self, view: &View) -> Targets {
        let (gpu, size, is_final) = (&self.gpu, view.size, view.quality == Quality::Final);
        if let Some(known) = self.targets.iter().find(|targets| (targets.size, targets.is_final) == (size, is_final)) {
            return known.clone();
        }
        let attachment = |format| {
            gpu.texture(size, format, sample_count(is_final), TextureUsages::RENDER_ATTACHMENT)
                .create_view(&Default::default())
        };
        let targets = Targets {
            size,
            is_final,
            color: gpu.texture(size, COLOR, 1, TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC),
            multisampled: is_final.then(|| attachment(COLOR)),
            depth: attachment(DEPTH),
            readback: gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: u64::from(padded_row(size[0])) * u64::from(size[1]),
                usage: BufferUsages::MAP_READ | BufferUsages::COPY_DST,
                mapped_at_creation: false,
            }),
        };
        self.targets.truncate(2);
        self.targets.insert(0, targets.clone());
        targets
    }

    fn draw_shadows(&mut self, encoder: &mut wgpu::CommandEncoder, stage: &Stage, view: &View) {
        let volume = Volume::new(view.shadow_from_offset(stage.scene.look.sun), view.shadow_reach() * 2.2);
        // Shadows are soft, so all casters get the detail of something at the far end of the shadowed ground.
        let detail = (view.focal_pixels() * 0.5).min(SHADOW_TEXELS as f32 * 0.25) / view.shadow_reach();
        let casters = cull(stage, view, &volume, None, |_| detail);
        let descriptor = wgpu::RenderPassDescriptor {
            depth_stencil_attachment: Some(depth_attachment(&self.shadow_map, 1.0, wgpu::StoreOp::Store)),
            ..Default::default()
        };
        let mut pass = encoder.begin_render_pass(&descriptor);
        pass.set_pipeline(&self.pipelines.get(&self.gpu, Pass::Shadow, true));
        pass.set_bind_group(0, &self.frame_group, &[]);
        self.draw_models(&mut pass, stage, &casters, &self.gpu.buffer(&casters.instances, BufferUsages::VERTEX));
    }

    /// Returns the number of triangles.
    fn draw_models(
        &self,
        pass: &mut wgpu::RenderPass,
        stage: &Stage,
        visible: &Visible,
        instances: &wgpu::Buffer,
    ) -> usize {
        let mut triangles = 0;
        pass.set_vertex_buffer(1, instances.slice(..));
        for batch in visible.batches.iter().filter(|batch| batch.level != DOT) {
            let Some(body) = &stage.bodies[batch.species] else { continue };
            let model = self.models.get(&body.model);
            let indices = model.levels[batch.level.min(model.levels.len() - 1)].clone();
            triangles += indices.len() / 3 * batch.instances.len();
            pass.set_bind_group(2, &model.skin, &[]);
            pass.set_vertex_buffer(0, model.vertices.slice(..));
            pass.set_index_buffer(model.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(indices, 0, batch.instances.clone());
        }
        triangles
    }

    fn draw_scene(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        targets: &Targets,
        stage: &Stage,
        view: &View,
        tint: Option<&Tint>,
    ) -> Statistics {
        let (scene, is_final) = (&stage.scene, targets.is_final);
        let volume = Volume::new(view.camera.clip_from_offset(view.aspect()), view.far(scene));
        let focal = view.focal_pixels() * if is_final { 1.0 } else { 0.7 };
        let visible = cull(stage, view, &volume, tint, |distance| focal / distance);
        let instances = self.gpu.buffer(&visible.instances, BufferUsages::VERTEX);

        let color = targets.color.create_view(&Default::default());
        let attachment = wgpu::RenderPassColorAttachment {
            view: targets.multisampled.as_ref().unwrap_or(&color),
            depth_slice: None,
            resolve_target: is_final.then_some(&color),
            ops: wgpu::Operations::default(),
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(attachment)],
            depth_stencil_attachment: Some(depth_attachment(&targets.depth, 0.0, wgpu::StoreOp::Discard)),
            ..Default::default()
        });
        pass.set_bind_group(0, &self.frame_group, &[]);
        pass.set_bind_group(1, &self.shadow_group, &[]);
        pass.set_pipeline(&self.pipelines.get(&self.gpu, Pass::Entities, is_final));
        let mut triangles = self.draw_models(&mut pass, stage, &visible, &instances);
        if let Some(dots) = visible.batches.last().filter(|batch| batch.level == DOT) {
            pass.set_pipeline(&self.pipelines.get(&self.gpu, Pass::Dots, is_final));
            pass.set_vertex_buffer(0, instances.slice(..));
            pass.draw(dots.instances.clone(), 0..1);
        }
        if let Some(field) = &scene.floor {
            let tiles = self.floor.tiles(&self.gpu, field, view.camera.position, &volume, view.floor_reach(scene));
            let corners: Vec<Instance> = tiles.iter().map(|(offset, _)| Instance::plain(*offset)).collect();
            pass.set_pipeline(&self.pipelines.get(&self.gpu, Pass::Floor, is_final));
            pass.set_vertex_buffer(1, self.gpu.buffer(&corners, BufferUsages::VERTEX).slice(..));
            pass.set_index_buffer(self.floor.indices.slice(..), wgpu::IndexFormat::Uint32);
            for (index, (_, vertices)) in (0..).zip(&tiles) {
                pass.set_vertex_buffer(0, vertices.slice(..));
                pass.draw_indexed(0..Floor::INDEX_COUNT, 0, index..index + 1);
            }
            triangles += tiles.len() * Floor::INDEX_COUNT as usize / 3;
        }
        pass.set_pipeline(&self.pipelines.get(&self.gpu, Pass::Backdrop, is_final));
        pass.draw(0..3, 0..1);
        for (kind, vertices) in [(Pass::Panes, guides::panes(stage, view)), (Pass::Lines, guides::lines(stage, view))] {
            if !vertices.is_empty() {
                pass.set_pipeline(&self.pipelines.get(&self.gpu, kind, is_final));
                pass.set_vertex_buffer(0, self.gpu.buffer(&vertices, BufferUsages::VERTEX).slice(..));
                pass.draw(0..vertices.len() as u32, 0..1);
            }
        }
        Statistics { drawn: visible.instances.len(), triangles, seconds: 0.0 }
    }

    fn read_back(&self, mut encoder: wgpu::CommandEncoder, targets: &Targets) -> Result<RgbaImage> {
        let ([width, height], buffer) = (targets.size, &targets.readback);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(padded_row(width)), ..Default::default() };
        encoder.copy_texture_to_buffer(
            targets.color.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            targets.color.size(),
        );
        self.gpu.queue.submit([encoder.finish()]);
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        let waited = self.gpu.device.poll(wgpu::PollType::wait_indefinitely());
        self.gpu.check()?;
        let failed =
            |cause: &dyn std::error::Error| Error::new(format!("the graphics device gave no picture: {cause}"));
        waited.map_err(|cause| failed(&cause))?;
        let mut image = RgbaImage::new(width, height);
        let mapped = buffer.get_mapped_range(..).map_err(|cause| failed(&cause))?;
        for (row, padded) in image.chunks_mut(width as usize * 4).zip(mapped.chunks(padded_row(width) as usize)) {
            row.copy_from_slice(&padded[..row.len()]);
        }
        drop(mapped);
        buffer.unmap();
        Ok(image)
    }
}

fn padded_row(width: u32) -> u32 {
    (width * 4).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT)
}

fn depth_attachment(
    view: &wgpu::TextureView,
    clear: f32,
    store: wgpu::StoreOp,
) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(clear), store }),
        stencil_ops: None,
    }
}
