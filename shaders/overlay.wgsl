// Stretches a picture over the viewport: a display's, a mirror's, or the instruments'. Alpha is premultiplied.

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
}

@vertex
fn vertex_main(@builtin(vertex_index) index: u32) -> Fragment {
    let uv = 2.0 * vec2(f32(index & 1u), f32(index >> 1u));
    return Fragment(vec4(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 0.0, 1.0), uv);
}

@fragment
fn copy(in: Fragment) -> @location(0) vec4<f32> {
    return textureSampleLevel(picture, bilinear, in.uv, 0.0);
}

// Left for right, in a dark housing with round corners.
@fragment
fn mirror(in: Fragment) -> @location(0) vec4<f32> {
    let size = vec2<f32>(textureDimensions(picture));
    let radius = 0.22 * size.y;
    let corner = abs(in.uv - 0.5) * size - 0.5 * size + radius;
    let inside_px = radius - length(max(corner, vec2(0.0))) - min(max(corner.x, corner.y), 0.0);
    let glass = textureSampleLevel(picture, bilinear, vec2(1.0 - in.uv.x, in.uv.y), 0.0).rgb;
    return vec4(mix(vec3(0.07), 0.92 * glass, saturate(inside_px - 0.012 * size.x - 1.0)), 1.0) * saturate(inside_px);
}
