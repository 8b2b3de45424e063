//! Runs a recorded trial again from its inputs. It seeks by going on from a checkpoint that it kept on the way.
//!
//! Where the models have changed since the trial was driven, so that its inputs give another drive, it plays what was
//! logged instead.

use std::path::Path;

use eigendrive_core::{Error, Progress, Result, text};
use eigendrive_world::Scene;

use super::design::{Condition, RouteSpec, explain_route_error};
use super::inputs;
use super::manifest::{Manifest, Outcome};
use super::recorder::{INPUTS, LOG};
use super::trial::{Input, Recording, Settings, Trial};
use super::wording::counted;
use crate::log::{CHANNELS, Channel, channels_in};
use crate::{STEP_S, TRAFFIC_MODEL};

const CHECKPOINT_STEPS: u64 = 2400;

/// A recorded trial that is simulated again, and compared with its log at each step.
pub struct Replay {
    /// The simulation at the current step.
    pub trial: Trial,
    /// The recorded log's rows.
    rows: Vec<String>,
    /// The channels that those rows have. Only these are compared.
    channels: &'static [Channel],
    /// The first step whose row came out otherwise.
    differs_from: Option<u64>,
    /// What is wrong with the recorded log as a whole.
    damage: Option<String>,
    scene_difference: Option<String>,
    inputs: Vec<(u64, Input)>,
    checkpoints: Vec<Trial>,
    /// What is played in place of the simulation.
    recording: Option<Recording>,
}

/// Settings that only put the car at the route's start, for a route that can no longer be planned.
fn without_route(settings: Settings) -> Settings {
    let route = RouteSpec {
        via: Vec::new(),
        length_m: Some(1.0),
        ..settings.condition.route.clone().unwrap_or_default()
    };
    Settings { condition: Condition { route: Some(route), ..settings.condition }, ..settings }
}

impl Replay {
    /// Reads a trial's folder and goes to its start. It warns if the scene is not the one that was driven.
    pub fn open(folder: &Path, manifest: Manifest, scene: Scene, progress: &Progress) -> Result<Self> {
        let scene_difference = manifest.scene_difference(&scene, progress)?;
        scene_difference.iter().for_each(|difference| progress.warn(difference));
        let outcome = Outcome::read(folder)?;
        let log = text::read(&folder.join(LOG))?;
        // Only a trial that was never closed can end in half a row.
        let is_closed = !outcome.ended_by.is_empty();
        let whole = if is_closed { &log } else { log.rsplit_once('\n').unwrap_or_default().0 };
        let mut lines = whole.trim_end().lines().map(|line| format!("{line}\n"));
        let channels = lines.next().and_then(|line| channels_in(&line));
        let rows: Vec<_> = lines.collect();
        let steps = if is_closed { (outcome.seconds / STEP_S).round() as u64 } else { rows.len() as u64 };
        let damage = if channels.is_some() {
            (steps != rows.len() as u64)
                .then(|| format!("{LOG} has {}, and the trial had {steps}", counted(rows.len(), "row")))
        } else {
            Some(format!("{LOG} lacks the header that it was written with"))
        };
        let is_of_other_models =
            manifest.traffic_model != TRAFFIC_MODEL || manifest.eigendrive != env!("CARGO_PKG_VERSION");
        let trial = match Trial::new(scene.clone(), manifest.settings.clone())? {
            Err(_) if is_of_other_models => Trial::new(scene, without_route(manifest.settings))?,
            planned => planned,
        };
        let trial = trial.map_err(|error| {
            Error::file(folder, explain_route_error(error).0, "give the scene that was driven with --scene")
        })?;
        let mut replay = Self {
            checkpoints: vec![trial.clone()],
            trial,
            rows,
            channels: channels.unwrap_or(CHANNELS),
            differs_from: None,
            damage,
            scene_difference,
            inputs: inputs::read(&folder.join(INPUTS))?,
            recording: None,
        };
        if is_of_other_models && replay.damage.is_none() {
            replay.play_log_if_it_differs(folder, progress)?;
        }
        Ok(replay)
    }

