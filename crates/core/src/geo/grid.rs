//! Projects a whole grid of points through a lens at once, in SIMD lanes.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::lens::NOWHERE_PX;
use super::{Lens, Vec3};

/// The widest vector that is used. Buffers are padded to a multiple of it.
const MAX_LANES: usize = 16;

/// The points `origin + u · axes[0] + v · axes[1] + max(u + v − 1, 0) · twist` in a camera's axes, in
/// rows. u and v start at `first` and advance by `step`.
#[derive(Clone, Copy, Default)]
pub struct PointGrid {
    /// The point at u = v = 0.
    pub origin: Vec3,
    /// How far a unit of u, and of v, moves a point.
    pub axes: [Vec3; 2],
    /// How far the corner at u = v = 1 lies from the parallelogram's.
    pub twist: Vec3,
    /// The u and v of the first point.
    pub first: [f32; 2],
    /// The change in u from column to column, and in v from row to row.
    pub step: [f32; 2],
    /// The number of columns and of rows.
    pub size: [usize; 2],
}

/// Where the points of a grid fall on the image. Each list is padded with points past the grid's end.
#[derive(Default)]
pub struct Projected {
    /// Pixels from the left edge.
    pub x: Vec<f32>,
    /// Pixels from the top edge.
    pub y: Vec<f32>,
    /// The distance in a panorama, the depth along the axis otherwise.
    pub depth_m: Vec<f32>,
}

impl Projected {
    /// Places on the image that no grid gives.
    pub fn at(pixels: &[[f32; 2]]) -> Self {
        let padded = pixels.iter().cycle().take(pixels.len().next_multiple_of(MAX_LANES));
        let (x, y) = padded.map(|&[x, y]| (x, y)).unzip();
        Self { x, y, depth_m: Vec::new() }
    }

    /// Projects `grid` through `lens`, reusing the lists' memory.
    pub fn fill(&mut self, lens: &Lens, grid: &PointGrid) {
        let padded = (grid.size[0] * grid.size[1]).next_multiple_of(MAX_LANES);
        [&mut self.x, &mut self.y, &mut self.depth_m].into_iter().for_each(|list| list.resize(padded, 0.0));
        dispatch!(Level::new(), simd => project(simd, lens, grid, self));
    }

    /// The x and y of one point, counted in rows.
    #[inline(always)]
    pub fn pixel(&self, index: usize) -> [f32; 2] {
        [self.x[index], self.y[index]]
    }
}

#[inline(always)]
fn project<S: Simd>(simd: S, lens: &Lens, grid: &PointGrid, out: &mut Projected) {
    let width = lens.width as f32;
    let height = lens.height as f32;
    let columns = grid.size[0] as f32;
    let lanes = S::f32s::LEN;
    let last = (grid.size[0] * grid.size[1]) as f32 - 1.0;
    let mut counter = S::f32s::from_fn(simd, |lane| lane as f32);
    for at in (0..out.x.len()).step_by(lanes) {
        let index = counter.min(last);
        counter += lanes as f32;
        let row = ((index + 0.5) * (1.0 / columns)).floor();
        let u = (index - row * columns) * grid.step[0] + grid.first[0];
        let v = row * grid.step[1] + grid.first[1];
        let twist = (u + v - 1.0).max(0.0);
        let mut point = [u; 3];
        for (axis, part) in point.iter_mut().enumerate() {
            *part = u * grid.axes[0][axis]
                + v * grid.axes[1][axis]
                + twist * grid.twist[axis]
                + grid.origin[axis];
        }
        let [right, forward, up] = point;
        let (x, y, depth_m) = match lens.focal_px {
            None => {
                let level = right * right + forward * forward;
                let x = atan2(simd, right, forward) * (width / TAU) + width * 0.5;
                (x, atan2(simd, up, level.sqrt()) * (-height / PI) + height * 0.5, (level + up * up).sqrt())
            }
            Some(focal_px) => {
                let scale = S::f32s::splat(simd, focal_px) / forward;
                let in_front = forward.simd_gt(1e-6);
                let nowhere = S::f32s::splat(simd, NOWHERE_PX);
                (
                    in_front.select(right * scale + width * 0.5, nowhere),
                    in_front.select(-up * scale + height * 0.5, nowhere),
                    forward,
                )
            }
        };
        x.store_slice(&mut out.x[at..at + lanes]);
        y.store_slice(&mut out.y[at..at + lanes]);
        depth_m.store_slice(&mut out.depth_m[at..at + lanes]);
    }
}

/// Within 3 µrad of the library's.
#[inline(always)]
fn atan2<S: Simd>(simd: S, y: S::f32s, x: S::f32s) -> S::f32s {
    let (across, along) = (y.abs(), x.abs());
    let t = across.min(along) / (across.max(along) + f32::MIN_POSITIVE);
    let mut series = S::f32s::splat(simd, -0.011_721_2);
    for coefficient in [0.052_653_32, -0.116_432_87, 0.193_543_46, -0.332_623_47, 0.999_977_26] {
        series = series.mul_add(t * t, coefficient);
    }
    let quadrant = across.simd_gt(along).select(-(t * series) + FRAC_PI_2, t * series);
    x.simd_lt(0.0).select(-quadrant + PI, quadrant).copysign(y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_agree_with_projecting_one_point_at_a_time() {
        let origin = Vec3::new(-5.0, -2.1, -3.0);
        let axes = [Vec3::new(9.0, 1.0, 0.5), Vec3::new(0.3, 7.0, 8.0)];
        let grid = PointGrid { origin, axes, step: [0.1, 0.125], size: [11, 7], ..PointGrid::default() };
        for lens in [Lens::equirect(4096, 2048), Lens::pinhole(400, 250, 70.0)] {
            let mut projected = Projected::default();
            projected.fill(&lens, &grid);
            for index in 0..77 {
                let expected = lens.project(
                    origin + axes[0] * 0.1 * (index % 11) as f32 + axes[1] * 0.125 * (index / 11) as f32,
                );
                let close = |(a, b): (f32, f32)| (a - b).abs() < 0.01 || !lens.contains(expected);
                assert!(projected.pixel(index).into_iter().zip(expected).all(close), "point {index}");
                assert_eq!(lens.contains(projected.pixel(index)), lens.contains(expected));
            }
        }
    }
}
