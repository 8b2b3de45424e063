//! Occlusion culling: the pixels that a street's opaque patches cover, behind which nothing need be drawn.
//!
//! A street's walls stand upright, so a column of pixels meets them at nearly one depth. Each column keeps a bit for
//! each row, and the farthest depth of all that covers it. The buffer is filled for each frame and is
//! conservative, so nothing that could be seen is culled.

use std::ops::Range;

use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_street::NEAR_M;

/// A GPU snaps corners to a grid, and may decide a pixel on an outline otherwise.
const MARGIN_PX: f32 = 1.0;

/// Points are in clip space, as x, y and w.
#[derive(Default)]
pub struct OcclusionBuffer {
    size: [usize; 2],
    words_in_a_column: usize,
    /// By columns from the left, and in each from the bottom.
    bits: Vec<u64>,
    farthest_m: Vec<f32>,
}

/// The words that hold some rows, each with the bits of those rows.
fn masks(rows: Range<usize>) -> impl Iterator<Item = (usize, u64)> + Clone {
    let words = if rows.is_empty() { 0..0 } else { rows.start / 64..rows.end.div_ceil(64) };
    words.map(move |word| {
        let [below, above] =
            [rows.start.saturating_sub(64 * word), (64 * word + 64).saturating_sub(rows.end)];
        (word, u64::MAX << below & u64::MAX >> above)
    })
}

impl OcclusionBuffer {
    /// Empties the buffer for a picture of this size, and keeps its memory.
    pub fn reset(&mut self, size: [usize; 2]) {
        self.size = size;
        self.words_in_a_column = size[1].div_ceil(64);
        self.bits.clear();
        self.bits.resize(size[0] * self.words_in_a_column, 0);
        self.farthest_m.clear();
        self.farthest_m.resize(size[0], 0.0);
    }

    /// `None` if it is too near to be drawn.
    fn pixel(&self, point: Vec3) -> Option<Vec2> {
        let half = Vec2::new(self.size[0] as f32, self.size[1] as f32) / 2.0;
        (point.z > NEAR_M).then(|| (point.xy() / point.z).component_mul(&half) + half)
    }

    /// The pixels whose centres lie between two places along an axis.
    fn between(&self, axis: usize, from: f32, to: f32) -> Range<usize> {
        let [start, end] = [from, to].map(|at| ((at + 0.5) as u32 as usize).min(self.size[axis]));
        start..end
    }

    /// As [`super::pipeline::QuadIndices`] splits it. What faces away is culled, and covers nothing.
    pub fn add_quad(&mut self, corners: [Vec3; 4]) {
        let [Some(a), Some(b), Some(c), Some(d)] = corners.map(|corner| self.pixel(corner)) else { return };
        let farthest_m = corners.iter().map(|corner| corner.z).fold(0.0, f32::max);
        for [a, b, c] in [[a, b, c], [d, c, b]] {
            if (b - a).perp(&(c - a)) > 0.0 {
                self.add_triangle([a, b, c], farthest_m);
            }
        }
    }

    /// Adds a quad that shows from both sides, and that hides whatever is tested against it, however near.
    pub fn add_foremost_quad(&mut self, corners: [Vec3; 4]) {
        let [Some(a), Some(b), Some(c), Some(d)] = corners.map(|corner| self.pixel(corner)) else { return };
        self.add_triangle([a, b, c], 0.0);
        self.add_triangle([d, c, b], 0.0);
    }

    fn add_triangle(&mut self, mut corners: [Vec2; 3], farthest_m: f32) {
        corners.sort_unstable_by(|a, b| a.x.total_cmp(&b.x));
        let [left, middle, right] = corners;
        // Always from the left end, so that two triangles agree on the edge that they share.
        let edge = |from: Vec2, to: Vec2| {
            let slope = (to.y - from.y) / (to.x - from.x);
            move |column: usize| from.y + (column as f32 + 0.5 - from.x) * slope
        };
        let long = edge(left, right);
        for (from, to) in [(left, middle), (middle, right)] {
            let short = edge(from, to);
            for column in self.between(0, from.x, to.x) {
                let (one, other) = (long(column), short(column));
                for (word, mask) in masks(self.between(1, one.min(other), one.max(other))) {
                    self.bits[column * self.words_in_a_column + word] |= mask;
                }
                self.farthest_m[column] = self.farthest_m[column].max(farthest_m);
            }
        }
    }

