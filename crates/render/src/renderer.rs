//! One frame. The cockpit and a filmed street's opaque patches come first, since they hide most of the world; then
//! the world and its sky; then the actors; then the patches that fade or have a skyline. Depth is reversed and has no far plane.
//!
//! Between two key frames, the street is first drawn as the next one shows it, and that picture is laid over.

use wgpu::{self, TextureUsages};

use crate::actor_pass::ActorPass;
use crate::debug_pass::{DebugGeometry, DebugPass};
use crate::gpu::plain_texture;
use crate::multisampling::{samples_for, single_depth};
use crate::pipeline::{DEPTH_FORMAT, begin_multisampled_pass};
use crate::street::StreetPasses;
use crate::world::WorldPass;
use crate::world_shader::Variant;
use crate::{DebugView, FrameData, Gpu, Summing};

pub struct Renderer {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    street: StreetPasses,
    /// Made as more streets show at once.
    other_streets: Vec<StreetPasses>,
    summing: Summing,
    /// Made for the first world.
    world: Option<WorldPass>,
    /// Made for the first actor.
    actors: Option<ActorPass>,
    /// Made for the first overlay.
    debug: Option<DebugPass>,
    depth: Option<wgpu::TextureView>,
    /// Only with anti-aliasing.
    samples: Option<wgpu::TextureView>,
    /// Made for the first fade.
    next_picture: Option<wgpu::TextureView>,
}

impl Renderer {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, summing: Summing) -> Self {
        Self {
            gpu: gpu.clone(),
            format,
            street: StreetPasses::new(gpu, format, summing),
            other_streets: Vec::new(),
            summing,
            world: None,
            actors: None,
            debug: None,
            depth: None,
            samples: None,
            next_picture: None,
        }
    }

    /// Submit the commands before drawing the next picture.
    #[tracing::instrument(name = "view", level = "trace", skip_all)]
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        frame_data: &FrameData,
    ) {
        let count = samples_for(&self.gpu, frame_data);
        if count != self.gpu.samples {
            *self = Self::new(&self.gpu.with_samples(count), self.format, self.summing);
        }
        let gpu = &self.gpu;
        let mut debug = DebugGeometry::default();
        let (quads, next) = frame_data
            .street
            .as_ref()
            .map(|street| self.street.prepare(gpu, encoder, street, frame_data, &mut debug))
            .unzip();
        let missing = self.other_streets.len()..frame_data.other_streets.len();
        self.other_streets.extend(missing.map(|_| StreetPasses::new(gpu, self.format, self.summing)));
        let others = self.other_streets.iter_mut().zip(&frame_data.other_streets).map(|(passes, street)| {
            let (quads, _) = passes.prepare(gpu, encoder, street, frame_data, &mut debug);
            (&mut passes.slits, quads)
        });
        let mut others: Vec<_> = others.collect();
        let samples = (count > 1).then(|| {
            matching_attachment(gpu, &mut self.samples, target, self.format, TextureUsages::empty(), count)
        });
        let readable = if count > 1 { TextureUsages::TEXTURE_BINDING } else { TextureUsages::COPY_SRC };
        let view = matching_attachment(gpu, &mut self.depth, target, DEPTH_FORMAT, readable, count);
        let depth_ops =
            Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Store });
        let depth = wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None };
        let slits = &mut self.street.slits;
        let cross_fade = next.flatten().map(|(quads, share)| {
            let picture = matching_attachment(
                gpu,
                &mut self.next_picture,
                target,
                self.format,
                TextureUsages::TEXTURE_BINDING,
                1,
            );
            let mut pass = begin_multisampled_pass(
                encoder,
                samples,
                picture,
                wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
                Some(depth.clone()),
            );
            [false, true].into_iter().for_each(|blended| slits.draw(gpu, &mut pass, &quads, blended));
            slits.cross_fade(gpu, picture, share)
        });
        let actors = frame_data.world.as_ref().filter(|world| !world.actors.is_empty()).map(|world| {
            let variant = Variant::of(world);
            self.actors.take_if(|pass| pass.variant != variant);
            self.actors
                .get_or_insert_with(|| ActorPass::new(gpu, self.format, variant))
                .prepare(gpu, world, frame_data)
        });
        let mut pass = begin_multisampled_pass(
            encoder,
            samples,
            target,
            wgpu::LoadOp::Clear(wgpu::Color::BLACK),
            Some(depth),
        );
        actors.iter().for_each(|actors| actors.draw_cockpit(&mut pass));
        quads.iter().for_each(|quads| slits.draw(gpu, &mut pass, quads, false));
        cross_fade.iter().for_each(|cross_fade| slits.draw(gpu, &mut pass, cross_fade, true));
        others.iter_mut().for_each(|(slits, quads)| slits.draw(gpu, &mut pass, quads, false));
        if let Some(world) = frame_data.world.as_ref().filter(|world| world.has_sky) {
            let variant = Variant::of(world);
            self.world.take_if(|pass| pass.variant != variant);
            self.world.get_or_insert_with(|| WorldPass::new(gpu, self.format, variant)).draw(
                gpu,
                &mut pass,
                world,
                frame_data,
                quads.as_ref().and_then(|quads| slits.occlusion(quads)),
            );
        }
        actors.iter().for_each(|actors| actors.draw_others(&mut pass));
        others.iter_mut().rev().for_each(|(slits, quads)| slits.draw(gpu, &mut pass, quads, true));
        quads.iter().for_each(|quads| slits.draw(gpu, &mut pass, quads, true));
        if frame_data.debug_view != DebugView::None {
            debug.add_cells(frame_data);
            self.debug.get_or_insert_with(|| DebugPass::new(gpu, self.format)).draw(gpu, &mut pass, &debug);
        }
    }

    /// That of the last picture.
    pub(super) fn depth(&self) -> Option<wgpu::Texture> {
        self.depth.as_ref().map(|depth| single_depth(&self.gpu, depth.texture()))
    }
}

/// An attachment of the target's size, which is `kept` from frame to frame.
fn matching_attachment<'a>(
    gpu: &Gpu,
    kept: &'a mut Option<wgpu::TextureView>,
    target: &wgpu::TextureView,
    format: wgpu::TextureFormat,
    usage: TextureUsages,
    sample_count: u32,
) -> &'a wgpu::TextureView {
    kept.take_if(|view| view.texture().size() != target.texture().size());
    kept.get_or_insert_with(|| {
        let size = [target.texture().width(), target.texture().height()].map(|side| side as usize);
        let plain = plain_texture(size, format, TextureUsages::RENDER_ATTACHMENT | usage);
        gpu.device
            .create_texture(&wgpu::TextureDescriptor { sample_count, ..plain })
            .create_view(&Default::default())
    })
}
