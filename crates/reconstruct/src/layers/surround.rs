//! A coarse panorama around a key frame, with depth. Within the frame's picture it holds the [`background`], and
//! outside it what the key frames around saw. Street and sky are completed apart, so that neither bleeds into the other.

use std::sync::LazyLock;

use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_core::quantile::median;
use eigendrive_street::cells::SKY_M;
use eigendrive_street::gain_preserving_white;

use super::background;
use super::job::Job;
use super::plate::{Fused, Plate};
use crate::capture::Frame;
use crate::depth::{Reprojection, box_mean, ray_at};
use crate::inpaint::Sparse;
use crate::tuning::layers::surround::{
    BLUR_PX, DIM_SKY_SHARE, HORIZON_SIN, LAST_KEY_FRAMES, MOST_MAGNIFICATION, PIXELS, SAME_SURFACE_RATIO,
    SKY_BANDS, SKYLINE_SHARES, STRIDE_PX, UNSEEN_M, USUAL_ROAD_YCBCR, USUAL_SKY_YCBCR, WIDEST_SPLAT_PX,
};

const LENS: Lens = Lens { width: PIXELS[0], height: PIXELS[1], focal_px: None, shift: [0.0; 2] };
static RAYS: LazyLock<Vec<Vec3>> =
    LazyLock::new(|| (0..PIXELS[0] * PIXELS[1]).map(|pixel| ray_at(&LENS, pixel)).collect());

/// Every list has the pixels of `lens`. Colours are Y′, Cb and Cr.
pub struct Surround {
    pub lens: Lens,
    pub street: [Vec<f32>; 3],
    pub sky: [Vec<f32>; 3],
    /// How much of the sky the street hides, from 0 to 1.
    pub coverages: Vec<f32>,
    /// Of the street, along each ray.
    pub inverse_depths: Vec<f32>,
    /// Where some frame saw the street.
    pub is_seen: Vec<bool>,
    /// The sine of each ray's elevation.
    pub rises: Vec<f32>,
}

/// Sums of weighted samples.
struct Samples {
    street: [Sparse; 3],
    sky: [Sparse; 3],
    coverages: Sparse,
    inverse_depths: Sparse,
}

/// A point that another key frame saw, and the pixels that it covers.
struct Splat {
    key: usize,
    /// The first column, which may be past the last, and the first row.
    corner: [usize; 2],
    side: usize,
    inverse_depth: f32,
    colour: [f32; 3],
    weight: f32,
}

impl Splat {
    fn pixels(&self) -> impl Iterator<Item = usize> + use<> {
        let [left, top] = self.corner;
        let side = self.side;
        (top..(top + side).min(PIXELS[1]))
            .flat_map(move |y| (left..left + side).map(move |x| y * PIXELS[0] + x % PIXELS[0]))
    }
}

impl Samples {
    fn add_street(&mut self, at: usize, colour: [f32; 3], inverse_depth: f32, weight: f32) {
        self.street.iter_mut().zip(colour).for_each(|(plane, value)| plane.add(at, value, weight));
        self.inverse_depths.add(at, inverse_depth, weight);
        self.coverages.add(at, 1.0, weight);
    }

    fn add_own(&mut self, small: &Lens, plate: &Plate, up: Vec3) {
        let sources = background::sources(&plate.inverse_depths, small);
        let colour_of = |pixel: usize| plate.small.colour(pixel).map(f32::from);
        let is_beyond =
            |pixel: usize| plate.inverse_depths[pixel] * SKY_M < 1.0 && ray_at(small, pixel).dot(&up) > 0.0;
        // Twigs and the far end of the street have no parallax either, but they are darker.
        let usual = median(strided(small).filter(|&pixel| is_beyond(pixel)).map(|pixel| colour_of(pixel)[0]));
        for pixel in strided(small) {
            let source = sources[pixel];
            let colour = colour_of(source);
            let ray = ray_at(small, pixel);
            let at = LENS.pixel_at(LENS.project(ray));
            if !is_beyond(source) {
                self.add_street(at, colour, plate.inverse_depths[source] / ray.norm(), 1.0);
                continue;
            }
            self.coverages.add(at, 0.0, 1.0);
            if usual.is_some_and(|usual| colour[0] > DIM_SKY_SHARE * usual) {
                self.sky.iter_mut().zip(colour).for_each(|(plane, value)| plane.add(at, value, 1.0));
            }
        }
    }

