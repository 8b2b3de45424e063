//! The driver's own car from inside: bonnet, dashboard, steering wheel, pillars, roof, doors and seats.
//!
//! It is laid out for an eye 1.3 m up and 0.37 m to one side, who sees the road from about 6 m ahead.

use std::f32::consts::FRAC_PI_2;

use eigendrive_core::geo::Vec3;
use eigendrive_render::{Appearance, ModelPart};
use nalgebra::{Isometry3, Unit, UnitQuaternion};

use crate::surface::material::{BLACK, CHROME, Material, PAINT, band, ramp, repeated, rounded};
use crate::surface::shapes::{RoundedBox, spline, spread};
use crate::surface::{Piece, Spot, SurfaceBuilder};

const SEAT_M: f32 = 0.37;
const HALF_WIDTH_M: f32 = 0.9;
const DASHBOARD: Material = Material::glossy([72, 72, 76], 0.15);
const LEATHER: Material = Material::glossy([58, 55, 54], 0.6);
const LINING: Material = Material::matt([168, 165, 158]);
const WHEEL_BONE: u8 = 1;

/// The middle of the steering wheel, and its column's direction towards the driver.
fn column(seat_m: f32) -> [Vec3; 2] {
    [Vec3::new(seat_m, 0.43, 1.012), Vec3::new(0.0, -0.94, 0.34).normalize()]
}

fn seat_m(left_hand: bool) -> f32 {
    if left_hand { SEAT_M } else { -SEAT_M }
}

/// Where traffic keeps to the left, the driver sits on the right. Near things come first, and hide the rest.
pub fn model(left_hand: bool) -> ModelPart {
    let mut builder = SurfaceBuilder::default();
    steering_wheel(&mut builder, seat_m(left_hand));
    binnacle(&mut builder, seat_m(left_hand));
    dashboard(&mut builder);
    cabin(&mut builder);
    let bonnet = |x: f32, y: f32| {
        let at = [
            x,
            y - 0.3 * x * x,
            1.0 - 0.06 * (y - 1.1)
                - 0.1 * (y - 1.1).powi(3)
                - 0.05 * x * x
                - 0.12 * x.powi(8)
                - 0.012 * ramp(x.abs(), 0.42, 0.52),
        ];
        Spot { at, unbent: at }
    };
    builder.surface(&Piece::new(1.0), [&spread(-0.92, 0.92, 48), &spread(1.1, 2.2, 8)], &bonnet, &|_| PAINT);
    let mut part = builder.finish();
    part.levels.drain(..part.levels.len() - 1);
    part
}

/// With the wheel turned to the right by an angle. The paint is left to the caller.
pub fn appearance(left_hand: bool, steering_wheel_rad: f32) -> Appearance {
    let [hub, axis] = column(seat_m(left_hand));
    let turn = UnitQuaternion::from_axis_angle(&Unit::new_unchecked(axis), -steering_wheel_rad);
    Appearance {
        bones: vec![Isometry3::identity(), Isometry3::rotation_wrt_point(turn, hub.into())],
        ..Appearance::default()
    }
}

fn steering_wheel(builder: &mut SurfaceBuilder, seat_m: f32) {
    let [hub, axis] = column(seat_m);
    builder.torus(&Piece::new(0.002).on_bone(WHEEL_BONE), [hub, axis], [0.178, 0.0135], 64, &|spot| {
        let [along_m, radius_m, angle_rad] = spot.unbent;
        let from_top_m = (angle_rad - 3.0 * FRAC_PI_2).abs() * radius_m;
        // Only the top of the wheel is in view, so a stripe and seams show how far it has turned.
        match () {
            _ if from_top_m < 0.006 => Material::matt([206, 200, 186]),
            _ if repeated(from_top_m - 0.1, 0.24) < 0.0015 => BLACK,
            _ if (radius_m - 0.169).abs() < 0.001 && along_m > 0.0 && repeated(from_top_m, 0.009) < 0.003 => {
                LINING.shaded(0.7)
            }
            _ => LEATHER.shaded(if from_top_m > 0.1 { 0.82 } else { 1.0 }),
        }
    });
    let piece = Piece::plain().on_bone(WHEEL_BONE);
    let down = axis.cross(&Vec3::x()) * -1.0;
    for way in [Vec3::x(), -Vec3::x(), down] {
        builder.rod(&piece, [(hub - axis * 0.015).into(), (hub + way * 0.175).into()], 0.016, LEATHER);
    }
    let boss = [
        [-0.3, 0.04],
        [-0.06, 0.045],
        [-0.03, 0.07],
        [0.0, 0.075],
        [0.018, 0.066],
        [0.026, 0.04],
        [0.028, 0.0],
    ];
    builder.revolve(&Piece::new(0.01).on_bone(WHEEL_BONE), [hub, axis], &boss, 16, &|spot| {
        if spot.unbent[1] < 0.02 { CHROME } else { LEATHER }
    });
}

