//! Lays a described road out as a main road that is cut at each junction, with a side road each way there.

use std::f64::consts::{FRAC_PI_2, PI};

use eigendrive_world::{CrossingControl, JunctionControl, RoadDescription, SignKind, Surroundings};

use super::alignment::{self, RUN_OUT_M};
use super::cross_section::{Taper, lane_offset, section};
use super::scenery::{self, Occupancy};
use crate::opendrive::document::{Document, Link, Road, RoadMark, RoadType, Steps};
use crate::opendrive::geometry::{Curve, Geometry};
use crate::way::MarkKind;

/// From a road's edge to where the road that it meets ends.
const CORNER_M: f64 = 6.0;
const SIDE_ROAD_M: [f64; 2] = [20.0, 200.0];
/// A lane begins or ends over as far as traffic goes in this time.
const TAPER_S: f64 = 4.0;
/// How far before a crossing its sign stands, and how far past the start the first limit's.
const SIGN_M: [f64; 2] = [5.0, 30.0];

pub fn document(description: &RoadDescription) -> Document {
    let main = main_road(description);
    let mut occupancy = Occupancy::default();
    occupancy.add(&main);
    let mut parts = vec![Road { id: "main-1".into(), ..main.clone() }];
    let mut side_roads = Vec::new();
    let controls = description.pieces.iter().filter_map(|piece| piece.junction);
    for ((name, at_m), control) in description.junctions().into_iter().zip(controls) {
        let [own, side] = match control {
            JunctionControl::Signals => [Some(MarkKind::Signals); 2],
            JunctionControl::Priority => [None, Some(MarkKind::GiveWay)],
            JunctionControl::GiveWay => [Some(MarkKind::GiveWay), None],
            JunctionControl::Stop => [Some(MarkKind::Stop), None],
        };
        let mark = |kind: Option<_>, s_m, forward| {
            kind.map(|kind| RoadMark { s_m, forward: Some(forward), kind, phase: None })
        };
        let past_m = at_m + junction_m(description);
        for sign in [1.0, -1.0] {
            let mut road = side_road(description, &main, at_m.midpoint(past_m), sign, &occupancy);
            road.id = format!("side-{}", side_roads.len() + 1);
            road.links[0] = Some(Link::Junction(name.clone()));
            road.marks.extend(mark(side, 0.0, false));
            occupancy.add(&road);
            side_roads.push(road);
        }
        let mut next = Road { id: format!("main-{}", parts.len() + 1), ..main.clone() };
        next.range_m[0] = past_m;
        next.links[0] = Some(Link::Junction(name.clone()));
        next.marks.retain(|mark| mark.s_m >= at_m);
        next.marks.extend(mark(own, past_m, false));
        if let Some(before) = parts.last_mut() {
            before.range_m[1] = at_m;
            before.links[1] = Some(Link::Junction(name));
            before.marks.retain(|mark| mark.s_m < at_m);
            before.marks.extend(mark(own, at_m, true));
        }
        parts.push(next);
    }
    parts.extend(side_roads);
    scenery::add(&mut parts, description.surroundings, occupancy);
    Document { roads: parts, states_side: true, ..Document::default() }
}

/// How much of the main road a junction takes.
fn junction_m(description: &RoadDescription) -> f64 {
    2.0 * (description.lane_m() + CORNER_M)
}

