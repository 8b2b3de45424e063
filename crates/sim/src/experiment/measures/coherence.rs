//! Car following in the frequency domain, after Brookhuis, de Waard and Mulder (1994): the coherence, modulus and
//! delay between the leader's speed and the driver's, at the leader's strongest frequency.
//!
//! Sines are fitted by least squares under a Hann window. Unlike a Fourier transform, that needs neither a whole number
//! of periods nor even steps in time.

use std::f64::consts::{PI, TAU};

use super::series::{Series, Stats};

/// Speeds are averaged over this time first. Both are, so their ratio stays the same.
const BLOCK_S: f64 = 0.5;
const HIGHEST_HZ: f64 = 0.5;
const MOST_SINES: usize = 5;
/// A sine of less than this is no oscillation that a driver could follow.
const LEAST_AMPLITUDE_MPS: f64 = 0.05;
/// The leader's speed is a sum of sines if they explain this share of its variance.
const LEAST_EXPLAINED: f64 = 0.8;
/// How often each sine is fitted again to what the others leave.
const ROUNDS: usize = 6;

/// A time and a speed.
type Sample = (f64, f64);

/// `mean + cos · cos(2π hz t) + sin · sin(2π hz t)`.
#[derive(Clone, Copy, Default)]
struct Sine {
    hz: f64,
    mean: f64,
    cos: f64,
    sin: f64,
    /// The part of the samples' weighted variance that it accounts for.
    explained: f64,
}

fn hann(samples: &[Sample]) -> impl Iterator<Item = f64> {
    let start_s = samples[0].0 - BLOCK_S;
    let length_s = samples[samples.len() - 1].0 + BLOCK_S - start_s;
    samples.iter().map(move |(time_s, _)| (PI * (time_s - start_s) / length_s).sin().powi(2))
}

fn variance(samples: &[Sample]) -> f64 {
    let total: f64 = hann(samples).sum();
    let mean = samples.iter().zip(hann(samples)).map(|(at, weight)| weight * at.1).sum::<f64>() / total;
    samples.iter().zip(hann(samples)).map(|(at, weight)| weight * (at.1 - mean).powi(2)).sum::<f64>() / total
}

impl Sine {
    fn fit(samples: &[Sample], hz: f64) -> Self {
        let mut sums = [0.0; 9];
        for (&(time_s, y), weight) in samples.iter().zip(hann(samples)) {
            let (s, c) = (TAU * hz * time_s).sin_cos();
            for (sum, term) in sums.iter_mut().zip([1.0, c, s, y, c * c, s * s, c * s, c * y, s * y]) {
                *sum += weight * term;
            }
        }
        let [_, c, s, y, cc, ss, cs, cy, sy] = sums.map(|sum| sum / sums[0]);
        let [cc, ss, cs, cy, sy] = [cc - c * c, ss - s * s, cs - c * s, cy - c * y, sy - s * y];
        let determinant = (cc * ss - cs * cs).max(1e-12);
        let cos = (cy * ss - sy * cs) / determinant;
        let sin = (sy * cc - cy * cs) / determinant;
        Self { hz, mean: y - cos * c - sin * s, cos, sin, explained: cos * cy + sin * sy }
    }

    /// The best fit within `step_hz` of a frequency, by golden-section search.
    fn refine(samples: &[Sample], hz: f64, step_hz: f64) -> Self {
        let ratio = (5f64.sqrt() - 1.0) / 2.0;
        let mut outer_hz = (hz - step_hz).max(step_hz);
        let mut inner_hz = hz + step_hz;
        let mut best = Self::fit(samples, outer_hz + ratio * (inner_hz - outer_hz));
        for _ in 0..20 {
            let other = Self::fit(samples, inner_hz + ratio * (outer_hz - inner_hz));
            if other.explained > best.explained {
                inner_hz = best.hz;
                best = other;
            } else {
                outer_hz = std::mem::replace(&mut inner_hz, other.hz);
            }
        }
        best
    }

    fn at(&self, time_s: f64) -> f64 {
        let (sin, cos) = (TAU * self.hz * time_s).sin_cos();
        self.mean + self.cos * cos + self.sin * sin
    }

    fn amplitude(&self) -> f64 {
        self.cos.hypot(self.sin)
    }

    /// The cross spectrum with a sine that follows this one. Its angle is the follower's lag.
    fn cross(&self, follower: &Self) -> [f64; 2] {
        [self.cos * follower.cos + self.sin * follower.sin, self.cos * follower.sin - self.sin * follower.cos]
    }
}

/// The samples without all the sines but the one at `kept`.
fn without(samples: &[Sample], sines: &[Sine], kept: Option<usize>) -> Vec<Sample> {
    let others = |time_s: f64| -> f64 {
        sines.iter().enumerate().filter(|(at, _)| Some(*at) != kept).map(|(_, sine)| sine.at(time_s)).sum()
    };
    samples.iter().map(|&(time_s, speed_mps)| (time_s, speed_mps - others(time_s))).collect()
}

