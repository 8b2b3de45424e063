//! The features that the readers of maps and city models produce.

use eigendrive_core::geo::LonLat;
use eigendrive_world::{Object, Rgb};
use serde::{Deserialize, Serialize};

use crate::topology::Network;
use crate::way::Way;

/// The colour of the land use that says least about the ground.
pub const RESIDENTIAL: Rgb = [122, 138, 92];

/// Tags or properties, as keys and values.
pub type Attributes = Vec<(String, String)>;

/// One thing that a reader found.
pub enum Feature {
    /// An object at the altitude that its source gives.
    Absolute(Object),
    /// An object whose altitudes are relative to the ground, which is not known yet.
    Draped(Object),
    Way(Way),
    /// Roads that already have their heights and lanes.
    Network(Network),
    Terrain(TerrainFeature),
    /// The place of an underground object. The object is left out, but there must be land over it.
    Underground(LonLat),
}

/// Something that shows only in the terrain.
#[derive(Clone, Serialize, Deserialize)]
pub enum TerrainFeature {
    /// Land use, inside an odd number of the rings.
    Cover { rings: Vec<Vec<LonLat>>, colour: Rgb },
    /// A path, a railway or a stream.
    Trail { line: Vec<LonLat>, width_m: f32, colour: Rgb },
    /// With the land on its left.
    Coast(Vec<LonLat>),
}

impl TerrainFeature {
    pub fn lines(&self) -> &[Vec<LonLat>] {
        match self {
            Self::Cover { rings, .. } => rings,
            Self::Trail { line, .. } | Self::Coast(line) => std::slice::from_ref(line),
        }
    }
}
