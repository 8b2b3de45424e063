//! One participant's way through an experiment: instructions, then each trial and its questions.

mod overview;
mod provenance;
mod schedule;
mod screen;

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;

use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_world::Scene;

use self::schedule::{PendingQuestions, Slot, names};
use self::screen::Screen;
use super::answer::Answer;
use super::design::{Question, explain_route_error};
use super::events::Events;
use super::inputs::COMMANDS;
use super::manifest::{COMPLETED, Manifest, Outcome};
use super::order::Participant;
use super::protocol::Experiment;
use super::recorder::Recorder;
use super::telemetry::Telemetry;
use super::trial::{Card, HudState, Input, LogEvent, Trial};
use crate::{Command, Controls};

pub use self::overview::Overview;

const PROMPT: &str = "Press Enter or the response button";
const CLOSING: &str = "That was the last drive. Thank you.";

/// Who drives, where, and who is watching.
pub struct RunConfig {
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
pub enum StudyInput {
    /// Goes on from a screen.
    Proceed,
    Abort,
    Skip,
    Marker,
    /// A character of a rating, as [`Answer::takes`].
    Answer(char),
    DeviceLost(String),
    DeviceFound(String),
    /// A frame of this simulated time took so many milliseconds.
    Frame(f64, f64),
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

pub struct Study {
    pub overview: Arc<Overview>,
    pub trial: Trial,
    pub devices: Option<String>,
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
    commands: Vec<Command>,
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
    /// Takes up the participant's first trial that is not complete.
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
            steering_fuzz: None,
            experiment,
            config,
            hashes,
            phase: Phase::Over,
            recorder: None,
            outcome: None,
            pages,
            commands: Vec::new(),
            screen: Screen::default(),
            markers: 0,
            unix_s: 0.0,
        };
        study.prepare_next(0).map(|()| study)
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
        self.screen.restart_delay();
    }

    /// Readies the first open trial from a slot on: its screens, or only its questions if it has been driven.
    fn prepare_next(&mut self, from: usize) -> Result<()> {
        let overview = Arc::make_mut(&mut self.overview);
        overview.current = (from..overview.slots.len()).find(|&at| !overview.slots[at].is_complete());
        let Some(slot) = overview.current.map(|at| &overview.slots[at]) else {
            self.enter(if self.asks() { Phase::Closing } else { Phase::Over });
            return Ok(());
        };
        self.trial = prepare(&self.experiment, &self.config, slot)?;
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
        (self.commands, self.markers) = Default::default();
        self.note(&LogEvent::new("start", manifest.condition, None));
        self.enter(Phase::Driving);
        Ok(())
    }

    fn note(&mut self, log_event: &LogEvent) {
        let Some(recorder) = &mut self.recorder else { return };
        let time_s = self.outcome.as_ref().map_or(self.trial.time_s(), |outcome| outcome.seconds);
        recorder.event(time_s, log_event, self.unix_s);
        if let Some(telemetry) = &self.config.telemetry {
            telemetry.event(&self.trial, log_event, self.unix_s);
        }
        let events = &mut Arc::make_mut(&mut self.overview).events;
        events.push_front((time_s, format!("{} {}", log_event.kind, log_event.name)));
        events.truncate(12);
    }

    /// Notes the drive's end, and tells how it went.
    fn end_drive(&mut self, ended_by: &str) -> Result<Outcome> {
        self.note(&LogEvent::new("end", ended_by, None));
        let mut outcome =
            Outcome { ended_by: ended_by.into(), seconds: self.trial.time_s(), ..Outcome::default() };
        if let Some(recorder) = &mut self.recorder {
            recorder.write()?;
            outcome.missed_events =
                Events::read(&recorder.folder)?.missed(&self.trial.settings.condition.event);
        }
        Ok(outcome)
    }

    /// Closes the trial's record, if one is open.
    pub fn close(&mut self, outcome: &str) -> Result<()> {
        let known = self.outcome.take().map_or_else(|| self.end_drive(outcome), Ok)?;
        let (Some(recorder), Some(at)) = (self.recorder.take(), self.overview.current) else { return Ok(()) };
        let slot = &mut Arc::make_mut(&mut self.overview).slots[at];
        slot.outcome = Some(outcome.into());
        slot.folder = Some(recorder.folder.clone());
        slot.missed_events.clone_from(&known.missed_events);
        slot.pending_questions = None;
        recorder.finish(&Outcome {
            outcome: outcome.into(),
            events_missed: known.missed_events.len(),
            ..known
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
                self.prepare_next(self.overview.current.map_or(0, |at| at + 1))?;
            }
            Phase::Asking(..) if let Some(side) = turn => self.choose(side),
            _ => {}
        }
        self.recorder.as_mut().map_or(Ok(()), Recorder::write_if_due)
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
        for log_event in std::mem::take(&mut self.trial.log_events) {
            self.note(&log_event);
        }
        if let Some(telemetry) = &self.config.telemetry {
            telemetry.state(&self.trial, self.unix_s);
        }
        if let Some(ending) = self.trial.ending {
            let questions = self.experiment.questions(self.slot().condition);
            let ratings = questions.iter().map(|question| (question.name.clone(), None)).collect();
            let outcome = Outcome { ratings, ..self.end_drive(ending)? };
            self.ask(PendingQuestions { outcome, questions });
        }
        Ok(())
    }

