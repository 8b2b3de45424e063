//! A clean plate of a key frame: its picture and its depth without what moved, the bonnet or burnt-in text.
//! What those hid comes from the nearest key frame that saw it, and the rest is filled in smoothly.

use std::sync::Arc;

use eigendrive_core::geo::Projected;
use eigendrive_core::quantile::median;
use eigendrive_street::{FrameRecord, gain_preserving_white};
use smallvec::SmallVec;

use super::job::{Job, reduced};
use super::moving::MovingObjects;
use crate::capture::{Channel, Frame};
use crate::depth::fusion::Fusion;
use crate::depth::{GroundMap, Reprojection, agree, ray_at};
use crate::inpaint::Sparse;
use crate::regions::dilated;
use crate::tuning::layers::plate::{
    BLURRED_SHARE, HIDDEN_RATIO, MOST_CANDIDATES, RING_PX, STRIP_M, STRIPS, USUAL_GREY_LEVELS,
};

/// A key frame with its fused depth.
pub struct Fused {
    pub record: FrameRecord,
    pub frame: Arc<Frame>,
    /// The frame at the resolution of depth.
    pub small: Arc<Frame>,
    pub fusion: Arc<Fusion>,
    /// Where it does not show the street.
    pub is_hole: Vec<bool>,
    pub objects: MovingObjects,
}

pub struct Plate {
    pub frame: Frame,
    /// The frame at the resolution of depth.
    pub small: Arc<Frame>,
    pub inverse_depths: Vec<f32>,
    pub is_firm: Vec<bool>,
}

/// `others` come nearest first.
pub fn make(job: &Job, own: &Fused, others: &[&Fused], ground: &GroundMap) -> Plate {
    let mut plate = Plate {
        frame: Frame::clone(&own.frame),
        small: Arc::clone(&own.small),
        inverse_depths: own.fusion.inverse_depths.clone(),
        is_firm: own.fusion.is_firm.clone(),
    };
    if own.is_hole.contains(&true) {
        fill_depth(job, own, others, ground, &mut plate);
        fill_colour(job, own, others, ground, &mut plate);
        plate.small = Arc::new(reduced(plate.frame.clone(), &job.raster.lens));
    }
    plate
}

/// A hole keeps the depth that fusion gave it from other key frames if two of them confirm it. Otherwise it
/// is the ground, or as far as the farther side of the hole.
fn fill_depth(
    job: &Job,
    own: &Fused,
    others: &[&Fused],
    ground: &GroundMap,
    Plate { inverse_depths, is_firm, .. }: &mut Plate,
) {
    let lens = job.raster.lens;
    let motions: Vec<_> =
        others.iter().map(|other| Reprojection::new(lens, &own.record.pose, &other.record.pose)).collect();
    for (first, holes) in (0..).step_by(lens.width).zip(own.is_hole.chunks_exact(lens.width)) {
        let mut start = first;
        for run in holes.chunk_by(|a, b| a == b) {
            let pixels = start..start + run.len();
            start = pixels.end;
            if !run[0] {
                continue;
            }
            let sides = [pixels.start.wrapping_sub(1), pixels.end]
                .into_iter()
                .filter(|side| (first..first + lens.width).contains(side));
            let beside = sides.map(|side| own.fusion.inverse_depths[side]).reduce(f32::min).unwrap_or(0.0);
            for pixel in pixels {
                let ray = ray_at(&lens, pixel);
                let fused = inverse_depths[pixel];
                let confirms = |(other, motion): &(&&Fused, &Reprojection)| {
                    motion.pixel(ray, fused).is_some_and(|(there, expected)| {
                        !other.is_hole[there] && agree(other.fusion.inverse_depths[there], expected)
                    })
                };
                let is_known = others.iter().zip(&motions).filter(confirms).nth(1).is_some();
                let level = ground.inverse_depths[pixel];
                let guess = if ground.is_open[pixel] { level } else { beside.max(level) };
                inverse_depths[pixel] = if is_known && fused > 0.8 * level { fused } else { guess };
                is_firm[pixel] = is_known || ground.is_open[pixel];
            }
        }
    }
}

