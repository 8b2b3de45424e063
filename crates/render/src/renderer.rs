//! One frame. A filmed street's opaque patches come first, since they hide most of the world; then the world
//! and its sky; then the patches that fade or have a skyline. Depth is reversed and has no far plane.
//!
//! Between two key frames, the street is first drawn as the next one shows it, and that picture is laid over.

use wgpu::{self, TextureUsages};

use crate::marks::{Marks, MarksPass};
use crate::pipeline::{DEPTH_FORMAT, begin_pass};
use crate::street::StreetPasses;
use crate::world::WorldPass;
use crate::{DebugView, FrameData, Gpu, Summing};

pub struct Renderer {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    street: StreetPasses,
    /// Made for the first world.
    world: Option<WorldPass>,
    /// Made for the first overlay.
    marks: Option<MarksPass>,
    depth: Option<wgpu::TextureView>,
    /// Made for the first fade.
    next_picture: Option<wgpu::TextureView>,
}

impl Renderer {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, summing: Summing) -> Self {
        Self {
            gpu: gpu.clone(),
            format,
            street: StreetPasses::new(gpu, format, summing),
            world: None,
            marks: None,
            depth: None,
            next_picture: None,
        }
    }

    /// Submit the commands before drawing the next picture.
    pub fn draw(&mut self, encoder: &mut wgpu::CommandEncoder, target: &wgpu::TextureView, shot: &FrameData) {
        let (gpu, mut marks) = (&self.gpu, Marks::default());
        let (quads, next) = shot
            .street
            .as_ref()
            .map(|street| self.street.prepare(gpu, encoder, street, shot, &mut marks))
            .unzip();
        let view = like(gpu, &mut self.depth, target, DEPTH_FORMAT, TextureUsages::COPY_SRC);
        let depth_ops =
            Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Store });
        let depth = wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None };
        let slits = &mut self.street.slits;
        let veil = next.flatten().map(|(quads, share)| {
            let picture =
                like(gpu, &mut self.next_picture, target, self.format, TextureUsages::TEXTURE_BINDING);
            let mut pass = begin_pass(
                encoder,
                picture,
                wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
                Some(depth.clone()),
            );
            [false, true].into_iter().for_each(|blended| slits.draw(gpu, &mut pass, &quads, blended));
            slits.veil(gpu, picture, share)
        });
        let mut pass = begin_pass(encoder, target, wgpu::LoadOp::Clear(wgpu::Color::BLACK), Some(depth));
        quads.iter().for_each(|quads| slits.draw(gpu, &mut pass, quads, false));
        veil.iter().for_each(|veil| slits.draw(gpu, &mut pass, veil, true));
        if let Some(world) = &shot.world {
            self.world.get_or_insert_with(|| WorldPass::new(gpu, self.format)).draw(
                gpu,
                &mut pass,
                world,
                shot,
                quads.as_ref().and_then(|quads| quads.cover.as_ref()),
            );
        }
        quads.iter().for_each(|quads| slits.draw(gpu, &mut pass, quads, true));
        if shot.debug_view != DebugView::None {
            marks.add_cells(shot);
            self.marks.get_or_insert_with(|| MarksPass::new(gpu, self.format)).draw(gpu, &mut pass, &marks);
        }
    }

    /// That of the last picture.
    pub(super) fn depth(&self) -> Option<&wgpu::Texture> {
        self.depth.as_ref().map(wgpu::TextureView::texture)
    }
}

/// An attachment of the target's size, which is `kept` from frame to frame.
fn like<'a>(
    gpu: &Gpu,
    kept: &'a mut Option<wgpu::TextureView>,
    target: &wgpu::TextureView,
    format: wgpu::TextureFormat,
    usage: TextureUsages,
) -> &'a wgpu::TextureView {
    kept.take_if(|view| view.texture().size() != target.texture().size());
    kept.get_or_insert_with(|| {
        let size = [target.texture().width(), target.texture().height()].map(|side| side as usize);
        gpu.texture(size, format, TextureUsages::RENDER_ATTACHMENT | usage).create_view(&Default::default())
    })
}
