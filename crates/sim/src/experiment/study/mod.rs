//! One participant's run of an experiment: instructions, then each trial and its questions.

mod hud;
mod input;
mod overview;
mod provenance;
mod recording;
mod schedule;
mod screen;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_world::Scene;

use self::schedule::{PendingQuestions, Slot, names};
use self::screen::Screen;
use super::answer::Answer;
use super::cue::{Cue, Sound};
use super::design::explain_route_error;
use super::manifest::{COMPLETED, Outcome};
use super::order::Participant;
use super::phrases::filled;
use super::protocol::Experiment;
use super::question::Question;
use super::recorder::Recorder;
use super::telemetry::Telemetry;
use super::trial::{Input, LogEvent, Trial};
use crate::Controls;

pub use self::input::StudyInput;
pub use self::overview::Overview;

/// The settings of one participant's run that are not part of the design.
pub struct RunConfig {
    /// Who drives. The id decides the order of the conditions.
    pub participant: Participant,
    /// The folder of results, which gets a folder for each participant.
    pub folder: PathBuf,
    /// The opened street or world.
    pub scene: Scene,
    /// Whether the autopilot drives in place of the participant.
    pub on_autopilot: bool,
    /// Whether there is a display. Without one, instructions and questions are left out.
    pub has_screens: bool,
    /// Where to send the state and the events as they happen.
    pub telemetry: Option<Telemetry>,
}

enum Phase {
    /// With the screens that are left.
    Reading(VecDeque<String>),
    Driving,
    /// With the reason.
    Paused(String),
    Asking(VecDeque<Question>, Answer),
    Closing,
    Over,
}

/// Takes one participant through an experiment, and records each trial.
pub struct Study {
    /// The progress so far, for the operator.
    pub overview: Arc<Overview>,
    /// The trial that is being driven, or the next one.
    pub trial: Trial,
    /// A description of the input devices, for the next manifest.
    pub devices: Option<String>,
    /// The level of quality that the scene is drawn at, for the same.
    pub graphics: Option<&'static str>,
    /// How the system smooths the steering axis, for the next manifest.
    pub steering_fuzz: Option<crate::AxisFuzz>,
    experiment: Experiment,
    config: RunConfig,
    hashes: BTreeMap<String, String>,
    phase: Phase,
    recorder: Option<Recorder>,
    /// That of the open trial, once its drive is over.
    outcome: Option<Outcome>,
    /// The instructions, until a drive is about to start.
    pages: Vec<String>,
    /// The commands and the remote events that wait for the next step.
    pending: Input,
    /// The rows of `events.csv` and the sounds since they were last taken.
    noted: Vec<(f64, LogEvent)>,
    cues: Vec<Cue>,
    screen: Screen,
    markers: u32,
    unix_s: f64,
}

fn prepare(experiment: &Experiment, config: &RunConfig, slot: &Slot) -> Result<Trial> {
    let settings = experiment.settings(
        slot.condition,
        config.participant.seed(experiment.design.seed, slot.number),
        config.on_autopilot,
    );
    Trial::new(config.scene.clone(), settings)?
        .map_err(explain_route_error)
        .map_err(|(cause, remedy)| Error::file(&experiment.document.path, cause, remedy))
}

impl Study {
    /// Checks the experiment in its scene, and prepares the participant's first trial that is not complete.
    pub fn open(mut experiment: Experiment, config: RunConfig, progress: &Progress) -> Result<Self> {
        experiment.check_in(&config.scene, progress)?;
        let hashes = provenance::hashes(&experiment, &config.scene, progress)?;
        let folder = config.folder.join(config.participant.id());
        let slots =
            schedule::slots(&experiment, &config.participant, &folder, config.on_autopilot, progress)?;
        experiment.gap_control =
            provenance::compare(&experiment, &hashes, &config.folder, config.on_autopilot, progress);
        std::fs::create_dir_all(&folder).and_then(|()| tempfile::tempfile_in(&folder)).writing(&folder)?;
        let trial = prepare(&experiment, &config, &slots[0])?;
        let pages = experiment.design.instructions.clone();
        let overview = Arc::new(Overview {
            experiment: experiment.name(),
            participant: config.participant.id().into(),
            folder,
            slots,
            ..Overview::default()
        });
        let mut study = Self {
            overview,
            trial,
            devices: None,
            graphics: None,
            steering_fuzz: None,
            experiment,
            config,
            hashes,
            phase: Phase::Over,
            recorder: None,
            outcome: None,
            pages,
            pending: Input::default(),
            noted: Vec::new(),
            cues: Vec::new(),
            screen: Screen::default(),
            markers: 0,
            unix_s: 0.0,
        };
        study.prepare_next(0).map(|()| study)
    }