    /// A pixel shows the nearest surface that two key frames have, so that a stray depth in one hides nothing.
    fn add_splats(&mut self, splats: &[Splat], is_own: &[bool]) {
        let mut nearest = vec![[0.0f32; 2]; self.coverages.known.len()];
        let mut of_key = vec![0.0f32; nearest.len()];
        for alike in splats.chunk_by(|a, b| a.key == b.key) {
            for splat in alike {
                splat.pixels().for_each(|at| of_key[at] = of_key[at].max(splat.inverse_depth));
            }
            for ([first, second], own) in nearest.iter_mut().zip(&mut of_key) {
                *second = second.max(first.min(*own));
                *first = first.max(std::mem::take(own));
            }
        }
        for splat in splats {
            for at in splat.pixels().filter(|&at| !is_own[at]) {
                let surface = nearest[at][1];
                if (surface / SAME_SURFACE_RATIO..surface * SAME_SURFACE_RATIO).contains(&splat.inverse_depth)
                {
                    self.add_street(at, splat.colour, splat.inverse_depth, splat.weight);
                }
            }
        }
    }
}

fn strided(lens: &Lens) -> impl Iterator<Item = usize> + use<> {
    let width = lens.width;
    (0..lens.height)
        .step_by(STRIDE_PX)
        .flat_map(move |y| (0..width).step_by(STRIDE_PX).map(move |x| y * width + x))
}

/// A pixel's colour at another exposure.
fn exposed(frame: &Frame, pixel: usize, gain: f32) -> [f32; 3] {
    let [y, cb, cr] = frame.colour(pixel).map(f32::from);
    let gain = gain_preserving_white(gain, y / 255.0);
    [(y * gain).min(255.0), 128.0 + (cb - 128.0) * gain, 128.0 + (cr - 128.0) * gain]
}

/// The firm points of `others` that lie outside the picture of the key frame at `index`. Each is taken from the last key
/// frames that saw it, which were the nearest to it.
fn splats(job: &Job, index: usize, others: &[&Fused]) -> Vec<Splat> {
    let small = job.raster.lens;
    let record = job.key(index);
    let mut splats = Vec::new();
    for (key, other) in others.iter().enumerate().filter(|_| !small.is_panorama()) {
        let motion = Reprojection::new(small, &other.record.pose, &record.pose);
        let witness =
            others.get(key + LAST_KEY_FRAMES).filter(|later| later.record.station_m < record.station_m);
        let witness =
            witness.map(|later| (later, Reprojection::new(small, &other.record.pose, &later.record.pose)));
        let is_seen_later = |ray: Vec3, inverse_depth: f32| {
            witness.as_ref().is_some_and(|(later, motion)| {
                motion.pixel(ray, inverse_depth).is_some_and(|(there, expected)| {
                    !later.is_hole[there]
                        && later.fusion.inverse_depths[there] < SAME_SURFACE_RATIO * expected
                })
            })
        };
        let splat = |pixel: usize| {
            let inverse_depth = other.fusion.inverse_depths[pixel];
            (other.fusion.is_firm[pixel] && !other.is_hole[pixel] && inverse_depth * SKY_M > 1.0)
                .then_some(())?;
            let ray = ray_at(&small, pixel);
            let point = motion.rotation * ray + motion.origin * inverse_depth;
            (!small.contains(small.project(point)) && MOST_MAGNIFICATION * point.norm() > 1.0)
                .then_some(())?;
            (!is_seen_later(ray, inverse_depth)).then_some(())?;
            let side_px = STRIDE_PX as f32 * LENS.px_per_rad() / (small.px_per_rad() * point.norm());
            let side = (side_px as usize + 1).min(WIDEST_SPLAT_PX);
            let [x, y] = LENS.project(point).map(|px| px + 0.5 - side as f32 / 2.0);
            Some(Splat {
                key,
                corner: [(x + LENS.width as f32) as usize, y as usize],
                side,
                inverse_depth: inverse_depth / point.norm(),
                colour: exposed(&other.small, pixel, record.exposure / other.record.exposure),
                // The key frame that came nearest saw it best.
                weight: inverse_depth.powi(3),
            })
        };
        splats.extend(strided(&small).filter_map(splat));
    }
    splats
}

