//! The outside of a car: a body lofted through cross-sections, with wheels, lamps and mirrors.

use eigendrive_core::geo::Vec3;
use eigendrive_world::Rgb;

use crate::shape_builder::ShapeBuilder;

const GLASS: Rgb = [44, 58, 72];
pub const TRIM: Rgb = [34, 34, 36];
const HALF_WIDTH_M: f32 = 0.88;
const WHEEL_M: f32 = 0.32;
const STATION_M: f32 = 0.05;

pub struct Body {
    /// The top line from tail to nose, as y and z. Its third to sixth points bound the rear window, the roof
    /// and the windscreen.
    pub line: [[f32; 2]; 8],
    /// Where the side windows begin.
    belt_m: f32,
    axles_m: [f32; 2],
    /// The side windows, along y.
    windows_m: &'static [[f32; 2]],
}

pub const SALOON: Body = Body {
    line: [
        [-2.25, 0.82],
        [-2.1, 0.98],
        [-1.55, 1.02],
        [-0.85, 1.42],
        [0.3, 1.44],
        [1.05, 0.98],
        [1.95, 0.84],
        [2.25, 0.66],
    ],
    belt_m: 0.96,
    axles_m: [-1.3, 1.4],
    windows_m: &[[-1.25, -0.3], [-0.2, 0.85]],
};
pub const HATCHBACK: Body = Body {
    line: [
        [-1.95, 0.8],
        [-1.9, 0.98],
        [-1.85, 1.04],
        [-1.4, 1.47],
        [0.2, 1.5],
        [1.0, 1.0],
        [1.7, 0.86],
        [2.0, 0.66],
    ],
    belt_m: 0.98,
    axles_m: [-1.25, 1.25],
    windows_m: &[[-1.3, -0.35], [-0.25, 0.8]],
};
pub const VAN: Body = Body {
    line: [
        [-2.4, 1.05],
        [-2.35, 1.25],
        [-2.35, 1.25],
        [-2.25, 1.92],
        [0.85, 1.92],
        [1.6, 1.18],
        [2.15, 1.0],
        [2.4, 0.72],
    ],
    belt_m: 1.16,
    axles_m: [-1.45, 1.55],
    windows_m: &[[0.35, 1.4]],
};

impl Body {
    fn top_m(&self, y: f32) -> f32 {
        let straight = |y: f32| {
            let next = self.line.partition_point(|point| point[0] < y).clamp(1, 7);
            let [y0, z0] = self.line[next - 1];
            let [y1, z1] = self.line[next];
            z0 + (z1 - z0) * ((y - y0) / (y1 - y0).max(1e-3)).clamp(0.0, 1.0)
        };
        [-0.1, -0.05, 0.0, 0.05, 0.1].map(|offset| straight(y + offset)).iter().sum::<f32>() / 5.0
    }

    /// The right half of a cross-section, from under the middle round to the top of it, as x and z.
    fn section(&self, y: f32) -> [[f32; 2]; 10] {
        let top = self.top_m(y);
        let belt = self.belt_m.min(top - 0.03);
        let from_end = (y - self.line[0][0]).min(self.line[7][0] - y).max(0.0);
        let side = HALF_WIDTH_M - 0.2 * (-from_end / 0.18).exp();
        let arch =
            self.axles_m.map(|axle_m| ((WHEEL_M + 0.06).powi(2) - (y - axle_m).powi(2)).sqrt() + WHEEL_M);
        let floor = arch.into_iter().fold(0.2 + 0.1 * (-from_end / 0.2).exp(), f32::max);
        let lean = 0.3 * (top - belt).min(0.55);
        [
            [0.0, floor],
            [side - 0.05, floor],
            [side - 0.01, (floor + 0.02).max(0.34)],
            [side + 0.01, (floor + 0.04).max(belt - 0.28)],
            [side - 0.02, (floor + 0.06).max(belt - 0.07)],
            [side - 0.07, belt],
            [side - 0.08 - lean, top - 0.02 - 0.25 * lean],
            [side - 0.16 - lean, top],
            [0.35, top + 0.025],
            [0.0, top + 0.03],
        ]
    }

    fn colour(&self, band: usize, y: f32, paint: Rgb) -> Rgb {
        let within = |[from, to]: [f32; 2]| (from..to).contains(&y);
        match band {
            0 | 1 => TRIM,
            5 if self.windows_m.iter().copied().any(within) => GLASS,
            7 | 8
                if [2, 4]
                    .iter()
                    .any(|&at| within([self.line[at][0] + 0.03, self.line[at + 1][0] - 0.03])) =>
            {
                GLASS
            }
            _ => paint,
        }
    }

    /// The whole outside of the car.
    pub fn build(&self, shapes: &mut ShapeBuilder, paint: Rgb) {
        self.panels(shapes, paint);
        self.fittings(shapes, paint);
    }

    fn panels(&self, shapes: &mut ShapeBuilder, paint: Rgb) {
        let tail_m = self.line[0][0];
        let stations = ((self.line[7][0] - tail_m) / STATION_M).round() as usize;
        let rings = (0..=stations).map(|station| tail_m + STATION_M * station as f32).map(|y| {
            let half = self.section(y);
            let left = half[1..9].iter().rev().map(|&[x, z]| [-x, z]);
            half.into_iter().chain(left).map(|[x, z]| Vec3::new(x, y, z)).collect()
        });
        shapes.tube(&rings.collect::<Vec<_>>(), |ring, band| {
            self.colour(band.min(17 - band), tail_m + STATION_M * (ring as f32 + 0.5), paint)
        });
    }

    fn fittings(&self, shapes: &mut ShapeBuilder, paint: Rgb) {
        let [tail_m, tail_top_m] = self.line[0];
        let [nose_m, nose_top_m] = self.line[7];
        // Something dark behind the wheels, and under the car in place of a shadow.
        shapes.block(
            Vec3::new(0.0, self.axles_m[0].midpoint(self.axles_m[1]), 0.46),
            [1.3, self.axles_m[1] - self.axles_m[0] + 0.8, 0.52],
            TRIM,
        );
        shapes.block(
            Vec3::new(0.0, tail_m.midpoint(nose_m), 0.012),
            [1.66, nose_m - tail_m - 0.25, 0.024],
            [40, 40, 42],
        );
        shapes.block(Vec3::new(0.0, nose_m, nose_top_m - 0.11), [0.62, 0.04, 0.12], TRIM);
        for y in [tail_m, nose_m] {
            shapes.block(Vec3::new(0.0, y, 0.37), [1.36, 0.07, 0.15], TRIM);
            shapes.block(
                Vec3::new(0.0, y, if y < 0.0 { 0.58 } else { 0.38 }),
                [0.46, 0.09, 0.1],
                [236, 236, 228],
            );
        }
        for sign in [-1.0f32, 1.0] {
            shapes.block(
                Vec3::new(0.52 * sign, nose_m - 0.04, nose_top_m - 0.07),
                [0.32, 0.13, 0.11],
                [244, 244, 232],
            );
            shapes.block(
                Vec3::new(0.53 * sign, tail_m + 0.04, tail_top_m - 0.05),
                [0.32, 0.13, 0.13],
                [128, 20, 20],
            );
            shapes.block(
                Vec3::new(0.92 * sign, self.line[5][0] - 0.25, self.belt_m + 0.06),
                [0.2, 0.07, 0.11],
                paint,
            );
            for axle_m in self.axles_m {
                shapes.wheel(Vec3::new(0.89 * sign, axle_m, WHEEL_M), WHEEL_M);
            }
        }
    }
}
