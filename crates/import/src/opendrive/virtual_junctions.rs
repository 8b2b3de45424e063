//! Makes an ordinary junction of each virtual one, whose roads leave another in its middle.
//!
//! That road is split where they leave and join it, and the part in between becomes a road within the junction.

use std::collections::BTreeMap;

use super::document::{Document, Link, Road};

/// A junction takes at least this much of its main road, and leaves this much to either side.
const SHORTEST_M: f64 = 1.0;

/// The part of a main road that each junction covers, by the ids of the road and of the junction.
fn covered_m(document: &Document) -> BTreeMap<(String, String), [f64; 2]> {
    let mut ranges_m = BTreeMap::new();
    for road in &document.roads {
        for link in road.links.iter().flatten() {
            if let (Some(junction), Link::Along(main, s_m)) = (&road.junction, link) {
                let [from_m, to_m] = ranges_m.entry((main.clone(), junction.clone())).or_insert([*s_m; 2]);
                *from_m = s_m.min(*from_m);
                *to_m = s_m.max(*to_m);
            }
        }
    }
    ranges_m
}

/// A road cut down to a range, with only what lies there.
fn part(road: &Road, id: String, [from_m, to_m]: [f64; 2]) -> Road {
    let holds =
        |s_m: f64| (from_m <= s_m || from_m == road.range_m[0]) && (s_m < to_m || to_m == road.range_m[1]);
    let mut part = Road { id, range_m: [from_m, to_m], ..road.clone() };
    part.sections.0.truncate(road.sections.0.partition_point(|step| step.0 < to_m).max(1));
    part.sections.0.drain(..part.sections.index(from_m).unwrap_or(0));
    part.marks.retain(|mark| holds(mark.s_m));
    part.props.retain(|prop| holds(prop.s_m));
    part
}

pub fn split(document: &mut Document) {
    let mut junctions: Vec<_> = covered_m(document).into_iter().collect();
    // From the far end of each road, so that what is still to be split keeps the road's id.
    junctions.sort_by(|a, b| b.1[0].total_cmp(&a.1[0]));
    for ((main, junction), [from_m, to_m]) in junctions {
        let to_m = to_m.max(from_m + SHORTEST_M);
        let has_room =
            |road: &Road| from_m > road.range_m[0] + SHORTEST_M && to_m < road.range_m[1] - SHORTEST_M;
        let is_main = |road: &Road| road.id == main && road.junction.is_none() && has_room(road);
        let Some(at) = document.roads.iter().position(is_main) else { continue };
        let whole = &document.roads[at];
        let after_id = format!("{main}/after/{junction}");
        let mut before = part(whole, main.clone(), [whole.range_m[0], from_m]);
        let mut within = part(whole, format!("{main}/within/{junction}"), [from_m, to_m]);
        let mut after = part(whole, after_id.clone(), [to_m, whole.range_m[1]]);
        let sides = [Link::Road(main.clone(), Some(1)), Link::Road(after_id.clone(), Some(0))];
        before.links[1] = Some(Link::Junction(junction.clone()));
        after.links[0] = before.links[1].clone();
        within.junction = Some(junction.clone());
        document.prior_roads.push(within.id.clone());
        document.roads[at] = before;
        document.roads.push(after);
        for road in &mut document.roads {
            let is_own = road.junction.as_ref() == Some(&junction);
            for link in road.links.iter_mut().flatten() {
                match link {
                    Link::Along(id, s_m) if *id == main && is_own => {
                        *link = sides[usize::from(*s_m > from_m.midpoint(to_m))].clone();
                    }
                    Link::Road(id, Some(1)) if *id == main => id.clone_from(&after_id),
                    _ => {}
                }
            }
        }
        within.links = sides.map(Some);
        document.roads.push(within);
    }
}
