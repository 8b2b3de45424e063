//! A person's body and clothes, standing.

use eigendrive_render::ModelPart;

use super::person::Person;
use super::skeleton::{ANKLE, ELBOW, FOOT, FOREARM, HAND, HEAD, HIP, SHIN, SHOULDER, SIDE, THIGH, UPPER_ARM};
use crate::surface::material::{Material, band, ramp, rounded};
use crate::surface::{Piece, Spot, SurfaceBuilder};

const TEXEL_M: f32 = 0.014;
/// Takes the colour of the instance.
const JACKET: Material = Material::matt([255; 3]).painted();

/// Cloth has soft folds, which keep a limb from looking like a pipe.
fn creased(material: Material, [x, y, z]: [f32; 3]) -> Material {
    let folds = (46.0 * z + 40.0 * y + 3.0 * (31.0 * x + 9.0 * z).sin()).sin() * (17.0 * z + 33.0 * x).sin();
    material.shaded(0.92 + 0.08 * folds)
}

/// Rings from the lowest up, as height and radius, on the line between two joints.
fn limb<const N: usize>(rings: [[f32; 2]; N], [low, high]: [[f32; 2]; 2], thickness: f32) -> [[f32; 5]; N] {
    rings.map(|[z, radius_m]| {
        let x = low[0] + (high[0] - low[0]) * (z - low[1]) / (high[1] - low[1]);
        [x, 0.0, z, thickness * radius_m, 1.08 * thickness * radius_m]
    })
}

impl Person {
    /// Standing, with the arms hanging.
    pub fn model(&self) -> ModelPart {
        let mut builder = SurfaceBuilder::default();
        self.trunk(&mut builder);
        self.head(&mut builder);
        self.legs(&mut builder);
        self.arms(&mut builder);
        builder.finish()
    }

    fn trunk(&self, builder: &mut SurfaceBuilder) {
        let [hips_m, waist_m, chest_m]: [f32; 3] =
            if self.is_woman { [0.182, 0.138, 0.162] } else { [0.176, 0.162, 0.182] };
        let rings = [
            [0.0, 0.8, 0.0, 0.0],
            [-0.005, 0.815, 0.1, 0.07],
            [-0.01, 0.85, hips_m - 0.01, 0.105],
            [-0.012, 0.89, hips_m, 0.12],
            [-0.01, 0.94, hips_m, 0.122],
            [0.0, 1.08, waist_m, 0.108],
            [0.008, 1.2, waist_m.midpoint(chest_m), 0.118],
            [0.01, 1.3, chest_m, 0.126],
            [-0.002, 1.41, chest_m + 0.012, 0.104],
            [-0.008, 1.455, chest_m - 0.012, 0.082],
            [-0.01, 1.485, 0.1, 0.07],
            [-0.008, 1.51, 0.064, 0.064],
            [-0.005, 1.52, 0.03, 0.03],
        ];
        let paint = |Spot { at: at @ [x, y, z], .. }: Spot| {
            let mut material =
                creased(JACKET, at).shaded(1.0 - 0.3 * ramp(x.abs(), 0.13, 0.18) * ramp(z, 1.42, 1.34));
            if y > 0.0 {
                material.fill(x.abs() - 0.003, JACKET.shaded(0.5));
                if let Some(shirt) = self.shirt {
                    let opening_m = x.abs() - 0.025 - 0.03 * ramp(z, 1.2, 1.48);
                    material.fill(opening_m - 0.012, JACKET.shaded(0.6));
                    material.fill(opening_m, Material::matt(shirt));
                }
            }
            if self.has_rucksack {
                material.fill(band(x.abs(), 0.085, 0.125).max(1.18 - z), Material::matt([40, 40, 44]));
            }
            material.fill(z - 0.93, JACKET.shaded(0.72));
            material.fill(z - 0.9, Material::matt(self.trousers).shaded(0.8));
            material
        };
        builder.loft(
            &Piece::new(TEXEL_M),
            &rings.map(|[y, z, across_m, along_m]| [0.0, y, z, across_m, along_m]),
            &paint,
        );
        if self.has_rucksack {
            let piece = Piece::plain().at([([0.0, -0.17, 1.22], 0)]);
            builder.blob(&piece, [0.14, 0.085, 0.2], 0.7, &|_| Material::matt([58, 52, 50]));
        }
    }

