//! Draws with no display at all, and reads the picture back.

use eigendrive_core::Result;
use eigendrive_street::{NEAR_M, true_depth_m};
use image::RgbImage;
use wgpu::{self, TextureUsages};

use crate::{FrameData, Gpu, Renderer, Summing};

/// A texture to draw into, in place of a window's.
pub struct Target {
    gpu: Gpu,
    texture: Option<wgpu::Texture>,
}

/// One camera's pictures.
pub struct Offscreen {
    renderer: Renderer,
    target: Target,
}

impl Offscreen {
    /// Sets up a renderer with a target of its own.
    pub fn new(gpu: &Gpu, summing: Summing) -> Self {
        Self { renderer: Renderer::new(gpu, Target::FORMAT, summing), target: Target::new(gpu) }
    }

    /// Draws a frame and waits for it. The picture stays on the GPU.
    pub fn draw(&mut self, frame_data: &FrameData) -> Result<wgpu::Texture> {
        self.target.draw([frame_data.lens.width, frame_data.lens.height], |encoder, target| {
            self.renderer.draw(encoder, target, frame_data);
            Ok(())
        })
    }

    /// Draws a frame, and reads it back.
    pub fn picture(&mut self, frame_data: &FrameData) -> Result<RgbImage> {
        self.draw(frame_data).and_then(|drawn| self.target.picture(&drawn))
    }

    /// For each pixel of the last picture, how far ahead of the camera it is. The sky is infinitely far.
    pub fn depths_m(&self) -> Result<Vec<f32>> {
        let texels =
            self.renderer.depth().map(|depth| self.target.read(&depth)).transpose()?.unwrap_or_default();
        Ok(texels.into_iter().map(|texel| true_depth_m(NEAR_M / f32::from_le_bytes(texel))).collect())
    }
}

impl Target {
    /// The texture's format. It is not sRGB, since colours are already gamma-encoded.
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

    /// Makes a target whose texture is allocated at the first draw.
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), texture: None }
    }

    /// Draws, and waits for the GPU.
    pub fn draw(
        &mut self,
        size: [usize; 2],
        draw: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::TextureView) -> Result<()>,
    ) -> Result<wgpu::Texture> {
        self.texture.take_if(|texture| [texture.width(), texture.height()].map(|side| side as usize) != size);
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC;
        let texture = self.texture.get_or_insert_with(|| self.gpu.texture(size, Self::FORMAT, usage));
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        draw(&mut encoder, &texture.create_view(&Default::default()))?;
        self.gpu.finish(encoder).map(|()| texture.clone())
    }

    /// Reads back a texture that [`Self::draw`] returned.
    pub fn picture(&self, drawn: &wgpu::Texture) -> Result<RgbImage> {
        let bytes = self.read(drawn)?.into_iter().flat_map(|[r, g, b, _]| [r, g, b]).collect();
        Ok(RgbImage::from_raw(drawn.width(), drawn.height(), bytes).expect("every texel was read"))
    }

    fn read(&self, texture: &wgpu::Texture) -> Result<Vec<[u8; 4]>> {
        let stride = (4 * texture.width()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
        let size = u64::from(stride * texture.height());
        let buffer = &self.gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride), ..Default::default() };
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            texture.size(),
        );
        self.gpu.finish(encoder)?;
        // A failure to map reaches us as a fault of the device.
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        self.gpu.wait()?;
        let bytes = buffer.get_mapped_range(..);
        Ok(bytes
            .chunks_exact(stride as usize)
            .flat_map(|row| &row.as_chunks().0[..texture.width() as usize])
            .copied()
            .collect())
    }
}
