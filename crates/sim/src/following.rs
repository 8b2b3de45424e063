//! Who is ahead in a lane, and how to follow them: the Intelligent Driver Model of Treiber, Hennecke and Helbing.

use crate::body::{Body, LEVEL_M, distance_m};
use crate::roads::Route;

const SIGHT_M: f64 = 150.0;
const ACCELERATION_MPS2: f64 = 1.6;
const COMFORTABLE_MPS2: f64 = 2.2;
const HARDEST_MPS2: f64 = 8.0;
pub const STANDSTILL_GAP_M: f64 = 2.0;
pub const TIME_GAP_S: f64 = 1.4;
const SHORT_OF_LINE_M: f64 = 0.7;

/// A car, a pedestrian or a stop line ahead in the lane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Leader {
    /// From one's own front to its nearest part, along the lane.
    pub gap_m: f64,
    /// Along the lane.
    pub speed_mps: f64,
    pub acceleration_mps2: f64,
    pub length_m: f64,
    /// The cosine of its angle to the lane.
    pub alignment: f64,
}

/// The strip of a route that one looks along.
#[derive(Clone, Copy)]
pub struct Corridor<'a> {
    pub route: &'a Route,
    pub station_m: f64,
    pub right_m: f64,
    pub own: &'a Body,
    /// Whether someone who is walking towards it counts as in it.
    pub anticipates_pedestrians: bool,
}

impl Corridor<'_> {
    pub fn first<'b>(&self, others: impl Iterator<Item = &'b Body>) -> Option<Leader> {
        Leader::nearest(others.map(|other| self.find(other)))
    }

    fn find(&self, other: &Body) -> Option<Leader> {
        let line = &self.route.line;
        let mut station_m = self.station_m;
        // The line cannot come nearer to it by more than it advances.
        loop {
            let off_m = distance_m(line.knots.get((station_m - line.start_m) as usize)?, &other.position);
            if off_m < 7.0 {
                break;
            }
            station_m =
                Some(station_m + (off_m - 6.0).max(2.0)).filter(|far_m| far_m - self.station_m < SIGHT_M)?;
        }
        let found = line.locate_near(other.position, station_m);
        let frame = line.frame(found.station_m);
        let aside_m = f64::from(found.right_m) - self.right_m;
        let alignment = other.forward.dot(&frame.forward);
        let nearing_mps = -other.speed_mps * other.forward.dot(&frame.right) * aside_m.signum();
        // Oncoming cars pass closely on a narrow road.
        let spare_m = if alignment < -0.7 { -0.5 } else { 0.35 }
            + if self.anticipates_pedestrians && other.size_m[0] < 1.0 && nearing_mps > 0.3 {
                5.0
            } else {
                0.0
            };
        let is_in = aside_m.abs() < self.own.size_m[1] / 2.0 + other.reach_m(frame.right.xy()) + spare_m
            && f64::from(found.up_m).abs() < LEVEL_M;
        (is_in && found.station_m > self.station_m).then(|| {
            let length_m = 2.0 * other.reach_m(frame.forward.xy().normalize());
            Leader {
                gap_m: found.station_m - self.station_m - (self.own.size_m[0] + length_m) / 2.0,
                speed_mps: other.speed_mps * alignment,
                acceleration_mps2: other.acceleration_mps2 * alignment,
                length_m,
                alignment,
            }
        })
    }
}

impl Leader {
    /// Of some, the one with the least gap.
    pub fn nearest(leaders: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        leaders.into_iter().flatten().min_by(|a, b| a.gap_m.total_cmp(&b.gap_m))
    }

    /// A line to stop at.
    pub fn stop_line(distance_m: f64) -> Self {
        Self { gap_m: distance_m + STANDSTILL_GAP_M - SHORT_OF_LINE_M, ..Self::default() }
    }

    /// Where it will be, if one has come `driven_m` meanwhile.
    pub fn later(self, seconds: f64, driven_m: f64) -> Self {
        let moving_s = if self.acceleration_mps2 * self.speed_mps < 0.0 {
            seconds.min(-self.speed_mps / self.acceleration_mps2)
        } else {
            seconds
        };
        let speed_mps = self.speed_mps + self.acceleration_mps2 * moving_s;
        Self {
            gap_m: self.gap_m + (self.speed_mps + speed_mps) / 2.0 * moving_s - driven_m,
            speed_mps,
            ..self
        }
    }
}

/// The parameters of the Intelligent Driver Model.
#[derive(Clone, Copy, Debug)]
pub struct Idm {
    pub acceleration_mps2: f64,
    pub time_gap_s: f64,
    /// Takes the lesser of the model's two terms and not their sum, and so keeps up with a leader at its own speed (IDM+).
    pub keeps_up: bool,
}

impl Idm {
    /// That of the autopilot and of scripted cars, which must hold the gaps that an experiment sets.
    pub const fn keeping_up(time_gap_s: f64) -> Self {
        Self { acceleration_mps2: ACCELERATION_MPS2, time_gap_s, keeps_up: true }
    }

    /// The acceleration that the most restrictive leader allows.
    pub fn follow(&self, speed_mps: f64, wanted_mps: f64, ahead: impl IntoIterator<Item = Leader>) -> f64 {
        let interactions = ahead.into_iter().map(|ahead| {
            let closing_m = speed_mps * (speed_mps - ahead.speed_mps.max(0.0))
                / (2.0 * (self.acceleration_mps2 * COMFORTABLE_MPS2).sqrt());
            let wanted_m = STANDSTILL_GAP_M + (speed_mps * self.time_gap_s + closing_m).max(0.0);
            (wanted_m / ahead.gap_m.max(0.1)).powi(2)
        });
        let interaction = interactions.fold(0.0, f64::max);
        let free = (1.0 - (speed_mps / wanted_mps.max(0.1)).powi(4)).max(-COMFORTABLE_MPS2);
        let share = if self.keeps_up { free.min(1.0 - interaction) } else { free - interaction };
        (self.acceleration_mps2 * share).max(-HARDEST_MPS2)
    }

    /// The acceleration on the way to a halt at a line. It brakes little harder than that needs.
    pub fn halt(&self, speed_mps: f64, distance_m: f64) -> f64 {
        let needed_mps2 = speed_mps * speed_mps / (2.0 * (distance_m - SHORT_OF_LINE_M).max(0.01));
        let modelled_mps2 = self.follow(speed_mps, f64::MAX, [Leader::stop_line(distance_m)]);
        modelled_mps2.max(-1.1 * needed_mps2 - 0.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_follower_settles_at_its_time_gap_and_stops_short_of_a_standing_car() {
        for (lead_mps, settled_m) in [(10.0, 16.0), (0.0, 2.0)] {
            let mut speed_mps = 15.0;
            let mut ahead = Leader { gap_m: 80.0, speed_mps: lead_mps, ..Leader::default() };
            for _ in 0..6000 {
                speed_mps = (speed_mps + 0.01 * Idm::keeping_up(TIME_GAP_S).follow(speed_mps, 15.0, [ahead]))
                    .max(0.0);
                ahead = ahead.later(0.01, 0.01 * speed_mps);
            }
            assert!(
                (ahead.gap_m - settled_m).abs() < 0.3 && (speed_mps - lead_mps).abs() < 0.01,
                "{ahead:?}"
            );
        }
    }
}