fn main_road(description: &RoadDescription) -> Road {
    let class = [3, 5, 6][description.surroundings as usize];
    let mut road = Road {
        range_m: [-RUN_OUT_M[0], description.length_m() + RUN_OUT_M[1]],
        left_hand: description.left_hand,
        plan: alignment::plan(description),
        elevation: alignment::elevation(description),
        ..Road::default()
    };
    let [mut lanes, oncoming] = description.lane_counts();
    let mut limit_kmh = description.limit_kmh();
    let mut tapers = vec![Taper { range_m: road.range_m, lanes: [lanes; 2] }];
    let mut set_limit = |road: &mut Road, from_m: f64, sign_m: f64, kmh: f64| {
        road.types.0.push((from_m, RoadType { class: Some(class), limit_mps: Some((kmh / 3.6) as f32) }));
        let sign = |forward, kmh: f64| {
            let kind = MarkKind::Sign(SignKind::SpeedLimit { kmh: kmh.round() as u16 });
            RoadMark { s_m: sign_m, forward: Some(forward), kind, phase: None }
        };
        road.marks.extend([sign(true, kmh), sign(false, limit_kmh)]);
        limit_kmh = kmh;
    };
    set_limit(
        &mut road,
        f64::MIN,
        SIGN_M[1].min(description.pieces[0].length_m() / 2.0),
        description.limit_kmh(),
    );
    let mut clear_m = 0.0f64;
    for (at_m, piece) in description.stations() {
        let from_m = at_m.max(clear_m);
        if let Some(kmh) = piece.speed_limit_kmh {
            set_limit(&mut road, from_m, from_m, kmh);
        }
        if let Some(count) = piece.lanes.filter(|&count| count != lanes) {
            let to_m =
                (from_m + (TAPER_S * description.limit_kmh() / 3.6).max(10.0)).min(at_m + piece.length_m());
            tapers.push(Taper { range_m: [from_m, to_m], lanes: [lanes, count] });
            tapers.push(Taper { range_m: [to_m, road.range_m[1]], lanes: [count; 2] });
            lanes = count;
        }
        if let Some(control) = piece.crossing {
            let has_signals = control == CrossingControl::Signals;
            let kind = MarkKind::Crossing { zebra: !has_signals, has_signals };
            road.marks.push(RoadMark { s_m: at_m, forward: None, kind, phase: None });
            let signs =
                [(at_m - SIGN_M[0], true), (at_m + SIGN_M[0], false)].into_iter().filter(|_| !has_signals);
            let kind = MarkKind::Sign(SignKind::Crossing);
            road.marks.extend(signs.map(|(s_m, forward)| RoadMark {
                s_m,
                forward: Some(forward),
                kind,
                phase: None,
            }));
        }
        if piece.junction.is_some() {
            clear_m = at_m + junction_m(description);
        }
    }
    road.lane_offset = Steps(tapers.iter().map(|taper| lane_offset(description, taper)).collect());
    road.sections =
        Steps(tapers.iter().map(|taper| (taper.range_m[0], section(description, taper, oncoming))).collect());
    road
}

/// One lane each way, leaving the main road squarely: to its left if `sign` is 1, and to its right if it is −1.
fn side_road(description: &RoadDescription, main: &Road, s_m: f64, sign: f64, occupancy: &Occupancy) -> Road {
    let main_section = &main.sections.0[main.sections.index(s_m).unwrap_or(0)].1;
    let paved = main_section.carriageway().unwrap_or_default();
    let edge_m = main.borders_m(main_section, s_m)[if sign > 0.0 { paved.start } else { paved.end }];
    let across = main.across(s_m);
    let point = |out_m: f64| across.point(edge_m + sign * (CORNER_M + out_m));
    // It stops short of any other part of the road.
    let blocked_m = (SIDE_ROAD_M[0] as u32..SIDE_ROAD_M[1] as u32)
        .map(f64::from)
        .find(|&out_m| !occupancy.is_free(point(out_m + SIDE_ROAD_M[0]).xy(), 10.0));
    let length_m = blocked_m.unwrap_or(SIDE_ROAD_M[1]);
    let heading_rad = (main.pose(s_m).1 + sign * FRAC_PI_2) % (2.0 * PI);
    let curve = Curve::spiral([0.0; 2], length_m);
    let plain = RoadDescription { parking: false, ..description.clone() };
    let limit_kmh =
        description.limit_kmh().min(if description.surroundings == Surroundings::Town { 50.0 } else { 60.0 });
    Road {
        range_m: [0.0, length_m],
        left_hand: description.left_hand,
        plan: vec![Geometry { s_m: 0.0, start: point(0.0).xy(), heading_rad, length_m, curve }],
        elevation: Steps::constant(across.centre.z),
        types: Steps(vec![(0.0, RoadType { class: Some(2), limit_mps: Some((limit_kmh / 3.6) as f32) })]),
        sections: Steps(vec![(0.0, section(&plain, &Taper { range_m: [0.0, length_m], lanes: [1; 2] }, 1))]),
        ..Road::default()
    }
}
