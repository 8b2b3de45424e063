//! When a trial's events fire. Each fires once.

use eigendrive_core::geo::Chart;
use fastrand::Rng;

use super::event::{Event, Trigger};
use crate::Snapshot;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// With the delay that it will have.
    Waiting(f64),
    Due(f64),
    Fired,
}

#[derive(Clone)]
pub struct Script(Vec<State>);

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
        Self(
            events
                .iter()
                .map(|event| State::Waiting(event.when.delay_s + event.when.jitter_s * random.f64()))
                .collect(),
        )
    }

    /// The events that fire now, in the file's order.
    pub fn step<'a>(
        &mut self,
        events: &'a [Event],
        time_s: f64,
        distance_m: f64,
        state: &Snapshot,
    ) -> Vec<&'a Event> {
        let mut fired = Vec::new();
        for (at, event) in events.iter().enumerate() {
            let has_fired = |name: &String| {
                events.iter().zip(&self.0).any(|(other, &state)| other.name == *name && state == State::Fired)
            };
            if let State::Waiting(delay_s) = self.0[at]
                && event.when.after.iter().all(has_fired)
                && event.when.holds(time_s, distance_m, state)
            {
                self.0[at] = State::Due(time_s + delay_s);
            }
            if matches!(self.0[at], State::Due(due_s) if time_s + 1e-9 >= due_s) {
                self.0[at] = State::Fired;
                fired.push(event);
            }
        }
        fired
    }
}
