//! Sets objects on the finished terrain, and opens walls, parapets and verges where a road goes through them.

use eigendrive_core::geo::polygon::{area, contains, crossing, mean, project, right_of, sides};
use eigendrive_core::geo::{Chart, LonLat, Vec2, Vec3};
use eigendrive_world::{Instance, Junction, Object, PORTAL_M, Prism, Road, Section, Shape, TUNNEL_HEIGHT_M};
use foldhash::HashMap;

use crate::road_segment::RoadSegment;

/// How far a wall or an embankment reaches below the ground, which is drawn ever more roughly with distance.
const FOUNDATION_M: f32 = 3.0;
const EMBANKMENT_M: f32 = 0.6;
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
                prism.top_m = prism.top_m.max(high_m - floor_m + prism.top_m.min(3.0));
            }
            object.origin.alt_m = floor_m.into();
        }
        Shape::Road(road) => embank(road, &|point| under(point) - alt_m),
        Shape::Junction(junction) => {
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
    let mut roads = HashMap::<_, Vec<&RoadSegment>>::default();
    for &segment in segments {
        let [a, b] = segment.ends.map(|end| end.xy());
        let reach_m = segment.section.outer_m();
        squares(a.inf(&b).add_scalar(-reach_m), a.sup(&b).add_scalar(reach_m))
            .for_each(|square| roads.entry(square).or_default().push(segment));
    }
    objects.iter_mut().for_each(|object| on_ground(object, ground));
    link_building_parts(&mut objects, chart);
    objects.retain_mut(|object| {
        let origin = chart.xyz(object.origin);
        let (least, most) = object.extent();
        let near = squares((origin + least).xy(), (origin + most).xy())
            .filter_map(|square| roads.get(&square))
            .flatten();
        let mut near =
            near.map(|&&segment| RoadSegment { ends: segment.ends.map(|end| end - origin), ..segment });
        match &mut object.shape {
            Shape::Prism(prism) => open_walls(prism, &near.collect::<Vec<_>>()),
            Shape::Road(road) => {
                let near: Vec<_> = near.collect();
                open_edges(road, &near);
                (0..2).for_each(|end| {
                    road.ends[end].portal_m = road.ends[end].portal_m.map(|_| portal_m(road, end, &near))
                });
            }
            Shape::Junction(junction) => open_corners(junction, &near.collect::<Vec<_>>()),
            Shape::Model(instance) => {
                object.origin.alt_m += f64::from(set_on_road(instance, &near.collect::<Vec<_>>()))
            }
            Shape::Tree { .. } => {
                return !near.any(|segment| {
                    segment
                        .height_near_m(Vec2::zeros(), segment.section.half_width_m())
                        .is_some_and(|road_m| road_m > -3.0)
                });
            }
            _ => {}
        }
        true
    });
    objects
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
            covered_m2 = covered_m2 + area_m2;
        }
        if let (true, Shape::Prism(prism)) = (covered_m2 > 0.8 * area(&outline), &mut objects[whole].shape) {
            prism.top_m = prism.top_m.min(3.0);
            prism.pitched = false;
        }
    }
}

/// Whether a road's edge at a point, with all that stands on it or hangs from it, is in another's carriageway.
fn is_in_the_way(segments: &[RoadSegment], section: &Section, point: Vec3, depth_m: f32) -> bool {
    let above_m = if section.is_roofed() { TUNNEL_HEIGHT_M } else { 1.0 };
    let below_m = if section.is_walled() { 1.0 } else { depth_m };
    let mut roads_m = segments
        .iter()
        .filter_map(|segment| segment.height_near_m(point.xy(), segment.section.half_width_m() - 0.05));
    roads_m.any(|road_m| (point.z - below_m - 2.5..point.z + above_m).contains(&road_m))
}

fn open_edges(road: &mut Road, segments: &[RoadSegment]) {
    let section = road.section;
    let samples = road.samples();
    for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
        for [from, to] in samples.array_windows() {
            let steps = (to.along_m - from.along_m).ceil().max(1.0);
            let out_m = sign * (section.half_width_m() + section.verges_m[side]);
            let [start, end] = [from, to].map(|sample| sample.centre + (sample.right * out_m).push(0.0));
            let near: Vec<_> = segments
                .iter()
                .copied()
                .filter(|segment| {
                    segment
                        .height_near_m(
                            start.lerp(&end, 0.5).xy(),
                            segment.section.half_width_m() + steps / 2.0 + 1.0,
                        )
                        .is_some()
                })
                .collect();
            for step in (0..steps as usize).filter(|&step| {
                is_in_the_way(&near, &section, start.lerp(&end, (step as f32 + 0.5) / steps), from.depth_m)
            }) {
                let [start_m, end_m] =
                    [step, step + 1].map(|at| from.along_m + (to.along_m - from.along_m) * at as f32 / steps);
                match road.gaps_m[side].last_mut().filter(|gap_m| start_m - gap_m[1] < 2.0) {
                    Some(gap_m) => gap_m[1] = end_m,
                    None => road.gaps_m[side].push([start_m, end_m]),
                }
            }
        }
    }
}

