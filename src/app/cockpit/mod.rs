//! What the driver sees, whole: the displays' views with the bonnet and the traffic, the mirrors, the
//! instruments, and an experiment's notices. The window and the off-screen [`Film`] share it.

mod cast;
pub mod instruments;
mod notice;
mod panes;

use image::RgbImage;
use pixels::wgpu;

use self::notice::Notice;
use super::Status;
use crate::base::Result;
use crate::render::{Allowance, Compositor, Gpu, Pane, Rectangle, Scenery, Sprite, Summing, Target};
use crate::world::Scene;

/// Sizes are given for a display of this many pixels, and scale with the real one.
const USUAL_PX: [f32; 2] = [1280.0, 720.0];

pub struct Cockpit {
    pub scenery: Scenery,
    gpu: Gpu,
    compositor: Compositor,
    frames: usize,
    /// The last frame's, each with its scale.
    notices: Vec<((Notice, f32), wgpu::Texture)>,
}

fn scale_of([_, _, width, height]: Rectangle) -> f32 {
    (width as f32 / USUAL_PX[0]).min(height as f32 / USUAL_PX[1]).clamp(0.3, 6.0)
}

/// A picture at its own size, with its middle at some shares of a display.
fn sprite(picture: &wgpu::Texture, display: Rectangle, middle: [f32; 2]) -> Sprite {
    let size = [picture.width(), picture.height()].map(|side| side as usize);
    let [x, y] = [0, 1].map(|axis| {
        display[axis]
            + ((middle[axis] * display[axis + 2] as f32) as usize)
                .saturating_sub(size[axis] / 2)
                .min(display[axis + 2].saturating_sub(size[axis]))
    });
    Sprite { picture: picture.clone(), place: [x, y, size[0], size[1]], is_mirror: false }
}

impl Cockpit {
    pub fn new(
        gpu: &Gpu,
        format: wgpu::TextureFormat,
        summing: Summing,
        scene: &Scene,
        allowance: Allowance,
    ) -> Self {
        Self {
            scenery: Scenery::new(gpu, scene, allowance),
            gpu: gpu.clone(),
            compositor: Compositor::new(gpu, format, summing),
            frames: 0,
            notices: Vec::new(),
        }
    }

    /// How many pixels a unit of the instruments is, in a window of this size.
    pub fn scale(&self, status: &Status, size: [usize; 2]) -> f32 {
        status.displays.screens(size).iter().map(|screen| scale_of(screen.place)).fold(f32::MAX, f32::min)
    }

    /// Lets paging go on without drawing. Tells whether all that can be seen is there.
    pub fn page(&mut self, status: &Status, size: [usize; 2], wait: bool) -> Result<bool> {
        let layout = panes::layout(status, &self.scenery.scene, size, false);
        Ok(self.scenery.shots(&layout.views, wait)?.iter().all(|shot| shot.complete))
    }

    /// Without `instruments`, the picture is bare of mirrors and cards too. Tells whether all was paged in.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        status: &Status,
        instruments: Option<&wgpu::Texture>,
        wait: bool,
    ) -> Result<bool> {
        cast::prepare(&mut self.scenery.troupe, status);
        let size = [target.texture().width(), target.texture().height()].map(|side| side as usize);
        let (layout, showing, scale) = (
            panes::layout(status, &self.scenery.scene, size, instruments.is_none()),
            &status.staging.showing,
            self.scale(status, size),
        );
        let legend = status.staging.x_ray.legend().map(|_| Notice::Legend(status.staging.x_ray));
        let texts =
            [showing.card.clone().map(Notice::Card), showing.message.clone().map(Notice::Message), legend]
                .into_iter()
                .filter(|_| instruments.is_some());
        let wanted =
            texts.chain([showing.stimulus.then_some(Notice::Dot)]).flatten().map(|notice| (notice, scale));
        let painted = |key: (Notice, f32)| {
            self.notices.iter().find(|known| known.0 == key).cloned().unwrap_or_else(|| {
                let (size, rgba) = key.0.paint(scale);
                (key, self.gpu.picture(size, &rgba))
            })
        };
        self.notices = wanted.map(painted).collect();
        let notices =
            self.notices.iter().map(|((notice, _), picture)| sprite(picture, layout.front, notice.middle()));
        let sprites: Vec<_> = instruments
            .map(|picture| sprite(picture, layout.front, [0.5, 0.925]))
            .into_iter()
            .chain(notices)
            .collect();
        let shots = self.scenery.shots(&layout.views, wait)?;
        let mut panes: Vec<_> = shots
            .into_iter()
            .zip(layout.places)
            .map(|(shot, (place, is_mirror))| Pane { shot, place, is_mirror, may_rest: false })
            .collect();
        // On the move, the two door mirrors take turns.
        self.frames += 1;
        if let Some(door) = panes.iter_mut().filter(|pane| pane.is_mirror).nth(self.frames % 2 * 2) {
            door.may_rest = status.state.speed_mps != 0.0 && !status.state.paused;
        }
        self.compositor.draw(encoder, target, &panes, &sprites);
        Ok(panes.iter().all(|pane| pane.shot.complete))
    }
}

/// The cockpit with no window. It waits for paging.
pub struct Film {
    pub cockpit: Cockpit,
    target: Target,
}

impl Film {
    pub fn new(gpu: &Gpu, scene: &Scene, allowance: Allowance, summing: Summing) -> Self {
        Self {
            cockpit: Cockpit::new(gpu, Target::FORMAT, summing, scene, allowance),
            target: Target::new(gpu),
        }
    }

    pub fn draw(
        &mut self,
        status: &Status,
        size: [usize; 2],
        with_instruments: bool,
    ) -> Result<wgpu::Texture> {
        let instruments = with_instruments.then(|| {
            let scale = self.cockpit.scale(status, size);
            let mut rgba = vec![0; 4 * instruments::size(scale).iter().product::<usize>()];
            instruments::paint(&mut rgba, scale, status, true);
            self.cockpit.gpu.picture(instruments::size(scale), &rgba)
        });
        self.target.draw(size, |encoder, target| {
            self.cockpit.draw(encoder, target, status, instruments.as_ref(), true).map(drop)
        })
    }

    pub fn picture(&mut self, status: &Status, size: [usize; 2], with_instruments: bool) -> Result<RgbImage> {
        self.draw(status, size, with_instruments).and_then(|drawn| self.target.picture(&drawn))
    }
}
