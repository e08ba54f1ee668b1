//! Shaders, bindings and pipeline state.

use teem_scene::Vertex;
use wgpu::{BindingType, CompareFunction, PrimitiveTopology, TextureFormat, TextureSampleType, vertex_attr_array};

use crate::cull::Instance;
use crate::gpu::Gpu;
use crate::guides::GuideVertex;

pub const COLOR: TextureFormat = TextureFormat::Rgba8UnormSrgb;
pub const DEPTH: TextureFormat = TextureFormat::Depth32Float;

const SOURCE: &str = concat!(
    include_str!("shaders/common.wgsl"),
    include_str!("shaders/water.wgsl"),
    include_str!("shaders/light.wgsl"),
    include_str!("shaders/entities.wgsl"),
    include_str!("shaders/floor.wgsl"),
    include_str!("shaders/guides.wgsl"),
);

const VERTICES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Vertex>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2, 3 => Float32x3],
};
const INSTANCES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<Instance>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &vertex_attr_array![4 => Float32x3, 5 => Float32, 6 => Float32x4, 7 => Unorm8x4, 8 => Unorm8x4],
};
/// Dots are one vertex each, which is far quicker than one instance each.
const DOTS: wgpu::VertexBufferLayout =
    wgpu::VertexBufferLayout { step_mode: wgpu::VertexStepMode::Vertex, ..INSTANCES };
const GUIDES: wgpu::VertexBufferLayout = wgpu::VertexBufferLayout {
    array_stride: size_of::<GuideVertex>() as u64,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &vertex_attr_array![0 => Float32x3, 1 => Float32x4],
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pass {
    Shadow,
    Entities,
    Dots,
    Floor,
    Backdrop,
    Lines,
    Panes,
}

pub struct Pipelines {
    /// Uniforms, the patterns and their sampler.
    pub frame_layout: wgpu::BindGroupLayout,
    pub shadow_layout: wgpu::BindGroupLayout,
    pub skin_layout: wgpu::BindGroupLayout,
    /// Draft and final. Quality is a constant and not a uniform, because a CPU adapter pays for both sides of a branch.
    shaders: [wgpu::ShaderModule; 2],
    built: rustc_hash::FxHashMap<(Pass, bool), wgpu::RenderPipeline>,
}

pub fn sample_count(is_final: bool) -> u32 {
    if is_final { 4 } else { 1 }
}

impl Pipelines {
    pub fn new(gpu: &Gpu) -> Self {
        let layout = |types: &[BindingType]| {
            let entry = |(binding, ty): (u32, &BindingType)| wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
                ty: *ty,
                count: None,
            };
            let entries: Vec<_> = (0..).zip(types).map(entry).collect();
            gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
        };
        let texture = |sample_type| BindingType::Texture {
            sample_type,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let image = texture(TextureSampleType::Float { filterable: true });
        let uniforms = BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        Self {
            frame_layout: layout(&[uniforms, image, BindingType::Sampler(wgpu::SamplerBindingType::Filtering)]),
            shadow_layout: layout(&[texture(TextureSampleType::Float { filterable: false })]),
            skin_layout: layout(&[image]),
            shaders: [false, true].map(|is_final| {
                let source = wgpu::ShaderSource::Wgsl(format!("const FINAL = {is_final};\n{SOURCE}").into());
                gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
            }),
            built: Default::default(),
        }
    }

    /// Built on first use, since compiling takes a CPU adapter a noticeable time.
    pub fn get(&mut self, gpu: &Gpu, pass: Pass, is_final: bool) -> wgpu::RenderPipeline {
        if !self.built.contains_key(&(pass, is_final)) {
            self.built.insert((pass, is_final), self.build(gpu, pass, is_final));
        }
        self.built[&(pass, is_final)].clone()
    }

    fn build(&self, gpu: &Gpu, pass: Pass, is_final: bool) -> wgpu::RenderPipeline {
        use PrimitiveTopology::{LineList, PointList, TriangleList};
        let meshes = &[Some(VERTICES), Some(INSTANCES)][..];
        let (name, buffers, topology, groups) = match pass {
            Pass::Shadow => ("shadow", meshes, TriangleList, 1),
            Pass::Entities => ("entity", meshes, TriangleList, 3),
            Pass::Dots => ("dot", &[Some(DOTS)][..], PointList, 1),
            Pass::Floor => ("floor", meshes, TriangleList, 2),
            Pass::Backdrop => ("backdrop", &[][..], TriangleList, 1),
            Pass::Lines => ("guide", &[Some(GUIDES)][..], LineList, 1),
            Pass::Panes => ("guide", &[Some(GUIDES)][..], TriangleList, 1),
        };
        let (is_shadow, is_guide) = (pass == Pass::Shadow, name == "guide");
        let layouts = [&self.frame_layout, &self.shadow_layout, &self.skin_layout].map(Some);
        let layout =
            wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &layouts[..groups], immediate_size: 0 };
        let target =
            wgpu::ColorTargetState { blend: is_guide.then_some(wgpu::BlendState::ALPHA_BLENDING), ..COLOR.into() };
        let (module, vertex_entry, fragment_entry) =
            (&self.shaders[usize::from(is_final)], format!("{name}_vertex"), format!("{name}_fragment"));
        let fragment = wgpu::FragmentState {
            module,
            entry_point: Some(&fragment_entry),
            compilation_options: Default::default(),
            targets: &[Some(target)],
        };
        gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(name),
            layout: Some(&gpu.device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module,
                entry_point: Some(&vertex_entry),
                compilation_options: Default::default(),
                buffers,
            },
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(!is_guide && pass != Pass::Backdrop),
                depth_compare: Some(if is_shadow { CompareFunction::Less } else { CompareFunction::GreaterEqual }),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: sample_count(is_final && !is_shadow), ..Default::default() },
            fragment: (!is_shadow).then_some(fragment),
            multiview_mask: None,
            cache: None,
        })
    }
}
