//! Every kind of motor vehicle in traffic, with its lamps. Here x is to the right, y ahead and z up, in metres
//! from the middle of its base.

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::TriangleMesh;
use eigendrive_sim::ActorKind;
use eigendrive_world::Rgb;

use crate::cars;
use crate::shape_builder::ShapeBuilder;

const GLASS: Rgb = [44, 58, 72];
const TRIM: Rgb = [34, 34, 36];
const WHITE: Rgb = [232, 232, 228];
const BRAKE: Rgb = [255, 56, 40];
const INDICATOR: Rgb = [255, 176, 24];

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

/// Lamps that light together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lamps {
    /// The red lamps at the back.
    Brake,
    /// The left indicators, at the front and at the back.
    Left,
    /// The right indicators.
    Right,
}

impl Vehicle {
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

    /// Its outside, with all its lamps dark.
    pub fn exterior(self) -> TriangleMesh {
        let mut shapes = ShapeBuilder::default();
        match self {
            Self::Car(kind) => return cars::car(kind),
            Self::Van => van(&mut shapes, self.size_m()),
            Self::Lorry => lorry(&mut shapes, self.size_m()),
            Self::Bus => bus(&mut shapes, self.size_m()),
        }
        let [tail, nose] = self.lamp_places();
        for sign in [-1.0, 1.0] {
            shapes.block(Vec3::new(sign * tail.x, tail.y, tail.z), [0.32, 0.1, 0.15], [128, 20, 20]);
            shapes.block(Vec3::new(sign * nose.x, nose.y, nose.z), [0.32, 0.1, 0.15], [244, 244, 232]);
        }
        shapes.0.mesh
    }

    /// Some of its lamps, lit, to be drawn over its exterior.
    pub fn lamps(self, lamps: Lamps) -> TriangleMesh {
        let mut shapes = ShapeBuilder::default();
        let [tail, nose] = self.lamp_places();
        let sign = match (self, lamps) {
            (Self::Car(kind), Lamps::Brake) => return cars::brake_lamps(kind),
            (_, Lamps::Brake) => {
                for x in [-tail.x, tail.x] {
                    shapes.block(Vec3::new(x, tail.y, tail.z), [0.36, 0.14, 0.2], BRAKE);
                }
                return shapes.0.mesh;
            }
            (_, Lamps::Left) => -1.0,
            (_, Lamps::Right) => 1.0,
        };
        // They wrap round the corners, so that they show from the next lane too.
        for place in [tail, nose] {
            shapes.block(Vec3::new(sign * (place.x + 0.2), place.y, place.z), [0.24, 0.24, 0.22], INDICATOR);
        }
        shapes.0.mesh
    }

    /// The middles of the right tail lamp and of the right headlamp.
    fn lamp_places(self) -> [Vec3; 2] {
        let [length_m, width_m, _] = self.size_m();
        match self {
            Self::Car(kind) => cars::lamp_places(kind),
            _ => [-0.5, 0.5].map(|share| Vec3::new(width_m / 2.0 - 0.3, share * length_m, 0.85)),
        }
    }
}

/// A box with bevelled upper edges, through stations that are each a distance ahead and the height of the top there.
/// The top of the span after the station `glazed` is glass.
fn shell(
    shapes: &mut ShapeBuilder,
    stations: &[[f32; 2]],
    [width_m, floor_m]: [f32; 2],
    paint: Rgb,
    glazed: Option<usize>,
) {
    let half_m = width_m / 2.0;
    let ring = |&[y, top_m]: &[f32; 2]| {
        let right = [[half_m, floor_m], [half_m, top_m - 0.14], [half_m - 0.12, top_m]];
        let left = right.into_iter().rev().map(|[x, z]| [-x, z]);
        right.into_iter().chain(left).map(|[x, z]| Vec3::new(x, y, z)).collect()
    };
    let rings: Vec<_> = stations.iter().map(ring).collect();
    shapes.tube(&rings, |span, band| if band == 2 && glazed == Some(span) { GLASS } else { paint });
}

/// The wheels, a dark frame between them, the bumpers, and a patch in place of a shadow.
fn running_gear(
    shapes: &mut ShapeBuilder,
    [length_m, width_m, _]: [f32; 3],
    axles_m: [f32; 2],
    wheel_m: f32,
) {
    for (axle_m, sign) in axles_m.into_iter().flat_map(|axle_m| [(axle_m, -1.0), (axle_m, 1.0)]) {
        shapes.wheel(Vec3::new(sign * (width_m / 2.0 + 0.02), axle_m, wheel_m), wheel_m);
    }
    shapes.block(Vec3::new(0.0, 0.0, 0.65), [width_m - 0.6, length_m - 0.2, 0.7], TRIM);
    shapes.block(Vec3::new(0.0, 0.0, 0.012), [width_m - 0.1, length_m - 0.25, 0.024], [40, 40, 42]);
    for y in [-length_m / 2.0, length_m / 2.0] {
        shapes.block(Vec3::new(0.0, y - 0.05 * y.signum(), 0.5), [width_m + 0.02, 0.2, 0.26], TRIM);
        shapes.block(Vec3::new(0.0, y, 0.52), [0.5, 0.13, 0.11], WHITE);
    }
}

