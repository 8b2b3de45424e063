//! The roads and buildings around the car, in the frame that it drives in.

use crate::base::Result;
use crate::geo::polygon::contains;
use crate::geo::{LocalFrame, Sphere, Vec2, Vec3, Vec3d};
use crate::world::{Kind, Road, Shape, World};

/// They are gathered anew each time the car has gone this far.
const RENEW_M: f64 = 20.0;
const REACH_M: f64 = 60.0;
/// A road farther above or below is another level's.
const LEVEL_M: f32 = 2.5;

/// The road under a point.
#[derive(Clone, Copy)]
pub struct Surface {
    pub height_m: f64,
    /// The rise for a metre east and for a metre north.
    pub slope: Vec2,
    /// From the middle of the nearest lane, to the right of one who heads as the car does.
    pub lane_offset_m: f32,
    /// On a bridge or in a tunnel, where there is no leaving the road.
    pub walled: bool,
    pub middle: Vec2,
}

#[derive(Default)]
pub struct Surroundings {
    /// Each with its origin.
    roads: Vec<(Vec3, Road)>,
    /// Outlines, with the heights of their feet and tops.
    buildings: Vec<(Vec<Vec2>, [f32; 2])>,
    /// Where, in which frame, and after how many edits they were gathered.
    gathered: Option<(Vec3d, LocalFrame, usize)>,
}

impl Surroundings {
    pub fn update(&mut self, world: &World, frame: &LocalFrame, position: Vec3d) -> Result<()> {
        let changes = world.edits().changes;
        if self.gathered.is_some_and(|(there, then, known)| {
            (there - position).norm() < RENEW_M && then == *frame && known == changes
        }) {
            return Ok(());
        }
        *self = Self { gathered: Some((position, *frame, changes)), ..Self::default() };
        world.each_near(Sphere { centre: frame.ecef(position), radius_m: REACH_M }, &mut |object| {
            let (origin, (least, most)) = (frame.position(object.origin).cast::<f32>(), object.extent());
            let outside = (least + origin - position.cast()).sup(&(position.cast() - most - origin)).max();
            match &object.shape {
                _ if f64::from(outside) > REACH_M => {}
                Shape::Road(road) => self.roads.push((origin, road.clone())),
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
        })
    }

    /// Roads that meet are blended by nearness, so that the car rolls smoothly from one to the next.
    pub fn road_under(&self, point: Vec3d, heading: Vec2) -> Option<Surface> {
        let under = self.roads.iter().filter_map(|(origin, road)| {
            let (own, section) = (point.cast() - origin, &road.section);
            let (found, spare_m) = (road.locate(own.xy()), if section.is_walled() { -0.9 } else { 1.0 });
            let slope = found.forward.xy() * found.forward.z / found.forward.xy().norm_squared().max(0.1);
            let height_m = found.nearest.z + slope.dot(&(own - found.nearest).xy());
            let edge_m = (section.outer_m() + spare_m).max(section.half_width_m());
            let (across, lanes) = (
                (found.right_m + section.half_width_m()) / section.lane_m,
                2.0 * section.half_width_m() / section.lane_m,
            );
            let along = found.forward.xy().dot(&heading);
            let surface = Surface {
                height_m: (origin.z + height_m).into(),
                slope,
                lane_offset_m: (across - across.floor().clamp(0.0, (lanes - 1.0).max(0.0)) - 0.5)
                    * section.lane_m
                    * along.signum(),
                walled: section.is_walled(),
                middle: (origin + found.nearest).xy(),
            };
            let weight = (1.0 - found.distance_m / edge_m).powi(2) * (0.2 + along * along) + 1e-4;
            (found.distance_m < edge_m && (height_m - own.z).abs() < LEVEL_M).then_some((weight, surface))
        });
        let under: Vec<_> = under.collect();
        let (total, &(_, main)) =
            (under.iter().map(|road| road.0).sum::<f32>(), under.iter().max_by(|a, b| a.0.total_cmp(&b.0))?);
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

    pub fn is_in_building(&self, point: Vec3d) -> bool {
        let point = point.cast::<f32>();
        self.buildings.iter().any(|(outline, [foot_m, top_m])| {
            (*foot_m..*top_m).contains(&point.z) && contains(outline, point.xy())
        })
    }
}