    fn play_log_if_it_differs(&mut self, folder: &Path, progress: &Progress) -> Result<()> {
        while self.differs_from.is_none() && self.trial.steps < self.steps() {
            progress.check().and_then(|()| self.seek(self.trial.steps + 1))?;
        }
        self.trial = self.checkpoints[0].clone();
        if let Some(step) = self.differs_from {
            self.checkpoints.truncate(1);
            let recording = self.recording.insert(Recording::read(folder, &self.trial)?);
            progress.warn(format!(
                "{}: the simulation's models have changed since this trial was driven, and from {:.3} s on its inputs give another drive, so the replay plays what was logged{}",
                folder.display(),
                step as f64 * STEP_S,
                if recording.has_actors() { "" } else { "; of the other road users, its log has only the one ahead" }
            ));
        }
        Ok(())
    }

    /// Whether it plays the recorded files, since today's models do not give the same drive.
    pub fn plays_log(&self) -> bool {
        self.recording.is_some()
    }

    /// The number of steps that were recorded.
    pub fn steps(&self) -> u64 {
        self.rows.len() as u64
    }

    /// The simulated time that was recorded.
    pub fn seconds(&self) -> f64 {
        self.steps() as f64 * STEP_S
    }

    /// Why the recorded log is not the one that the inputs have given so far, and the way out.
    pub fn mismatch(&self) -> Option<(String, &'static str)> {
        if let Some(damage) = &self.damage {
            return Some((damage.clone(), "restore the file"));
        }
        let from_s = self.differs_from.filter(|_| !self.plays_log())? as f64 * STEP_S;
        let (cause, remedy) = match &self.scene_difference {
            Some(difference) => (difference.as_str(), "give the scene that was driven with --scene"),
            None => (
                "the scene is the same, so one of the trial's files was changed, or the program or the machine differs",
                "restore the files, or replay it where it was driven",
            ),
        };
        Some((format!("from {from_s:.3} s on, the inputs do not give the recorded log: {cause}"), remedy))
    }

    /// Goes to a step, and returns the row there.
    pub fn seek(&mut self, step: u64) -> Result<String> {
        let step = step.min(self.steps());
        let mut row = String::new();
        let checkpoint =
            &self.checkpoints[((step / CHECKPOINT_STEPS) as usize).min(self.checkpoints.len() - 1)];
        if step < self.trial.steps || checkpoint.steps > self.trial.steps {
            self.trial = checkpoint.clone();
        }
        while self.trial.steps < step {
            let next = self.trial.steps + 1;
            row = match &self.recording {
                Some(recording) => {
                    self.trial.show_next(recording)?;
                    let added = ",".repeat(CHANNELS.len() - self.channels.len());
                    format!("{}{added}\n", self.rows[next as usize - 1].trim_end())
                }
                None => self.simulate(next)?,
            };
            self.checkpoints.extend(
                (next == CHECKPOINT_STEPS * self.checkpoints.len() as u64).then(|| self.trial.clone()),
            );
        }
        Ok(row)
    }

    /// Makes the next step from its inputs, and compares its row with the recorded one.
    fn simulate(&mut self, next: u64) -> Result<String> {
        let last = self.inputs[..self.inputs.partition_point(|(step, _)| *step <= next)].last();
        let input = last.map(|(step, input)| if *step == next { input.clone() } else { input.held() });
        self.trial.step(&input.unwrap_or_default())?;
        let row = self.trial.row();
        let recorded = &self.rows[next as usize - 1];
        let differs = if self.channels.len() == CHANNELS.len() {
            row != *recorded
        } else {
            self.trial.row_of(self.channels) != *recorded
        };
        self.differs_from = self.differs_from.or(differs.then_some(next));
        Ok(row)
    }
}
