//! A filmed street's proxy buildings. The walls are rendered square on from the path, in narrow strips.
//! Neighbouring strips of the same distance and height then make one building.

use std::sync::Arc;

use eigendrive_core::geo::{Attitude, Lens, LocalFrame, Pose, Vec2, Vec3};
use eigendrive_core::quantile::median;
use eigendrive_core::{Progress, Result};
use eigendrive_street::cells::SKY_M;
use eigendrive_street::{Decoder, Eye, PathPoint, Raster, Sampling, Street};
use eigendrive_world::{Face, Faces, Kind, Object, Rgb, Shape, Sink, Texture};
use image::{RgbImage, RgbaImage};
use rayon::prelude::*;

use super::{MAX_FACADE_DISTANCE_M, PlacedStreet};

pub const DEPTH_M: f32 = 13.0;
pub const STRIP_M: f64 = 2.0;
const TEXELS_PER_M: f32 = 12.0;
const TALLEST_M: f32 = 45.0;
/// A facade stands this far behind the filmed wall, whose relief must not sink into it.
const BEHIND_M: f32 = 0.6;
/// Where the filmed wall turns back farther than this beside a strip, as into a gap, the strip gets no proxy.
const DEEPEST_RECESS_M: f32 = 4.0;
/// The wall's depth is looked at this far to each side of a strip, and at this many points a metre.
const RECESS_MARGIN_M: f32 = 0.5;
const DEPTHS_PER_M: f32 = 4.0;
const FOUNDATION_M: f32 = 5.0;
const MAX_STRIPS: usize = 12;

pub struct Strip {
    /// 0 for the left wall.
    pub side: usize,
    /// Of its start.
    pub station_m: f64,
    /// From the path to its proxy, which is behind all of the filmed wall there.
    pub front_m: f32,
    /// Above the road; 0 in a gap.
    height_m: f32,
    /// From the skyline to the road, as seen from the street.
    image: RgbImage,
    /// Level, towards the street.
    pub facing: Vec2,
}

impl Strip {
    /// `None` in a gap.
    pub fn colour(&self) -> Option<Vec3> {
        let sum: Vec3 = self.image.pixels().map(|pixel| Vec3::from(pixel.0.map(f32::from))).sum();
        (self.height_m > 0.0).then(|| sum / self.image.pixels().len() as f32)
    }
}

/// The left wall's strips, then the right's, each by station.
pub fn render_strips(street: &Arc<Street>, progress: &Progress) -> Result<Vec<Strip>> {
    let mut decoder = Decoder::new(Arc::clone(street));
    let mut strips = Vec::new();
    let starts_m: Vec<_> =
        (0..(street.length_m() / STRIP_M) as usize).map(|strip| strip as f64 * STRIP_M).collect();
    progress.begin("Copying the facades", starts_m.len().div_ceil(16));
    for some in starts_m.chunks(16) {
        decoder.page(some[0]..=some[some.len() - 1] + STRIP_M)?;
        strips.par_extend(
            some.par_iter()
                .flat_map_iter(|&station_m| [0, 1].map(|side| strip(street, &decoder, station_m, side))),
        );
        progress.step()?;
    }
    strips.sort_by_key(|strip| strip.side);
    Ok(strips)
}

