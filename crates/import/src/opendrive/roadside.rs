//! Places what stands along a file's roads: signals, signs and crossings on the stretches, and trees and buildings.

use eigendrive_core::geo::{LonLat, Vec2d};
use eigendrive_world::{Object, SignKind};
use nalgebra::Rotation2;

use super::cutting::Span;
use super::document::{Document, Prop, Road};
use super::geo_reference::GeoReference;
use super::routes::Route;
use crate::city::{buildings, tree};
use crate::network::controls::Mark;
use crate::topology::Network;
use crate::way::MarkKind;

/// A priority sign holds for a junction within this distance.
const PRIORITY_REACH_M: f64 = 100.0;

/// Also gives precedence to the approaches that have priority. What lies within a junction is moved to its edge.
pub fn marks(network: &mut Network, document: &Document, spans: &[Span], routes: &[Route]) -> Vec<Mark> {
    let mut marks = Vec::new();
    for (at, Span { road, range_m: [from_m, to_m], .. }) in spans.iter().enumerate() {
        let road = &document.roads[*road];
        let stretch = &mut network.stretches[at];
        for mark in &road.marks {
            let s_m = mark.s_m.max(road.range_m[0]).min(road.range_m[1]);
            if *from_m <= s_m && (s_m < *to_m || *to_m == road.range_m[1]) {
                let along_m = ((s_m - from_m) / (to_m - from_m)) as f32 * stretch.road.length_m();
                marks.push(Mark {
                    stretch: at,
                    along_m,
                    forward: mark.forward,
                    kind: mark.kind,
                    phase: mark.phase,
                });
            }
            for end in (0..2).filter(|&end| mark.forward.is_none_or(|forward| forward == (end == 1))) {
                if mark.kind == MarkKind::Sign(SignKind::Priority)
                    && (s_m - road.range_m[end]).abs() < PRIORITY_REACH_M
                {
                    stretch.precedence[end] = 1;
                }
            }
        }
    }
    for route in routes {
        let [entry, exit] = route.mouths.map(|(arm, _)| network.nodes[&route.node].ends[arm]);
        for &(index, forward) in &route.roads {
            let road = &document.roads[index];
            if document.prior_roads.contains(&road.id) {
                network.stretches[entry.0].precedence[entry.1] = 1;
            }
            for mark in &road.marks {
                let is_late = (mark.s_m > road.range_m[0].midpoint(road.range_m[1])) == forward;
                let (at, end) = match mark.kind {
                    MarkKind::Crossing { .. } if is_late => exit,
                    MarkKind::Crossing { .. } => entry,
                    MarkKind::Sign(_) => continue,
                    _ if mark.forward == Some(!forward) => continue,
                    _ => entry,
                };
                let along_m = network.stretches[at].road.edge_m(end);
                marks.push(Mark {
                    stretch: at,
                    along_m,
                    forward: Some(end == 1),
                    kind: mark.kind,
                    phase: mark.phase,
                });
            }
        }
    }
    marks
}

/// To be set on the ground.
pub fn props(document: &Document, reference: &GeoReference, prefix: &str) -> Vec<Object> {
    let of_road = |road: &Road| {
        let id = |number: usize| format!("{prefix}road/{}/object/{number}", road.id);
        let objects =
            road.props.iter().zip(1..).filter_map(|(prop, number)| object(road, prop, id(number), reference));
        objects.collect::<Vec<_>>()
    };
    document.roads.iter().flat_map(of_road).collect()
}

fn object(road: &Road, prop: &Prop, id: String, reference: &GeoReference) -> Option<Object> {
    let middle = road.across(prop.s_m).point(prop.t_m).xy();
    let place = |point: Vec2d| Some(reference.place(point.push(0.0))?.lon_lat());
    let height = prop.height_m.map(|height_m| ("height".to_owned(), format!("{height_m:.1}")));
    let Some((size_m, turn_rad)) = prop.footprint else {
        return Some(tree(id, Vec::from_iter(height), place(middle)?));
    };
    let turn = Rotation2::new(road.pose(prop.s_m).1 + turn_rad);
    let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(Vec2d::from);
    let outline: Option<Vec<LonLat>> =
        corners.iter().map(|corner| place(middle + turn * corner.component_mul(&size_m))).collect();
    buildings(&id, &Vec::from_iter(height), &[outline?], &[]).pop()
}
