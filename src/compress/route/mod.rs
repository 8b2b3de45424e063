//! Where each frame was taken, and the smooth path through those places.

mod anchor;
mod bundle;
mod features;
mod odometry;
mod path;
pub mod smooth;

use std::f64::consts::FRAC_PI_2;

use nalgebra::UnitQuaternion;

use super::{CompressOptions, Positions, Projection};
use crate::base::{Error, Progress, Result};
use crate::capture::{Source, read_gpx, read_poses};
use crate::geo::{Geodetic, Lens, LocalFrame, Pose, Vec3d};
use crate::street::{FrameRecord, Header, Reach};

/// A driver looks much farther ahead than behind, and the reach behind is what the compressor must hold
/// in memory.
const REACH: Reach = Reach { behind_m: 56.0, ahead_m: 96.0 };
const SEGMENT_M: f64 = 24.0;
/// Frames that add less than this to the path repeat a view.
const LEAST_STEP_M: f64 = 0.004;
const LEAST_LENGTH_M: f64 = 0.25;
/// Longer than any day's filming; a path like that comes from positions in the wrong unit or order.
const LONGEST_STEP_M: f64 = 200.0;

pub struct Route {
    /// Complete, except that the survey still has to measure the camera's height.
    pub header: Header,
    /// The frames that show something new, at strictly rising stations. Halts and reversing are left out.
    pub views: Vec<u32>,
}

pub fn find(source: &Source, lens: Lens, options: &CompressOptions, progress: &Progress) -> Result<Route> {
    if source.frame_count() < 2 {
        return Err(Error::file(
            &source.path,
            "it has fewer than two frames",
            "give a video or a folder of images",
        ));
    }
    let usual_height_m = if lens.is_panorama() { 2.1 } else { 1.4 };
    let camera_height_m = options.camera_height_m.unwrap_or(usual_height_m);
    let mut times_s = source.times_s.clone();
    let mut frame_of_reference = LocalFrame::new(Geodetic::default());
    let follow = || -> Result<_> {
        let poses = odometry::follow(source, lens, camera_height_m, progress)?;
        let side = side_filmed(source, &poses, options.projection, progress);
        Ok((poses, side))
    };
    let poses = match &options.positions {
        Positions::Poses(file) => {
            let rows = read_poses(file, source.frame_count())?;
            frame_of_reference = LocalFrame::new(rows[0].place);
            let given: Option<Vec<f64>> =
                rows.iter().map(|row| Some(row.time_s? - rows[0].time_s?)).collect();
            if let Some(given) = given.filter(|times| !source.is_video() && times.is_sorted_by(|a, b| a < b))
            {
                times_s = given;
            }
            let poses = rows.iter().map(|row| frame_of_reference.pose(row.place, row.attitude)).collect();
            if lens.is_panorama() { poses } else { turned_sideways(poses, follow()?.1) }
        }
        Positions::Gpx(file) => {
            let track = read_gpx(file)?;
            frame_of_reference = LocalFrame::new(track.places[0]);
            anchor::to_track(follow()?.0, source, file, &track, &frame_of_reference, progress)?
        }
        Positions::Spacing(metres) => anchor::to_spacing(follow()?.0, *metres),
        Positions::Motion => follow()?.0,
    };
    let blamed = options.positions.file().unwrap_or(&source.path);
    check_motion(blamed, &poses)?;
    let (path, frames) = path::fit(&poses, &times_s, camera_height_m as f32);
    let (matrix, georeferenced) = (source.matrix, options.positions.file().is_some());
    let segment_bounds_m = Vec::new();
    Ok(Route::new(Header {
        lens,
        matrix,
        frame_of_reference,
        georeferenced,
        reach: REACH,
        path,
        frames,
        segment_bounds_m,
    }))
}

impl Route {
    /// Picks the views and divides the street into segments.
    fn new(mut header: Header) -> Self {
        let (mut views, mut length_m) = (vec![0], 0.0);
        for (number, frame) in (0..).zip(&header.frames) {
            if frame.station_m >= length_m + LEAST_STEP_M {
                views.push(number);
                length_m = frame.station_m;
            }
        }
        let segments = (length_m / SEGMENT_M).round().max(1.0);
        let inner_bounds = (1..segments as usize).map(|index| length_m * index as f64 / segments);
        header.segment_bounds_m =
            [header.path.start_m].into_iter().chain(inner_bounds).chain([header.path.end_m()]).collect();
        Self { header, views }
    }

    /// The same drive at another scale, with the same height assumed for the camera.
    pub fn scaled(&self, factor: f64) -> Self {
        let scaled = |frame: &FrameRecord| {
            (Pose { position: frame.pose.position * factor, ..frame.pose }, frame.time_s)
        };
        let (poses, times_s): (Vec<_>, Vec<_>) = self.header.frames.iter().map(scaled).unzip();
        let (path, frames) = path::fit(&poses, &times_s, self.header.path.camera_height_m[0]);
        Self::new(Header { path, frames, ..self.header.clone() })
    }
}

fn never_moves(file: &std::path::Path) -> Error {
    Error::file(file, "the camera never moves", "a street needs footage taken while travelling along it")
}

fn check_motion(file: &std::path::Path, poses: &[Pose]) -> Result<()> {
    let step_m = |pair: &[Pose]| (pair[1].position - pair[0].position).norm();
    if let Some((frame, step_m)) = poses.windows(2).map(step_m).enumerate().find(|&(_, m)| m > LONGEST_STEP_M)
    {
        let cause = format!("frame {} lies {step_m:.0} m from the one before", frame + 1);
        return Err(Error::file(file, cause, "check the positions there, or cut the capture in two"));
    }
    let moves = poses.iter().any(|pose| (pose.position - poses[0].position).xy().norm() >= LEAST_LENGTH_M);
    if moves { Ok(()) } else { Err(never_moves(file)) }
}

/// The camera's travel, summed in its own axes.
fn travel_in_camera(poses: &[Pose]) -> Vec3d {
    poses.windows(2).map(|pair| pair[0].sees(pair[1].position).cast()).sum()
}

/// The side that the motion shows, with a warning if the user named the other.
fn side_filmed(source: &Source, poses: &[Pose], named: Projection, progress: &Progress) -> Projection {
    let rightwards = travel_in_camera(poses).x > 0.0;
    let (shown, name) =
        if rightwards { (Projection::SideLeft, "left") } else { (Projection::SideRight, "right") };
    if named != Projection::Equirect && named != shown {
        let file = source.path.display();
        progress.warn(format!(
            "{file}: the motion shows a camera looking out of the {name} side, so side-{name} is used"
        ));
    }
    shown
}

/// Poses of a side-looking camera may give the vehicle's heading or the camera's own.
fn turned_sideways(mut poses: Vec<Pose>, side: Projection) -> Vec<Pose> {
    let travel = travel_in_camera(&poses);
    if travel.y > travel.x.abs() {
        let turn_rad = if side == Projection::SideLeft { FRAC_PI_2 } else { -FRAC_PI_2 };
        poses
            .iter_mut()
            .for_each(|pose| pose.rotation *= UnitQuaternion::from_axis_angle(&Vec3d::z_axis(), turn_rad));
    }
    poses
}
