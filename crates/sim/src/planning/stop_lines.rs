//! Where signals, signs and people on crossings make a vehicle stop.

use eigendrive_world::{Aspect, Control, Signal};

use super::plan::{Plan, Surround};
use super::signals::Signals;
use crate::roads::Route;

/// A vehicle stops for amber, or for somebody at a crossing, if that takes no harder braking.
const WILLING_MPS2: f64 = 3.5;
/// It brakes this hard rather than pass a red light.
const HARDEST_MPS2: f64 = 7.5;
/// It slows for a give-way line until it is this near, where it can see the other road.
const GIVE_WAY_M: f64 = 10.0;
/// A halt this near to a stop sign counts.
const HALT_M: f64 = 3.0;
const BEFORE_CROSSING_M: f64 = 1.5;

impl Plan {
    fn front_m(&self) -> f64 {
        self.station_m + self.chassis.size_m[0] / 2.0
    }

    fn needed_mps2(&self, distance_m: f64) -> f64 {
        self.speed_mps().powi(2) / (2.0 * distance_m.max(0.05))
    }

    /// The first station at which a sign or a signal holds it.
    pub(super) fn line_stop_m(&mut self, route: &Route, signals: &Signals) -> Option<f64> {
        let front_m = self.front_m();
        let sight_m = self.sight_m();
        let mut stop_m = None;
        for mark in route.marks_from(front_m).iter().take_while(|mark| mark.station_m < sight_m) {
            let distance_m = mark.station_m - front_m;
            let is_same =
                |other_m: Option<f64>| other_m.is_some_and(|other_m| (other_m - mark.station_m).abs() < 2.0);
            let holds = match &mark.control {
                Control::GiveWay => distance_m > GIVE_WAY_M,
                Control::Stop => {
                    if distance_m < HALT_M && self.speed_mps() < 0.1 {
                        self.served_m = Some(mark.station_m);
                    }
                    !is_same(self.served_m)
                }
                Control::Signal(signal) => {
                    self.stops_for(signal, signals, distance_m, is_same(self.stopping_for_m))
                }
            };
            if holds {
                stop_m = Some(mark.station_m);
                break;
            }
        }
        self.stopping_for_m = stop_m;
        stop_m.map(|line_m| line_m - self.chassis.size_m[0] / 2.0)
    }

    fn stops_for(&self, signal: &Signal, signals: &Signals, distance_m: f64, has_decided: bool) -> bool {
        let needed_mps2 = self.needed_mps2(distance_m);
        match signals.phase(signal, signals.time_s - self.reaction_s) {
            (Aspect::Green, _) => false,
            (Aspect::Amber, left_s) => {
                let is_late = distance_m > 0.85 * self.speed_mps() * (left_s - self.reaction_s);
                needed_mps2 < if has_decided || is_late { HARDEST_MPS2 } else { WILLING_MPS2 }
            }
            (Aspect::Red, _) => has_decided || needed_mps2 < HARDEST_MPS2,
        }
    }

    /// The first station at which it stops to let somebody cross.
    pub(super) fn crossing_stop_m(&self, around: Surround) -> Option<f64> {
        let people = around.others.iter().filter(|other| !(self.is_staged && other.is_staged));
        let stops_m = people.filter_map(|person| {
            let crossing = person.crossing.as_ref()?;
            let (touch_m, _) = self.touches(crossing, self.sight_m())?;
            let has_decided = self.stop_m.is_some_and(|stop_m| stop_m < touch_m);
            let most_mps2 = if has_decided || !person.is_standing() { HARDEST_MPS2 } else { WILLING_MPS2 };
            let can_stop = self.needed_mps2(touch_m - self.station_m - 0.5) < most_mps2;
            (can_stop && self.occupied.clearance_m(crossing) > 0.0).then_some(touch_m - BEFORE_CROSSING_M)
        });
        stops_m.min_by(f64::total_cmp)
    }

    /// Whether its front passes a red light on the way to a station.
    pub fn runs_red_light(&self, route: &Route, signals: &Signals, station_m: f64) -> bool {
        let to_m = self.front_m() + station_m - self.station_m;
        let mut passed = route.marks_from(self.front_m()).iter().take_while(|mark| mark.station_m < to_m);
        passed.any(
            |mark| matches!(&mark.control, Control::Signal(signal) if signals.aspect(signal) == Aspect::Red),
        )
    }
}
