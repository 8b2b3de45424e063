//! Levels of detail for the whole picture, and the controller that picks one to hold a frame rate.

use std::time::Duration;

use eigendrive_core::geo::Lens;
use eigendrive_sim::COARSEST_DETAIL_LEVEL;

/// By level: the share of a display's pixels a side that is drawn, and the factor on a world's threshold of detail.
const LEVELS: [(f32, f64); COARSEST_DETAIL_LEVEL as usize + 1] =
    [(1.0, 1.0), (1.0, 2.0), (0.75, 2.0), (0.6, 3.0), (0.5, 4.0), (0.35, 6.0)];
/// The controller judges the median of this many frames, so that a single hitch changes nothing.
const FRAMES_JUDGED: usize = 9;
/// A frame may take this many times the target's period. A display's own rate is met only roughly.
const LATE: f64 = 1.08;
/// Frames that take less than this share of the period leave room for a finer level.
const EARLY: f64 = 0.72;
/// How long a level is held before a finer one is tried. A failed try doubles it, up to the second.
const HOLD: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(128)];

/// How much of the picture is given up for speed, from 0, which gives up nothing, to [`DetailLevel::COARSEST`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct DetailLevel(u8);

impl DetailLevel {
    /// The fastest level.
    pub const COARSEST: Self = Self(COARSEST_DETAIL_LEVEL);

    /// A number beyond the coarsest level gives that.
    pub fn new(number: u8) -> Self {
        Self(number).min(Self::COARSEST)
    }

    /// Every level, from the finest.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..=Self::COARSEST.0).map(Self)
    }

    /// What files and people call it.
    pub fn number(self) -> u8 {
        self.0
    }

    /// The share of a display's width and height that is drawn, and then stretched over it.
    pub fn resolution(self) -> f32 {
        LEVELS[usize::from(self.0)].0
    }

    pub(crate) fn coarser(self) -> f64 {
        LEVELS[usize::from(self.0)].1
    }

    /// Whether the three mirrors take turns, in place of only the two on the doors.
    pub(crate) fn rotates_all_mirrors(self) -> bool {
        self.0 > 0
    }

    /// The same view with this level's pixels.
    pub(crate) fn scaled(self, lens: Lens) -> Lens {
        let [width, height] =
            [lens.width, lens.height].map(|side| ((side as f32 * self.resolution()).round() as usize).max(1));
        let focal_px = lens.focal_px.map(|focal_px| focal_px * (width as f32 / lens.width as f32));
        Lens { width, height, focal_px, ..lens }
    }
}

/// Chooses the finest level that holds a frame rate, from the times between frames.
///
/// A display that paces the frames hides how much time is to spare. So a finer level is tried now and then, and each
/// failure makes the next try wait twice as long.
pub struct FrameRateController {
    period: Duration,
    level: DetailLevel,
    intervals: Vec<Duration>,
    /// How long the level has been in use.
    held: Duration,
    hold: Duration,
    /// Whether the level came from making the picture finer.
    was_refined: bool,
}

impl FrameRateController {
    /// Starts at the finest level.
    pub fn new(target_fps: f64) -> Self {
        Self {
            period: Duration::from_secs_f64(target_fps.recip()),
            level: DetailLevel::default(),
            intervals: Vec::new(),
            held: Duration::ZERO,
            hold: HOLD[0],
            was_refined: false,
        }
    }

    /// The level for the next frame.
    pub fn level(&self) -> DetailLevel {
        self.level
    }

    /// Takes the time from one frame to the next, while they follow each other without a rest.
    pub fn record(&mut self, interval: Duration) {
        self.held += interval;
        self.intervals.push(interval);
        if self.intervals.len() < FRAMES_JUDGED {
            return;
        }
        let load = self.intervals.select_nth_unstable(FRAMES_JUDGED / 2).1.div_duration_f64(self.period);
        self.intervals.clear();
        if load > LATE && self.level < DetailLevel::COARSEST {
            let has_failed = self.was_refined && self.held < 2 * HOLD[0];
            self.hold = if has_failed { (2 * self.hold).min(HOLD[1]) } else { HOLD[0] };
            self.switch(self.level.0 + 1, false);
        } else if self.level.0 > 0 && load <= LATE {
            let hold = if load < EARLY { self.hold } else { 4 * self.hold };
            if self.held >= hold {
                self.switch(self.level.0 - 1, true);
            }
        }
    }

    fn switch(&mut self, number: u8, was_refined: bool) {
        self.level = DetailLevel(number);
        self.held = Duration::ZERO;
        self.was_refined = was_refined;
        tracing::debug!(level = number, "changed the detail");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of `frames` were drawn at each level, on a machine that takes `frame_ms` for one at that level.
    fn run(controller: &mut FrameRateController, frames: usize, frame_ms: [u64; 6]) -> [usize; 6] {
        let mut counts = [0; 6];
        for _ in 0..frames {
            let level = usize::from(controller.level().number());
            counts[level] += 1;
            controller.record(Duration::from_millis(frame_ms[level]));
        }
        counts
    }

    #[test]
    fn it_settles_on_the_finest_level_that_holds_the_rate_and_returns_when_the_load_falls() {
        let mut controller = FrameRateController::new(30.0);
        let heavy = run(&mut controller, 6000, [70, 60, 45, 31, 24, 18]);
        assert!(heavy[3] > 5900 && heavy[4] == 0, "{heavy:?}");
        run(&mut controller, 12_000, [20, 18, 15, 12, 10, 8]);
        assert_eq!(controller.level(), DetailLevel::default());
    }

    #[test]
    fn it_finds_spare_time_that_a_display_hides() {
        let mut controller = FrameRateController::new(60.0);
        run(&mut controller, 100, [33, 33, 17, 17, 17, 17]);
        assert_eq!(controller.level().number(), 2);
        run(&mut controller, 2000, [17; 6]);
        assert_eq!(controller.level().number(), 0);
    }

    #[test]
    fn a_hitch_changes_nothing() {
        let mut controller = FrameRateController::new(30.0);
        for frame in 0..300 {
            controller.record(Duration::from_millis(if frame % 10 == 0 { 400 } else { 30 }));
            assert_eq!(controller.level(), DetailLevel::default());
        }
    }
}
