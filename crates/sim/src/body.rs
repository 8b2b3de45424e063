//! Anything on the road as a box seen from above, and how two of them touch.

use eigendrive_core::geo::{LocalFrame, Vec2d, Vec3d};

/// Bodies farther apart in height are on different levels.
pub const LEVEL_M: f64 = 2.5;

/// A car's corners are round: what it overlaps by less than this sideways, it slips past.
const CORNER_RADIUS_M: f64 = 0.3;

pub fn direction(heading_rad: f64) -> Vec2d {
    Vec2d::new(heading_rad.sin(), heading_rad.cos())
}

/// Written out, since traffic needs it for every pair, and a build for tests leaves vector arithmetic slow.
pub fn distance_m(a: &Vec3d, b: &Vec3d) -> f64 {
    let [east_m, north_m, up_m] = [a.x - b.x, a.y - b.y, a.z - b.z];
    (east_m * east_m + north_m * north_m + up_m * up_m).sqrt()
}

/// A car, a pedestrian or a prop as an oriented box, with its motion.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Body {
    /// The middle of its base.
    pub position: Vec3d,
    /// Of unit length. It climbs with the road.
    pub forward: Vec3d,
    /// The speed along `forward`, negative when backing.
    pub speed_mps: f64,
    /// The acceleration along `forward`.
    pub acceleration_mps2: f64,
    /// Length and width.
    pub size_m: [f64; 2],
}

/// The least translation that separates two bodies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contact {
    pub normal: Vec2d,
    pub depth_m: f64,
}

/// What a car ran into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CollisionObject {
    /// One that an experiment put on the driver's route.
    ScriptedCar,
    /// One of the other traffic.
    Car,
    Pedestrian,
    Cyclist,
    Building,
    /// A model in a world, such as a tree or a parked car.
    Model,
    /// The side of a bridge or a tunnel.
    Barrier,
    /// Ground too steep to drive up.
    Terrain,
    /// A filmed street's wall, or what stands before it.
    #[default]
    Roadside,
    /// Where a filmed street begins.
    StreetEnd,
}

impl CollisionObject {
    pub fn name(self) -> &'static str {
        match self {
            Self::ScriptedCar => "scripted car",
            Self::Car => "car",
            Self::Pedestrian => "pedestrian",
            Self::Cyclist => "cyclist",
            Self::Building => "building",
            Self::Model => "model",
            Self::Barrier => "barrier",
            Self::Terrain => "terrain",
            Self::Roadside => "roadside",
            Self::StreetEnd => "street end",
        }
    }
}

impl Body {
    fn axes(&self) -> [Vec2d; 2] {
        let forward = self.forward.xy().normalize();
        [forward, Vec2d::new(forward.y, -forward.x)]
    }

    /// How far it reaches from its middle along a unit direction.
    pub(crate) fn reach_m(&self, along: Vec2d) -> f64 {
        self.axes().iter().zip(self.size_m).map(|(axis, side_m)| axis.dot(&along).abs() * side_m / 2.0).sum()
    }

    /// The corners of its base, seen from above.
    pub fn corners(&self) -> [Vec2d; 4] {
        let [forward, right] = self.axes();
        [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].map(|(ahead, aside)| {
            self.position.xy() + (forward * ahead * self.size_m[0] + right * aside * self.size_m[1]) / 2.0
        })
    }

    /// How to move out of another body, if the two overlap. It tests by separating axes.
    pub fn contact(&self, other: &Self) -> Option<Contact> {
        let reach_m = (self.size_m[0] + self.size_m[1] + other.size_m[0] + other.size_m[1]) / 2.0;
        if distance_m(&self.position, &other.position) > reach_m + LEVEL_M {
            return None;
        }
        let apart = Some(self.position - other.position).filter(|apart| apart.z.abs() < LEVEL_M)?;
        let separations = self.axes().into_iter().chain(other.axes()).map(|axis| {
            let along_m = apart.xy().dot(&axis);
            Contact {
                normal: axis * along_m.signum(),
                depth_m: self.reach_m(axis) + other.reach_m(axis) - along_m.abs(),
            }
        });
        let separations: Vec<_> = separations.collect();
        let shortest = separations
            .iter()
            .min_by(|a, b| a.depth_m.total_cmp(&b.depth_m))
            .filter(|contact| contact.depth_m > 0.0)?;
        Some(if separations[1].depth_m < CORNER_RADIUS_M { separations[1] } else { *shortest })
    }

    /// The same body, expressed in another frame.
    pub fn moved(self, from: &LocalFrame, to: &LocalFrame) -> Self {
        Self {
            position: to.local(from.ecef(self.position)),
            forward: to.ecef_from_local.inverse() * (from.ecef_from_local * self.forward),
            ..self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_touch_only_when_they_overlap_on_one_level() {
        let car = |x, y, z, heading_rad| Body {
            position: Vec3d::new(x, y, z),
            forward: direction(heading_rad).push(0.0),
            size_m: [4.0, 2.0],
            ..Body::default()
        };
        let contact = car(0.0, 0.0, 0.0, 0.0).contact(&car(0.5, 3.75, 0.0, 0.0));
        assert_eq!(contact, Some(Contact { normal: -Vec2d::y(), depth_m: 0.25 }));
        for other in [car(2.1, 0.0, 0.0, 0.0), car(2.2, 2.6, 0.0, -0.785), car(0.0, 0.0, 6.0, 1.0)] {
            assert_eq!(car(0.0, 0.0, 0.0, 0.0).contact(&other), None, "{other:?}");
        }
    }
}
