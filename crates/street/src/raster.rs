//! Finds the pixels that a quad covers, by casting their rays at its two triangles. That works for
//! panoramas, where straight edges curve, as well as for ordinary cameras, and needs no clipping.

use std::f32::consts::{FRAC_PI_2, PI};
use std::ops::Range;

use eigendrive_core::geo::{Lens, Vec3};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

use crate::Quad;

/// The near plane of an ordinary camera, on the CPU and on the GPU.
pub const NEAR_M: f32 = 0.02;
const LANES: usize = 8;

/// A rasteriser for one lens, which holds the rays of its pixels.
pub struct Raster {
    /// The camera whose pixels it covers.
    pub lens: Lens,
    /// A pixel's ray is its column's right and forward, scaled by its row's first value, then the second.
    /// The columns come twice over, so that lanes can run past a panorama's edge.
    rights: Vec<f32>,
    forwards: Vec<f32>,
    rows: Vec<[f32; 2]>,
}

/// A quad that is ready to be cast at.
pub struct Outline {
    triangles: [Triangle; 2],
    columns: Range<usize>,
    rows: Range<usize>,
}

struct Triangle {
    /// Through the eye and each edge, facing inwards.
    planes: [Vec3; 3],
    /// Six times that of the tetrahedron with the eye; negative from behind.
    volume: f32,
    /// Whether it starts at the quad's corner (1, 1).
    reversed: bool,
}

/// Where a pixel's ray meets a quad.
#[derive(Clone, Copy)]
pub struct Hit {
    /// The pixel's index, counted in rows.
    pub pixel: usize,
    /// The distance in a panorama, the depth along the axis otherwise.
    pub depth_m: f32,
    /// The place within the quad, from 0 to 1 on each axis.
    pub uv: [f32; 2],
}

impl Raster {
    /// Works out the rays of every row and column.
    pub fn new(lens: Lens) -> Self {
        let (width, height) = (lens.width as f32, lens.height as f32);
        let column = |x: usize| {
            let ray = lens.ray([x as f32 + 0.5, height / 2.0]);
            if lens.is_panorama() { (ray.x, ray.y) } else { (ray.x / ray.y, 1.0) }
        };
        let row = |y: usize| {
            let ray = lens.ray([width / 2.0, y as f32 + 0.5]);
            if lens.is_panorama() { [ray.y, ray.z] } else { [1.0, ray.z / ray.y] }
        };
        let (rights, forwards) = (0..2 * lens.width + LANES).map(|x| column(x % lens.width)).unzip();
        Self { lens, rights, forwards, rows: (0..lens.height).map(row).collect() }
    }

    /// The length of a buffer that has one value for each pixel.
    pub fn pixel_count(&self) -> usize {
        self.lens.width * self.lens.height
    }

    /// Keeps the nearest depth of each pixel.
    pub fn draw_depth(&self, quad: &Quad, depths_m: &mut [f32]) {
        self.cover(quad, |hit| depths_m[hit.pixel] = depths_m[hit.pixel].min(hit.depth_m));
    }

    /// Calls `visit` for each pixel that sees the front of a quad given in the camera's axes.
    pub fn cover(&self, quad: &Quad, visit: impl FnMut(Hit)) {
        if let Some(outline) = self.outline(quad) {
            self.cover_rows(&outline, 0..self.lens.height, visit);
        }
    }

    /// `None` if the quad faces away or lies outside the picture.
    pub fn outline(&self, quad: &Quad) -> Option<Outline> {
        self.sided_outline(quad, false)
    }

    /// The same, of a quad that may also be seen from behind.
    pub fn sided_outline(&self, quad: &Quad, is_two_sided: bool) -> Option<Outline> {
        let [a, b, c, d] = quad.0;
        // Neighbours compute a shared edge's plane with exactly opposite signs, so no pixel falls between.
        let triangles = [(a, b, c, false), (d, c, b, true)].map(|(p, q, r, reversed)| {
            let volume = (r - p).cross(&(q - p)).dot(&p);
            let side = if is_two_sided { volume.signum() } else { 1.0 };
            Triangle {
                planes: [r.cross(&q), p.cross(&r), q.cross(&p)].map(|plane| plane * side),
                volume: volume * side,
                reversed,
            }
        });
        triangles.iter().find(|triangle| triangle.volume > 0.0)?;
        self.bounds(quad).map(|(columns, rows)| Outline { triangles, columns, rows })
    }

    /// Like [`Self::cover`], within some rows.
    #[inline(always)]
    pub fn cover_rows(&self, outline: &Outline, rows: Range<usize>, mut visit: impl FnMut(Hit)) {
        let rows = rows.start.max(outline.rows.start)..rows.end.min(outline.rows.end);
        for triangle in outline.triangles.iter().filter(|triangle| triangle.volume > 0.0 && !rows.is_empty())
        {
            dispatch!(Level::new(), simd => self.cover_triangle(simd, triangle, outline.columns.clone(), rows.clone(), &mut visit));
        }
    }

