//! Samples along a road, and thins the samples out again.

use eigendrive_core::geo::Vec3d;

const STEP_M: f64 = 1.0;

/// Values of `s` from one to another, about a metre apart. The last stays just short, because the next record
/// starts there.
pub fn stations_m([from_m, to_m]: [f64; 2]) -> Vec<f64> {
    let steps = ((to_m - from_m) / STEP_M).ceil().max(2.0);
    let length_m = (to_m - from_m - 1e-6).max(0.0);
    (0..=steps as usize).map(|step| from_m + length_m * step as f64 / steps).collect()
}

/// The rows to keep so that, in every column, no point is farther than `tolerance_m` from the line through the
/// kept ones: Douglas and Peucker.
pub fn thinned(rows: &[impl AsRef<[Vec3d]>], tolerance_m: f64) -> Vec<usize> {
    let mut kept = vec![0];
    let mut spans = vec![(0, rows.len() - 1)];
    while let Some((first, last)) = spans.pop() {
        let off_m = |at: usize| {
            let columns = rows[at].as_ref().iter().zip(rows[first].as_ref().iter().zip(rows[last].as_ref()));
            let off_m = |(point, (from, to)): (&Vec3d, (&Vec3d, &Vec3d))| {
                let along = (to - from).try_normalize(1e-9).unwrap_or_default();
                (point - from - along * along.dot(&(point - from))).norm()
            };
            columns.map(off_m).fold(0.0, f64::max)
        };
        match (first + 1..last).map(|at| (at, off_m(at))).max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((at, off_m)) if off_m > tolerance_m => spans.extend([(at, last), (first, at)]),
            _ => kept.push(last),
        }
    }
    kept
}
