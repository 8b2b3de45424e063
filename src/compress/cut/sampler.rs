//! Samples one frame on the patches that it sees, at the resolution at which it sees them.
//!
//! Samples that show something else are left out instead of being coded: the sky behind a wall, whatever
//! another patch hides, the capture car, and what lies outside an ordinary camera's frame.

use multiversion::multiversion;

use super::skyline::Skyline;
use crate::capture::Frame;
use crate::compress::eigen::{Observation, UNSEEN};
use crate::compress::survey::Outline;
use crate::geo::{Lens, Vec3};
use crate::street::cosine::{TEXELS, patch_from_square};
use crate::street::{Quad, Raster, Surface};

/// A sample counts as hidden when it is this much farther than all that is drawn around its pixel.
const HIDDEN_RATIO: f32 = 1.03;

pub struct Sampler<'a> {
    pub frame: Frame,
    /// Of `frame`, which may have been halved.
    pub lens: Lens,
    pub skyline: Skyline,
    pub vehicle: &'a Outline,
    pub occluders: Occluders<'a>,
}

/// A coarse depth map of the walls and the road.
pub struct Occluders<'a> {
    raster: &'a Raster,
    /// The farthest within a pixel's neighbourhood, so that a doubtful sample counts as seen.
    depths_m: Vec<f32>,
}

impl<'a> Occluders<'a> {
    pub fn draw(raster: &'a Raster, quads: impl Iterator<Item = Quad>) -> Self {
        let mut depths_m = vec![f32::INFINITY; raster.pixel_count()];
        quads.for_each(|quad| raster.draw_depth(&quad, &mut depths_m));
        for stride in [1, raster.lens.width] {
            let near = depths_m.clone();
            for ((out, before), after) in depths_m[stride..].iter_mut().zip(&near).zip(&near[2 * stride..]) {
                *out = out.max(before.max(*after));
            }
        }
        Self { raster, depths_m }
    }

    #[inline(always)]
    fn depth_at(&self, [x, y]: [f32; 2], lens: &Lens) -> f32 {
        let Lens { width, height, .. } = self.raster.lens;
        let column = (x * (width as f32 / lens.width as f32)) as usize;
        let row = (y * (height as f32 / lens.height as f32)) as usize;
        self.depths_m[row.min(height - 1) * width + column.min(width - 1)]
    }
}

/// Where one row of samples falls on the frame.
struct Row {
    x: [f32; TEXELS],
    y: [f32; TEXELS],
    depth_m: [f32; TEXELS],
}

impl Sampler<'_> {
    /// `None` if the frame tells nothing about the patch. `importance` is per pixel covered.
    pub fn observe(
        &self,
        surface: Surface,
        quad: &Quad,
        view: usize,
        importance: f32,
        full_lens: &Lens,
    ) -> Option<Observation> {
        let footprint = quad.footprint(full_lens);
        let corners = quad.0.map(|corner| self.lens.project(corner));
        let extreme = |axis: usize, pick: fn(f32, f32) -> f32| {
            corners.iter().map(|at| at[axis]).fold(corners[0][axis], pick)
        };
        let (columns, rows) =
            ([extreme(0, f32::min), extreme(0, f32::max)], [extreme(1, f32::min), extreme(1, f32::max)]);
        let outside = columns[1] < 0.0
            || rows[1] < 0.0
            || columns[0] > self.lens.width as f32
            || rows[0] > self.lens.height as f32;
        if footprint.area_px <= 0.01 || outside {
            return None;
        }
        let mut observation = Observation::clear(view, footprint, footprint.area_px * importance);
        let is_wall = matches!(surface, Surface::LeftWall | Surface::RightWall);
        if is_wall && self.skyline.is_clear(columns, rows[1] + 0.02 * (columns[1] - columns[0])) {
            return Some(observation);
        }
        sample(self, surface, quad, &mut observation).then_some(observation)
    }

    #[inline(always)]
    fn locate(&self, quad: &Quad, [width, height]: [usize; 2], row: usize) -> Row {
        let (quad, lens, cell) = (*quad, self.lens, 1.0 / width as f32);
        let v = patch_from_square((row as f32 + 0.5) / height as f32);
        let mut out = Row { x: [0.0; TEXELS], y: [0.0; TEXELS], depth_m: [0.0; TEXELS] };
        for first in (0..width.min(TEXELS)).step_by(8) {
            for lane in 0..8 {
                let column = (first & 24) + lane;
                let point: Vec3 = quad.point(patch_from_square((column as i32 as f32 + 0.5) * cell), v);
                [out.x[column], out.y[column]] = lens.project(point);
                out.depth_m[column] = self.occluders.raster.depth_of(point);
            }
        }
        out
    }

    /// Whether a sample's pixel shows the surface itself.
    #[inline(always)]
    fn shows(&self, surface: Surface, pixel: [f32; 2], depth_m: f32) -> bool {
        if !self.lens.contains(pixel) || self.vehicle.hides(pixel, &self.lens) {
            return false;
        }
        let drawn_m = self.occluders.depth_at(pixel, &self.lens);
        if surface == Surface::Backdrop {
            drawn_m == f32::INFINITY || self.skyline.is_sky(pixel)
        } else {
            depth_m <= drawn_m * HIDDEN_RATIO
        }
    }
}