fn strip(street: &Street, decoder: &Decoder, station_m: f64, side: usize) -> Strip {
    let path = &street.header().path;
    let middle_m = station_m + STRIP_M / 2.0;
    let frame = path.frame(middle_m);
    let distance_m = path.walls_at(middle_m)[side];
    let outwards = frame.right * [-1.0, 1.0][side];
    let mut strip = Strip {
        side,
        station_m,
        front_m: distance_m,
        height_m: 0.0,
        image: RgbImage::new(0, 0),
        facing: -outwards.xy().cast(),
    };
    if !(1.0..MAX_FACADE_DISTANCE_M).contains(&distance_m) {
        return strip;
    }
    // With the picture parallel to the wall, this focal length makes a texel the same size all over it.
    let [width, above] = [STRIP_M as f32, TALLEST_M].map(|side_m| (side_m * TEXELS_PER_M) as usize);
    let lens = Lens { width, height: 2 * above, focal_px: Some(distance_m * TEXELS_PER_M), shift: [0.0; 2] };
    let pose = Pose { position: frame.origin, rotation: Attitude::towards(outwards).rotation() };
    let eye = Eye { pose, on_path: PathPoint { station_m: middle_m, ..PathPoint::default() }, frame: None };
    let picture: RgbaImage = decoder.draw_with_alpha(&eye, &Raster::new(lens), usize::MAX, Sampling::Levels);
    let road = (above as u32 + (path.camera_height_at(middle_m) * TEXELS_PER_M) as u32).min(picture.height());
    let is_solid = |x: u32, y: u32| {
        picture[(x, y)][3] > 128 && !is_skylike([0, 1, 2].map(|channel| picture[(x, y)][channel]))
    };
    // A wire or a cloud's edge is not a roof: that takes a metre of wall.
    let top_of = |x: u32| {
        (0..road).find(|&y| (y..road.min(y + TEXELS_PER_M as u32)).all(|y| is_solid(x, y))).unwrap_or(road)
    };
    let top = median((0..width as u32).map(top_of)).unwrap_or_default();
    let height_m = (road - top) as f32 / TEXELS_PER_M;
    let deepest_m = deepest_m(decoder, &eye, distance_m, height_m - path.camera_height_at(middle_m));
    strip.front_m = deepest_m + BEHIND_M;
    strip.height_m = if height_m > 2.5 && deepest_m < distance_m + DEEPEST_RECESS_M { height_m } else { 0.0 };
    strip.image = RgbImage::from_fn(width as u32, road - top, |x, y| {
        image::Rgb([0, 1, 2].map(|channel| picture[(x, top + y)][channel]))
    });
    strip
}

/// How far the filmed wall is at its farthest, around the strip that an eye faces and up to some height above it.
fn deepest_m(decoder: &Decoder, eye: &Eye, distance_m: f32, above_m: f32) -> f32 {
    let [width, height] = [STRIP_M as f32 + 2.0 * RECESS_MARGIN_M, 2.0 * above_m.max(1.0)]
        .map(|side_m| (side_m * DEPTHS_PER_M) as usize);
    let lens = Lens { width, height, focal_px: Some(distance_m * DEPTHS_PER_M), shift: [0.0; 2] };
    let (_, depths_m) = decoder.draw_with_depth(eye, &Raster::new(lens), 0, Sampling::Levels);
    depths_m.into_iter().filter(|&depth_m| depth_m < SKY_M).fold(distance_m, f32::max)
}

/// `depths_m` gives, for each of the street's strips, how much room there is behind its front.
pub fn buildings(street: &PlacedStreet, depths_m: &[f32], sink: &dyn Sink) -> Result<Vec<Object>> {
    let strips: Vec<_> = street.strips.iter().zip(depths_m.iter().copied()).collect();
    let alike = |(a, a_depth_m): &(&Strip, f32), (b, b_depth_m): &(&Strip, f32)| {
        a.side == b.side
            && a_depth_m == b_depth_m
            && (a.front_m - b.front_m).abs() < 1.0
            && (a.height_m - b.height_m).abs() < 2.0
    };
    let runs =
        strips.chunk_by(alike).flat_map(|run| run.chunks(run.len().div_ceil(run.len().div_ceil(MAX_STRIPS))));
    runs.filter(|run| run.iter().all(|&(strip, depth_m)| strip.height_m > 0.0 && depth_m > 0.0))
        .map(|run| building(street, &run.iter().map(|strip| strip.0).collect::<Vec<_>>(), run[0].1, sink))
        .collect()
}

