//! What all vehicles have: wheels and their arches, lamps and number plates.

use std::f32::consts::TAU;

use eigendrive_core::geo::Vec3;

use crate::surface::material::{BLACK, CHROME, HOLE, Material, PLASTIC, band, ramp, repeated, rounded};
use crate::surface::{Piece, Spot, SurfaceBuilder};

pub const HEADLAMP: Material = Material::glossy([214, 222, 230], 1.0).lamp(1.0);
pub const TAIL_LAMP: Material = Material::glossy([140, 14, 18], 1.0).lamp(1.0);
pub const INDICATOR: Material = Material::glossy([168, 120, 70], 1.0).indicator();
const TYRE: Material = Material::glossy([30, 30, 32], 0.05);
const ALLOY: Material = Material::glossy([188, 191, 196], 0.6);
/// Half the width of a tyre, in radii of its wheel.
const HALF_TYRE: f32 = 0.34;

/// Where a vehicle's four wheels are, and how they look.
#[derive(Clone, Copy)]
pub struct Axles {
    /// The back one and the front one.
    pub ahead_m: [f32; 2],
    /// The radius of a tyre.
    pub wheel_m: f32,
    /// With none, the wheels are pressed steel.
    pub spokes: u8,
}

impl Axles {
    /// In the order of their bones, from 1: the right wheels from the back, and then the left.
    pub fn hubs(&self, width_m: f32) -> [Vec3; 4] {
        let aside_m = width_m / 2.0 + 0.012 - HALF_TYRE * self.wheel_m;
        [0, 1, 2, 3].map(|at| Vec3::new([aside_m, -aside_m][at / 2], self.ahead_m[at % 2], self.wheel_m))
    }

    /// The wheels, and something dark between them.
    pub fn build(&self, builder: &mut SurfaceBuilder, width_m: f32) {
        let [back, front, ..] = self.hubs(width_m);
        let inside_m = back.x - HALF_TYRE * self.wheel_m - 0.03;
        let arch_m = self.wheel_m + 0.08;
        builder.block(
            [-inside_m, back.y - arch_m, 0.2],
            [inside_m, front.y + arch_m, self.wheel_m + arch_m],
            BLACK,
        );
        // From the inner face, over the tread and the outer wall, to the hub.
        let profile = [
            [-1.0, 0.0],
            [-1.0, 0.5],
            [-1.0, 0.8],
            [-0.95, 0.94],
            [-0.75, 1.0],
            [-0.3, 1.0],
            [0.3, 1.0],
            [0.6, 1.0],
            [0.88, 0.97],
            [1.0, 0.86],
            [0.98, 0.68],
            [0.98, 0.3],
            [1.0, 0.0],
        ];
        let profile =
            profile.map(|[along, radius]| [along * HALF_TYRE * self.wheel_m, radius * self.wheel_m]);
        let piece = Piece::new(self.wheel_m / 26.0).at([(back.into(), 1), (front.into(), 2)]).paired(2);
        builder.revolve(&piece, [Vec3::zeros(), Vec3::x()], &profile, 32, &|spot| self.wheel(spot));
    }

    fn wheel(&self, Spot { unbent: [along_m, radius_m, angle_rad], .. }: Spot) -> Material {
        let share = radius_m / self.wheel_m;
        let mut material = TYRE.shaded(if share > 0.98 { 1.15 } else { 1.0 });
        if along_m < 0.0 {
            return material;
        }
        let rim_m = self.wheel_m * if self.spokes > 0 { 0.69 } else { 0.58 };
        material.fill(radius_m - rim_m, ALLOY.shaded(0.8 + 0.2 * ramp(radius_m, 0.0, rim_m)));
        let gap_m = match self.spokes {
            0 => (repeated(angle_rad, TAU / 8.0) * radius_m).hypot(radius_m - 0.72 * rim_m) - 0.1 * rim_m,
            spokes => {
                let from_spoke_m = repeated(angle_rad, TAU / f32::from(spokes)) * radius_m;
                rounded(
                    0.11 / f32::from(spokes) - from_spoke_m,
                    band(radius_m, 0.28 * rim_m, rim_m - 0.018),
                    0.01,
                )
            }
        };
        material.fill(gap_m, Material::matt([26, 26, 28]));
        material.fill(radius_m - 0.14 * rim_m, PLASTIC);
        material
    }

    /// Cuts the arches out of a side, with a dark lip of some width.
    pub fn cut_arches(&self, material: &mut Material, [_, y, z]: [f32; 3], lip_m: f32) {
        let along_m = (y - self.ahead_m[0]).abs().min((y - self.ahead_m[1]).abs());
        let arch_m = along_m.hypot((z - self.wheel_m).max(0.0)) - self.wheel_m - 0.04;
        *material = material.shaded(1.0 - 0.14 * ramp((arch_m - 0.07).abs(), 0.03, 0.0));
        material.fill(arch_m - lip_m, PLASTIC);
        material.fill(arch_m, HOLE);
    }
}

/// A number plate in the middle of an end, with marks in place of letters.
pub fn number_plate(material: &mut Material, x: f32, above_middle_m: f32) {
    let outline_m = rounded(x - 0.25, above_middle_m.abs() - 0.055, 0.01);
    material.fill(outline_m - 0.012, PLASTIC);
    material.fill(outline_m, Material::glossy([226, 226, 218], 0.2));
    let across_m = x - (x / 0.064).round() * 0.064;
    let ring_m = rounded(across_m.abs() - 0.018, above_middle_m.abs() - 0.032, 0.01).abs();
    let cross_m = (across_m.abs() - 0.55 * above_middle_m.abs()).abs().max(above_middle_m.abs() - 0.032);
    let letter_m = match (x / 0.064).round() as u8 {
        1 => cross_m,
        2 => ring_m.min(above_middle_m.abs().max(across_m.abs() - 0.018)),
        _ => ring_m,
    };
    material.fill((letter_m - 0.004).max(band(x, 0.035, 0.22)), Material::matt([50, 50, 56]));
}

/// Dark slats within an outline, in a bright frame.
pub fn grille(material: &mut Material, outline_m: f32, z: f32) {
    material.fill(outline_m - 0.008, CHROME.shaded(0.7));
    material.fill(outline_m, BLACK);
    material.fill(outline_m.max(repeated(z, 0.04) - 0.005), PLASTIC.shaded(1.7));
}