/// The hood over the instruments, which are laid over the picture in front of it.
fn binnacle(builder: &mut SurfaceBuilder, seat_m: f32) {
    let shape = RoundedBox {
        half_m: [0.21, 0.16, 0.09],
        radii_m: [0.15, 0.012, 0.085],
        steps: [2, 2, 1],
        is_closed: false,
    };
    let bend = |[x, y, z]: [f32; 3]| [x, y, z - 0.07 * ramp(y, -0.16, 0.16).powi(2)];
    builder.bent_box(Piece::new(0.006).at([([seat_m, 0.8, 1.045], 0)]), shape, &bend, &|spot| {
        let [x, y, z] = spot.unbent;
        let mut material = DASHBOARD.shaded(0.85);
        if y < -0.15 {
            let inside_m = ((x - 0.06).max(0.0) / 0.15).hypot((z - 0.005).max(0.0) / 0.085) * 0.1 - 0.1;
            material.fill(inside_m + 0.014, BLACK);
        }
        material
    });
}

fn dashboard(builder: &mut SurfaceBuilder) {
    // From the footwell, up the fascia, over the brow and on to the foot of the windscreen, as y and z.
    let profile = [
        [0.95, 0.35],
        [0.74, 0.7],
        [0.68, 0.86],
        [0.69, 0.96],
        [0.705, 1.035],
        [0.7, 1.055],
        [0.73, 1.072],
        [0.82, 1.074],
        [0.98, 1.055],
        [1.16, 1.012],
        [1.2, 0.97],
    ];
    let shape = |x: f32, place: f32| {
        let [y, z] = spline(&profile, place);
        let at = [x, y - (0.03 + 0.2 * ramp(y, 0.75, 1.15)) * x * x, z - 0.02 * x.powi(4)];
        Spot { at, unbent: [x, y, z] }
    };
    let paint = |Spot { unbent: [x, y, z], .. }: Spot| {
        if y > 0.72 && z > 0.95 {
            let mut material = DASHBOARD.shaded(1.0 - 0.45 * ramp(y, 0.85, 1.15));
            material.fill(
                rounded(band(x, 0.06, 0.62), band(y, 0.96, 1.02), 0.02).max(0.004 - repeated(x, 0.035)),
                BLACK,
            );
            material.fill((y - 0.75).abs() - 0.002, BLACK);
            return material;
        }
        let mut material = DASHBOARD.shaded(0.55 + 0.45 * ramp(z, 1.03, 1.06));
        material.fill(band(z, 0.945, 0.955), CHROME.shaded(0.8));
        let vent_m = rounded(band(x, 0.012, 0.15).min(band(x, 0.66, 0.8)), band(z, 0.975, 1.025), 0.012);
        material.fill(vent_m - 0.004, CHROME.shaded(0.8));
        material.fill(vent_m + 0.002, if repeated(z, 0.014) < 0.003 { DASHBOARD } else { BLACK });
        material.fill(rounded(x - 0.13, band(z, 0.78, 0.925), 0.012), Material::glossy([14, 20, 28], 0.6));
        material
    };
    let lines = [&spread(0.0, HALF_WIDTH_M, 8)[..], &spread(0.0, 10.0, 20)];
    builder.surface(&Piece::new(0.004).paired(0), lines, &shape, &paint);
}

