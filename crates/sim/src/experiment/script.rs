//! When a trial's events fire. Each fires once.

use std::collections::BTreeSet;

use eigendrive_core::geo::Chart;
use fastrand::Rng;

use super::event::{Event, Trigger};
use crate::{STEP_S, Snapshot};

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// With the delay that it will have.
    Waiting(f64),
    Due(f64),
    Fired,
}

#[derive(Clone)]
pub struct Script {
    states: Vec<State>,
    /// The indices of the events that another program has named.
    called: BTreeSet<usize>,
}

impl Trigger {
    pub fn radius_m(&self) -> f64 {
        self.within_m.unwrap_or(15.0)
    }

    fn holds(&self, time_s: f64, distance_m: f64, state: &Snapshot) -> bool {
        let below = |limit: Option<f64>, value: Option<f64>| {
            limit.is_none_or(|limit| value.is_some_and(|value| value < limit))
        };
        let over = |length_m: f64, speed_mps: f64| (speed_mps > 0.0).then(|| length_m / speed_mps);
        self.time_s.is_none_or(|from_s| time_s + 1e-9 >= from_s)
            && self.distance_m.is_none_or(|from_m| distance_m >= from_m)
            && self.speed_above_kmh.is_none_or(|kmh| 3.6 * state.speed_mps > kmh)
            && below(self.speed_below_kmh, Some(3.6 * state.speed_mps))
            && below(
                self.headway_below_s,
                state.lead.and_then(|lead| over(lead.gap_m + lead.length_m, state.speed_mps)),
            )
            && below(
                self.ttc_below_s,
                state.lead.and_then(|lead| over(lead.gap_m, state.speed_mps - lead.speed_mps)),
            )
            && self.place.is_none_or(|place| {
                f64::from(
                    Chart::at(place.lon_lat()).xy(state.frame.geodetic(state.position).lon_lat()).norm(),
                ) <= self.radius_m()
            })
    }
}

impl Script {
    pub fn new(events: &[Event], seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let waiting = |event: &Event| State::Waiting(event.when.delay_s + event.when.jitter_s * random.f64());
        Self { states: events.iter().map(waiting).collect(), called: BTreeSet::new() }
    }

    /// Lets events with `when.remote` fire, as soon as the rest of their triggers holds.
    pub fn call(&mut self, events: &[usize]) {
        self.called.extend(events);
    }

    /// The events that fire now, in the file's order. `arrivals_s` has each one's time to arrival, if any.
    pub fn step<'a>(
        &mut self,
        events: &'a [Event],
        time_s: f64,
        distance_m: f64,
        state: &Snapshot,
        arrivals_s: &[Option<f64>],
    ) -> Vec<(usize, &'a Event)> {
        let mut fired = Vec::new();
        for (at, event) in events.iter().enumerate() {
            let has_fired = |name: &String| {
                events
                    .iter()
                    .zip(&self.states)
                    .any(|(other, &state)| other.name == *name && state == State::Fired)
            };
            // Half a step of margin fires in the step that is nearest to the set time.
            let has_come = |set_s: f64| {
                arrivals_s.get(at).copied().flatten().is_some_and(|now_s| now_s <= set_s + STEP_S / 2.0)
            };
            if let State::Waiting(delay_s) = self.states[at]
                && event.when.after.iter().all(has_fired)
                && event.when.arrival_s.is_none_or(has_come)
                && (!event.when.remote || self.called.contains(&at))
                && event.when.holds(time_s, distance_m, state)
            {
                self.states[at] = State::Due(time_s + delay_s);
            }
            if matches!(self.states[at], State::Due(due_s) if time_s + 1e-9 >= due_s) {
                self.states[at] = State::Fired;
                fired.push((at, event));
            }
        }
        fired
    }
}
