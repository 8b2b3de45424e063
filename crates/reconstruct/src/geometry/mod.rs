//! Measures what must be known of a whole street. For layers that is [`stereo`]. For walls it is the paper's
//! global and local tracking, the objects that stand before the walls, the camera's height and exposure, and
//! the outline of the car that carries it.

pub mod corner;
mod epi;
mod exposure;
mod foreground;
mod matching;
mod plane;
mod profile;
mod stereo;
mod validation;
mod vehicle;
pub mod wall;

use eigendrive_core::geo::Lens;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_street::{FrameRecord, Header, Surface};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::epi::{Distances, Hough, Scores};
use self::matching::Matcher;
use self::plane::{Axes, Plane};
use self::wall::Wall;
use crate::capture::{Channel, Mask};
use crate::frame_cache::FrameCache;
use crate::trajectory::Trajectory;
use crate::tuning::geometry::walls::{
    CAMERA_HEIGHTS_M, DENSE_M, EPI_PX_PER_RAD, LEAST_BASELINE_M, SCALE_ERROR_SHARE, SPARSE_M,
    WALL_DISTANCES_M,
};
use crate::{CompressOptions, Geometry, Tracking};

pub use self::foreground::{ForegroundObject, Ring};

const WALL_DISTANCES: Distances =
    Distances { nearest_m: WALL_DISTANCES_M[0], farthest_m: WALL_DISTANCES_M[1] };
const CAMERA_HEIGHTS: Distances =
    Distances { nearest_m: CAMERA_HEIGHTS_M[0], farthest_m: CAMERA_HEIGHTS_M[1] };

/// What is measured of a whole street, beyond its header. A street of layers has only the mask.
#[derive(Serialize, Deserialize)]
pub struct StreetGeometry {
    /// Both walls, or the one that a side-looking camera faces.
    pub walls: Vec<Wall>,
    /// By rising station.
    pub objects: Vec<ForegroundObject>,
    /// With the vehicle in it.
    pub mask: Mask,
}

/// What one pass over the epipolar plane images finds.
struct Votes {
    /// For each side that was filmed.
    walls: Vec<Vec<Scores>>,
    /// At each knot of the path.
    camera_heights_m: Option<Vec<f32>>,
    exposures: Vec<f32>,
    mask: Mask,
}

/// Also notes the camera's height and exposure and the walls' distances in the trajectory's header, and
/// settles its scale if that was a guess.
#[tracing::instrument(name = "geometry", skip_all)]
pub fn run(
    cache: &mut FrameCache,
    trajectory: &mut Trajectory,
    options: &CompressOptions,
    progress: &Progress,
) -> Result<StreetGeometry> {
    let assumed_m = trajectory.header.path.camera_height_m[0];
    let (geometry, is_measured) = if wants_layers(cache, trajectory, options)? {
        let is_measured = stereo::run(cache, trajectory, options, progress)?;
        (StreetGeometry { walls: Vec::new(), objects: Vec::new(), mask: cache.mask.clone() }, is_measured)
    } else {
        find_walls(cache, trajectory, options, progress)?
    };
    if !trajectory.to_scale {
        progress.warn(format!(
            "no positions give the scale, so it is a guess that puts the camera {assumed_m} m above the road; \
             pass --gpx, --poses, --spacing or --camera-height for true metres"
        ));
    } else if !is_measured && options.camera_height_m.is_none() {
        progress.warn(format!(
            "the road shows too little to measure the camera's height, so {assumed_m} m is assumed; pass --camera-height"
        ));
    }
    // What lies ahead changes more slowly than what lies beside.
    if trajectory.spacing_m() > SPARSE_M * if trajectory.header.looks_along() { 2.0 } else { 1.0 } {
        progress.warn(format!(
            "{}: the frames are sparse, {:.1} m apart, so the street will be blurred or doubled away from them; \
             take one every half metre",
            cache.source.path.display(),
            trajectory.spacing_m()
        ));
    }
    Ok(geometry)
}

fn wants_layers(cache: &FrameCache, trajectory: &Trajectory, options: &CompressOptions) -> Result<bool> {
    // Masks change from frame to frame, which only layers allow for.
    let needs_layers = trajectory.header.looks_along() || options.masks.is_some();
    let suits_walls = trajectory.header.lens.is_panorama() && trajectory.spacing_m() < DENSE_M;
    let flag = match (options.tracking, options.geometry) {
        (Tracking::Full, Geometry::Auto) => return Ok(needs_layers || !suits_walls),
        (Tracking::Full, Geometry::Layers) => return Ok(true),
        _ if !needs_layers => return Ok(false),
        (Tracking::Full, _) => "--geometry walls".to_owned(),
        (tracking, _) => format!("--tracking {}", tracking.name()),
    };
    let cause = match options.masks {
        Some(_) => format!("{flag} makes walls, which cannot use --masks"),
        None => format!("its camera looks along the street, so {flag} finds no walls"),
    };
    Err(Error::file(&cache.source.path, cause, format!("leave out {flag}")))
}

