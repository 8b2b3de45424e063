//! The finishes of walls and roofs. Those with openings are one bay of one storey, about three metres each way.

use eigendrive_core::geo::Vec2;

use super::tile::{Area, Texel, Tile, courses, hash, noise, speckle};

const DARK: Texel = Texel::trim(0.2);
/// Each letter is one line through a grid of two points by three, which is numbered in rows from the bottom left.
const SHOP: [&[u8]; 4] = [&[0, 1, 3, 2, 4, 5], &[0, 4, 2, 3, 5, 1], &[0, 1, 5, 4, 0], &[0, 4, 5, 3, 2]];
const CAFE: [&[u8]; 4] = [&[1, 0, 4, 5], &[0, 4, 5, 1, 3, 2], &[0, 2, 3, 2, 4, 5], &[1, 0, 2, 3, 2, 4, 5]];

pub fn plaster() -> Tile {
    Tile::from_fn(|at| {
        Texel::base(1.0 + 0.02 * speckle(at) + 0.015 * noise(at, [32, 4]) + 0.018 * noise(at, [4, 4]))
    })
}

pub fn brick() -> Tile {
    Tile::from_fn(|at| match courses(at, [12, 32]) {
        (_, within) if within.x < 0.06 || within.y < 0.14 => Texel { trim: 0.45, ..Texel::base(0.9) },
        (brick, _) => Texel::base(0.97 + 0.11 * brick + 0.03 * speckle(at)),
    })
}

pub fn concrete() -> Tile {
    Tile::from_fn(|at| {
        let joint = if at.x < 0.012 { 0.7 } else { 1.0 };
        Texel::base(joint * (1.0 + 0.03 * speckle(at) + 0.04 * noise(at, [32, 2]) + 0.04 * noise(at, [4, 4])))
    })
}

pub fn masonry() -> Tile {
    Tile::from_fn(|at| match courses(at, [5, 10]) {
        (_, within) if within.x < 0.04 || within.y < 0.09 => Texel::base(0.66),
        (block, within) => Texel::base(0.96 + 0.12 * block + 0.1 * within.y + 0.08 * noise(at, [64, 64])),
    })
}

pub fn tiles() -> Tile {
    Tile::from_fn(|at| {
        let (tile, within) = courses(at, [12, 10]);
        let overlap = if within.y > 0.82 { 0.62 } else { 1.08 };
        Texel::base(overlap * (0.86 + 0.8 * within.x * (1.0 - within.x)) * (1.0 + 0.1 * tile))
    })
}

fn grown([left, bottom, right, top]: Area, by: f32) -> Area {
    [left - by, bottom - by, right + by, top + by]
}

/// Panes in a frame, set back in the wall. Variant 1 has curtains, and variant 2 a blind.
fn glaze(tile: &mut Tile, area: Area, [columns, rows]: [u8; 2], frame: Texel, variant: usize) {
    let [left, bottom, right, top] = area;
    tile.fill(area, frame);
    tile.change(grown(area, -0.016), |texel, at| {
        let near_bar = |share: f32, count: u8, size: f32| {
            let panes = share * f32::from(count);
            (0.5..f32::from(count) - 0.5).contains(&panes)
                && (panes - panes.round()).abs() * size < 0.008 * f32::from(count)
        };
        let cloth = |light| Texel { glass: 0.55, ..Texel::trim(light) };
        *texel = match variant {
            _ if near_bar(at.x, columns, right - left) || near_bar(at.y.powi(2), rows, top - bottom) => frame,
            1 if (at.x - 0.5).abs() > 0.34 - 0.16 * at.y => cloth(0.85 + 0.12 * (70.0 * at.x).sin()),
            2 if at.y > 0.55 => cloth(if (24.0 * at.y).fract() < 0.3 { 0.7 } else { 0.95 }),
            _ => Texel::glass(0.8 + 0.4 * at.y),
        };
    });
    // The lintel and the jambs shade the opening.
    tile.shade([left, top - 0.06, right, top], [0.9, 0.35]);
    tile.shade([left, bottom, left + 0.012, top], [0.6; 2]);
    tile.shade([right - 0.012, bottom, right, top], [0.6; 2]);
}

