//! An autopilot's drive in traffic, drawn whole as the window draws it, but not presented.

use std::time::Instant;

use eigendrive_cockpit::{OffscreenCockpit, ViewState};
use eigendrive_core::Result;
use eigendrive_render::{Gpu, Summing};
use eigendrive_sim::{Controls, Mode, STEP_S, Setup, Simulation};
use eigendrive_world::Scene;

const SIZE: [usize; 2] = [1280, 720];
/// The simulated time from one frame to the next.
pub const FRAME_S: f64 = 1.0 / 30.0;

pub struct TimedDrive {
    pub gpu: Gpu,
    /// How the next frame is to look. It starts with mirrors.
    pub view_state: ViewState,
    simulation: Simulation,
}

impl TimedDrive {
    pub fn new(scene: &Scene, traffic: usize) -> Result<Self> {
        let mut view_state = ViewState::default();
        view_state.scene_state.hud.mirrors = true;
        let setup = Setup { mode: Mode::Autopilot, traffic, ..Setup::default() };
        Ok(Self { gpu: Gpu::headless()?, view_state, simulation: Simulation::new(scene.clone(), &setup)? })
    }

    /// Something to draw on, which keeps what it has paged in and summed.
    pub fn screen(&self) -> OffscreenCockpit {
        OffscreenCockpit::new(&self.gpu, self.simulation.scene(), self.view_state.budget, Summing::Changed)
    }

    pub fn advance(&mut self, seconds: f64) -> Result<()> {
        for _ in 0..(seconds / STEP_S).round() as usize {
            self.simulation.step(Controls::default())?;
        }
        self.view_state.follow(&self.simulation);
        Ok(())
    }

    /// Draws the present view. Paging is waited for, and not timed.
    pub fn frame_ms(&self, screen: &mut OffscreenCockpit) -> Result<f64> {
        screen.cockpit.page(&self.view_state, SIZE, true)?;
        self.gpu.finish(self.gpu.device.create_command_encoder(&Default::default()))?;
        let started = Instant::now();
        screen.draw(&self.view_state, SIZE, true)?;
        Ok(1e3 * started.elapsed().as_secs_f64())
    }
}
