//! What a laboratory connects to a study: LSL, a trigger box, a photodiode and another program. It also plays a
//! trial's cues, and records when each event was really presented.

mod lsl;
mod onset;
mod onset_log;
mod remote;
mod serial;

pub use self::onset::{PendingOnset, unix_s};

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use eigendrive_cockpit::PhotodiodePatch;
use eigendrive_core::{Error, Result};
use eigendrive_sim::experiment::{Cue, LogEvent, Study, StudyInput};

use self::lsl::LslStreams;
use self::onset::{Modality, Onset};
use self::onset_log::OnsetLog;
use self::remote::{RemoteControl, Request};
use self::serial::{TriggerPort, default_code};
use crate::sound::{Clips, Speaker};

/// The kinds of stimulus that go away again. One that no frame has begun to show within a second was never presented.
const BRIEF_KINDS: [&str; 2] = ["stimulus", "nback_stimulus"];
const BRIEF_S: f64 = 1.0;
/// The photodiode's patch is white for at least this long.
const FLASH_S: f64 = 0.1;

/// What is to be connected.
#[derive(Default)]
pub struct InstrumentConfig {
    /// Opens the LSL streams, and waits this long for a recorder.
    pub lsl_wait: Option<Duration>,
    /// The port, its baud rate, and the length of a pulse.
    pub serial: Option<(PathBuf, u32, Duration)>,
    pub photodiode: Option<PhotodiodePatch>,
    pub remote: Option<SocketAddr>,
}

impl InstrumentConfig {
    /// Whether a run has to keep to the clock, because something outside it does.
    pub fn needs_real_time(&self) -> bool {
        self.lsl_wait.is_some() || self.serial.is_some() || self.remote.is_some()
    }
}

/// What the participant can be reached by in one step.
#[derive(Clone, Copy)]
pub struct Outputs<'a> {
    pub has_window: bool,
    /// Whether there is meant to be sound, even if the speaker is missing just now.
    pub has_sound: bool,
    pub speaker: Option<&'a Speaker>,
}

/// The open instruments of one run. The fields are in drop order: the last onsets go before their log.
pub struct Instruments {
    pub clips: Clips,
    /// Faults that do not end the run.
    pub faults: Receiver<Error>,
    fault_sender: Sender<Error>,
    /// The visual onsets that wait for a frame, each with the trial's time at which it is too late for one.
    unseen: Vec<(Arc<PendingOnset>, f64)>,
    /// The time of the last visual onset in this trial.
    flashed_s: Option<f64>,
    log: Option<OnsetLog>,
    lsl: Option<Arc<LslStreams>>,
    lsl_wait: Duration,
    remote: Option<RemoteControl>,
    photodiode: Option<PhotodiodePatch>,
    /// That of the open trial, or of the last.
    folder: Option<Arc<Path>>,
    /// The machine's time of the last step.
    step_unix_s: f64,
}

/// Whether a cue is what the participant hears of an event.
fn is_sound_of(cue: &Cue, event: &LogEvent) -> bool {
    cue.name == event.name && (cue.kind == event.kind || event.kind == "trigger")
}

impl Instruments {
    /// Onsets are recorded only if the run `is_timed`: one that runs as fast as it can presents nothing.
    pub fn open(config: InstrumentConfig, study: &Study, clips: Clips, is_timed: bool) -> Result<Self> {
        let (fault_sender, faults) = crossbeam_channel::unbounded();
        let open_port = |(path, baud, pulse): (PathBuf, _, _)| {
            TriggerPort::open(&path, baud, pulse, fault_sender.clone())
        };
        let port = config.serial.map(open_port).transpose()?;
        let remote = config.remote.map(RemoteControl::listen).transpose()?;
        let lsl = config.lsl_wait.map(|_| LslStreams::open(&study.overview).map(Arc::new)).transpose()?;
        Ok(Self {
            clips,
            faults,
            unseen: Vec::new(),
            flashed_s: None,
            log: is_timed.then(|| OnsetLog::start(lsl.clone(), port, fault_sender.clone())),
            fault_sender,
            lsl,
            lsl_wait: config.lsl_wait.unwrap_or_default(),
            remote,
            photodiode: config.photodiode,
            folder: None,
            step_unix_s: 0.0,
        })
    }

    /// Whether a study that has waited since `began` may start.
    pub fn is_ready(&self, began: Instant) -> bool {
        began.elapsed() >= self.lsl_wait || self.lsl.as_ref().is_none_or(|lsl| lsl.are_both_read())
    }