fn fit_again(samples: &[Sample], sines: &mut [Sine], fit: impl Fn(&[Sample], f64) -> Sine) {
    for at in (0..sines.len()).cycle().take(ROUNDS * sines.len()) {
        sines[at] = fit(&without(samples, sines, Some(at)), sines[at].hz);
    }
}

/// The sines in the leader's speed, the strongest first. There are none if it is not made of sines.
fn decompose(samples: &[Sample], length_s: f64) -> Vec<Sine> {
    let step_hz = 0.5 / length_s;
    let mut sines = Vec::<Sine>::new();
    while sines.len() < MOST_SINES {
        let rest = without(samples, &sines, None);
        // Sines that are closer than one period over the whole length cannot be told apart.
        let grid_hz = (2..=(HIGHEST_HZ / step_hz) as usize)
            .map(|step| step as f64 * step_hz)
            .filter(|hz| sines.iter().all(|sine| (sine.hz - hz).abs() > 2.0 * step_hz));
        let peak = grid_hz.map(|hz| Sine::fit(&rest, hz)).max_by(|a, b| a.explained.total_cmp(&b.explained));
        let Some(peak) = peak.filter(|peak| peak.amplitude() >= LEAST_AMPLITUDE_MPS) else { break };
        sines.push(peak);
        fit_again(samples, &mut sines, |rest, hz| Sine::refine(rest, hz, step_hz));
    }
    if variance(&without(samples, &sines, None)) > (1.0 - LEAST_EXPLAINED) * variance(samples) {
        return Vec::new();
    }
    sines.sort_by(|a, b| b.amplitude().total_cmp(&a.amplitude()));
    sines
}

/// The magnitude-squared coherence by Welch's method. A segment is whole periods, and about a quarter of the length.
fn coherence(leader: &[Sample], follower: &[Sample], hz: f64, length_s: f64) -> f64 {
    let periods = (length_s * hz / 4.0).round().max(1.0);
    let count = (leader.len() as f64 * periods / (length_s * hz)).round() as usize;
    if count < 4 || 3 * count > 2 * leader.len() {
        return f64::NAN;
    }
    let mut sums = [0.0; 4];
    for (led, followed) in leader.windows(count).zip(follower.windows(count)).step_by(count.div_ceil(8)) {
        let led = Sine::fit(led, hz);
        let followed = Sine::fit(followed, hz);
        let [real, imaginary] = led.cross(&followed);
        let terms = [real, imaginary, led.amplitude().powi(2), followed.amplitude().powi(2)];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    let [real, imaginary, led, followed] = sums;
    (real * real + imaginary * imaginary) / (led * followed).max(1e-12)
}

/// A column's mean in each block of time, over the rows that have both speeds.
fn blocks(log: &Series, rows: &[usize], values: &[f64]) -> Vec<Sample> {
    let since_s = |row: usize| log.time_s[row] - log.time_s[0];
    let blocks = rows.chunk_by(|&a, &b| (since_s(a) / BLOCK_S).floor() == (since_s(b) / BLOCK_S).floor());
    let mean =
        |block: &[usize], value: &dyn Fn(usize) -> f64| Stats::of(block.iter().map(|&row| value(row))).mean;
    blocks.map(|block| (mean(block, &since_s), mean(block, &|row| values[row]))).collect()
}

/// `None` unless the leader's speed oscillates for a period or more.
pub fn transfer(log: &Series, speeds_mps: &[f64], leads_mps: &[f64]) -> Option<[(&'static str, f64); 4]> {
    let rows: Vec<_> = log.rows().filter(|&row| !(speeds_mps[row] + leads_mps[row]).is_nan()).collect();
    let leader = blocks(log, &rows, leads_mps);
    let follower = blocks(log, &rows, speeds_mps);
    let length_s = leader.last()?.0 - leader[0].0;
    // A log with rows far apart would alias the sines, and make the search for them endless.
    (leader.len() >= 8 && length_s < 2.0 * leader.len() as f64).then_some(())?;
    let led = decompose(&leader, length_s);
    let hz = led.first().map(|sine| sine.hz).filter(|hz| hz * (length_s + 2.0 * BLOCK_S) >= 1.0)?;
    let mut followed: Vec<_> = led.iter().map(|sine| Sine { hz: sine.hz, ..Sine::default() }).collect();
    fit_again(&follower, &mut followed, Sine::fit);
    let [real, imaginary] = led[0].cross(&followed[0]);
    let modulus = followed[0].amplitude() / led[0].amplitude();
    let leader = without(&leader, &led, Some(0));
    let follower = without(&follower, &followed, Some(0));
    Some([
        ("coherence", coherence(&leader, &follower, hz, length_s)),
        ("modulus", modulus),
        ("delay_s", if modulus > 1e-6 { imaginary.atan2(real) / (TAU * hz) } else { f64::NAN }),
        ("lead_frequency_hz", hz),
    ])
}
