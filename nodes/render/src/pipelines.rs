//! Shaders, bindings and pipeline state.

use std::sync::OnceLock;

use teem_scene::Vertex;
use wgpu::{
    BindingType, BufferBindingType, CompareFunction, PrimitiveTopology, ShaderStages, TextureFormat, TextureSampleType,
    VertexBufferLayout, VertexStepMode, vertex_attr_array,
};

use crate::dots::Dot;
use crate::gpu::Gpu;
use crate::guides::GuideVertex;

pub const COLOR: TextureFormat = TextureFormat::Rgba8UnormSrgb;
pub const DEPTH: TextureFormat = TextureFormat::Depth32Float;
/// An impostor's colour and its normals.
pub const IMPOSTOR_FORMATS: [TextureFormat; 2] = [COLOR, TextureFormat::Rgba8Unorm];

const DRAWING: &str = concat!(
    include_str!("shaders/entity.wgsl"),
    include_str!("shaders/common.wgsl"),
    include_str!("shaders/water.wgsl"),
    include_str!("shaders/light.wgsl"),
    include_str!("shaders/models.wgsl"),
    include_str!("shaders/impostors.wgsl"),
    include_str!("shaders/floor.wgsl"),
    include_str!("shaders/specks.wgsl"),
    include_str!("shaders/guides.wgsl"),
);
const CULLING: &str = concat!(include_str!("shaders/entity.wgsl"), include_str!("shaders/cull.wgsl"));

const fn layout(
    stride: usize,
    step_mode: VertexStepMode,
    attributes: &'static [wgpu::VertexAttribute],
) -> Option<VertexBufferLayout<'static>> {
    Some(VertexBufferLayout { array_stride: stride as u64, step_mode, attributes })
}

const VERTICES: Option<VertexBufferLayout> = layout(
    size_of::<Vertex>(),
    VertexStepMode::Vertex,
    &vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2, 3 => Float32x3, 4 => Float32],
);
const LIST: Option<VertexBufferLayout> = layout(4, VertexStepMode::Instance, &vertex_attr_array![5 => Uint32]);
const CORNERS: Option<VertexBufferLayout> = layout(12, VertexStepMode::Instance, &vertex_attr_array![5 => Float32x3]);
const DOTS: Option<VertexBufferLayout> =
    layout(size_of::<Dot>(), VertexStepMode::Vertex, &vertex_attr_array![0 => Float32x3, 1 => Unorm8x4]);
const GUIDES: Option<VertexBufferLayout> =
    layout(size_of::<GuideVertex>(), VertexStepMode::Vertex, &vertex_attr_array![0 => Float32x3, 1 => Float32x4]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Shadow,
    Bodies,
    Tips,
    Impostors,
    Dots,
    Floor,
    Backdrop,
    Specks,
    Lines,
    Panes,
}

pub struct Pipelines {
    /// Drawing's groups 0 to 3: the frame's constants and patterns, the shadow map, a model, and the entities.
    pub frame_layout: wgpu::BindGroupLayout,
    pub shadow_layout: wgpu::BindGroupLayout,
    pub model_layout: wgpu::BindGroupLayout,
    pub entities_layout: wgpu::BindGroupLayout,
    pub cull_layout: wgpu::BindGroupLayout,
    pub sampler: wgpu::Sampler,
    /// Count, offset and list.
    pub cull: [wgpu::ComputePipeline; 3],
    pub refine: wgpu::ComputePipeline,
    pub bake: wgpu::RenderPipeline,
    /// Draft and final. Quality is a constant and not a uniform, because a CPU adapter pays for both sides of a branch.
    shaders: [wgpu::ShaderModule; 2],
    built: [[OnceLock<wgpu::RenderPipeline>; 2]; Pass::Panes as usize + 1],
}

pub fn sample_count(is_final: bool) -> u32 {
    if is_final { 4 } else { 1 }
}

/// What differs between render pipelines.
struct Recipe<'a> {
    /// The entry points, without `_vertex` and `_fragment`.
    stages: [&'a str; 2],
    groups: &'a [Option<&'a wgpu::BindGroupLayout>],
    buffers: &'a [Option<VertexBufferLayout<'a>>],
    topology: PrimitiveTopology,
    targets: &'a [Option<wgpu::ColorTargetState>],
    writes_depth: bool,
    samples: u32,
}

