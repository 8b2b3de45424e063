//! Carries out the actions of a trial's events, and places the actors that they need.

use std::num::NonZeroU8;

use super::actors::Actors;
use super::approach::Target;
use super::lane_signs::LaneSigns;
use super::signals::Signals;
use super::simulated::Response;
use super::{LogEvent, Settings, Trial};
use crate::ActorId;
use crate::experiment::action::{Action, CutIn, LEAD, LeadBrakes, Pedestrian};
use crate::experiment::actor::SpeedProfile;
use crate::experiment::cue::Cue;
use crate::experiment::design::RouteSpec;
use crate::experiment::event::Event;
use crate::traffic::{Braking, Headway, ScriptedTraffic};

const MESSAGE_S: f64 = 4.0;
const WALKING_MPS: f64 = 1.4;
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

impl Trial {
    /// Places all that is there from the start: the lead car, the actors, the signs and the pedestrians who wait.
    pub(super) fn place_actors(&mut self, route: &RouteSpec) {
        let Settings { condition, car, gap_control, seed, .. } = &*self.settings;
        self.lights = Signals::new(condition, &mut self.simulation.navigation);
        let Some(mut traffic) = self.simulation.navigation.scripted_traffic() else { return };
        let mut props = Vec::new();
        self.actors = Actors::new(condition, &mut traffic, &mut props);
        if let Some(lead) = &condition.lead {
            let usual_m = lead
                .time_gap_s
                .map_or(25.0, |time_gap_s| (time_gap_s * route.start_speed_kmh / 3.6).max(8.0));
            let headway = lead.time_gap_s.map(|time_gap_s| Headway { time_gap_s, control: *gap_control });
            let id = traffic.lead(lead.gap_m.unwrap_or(usual_m), lead.speed_kmh / 3.6, headway);
            self.actors.adopt(LEAD, id, SpeedProfile::new(lead.speed_kmh, &lead.profile, &lead.waves));
        }
        for event in &condition.event {
            for action in &event.actions {
                if let Action::Pedestrian(Pedestrian { at_m: Some(at_m), from_far_side, .. }) = *action {
                    let id = traffic.pedestrian(&event.name, at_m - car.length_m / 2.0, !from_far_side);
                    self.actors.adopt(&event.name, id, None);
                }
            }
        }
        let start_lane = route.lane.unwrap_or(1) - 1;
        self.lane_signs = condition
            .lane_changes
            .map(|task| LaneSigns::new(task, start_lane, seed ^ 4, &mut traffic, &mut props));
        self.hud.props = props.into();
    }

    /// Carries out an event's actions, and marks its onset in the log if it is timed.
    pub(super) fn fire(&mut self, event: &Event, arrival_s: Option<f64>) {
        let code = event.code.map(NonZeroU8::get);
        let is_seen = event.has(Action::is_seen_at_once);
        self.log_events.push(LogEvent { code, is_seen, ..LogEvent::new("trigger", &event.name, None) });
        if arrival_s.is_some() {
            self.note("arrival", &event.name, arrival_s);
        }
        // A request that nobody needs would only confuse.
        if self.is_automated() || !event.has(|action| matches!(action, Action::TakeOver(_))) {
            self.play(event);
        }
        let mut is_timed = event.is_timed();
        for action in &event.actions {
            is_timed &= self.perform(action, event) == Onset::Now;
        }
        if is_timed {
            self.signals.event.clone_from(&event.name);
            self.hazard = Some(Target::of(event));
        }
    }

    pub(super) fn play(&mut self, event: &Event) {
        if let Some(spec) = event.sound() {
            self.note("sound", &event.name, None);
            self.cues.push(Cue {
                kind: "sound",
                name: event.name.clone(),
                sound: spec.sound(),
                gain: spec.gain,
            });
        }
    }

    pub(super) fn show_message(&mut self, text: &str, event: &Event) {
        self.message = Some((text.to_owned(), self.time_s() + event.message_s.unwrap_or(MESSAGE_S)));
        self.note("message", text, None);
    }