/// A band that stands out from the wall, and its shadow.
fn ledge(tile: &mut Tile, area: Area, texel: Texel) {
    tile.shade([area[0], area[1] - 0.035, area[2], area[1]], [1.0, 0.6]);
    tile.fill(area, texel);
}

fn window(tile: &mut Tile, area: Area, variant: usize) {
    let [left, bottom, right, top] = area;
    tile.fill([left - 0.025, bottom, right + 0.025, top + 0.035], Texel { trim: 0.55, ..Texel::base(1.0) });
    glaze(tile, area, [2, 2], Texel::trim(1.0), variant);
    // Rain runs off the sill.
    tile.change([left, bottom - 0.22, right, bottom], |texel, at| {
        texel.light *= 1.0 - 0.07 * at.y * (1.0 + noise(at, [16, 1]))
    });
    ledge(tile, [left - 0.04, bottom - 0.028, right + 0.04, bottom], Texel::trim(0.95));
}

fn railing(tile: &mut Tile, [left, bottom, right, top]: Area) {
    tile.fill([left, top - 0.014, right, top], DARK);
    let bars = ((right - left) / 0.039) as u8;
    for x in (0..=bars).map(|bar| left + (right - left - 0.008) * f32::from(bar) / f32::from(bars)) {
        tile.fill([x, bottom, x + 0.008, top], DARK);
    }
}

fn louvres(tile: &mut Tile, area: Area) {
    tile.shade(grown(area, 0.008), [0.7; 2]);
    tile.fill(area, Texel::accent(1.0));
    tile.change(grown(area, -0.02), |texel, at| {
        texel.light = if (18.0 * at.y).fract() < 0.35 { 0.68 } else { 1.0 }
    });
}

pub fn windows(mut wall: Tile, variant: usize) -> Tile {
    window(&mut wall, [0.29, 0.29, 0.71, 0.8], variant);
    wall
}

/// In variant 2 they are closed.
pub fn shutters(mut wall: Tile, variant: usize) -> Tile {
    ledge(&mut wall, [0.0, 0.035, 1.0, 0.065], Texel::base(1.08));
    window(&mut wall, [0.33, 0.17, 0.67, 0.82], variant);
    for left in if variant == 2 { [0.335, 0.505] } else { [0.155, 0.685] } {
        louvres(&mut wall, [left, 0.175, left + 0.16, 0.815]);
    }
    railing(&mut wall, [0.32, 0.17, 0.68, 0.38]);
    wall
}

/// In variant 2 an awning is down.
pub fn balconies(mut wall: Tile, variant: usize) -> Tile {
    wall.shade([0.04, 0.08, 0.96, 1.0], [0.9, 0.55]);
    glaze(&mut wall, [0.16, 0.08, 0.84, 0.8], [3, 1], Texel::trim(0.8), variant % 2);
    if variant == 2 {
        wall.change([0.06, 0.66, 0.94, 0.98], |texel, at| {
            *texel = Texel::accent(1.0 + 0.25 * (14.0 * at.x).fract().round())
        });
        wall.shade([0.06, 0.56, 0.94, 0.66], [1.0, 0.55]);
    }
    wall.fill([0.0, 0.0, 1.0, 0.1], Texel { trim: 0.7, ..Texel::base(1.0) });
    railing(&mut wall, [0.0, 0.1, 1.0, 0.42]);
    wall
}

pub fn curtain_wall(mut wall: Tile, variant: usize) -> Tile {
    wall.shade([0.0, 0.0, 1.0, 0.26], [0.85; 2]);
    glaze(&mut wall, [0.0, 0.26, 1.0, 1.0], [2, 1], Texel::trim(0.45), variant / 2 * 2);
    wall
}

/// Variant 0 is blind.
pub fn cladding(mut wall: Tile, variant: usize) -> Tile {
    wall.change([0.0, 0.0, 1.0, 1.0], |texel, at| {
        texel.light *= if (16.0 * at.x).fract() < 0.25 { 0.82 } else { 1.02 }
    });
    wall.fill([0.0, 0.0, 1.0, 0.06], Texel::base(0.7));
    if variant > 0 {
        glaze(&mut wall, [0.1, 0.55, 0.9, 0.82], [4, 1], Texel::trim(0.6), 0);
    }
    wall
}

