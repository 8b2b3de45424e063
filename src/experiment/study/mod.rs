//! One participant's way through an experiment: instructions, then each trial and its questions.

mod provenance;
mod schedule;
mod screen;

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;

use self::schedule::{Slot, names};
use self::screen::Screen;
use super::design::{Question, explained};
use super::inputs::COMMANDS;
use super::manifest::{COMPLETED, Manifest, Outcome};
use super::order::Participant;
use super::protocol::Experiment;
use super::recorder::Recorder;
use super::telemetry::Telemetry;
use super::trial::{Card, Happening, Input, Showing, Trial};
use crate::base::{Error, IoContext, Progress, Result};
use crate::geo::Vec2d;
use crate::sim::{Command, Controls};
use crate::world::Scene;

const PROMPT: &str = "Press Enter or the response button";
const CLOSING: &str = "That was the last drive. Thank you.";

/// Who drives, where, and who is watching.
pub struct Seating {
    pub participant: Participant,
    pub folder: PathBuf,
    pub scene: Scene,
    pub on_autopilot: bool,
    /// Without them nobody could read instructions or questions, and they are left out.
    pub has_screens: bool,
    pub telemetry: Option<Telemetry>,
}

/// What the operator or the machine does.
#[derive(Clone, Debug)]
pub enum Operation {
    /// Goes on from a screen.
    Proceed,
    Abort,
    Skip,
    Marker,
    Answer(i32),
    DeviceLost(String),
    DeviceFound(String),
    /// A frame of this simulated time took so many milliseconds.
    Frame(f64, f64),
}

/// What the operator sees.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overview {
    pub experiment: String,
    pub participant: String,
    pub folder: PathBuf,
    pub slots: Vec<Slot>,
    /// `None` when all are done.
    pub current: Option<usize>,
    pub line: Vec<Vec2d>,
    /// The last events of this trial, with their times.
    pub events: VecDeque<(f64, String)>,
}

enum Phase {
    /// With the screens that are left.
    Reading(VecDeque<String>),
    Driving,
    /// With the reason.
    Paused(String),
    Asking(VecDeque<Question>, Option<i32>),
    Closing,
    Over,
}

pub struct Study {
    pub overview: Arc<Overview>,
    pub trial: Trial,
    pub devices: Option<String>,
    pub steering_fuzz: Option<crate::sim::AxisFuzz>,
    experiment: Experiment,
    seating: Seating,
    hashes: BTreeMap<String, String>,
    phase: Phase,
    recorder: Option<Recorder>,
    ratings: BTreeMap<String, Option<i32>>,
    commands: Vec<Command>,
    screen: Screen,
    markers: u32,
    unix_s: f64,
}

fn prepare(experiment: &Experiment, seating: &Seating, slot: &Slot) -> Result<Trial> {
    let settings = experiment.settings(
        slot.condition,
        seating.participant.seed(experiment.design.seed, slot.number),
        seating.on_autopilot,
    );
    Trial::new(seating.scene.clone(), settings)?
        .map_err(explained)
        .map_err(|(cause, remedy)| Error::file(&experiment.document.path, cause, remedy))
}

impl Study {
    /// Takes up the participant's first trial that is not complete.
    pub fn open(experiment: Experiment, seating: Seating, progress: &Progress) -> Result<Self> {
        experiment.check_in(&seating.scene)?;
        let hashes = provenance::hashes(&experiment, &seating.scene, progress)?;
        let folder = seating.folder.join(seating.participant.id());
        let slots = schedule::slots(&experiment, &seating.participant, &folder, &hashes, progress)?;
        std::fs::create_dir_all(&folder).and_then(|()| tempfile::tempfile_in(&folder)).writing(&folder)?;
        let trial = prepare(&experiment, &seating, &slots[0])?;
        let pages = experiment.design.instructions.clone();
        let overview = Arc::new(Overview {
            experiment: experiment.name(),
            participant: seating.participant.id().into(),
            folder,
            slots,
            ..Overview::default()
        });
        let mut study = Self {
            overview,
            trial,
            devices: None,
            steering_fuzz: None,
            experiment,
            seating,
            hashes,
            phase: Phase::Over,
            recorder: None,
            ratings: BTreeMap::new(),
            commands: Vec::new(),
            screen: Screen::default(),
            markers: 0,
            unix_s: 0.0,
        };
        study.take_up(0, pages).map(|()| study)
    }

    pub fn is_over(&self) -> bool {
        matches!(self.phase, Phase::Over)
    }

    pub fn is_driving(&self) -> bool {
        matches!(self.phase, Phase::Driving)
    }

    fn slot(&self) -> &Slot {
        &self.overview.slots[self.overview.current.unwrap_or(0)]
    }

