//! Compares two rate-distortion curves at equal PSNR.
//!
//! After G. Bjøntegaard, "Calculation of average PSNR differences between RD-curves" (VCEG-M33, 2001). The logarithm
//! of the bytes is interpolated by monotone cubic pieces (Fritsch and Butland, 1984), which cannot overshoot as the
//! paper's single cubic can. Nothing is extrapolated.

use std::ops::RangeInclusive;

/// A difference of cubic pieces is smooth, so this many samples give its mean to well under 0.01%.
const SAMPLES: u32 = 200;

/// The logarithm of a codec's bytes as a function of PSNR.
pub(crate) struct RateCurve {
    /// PSNR and log bytes. Both rise strictly, and there are at least two.
    knots: Vec<[f64; 2]>,
}

impl RateCurve {
    /// From bytes and PSNR in any order. A point is dropped if one with no more bytes looks as good. `None` unless
    /// two are left.
    pub fn through(points: impl Iterator<Item = (u64, f64)>) -> Option<Self> {
        let mut points: Vec<_> =
            points.filter(|(bytes, psnr_db)| *bytes > 0 && psnr_db.is_finite()).collect();
        points.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let mut knots = Vec::<[f64; 2]>::new();
        for (bytes, psnr_db) in points {
            if knots.last().is_none_or(|last| psnr_db > last[0]) {
                knots.push([psnr_db, (bytes as f64).ln()]);
            }
        }
        (knots.len() >= 2).then_some(Self { knots })
    }

    /// The PSNR that both curves cover.
    pub fn shared_db(&self, other: &Self) -> RangeInclusive<f64> {
        let top_db = |curve: &Self| curve.knots[curve.knots.len() - 1][0];
        self.knots[0][0].max(other.knots[0][0])..=top_db(self).min(top_db(other))
    }

    /// This curve's bytes divided by the other's, at a PSNR within [`Self::shared_db`].
    pub fn bytes_over(&self, other: &Self, psnr_db: f64) -> f64 {
        (self.log_bytes(psnr_db) - other.log_bytes(psnr_db)).exp()
    }

    /// How many more bytes this curve needs on average. `None` if the two share no PSNR.
    pub fn bd_rate_percent(&self, other: &Self) -> Option<f64> {
        let (low_db, high_db) = self.shared_db(other).into_inner();
        let step_db = (high_db - low_db) / f64::from(SAMPLES);
        let log_ratio = |sample| self.bytes_over(other, low_db + step_db * (f64::from(sample) + 0.5)).ln();
        (step_db > 0.0)
            .then(|| 100.0 * ((0..SAMPLES).map(log_ratio).sum::<f64>() / f64::from(SAMPLES)).exp_m1())
    }

    fn log_bytes(&self, psnr_db: f64) -> f64 {
        let piece = self.knots.partition_point(|knot| knot[0] < psnr_db).clamp(1, self.knots.len() - 1) - 1;
        let [start_db, start] = self.knots[piece];
        let (width_db, secant) = self.secant(piece);
        let share = (psnr_db - start_db) / width_db;
        let bend = (1.0 - share) * (self.slope(piece) - secant) - share * (self.slope(piece + 1) - secant);
        start + width_db * share * (secant + (1.0 - share) * bend)
    }

    /// A piece's width and its mean slope.
    fn secant(&self, piece: usize) -> (f64, f64) {
        let width_db = self.knots[piece + 1][0] - self.knots[piece][0];
        (width_db, (self.knots[piece + 1][1] - self.knots[piece][1]) / width_db)
    }

    fn slope(&self, knot: usize) -> f64 {
        let pieces = self.knots.len() - 1;
        if pieces == 1 {
            return self.secant(0).1;
        }
        let at_end = |own: usize, next: usize| {
            let (own_db, own) = self.secant(own);
            let (next_db, next) = self.secant(next);
            (own + (own - next) * own_db / (own_db + next_db)).max(0.0)
        };
        if knot == 0 {
            return at_end(0, 1);
        } else if knot == pieces {
            return at_end(pieces - 1, pieces - 2);
        }
        let (before_db, before) = self.secant(knot - 1);
        let (after_db, after) = self.secant(knot);
        3.0 * (before_db + after_db)
            / ((2.0 * after_db + before_db) / before + (after_db + 2.0 * before_db) / after)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(decibels: &[f64], bytes: impl Fn(f64) -> f64) -> RateCurve {
        RateCurve::through(decibels.iter().map(|&psnr_db| (bytes(psnr_db) as u64, psnr_db))).unwrap()
    }

    #[test]
    fn half_the_bytes_of_a_bent_curve_is_minus_fifty_percent_wherever_it_is_sampled() {
        let bytes = |psnr_db: f64| 1e6 * (0.2 * (psnr_db - 30.0) + 0.005 * (psnr_db - 30.0).powi(2)).exp();
        let ours = sampled(&[37.0, 27.0, 31.0, 34.0], |psnr_db| bytes(psnr_db) / 2.0);
        let theirs = sampled(&[25.0, 29.0, 33.0, 36.0], bytes);
        assert_eq!(ours.shared_db(&theirs), 27.0..=36.0);
        assert!((ours.bd_rate_percent(&theirs).unwrap() + 50.0).abs() < 0.2);
        assert!((theirs.bytes_over(&ours, 30.0) - 2.0).abs() < 0.01);
    }

    #[test]
    fn a_wasteful_point_is_dropped_and_curves_that_do_not_meet_have_no_rate() {
        let ours = RateCurve::through([(100, 30.0), (400, 34.0), (900, 33.0)].into_iter()).unwrap();
        let flat = RateCurve::through([(100, 30.0), (101, 50.0)].into_iter()).unwrap();
        assert!((ours.bytes_over(&flat, 32.0) - 2.0).abs() < 0.01);
        assert_eq!(ours.bd_rate_percent(&sampled(&[40.0, 45.0], |psnr_db| psnr_db)), None);
        assert!(RateCurve::through([(100, 30.0), (200, 30.0)].into_iter()).is_none());
    }
}
