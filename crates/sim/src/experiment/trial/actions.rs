//! Carries out the actions of a trial's events, and places the actors that they need.

use std::num::NonZeroU8;

use super::{LogEvent, Settings, Trial};
use crate::Simulation;
use crate::experiment::action::{Action, CutIn, LeadBrakes, Pedestrian};
use crate::experiment::cue::Cue;
use crate::experiment::event::Event;
use crate::traffic::{Braking, Headway};

const MESSAGE_S: f64 = 4.0;
/// Visibility is where contrast has fallen to 5%.
const EXTINCTION: f64 = 3.0;

/// Whether there is something to react to in the step in which an action is carried out.
#[derive(PartialEq)]
enum Onset {
    Now,
    /// The action failed, or it shows only later.
    NotNow,
}

pub fn extinction_per_m(visibility_m: f64) -> f64 {
    if visibility_m > 0.0 { EXTINCTION / visibility_m } else { 0.0 }
}

/// Places those who are there from the start: the lead car, and the pedestrians who wait.
pub fn place_actors(simulation: &mut Simulation, settings: &Settings, start_speed_kmh: f64) {
    let Settings { condition, car, gap_control, .. } = settings;
    let Some(mut traffic) = simulation.navigation.scripted_traffic() else { return };
    if let Some(lead) = &condition.lead {
        let usual_m =
            lead.time_gap_s.map_or(25.0, |time_gap_s| (time_gap_s * start_speed_kmh / 3.6).max(8.0));
        let headway = lead.time_gap_s.map(|time_gap_s| Headway { time_gap_s, control: *gap_control });
        traffic.lead(lead.gap_m.unwrap_or(usual_m), lead.speed_kmh / 3.6, headway);
    }
    for event in &condition.event {
        for action in &event.actions {
            if let Action::Pedestrian(Pedestrian { at_m: Some(at_m), from_far_side, .. }) = *action {
                traffic.pedestrian(&event.name, at_m - car.length_m / 2.0, !from_far_side);
            }
        }
    }
}

impl Trial {
    /// Carries out an event's actions, and marks its onset in the log if it is timed.
    pub(super) fn fire(&mut self, event: &Event) {
        let code = event.code.map(NonZeroU8::get);
        let is_seen = event.has(Action::is_seen_at_once);
        self.log_events.push(LogEvent { code, is_seen, ..LogEvent::new("trigger", &event.name, None) });
        if let Some(spec) = event.sound() {
            self.note("sound", &event.name, None);
            self.cues.push(Cue {
                kind: "sound",
                name: event.name.clone(),
                sound: spec.sound(),
                gain: spec.gain,
            });
        }
        let mut is_timed = event.is_timed();
        for action in &event.actions {
            is_timed &= self.perform(action, event) == Onset::Now;
        }
        if is_timed {
            self.signals.event.clone_from(&event.name);
        }
    }

    fn perform(&mut self, action: &Action, event: &Event) -> Onset {
        match action {
            Action::LeadBrakes(how) => return self.brake_lead(how, &event.name),
            Action::CutIn(how) => return self.start_cut_in(how, &event.name),
            Action::Pedestrian(how) => self.start_crossing(how, &event.name),
            Action::Message(text) => {
                self.message = Some((text.clone(), self.time_s() + event.message_s.unwrap_or(MESSAGE_S)));
                self.note("message", text, None);
            }
            &Action::Fog { visibility_m } => {
                self.fog_per_m = extinction_per_m(visibility_m);
                self.note("fog", &event.name, Some(visibility_m));
            }
            Action::Marker(label) => self.note("marker", label, None),
            Action::End => self.ending = self.ending.or(Some("event")),
            _ => {}
        }
        Onset::Now
    }

    /// Adds a row to `events.csv`.
    pub(super) fn note(&mut self, kind: &'static str, name: &str, value: Option<f64>) {
        self.log_events.push(LogEvent::new(kind, name, value));
    }

    fn brake_lead(&mut self, how: &LeadBrakes, name: &str) -> Onset {
        let Some(mut traffic) = self.simulation.navigation.scripted_traffic() else { return Onset::Now };
        let braking = Braking {
            deceleration_mps2: how.deceleration_mps2.unwrap_or(6.0),
            to_mps: how.to_kmh / 3.6,
            hold_s: how.hold_s.unwrap_or(2.0),
        };
        let (kind, onset) = match traffic.brake(braking) {
            None => ("no_lead", Onset::NotNow),
            Some(lead_mps) if lead_mps <= braking.to_mps => ("lead_too_slow", Onset::Now),
            Some(_) => ("lead_brakes", Onset::Now),
        };
        self.note(kind, name, Some(braking.deceleration_mps2));
        onset
    }

    /// The onset comes later, when the car starts to move in.
    fn start_cut_in(&mut self, how: &CutIn, name: &str) -> Onset {
        let speed_mps = how.speed_kmh.map_or(self.simulation.state().speed_mps.max(5.0), |kmh| kmh / 3.6);
        if let Some(mut traffic) = self.simulation.navigation.scripted_traffic() {
            traffic.cut_in(name, how.gap_m.unwrap_or(6.0), speed_mps, how.duration_s.unwrap_or(2.0));
        }
        Onset::NotNow
    }

    fn start_crossing(&mut self, how: &Pedestrian, name: &str) {
        let Some(mut traffic) = self.simulation.navigation.scripted_traffic() else { return };
        if let Some(ahead_m) = how.ahead_m {
            traffic.pedestrian(name, ahead_m, !how.from_far_side);
        }
        traffic.cross(name, how.speed_mps.unwrap_or(1.4));
        self.note("pedestrian", name, None);
    }
}
