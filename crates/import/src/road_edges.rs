//! Opens a road's verges, parapets, walls and portals wherever they would stand on another road.

use eigendrive_core::geo::Vec3;
use eigendrive_world::{
    DECK_M, Junction, PORTAL_M, Road, SLAB_M, Section, Structure, TUNNEL_HEIGHT_M, WALL_M,
};

use crate::road_segment::RoadSegment;

/// The height that the tallest vehicle needs.
const HEADROOM_M: f32 = 3.6;
/// Two gaps in an edge are joined if less than this is left between them.
const SHORTEST_EDGE_M: f32 = 2.0;

/// How far past the verge what stands on an edge reaches.
fn thickness_m(section: &Section) -> f32 {
    if section.is_walled() { WALL_M } else { 0.0 }
}

/// Whether a road's edge at a point, with all that stands on it or hangs from it, is in another's carriageway.
fn is_in_the_way(segments: &[RoadSegment], section: &Section, point: Vec3, depth_m: f32) -> bool {
    let (below_m, above_m) = match section.structure {
        Structure::Ground => (depth_m.max(SLAB_M), 1.0),
        Structure::Bridge => (DECK_M, 1.0),
        Structure::Tunnel | Structure::Passage => (SLAB_M, TUNNEL_HEIGHT_M + WALL_M),
    };
    let mut roads_m = segments
        .iter()
        .filter_map(|segment| segment.height_near_m(point.xy(), segment.section.half_width_m() - 0.05));
    roads_m.any(|road_m| (point.z - below_m - HEADROOM_M..point.z + above_m).contains(&road_m))
}

/// Points about a metre apart between two others, each with the shares of the way that it stands for.
fn each_metre(from: Vec3, to: Vec3) -> impl Iterator<Item = (Vec3, [f32; 2])> {
    let count = (to - from).norm().ceil().max(1.0);
    (0..count as usize).map(move |at| {
        (from.lerp(&to, (at as f32 + 0.5) / count), [at, at + 1].map(|bound| bound as f32 / count))
    })
}

/// Finds the gaps in a road's edges, and the room for its portals. `segments` are in its axes.
pub fn open_road(road: &mut Road, segments: &[RoadSegment]) {
    let section = road.section;
    let samples = road.samples();
    for (side, [from, to]) in (0..2).flat_map(|side| samples.array_windows().map(move |pair| (side, pair))) {
        let out_m = [-1.0, 1.0][side] * (section.verges_m[side] + thickness_m(&section));
        let [start, end] = [from, to].map(|sample| {
            road.point(sample, road.edges_m(sample.along_m)[side]) + (sample.right * out_m).push(0.0)
        });
        let is_near = |segment: &RoadSegment| {
            let reach_m = segment.section.half_width_m() + (end - start).norm() / 2.0;
            segment.height_near_m(start.lerp(&end, 0.5).xy(), reach_m).is_some()
        };
        let near: Vec<_> = segments.iter().copied().filter(is_near).collect();
        let depth_m = from.depth_m.max(to.depth_m);
        for (_, shares) in
            each_metre(start, end).filter(|&(point, _)| is_in_the_way(&near, &section, point, depth_m))
        {
            let [start_m, end_m] = shares.map(|share| from.along_m + (to.along_m - from.along_m) * share);
            match road.gaps_m[side].last_mut().filter(|gap_m| start_m - gap_m[1] < SHORTEST_EDGE_M) {
                Some(gap_m) => gap_m[1] = end_m,
                None => road.gaps_m[side].push([start_m, end_m]),
            }
        }
    }
    for end in 0..2 {
        road.ends[end].portal_m = road.ends[end].portal_m.map(|_| portal_m(road, end, segments));
    }
}

/// As large as the roads beside and above a tunnel's mouth allow.
fn portal_m(road: &Road, end: usize, segments: &[RoadSegment]) -> Vec3 {
    let longest_m = PORTAL_M.y.min(road.edge_m(1) - road.edge_m(0));
    let samples: Vec<_> = (0..=8u8)
        .map(|at| f32::from(at) * longest_m / 8.0)
        .map(|at_m| road.samples_from(end, at_m, at_m)[0])
        .collect();
    // The heights above this road of those that pass at some distance to its right.
    let others_m = |right_m: f32| {
        let points = samples.iter().map(move |sample| sample.centre + (sample.right * right_m).push(0.0));
        points.flat_map(|point| {
            segments.iter().filter_map(move |segment| {
                Some(segment.height_near_m(point.xy(), segment.section.half_width_m() + 0.3)? - point.z)
            })
        })
    };
    let outer_m = road.section.outer_m();
    let steps_m = || (1..=7).map(|step| step as f32 * PORTAL_M.x / 7.0);
    let is_free = |right_m: f32| {
        !others_m(right_m).any(|above_m| (-2.0 - HEADROOM_M..TUNNEL_HEIGHT_M + 0.5).contains(&above_m))
    };
    let [left_m, right_m] = [-1.0, 1.0]
        .map(|sign| steps_m().take_while(|step_m| is_free(sign * (outer_m + step_m))).last().unwrap_or(0.0));
    let overhead_m = [-outer_m - left_m.max(WALL_M), -outer_m, 0.0, outer_m, outer_m + right_m.max(WALL_M)]
        .into_iter()
        .flat_map(others_m)
        .filter(|&above_m| above_m > TUNNEL_HEIGHT_M - HEADROOM_M + 1.0);
    let above_m = overhead_m.map(|above_m| above_m - TUNNEL_HEIGHT_M - 0.8).fold(PORTAL_M.z, f32::min);
    Vec3::new(left_m, right_m, above_m.max(0.1))
}

/// Opens a junction's corners, and keeps its embankment above any road beneath. `segments` are in its axes.
pub fn open_junction(junction: &mut Junction, segments: &[RoadSegment]) {
    let section = junction.section();
    let edges: Vec<_> =
        (0..junction.arms.len()).map(|arm| junction.edge(arm, thickness_m(&section))).collect();
    let along = |edge: &[[Vec3; 2]], line: usize| -> Vec<Vec3> {
        let between = edge.array_windows().flat_map(|[from, to]| each_metre(from[line], to[line]));
        between.map(|(point, _)| point).collect()
    };
    for point in edges.iter().flat_map(|edge| along(edge, 0)) {
        let roads_m = segments
            .iter()
            .filter_map(|segment| segment.height_near_m(point.xy(), segment.section.half_width_m()));
        let below_m = roads_m.map(|road_m| point.z - road_m).filter(|&below_m| below_m > HEADROOM_M);
        junction.depth_m =
            below_m.map(|below_m| (below_m - TUNNEL_HEIGHT_M).max(SLAB_M)).fold(junction.depth_m, f32::min);
    }
    for (arm, edge) in junction.arms.iter_mut().zip(&edges) {
        arm.open = along(edge, 1)
            .into_iter()
            .any(|point| is_in_the_way(segments, &section, point, junction.depth_m));
    }
}
