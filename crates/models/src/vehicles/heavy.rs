//! The lorry and the bus.

use super::fittings::{Axles, HEADLAMP, INDICATOR, TAIL_LAMP, grille, number_plate};
use crate::surface::material::{
    BLACK, CHROME, GLASS, Material, PAINT, PLASTIC, band, ramp, repeated, rounded,
};
use crate::surface::shapes::RoundedBox;
use crate::surface::{Piece, Spot, SurfaceBuilder};

pub const LORRY_AXLES: Axles = Axles { ahead_m: [-2.1, 3.0], wheel_m: 0.5, spokes: 0 };
pub const BUS_AXLES: Axles = Axles { ahead_m: [-2.6, 3.0], wheel_m: 0.48, spokes: 0 };
/// The height of the lamps at both ends.
pub const LAMPS_M: f32 = 0.8;
const TEXEL_M: f32 = 0.024;
const WHITE: Material = Material::glossy([226, 226, 220], 0.4);
const FRAME: Material = Material::glossy([16, 16, 18], 0.9);
const SEAT: Material = Material::matt([52, 66, 104]);

/// A box with round edges between two distances ahead and two heights. Its front leans back above the waist.
fn shell(
    builder: &mut SurfaceBuilder,
    piece: Piece,
    (half_width_m, ahead_m, up_m): (f32, [f32; 2], [f32; 2]),
    [radius_m, rake_m]: [f32; 2],
    paint: &dyn Fn(Spot) -> Material,
) {
    let half_m = [half_width_m, (ahead_m[1] - ahead_m[0]) / 2.0, (up_m[1] - up_m[0]) / 2.0];
    let bend = |[x, y, z]: [f32; 3]| {
        let up = 0.5 + 0.5 * z / half_m[2];
        let set_back_m = rake_m * (up * up + 0.4 * (x / half_m[0]).powi(2)) * ramp(y, 0.0, half_m[1]);
        [
            x * (1.0 - 0.12 * rake_m * up * up),
            ahead_m[0] + half_m[1] + y - set_back_m,
            up_m[0] + half_m[2] + z,
        ]
    };
    builder.bent_box(
        piece,
        RoundedBox { half_m, radii_m: [radius_m; 3], steps: [4; 3], is_closed: false },
        &bend,
        paint,
    );
}

/// A lamp and an indicator at each corner of an end, and a number plate below them.
fn lamps(material: &mut Material, half_width_m: f32, [x, y, z]: [f32; 3]) {
    let outline_m =
        rounded(band(x, half_width_m - 0.52, half_width_m - 0.015), (z - LAMPS_M).abs() - 0.085, 0.03);
    material.fill(outline_m - 0.02, BLACK);
    material.fill(outline_m, if y > 0.0 { HEADLAMP } else { TAIL_LAMP });
    material.fill(outline_m.max(half_width_m - 0.18 - x), INDICATOR);
    number_plate(material, x, z - LAMPS_M + 0.1);
}

fn mirrors(builder: &mut SurfaceBuilder, place: [f32; 3]) {
    builder.blob(&Piece::plain().at([(place, 0)]).paired(0), [0.1, 0.06, 0.24], 0.5, &|_| PLASTIC);
}

