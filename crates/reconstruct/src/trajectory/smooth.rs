//! Smoothing and interpolation of samples along a line.

use std::ops::{Add, Mul, Sub};

/// A Gaussian filter, `sigma` samples wide. The ends are continued by point reflection, so that they keep
/// their place and a straight line stays straight.
pub fn gaussian<T>(samples: &[T], sigma: f64) -> Vec<T>
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    let last = samples.len() as isize - 1;
    let radius = ((3.0 * sigma).ceil() as isize).min(last);
    let at = |index: isize| {
        let end = index.clamp(0, last);
        samples[end as usize] * 2.0 - samples[(2 * end - index) as usize]
    };
    let weight = |offset: isize| (-0.5 * (offset as f64 / sigma).powi(2)).exp();
    let total: f64 = (-radius..=radius).map(weight).sum();
    let filtered = |index: isize| {
        (1..=radius)
            .fold(at(index), |sum, offset| sum + (at(index - offset) + at(index + offset)) * weight(offset))
    };
    (0..=last).map(|index| filtered(index) * (1.0 / total)).collect()
}

/// The Gaussian mean, `sigma` wide, of the `values` around each of the rising `keys`.
pub fn moving_mean<T>(keys: &[f64], values: &[T], sigma: f64) -> Vec<T>
where
    T: Copy + Add<Output = T> + Mul<f64, Output = T>,
{
    const MOST_SAMPLES: usize = 400;
    let mean = |&key: &f64| {
        let [first, end] =
            [-3.0, 3.0].map(|reach| keys.partition_point(|&other| other <= key + reach * sigma));
        let near = (first..end).step_by((end - first).div_ceil(MOST_SAMPLES).max(1));
        let (sum, total) = near.fold((values[first] * 0.0, 0.0), |(sum, total), at| {
            let weight = (-0.5 * ((keys[at] - key) / sigma).powi(2)).exp();
            (sum + values[at] * weight, total + weight)
        });
        sum * (1.0 / total)
    };
    keys.iter().map(mean).collect()
}

/// Linear interpolation through (`keys`, `values`), which carries on straight past both ends. `keys` rise
/// strictly, and there are at least two.
pub fn interpolate<T>(keys: &[f64], values: &[T], key: f64) -> T
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    let next = keys.partition_point(|&other| other <= key).clamp(1, keys.len() - 1);
    values[next - 1]
        + (values[next] - values[next - 1]) * ((key - keys[next - 1]) / (keys[next] - keys[next - 1]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_survives_and_a_zigzag_does_not() {
        let noisy: Vec<f64> =
            (0..41).map(|i| 2.0 * f64::from(i) + [0.0, 1.0, 0.0, -1.0][i as usize % 4]).collect();
        assert!(
            gaussian(&noisy, 3.0).iter().zip(0..).all(|(value, i)| (value - 2.0 * f64::from(i)).abs() < 0.01)
        );
        assert_eq!(interpolate(&[0.0, 1.0, 3.0], &[0.0, 10.0, 20.0], 4.0), 25.0);
    }
}