    /// Whether no pixel can show anything that lies between these corners.
    pub fn hides<const N: usize>(&self, corners: [Vec3; N]) -> bool {
        let mut least = Vec2::repeat(f32::MAX);
        let mut most = Vec2::repeat(f32::MIN);
        let mut nearest_m = f32::MAX;
        for corner in corners {
            let Some(pixel) = self.pixel(corner) else { return false };
            least = least.inf(&pixel);
            most = most.sup(&pixel);
            nearest_m = nearest_m.min(corner.z);
        }
        let [mut columns, rows] =
            [0, 1].map(|axis| self.between(axis, least[axis] - MARGIN_PX, most[axis] + MARGIN_PX));
        let masks = masks(rows);
        columns.all(|column| {
            let bits = &self.bits[column * self.words_in_a_column..];
            masks.clone().all(|(word, mask)| bits[word] & mask == mask && self.farthest_m[column] < nearest_m)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const SIZE: [usize; 2] = [90, 150];

    /// A square that faces the eye, from its middle in clip space at a depth of 1.
    fn square([x, y]: [f32; 2], half: f32, depth_m: f32) -> [Vec3; 4] {
        [[-half, -half], [half, -half], [-half, half], [half, half]]
            .map(|[u, v]| Vec3::new(x + u, y + v, 1.0) * depth_m)
    }

    fn block(middle: [f32; 2], half: f32, depth_m: f32) -> [Vec3; 8] {
        std::array::from_fn(|corner| square(middle, half, depth_m + (corner / 4) as f32)[corner % 4])
    }

    #[test]
    fn patches_hide_together_what_is_behind_them_but_not_through_a_slit_or_from_behind() {
        let wall = |gap: f32, turn: fn([Vec3; 4]) -> [Vec3; 4]| {
            let mut occlusion = OcclusionBuffer::default();
            occlusion.reset(SIZE);
            [-0.4, 0.4 + gap].into_iter().for_each(|x| occlusion.add_quad(turn(square([x, 0.0], 0.4, 10.0))));
            occlusion
        };
        let closed = wall(0.0, |quad| quad);
        let behind = block([0.0; 2], 0.3, 11.0);
        assert!(closed.hides(behind));
        assert!(!closed.hides(block([0.0; 2], 0.3, 9.5)) && !closed.hides(block([0.0, 0.2], 0.3, 11.0)));
        assert!(!wall(0.025, |quad| quad).hides(behind));
        assert!(!wall(0.0, |[a, b, c, d]| [b, a, d, c]).hides(behind));
    }

    #[test]
    fn a_reset_buffer_hides_nothing_of_the_frame_before() {
        let behind = block([0.0; 2], 0.3, 11.0);
        let mut occlusion = OcclusionBuffer::default();
        occlusion.reset(SIZE);
        occlusion.add_quad(square([0.0; 2], 0.8, 10.0));
        assert!(occlusion.hides(behind));
        occlusion.reset(SIZE);
        assert!(!occlusion.hides(behind));
    }

    proptest! {
        #[test]
        fn every_pixel_of_what_is_hidden_has_a_nearer_patch(
            patches in prop::collection::vec((prop::array::uniform2(-1f32..1.0), 0.2f32..0.9, 1f32..9.0), 1..12),
            (middle, half, depth_m) in (prop::array::uniform2(-1f32..1.0), 0.02f32..0.3, 5f32..15.0),
        ) {
            let mut occlusion = OcclusionBuffer::default();
            occlusion.reset(SIZE);
            patches.iter().for_each(|&(middle, half, depth_m)| occlusion.add_quad(square(middle, half, depth_m)));
            let centre = |axis: usize, at: usize| (2 * at + 1) as f32 / SIZE[axis] as f32 - 1.0;
            let pixels = (0..SIZE[0] * SIZE[1]).map(|at| [centre(0, at % SIZE[0]), centre(1, at / SIZE[0])]);
            let holds = |middle: [f32; 2], half: f32, pixel: [f32; 2]| (0..2).all(|axis| (pixel[axis] - middle[axis]).abs() < half);
            let shows = pixels.filter(|&pixel| holds(middle, half, pixel)).any(|pixel| {
                !patches.iter().any(|&(middle, half, own_m)| own_m < depth_m && holds(middle, half + 1e-4, pixel))
            });
            prop_assert!(!(shows && occlusion.hides(block(middle, half, depth_m))));
        }
    }
}
