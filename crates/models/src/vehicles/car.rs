//! The outside of a car or a van: two bent boxes with their details painted on, and its seats and mirrors.

use super::car_shapes::CarShape;
use super::fittings::{HEADLAMP, INDICATOR, TAIL_LAMP, grille, number_plate};
use crate::surface::material::{BLACK, CHROME, GLASS, Material, PAINT, PLASTIC, band, ramp, rounded};
use crate::surface::shapes::{RoundedBox, curve};
use crate::surface::{Piece, Spot, SurfaceBuilder};

/// How far from the middle the front seats are.
pub const SEAT_M: f32 = 0.36;
const DRIVER_BONE: u8 = 5;
const TEXEL_M: f32 = 0.014;
/// Half the heights of the lower body and of the cabin, before they are bent.
const BODY_M: f32 = 0.38;
const CABIN_M: f32 = 0.28;
/// By the share of the body's height: its width as a share, and how far its tail and its nose are set back.
const FLANK: [[f32; 2]; 5] = [[0.0, 0.975], [0.25, 0.972], [0.62, 1.0], [0.8, 0.988], [1.0, 0.965]];
const TAIL_M: [[f32; 2]; 6] =
    [[0.0, 0.11], [0.2, 0.01], [0.38, 0.0], [0.52, 0.085], [0.76, 0.05], [1.0, 0.09]];
const NOSE_M: [[f32; 2]; 4] = [[0.0, 0.05], [0.25, 0.0], [0.55, 0.0], [1.0, 0.09]];
/// How far below the body's top the lamps begin, before it is bent.
const LAMPS_DOWN_M: f32 = 0.075;
const WINDOW_FRAME: Material = Material::glossy([14, 14, 16], 0.8);
const SEAT: Material = Material::matt([44, 44, 48]);

impl CarShape {
    /// Where the side windows begin.
    pub fn belt_m(&self) -> f32 {
        self.top_line[2][1]
    }

    /// The heights of the tail lamps and of the headlamps.
    pub fn lamps_m(&self) -> [f32; 2] {
        [self.top_line[0][1] - LAMPS_DOWN_M - self.tail_lamps_m[1] / 2.0, self.top_line[4][1] - 0.1]
    }

    fn is_van(&self) -> bool {
        self.pillars_m.is_empty()
    }

    pub fn build(&self, builder: &mut SurfaceBuilder, [length_m, width_m, _]: [f32; 3]) {
        let half_m = [width_m / 2.0, length_m / 2.0];
        let seats = self
            .pillars_m
            .first()
            .map_or(vec![0.55], |pillar_m| vec![pillar_m + 0.05, self.roof_ends_m[0].max(-1.15)]);
        let at = |up_m: f32| {
            Piece::plain().at(seats.iter().map(move |&y| ([SEAT_M, y, self.belt_m() + up_m], 0))).paired(0)
        };
        builder.blob(&at(0.17), [0.12, 0.05, 0.09], 0.6, &|_| SEAT);
        builder.blob(&at(-0.08), [0.24, 0.08, 0.17], 0.6, &|_| SEAT);
        let driver = |up_m: f32| {
            Piece::new(0.02).coarse(2).at([([0.0, seats[0] + 0.17, self.belt_m() + up_m], DRIVER_BONE)])
        };
        builder.blob(&driver(-0.06), [0.22, 0.12, 0.16], 0.8, &|_| Material::matt([84, 92, 110]));
        builder.blob(&driver(0.2), [0.08, 0.095, 0.115], 1.0, &|Spot { at: [_, y, z], .. }| {
            Material::matt(if z - y > 0.0 { [52, 40, 32] } else { [200, 156, 128] })
        });
        let mirrors = [([half_m[0] + 0.04, self.cabin_ends_m[1] - 0.55, self.belt_m() + 0.07], 0)];
        builder.blob(&Piece::new(0.02).coarse(2).at(mirrors).paired(0), [0.105, 0.05, 0.065], 0.7, &|spot| {
            if spot.at[1] < -0.02 || spot.at[2] < -0.03 { PLASTIC } else { PAINT }
        });
        let body = RoundedBox {
            half_m: [half_m[0], half_m[1], BODY_M],
            radii_m: if self.is_van() { [0.1, 0.16, 0.05] } else { [0.17, 0.27, 0.1] },
            steps: [4, 16, 8],
            is_closed: false,
        };
        builder.bent_box(Piece::new(TEXEL_M), body, &|point| self.bend_body(half_m, point), &|spot| {
            self.body(half_m, spot)
        });
        let cabin_m = [
            half_m[0] - if self.is_van() { 0.035 } else { 0.075 },
            (self.cabin_ends_m[1] - self.cabin_ends_m[0]) / 2.0,
        ];
        let cabin = RoundedBox {
            half_m: [cabin_m[0], cabin_m[1], CABIN_M],
            radii_m: [0.13, 0.2, 0.07],
            steps: [4, 8, 4],
            is_closed: false,
        };
        builder.bent_box(
            Piece::new(TEXEL_M).lined(),
            cabin,
            &|point| self.bend_cabin(cabin_m, point),
            &|spot| self.cabin(cabin_m, spot),
        );
    }

