// Draws the walls, the road and the backdrop from the pictures that `sum.wgsl` left in the atlas.

@group(0) @binding(0) var atlas: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;

// As in world.wgsl.
const FOG = vec3(0.78, 0.8, 0.82);

struct Pixel {
    @builtin(position) clip: vec4<f32>,
    // Where in the atlas, how opaque, and how foggy.
    @location(0) look: vec4<f32>,
}

// `Vertex` in src/render/slits.rs.
@vertex
fn place_vertex(@location(0) clip: vec4<f32>, @location(1) look: vec4<f32>) -> Pixel {
    return Pixel(clip, look);
}

@fragment
fn paint(in: Pixel) -> @location(0) vec4<f32> {
    let texel = textureSampleLevel(atlas, bilinear, in.look.xy, 0.0);
    return vec4(mix(texel.rgb, FOG, in.look.w), texel.a * in.look.z);
}