/// Also tells whether the camera's height could be measured.
fn find_walls(
    cache: &mut FrameCache,
    trajectory: &mut Trajectory,
    options: &CompressOptions,
    progress: &Progress,
) -> Result<(StreetGeometry, bool)> {
    let assumed_m = trajectory.header.path.camera_height_m[0];
    let mut votes = vote(cache, trajectory, progress)?;
    let middle_m = votes
        .camera_heights_m
        .as_ref()
        .filter(|_| !trajectory.to_scale)
        .map(|heights_m| heights_m[heights_m.len() / 2]);
    if let Some(factor) = middle_m
        .map(|middle_m| f64::from(assumed_m / middle_m))
        .filter(|factor| (factor - 1.0).abs() > SCALE_ERROR_SHARE)
    {
        *trajectory = trajectory.scaled(|_| factor);
        votes = vote(cache, trajectory, progress)?;
    }
    let is_measured = votes.camera_heights_m.is_some();
    if let Some(heights_m) = votes.camera_heights_m.filter(|_| options.camera_height_m.is_none()) {
        trajectory.header.path.camera_height_m = heights_m;
    }
    trajectory
        .header
        .frames
        .iter_mut()
        .zip(votes.exposures)
        .for_each(|(frame, exposure)| frame.exposure = exposure);
    let (sides, elevations_rad) = field_of_view(&trajectory.header);
    let walls = sides.iter().zip(&votes.walls).map(|(&side, scores)| {
        let facades = match options.tracking {
            Tracking::None => vec![vec![WALL_DISTANCES.farthest_m; scores.len()]],
            Tracking::Epi | Tracking::Full => profile::facades(scores, WALL_DISTANCES),
        };
        Wall::new(&trajectory.header.path, &trajectory.header.lens, side, &facades, elevations_rad)
    });
    let (mut walls, objects) = match options.tracking {
        Tracking::Full => {
            match_relief_and_objects(walls.collect(), cache, &trajectory.header, &votes.mask, progress)?
        }
        Tracking::None | Tracking::Epi => (walls.collect(), Vec::new()),
    };
    let path = &mut trajectory.header.path;
    for wall in &walls {
        for (knot, walls_m) in path.walls_m.iter_mut().enumerate() {
            walls_m[usize::from(wall.surface == Surface::RightWall)] =
                wall.distance_at(path.start_m + knot as f64);
        }
    }
    walls.iter_mut().for_each(|wall| wall.cut_corners(path));
    Ok((StreetGeometry { walls, objects, mask: votes.mask }, is_measured))
}

fn vote(cache: &mut FrameCache, trajectory: &Trajectory, progress: &Progress) -> Result<Votes> {
    let header = &trajectory.header;
    let path = &trajectory.header.path;
    let lens = cache.lens();
    let (sides, elevations_rad) = field_of_view(header);
    let mut houghs = vec![Hough::new(road_plane(&sides, elevations_rad), CAMERA_HEIGHTS)];
    houghs.extend(sides.iter().map(|&side| Hough::new(wall_plane(side, elevations_rad), WALL_DISTANCES)));
    let mut statistics = vehicle::PixelStatistics::default();
    let mut meter = exposure::ExposureMeter::default();
    let mut is_baseline = baselines();
    let mut mask = cache.mask.clone();
    cache.for_each_frame(cache.all(), "Finding the walls", progress, |number, frame| {
        let record = &header.frames[number];
        meter.add(&frame.luma, &lens, &record.pose);
        if !is_baseline(record) {
            return;
        }
        let (luma, lens) = reduced(frame.luma, lens, EPI_PX_PER_RAD);
        let on_path = path.frame(record.station_m);
        let vote = |hough: &mut Hough| {
            let axes = Axes::new(hough.plane.surface, &on_path, record.pose.position);
            hough.vote(
                path,
                record.station_m,
                &axes,
                &hough.plane.project(&luma, &lens, &mask, &record.pose, &axes),
            );
        };
        let travel = record.pose.camera_from_local() * on_path.forward.cast();
        rayon::join(|| houghs.par_iter_mut().for_each(vote), || statistics.add(&luma, travel));
    })?;
    if lens.is_panorama() {
        statistics.hide_vehicle(&mut mask);
    }
    let mut scores = houghs.into_iter().map(|hough| hough.finish(path));
    let camera_heights_m =
        scores.next().and_then(|road| profile::camera_heights(&road, CAMERA_HEIGHTS, path.knots.len()));
    Ok(Votes {
        walls: scores.collect(),
        camera_heights_m,
        exposures: meter.exposures(header.length_m()),
        mask,
    })
}

