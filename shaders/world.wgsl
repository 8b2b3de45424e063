// Draws the terrain, the city and the sky. Positions are from the eye, along the axes of ECEF.

// `FrameUniforms` in crates/render/src/frame_uniforms.rs.
struct FrameUniforms {
    // The camera's axes. Right and up are scaled to clip space, and lean forward for an off-axis display.
    right: vec3<f32>,
    near_m: f32,
    up: vec3<f32>,
    // How far the terrain sinks for each metre of distance.
    sinking: f32,
    forward: vec3<f32>,
    altitude_m: f32,
    // East, north and up where the eye is.
    ecef_from_local: mat3x3<f32>,
    sun: vec3<f32>,
    fog_per_m: f32,
    zenith: vec3<f32>,
    deepest_sinking_m: f32,
    horizon: vec4<f32>,
}

@group(0) @binding(0) var<uniform> uniforms: FrameUniforms;
@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var filtering: sampler;

const EARTH_RADIUS_M = 6371000.0;
// Haze and air thin by e over these heights, and haze at sea level hides that much over this distance.
const HAZE_HEIGHT_M = 2200.0;
const AIR_HEIGHT_M = 11000.0;
const VISIBILITY_M = 18000.0;
const FOG = vec3(0.78, 0.8, 0.82);
const SKY_FOG_M = 600.0;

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

fn project(point: vec3<f32>) -> vec4<f32> {
    return vec4(dot(point, uniforms.right), dot(point, uniforms.up), uniforms.near_m, dot(point, uniforms.forward));
}

// How much of a point the haze hides: the integral of an exponential along a straight climb.
fn haze(point: vec3<f32>) -> f32 {
    let there_m = length(point + uniforms.ecef_from_local[2] * (EARTH_RADIUS_M + uniforms.altitude_m)) - EARTH_RADIUS_M;
    let low = max(min(there_m, uniforms.altitude_m), 0.0) / HAZE_HEIGHT_M;
    let climb = abs(there_m - uniforms.altitude_m) / HAZE_HEIGHT_M + 0.01;
    return 1.0 - exp(-length(point) * (exp(-low) * (1.0 - exp(-climb)) / climb / VISIBILITY_M + uniforms.fog_per_m));
}

// How much of the sky the fog hides.
fn sky_fog() -> f32 {
    return 1.0 - exp(-SKY_FOG_M * uniforms.fog_per_m);
}

// The colour of the haze.
fn haze_colour() -> vec3<f32> {
    return mix(uniforms.horizon.rgb, FOG, saturate(SKY_FOG_M * uniforms.fog_per_m));
}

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
    return vec4(mix(colour, haze_colour(), in.haze), 1.0);
}

struct Patterned {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) colour: vec3<f32>,
    @location(2) accent: vec3<f32>,
    @location(3) @interpolate(flat) pattern: vec4<f32>,
}

@vertex
fn vertex_patterned(in: VertexInput) -> Patterned {
    let point = in.position + in.origin;
    let hidden = haze(point);
    let colour = mix(in.colour.rgb, haze_colour(), hidden);
    return Patterned(project(point), in.uv, colour, mix(in.accent.rgb, haze_colour(), hidden), vec4(in.pattern.xy, in.pattern.zw * (1.0 - hidden)));
}

// The mean over `width` of a train of pulses, each in the middle of its period.
fn pulses(at: vec2<f32>, width: vec2<f32>, duty: vec2<f32>) -> f32 {
    let ends = vec4(at - 0.5 * width, at + 0.5 * width) - 0.5 + 0.5 * duty.xyxy;
    let sums = floor(ends) * duty.xyxy + min(fract(ends), duty.xyxy);
    let means = (sums.zw - sums.xy) / width;
    return saturate(means.x * means.y);
}

@fragment
fn fragment_patterned(in: Patterned) -> @location(0) vec4<f32> {
    let width = fwidth(in.uv) + 1e-3;
    let inner = pulses(in.uv, width, in.pattern.xy);
    var colour = mix(in.colour, in.accent, inner);
    if in.pattern.z > 0.0 {
        // A window: a frame, a bar down its middle, and panes that mirror more sky towards their tops.
        let sharp = saturate(1.5 - 2.0 * max(width.x, width.y));
        let frame = pulses(in.uv, width, min(in.pattern.xy + 0.06, vec2(1.0))) - inner + pulses(in.uv, width, vec2(0.025, in.pattern.y));
        let reflection = hash(vec2<i32>(floor(in.uv))) + fract(in.uv.y) - 1.0;
        colour += in.accent * (inner * reflection * in.pattern.w * sharp);
        colour = mix(colour, vec3(1.08 * max(in.colour.r, in.colour.b)), frame * in.pattern.z);
    }
    return vec4(colour, 1.0);
}

struct Textured {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) haze: f32,
}

@vertex
fn vertex_textured(in: VertexInput) -> Textured {
    let point = in.position + in.origin;
    return Textured(project(point), in.uv, haze(point));
}

