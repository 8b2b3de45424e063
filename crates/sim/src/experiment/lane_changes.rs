//! The lane change test, after ISO 26022: signs along the road each tell the driver which lane to move to.

use eigendrive_core::settings::{UpTo, Within};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

/// The task as a condition sets it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LaneChanges {
    #[serde(deserialize_with = "Within::<1, 200>::read")]
    pub signs: usize,
    /// How many lanes are used, from the kerb.
    #[serde(deserialize_with = "Within::<2, 6>::read")]
    pub lanes: u8,
    /// Where the first sign stands along the route.
    #[serde(deserialize_with = "Within::<1, 200_000>::read")]
    pub from_m: f64,
    #[serde(deserialize_with = "Within::<10, 5000>::read")]
    pub spacing_m: f64,
    /// Each sign is moved by up to this much either way, at random.
    #[serde(deserialize_with = "Within::<0, 1000>::read")]
    pub jitter_m: f64,
    /// A sign is blank until the car's front is this near.
    #[serde(deserialize_with = "UpTo::<500>::read")]
    pub legible_m: f64,
}

impl Default for LaneChanges {
    fn default() -> Self {
        Self { signs: 18, lanes: 3, from_m: 150.0, spacing_m: 150.0, jitter_m: 10.0, legible_m: 40.0 }
    }
}

/// One instruction to change lane.
#[derive(Clone, Copy, Debug)]
pub struct LaneSign {
    pub station_m: f64,
    /// Counted from the kerb, from 0.
    pub lane: u8,
}

impl LaneChanges {
    /// The farthest that the last sign can be.
    pub fn last_m(&self) -> f64 {
        self.from_m + self.spacing_m * (self.signs - 1) as f64 + self.jitter_m
    }

    /// The signs in order. Every change from one lane to another comes once before any comes again.
    pub fn plan(&self, start_lane: u8, seed: u64) -> Vec<LaneSign> {
        let mut random = Rng::with_seed(seed);
        let start_lane = start_lane.min(self.lanes - 1);
        let mut lanes = Vec::new();
        while lanes.len() < self.signs {
            lanes.extend(circuit(self.lanes, start_lane, &mut random));
        }
        let sign = |(at, lane): (usize, u8)| LaneSign {
            station_m: self.from_m + self.spacing_m * at as f64 + self.jitter_m * (2.0 * random.f64() - 1.0),
            lane,
        };
        lanes.into_iter().take(self.signs).enumerate().map(sign).collect()
    }
}

/// A random Eulerian circuit of all the changes, by Hierholzer's method. It leaves out its first lane.
fn circuit(lanes: u8, start: u8, random: &mut Rng) -> Vec<u8> {
    let mut unused: Vec<Vec<u8>> =
        (0..lanes).map(|from| (0..lanes).filter(|&to| to != from).collect()).collect();
    unused.iter_mut().for_each(|targets| random.shuffle(targets));
    let mut path = vec![start];
    let mut backwards = Vec::new();
    while let Some(&lane) = path.last() {
        match unused[usize::from(lane)].pop() {
            Some(next) => path.push(next),
            None => backwards.extend(path.pop()),
        }
    }
    backwards.into_iter().rev().skip(1).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn eighteen_signs_ask_for_each_of_the_six_changes_three_times() {
        for seed in 0..20 {
            let mut counts = BTreeMap::new();
            let mut lane = 1;
            for sign in LaneChanges::default().plan(lane, seed) {
                *counts.entry([std::mem::replace(&mut lane, sign.lane), sign.lane]).or_insert(0) += 1;
            }
            assert!(counts.len() == 6 && counts.iter().all(|([from, to], &count)| from != to && count == 3));
        }
    }
}
