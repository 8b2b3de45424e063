//! The surface of a road that has a lane layout: its lanes and their lines, arrows, stop lines and crossings.
//!
//! A line is a pulse of the lane's own pattern, so that it stays smooth at any distance. The other markings are
//! polygons just above the surface.

use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Vec2, Vec3};

use super::builder::MeshBuilder;
use super::palette::{ASPHALT, CONCRETE, GRASS, PAINT, YELLOW_PAINT, pavement};
use super::style::{Finish, shaded};
use crate::road::RoadSample;
use crate::{Control, Crossing, LaneKind, Layout, Marking, Rgb, Road, StopLine, Turn};

const LINE_M: f32 = 0.14;
/// The pattern's period across a lane. It is wider than any lane, and a line fills a whole number of its 255 parts.
const PERIOD_M: f32 = LINE_M * 255.0 / 3.0;
/// From a border to the middle of a line that lies to one side of it.
const ASIDE_M: f32 = 0.13;
/// From one dash to the next, on slow and on fast roads.
const DASH_PERIODS_M: [f32; 2] = [8.0, 12.0];
const FAST_MPS: f32 = 21.0;
const DASH_SHARE: f32 = 0.4;
const ABOVE_M: f32 = 0.02;
/// From the lane's end or its stop line back to the tail of each arrow.
const ARROWS_M: [f32; 2] = [12.0, 36.0];

/// The line at one side of a lane.
#[derive(Clone, Copy)]
struct Line {
    /// From the border into the lane.
    inset_m: f32,
    painted_share: f32,
    colour: Rgb,
}

/// `first_dash` is a whole number, which decides where the asphalt is patched.
pub fn surface(
    builder: &mut MeshBuilder,
    road: &Road,
    layout: &Layout,
    samples: &[RoadSample],
    first_dash: f32,
) {
    (0..layout.lanes.len())
        .for_each(|lane| lane_surface(builder, road, layout, samples, lane, first_dash + 17.0 * lane as f32));
    layout.stop_lines.iter().for_each(|line| stop_line(builder, road, layout, line));
    layout.crossings.iter().for_each(|own| crossing(builder, road, own));
    (0..layout.lanes.len()).for_each(|lane| arrows(builder, road, layout, lane));
}

/// The side is 0 for the lane's left and 1 for its right.
fn line_beside(layout: &Layout, lane: usize, side: usize) -> Option<Line> {
    let border = &layout.borders[lane + side];
    let is_edge = [0, layout.lanes.len()].contains(&(lane + side));
    let single_m = if is_edge { ASIDE_M } else { 0.0 };
    // The shares that are painted, on the border's left and on its right.
    let (inset_m, shares) = match border.marking {
        Marking::None => return None,
        Marking::Kerb => {
            return (!is_edge).then_some(Line { inset_m: 0.0, painted_share: 1.0, colour: CONCRETE.colour });
        }
        Marking::Solid => (single_m, [1.0; 2]),
        Marking::Dashed => (single_m, [DASH_SHARE; 2]),
        Marking::DoubleSolid => (ASIDE_M, [1.0; 2]),
        Marking::SolidDashed => (ASIDE_M, [1.0, DASH_SHARE]),
        Marking::DashedSolid => (ASIDE_M, [DASH_SHARE, 1.0]),
        Marking::DoubleDashed => (ASIDE_M, [DASH_SHARE; 2]),
    };
    Some(Line {
        inset_m,
        painted_share: shares[1 - side],
        colour: if border.yellow { YELLOW_PAINT } else { PAINT },
    })
}

/// One strip for each line that the lane has.
fn lane_surface(
    builder: &mut MeshBuilder,
    road: &Road,
    layout: &Layout,
    samples: &[RoadSample],
    lane: usize,
    first_dash: f32,
) {
    let (finish, colour) = match layout.lanes[lane].kind {
        LaneKind::Driving | LaneKind::Ramp => (Finish::Lane, ASPHALT),
        LaneKind::Bus => (Finish::Lane, [116, 88, 84]),
        LaneKind::Cycle => (Finish::Asphalt, [146, 88, 78]),
        LaneKind::Parking | LaneKind::Shoulder => (Finish::Asphalt, shaded(ASPHALT, 1.1)),
        LaneKind::Median if road.section.is_walled() => (Finish::Asphalt, CONCRETE.colour),
        LaneKind::Median => (Finish::Grass, GRASS),
    };
    let bare = pavement(&road.section, finish, colour);
    let from_m = samples[0].along_m;
    let length_m = (samples[samples.len() - 1].along_m - from_m).max(0.1);
    // A whole number of dashes keeps their rhythm from one stretch into the next.
    let dashes = (length_m / DASH_PERIODS_M[usize::from(road.section.speed_mps > FAST_MPS)]).round().max(1.0);
    let lines = [0, 1].map(|side| line_beside(layout, lane, side));
    let strips: &[(usize, [f32; 2])] = match lines {
        [Some(_), Some(_)] => &[(0, [0.0, 0.5]), (1, [0.5, 1.0])],
        [None, Some(_)] => &[(1, [0.0, 1.0])],
        _ => &[(0, [0.0, 1.0])],
    };
    for &(side, shares) in strips {
        let inset_m = lines[side].map_or(0.0, |line| [line.inset_m, -line.inset_m][side]);
        let pairs = samples.iter().map(|sample| {
            let borders_m = [lane, lane + 1].map(|border| layout.borders[border].right_m.at(sample.along_m));
            shares.map(|share| {
                let right_m = borders_m[0] + share * (borders_m[1] - borders_m[0]);
                let u = (0.5 + (right_m - borders_m[side] - inset_m) / PERIOD_M).clamp(-0.4, 1.4);
                (
                    road.point(sample, right_m),
                    Vec2::new(u, first_dash + (sample.along_m - from_m) / length_m * dashes),
                )
            })
        });
        let style =
            lines[side].map_or(bare, |line| bare.striped(line.colour, LINE_M / PERIOD_M, line.painted_share));
        builder.ribbon(pairs, &style);
    }
}

