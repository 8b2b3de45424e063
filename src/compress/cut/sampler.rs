//! Samples one frame on the patches that it sees, at the resolution at which it sees them.
//!
//! Samples that show something else are left out instead of being coded: the sky behind a wall, whatever
//! another patch hides, the capture car, and what lies outside an ordinary camera's frame.

use super::occluders::Occluders;
use super::skyline::Skyline;
use crate::capture::{Frame, Mask};
use crate::compress::eigen::{Observation, UNSEEN, nearest_cells};
use crate::geo::{Lens, PointGrid, Projected};
use crate::street::cosine::{TEXELS, patch_from_square};
use crate::street::{Quad, Surface};

pub struct Sampler<'a> {
    pub frame: Frame,
    /// Of `frame`, which may have been halved.
    pub lens: Lens,
    pub skyline: Skyline,
    pub mask: &'a Mask,
    pub occluders: &'a Occluders,
}

#[derive(Default)]
pub struct Scratch {
    places: Projected,
    /// The samples of the observations made since it was last cleared.
    pub store: Vec<u8>,
}

impl Sampler<'_> {
    /// `None` if the frame tells nothing about the patch.
    pub fn observe(
        &self,
        surface: Surface,
        quad: &Quad,
        mut observation: Observation,
        Scratch { places, store }: &mut Scratch,
    ) -> Option<Observation> {
        let (fine, coarse) = (observation.size(0), observation.size(1));
        places.fill(&self.lens, &cell_centres(quad, coarse));
        let mut coverage = [UNSEEN; TEXELS * TEXELS / 4];
        let (coverage, mut shown) = (&mut coverage[..coarse[0] * coarse[1]], [false; TEXELS * TEXELS / 4]);
        let (hides, limits_m) = (self.mask.hides(&self.lens), self.occluders.limits_m(&self.lens, surface));
        let mut any_colour = false;
        for (at, (coverage, shown)) in coverage.iter_mut().zip(&mut shown).enumerate() {
            let place = places.pixel(at);
            let pixel = place.map(|px| px as i32);
            if !self.lens.contains(place) || hides(pixel) {
                continue;
            }
            let covered = if matches!(surface, Surface::Road | Surface::Near) {
                1.0
            } else {
                self.skyline.coverage(place)
            };
            let [street_m, near_m] = limits_m(pixel);
            *shown = match surface {
                Surface::Backdrop => {
                    street_m.min(near_m) == f32::INFINITY
                        || self.skyline.is_sky(place) && near_m == f32::INFINITY
                }
                _ => places.depth_m[at] <= street_m.min(near_m),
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
        let [luma, cb, cr, coverage_plane] = observation.blank_planes(store);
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
    let columns = nearest_cells(size[0], coarse[0]);
    for (samples, &row) in samples.chunks_exact_mut(size[0]).zip(nearest_cells(size[1], coarse[1])) {
        let shown = &shown[usize::from(row) * coarse[0]..];
        for (sample, &column) in samples.iter_mut().zip(columns) {
            *sample = if shown[usize::from(column)] { *sample } else { UNSEEN };
        }
    }
}
