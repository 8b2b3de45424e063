//! The roads, buildings and props around the car, in the frame that it drives in.

use eigendrive_core::Result;
use eigendrive_core::geo::polygon::{contains, project, right_of, sides};
use eigendrive_core::geo::{LocalFrame, Sphere, Vec2, Vec2d, Vec3, Vec3d};
use eigendrive_world::{Instance, Kind, Omitted, Road, Shape, World};

use crate::body::{Body, CollisionObject, Contact};

/// They are gathered anew each time the car has gone this far.
const RENEW_M: f64 = 20.0;
const REACH_M: f64 = 60.0;
/// A road farther above or below is another level's.
const LEVEL_M: f32 = super::body::LEVEL_M as f32;
/// A low model is as solid as its box. A taller one stands on a trunk, unless it is too wide to tell.
const TALLEST_M: f64 = 4.0;
const WIDEST_CROWN_M: f64 = 12.0;
const TRUNK_M: f64 = 0.35;

/// The road under a point.
#[derive(Clone, Copy)]
pub struct Surface {
    pub height_m: f64,
    /// The rise for a metre east and for a metre north.
    pub slope: Vec2,
    /// From the middle of the nearest lane, to the right of one who heads as the car does; and its width.
    pub lane_m: [f32; 2],
    pub on_carriageway: bool,
    /// On a bridge or in a tunnel, where there is no leaving the road.
    pub walled: bool,
    pub middle: Vec2,
}

#[derive(Clone, Default)]
pub struct Surroundings {
    /// Each with its origin.
    roads: Vec<(Vec3, Road)>,
    /// Outlines, with the heights of their feet and tops.
    buildings: Vec<(Vec<Vec2>, [f32; 2])>,
    props: Vec<Body>,
    omitted: Omitted,
    /// Where, in which frame, and after how many edits they were gathered.
    gathered: Option<(Vec3d, LocalFrame, usize)>,
}

impl Surroundings {
    pub fn new(omitted: Omitted) -> Self {
        Self { omitted, ..Self::default() }
    }

    pub fn update(&mut self, world: &World, frame: &LocalFrame, position: Vec3d) -> Result<()> {
        let changes = world.edits().changes;
        if self.gathered.is_some_and(|(there, then, known)| {
            (there - position).norm() < RENEW_M && then == *frame && known == changes
        }) {
            return Ok(());
        }
        *self = Self { gathered: Some((position, *frame, changes)), ..Self::new(self.omitted) };
        world.each_near(Sphere { centre: frame.ecef(position), radius_m: REACH_M }, &mut |object| {
            let origin = frame.position(object.origin).cast::<f32>();
            let (least, most) = object.extent();
            let outside = (least + origin - position.cast()).sup(&(position.cast() - most - origin)).max();
            match &object.shape {
                _ if f64::from(outside) > REACH_M => {}
                Shape::Road(road) => self.roads.push((origin, road.clone())),
                Shape::Junction(junction) => {
                    self.roads.extend(junction.inner_roads().into_iter().map(|road| (origin, road)))
                }
                Shape::Model(instance) if self.omitted.covers(instance) => {}
                Shape::Model(instance) => self.props.extend(solid(instance, origin)),
                shape if object.kind == Kind::Building => {
                    let outline = shape
                        .footprint()
                        .unwrap_or_default()
                        .iter()
                        .map(|point| point + origin.xy())
                        .collect();
                    self.buildings.push((outline, [least.z, most.z].map(|z| z + origin.z)));
                }
                _ => {}
            }
        })?;
        // Sums must not depend on the order that a build happened to write.
        self.roads.sort_by_key(|(_, road)| road.ends.map(|end| end.node));
        Ok(())
    }

