//! Finds road users that come towards the camera.
//!
//! They move along their epipolar lines, so stereo matches them well, at a false depth: as a smaller copy that stands
//! still, nearer to the camera's path. Every key frame agrees on that copy, so fusion cannot reject it. But it has shrunk
//! towards the camera's height, and so hovers over the road with nothing under it or above it.

use eigendrive_core::geo::{Lens, Vec3, Vec3d};
use eigendrive_core::quantile::quantile;
use eigendrive_street::{FrameRecord, PathPoint};

use super::job::Job;
use crate::depth::{GroundMap, ray_at, tolerance};
use crate::regions::{dilated, regions};
use crate::tuning::layers::oncoming::{
    AREAS_M2, CLEAR_BELOW_SHARE, DEPTH_RATIO, FARTHEST_ASIDE_M, JOINED_TOLERANCES, LEAST_GAP_M,
    LEAST_PX_PER_M, MARGIN_M, RIM_PX, STATION_SLACK_M, TOPS_FROM_CAMERA_M, WIDEST_M,
};

/// The box around one false copy: its least and its greatest station, offset to the right, and height over the path.
#[derive(Clone, Copy)]
pub struct Phantom([Vec3d; 2]);

/// A [`Phantom`] in one frame's picture.
pub struct Sighting {
    /// Left, top, right and bottom, in pixels of depth.
    pub bounds: [f32; 4],
    inverse_depths: std::ops::Range<f32>,
}

/// The phantoms that one key frame's fused depth has.
pub fn find(job: &Job, record: &FrameRecord, inverse_depths: &[f32], ground: &GroundMap) -> Vec<Phantom> {
    let lens = &job.raster.lens;
    let path = &job.header.path;
    let stands_out = |pixel: usize| {
        inverse_depths[pixel] * lens.px_per_rad() > LEAST_PX_PER_M
            && inverse_depths[pixel] > ground.inverse_depths[pixel] + tolerance(ground.inverse_depths[pixel])
    };
    let joined = |a: usize, b: usize| {
        (inverse_depths[a] - inverse_depths[b]).abs() < JOINED_TOLERANCES * tolerance(inverse_depths[a])
    };
    let phantom = |region: &Vec<usize>| {
        let px_per_m = lens.px_per_rad() * quantile(region.iter().map(|&pixel| inverse_depths[pixel]), 0.5)?;
        AREAS_M2.contains(&(region.len() as f32 / px_per_m.powi(2))).then_some(())?;
        let locate = |&pixel: &usize| {
            let offset = record.pose.rotation * (ray_at(lens, pixel) / inverse_depths[pixel]).cast();
            path.locate_roughly(record.pose.position + offset, record.station_m)
        };
        let places: Vec<_> = region.iter().step_by(region.len() / 200 + 1).map(locate).collect();
        let corner = |share: f64| {
            let of = |part: fn(&PathPoint) -> f64| quantile(places.iter().map(part), share);
            Some(Vec3d::new(
                of(|place| place.station_m)?,
                of(|place| place.right_m.into())?,
                of(|place| place.up_m.into())?,
            ))
        };
        let least = corner(0.03)?;
        let most = corner(0.97)?;
        let gap_m = least.z as f32 + path.ground_below_m(least.x, least.y as f32);
        let hovers = gap_m > LEAST_GAP_M
            && TOPS_FROM_CAMERA_M.contains(&most.z)
            && most.y - least.y < WIDEST_M
            && least.y.abs().min(most.y.abs()) < FARTHEST_ASIDE_M;
        (hovers && is_clear_below(lens, region, inverse_depths)).then_some(Phantom([least, most]))
    };
    regions(lens, stands_out, joined).iter().filter_map(phantom).collect()
}

/// Whether the view passes under a region. The roof of a parked car hovers too, but behind another car.
fn is_clear_below(lens: &Lens, region: &[usize], inverse_depths: &[f32]) -> bool {
    let mut lowest = std::collections::BTreeMap::new();
    for &pixel in region {
        let foot = lowest.entry(pixel % lens.width).or_insert(pixel);
        *foot = pixel.max(*foot);
    }
    let is_clear = |&&foot: &&usize| {
        let own = inverse_depths[foot];
        inverse_depths.get(foot + 3 * lens.width).is_some_and(|&below| below < own - 2.0 * tolerance(own))
    };
    lowest.values().filter(is_clear).count() as f32 > CLEAR_BELOW_SHARE * lowest.len() as f32
}

/// The phantoms that at least two of these key frames have, each as a box around all its finds.
pub fn confirmed<'a>(key_frames: impl Iterator<Item = &'a [Phantom]>) -> Vec<Phantom> {
    let mut groups = Vec::<(Phantom, usize)>::new();
    for &Phantom([least, most]) in key_frames.flatten() {
        let centre = (least + most) / 2.0;
        let slack = Vec3d::new(STATION_SLACK_M, 0.0, 0.0);
        let holds = |Phantom([from, to]): &Phantom| from - slack < centre && centre < to + slack;
        match groups.iter_mut().find(|(group, _)| holds(group)) {
            Some((Phantom([from, to]), finds)) => {
                *from = from.inf(&least);
                *to = to.sup(&most);
                *finds += 1;
            }
            None => groups.push((Phantom([least, most]), 1)),
        }
    }
    groups.into_iter().filter(|&(_, finds)| finds > 1).map(|(phantom, _)| phantom).collect()
}

impl Phantom {
    /// Where the road user is in a frame, which is just where its phantom is. `None` if it has been passed.
    pub fn seen_from(&self, job: &Job, record: &FrameRecord) -> Option<Sighting> {
        let lens = &job.raster.lens;
        let [least, most] = [self.0[0].add_scalar(-MARGIN_M), self.0[1].add_scalar(MARGIN_M)];
        let corners: [Vec3; 8] = std::array::from_fn(|corner| {
            let part = |axis: usize| [least, most][corner >> axis & 1][axis];
            record.pose.point_in_camera(job.header.path.frame(part(0)).point(part(1) as f32, part(2) as f32))
        });
        let span = |of: &dyn Fn(Vec3) -> f32| {
            let values = corners.iter().filter(|corner| lens.depth(**corner) > 0.3).map(|&corner| of(corner));
            Some(values.clone().reduce(f32::min)?..values.reduce(f32::max)?)
        };
        let across = span(&|corner| lens.project(corner)[0])?;
        let down = span(&|corner| lens.project(corner)[1])?;
        let inverse_depths = span(&|corner| lens.depth(corner).recip())?;
        // A box across a panorama's seam would span all the rest.
        (!lens.is_panorama() || across.end - across.start < lens.width as f32 / 2.0).then_some(Sighting {
            bounds: [across.start, down.start, across.end, down.end],
            inverse_depths: inverse_depths.start / DEPTH_RATIO..inverse_depths.end * DEPTH_RATIO,
        })
    }
}

/// The pixels that have the depth of a phantom that they look at, and a rim around them.
pub fn pixels(sightings: &[Sighting], lens: &Lens, inverse_depths: &[f32]) -> Vec<bool> {
    let shows = |(pixel, inverse_depth): (usize, &f32)| {
        let [x, y] = [pixel % lens.width, pixel / lens.width].map(|px| px as f32);
        sightings.iter().any(|Sighting { bounds: [left, top, right, bottom], inverse_depths }| {
            (*left..*right).contains(&x)
                && (*top..*bottom).contains(&y)
                && inverse_depths.contains(inverse_depth)
        })
    };
    dilated(&inverse_depths.iter().enumerate().map(shows).collect::<Vec<_>>(), lens.width, RIM_PX)
}
