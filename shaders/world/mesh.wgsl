// What every mesh of a world gives its shader.

@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var filtering: sampler;

// `Vertex` in crates/world/src/mesh/mod.rs, then `Instance` in crates/render/src/instance.rs.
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

// `Finish` and `Illumination` in crates/world/src/mesh/style.rs.
const LANE = 0u;
const CROSSING = 5u;
const TERRAIN = 14u;
const WINDOWS = 19u;
const SHOPS = 37u;
const DOORS = 40u;
const ROOFED = 1u;
const RETROREFLECTIVE = 2u;
const LAMP = 3u;

// What `SurfaceStyle::vertex` packed into a vertex of the terrain or the city.
struct Unpacked {
    point: vec3<f32>,
    normal: vec3<f32>,
    finish: u32,
    illumination: u32,
    openness: f32,
}

fn unpacked(in: VertexInput) -> Unpacked {
    let point = in.position + in.origin;
    let folded = 2.0 * in.pattern.zw - 1.0;
    let z = 1.0 - abs(folded.x) - abs(folded.y);
    let normal = normalize(vec3(folded - select(vec2(-1.0), vec2(1.0), folded >= vec2(0.0)) * saturate(-z), z));
    let codes = vec2<u32>(round(255.0 * vec2(in.colour.a, in.accent.a)));
    let is_turned = (codes.y & 1u) == 1u && dot(normal, point) > 0.0;
    return Unpacked(point, select(normal, -normal, is_turned), codes.x & 63u, codes.x >> 6u, in.accent.a);
}

// From 0 to 1, and independent for each cell of a grid.
fn hash(at: vec2<f32>) -> f32 {
    let bits = vec2<u32>(vec2<i32>(floor(at))) * vec2(0x9e3779b1u, 0x85ebca77u);
    let mixed = bits.x ^ bits.y;
    return f32(((mixed ^ (mixed >> 15u)) * 0xc2b2ae3du) >> 16u) / 65536.0;
}
