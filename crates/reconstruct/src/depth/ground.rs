//! The street's ground, as one frame would see it if nothing stood on it.

use eigendrive_core::geo::Lens;
use eigendrive_street::{CrossSection, FrameRecord, Path, Quad, Raster, interpolate};

use crate::tuning::depth::ground::{REACH_M, WIDEST_M, WIDEST_ROAD_M};

pub struct GroundMap {
    /// 0 where a pixel does not look at the ground.
    pub inverse_depths: Vec<f32>,
    /// Whether the ground there was seen to be open.
    pub is_open: Vec<bool>,
    /// Whether nothing stands between it and the path.
    pub is_clear: Vec<bool>,
    /// How far it is to the right of the path.
    pub rights_m: Vec<f32>,
}

impl GroundMap {
    pub fn new(path: &Path, record: &FrameRecord, raster: &Raster) -> Self {
        let Lens { width, height, .. } = raster.lens;
        let mut map = Self {
            inverse_depths: vec![0.0; width * height],
            is_open: vec![false; width * height],
            is_clear: vec![false; width * height],
            rights_m: vec![f32::INFINITY; width * height],
        };
        let posts = (0..CrossSection::POSTS)
            .map(|post| post as f32 * CrossSection::STEP_M - CrossSection::HALF_WIDTH_M);
        let rights_m: Vec<_> = [-WIDEST_M].into_iter().chain(posts).chain([WIDEST_M]).collect();
        let edge = |offset_m: i32| {
            let station_m = record.station_m.round() + f64::from(offset_m);
            let axes = path.frame(station_m);
            let radius_m = 0.9 / path.curvature(station_m) as f32;
            let point = |&right_m: &f32| {
                let right_m = if right_m / radius_m > 1.0 { radius_m } else { right_m };
                record.pose.point_in_camera(axes.point(right_m, -path.ground_below_m(station_m, right_m)))
            };
            (station_m, rights_m.iter().map(point).collect::<Vec<_>>())
        };
        let offsets_m = (-REACH_M..=REACH_M).filter(|offset_m| offset_m.abs() < 24 || offset_m % 4 == 0);
        for [(station_m, near), (_, far)] in offsets_m.map(edge).collect::<Vec<_>>().array_windows() {
            let [left_m, right_m] = path.cross_section(*station_m).map_or([2.0; 2], |across| across.open_m);
            let obstacles_m = path
                .cross_section(*station_m)
                .map_or([2.0; 2], |across| across.obstacles_m.map(|far_m| far_m.min(WIDEST_ROAD_M)));
            for (post, &[from_m, to_m]) in rights_m.array_windows().enumerate() {
                raster.cover(&Quad([near[post], near[post + 1], far[post], far[post + 1]]), |hit| {
                    if hit.depth_m.recip() > map.inverse_depths[hit.pixel] {
                        let across_m = interpolate([from_m, to_m, from_m, to_m], hit.uv);
                        map.inverse_depths[hit.pixel] = hit.depth_m.recip();
                        map.is_open[hit.pixel] = (-left_m..right_m).contains(&across_m);
                        map.is_clear[hit.pixel] = (-obstacles_m[0]..obstacles_m[1]).contains(&across_m);
                        map.rights_m[hit.pixel] = across_m;
                    }
                });
            }
        }
        map
    }
}