#[inline(always)]
fn byte(value: f32) -> u8 {
    (value + 0.5).max(1.0).min(255.0) as u8
}

/// Fills in the samples, and tells whether there are any.
#[multiversion(targets("x86_64+avx2+fma"))]
fn sample(sampler: &Sampler, surface: Surface, quad: &Quad, observation: &mut Observation) -> bool {
    let (frame, wraps) = (&sampler.frame, sampler.lens.is_panorama());
    let (fine, coarse) = (observation.footprint.cells(0), observation.footprint.cells(1));
    let to_chroma = [
        frame.chroma[0].width as f32 / frame.luma.width as f32,
        frame.chroma[0].height as f32 / frame.luma.height as f32,
    ];
    let mut samples = observation.blank_samples();
    let (luma, rest) = samples.split_at_mut(fine[0] * fine[1]);
    let (cb, rest) = rest.split_at_mut(coarse[0] * coarse[1]);
    let (cr, coverage) = rest.split_at_mut(cb.len());
    let (mut any_sky, mut any_colour) = (false, false);
    for row in 0..coarse[1] {
        let located = sampler.locate(quad, coarse, row);
        for (column, at) in (row * coarse[0]..(row + 1) * coarse[0]).enumerate() {
            let pixel = [located.x[column], located.y[column]];
            let covered = if surface == Surface::Road { 1.0 } else { sampler.skyline.coverage(pixel) };
            if sampler.shows(surface, pixel, located.depth_m[column]) {
                let place = [pixel[0] * to_chroma[0], pixel[1] * to_chroma[1]];
                (cb[at], cr[at]) = (
                    byte(frame.chroma[0].bicubic(place, wraps)),
                    byte(frame.chroma[1].bicubic(place, wraps)),
                );
                coverage[at] = byte(1.0 + 254.0 * covered);
                any_colour |= covered > 0.0 || surface == Surface::Backdrop;
                any_sky |= covered == 0.0;
            } else if covered == 0.0 && surface != Surface::Backdrop && sampler.lens.contains(pixel) {
                // A nearer wall is open here, so this one must be open too.
                coverage[at] = 1;
                any_sky = true;
            }
        }
    }
    if !any_colour {
        return any_sky;
    }
    for (row, out) in luma.chunks_exact_mut(fine[0]).enumerate() {
        let located = sampler.locate(quad, fine, row);
        for (column, out) in out.iter_mut().enumerate() {
            let pixel = [located.x[column], located.y[column]];
            let shown = sampler.shows(surface, pixel, located.depth_m[column]);
            *out = if shown { byte(frame.luma.bicubic(pixel, wraps)) } else { UNSEEN };
        }
    }
    observation.set_samples(samples);
    true
}
