//! How a study responds to the participant's commands, to the operator and to devices.

use std::sync::Arc;

use eigendrive_core::Result;

use super::{Phase, Study};
use crate::Command;
use crate::experiment::answer::Answer;
use crate::experiment::inputs::COMMANDS;
use crate::experiment::question::Question;
use crate::experiment::recorder::Recorder;
use crate::experiment::trial::LogEvent;

/// An input to a study from the operator, the keyboard or the machine.
#[derive(Clone, Debug)]
pub enum StudyInput {
    /// Goes on from a screen.
    Proceed,
    /// Ends the open trial and records it as aborted.
    Abort,
    /// Passes over a trial that has not begun.
    Skip,
    /// Writes a numbered marker to `events.csv`.
    Marker,
    /// Another program fires the event of this name, which has `when.remote`.
    Fire(String),
    /// Another program writes a marker with this text.
    Label(String),
    /// A character of an answer, as [`Question::takes`].
    Answer(char),
    /// The named device was unplugged, which pauses a person's drive.
    DeviceLost(String),
    /// The named device was plugged in.
    DeviceFound(String),
    /// A frame was presented.
    Frame {
        /// The simulated time that it showed.
        time_s: f64,
        /// Since the frame before.
        frame_ms: f64,
        /// The refreshes of the display that were missed since then.
        dropped: u32,
    },
}

impl Study {
    /// The answer that is being given, with its question.
    fn answer(&mut self) -> Option<(&mut Answer, &Question)> {
        let Phase::Asking(questions, answer) = &mut self.phase else { return None };
        Some((answer, questions.front()?))
    }

    /// Whoever has typed on a screen is not pressing Enter late for the one before.
    fn has_typed(&self) -> bool {
        matches!(&self.phase, Phase::Asking(_, answer) if !answer.typed.is_empty())
    }

    pub(super) fn choose(&mut self, side: i32) {
        self.answer().into_iter().for_each(|(answer, question)| answer.steer(side, question));
    }

    /// Each answer is written at once, so that a run that is cut off need not ask for it again.
    fn record(&mut self) -> Result<()> {
        let Phase::Asking(questions, answer) = &mut self.phase else { return Ok(()) };
        let Some(question) = questions.pop_front_if(|question| answer.is_complete(question)) else {
            return Ok(());
        };
        let Answer { value, typed } = std::mem::take(answer);
        self.note(&match value {
            Some(value) => LogEvent::new("rating", &question.name, Some(value.into())),
            None => LogEvent::new("text", format!("{}: {}", question.name, typed.trim()), None),
        });
        if let Some(outcome) = &mut self.outcome {
            outcome.answer(&question, value, Some(typed.trim()));
        }
        self.screen.restart_delay();
        self.recorder.as_mut().map_or(Ok(()), Recorder::write)
    }

    /// Takes a participant's command. It goes to the trial while driving, and otherwise to the screen.
    pub fn command(&mut self, command: Command) -> Result<()> {
        match (&self.phase, command) {
            (Phase::Driving, Command::TogglePause) => {
                self.pause(self.experiment.design.phrases.paused.clone())
            }
            (Phase::Driving, _) if COMMANDS.iter().any(|known| known.0 == command) => {
                self.pending.commands.push(command)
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

    /// Acts on an input. One that does not apply in the current phase is ignored.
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
            (StudyInput::Proceed, Phase::Asking(..)) => self.record()?,
            (StudyInput::Fire(name), Phase::Driving) => {
                let event = self.trial.remote_event(&name);
                self.pending.fired.extend(event);
                self.note(&LogEvent::new(
                    if event.is_some() { "remote" } else { "remote_unknown" },
                    name,
                    None,
                ));
            }
            (StudyInput::Label(label), _) => self.note(&LogEvent::new("marker", label, None)),
            (StudyInput::Answer(character), _) => {
                self.answer().into_iter().for_each(|(answer, question)| answer.type_in(character, question));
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
            (StudyInput::Frame { time_s, frame_ms, dropped }, Phase::Driving) => self
                .recorder
                .iter_mut()
                .for_each(|recorder| recorder.frame(time_s, frame_ms, dropped, self.unix_s)),
            _ => {}
        }
        Ok(())
    }
}
