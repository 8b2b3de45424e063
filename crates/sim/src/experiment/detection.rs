//! The detection-response task of ISO 17488: a stimulus every 3 to 5 s, on for 1 s or until the press.

use fastrand::Rng;

const INTERVAL_S: [f64; 2] = [3.0, 5.0];
const SHOWN_S: f64 = 1.0;

#[derive(Clone)]
pub struct DetectionTask {
    random: Rng,
    next_s: f64,
    /// When the last stimulus came, until it is answered.
    pub onset_s: Option<f64>,
}

impl DetectionTask {
    pub fn new(seed: u64) -> Self {
        let mut task = Self { random: Rng::with_seed(seed), next_s: 0.0, onset_s: None };
        task.schedule();
        task
    }

    fn schedule(&mut self) {
        self.next_s += INTERVAL_S[0] + (INTERVAL_S[1] - INTERVAL_S[0]) * self.random.f64();
    }

    /// Tells whether the stimulus is on.
    pub fn step(&mut self, time_s: f64, is_pressed: bool) -> bool {
        self.onset_s.take_if(|_| is_pressed);
        if time_s >= self.next_s {
            self.onset_s = Some(time_s);
            self.schedule();
        }
        self.onset_s.is_some_and(|onset_s| time_s < onset_s + SHOWN_S - 1e-9)
    }
}
