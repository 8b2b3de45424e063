//! The pass that lays pictures over each other, with `shaders/overlay.wgsl`.

use crate::Gpu;
use crate::pipeline::{PipelineOptions, begin_pass};
use crate::upload::image_layout;

/// Left, top, width and height, in pixels.
pub type Rectangle = [usize; 4];

/// A texture that is laid over the picture.
#[derive(Clone)]
pub struct Sprite {
    /// Its pixels, with premultiplied alpha.
    pub picture: wgpu::Texture,
    /// The rectangle that it is stretched over.
    pub place: Rectangle,
    /// Whether it is flipped left to right and framed as a mirror.
    pub is_mirror: bool,
}

pub struct OverlayPass {
    layout: wgpu::BindGroupLayout,
    sampler: wgpu::Sampler,
    /// For a plain picture, and for a mirror.
    pipelines: [wgpu::RenderPipeline; 2],
}

impl OverlayPass {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/overlay.wgsl"));
        let layout = image_layout(gpu);
        let pipeline_layout = gpu.pipeline_layout(&[Some(&layout)]);
        let pipelines = ["copy", "mirror"].map(|fragment_entry| {
            let target = wgpu::ColorTargetState {
                blend: Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                ..format.into()
            };
            gpu.pipeline(PipelineOptions {
                module,
                layout: Some(&pipeline_layout),
                vertices: &[],
                vertex_entry: None,
                topology: Default::default(),
                fragment_entry,
                target,
                depth: None,
            })
        });
        Self { layout, sampler: gpu.bilinear(), pipelines }
    }

    /// A sprite that does not fit the target is left out.
    pub fn draw(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        load: wgpu::LoadOp<wgpu::Color>,
        sprites: &[Sprite],
    ) {
        let size = target.texture().size();
        let mut pass = begin_pass(encoder, target, load, None);
        for Sprite { picture, place, is_mirror } in sprites {
            let [left, top, width, height] = place.map(|px| px as f32);
            let view = picture.create_view(&Default::default());
            if width * height > 0.0 && left + width <= size.width as f32 && top + height <= size.height as f32
            {
                pass.set_viewport(left, top, width, height, 0.0, 1.0);
                pass.set_pipeline(&self.pipelines[usize::from(*is_mirror)]);
                pass.set_bind_group(
                    0,
                    &gpu.bind(
                        &self.layout,
                        [
                            wgpu::BindingResource::TextureView(&view),
                            wgpu::BindingResource::Sampler(&self.sampler),
                        ],
                    ),
                    &[],
                );
                pass.draw(0..3, 0..1);
            }
        }
    }
}

impl Gpu {
    /// A texture for a sprite, from premultiplied RGBA.
    pub fn picture(&self, size: [usize; 2], rgba: &[u8]) -> wgpu::Texture {
        let descriptor = super::gpu::plain_texture(
            size,
            wgpu::TextureFormat::Rgba8Unorm,
            wgpu::TextureUsages::TEXTURE_BINDING,
        );
        wgpu::util::DeviceExt::create_texture_with_data(
            &self.device,
            &self.queue,
            &descriptor,
            Default::default(),
            rgba,
        )
    }
}
