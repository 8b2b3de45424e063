//! A paged world: terrain, a city and filmed streets in one file of any size. Nothing here needs a GPU.
//!
//! [`WorldWriter`] writes a `.world` file, [`World`] opens, queries and edits one, and [`Pager`] chooses and loads
//! what a camera draws of it.
//!
//! The file is a tree of [`Node`]s. The city is an Earth-centred octree of 24 levels, and the terrain a
//! quadtree of tiles beside it. Both kinds of node are made of *parts*, each with a bounding sphere and,
//! where there is more detail, a child that replaces it. So one traversal culls and pages them both.
//!
//! After M. Kakimoto et al., "Fast Rendering Library for Large 3D Geographical Information", and for the
//! terrain's chunks, a paper on drawing DEMs; see `docs/world-method.md`.

mod connect;
mod control;
mod counts;
mod description;
mod edit;
mod elevation_model;
mod file;
mod heights;
mod history;
mod junction;
mod lane;
mod loader;
mod merge;
pub mod mesh;
mod model;
mod network;
mod node;
mod object;
mod obstruction;
mod octree;
mod omitted;
mod overview;
mod page_cache;
mod pager;
mod proxy;
mod query;
mod restriction;
mod road;
mod scene;
mod selection;
mod signal_head;
mod sink;
mod sky;
mod stored_shape;
mod sun;
mod surface;
#[cfg(test)]
mod tests;
mod texture;
pub mod tile;
mod writer;

pub use connect::{Approach, BACK_RAD, Mouth, connect, curve, join, turns};
pub use control::{Aspect, Control, Crossing, Sign, SignKind, Signal, StopLine};
pub use counts::Counts;
pub use description::{
    CrossingControl, DescriptionError, JunctionControl, Piece, RoadDescription, Side, Surroundings,
};
pub use elevation_model::ElevationModel;
pub use file::{Header, Start, StreetEntry, World};
pub use heights::Heights;
pub use junction::{Connection, Junction, JunctionLayout, MOST_CONNECTIONS};
pub use lane::{
    Border, Lane, LaneId, LaneKind, Layout, MOST_ALONG_A_STRETCH, MOST_LANES, Marking, Profile, Turn,
};
pub use loader::{LodView, PageUploader};
pub use model::{Instance, Model};
pub use network::{Intersection, PlacedRoad};
pub use node::{Content, Link, Node, Part};
pub use object::{FOUNDATION_M, Face, Faces, Kind, Object, Prism, Shape, key_of};
pub use octree::Octree;
pub use omitted::Omitted;
pub use pager::{Pager, Paging};
pub use query::{Hit, Label};
pub use restriction::ViaRestriction;
pub use road::{
    Arm, BACKWARD_LIMIT, DECK_M, End, MOST_POINTS, PORTAL_M, Road, RoadSample, SLAB_M, Section, Structure,
    TUNNEL_HEIGHT_M, WALL_M,
};
pub use scene::Scene;
pub use selection::{Cell, Draw, Material, Placement};
pub use signal_head::SignalHead;
pub use sink::Sink;
pub use sky::Sky;
pub use sun::{Sun, TimeOfDay};
pub use texture::Texture;
pub use writer::WorldWriter;

/// Red, green and blue, gamma-encoded.
pub type Rgb = [u8; 3];
