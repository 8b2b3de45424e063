//! Opens a trial's record, adds events to it, and closes it with the outcome.

use std::sync::Arc;

use eigendrive_core::Result;

use super::schedule::names;
use super::{Phase, Study, provenance};
use crate::experiment::design::Factor;
use crate::experiment::event_log::EventLog;
use crate::experiment::manifest::{Manifest, Outcome};
use crate::experiment::recorder::Recorder;
use crate::experiment::trial::LogEvent;

impl Study {
    fn manifest(&self) -> Manifest {
        let slot = self.slot();
        let factors = &self.experiment.design.factor;
        let levels = |factor: &Factor| factor.level.iter().map(|level| level.name.clone()).collect();
        Manifest {
            version: Default::default(),
            eigendrive: env!("CARGO_PKG_VERSION").into(),
            traffic_model: crate::TRAFFIC_MODEL,
            experiment: self.overview.experiment.clone(),
            participant: self.overview.participant.clone(),
            trial: slot.number,
            condition: slot.name.clone(),
            order: names(&self.overview.slots),
            factors: self.experiment.cell(slot.condition).levels.clone(),
            levels: factors.iter().map(|factor| (factor.name.clone(), levels(factor))).collect(),
            between: factors
                .iter()
                .filter(|factor| factor.between)
                .map(|factor| factor.name.clone())
                .collect(),
            seed: self.experiment.design.seed,
            started: provenance::timestamp(self.unix_s).unwrap_or_default(),
            started_unix_s: self.unix_s,
            scene: provenance::scene(&self.experiment),
            sha256: self.hashes.clone(),
            devices: self.devices.clone(),
            graphics: self.graphics.map(str::to_owned),
            steering_fuzz: self.steering_fuzz.clone(),
            settings: (*self.trial.settings).clone(),
        }
    }

    pub(super) fn start(&mut self) -> Result<()> {
        let manifest = self.manifest();
        self.recorder =
            Some(Recorder::create(&self.overview.folder, &manifest, &self.experiment.document.text)?);
        self.pending = Default::default();
        self.markers = 0;
        self.note(&LogEvent::new("start", manifest.condition, None));
        self.enter(Phase::Driving);
        Ok(())
    }

    pub(super) fn note(&mut self, log_event: &LogEvent) {
        let Some(recorder) = &mut self.recorder else { return };
        let time_s = self.outcome.as_ref().map_or(self.trial.time_s(), |outcome| outcome.seconds);
        let by_kind = self.trial.settings.condition.codes.get(log_event.kind).map(|code| code.get());
        let log_event = &LogEvent { code: log_event.code.or(by_kind), ..log_event.clone() };
        self.noted.push((time_s, log_event.clone()));
        recorder.event(time_s, log_event, self.unix_s);
        if let Some(telemetry) = &self.config.telemetry {
            telemetry.event(&self.trial, log_event, self.unix_s);
        }
        let events = &mut Arc::make_mut(&mut self.overview).events;
        events.push_front((time_s, format!("{} {}", log_event.kind, log_event.name)));
        events.truncate(12);
    }

    /// Notes the drive's end, and tells how it went.
    pub(super) fn end_drive(&mut self, ended_by: &str) -> Result<Outcome> {
        self.note(&LogEvent::new("end", ended_by, None));
        let mut outcome =
            Outcome { ended_by: ended_by.into(), seconds: self.trial.time_s(), ..Outcome::default() };
        if let Some(recorder) = &mut self.recorder {
            recorder.write()?;
            outcome.missed_events =
                EventLog::read(&recorder.folder)?.missed(&self.trial.settings.condition.event);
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
        let questionnaires = self.experiment.design.questionnaire.iter();
        recorder.finish(&Outcome {
            scores: questionnaires.flat_map(|one| one.name.scores(&known.ratings)).collect(),
            outcome: outcome.into(),
            events_missed: known.missed_events.len(),
            ..known
        })
    }
}
