//! How the driver nears what lies along the route: actors, signals and the signs of the lane change test.

use super::actors::Approach;
use super::simulated::Response;
use super::{LogEvent, Trial};
use crate::experiment::event::{Event, Trigger};

/// Something that the driver can arrive at.
#[derive(Clone)]
pub enum Target {
    /// An actor or a signal.
    Named(String),
    Station(f64),
}

impl Target {
    /// What an event is about. A `pedestrian` goes by its event's name.
    pub fn of(event: &Event) -> Self {
        match (event.subject(), event.when.at_m) {
            (Some(name), _) => Self::Named(name.clone()),
            (None, Some(at_m)) => Self::Station(at_m),
            (None, None) => Self::Named(event.name.clone()),
        }
    }
}

impl Trial {
    /// Where the car's front is along the route.
    pub(super) fn front_m(&self) -> f64 {
        self.distance_m() + self.settings.car.length_m / 2.0
    }

    fn approach(&mut self, target: &Target) -> Option<Approach> {
        let front_m = self.front_m();
        let fixed = |station_m: f64| Approach { gap_m: station_m - front_m, speed_mps: 0.0 };
        match target {
            Target::Station(station_m) => Some(fixed(*station_m)),
            Target::Named(name) => self
                .lights
                .station_m(name)
                .map(fixed)
                .or_else(|| self.actors.approach(name, front_m, &mut self.simulation)),
        }
    }

    /// The time to arrival that a trigger asks about, while the driver is closing in.
    pub(super) fn arrival_s(&mut self, when: &Trigger) -> Option<f64> {
        let target = when.at.clone().map(Target::Named).or(when.at_m.map(Target::Station))?;
        let Approach { gap_m, speed_mps } = self.approach(&target)?;
        let closing_mps = self.simulation.state().speed_mps - speed_mps;
        (gap_m > 0.0 && closing_mps > 0.0).then(|| gap_m / closing_mps)
    }

    /// Changes the signals and the signs whose time has come, and logs how the driver stands to them.
    pub(super) fn step_road(&mut self) {
        let time_s = self.time_s();
        let front_m = self.front_m();
        self.log_events.extend(self.lights.step(time_s, front_m, &mut self.simulation.navigation));
        self.signals.signal = self.lights.ahead(front_m);
        self.signals.hazard_gap_m =
            self.hazard.clone().and_then(|target| self.approach(&target)).map(|approach| approach.gap_m);
        let Some((signs, mut traffic)) =
            self.lane_signs.as_mut().zip(self.simulation.navigation.scripted_traffic())
        else {
            return;
        };
        if let Some(lane) = signs.step(front_m, &mut traffic) {
            self.signals.event = format!("sign {}", signs.shown);
            let row = LogEvent::new("lane_sign", &self.signals.event, Some(signs.target_offset_m));
            self.log_events.push(LogEvent { is_seen: true, ..row });
            if self.settings.on_autopilot {
                self.simulated.respond_at(
                    time_s + self.settings.autopilot.reaction_s,
                    Response::ChangeLane(lane.into()),
                );
            }
        }
        self.signals.target_offset_m = Some(signs.target_offset_m);
    }
}