/// The sky's colour by elevation, for the directions in which the key frame does not show it.
fn sky_bands(job: &Job, index: usize, around: &[&Fused]) -> [Sparse; 3] {
    let small = &job.raster.lens;
    let record = job.key(index);
    let mut bands = [0; 3].map(|_| Sparse::new([1, SKY_BANDS]));
    for other in around {
        let up = other.record.pose.camera_from_local() * Vec3::z();
        let weight = (1.0 + (other.record.station_m - record.station_m).abs() as f32).powi(-3);
        for pixel in strided(small).step_by(7).filter(|&pixel| other.fusion.is_sky[pixel]) {
            let band = (ray_at(small, pixel).normalize().dot(&up) * SKY_BANDS as f32) as usize;
            let colour = exposed(&other.small, pixel, record.exposure / other.record.exposure);
            bands
                .iter_mut()
                .zip(colour)
                .for_each(|(plane, value)| plane.add(band.min(SKY_BANDS - 1), value, weight));
        }
    }
    for (plane, usual) in bands.iter_mut().zip(USUAL_SKY_YCBCR) {
        plane.average();
        plane.complete_by_rows(usual);
    }
    bands
}

/// Gaps take after the street and the sky around them. Far from both, they are sky above the horizon.
fn complete_coverages(mut coverages: Sparse, is_own: &[bool], rises: &[f32]) -> Vec<f32> {
    coverages.average();
    coverages.complete(|| rises.iter().map(|&rise| f32::from(rise < HORIZON_SIN)).collect());
    let firm = |coverage: &f32| {
        ((coverage - SKYLINE_SHARES[0]) / (SKYLINE_SHARES[1] - SKYLINE_SHARES[0])).clamp(0.0, 1.0)
    };
    let outside = box_mean(
        &box_mean(&coverages.values, PIXELS[0], BLUR_PX).iter().map(firm).collect::<Vec<_>>(),
        PIXELS[0],
        1,
    );
    (0..outside.len()).map(|at| if is_own[at] { coverages.values[at] } else { outside[at] }).collect()
}

impl Surround {
    /// For the key frame at `index`, with its `plate`. `around` has that key frame too.
    pub fn new(job: &Job, index: usize, plate: &Plate, around: &[&Fused]) -> Self {
        let record = job.key(index);
        let up = record.pose.camera_from_local() * Vec3::z();
        let empty = || Sparse::new(PIXELS);
        let mut samples = Samples {
            street: [0; 3].map(|_| empty()),
            sky: [0; 3].map(|_| empty()),
            coverages: empty(),
            inverse_depths: empty(),
        };
        samples.add_own(&job.raster.lens, plate, up);
        let is_own: Vec<_> = samples.coverages.known.iter().map(|&weight| weight > 0.0).collect();
        samples.add_splats(&splats(job, index, around), &is_own);
        let Samples { mut street, mut sky, coverages, mut inverse_depths } = samples;
        let rises: Vec<_> = RAYS.iter().map(|ray| ray.dot(&up)).collect();
        let is_seen: Vec<_> = inverse_depths.known.iter().map(|&weight| weight > 0.0).collect();
        let height_m = job.header.path.camera_height_at(record.station_m);
        inverse_depths.average();
        inverse_depths
            .complete(|| rises.iter().map(|rise| (-rise / height_m).max(UNSEEN_M.recip())).collect());
        for (plane, usual) in street.iter_mut().zip(USUAL_ROAD_YCBCR) {
            plane.average();
            plane.complete_by_rows(usual);
        }
        for (plane, bands) in sky.iter_mut().zip(sky_bands(job, index, around)) {
            plane.average();
            plane.complete(|| rises.iter().map(|&rise| bands.at([0.5, rise])).collect());
        }
        Self {
            lens: LENS,
            street: street.map(|plane| plane.values),
            sky: sky.map(|plane| plane.values),
            coverages: complete_coverages(coverages, &is_own, &rises),
            inverse_depths: inverse_depths.values,
            is_seen,
            rises,
        }
    }
}