pub fn lorry(builder: &mut SurfaceBuilder, [length_m, width_m, height_m]: [f32; 3]) {
    let end_m = length_m / 2.0;
    let half_m = width_m / 2.0;
    let cab_m = end_m - 1.95;
    builder.block([-0.5, 0.1 - end_m, 0.6], [0.5, end_m - 0.3, 1.1], BLACK);
    builder.block([0.1 - half_m, 0.05 - end_m, 0.4], [half_m - 0.1, 0.15 - end_m, 0.52], PLASTIC);
    builder.block([0.2 - half_m, cab_m + 0.1, 1.05], [half_m - 0.2, end_m - 0.25, 1.72], PLASTIC);
    builder.blob(&Piece::plain().at([([0.85, 1.3, 0.68], 0)]).paired(0), [0.32, 0.65, 0.3], 0.35, &|_| {
        CHROME.shaded(0.7)
    });
    builder.blob(
        &Piece::plain().at([([0.6, cab_m + 0.5, 1.9], 0)]).paired(0),
        [0.25, 0.1, 0.45],
        0.6,
        &|_| SEAT,
    );
    for z in [0.5, 0.8] {
        builder.block([0.03 - half_m, -1.4, z], [half_m - 0.03, 0.5, z + 0.08], CHROME.shaded(0.6));
    }
    mirrors(builder, [half_m + 0.02, end_m - 0.4, 2.15]);
    shell(
        builder,
        Piece::new(TEXEL_M).coarse(4),
        (half_m, [-end_m, 0.12 - end_m], [0.6, 1.1]),
        [0.02, 0.0],
        &|spot| {
            let mut material = PLASTIC;
            lamps(&mut material, half_m, spot.at);
            material
        },
    );
    let cargo = |Spot { at: [x, y, z], .. }: Spot| {
        let mut material = WHITE.shaded(0.88 + 0.12 * ramp(z, 1.1, 2.0));
        let to_edge_m = [half_m - x, (y + end_m).min(cab_m - 0.1 - y), (z - 1.1).min(height_m - z)];
        if to_edge_m[1] > 0.03 {
            material.fill(repeated(y, 1.2) - 0.004, WHITE.shaded(0.75));
            material.fill(band(z - 0.06 * y, 1.75, 2.1), PAINT);
            material.fill(band(z - 0.06 * y, 2.17, 2.24), PAINT);
        } else if y < 0.0 {
            material.fill(x - 0.01, BLACK);
            material.fill(band(x, 0.3, 0.335), CHROME.shaded(0.7));
            material.fill((half_m - 0.3 - x).max(repeated(z, 0.7) - 0.03), CHROME.shaded(0.6));
        }
        let [a, b, c] = to_edge_m;
        material.fill(a.max(b).min(b.max(c)).min(a.max(c)) - 0.08, CHROME.shaded(0.8));
        material
    };
    shell(
        builder,
        Piece::new(TEXEL_M).coarse(2),
        (half_m, [-end_m, cab_m - 0.1], [1.1, height_m]),
        [0.03, 0.0],
        &cargo,
    );
    let cab = |Spot { at: at @ [x, y, z], unbent }: Spot| {
        let mut material = PAINT;
        material.fill(z - 1.0, PLASTIC.shaded(1.4));
        if x > half_m - 0.25 {
            material.seam(rounded(band(y, cab_m + 0.5, end_m - 0.38), band(z, 1.12, 2.58), 0.1));
            let window_m = rounded(band(y, cab_m + 0.6, end_m - 0.46), band(z, 1.78, 2.5), 0.08);
            material.fill(window_m - 0.03, FRAME);
            material.fill(window_m, GLASS);
            LORRY_AXLES.cut_arches(&mut material, at, 0.08);
        }
        if y > end_m - 0.5 {
            let screen_m = rounded(unbent[0] - half_m + 0.2, band(z, 1.78, 2.55), 0.08);
            material.fill(screen_m - 0.04, FRAME);
            material.fill(screen_m, GLASS);
            grille(&mut material, rounded(x - 0.55 - 0.3 * (z - 1.0), band(z, 1.02, 1.58), 0.06), z / 3.0);
            lamps(&mut material, half_m - 0.06, at);
        }
        material
    };
    shell(
        builder,
        Piece::new(TEXEL_M).lined(),
        (half_m - 0.04, [cab_m, end_m], [0.4, 2.85]),
        [0.16, 0.2],
        &cab,
    );
}

pub fn bus(builder: &mut SurfaceBuilder, [length_m, width_m, height_m]: [f32; 3]) {
    let end_m = length_m / 2.0;
    let half_m = width_m / 2.0;
    let roof_m = height_m - 0.2;
    builder.block([0.1 - half_m, 0.2 - end_m, 1.03], [half_m - 0.1, end_m - 0.3, 1.2], PLASTIC);
    let rows = (0..8u8).map(|row| ([0.72, 0.9 - end_m + 1.1 * f32::from(row), 1.4], 0));
    builder.blob(&Piece::plain().coarse(4).at(rows).paired(0), [0.45, 0.1, 0.45], 0.5, &|_| SEAT);
    builder.blob(&Piece::plain().at([([0.0, -1.0, roof_m], 0)]), [0.85, 1.5, 0.2], 0.3, &|_| WHITE);
    mirrors(builder, [half_m + 0.05, end_m - 0.4, 2.15]);
    let body = |Spot { at: at @ [x, y, z], unbent }: Spot| {
        let mut material = PAINT.shaded(0.85 + 0.15 * ramp(z, 0.3, 0.9));
        material.fill(z - 0.45, PLASTIC);
        material.fill(2.62 - z, WHITE);
        let side_m = rounded(unbent[1].abs() - end_m + 0.3, band(z, 1.25, 2.52), 0.1);
        material.fill(side_m, FRAME);
        material.fill(rounded(0.06 - repeated(y, 1.3), side_m + 0.09, 0.05), GLASS);
        if x > half_m - 0.1 {
            material.seam(repeated(y, 1.3).max(z - 1.25));
            BUS_AXLES.cut_arches(&mut material, at, 0.04);
        }
        if unbent[1] > end_m - 0.3 {
            let screen_m = rounded(unbent[0] - half_m + 0.1, band(z, 1.05, 2.74), 0.12);
            material.fill(screen_m, FRAME);
            material.fill((screen_m + 0.06).max(z - 2.38), GLASS);
            let letters_m = (repeated(x, 0.13) - 0.04).max(x - 0.75).max(band(z, 2.48, 2.63));
            material.fill(letters_m, Material::matt([255, 170, 40]));
        } else if unbent[1] < 0.3 - end_m {
            let window_m = rounded(x - half_m + 0.25, band(z, 1.8, 2.55), 0.1);
            material.fill(window_m, FRAME);
            material.fill(window_m + 0.05, GLASS.with_opacity(0.85));
            grille(&mut material, rounded(x - 0.7, band(z, 1.1, 1.5), 0.04), z / 2.0);
        }
        if unbent[1].abs() > end_m - 0.3 {
            lamps(&mut material, half_m, at);
        }
        material
    };
    shell(builder, Piece::new(TEXEL_M).lined(), (half_m, [-end_m, end_m], [0.3, roof_m]), [0.18, 0.2], &body);
}
