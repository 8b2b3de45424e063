//! Counts the refreshes of the display that passed without a new frame.

use std::time::{Duration, Instant};

use eigendrive_sim::STEP_S;
use winit::window::Window;

/// For a desktop that does not tell.
const USUAL_REFRESH_HZ: f64 = 60.0;

pub struct FrameTiming {
    refresh_s: f64,
    /// The time that a frame is meant to last.
    interval_s: f64,
    /// When the picture on the display was last known to be up to date.
    fresh_at: Instant,
}

fn dropped(late_s: f64, interval_s: f64) -> u32 {
    ((late_s / interval_s).round() as u32).saturating_sub(1)
}

impl FrameTiming {
    pub fn of(window: &Window) -> Self {
        let millihertz = window.current_monitor().and_then(|monitor| monitor.refresh_rate_millihertz());
        let refresh_hz =
            millihertz.filter(|&rate| rate > 0).map_or(USUAL_REFRESH_HZ, |rate| f64::from(rate) / 1e3);
        // The simulation has nothing new to show more often than it steps.
        let refresh_s = refresh_hz.recip().max(STEP_S);
        Self { refresh_s, interval_s: refresh_s, fresh_at: Instant::now() }
    }

    /// A frame that is left out for the user's limit, or because nothing has changed, is not dropped.
    pub fn update(&mut self, least_interval: Duration, is_up_to_date: bool) {
        self.interval_s = self.refresh_s.max(least_interval.as_secs_f64());
        if is_up_to_date {
            self.fresh_at = Instant::now();
        }
    }

    /// Call it when a frame has been presented. It gives the number that were dropped before it.
    pub fn presented(&mut self) -> u32 {
        dropped(
            std::mem::replace(&mut self.fresh_at, Instant::now()).elapsed().as_secs_f64(),
            self.interval_s,
        )
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn jitter_drops_no_frame_and_each_missed_refresh_drops_one() {
        let counts = [0.004, 0.0167, 0.022, 0.033, 0.1].map(|late_s| super::dropped(late_s, 1.0 / 60.0));
        assert_eq!(counts, [0, 0, 0, 1, 5]);
    }
}
