//! Composes the driver's picture: each display's view with the cockpit and the traffic, the mirrors, the
//! instruments, and an experiment's notices.
//!
//! It joins the simulation to the renderer. A [`ViewState`] copies what is needed from a drive. [`Cockpit`] draws
//! that into a window's texture, and [`OffscreenCockpit`] draws it with no window.

mod actor_models;
mod answer_field;
mod detail;
mod displays;
pub mod instruments;
mod model_library;
mod notice;
mod odometers;
mod panes;
mod photodiode;
mod signal_lamps;
mod view_state;

use eigendrive_core::Result;
use eigendrive_render::{
    Compositor, Gpu, PagedScene, PagingBudget, Pane, Rectangle, Sprite, Summing, Target,
};
use eigendrive_world::Scene;
use image::RgbImage;

use self::model_library::ModelLibrary;
use self::notice::Notice;
use self::odometers::Odometers;

pub use self::detail::{DetailLevel, FrameRateController};
pub use self::displays::{Displays, driver_lens};
pub use self::photodiode::{Corner, PhotodiodePatch};
pub use self::signal_lamps::{AddedSignal, NearSignals, SignalLamp};
pub use self::view_state::{CameraMode, SceneState, ViewState};

/// Sizes are given for a display of this many pixels, and scale with the real one.
const REFERENCE_PX: [f32; 2] = [1280.0, 720.0];

/// Draws the driver's whole picture into any texture, and keeps the scene paged in for it.
pub struct Cockpit {
    /// The scene, and the parts of it that are on the GPU.
    pub paged_scene: PagedScene,
    gpu: Gpu,
    compositor: Compositor,
    library: ModelLibrary,
    odometers: Odometers,
    frames: usize,
    /// The last frame's, each with its scale.
    notices: Vec<((Notice, f32), wgpu::Texture)>,
}

