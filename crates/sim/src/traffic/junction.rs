//! Who goes first at a junction. Everyone is ranked in one order, so no ring of cars can wait for each other.

use crate::body::Body;
use crate::following::Leader;
use crate::roads::{JunctionPath, Route};

/// One yields to whoever will be there within this time.
const YIELD_WITHIN_S: f64 = 5.0;
/// After waiting this long, one is let in.
pub const MAX_WAIT_S: f64 = 12.0;
const CLEARANCE_M: f64 = 2.6;

#[derive(Clone, Copy)]
pub struct Approach {
    junction_path: JunctionPath,
    /// From its front to the junction.
    pub distance_m: f64,
    /// In it, or too fast to stop.
    is_committed: bool,
    /// About to arrive, with nobody ahead of it.
    is_due: bool,
    rank: (u8, u8, bool, usize),
}

/// The right of way that a car has before road classes and turns are compared.
#[derive(Clone, Copy)]
pub enum Priority {
    Usual,
    WaitedLong,
    /// A scripted car, or the driver, whose drive must not depend on the random traffic.
    First,
}

impl Approach {
    /// `number` breaks ties.
    pub fn of(
        route: &Route,
        station_m: f64,
        body: &Body,
        ahead: Option<Leader>,
        is_yielding: bool,
        priority: Priority,
        number: usize,
    ) -> Option<Self> {
        let (middle_m, junction_path) = route.junction_paths(station_m, 70).next()?;
        let distance_m = middle_m - body.size_m[0] / 2.0;
        let speed_mps = body.speed_mps.max(0.0);
        Some(Self {
            junction_path,
            distance_m,
            is_committed: distance_m < if is_yielding { -1.0 } else { speed_mps * speed_mps / 6.0 + 0.3 },
            is_due: distance_m < 3.0 + YIELD_WITHIN_S * speed_mps
                && ahead.is_none_or(|ahead| ahead.gap_m > distance_m || ahead.speed_mps > 3.0),
            rank: (priority as u8, junction_path.class, junction_path.turn_rad.abs() < 0.6, number),
        })
    }

    pub fn must_wait<'a>(&self, mut others: impl Iterator<Item = &'a Self>) -> bool {
        let points = |junction_path: &JunctionPath| {
            let [start, middle, end] = junction_path.line;
            (0..=4).flat_map(move |step| [start, end].map(|far| middle.lerp(&far, f64::from(step) / 4.0)))
        };
        let crosses = |other: &JunctionPath| {
            other.node == self.junction_path.node
                && other.entry != self.junction_path.entry
                && points(other).any(|a| points(&self.junction_path).any(|b| (a - b).norm() < CLEARANCE_M))
        };
        !self.is_committed
            && others.any(|other| {
                (other.is_committed || other.is_due && other.rank > self.rank)
                    && crosses(&other.junction_path)
            })
    }
}
