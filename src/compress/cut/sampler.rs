//! Samples one frame on the patches that it sees, at the resolution at which it sees them.
//!
//! Samples that show something else are left out instead of being coded: the sky behind a wall, whatever
//! another patch hides, the capture car, and what lies outside an ordinary camera's frame.

use super::skyline::Skyline;
use crate::capture::Frame;
use crate::compress::eigen::{Observation, UNSEEN, nearest_cell};
use crate::compress::survey::Outline;
use crate::geo::{Lens, PointGrid, Projected};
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

impl Sampler<'_> {
    /// `None` if the frame tells nothing about the patch. `places` is scratch space.
    pub fn observe(
        &self,
        surface: Surface,
        quad: &Quad,
        mut observation: Observation,
        places: &mut Projected,
    ) -> Option<Observation> {
        let (fine, coarse) = (observation.size(0), observation.size(1));
        places.fill(&self.lens, &cell_centres(quad, coarse));
        let mut coverage = [UNSEEN; TEXELS * TEXELS / 4];
        let (coverage, mut shown) = (&mut coverage[..coarse[0] * coarse[1]], [false; TEXELS * TEXELS / 4]);
        let mut any_colour = false;
        for (at, (coverage, shown)) in coverage.iter_mut().zip(&mut shown).enumerate() {
            let pixel = places.pixel(at);
            if !self.lens.contains(pixel) || self.vehicle.hides(pixel, &self.lens) {
                continue;
            }
            let covered = if surface == Surface::Road { 1.0 } else { self.skyline.coverage(pixel) };
            let drawn_m = self.occluders.depth_at(pixel, &self.lens);
            *shown = match surface {
                Surface::Backdrop => drawn_m == f32::INFINITY || self.skyline.is_sky(pixel),
                _ => places.depth_m[at] <= drawn_m * HIDDEN_RATIO,
            };
            // Where a nearer wall is open, this one must be open too.
            if *shown || covered == 0.0 {
                *coverage = (1.5 + 254.0 * covered) as u8;
            }
            any_colour |= *shown && (covered > 0.0 || surface == Surface::Backdrop);
        }
        if !any_colour {
            return coverage.contains(&1).then_some(observation);
        }
        let [luma, cb, cr, coverage_plane] = observation.blank_planes();
        coverage_plane.copy_from_slice(coverage);
        self.frame.chroma[0].resample(&self.lens, places, cb);
        self.frame.chroma[1].resample(&self.lens, places, cr);
        places.fill(&self.lens, &cell_centres(quad, fine));
        self.frame.luma.resample(&self.lens, places, luma);
        if shown[..coverage.len()].contains(&false) {
            for (samples, size) in [(luma, fine), (cb, coarse), (cr, coarse)] {
                blank_hidden(samples, size, &shown, coarse);
            }
        }
        Some(observation)
    }
}

fn cell_centres(quad: &Quad, size: [usize; 2]) -> PointGrid {
    let [a, b, c, d] = quad.0;
    let centre = |cell: f32| size.map(|cells| patch_from_square((cell + 0.5) / cells as f32));
    let (first, second) = (centre(0.0), centre(1.0));
    let step = [second[0] - first[0], second[1] - first[1]];
    PointGrid { origin: a, axes: [b - a, c - a], twist: a - b - c + d, first, step, size }
}

fn blank_hidden(samples: &mut [u8], size: [usize; 2], shown: &[bool], coarse: [usize; 2]) {
    let columns: [usize; TEXELS] = std::array::from_fn(|x| nearest_cell(x, size[0], coarse[0]));
    for (y, row) in samples.chunks_exact_mut(size[0]).enumerate() {
        let shown = &shown[nearest_cell(y, size[1], coarse[1]) * coarse[0]..];
        row.iter_mut()
            .zip(columns)
            .filter(|&(_, column)| !shown[column])
            .for_each(|(sample, _)| *sample = UNSEEN);
    }
}