    /// How much a car's ends and roof are rounded, beside a van's.
    fn roundness(&self, y: f32) -> f32 {
        if self.is_van() { 0.2 + 0.8 * ramp(y, -1.0, 2.0) } else { 1.0 }
    }

    fn bend_body(&self, half_m: [f32; 2], [x, y, z]: [f32; 3]) -> [f32; 3] {
        let aside = x / half_m[0];
        let end = (y / half_m[1]).powi(4);
        let up = 0.5 + 0.5 * z / BODY_M;
        let roundness = self.roundness(y);
        let set_back_m = if y > 0.0 {
            curve(&NOSE_M, up) + 0.16 * aside * aside
        } else {
            curve(&TAIL_M, up) + 0.08 * aside * aside
        };
        let floor_m = self.floor_m + if y > 0.0 { 0.01 } else { 0.09 } * end;
        let top_m = curve(&self.top_line, y) + 0.035 * (0.6 - aside * aside);
        [
            x * curve(&FLANK, up) * (1.0 - 0.05 * end * end * roundness),
            y - (set_back_m * end * end * roundness).copysign(y),
            floor_m + (top_m - floor_m) * up,
        ]
    }

    fn bend_cabin(&self, half_m: [f32; 2], [x, y, z]: [f32; 3]) -> [f32; 3] {
        let aside = x / half_m[0];
        let along = y / half_m[1];
        let up = 0.5 + 0.5 * z / CABIN_M;
        // Glass bulges a little, so it leans more towards the roof.
        let lean = up * (0.78 + 0.22 * up);
        let [back_m, front_m] = [0, 1]
            .map(|end| self.cabin_ends_m[end] + (self.roof_ends_m[end] - self.cabin_ends_m[end]) * lean);
        let ahead_m = back_m + (front_m - back_m) * (0.5 + 0.5 * along);
        let roundness = self.roundness(ahead_m);
        let foot_m = self.belt_m() - 0.09;
        let roof_m = self.roof_m - 0.04 * roundness * along * along - 0.035 * aside * aside;
        [
            x * (1.0 - if self.is_van() { 0.11 } else { 0.24 } * lean)
                * (1.0 - 0.06 * roundness * along.powi(4)),
            ahead_m - if y > 0.0 { 0.18 } else { 0.1 } * roundness * aside * aside * along.powi(3),
            foot_m + (roof_m - foot_m) * up,
        ]
    }