@fragment
fn fragment_textured(in: Textured) -> @location(0) vec4<f32> {
    return vec4(mix(textureSample(image, filtering, in.uv).rgb, haze_colour(), in.haze), 1.0);
}

struct Lit {
    @builtin(position) clip: vec4<f32>,
    // A model's colour, or for a textured one its place in the texture and its light.
    @location(0) look: vec3<f32>,
    @location(1) haze: f32,
}

// Lit as `Sky::light` in crates/world/src/sky.rs lights everything else.
fn lit(in: VertexInput) -> Lit {
    let axes = mat3x3(in.x.xyz, in.y.xyz, in.z.xyz);
    let point = axes * in.position + in.origin;
    let normal = normalize(axes * (in.accent.xyz - 0.5)) * uniforms.ecef_from_local;
    let sunward = dot(normal, uniforms.sun);
    return Lit(project(point), vec3(in.uv, 0.64 + 0.05 * normal.z + 0.42 * max(sunward, 0.25 * sunward)), haze(point));
}

@vertex
fn vertex_textured_model(in: VertexInput) -> Lit {
    return lit(in);
}

@fragment
fn fragment_textured_model(in: Lit) -> @location(0) vec4<f32> {
    return vec4(mix(textureSample(image, filtering, in.look.xy).rgb * in.look.z, haze_colour(), in.haze), 1.0);
}

// A lamp has a pattern, and gives its own light.
@vertex
fn vertex_model(in: VertexInput) -> Lit {
    let corner = lit(in);
    return Lit(corner.clip, mix(in.colour.rgb * mix(corner.look.z, 1.0, in.pattern.x), haze_colour(), corner.haze), 0.0);
}

@fragment
fn fragment_model(in: Lit) -> @location(0) vec4<f32> {
    return vec4(in.look, 1.0);
}

struct Tinted {
    @builtin(position) clip: vec4<f32>,
    @location(0) tint: vec4<f32>,
}

// Slightly nearer than the surface that it lies on.
fn tinted(point: vec3<f32>, tint: vec4<f32>) -> Tinted {
    return Tinted(project(point) * vec4(1.0, 1.0, 1.00001, 1.0), tint);
}

@vertex
fn vertex_tinted_city(in: VertexInput) -> Tinted {
    return tinted(in.position + in.origin, in.y);
}

@vertex
fn vertex_tinted_ground(in: VertexInput) -> Tinted {
    return tinted(sunk(in.position + in.origin), in.y);
}

@fragment
fn fragment_tinted(in: Tinted) -> @location(0) vec4<f32> {
    return in.tint;
}

struct Sky {
    @builtin(position) clip: vec4<f32>,
    // East, north and up.
    @location(0) ray: vec3<f32>,
}

@vertex
fn vertex_sky(@builtin(vertex_index) index: u32) -> Sky {
    let at = vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    let shift = vec2(dot(uniforms.right, uniforms.forward), dot(uniforms.up, uniforms.forward));
    let right = uniforms.right - shift.x * uniforms.forward;
    let up = uniforms.up - shift.y * uniforms.forward;
    let ray = uniforms.forward + (at.x - shift.x) * right / dot(right, right) + (at.y - shift.y) * up / dot(up, up);
    return Sky(vec4(at, 0.0, 1.0), ray * uniforms.ecef_from_local);
}

@fragment
fn fragment_sky(in: Sky) -> @location(0) vec4<f32> {
    let ray = normalize(in.ray);
    // The air along a ray: by its lowest point, and by how flat it is. About 1 straight up from the ground.
    let lowest_m = (EARTH_RADIUS_M + uniforms.altitude_m) * select(1.0, length(ray.xy), ray.z < 0.0) - EARTH_RADIUS_M;
    let air = exp(-max(lowest_m, 0.0) / AIR_HEIGHT_M) / (max(ray.z, 0.0) + 0.09);
    var colour = mix(uniforms.zenith * sqrt(saturate(1.2 * air)), uniforms.horizon.rgb, saturate(1.04 - 1.04 * exp((1.0 - air) / 3.0)));
    let cloudiness = saturate(8.0 * ray.z - 0.3) * saturate(1.5 - uniforms.altitude_m / 1500.0);
    if cloudiness > 0.0 {
        let at = ray.xy / (ray.z + 0.15) * 1.7 + 40.0;
        let cloud = 0.68 * noise(at) + 0.32 * noise(2.7 * at.yx);
        colour = mix(colour, vec3(0.95, 0.96, 0.98), 0.85 * cloudiness * smoothstep(0.58, 0.88, cloud));
    }
    let from_sun = 1.0 - dot(ray, uniforms.sun);
    colour += vec3(1.0, 0.95, 0.8) * (saturate(air) * 0.002 + 0.0001) / (from_sun + 0.002 * saturate(air) + 0.00005);
    // Through a gap in the ground, earth shows less than sky would.
    return vec4(mix(mix(colour, vec3(0.3, 0.3, 0.25), saturate(-lowest_m / 2000.0)), FOG, sky_fog()), 1.0);
}