/// Gives the walls their relief, and finds the objects before them. An ordinary camera sees too little of the
/// street at once to tell an object from what is behind it, so there the relief takes them in.
fn match_relief_and_objects(
    walls: Vec<Wall>,
    cache: &mut FrameCache,
    header: &Header,
    mask: &Mask,
    progress: &Progress,
) -> Result<(Vec<Wall>, Vec<ForegroundObject>)> {
    let path = &header.path;
    let lens = cache.lens();
    let mut is_baseline = baselines();
    let mut detectors: Vec<_> = walls
        .iter()
        .filter(|_| lens.is_panorama())
        .map(|wall| foreground::ObjectDetector::new(wall, path))
        .collect();
    let mut matchers: Vec<_> = walls.into_iter().map(|wall| Matcher::new(wall, header)).collect();
    cache.for_each_frame(cache.all(), "Matching blocks", progress, |number, mut frame| {
        let record = &header.frames[number];
        if is_baseline(record) {
            frame.brighten(1.0 / record.exposure);
            let (luma, small) = reduced(frame.luma.clone(), lens, matchers[0].px_per_rad());
            rayon::join(
                || {
                    matchers
                        .par_iter_mut()
                        .for_each(|matcher| matcher.push(header, record, &luma, &small, mask))
                },
                || {
                    detectors
                        .par_iter_mut()
                        .for_each(|detector| detector.push(header, record, &frame, &lens, mask))
                },
            );
        }
    })?;
    let mut objects: Vec<_> =
        detectors.into_par_iter().flat_map_iter(|detector| detector.finish(path)).collect();
    objects.sort_by(|a, b| a.station_m.total_cmp(&b.station_m));
    Ok((matchers.into_par_iter().map(|matcher| matcher.finish(path, &objects)).collect(), objects))
}

/// Picks the frames that are some way past the last one picked.
fn baselines() -> impl FnMut(&FrameRecord) -> bool {
    let mut last_m = f64::MIN;
    move |record| {
        let picked = record.station_m >= last_m + LEAST_BASELINE_M;
        last_m = if picked { record.station_m } else { last_m };
        picked
    }
}

/// Halves luma until it is about as fine as `px_per_rad`.
fn reduced(mut luma: Channel, mut lens: Lens, px_per_rad: f32) -> (Channel, Lens) {
    while lens.px_per_rad() > 1.6 * px_per_rad {
        luma = luma.halved();
        lens = lens.reduced(2);
    }
    (luma, lens)
}

/// The walls that the camera sees, and its lowest and highest elevation on them.
fn field_of_view(header: &Header) -> (Vec<Surface>, [f32; 2]) {
    const PANORAMA_RAD: [f32; 2] = [-1.0, 1.33];
    let Some(focal_px) = header.lens.focal_px else {
        return (vec![Surface::LeftWall, Surface::RightWall], PANORAMA_RAD);
    };
    let rightwards =
        |frame: &FrameRecord| frame.pose.forward().dot(&header.path.frame(frame.station_m).right);
    let side = if header.frames.iter().map(rightwards).sum::<f64>() > 0.0 {
        Surface::RightWall
    } else {
        Surface::LeftWall
    };
    let pitches = || header.frames.iter().map(|frame| frame.pose.forward().z.asin() as f32);
    // The margin is for the frame's corners, when the camera is not square to the path.
    let half_rad = (0.6 * header.lens.height as f32 / focal_px).atan();
    let lowest = (pitches().fold(f32::MAX, f32::min) - half_rad).clamp(PANORAMA_RAD[0], -0.05);
    (vec![side], [lowest, (pitches().fold(f32::MIN, f32::max) + half_rad).clamp(0.2, PANORAMA_RAD[1])])
}

/// From just above the road to the upper floors.
fn wall_plane(surface: Surface, [lowest, highest]: [f32; 2]) -> Plane {
    let half_width = 1.3;
    let angles_rad = [lowest.max(-0.15), highest.min(0.8)];
    Plane {
        surface,
        half_width,
        columns: (2.0 * half_width * EPI_PX_PER_RAD) as usize,
        angles_rad,
        rows: epi::ROWS,
    }
}

/// The lane itself for a panorama, since pavements are higher; else the nearest ground in the frame.
fn road_plane(sides: &[Surface], [lowest, _]: [f32; 2]) -> Plane {
    let angles_rad = match *sides {
        [side] => {
            [(std::f32::consts::FRAC_PI_2 + lowest).min(1.35), 1.42].map(|angle| angle * wall::sign(side))
        }
        _ => [-0.95, 0.95],
    };
    Plane { surface: Surface::Road, half_width: 3.6, columns: 300, angles_rad, rows: epi::ROWS }
}