    fn enter(&mut self, phase: Phase) {
        self.phase = phase;
        self.screen.renew();
    }

    /// Readies the first open trial from a slot on, behind some screens.
    fn take_up(&mut self, from: usize, pages: Vec<String>) -> Result<()> {
        let overview = Arc::make_mut(&mut self.overview);
        overview.current = (from..overview.slots.len()).find(|&at| !overview.slots[at].is_complete());
        let Some(slot) = overview.current.map(|at| &overview.slots[at]) else {
            self.enter(if self.asks() { Phase::Closing } else { Phase::Over });
            return Ok(());
        };
        self.trial = prepare(&self.experiment, &self.seating, slot)?;
        let title = if slot.number == 0 {
            "Practice".into()
        } else {
            format!("Drive {} of {}", slot.number, names(&overview.slots).len())
        };
        let own = [title]
            .into_iter()
            .chain(self.trial.settings.condition.instructions.clone())
            .collect::<Vec<_>>()
            .join("\n\n");
        (overview.line, overview.events) = (self.trial.line(), VecDeque::new());
        self.enter(Phase::Reading(pages.into_iter().chain([own]).collect()));
        Ok(())
    }

    fn asks(&self) -> bool {
        self.seating.has_screens && !self.seating.on_autopilot
    }

    fn manifest(&self) -> Manifest {
        let slot = self.slot();
        Manifest {
            version: Default::default(),
            eigendrive: env!("CARGO_PKG_VERSION").into(),
            experiment: self.overview.experiment.clone(),
            participant: self.overview.participant.clone(),
            trial: slot.number,
            condition: slot.name.clone(),
            order: names(&self.overview.slots),
            seed: self.experiment.design.seed,
            started: provenance::timestamp(self.unix_s).unwrap_or_default(),
            started_unix_s: self.unix_s,
            scene: provenance::scene(&self.experiment),
            sha256: self.hashes.clone(),
            devices: self.devices.clone(),
            steering_fuzz: self.steering_fuzz.clone(),
            settings: (*self.trial.settings).clone(),
        }
    }

    fn start(&mut self) -> Result<()> {
        let manifest = self.manifest();
        self.recorder =
            Some(Recorder::create(&self.overview.folder, &manifest, &self.experiment.document.text)?);
        (self.ratings, self.commands, self.markers) = Default::default();
        self.note(&Happening::new("start", manifest.condition, None));
        self.enter(Phase::Driving);
        Ok(())
    }

    fn note(&mut self, happening: &Happening) {
        let Some(recorder) = &mut self.recorder else { return };
        recorder.event(self.trial.time_s(), happening, self.unix_s);
        if let Some(telemetry) = &self.seating.telemetry {
            telemetry.event(&self.trial, happening, self.unix_s);
        }
        let events = &mut Arc::make_mut(&mut self.overview).events;
        events.push_front((self.trial.time_s(), format!("{} {}", happening.kind, happening.name)));
        events.truncate(12);
    }

