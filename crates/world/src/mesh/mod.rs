//! Turns a node into triangles as it pages in. The file holds footprints and centre lines, which are far
//! smaller than their triangles, and which queries, driving and edits need anyway.
//!
//! Light is baked into the colours. Windows and road markings are not geometry: each is the product of two
//! trains of pulses over a vertex's `uv`, which the shader filters exactly at any distance.

mod building;
mod mason;
mod model;
mod pieces;
mod road;
mod terrain;
mod tree;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::{Sphere, Vec3, Vec3d};
use nalgebra::Matrix3;

use self::mason::Mason;
use crate::{Model, Object, Shape, Sky, Texture};

pub use self::pieces::{Piece, Pieces};

/// Ends a triangle strip.
pub const RESTART: u32 = u32::MAX;

/// The arguments of `place` in `shaders/world.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct Vertex {
    /// From the mesh's origin, along the axes of ECEF.
    pub position: [f32; 3],
    pub uv: [f32; 2],
    pub colour: [u8; 4],
    /// The pulses' colour.
    pub accent: [u8; 4],
    /// How much of each period the pulses fill along u and along v, how light a frame they have, and how much
    /// one differs from the next.
    pub pattern: [u8; 4],
}

/// The indices of one part.
pub enum Layout {
    /// Strips over every post, every second one and so on, each with its error.
    Chunk(Vec<(Range<u32>, f32)>),
    Objects {
        patterned: Range<u32>,
        textured: Vec<Textured>,
        models: Vec<Placed>,
    },
}

pub struct Textured {
    pub indices: Range<u32>,
    pub texture: Texture,
    /// The size of a texel of the first level.
    pub texel_m: f32,
    pub bounds: Sphere,
}

/// An instance of a model, in ECEF. The model's own triangles page apart from the node's.
pub struct Placed {
    pub model: Arc<Model>,
    pub bounds: Sphere,
    pub origin: Vec3d,
    pub axes: Matrix3<f32>,
    pub scale: f32,
}

#[derive(Default)]
pub struct Mesh {
    pub origin: Vec3d,
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
    pub layouts: Vec<Layout>,
    /// Where the indices of an object, of a texture's faces or of a chunk's strips end.
    pub cuts: Vec<u32>,
    /// For a tile: where the ground's fine grain starts, and how much of it spans the tile, east and north.
    pub grain: [f32; 4],
}

impl Mesh {
    pub(super) fn of_objects(origin: Vec3d, parts: &[Vec<Object>], sky: &Sky) -> Self {
        let mut mason = Mason::new(origin, sky);
        for objects in parts {
            objects.iter().for_each(|object| lay(&mut mason, object));
            mason.end_part();
        }
        mason.mesh
    }

    fn cut(&mut self) {
        self.cuts.push(self.indices.len() as u32);
    }

    pub(super) fn triangles(&self) -> Vec<[Vec3d; 3]> {
        self.indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|at| self.point(at))).collect()
    }

    fn point(&self, index: u32) -> Vec3d {
        self.origin + Vec3::from(self.vertices[index as usize].position).cast()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.vertices[..]) + size_of_val(&self.indices[..])
    }
}

fn lay(mason: &mut Mason, object: &Object) {
    // A stand-in has the same key, and so the same look.
    let mut random = fastrand::Rng::with_seed(object.key);
    mason.begin(object);
    match &object.shape {
        Shape::Prism(prism) => building::prism(mason, prism, &mut random),
        Shape::Faces(faces) => building::faces(mason, faces, object.kind, &mut random),
        Shape::Road(stretch) => road::stretch(mason, stretch),
        Shape::Junction(junction) => road::junction(mason, junction),
        Shape::Tree { height_m } => tree::tree(mason, *height_m, &mut random),
        Shape::Model(instance) => mason.place(object, instance),
    }
    mason.mesh.cut();
}
