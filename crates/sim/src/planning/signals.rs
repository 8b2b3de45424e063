//! What the signals show: their fixed plans, unless a trial has taken one over.

use eigendrive_core::geo::Vec3d;
use eigendrive_world::{Aspect, Control, Signal, key_of};

use crate::roads::{Mark, Route, SignalPlace};

/// When a signal is taken over, the streams that cross it get this much amber.
const AMBER_S: f64 = 3.0;
/// They get green once it has been red for this long.
const CLEARING_S: f64 = 2.0;

/// A signal as it is to be drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SignalHead {
    /// The middle of its stop line, in the roads' frame.
    pub position: Vec3d,
    /// The direction of the traffic that obeys it.
    pub forward: Vec3d,
    /// The length of its stop line.
    pub width_m: f64,
    /// What it shows.
    pub aspect: Aspect,
    /// Whether a trial stood it there, so that the scene has no pole and no line for it.
    pub is_added: bool,
}

#[derive(Clone, Copy)]
struct Override {
    signal: Signal,
    /// `None` gives it back to its plan.
    aspect: Option<Aspect>,
    since_s: f64,
}

#[derive(Clone, Default)]
pub struct Signals {
    pub time_s: f64,
    /// Oldest first.
    overrides: Vec<Override>,
    added: Vec<SignalPlace>,
}

impl Signals {
    pub fn aspect(&self, signal: &Signal) -> Aspect {
        self.phase(signal, self.time_s).0
    }

    /// What a signal showed at a time, and for how much longer an amber light could be expected to last.
    pub fn phase(&self, signal: &Signal, time_s: f64) -> (Aspect, f64) {
        phase_after(&self.overrides, signal, time_s)
    }

    /// Holds a signal at an aspect, or gives its junction back to its plan.
    pub fn hold(&mut self, signal: Signal, aspect: Option<Aspect>) {
        let last = self.overrides.iter().rfind(|held| held.signal.controller == signal.controller);
        if last.is_none_or(|last| last.aspect != aspect || last.signal.group != signal.group) {
            // What is set before the first step has always been so.
            let since_s = if self.time_s > 0.0 { self.time_s } else { -1e6 };
            self.overrides.push(Override { signal, aspect, since_s });
        }
    }

    /// Stands a signal across the lanes of a route's direction. Its plan is to stay green.
    pub fn add(&mut self, route: &Route, station_m: f64) -> Signal {
        let controller = key_of(&format!("added signal {}", self.added.len()));
        let signal =
            Signal { controller, group: 0, cycle_s: 60.0, green_from_s: 0.0, green_s: 60.0, amber_s: 0.0 };
        let lane_info = route.lane_info(station_m);
        let [outer_m, inner_m] = [0, i32::from(lane_info.lanes) - 1].map(|lane| lane_info.middle_m(lane));
        let frame = route.line.frame(station_m);
        self.added.push(SignalPlace {
            position: frame.point(outer_m.midpoint(inner_m) as f32, 0.0),
            forward: frame.forward,
            width_m: (outer_m - inner_m).abs() + lane_info.lane_m,
            signal,
        });
        signal
    }

    /// The first added signal that stands across a route ahead of a station, and that the route does not know of.
    pub fn unmarked(&self, route: &Route, station_m: f64) -> Option<Mark> {
        self.added.iter().find_map(|place| {
            let control = Control::Signal(place.signal);
            if route.marks_from(station_m).iter().any(|mark| mark.control == control) {
                return None;
            }
            let reach_m = place.width_m / 2.0 + 5.0;
            let mut stations_m = (0..60).map(|step| station_m + 5.0 * f64::from(step));
            let near_m =
                stations_m.find(|&at_m| (route.line.frame(at_m).origin - place.position).norm() < reach_m)?;
            let found = route.line.locate_near(place.position, near_m);
            let is_across = f64::from(found.right_m.abs()) < place.width_m / 2.0
                && route.line.frame(found.station_m).forward.dot(&place.forward) > 0.7;
            (is_across && found.station_m > station_m).then_some(Mark { station_m: found.station_m, control })
        })
    }

    /// Those of some places, and those that were added.
    pub fn heads(&self, places: &[SignalPlace]) -> Vec<SignalHead> {
        let all =
            places.iter().map(|place| (place, false)).chain(self.added.iter().map(|place| (place, true)));
        let head = |(place, is_added): (&SignalPlace, bool)| SignalHead {
            position: place.position,
            forward: place.forward,
            width_m: place.width_m,
            aspect: self.aspect(&place.signal),
            is_added,
        };
        all.map(head).collect()
    }
}

fn phase_after(overrides: &[Override], signal: &Signal, time_s: f64) -> (Aspect, f64) {
    let is_in_force = |held: &Override| held.signal.controller == signal.controller && held.since_s <= time_s;
    let Some((at, aspect)) =
        overrides.iter().rposition(is_in_force).and_then(|at| Some((at, overrides[at].aspect?)))
    else {
        return (signal.aspect(time_s), signal.remaining_s(time_s));
    };
    let held = overrides[at];
    let held_s = time_s - held.since_s;
    if held.signal.group == signal.group {
        // Nobody can know how long a trial will hold it.
        return (aspect, f64::INFINITY);
    }
    let is_main_crossing = signal.group == u8::from(held.signal.group == 0);
    if aspect == Aspect::Red && is_main_crossing && held_s >= CLEARING_S {
        (Aspect::Green, f64::INFINITY)
    } else if held_s < AMBER_S && phase_after(&overrides[..at], signal, held.since_s).0 != Aspect::Red {
        (Aspect::Amber, AMBER_S - held_s)
    } else {
        (Aspect::Red, f64::INFINITY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_that_is_taken_over_stops_the_crossing_stream_and_lets_it_go_once_it_is_red() {
        let own = Signal {
            controller: 7,
            group: 0,
            cycle_s: 60.0,
            green_from_s: 30.0,
            green_s: 25.0,
            amber_s: 3.0,
        };
        let crossing = Signal { group: 1, green_from_s: 0.0, ..own };
        let mut signals = Signals::default();
        for (time_s, aspect) in [(5.0, Some(Aspect::Green)), (10.0, Some(Aspect::Red)), (40.0, None)] {
            signals.time_s = time_s;
            signals.hold(own, aspect);
        }
        let shown = [4.0, 6.0, 9.0, 11.0, 35.0, 41.0]
            .map(|time_s| [own, crossing].map(|signal| signals.phase(&signal, time_s).0));
        use Aspect::{Amber, Green, Red};
        assert_eq!(
            shown,
            [[Red, Green], [Green, Amber], [Green, Red], [Red, Red], [Red, Green], [Green, Red]]
        );
    }
}