    fn head(&self, builder: &mut SurfaceBuilder) {
        let rings = [
            [-0.008, 1.47, 0.052, 0.054],
            [-0.002, 1.51, 0.048, 0.05],
            [0.004, 1.528, 0.048, 0.054],
            [0.02, 1.542, 0.054, 0.072],
            [0.02, 1.565, 0.064, 0.083],
            [0.014, 1.6, 0.073, 0.093],
            [0.008, 1.635, 0.078, 0.098],
            [0.004, 1.665, 0.081, 0.102],
            [0.003, 1.695, 0.08, 0.1],
            [0.002, 1.72, 0.07, 0.089],
            [0.0, 1.739, 0.051, 0.066],
            [0.0, 1.749, 0.026, 0.034],
            [0.0, 1.752, 0.0, 0.0],
        ];
        let skin = Material::glossy(self.skin, 0.06);
        let hair = Material::glossy(self.hair, 0.1);
        let paint = |Spot { at: [x, y, z], .. }: Spot| {
            let x = x.abs();
            let mut material = skin.shaded(0.72 + 0.28 * ramp(z, 1.52, 1.555));
            if y > 0.04 {
                material =
                    material.shaded(1.0 - 0.2 * ramp((x - 0.032).hypot(1.6 * (z - 1.645)), 0.032, 0.008));
                material.fill((x - 0.032).hypot(1.8 * (z - 1.643)) - 0.008, Material::matt([44, 34, 30]));
                material.fill(rounded(band(x, 0.016, 0.052), (z - 1.663).abs() - 0.002, 0.002), hair);
                material.fill(
                    rounded(x - 0.022, (z - 1.577).abs() - 0.002, 0.002),
                    Material::matt([150, 84, 76]),
                );
            }
            let hairline_m = 1.57 + 0.07 * ramp(y, -0.04, 0.0) + 0.06 * ramp(y, 0.035, 0.07);
            material.fill(hairline_m - z, hair.shaded(0.9 + 0.1 * (260.0 * x).sin()));
            material
        };
        builder.loft(
            &Piece::new(0.006).on_bone(HEAD),
            &rings.map(|[y, z, across_m, along_m]| [0.0, y, z, across_m, along_m]),
            &paint,
        );
        let mut add = |middle: [f32; 3], radii_m: [f32; 3], material: Material| {
            builder.blob(&Piece::plain().at([(middle, HEAD)]), radii_m, 0.9, &|_| material);
        };
        add([0.0, 0.104, 1.616], [0.015, 0.018, 0.024], skin);
        if self.is_woman {
            add([0.0, -0.035, 1.6], [0.094, 0.088, 0.145], hair);
        }
        if self.has_helmet {
            add([0.0, -0.005, 1.715], [0.1, 0.135, 0.066], Material::glossy([232, 232, 228], 0.8));
        }
    }

    fn legs(&self, builder: &mut SurfaceBuilder) {
        let piece = |bone: u8| Piece::new(TEXEL_M).on_bone(bone).paired(SIDE);
        let line = [[ANKLE.x, ANKLE.z], [HIP.x, HIP.z]];
        let trousers = |spot: Spot| {
            creased(Material::matt(self.trousers), spot.at).shaded(1.0 - 0.25 * ramp(spot.at[0], 0.06, 0.0))
        };
        let thigh = [
            [0.445, 0.0],
            [0.465, 0.044],
            [0.5, 0.06],
            [0.55, 0.064],
            [0.64, 0.074],
            [0.76, 0.086],
            [0.88, 0.092],
            [0.96, 0.078],
            [1.0, 0.04],
        ];
        builder.loft(&piece(THIGH), &limb(thigh, line, 1.0), &trousers);
        let shin = [
            [0.06, 0.046],
            [0.1, 0.047],
            [0.17, 0.047],
            [0.26, 0.054],
            [0.36, 0.062],
            [0.44, 0.06],
            [0.5, 0.059],
            [0.535, 0.044],
            [0.555, 0.02],
        ];
        builder.loft(&piece(SHIN), &limb(shin, line, 1.0), &trousers);
        let shoe = [
            [0.05, 0.0, 0.0, 0.0],
            [0.05, 0.001, 0.046, 0.125],
            [0.05, 0.012, 0.05, 0.135],
            [0.05, 0.024, 0.05, 0.135],
            [0.048, 0.038, 0.048, 0.13],
            [0.036, 0.056, 0.045, 0.112],
            [0.012, 0.074, 0.042, 0.078],
            [0.0, 0.095, 0.038, 0.052],
            [0.0, 0.11, 0.03, 0.04],
        ];
        builder.loft(
            &piece(FOOT),
            &shoe.map(|[y, z, across_m, along_m]| [ANKLE.x, y, z, across_m, along_m]),
            &|spot| Material::glossy(self.shoes, 0.15).shaded(if spot.at[2] < 0.018 { 0.55 } else { 1.0 }),
        );
    }

    fn arms(&self, builder: &mut SurfaceBuilder) {
        let piece = |bone: u8| Piece::new(TEXEL_M).on_bone(bone).paired(SIDE);
        let [inwards_m, thickness] = if self.is_woman { [0.018, 0.88] } else { [0.0, 1.0] };
        let [hand, elbow, shoulder] = [HAND, ELBOW, SHOULDER].map(|joint| [joint.x - inwards_m, joint.z]);
        let paint = |Spot { at, .. }: Spot| {
            let mut material = creased(JACKET, at);
            material.fill(
                at[2] - if self.has_short_sleeves { 1.23 } else { 0.885 },
                Material::glossy(self.skin, 0.06),
            );
            material
        };
        let upper = [
            [1.078, 0.0],
            [1.092, 0.032],
            [1.12, 0.044],
            [1.18, 0.047],
            [1.27, 0.051],
            [1.35, 0.055],
            [1.41, 0.054],
            [1.447, 0.038],
            [1.462, 0.0],
        ];
        builder.loft(&piece(UPPER_ARM), &limb(upper, [elbow, shoulder], thickness), &paint);
        let lower = [
            [0.735, 0.0],
            [0.75, 0.02],
            [0.79, 0.032],
            [0.83, 0.033],
            [0.87, 0.025],
            [0.89, 0.033],
            [0.95, 0.037],
            [1.02, 0.042],
            [1.08, 0.044],
            [1.12, 0.043],
            [1.14, 0.037],
            [1.155, 0.025],
            [1.162, 0.0],
        ];
        builder.loft(&piece(FOREARM), &limb(lower, [hand, elbow], thickness), &paint);
    }
}
