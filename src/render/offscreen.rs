//! Draws with no display at all, and reads the picture back.

use image::RgbImage;
use pixels::wgpu::{self, TextureUsages};

use super::{Camera, Gpu, Pager, Renderer, Summing};
use crate::base::Result;

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub struct Offscreen {
    gpu: Gpu,
    renderer: Renderer,
    target: Option<wgpu::Texture>,
}

impl Offscreen {
    pub fn new(gpu: &Gpu, summing: Summing) -> Self {
        Self { gpu: gpu.clone(), renderer: Renderer::new(gpu, FORMAT, summing), target: None }
    }

    /// Pages in all that the camera can see, draws it, and waits for the GPU.
    pub fn draw(&mut self, pager: &mut Pager, camera: &Camera) -> Result<wgpu::Texture> {
        pager.wait(camera.eye.on_path.station_m)?;
        let size = [camera.lens.width, camera.lens.height];
        self.target.take_if(|target| [target.width(), target.height()].map(|side| side as usize) != size);
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC;
        let target = self.target.get_or_insert_with(|| self.gpu.texture(size, FORMAT, usage));
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        self.renderer.draw(&mut encoder, &target.create_view(&Default::default()), pager, camera);
        self.gpu.finish(encoder).map(|()| target.clone())
    }

    pub fn picture(&mut self, pager: &mut Pager, camera: &Camera) -> Result<RgbImage> {
        let target = self.draw(pager, camera)?;
        let (width, height) = (target.width(), target.height());
        let stride = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
        let size = u64::from(stride * height);
        let buffer = &self.gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride), ..Default::default() };
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            target.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            target.size(),
        );
        self.gpu.finish(encoder)?;
        // A failure to map reaches us as a fault of the device.
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        self.gpu.wait()?;
        let bytes = buffer.get_mapped_range(..);
        Ok(RgbImage::from_fn(width, height, |x, y| {
            image::Rgb(std::array::from_fn(|c| bytes[(y * stride + 4 * x) as usize + c]))
        }))
    }
}
