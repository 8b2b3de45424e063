//! Draws the session's scene in an open window, and only when something has changed.

use std::time::{Duration, Instant};

use eigendrive_cockpit::{
    Cockpit, DetailLevel, Displays, FrameRateController, SceneState, ViewState, instruments,
};
use eigendrive_core::Result;
use eigendrive_render::{Gpu, Residency, Summing, no_driver};
use eigendrive_sim::Snapshot;
use eigendrive_world::Scene;
use winit::event_loop::ActiveEventLoop;

use super::Pacing;
use super::frame_timing::FrameTiming;
use super::placement;
use super::surface::Surface;
use crate::session::{PresentedFrame, Session, Status, WindowStatus};

/// How often a window with nothing new to show looks again.
pub const IDLE: Duration = Duration::from_millis(15);
/// Once it has been still for this long, it looks for edits and for more to page in only this often.
pub const SETTLING: Duration = Duration::from_millis(400);

/// An open window, with the renderer that draws in it.
pub struct View {
    cockpit: Cockpit,
    pub displays: Displays,
    gpu: Gpu,
    pub surface: Surface,
    /// What the last picture showed, to spare the battery when nothing moves.
    pub shown: Option<(Snapshot, SceneState, Residency)>,
    is_paged_in: bool,
    /// The least time between frames.
    frame_interval: Duration,
    controller: Option<FrameRateController>,
    /// What the last frame showed, and in how much detail.
    last_drawn: Option<(Snapshot, SceneState, DetailLevel)>,
    /// When the pagers were last asked without a frame being drawn.
    paged: Instant,
    frame_began: Instant,
    pub frame_ended: Instant,
    timing: FrameTiming,
    /// The frames drawn since `counted_from`, for the frame rate.
    frames: u32,
    counted_from: Instant,
    /// When a frame was last left out because nobody could have seen it.
    skipped: Option<Instant>,
    /// Whether its place on the desktop has been checked.
    is_checked: bool,
    /// A study hides it, since it would lie in the participant's view of the road.
    shows_pointer: bool,
}

fn title(scene: &Scene) -> String {
    format!("eigendrive: {}", scene.path().file_stem().unwrap_or_default().display())
}

impl View {
    pub fn open(
        event_loop: &ActiveEventLoop,
        session: &Session,
        scene: &Scene,
        status: &Status,
        pacing: Pacing,
    ) -> Result<Self> {
        let attributes = placement::attributes(&status.view.displays).with_title(title(scene));
        let surface = Surface::open(event_loop, attributes)?;
        session.report_fault(placement::cover(&surface.window, &status.view.displays));
        let gpu = surface.gpu();
        Ok(Self {
            cockpit: Cockpit::new(&gpu, Surface::FORMAT, Summing::Changed, scene, status.view.budget),
            displays: status.view.displays.clone(),
            frame_interval: pacing.frame_interval(),
            controller: pacing.rate_to_hold(&gpu, &surface.window).map(FrameRateController::new),
            last_drawn: None,
            gpu,
            timing: FrameTiming::of(&surface.window),
            surface,
            shown: None,
            is_paged_in: false,
            paged: Instant::now(),
            frame_began: Instant::now(),
            frame_ended: Instant::now(),
            frames: 0,
            counted_from: Instant::now(),
            skipped: None,
            is_checked: false,
            shows_pointer: true,
        })
    }

    /// Pages the scene, asks for a frame if there is something new to show, and publishes the frame rate.
    pub fn update(&mut self, session: &Session, scene: &Scene, status: &Status) -> Result<()> {
        if !self.cockpit.paged_scene.scene.is(scene) {
            self.cockpit =
                Cockpit::new(&self.gpu, Surface::FORMAT, Summing::Changed, scene, status.view.budget);
            self.shown = None;
            self.surface.window.set_title(&title(scene));
        }
        if self.shows_pointer != status.study.is_none() {
            self.shows_pointer = status.study.is_none();
            self.surface.window.set_cursor_visible(self.shows_pointer);
        }
        self.shown.take_if(|_| !self.surface.fits() || status.has_unseen_onsets());
        // A picture that has come to rest is drawn once more, in full.
        let detail = self.last_drawn.as_ref().map_or(status.view.detail, |drawn| drawn.2);
        self.shown.take_if(|_| detail > status.view.detail && self.frame_ended.elapsed() > SETTLING);
        // At rest, paging goes on and edits come in without a frame being drawn for nothing.
        let at_rest = self
            .shown
            .as_ref()
            .filter(|(state, scene_state, _)| {
                *state == status.view.state && *scene_state == status.view.scene_state
            })
            .map(|shown| shown.2);
        self.timing.update(self.frame_interval, at_rest.is_some());
        let is_due =
            !self.is_paged_in || self.frame_ended.elapsed() < SETTLING || self.paged.elapsed() > SETTLING;
        if at_rest.is_some() && is_due {
            self.paged = Instant::now();
            if self.cockpit.page(&status.view, self.surface.wanted_size(), false)? != self.is_paged_in {
                self.shown = None;
                self.is_paged_in = !self.is_paged_in;
            }
        }
        if (self.shown.is_none() || at_rest != Some(self.cockpit.paged_scene.residency()))
            && self.frame_began.elapsed() >= self.frame_interval
            && self.skipped.is_none_or(|then| then.elapsed() >= IDLE)
        {
            self.surface.window.request_redraw();
        }
        let frames = self.frames;
        let elapsed_s = self.counted_from.elapsed().as_secs_f64();
        if elapsed_s > 1.0 && frames > 0 && !std::mem::replace(&mut self.is_checked, true) {
            session.report_fault(placement::check(&self.surface.window, &self.displays));
        }
        if elapsed_s > 1.0 || status.window == WindowStatus::Waiting {
            self.frames = 0;
            self.counted_from = Instant::now();
            let gpu = self.gpu.name.clone();
            let frames_per_s = f64::from(frames) / elapsed_s;
            session.set_window(WindowStatus::Open {
                gpu,
                frames_per_s,
                detail,
                residency: self.cockpit.paged_scene.residency(),
                size: self.surface.wanted_size(),
            });
        }
        Ok(())
    }

