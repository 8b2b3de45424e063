//! The unit that is stored, checked and paged.

use eigendrive_core::geo::Sphere;
use eigendrive_core::store::Extent;
use serde::{Deserialize, Serialize};

use crate::Object;
use crate::tile::Tile;

pub const LEVELS: u8 = 24;

/// A reference to a stored node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Link {
    /// The node's depth in its tree, from 0 at the root.
    pub level: u8,
    /// Where the node's bytes are in the file.
    pub extent: Extent,
}

/// An octant of a city node, or a chunk of a tile.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// Around the part and everything below it, in ECEF.
    pub bounds: Sphere,
    /// The size of the detail that the child adds. Over distance, it decides when the child is paged in.
    pub error_m: f32,
    /// The node that replaces this part with more detail. `None` for a leaf.
    pub child: Option<Link>,
}

/// What a node holds for its parts to draw.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Content {
    /// For each part: its objects, or if it has a child, proxies for those below.
    Objects(Vec<Vec<Object>>),
    /// A tile, whose four chunks are the parts.
    Terrain(Tile),
}

/// A node of the city's octree or of the terrain's quadtree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    /// Up to eight octants, or four chunks.
    pub parts: Vec<Part>,
    /// The objects or the tile that the parts divide.
    pub content: Content,
}

impl Node {
    /// A sphere around all its parts, in ECEF.
    pub fn bounds(&self) -> Sphere {
        Sphere::around(self.parts.iter().map(|part| part.bounds))
    }

    /// The parts that have no child, each with its objects.
    pub fn leaves(&self) -> impl Iterator<Item = (&Part, &[Object])> {
        let lists = if let Content::Objects(lists) = &self.content { &lists[..] } else { &[] };
        self.parts
            .iter()
            .zip(lists)
            .filter(|(part, _)| part.child.is_none())
            .map(|(part, list)| (part, &list[..]))
    }

    /// Levels must rise, so that no file can send a traversal round in a circle.
    pub(super) fn is_valid(&self, level: u8) -> bool {
        let valid = |part: &Part| {
            part.bounds.centre.norm() + part.bounds.radius_m.abs() < 1e10
                && part.error_m >= 0.0
                && part.child.is_none_or(|child| child.level > level && child.level < LEVELS)
        };
        self.parts.len() <= 8
            && self.parts.iter().all(valid)
            && match &self.content {
                Content::Objects(lists) => {
                    lists.len() == self.parts.len() && lists.iter().flatten().all(Object::is_valid)
                }
                Content::Terrain(tile) => self.parts.len() == 4 && tile.is_valid(),
            }
    }
}
