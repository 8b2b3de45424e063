//! Measures the geometry of a street of layers. Coarse depth maps of its key frames give the camera's height,
//! and so the scale where nothing else does; then the ground, the free space, the lanes and the exposure.

mod exposure;
mod height;
mod lanes;
mod terrain;

use eigendrive_core::quantile::median;
use eigendrive_core::{Progress, Result};
use eigendrive_street::{Header, PathPoint, Raster};
use rayon::prelude::*;

use self::exposure::Exposures;
use self::height::Heights;
use self::lanes::Markings;
use self::terrain::Terrain;
use super::vehicle::PixelStatistics;
use crate::depth::{self, DepthMap, GroundMap, Schedule, Stereo, View, ray_at};
use crate::frame_cache::FrameCache;
use crate::trajectory::Trajectory;
use crate::tuning::ground::passes::{
    DEPTH_PIXELS, DRIFTS_OVER_M, FARTHEST_M, LEAST_CONFIDENCE, LIKELY_HEIGHTS_M, MOST_DRIFT_RATIO,
    MOST_RESCALINGS, SETTLED_SHARE,
};
use crate::{CompressOptions, Positions};

/// A point of a depth map, measured from the path.
struct Point {
    place: PathPoint,
    depth_m: f32,
    confidence: f32,
}

/// Completes the trajectory's header. Tells whether the camera's height could be measured.
pub fn run(
    cache: &mut FrameCache,
    trajectory: &mut Trajectory,
    options: &CompressOptions,
    progress: &Progress,
) -> Result<bool> {
    let assumed_m = trajectory.header.path.camera_height_m[0];
    let steps_are_given = matches!(options.positions, Positions::Poses(_) | Positions::Spacing(_));
    let mut is_measured = false;
    if trajectory.header.lens.is_panorama() {
        hide_vehicle(cache, &trajectory.header, progress)?;
    }
    trajectory.choose_key_frames(options);
    for _ in 0..MOST_RESCALINGS {
        let mut heights = Heights::default();
        let measure =
            |stereo: &Stereo| Heights::of(&points(&stereo.measure(None), &trajectory.header, stereo.index));
        let pass = Pass { stage: "Finding the road", options };
        pass.run(cache, trajectory, progress, measure, |own| heights.merge(own))?;
        let Some(mut heights_m) = heights.along(&trajectory.header.path) else { break };
        let start_m = trajectory.header.path.start_m;
        let last = heights_m.len() - 1;
        let knot_at = |station_m: f64| ((station_m - start_m) as usize).min(last);
        let way = knot_at(0.0)..=knot_at(trajectory.header.length_m());
        let usual_m = median(heights_m[way.clone()].iter().copied()).unwrap_or(assumed_m);
        if trajectory.to_scale && !LIKELY_HEIGHTS_M.contains(&usual_m) {
            break;
        } else if trajectory.header.length_m() < DRIFTS_OVER_M {
            heights_m.fill(usual_m);
        } else if trajectory.to_scale {
            heights_m.iter_mut().for_each(|height_m| {
                *height_m = height_m.clamp(usual_m / MOST_DRIFT_RATIO, usual_m * MOST_DRIFT_RATIO)
            });
        }
        is_measured = true;
        let on_the_way = &heights_m[way];
        let mean_m = on_the_way.iter().sum::<f32>() / on_the_way.len() as f32;
        // The camera keeps its height, so where that seems to change, the scale of the motion has drifted.
        let true_m = if trajectory.to_scale { mean_m } else { assumed_m };
        let before_m = trajectory.header.length_m() as f32;
        let mut stretch = 1.0;
        if !steps_are_given {
            *trajectory = trajectory.scaled(|station_m| f64::from(true_m / heights_m[knot_at(station_m)]));
            // A track may stretch it again.
            let length_m = on_the_way.iter().map(|height_m| true_m / height_m).sum::<f32>() * before_m
                / on_the_way.len() as f32;
            stretch = if trajectory.to_scale { trajectory.header.length_m() as f32 / length_m } else { 1.0 };
            trajectory.choose_key_frames(options);
        }
        trajectory
            .header
            .path
            .camera_height_m
            .fill(options.camera_height_m.map_or(true_m * stretch, |given_m| given_m as f32));
        if steps_are_given || on_the_way.iter().all(|height_m| (height_m / true_m).ln().abs() < SETTLED_SHARE)
        {
            break;
        }
    }
    measure_street(cache, trajectory, options, progress).map(|()| is_measured)
}