fn scale_of([_, _, width, height]: Rectangle) -> f32 {
    (width as f32 / REFERENCE_PX[0]).min(height as f32 / REFERENCE_PX[1]).clamp(0.3, 6.0)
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
    /// Sets up the passes for targets of `format`, which must not be an sRGB format.
    pub fn new(
        gpu: &Gpu,
        format: wgpu::TextureFormat,
        summing: Summing,
        scene: &Scene,
        budget: PagingBudget,
    ) -> Self {
        Self {
            paged_scene: PagedScene::new(gpu, scene, budget),
            gpu: gpu.clone(),
            compositor: Compositor::new(gpu, format, summing),
            library: ModelLibrary::default(),
            odometers: Odometers::default(),
            frames: 0,
            notices: Vec::new(),
        }
    }

    /// How many pixels a unit of the instruments is, in a window of this size.
    pub fn scale(&self, view_state: &ViewState, size: [usize; 2]) -> f32 {
        view_state.displays.screens(size).iter().map(|screen| scale_of(screen.place)).fold(f32::MAX, f32::min)
    }

    /// Lets paging go on without drawing. Tells whether all that can be seen is there.
    pub fn page(&mut self, view_state: &ViewState, size: [usize; 2], wait: bool) -> Result<bool> {
        let layout =
            panes::layout(view_state, (&self.library, &self.odometers), &self.paged_scene.scene, size, false);
        Ok(self
            .paged_scene
            .frame_data_for_all(&layout.views, wait)?
            .iter()
            .all(|frame_data| frame_data.complete))
    }

    /// Records one frame, and tells whether all of it was paged in. Without `instruments`, mirrors and cards are
    /// left out too.
    #[tracing::instrument(name = "frame", level = "trace", skip_all)]
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        view_state: &ViewState,
        instruments: Option<&wgpu::Texture>,
        wait: bool,
    ) -> Result<bool> {
        self.library.load(&mut self.paged_scene.dynamic_models, actor_models::needed(view_state))?;
        self.odometers.follow(&view_state.scene_state.others);
        let size = [target.texture().width(), target.texture().height()].map(|side| side as usize);
        let layout = panes::layout(
            view_state,
            (&self.library, &self.odometers),
            &self.paged_scene.scene,
            size,
            instruments.is_none(),
        );
        let hud = &view_state.scene_state.hud;
        let scale = self.scale(view_state, size);
        let legend = view_state
            .scene_state
            .debug_view
            .legend()
            .map(|_| Notice::Legend(view_state.scene_state.debug_view));
        let texts = [hud.card.clone().map(Notice::Card), hud.message.clone().map(Notice::Message), legend]
            .into_iter()
            .filter(|_| instruments.is_some());
        let stimuli = [
            hud.stimulus.then_some(Notice::Dot),
            hud.digit.map(Notice::Digit),
            hud.automation.clone().map(|(state, text)| Notice::Automation(state, text)),
        ];
        let wanted = texts.chain(stimuli).flatten().map(|notice| (notice, scale));
        let painted = |key: (Notice, f32)| {
            self.notices.iter().find(|known| known.0 == key).cloned().unwrap_or_else(|| {
                let (size, rgba) = key.0.paint(scale);
                (key, self.gpu.picture(size, &rgba))
            })
        };
        self.notices = wanted.map(painted).collect();
        let notices = self
            .notices
            .iter()
            .map(|((notice, _), picture)| sprite(picture, layout.centre_display, notice.middle()));
        let sprites: Vec<_> = instruments
            .map(|picture| sprite(picture, layout.centre_display, [0.5, 0.925]))
            .into_iter()
            .chain(notices)
            .chain(view_state.scene_state.photodiode.map(|patch| patch.sprite(&self.gpu, size)))
            .collect();
        let frames = self.paged_scene.frame_data_for_all(&layout.views, wait)?;
        let mut panes: Vec<_> = frames
            .into_iter()
            .zip(layout.places)
            .map(|(frame_data, (place, is_mirror))| Pane { frame_data, place, is_mirror, may_reuse: false })
            .collect();
        // On the move, the two door mirrors take turns, or at a coarser level all three.
        self.frames += 1;
        let is_moving = view_state.state.speed_mps != 0.0 && !view_state.state.paused;
        for (index, mirror) in panes.iter_mut().filter(|pane| pane.is_mirror).enumerate() {
            let rests = match view_state.detail.rotates_all_mirrors() {
                true => index != self.frames % 3,
                false => index == self.frames % 2 * 2,
            };
            mirror.may_reuse = is_moving && rests;
        }
        self.compositor.draw(encoder, target, &panes, &sprites);
        Ok(panes.iter().all(|pane| pane.frame_data.complete))
    }
}

/// The cockpit with no window. It waits for paging.
pub struct OffscreenCockpit {
    /// The cockpit that draws into the off-screen target.
    pub cockpit: Cockpit,
    target: Target,
}

impl OffscreenCockpit {
    /// Sets up a cockpit that draws into an RGBA texture of its own.
    pub fn new(gpu: &Gpu, scene: &Scene, budget: PagingBudget, summing: Summing) -> Self {
        Self { cockpit: Cockpit::new(gpu, Target::FORMAT, summing, scene, budget), target: Target::new(gpu) }
    }

    /// Draws one frame of `size` pixels, and leaves it on the GPU.
    pub fn draw(
        &mut self,
        view_state: &ViewState,
        size: [usize; 2],
        with_instruments: bool,
    ) -> Result<wgpu::Texture> {
        let instruments = with_instruments.then(|| {
            let scale = self.cockpit.scale(view_state, size);
            let mut rgba = vec![0; 4 * instruments::size(scale).iter().product::<usize>()];
            instruments::paint(&mut rgba, scale, view_state, true);
            self.cockpit.gpu.picture(instruments::size(scale), &rgba)
        });
        self.target.draw(size, |encoder, target| {
            self.cockpit.draw(encoder, target, view_state, instruments.as_ref(), true).map(drop)
        })
    }

    /// Draws one frame of `size` pixels, and reads it back.
    pub fn picture(
        &mut self,
        view_state: &ViewState,
        size: [usize; 2],
        with_instruments: bool,
    ) -> Result<RgbImage> {
        self.draw(view_state, size, with_instruments).and_then(|drawn| self.target.picture(&drawn))
    }
}
