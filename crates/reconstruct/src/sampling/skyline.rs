//! Finds the sky in one frame. In each column it runs from the top down to the row that makes the best
//! balance of smooth, bright or blue pixels against edges and other colours. So it passes a cloud's rim or
//! a wire, with more sky below, and stops at a roof. Ending early only costs bytes: the wall then carries
//! that sky as colour.

use eigendrive_core::geo::{Lens, Pose, Vec3d};

use crate::capture::{Channel, Frame};
use crate::tuning::sampling::skyline::{
    EDGE_UNIT_GREY_LEVELS, FRINGE_PX, NARROWEST_COLUMNS, OTHER_COLOUR_ROWS, SMOOTH_GREY_LEVELS,
};

/// For each half-resolution column, the row at which the sky ends, in full-resolution pixels.
pub struct Skyline(Vec<f32>);

impl Skyline {
    pub fn find(frame: &Frame, lens: &Lens, pose: &Pose) -> Self {
        let luma = frame.luma.halved();
        let channels = [&luma, &frame.chroma[0], &frame.chroma[1]];
        let up = pose.camera_from_local() * Vec3d::z().cast();
        let horizons: Vec<_> =
            (0..luma.width).map(|x| horizon_row(lens, up, 2.0 * x as f32 + 1.0) / 2).collect();
        let mut balances = vec![0.0; luma.width];
        let mut best = vec![0.0; luma.width];
        let mut ends = vec![0; luma.width];
        let mut edges = vec![0; luma.width];
        for y in 1..horizons.iter().copied().fold(0, usize::max).min(luma.height - 1) {
            edges.fill(0);
            channels.iter().for_each(|channel| add_edges(channel, y, &mut edges));
            let [greys, blues, reds] = channels.map(|channel| channel.row(y));
            for x in 0..luma.width {
                let skylike =
                    reds[x] < 136 && (greys[x] > 170 && blues[x] > 120 || greys[x] > 50 && blues[x] > 136);
                let roughness = (f32::from(edges[x]) - SMOOTH_GREY_LEVELS).max(0.0) / EDGE_UNIT_GREY_LEVELS;
                balances[x] += if skylike { 1.0 } else { -OTHER_COLOUR_ROWS } - roughness * roughness;
                if balances[x] > best[x] && y < horizons[x] {
                    best[x] = balances[x];
                    ends[x] = y;
                }
            }
        }
        let filter = |ends: &[usize], radius: usize, pick: fn(usize, usize) -> usize| -> Vec<usize> {
            let near =
                |x: usize| ends[x.saturating_sub(radius)..(x + radius + 1).min(ends.len())].iter().copied();
            (0..ends.len()).map(|x| near(x).fold(ends[x], pick)).collect()
        };
        let opened = filter(&filter(&ends, NARROWEST_COLUMNS, usize::min), NARROWEST_COLUMNS, usize::max);
        Self(filter(&opened, FRINGE_PX / 2, usize::min).into_iter().map(|end| 2.0 * end as f32).collect())
    }

    #[inline(always)]
    fn end_at(&self, x: f32) -> f32 {
        self.0[(x as i32 as usize / 2).min(self.0.len() - 1)]
    }

    #[inline(always)]
    pub fn is_sky(&self, [x, y]: [f32; 2]) -> bool {
        y < self.end_at(x)
    }

    /// How much of a wall should show at a pixel, from 0 in the open sky to 1.
    #[inline(always)]
    pub fn coverage(&self, [x, y]: [f32; 2]) -> f32 {
        ((y.max(0.0) - self.end_at(x)) / FRINGE_PX as f32 + 1.0).clamp(0.0, 1.0)
    }
}

/// The first row of a column that lies below the horizon.
fn horizon_row(lens: &Lens, up: eigendrive_core::geo::Vec3, x: f32) -> usize {
    let mut above = 0;
    let mut below = lens.height;
    while below - above > 1 {
        let middle = above.midpoint(below);
        *(if lens.ray([x, middle as f32]).dot(&up) > 0.0 { &mut above } else { &mut below }) = middle;
    }
    below
}

fn add_edges(channel: &Channel, y: usize, edges: &mut [i16]) {
    let above = channel.row(y - 1);
    let row = channel.row(y);
    let below = channel.row(y + 1);
    for (((edge, across), &above), &below) in
        edges[1..].iter_mut().zip(row.windows(3)).zip(&above[1..]).zip(&below[1..])
    {
        let bend = |a: u8, b: u8| (i16::from(a) + i16::from(b) - 2 * i16::from(across[1])).abs();
        *edge += bend(above, below).max(bend(across[0], across[2]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sky_ends_at_a_roof_but_not_at_a_soft_cloud() {
        let shade = |at: usize| match (at % 256, at / 256) {
            (100..160, 30..) => 230,
            (_, y) => (150.0 + 20.0 * (y as f32 / 9.0).sin()) as u8,
        };
        let luma = Channel { width: 256, height: 128, pixels: (0..256 * 128).map(shade).collect() };
        let tint = |value| Channel { width: 128, height: 64, pixels: vec![value; 128 * 64] };
        let frame = Frame { luma, chroma: [tint(150), tint(110)] };
        let skyline = Skyline::find(&frame, &Lens::equirect(256, 128), &Pose::default());
        assert_eq!(
            [[130.0, 15.0], [130.0, 30.0], [40.0, 50.0], [40.0, 66.0]].map(|at| skyline.coverage(at)),
            [0.0, 1.0, 0.0, 1.0]
        );
    }
}