fn hide_vehicle(cache: &mut FrameCache, header: &Header, progress: &Progress) -> Result<()> {
    let mut statistics = PixelStatistics::default();
    let halvings = depth::halvings(&cache.lens(), 8 * DEPTH_PIXELS);
    let mut last_m = f64::MIN;
    cache.for_each_frame(cache.all(), "Finding the vehicle", progress, |number, frame| {
        let record = &header.frames[number];
        if record.station_m > last_m + 0.1 {
            last_m = record.station_m;
            let travel = record.pose.camera_from_local() * header.path.frame(last_m).forward.cast();
            statistics.add(&(0..halvings).fold(frame.luma, |luma, _| luma.halved()), travel);
        }
    })?;
    statistics.hide_vehicle(&mut cache.mask);
    Ok(())
}

fn measure_street(
    cache: &mut FrameCache,
    trajectory: &mut Trajectory,
    options: &CompressOptions,
    progress: &Progress,
) -> Result<()> {
    let header = &trajectory.header;
    let path = &trajectory.header.path;
    let mut terrain = Terrain::new(path);
    let mut markings = Markings::default();
    let mut exposures = Exposures::default();
    let measure = |stereo: &Stereo| {
        let record = &header.frames[header.key_frames[stereo.index] as usize];
        let ground = GroundMap::new(path, record, &Raster::new(stereo.key.lens));
        let map = stereo.measure(Some(&ground));
        (points(&map, header, stereo.index), ground, map, stereo.key.clone())
    };
    let pass = Pass { stage: "Measuring the ground", options };
    pass.run(cache, trajectory, progress, measure, |(points, ground, map, view)| {
        terrain.add(path, &points);
        markings.add(&view, &map, &ground);
        exposures.add(view, map);
    })?;
    let header = &mut trajectory.header;
    terrain.finish(header);
    header.lanes = markings.lanes(header);
    exposures.finish(header);
    Ok(())
}

/// One pass over the capture.
struct Pass<'a> {
    stage: &'static str,
    options: &'a CompressOptions,
}

impl Pass<'_> {
    /// `measure` runs on all cores, and `take` gets its results in order.
    fn run<T: Send>(
        self,
        cache: &mut FrameCache,
        trajectory: &Trajectory,
        progress: &Progress,
        measure: impl Fn(&Stereo) -> T + Sync,
        mut take: impl FnMut(T),
    ) -> Result<()> {
        let header = &trajectory.header;
        let mask = cache.mask.clone();
        let indices = 0..header.key_frames.len();
        let mut schedule = Schedule::new(header, &trajectory.views_for(self.options), indices);
        let halvings = depth::halvings(
            &cache.lens(),
            if cache.lens().is_panorama() { 4 * DEPTH_PIXELS } else { DEPTH_PIXELS },
        );
        let lens = cache.lens().reduced(1 << halvings);
        let mut batch = Vec::new();
        cache.for_each_frame(cache.all(), self.stage, progress, |number, frame| {
            if schedule.needs(number) {
                let small = (0..halvings).fold(frame, |frame, _| frame.halved());
                batch
                    .extend(schedule.push(number, View::new(small, lens, header.frames[number].pose, &mask)));
            }
            if batch.len() >= 4 * rayon::current_num_threads() || number + 1 == header.frames.len() {
                let measured: Vec<_> =
                    batch.par_drain(..).with_max_len(1).map(|stereo| measure(&stereo)).collect();
                measured.into_iter().for_each(&mut take);
            }
        })
    }
}

/// The sure points of the map of a key frame.
fn points(map: &DepthMap, header: &Header, index: usize) -> Vec<Point> {
    let record = &header.frames[header.key_frames[index] as usize];
    let point = |(pixel, (&inverse_depth, &confidence)): (usize, (&f32, &f32))| {
        (confidence > LEAST_CONFIDENCE && inverse_depth * FARTHEST_M > 1.0).then(|| {
            let position =
                map.pose.position + map.pose.rotation * (ray_at(&map.lens, pixel) / inverse_depth).cast();
            let place = header.path.locate_roughly(position, record.station_m);
            Point { place, depth_m: inverse_depth.recip(), confidence }
        })
    };
    map.inverse_depths.iter().zip(&map.confidences).enumerate().filter_map(point).collect()
}
