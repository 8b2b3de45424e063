//! Turns a node into triangles as it pages in. The file holds footprints and centre lines, which are far
//! smaller than their triangles, and which queries, driving and edits need anyway.
//!
//! Light is baked into the colours. Windows and road markings are not geometry: each is the product of two
//! trains of pulses over a vertex's `uv`, which the shader filters exactly at any distance.

mod builder;
mod building;
mod clusters;
mod edge;
mod junction;
mod markings;
mod model;
mod palette;
mod road;
mod sign_face;
mod signs;
mod terrain;
mod tree;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::{Sphere, Vec3, Vec3d};
use nalgebra::Matrix3;

use self::builder::MeshBuilder;
use crate::{Model, Object, Shape, Sky, Texture};

pub use self::clusters::{Cluster, Clusters};
pub use self::sign_face::{Layer, SignFace};

/// Ends a triangle strip.
pub const RESTART: u32 = u32::MAX;

/// One vertex, laid out as the start of `VertexInput` in `shaders/world/mesh.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct Vertex {
    /// From the mesh's origin, along the axes of ECEF.
    pub position: [f32; 3],
    /// Texture coordinates, or the position in the pattern in periods.
    pub uv: [f32; 2],
    /// The base colour, as RGBA.
    pub colour: [u8; 4],
    /// The pulses' colour.
    pub accent: [u8; 4],
    /// How much of each period the pulses fill along u and along v, how light a frame they have, and how much
    /// one differs from the next.
    pub pattern: [u8; 4],
}

/// The indices of one part.
pub enum Layout {
    /// A terrain chunk: strips over every post, every second one and so on, each with its error in metres.
    Chunk(Vec<(Range<u32>, f32)>),
    /// A part of the city, or a level of a model.
    Objects {
        /// The triangles that have no texture.
        patterned: Range<u32>,
        /// The other triangles, by texture.
        textured: Vec<Textured>,
        /// The instances of models that stand in this part.
        models: Vec<Placed>,
    },
}

/// The triangles of one part that share a texture.
pub struct Textured {
    /// Their run of the mesh's indices.
    pub indices: Range<u32>,
    /// The stored mip levels, which are paged on their own.
    pub texture: Texture,
    /// The size of a texel of the first level.
    pub texel_m: f32,
    /// A sphere around the triangles, in ECEF.
    pub bounds: Sphere,
}

/// An instance of a model, in ECEF. The model's own triangles page apart from the node's.
pub struct Placed {
    /// The stored levels of detail.
    pub model: Arc<Model>,
    /// A sphere around the instance.
    pub bounds: Sphere,
    /// Where the middle of the model's base is.
    pub origin: Vec3d,
    /// From the model's axes to ECEF, with the scale.
    pub axes: Matrix3<f32>,
    /// How many times larger it is than the stored model.
    pub scale: f32,
}

/// The triangles of one node, or of one level of a model.
#[derive(Default)]
pub struct Mesh {
    /// The point in ECEF that positions are measured from, so that they fit single precision.
    pub origin: Vec3d,
    /// The vertices that all parts share.
    pub vertices: Vec<Vertex>,
    /// Triangle lists, or for terrain, strips that end in [`RESTART`].
    pub indices: Vec<u32>,
    /// Which indices belong to each part of the node.
    pub layouts: Vec<Layout>,
    /// Where the indices of an object, of a texture's faces or of a chunk's strips end.
    pub cluster_ends: Vec<u32>,
    /// For a tile: where the ground's fine grain starts, and how much of it spans the tile, east and north.
    pub grain: [f32; 4],
}

impl Mesh {
    pub(super) fn of_objects(origin: Vec3d, parts: &[Vec<Object>], sky: &Sky) -> Self {
        let mut builder = MeshBuilder::new(origin, sky);
        for objects in parts {
            objects.iter().for_each(|object| add_object(&mut builder, object));
            builder.end_part();
        }
        builder.mesh
    }

    fn end_cluster(&mut self) {
        self.cluster_ends.push(self.indices.len() as u32);
    }

    pub(super) fn triangles(&self) -> Vec<[Vec3d; 3]> {
        self.indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|at| self.point(at))).collect()
    }

    fn point(&self, index: u32) -> Vec3d {
        self.origin + Vec3::from(self.vertices[index as usize].position).cast()
    }

    /// The memory that the vertices and indices take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.vertices[..]) + size_of_val(&self.indices[..])
    }
}

fn add_object(builder: &mut MeshBuilder, object: &Object) {
    // A proxy has the same key, and so the same look.
    let mut random = fastrand::Rng::with_seed(object.key);
    builder.begin(object);
    match &object.shape {
        Shape::Prism(prism) => building::prism(builder, prism, &mut random),
        Shape::Faces(faces) => building::faces(builder, faces, object.kind, &mut random),
        Shape::Road(stretch) => road::stretch(builder, stretch),
        Shape::Junction(junction) => junction::junction(builder, junction),
        Shape::Tree { height_m } => tree::tree(builder, *height_m, &mut random),
        Shape::Model(instance) => builder.place(object, instance),
    }
    builder.mesh.end_cluster();
}
