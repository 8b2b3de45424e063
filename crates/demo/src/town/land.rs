//! The made-up island and planet, as ESRI grids.

use std::fmt::Write;

use eigendrive_core::geo::{Geodetic, LonLat, Vec2};
use eigendrive_import::noise;

use super::frame::TownFrame;
use super::map::TUNNEL;

const ISLAND_CELL_DEG: f64 = 0.0003;
const ISLAND_POSTS: usize = 400;
const ISLAND_RADIUS_M: f32 = 3600.0;

fn grid(
    south_west: LonLat,
    cell_deg: f64,
    [columns, rows]: [usize; 2],
    height_m: impl Fn(LonLat) -> f32,
) -> String {
    let mut text = format!(
        "ncols {columns}\nnrows {rows}\nxllcenter {}\nyllcenter {}\ncellsize {cell_deg}\n",
        south_west.x, south_west.y
    );
    for (row, column) in (0..rows).rev().flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let height_m = height_m(south_west + LonLat::new(column as f64, row as f64) * cell_deg);
        let _ = write!(text, "{height_m:.2}{}", if column + 1 == columns { '\n' } else { ' ' });
    }
    text
}

/// About −1 to 1, with detail at five scales below 1.
fn fractal_noise(x: f64, y: f64) -> f32 {
    (0..5)
        .map(|octave| {
            (2.0 * noise(x * 2.1f64.powi(octave) + 17.0 * f64::from(octave), y * 2.1f64.powi(octave)) - 1.0)
                * 0.48f32.powi(octave)
        })
        .sum()
}

fn smooth_step(value: f32, from: f32, to: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

pub fn island(frame: &TownFrame) -> String {
    let south_west = frame.place(0.0, 1500.0).add_scalar(-ISLAND_CELL_DEG * ISLAND_POSTS as f64 / 2.0);
    grid(south_west, ISLAND_CELL_DEG, [ISLAND_POSTS; 2], |place| {
        let at = frame.approximate_uv(place);
        let rough = fractal_noise(f64::from(at.x) / 1300.0, f64::from(at.y) / 1300.0);
        let from_street_m = (at - Vec2::new(at.x.clamp(0.0, frame.street_m), 0.0)).norm();
        let town_m =
            (0.045 * at.y + 9.0 * (at.x / 260.0).sin() * smooth_step(at.y, 0.0, 400.0)).clamp(-22.0, 60.0);
        let hills_m = (230.0 + 190.0 * rough) * smooth_step(from_street_m + 0.5 * at.y, 850.0, 2400.0);
        let spur_m =
            46.0 * (-(at - Vec2::from(TUNNEL)).component_div(&Vec2::new(190.0, 75.0)).norm_squared()).exp();
        let inland = 1.0 - (at - Vec2::new(0.0, 1700.0)).norm() / (ISLAND_RADIUS_M * (1.0 + 0.22 * rough));
        (frame.chart.origin.alt_m as f32
            + (town_m + hills_m + spur_m) * smooth_step(from_street_m, 70.0, 330.0))
            * smooth_step(inland, -0.02, 0.3)
            * f32::from(inland > 0.0)
    })
}

pub fn planet(frame: &TownFrame) -> String {
    let home = frame.chart.origin.to_ecef();
    grid(LonLat::new(-180.0, -90.0), 0.75, [481, 241], |place| {
        let point = Geodetic::above(place, 0.0).to_ecef();
        let [x, y, z] = <[f64; 3]>::from(point / 2.6e6);
        let rough = (fractal_noise(x + 0.5 * z, y)
            + fractal_noise(y + 9.0, z - 0.5 * x)
            + fractal_noise(z, x + 0.4 * y + 5.0))
            / 1.7;
        // The island lies in a sea, with a mainland in sight from orbit.
        let from_home_m = (point - home).norm() as f32;
        let north = (place.y - frame.chart.origin.lat_deg) as f32 / 25.0;
        let relief =
            rough - 0.2 + (north.clamp(-0.5, 0.5) - rough) * 0.7 * (1.0 - smooth_step(from_home_m, 5e5, 3e6));
        let relief = relief + 0.12 * fractal_noise(6.0 * x, 6.0 * (y + z))
            - 0.6 * (1.0 - smooth_step(from_home_m, 1e5, 4e5));
        (if relief > 0.0 { 500.0 * relief + 1700.0 * relief * relief } else { 5000.0 * relief })
            .clamp(-8000.0, 6000.0)
    })
}