    pub fn draw(&mut self, session: &Session) -> Result<()> {
        let started = Instant::now();
        let latest = session.status();
        if !latest.view.scene.as_ref().is_some_and(|scene| scene.is(&self.cockpit.paged_scene.scene)) {
            return Ok(());
        }
        if self.surface.is_hidden() {
            self.skip();
            return Ok(());
        }
        let size = self.surface.fit()?;
        let mut status = latest.clone().smoothed();
        status.view.detail = self.choose_detail(&latest, started);
        self.last_drawn = Some((latest.view.state, latest.view.scene_state.clone(), status.view.detail));
        let scale = self.cockpit.scale(&latest.view, size);
        let [width, height] = instruments::size(scale).map(|side| side as u32);
        if [self.surface.pixels.texture().width(), self.surface.pixels.texture().height()] != [width, height]
        {
            self.surface.pixels.resize_buffer(width, height).map_err(no_driver)?;
        }
        // In a world, a moving camera nearly always waits for pages, so no loading notice is shown.
        let shows_loading = !self.is_paged_in
            && (status.view.state.speed_mps == 0.0 || matches!(status.view.scene, Some(Scene::Street(_))));
        instruments::paint(self.surface.pixels.frame_mut(), scale, &status.view, !shows_loading);
        let mut complete = None;
        let drawn = self.surface.pixels.render_with(|encoder, target, context| {
            complete = Some(self.cockpit.draw(encoder, target, &status.view, Some(&context.texture), false));
            self.surface.window.pre_present_notify();
            Ok(())
        });
        self.gpu.check().and(drawn.map_err(no_driver))?;
        // pixels reports success without drawing when the surface is occluded or gives no texture in time.
        let Some(complete) = complete else {
            self.skip();
            return Ok(());
        };
        let was_paged_in = std::mem::replace(&mut self.is_paged_in, complete?);
        self.shown = (was_paged_in == self.is_paged_in)
            .then(|| (latest.view.state, latest.view.scene_state, self.cockpit.paged_scene.residency()));
        if status.has_unseen_onsets() {
            self.surface.wait_until_presented();
        }
        let frame_ms = 1e3 * self.frame_ended.elapsed().as_secs_f64();
        let dropped = self.timing.presented();
        session.frame_presented(
            &status,
            PresentedFrame {
                frame_ms,
                dropped,
                is_paged_in: self.is_paged_in,
                quality: self.cockpit.paged_scene.quality,
            },
        );
        self.frame_began = started;
        self.frame_ended = Instant::now();
        self.frames += 1;
        Ok(())
    }

    /// The level for a frame that begins now. A trial keeps its own, so that all participants see the same.
    fn choose_detail(&mut self, status: &Status, now: Instant) -> DetailLevel {
        let ViewState { state, scene_state, detail, .. } = &status.view;
        let moves =
            self.last_drawn.as_ref().is_some_and(|drawn| drawn.0 != *state || drawn.1 != *scene_state);
        let Some(controller) = self.controller.as_mut().filter(|_| moves && status.study.is_none()) else {
            return *detail;
        };
        if now.saturating_duration_since(self.frame_ended) < self.frame_interval + 2 * IDLE {
            controller.record(now - self.frame_began);
        }
        controller.level().max(*detail)
    }

    /// Drops this frame without recording it. Another is tried soon.
    fn skip(&mut self) {
        self.shown = None;
        self.skipped = Some(Instant::now());
    }
}
