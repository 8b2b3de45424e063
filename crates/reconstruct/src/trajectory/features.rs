//! Tracks corners from frame to frame: Shi and Tomasi's "Good Features to Track", with pyramidal
//! Lucas-Kanade and a forward-backward check.

use multiversion::multiversion;
use nalgebra::{Matrix2, Vector2};
use rayon::prelude::*;

use crate::capture::Channel;
use crate::tuning::trajectory::features::{
    CONVERGED_STEP_PX, GRID_CELLS, MAX_MISMATCH_FRACTION, MAX_ROUND_TRIP_PX, MAX_TRACKER_STEP_PX,
    MIN_CORNERNESS_GREY2, MIN_EDGE_COHERENCE_FRACTION, MIN_EDGE_GRADIENT_GREY2, PYRAMID_LEVELS,
    TRACKER_ITERATIONS,
};

/// The window is this many pixels a side; its rows fill one vector register.
const WINDOW: usize = 8;

type Point = Vector2<f32>;
type Window = [[f32; WINDOW]; WINDOW];

pub struct Pyramid {
    levels: Vec<Channel>,
    wraps: bool,
}

impl Pyramid {
    pub fn new(image: Channel, wraps: bool) -> Self {
        let smaller = |level: &Channel| (level.height >= 6 * WINDOW).then(|| level.halved());
        Self { levels: std::iter::successors(Some(image), smaller).take(PYRAMID_LEVELS).collect(), wraps }
    }

    pub fn height(&self) -> usize {
        self.levels[0].height
    }

    /// The best corner of each cell within `rows` that holds none of the points already `taken`.
    pub fn corners(&self, rows: std::ops::Range<usize>, taken: &[Point]) -> Vec<Point> {
        let image = &self.levels[0];
        let side = ((image.width * rows.len() / GRID_CELLS).isqrt()).max(WINDOW + 2);
        let across = image.width / side;
        let down = rows.len() / side;
        let mut free = vec![true; across * down];
        for point in taken {
            let column = point.x as usize / side;
            let row = (point.y as usize).saturating_sub(rows.start) / side;
            if column < across && row < down {
                free[row * across + column] = false;
            }
        }
        let best_in = |cell: usize| {
            let left = cell % across * side;
            let top = rows.start + cell / across * side;
            let places =
                (1..side).step_by(3).flat_map(|y| (1..side).step_by(3).map(move |x| (left + x, top + y)));
            let points =
                places.map(|(x, y)| Point::new(x as f32, y as f32)).filter(|&point| self.holds(point));
            let rated = points.map(|point| (cornerness(image, point, self.wraps), point));
            rated
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|best| best.0 > MIN_CORNERNESS_GREY2)
                .map(|best| best.1)
        };
        (0..free.len()).into_par_iter().filter(|&cell| free[cell]).filter_map(best_in).collect()
    }

    /// Where `point` lies in `next`, searching from `guess`; `None` if it is lost.
    pub fn track(&self, next: &Self, point: Point, guess: Point) -> Option<Point> {
        // Coarse levels reach far, but beside a near object they follow the wrong thing.
        [2, self.levels.len()].into_iter().find_map(|levels| {
            let levels = levels.min(self.levels.len());
            let found = align(self, next, point, guess, levels)?;
            let back = align(next, self, found, point + (found - guess) * 0.25, levels)?;
            let wrapped = Point::new(found.x.rem_euclid(self.levels[0].width as f32), found.y);
            ((back - point).norm() < MAX_ROUND_TRIP_PX && next.holds(found)).then_some(wrapped)
        })
    }

    /// The straight edges within `rows`, each as a point and a unit step along it.
    pub fn edges(&self, rows: std::ops::Range<usize>) -> Vec<[Point; 2]> {
        let image = &self.levels[0];
        let stride = WINDOW - 1;
        let places = rows.step_by(stride).flat_map(|y| (0..image.width).step_by(stride).map(move |x| (x, y)));
        let points = places.map(|(x, y)| Point::new(x as f32, y as f32));
        points.filter_map(|point| Some([point, edge_at(image, point, self.wraps)?])).collect()
    }

    /// How far a panorama must slide to the right to look most like `next`, as a share of its width.
    pub fn slide_to(&self, next: &Self) -> f32 {
        let level = self.levels.iter().position(|level| level.width < 200).unwrap_or(self.levels.len() - 1);
        let from = &self.levels[level];
        let to = &next.levels[level];
        let mismatch = |shift: usize| -> u32 {
            let rows = (from.height / 5..from.height * 3 / 5).map(|y| (from.row(y), to.row(y)));
            let pairs = rows.flat_map(|(from, to)| from.iter().zip(to[shift..].iter().chain(to)));
            pairs.map(|(a, b)| u32::from(a.abs_diff(*b).min(40))).sum()
        };
        (0..from.width).min_by_key(|&shift| mismatch(shift)).unwrap_or(0) as f32 / from.width as f32
    }

    fn holds(&self, point: Point) -> bool {
        let inside = |at: f32, size: usize| at > WINDOW as f32 / 2.0 && at < (size - WINDOW / 2) as f32;
        inside(point.y, self.levels[0].height) && (self.wraps || inside(point.x, self.levels[0].width))
    }
}

