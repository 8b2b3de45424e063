// Draws an overlay's tints and lines over the finished picture.

struct Pixel {
    @builtin(position) clip: vec4<f32>,
    @location(0) colour: vec4<f32>,
}

// `Vertex` in crates/render/src/debug_pass.rs.
@vertex
fn vertex_main(@location(0) clip: vec4<f32>, @location(1) colour: vec4<f32>) -> Pixel {
    return Pixel(clip, colour);
}

@fragment
fn fragment_main(in: Pixel) -> @location(0) vec4<f32> {
    return in.colour;
}
