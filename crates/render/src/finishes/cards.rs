//! The cut-out finishes of cards that turn to the eye.

use eigendrive_core::geo::Vec2;

use super::tile::{Texel, Tile, hash, turned};

const MIDDLE: Vec2 = Vec2::new(0.5, 0.5);

/// The light of what is cut away is that of the foliage, so that filtering leaves no fringe.
fn empty() -> Tile {
    Tile::from_fn(|_| Texel::base(0.9))
}

/// Sprays of leaves. Those behind are darker.
pub fn leaves() -> Tile {
    const SPRAYS: u32 = 64;
    let mut tile = empty();
    for spray in 0..SPRAYS {
        let middle = MIDDLE + turned(0.382 * spray as f32) * 0.39 * hash(spray, 1).abs().sqrt();
        for leaf in 0..34 {
            let random = |number: u32| hash(spray, 4 * leaf + number + 2);
            let offset = turned(random(0)) * 0.085 * random(1).abs().sqrt();
            let light = 0.62 + 0.45 * spray as f32 / SPRAYS as f32 + 2.6 * offset.y + 0.13 * random(2);
            let ends = [middle + offset, middle + offset + turned(random(3)) * 0.014];
            tile.stroke(ends, 0.0095, |texel| *texel = Texel::trim(light));
        }
    }
    tile
}

/// Drooping boughs in a cone.
pub fn needles() -> Tile {
    let mut tile = empty();
    for bough in 0..700 {
        let down = 1.0 - bough as f32 / 700.0;
        let aside = hash(bough, 0);
        let from = Vec2::new(0.5 + 0.37 * aside * down, 0.97 - 0.8 * down + 0.04 * aside.abs());
        let to = from + turned(0.75 + 0.17 * aside + 0.05 * hash(bough, 1)) * (0.04 + 0.07 * down);
        let light = 0.85 + 0.25 * hash(bough, 2) + 0.15 * aside.abs();
        tile.stroke([from, to], 0.008, |texel| *texel = Texel::trim(light));
    }
    tile
}

/// Arching fronds, each with leaflets on both sides.
pub fn fronds() -> Tile {
    let mut tile = empty();
    for frond in 0..22 {
        let heading = turned(0.25 + 0.33 * ((0.618 * frond as f32).fract() * 2.0 - 1.0));
        let place = |share: f32| MIDDLE + heading * 0.43 * share - Vec2::y() * 0.17 * share * share;
        let light = 0.7 + 0.02 * frond as f32;
        for share in (0..22).map(|step| step as f32 / 22.0) {
            let along = place(share + 0.05) - place(share);
            let across = Vec2::new(-along.y, along.x) * 2.2 * (1.1 - share * share) * share.sqrt();
            for tip in [along, along + across, along - across] {
                tile.stroke([place(share), place(share) + tip], 0.005, |texel| *texel = Texel::trim(light));
            }
        }
    }
    tile
}

pub fn disc() -> Tile {
    Tile::from_fn(|at| Texel { trim: f32::from((at - MIDDLE).norm() < 0.48), ..Texel::base(1.0) })
}