/// The shader stretches its lowest rows down to the ground, so they are plain.
fn plinth(wall: &mut Tile, top: f32) {
    wall.fill([0.0, 0.0, 1.0, top], Texel { trim: 0.5, ..Texel::base(0.62) });
    ledge(wall, [0.0, 0.965, 1.0, 1.0], Texel { trim: 0.3, ..Texel::base(1.0) });
}

/// Variant 0 is a door, and the others are windows.
pub fn doors(mut wall: Tile, variant: usize) -> Tile {
    plinth(&mut wall, 0.17);
    if variant > 0 {
        window(&mut wall, [0.29, 0.33, 0.71, 0.82], variant);
        return wall;
    }
    wall.fill([0.27, 0.04, 0.73, 0.88], Texel::trim(0.88));
    wall.fill([0.31, 0.06, 0.69, 0.72], Texel::accent(0.85));
    for (left, [bottom, top]) in [0.35, 0.52].into_iter().flat_map(|x| [(x, [0.11, 0.3]), (x, [0.37, 0.67])])
    {
        wall.fill([left, bottom, left + 0.13, top], Texel::accent(0.55));
        wall.fill(grown([left, bottom, left + 0.13, top], -0.012), Texel::accent(0.95));
    }
    wall.fill([0.64, 0.325, 0.675, 0.345], Texel::trim(0.9));
    glaze(&mut wall, [0.31, 0.72, 0.69, 0.84], [3, 1], Texel::accent(0.85), 0);
    wall
}

/// Variant 0 has the door, 1 a display, and 2 a display under an awning.
pub fn shops(mut wall: Tile, variant: usize) -> Tile {
    plinth(&mut wall, 0.1);
    wall.fill([0.05, 0.05, 0.95, 0.78], Texel::accent(0.8));
    let display = [if variant == 0 { 0.44 } else { 0.07 }, 0.17, 0.93, 0.77];
    glaze(&mut wall, display, [1 + variant as u8 % 2, 1], Texel::accent(0.7), 0);
    wall.change(grown(display, -0.03), |texel, at| {
        let [item, shelf] = [(9.0 * at.x) as u32, (3.0 * at.y) as u32];
        let kind = hash(item + 9 * variant as u32, shelf);
        if shelf < 2
            && (3.0 * at.y).fract() < 0.45 + 0.35 * kind
            && (9.0 * at.x).fract() < 0.75
            && texel.glass > 0.0
        {
            *texel = Texel { light: 1.3, glass: 0.6, accent: 1.0, trim: hash(shelf, item).max(0.0) };
        }
    });
    if variant == 0 {
        glaze(&mut wall, [0.08, 0.06, 0.41, 0.77], [1, 2], Texel::accent(0.7), 0);
        wall.fill([0.355, 0.28, 0.37, 0.44], Texel::trim(0.9));
    }
    ledge(&mut wall, [0.0, 0.79, 1.0, 0.945], Texel::accent(1.0));
    if variant == 2 {
        wall.change([0.04, 0.64, 0.96, 0.8], |texel, at| {
            *texel = Texel { trim: (11.0 * at.x).fract().round(), ..Texel::accent(0.8 + 0.3 * at.y) };
        });
    }
    lettering(&mut wall, [&SHOP[..], &[], &CAFE][variant]);
    wall
}

fn lettering(wall: &mut Tile, letters: &[&[u8]]) {
    for (left, points) in [0.3, 0.41, 0.52, 0.63].into_iter().zip(letters) {
        let place =
            |point: u8| Vec2::new(left + 0.065 * f32::from(point % 2), 0.83 + 0.036 * f32::from(point / 2));
        for ends in points.array_windows::<2>() {
            wall.stroke(ends.map(place), 0.008, |texel| *texel = Texel::trim(1.0));
        }
    }
}
