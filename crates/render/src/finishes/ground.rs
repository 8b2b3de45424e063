//! The finishes of what lies flat: asphalt, paving, grass and the terrain's grain.

use eigendrive_core::geo::Vec2;

use super::tile::{Texel, Tile, courses, hash, noise, speckle, turned};

/// Four metres each way.
pub fn asphalt() -> Tile {
    Tile::from_fn(|at| {
        let stones = speckle(at);
        let blotches = 0.035 * noise(at, [64, 64]) + 0.03 * noise(at, [16, 8]) + 0.025 * noise(at, [4, 4]);
        let wear = noise(at, [32, 16]) + 0.7 * noise(at, [8, 4]) + 0.8 * stones;
        let trim = (1.55 - 0.85 * wear).clamp(0.35, 1.0);
        Texel { trim, ..Texel::base(1.0 + 0.09 * stones + 0.1 * stones.powi(9) + blotches) }
    })
}

/// Its left and right edges lie on the lane's borders. It is whole, patched or cracked.
pub fn lanes(mut whole: Tile) -> [Tile; 3] {
    whole.change([0.0, 0.0, 1.0, 1.0], |texel, at| {
        let from_border_m = 4.0 * at.x.min(1.0 - at.x);
        let band =
            |middle_m: f32, half_m: f32| (1.0 - ((from_border_m - middle_m) / half_m).powi(2)).max(0.0);
        texel.light *= 1.03 - 0.1 * band(0.95, 0.45) + 0.025 * noise(at, [64, 2]);
    });
    let mut patched = whole.clone();
    for (area, light) in [([0.1, 0.1, 0.36, 0.86], 0.84), ([0.66, 0.3, 0.88, 0.62], 1.13)] {
        let [left, bottom, right, top] = area;
        patched.shade([left - 0.008, bottom - 0.008, right + 0.008, top + 0.008], [0.78; 2]);
        patched.shade(area, [light / 0.78; 2]);
    }
    let mut cracked = whole.clone();
    for (crack, (start, heading)) in (0..).zip([([0.2, 0.02], 0.25), ([0.02, 0.6], 0.0), ([0.78, 0.2], 0.26)])
    {
        let mut from = Vec2::from(start);
        for step in 0..[30, 13, 22][crack as usize] {
            let to = from + turned(heading + 0.13 * hash(crack, step)) * 0.033;
            cracked.stroke([from, to], 0.004, |texel| *texel = Texel { trim: 0.3, ..Texel::base(0.62) });
            from = to;
        }
    }
    [whole, patched, cracked]
}

pub fn paving() -> Tile {
    Tile::from_fn(|at| {
        let (slab, within) = courses(at.yx(), [4, 6]);
        let joint = if within.x < 0.03 || within.y < 0.045 { 0.74 } else { 1.0 };
        Texel::base(joint * (1.02 + 0.05 * slab + 0.03 * speckle(at) + 0.035 * noise(at, [8, 8])))
    })
}

pub fn kerb() -> Tile {
    Tile::from_fn(|at| {
        let joint = if (3.0 * at.x).fract() < 0.025 { 0.55 } else { 1.0 };
        Texel::base(joint * (1.0 + 0.06 * hash((3.0 * at.x) as u32, 0) + 0.05 * speckle(at)))
    })
}

fn blades(at: Vec2) -> f32 {
    1.0 + 0.15 * speckle(at)
        + 0.12 * noise(at, [64, 64])
        + 0.08 * noise(at, [16, 16])
        + 0.05 * noise(at, [4, 4])
}

pub fn grass() -> Tile {
    Tile::from_fn(|at| Texel::trim(blades(at)))
}

/// The channels are unlike those of other finishes: grass, paving, ripples, and clouds or large patches.
pub fn terrain() -> Tile {
    Tile::from_fn(|at| {
        let (slab, within) = courses(at, [8, 8]);
        let joint = if within.min() < 0.05 { 0.42 } else { 0.505 };
        let octaves = (0..5).map(|octave| noise(at, [8 << octave; 2]) * 0.52f32.powi(octave));
        Texel {
            light: blades(at),
            accent: joint + 0.018 * slab + 0.02 * speckle(at) + 0.015 * noise(at, [8, 8]),
            glass: 0.5 + 0.25 * noise(at, [32, 64]) + 0.15 * noise(at, [64, 128]) + 0.1 * noise(at, [8, 16]),
            trim: 0.5 + 0.28 * octaves.sum::<f32>(),
        }
    })
}