/// A pane on each side, between two distances ahead and two heights.
fn side_windows(
    shapes: &mut ShapeBuilder,
    width_m: f32,
    [back_m, front_m]: [f32; 2],
    [low_m, high_m]: [f32; 2],
) {
    let middle = Vec3::new(0.0, back_m.midpoint(front_m), low_m.midpoint(high_m));
    shapes.block(middle, [width_m + 0.02, front_m - back_m, high_m - low_m], GLASS);
}

fn van(shapes: &mut ShapeBuilder, size_m @ [length_m, width_m, height_m]: [f32; 3]) {
    let end_m = length_m / 2.0;
    let stations = [
        [-end_m, height_m],
        [end_m - 1.9, height_m],
        [end_m - 1.45, height_m - 0.3],
        [end_m - 0.8, 1.35],
        [end_m, 1.05],
    ];
    shell(shapes, &stations, [width_m, 0.38], WHITE, Some(2));
    side_windows(shapes, width_m, [end_m - 2.3, end_m - 1.4], [1.35, 1.9]);
    shapes.block(Vec3::new(0.0, -end_m, 1.45), [0.03, 0.02, 1.6], TRIM);
    for x in [-0.42, 0.42] {
        shapes.block(Vec3::new(x, -end_m, 1.75), [0.66, 0.02, 0.5], GLASS);
    }
    shapes.block(Vec3::new(0.0, end_m, 0.82), [0.9, 0.04, 0.26], TRIM);
    running_gear(shapes, size_m, [1.1 - end_m, end_m - 0.95], 0.36);
}

fn lorry(shapes: &mut ShapeBuilder, size_m @ [length_m, width_m, height_m]: [f32; 3]) {
    let end_m = length_m / 2.0;
    let cab = [[end_m - 1.9, 2.8], [end_m - 0.35, 2.75], [end_m - 0.06, 1.75], [end_m, 1.6]];
    shell(shapes, &cab, [width_m - 0.1, 0.55], [36, 84, 150], Some(1));
    side_windows(shapes, width_m - 0.1, [end_m - 1.4, end_m - 0.45], [1.8, 2.45]);
    shapes.block(Vec3::new(0.0, end_m, 1.2), [1.3, 0.04, 0.5], TRIM);
    shapes.block(
        Vec3::new(0.0, -1.0, height_m.midpoint(1.05)),
        [width_m, length_m - 2.0, height_m - 1.05],
        [214, 214, 208],
    );
    shapes.block(Vec3::new(0.0, -1.0, 1.5), [width_m + 0.02, length_m - 2.4, 0.3], [36, 84, 150]);
    shapes.block(Vec3::new(0.0, -end_m, height_m.midpoint(1.05)), [0.04, 0.02, height_m - 1.25], TRIM);
    shapes.block(Vec3::new(0.0, 0.04 - end_m, 0.88), [width_m - 0.1, 0.06, 0.34], TRIM);
    running_gear(shapes, size_m, [2.0 - end_m, end_m - 1.2], 0.5);
}

fn bus(shapes: &mut ShapeBuilder, size_m @ [length_m, width_m, height_m]: [f32; 3]) {
    let end_m = length_m / 2.0;
    let roof_m = height_m - 0.2;
    let stations = [[-end_m, roof_m], [end_m - 0.3, roof_m], [end_m - 0.03, 1.3], [end_m, 1.2]];
    shell(shapes, &stations, [width_m, 0.35], [190, 48, 42], Some(1));
    let pitch_m = (length_m - 0.8) / 7.0;
    for back_m in (0..7u8).map(|window| 0.4 - end_m + pitch_m * f32::from(window)) {
        side_windows(shapes, width_m, [back_m, back_m + pitch_m - 0.12], [1.4, 2.45]);
    }
    shapes.block(Vec3::new(0.0, -end_m, 2.1), [width_m - 0.5, 0.02, 0.75], GLASS);
    shapes.block(Vec3::new(0.0, -1.0, roof_m), [1.7, 3.0, 0.4], WHITE);
    running_gear(shapes, size_m, [3.0 - end_m, end_m - 2.4], 0.48);
}

#[cfg(test)]
mod tests {
    use eigendrive_core::geo::mesh::extent;

    use super::*;

    fn bounds(mesh: &TriangleMesh) -> (Vec3, Vec3) {
        extent(mesh.vertices.iter().map(|vertex| vertex.position))
    }

    #[test]
    fn a_vehicle_fills_the_box_that_it_collides_with_and_indicates_at_both_ends_of_one_side() {
        for vehicle in [Vehicle::Car(0), Vehicle::Van, Vehicle::Lorry, Vehicle::Bus] {
            let [length_m, width_m, height_m] = vehicle.size_m();
            let (least, most) = bounds(&vehicle.exterior());
            assert!((most - least - Vec3::new(width_m, length_m, height_m)).amax() < 0.3, "{vehicle:?}");
            let (least, most) = bounds(&vehicle.lamps(Lamps::Left));
            assert!(most.x < 0.0 && most.y - least.y > length_m, "{vehicle:?}");
        }
    }
}
