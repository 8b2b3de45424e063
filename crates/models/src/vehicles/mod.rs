//! Every kind of motor vehicle in traffic.

mod car;
mod car_shapes;
mod fittings;
mod heavy;

use eigendrive_core::geo::Vec3;
use eigendrive_render::{Appearance, ModelPart, ShadowCaster};
use eigendrive_sim::{ActorKind, CARS_M};
use eigendrive_world::Rgb;
use nalgebra::{Isometry3, UnitQuaternion};

use self::car::SEAT_M;
use self::car_shapes::{CARS, CarShape, VAN};
use self::fittings::Axles;
use crate::surface::SurfaceBuilder;

/// The colours of cars in traffic, most of which are as plain as on any road.
const PAINTS: [Rgb; 11] = [
    [232, 233, 230],
    [26, 27, 30],
    [166, 170, 176],
    [36, 62, 118],
    [88, 92, 98],
    [158, 28, 30],
    [222, 222, 216],
    [54, 58, 64],
    [108, 136, 164],
    [170, 158, 136],
    [44, 78, 64],
];
/// The front wheels turn no farther.
const FULL_LOCK_RAD: f32 = 0.6;

/// A kind of motor vehicle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vehicle {
    /// With an index into the simulation's `CARS_M`.
    Car(usize),
    /// A high-roofed panel van, which hides a standing person.
    Van,
    /// A rigid lorry with a box body.
    Lorry,
    /// A single-decked town bus.
    Bus,
}

