//! OpenStreetMap's nodes, ways and relations, whichever format they come from.

use eigendrive_core::Result;
use serde::{Deserialize, Serialize};

use crate::feature::Attributes;

/// Receives a file's elements in batches, in any order and from any thread.
pub type BatchHandler<'a> = &'a (dyn Fn(Batch) -> Result<()> + Sync);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Node {
    pub id: i64,
    /// Longitude and latitude in 10⁻⁷ degrees.
    pub place: [i32; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Way {
    pub id: i64,
    pub nodes: Vec<i64>,
    pub tags: Attributes,
}

pub struct Relation {
    pub id: i64,
    /// Each member that is a way, and its role.
    pub ways: Vec<(i64, String)>,
    pub tags: Attributes,
}

#[derive(Default)]
pub struct Batch {
    pub nodes: Vec<Node>,
    pub tagged: Vec<(Node, Attributes)>,
    pub ways: Vec<Way>,
    pub relations: Vec<Relation>,
}

impl Batch {
    pub fn node(&mut self, id: i64, place: [i32; 2], tags: Attributes) {
        self.nodes.push(Node { id, place });
        self.tagged.extend((!tags.is_empty()).then_some((Node { id, place }, tags)));
    }
}
