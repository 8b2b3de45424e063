//! Measures the street's shape: the paper's global and local tracking, the camera's height above the road,
//! and the outline of the car that carries it.

mod epi;
mod matching;
mod plane;
mod profile;
mod vehicle;
pub mod wall;

use rayon::prelude::*;

pub use self::vehicle::Outline;

use self::epi::{Distances, Hough, Scores};
use self::matching::Matcher;
use self::plane::{Axes, Plane};
use self::wall::Wall;
use super::route::Route;
use super::{CompressOptions, Positions, Tracking};
use crate::base::{Progress, Result};
use crate::capture::{Channel, Source};
use crate::geo::Lens;
use crate::street::{FrameRecord, Header, Surface};

const WALL_DISTANCES: Distances = Distances { nearest_m: 2.0, farthest_m: 40.0 };
const CAMERA_HEIGHTS: Distances = Distances { nearest_m: 0.6, farthest_m: 5.0 };
/// The resolution of the epipolar plane images.
const EPI_PX_PER_RAD: f32 = 110.0;
/// Frames closer together than this add nothing to a measurement of distance.
const LEAST_BASELINE_M: f64 = 0.1;

pub struct Survey {
    /// Both walls, or the one that a side-looking camera faces.
    pub walls: Vec<Wall>,
    pub vehicle: Outline,
}

/// What one pass over the epipolar plane images finds.
struct Votes {
    /// For each side that was filmed.
    walls: Vec<Vec<Scores>>,
    /// At each knot of the path.
    camera_heights_m: Option<Vec<f32>>,
    vehicle: Outline,
}

/// Also notes the camera's height and the walls' distances along the route's path, and settles its scale if
/// that was a guess.
pub fn run(
    source: &Source,
    route: &mut Route,
    options: &CompressOptions,
    progress: &Progress,
) -> Result<Survey> {
    let assumed_m = route.header.path.camera_height_m[0];
    let mut votes = vote(source, route, progress)?;
    if options.positions == Positions::Motion {
        let factor = votes
            .camera_heights_m
            .as_ref()
            .map(|heights_m| f64::from(assumed_m / heights_m[heights_m.len() / 2]));
        if let Some(factor) = factor.filter(|factor| (factor - 1.0).abs() > 0.03) {
            *route = route.scaled(factor);
            votes = vote(source, route, progress)?;
        }
        progress.warn(format!(
            "no positions were given, so the scale is a guess that puts the camera {assumed_m} m above the road; \
             pass --gpx, --poses, --spacing or --camera-height for true metres"
        ));
    }
    match votes.camera_heights_m {
        Some(heights_m) if options.camera_height_m.is_none() => route.header.path.camera_height_m = heights_m,
        None if options.camera_height_m.is_none() && options.positions != Positions::Motion => progress.warn(format!(
            "the road shows too little to measure the camera's height, so {assumed_m} m is assumed; pass --camera-height"
        )),
        _ => {}
    }
    let (sides, elevations_rad) = field_of_view(&route.header);
    let walls = sides.iter().zip(&votes.walls).map(|(&side, scores)| {
        let fronts = match options.tracking {
            Tracking::None => vec![vec![WALL_DISTANCES.farthest_m; scores.len()]],
            Tracking::Epi | Tracking::Full => profile::fronts(scores, WALL_DISTANCES),
        };
        Wall::new(&route.header, side, &fronts, elevations_rad)
    });
    let walls = if options.tracking == Tracking::Full {
        with_relief(walls, source, route, progress)?
    } else {
        walls.collect()
    };
    let path = &mut route.header.path;
    for wall in &walls {
        for (knot, walls_m) in path.walls_m.iter_mut().enumerate() {
            walls_m[usize::from(wall.surface == Surface::RightWall)] =
                wall.distance_at(path.start_m + knot as f64);
        }
    }
    Ok(Survey { walls, vehicle: votes.vehicle })
}

fn vote(source: &Source, route: &Route, progress: &Progress) -> Result<Votes> {
    let (header, path) = (&route.header, &route.header.path);
    let (sides, elevations_rad) = field_of_view(header);
    let mut houghs = vec![Hough::new(road_plane(&sides, elevations_rad), CAMERA_HEIGHTS)];
    houghs.extend(sides.iter().map(|&side| Hough::new(wall_plane(side, elevations_rad), WALL_DISTANCES)));
    let mut stillness = vehicle::Stillness::default();
    progress.begin("Finding the walls", source.frame_count());
    for_each_baseline(source, route, EPI_PX_PER_RAD, progress, |frame, luma, lens| {
        let on_path = path.frame(frame.station_m);
        let vote = |hough: &mut Hough| {
            let axes = Axes::new(hough.plane.surface, &on_path, frame.pose.position);
            hough.vote(path, frame.station_m, &axes, &hough.plane.project(luma, lens, &frame.pose, &axes));
        };
        let travel = frame.pose.camera_from_local() * on_path.forward.cast();
        rayon::join(|| houghs.par_iter_mut().for_each(vote), || stillness.add(luma, travel));
    })?;
    let mut scores = houghs.into_iter().map(|hough| hough.finish(path));
    let camera_heights_m =
        scores.next().and_then(|road| profile::camera_heights(&road, CAMERA_HEIGHTS, path.knots.len()));
    Ok(Votes { walls: scores.collect(), camera_heights_m, vehicle: stillness.outline(&header.lens) })
}

fn with_relief(
    walls: impl Iterator<Item = Wall>,
    source: &Source,
    route: &Route,
    progress: &Progress,
) -> Result<Vec<Wall>> {
    let header = &route.header;
    let mut matchers: Vec<_> = walls.map(|wall| Matcher::new(wall, header)).collect();
    progress.begin("Matching blocks", source.frame_count());
    for_each_baseline(source, route, matchers[0].px_per_rad(), progress, |frame, luma, lens| {
        matchers.par_iter_mut().for_each(|matcher| matcher.push(header, frame, luma, lens));
    })?;
    Ok(matchers.into_iter().map(|matcher| matcher.finish(&header.path)).collect())
}

/// Visits the luma of frames that are some way apart, halved until it is about as fine as `px_per_rad`.
fn for_each_baseline(
    source: &Source,
    route: &Route,
    px_per_rad: f32,
    progress: &Progress,
    mut visit: impl FnMut(&FrameRecord, &Channel, &Lens),
) -> Result<()> {
    let mut last_m = f64::MIN;
    source.for_each_frame(|number, frame| {
        let record = &route.header.frames[number];
        if record.station_m >= last_m + LEAST_BASELINE_M {
            last_m = record.station_m;
            let (mut luma, mut lens) = (frame.luma, route.header.lens);
            while lens.px_per_rad() > 1.6 * px_per_rad {
                (luma, lens) = (luma.halved(), lens.reduced(2));
            }
            visit(record, &luma, &lens);
        }
        progress.step()
    })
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
    let (half_width, angles_rad) = (1.3, [lowest.max(-0.15), highest.min(0.8)]);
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
