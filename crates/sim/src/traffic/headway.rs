//! How a lead car varies its speed to hold the driver at a time gap.

use serde::{Deserialize, Serialize};

use crate::body::Body;

/// A lead car varies its speed by this share to hold its gap, and by more once it is this much too far ahead.
const SPEED_MARGIN: f64 = 0.25;
const WAITING_M: f64 = 15.0;
const LEAST_GAP_M: f64 = 7.0;
/// Its least speed is at most this far above a slow driver's, so it is not far ahead once the driver is up to speed.
const PULL_AWAY_MPS: f64 = 1.0;
/// It eases off too gently to be taken for a braking event.
const GENTLE_BRAKING_MPS2: f64 = 0.5;
/// It must outrun a driver who speeds up, so it accelerates this many times as hard as other cars.
const ACCELERATION_FACTOR: f64 = 1.8;

/// The law that holds the gap. A trial records it, since its replay needs the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GapControl {
    /// It reacts only to the error, so the gap falls short behind a driver who speeds up. Records that name no law have this.
    #[default]
    Feedback,
    /// It also opens the gap as the driver speeds up.
    FeedForward,
}

/// A time gap to hold, and how.
#[derive(Clone, Copy, Debug)]
pub struct Headway {
    pub time_gap_s: f64,
    pub control: GapControl,
}

impl Headway {
    /// The lead's acceleration. `cruise` gives the one that the road allows on the way to a speed.
    pub(super) fn acceleration_mps2(
        self,
        [speed_mps, usual_mps]: [f64; 2],
        gap_m: f64,
        driver: &Body,
        cruise: impl Fn(f64) -> f64,
    ) -> f64 {
        let excess_m = gap_m - (self.time_gap_s * driver.speed_mps).max(LEAST_GAP_M);
        // Without a floor, it and a cautious driver would slow each other to a crawl.
        let least_mps = ((1.0 - SPEED_MARGIN) * usual_mps - 0.3 * (excess_m - WAITING_M).max(0.0)).max(2.0);
        let allowed_mps2 = cruise((1.0 + SPEED_MARGIN) * usual_mps);
        match self.control {
            GapControl::Feedback => {
                let wanted_mps = (driver.speed_mps - 0.3 * excess_m).max(least_mps);
                allowed_mps2.min((wanted_mps - speed_mps).max(-GENTLE_BRAKING_MPS2))
            }
            GapControl::FeedForward => {
                let is_widening = self.time_gap_s * driver.speed_mps > LEAST_GAP_M;
                let opening_mps =
                    if is_widening { self.time_gap_s * driver.acceleration_mps2.max(0.0) } else { 0.0 };
                let least_mps = least_mps.min(driver.speed_mps + PULL_AWAY_MPS);
                let wanted_mps = (driver.speed_mps + opening_mps - 0.5 * excess_m).max(least_mps);
                allowed_mps2
                    .max(ACCELERATION_FACTOR * allowed_mps2)
                    .min((2.0 * (wanted_mps - speed_mps)).max(-GENTLE_BRAKING_MPS2))
            }
        }
    }
}
