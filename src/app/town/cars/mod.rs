//! Our own cars: a body lofted through cross-sections, with wheels, lamps and mirrors.
//! Here x is to the right, y ahead and z up, in metres.

use std::f32::consts::TAU;

use crate::app::wavefront;
use crate::geo::Vec3;
use crate::geo::mesh::{MeshBuilder, TriangleMesh, Vertex};
use crate::import::model::Up;
use crate::sim::CARS_M;
use crate::world::Rgb;

const GLASS: Rgb = [44, 58, 72];
const TRIM: Rgb = [34, 34, 36];
const METAL: Rgb = [186, 190, 196];
const LIT: Rgb = [255, 56, 40];
const HALF_WIDTH_M: f32 = 0.88;
const WHEEL_M: f32 = 0.32;
const STATION_M: f32 = 0.05;

struct Body {
    /// The top line from tail to nose, as y and z. Its third to sixth points bound the rear window, the roof
    /// and the windscreen.
    line: [[f32; 2]; 8],
    /// Where the side windows begin.
    belt_m: f32,
    axles_m: [f32; 2],
    /// The side windows, along y.
    windows_m: &'static [[f32; 2]],
}

const SALOON: Body = Body {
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
const HATCHBACK: Body = Body {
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
const VAN: Body = Body {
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
const FLEET: [(&str, &Body, Rgb); CARS_M.len()] = [
    ("saloon-blue", &SALOON, [44, 78, 140]),
    ("saloon-silver", &SALOON, [178, 182, 188]),
    ("hatchback-red", &HATCHBACK, [176, 40, 38]),
    ("hatchback-yellow", &HATCHBACK, [222, 178, 54]),
    ("hatchback-green", &HATCHBACK, [52, 104, 84]),
    ("van-white", &VAN, [232, 232, 228]),
];

/// One of the fleet.
pub fn car(kind: usize) -> TriangleMesh {
    let (mut shop, (_, body, paint)) = (Shop::default(), FLEET[kind]);
    shop.body(body, paint);
    shop.fittings(body, paint);
    shop.0.mesh
}

/// What lights up over its rear lamps.
pub fn brake_lamps(kind: usize) -> TriangleMesh {
    let (mut shop, [[tail_m, top_m], _, _, [window_m, roof_m], ..]) = (Shop::default(), FLEET[kind].1.line);
    [-0.53, 0.53]
        .into_iter()
        .for_each(|x| shop.block(Vec3::new(x, tail_m + 0.03, top_m - 0.05), [0.35, 0.15, 0.15], LIT));
    shop.block(Vec3::new(0.0, window_m - 0.06, roof_m), [0.4, 0.1, 0.05], LIT);
    shop.0.mesh
}

/// The first of the fleet as its driver sees it, without the roof and its pillars.
pub fn inside() -> TriangleMesh {
    let (mut shop, paint) = (Shop::default(), FLEET[0].2);
    let arch = |y: f32, half_m: f32, top_m: f32| {
        let crown = (-6..=6i8).rev().map(|at| f32::from(at) / 6.0).map(move |share| {
            Vec3::new(share * half_m, y, top_m - 0.03 * share.powi(2) - 0.05 * share.powi(6))
        });
        [Vec3::new(half_m, y, 0.3)]
            .into_iter()
            .chain(crown)
            .chain([Vec3::new(-half_m, y, 0.3)])
            .collect::<Vec<_>>()
    };
    let bonnet =
        [(1.05, 0.86, 0.94), (1.4, 0.86, 0.915), (1.75, 0.84, 0.86), (2.0, 0.78, 0.79), (2.2, 0.66, 0.66)];
    shop.tube(&bonnet.map(|(y, half_m, top_m)| arch(y, half_m, top_m)), |_, _| paint);
    shop.tube(
        &[(0.5, 0.93), (0.6, 0.99), (0.85, 0.995), (1.06, 0.96)].map(|(y, top_m)| arch(y, 0.86, top_m)),
        |_, _| [46, 47, 52],
    );
    [-0.82, 0.82]
        .into_iter()
        .for_each(|x| shop.block(Vec3::new(x, -0.45, 0.6), [0.1, 2.1, 0.62], [58, 59, 64]));
    shop.block(Vec3::new(0.0, -0.45, 0.3), [1.6, 2.1, 0.1], TRIM);
    shop.block(Vec3::new(0.0, -1.85, 0.62), [1.72, 0.8, 0.66], paint);
    shop.0.mesh
}

/// Each car's OBJ file, then its MTL file.
pub fn files() -> Vec<(String, Vec<u8>)> {
    let files = FLEET.iter().enumerate().flat_map(|(kind, (name, ..))| {
        let mut mesh = car(kind);
        // OBJ has y up and the front towards +z, and standing a mesh up is its own inverse.
        Up::Y.stand(&mut mesh);
        let (mesh, library) = wavefront::texts(&mesh, name);
        [
            (format!("{name}.obj"), mesh.into_bytes()),
            (format!("{name}.mtl"), library.unwrap_or_default().into_bytes()),
        ]
    });
    files.collect()
}

impl Body {
    fn top_m(&self, y: f32) -> f32 {
        let straight = |y: f32| {
            let next = self.line.partition_point(|point| point[0] < y).clamp(1, 7);
            let ([y0, z0], [y1, z1]) = (self.line[next - 1], self.line[next]);
            z0 + (z1 - z0) * ((y - y0) / (y1 - y0).max(1e-3)).clamp(0.0, 1.0)
        };
        [-0.1, -0.05, 0.0, 0.05, 0.1].map(|offset| straight(y + offset)).iter().sum::<f32>() / 5.0
    }

    /// The right half of a cross-section, from under the middle round to the top of it, as x and z.
    fn section(&self, y: f32) -> [[f32; 2]; 10] {
        let (top, from_end) = (self.top_m(y), (y - self.line[0][0]).min(self.line[7][0] - y).max(0.0));
        let (belt, side) = (self.belt_m.min(top - 0.03), HALF_WIDTH_M - 0.2 * (-from_end / 0.18).exp());
        let arch =
            self.axles_m.map(|axle_m| ((WHEEL_M + 0.06).powi(2) - (y - axle_m).powi(2)).sqrt() + WHEEL_M);
        let (floor, lean) = (
            arch.into_iter().fold(0.2 + 0.1 * (-from_end / 0.2).exp(), f32::max),
            0.3 * (top - belt).min(0.55),
        );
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
}

#[derive(Default)]
struct Shop(MeshBuilder);

impl Shop {
    fn polygon(&mut self, corners: impl IntoIterator<Item = Vec3>, colour: Rgb) {
        let vertex =
            |point: Vec3| Vertex { position: point.map(|m| (m * 1e4).round() / 1e4), colour, texture: None };
        self.0.polygon(&corners.into_iter().map(vertex).collect::<Vec<_>>());
    }

    /// A closed tube through rings. Its ends are fans, in the colours of the bands beside them.
    fn tube(&mut self, rings: &[Vec<Vec3>], colour: impl Fn(usize, usize) -> Rgb) {
        let (count, last) = (rings[0].len(), rings.len() - 1);
        let [first_middle, last_middle] =
            [0, last].map(|ring| rings[ring].iter().sum::<Vec3>() / count as f32);
        for (at, next) in (0..count).map(|at| (at, (at + 1) % count)) {
            (0..last).for_each(|ring| {
                self.polygon(
                    [rings[ring][at], rings[ring + 1][at], rings[ring + 1][next], rings[ring][next]],
                    colour(ring, at),
                )
            });
            self.polygon([first_middle, rings[0][at], rings[0][next]], colour(0, at));
            self.polygon([last_middle, rings[last][next], rings[last][at]], colour(last - 1, at));
        }
    }

    fn block(&mut self, middle: Vec3, size: [f32; 3], colour: Rgb) {
        let ring = |y: f32| {
            [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]
                .map(|(x, z)| middle + Vec3::new(x, y, z).component_mul(&Vec3::from(size)) / 2.0)
                .to_vec()
        };
        self.tube(&[ring(-1.0), ring(1.0)], |_, _| colour);
    }

    fn body(&mut self, body: &Body, paint: Rgb) {
        let (tail_m, stations) =
            (body.line[0][0], ((body.line[7][0] - body.line[0][0]) / STATION_M).round() as usize);
        let rings = (0..=stations).map(|station| tail_m + STATION_M * station as f32).map(|y| {
            let half = body.section(y);
            let left = half[1..9].iter().rev().map(|&[x, z]| [-x, z]);
            half.into_iter().chain(left).map(|[x, z]| Vec3::new(x, y, z)).collect()
        });
        self.tube(&rings.collect::<Vec<_>>(), |ring, band| {
            body.colour(band.min(17 - band), tail_m + STATION_M * (ring as f32 + 0.5), paint)
        });
    }

    fn fittings(&mut self, body: &Body, paint: Rgb) {
        let ([tail_m, tail_top_m], [nose_m, nose_top_m]) = (body.line[0], body.line[7]);
        // Something dark behind the wheels, and under the car in place of a shadow.
        self.block(
            Vec3::new(0.0, body.axles_m[0].midpoint(body.axles_m[1]), 0.46),
            [1.3, body.axles_m[1] - body.axles_m[0] + 0.8, 0.52],
            TRIM,
        );
        self.block(
            Vec3::new(0.0, tail_m.midpoint(nose_m), 0.012),
            [1.66, nose_m - tail_m - 0.25, 0.024],
            [40, 40, 42],
        );
        self.block(Vec3::new(0.0, nose_m, nose_top_m - 0.11), [0.62, 0.04, 0.12], TRIM);
        for y in [tail_m, nose_m] {
            self.block(Vec3::new(0.0, y, 0.37), [1.36, 0.07, 0.15], TRIM);
            self.block(
                Vec3::new(0.0, y, if y < 0.0 { 0.58 } else { 0.38 }),
                [0.46, 0.09, 0.1],
                [236, 236, 228],
            );
        }
        for sign in [-1.0f32, 1.0] {
            self.block(
                Vec3::new(0.52 * sign, nose_m - 0.04, nose_top_m - 0.07),
                [0.32, 0.13, 0.11],
                [244, 244, 232],
            );
            self.block(
                Vec3::new(0.53 * sign, tail_m + 0.04, tail_top_m - 0.05),
                [0.32, 0.13, 0.13],
                [128, 20, 20],
            );
            self.block(
                Vec3::new(0.92 * sign, body.line[5][0] - 0.25, body.belt_m + 0.06),
                [0.2, 0.07, 0.11],
                paint,
            );
            for axle_m in body.axles_m {
                // From the inside over the tread to the hub, as x and radius.
                let profile = [
                    [0.66, WHEEL_M],
                    [0.86, WHEEL_M],
                    [0.885, 0.28],
                    [0.88, 0.21],
                    [0.87, 0.185],
                    [0.88, 0.07],
                    [0.89, 0.05],
                ];
                let ring = |[x, radius]: [f32; 2]| {
                    (0..20)
                        .map(|at| TAU * at as f32 / 20.0)
                        .map(|angle| {
                            Vec3::new(
                                x * sign,
                                axle_m - sign * radius * angle.cos(),
                                WHEEL_M + radius * angle.sin(),
                            )
                        })
                        .collect()
                };
                self.tube(
                    &profile.map(ring),
                    |ring, at| if ring < 3 || ring == 4 && at % 4 < 2 { TRIM } else { METAL },
                );
            }
        }
    }
}
