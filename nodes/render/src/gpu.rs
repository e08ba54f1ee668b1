//! Opens a graphics device, and turns its faults into errors instead of panics.

use std::sync::{Arc, Mutex, PoisonError};

use graph_core::{Error, Result};
use wgpu::util::DeviceExt;

pub const NO_ADAPTER: &str = "no graphics adapter with Vulkan, Metal or DirectX 12 was found. \
    Install your graphics card's driver. On Debian or Ubuntu, \
    `apt install mesa-vulkan-drivers` also works with no card. Only pictures need an adapter";

pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub adapter: wgpu::AdapterInfo,
    fault: Arc<Mutex<Option<String>>>,
}

impl Gpu {
    pub fn open() -> Result<Self> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance),
            ..Default::default()
        };
        // OpenGL is left out, because the shaders do not compile for it.
        let descriptor = wgpu::InstanceDescriptor {
            backends: wgpu::Backends::PRIMARY,
            flags: wgpu::InstanceFlags::empty(),
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        };
        let adapter = pollster::block_on(wgpu::Instance::new(descriptor.with_env()).request_adapter(&options));
        let adapter = adapter.map_err(|_| Error::new(NO_ADAPTER))?;
        let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|cause| Error::new(format!("cannot open the graphics adapter: {cause}")))?;

        let fault = Arc::new(Mutex::new(None));
        let reporter = |fault: Arc<Mutex<Option<String>>>| {
            move |message: String| _ = fault.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(message)
        };
        let (on_error, on_loss) = (reporter(fault.clone()), reporter(fault.clone()));
        device.on_uncaptured_error(Arc::new(move |error| on_error(error.to_string())));
        device.set_device_lost_callback(move |_, message| on_loss(message));
        Ok(Self { device, queue, adapter: adapter.get_info(), fault })
    }

    /// The first fault since the device was opened. After one, open another.
    pub fn check(&self) -> Result<()> {
        let fault = self.fault.lock().unwrap_or_else(PoisonError::into_inner);
        fault.as_ref().map_or(Ok(()), |fault| Err(Error::new(format!("the graphics device failed: {fault}"))))
    }

    pub fn buffer<T: bytemuck::Pod>(&self, contents: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        // An empty buffer cannot be bound.
        let contents = if contents.is_empty() { &[0; 64] } else { bytemuck::cast_slice(contents) };
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
    }

    pub fn texture(
        &self,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
        samples: u32,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&texture_descriptor([width, height], format, samples, usage))
    }

    pub fn readback(&self, size: u64) -> wgpu::Buffer {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// Waits for all that was submitted, and shows a readback buffer to `read`.
    pub fn read<T>(&self, buffer: &wgpu::Buffer, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        let waited = self.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        let failed =
            |cause: &dyn std::error::Error| Error::new(format!("the graphics device gave no picture: {cause}"));
        waited.map_err(|cause| failed(&cause))?;
        let result = read(&buffer.get_mapped_range(..).map_err(|cause| failed(&cause))?);
        buffer.unmap();
        Ok(result)
    }

    pub fn bind(&self, layout: &wgpu::BindGroupLayout, resources: &[wgpu::BindingResource]) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource: resource.clone() })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }
}

pub fn depth_attachment(
    view: &wgpu::TextureView,
    clear: f32,
    store: wgpu::StoreOp,
) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(clear), store });
    wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None }
}

pub fn texture_descriptor(
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    sample_count: u32,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    let (size, dimension) = (wgpu::Extent3d { width, height, depth_or_array_layers: 1 }, wgpu::TextureDimension::D2);
    wgpu::TextureDescriptor {
        label: None,
        size,
        mip_level_count: 1,
        sample_count,
        dimension,
        format,
        usage,
        view_formats: &[],
    }
}
