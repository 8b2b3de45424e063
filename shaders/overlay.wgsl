// Stretches the instruments' pixel buffer over the viewport.

@group(0) @binding(0) var instruments: texture_2d<f32>;

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
}

@vertex
fn place_vertex(@builtin(vertex_index) index: u32) -> Fragment {
    let uv = 2.0 * vec2(f32(index & 1u), f32(index >> 1u));
    return Fragment(vec4(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 0.0, 1.0), uv);
}

@fragment
fn copy(in: Fragment) -> @location(0) vec4<f32> {
    return textureLoad(instruments, vec2<u32>(in.uv * vec2<f32>(textureDimensions(instruments))), 0);
}
