//! Where each frame was taken, and the smooth path through those places.

mod alignment;
mod bundle;
mod calibration;
mod clock;
mod features;
mod level;
mod motion;
mod odometry;
mod path;
mod perspective;
mod positioning;
mod refinement;
pub mod smooth;
mod static_regions;
mod synchronisation;
mod view_direction;
mod warp;

use std::path::Path;

use eigendrive_core::geo::{Geodetic, LocalFrame, Pose};
use eigendrive_core::{Error, Progress, Result};
use eigendrive_street::{FrameRecord, Header, Reach};

use crate::CompressOptions;
use crate::capture::Camera;
use crate::frame_cache::FrameCache;
use crate::tuning::trajectory::path::{
    DENSE_KEY_SPACING_M, DENSE_VIEWS, KEY_SPACING_M, KEY_TURN_FRACTION, MAX_STEP_M, MIN_LENGTH_M,
    MIN_VIEW_STEP_M, PANORAMA_HEIGHT_M, PERSPECTIVE_HEIGHT_M, SEGMENT_M, SIDE_KEY_SPACING_M, USUAL_SPACING_M,
};

/// A driver looks much farther ahead than behind, and the reach behind is what the compressor must hold
/// in memory.
const REACH: Reach = Reach { behind_m: 56.0, ahead_m: 96.0 };
/// A key frame shows all that lies ahead of it. What lies beside and above the eye was last seen from behind it.
const LAYERED_REACH: Reach = Reach { behind_m: 56.0, ahead_m: 30.0 };

/// The camera's poses and path, and the frames that serve as views.
pub struct Trajectory {
    /// Complete, except that the geometry stage still has to measure the camera's height and its exposure.
    pub header: Header,
    /// The frames that show something new, at strictly rising stations. Halts and reversing are left out.
    pub views: Vec<u32>,
    /// False while the metres are only a guess from the camera's height.
    pub to_scale: bool,
    /// Of the GPS track that gave the scale.
    fixes: Option<alignment::Fixes>,
}

/// Estimates the trajectory. This may also calibrate the lens of `cache` and add to its mask.
#[tracing::instrument(name = "trajectory", skip_all)]
pub fn find(cache: &mut FrameCache, options: &CompressOptions, progress: &Progress) -> Result<Trajectory> {
    let camera_height_m = options.camera_height_m.unwrap_or(if cache.camera.lens.is_panorama() {
        PANORAMA_HEIGHT_M
    } else {
        PERSPECTIVE_HEIGHT_M
    });
    let placed = positioning::find(cache, options, camera_height_m, progress)?;
    let Camera { lens, framing } = cache.camera;
    check_motion(options.positions.file().unwrap_or(&cache.source.path), &placed.poses)?;
    let (path, frames) = path::fit(&placed.poses, &placed.times_s, camera_height_m as f32);
    let header = Header {
        lens,
        framing,
        matrix: cache.source.matrix,
        frame_of_reference: placed.frame_of_reference.unwrap_or_else(|| LocalFrame::new(Geodetic::default())),
        georeferenced: placed.frame_of_reference.is_some(),
        reach: REACH,
        path,
        frames,
        segment_bounds_m: Vec::new(),
        key_frames: Vec::new(),
        lanes: None,
    };
    Ok(Trajectory { to_scale: placed.to_scale, fixes: placed.fixes, ..Trajectory::along(segmented(header)) })
}

fn segmented(mut header: Header) -> Header {
    let length_m = header.length_m();
    let segments = (length_m / SEGMENT_M).round().max(1.0);
    let inner_bounds = (1..segments as usize).map(|index| length_m * index as f64 / segments);
    header.segment_bounds_m =
        [header.path.start_m].into_iter().chain(inner_bounds).chain([header.path.end_m()]).collect();
    header
}

impl Trajectory {
    /// Picks the views.
    pub fn along(header: Header) -> Self {
        let mut views = vec![0];
        let mut length_m = 0.0;
        for (number, frame) in (0..).zip(&header.frames) {
            if frame.station_m >= length_m + MIN_VIEW_STEP_M {
                views.push(number);
                length_m = frame.station_m;
            }
        }
        Self { header, views, to_scale: true, fixes: None }
    }

