//! Sets objects on the finished terrain, and clears the roads of them.

use eigendrive_core::geo::polygon::{area, contains, mean, project, right_of, simplified};
use eigendrive_core::geo::{Chart, LonLat, Vec2, Vec3};
use eigendrive_world::{Connection, FOUNDATION_M, Instance, Object, Road, Section, Shape};
use foldhash::HashMap;
use rayon::prelude::*;

use crate::road_segment::RoadSegment;
use crate::{passage, road_edges};

const EMBANKMENT_M: f32 = 0.6;
/// The width that a turning car needs.
const SWEPT_M: f32 = 2.2;
/// Roads and buildings are looked up in squares this wide.
const SQUARE_M: f32 = 48.0;

type Ground<'a> = &'a dyn Fn(LonLat) -> f32;

pub fn on_ground(object: &mut Object, ground: Ground) {
    let chart = Chart::new(object.origin);
    let alt_m = object.origin.alt_m as f32;
    let under = |point: Vec2| ground(chart.lon_lat(point));
    match &mut object.shape {
        Shape::Prism(prism) => {
            let heights_m: Vec<_> = prism.outline().into_iter().map(under).collect();
            let (low_m, high_m) =
                heights_m.iter().fold((f32::MAX, f32::MIN), |(low, high), &m| (low.min(m), high.max(m)));
            let floor_m = low_m + 0.3 * (high_m - low_m);
            if prism.rings[0][0].z == 0.0 {
                prism.rings.iter_mut().flatten().for_each(|point| point.z = low_m - floor_m - FOUNDATION_M);
                // Doors are put where the ground is.
                for (point, height_m) in prism.rings[0].iter_mut().zip(heights_m) {
                    point.z += (10.0 * (height_m - low_m)).round() / 10.0;
                }
                prism.top_m = prism.top_m.max(high_m - floor_m + prism.top_m.min(3.0));
            }
            object.origin.alt_m = floor_m.into();
        }
        Shape::Road(road) => embank(road, &|point| under(point) - alt_m),
        Shape::Junction(junction) => {
            junction.lay_paths();
            let sides = junction.arms.iter().flat_map(|arm| {
                [-1.0, 1.0].map(|sign| arm.centre + (arm.right * sign * arm.section.outer_m()).push(0.0))
            });
            junction.depth_m =
                sides.map(|point| point.z + alt_m - under(point.xy())).fold(0.0, f32::max) + EMBANKMENT_M;
        }
        Shape::Model(instance) => {
            object.origin.alt_m += f64::from(under(Vec2::zeros()));
            instance.align_to_ground(under, object.origin.alt_m as f32);
        }
        Shape::Faces(_) | Shape::Tree { .. } => object.origin.alt_m += f64::from(under(Vec2::zeros())),
    }
}

/// A depth that is already negative marks a place that must stay clear.
fn embank(road: &mut Road, under: &dyn Fn(Vec2) -> f32) {
    for at in 0..road.line.len() - 1 {
        let from = road.line[at];
        let to = road.line[at + 1];
        let out = right_of((to - from).xy()) * (road.section.outer_m() + 0.3);
        let steps = ((to - from).norm() / 4.0).ceil().max(1.0);
        let points = (0..=steps as usize).map(|step| from.lerp(&to, step as f32 / steps));
        let depth_m = points
            .flat_map(|point| [-out, out].map(|out| point.z - under(point.xy() + out)))
            .fold(0.0, f32::max)
            + EMBANKMENT_M;
        road.depths_m[at..at + 2]
            .iter_mut()
            .filter(|depth| **depth >= 0.0)
            .for_each(|depth| *depth = depth.max(depth_m));
    }
}

fn squares(least: Vec2, most: Vec2) -> impl Iterator<Item = (i32, i32)> {
    let [least, most] = [least, most].map(|corner| (corner / SQUARE_M).map(|part| part.floor() as i32));
    (least.x..=most.x).flat_map(move |x| (least.y..=most.y).map(move |y| (x, y)))
}

/// Sets a district's objects on the ground, and clears the roads through them. `segments` are on `chart`.
pub fn district(
    mut objects: Vec<Object>,
    chart: &Chart,
    segments: &[&RoadSegment],
    ground: Ground,
) -> Vec<Object> {
    objects.iter_mut().for_each(|object| on_ground(object, ground));
    let turns: Vec<_> = objects.iter().flat_map(|object| turns(object, chart)).collect();
    let road_count = segments.len();
    let segments: Vec<_> = segments.iter().copied().chain(&turns).collect();
    let mut roads = HashMap::<_, Vec<usize>>::default();
    for (index, segment) in segments.iter().enumerate() {
        let [a, b] = segment.ends.map(|end| end.xy());
        let reach_m = segment.section.outer_m();
        squares(a.inf(&b).add_scalar(-reach_m), a.sup(&b).add_scalar(reach_m))
            .for_each(|square| roads.entry(square).or_default().push(index));
    }
    link_building_parts(&mut objects, chart);
    let cleared = objects.into_par_iter().flat_map_iter(|object| {
        let origin = chart.xyz(object.origin);
        let (least, most) = object.extent();
        let squares = squares((origin + least).xy(), (origin + most).xy());
        let mut near: Vec<_> = squares.filter_map(|square| roads.get(&square)).flatten().collect();
        near.sort_unstable();
        near.dedup();
        // A model stands on a road, never on a path.
        near.retain(|&&index| index < road_count || !matches!(object.shape, Shape::Model(_)));
        let own = |&index: &usize| RoadSegment {
            ends: segments[index].ends.map(|end| end - origin),
            ..*segments[index]
        };
        out_of_the_way(object, &near.into_iter().map(own).collect::<Vec<_>>())
    });
    cleared.collect()
}

