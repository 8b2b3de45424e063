//! Several views in one picture. A view that fills it is drawn straight into it, and any other into a texture
//! of its own, which is then laid over.

use wgpu::{self, TextureUsages};

use crate::overlay::{OverlayPass, Rectangle, Sprite};
use crate::{FrameData, Gpu, Renderer, Summing};

/// One camera's view, and where it goes in the picture.
pub struct Pane<'a> {
    /// What the camera sees.
    pub frame_data: FrameData<'a>,
    /// Where it goes in the target.
    pub place: Rectangle,
    /// Whether it is flipped left to right and framed as a mirror.
    pub is_mirror: bool,
    /// Whether its last picture may be shown again, to save drawing it.
    pub may_reuse: bool,
}

/// Draws several panes and sprites into one target.
pub struct Compositor {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    summing: Summing,
    /// For each pane, since each has its own atlas of patches that it need not sum again.
    views: Vec<(Renderer, Option<wgpu::Texture>)>,
    overlay: OverlayPass,
}

impl Compositor {
    /// Sets up for targets of `format`. A pane's renderer is made when it is first drawn.
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, summing: Summing) -> Self {
        Self { gpu: gpu.clone(), format, summing, views: Vec::new(), overlay: OverlayPass::new(gpu, format) }
    }

    /// Records the panes, and the sprites over them. Submit the commands before drawing the next picture.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        panes: &[Pane],
        on_top: &[Sprite],
    ) {
        let gpu = &self.gpu;
        let size_of = |texture: &wgpu::Texture| [texture.width(), texture.height()].map(|side| side as usize);
        let mut sprites = Vec::new();
        let mut load = wgpu::LoadOp::Clear(wgpu::Color::BLACK);
        self.views.extend(
            (self.views.len()..panes.len()).map(|_| (Renderer::new(gpu, self.format, self.summing), None)),
        );
        for (Pane { frame_data, place, is_mirror, may_reuse }, (renderer, own)) in
            panes.iter().zip(&mut self.views)
        {
            let size = [frame_data.lens.width, frame_data.lens.height];
            if size == size_of(target.texture()) {
                renderer.draw(encoder, target, frame_data);
                load = wgpu::LoadOp::Load;
                continue;
            }
            own.take_if(|own| size_of(own) != size);
            let is_reused = *may_reuse && own.is_some() && self.summing == Summing::Changed;
            let picture = own.get_or_insert_with(|| {
                gpu.texture(
                    size,
                    self.format,
                    TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING,
                )
            });
            if !is_reused {
                renderer.draw(encoder, &picture.create_view(&Default::default()), frame_data);
            }
            sprites.push(Sprite { picture: picture.clone(), place: *place, is_mirror: *is_mirror });
        }
        self.overlay.draw(gpu, encoder, target, load, &[&sprites, on_top].concat());
    }
}
