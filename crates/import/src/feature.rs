//! What the readers of cities give.

use eigendrive_core::geo::LonLat;
use eigendrive_world::{Object, Rgb, Section};
use serde::{Deserialize, Serialize};

pub type Attributes = Vec<(String, String)>;

pub enum Feature {
    /// At the altitude that its source gives.
    Standing(Object),
    /// With altitudes from the ground, which is not known yet.
    Draped(Object),
    Way(Way),
    Mark(Mark),
    /// Where something lies that cannot be seen, so that there is land over it.
    Buried(LonLat),
}

/// A drivable line, before it has a profile.
pub struct Way {
    pub id: String,
    pub attributes: Attributes,
    /// Ways are joined where they share a number.
    pub points: Vec<(i64, LonLat)>,
    pub section: Section,
    /// Of two ways that cross, the one with the higher layer goes over.
    pub layer: i8,
}

/// Something that shows only in the terrain.
#[derive(Clone, Serialize, Deserialize)]
pub enum Mark {
    /// Land use, inside an odd number of the rings.
    Cover { rings: Vec<Vec<LonLat>>, colour: Rgb },
    /// A path, a railway or a stream.
    Trail { line: Vec<LonLat>, width_m: f32, colour: Rgb },
    /// With the land on its left.
    Coast(Vec<LonLat>),
}

impl Mark {
    pub fn lines(&self) -> &[Vec<LonLat>] {
        match self {
            Self::Cover { rings, .. } => rings,
            Self::Trail { line, .. } | Self::Coast(line) => std::slice::from_ref(line),
        }
    }
}