#[inline(always)]
fn window(image: &Channel, centre: Point, wraps: bool) -> Window {
    let corner = centre.add_scalar(-(WINDOW as f32) / 2.0);
    let left = corner.x.floor();
    let top = corner.y.floor();
    let s = corner.x - left;
    let t = corner.y - top;
    let taps = image.taps::<{ WINDOW + 1 }>(left as i32, top as i32, wraps);
    let mut out = [[0.0; WINDOW]; WINDOW];
    for (out, rows) in out.iter_mut().zip(taps.windows(2)) {
        for (x, out) in out.iter_mut().enumerate() {
            let across = |row: &[u8; WINDOW + 1]| f32::from(row[x]) * (1.0 - s) + f32::from(row[x + 1]) * s;
            *out = across(&rows[0]) * (1.0 - t) + across(&rows[1]) * t;
        }
    }
    out
}

#[inline(always)]
fn difference(mut a: Window, b: &Window) -> Window {
    a.as_flattened_mut().iter_mut().zip(b.as_flattened()).for_each(|(a, b)| *a -= b);
    a
}

#[inline(always)]
fn mean_product(a: &Window, b: &Window) -> f32 {
    let mut lanes = [0.0; WINDOW];
    for (a, b) in a.iter().zip(b) {
        (0..WINDOW).for_each(|x| lanes[x] += a[x] * b[x]);
    }
    lanes.iter().sum::<f32>() / (WINDOW * WINDOW) as f32
}

/// Taking out the mean makes a match indifferent to a change of exposure.
#[inline(always)]
fn centred(window: Window) -> Window {
    difference(window, &[[mean_product(&window, &[[1.0; WINDOW]; WINDOW]); WINDOW]; WINDOW])
}

#[inline(always)]
fn gradient(image: &Channel, point: Point, step: Point, wraps: bool) -> Window {
    centred(difference(window(image, point + step, wraps), &window(image, point - step, wraps)))
}

