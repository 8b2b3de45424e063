//! Confidence intervals and t-tests. Values that are not finite are left out, and what is undefined is NaN.

use special::Beta;

use crate::experiment::measures::Stats;

/// The share of the t distribution outside a confidence interval.
const ALPHA: f64 = 0.05;
/// A smaller spread comes from the rounding of a log's six decimals, and gives no test.
const LEAST_SPREAD: f64 = 2e-6;

/// The chance of a t this far from 0, or further.
fn two_sided_p(t: f64, df: f64) -> f64 {
    if !(t.is_finite() && df > 0.0) {
        return f64::NAN;
    }
    (df / (df + t * t)).inc_beta(df / 2.0, 0.5, (df / 2.0).ln_beta(0.5))
}

/// The t that bounds a 95% interval.
fn critical_t(df: f64) -> f64 {
    if !(df.is_finite() && df > 0.0) {
        return f64::NAN;
    }
    (df / ALPHA.inv_inc_beta(df / 2.0, 0.5, (df / 2.0).ln_beta(0.5)) - df).sqrt()
}

/// A mean with its 95% confidence interval, from the t distribution.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub count: usize,
    pub mean: f64,
    pub deviation: f64,
    pub interval: [f64; 2],
}

impl Estimate {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let Stats { count, mean, deviation, .. } = Stats::of(values);
        let margin = critical_t(count as f64 - 1.0) * deviation / (count as f64).sqrt();
        let deviation = if count > 1 { deviation } else { f64::NAN };
        Self { count, mean, deviation, interval: [mean - margin, mean + margin] }
    }
}

/// How far one mean lies above another.
#[derive(Clone)]
pub struct Difference {
    pub is_paired: bool,
    /// The number of participants.
    pub count: usize,
    pub mean: f64,
    pub interval: [f64; 2],
    pub t: f64,
    pub df: f64,
    pub p: f64,
    /// Cohen's d: over the differences' standard deviation if paired, and else over the pooled one.
    pub effect_size: f64,
}

impl Difference {
    fn new(is_paired: bool, count: usize, mean: f64, [deviation, error, df]: [f64; 3]) -> Self {
        let margin = if error == 0.0 { 0.0 } else { critical_t(df) * error };
        let over = |spread: f64| {
            if deviation > LEAST_SPREAD { mean / spread } else { f64::NAN }
        };
        Self {
            is_paired,
            count,
            mean,
            interval: [mean - margin, mean + margin],
            t: over(error),
            df: if df > 0.0 { df } else { f64::NAN },
            p: two_sided_p(over(error), df),
            effect_size: over(deviation),
        }
    }

    /// The paired t-test, from each participant's difference.
    pub fn paired(differences: &[f64]) -> Self {
        let Estimate { count, mean, deviation, .. } = Estimate::of(differences.iter().copied());
        Self::new(true, count, mean, [deviation, deviation / (count as f64).sqrt(), count as f64 - 1.0])
    }

    /// Welch's t-test of `second` less `first`, which does not take their variances to be equal.
    pub fn unpaired(first: &[f64], second: &[f64]) -> Self {
        let groups = [first, second].map(|values| Estimate::of(values.iter().copied()));
        let dfs = groups.map(|group| group.count as f64 - 1.0);
        let variances = groups.map(|group| group.deviation.powi(2));
        let shares = [0, 1].map(|at| variances[at] / groups[at].count as f64);
        let total = shares[0] + shares[1];
        let df = total * total / (shares[0].powi(2) / dfs[0] + shares[1].powi(2) / dfs[1]);
        let pooled = ((dfs[0] * variances[0] + dfs[1] * variances[1]) / (dfs[0] + dfs[1])).sqrt();
        let count = groups[0].count + groups[1].count;
        Self::new(false, count, groups[1].mean - groups[0].mean, [pooled, total.sqrt(), df])
    }
}

