//! The vertex buffers that a world's meshes are drawn from, in the picture and in shadow maps.

use bytemuck::{Pod, Zeroable};
use eigendrive_world::mesh::Vertex;

/// The end of `VertexInput` in `shaders/world/mesh.wgsl`: one for each draw, or for each instance of a model.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Instance {
    pub origin: [f32; 3],
    /// A model's axes with the light of a filmed street, or else a tile's grain and an overlay's tint.
    pub axes: [[f32; 4]; 3],
}

/// The vertices of a mesh, and its instances.
pub const VERTEX_LAYOUTS: [wgpu::VertexBufferLayout; 2] = [
    wgpu::VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x2, 2 => Unorm8x4, 3 => Unorm8x4, 4 => Unorm8x4],
    },
    wgpu::VertexBufferLayout {
        array_stride: size_of::<Instance>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![5 => Float32x3, 6 => Float32x4, 7 => Float32x4, 8 => Float32x4],
    },
];
