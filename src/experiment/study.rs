//! One participant's way through an experiment: instructions, then each trial and its questions.

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use time::format_description::well_known::Rfc3339;

use super::check::{Experiment, explained};
use super::design::{DEMO, Question};
use super::inputs::COMMANDS;
use super::manifest::{COMPLETED, Manifest, Outcome, sha256, trials_in};
use super::order::Participant;
use super::recorder::Recorder;
use super::telemetry::Telemetry;
use super::trial::{Card, Happening, Input, Showing, Trial};
use crate::base::{Error, IoContext, Progress, Result};
use crate::geo::Vec2d;
use crate::sim::{Command, Controls};
use crate::world::Scene;

const PROMPT: &str = "Press Enter or the response button";
/// A screen takes no press in its first half second, so that a late response does not pass it by.
const DEAF_STEPS: u32 = 60;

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

#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub name: String,
    /// Of its last take, or `skipped`.
    pub outcome: Option<String>,
    pub folder: Option<PathBuf>,
    /// `None` for the practice.
    condition: Option<usize>,
    number: usize,
}

impl Slot {
    pub fn is_complete(&self) -> bool {
        self.outcome.as_deref() == Some(COMPLETED)
    }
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
    experiment: Experiment,
    seating: Seating,
    hashes: BTreeMap<String, String>,
    phase: Phase,
    recorder: Option<Recorder>,
    ratings: BTreeMap<String, Option<i32>>,
    commands: Vec<Command>,
    /// Steps since the screen changed, and the side that the steering is held to.
    screen: (u32, i32),
    markers: u32,
    unix_s: f64,
}

/// The participant's trials, with what earlier runs have done of them.
fn slots(
    experiment: &Experiment,
    participant: &Participant,
    folder: &Path,
    hashes: &BTreeMap<String, String>,
    progress: &Progress,
) -> Result<Vec<Slot>> {
    let design = &experiment.design;
    let order =
        participant.order(design.condition.len(), design.repeats.unwrap_or(1)).into_iter().map(Some).zip(1..);
    let slot = |(condition, number)| Slot {
        name: experiment.condition(condition).name,
        outcome: None,
        folder: None,
        condition,
        number,
    };
    let (mut slots, mut has_changed): (Vec<_>, _) =
        (design.practice.iter().map(|_| (None, 0)).chain(order).map(slot).collect(), false);
    for trial in trials_in(folder, 1) {
        let (manifest, outcome) = (Manifest::read(&trial)?, Outcome::read(&trial)?);
        if manifest.experiment != experiment.name()
            || manifest.order != names(&slots)
            || manifest.seed != design.seed
            || manifest.participant != participant.id()
        {
            return Err(Error::file(
                &trial,
                "it is of another experiment, participant, order or seed",
                "give another folder with -o",
            ));
        }
        has_changed |= manifest.sha256.get("experiment") != hashes.get("experiment");
        if let Some(slot) = slots.iter_mut().find(|slot| slot.number == manifest.trial && !slot.is_complete())
        {
            (slot.outcome, slot.folder) = (Some(outcome.outcome), Some(trial));
        }
    }
    if has_changed {
        progress.warn(format!(
            "{} has changed since this participant's earlier trials",
            experiment.document.path.display()
        ));
    }
    if participant.number().is_none() && design.condition.len() > 1 {
        progress.warn(format!("the id {} has no number, so its row of the Latin square is by chance; number participants to balance the orders", participant.id()));
    }
    Ok(slots)
}

