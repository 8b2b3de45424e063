// The terrain.

// From 0 to 1, and repeating after 1024 cells.
fn hash(cell: vec2<i32>) -> f32 {
    let bits = vec2<u32>(cell & vec2(1023)) * vec2(0x9e3779b1u, 0x85ebca77u);
    let mixed = bits.x ^ bits.y;
    return f32(((mixed ^ (mixed >> 15u)) * 0xc2b2ae3du) >> 24u) / 255.0;
}

fn noise(at: vec2<f32>) -> f32 {
    let cell = vec2<i32>(floor(at));
    let share = smoothstep(vec2(0.0), vec2(1.0), fract(at));
    let west = vec2(hash(cell), hash(cell + vec2(0, 1)));
    let between = mix(west, vec2(hash(cell + vec2(1, 0)), hash(cell + 1)), share.x);
    return mix(between.x, between.y, share.y);
}

struct Ground {
    @builtin(position) clip: vec4<f32>,
    // In the tile's image, then in the grain.
    @location(0) places: vec4<f32>,
    @location(1) haze: f32,
}

// The terrain is drawn lower by about its allowed error, so that it never covers what lies on it.
fn sunk(point: vec3<f32>) -> vec3<f32> {
    return point - uniforms.ecef_from_local[2] * min(length(point) * uniforms.sinking, uniforms.deepest_sinking_m);
}

@vertex
fn vertex_ground(in: VertexInput) -> Ground {
    let point = in.position + in.origin;
    let size = vec2<f32>(textureDimensions(image));
    return Ground(project(sunk(point)), vec4((in.uv * (size - 1.0) + 0.5) / size, in.x.xy + in.uv * in.x.zw), haze(point));
}

@fragment
fn fragment_ground(in: Ground) -> @location(0) vec4<f32> {
    var colour = textureSampleLevel(image, filtering, in.places.xy, 0.0).rgb;
    // Fine noise makes motion visible on plain ground. It fades as its cells shrink to a pixel.
    let strength = 0.16 * saturate(1.0 - fwidth(in.places.z) - fwidth(in.places.w));
    if strength > 0.0 {
        colour *= 1.0 + strength * (noise(in.places.zw) - 0.5);
    }
    return vec4(mix(colour, uniforms.haze_colour, in.haze), 1.0);
}