/// The ground that cars sweep as they turn in a junction, which may lie outside all its roads.
fn turns(object: &Object, chart: &Chart) -> Vec<RoadSegment> {
    let Shape::Junction(junction) = &object.shape else { return Vec::new() };
    let origin = chart.xyz(object.origin);
    let section = Section { lanes: [1, 0], lane_m: SWEPT_M, verges_m: [0.0; 2], ..junction.section() };
    let connections = junction.layout.iter().flat_map(|layout| &layout.connections);
    let segments = connections.filter(|connection| connection.path.len() >= 2).flat_map(
        |Connection { path, .. }| {
            let kept = simplified(&path.iter().map(|point| point.xy()).collect::<Vec<_>>(), 0.25);
            let segment = |ends: &[usize; 2]| RoadSegment {
                ends: ends.map(|at| origin + path[at]),
                section,
                bank: 0.0,
            };
            kept.array_windows().map(segment).collect::<Vec<_>>()
        },
    );
    segments.collect()
}

/// What takes an object's place so that it stands in no lane. `near` are the roads around it, in its own axes.
fn out_of_the_way(mut object: Object, near: &[RoadSegment]) -> Vec<Object> {
    match &mut object.shape {
        Shape::Prism(prism) => {
            if let Some(solids) = passage::cut(prism, near) {
                let piece = |(at, solid)| Object {
                    counted: object.counted && at == 0,
                    shape: Shape::Prism(solid),
                    ..object.clone()
                };
                return solids.into_iter().enumerate().map(piece).collect();
            }
        }
        Shape::Road(road) => road_edges::open_road(road, near),
        Shape::Junction(junction) => road_edges::open_junction(junction, near),
        Shape::Model(instance) => object.origin.alt_m += f64::from(set_on_road(instance, near)),
        &mut Shape::Tree { height_m } => {
            // A road above the ground would meet its crown.
            let is_in_the_way = |segment: &RoadSegment| {
                let half_m = segment.section.half_width_m();
                let meets = |reach_m, from_m| {
                    segment
                        .height_near_m(Vec2::zeros(), reach_m)
                        .is_some_and(|road_m| (from_m..height_m).contains(&road_m))
                };
                meets(half_m, -3.0 - 0.2 * height_m) || meets(half_m + 0.3 * height_m, 0.3 * height_m - 1.5)
            };
            if near.iter().any(is_in_the_way) {
                return Vec::new();
            }
        }
        Shape::Faces(_) => {}
    }
    vec![object]
}

/// Sets a model on the road or pavement under it, if there is one. Returns how far it rises, in metres.
fn set_on_road(instance: &mut Instance, segments: &[RoadSegment]) -> f32 {
    let on_top = |segment: &RoadSegment| {
        Some((
            *segment,
            segment
                .height_near_m(Vec2::zeros(), segment.section.outer_m())
                .filter(|road_m| road_m.abs() < 2.0)?,
        ))
    };
    let off_m = |segment: &RoadSegment| {
        project(Vec2::zeros(), segment.ends[0].xy(), segment.ends[1].xy()).1 - segment.section.half_width_m()
    };
    let Some((segment, road_m)) =
        segments.iter().filter_map(on_top).min_by(|a, b| off_m(&a.0).total_cmp(&off_m(&b.0)))
    else {
        return 0.0;
    };
    instance.align_to_ground(|point| segment.height_near_m(point, f32::MAX).unwrap_or(road_m), road_m);
    road_m
}

/// Gives each building's id and wall colour to its parts. A building that its parts cover is lowered to 3 m.
fn link_building_parts(objects: &mut [Object], chart: &Chart) {
    let plan = |object: &Object| {
        let Shape::Prism(prism) = &object.shape else { return None };
        Some(
            prism.outline().iter().map(|point| point + chart.xy(object.origin.lon_lat())).collect::<Vec<_>>(),
        )
    };
    let parts: Vec<_> = (0..objects.len())
        .filter(|&at| !objects[at].counted)
        .filter_map(|at| plan(&objects[at]).map(|ring| (at, mean(&ring), area(&ring))))
        .collect();
    for whole in (0..objects.len()).filter(|_| !parts.is_empty()) {
        let Some(outline) = plan(&objects[whole]).filter(|_| objects[whole].counted) else { continue };
        let reach_m = outline.iter().map(|point| (point - outline[0]).norm()).fold(0.0, f32::max);
        let owner = objects[whole].clone();
        let mut covered_m2 = 0.0;
        for &(at, _, area_m2) in
            parts.iter().filter(|part| (part.1 - outline[0]).norm() < reach_m && contains(&outline, part.1))
        {
            let part = &mut objects[at];
            if let (Shape::Prism(own), Shape::Prism(owners)) = (&mut part.shape, &owner.shape) {
                // Walls that parts share with each other or with the whole would otherwise flicker.
                let shrink = 1.0 - (0.03 + 0.002 * own.top_m) / area_m2.sqrt().max(1.0);
                own.rings
                    .iter_mut()
                    .flatten()
                    .for_each(|point| *point = point.component_mul(&Vec3::new(shrink, shrink, 1.0)));
                own.wall = owners.wall;
            }
            part.attributes.push(("part".into(), std::mem::replace(&mut part.id, owner.id.clone())));
            part.key = owner.key;
            covered_m2 += area_m2;
        }
        if let (true, Shape::Prism(prism)) = (covered_m2 > 0.8 * area(&outline), &mut objects[whole].shape) {
            prism.top_m = prism.top_m.min(3.0);
            prism.pitched = false;
        }
    }
}
