//! Samples one frame on the patches that it sees, at the resolution at which it sees them.
//!
//! Samples that show something else are left out instead of being coded: the sky behind a wall, whatever
//! another patch hides, the capture car, and what lies outside an ordinary camera's frame.

use eigendrive_core::geo::Lens;
use eigendrive_street::{Quad, Surface};

use super::occluders::Occluders;
use super::skyline::Skyline;
use crate::capture::{Frame, Mask};
use crate::eigen::{Observation, UNSEEN};
use crate::patch_view::{COARSE_CELLS, Scratch};

pub struct Sampler<'a> {
    pub frame: Frame,
    /// Of `frame`, which may have been halved.
    pub lens: Lens,
    pub skyline: Skyline,
    pub mask: &'a Mask,
    pub occluders: &'a Occluders,
}

impl Sampler<'_> {
    /// `None` if the frame tells nothing about the patch.
    pub fn observe(
        &self,
        surface: Surface,
        quad: &Quad,
        mut observation: Observation,
        scratch: &mut Scratch,
    ) -> Option<Observation> {
        let cells = scratch.locate(&self.lens, quad, &observation).size.iter().product();
        let coverage = &mut [UNSEEN; COARSE_CELLS][..cells];
        let shown = &mut [false; COARSE_CELLS][..cells];
        let places = &scratch.places;
        let hides = self.mask.hides(&self.lens);
        let limits_m = self.occluders.limits_m(&self.lens, surface);
        let mut any_colour = false;
        for (at, (coverage, shown)) in coverage.iter_mut().zip(shown.iter_mut()).enumerate() {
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
        scratch.sample((&self.frame, &self.lens), quad, &mut observation, coverage, shown);
        Some(observation)
    }
}