    #[inline(always)]
    fn cover_triangle<S: Simd>(
        &self,
        simd: S,
        triangle: &Triangle,
        columns: Range<usize>,
        rows: Range<usize>,
        visit: &mut impl FnMut(Hit),
    ) {
        let width = self.lens.width;
        let [p, q, r] = triangle.planes;
        for first in columns.clone().step_by(LANES) {
            let right = f32x8::from_slice(simd, &self.rights[first..first + LANES]);
            let forward = f32x8::from_slice(simd, &self.forwards[first..first + LANES]);
            let flat =
                [right * p.x + forward * p.y, right * q.x + forward * q.y, right * r.x + forward * r.y];
            let in_range = u64::MAX >> (64 - (columns.end - first).min(LANES));
            for y in rows.clone() {
                let [level, up] = self.rows[y];
                let sides =
                    [flat[0] * level + p.z * up, flat[1] * level + q.z * up, flat[2] * level + r.z * up];
                let mut inside = sides[0].min(sides[1]).min(sides[2]).simd_ge(0.0).to_bitmask() & in_range;
                if inside == 0 {
                    continue;
                }
                let scale = (sides[0] + sides[1] + sides[2]).max(f32::MIN_POSITIVE).recip();
                let u = sides[1] * scale;
                let v = sides[2] * scale;
                let depths_m = scale * triangle.volume;
                let (u, v) = if triangle.reversed { (-u + 1.0, -v + 1.0) } else { (u, v) };
                while inside != 0 {
                    let lane = inside.trailing_zeros() as usize % LANES;
                    let x = if first + lane >= width { first + lane - width } else { first + lane };
                    visit(Hit { pixel: y * width + x, depth_m: depths_m[lane], uv: [u[lane], v[lane]] });
                    inside &= inside - 1;
                }
            }
        }
    }

    /// The pixels that may see a quad. In a panorama the columns can run past the right edge and wrap.
    fn bounds(&self, quad: &Quad) -> Option<(Range<usize>, Range<usize>)> {
        let (width, height) = (self.lens.width as f32, self.lens.height as f32);
        let (mut low, mut high) = ([f32::MAX; 2], [f32::MIN; 2]);
        let mut include = |point: [f32; 2]| {
            for axis in 0..2 {
                low[axis] = low[axis].min(point[axis]);
                high[axis] = high[axis].max(point[axis]);
            }
        };
        if self.lens.is_panorama() {
            let centre_x = self.lens.project(quad.centre())[0];
            for [x, y] in quad.0.map(|corner| self.lens.project(corner)) {
                include([x + width * ((centre_x - x) / width).round(), y]);
            }
            let span_rad = (high[0] - low[0]) / width * 2.0 * PI;
            // An edge bulges towards the nearer pole.
            let bulge_px = span_rad * span_rad * height / (8.0 * PI) + 0.05;
            low[1] -= bulge_px;
            high[1] += bulge_px;
            if span_rad > FRAC_PI_2 {
                let above = quad.centre().z > 0.0;
                let rows = if above { [0.0, high[1]] } else { [low[1], height] };
                low = [0.0, rows[0]];
                high = [width, rows[1]];
            }
            let shift = if low[0] < 0.0 { width } else { 0.0 };
            high[0] = (high[0] + shift + 0.05).min(low[0] + shift + width);
            low[0] = low[0] + shift - 0.05;
        } else {
            for (from, to) in [(0, 1), (1, 3), (3, 2), (2, 0), (1, 2)].map(|(i, j)| (quad.0[i], quad.0[j])) {
                if from.y >= NEAR_M {
                    include(self.lens.project(from));
                }
                if (from.y >= NEAR_M) != (to.y >= NEAR_M) {
                    include(self.lens.project(from.lerp(&to, (NEAR_M - from.y) / (to.y - from.y))));
                }
            }
            low = low.map(|x| x - 0.05);
            high = [(high[0] + 0.05).min(width), high[1] + 0.05];
        }
        let centres = |low: f32, high: f32| (low - 0.5).ceil() as usize..(high + 0.5) as usize;
        let columns = centres(low[0], high[0].min(2.0 * width));
        let rows = centres(low[1], high[1].min(height));
        (!columns.is_empty() && !rows.is_empty()).then_some((columns, rows))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Rotation3;

    use super::*;

    /// The inside of a tilted cube, each face cut into 8×8 quads.
    fn room() -> Vec<Quad> {
        let turns = [(0.0, 0.0), (0.0, 1.0), (0.0, 2.0), (0.0, 3.0), (1.0, 0.0), (3.0, 0.0)];
        let tilt = Rotation3::from_euler_angles(0.2, 0.1, 0.3);
        let cells = (0..8).flat_map(|i| (0..8).map(move |j| (i, j)));
        let faces = turns.into_iter().flat_map(|turn| cells.clone().map(move |cell| (turn, cell)));
        faces
            .map(|((pitch, yaw), (i, j))| {
                let face = Rotation3::from_euler_angles(pitch * FRAC_PI_2, 0.0, yaw * FRAC_PI_2);
                let corner =
                    |(u, v): (i16, i16)| face * Vec3::new(f32::from(i + u - 4), 4.0, f32::from(j + v - 4));
                Quad([(0, 0), (1, 0), (0, 1), (1, 1)].map(|at| tilt * corner(at).map(f32::round)))
            })
            .collect()
    }

    #[test]
    fn a_closed_surface_leaves_no_pixel_out_and_hits_lie_on_their_rays() {
        for lens in [Lens::equirect(512, 256), Lens::pinhole(320, 200, 150.0)] {
            let raster = Raster::new(lens);
            let mut covered = vec![false; raster.pixel_count()];
            for quad in room() {
                raster.cover(&quad, |hit| {
                    covered[hit.pixel] = true;
                    let [a, b, c, _] = quad.0;
                    let [u, v] = hit.uv;
                    let point = a + (b - a) * u + (c - a) * v;
                    let pixel = [hit.pixel % lens.width, hit.pixel / lens.width].map(|at| at as f32 + 0.5);
                    assert!((point.normalize() - lens.ray(pixel)).norm() < 1e-3);
                    let depth_m = if lens.is_panorama() { point.norm() } else { point.y };
                    assert!((depth_m - hit.depth_m).abs() < 1e-3);
                });
            }
            assert_eq!(covered.iter().filter(|&&seen| !seen).count(), 0);
        }
    }
}
