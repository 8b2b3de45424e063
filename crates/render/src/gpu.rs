//! A wgpu device, with or without a window.

use std::fmt::Display;
use std::sync::{Arc, OnceLock};

use eigendrive_core::{Error, ErrorKind, Result};

/// A device and its queue, with a record of the first fault. Clones share them.
#[derive(Clone)]
pub struct Gpu {
    /// Creates buffers, textures and pipelines.
    pub device: wgpu::Device,
    /// Takes uploads and recorded commands.
    pub queue: wgpu::Queue,
    /// The adapter's name, marked if it is a software driver.
    pub name: String,
    /// wgpu's OpenGL needs the display before the window, which pixels does not give it. It draws only off-screen.
    pub is_opengl: bool,
    /// Whether the processor does the drawing.
    pub is_software: bool,
    /// Whether it is a card of its own, and not part of the processor.
    pub is_discrete: bool,
    /// The samples a pixel of the pipelines with depth that are made through this handle.
    pub(crate) samples: u32,
    /// The first thing that went wrong on the device. wgpu would otherwise panic.
    fault: Arc<OnceLock<String>>,
}

/// The error for a machine without a usable GPU driver, which says how to install one.
pub fn no_driver(detail: impl Display) -> Error {
    let remedy = "install a Vulkan driver (Debian and Ubuntu: `sudo apt install mesa-vulkan-drivers`, which also works without a GPU)";
    Error::setup(format!("no usable GPU driver ({detail})"), remedy).with_kind(ErrorKind::Gpu)
}

impl Gpu {
    /// Opens a device that needs no display. It falls back to OpenGL if there is no other backend.
    pub fn headless() -> Result<Self> {
        let open = |backends: wgpu::Backends| {
            let descriptor = wgpu::InstanceDescriptor {
                backends,
                ..wgpu::InstanceDescriptor::new_without_display_handle()
            };
            pollster::block_on(
                wgpu::Instance::new(descriptor.with_env()).request_adapter(&Self::adapter_options()),
            )
        };
        // Probing OpenGL without a display is slow and noisy, so it comes last.
        let adapter = open(wgpu::Backends::PRIMARY)
            .or_else(|_| open(wgpu::Backends::GL))
            .map_err(|_| no_driver("no adapter was found"))?;
        let (device, queue) =
            pollster::block_on(adapter.request_device(&Self::device_descriptor())).map_err(no_driver)?;
        Ok(Self::new(&adapter, device, queue))
    }

    /// The faster of a laptop's two GPUs, unless `WGPU_POWER_PREF` says otherwise.
    pub fn adapter_options() -> wgpu::RequestAdapterOptions<'static, 'static> {
        let power_preference =
            wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
        wgpu::RequestAdapterOptions { power_preference, ..Default::default() }
    }

    /// Asks for small allocations. By default, wgpu takes memory in blocks as large as a pager's whole budget.
    pub fn device_descriptor() -> wgpu::DeviceDescriptor<'static> {
        wgpu::DeviceDescriptor { memory_hints: wgpu::MemoryHints::MemoryUsage, ..Default::default() }
    }

    /// Wraps an open device, and records its errors for [`Self::check`].
    pub fn new(adapter: &wgpu::Adapter, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let fault = Arc::new(OnceLock::new());
        let on_error = Arc::clone(&fault);
        let on_loss = Arc::clone(&fault);
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| _ = on_error.set(error.to_string())));
        device.set_device_lost_callback(move |_, message| _ = on_loss.set(message));
        let info = adapter.get_info();
        tracing::info!(name = info.name, driver = info.driver_info, backend = %info.backend, "opened the GPU");
        let is_software = info.device_type == wgpu::DeviceType::Cpu;
        let software = if is_software { ", software" } else { "" };
        let name = format!("{} ({:?}{software})", info.name, info.backend);
        let is_discrete = info.device_type == wgpu::DeviceType::DiscreteGpu;
        let is_opengl = info.backend == wgpu::Backend::Gl;
        Self { device, queue, name, is_software, is_discrete, is_opengl, samples: 1, fault }
    }

    pub(super) fn with_samples(&self, samples: u32) -> Self {
        Self { samples, ..self.clone() }
    }

    /// Fails if the device has reported an error or has been lost.
    pub fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| {
            let cause =
                format!("{} failed: {}", self.name, fault.split_whitespace().collect::<Vec<_>>().join(" "));
            Err(Error::setup(cause, "close other programs that use the GPU, or update its driver")
                .with_kind(ErrorKind::Gpu))
        })
    }

    /// Submits commands and waits until the device has finished them.
    pub fn finish(&self, encoder: wgpu::CommandEncoder) -> Result<()> {
        self.queue.submit([encoder.finish()]);
        self.wait()
    }

    pub(super) fn wait(&self) -> Result<()> {
        if let Err(error) = self.device.poll(wgpu::PollType::wait_indefinitely()) {
            let _ = self.fault.set(error.to_string());
        }
        self.check()
    }

    pub(super) fn texture(
        &self,
        size: [usize; 2],
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&plain_texture(size, format, usage))
    }
}

/// Flat, and with one level.
pub(super) fn plain_texture(
    [width, height]: [usize; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: width as u32, height: height as u32, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}
