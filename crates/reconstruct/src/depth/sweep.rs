//! The cost of each depth for each pixel of a key frame: a plane sweep (Collins, 1996), or in a panorama a
//! sweep of spheres. Vector lanes run along a pixel's epipolar line.
//!
//! The frames before the key frame and those after it are scored apart, and the better side may be used
//! alone, since what is hidden from one side is seldom hidden from the other (Kang, Szeliski and Chai, 2001).

use std::f32::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use eigendrive_core::geo::Vec3;
use multiversion::multiversion;

use super::labels::{self, Costs, LABELS};
use super::{Reprojection, View, ray_at};
use crate::tuning::depth::sweep::{ONE_SIDED_COST, OUTSIDE_GREY_LEVELS, TRUNCATION_GREY_LEVELS};

/// A cost is four times the mean difference.
pub const MAX_COST: f32 = 4.0 * TRUNCATION_GREY_LEVELS as f32;
/// The weights of a window's rows and columns. They sum to 8.
const WINDOW: [u16; 5] = [1, 2, 2, 2, 1];
/// Places are rounded to sixteenths of a pixel.
const FRACTION_BITS: i32 = 4;

type Sums = [u16; LABELS];

/// For each pixel, in rows. A pixel that is not wanted adds nothing to any cost.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn costs(key: &View, partners: &[Vec<Arc<View>>; 2], is_wanted: &[bool]) -> Vec<Costs> {
    let (width, height) = (key.lens.width, key.lens.height);
    let inverse_depths: [f32; LABELS] = std::array::from_fn(|label| labels::inverse_depth(label as f32));
    let mut costs = Vec::with_capacity(width * height);
    // The last rows' differences, for each side.
    let mut recent = vec![vec![[[0; LABELS]; 2]; width]; WINDOW.len()];
    let mut columns = vec![[[0; LABELS]; 2]; width];
    for y in 0..height + 2 {
        if y < height {
            let rays: Vec<_> = (y * width..(y + 1) * width).map(|pixel| ray_at(&key.lens, pixel)).collect();
            let row = &mut recent[y % WINDOW.len()];
            row.fill([[0; LABELS]; 2]);
            for (side, partner) in partners
                .iter()
                .enumerate()
                .flat_map(|(side, views)| views.iter().map(move |view| (side, view)))
            {
                let motion = Reprojection::new(key.lens, &key.pose, &partner.pose);
                let pixels =
                    row.iter_mut().zip(&rays).zip(&key.taps[y * width..]).zip(&is_wanted[y * width..]);
                for (((sums, ray), own), _) in pixels.filter(|(_, is_wanted)| **is_wanted) {
                    add_differences(
                        &motion,
                        motion.rotation * ray,
                        &inverse_depths,
                        &partner.taps,
                        *own,
                        &mut sums[side],
                    );
                }
            }
        }
        if y >= 2 {
            let rows: [_; 5] = std::array::from_fn(|tap| {
                &recent[(y + tap).saturating_sub(4).min(height - 1) % WINDOW.len()]
            });
            for (x, column) in columns.iter_mut().enumerate() {
                *column = windowed([&rows[0][x], &rows[1][x], &rows[2][x], &rows[3][x], &rows[4][x]]);
            }
            for x in 0..width {
                let near = |tap: usize| &columns[(x + tap).saturating_sub(2).min(width - 1)];
                let sides = windowed([near(0), near(1), near(2), near(3), near(4)]);
                costs.push(combined(&sides, [partners[0].len(), partners[1].len()]));
            }
        }
    }
    costs
}

#[inline(always)]
fn windowed(taps: [&[Sums; 2]; 5]) -> [Sums; 2] {
    let mut sums = [[0; LABELS]; 2];
    for (tap, weight) in taps.into_iter().zip(WINDOW) {
        sums.as_flattened_mut()
            .iter_mut()
            .zip(tap.as_flattened())
            .for_each(|(sum, value)| *sum += weight * value);
    }
    sums
}

#[inline(always)]
fn combined(sums: &[Sums; 2], counts: [usize; 2]) -> Costs {
    // A side without frames repeats the other.
    let sides = [usize::from(counts[0] == 0), usize::from(counts[1] > 0)];
    let scales = [4096 / counts[sides[0]].max(1) as u32, 4096 / counts[sides[1]].max(1) as u32];
    let mut costs = [0; LABELS];
    for (label, cost) in costs.iter_mut().enumerate() {
        let before = ((u32::from(sums[sides[0]][label]) * scales[0]) >> 16) as u16;
        let after = ((u32::from(sums[sides[1]][label]) * scales[1]) >> 16) as u16;
        *cost = ((before + after) / 2).min(before.min(after) + ONE_SIDED_COST) as u8;
    }
    costs
}