    fn body(&self, half_m: [f32; 2], spot: Spot) -> Material {
        let [x, y, z] = spot.at;
        let down_m = BODY_M - spot.unbent[2];
        let mut material = PAINT.shaded(0.72 + 0.28 * ramp(z, self.floor_m, self.floor_m + 0.45));
        material.fill(z - self.floor_m - 0.035 - 1.8 * self.cladding_m, PLASTIC);
        let from_end_m = half_m[1] - spot.unbent[1].abs();
        if from_end_m < 0.6 && y > 0.0 {
            self.nose(&mut material, half_m[0], spot, [from_end_m, down_m]);
        } else if from_end_m < 0.6 {
            self.tail(&mut material, half_m[0], spot, [from_end_m, down_m]);
        }
        if x > half_m[0] - 0.2 {
            self.doors(&mut material, spot, down_m);
            self.axles.cut_arches(&mut material, spot.at, self.cladding_m);
        }
        if down_m < 0.03 {
            let [back_m, front_m] = self.cabin_ends_m;
            let bow = (x / half_m[0]).powi(2);
            material.seam(rounded(
                x - half_m[0] + 0.2,
                band(y, front_m - 0.3, half_m[1] - 0.24 - 0.2 * bow),
                0.1,
            ));
            material.fill(
                rounded(
                    x - half_m[0] + 0.16,
                    band(y, back_m + 0.2 + 0.1 * bow, front_m - 0.04 - 0.22 * bow),
                    0.1,
                ),
                SEAT.shaded(0.6),
            );
        }
        material
    }

    fn doors(&self, material: &mut Material, Spot { at: [_, y, z], .. }: Spot, down_m: f32) {
        for &[back_m, front_m] in self.door_edges_m.array_windows() {
            material.seam(rounded(band(y, back_m, front_m), self.floor_m + 0.1 - z, 0.08));
            let handle_m = rounded(band(y, back_m + 0.09, back_m + 0.28), band(down_m, 0.135, 0.165), 0.012);
            material.fill(handle_m - 0.008, PAINT.shaded(0.45));
            material.fill(handle_m, if self.is_van() { PLASTIC } else { CHROME });
        }
    }

    fn nose(
        &self,
        material: &mut Material,
        half_m: f32,
        Spot { at: [x, _, z], .. }: Spot,
        [from_end_m, down_m]: [f32; 2],
    ) {
        let [grille_x, grille_z] = self.grille_m;
        let lamp_m = rounded(
            band(down_m, 0.055, 0.2 - 0.16 * from_end_m),
            (grille_x + 0.04 + 0.3 * down_m - x).max(from_end_m - 0.4),
            0.03,
        );
        material.fill(lamp_m - 0.01, BLACK);
        material.fill(lamp_m, HEADLAMP.shaded(0.5).lamp(0.5));
        for lens_m in [half_m - 0.33, half_m - 0.2] {
            material.fill(((x - lens_m).hypot(down_m - 0.125) - 0.045).max(lamp_m), HEADLAMP);
        }
        material.fill(lamp_m.max(down_m - 0.078), HEADLAMP);
        material.fill(lamp_m.max(half_m - 0.13 - x), INDICATOR);
        if from_end_m < 0.2 {
            grille(
                material,
                rounded(x - grille_x + 0.25 * (down_m - 0.1), band(down_m, 0.1, 0.1 + grille_z), 0.03),
                z,
            );
            material.fill(x.hypot(0.75 * (down_m - 0.1 - grille_z / 2.0)) - 0.035, CHROME);
            let up_m = z - self.floor_m;
            material.fill(rounded(x - 0.5 + 0.5 * up_m, band(up_m, 0.07, 0.2), 0.03), BLACK);
            material
                .fill(rounded(band(x, half_m - 0.32, half_m - 0.15), band(up_m, 0.1, 0.2), 0.03), PLASTIC);
            number_plate(material, x, up_m - 0.24);
        }
    }

