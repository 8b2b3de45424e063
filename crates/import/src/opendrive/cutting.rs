//! Cuts the roads outside junctions into stretches, wherever their lanes, markings or limits change.

use std::ops::Range;

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Chart, Vec3, Vec3d};
use eigendrive_core::{Progress, Result};
use eigendrive_world::{
    Border, End, Lane, LaneKind, Layout, Marking, Profile, Section, SignKind, Structure, key_of,
};

use super::document::{Document, LaneSection, LaneUse, Road};
use super::geo_reference::GeoReference;
use super::overpasses;
use super::polyline::{stations_m, thinned};
use crate::topology::{Network, Stretch};
use crate::way::MarkKind;

const LONGEST_M: f64 = 160.0;
/// Changes that are closer together are made at one place.
const SHORTEST_M: f64 = 1.0;
/// How far a border may be moved to save a point.
const TOLERANCE_M: f64 = 0.01;
const WIDEST_M: f64 = 200.0;
/// By class, for a road whose file gives no limit.
const USUAL_KMH: [f32; 7] = [30.0, 30.0, 50.0, 50.0, 50.0, 80.0, 120.0];

/// The part of a file's road that a stretch was made from. They are listed in the same order.
pub struct Span {
    pub road: usize,
    pub range_m: [f64; 2],
    /// The file's id of each of the stretch's lanes.
    pub lane_ids: Vec<i32>,
}

/// Each stretch has nodes of its own at the ends of its road, and the network has no nodes yet.
pub fn cut(
    document: &Document,
    reference: &GeoReference,
    prefix: &str,
    faults: &Faults,
    progress: &Progress,
) -> Result<(Network, Vec<Span>)> {
    let left_hand = 2 * document.roads.iter().filter(|road| road.left_hand).count() > document.roads.len();
    let mut network = Network { left_hand, ..Network::default() };
    let mut spans = Vec::new();
    for (index, road) in document.roads.iter().enumerate().filter(|(_, road)| road.junction.is_none()) {
        let count = spans.len();
        let mut is_whole = true;
        let mut has_limits = true;
        for (number, &range_m) in cuts_m(road).array_windows().enumerate() {
            let middle_m = range_m[0].midpoint(range_m[1]);
            let section = &road.sections.0[road.sections.index(middle_m).unwrap_or(0)].1;
            let Some(lanes) = section.carriageway() else { continue };
            let Some(mut stretch) = stretch(road, section, lanes.clone(), range_m, reference) else {
                is_whole = false;
                continue;
            };
            let key = |kind: &str, number: usize| key_of(&format!("{prefix}{index} {kind} {number}"));
            stretch.way = network.ways.len();
            stretch.layout_mut().id = key("stretch", number);
            (0..2).for_each(|end| stretch.road.ends[end].node = key("node", number + end));
            let lanes = &section.lanes[lanes];
            has_limits &=
                lanes.iter().all(|lane| !lane.is_for_cars() || road.limit_mps(lane, middle_m).is_some());
            spans.push(Span { road: index, range_m, lane_ids: lanes.iter().map(|lane| lane.id).collect() });
            network.stretches.push(stretch);
            progress.check()?;
        }
        let counts = [
            (!is_whole, "road with a part that has no width or is out of all range, cut short"),
            (is_whole && spans.len() == count, "road without a lane for cars, left out"),
            (!has_limits, "road without a speed limit, given its type's usual one"),
        ];
        counts.into_iter().for_each(|(applies, fault)| faults.count(applies.into(), fault, &road.id));
        let name = Some(("name".to_owned(), road.name.clone())).filter(|_| !road.name.is_empty());
        network.ways.push((format!("{prefix}road/{}", road.id), name.into_iter().collect()));
    }
    overpasses::bridge(&mut network.stretches);
    Ok((network, spans))
}