/// Paint between two offsets to the right and two distances along, in stripes of about `period_m` or else whole.
fn band(builder: &mut MeshBuilder, road: &Road, right_m: [f32; 2], along_m: [f32; 2], period_m: Option<f32>) {
    let [from_m, to_m] =
        along_m.map(|at_m| at_m.max(road.ends[0].trim_m).min(road.length_m() - road.ends[1].trim_m));
    let stripes = ((right_m[1] - right_m[0]) / period_m.unwrap_or(1.0)).round().max(1.0);
    let pair = |sample: &RoadSample| {
        [0, 1].map(|side| {
            (
                road.point(sample, right_m[side]) + Vec3::z() * ABOVE_M,
                Vec2::new(side as f32 * stripes, sample.along_m / 4.0),
            )
        })
    };
    let style = pavement(&road.section, Finish::Crossing, ASPHALT).striped(
        PAINT,
        period_m.map_or(1.0, |_| 0.55),
        1.0,
    );
    builder.ribbon(road.samples_between(from_m, to_m).iter().map(pair), &style);
}

/// A solid line where cars must stop, and a broken one where they give way. They wait behind the paint.
fn stop_line(builder: &mut MeshBuilder, road: &Road, layout: &Layout, line: &StopLine) {
    let borders = [usize::from(line.lanes[0]), usize::from(line.lanes[1]) + 1];
    let right_m = borders.map(|border| layout.borders[border].right_m.at(line.along_m));
    let from_m = line.along_m - if line.forward { 0.5 } else { 0.0 };
    band(builder, road, right_m, [from_m, from_m + 0.5], (line.control == Control::GiveWay).then_some(0.8));
}

fn crossing(builder: &mut MeshBuilder, road: &Road, crossing: &Crossing) {
    let edges_m = road.edges_m(crossing.along_m);
    let [from_m, to_m] = [-0.5, 0.5].map(|share| crossing.along_m + share * crossing.width_m);
    if crossing.zebra {
        band(builder, road, edges_m, [from_m, to_m], Some(1.0));
    } else {
        for at_m in [from_m, to_m - 0.2] {
            band(builder, road, edges_m, [at_m, at_m + 0.2], Some(0.7));
        }
    }
}

fn arrows(builder: &mut MeshBuilder, road: &Road, layout: &Layout, index: usize) {
    let lane = &layout.lanes[index];
    let sign = if lane.forward { 1.0 } else { -1.0 };
    let ends_m = [road.ends[0].trim_m, road.length_m() - road.ends[1].trim_m];
    let lines_m =
        layout.stop_lines.iter().filter(|line| line.forward == lane.forward).map(|line| line.along_m);
    let end_m =
        lines_m.max_by(|a, b| (sign * a).total_cmp(&(sign * b))).unwrap_or(ends_m[usize::from(lane.forward)]);
    let style = pavement(&road.section, Finish::Crossing, ASPHALT).striped(PAINT, 1.0, 1.0);
    let has_room =
        |tail_m: &f32| (ends_m[0]..ends_m[1]).contains(tail_m) && layout.width_m(index, *tail_m) > 2.0;
    for tail_m in ARROWS_M.map(|back_m| end_m - sign * back_m).into_iter().filter(has_room) {
        for shape in lane.arrows.iter().flat_map(|&turn| arrow(turn)) {
            let corners = shape.map(|corner| {
                let along_m = tail_m + sign * corner.y;
                road.point_at(along_m, layout.middle_m(index, along_m) + sign * corner.x)
                    + Vec3::z() * ABOVE_M
            });
            builder.polygon(&corners, |point| Vec2::new(point.x, point.y / 4.0), &[0, 1, 2], &style);
        }
    }
}

/// An arrow's triangles, with x to the driver's right and y ahead of its tail. It is long, since it is seen flat.
fn arrow(turn: Turn) -> Vec<[Vec2; 3]> {
    const STRETCH: f32 = 2.5;
    let shaft: &[[f32; 2]] = match turn {
        Turn::Straight => &[[0.0, 0.0], [0.0, 1.4]],
        Turn::Left => &[[0.0, 0.0], [0.0, 0.85], [-0.5, 0.85]],
        Turn::Right => &[[0.0, 0.0], [0.0, 0.85], [0.5, 0.85]],
        Turn::Back => &[[0.0, 0.0], [0.0, 1.1], [-0.65, 1.1], [-0.65, 0.65]],
    };
    let mut triangles = Vec::new();
    for (at, ends) in shaft.array_windows::<2>().enumerate() {
        let [from, to] = ends.map(Vec2::from);
        let right = right_of(to - from);
        let ahead = (to - from).normalize();
        let start = from - ahead * 0.09;
        let [a, b, c, d] = [start - right * 0.09, start + right * 0.09, to + right * 0.09, to - right * 0.09];
        triangles.extend([[a, b, c], [a, c, d]]);
        if at + 2 == shaft.len() {
            triangles.push([to - right * 0.32, to + right * 0.32, to + ahead * 0.55]);
        }
    }
    triangles.iter().map(|corners| corners.map(|corner| Vec2::new(corner.x, corner.y * STRETCH))).collect()
}
