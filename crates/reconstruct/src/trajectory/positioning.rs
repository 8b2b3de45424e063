//! A pose and a time for each frame, from whichever positions there are.

use std::f64::consts::PI;
use std::path::Path;

use eigendrive_core::geo::{Framing, LocalFrame, Pose, Vec3d};
use eigendrive_core::{Error, Faults, Progress, Result};
use nalgebra::UnitQuaternion;

use super::alignment::Fixes;
use super::motion::{self, Motion, Mounting};
use super::{alignment, path, perspective, refinement};
use crate::capture::{Source, Track, read_poses};
use crate::frame_cache::FrameCache;
use crate::tuning::trajectory::alignment::FISHEYE_PROBE_M;
use crate::{CompressOptions, Positions};

pub struct FramePoses {
    pub poses: Vec<Pose>,
    pub times_s: Vec<f64>,
    /// `None` if nothing tells where on Earth.
    pub frame_of_reference: Option<LocalFrame>,
    pub to_scale: bool,
    pub fixes: Option<Fixes>,
}

pub fn find(
    cache: &mut FrameCache,
    options: &CompressOptions,
    height_m: f64,
    progress: &Progress,
) -> Result<FramePoses> {
    let source = cache.source;
    let mounting = Mounting {
        height_m,
        mount: options.mount(),
        travel: options.mount().map(|mount| mount.inverse() * Vec3d::y()),
    };
    let track = match &options.positions {
        Positions::Poses(file) => return given_poses(file, cache, options, mounting, progress),
        Positions::Gpx(file) => Some(Track::read(file, progress)?),
        Positions::Recorded => source.own_track(progress)?,
        Positions::Spacing(_) | Positions::Motion => None,
    };
    if let Some(track) = &track {
        track.faults.report(options.positions.file().unwrap_or(&source.path), progress);
    }
    let motion = track_motion(cache, options, mounting, progress)?;
    let mut placed = FramePoses {
        poses: motion.poses.clone(),
        times_s: times_s(source, options),
        frame_of_reference: None,
        to_scale: false,
        fixes: None,
    };
    if let Positions::Spacing(metres) = options.positions {
        placed.poses = alignment::to_spacing(&motion, metres);
        placed.to_scale = true;
    } else if let Some(track) = track {
        let frame = *placed.frame_of_reference.insert(LocalFrame::new(track.places[0]));
        match (alignment::to_track(&motion, source, &track, &frame, options, progress), &options.positions) {
            (Some((poses, fixes)), _) => {
                placed = FramePoses { poses, to_scale: true, fixes: Some(fixes), ..placed }
            }
            (None, Positions::Gpx(file)) => {
                let cause = "the track does not move while the camera films";
                return Err(Error::file(file, cause, "give the track of this drive, or leave out --gpx"));
            }
            (None, _) => progress.warn(format!(
                "{}: its GPS does not move, so it gives the place alone",
                source.path.display()
            )),
        }
    }
    Ok(placed)
}

fn track_motion(
    cache: &mut FrameCache,
    options: &CompressOptions,
    mounting: Mounting,
    progress: &Progress,
) -> Result<Motion> {
    let motion = match cache.camera.lens.is_panorama() {
        true => motion::track(cache, cache.all(), mounting, progress)?,
        false => perspective::track(cache, options, mounting, progress)?,
    };
    motion.report(cache.source, progress);
    Ok(motion)
}

fn times_s(source: &Source, options: &CompressOptions) -> Vec<f64> {
    let counted = |interval_s| (0..source.frame_count()).map(|frame| frame as f64 * interval_s).collect();
    options.interval_s.map_or_else(|| source.times_s.clone(), counted)
}

fn given_poses(
    file: &Path,
    cache: &mut FrameCache,
    options: &CompressOptions,
    mounting: Mounting,
    progress: &Progress,
) -> Result<FramePoses> {
    let source = cache.source;
    let mut faults = Faults::default();
    let rows = read_poses(file, source.frame_count(), &mut faults)?;
    faults.report(file, progress);
    let frame = LocalFrame::new(rows[0].place);
    let given_s: Option<Vec<f64>> = rows.iter().map(|row| Some(row.time_s? - rows[0].time_s?)).collect();
    let given_s = given_s.filter(|_| !source.is_timed());
    let mut poses: Vec<_> = rows.iter().map(|row| frame.pose(row.place, row.attitude)).collect();
    // The final poses are checked too, but a bad file should fail before the images are tracked.
    super::check_motion(file, &poses)?;
    let is_fisheye = matches!(cache.camera.framing, Framing::DualFisheye { .. });
    let mount = match mounting.mount {
        None if is_fisheye => fisheye_mount(&poses, cache, mounting, progress)?,
        // A raw panorama is centred on a lens too, but its poses are usable even if its images cannot be followed.
        None if source.is_raw() => fisheye_mount(&poses, cache, mounting, progress)
            .or_else(|_| progress.check().map(|()| Default::default()))?,
        mount => mount.unwrap_or_default(),
    };
    poses.iter_mut().for_each(|pose| pose.rotation *= mount);
    if !cache.camera.lens.is_panorama() {
        match track_motion(cache, options, mounting, progress) {
            Ok(motion) => poses = refinement::refined(&poses, &motion),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(_) => progress.warn(format!(
                "{}: the images cannot be followed, so the poses are used as they are",
                source.path.display()
            )),
        }
    }
    let times_s = given_s.unwrap_or_else(|| times_s(source, options));
    Ok(FramePoses { poses, times_s, frame_of_reference: Some(frame), to_scale: true, fixes: None })
}

/// Either of two fisheyes may be the one that looks ahead. The images tell whether to turn round.
fn fisheye_mount(
    poses: &[Pose],
    cache: &mut FrameCache,
    mounting: Mounting,
    progress: &Progress,
) -> Result<UnitQuaternion<f64>> {
    let along_m = path::lengths(&poses.iter().map(|pose| pose.position).collect::<Vec<_>>());
    let first = along_m.partition_point(|&at| at < 0.05).saturating_sub(1).min(poses.len() - 2);
    let frames = first..(along_m.partition_point(|&at| at < FISHEYE_PROBE_M).max(first + 3)).min(poses.len());
    let motion = motion::track(cache, frames.clone(), mounting, progress)?;
    let [told, seen] =
        [motion::travel_in_camera(&poses[frames]), motion.travel()].map(|travel| travel.y.atan2(travel.x));
    Ok(UnitQuaternion::from_axis_angle(&Vec3d::z_axis(), PI * ((told - seen) / PI).round()))
}
