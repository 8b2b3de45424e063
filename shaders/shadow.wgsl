// Draws the depth of what casts shadows into one tile of a shadow map.

@group(0) @binding(0) var finish_layers: texture_2d_array<f32>;
@group(0) @binding(1) var tiling: sampler;

// The start of `Vertex` in crates/world/src/mesh/mod.rs, then `Instance` in crates/render/src/instance.rs. The
// origin and the axes are already in the tile's clip space, of which `x.w` is a metre.
struct Caster {
    @location(0) position: vec3<f32>,
    @location(1) uv: vec2<f32>,
    @location(2) colour: vec4<f32>,
    @location(5) origin: vec3<f32>,
    @location(6) x: vec4<f32>,
    @location(7) y: vec4<f32>,
    @location(8) z: vec4<f32>,
}

fn placed(in: Caster) -> vec4<f32> {
    return vec4(mat3x3(in.x.xyz, in.y.xyz, in.z.xyz) * in.position + in.origin, 1.0);
}

@vertex
fn vertex_solid(in: Caster) -> @builtin(position) vec4<f32> {
    return placed(in);
}

// A render pass could only clear all the tiles at once.
@vertex
fn vertex_clear(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

struct Card {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) @interpolate(flat) layer: u32,
}

// A card faces the light. That of a lamp casts nothing.
@vertex
fn vertex_card(in: Caster) -> Card {
    let code = u32(round(255.0 * in.colour.a));
    let corner = in.uv * in.x.w * f32(code < 64u);
    return Card(placed(in) + vec4(corner, 0.0, 0.0), 0.5 + 0.5 * sign(in.uv), code);
}

@fragment
fn fragment_card(in: Card) {
    if textureSampleLevel(finish_layers, tiling, in.uv, in.layer, 2.0).a < 0.5 {
        discard;
    }
}