/// The gradients across and down, and their structure tensor.
#[inline(always)]
fn gradients(image: &Channel, point: Point, wraps: bool) -> ([Window; 2], Matrix2<f32>) {
    let across = gradient(image, point, Point::new(0.5, 0.0), wraps);
    let down = gradient(image, point, Point::new(0.0, 0.5), wraps);
    let mixed = mean_product(&across, &down);
    ([across, down], Matrix2::new(mean_product(&across, &across), mixed, mixed, mean_product(&down, &down)))
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn cornerness(image: &Channel, point: Point, wraps: bool) -> f32 {
    let (_, tensor) = gradients(image, point, wraps);
    let half_trace = tensor.trace() / 2.0;
    half_trace - (half_trace * half_trace - tensor.determinant()).max(0.0).sqrt()
}

/// The direction in which a window does not change, if it changes clearly across that.
#[multiversion(targets("x86_64+avx2+fma"))]
fn edge_at(image: &Channel, point: Point, wraps: bool) -> Option<Point> {
    let taps = image.taps::<{ WINDOW + 2 }>(point.x as i32 - 5, point.y as i32 - 5, wraps);
    let mut across = [[0.0; WINDOW]; WINDOW];
    let mut down = [[0.0; WINDOW]; WINDOW];
    for (y, rows) in taps.windows(3).enumerate() {
        for x in 0..WINDOW {
            // Scharr's weights, which err the least in direction.
            let at = |dx: usize, dy: usize| f32::from(rows[dy][x + dx]) / 32.0;
            across[y][x] = 3.0 * (at(2, 0) - at(0, 0) + at(2, 2) - at(0, 2)) + 10.0 * (at(2, 1) - at(0, 1));
            down[y][x] = 3.0 * (at(0, 2) - at(0, 0) + at(2, 2) - at(2, 0)) + 10.0 * (at(1, 2) - at(1, 0));
        }
    }
    let xx = mean_product(&across, &across);
    let xy = mean_product(&across, &down);
    let yy = mean_product(&down, &down);
    let straight = xx + yy > MIN_EDGE_GRADIENT_GREY2
        && (xx - yy).hypot(2.0 * xy) > MIN_EDGE_COHERENCE_FRACTION * (xx + yy);
    straight.then(|| (0.5 * (2.0 * xy).atan2(xx - yy)).sin_cos()).map(|(sin, cos)| Point::new(-sin, cos))
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn align(from: &Pyramid, to: &Pyramid, point: Point, guess: Point, levels: usize) -> Option<Point> {
    let mut shift = guess - point;
    let mut alike = false;
    for level in (0..levels).rev() {
        let scale = 0.5f32.powi(level as i32);
        let image = &from.levels[level];
        let template = centred(window(image, point * scale, from.wraps));
        let ([across, down], tensor) = gradients(image, point * scale, from.wraps);
        let inverse = (tensor + Matrix2::identity() * 0.3).try_inverse()?;
        for _ in 0..TRACKER_ITERATIONS {
            let error =
                centred(difference(window(&to.levels[level], (point + shift) * scale, to.wraps), &template));
            let step = inverse * Point::new(mean_product(&error, &across), mean_product(&error, &down));
            shift -= step.cap_magnitude(MAX_TRACKER_STEP_PX) / scale;
            alike = mean_product(&error, &error) < MAX_MISMATCH_FRACTION * mean_product(&template, &template);
            if step.norm() < CONVERGED_STEP_PX {
                break;
            }
        }
    }
    alike.then_some(point + shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blobs(shift: Point) -> Pyramid {
        let shade = |x: f32, y: f32| {
            128.0 + 50.0 * (0.41 * x).sin() * (0.37 * y).sin() + 60.0 * (0.06 * x).sin() * (0.07 * y).cos()
        };
        let pixels =
            (0..256 * 200).map(|at| shade((at % 256) as f32 - shift.x, (at / 256) as f32 - shift.y) as u8);
        Pyramid::new(Channel { width: 256, height: 200, pixels: pixels.collect() }, false)
    }

    #[test]
    fn corners_are_tracked_to_a_tenth_of_a_pixel() {
        let shift = Point::new(2.3, -1.6);
        let first = blobs(Point::zeros());
        let second = blobs(shift);
        let corners = first.corners(20..180, &[]);
        let residuals: Vec<_> = corners
            .iter()
            .filter_map(|&at| Some((first.track(&second, at, at)? - at - shift).norm()))
            .collect();
        assert!(residuals.iter().filter(|&&residual| residual < 0.1).count() > corners.len() * 3 / 4);
        assert!(first.corners(20..180, &corners).is_empty());
    }
}