    fn perform(&mut self, action: &Action, event: &Event) -> Onset {
        let time_s = self.time_s();
        match action {
            Action::LeadBrakes(how) => return self.brake_lead(how, &event.name),
            Action::CutIn(how) => return self.start_cut_in(how, &event.name),
            Action::Pedestrian(how) => self.start_crossing(how, &event.name),
            Action::Show(names) | Action::Hide(names) => {
                let change = if matches!(action, Action::Show(_)) { Actors::show } else { Actors::hide };
                if let Some(mut traffic) = self.simulation.navigation.scripted_traffic() {
                    names.iter().for_each(|name| change(&mut self.actors, name, &mut traffic));
                }
            }
            Action::Speed(how) => {
                self.actors.end_profile(&how.actor);
                let row = LogEvent::new("actor_speed", &event.name, Some(how.to_kmh));
                let rate_mps2 = how.rate_mps2.unwrap_or(2.0);
                return self.direct(&how.actor, row, |traffic, id| {
                    traffic.set_speed(id, how.to_kmh / 3.6, rate_mps2)
                });
            }
            Action::ChangeLane(how) => {
                let lane = how.lane.unwrap_or(1);
                let row = LogEvent::new("actor_lane", &event.name, Some(lane.into()));
                let duration_s = how.duration_s.unwrap_or(3.0);
                return self
                    .direct(&how.actor, row, |traffic, id| traffic.change_lane(id, lane - 1, duration_s));
            }
            Action::Cross(how) => {
                let speed_mps = how.speed_mps.unwrap_or(WALKING_MPS);
                let row = LogEvent::new("actor_crosses", &event.name, Some(speed_mps));
                return self.direct(&how.actor, row, |traffic, id| traffic.cross_road(id, speed_mps));
            }
            Action::Signal(phases) => {
                self.lights.start(phases, time_s);
                if let Some(line_m) = self.lights.station_m(&phases.actor)
                    && self.settings.on_autopilot
                    && action.is_hazard()
                    && !self.is_automated()
                {
                    self.simulated
                        .respond_at(time_s + self.settings.autopilot.reaction_s, Response::Stop(line_m));
                }
            }
            &Action::Automation(on) => self.switch_automation(on, &event.name),
            Action::TakeOver(how) => {
                return if self.request_take_over(how, &event.name) { Onset::Now } else { Onset::NotNow };
            }
            // It has been played with the trigger.
            Action::Sound(_) => {}
            Action::Message(text) => self.show_message(text, event),
            &Action::Fog { visibility_m } => {
                self.fog_per_m = extinction_per_m(visibility_m);
                self.note("fog", &event.name, Some(visibility_m));
            }
            Action::Marker(label) => self.note("marker", label, None),
            Action::End => self.ending = self.ending.or(Some("event")),
        }
        Onset::Now
    }

    /// Gives an order to each actor of a name, and notes `row` if any is on the road.
    fn direct(&mut self, name: &str, row: LogEvent, order: impl Fn(&mut ScriptedTraffic, ActorId)) -> Onset {
        let ids = self.actors.ids(name);
        let Some(mut traffic) = self.simulation.navigation.scripted_traffic().filter(|_| !ids.is_empty())
        else {
            self.note("no_actor", &row.name, None);
            return Onset::NotNow;
        };
        ids.iter().for_each(|&id| order(&mut traffic, id));
        self.log_events.push(row);
        Onset::Now
    }

    /// Adds a row to `events.csv`.
    pub(super) fn note(&mut self, kind: &'static str, name: &str, value: Option<f64>) {
        self.log_events.push(LogEvent::new(kind, name, value));
    }

    fn brake_lead(&mut self, how: &LeadBrakes, name: &str) -> Onset {
        self.actors.end_profile(LEAD);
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
            self.actors.adopt(name, traffic.pedestrian(name, ahead_m, !how.from_far_side), None);
        }
        traffic.cross(name, how.speed_mps.unwrap_or(WALKING_MPS));
        self.note("pedestrian", name, None);
    }
}
