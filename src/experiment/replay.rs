//! Runs a recorded trial again from its inputs. It seeks by going on from a copy that it kept on the way.

use std::path::Path;

use super::design::explained;
use super::inputs;
use super::manifest::{Manifest, sha256};
use super::recorder::{INPUTS, LOG};
use super::trial::{Input, Trial};
use crate::base::{Error, Progress, Result, text};
use crate::sim::STEP_S;
use crate::world::Scene;

const COPY_STEPS: u64 = 2400;

pub struct Replay {
    pub trial: Trial,
    /// The recorded log's rows.
    rows: Vec<String>,
    /// The first step whose row came out otherwise.
    pub differs_from: Option<u64>,
    inputs: Vec<(u64, Input)>,
    copies: Vec<Trial>,
}

impl Replay {
    pub fn open(folder: &Path, manifest: Manifest, scene: Scene, progress: &Progress) -> Result<Self> {
        if manifest.sha256.get("scene") != Some(&sha256(scene.path(), progress)?) {
            progress.warn(format!("{} is not the very file that was driven", scene.path().display()));
        }
        let history = scene.history_path();
        if manifest.sha256.get("history") != history.map(|path| sha256(&path, progress)).transpose()?.as_ref()
        {
            progress.warn(format!("{} has other edits than when it was driven", scene.path().display()));
        }
        let rows = text::read(&folder.join(LOG))?
            .split_inclusive('\n')
            .skip(1)
            .filter(|row| row.ends_with('\n'))
            .map(str::to_owned)
            .collect();
        let trial = Trial::new(scene, manifest.settings)?.map_err(|obstacle| {
            Error::file(folder, explained(obstacle).0, "give the scene that was driven with --scene")
        })?;
        Ok(Self {
            copies: vec![trial.clone()],
            trial,
            rows,
            differs_from: None,
            inputs: inputs::read(&folder.join(INPUTS))?,
        })
    }

    pub fn steps(&self) -> u64 {
        self.rows.len() as u64
    }

    pub fn seconds(&self) -> f64 {
        self.steps() as f64 * STEP_S
    }

    /// Goes to a step, and returns the row there.
    pub fn seek(&mut self, step: u64) -> Result<String> {
        let (step, mut row) = (step.min(self.steps()), String::new());
        let copy = &self.copies[((step / COPY_STEPS) as usize).min(self.copies.len() - 1)];
        if step < self.trial.steps || copy.steps > self.trial.steps {
            self.trial = copy.clone();
        }
        while self.trial.steps < step {
            let next = self.trial.steps + 1;
            let last = self.inputs[..self.inputs.partition_point(|(step, _)| *step <= next)].last();
            let input = last.map(|(step, input)| {
                if *step == next {
                    input.clone()
                } else {
                    Input { controls: input.controls, commands: Vec::new() }
                }
            });
            self.trial.step(&input.unwrap_or_default())?;
            row = self.trial.row();
            self.differs_from = self.differs_from.or((row != self.rows[next as usize - 1]).then_some(next));
            self.copies.extend((next == COPY_STEPS * self.copies.len() as u64).then(|| self.trial.clone()));
        }
        Ok(row)
    }
}