/// The values of `s` at which its stretches start and end.
fn cuts_m(road: &Road) -> Vec<f64> {
    let [from_m, to_m] = road.range_m;
    let mut changes_m: Vec<_> = road.sections.starts_m().chain(road.types.starts_m()).collect();
    for (_, section) in &road.sections.0 {
        changes_m.extend((0..=section.lanes.len()).flat_map(|border| section.paint(border).starts_m()));
        changes_m.extend(section.lanes.iter().flat_map(|lane| lane.limit_mps.starts_m()));
    }
    changes_m.extend(road.structures.iter().flat_map(|(range_m, _)| [range_m.start, range_m.end]));
    let signs =
        road.marks.iter().filter(|mark| matches!(mark.kind, MarkKind::Sign(SignKind::SpeedLimit { .. })));
    changes_m.extend(signs.map(|mark| mark.s_m));
    changes_m.retain(|&s_m| s_m > from_m + SHORTEST_M && s_m < to_m - SHORTEST_M);
    changes_m.sort_by(f64::total_cmp);
    changes_m.dedup_by(|next_m, before_m| *next_m - *before_m < SHORTEST_M);
    let mut cuts_m = vec![from_m];
    for end_m in changes_m.into_iter().chain([to_m]) {
        let start_m = cuts_m[cuts_m.len() - 1];
        let count = ((end_m - start_m) / LONGEST_M).ceil();
        cuts_m.extend(
            (1..count as usize).map(|at| start_m + (end_m - start_m) * at as f64 / count).chain([end_m]),
        );
    }
    cuts_m
}

/// As the file types it. With no type, a hard shoulder beside several lanes makes it a motorway.
fn class(road: &Road, section: &LaneSection, s_m: f64) -> u8 {
    let count =
        |forward| section.lanes.iter().filter(|lane| lane.is_for_cars() && lane.forward == forward).count();
    let has = |usage| section.lanes.iter().any(|lane| lane.usage == usage);
    let is_motorway = count(true).max(count(false)) > 1
        && has(LaneUse::Carriageway(LaneKind::Shoulder))
        && !has(LaneUse::Pavement);
    road.types.at(s_m).and_then(|kind| kind.class).unwrap_or(if is_motorway { 6 } else { 3 })
}