    /// Call it before each step. It passes on what another program has asked for.
    pub fn before_step(&mut self, study: &mut Study, outputs: Outputs) {
        if let Some(remote) = &self.remote {
            remote.poll(|request| {
                carry_out(request, study).inspect_err(|reason| {
                    let cause = format!("another program's request was refused: {reason}");
                    let _ = self.fault_sender.send(Error::setup(cause, "check what it sends, and when"));
                })
            });
        }
        self.present(study, outputs);
    }

    /// Call it after each step, which was due at `step_unix_s`.
    pub fn after_step(&mut self, study: &mut Study, has_driven: bool, step_unix_s: f64, outputs: Outputs) {
        self.step_unix_s = step_unix_s;
        self.present(study, outputs);
        if let Some(lsl) = self.lsl.as_ref().filter(|_| has_driven) {
            lsl.push_state(&study.trial.row(), step_unix_s);
        }
        self.unseen.retain(|(onset, until_s)| onset.is_waiting() && study.trial.time_s() < *until_s);
    }

    /// Hands the study's new events to whatever presents them.
    pub fn present(&mut self, study: &mut Study, outputs: Outputs) {
        if let Some(folder) = study.folder().filter(|&folder| self.folder.as_deref() != Some(folder)) {
            self.folder = Some(folder.into());
        }
        let cues = study.take_cues();
        let events = study.take_events();
        let (Some(folder), Some(log)) = (&self.folder, &self.log) else { return };
        let mut unheard: Vec<Vec<PendingOnset>> = cues.iter().map(|_| Vec::new()).collect();
        for (time_s, event) in events {
            let cue = cues.iter().position(|cue| is_sound_of(cue, &event)).filter(|_| outputs.has_sound);
            let expect = |modality| {
                log.expect(Onset {
                    folder: Arc::clone(folder),
                    time_s,
                    step_unix_s: self.step_unix_s,
                    kind: event.kind,
                    name: event.name.clone(),
                    modality,
                    code: event.code.or(default_code(event.kind)),
                    presented_unix_s: None,
                })
            };
            if event.is_seen && outputs.has_window {
                let lasts_s = if BRIEF_KINDS.contains(&event.kind) { BRIEF_S } else { f64::INFINITY };
                self.unseen.push((Arc::new(expect(Modality::Visual)), time_s + lasts_s));
                self.flashed_s = Some(time_s);
            } else if let Some(cue) = cue {
                unheard[cue].push(expect(Modality::Auditory));
            } else {
                expect(Modality::None).stamp(Some(self.step_unix_s));
            }
            if event.kind == "end" {
                self.unseen.clear();
                self.flashed_s = None;
            }
        }
        for (cue, onsets) in cues.iter().zip(unheard) {
            if let Some((speaker, (clip, gain))) = outputs.speaker.zip(self.clips.of(cue)) {
                speaker.play(clip, gain, move |played| {
                    onsets.iter().for_each(|onset| onset.stamp(Some(unix_s(played))));
                });
            }
        }
    }

    /// The visual onsets that the next frame is to stamp.
    pub fn unseen(&self) -> Vec<Arc<PendingOnset>> {
        self.unseen.iter().map(|(onset, _)| Arc::clone(onset)).collect()
    }

    /// The patch is white from a visual onset until it has been presented, however slow the frames are.
    pub fn photodiode(&self, study: &Study) -> Option<PhotodiodePatch> {
        let is_recent = self.flashed_s.is_some_and(|flashed_s| study.trial.time_s() < flashed_s + FLASH_S);
        self.photodiode.map(|patch| PhotodiodePatch { is_lit: is_recent || !self.unseen.is_empty(), ..patch })
    }
}

/// The error is the answer that the other program gets.
fn carry_out(request: Request, study: &mut Study) -> Result<(), String> {
    let input = match request {
        Request::Marker(label) if study.folder().is_some() => StudyInput::Label(label.into()),
        Request::Fire(name) if study.is_driving() => {
            let mut events = study.trial.settings.condition.event.iter();
            if !events.any(|event| event.name == name && event.when.remote) {
                return Err(format!("this trial has no event '{name}' with when.remote = true"));
            }
            StudyInput::Fire(name.into())
        }
        _ => return Err("no trial is being driven".into()),
    };
    study.handle(input).map_err(|error| error.to_string())
}