    /// The answer that is being given, with its scale.
    fn answer(&mut self) -> Option<(&mut Answer, [i32; 2])> {
        let Phase::Asking(questions, answer) = &mut self.phase else { return None };
        Some((answer, questions.front()?.scale))
    }

    /// Whoever has typed on a screen is not pressing Enter late for the one before.
    fn has_typed(&self) -> bool {
        matches!(&self.phase, Phase::Asking(_, answer) if !answer.typed.is_empty())
    }

    fn choose(&mut self, side: i32) {
        self.answer().into_iter().for_each(|(answer, scale)| answer.steer(side, scale));
    }

    /// Each answer is written at once, so that a run that is cut off need not ask for it again.
    fn record(&mut self, name: String, value: Option<i32>) -> Result<()> {
        self.note(&LogEvent::new("rating", &name, value.map(f64::from)));
        if let Some(outcome) = &mut self.outcome {
            outcome.ratings.insert(name, value);
        }
        self.screen.restart_delay();
        self.recorder.as_mut().map_or(Ok(()), Recorder::write)
    }

    pub fn command(&mut self, command: Command) -> Result<()> {
        match (&self.phase, command) {
            (Phase::Driving, Command::TogglePause) => self.pause("Paused".into()),
            (Phase::Driving, _) if COMMANDS.iter().any(|known| known.0 == command) => {
                self.commands.push(command)
            }
            (Phase::Driving, _) => {}
            (Phase::Paused(_), Command::TogglePause) => return self.handle(StudyInput::Proceed),
            (_, Command::Respond) if self.screen.accepts_input() || self.has_typed() => {
                return self.handle(StudyInput::Proceed);
            }
            (_, Command::Seek(metres)) => self.choose(metres.signum() as i32),
            _ => {}
        }
        Ok(())
    }

    fn pause(&mut self, reason: String) {
        if self.is_driving() {
            self.note(&LogEvent::new("pause", "", None));
            self.enter(Phase::Paused(reason));
        }
    }

    pub fn handle(&mut self, input: StudyInput) -> Result<()> {
        let at = self.overview.current.unwrap_or(0);
        match (input, &mut self.phase) {
            (StudyInput::Proceed, Phase::Reading(pages)) => {
                pages.pop_front();
                self.screen.restart_delay();
            }
            (StudyInput::Proceed, Phase::Closing) => self.enter(Phase::Over),
            (StudyInput::Proceed, Phase::Paused(_)) => {
                self.note(&LogEvent::new("resume", "", None));
                self.enter(Phase::Driving);
            }
            (StudyInput::Proceed, Phase::Asking(questions, answer)) if answer.value.is_some() => {
                let name = questions.pop_front().map(|question| question.name).unwrap_or_default();
                let value = std::mem::take(answer).value;
                self.record(name, value)?;
            }
            (StudyInput::Answer(character), _) => {
                self.answer().into_iter().for_each(|(answer, scale)| answer.type_in(character, scale));
            }
            (StudyInput::Abort, Phase::Driving | Phase::Paused(_) | Phase::Asking(..)) => {
                self.close("aborted")?;
                self.prepare_next(at + usize::from(!self.asks()))?;
            }
            (StudyInput::Skip, Phase::Reading(_)) => {
                Arc::make_mut(&mut self.overview).slots[at].outcome = Some("skipped".into());
                self.prepare_next(at + 1)?;
            }
            (StudyInput::Marker, _) => {
                self.markers += 1;
                self.note(&LogEvent::new("marker", "operator", Some(self.markers.into())));
            }
            (StudyInput::DeviceLost(name), _) => {
                self.note(&LogEvent::new("device_lost", &name, None));
                if !self.config.on_autopilot {
                    self.pause(format!("Paused: {name} was unplugged"));
                }
            }
            (StudyInput::DeviceFound(name), _) => self.note(&LogEvent::new("device_found", name, None)),
            (StudyInput::Frame(time_s, frame_ms), Phase::Driving) => {
                self.recorder.iter_mut().for_each(|recorder| recorder.frame(time_s, frame_ms, self.unix_s))
            }
            _ => {}
        }
        Ok(())
    }

    pub fn hud(&self) -> HudState {
        let card = match &self.phase {
            Phase::Driving | Phase::Over => return self.trial.hud.clone(),
            Phase::Reading(pages) => pages.front().map(|page| Card::Text(page.clone(), PROMPT)),
            Phase::Paused(reason) => Some(Card::Text(reason.clone(), PROMPT)),
            Phase::Asking(questions, answer) => {
                questions.front().map(|question| Card::Question(question.clone(), answer.clone()))
            }
            Phase::Closing => {
                let text = self.experiment.design.closing.as_deref().unwrap_or(CLOSING);
                Some(Card::Text(text.into(), PROMPT))
            }
        };
        HudState { card, message: None, stimulus: false, ..self.trial.hud.clone() }
    }
}
