//! Several views in one picture. A view that fills it is drawn straight into it, and any other into a texture
//! of its own, which is then laid over.

use wgpu::{self, TextureUsages};

use crate::overlay::{OverlayPass, Rectangle, Sprite};
use crate::{FrameData, Gpu, Renderer, Summing};

pub struct Pane<'a> {
    pub shot: FrameData<'a>,
    pub place: Rectangle,
    pub is_mirror: bool,
    /// Whether its last picture will do.
    pub may_rest: bool,
}

pub struct Compositor {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    summing: Summing,
    /// For each pane, since each has its own atlas of patches that it need not sum again.
    views: Vec<(Renderer, Option<wgpu::Texture>)>,
    overlay: OverlayPass,
}

impl Compositor {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, summing: Summing) -> Self {
        Self { gpu: gpu.clone(), format, summing, views: Vec::new(), overlay: OverlayPass::new(gpu, format) }
    }

    /// Submit the commands before drawing the next picture.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        panes: &[Pane],
        on_top: &[Sprite],
    ) {
        let (gpu, size_of) = (&self.gpu, |texture: &wgpu::Texture| {
            [texture.width(), texture.height()].map(|side| side as usize)
        });
        let (mut sprites, mut load) = (Vec::new(), wgpu::LoadOp::Clear(wgpu::Color::BLACK));
        self.views.extend(
            (self.views.len()..panes.len()).map(|_| (Renderer::new(gpu, self.format, self.summing), None)),
        );
        for (Pane { shot, place, is_mirror, may_rest }, (renderer, own)) in panes.iter().zip(&mut self.views)
        {
            let size = [shot.lens.width, shot.lens.height];
            if size == size_of(target.texture()) {
                renderer.draw(encoder, target, shot);
                load = wgpu::LoadOp::Load;
                continue;
            }
            own.take_if(|own| size_of(own) != size);
            let rests = *may_rest && own.is_some() && self.summing == Summing::Changed;
            let picture = own.get_or_insert_with(|| {
                gpu.texture(
                    size,
                    self.format,
                    TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING,
                )
            });
            if !rests {
                renderer.draw(encoder, &picture.create_view(&Default::default()), shot);
            }
            sprites.push(Sprite { picture: picture.clone(), place: *place, is_mirror: *is_mirror });
        }
        self.overlay.draw(gpu, encoder, target, load, &[&sprites, on_top].concat());
    }
}