    /// Roads that meet are blended by nearness, so that the car rolls smoothly from one to the next.
    pub fn road_under(&self, point: Vec3d, heading: Vec2) -> Option<Surface> {
        let under: Vec<_> =
            self.roads.iter().filter_map(|(origin, road)| surface(road, *origin, point, heading)).collect();
        let total: f32 = under.iter().map(|road| road.0).sum();
        let &(_, main) = under.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Surface {
            height_m: under
                .iter()
                .map(|(weight, surface)| f64::from(weight / total) * (surface.height_m - main.height_m))
                .sum::<f64>()
                + main.height_m,
            slope: under.iter().map(|(weight, surface)| surface.slope * *weight).sum::<Vec2>() / total,
            ..main
        })
    }

    /// The deepest that the car is into anything.
    pub fn contact(&self, car: &Body, with_buildings: bool) -> Option<(Contact, CollisionObject)> {
        let is_level = |(_, [foot_m, top_m]): &&(_, [f32; 2])| {
            with_buildings && (*foot_m..*top_m).contains(&(car.position.z as f32 + 1.0))
        };
        let walls = self.buildings.iter().filter(is_level).flat_map(|(outline, _)| {
            car.corners().map(Vec2d::cast).into_iter().filter(|&corner| contains(outline, corner)).filter_map(
                |corner| {
                    let separations = sides(outline)
                        .map(|(a, b)| a.lerp(&b, project(corner, a, b).0.clamp(0.0, 1.0)) - corner);
                    let out = separations.min_by(|a, b| a.norm().total_cmp(&b.norm()))?.cast::<f64>();
                    Some(Contact { normal: out.try_normalize(0.0)?, depth_m: out.norm() })
                },
            )
        });
        walls
            .map(|contact| (contact, CollisionObject::Building))
            .chain(self.props.iter().filter_map(|prop| Some((car.contact(prop)?, CollisionObject::Model))))
            .max_by(|a, b| a.0.depth_m.total_cmp(&b.0.depth_m))
    }
}

/// A model's collision box.
pub fn solid(instance: &Instance, origin: Vec3) -> Option<Body> {
    let size_m = (instance.model.size_m * instance.scale).cast::<f64>();
    let size_m = if size_m.z < TALLEST_M {
        [size_m.y, size_m.x]
    } else {
        (size_m.xy().max() < WIDEST_CROWN_M).then_some([TRUNK_M; 2])?
    };
    let forward = (instance.axes() * Vec3::y()).normalize().cast();
    Some(Body { position: origin.cast(), forward, size_m, ..Body::default() })
}

/// How far a place is to the right of the middle of the nearest lane for cars, and that lane's width.
fn nearest_lane_m(road: &Road, along_m: f32, right_m: f32) -> [f32; 2] {
    let section = &road.section;
    let laid_out = road.layout.iter().flat_map(|layout| {
        let lanes = (0..layout.lanes.len()).filter(|&lane| layout.lanes[lane].kind.is_for_cars());
        lanes.map(move |lane| [right_m - layout.middle_m(lane, along_m), layout.width_m(lane, along_m)])
    });
    laid_out.filter(|lane| lane[1] > 1.0).min_by(|a, b| a[0].abs().total_cmp(&b[0].abs())).unwrap_or_else(
        || {
            let lanes = 2.0 * section.half_width_m() / section.lane_m;
            let across = (right_m + section.half_width_m()) / section.lane_m;
            [
                (across - across.floor().clamp(0.0, (lanes - 1.0).max(0.0)) - 0.5) * section.lane_m,
                section.lane_m,
            ]
        },
    )
}

/// One road under a point, and how much it counts beside others. `None` beside it, or on another level.
fn surface(road: &Road, origin: Vec3, point: Vec3d, heading: Vec2) -> Option<(f32, Surface)> {
    let own = point.cast() - origin;
    let section = &road.section;
    let found = road.locate(own.xy());
    let bank = road.layout.as_ref().map_or(0.0, |layout| layout.bank.at(found.along_m));
    let slope = found.forward.xy() * found.forward.z / found.forward.xy().norm_squared().max(0.1)
        + right_of(found.forward.xy()) * bank;
    let height_m = found.nearest.z + slope.dot(&(own - found.nearest).xy());
    let spare_m = if section.is_walled() { -0.9 } else { 1.0 };
    let edge_m = (section.outer_m() + spare_m).max(section.half_width_m());
    let along = found.forward.xy().dot(&heading);
    let [off_lane_m, lane_m] = nearest_lane_m(road, found.along_m, found.right_m);
    let surface = Surface {
        height_m: (origin.z + height_m).into(),
        slope,
        lane_m: [off_lane_m * along.signum(), lane_m],
        on_carriageway: found.distance_m < section.half_width_m() || section.is_walled(),
        walled: section.is_walled(),
        middle: (origin + found.nearest).xy(),
    };
    let weight = (1.0 - found.distance_m / edge_m).powi(2) * (0.2 + along * along) + 1e-4;
    (found.distance_m < edge_m && (height_m - own.z).abs() < LEVEL_M).then_some((weight, surface))
}
