//! One frame. A filmed street's opaque patches come first, since they hide most of the world; then the world
//! and its sky; then the patches that fade or have a skyline. Depth is reversed and has no far plane.

use pixels::wgpu::{self, TextureUsages};

use super::marks::{Marks, MarksPass};
use super::pipeline::{DEPTH_FORMAT, begin_pass};
use super::street::StreetPasses;
use super::world::WorldPass;
use super::{Gpu, Shot, Summing, XRay};

pub struct Renderer {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    street: StreetPasses,
    /// Made for the first world.
    world: Option<WorldPass>,
    /// Made for the first overlay.
    marks: Option<MarksPass>,
    depth: Option<wgpu::TextureView>,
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
        }
    }

    /// Submit the commands before drawing the next picture.
    pub fn draw(&mut self, encoder: &mut wgpu::CommandEncoder, target: &wgpu::TextureView, shot: &Shot) {
        let (gpu, mut marks) = (&self.gpu, Marks::default());
        let quads =
            shot.street.as_ref().map(|street| self.street.prepare(gpu, encoder, street, shot, &mut marks));
        self.depth.take_if(|depth| depth.texture().size() != target.texture().size());
        let view = self.depth.get_or_insert_with(|| {
            let size = [target.texture().width(), target.texture().height()].map(|side| side as usize);
            gpu.texture(size, DEPTH_FORMAT, TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC)
                .create_view(&Default::default())
        });
        let depth_ops =
            Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Store });
        let depth = wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None };
        let mut pass = begin_pass(encoder, target, wgpu::LoadOp::Clear(wgpu::Color::BLACK), Some(depth));
        quads.iter().for_each(|quads| self.street.slits.draw(gpu, &mut pass, quads, true));
        if let Some(world) = &shot.world {
            self.world.get_or_insert_with(|| WorldPass::new(gpu, self.format)).draw(
                gpu,
                &mut pass,
                world,
                shot,
                quads.as_ref().and_then(|quads| quads.cover.as_ref()),
            );
        }
        quads.iter().for_each(|quads| self.street.slits.draw(gpu, &mut pass, quads, false));
        if shot.x_ray != XRay::None {
            marks.add_cells(shot);
            self.marks.get_or_insert_with(|| MarksPass::new(gpu, self.format)).draw(gpu, &mut pass, &marks);
        }
    }

    /// That of the last picture.
    pub(super) fn depth(&self) -> Option<&wgpu::Texture> {
        self.depth.as_ref().map(wgpu::TextureView::texture)
    }
}
