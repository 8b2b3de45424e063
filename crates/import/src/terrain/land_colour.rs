//! The colour of land that no image and no map describes, from its latitude, height and slope, with some
//! noise.

use eigendrive_core::geo::{EARTH_RADIUS_M, Vec3};
use eigendrive_world::Rgb;

use super::canvas::Canvas;

const LOWLAND: [Rgb; 2] = [[88, 116, 68], [124, 134, 84]];
const DESERT: Rgb = [192, 170, 122];
const UPLAND: Rgb = [138, 136, 98];
const ROCK: Rgb = [138, 130, 120];
const SNOW: Rgb = [236, 238, 242];
/// The sizes of the patches in which the land varies.
const NOISE_SCALES_M: [f64; 4] = [3e5, 2e3, 170.0, 23.0];

pub fn colour([r, g, b]: Rgb) -> Vec3 {
    Vec3::new(r.into(), g.into(), b.into())
}

/// Smooth 2D value noise from 0 to 1, with an independent value at each pair of whole numbers.
pub fn noise(x: f64, y: f64) -> f32 {
    let split =
        |at: f64| ((at + 1e9) as i64 as u32, smooth_step((at + 1e9 - (at + 1e9) as i64 as f64) as f32));
    let (x, u) = split(x);
    let (y, v) = split(y);
    let at = |east: u32, north: u32| {
        let hash =
            x.wrapping_add(east).wrapping_mul(0x9e37_79b1) ^ y.wrapping_add(north).wrapping_mul(0x85eb_ca77);
        ((hash ^ hash >> 15).wrapping_mul(0xc2b2_ae3d) >> 8) as f32 / (1 << 24) as f32
    };
    let row = |north| at(0, north) + (at(1, north) - at(0, north)) * u;
    row(0) + (row(1) - row(0)) * v
}

/// About −0.5 to 0.5 at each sample, at every scale that the canvas can show.
pub fn colour_noise(canvas: &Canvas) -> Vec<f32> {
    let sizes_m: Vec<_> = NOISE_SCALES_M.into_iter().filter(|&size_m| size_m > canvas.cell_m()).collect();
    let sample = |coarse: &Canvas| {
        let places = coarse.places().map(|place| place * EARTH_RADIUS_M.to_radians());
        places
            .map(|at| {
                sizes_m
                    .iter()
                    .map(|size_m| 0.5 * noise((at.x + 0.6 * at.y) / size_m, at.y / size_m) - 0.25)
                    .sum()
            })
            .collect()
    };
    canvas.sample_coarsely(sizes_m.last().unwrap_or(&f64::MAX) / 2.0, sample, |a: f32, b, share| {
        a + (b - a) * share
    })
}

/// The snow line and the dryness at one latitude.
pub struct Climate {
    snow_line_m: f32,
    dryness: f32,
}

impl Climate {
    pub fn at(lat_deg: f32) -> Self {
        let snow_line_m = 5800.0 * (1.2 * lat_deg).to_radians().cos();
        Self { snow_line_m, dryness: (-((lat_deg.abs() - 24.0) / 7.0).powi(2)).exp() }
    }

    /// The colour of land at a height, given the z of its unit normal.
    pub fn land(&self, height_m: f32, normal_z: f32, colour_noise: f32) -> Vec3 {
        let below_snow_m = self.snow_line_m - height_m + 400.0 * colour_noise;
        let green = colour(LOWLAND[0])
            .lerp(&colour(LOWLAND[1]), (0.5 + colour_noise).clamp(0.0, 1.0))
            .lerp(&colour(DESERT), 0.8 * self.dryness);
        let bare = smooth_step((0.88 + 0.1 * colour_noise - normal_z) * 5.0)
            .max(smooth_step((900.0 - below_snow_m) / 600.0));
        let land = green
            .lerp(&colour(UPLAND), smooth_step((2200.0 - below_snow_m) / 1200.0))
            .lerp(&colour(ROCK), bare);
        land.lerp(&colour(SNOW), smooth_step(-below_snow_m / 250.0) * smooth_step((normal_z - 0.55) * 5.0))
    }
}

pub fn smooth_step(share: f32) -> f32 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
