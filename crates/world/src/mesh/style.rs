//! How the surfaces of roads and buildings look, and how that is packed into a [`Vertex`].

use eigendrive_core::geo::{Vec2, Vec3};

use super::Vertex;
use crate::Rgb;

/// A generated texture that a surface's colours are laid on. Its number is its first layer in the renderer's array.
///
/// `shaders/world/city.wgsl` relies on the order: road surfaces come first, and from [`Self::Windows`] on, each is one
/// bay of one storey, in three variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finish {
    /// A lane with its wheel tracks, in three variants: whole, patched and cracked.
    Lane = 0,
    /// Asphalt with no tracks.
    Asphalt = 3,
    /// Mown grass, laid at the same scale.
    Grass,
    /// Asphalt under a crossing, whose `u` counts stripes.
    Crossing,
    /// Slabs.
    Paving,
    /// Three kerbstones.
    Kerb,
    /// Even paint or metal.
    Plain,
    /// One cast panel.
    Concrete,
    /// A wall of rough blocks.
    Masonry,
    /// Overlapping roof tiles.
    Tiles,
    /// A rendered wall with no openings.
    Plaster,
    /// A brick wall with no openings.
    Brick,
    /// The grain of the terrain: grass, paving, ripples and large patches, one in each channel.
    Terrain,
    /// A cut-out clump of leaves.
    Leaves,
    /// A cut-out tier of a conifer.
    Needles,
    /// The cut-out crown of a palm.
    Fronds,
    /// A cut-out disc, for a lamp that is lit.
    Disc,
    /// Windows in plaster.
    Windows,
    /// Tall windows with shutters.
    Shutters = 22,
    /// Windows in brick.
    BrickWindows = 25,
    /// Glass doors behind balconies.
    Balconies = 28,
    /// Bands of glass.
    CurtainWall = 31,
    /// Ribbed metal, with high windows.
    Cladding = 34,
    /// A ground floor of shops.
    Shops = 37,
    /// A ground floor of doors and windows, in plaster.
    Doors = 40,
    /// The same in brick.
    BrickDoors = 43,
}

impl Finish {
    /// In the order of their layers.
    pub const ALL: [Self; 26] = [
        Self::Lane,
        Self::Asphalt,
        Self::Grass,
        Self::Crossing,
        Self::Paving,
        Self::Kerb,
        Self::Plain,
        Self::Concrete,
        Self::Masonry,
        Self::Tiles,
        Self::Plaster,
        Self::Brick,
        Self::Terrain,
        Self::Leaves,
        Self::Needles,
        Self::Fronds,
        Self::Disc,
        Self::Windows,
        Self::Shutters,
        Self::BrickWindows,
        Self::Balconies,
        Self::CurtainWall,
        Self::Cladding,
        Self::Shops,
        Self::Doors,
        Self::BrickDoors,
    ];
}

/// Where a surface's light comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Illumination {
    Outdoors,
    /// A tunnel's lamps, at any hour.
    Roofed,
    /// A sign, which is bright whichever way it faces, and throws headlights back.
    Retroreflective,
    /// Its own, after dusk.
    Lamp,
}

/// The triangles of a part that are drawn together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Batch {
    /// Walls and roofs.
    Solid,
    /// Kerbs, rails, posts and cornices. They are drawn only from nearby, and queries leave them out.
    Furniture,
    /// Roads and pavements, which cast no shadow.
    Pavement,
    /// Cut-out cards that turn to face the eye.
    Billboards,
}

impl Batch {
    pub(super) const ALL: [Self; 4] = [Self::Solid, Self::Furniture, Self::Pavement, Self::Billboards];
}

#[derive(Clone, Copy)]
pub struct SurfaceStyle {
    pub colour: Rgb,
    /// The colour of painted lines, or of doors, shutters and shop signs.
    pub accent: Rgb,
    /// How much of each period the pulses of paint fill, along `u` and along `v`.
    pub duty: [f32; 2],
    pub finish: Finish,
    pub illumination: Illumination,
    pub batch: Batch,
    pub is_two_sided: bool,
}

impl SurfaceStyle {
    pub const fn new(finish: Finish, colour: Rgb) -> Self {
        Self {
            colour,
            accent: colour,
            duty: [0.0; 2],
            finish,
            illumination: Illumination::Outdoors,
            batch: Batch::Solid,
            is_two_sided: false,
        }
    }

    pub const fn striped(self, accent: Rgb, u_share: f32, v_share: f32) -> Self {
        Self { accent, duty: [u_share, v_share], ..self }
    }

    pub const fn in_batch(self, batch: Batch) -> Self {
        Self { batch, ..self }
    }

    pub const fn lit(self, illumination: Illumination) -> Self {
        Self { illumination, ..self }
    }

    pub const fn two_sided(self) -> Self {
        Self { is_two_sided: true, ..self }
    }

    /// `openness` is the share of the sky's light that reaches the vertex.
    pub(super) fn vertex(&self, position: Vec3, normal: Vec3, uv: Vec2, openness: f32) -> Vertex {
        let byte = |share: f32| (share * 255.0).round() as u8;
        let with = |[r, g, b]: Rgb, last: u8| [r, g, b, last];
        // Seen from below a crest, a road is still lit from above.
        let turns_to_eye = self.is_two_sided && self.batch != Batch::Pavement;
        let folded = octahedral(normal);
        Vertex {
            position: position.into(),
            uv: uv.into(),
            colour: with(self.colour, self.finish as u8 | (self.illumination as u8) << 6),
            accent: with(self.accent, byte(openness) & !1 | u8::from(turns_to_eye)),
            pattern: [self.duty[0], self.duty[1], folded.x, folded.y].map(byte),
        }
    }
}

/// A direction as a point of the unit square, after Cigolle et al. (2014).
fn octahedral(direction: Vec3) -> Vec2 {
    let on_octahedron = direction / direction.abs().sum();
    let plan = on_octahedron.xy();
    let folded = plan.zip_map(&plan.yx(), |own, other| (1.0 - other.abs()).copysign(own));
    (if on_octahedron.z < 0.0 { folded } else { plan }).add_scalar(1.0) / 2.0
}

pub fn shaded(colour: Rgb, light: f32) -> Rgb {
    colour.map(|channel| (f32::from(channel) * light) as u8)
}
