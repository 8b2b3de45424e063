//! A second-order Butterworth low-pass, run forward and backward, with the ends treated as SciPy's `filtfilt` does.

const PADDING: usize = 9;

/// `None` if there are too few samples, or they are too far apart.
pub fn low_pass(samples: &[f64], cutoff_hz: f64, rate_hz: f64) -> Option<Vec<f64>> {
    (samples.len() > PADDING && 2.0 * cutoff_hz < rate_hz).then_some(())?;
    let k = (std::f64::consts::PI * cutoff_hz / rate_hz).tan();
    let root = std::f64::consts::SQRT_2;
    let [b, a1, a2] =
        [k * k, 2.0 * (k * k - 1.0), 1.0 - root * k + k * k].map(|term| term / (1.0 + root * k + k * k));
    let last = samples.len() - 1;
    let before = (1..=PADDING).rev().map(|at| 2.0 * samples[0] - samples[at]);
    let mut all: Vec<_> = before
        .chain(samples.iter().copied())
        .chain((1..=PADDING).map(|at| 2.0 * samples[last] - samples[last - at]))
        .collect();
    for _ in 0..2 {
        // It starts as if the first value had always been there.
        let mut state = [(1.0 - b) * all[0], (b - a2) * all[0]];
        for value in &mut all {
            let out = b * *value + state[0];
            state = [2.0 * b * *value - a1 * out + state[1], b * *value - a2 * out];
            *value = out;
        }
        all.reverse();
    }
    Some(all[PADDING..=PADDING + last].to_vec())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From SciPy 1.17: `filtfilt(*butter(2, 0.6, fs=20), samples)`.
    #[test]
    fn it_gives_scipys_values_up_to_both_ends() {
        let samples: Vec<_> = (0..120)
            .map(|at| 10.0 * (0.11 * f64::from(at)).sin() + f64::from(at * 7 % 5) + 0.05 * f64::from(at))
            .collect();
        let filtered = low_pass(&samples, 0.6, 20.0).unwrap();
        for (at, value) in [
            (0, 0.184_772_247_789_537_35),
            (1, 1.452_316_219_858_352),
            (17, 11.537_055_996_847_476),
            (60, 7.794_062_948_139_098),
            (119, 12.399_030_631_662_448),
        ] {
            assert!((filtered[at] - value).abs() < 1e-10, "{at}: {}", filtered[at]);
        }
    }
}
