//! The value of a given rank, found without sorting.

/// The value that has `share` of the others below it. `None` if there are none.
pub fn quantile<T: Copy + Into<f64>>(values: impl IntoIterator<Item = T>, share: f64) -> Option<T> {
    let mut values = Vec::from_iter(values);
    let rank = (values.len() as f64 * share) as usize;
    let order = |a: &T, b: &T| f64::total_cmp(&(*a).into(), &(*b).into());
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, order).1)
}

/// Of an even count, the greater of the middle two.
pub fn median<T: Copy + Into<f64>>(values: impl IntoIterator<Item = T>) -> Option<T> {
    quantile(values, 0.5)
}
