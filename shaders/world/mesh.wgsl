// What every mesh of a world gives its shader.

@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var filtering: sampler;

// `Vertex` in crates/world/src/mesh/mod.rs, then `Instance` in crates/render/src/draw_list.rs.
struct VertexInput {
    @location(0) position: vec3<f32>,
    @location(1) uv: vec2<f32>,
    @location(2) colour: vec4<f32>,
    @location(3) accent: vec4<f32>,
    @location(4) pattern: vec4<f32>,
    @location(5) origin: vec3<f32>,
    // A model's axes, which for a voxel chain are its step table. Otherwise a tile's grain, then an overlay's tint.
    @location(6) x: vec4<f32>,
    @location(7) y: vec4<f32>,
    @location(8) z: vec4<f32>,
}