fn building(street: &PlacedStreet, run: &[&Strip], depth_m: f32, sink: &dyn Sink) -> Result<Object> {
    let side = run[0].side;
    let front_m = run.iter().map(|strip| strip.front_m).fold(0.0, f32::max);
    let height_m = median(run.iter().map(|strip| strip.height_m)).unwrap_or_default();
    // From the street, the right wall runs from right to left.
    let sign = [-1.0, 1.0][side];
    let mut order = run.iter().collect::<Vec<_>>();
    let mut stations_m: Vec<_> =
        (0..=run.len()).map(|edge| run[0].station_m + STRIP_M * edge as f64).collect();
    if side == 1 {
        order.reverse();
        stations_m.reverse();
    }
    let width = run[0].image.width();
    let height = (height_m * TEXELS_PER_M) as u32;
    let image = RgbImage::from_fn(width * run.len() as u32, height, |x, y| {
        let own = &order[(x / width) as usize].image;
        own[(x % width, (y + own.height()).saturating_sub(height))]
    });
    let mean = run.iter().filter_map(|strip| strip.colour()).sum::<Vec3>() / run.len() as f32;
    // The facade's mean includes windows and shadow. The other walls get those when drawn, so they start lighter.
    let [colour, paint]: [Rgb; 2] = [1.0, (190.0 / mean.max()).clamp(1.0, 1.6)]
        .map(|gain| (mean * gain).map(|channel| channel as u8).into());
    let frame = LocalFrame::new(street.on_road(stations_m[run.len() / 2], sign * (front_m + depth_m / 2.0)));
    let foot = |edge: usize, back_m: f32| {
        frame.position(street.on_road(stations_m[edge], sign * (front_m + back_m))).cast::<f32>()
    };
    let quad = |corners: [Vec3; 4], colour, texture| Face {
        corners: corners.to_vec(),
        triangles: vec![0, 1, 2, 0, 2, 3],
        colour,
        texture,
    };
    let wall = |from: Vec3, to: Vec3, [low_m, high_m]: [f32; 2]| {
        [(from, low_m), (to, low_m), (to, high_m), (from, high_m)].map(|(at, up_m)| at + Vec3::z() * up_m)
    };
    let edges: Vec<_> = (0..run.len()).step_by(3).chain([run.len()]).collect();
    let mut faces = Vec::new();
    for &[left, right] in edges.array_windows() {
        let [from, to] = [left, right].map(|edge| edge as f32 / run.len() as f32);
        // The texture repeats, so its outermost half texels are left alone.
        let margin = Vec2::new(0.5 / image.width() as f32, 0.5 / height as f32);
        let uv = [(from, 1.0), (to, 1.0), (to, 0.0), (from, 0.0)]
            .map(|(u, v)| Vec2::new(u, v).sup(&margin).inf(&(-margin).add_scalar(1.0)));
        let [a, b, c, d] = [foot(left, 0.0), foot(right, 0.0), foot(right, depth_m), foot(left, depth_m)];
        faces.push(quad(wall(a, b, [0.0, height_m]), colour, Some((0, uv.to_vec()))));
        faces.push(quad(wall(a, b, [-2.0, 0.0]), colour, None));
        faces.push(quad(wall(c, d, [-FOUNDATION_M, height_m]), paint, None));
        faces.push(quad([a, b, c, d].map(|corner| corner + Vec3::z() * height_m), [132, 130, 128], None));
    }
    let ends = [(foot(0, depth_m), foot(0, 0.0)), (foot(run.len(), 0.0), foot(run.len(), depth_m))];
    faces.extend(ends.map(|(from, to)| quad(wall(from, to, [-FOUNDATION_M, height_m]), paint, None)));
    let id = format!("{}/{}-{:.0}", street.id(), ["left", "right"][side], run[0].station_m);
    let shape = Shape::Faces(Faces { textures: vec![Texture::store(image, sink)?], faces });
    Ok(Object {
        counted: false,
        attributes: vec![("filmed".into(), "yes".into())],
        ..Object::new(id, Kind::Building, frame.origin, shape)
    })
}

/// Blue, or the white or grey of a cloud.
pub fn is_skylike([r, g, b]: Rgb) -> bool {
    b > 150 && b >= g && b > r.saturating_add(if r > 200 { 2 } else { 25 })
}
