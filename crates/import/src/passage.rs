//! Cuts a way through a building for each road that passes through it. The building becomes several closed
//! solids: the parts that stand beside the road, and the storeys that span it.

use eigendrive_core::geo::polygon::{area, right_of};
use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_world::{Prism, Structure, TUNNEL_HEIGHT_M, WALL_M};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::single::SingleFloatOverlay;

use crate::road_segment::RoadSegment;

/// A wall may reach this far over the edge of a carriageway, since a road's width is mostly a guess.
const MARGIN_M: f32 = 0.4;
/// The height that the tallest vehicle needs.
const HEADROOM_M: f32 = 4.2;
/// What is left of a building beside a road is dropped if it is smaller.
const SMALLEST_M2: f32 = 0.5;

type Ring = Vec<[f64; 2]>;

/// The ground within `reach_m` of a segment, with bevelled ends that close the bends between segments.
fn corridor(segment: &RoadSegment, reach_m: f32) -> Ring {
    let [from, to] = segment.ends.map(|end| end.xy());
    let right = right_of(to - from) * reach_m;
    let ahead = Vec2::new(-right.y, right.x) * 0.7;
    let cap = |end: Vec2, sign: f32| {
        [right, 0.7 * right + ahead, ahead - 0.7 * right, -right].map(|out| end + out * sign)
    };
    [cap(to, 1.0), cap(from, -1.0)].concat().iter().map(|point| point.cast().into()).collect()
}

/// The solids that take a building's place, or `None` if no road passes through it. `segments` are in its axes.
pub fn cut(prism: &Prism, segments: &[RoadSegment]) -> Option<Vec<Prism>> {
    let foot_m = prism.foot_m();
    let plan: Vec<Ring> =
        prism.rings.iter().map(|ring| ring.iter().map(|point| point.xy().cast().into()).collect()).collect();
    let outline = prism.outline();
    let middle = outline[0];
    let radius_m = outline.iter().map(|point| (point - middle).norm()).fold(0.0, f32::max);
    // The highest that a road is where the building reaches within some distance of it, and is in its way.
    let heights_m = |segment: &RoadSegment, reach_m: f32| {
        let [from_m, to_m] = segment.ends.map(|end| end.z);
        (from_m.min(to_m) < prism.top_m && from_m.max(to_m) + HEADROOM_M > foot_m).then_some(())?;
        segment.height_near_m(middle, radius_m + reach_m)?;
        let shared = plan.overlay(&corridor(segment, reach_m), OverlayRule::Intersect, FillRule::NonZero);
        let corners = shared.iter().flatten().flatten().map(|point| Vec2::from(point.map(|m| m as f32)));
        let heights_m = corners.filter_map(|point| segment.height_near_m(point, f32::MAX));
        let (low_m, high_m) = heights_m.map(|m| (m, m)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        (low_m < prism.top_m && high_m + HEADROOM_M > foot_m).then_some(high_m)
    };
    segments.iter().find_map(|segment| heights_m(segment, segment.section.half_width_m() - MARGIN_M))?;
    let width_m = |segment: &RoadSegment| match segment.section.structure {
        Structure::Ground => segment.section.half_width_m() + 0.4,
        // The road's own wall lines the cut.
        _ => segment.section.outer_m() + WALL_M / 2.0,
    };
    let roads: Vec<_> = segments
        .iter()
        .filter_map(|segment| Some((segment, heights_m(segment, width_m(segment))?)))
        .collect();
    let soffit_m = roads.iter().map(|road| road.1).fold(f32::MIN, f32::max) + TUNNEL_HEIGHT_M + WALL_M / 2.0;
    let corridors: Vec<Ring> = roads.iter().map(|(segment, _)| corridor(segment, width_m(segment))).collect();
    let is_spanned = soffit_m < prism.top_m - 1.0;
    let top_m = if is_spanned { soffit_m } else { prism.top_m };
    let beside =
        plan.overlay(&corridors, OverlayRule::Difference, FillRule::NonZero).into_iter().map(|shape| {
            let ring = |ring: &Ring| {
                ring.iter().map(|point| Vec2::from(point.map(|m| m as f32)).push(foot_m)).collect()
            };
            Prism { rings: shape.iter().map(ring).collect(), top_m, pitched: false, ..*prism }
        });
    let raised = |ring: &Vec<_>| ring.iter().map(|point: &Vec3| point.xy().push(soffit_m)).collect();
    let over = Prism { rings: prism.rings.iter().map(raised).collect(), ..*prism };
    let mut solids: Vec<_> = is_spanned.then(|| over.clone()).into_iter().collect();
    solids.extend(beside.filter(|solid| area(&solid.outline()) > SMALLEST_M2));
    if solids.is_empty() {
        // It is a canopy over the road, such as a toll booth's.
        solids.push(Prism { top_m: soffit_m + 1.0, storey_m: 0.0, pitched: false, ..over });
    }
    Some(solids)
}

#[cfg(test)]
mod tests {
    use eigendrive_world::Section;

    use super::*;

    fn cut_by(x_m: f32, z_m: f32, top_m: f32) -> Option<Vec<Prism>> {
        let ring =
            [(-10.0, -5.0), (10.0, -5.0), (10.0, 5.0), (-10.0, 5.0)].map(|(x, y)| Vec3::new(x, y, -3.0));
        let prism = Prism {
            rings: vec![ring.into()],
            top_m,
            storey_m: 3.0,
            pitched: true,
            wall: [0; 3],
            roof: [0; 3],
        };
        let section = Section {
            lanes: [1, 1],
            lane_m: 3.0,
            verges_m: [1.0; 2],
            paved_verges: true,
            marked: true,
            class: 2,
            speed_mps: 10.0,
            structure: Structure::Ground,
        };
        cut(
            &prism,
            &[RoadSegment { ends: [-20.0, 20.0].map(|y| Vec3::new(x_m, y, z_m)), section, bank: 0.0 }],
        )
    }

    #[test]
    fn a_building_over_a_road_stands_on_a_solid_at_each_side() {
        let solids = cut_by(0.0, 0.0, 15.0).unwrap();
        let soffit_m = solids[0].rings[0][0].z;
        assert!(solids.len() == 3 && soffit_m > TUNNEL_HEIGHT_M && solids[0].top_m == 15.0);
        for side in &solids[1..] {
            assert!(side.top_m == soffit_m && (area(&side.outline()) - 66.0).abs() < 0.1);
        }
        assert_eq!(cut_by(0.0, 0.0, 4.0).unwrap().len(), 2, "a low one is cut in two");
    }

    #[test]
    fn a_road_beside_under_or_over_a_building_leaves_it_whole() {
        assert!(
            [(13.0, 0.0), (0.0, -9.0), (0.0, 16.0)]
                .iter()
                .all(|&(x_m, z_m)| cut_by(x_m, z_m, 15.0).is_none())
        );
    }
}
