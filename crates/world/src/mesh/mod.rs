//! Turns a node into triangles as it pages in. The file holds footprints and centre lines, which are far
//! smaller than their triangles, and which queries, driving and edits need anyway.
//!
//! Windows, slabs and tiles are not geometry, but a [`Finish`]: a generated texture that takes a vertex's colours. A road's
//! lines are the product of two trains of pulses over its `uv`, which the shader filters exactly at any distance.

mod builder;
mod building;
mod clusters;
mod edge;
mod facade;
mod furniture;
mod junction;
mod markings;
mod model;
mod palette;
mod road;
mod roof;
mod sign_face;
mod signs;
mod style;
mod terrain;
mod tree;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::{Sphere, Vec3, Vec3d};
use nalgebra::Matrix3;

use self::builder::MeshBuilder;
use crate::{Model, Object, Shape, Texture};

pub(crate) use self::builder::Purpose;
pub use self::clusters::{Cluster, Clusters};
pub use self::sign_face::{Layer, SignFace};
pub use self::style::{Batch, Finish};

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
    /// The base colour, then the [`Finish`] in six bits and the source of light in two.
    pub colour: [u8; 4],
    /// The second colour, then how open the vertex is to the sky in seven bits, and whether it has two sides.
    pub accent: [u8; 4],
    /// How much of each period the pulses fill along u and along v, then the normal in octahedral form.
    pub pattern: [u8; 4],
}

/// The indices of one part.
pub enum Layout {
    /// A terrain chunk: strips over every post, every second one and so on, each with its error in metres.
    Chunk(Vec<(Range<u32>, f32)>),
    /// A part of the city, or a level of a model.
    Objects {
        /// The triangles that have no texture.
        batches: Vec<(Batch, Range<u32>)>,
        /// The other triangles, by texture.
        textured: Vec<Textured>,
        /// The instances of models that stand in this part.
        models: Vec<Placed>,
        /// The heads of its street lamps, in ECEF.
        lamps: Arc<[Vec3d]>,
    },
}

impl Layout {
    fn of_model(plain: Range<u32>, textured: Vec<Textured>) -> Self {
        Self::Objects {
            batches: vec![(Batch::Solid, plain)],
            textured,
            models: Vec::new(),
            lamps: Arc::default(),
        }
    }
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
    pub(super) fn of_objects(origin: Vec3d, parts: &[Vec<Object>], purpose: Purpose) -> Self {
        let mut builder = MeshBuilder::new(origin, purpose);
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
        Shape::Prism(prism) => building::prism(builder, object, prism, &mut random),
        Shape::Faces(faces) => building::faces(builder, object, faces, &mut random),
        Shape::Road(stretch) => {
            road::stretch(builder, stretch, random.u8(..64).into());
            furniture::along(builder, object, stretch);
        }
        Shape::Junction(junction) => junction::junction(builder, junction),
        Shape::Tree { height_m } => tree::tree(builder, object, *height_m, &mut random),
        Shape::Model(instance) => builder.place(object, instance),
    }
    builder.end_object();
}