fn stretch(
    road: &Road,
    section: &LaneSection,
    lanes: Range<usize>,
    range_m: [f64; 2],
    reference: &GeoReference,
) -> Option<Stretch> {
    let stations_m = stations_m(range_m);
    let row = |&s_m: &f64| {
        let across = road.across(s_m);
        road.borders_m(section, s_m)[lanes.start..=lanes.end].iter().map(|&t_m| across.point(t_m)).collect()
    };
    let rows: Vec<Vec<Vec3d>> = stations_m.iter().map(row).collect();
    let middle = |at: usize| rows[at][0].lerp(&rows[at][lanes.len()], 0.5);
    let width_m = rows.iter().map(|row| (row[0] - row[lanes.len()]).xy().norm()).fold(0.0, f64::max);
    let is_near = |point: &Vec3d| (point - middle(rows.len() / 2)).norm() < LONGEST_M + WIDEST_M;
    if !(0.5..WIDEST_M).contains(&width_m) || !rows.iter().flatten().all(is_near) {
        return None;
    }
    let chart = Chart::new(reference.place(middle(rows.len() / 2))?);
    let local = |point: Vec3d| Some(chart.xyz(reference.place(point)?)).filter(|point| point.norm() < 1e3);
    let kept = thinned(&rows, TOLERANCE_M);
    let line: Vec<Vec3> = kept.iter().map(|&at| local(middle(at))).collect::<Option<_>>()?;
    let end = |at: usize| {
        let right = local(middle(at) - road.across(stations_m[at]).left)? - local(middle(at))?;
        let right = right.xy().try_normalize(1e-6).unwrap_or_else(|| right_of((line[1] - line[0]).xy()));
        Some(End { right, leads_on: true, ..End::default() })
    };
    let profile = |value: &dyn Fn(usize) -> f64| {
        let mut along_m = 0.0;
        let knots = kept.iter().enumerate().map(|(index, &at)| {
            along_m += (line[index] - line[index.saturating_sub(1)]).xy().norm();
            [along_m, value(at) as f32]
        });
        let knots: Vec<_> = knots.collect();
        let is_constant = knots.iter().all(|knot| (knot[1] - knots[0][1]).abs() < 1e-4);
        if is_constant { Profile::constant(knots[0][1]) } else { Profile(knots) }
    };
    let middle_m = range_m[0].midpoint(range_m[1]);
    let class = class(road, section, middle_m);
    let border = |index: usize| {
        let paint = section.paint(lanes.start + index).at(middle_m).copied().unwrap_or_default();
        let right_m =
            |at: usize| (rows[at][index] - rows[at][0]).xy().norm() - (middle(at) - rows[at][0]).xy().norm();
        Border { right_m: profile(&right_m), marking: paint.marking, yellow: paint.yellow }
    };
    let lane = |lane: &super::document::Lane| Lane {
        kind: if let LaneUse::Carriageway(kind) = lane.usage { kind } else { LaneKind::Median },
        forward: lane.forward,
        limit_mps: road.limit_mps(lane, middle_m).unwrap_or(USUAL_KMH[usize::from(class)] / 3.6),
        arrows: Vec::new(),
    };
    let layout = Layout {
        lanes: section.lanes[lanes.clone()].iter().map(lane).collect(),
        borders: (0..=lanes.len()).map(border).collect(),
        bank: profile(&|at| -road.across(stations_m[at]).left.z.asin().tan()),
        ..Layout::default()
    };
    let counts = [true, false].map(|forward| layout.car_lanes(forward, false).len() as u8);
    let pavements_m = pavements_m(road, section, &lanes, middle_m);
    let has_lanes_beyond = [section.left_lanes() > 0, section.left_lanes() < section.lanes.len()];
    let structure = road.structures.iter().find(|(range_m, _)| range_m.contains(&middle_m));
    let car_lanes = layout.lanes.iter().filter(|lane| lane.kind.is_for_cars());
    let summary = Section {
        lanes: counts,
        lane_m: width_m as f32 / f32::from(counts[0] + counts[1]),
        // The other direction is often a road of its own, which runs along a side that has no lanes.
        verges_m: [0, 1]
            .map(|side| pavements_m[side].unwrap_or(if has_lanes_beyond[side] { 1.0 } else { 0.3 })),
        paved_verges: pavements_m != [None; 2],
        marked: layout.borders.iter().any(|border| border.marking != Marking::None),
        class,
        speed_mps: car_lanes.map(|lane| lane.limit_mps).fold(0.0, f32::max),
        structure: structure.map_or(Structure::Ground, |structure| structure.1),
    };
    let road = eigendrive_world::Road {
        ends: [end(0)?, end(rows.len() - 1)?],
        depths_m: vec![0.0; line.len()],
        line,
        section: summary,
        gaps_m: Default::default(),
        layout: Some(Box::new(layout)),
    };
    Some(Stretch { way: 0, origin: chart.origin, road, precedence: [0; 2] })
}

/// On the left and on the right: from the carriageway to the far side of the pavement, if there is one.
fn pavements_m(road: &Road, section: &LaneSection, lanes: &Range<usize>, s_m: f64) -> [Option<f32>; 2] {
    let borders_m = road.borders_m(section, s_m);
    let is_pavement = |&at: &usize| section.lanes[at].usage == LaneUse::Pavement;
    let left_m = (0..lanes.start).find(is_pavement).map(|at| borders_m[at] - borders_m[lanes.start]);
    let right_m = (lanes.end..section.lanes.len())
        .rfind(is_pavement)
        .map(|at| borders_m[lanes.end] - borders_m[at + 1]);
    [left_m, right_m]
        .map(|width_m| width_m.filter(|&width_m| width_m > 0.3).map(|width_m| width_m.min(6.0) as f32))
}