    /// Whether no trial and no screen is left.
    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Over)
    }

    /// Whether a trial is running, and not paused.
    pub fn is_driving(&self) -> bool {
        matches!(self.phase, Phase::Driving)
    }

    /// All that any trial can play. A participant's run needs a sound device if there is any.
    pub fn sounds(&self) -> Vec<Sound> {
        self.experiment.sounds()
    }

    /// The rows of `events.csv` since the last call, each with its time.
    pub fn take_events(&mut self) -> Vec<(f64, LogEvent)> {
        std::mem::take(&mut self.noted)
    }

    /// The sounds that have started since the last call.
    pub fn take_cues(&mut self) -> Vec<Cue> {
        std::mem::take(&mut self.cues)
    }

    /// The folder of the trial that is being recorded.
    pub fn folder(&self) -> Option<&Path> {
        self.recorder.as_ref().map(|recorder| recorder.folder.as_path())
    }

    fn slot(&self) -> &Slot {
        &self.overview.slots[self.overview.current.unwrap_or(0)]
    }

    fn enter(&mut self, phase: Phase) {
        self.phase = phase;
        self.screen.restart_delay();
    }

    /// Prepares the first open trial from a slot on: its screens, or only its questions if it has been driven.
    fn prepare_next(&mut self, from: usize) -> Result<()> {
        let overview = Arc::make_mut(&mut self.overview);
        overview.current = (from..overview.slots.len()).find(|&at| !overview.slots[at].is_complete());
        let Some(slot) = overview.current.map(|at| &overview.slots[at]) else {
            self.enter(if self.asks() { Phase::Closing } else { Phase::Over });
            return Ok(());
        };
        self.trial = prepare(&self.experiment, &self.config, slot)?;
        let phrases = &self.experiment.design.phrases;
        let title = if slot.number == 0 {
            phrases.practice.clone()
        } else {
            filled(&phrases.drive, &[&slot.number, &names(&overview.slots).len()])
        };
        let own = [title]
            .into_iter()
            .chain(self.trial.settings.condition.instructions.clone())
            .collect::<Vec<_>>()
            .join("\n\n");
        overview.line = self.trial.line();
        overview.events = VecDeque::new();
        if let (Some(pending_questions), Some(folder)) = (slot.pending_questions.clone(), &slot.folder) {
            self.recorder = Some(Recorder::reopen(folder)?);
            self.ask(pending_questions);
        } else {
            let pages = std::mem::take(&mut self.pages);
            self.enter(Phase::Reading(pages.into_iter().chain([own]).collect()));
        }
        Ok(())
    }

    fn ask(&mut self, PendingQuestions { outcome, questions }: PendingQuestions) {
        self.outcome = Some(outcome);
        self.enter(Phase::Asking(questions.into_iter().filter(|_| self.asks()).collect(), Answer::default()));
    }

    fn asks(&self) -> bool {
        self.config.has_screens && !self.config.on_autopilot
    }

    /// One tick of the clock, at `unix_s`. `stamp_unix_s` is that of the devices' last event.
    pub fn step(&mut self, controls: Controls, unix_s: f64, stamp_unix_s: Option<f64>) -> Result<()> {
        self.unix_s = unix_s;
        let turn = self.screen.step(&controls);
        match &self.phase {
            Phase::Reading(pages) if pages.is_empty() || !self.asks() => self.start()?,
            Phase::Driving => self.drive(controls, stamp_unix_s)?,
            Phase::Asking(questions, _) if questions.is_empty() => {
                self.close(if self.trial.ending == Some("stuck") { "stuck" } else { COMPLETED })?;
                self.prepare_next(self.overview.current.map_or(0, |at| at + 1))?;
            }
            Phase::Asking(..) if let Some(side) = turn => self.choose(side),
            _ => {}
        }
        self.recorder.as_mut().map_or(Ok(()), Recorder::write_if_due)
    }

    fn drive(&mut self, controls: Controls, stamp_unix_s: Option<f64>) -> Result<()> {
        let input =
            Input { controls: Controls { climb: 0.0, ..controls }, ..std::mem::take(&mut self.pending) };
        self.trial.step(&input)?;
        if let Some(recorder) = &mut self.recorder {
            recorder.step(&mut self.trial, input, stamp_unix_s);
        }
        for log_event in std::mem::take(&mut self.trial.log_events) {
            self.note(&log_event);
        }
        self.cues.extend_from_slice(&self.trial.cues);
        if let Some(telemetry) = &self.config.telemetry {
            telemetry.state(&self.trial, self.unix_s);
        }
        if let Some(ending) = self.trial.ending {
            let questions = self.experiment.questions(self.slot().condition);
            let mut outcome = self.end_drive(ending)?;
            questions.iter().for_each(|question| outcome.answer(question, None, None));
            self.ask(PendingQuestions { outcome, questions });
        }
        Ok(())
    }
}