fn fill_colour(
    job: &Job,
    own: &Fused,
    others: &[&Fused],
    ground: &GroundMap,
    Plate { frame, inverse_depths, .. }: &mut Plate,
) {
    let small = job.raster.lens;
    let is_wanted = dilated(&own.is_hole, small.width, RING_PX);
    let motions: Vec<_> =
        others.iter().map(|other| Reprojection::new(small, &own.record.pose, &other.record.pose)).collect();
    let source_of = |pixel: usize| {
        let ray = ray_at(&small, pixel);
        let inverse_depth = inverse_depths[pixel];
        let candidate = |(index, (other, motion)): (usize, (&&Fused, &Reprojection))| {
            let (place, expected) = motion.place(ray, inverse_depth)?;
            let there = small.pixel_at(place);
            let luma = &other.frame.luma;
            let shows =
                !other.is_hole[there] && other.fusion.inverse_depths[there] < HIDDEN_RATIO * expected + 0.002;
            let grey = f32::from(
                luma.pixels[job.lens.pixel_at(place.map(|px| px * luma.width as f32 / small.width as f32))],
            );
            let gain = gain_preserving_white(own.record.exposure / other.record.exposure, grey / 255.0);
            shows.then_some((index, grey * gain, expected < BLURRED_SHARE * inverse_depth))
        };
        let mut candidates: SmallVec<[_; 20]> =
            others.iter().zip(&motions).enumerate().filter_map(candidate).collect();
        candidates.sort_by_key(|&(.., is_blurred)| is_blurred);
        candidates.truncate(MOST_CANDIDATES);
        // One of them may show a shadow or a wheel that was missed.
        let usual = median(candidates.iter().map(|candidate| candidate.1))?;
        candidates
            .iter()
            .find(|candidate| (candidate.1 - usual).abs() < USUAL_GREY_LEVELS)
            .map(|candidate| candidate.0)
    };
    let sources: Vec<_> =
        (0..is_wanted.len()).map(|pixel| is_wanted[pixel].then(|| source_of(pixel)).flatten()).collect();
    let strip_of = |pixel: usize| {
        let strip = ground.rights_m[pixel] / STRIP_M + STRIPS as f32 / 2.0;
        let is_ground = agree(inverse_depths[pixel], ground.inverse_depths[pixel]);
        (is_ground && (0.0..STRIPS as f32).contains(&strip)).then_some(strip as usize)
    };
    let Frame { luma, chroma: [cb, cr] } = frame;
    for (plane, channel) in [luma, cb, cr].into_iter().enumerate() {
        let size = [channel.width, channel.height];
        let place_of = |at: usize| {
            let [x, y] = [at % size[0], at / size[0]].map(|px| px as f32 + 0.5);
            [x * small.width as f32 / size[0] as f32, y * small.height as f32 / size[1] as f32]
        };
        let coarse: Vec<_> = (0..channel.pixels.len()).map(|at| small.pixel_at(place_of(at))).collect();
        let mut wanted = vec![(Vec::new(), Vec::new()); others.len()];
        for (at, &pixel) in coarse.iter().enumerate() {
            if let Some(source) = sources[pixel]
                && let Some((place, _)) =
                    motions[source].place(small.unproject(place_of(at)), inverse_depths[pixel])
            {
                wanted[source].0.push(at);
                wanted[source].1.push(place);
            }
        }
        let mut borrowed = Sparse::new(size);
        for (other, (ats, places)) in others.iter().zip(wanted) {
            let mut samples = vec![0; ats.len()];
            let Frame { luma, chroma: [cb, cr] } = &*other.frame;
            [luma, cb, cr][plane].resample(&small, &Projected::at(&places), &mut samples);
            let gain = own.record.exposure / other.record.exposure;
            let zero = if plane == 0 { 0.0 } else { 128.0 };
            for (at, sample) in ats.into_iter().zip(samples) {
                borrowed.add(
                    at,
                    (f32::from(sample) - zero)
                        * if plane == 0 {
                            gain_preserving_white(gain, f32::from(sample) / 255.0)
                        } else {
                            gain
                        }
                        + zero,
                    1.0,
                );
            }
        }
        blend(channel, borrowed, |at| own.is_hole[coarse[at]], |at| strip_of(coarse[at]));
    }
}

/// Puts what was borrowed into the holes, shifted to meet the picture around them, and smooths over what was
/// not.
fn blend(
    channel: &mut Channel,
    borrowed: Sparse,
    is_hole: impl Fn(usize) -> bool,
    strip_of: impl Fn(usize) -> Option<usize>,
) {
    let mut shifts = Sparse::new(borrowed.size);
    for at in (0..channel.pixels.len()).filter(|&at| borrowed.known[at] > 0.0 && !is_hole(at)) {
        shifts.add(at, (f32::from(channel.pixels[at]) - borrowed.values[at]).clamp(-40.0, 40.0), 1.0);
    }
    shifts.complete(|| vec![0.0; channel.pixels.len()]);
    let mut whole = Sparse::new(borrowed.size);
    for (at, &own) in channel.pixels.iter().enumerate() {
        match is_hole(at) {
            true => whole.add(at, borrowed.values[at] + shifts.values[at], borrowed.known[at]),
            false => whole.add(at, own.into(), 1.0),
        }
    }
    // A road changes across its width, and hardly along it.
    let mut strips = Sparse::new([1, STRIPS]);
    for at in (0..whole.values.len()).filter(|&at| whole.known[at] > 0.0) {
        strip_of(at).into_iter().for_each(|strip| strips.add(strip, whole.values[at], 1.0));
    }
    strips.average();
    strips.complete_by_rows(128.0);
    let rows = whole.row_means(128.0).resized(whole.size);
    whole.complete(|| {
        (0..rows.len()).map(|at| strip_of(at).map_or(rows[at], |strip| strips.values[strip])).collect()
    });
    channel.pixels.iter_mut().zip(whole.values).for_each(|(pixel, value)| *pixel = (value + 0.5) as u8);
}