/// A family of p-values, adjusted by Holm's step-down method.
pub fn holm(ps: &[f64]) -> Vec<f64> {
    let mut order: Vec<_> = (0..ps.len()).filter(|&at| ps[at].is_finite()).collect();
    order.sort_by(|&a, &b| ps[a].total_cmp(&ps[b]));
    let mut adjusted = vec![f64::NAN; ps.len()];
    let mut floor: f64 = 0.0;
    for (rank, &at) in order.iter().enumerate() {
        floor = floor.max((order.len() - rank) as f64 * ps[at]).min(1.0);
        adjusted[at] = floor;
    }
    adjusted
}

/// The expected values are from SciPy 1.17's `scipy.stats`.
#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: [f64; 8] = [1.12, 0.95, 1.43, 1.08, 1.31, 0.87, 1.22, 1.05];
    const SECOND: [f64; 8] = [1.35, 1.01, 1.52, 1.40, 1.29, 1.10, 1.61, 1.18];

    #[track_caller]
    fn agree(values: &[f64], expected: &[f64]) {
        let is_close = |(value, expected): (&f64, &f64)| (value / expected - 1.0).abs() < 1e-8;
        assert!(values.iter().zip(expected).all(is_close), "{values:?} are not {expected:?}");
    }

    fn figures(one: &Difference) -> [f64; 6] {
        [one.t, one.p, one.df, one.interval[0], one.interval[1], one.effect_size]
    }

    /// `t.ppf(0.975, df)` and `2 * t.sf(t, df)`.
    #[test]
    fn the_t_distribution_is_scipys_from_one_degree_of_freedom_to_a_thousand() {
        agree(
            &[1.0, 2.0, 3.7, 30.0, 999.0].map(critical_t),
            &[12.706_204_736, 4.302_652_730, 2.867_520_707, 2.042_272_456, 1.962_341_461],
        );
        agree(
            &[(0.0, 3.0), (-0.5, 1.0), (40.0, 7.0), (2.0, 999.0)].map(|(t, df)| two_sided_p(t, df)),
            &[1.0, 0.704_832_764_7, 1.590_217_998e-9, 0.045_770_616_97],
        );
    }

    /// `ttest_1samp`, `ttest_rel` and `ttest_ind(equal_var=False)`, each with `confidence_interval()`.
    #[test]
    fn intervals_and_both_tests_are_scipys() {
        agree(&Estimate::of(FIRST.into_iter().chain([f64::NAN])).interval, &[0.974_114_376, 1.283_385_624]);
        let differences: Vec<_> = SECOND.iter().zip(FIRST).map(|(second, first)| second - first).collect();
        agree(
            &figures(&Difference::paired(&differences)),
            &[3.658_429_270, 0.008_087_120_07, 7.0, 0.063_215_011_13, 0.294_284_988_9, 1.293_450_073],
        );
        agree(
            &figures(&Difference::unpaired(&FIRST, &[2.1, 0.7, 1.9, 1.4, 2.6])),
            &[1.852_472_083, 0.132_128_996_7, 4.329_630_052, -0.278_015_866_7, 1.500_515_867, 1.327_696_068],
        );
    }

    #[test]
    fn one_value_has_no_interval_and_equal_values_give_no_test() {
        let single = Estimate::of([2.0]);
        assert!(single.mean == 2.0 && single.interval[0].is_nan() && single.deviation.is_nan());
        for same in [Difference::paired(&[0.5; 4]), Difference::unpaired(&[1.0; 2], &[1.5; 3])] {
            assert!(same.interval == [0.5; 2] && same.p.is_nan() && same.effect_size.is_nan());
        }
        assert!(Difference::paired(&[]).mean.is_nan() && Difference::unpaired(&[1.0], &FIRST).p.is_nan());
    }

    #[test]
    fn holms_method_scales_each_p_by_its_rank_and_keeps_their_order() {
        let adjusted = holm(&[0.04, f64::NAN, 0.01, 0.03, 0.9]);
        assert!(adjusted[1].is_nan());
        agree(&[0, 2, 3, 4].map(|at| adjusted[at]), &[0.09, 0.04, 0.09, 0.9]);
    }
}
