//! The activities that a session runs: a free drive, a study or a replay.

use eigendrive_audio::Soundscape;
use eigendrive_cockpit::DetailLevel;
use eigendrive_core::Result;
use eigendrive_core::geo::Pose;
use eigendrive_sim::experiment::{HudState, Replay, Study};
use eigendrive_sim::{Command, Controls, EgoVehicle, FLYING_MPS, Mode, STEP_S, Simulation, Snapshot};

use super::status::Status;
use crate::instruments::{Instruments, Outputs};
use crate::sound::{Clips, Speaker, soundscape, trial_soundscape};

/// What the simulation's thread is stepping.
pub enum Activity {
    Drive(Box<Simulation>),
    Study(Box<Study>, Box<Instruments>),
    Replay(Box<ReplayPlayer>),
}

/// A replay, with the controls of a player.
pub struct ReplayPlayer {
    pub replay: Replay,
    /// The sounds that its trial plays. Without them, only the car and the traffic are heard.
    pub clips: Clips,
    /// The playback position, in steps.
    position: f64,
    rate: f64,
    is_paused: bool,
    /// The free camera, while it is in use.
    flying: Option<EgoVehicle>,
}

impl ReplayPlayer {
    pub fn new(mut replay: Replay, from_s: f64) -> Result<Self> {
        replay.seek((from_s / STEP_S).round() as u64)?;
        Ok(Self {
            position: replay.trial.steps as f64,
            replay,
            clips: Clips::default(),
            rate: 1.0,
            is_paused: false,
            flying: None,
        })
    }

    fn command(&mut self, command: Command) {
        match command {
            Command::TogglePause | Command::Respond => self.is_paused ^= true,
            Command::Seek(metres) => self.position += 5.0f64.copysign(metres) / STEP_S,
            Command::Rank(steps) => {
                self.position = self.position.floor() + steps as f64;
                self.is_paused = true;
            }
            Command::Speed(factor) => self.rate = (self.rate * factor).clamp(0.125, 8.0),
            Command::Restart => self.position = 0.0,
            Command::Mode(Mode::Free) | Command::NextMode if self.flying.is_none() => self
                .flying
                .insert(EgoVehicle { state: *self.replay.trial.simulation.state(), ..EgoVehicle::default() })
                .enter_free_camera(),
            Command::Mode(_) | Command::NextMode | Command::NextCamera => self.flying = None,
            _ => {}
        }
    }

    /// It is heard only while it plays at its own speed.
    fn is_audible(&self) -> bool {
        !self.is_paused && self.rate == 1.0 && self.replay.trial.steps < self.replay.steps()
    }

    fn step(&mut self, controls: Controls, speaker: Option<&Speaker>) -> Result<()> {
        self.position = (self.position + if self.is_paused { 0.0 } else { self.rate })
            .clamp(0.0, self.replay.steps() as f64);
        if let Some(ego) = &mut self.flying {
            ego.state.controls = controls;
            ego.turn_head();
            ego.fly(FLYING_MPS);
        }
        self.replay.seek(self.position as u64)?;
        if let Some(speaker) = speaker.filter(|_| self.is_audible()) {
            let cues = self.replay.trial.cues.iter().filter_map(|cue| self.clips.of(cue));
            cues.for_each(|(clip, gain)| speaker.play(clip, gain, |_| {}));
        }
        Ok(())
    }

    pub fn show(&self, status: &mut Status) {
        let trial = &self.replay.trial;
        let seconds = self.replay.seconds();
        status.view.follow(&trial.simulation);
        status.view.scene_state.hud = trial.hud.clone();
        status.time_s = trial.time_s();
        status.replay_s = Some(seconds);
        status.view.state.paused = self.is_paused;
        status.view.state.playback_rate = self.rate;
        status.view.scene_state.caption = Some(format!(
            "{:.2} of {seconds:.0} s{}",
            trial.time_s(),
            if self.rate == 1.0 { String::new() } else { format!(" ×{}", self.rate) }
        ));
        if let Some(ego) = &self.flying {
            let pose = ego
                .state
                .frame
                .ecef_pose(&Pose { position: ego.state.position, rotation: ego.gaze(0.0).rotation() });
            status.view.state.eye = trial
                .simulation
                .scene()
                .eye(status.view.state.frame.local_pose(&pose), &status.view.state.eye);
            status.view.state.mode = Mode::Free;
        }
    }
}

impl Activity {
    pub fn command(&mut self, command: Command) -> Result<()> {
        match self {
            Self::Drive(simulation) => simulation.apply(command),
            Self::Study(study, _) => study.command(command),
            Self::Replay(player) => {
                player.command(command);
                Ok(())
            }
        }
    }

    pub fn step(
        &mut self,
        controls: Controls,
        unix_s: f64,
        stamp_unix_s: Option<f64>,
        outputs: Outputs,
    ) -> Result<()> {
        match self {
            Self::Drive(simulation) => simulation.step(controls),
            Self::Study(study, instruments) => {
                instruments.before_step(study, outputs);
                let was_driving = study.is_driving();
                study.step(controls, unix_s, stamp_unix_s)?;
                instruments.after_step(study, was_driving, unix_s, outputs);
                Ok(())
            }
            Self::Replay(player) => player.step(controls, outputs.speaker),
        }
    }

    /// The car's state while it is being driven: not paused, replayed, behind a screen or under a trial's automation.
    pub fn driven_state(&self) -> Option<&Snapshot> {
        match self {
            Self::Drive(simulation) => Some(simulation.state()).filter(|state| !state.paused),
            Self::Study(study, _) => {
                let trial = &study.trial;
                (study.is_driving() && !trial.is_automated() && !trial.settings.on_autopilot)
                    .then(|| trial.simulation.state())
            }
            Self::Replay(_) => None,
        }
    }

    pub fn soundscape(&self) -> Soundscape {
        match self {
            Self::Drive(simulation) => soundscape(simulation),
            Self::Study(study, _) if study.is_driving() => trial_soundscape(&study.trial),
            Self::Replay(player) if player.is_audible() => trial_soundscape(&player.replay.trial),
            Self::Study(..) | Self::Replay(_) => Soundscape::default(),
        }
    }

    pub fn show(&self, status: &mut Status, mirrors: bool) {
        status.study = None;
        status.replay_s = None;
        status.unseen.clear();
        status.view.scene_state.photodiode = None;
        match self {
            Self::Drive(simulation) => {
                status.view.follow(simulation);
                status.view.scene_state.hud = HudState { mirrors, ..HudState::default() };
                status.view.scene_state.caption = None;
            }
            Self::Study(study, instruments) => {
                status.unseen = instruments.unseen();
                status.view.scene_state.photodiode = instruments.photodiode(study);
                status.view.follow(&study.trial.simulation);
                status.view.scene_state.hud = study.hud();
                status.view.scene_state.caption = Some(String::new());
                status.view.scene_state.camera_mode = Default::default();
                status.view.scene_state.debug_view = Default::default();
                status.study = Some(study.overview.clone());
                status.time_s = study.trial.time_s();
                status.view.state.paused = status.view.scene_state.hud.card.is_some();
                status.view.state.on_path.station_m = study.trial.distance_m();
            }
            Self::Replay(player) => player.show(status),
        }
        status.view.detail = DetailLevel::new(status.view.scene_state.hud.detail_level);
    }
}