    /// Closes the trial's record, if one is open.
    pub fn close(&mut self, outcome: &str) -> Result<()> {
        let ended_by = self.trial.ending.unwrap_or(outcome);
        if self.trial.ending.is_none() {
            self.note(&Happening::new("end", ended_by, None));
        }
        let (Some(recorder), Some(at)) = (self.recorder.take(), self.overview.current) else { return Ok(()) };
        let slot = &mut Arc::make_mut(&mut self.overview).slots[at];
        (slot.outcome, slot.folder) = (Some(outcome.into()), Some(recorder.folder.clone()));
        recorder.finish(&Outcome {
            outcome: outcome.into(),
            ended_by: ended_by.into(),
            seconds: self.trial.time_s(),
            ratings: self.ratings.clone(),
            ..Outcome::default()
        })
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
                self.take_up(self.overview.current.map_or(0, |at| at + 1), Vec::new())?;
            }
            Phase::Asking(..) if let Some(side) = turn => self.choose(side),
            _ => {}
        }
        self.recorder.as_mut().map_or(Ok(()), Recorder::tend)
    }

    fn drive(&mut self, controls: Controls, stamp_unix_s: Option<f64>) -> Result<()> {
        let input = Input {
            controls: Controls { climb: 0.0, ..controls },
            commands: std::mem::take(&mut self.commands),
        };
        self.trial.step(&input)?;
        if let Some(recorder) = &mut self.recorder {
            recorder.step(self.trial.steps, input, stamp_unix_s, &self.trial.row());
        }
        for happening in std::mem::take(&mut self.trial.happenings) {
            self.note(&happening);
        }
        if let Some(telemetry) = &self.seating.telemetry {
            telemetry.state(&self.trial, self.unix_s);
        }
        if let Some(ending) = self.trial.ending {
            self.note(&Happening::new("end", ending, None));
            let questions = self.experiment.questions(self.slot().condition);
            self.ratings = questions.iter().map(|question| (question.name.clone(), None)).collect();
            self.enter(Phase::Asking(questions.into_iter().filter(|_| self.asks()).collect(), None));
        }
        Ok(())
    }

    /// The first move lands on the scale's middle, so that no answer is given by default.
    fn choose(&mut self, side: i32) {
        if let Phase::Asking(questions, choice) = &mut self.phase
            && let Some(&Question { scale: [low, high], .. }) = questions.front()
        {
            *choice = Some(choice.map_or((low + high + i32::from(side > 0)).div_euclid(2), |choice| {
                (choice + side).clamp(low, high)
            }));
        }
    }

    pub fn command(&mut self, command: Command) -> Result<()> {
        match (&self.phase, command) {
            (Phase::Driving, Command::TogglePause) => self.pause("Paused".into()),
            (Phase::Driving, _) if COMMANDS.iter().any(|known| known.0 == command) => {
                self.commands.push(command)
            }
            (Phase::Driving, _) => {}
            (Phase::Paused(_), Command::TogglePause) => return self.operate(Operation::Proceed),
            (_, Command::Respond) if self.screen.listens() => return self.operate(Operation::Proceed),
            (_, Command::Seek(metres)) => self.choose(metres.signum() as i32),
            _ => {}
        }
        Ok(())
    }

    fn pause(&mut self, reason: String) {
        if self.is_driving() {
            self.note(&Happening::new("pause", "", None));
            self.enter(Phase::Paused(reason));
        }
    }

    pub fn operate(&mut self, operation: Operation) -> Result<()> {
        let at = self.overview.current.unwrap_or(0);
        match (operation, &mut self.phase) {
            (Operation::Proceed, Phase::Reading(pages)) => {
                pages.pop_front();
                self.screen.renew();
            }
            (Operation::Proceed, Phase::Closing) => self.enter(Phase::Over),
            (Operation::Proceed, Phase::Paused(_)) => {
                self.note(&Happening::new("resume", "", None));
                self.enter(Phase::Driving);
            }
            (Operation::Proceed, Phase::Asking(questions, choice @ Some(_))) => {
                let name = questions.pop_front().map(|question| question.name).unwrap_or_default();
                let value = choice.take();
                self.note(&Happening::new("rating", &name, value.map(f64::from)));
                self.ratings.insert(name, value);
                self.screen.renew();
            }
            (Operation::Answer(value), Phase::Asking(questions, choice))
                if let Some(&Question { scale: [low, high], .. }) = questions.front()
                    && (low..=high).contains(&value) =>
            {
                *choice = Some(value);
            }
            (Operation::Abort, Phase::Driving | Phase::Paused(_) | Phase::Asking(..)) => {
                self.close("aborted")?;
                self.take_up(at + usize::from(!self.asks()), Vec::new())?;
            }
            (Operation::Skip, Phase::Reading(_)) => {
                Arc::make_mut(&mut self.overview).slots[at].outcome = Some("skipped".into());
                self.take_up(at + 1, Vec::new())?;
            }
            (Operation::Marker, _) => {
                self.markers += 1;
                self.note(&Happening::new("marker", "operator", Some(self.markers.into())));
            }
            (Operation::DeviceLost(name), _) => {
                self.note(&Happening::new("device_lost", &name, None));
                if !self.seating.on_autopilot {
                    self.pause(format!("Paused: {name} was unplugged"));
                }
            }
            (Operation::DeviceFound(name), _) => self.note(&Happening::new("device_found", name, None)),
            (Operation::Frame(time_s, frame_ms), Phase::Driving) => {
                self.recorder.iter_mut().for_each(|recorder| recorder.frame(time_s, frame_ms, self.unix_s))
            }
            _ => {}
        }
        Ok(())
    }

    pub fn showing(&self) -> Showing {
        let card = match &self.phase {
            Phase::Driving | Phase::Over => return self.trial.showing.clone(),
            Phase::Reading(pages) => pages.front().map(|page| Card::Text(page.clone(), PROMPT)),
            Phase::Paused(reason) => Some(Card::Text(reason.clone(), PROMPT)),
            Phase::Asking(questions, choice) => {
                questions.front().map(|question| Card::Question(question.clone(), *choice))
            }
            Phase::Closing => {
                let text = self.experiment.design.closing.as_deref().unwrap_or(CLOSING);
                Some(Card::Text(text.into(), PROMPT))
            }
        };
        Showing { card, message: None, stimulus: false, ..self.trial.showing.clone() }
    }
}