impl Recipe<'_> {
    fn build(&self, gpu: &Gpu, module: &wgpu::ShaderModule) -> wgpu::RenderPipeline {
        let layout = wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: self.groups, immediate_size: 0 };
        let (vertex, fragment, is_shadow) =
            (format!("{}_vertex", self.stages[0]), format!("{}_fragment", self.stages[1]), self.targets.is_empty());
        gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(self.stages[0]),
            layout: Some(&gpu.device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(&vertex),
                compilation_options: Default::default(),
                buffers: self.buffers,
            },
            primitive: wgpu::PrimitiveState { topology: self.topology, ..Default::default() },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(self.writes_depth),
                depth_compare: Some(if is_shadow { CompareFunction::Less } else { CompareFunction::GreaterEqual }),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: self.samples, ..Default::default() },
            fragment: (!is_shadow).then(|| wgpu::FragmentState {
                module,
                entry_point: Some(&fragment),
                compilation_options: Default::default(),
                targets: self.targets,
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

impl Pipelines {
    pub fn new(gpu: &Gpu) -> Self {
        let group = |visibility: ShaderStages, types: &[BindingType]| {
            let entries: Vec<_> = (0..)
                .zip(types)
                .map(|(binding, ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty: *ty, count: None })
                .collect();
            gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
        };
        let shader = |source: String| {
            gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: None,
                source: wgpu::ShaderSource::Wgsl(source.into()),
            })
        };
        let compute = |module: &wgpu::ShaderModule, layout: Option<&wgpu::PipelineLayout>, entry: &str| {
            let (entry_point, compilation_options) = (Some(entry), Default::default());
            gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout,
                module,
                entry_point,
                compilation_options,
                cache: None,
            })
        };
        let texture = |filterable| BindingType::Texture {
            sample_type: TextureSampleType::Float { filterable },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let [uniform, read, write] = [
            BufferBindingType::Uniform,
            BufferBindingType::Storage { read_only: true },
            BufferBindingType::Storage { read_only: false },
        ]
        .map(|ty| BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None });
        let (image, sampler, drawing) =
            (texture(true), BindingType::Sampler(wgpu::SamplerBindingType::Filtering), ShaderStages::VERTEX_FRAGMENT);

        let cull_layout = group(ShaderStages::COMPUTE, &[uniform, read, read, read, write, write, write]);
        let culling = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&cull_layout)],
            immediate_size: 0,
        });
        let (cull_shader, model_layout) =
            (shader(CULLING.into()), group(drawing, &[uniform, read, image, image, image, sampler]));
        let shaders = [false, true].map(|is_final| shader(format!("const FINAL = {is_final};\n{DRAWING}")));
        let targets = &IMPOSTOR_FORMATS.map(|format| Some(format.into()));
        let (groups, topology) = (&[None, None, Some(&model_layout)], PrimitiveTopology::TriangleList);
        Self {
            frame_layout: group(drawing, &[uniform, image, sampler]),
            shadow_layout: group(drawing, &[texture(false)]),
            entities_layout: group(ShaderStages::VERTEX, &[read, read]),
            sampler: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                address_mode_u: wgpu::AddressMode::Repeat,
                address_mode_v: wgpu::AddressMode::Repeat,
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                mipmap_filter: wgpu::MipmapFilterMode::Linear,
                ..Default::default()
            }),
            cull: ["count", "offset", "list"].map(|entry| compute(&cull_shader, Some(&culling), entry)),
            refine: compute(&shader(include_str!("shaders/refine.wgsl").into()), None, "refine"),
            bake: Recipe {
                stages: ["bake"; 2],
                groups,
                buffers: &[VERTICES],
                topology,
                targets,
                writes_depth: true,
                samples: 4,
            }
            .build(gpu, &shaders[1]),
            model_layout,
            cull_layout,
            shaders,
            built: Default::default(),
        }
    }

    /// Built on first use, since compiling takes a CPU adapter a noticeable time.
    pub fn get(&self, gpu: &Gpu, pass: Pass, is_final: bool) -> &wgpu::RenderPipeline {
        self.built[pass as usize][usize::from(is_final)].get_or_init(|| {
            use PrimitiveTopology::{LineList, PointList, TriangleList};
            let all = [&self.frame_layout, &self.shadow_layout, &self.model_layout, &self.entities_layout].map(Some);
            let (stages, groups, buffers, topology): (_, &[_], &[_], _) = match pass {
                Pass::Shadow => (["shadow", ""], &[all[0], None, all[2], all[3]], &[LIST, VERTICES], TriangleList),
                Pass::Bodies => (["body", "surface"], &all, &[LIST, VERTICES], TriangleList),
                Pass::Tips => (["tip", "surface"], &all, &[LIST], TriangleList),
                Pass::Impostors => (["impostor"; 2], &all, &[LIST], TriangleList),
                Pass::Dots => (["dot"; 2], &all[..1], &[DOTS], PointList),
                Pass::Floor => (["floor"; 2], &all[..2], &[CORNERS, VERTICES], TriangleList),
                Pass::Backdrop => (["backdrop"; 2], &all[..1], &[], TriangleList),
                Pass::Specks => (["speck"; 2], &all[..1], &[], TriangleList),
                Pass::Lines => (["guide"; 2], &all[..1], &[GUIDES], LineList),
                Pass::Panes => (["guide"; 2], &all[..1], &[GUIDES], TriangleList),
            };
            let (is_shadow, blends) = (pass == Pass::Shadow, matches!(pass, Pass::Specks | Pass::Lines | Pass::Panes));
            let target = [Some(wgpu::ColorTargetState {
                blend: blends.then_some(wgpu::BlendState::ALPHA_BLENDING),
                ..COLOR.into()
            })];
            let (targets, writes_depth) = (&target[..usize::from(!is_shadow)], !blends && pass != Pass::Backdrop);
            let recipe = Recipe {
                stages,
                groups,
                buffers,
                topology,
                targets,
                writes_depth,
                samples: sample_count(is_final && !is_shadow),
            };
            recipe.build(gpu, &self.shaders[usize::from(is_final)])
        })
    }
}