fn cabin(builder: &mut SurfaceBuilder) {
    let both_sides = Piece::new(0.02).paired(0);
    let pillar = [
        [0.89, 1.0, 0.98, 0.04, 0.06],
        [0.865, 0.91, 1.08, 0.022, 0.038],
        [0.8, 0.69, 1.28, 0.018, 0.033],
        [0.73, 0.47, 1.45, 0.021, 0.04],
        [0.69, 0.35, 1.52, 0.05, 0.08],
    ];
    // The dark edge is the seal round the glass.
    builder.loft(&Piece::new(0.004).paired(0), &pillar, &|spot| {
        if spot.unbent[1] > 0.012 { BLACK } else { LINING }
    });
    for [y, lean_m, along_m] in [[-0.42, -0.06, 0.06], [-1.6, 0.35, 0.16]] {
        let rings = [[0.88, y, 0.95, 0.04, along_m], [0.69, y + lean_m, 1.53, 0.04, along_m]];
        builder.loft(&both_sides.clone().coarse(2), &rings, &|_| LINING);
    }
    let roof = |y: f32, x: f32| {
        let at = [
            x,
            y - 0.1 * x * x * ramp(y, 0.0, 0.5),
            1.56 - 0.07 * ramp(y, 0.2, 0.53).powi(2) - 0.2 * x.powi(6),
        ];
        Spot { at, unbent: [x, y, 0.0] }
    };
    let lines = [&[-1.35, 0.0, 0.2, 0.32, 0.43, 0.53][..], &spread(0.0, 0.78, 12)];
    builder.surface(&Piece::new(0.01).paired(0), lines, &roof, &|spot| {
        let [x, y, _] = spot.unbent;
        let mut material = LINING;
        material
            .fill(rounded(band(x, 0.17, 0.56), band(y, 0.3, 0.46), 0.03).abs() - 0.003, LINING.shaded(0.6));
        material.fill(0.52 - y, BLACK);
        material
    });
    let door = |place: f32, y: f32| {
        let [x, z] = spline(&[[0.8, 0.3], [0.8, 0.7], [0.82, 0.92], [0.85, 1.0], [0.92, 1.01]], place);
        Spot { at: [x, y, z], unbent: [x, y, z] }
    };
    builder.surface(
        &both_sides,
        [&spread(0.0, 4.0, 4), &[-1.8, 1.0]],
        &door,
        &|Spot { at: [_, y, z], .. }| {
            let mut material = DASHBOARD.shaded(0.6 + 0.4 * ramp(z, 0.85, 0.95));
            material.fill(rounded(band(y, -0.3, 0.5), band(z, 0.68, 0.86), 0.05), LINING.shaded(0.6));
            material.fill(rounded(band(y, 0.34, 0.48), band(z, 0.89, 0.92), 0.012), CHROME);
            material
        },
    );
    let seats =
        |places: &[[f32; 2]]| Piece::plain().at(places.iter().map(|&[y, z]| ([SEAT_M, y, z], 0))).paired(0);
    builder.blob(&seats(&[[-0.34, 0.8], [-1.25, 0.75]]), [0.27, 0.09, 0.34], 0.5, &|_| LEATHER);
    builder.blob(&seats(&[[-0.34, 1.24], [-1.3, 1.14]]), [0.12, 0.055, 0.095], 0.6, &|_| LEATHER);
    builder.blob(&seats(&[[0.0, 0.5]]), [0.27, 0.3, 0.1], 0.5, &|_| LEATHER);
    builder.block([-0.85, -1.9, 0.4], [0.85, -1.3, 1.0], DASHBOARD.shaded(0.6));
    builder.block([-0.85, -1.4, 0.3], [0.85, 1.0, 0.38], BLACK);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_of_the_wheel_in_front_of_the_driver_moves_the_way_that_the_car_is_steered() {
        for left_hand in [false, true] {
            let top = nalgebra::Point3::new(seat_m(left_hand), 0.49, 1.18);
            let moved = appearance(left_hand, 0.5).bones[usize::from(WHEEL_BONE)] * top - top;
            assert!((0.07..0.1).contains(&moved.x), "{moved}");
        }
    }
}
