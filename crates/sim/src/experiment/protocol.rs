//! What a design asks of each trial: its files found, and each condition filled in with what it inherits.
//!
//! A condition goes by its index in the file, and `None` is the practice.

use std::path::{Path, PathBuf};

use eigendrive_core::settings::Document;
use eigendrive_core::store::folder_of;

use super::design::{Condition, DEMO, Design, Lead, Question};
use super::trial::Settings;
use crate::{DriverParams, GapControl, VehicleParams};

/// An experiment's design, read from its file and checked by [`Self::read`].
pub struct Experiment {
    pub(super) document: Document,
    pub(super) design: Design,
    pub(super) car: VehicleParams,
    pub(super) gap_control: GapControl,
}

impl Experiment {
    /// Whether a file looks like an experiment, from its first lines.
    pub fn is_at(path: &Path) -> bool {
        path.is_file()
            && eigendrive_core::text::head(path)
                .is_ok_and(|head| head.lines().any(|line| line.trim_start().starts_with("[[condition")))
    }

    pub(super) fn beside(&self, file: &Path) -> PathBuf {
        folder_of(&self.document.path).join(file.to_string_lossy().replace('\\', "/"))
    }

    /// The file of the street or the world. `None` stands for the demo's town.
    pub fn scene_path(&self) -> Option<PathBuf> {
        self.design.scene.as_deref().filter(|&file| file != DEMO).map(|file| self.beside(file))
    }

    pub(super) fn car_path(&self) -> Option<PathBuf> {
        self.design.car.as_deref().map(|file| self.beside(file))
    }

    /// The file that lays out the displays, if the experiment names one.
    pub fn displays_path(&self) -> Option<PathBuf> {
        self.design.displays.as_deref().map(|file| self.beside(file))
    }

    pub(super) fn name(&self) -> String {
        Some(self.design.name.clone())
            .filter(|name| !name.is_empty())
            .unwrap_or_else(|| self.document.path.file_stem().unwrap_or_default().display().to_string())
    }

    pub(super) fn condition(&self, index: Option<usize>) -> Condition {
        let Design { trial, practice, condition, .. } = &self.design;
        let mut own = index.map_or_else(
            || practice.clone().unwrap_or_default(),
            |index| condition[index].clone().over(trial.clone()),
        );
        own.route.get_or_insert_with(|| self.design.route.clone());
        if own.name.is_empty() && index.is_none() {
            own.name = "practice".into();
        }
        for (number, event) in (1..).zip(&mut own.event).filter(|(_, event)| event.name.is_empty()) {
            event.name = format!("event {number}");
        }
        own
    }

    pub(super) fn questions(&self, index: Option<usize>) -> Vec<Question> {
        self.design.questions(&self.condition(index), index.is_none())
    }

    /// Unless it is told its own time gap, the autopilot lets a lead car come as near as that is meant to.
    fn driver_params(&self, condition: &Condition) -> DriverParams {
        let is_free = self.gap_control == GapControl::FeedForward
            && self.document.span_of("autopilot.time_gap_s").is_none();
        match condition.lead {
            Some(Lead { speed_kmh, time_gap_s: Some(time_gap_s), .. }) if is_free => {
                self.design.autopilot.accepting(time_gap_s, speed_kmh / 3.6)
            }
            _ => self.design.autopilot,
        }
    }

    pub(super) fn settings(&self, index: Option<usize>, seed: u64, on_autopilot: bool) -> Settings {
        let condition = self.condition(index);
        Settings {
            seed,
            on_autopilot,
            autopilot: self.driver_params(&condition),
            condition,
            street: self.design.street.unwrap_or_default(),
            car: self.car.clone(),
            gap_control: self.gap_control,
        }
    }

    /// The practice, then the conditions.
    pub(super) fn conditions(&self) -> impl Iterator<Item = (Option<usize>, Condition)> {
        let practice = self.design.practice.iter().map(|_| None);
        let indices = practice.chain((0..self.design.condition.len()).map(Some));
        indices.map(|index| (index, self.condition(index)))
    }
}
