//! The lanes of a street, from its markings and from the room between what stands beside it.
//!
//! A marking is a thin bright ridge on the ground. Summed over the whole drive by their distance from the
//! path, the ridges of the camera's own lane stand out on each side. Which way other lanes go cannot be seen,
//! so one beside the camera's is taken to be for oncoming traffic.

use eigendrive_core::quantile::quantile;
use eigendrive_street::{Header, Lanes};

use crate::depth::{DepthMap, GroundMap, View, agree};
use crate::trajectory::smooth::gaussian;
use crate::tuning::ground::lanes::{
    BLOCKED_SHARE, FARTHEST_M, FLANK_M, MARKED_SHARE, PROMINENCE_RATIO, RIDGE_GREY_LEVELS, WIDTHS_M,
};

const BIN_M: f32 = 0.05;
const BINS: usize = 140;

/// By distance to the right of the path: the pixels that were ridges, and all that were looked at.
pub struct Markings(Vec<[f64; 2]>);

impl Default for Markings {
    fn default() -> Self {
        Self(vec![[0.0; 2]; BINS])
    }
}

fn right_m(bin: usize) -> f64 {
    f64::from(BIN_M) * (bin as f64 + 0.5 - BINS as f64 / 2.0)
}

impl Markings {
    pub fn add(&mut self, view: &View, map: &DepthMap, ground: &GroundMap) {
        let greys = &view.luma.pixels;
        let width = view.luma.width;
        for (pixel, &inverse_depth) in ground.inverse_depths.iter().enumerate() {
            let bin = ground.rights_m[pixel] / BIN_M + BINS as f32 / 2.0;
            let flank = (FLANK_M * inverse_depth * view.lens.px_per_rad()).ceil() as usize;
            if inverse_depth * FARTHEST_M > 1.0
                && (0.0..BINS as f32).contains(&bin)
                && (flank..width.saturating_sub(flank)).contains(&(pixel % width))
                && agree(inverse_depth, map.inverse_depths[pixel])
                && !view.is_hidden[pixel]
            {
                let is_ridge = greys[pixel].saturating_sub(greys[pixel - flank].max(greys[pixel + flank]))
                    > RIDGE_GREY_LEVELS;
                let [ridges, all] = &mut self.0[bin as usize];
                *ridges += f64::from(is_ridge);
                *all += 1.0;
            }
        }
    }

    /// `None` for a camera that does not look along the road.
    pub fn lanes(&self, header: &Header) -> Option<Lanes> {
        (!header.looks_aside()).then_some(())?;
        let room_m = [0, 1].map(|side| {
            let sections =
                (0..=header.length_m() as usize).filter_map(|metre| header.path.cross_section(metre as f64));
            quantile(sections.map(|across| across.obstacles_m[side]), BLOCKED_SHARE).map_or(0.0, f64::from)
        });
        Some(fit(self.lines_m(), room_m))
    }

    /// How far the plainest marking is on each side.
    fn lines_m(&self) -> [Option<f64>; 2] {
        let shares =
            gaussian(&self.0.iter().map(|[ridges, all]| ridges / (all + 20.0)).collect::<Vec<_>>(), 2.0);
        let usual = quantile(shares.iter().copied(), 0.4).unwrap_or(0.0);
        [-1.0, 1.0].map(|sign| {
            let beside = (0..BINS).filter(|&bin| (0.8..3.0).contains(&(sign * right_m(bin))));
            let best = beside.max_by(|&a, &b| shares[a].total_cmp(&shares[b]))?;
            (shares[best] > MARKED_SHARE.max(PROMINENCE_RATIO * usual)).then(|| right_m(best).abs())
        })
    }
}

fn fit(lines_m: [Option<f64>; 2], [left_m, right_m]: [f64; 2]) -> Lanes {
    let usual = Lanes::default();
    let marked =
        lines_m[0].zip(lines_m[1]).filter(|(left_m, right_m)| WIDTHS_M.contains(&(left_m + right_m)));
    let (width_m, offset_m) = match marked {
        Some((left_m, right_m)) => (left_m + right_m, (right_m - left_m) / 2.0),
        // The camera's own line is known to be free.
        None => ((left_m.max(right_m) / 1.5).clamp(*WIDTHS_M.start(), usual.width_m), 0.0),
    };
    // A car needs less than a whole lane.
    let [left_fits, right_fits] =
        [left_m + offset_m, right_m - offset_m].map(|room_m| room_m > width_m + 1.0);
    let count = if left_fits || right_fits { 2 } else { 1 };
    Lanes::new(count, width_m, offset_m, count == 1).with_left_hand(right_fits && !left_fits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_lines_give_the_lane_and_the_room_beside_it_gives_another() {
        let mut markings = Markings(vec![[2.0, 1000.0]; BINS]);
        for bin in
            (0..BINS).filter(|&bin| [-1.4, 1.8].iter().any(|line_m| (right_m(bin) - line_m).abs() < 0.1))
        {
            markings.0[bin][0] = 300.0;
        }
        let lanes = fit(markings.lines_m(), [6.0, 2.5]);
        assert!((lanes.width_m - 3.2).abs() < 0.1 && (lanes.offset_m - 0.2).abs() < 0.05, "{lanes:?}");
        assert_eq!((lanes.count, lanes.left_hand), (2, false));
        assert_eq!([fit([None; 2], [2.0, 2.0]).count, fit([None; 2], [2.0, 7.0]).left_hand.into()], [1, 1]);
    }
}
