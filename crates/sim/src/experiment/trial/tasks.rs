//! Runs a trial's secondary tasks: the detection-response task and the n-back task.

use super::{LogEvent, Trial};
use crate::experiment::cue::{Cue, Sound};
use crate::experiment::nback::Button;
use crate::{Command, STEP_S};

impl Trial {
    /// Whether a command answers the n-back task, and so does nothing else.
    pub(super) fn answers_nback(&self, command: Command) -> bool {
        self.nback.as_ref().is_some_and(|task| match task.settings.button {
            Button::Response => command == Command::Respond,
            Button::Indicator => matches!(command, Command::Indicate(_)),
        })
    }

    pub(super) fn step_tasks(&mut self, commands: &[Command]) {
        let is_match = commands.iter().any(|&command| self.answers_nback(command));
        self.detect(commands.contains(&Command::Respond) && !self.answers_nback(Command::Respond));
        self.step_nback(is_match);
    }

    /// Notes a stimulus, which is seen unless it has a sound.
    fn present(&mut self, row: LogEvent, sound: Option<Sound>) {
        self.log_events.push(LogEvent { is_seen: sound.is_none(), ..row.clone() });
        self.cues.extend(sound.map(|sound| Cue { kind: row.kind, name: row.name, sound, gain: 1.0 }));
    }

    /// Whether a simulated participant's reaction time has passed.
    fn has_reacted(&self, since_s: f64) -> bool {
        self.settings.on_autopilot && since_s + STEP_S / 2.0 > self.settings.autopilot.reaction_s
    }

    fn detect(&mut self, is_pressed: bool) {
        let time_s = self.time_s();
        let since_s = self.detection.as_ref().and_then(|task| task.onset_s).map(|onset_s| time_s - onset_s);
        self.signals.response = is_pressed || since_s.is_some_and(|since_s| self.has_reacted(since_s));
        let is_on = self.detection.as_mut().is_some_and(|task| task.step(time_s, self.signals.response));
        self.log_events.extend(self.signals.response.then(|| LogEvent::new("response", "", since_s)));
        let sound = self.settings.condition.drt_sound();
        self.hud.stimulus = is_on && sound.is_none();
        if is_on && !self.signals.stimulus {
            self.present(LogEvent::new("stimulus", if sound.is_some() { "sound" } else { "" }, None), sound);
        }
        self.signals.stimulus = is_on;
    }

    fn step_nback(&mut self, is_pressed: bool) {
        let time_s = self.time_s();
        let Some(task) = &mut self.nback else { return };
        let last = task.last;
        let next = task.step(time_s);
        let sound = next.and_then(|next| task.settings.sound(next.digit));
        self.hud.digit = task.shown(time_s);
        let is_due = |onset_s: f64| {
            let since_s = time_s - onset_s;
            self.has_reacted(since_s) && (since_s < 1.5 * STEP_S || !self.has_reacted(since_s - STEP_S))
        };
        self.signals.nback_response =
            is_pressed || last.is_some_and(|last| last.is_target && is_due(last.onset_s));
        if self.signals.nback_response {
            let digit = last.map(|last| last.digit.to_string()).unwrap_or_default();
            self.note("nback_response", &digit, last.map(|last| time_s - last.onset_s));
        }
        self.signals.digit = next.map(|next| (next.digit, next.is_target));
        if let Some(next) = next {
            self.present(
                LogEvent::new("nback_stimulus", next.digit.to_string(), Some(next.is_target.into())),
                sound,
            );
        }
    }
}