/// `ray` is in the partner's axes.
#[inline(always)]
fn add_differences(
    motion: &Reprojection,
    ray: Vec3,
    inverse_depths: &[f32; LABELS],
    taps: &[u32],
    own: u32,
    sums: &mut Sums,
) {
    let lens = &motion.lens;
    let origin = motion.origin;
    let unit = (1 << FRACTION_BITS) as f32;
    let (width, height) = (lens.width as f32, lens.height as f32);
    let (mut xs, mut ys) = ([0.0f32; LABELS], [0.0f32; LABELS]);
    let places = xs.iter_mut().zip(&mut ys).zip(inverse_depths);
    let point =
        |inverse: f32| [origin.x * inverse + ray.x, origin.y * inverse + ray.y, origin.z * inverse + ray.z];
    match lens.focal_px {
        Some(focal_px) => places.for_each(|((x, y), &inverse_depth)| {
            let [right, forward, up] = point(inverse_depth);
            let scale = focal_px / if forward > 1e-3 { forward } else { 1e-3 };
            *x = right * scale + (width - 1.0) / 2.0;
            *y = (height - 1.0) / 2.0 - up * scale;
        }),
        None => places.for_each(|((x, y), &inverse_depth)| {
            let [right, forward, up] = point(inverse_depth);
            let across = atan2(right, forward) * (width / TAU) + (width - 1.0) / 2.0;
            *x = if across < 0.0 { across + width } else { across };
            *y = (height - 1.0) / 2.0 - atan2(up, (right * right + forward * forward).sqrt()) * (height / PI);
        }),
    }
    let mut pixels = [0u32; LABELS];
    let mut fractions = [[0i32; LABELS]; 2];
    for label in 0..LABELS {
        let (x, y) = (xs[label], ys[label]);
        let inside = (x >= 0.0) & (y >= 0.0) & (x < width - 0.1) & (y < height - 0.1);
        let (x, y) = (rounded(x * unit), rounded(y * unit));
        let pixel = (y >> FRACTION_BITS).wrapping_mul(lens.width as i32).wrapping_add(x >> FRACTION_BITS);
        pixels[label] = if inside { pixel as u32 } else { u32::MAX };
        fractions[0][label] = x & 15;
        fractions[1][label] = y & 15;
    }
    let mut read = [0u32; LABELS];
    for (read, &pixel) in read.iter_mut().zip(&pixels) {
        *read = taps[(pixel as usize).min(taps.len() - 1)];
    }
    for label in 0..LABELS {
        let four = read[label];
        let across = fractions[0][label] as u32;
        let down = fractions[1][label];
        // The upper and the lower pair are blended at once, in the two halves of a word.
        let pairs = (four & 0x00ff_00ff) * (16 - across) + (four >> 8 & 0x00ff_00ff) * across;
        let (upper, lower) = ((pairs & 0xffff) as i32, (pairs >> 16) as i32);
        let sample = (16 * upper + (lower - upper) * down + 128) >> 8;
        let difference = (sample - (own & 0xff) as i32).abs().min(TRUNCATION_GREY_LEVELS);
        sums[label] += if (pixels[label] == u32::MAX) | (four == 0) | (own == 0) {
            OUTSIDE_GREY_LEVELS
        } else {
            difference
        } as u16;
    }
}

/// Pushes the fraction out of the mantissa. A cast would not vectorise.
#[inline(always)]
fn rounded(value: f32) -> i32 {
    const SHIFT: f32 = (3 << 22) as f32;
    (value + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i32
}

/// Within 0.1 mrad, and without branches.
#[inline(always)]
fn atan2(y: f32, x: f32) -> f32 {
    let (across, along) = (y.abs(), x.abs());
    let steep = across > along;
    let t = if steep { along } else { across } / (if steep { across } else { along } + f32::MIN_POSITIVE);
    let octant = t * (0.999_213_8 + t * t * (-0.321_175 + t * t * (0.146_264_5 - 0.038_986_5 * t * t)));
    let quadrant = if steep { FRAC_PI_2 - octant } else { octant };
    (if x < 0.0 { PI - quadrant } else { quadrant }).copysign(y)
}
