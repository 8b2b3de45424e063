//! How much of a patch's sum a moving picture can do without.
//!
//! Cosine series make errors cheap to predict: a term's root mean square is its weight times that of its
//! coefficients. So for each view it is known beforehand how far the picture has changed, and which terms
//! add less than the eye would notice. Distant patches show only their low frequencies, and need the least.

use eigendrive_street::Patch;
use eigendrive_street::patch::{PLANE_SIDE, Plane};

/// The last terms are left out while together they stay below this: for luma, and for chroma.
const TAIL_TOLERANCE: [f32; 2] = [1.5, 2.5];
/// The widths of picture, in texels, that have a table each.
const WIDTHS: [usize; 3] = [2, 8, 32];

/// By view, then by width. Empty for a flat patch.
pub struct RankLod(Vec<[ViewMetrics; WIDTHS.len()]>);

#[derive(Clone, Copy, Default)]
struct ViewMetrics {
    /// The sum of the changes from view to view since the first.
    drift: f32,
    /// For luma and for chroma.
    ranks: [u8; 2],
}

/// A picture `width` texels wide is summed again once it has changed by this many grey levels, root mean
/// square. Distant slivers are most of the work, and too thin for their error to be seen.
pub fn drift_tolerance(width: usize) -> f32 {
    if width <= 4 { 5.0 } else { 3.0 }
}

impl RankLod {
    pub fn of(patch: &Patch) -> Self {
        let mut views = vec![
            [ViewMetrics::default(); WIDTHS.len()];
            patch.terms.first().map_or(0, |mean| mean.weights.len())
        ];
        for (table, width) in WIDTHS.into_iter().enumerate() {
            let mut tails = vec![[0.0; 2]; views.len()];
            for (rank, term) in patch.terms.iter().enumerate().rev() {
                let [luma, cb, cr, coverage] = std::array::from_fn(|plane| {
                    energy(&term.image[plane], width * PLANE_SIDE[plane] / PLANE_SIDE[0])
                        * term.scale().powi(2)
                });
                let mut before = term.weights[0];
                for ((view, tails), &weight) in views.iter_mut().zip(&mut tails).zip(&term.weights) {
                    let metrics = &mut view[table];
                    metrics.drift +=
                        (luma + cb + cr + coverage) * (f32::from(weight) - f32::from(before)).powi(2);
                    before = weight;
                    for (kind, energy) in [luma, cb + cr].into_iter().enumerate() {
                        tails[kind] += energy * f32::from(weight).powi(2);
                        if tails[kind] > TAIL_TOLERANCE[kind].powi(2) {
                            metrics.ranks[kind] = metrics.ranks[kind].max(rank as u8);
                        }
                    }
                }
            }
            let mut drift = 0.0;
            for metrics in views.iter_mut().map(|view| &mut view[table]) {
                drift += metrics.drift.sqrt();
                metrics.drift = drift;
            }
        }
        Self(views)
    }

    /// False if all views look the same.
    pub fn varies(&self) -> bool {
        self.0.last().is_some_and(|view| view[WIDTHS.len() - 1].drift > 0.0)
    }

    /// The two views around a fractional one, for a picture of `width`.
    fn around(&self, view: f32, width: usize) -> [ViewMetrics; 2] {
        let table = WIDTHS.partition_point(|&other| other < width).min(WIDTHS.len() - 1);
        let metrics =
            |view: usize| self.0.get(view).or(self.0.last()).map(|view| view[table]).unwrap_or_default();
        [metrics(view as usize), metrics(view as usize + 1)]
    }

    /// Two views differ by at most the difference of their drifts.
    pub fn drift(&self, view: f32, width: usize) -> f32 {
        let [before, after] = self.around(view, width);
        before.drift + (after.drift - before.drift) * (view - (view as usize) as f32)
    }

    /// The rank of luma and of chroma that these views need.
    pub fn ranks(&self, views: [f32; 4], width: usize) -> [usize; 2] {
        let metrics = views.map(|view| self.around(view, width));
        [0, 1].map(|kind| {
            metrics.as_flattened().iter().map(|metrics| metrics.ranks[kind]).fold(0, u8::max).into()
        })
    }
}

/// Of the first `columns` horizontal frequencies.
fn energy(plane: &Plane, columns: usize) -> f32 {
    let rows = plane.levels.chunks_exact(plane.width.max(1));
    rows.flat_map(|row| row.iter().take(columns.max(2))).map(|&level| f32::from(level).powi(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use eigendrive_street::patch::Term;

    #[test]
    fn fine_detail_counts_only_for_wide_pictures() {
        let term = |levels: Vec<i16>, weights: Vec<i16>| {
            let luma = Plane { width: levels.len(), height: 1, levels };
            Term {
                image: [luma, Plane::default(), Plane::default(), Plane::default()],
                weights,
                ..Term::default()
            }
        };
        let stripes = term([vec![0; 20], vec![10]].concat(), vec![0, 0, 1, 0]);
        let rank_lod =
            RankLod::of(&Patch { terms: vec![term(vec![5], vec![1; 4]), stripes], ..Patch::default() });
        assert_eq!(
            [rank_lod.drift(1.5, 32), rank_lod.drift(3.0, 32), rank_lod.drift(3.0, 8)],
            [5.0, 20.0, 0.0]
        );
        assert_eq!(
            [rank_lod.ranks([1.5; 4], 32), rank_lod.ranks([0.0; 4], 32), rank_lod.ranks([1.5; 4], 4)],
            [[1, 0], [0, 0], [0, 0]]
        );
    }
}