/// As large as the roads beside and above a tunnel's mouth allow.
fn portal_m(road: &Road, end: usize, segments: &[RoadSegment]) -> Vec3 {
    let samples: Vec<_> = (0..=4)
        .map(|at| at as f32 * PORTAL_M.y / 4.0)
        .flat_map(|at_m| road.samples_from(end, at_m.min(road.length_m() / 2.0), at_m))
        .collect();
    // The heights above this road of those that pass at some distance to its right.
    let others_m = |right_m: f32| {
        let points = samples.iter().map(move |sample| sample.centre + (sample.right * right_m).push(0.0));
        points.flat_map(|point| {
            segments.iter().filter_map(move |segment| {
                Some(segment.height_near_m(point.xy(), segment.section.half_width_m() + 0.5)? - point.z)
            })
        })
    };
    let outer_m = road.section.outer_m();
    let steps_m = || (1..=7).map(|step| step as f32 * PORTAL_M.x / 7.0);
    let is_free =
        |right_m: f32| !others_m(right_m).any(|above_m| (-5.0..TUNNEL_HEIGHT_M + 0.5).contains(&above_m));
    let [left_m, right_m] = [-1.0, 1.0]
        .map(|sign| steps_m().take_while(|step_m| is_free(sign * (outer_m + step_m))).last().unwrap_or(0.0));
    let overhead_m = [-outer_m - left_m, -outer_m, 0.0, outer_m, outer_m + right_m]
        .into_iter()
        .flat_map(others_m)
        .filter(|&above_m| above_m > TUNNEL_HEIGHT_M);
    Vec3::new(
        left_m,
        right_m,
        overhead_m.map(|above_m| above_m - TUNNEL_HEIGHT_M - 0.8).fold(PORTAL_M.z, f32::min).max(0.1),
    )
}

fn open_corners(Junction { arms, depth_m, .. }: &mut Junction, segments: &[RoadSegment]) {
    for at in 0..arms.len() {
        let from = arms[at];
        let to = arms[(at + 1) % arms.len()];
        let [start, end] = [(from, -1.0), (to, 1.0)]
            .map(|(arm, sign)| arm.centre + (arm.right * sign * arm.section.outer_m()).push(0.0));
        arms[at].open = [0.0, 0.5, 1.0]
            .into_iter()
            .any(|share| is_in_the_way(segments, &from.section, start.lerp(&end, share), *depth_m));
    }
}

/// Raises the foot of a wall over any road that passes through the building.
fn open_walls(prism: &mut Prism, segments: &[RoadSegment]) {
    let outline = prism.outline();
    let foot_m = prism.rings[0][0].z;
    let top_m = prism.top_m;
    let clear_m = |segment: &RoadSegment| {
        if segment.section.is_roofed() {
            segment.section.outer_m() + 0.3
        } else {
            segment.section.half_width_m() + 0.4
        }
    };
    let passes = |segment: &RoadSegment| {
        let in_reach = segment.ends[0].z < top_m && segment.ends[0].z + TUNNEL_HEIGHT_M > foot_m;
        in_reach
            && sides(&outline).any(|(a, b)| {
                crossing([a, b], segment.ends.map(|end| end.xy())).is_some()
                    || [a, a.lerp(&b, 0.5)].iter().any(|&point| {
                        segment
                            .height_near_m(
                                point,
                                clear_m(segment) - if segment.section.is_roofed() { 0.0 } else { 1.2 },
                            )
                            .is_some()
                    })
            })
    };
    if !segments.iter().any(passes) {
        return;
    }
    let foot_at = |point: Vec2| {
        let roads_m = segments
            .iter()
            .filter_map(|segment| segment.height_near_m(point, clear_m(segment)))
            .filter(|&road_m| road_m < top_m);
        roads_m.map(|road_m| (road_m + TUNNEL_HEIGHT_M).ceil()).fold(foot_m, f32::max)
    };
    for ring in &mut prism.rings {
        let walls = sides(ring).flat_map(|(from, to)| {
            let steps = (2.0 * (to - from).norm()).ceil().clamp(1.0, 400.0);
            let at = |step: f32| from.lerp(&to, step / steps).xy();
            let mut points: Vec<_> = (0..steps as usize)
                .map(|step| at(step as f32).push(foot_at(at(step as f32 + 0.5))))
                .collect();
            points.dedup_by_key(|point| point.z);
            points
        });
        *ring = walls.collect();
    }
}
