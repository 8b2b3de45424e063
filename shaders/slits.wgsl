// Draws the walls, the road and the backdrop from the pictures that `sum.wgsl` left in the atlas.

@group(0) @binding(0) var atlas: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;

struct Pixel {
    @builtin(position) clip: vec4<f32>,
    // Where in the atlas, and how opaque.
    @location(0) look: vec3<f32>,
}

// `Vertex` in src/render/slits.rs.
@vertex
fn place_vertex(@location(0) clip: vec4<f32>, @location(1) look: vec3<f32>) -> Pixel {
    return Pixel(clip, look);
}

@fragment
fn paint(in: Pixel) -> @location(0) vec4<f32> {
    return textureSampleLevel(atlas, bilinear, in.look.xy, 0.0) * vec4(1.0, 1.0, 1.0, in.look.z);
}
