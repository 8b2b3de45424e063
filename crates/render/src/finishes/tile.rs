//! A square of texels that repeats, and the few ways of painting on it. Places run from 0 to 1, with y upwards.

use std::f32::consts::TAU;

use eigendrive_core::geo::Vec2;

pub const SIDE: usize = 256;

/// What `shaders/world/city.wgsl` makes a surface's colour from.
#[derive(Clone, Copy)]
pub struct Texel {
    /// Multiplies the colour. It may be up to 2.
    pub light: f32,
    /// The share of the vertex's second colour.
    pub accent: f32,
    /// The share of glass.
    pub glass: f32,
    /// The share of white woodwork. On a road it is how much paint is left, and on a card, the coverage.
    pub trim: f32,
}

impl Texel {
    pub const fn base(light: f32) -> Self {
        Self { light, accent: 0.0, glass: 0.0, trim: 0.0 }
    }

    pub const fn accent(light: f32) -> Self {
        Self { accent: 1.0, ..Self::base(light) }
    }

    pub const fn trim(light: f32) -> Self {
        Self { trim: 1.0, ..Self::base(light) }
    }

    /// `light` is that of the room behind it.
    pub const fn glass(light: f32) -> Self {
        Self { glass: 1.0, ..Self::base(light) }
    }
}

/// The left, bottom, right and top of a rectangle.
pub type Area = [f32; 4];

#[derive(Clone)]
pub struct Tile(pub Vec<Texel>);

impl Tile {
    pub fn from_fn(texel: impl Fn(Vec2) -> Texel) -> Self {
        Self((0..SIDE * SIDE).map(|at| texel(middle_of(at % SIDE, at / SIDE))).collect())
    }

    /// Changes each texel of an area, given its place as shares of the area.
    pub fn change(&mut self, [left, bottom, right, top]: Area, mut change: impl FnMut(&mut Texel, Vec2)) {
        let index = |place: f32| ((place * SIDE as f32).round().max(0.0) as usize).min(SIDE);
        for y in index(bottom)..index(top) {
            for x in index(left)..index(right) {
                let within = middle_of(x, y) - Vec2::new(left, bottom);
                change(
                    &mut self.0[y * SIDE + x],
                    within.component_div(&Vec2::new(right - left, top - bottom)),
                );
            }
        }
    }

    pub fn fill(&mut self, area: Area, texel: Texel) {
        self.change(area, |own, _| *own = texel);
    }

    /// Multiplies the light by a factor that runs from the bottom of an area to its top.
    pub fn shade(&mut self, area: Area, [bottom, top]: [f32; 2]) {
        self.change(area, |texel, at| texel.light *= bottom + (top - bottom) * at.y);
    }

    /// Changes the texels within `radius` of a line between two places.
    pub fn stroke(&mut self, [from, to]: [Vec2; 2], radius: f32, change: impl Fn(&mut Texel)) {
        let least = from.inf(&to).add_scalar(-radius);
        let size = from.sup(&to).add_scalar(radius) - least;
        self.change([least.x, least.y, least.x + size.x, least.y + size.y], |texel, at| {
            let place = least + at.component_mul(&size);
            let share =
                ((place - from).dot(&(to - from)) / (to - from).norm_squared().max(1e-9)).clamp(0.0, 1.0);
            if (place - from.lerp(&to, share)).norm() < radius {
                change(texel);
            }
        });
    }
}

fn middle_of(x: usize, y: usize) -> Vec2 {
    Vec2::new(x as f32 + 0.5, y as f32 + 0.5) / SIDE as f32
}

/// A unit vector, some share of a turn anticlockwise from the right.
pub fn turned(share: f32) -> Vec2 {
    Vec2::new((share * TAU).cos(), (share * TAU).sin())
}

/// From -1 to 1, and independent for each cell.
pub fn hash(x: u32, y: u32) -> f32 {
    let mixed = x.wrapping_mul(0x9e37_79b1) ^ y.wrapping_add(7).wrapping_mul(0x85eb_ca77);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0xc2b2_ae3d);
    ((mixed ^ mixed >> 13).wrapping_mul(0x27d4_eb2f) >> 8) as f32 / (1 << 23) as f32 - 1.0
}

/// The same for each texel.
pub fn speckle(at: Vec2) -> f32 {
    hash((at.x * SIDE as f32) as u32, (at.y * SIDE as f32) as u32)
}

/// Value noise from -1 to 1 that repeats with the tile. It has so many cells across and up, each a power of two.
pub fn noise(at: Vec2, cells: [u32; 2]) -> f32 {
    let [(x, u), (y, v)] = [0, 1].map(|axis| {
        let place = at[axis] * cells[axis] as f32;
        let share = place - place as u32 as f32;
        (place as u32, share * share * (3.0 - 2.0 * share))
    });
    let corner =
        |right: u32, up: u32| hash(((x + right) & (cells[0] - 1)) + 31 * cells[0], (y + up) & (cells[1] - 1));
    let row = |up| corner(0, up) + (corner(1, up) - corner(0, up)) * u;
    row(0) + (row(1) - row(0)) * v
}

/// Blocks in rows, each row shifted by half a block: a number from -1 to 1 for the block, and the place within it.
pub fn courses(at: Vec2, [columns, rows]: [u32; 2]) -> (f32, Vec2) {
    let row = at.y * rows as f32;
    let column = at.x * columns as f32 + 0.5 * (row as u32 % 2) as f32;
    (hash(column as u32 % columns, row as u32), Vec2::new(column.fract(), row.fract()))
}
