//! What a design asks of each trial: its files found, and each condition filled in with what it inherits.
//!
//! A condition goes by its index among the design's cells, and `None` is the practice.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use eigendrive_core::settings::Document;
use eigendrive_core::store::folder_of;
use eigendrive_world::RoadDescription;

use super::cue::Sound;
use super::design::{Condition, DEMO, Design, Lead};
use super::factor::Cell;
use super::order::Participant;
use super::question::Question;
use super::trial::Settings;
use crate::{DriverParams, GapControl, VehicleParams};

/// An experiment's design, read from its file and checked by [`Self::read`].
pub struct Experiment {
    pub(super) document: Document,
    pub(super) design: Design,
    pub(super) cells: Vec<Cell>,
    /// Empty if the design has no practice.
    pub(super) practice: Cell,
    pub(super) reaction_s: Option<f64>,
    /// What is driven in place of the design's scene or road.
    pub(super) given_scene: Option<PathBuf>,
    pub(super) car: VehicleParams,
    pub(super) gap_control: GapControl,
}

impl Experiment {
    /// Whether a file looks like an experiment, from its first lines.
    pub fn is_at(path: &Path) -> bool {
        let starts_design =
            |line: &str| ["[[condition", "[[factor", "[[trial."].iter().any(|key| line.starts_with(key));
        path.is_file()
            && eigendrive_core::text::head(path)
                .is_ok_and(|head| head.lines().any(|line| starts_design(line.trim_start())))
    }

    pub(super) fn beside(&self, file: &Path) -> PathBuf {
        folder_of(&self.document.path).join(file.to_string_lossy().replace('\\', "/"))
    }

    /// The file of the street or the world. `None` stands for [`Self::road`], or else the demo's town.
    pub fn scene_path(&self) -> Option<PathBuf> {
        let own = self.design.scene.as_deref().filter(|&file| file != DEMO).map(|file| self.beside(file));
        self.given_scene.clone().or(own)
    }

    /// The road that it describes in place of a scene.
    pub fn road(&self) -> Option<&RoadDescription> {
        self.design.road.as_ref().filter(|_| self.given_scene.is_none())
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

    pub(super) fn cell(&self, index: Option<usize>) -> &Cell {
        index.map_or(&self.practice, |index| &self.cells[index])
    }

    /// With its paths made absolute, so that a replay finds them from any folder.
    pub(super) fn condition(&self, index: Option<usize>) -> Condition {
        let mut own = self.cell(index).condition.clone();
        if let Some(route) = own.route.as_mut().filter(|route| route.start.is_none() && route.via.is_empty())
        {
            route.length_m = route.length_m.or(self.road().map(RoadDescription::length_m));
        }
        for path in own.paths_mut() {
            let found = self.beside(path);
            *path = std::path::absolute(&found).unwrap_or(found).to_string_lossy().into_owned().into();
        }
        own
    }

    /// The indices of a participant's conditions, in the order in which they are driven.
    pub(super) fn order(&self, participant: &Participant) -> Vec<usize> {
        let groups = self.cells.iter().map(|cell| cell.group + 1).max().unwrap_or(1);
        let own: Vec<_> =
            (0..self.cells.len()).filter(|&at| self.cells[at].group == participant.group(groups)).collect();
        let order = participant.order(own.len(), self.design.repeats.unwrap_or(1), groups);
        order.into_iter().map(|at| own[at]).collect()
    }

    /// All that any condition can play. A participant's run needs a sound device if there is any.
    pub fn sounds(&self) -> Vec<Sound> {
        let mut sounds = Vec::new();
        for sound in self.conditions().flat_map(|(_, own)| own.sounds()) {
            sounds.extend((!sounds.contains(&sound)).then_some(sound));
        }
        sounds
    }

    /// The files of the models that its conditions place.
    pub fn model_paths(&self) -> BTreeSet<PathBuf> {
        self.conditions().flat_map(|(_, own)| own.actor).filter_map(|actor| actor.file).collect()
    }

    /// Every character of its texts and names, without the file's comments.
    pub fn characters(&self) -> BTreeSet<char> {
        serde_json::to_string(&self.design).unwrap_or_default().chars().collect()
    }

    /// Sets the simulated participant's reaction time, in place of the file's.
    pub fn set_reaction_s(&mut self, reaction_s: f64) {
        self.reaction_s = Some(reaction_s);
    }

    pub(super) fn questions(&self, index: Option<usize>) -> Vec<Question> {
        self.design.questions(&self.condition(index), index.is_none())
    }

    /// Unless it is told its own time gap, the autopilot lets a lead car come as near as that is meant to.
    fn driver_params(&self, condition: &Condition) -> DriverParams {
        let is_free = self.gap_control == GapControl::FeedForward
            && self.document.span_of("autopilot.time_gap_s").is_none();
        let usual = self.design.autopilot;
        let params = DriverParams {
            reaction_s: self.reaction_s.unwrap_or(usual.reaction_s),
            speed_kmh: condition.speed_kmh.or(usual.speed_kmh),
            ..usual
        };
        match condition.lead {
            Some(Lead { speed_kmh, time_gap_s: Some(time_gap_s), .. }) if is_free => {
                params.accepting(time_gap_s, speed_kmh / 3.6)
            }
            _ => params,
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
            phrases: self.design.phrases.clone(),
        }
    }

    /// The practice, then the conditions.
    pub(super) fn conditions(&self) -> impl Iterator<Item = (Option<usize>, Condition)> {
        let practice = self.design.practice.iter().map(|_| None);
        let indices = practice.chain((0..self.cells.len()).map(Some));
        indices.map(|index| (index, self.condition(index)))
    }
}
