//! A stretch of road: its carriageway and edges, and a bridge's deck and piers or a tunnel's roof and portals.

use eigendrive_core::geo::polygon::{right_of, sides};
use eigendrive_core::geo::{Vec2, Vec3};

use super::builder::MeshBuilder;
use super::edge::{self, Kerb};
use super::palette::{ASPHALT, ASPHALT_PERIODS_M, CONCRETE, PAINT, STONE, pavement};
use super::style::{Finish, SurfaceStyle};
use super::{markings, signs};
use crate::road::{DECK_M, RoadSample, SLAB_M};
use crate::{PORTAL_M, Road, Structure, TUNNEL_HEIGHT_M, WALL_M};

const PIER_SPACING_M: f32 = 24.0;

/// `first_dash` is a whole number, which decides where the asphalt is patched.
pub fn stretch(builder: &mut MeshBuilder, road: &Road, first_dash: f32) {
    let section = &road.section;
    let samples = road.samples();
    let is_proxy = road.layout.is_none() && section.verges_m == [0.0; 2];
    match &road.layout {
        Some(layout) => {
            markings::surface(builder, road, layout, &samples, first_dash);
            signs::along(builder, road, layout);
        }
        None => equal_lanes(builder, road, &samples),
    }
    if is_proxy {
        return;
    }
    (0..2).for_each(|side| side_of(builder, road, side));
    if section.is_roofed() {
        roof(builder, road, &samples);
    } else if section.structure == Structure::Bridge {
        underside(builder, road, &samples, DECK_M);
        piers(builder, road);
    } else if road.depths_m.iter().any(|&depth_m| depth_m < 0.0) {
        underside(builder, road, &samples, SLAB_M);
    }
    for (index, end) in road.ends.iter().enumerate() {
        if let Some(reach_m) = end.portal_m {
            portal(builder, road, &road.samples_from(index, 0.0, PORTAL_M.y), reach_m);
        }
    }
}

/// The carriageway of a road that has no layout: lanes of one width, and a crossing at each major junction.
fn equal_lanes(builder: &mut MeshBuilder, road: &Road, samples: &[RoadSample]) {
    let section = &road.section;
    let half_m = section.half_width_m();
    // A pulse falls on each lane line. The two that would fall on the edges are stepped over.
    let lanes = 2.0 * half_m / section.lane_m;
    let line = if section.marked { 0.14 / section.lane_m } else { 0.0 };
    let pairs = samples.iter().map(|sample| {
        [(-half_m, 0.55), (half_m, lanes + 0.45)]
            .map(|(x, u)| (road.point(sample, x), Vec2::new(u, sample.along_m / ASPHALT_PERIODS_M[1])))
    });
    builder.ribbon(pairs, &pavement(section, Finish::Asphalt, ASPHALT).striped(PAINT, line, 0.4));
    let has_crossings = section.marked
        && section.paved_verges
        && section.class >= 3
        && samples[samples.len() - 1].along_m - samples[0].along_m > 20.0;
    for end in (0..2).filter(|&end| has_crossings && road.ends[end].arms >= 3) {
        let pair = |sample: &RoadSample| {
            [(-half_m, 0.0), (half_m, half_m.round() * 2.0)]
                .map(|(x, u)| (road.point(sample, x) + Vec3::z() * 0.02, Vec2::new(u, sample.along_m / 4.0)))
        };
        let stripes = pavement(section, Finish::Crossing, ASPHALT).striped(PAINT, 0.5, 1.0);
        builder.ribbon(road.samples_from(end, 0.5, 3.5).iter().map(pair), &stripes);
    }
}

/// The side is 0 for the left and 1 for the right.
pub fn kerb(road: &Road, sample: &RoadSample, side: usize) -> Kerb {
    Kerb {
        point: road.point(sample, road.edges_m(sample.along_m)[side]),
        out: sample.right * [-1.0, 1.0][side],
        verge_m: road.section.verges_m[side],
        depth_m: sample.depth_m,
    }
}

/// From and to where along the line one edge is closed and open by turns, each with whether it is closed.
pub fn spans(road: &Road, side: usize) -> Vec<([f32; 2], bool)> {
    let gaps_m = road.gaps_m[side].iter().flatten().copied();
    let bounds_m: Vec<_> = [road.ends[0].trim_m]
        .into_iter()
        .chain(gaps_m)
        .chain([road.length_m() - road.ends[1].trim_m])
        .collect();
    let spans = bounds_m.array_windows().enumerate().filter(|(_, [from_m, to_m])| to_m - from_m > 0.1);
    spans.map(|(at, &span_m)| (span_m, at % 2 == 0)).collect()
}

fn side_of(builder: &mut MeshBuilder, road: &Road, side: usize) {
    for ([from_m, to_m], is_closed) in spans(road, side) {
        let mut kerbs: Vec<_> =
            road.samples_between(from_m, to_m).iter().map(|sample| kerb(road, sample, side)).collect();
        if side == 0 {
            kerbs.reverse();
        }
        if is_closed {
            edge::closed(builder, &kerbs, &road.section, road.section.marked && road.layout.is_none());
        } else if road.layout.is_some() {
            // Without a layout, the depths do not say where a road passes beneath.
            edge::open(builder, &kerbs, &road.section);
        }
    }
}

