//! Draws a view of a stage, and reads the picture back.

use std::sync::Arc;
use std::time::Instant;

use graph_core::{Result, fail};
use image::RgbaImage;
use wgpu::{BindingResource, BufferUsages, TextureUsages};

use crate::dots::{self, Dot, MAX_RESIDENT};
use crate::floor::Floor;
use crate::gpu::{Gpu, depth_attachment};
use crate::models::{IMPOSTOR, Models};
use crate::pipelines::{COLOR, DEPTH, Pass, Pipelines, sample_count};
use crate::resident::Resident;
use crate::view::{SHADOW_TEXELS, Uniforms};
use crate::volume::{Sight, Volume};
use crate::{Quality, Stage, Tint, View, guides, textures};

const MAX_SPECKS: f32 = 6000.0;

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Entities that passed culling. One that is fading between two levels of detail counts twice.
    pub drawn: usize,
    pub triangles: usize,
    pub seconds: f32,
}

pub struct Renderer {
    gpu: Gpu,
    pipelines: Pipelines,
    models: Models,
    /// The stages drawn last, newest first.
    residents: Vec<Resident>,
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
        let frame = [
            uniforms.as_entire_binding(),
            BindingResource::TextureView(&patterns),
            BindingResource::Sampler(&pipelines.sampler),
        ];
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
        Ok(Self {
            gpu,
            pipelines,
            models,
            floor,
            uniforms,
            frame_group,
            shadow_map,
            shadow_group,
            targets: Vec::new(),
            residents: Vec::new(),
        })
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
        if view.full_detail && stage.scene.entities.len() > MAX_RESIDENT {
            fail!("at most {MAX_RESIDENT} entities can be drawn at full detail");
        }
        self.models.tidy();
        self.gpu.queue.write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&Uniforms::new(&stage.scene, view)));
        let (targets, sight) = (self.targets(view), view.sight(&stage.scene));
        let dots = self.make_resident(stage, view, &sight, tint);
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        if targets.is_final {
            self.draw_shadows(&mut encoder, stage, view, &sight);
        }
        let floor_triangles = self.draw_scene(&mut encoder, &targets, stage, view, &sight, &dots);
        let (image, (models, triangles)) = self.read_back(encoder, &targets)?;
        Ok((
            image,
            Statistics {
                drawn: models + dots.len(),
                triangles: triangles + floor_triangles,
                seconds: start.elapsed().as_secs_f32(),
            },
        ))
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
            readback: gpu.readback(u64::from(padded_row(size[0])) * u64::from(size[1])),
        };
        self.targets.truncate(2);
        self.targets.insert(0, targets.clone());
        targets
    }

    /// Puts the entities that this view needs on the GPU, first among the residents, and returns dots for the rest.
    fn make_resident(&mut self, stage: &Stage, view: &View, sight: &Sight, tint: Option<&Tint>) -> Vec<Dot> {
        let (table, is_final) = (&stage.table, view.quality == Quality::Final);
        let tint = tint.and_then(|tint| Some((tint, table.field(&tint.field).ok()?)));
        let (max_models, max_dots) = if is_final { (MAX_RESIDENT, 1_500_000) } else { (150_000, 60_000) };
        let (mut clusters, mut dots) = dots::split(stage, sight, tint, max_models, max_dots);
        // A small stage goes up whole, so that moving the camera uploads nothing.
        if table.len() <= max_models && dots.len() * 2 <= table.len() || view.full_detail {
            (clusters, dots) = ((0..stage.clusters.len()).collect(), Vec::new());
        }
        let is_own = |resident: &Resident| resident.stage.as_ptr() == Arc::as_ptr(&stage.identity);
        let is_spare = |resident: &Resident| resident.stage.strong_count() == 0;
        let own = self.residents.iter().position(is_own).map(|index| self.residents.remove(index));
        // After an edit, the stage that was replaced often differs in only a column or two.
        let resident = own.filter(|resident| resident.clusters == clusters).or_else(|| {
            let fitting =
                self.residents.iter().position(|resident| is_spare(resident) && resident.fits(stage, &clusters));
            fitting.map(|index| self.residents.remove(index))
        });
        self.residents.retain(|resident| !is_spare(resident));
        let mut resident =
            resident.unwrap_or_else(|| Resident::new(&self.gpu, &self.pipelines, &mut self.models, stage, clusters));
        if !is_own(&resident) || resident.tint.as_ref() != tint.map(|(tint, _)| tint) {
            resident.upload(&self.gpu, stage, tint);
        }
        // Enough for nine variants side by side, unless they are large.
        self.residents.truncate(if table.len() > 200_000 { 2 } else { 9 });
        self.residents.insert(0, resident);
        dots
    }

    fn draw_shadows(&self, encoder: &mut wgpu::CommandEncoder, stage: &Stage, view: &View, sight: &Sight) {
        let volume = Volume::new(view.shadow_from_offset(stage.scene.look.sun), view.shadow_reach() * 2.2);
        // Shadows are soft, so their casters can be coarser than what is seen.
        let sight = Sight { volume, focal: view.focal_pixels() * 0.6, is_shadow: true, ..*sight };
        self.residents[0].cull(&self.gpu, &self.pipelines, encoder, &sight);
        let depth_stencil_attachment = Some(depth_attachment(&self.shadow_map, 1.0, wgpu::StoreOp::Store));
        let mut pass =
            encoder.begin_render_pass(&wgpu::RenderPassDescriptor { depth_stencil_attachment, ..Default::default() });
        pass.set_bind_group(0, &self.frame_group, &[]);
        self.draw_models(&mut pass, stage, &sight, &[Pass::Shadow], true);
    }

    fn draw_models(&self, pass: &mut wgpu::RenderPass, stage: &Stage, sight: &Sight, kinds: &[Pass], is_final: bool) {
        let resident = &self.residents[0];
        let draws = resident.draws(sight);
        pass.set_bind_group(3, &resident.group, &[]);
        for kind in kinds.iter().copied() {
            for draw in draws.iter().filter(|draw| (draw.level == IMPOSTOR) == (kind == Pass::Impostors)) {
                let Some(model) = stage.bodies[draw.body].as_ref().map(|body| self.models.get(&body.model)) else {
                    continue;
                };
                if kind == Pass::Tips && model.tips[draw.level].is_empty() {
                    continue;
                }
                pass.set_pipeline(self.pipelines.get(&self.gpu, kind, is_final));
                pass.set_bind_group(2, &model.group, &[]);
                pass.set_vertex_buffer(0, draw.instances);
                pass.set_vertex_buffer(1, model.vertices.slice(..));
                pass.set_index_buffer(model.indices.slice(..), wgpu::IndexFormat::Uint32);
                pass.draw_indexed_indirect(&resident.draws, draw.arguments[usize::from(kind == Pass::Tips)]);
            }
        }
    }

    /// Returns the floor's triangles.
    fn draw_scene(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        targets: &Targets,
        stage: &Stage,
        view: &View,
        sight: &Sight,
        dots: &[Dot],
    ) -> usize {
        let (gpu, scene, is_final) = (&self.gpu, &stage.scene, targets.is_final);
        let tiles = scene
            .floor
            .as_ref()
            .map(|field| self.floor.tiles(gpu, field, view, view.floor_reach(scene)))
            .unwrap_or_default();
        self.residents[0].cull(gpu, &self.pipelines, encoder, sight);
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
        self.draw_models(&mut pass, stage, sight, &[Pass::Bodies, Pass::Tips, Pass::Impostors], is_final);
        if !tiles.is_empty() {
            let corners: Vec<glam::Vec3> = tiles.iter().map(|(offset, _)| *offset).collect();
            pass.set_pipeline(self.pipelines.get(gpu, Pass::Floor, is_final));
            pass.set_vertex_buffer(0, gpu.buffer(&corners, BufferUsages::VERTEX).slice(..));
            pass.set_index_buffer(self.floor.indices.slice(..), wgpu::IndexFormat::Uint32);
            for (index, (_, vertices)) in (0..).zip(&tiles) {
                pass.set_vertex_buffer(1, vertices.slice(..));
                pass.draw_indexed(0..Floor::INDEX_COUNT, 0, index..index + 1);
            }
        }
        let (panes, lines) = (guides::panes(stage, view), guides::lines(stage, view));
        let specks = if scene.look.water { (scene.look.particles * MAX_SPECKS) as usize * 3 } else { 0 };
        for (kind, count, vertices) in [
            (Pass::Dots, dots.len(), bytemuck::cast_slice::<_, u8>(dots)),
            (Pass::Backdrop, if view.is_transparent { 0 } else { 3 }, &[]),
            (Pass::Specks, specks, &[]),
            (Pass::Panes, panes.len(), bytemuck::cast_slice(&panes)),
            (Pass::Lines, lines.len(), bytemuck::cast_slice(&lines)),
        ] {
            if count > 0 {
                pass.set_pipeline(self.pipelines.get(gpu, kind, is_final));
                pass.set_vertex_buffer(0, gpu.buffer(vertices, BufferUsages::VERTEX).slice(..));
                pass.draw(0..count as u32, 0..1);
            }
        }
        tiles.len() * Floor::INDEX_COUNT as usize / 3
    }

    /// The picture, and the instances and triangles that the GPU chose to draw.
    fn read_back(&self, mut encoder: wgpu::CommandEncoder, targets: &Targets) -> Result<(RgbaImage, (usize, usize))> {
        let ([width, height], buffer, draws) = (targets.size, &targets.readback, &self.residents[0].draws);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(padded_row(width)), ..Default::default() };
        encoder.copy_texture_to_buffer(
            targets.color.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            targets.color.size(),
        );
        let counts = self.gpu.readback(draws.size());
        encoder.copy_buffer_to_buffer(draws, 0, &counts, 0, None);
        self.gpu.queue.submit([encoder.finish()]);
        let mut image = RgbaImage::new(width, height);
        self.gpu.read(buffer, |padded| {
            let rows = image.chunks_mut(width as usize * 4).zip(padded.chunks(padded_row(width) as usize));
            rows.for_each(|(row, padded)| row.copy_from_slice(&padded[..row.len()]));
        })?;
        Ok((image, self.gpu.read(&counts, Resident::count)?))
    }
}

fn padded_row(width: u32) -> u32 {
    (width * 4).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT)
}