fn names(slots: &[Slot]) -> Vec<String> {
    slots.iter().filter(|slot| slot.condition.is_some()).map(|slot| slot.name.clone()).collect()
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
        let history = Some(seating.scene.path().with_added_extension("history")).filter(|path| path.exists());
        let files = [
            ("experiment", Some(experiment.document.path.clone())),
            ("scene", Some(seating.scene.path().to_owned())),
            ("history", history),
            ("car", experiment.car_path()),
            ("displays", experiment.displays_path()),
        ];
        let hashes = files
            .into_iter()
            .filter_map(|(key, path)| Some(sha256(&path?, progress).map(|hash| (key.to_owned(), hash))))
            .collect::<Result<_>>()?;
        let folder = seating.folder.join(seating.participant.id());
        let slots = slots(&experiment, &seating.participant, &folder, &hashes, progress)?;
        std::fs::create_dir_all(&folder).and_then(|()| tempfile::tempfile_in(&folder)).writing(&folder)?;
        let (trial, pages) =
            (prepare(&experiment, &seating, &slots[0])?, experiment.design.instructions.clone());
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
            experiment,
            seating,
            hashes,
            phase: Phase::Over,
            recorder: None,
            ratings: BTreeMap::new(),
            commands: Vec::new(),
            screen: (0, 0),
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
        (self.phase, self.screen.0) = (phase, 0);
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

    fn start(&mut self) -> Result<()> {
        let (slot, scene) = (
            self.slot(),
            self.experiment.scene_path().map(|path| std::path::absolute(&path).unwrap_or(path)),
        );
        let started =
            time::OffsetDateTime::from_unix_timestamp_nanos((self.unix_s * 1e3) as i128 * 1_000_000)
                .ok()
                .and_then(|time| time.format(&Rfc3339).ok());
        let manifest = Manifest {
            version: Default::default(),
            eigendrive: env!("CARGO_PKG_VERSION").into(),
            experiment: self.overview.experiment.clone(),
            participant: self.overview.participant.clone(),
            trial: slot.number,
            condition: slot.name.clone(),
            order: names(&self.overview.slots),
            seed: self.experiment.design.seed,
            started: started.unwrap_or_default(),
            started_unix_s: self.unix_s,
            scene: scene.map_or(DEMO.into(), |path| path.to_string_lossy().into_owned().into()),
            sha256: self.hashes.clone(),
            devices: self.devices.clone(),
            settings: (*self.trial.settings).clone(),
        };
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
        self.seating
            .telemetry
            .iter()
            .for_each(|telemetry| telemetry.event(&self.trial, happening, self.unix_s));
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
        let (next, turn) = (
            self.overview.current.map_or(0, |at| at + 1),
            controls.steer + controls.wheel_deg.unwrap_or(0.0) / 60.0,
        );
        let side = if turn.abs() > 0.5 {
            turn.signum() as i32
        } else {
            self.screen.1 * i32::from(turn.abs() > 0.25)
        };
        let has_turned = std::mem::replace(&mut self.screen.1, side) != side;
        (self.unix_s, self.screen.0) = (unix_s, self.screen.0.saturating_add(1));
        match &self.phase {
            Phase::Reading(pages) if pages.is_empty() || !self.asks() => self.start()?,
            Phase::Driving => self.drive(controls, stamp_unix_s)?,
            Phase::Asking(questions, _) if questions.is_empty() => {
                self.close(if self.trial.ending == Some("stuck") { "stuck" } else { COMPLETED })?;
                self.take_up(next, Vec::new())?;
            }
            Phase::Asking(..) if has_turned && side != 0 && self.screen.0 > DEAF_STEPS => self.choose(side),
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
        self.recorder.iter_mut().for_each(|recorder| {
            recorder.step(self.trial.steps, input.clone(), stamp_unix_s, &self.trial.row())
        });
        std::mem::take(&mut self.trial.happenings).iter().for_each(|happening| self.note(happening));
        self.seating.telemetry.iter().for_each(|telemetry| telemetry.state(&self.trial, self.unix_s));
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
            (Phase::Driving, _) => {
                self.commands.extend(COMMANDS.iter().any(|known| known.0 == command).then_some(command))
            }
            (Phase::Paused(_), Command::TogglePause) => return self.operate(Operation::Proceed),
            (_, Command::Respond) if self.screen.0 > DEAF_STEPS => return self.operate(Operation::Proceed),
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
            (Operation::Proceed, Phase::Reading(pages)) => (_, self.screen.0) = (pages.pop_front(), 0),
            (Operation::Proceed, Phase::Closing) => self.enter(Phase::Over),
            (Operation::Proceed, Phase::Paused(_)) => {
                self.note(&Happening::new("resume", "", None));
                self.enter(Phase::Driving);
            }
            (Operation::Proceed, Phase::Asking(questions, choice @ Some(_))) => {
                let (name, value) =
                    (questions.pop_front().map(|question| question.name).unwrap_or_default(), choice.take());
                self.note(&Happening::new("rating", &name, value.map(f64::from)));
                (_, self.screen.0) = (self.ratings.insert(name, value), 0);
            }
            (Operation::Answer(value), Phase::Asking(questions, choice)) => {
                *choice = questions
                    .front()
                    .filter(|question| (question.scale[0]..=question.scale[1]).contains(&value))
                    .map(|_| value)
                    .or(*choice);
            }
            (Operation::Abort, Phase::Driving | Phase::Paused(_) | Phase::Asking(..)) => self
                .close("aborted")
                .and_then(|()| self.take_up(at + usize::from(!self.asks()), Vec::new()))?,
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
            Phase::Closing => Some(Card::Text(
                self.experiment
                    .design
                    .closing
                    .clone()
                    .unwrap_or("That was the last drive. Thank you.".into()),
                PROMPT,
            )),
        };
        Showing { card, message: None, stimulus: false, ..self.trial.showing.clone() }
    }
}