impl Vehicle {
    /// Every kind, with the cars first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..CARS_M.len()).map(Self::Car).chain([Self::Van, Self::Lorry, Self::Bus])
    }

    /// `None` for an actor that is not a motor vehicle.
    pub fn of(kind: ActorKind) -> Option<Self> {
        match kind {
            ActorKind::Car(kind) => Some(Self::Car(kind)),
            ActorKind::Van => Some(Self::Van),
            ActorKind::Lorry => Some(Self::Lorry),
            ActorKind::Bus => Some(Self::Bus),
            _ => None,
        }
    }

    /// Its length, width and height, which are those that the simulation collides with.
    pub fn size_m(self) -> [f32; 3] {
        let kind = match self {
            Self::Car(kind) => ActorKind::Car(kind),
            Self::Van => ActorKind::Van,
            Self::Lorry => ActorKind::Lorry,
            Self::Bus => ActorKind::Bus,
        };
        kind.size_m().map(|side_m| side_m as f32)
    }

    /// What its files are called.
    pub fn name(self) -> &'static str {
        self.car_shape().map_or(if self == Self::Bus { "bus" } else { "lorry" }, |shape| shape.name)
    }

    fn car_shape(self) -> Option<&'static CarShape> {
        match self {
            Self::Car(kind) => Some(&CARS[kind]),
            Self::Van => Some(&VAN),
            Self::Lorry | Self::Bus => None,
        }
    }

    fn axles(self) -> Axles {
        let heavy = if self == Self::Bus { heavy::BUS_AXLES } else { heavy::LORRY_AXLES };
        self.car_shape().map_or(heavy, |shape| shape.axles)
    }

    /// Its usual colour, or with a number, one of the colours that traffic has.
    pub fn paint(self, number: Option<usize>) -> Rgb {
        match (self, number) {
            (Self::Bus, _) => [176, 36, 34],
            (Self::Car(_) | Self::Lorry, Some(number)) => PAINTS[number % PAINTS.len()],
            _ => self.car_shape().map_or([36, 84, 150], |shape| shape.paint),
        }
    }

    /// Its outside, and the seats that show through its windows.
    pub fn model(self) -> ModelPart {
        let mut builder = SurfaceBuilder::default();
        let size_m = self.size_m();
        self.axles().build(&mut builder, size_m[1]);
        match self.car_shape() {
            Some(shape) => shape.build(&mut builder, size_m),
            None if self == Self::Bus => heavy::bus(&mut builder, size_m),
            None => heavy::lorry(&mut builder, size_m),
        }
        builder.finish()
    }

    /// How it looks after some distance, on a path that bends to the right by `curvature_per_m`. Its lamps are dark.
    /// `left_hand` is whether traffic keeps to the left, which seats the driver. With `None`, it is empty.
    pub fn appearance(self, distance_m: f64, curvature_per_m: f32, left_hand: Option<bool>) -> Appearance {
        let [length_m, width_m, height_m] = self.size_m();
        let axles = self.axles();
        let rolled_rad = (distance_m / f64::from(axles.wheel_m) % std::f64::consts::TAU) as f32;
        let steered_rad = (curvature_per_m * (axles.ahead_m[1] - axles.ahead_m[0])).atan();
        let wheels = axles.hubs(width_m).into_iter().map(|hub| {
            let turned_rad = if hub.y > 0.0 { steered_rad.clamp(-FULL_LOCK_RAD, FULL_LOCK_RAD) } else { 0.0 };
            let rotation = UnitQuaternion::from_euler_angles(-rolled_rad, 0.0, -turned_rad);
            Isometry3::rotation_wrt_point(rotation, hub.into())
        });
        // A driver who is not there has sunk out of sight.
        let driver = left_hand
            .map_or(-0.5 * Vec3::z(), |left_hand| Vec3::x() * if left_hand { SEAT_M } else { -SEAT_M });
        let upright = |ahead_m: f32, [low_m, high_m]: [f32; 2], half_m: [f32; 2]| ShadowCaster {
            from: Vec3::new(0.0, ahead_m, low_m),
            to: Vec3::new(0.0, ahead_m, high_m),
            half_m,
        };
        let half_m = [width_m / 2.0 - 0.04, length_m / 2.0 - 0.1];
        let (casters, lamps_m) = match self.car_shape() {
            Some(shape) => {
                let [back_m, front_m] = shape.roof_ends_m;
                let cabin_m = [half_m[0] - 0.2, (front_m - back_m) / 2.0 + 0.1];
                let cabin = upright(back_m.midpoint(front_m), [shape.belt_m(), shape.roof_m], cabin_m);
                (vec![upright(0.0, [0.15, shape.belt_m() - 0.1], half_m), cabin], shape.lamps_m())
            }
            None => (vec![upright(0.0, [0.2, height_m - 0.1], half_m)], [heavy::LAMPS_M; 2]),
        };
        Appearance {
            bones: [Isometry3::identity()].into_iter().chain(wheels).chain([driver.into()]).collect(),
            casters,
            paint: self.paint(None),
            lamps: Default::default(),
            lamp_places: [0, 1].map(|end| {
                Vec3::new(
                    width_m / 2.0 - 0.22,
                    (end as f32 - 0.5) * (length_m - [0.3, 0.5][end]),
                    lamps_m[end],
                )
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use eigendrive_core::geo::mesh::extent;

    use super::*;

    #[test]
    fn a_vehicle_stands_on_the_ground_and_fills_the_box_that_it_collides_with_at_every_level() {
        for vehicle in [Vehicle::Car(0), Vehicle::Van, Vehicle::Lorry, Vehicle::Bus] {
            let [length_m, width_m, height_m] = vehicle.size_m();
            for level in vehicle.model().levels {
                // Door mirrors stand out.
                let body = level.vertices.iter().map(|vertex| Vec3::from(vertex.own.position));
                let (least, most) = extent(body.filter(|point| point.x.abs() < width_m / 2.0 + 0.05));
                assert!((most - least - Vec3::new(width_m, length_m, height_m)).amax() < 0.15, "{vehicle:?}");
                assert!(least.z.abs() < 0.01, "{vehicle:?}");
            }
        }
    }

    #[test]
    fn wheels_roll_without_slipping_and_only_the_front_ones_steer() {
        let car = Vehicle::Car(0);
        let hubs = car.axles().hubs(car.size_m()[1]);
        for (bone, hub) in car.appearance(0.01, 0.0, None).bones[1..].iter().zip(hubs) {
            let tread = nalgebra::Point3::new(hub.x, hub.y, 0.0);
            assert!((bone * tread - tread + Vec3::y() * 0.01).norm() < 1e-3);
        }
        for (bone, hub) in car.appearance(0.0, 0.1, None).bones[1..].iter().zip(hubs) {
            assert_eq!((bone * Vec3::y()).x > 0.2, hub.y > 0.0);
        }
    }
}
