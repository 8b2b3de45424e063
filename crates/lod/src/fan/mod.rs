//! Progressive Fan: levels of detail on a mesh of triangle fans.
//!
//! Two neighbouring fans whose centres have no other faces can *merge*, which removes a vertex and two faces
//! and touches no other fan. So the reverse, a *split*, needs no adjacency. But few pairs of one layout can
//! merge. So the mesh is fanned anew and merged again, in *stages*, until almost nothing is left.
//!
//! After H. Suzuki, M. Okamoto and T. Kanai, "LOD based on Progressive Fan Representation".

mod build;
mod cover;
mod energy;
mod level;
mod progressive;
mod queue;
mod surface;
#[cfg(test)]
mod tests;

pub use level::Level;
pub use progressive::{Progressive, Stage};

/// Three vertices, of which the first is the centre of the face's fan.
type Face = [u32; 3];
/// The faces around a point. Nearly all fit inline, so that neighbouring points' lie together in memory.
type Ring = smallvec::SmallVec<[u32; 10]>;
