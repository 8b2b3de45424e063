//! The n-back task, after Mehler, Reimer and Dusek (2011): digits at a steady pace. The participant presses a button
//! when a digit is the same as the one `n` places before it.

use std::path::PathBuf;

use eigendrive_core::settings::{UpTo, Within};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::cue::{Sense, Sound};

/// The share of targets holds within each block of this many digits.
const BLOCK: usize = 10;

/// The task as a condition sets it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NBack {
    /// With 0, the target is the digit 0.
    #[serde(deserialize_with = "Within::<0, 5>::read")]
    pub n: usize,
    pub sense: Sense,
    #[serde(deserialize_with = "Within::<1, 30>::read")]
    pub interval_s: f64,
    /// How long a digit is on the screen.
    #[serde(deserialize_with = "UpTo::<30>::read")]
    pub shown_s: f64,
    #[serde(deserialize_with = "UpTo::<1>::read")]
    pub target_share: f64,
    #[serde(deserialize_with = "Within::<0, 36_000>::read")]
    pub from_s: f64,
    /// How many digits there are. Without it, they go on until the trial ends.
    #[serde(deserialize_with = "Within::<1, 100_000>::read")]
    pub digits: Option<usize>,
    pub button: Button,
    /// A folder with the recordings `0.wav` to `9.wav`.
    pub sounds: Option<PathBuf>,
    /// The language in which digits are synthesised, such as `de`.
    pub language: Option<String>,
}

/// What the participant presses for a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Button {
    Response,
    /// Either indicator, which leaves the response button for the detection task.
    Indicator,
}

impl Default for NBack {
    fn default() -> Self {
        Self {
            n: 1,
            sense: Sense::Heard,
            interval_s: 2.25,
            shown_s: 1.0,
            target_share: 0.3,
            from_s: 5.0,
            digits: None,
            button: Button::Response,
            sounds: None,
            language: None,
        }
    }
}

impl NBack {
    /// `None` if the digits are seen.
    pub fn sound(&self, digit: u8) -> Option<Sound> {
        let recording = self.sounds.as_ref().map(|folder| Sound::File(folder.join(format!("{digit}.wav"))));
        (self.sense == Sense::Heard).then(|| recording.unwrap_or(Sound::Digit(digit, self.language.clone())))
    }
}

/// One digit of the task.
#[derive(Clone, Copy, Debug)]
pub struct Stimulus {
    pub digit: u8,
    pub is_target: bool,
    pub onset_s: f64,
}

#[derive(Clone)]
pub struct NBackTask {
    pub settings: NBack,
    pub last: Option<Stimulus>,
    random: Rng,
    digits: Vec<u8>,
    /// Which of the block's remaining digits are targets.
    block: Vec<bool>,
}

impl NBackTask {
    pub fn new(settings: NBack, seed: u64) -> Self {
        Self { settings, last: None, random: Rng::with_seed(seed), digits: Vec::new(), block: Vec::new() }
    }

    /// The stimulus that begins in this step, if one does.
    pub fn step(&mut self, time_s: f64) -> Option<Stimulus> {
        let NBack { n, interval_s, from_s, digits, .. } = self.settings;
        let count = self.digits.len();
        if time_s + 1e-9 < from_s + interval_s * count as f64 || digits.is_some_and(|most| count >= most) {
            return None;
        }
        let matching = if n == 0 { Some(0) } else { count.checked_sub(n).map(|at| self.digits[at]) };
        let is_target = matching.is_some() && self.next_is_target();
        let digit = match matching {
            Some(digit) if is_target => digit,
            Some(digit) => (digit + self.random.u8(1..10)) % 10,
            None => self.random.u8(0..10),
        };
        self.digits.push(digit);
        self.last = Some(Stimulus { digit, is_target, onset_s: time_s });
        self.last
    }

    fn next_is_target(&mut self) -> bool {
        if self.block.is_empty() {
            let targets = (self.settings.target_share * BLOCK as f64).round().max(1.0) as usize;
            self.block = (0..BLOCK).map(|at| at < targets).collect();
            self.random.shuffle(&mut self.block);
        }
        self.block.pop().unwrap_or_default()
    }

    /// The digit on the screen. The screen is blank before the next one, so that a repeated digit is seen as new.
    pub fn shown(&self, time_s: f64) -> Option<u8> {
        let NBack { sense, shown_s, interval_s, .. } = self.settings;
        let is_on = |last: &Stimulus| time_s + 1e-9 < last.onset_s + shown_s.min(0.9 * interval_s);
        self.last.filter(|last| sense == Sense::Seen && is_on(last)).map(|last| last.digit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_keep_their_pace_and_exactly_the_targets_repeat_the_digit_n_places_back() {
        for n in 1..=3 {
            let mut task = NBackTask::new(NBack { n, digits: Some(50 + n), ..NBack::default() }, 7);
            let all: Vec<_> = (0..2800).filter_map(|step| task.step(f64::from(step) * 0.05)).collect();
            assert_eq!(all.iter().filter(|one| one.is_target).count(), 15);
            for (at, one) in all.iter().enumerate() {
                assert!((one.onset_s - 5.0 - 2.25 * at as f64).abs() < 1e-6);
                assert_eq!(one.is_target, at >= n && all[at - n].digit == one.digit);
            }
        }
    }
}