/// A closed solid along the road. Its cross-section is anticlockwise to one who looks along the line, from the
/// lower left.
fn solid(
    builder: &mut MeshBuilder,
    samples: &[RoadSample],
    corners: impl Fn(&RoadSample) -> [Vec3; 4],
    [below, elsewhere]: [&SurfaceStyle; 2],
) {
    for (from, to) in sides(&[0, 1, 2, 3]) {
        let pair = |sample: &RoadSample| {
            [(to, 1.0), (from, 0.0)].map(|(at, u)| (corners(sample)[at], Vec2::new(u, sample.along_m / 9.0)))
        };
        builder.ribbon(samples.iter().map(pair), if from == 0 { below } else { elsewhere });
    }
    for (sample, order) in [(&samples[0], [0, 1, 2, 3]), (&samples[samples.len() - 1], [3, 2, 1, 0])] {
        builder.quad(order.map(|at| corners(sample)[at]), elsewhere);
    }
}

/// From one side to the other, each at some distance beyond its verge, and between two heights.
fn beam(road: &Road, sample: &RoadSample, out_m: [f32; 2], [low_m, high_m]: [f32; 2]) -> [Vec3; 4] {
    [(0, low_m), (1, low_m), (1, high_m), (0, high_m)]
        .map(|(side, up_m)| kerb(road, sample, side).beyond(out_m[side], up_m))
}

fn roof(builder: &mut MeshBuilder, road: &Road, samples: &[RoadSample]) {
    let lamps = pavement(&road.section, Finish::Crossing, [84, 82, 78]).striped([255, 250, 230], 0.05, 0.25);
    let corners =
        |sample: &RoadSample| beam(road, sample, [0.0; 2], [TUNNEL_HEIGHT_M, TUNNEL_HEIGHT_M + WALL_M]);
    solid(builder, samples, corners, [&lamps, &CONCRETE]);
}

fn underside(builder: &mut MeshBuilder, road: &Road, samples: &[RoadSample], down_m: f32) {
    let pair = |sample: &RoadSample| {
        [1, 0].map(|side| {
            (
                kerb(road, sample, side).point - Vec3::z() * down_m,
                Vec2::new(side as f32, sample.along_m / 6.0),
            )
        })
    };
    builder.ribbon(samples.iter().map(pair), &CONCRETE);
}

fn piers(builder: &mut MeshBuilder, road: &Road) {
    let length_m = road.length_m();
    let spans = (length_m / PIER_SPACING_M).round();
    for at_m in (0..spans as usize).map(|pier| (pier as f32 + 0.5) * length_m / spans) {
        // A negative depth marks where another road passes beneath.
        let around = road.samples_between((at_m - 6.0).max(0.0), (at_m + 6.0).min(length_m));
        if around.iter().any(|sample| sample.depth_m <= 0.0) {
            continue;
        }
        let sample = road.samples_between(at_m, at_m)[0];
        let [left_m, right_m] = road.edges_m(at_m);
        let middle = road.point(&sample, left_m.midpoint(right_m));
        let right = sample.right * 0.175 * (right_m - left_m);
        let ahead = -right_of(sample.right) * 0.6;
        for (a, b) in sides(&[-right - ahead, right - ahead, right + ahead, ahead - right]) {
            let corners = [(a, sample.depth_m), (b, sample.depth_m), (b, SLAB_M), (a, SLAB_M)];
            builder.quad(corners.map(|(offset, down_m)| middle + offset.push(-down_m)), &CONCRETE);
        }
    }
}

/// A lintel over a tunnel's mouth, and a block on each side that has room for one.
fn portal(builder: &mut MeshBuilder, road: &Road, samples: &[RoadSample], reach_m: Vec3) {
    let eaves_m = TUNNEL_HEIGHT_M + WALL_M;
    let top_m = TUNNEL_HEIGHT_M + reach_m.z;
    if top_m > eaves_m {
        let out_m = [0, 1].map(|side| reach_m[side].max(WALL_M));
        solid(builder, samples, |sample| beam(road, sample, out_m, [eaves_m, top_m]), [&STONE; 2]);
    }
    for side in (0..2).filter(|&side| reach_m[side] > WALL_M) {
        let [left_m, right_m] = if side == 0 { [reach_m.x, WALL_M] } else { [WALL_M, reach_m.y] };
        let corners = |sample: &RoadSample| {
            [(left_m, -2.0), (right_m, -2.0), (right_m, eaves_m), (left_m, eaves_m)]
                .map(|(out_m, up_m)| kerb(road, sample, side).beyond(out_m, up_m))
        };
        solid(builder, samples, corners, [&STONE; 2]);
    }
}