    /// The views, less those that are held out.
    pub fn views_for(&self, options: &CompressOptions) -> Vec<u32> {
        self.views.iter().copied().filter(|&view| !options.holds_out(view as usize)).collect()
    }

    /// Makes it a street of layers. The first view and the last are key frames.
    pub fn choose_key_frames(&mut self, options: &CompressOptions) {
        let views = self.views_for(options);
        let Header { frames, lens, .. } = &self.header;
        let most_rad = lens
            .focal_px
            .map_or(f64::MAX, |focal_px| KEY_TURN_FRACTION * lens.width as f64 / f64::from(focal_px));
        let spacing_m = if self.header.looks_aside() { SIDE_KEY_SPACING_M } else { KEY_SPACING_M };
        let dense_spacing_m = if lens.is_panorama() { spacing_m } else { spacing_m.min(DENSE_KEY_SPACING_M) };
        let mut keys = vec![views[0]];
        let mut key_place = 0;
        for (place, &view) in views.iter().enumerate().skip(1) {
            let key = &frames[keys[keys.len() - 1] as usize];
            let own = &frames[view as usize];
            let next_m = views.get(place + 1).map_or(f64::MAX, |&next| frames[next as usize].station_m);
            let most_m = if place - key_place >= DENSE_VIEWS { dense_spacing_m } else { spacing_m };
            if own.station_m.midpoint(next_m) - key.station_m > most_m
                || own.pose.rotation.angle_to(&key.pose.rotation) > most_rad
            {
                keys.push(view);
                key_place = place;
            }
        }
        self.header.key_frames = keys;
        self.header.reach = LAYERED_REACH;
    }

    /// The same drive with each step multiplied by the factor at its station, and aligned with its GPS track again if it
    /// has one. The camera keeps its height.
    pub fn scaled(&self, factor_at: impl Fn(f64) -> f64) -> Self {
        let mut before = self.header.frames[0].pose.position;
        let mut position = self.header.frames[0].pose.position;
        let scaled = |frame: &FrameRecord| {
            position += (frame.pose.position - before) * factor_at(frame.station_m);
            before = frame.pose.position;
            (Pose { position, ..frame.pose }, frame.time_s)
        };
        let (poses, times_s): (Vec<_>, Vec<_>) = self.header.frames.iter().map(scaled).unzip();
        let poses = self.fixes.as_ref().map_or_else(|| poses.clone(), |fixes| fixes.realign(&poses));
        let (path, frames) = path::fit(&poses, &times_s, self.header.path.camera_height_m[0]);
        Self {
            to_scale: self.to_scale,
            fixes: self.fixes.clone(),
            ..Self::along(segmented(Header { path, frames, ..self.header.clone() }))
        }
    }

    /// A frame that is far from the next is looked at for longer on a drive, and counts this many times.
    pub fn sparseness(&self) -> f32 {
        (self.spacing_m() / USUAL_SPACING_M).clamp(1.0, 4.0) as f32
    }

    /// The usual distance from one view to the next.
    pub fn spacing_m(&self) -> f64 {
        self.header.length_m() / (self.views.len() - 1).max(1) as f64
    }
}

fn never_moves(file: &Path) -> Error {
    Error::file(file, "the camera never moves", "a street needs footage taken while travelling along it")
}

fn check_motion(file: &Path, poses: &[Pose]) -> Result<()> {
    let step_m = |pair: &[Pose]| (pair[1].position - pair[0].position).norm();
    if let Some((frame, step_m)) = poses.windows(2).map(step_m).enumerate().find(|&(_, m)| m > MAX_STEP_M) {
        let cause = format!("frame {} lies {step_m:.0} m from the one before", frame + 1);
        return Err(Error::file(file, cause, "check the positions there, or cut the capture in two"));
    }
    let moves = poses.iter().any(|pose| (pose.position - poses[0].position).xy().norm() >= MIN_LENGTH_M);
    if moves { Ok(()) } else { Err(never_moves(file)) }
}