    fn tail(
        &self,
        material: &mut Material,
        half_m: f32,
        Spot { at: [x, _, z], .. }: Spot,
        [from_end_m, down_m]: [f32; 2],
    ) {
        let [inner_m, tall_m] = self.tail_lamps_m;
        let below_m = down_m - LAMPS_DOWN_M;
        material.fill((z - self.floor_m - 0.2).max(from_end_m - 0.3), PLASTIC);
        material.seam(down_m - 0.42 + 0.2 * from_end_m * from_end_m / 0.36);
        if from_end_m < 0.15 {
            material.seam(rounded(x - half_m + 0.27, down_m - 0.39, 0.07));
            number_plate(
                material,
                x,
                (0.29 - down_m) * (self.top_line[0][1] - self.floor_m - 0.09) / (2.0 * BODY_M),
            );
            material.fill(x.hypot(down_m - 0.13) - 0.032, CHROME);
            material.fill(
                rounded(band(x, half_m - 0.36, half_m - 0.18), band(z - self.floor_m, 0.215, 0.245), 0.01),
                TAIL_LAMP.lamp(0.0),
            );
        }
        let wrap_m = if self.is_van() { 0.14 } else { 0.36 };
        let lamp_m = rounded(
            band(below_m, 0.0, tall_m * (1.0 - 0.8 * from_end_m)),
            (inner_m + 0.3 * below_m - x).max(from_end_m - wrap_m),
            0.03,
        );
        material.fill(lamp_m - 0.008, BLACK);
        material.fill(lamp_m, TAIL_LAMP);
        material.fill(lamp_m + 0.028, TAIL_LAMP.shaded(0.7).lamp(0.75));
        material.fill(lamp_m.max(0.62 * tall_m - below_m).max(half_m - 0.3 - x), INDICATOR.shaded(0.8));
    }

    fn cabin(&self, half_m: [f32; 2], Spot { at: [x, y, z], unbent }: Spot) -> Material {
        let mut material = PAINT;
        let from_roof_m = if self.is_van() { z - 2.0 } else { unbent[2] - CABIN_M + 0.07 };
        let tall_m = from_roof_m.max(curve(&self.top_line, y) + 0.015 - z);
        let rear_edge_m =
            self.windows_from_m + 0.5 * (z - self.belt_m()) * f32::from(u8::from(!self.is_van())) - y;
        let side_m = rounded(tall_m, (unbent[1].abs() - half_m[1] + 0.17).max(rear_edge_m), 0.05);
        material.fill(side_m - 0.012, if self.cladding_m < 0.01 { CHROME } else { WINDOW_FRAME });
        material.fill(side_m, WINDOW_FRAME);
        let pillar_m = self
            .pillars_m
            .iter()
            .map(|at_m| (y - at_m + 0.15 * (z - self.belt_m())).abs())
            .fold(1.0, f32::min);
        material.fill((side_m + 0.014).max(0.045 - pillar_m), GLASS);
        let is_back = unbent[1] < 0.0;
        if self.is_van() && is_back {
            self.door_edges_m[..2].iter().for_each(|edge_m| material.seam((y - edge_m).abs().max(z - 2.15)));
            material.seam(x.max(z - 2.22));
            material.seam(rounded(x - half_m[0] + 0.23, z - 2.22, 0.08));
            material.fill(rounded(band(x, 0.08, 0.64), band(z, 1.5, 1.98), 0.06), GLASS.with_opacity(1.0));
        } else {
            let sill_m = if is_back { self.top_line[0][1] + 0.07 - z } else { -1.0 };
            let screen_m = rounded(unbent[0] - half_m[0] + 0.085, (from_roof_m - 0.015).max(sill_m), 0.05);
            material.fill(screen_m, WINDOW_FRAME);
            material.fill(screen_m + 0.022, GLASS);
        }
        if is_back {
            let high_m = band(unbent[2], CABIN_M - 0.085, CABIN_M - 0.06);
            material.fill(rounded(x - 0.17, high_m, 0.005), TAIL_LAMP.shaded(0.6));
        }
        material
    }
}
