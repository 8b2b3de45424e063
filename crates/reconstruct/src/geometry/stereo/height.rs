//! The camera's height above the road. The camera passes over the road that it sees, so that height is how
//! far the points under the path lie below it, however the camera is pitched.

use std::collections::BTreeMap;

use eigendrive_core::quantile::median;
use eigendrive_street::Path;

use super::Point;
use crate::trajectory::smooth::gaussian;
use crate::tuning::ground::height::{LEAST_VOTES, MEDIAN_REACH_STRETCHES, POOLED_M, STRETCH_M};

/// Heights are counted in steps of 1.5% from this one, up to 12 m.
const LOWEST_M: f32 = 0.15;
const STEP: f32 = 0.015;
const BINS: usize = 292;

/// Votes for each height, by stretch.
#[derive(Default)]
pub struct Heights(BTreeMap<i64, Vec<f32>>);

impl Heights {
    pub fn of(points: &[Point]) -> Self {
        let mut heights = Self::default();
        for point in points.iter().filter(|point| point.place.up_m < -LOWEST_M) {
            let height_m = -point.place.up_m;
            // Pavements and verges count only if the road itself is not in view. Ratios keep this free of the
            // scale.
            let aside = point.place.right_m / (1.5 * height_m);
            let weight = point.confidence
                / (1.0 + aside.powi(2)).powi(2)
                / (1.0 + (point.depth_m / (12.0 * height_m)).powi(4));
            let votes = heights.at((point.place.station_m / STRETCH_M).round() as i64);
            if let Some(votes) = votes.get_mut(((height_m / LOWEST_M).ln() / STEP).round() as usize) {
                *votes += weight;
            }
        }
        heights
    }

    fn at(&mut self, stretch: i64) -> &mut Vec<f32> {
        self.0.entry(stretch).or_insert_with(|| vec![0.0; BINS])
    }

    pub fn merge(&mut self, other: Self) {
        for (stretch, votes) in other.0 {
            self.at(stretch).iter_mut().zip(votes).for_each(|(sum, votes)| *sum += votes);
        }
    }

    /// At each knot of the path. `None` if the road shows nowhere.
    pub fn along(&self, path: &Path) -> Option<Vec<f32>> {
        let stations_m = || (0..path.knots.len()).map(|knot| path.start_m + knot as f64);
        let stretch_of = |station_m: f64| (station_m / STRETCH_M).round() as i64;
        let peaks: BTreeMap<_, _> =
            self.0.keys().filter_map(|&stretch| Some((stretch, self.peak(stretch)?))).collect();
        let middle = |&stretch: &i64| {
            // An even reach keeps a steady drift as it is, up to the ends.
            let ends = [peaks.first_key_value(), peaks.last_key_value()].into_iter().flatten();
            let reach = ends
                .map(|(end, _)| end.abs_diff(stretch) as i64)
                .fold(MEDIAN_REACH_STRETCHES, i64::min)
                .max(2);
            Some((stretch, median(peaks.range(stretch - reach..=stretch + reach).map(|(_, &bin)| bin))?))
        };
        let peaks: BTreeMap<_, _> = peaks.keys().filter_map(middle).collect();
        let nearest = |station_m: f64| {
            let stretch = stretch_of(station_m);
            let around = [peaks.range(..=stretch).next_back(), peaks.range(stretch..).next()];
            around.into_iter().flatten().min_by_key(|(other, _)| other.abs_diff(stretch)).map(|(_, &bin)| bin)
        };
        let bins = stations_m().map(nearest).collect::<Option<Vec<_>>>()?;
        Some(gaussian(&bins, POOLED_M).into_iter().map(|bin| LOWEST_M * (STEP * bin as f32).exp()).collect())
    }

    /// The bin with the most votes around a stretch, with its fraction.
    fn peak(&self, stretch: i64) -> Option<f64> {
        let reach = (2.0 * POOLED_M / STRETCH_M) as i64;
        let mut pooled = vec![0.0; BINS];
        for (other, votes) in self.0.range(stretch - reach..=stretch + reach) {
            let weight = (-0.5 * ((other - stretch) as f64 * STRETCH_M / POOLED_M).powi(2)).exp();
            // One rough stretch must not outvote many plain ones.
            let weight = weight / f64::from(1.0 + votes.iter().sum::<f32>() / (10.0 * LEAST_VOTES));
            pooled.iter_mut().zip(votes).for_each(|(sum, &votes)| *sum += weight * f64::from(votes));
        }
        let smooth = gaussian(&pooled, 3.0);
        let top = (1..BINS - 1).max_by(|&a, &b| smooth[a].total_cmp(&smooth[b]))?;
        let [below, at, above] = [top - 1, top, top + 1].map(|bin| smooth[bin]);
        let fraction = (0.5 * (above - below) / (2.0 * at - below - above).max(1e-9)).clamp(-0.5, 0.5);
        (7.5 * at > f64::from(LEAST_VOTES)).then_some(top as f64 + fraction)
    }
}
