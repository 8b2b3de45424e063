// Roads and buildings: a vertex's colours, mixed as a generated finish says. See crates/render/src/finishes/tile.rs.

const WOODWORK = vec3(0.92, 0.91, 0.88);
const TUNNEL_LIGHT = vec3(0.62, 0.5, 0.34);
// How far glass lies behind the face of its wall, as a share of a bay.
const WINDOW_DEPTH = 0.055;
// Below this `v`, a ground floor's lowest row of texels is stretched down to the ground.
const PLINTH = 0.02;

struct Surface {
    @builtin(position) clip: vec4<f32>,
    // In the finish, then in the pulses of paint.
    @location(0) uv: vec4<f32>,
    // A `vertex_light`.
    @location(1) light: vec4<f32>,
    // A `shadow_place`, then the haze.
    @location(2) shadow_haze: vec4<f32>,
    @location(3) reflection: vec3<f32>,
    @location(4) point: vec3<f32>,
    @location(5) normal: vec3<f32>,
    // Each ends with a duty of the pulses.
    @location(6) @interpolate(flat) colour: vec4<f32>,
    @location(7) @interpolate(flat) accent: vec4<f32>,
    // The first layer; the least `v`; the share of the rooms that are lit; and how much the light of lamps counts.
    @location(8) @interpolate(flat) finish: vec4<f32>,
    // A cell's variant is its hash times the first, less the second.
    @location(9) @interpolate(flat) odds: vec2<f32>,
}

// What glass mirrors. It mirrors more of it when it is seen at a slant.
fn glass_reflection(point: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    let ray = normalize(point);
    let slant = 1.0 - abs(dot(ray, normal));
    let mirrored = reflect(ray, normal);
    // Low down, it shows the other side of the street and not the sky.
    let across = 0.3 * uniforms.groundlight;
    return mix(across, sky_radiance(mirrored), saturate(3.0 * dot(mirrored, upward()))) * (0.14 + 0.4 * slant * slant * slant);
}

// The light that casts no shadow, then how squarely the sun falls.
fn vertex_light(own: Unpacked) -> vec4<f32> {
    if own.illumination == ROOFED {
        return vec4(TUNNEL_LIGHT * own.openness * (1.0 + 2.0 * saturate(-dot(own.normal, upward()))), 0.0);
    }
    if own.illumination == RETROREFLECTIVE {
        return vec4(uniforms.skylight + 0.5 * uniforms.sunlight, 0.0);
    }
    return vec4(ambient_light(own.normal) * own.openness, max(dot(own.normal, uniforms.sun), 0.0));
}

fn surface(in: VertexInput, has_glass: bool) -> Surface {
    let own = unpacked(in);
    let scale = select(vec2(1.0), vec2(0.25, 1.0), own.finish == CROSSING);
    var uv = in.uv * scale;
    if own.finish < CROSSING {
        uv = (in.uv - vec2(0.5, 0.0)) * vec2(3.0, 2.0);
    }
    let lamps = select(1.0, 8.0, own.illumination == RETROREFLECTIVE);
    let is_shop = own.finish >= SHOPS && own.finish < DOORS;
    let finish = vec4(f32(own.finish), select(-1e9, PLINTH, own.finish >= WINDOWS), select(0.3, 0.75, is_shop), lamps);
    let odds = select(select(vec2(0.0), vec2(3.0, 0.0), own.finish >= WINDOWS), vec2(14.0, 11.0), own.finish == LANE);
    var reflection = vec3(0.0);
    if has_glass && QUALITY == 0 {
        reflection = glass_reflection(own.point, own.normal);
    }
    return Surface(
        project(own.point),
        vec4(uv, in.uv),
        vertex_light(own),
        vec4(shadow_place(own.point, own.normal), haze(own.point)),
        reflection,
        own.point,
        own.normal,
        vec4(in.colour.rgb, in.pattern.x),
        vec4(in.accent.rgb, in.pattern.y),
        finish,
        odds,
    );
}

fn layer_of(in: Surface, random: f32) -> i32 {
    return i32(in.finish.x + max(random * in.odds.x - in.odds.y, 0.0));
}

fn surface_light(in: Surface) -> vec3<f32> {
    let sun = uniforms.sunlight * (in.light.w * sun_visibility_at(in.shadow_haze.xyz));
    return in.light.rgb * sky_visibility(in.point, in.normal) + sun + lamp_light(in.point, in.normal) * in.finish.w;
}

// The mean over `width` of a train of pulses, each in the middle of its period.
fn pulses(at: vec2<f32>, duty: vec2<f32>) -> f32 {
    let width = fwidth(at) + 1e-3;
    let ends = vec4(at - 0.5 * width, at + 0.5 * width) - 0.5 + 0.5 * duty.xyxy;
    let sums = floor(ends) * duty.xyxy + min(fract(ends), duty.xyxy);
    let means = (sums.zw - sums.xy) / width;
    return saturate(means.x * means.y);
}

@vertex
fn vertex_pavement(in: VertexInput) -> Surface {
    return surface(in, false);
}

// A road is seen so flat that its usual mip level would leave no grain a few metres ahead.
@fragment
fn fragment_pavement(in: Surface) -> @location(0) vec4<f32> {
    let texel = textureSampleBias(finish_layers, tiling, in.uv.xy, layer_of(in, hash(in.uv.xy)), -1.25);
    let paint = pulses(in.uv.zw, vec2(in.colour.a, in.accent.a)) * texel.a;
    let colour = mix(in.colour.rgb * (2.0 * texel.r), in.accent.rgb * (0.5 + texel.r), paint);
    return vec4(hazed(tone_map(linear(colour) * surface_light(in)), in.shadow_haze.w), 1.0);
}

@vertex
fn vertex_structure(in: VertexInput) -> Surface {
    return surface(in, true);
}

@fragment
fn fragment_structure(in: Surface) -> @location(0) vec4<f32> {
    let uv = vec2(in.uv.x, max(in.uv.y, in.finish.y));
    let random = hash(uv);
    let layer = layer_of(in, random);
    var texel = textureSampleBias(finish_layers, tiling, uv, layer, -0.5);
    var reflection = in.reflection;
    if QUALITY > 0 {
        // A ray that enters an opening goes on to the glass, or meets the side of the opening first.
        let slope = in.point / max(-dot(in.point, in.normal), 0.4 * length(in.point));
        let shift = vec2(dot(slope, cross(upward(), in.normal)), dot(slope, upward()));
        let behind = textureSampleBias(finish_layers, tiling, uv + WINDOW_DEPTH * shift, layer, -0.5);
        texel = mix(texel, behind * vec4(0.65 + 0.35 * behind.b, 1.0, 1.0, 1.0), saturate(2.0 * texel.b));
        reflection = glass_reflection(in.point, in.normal);
    }
    let shade = 2.0 * texel.r;
    let colour = mix(mix(in.colour.rgb, in.accent.rgb, texel.g), WOODWORK, texel.a) * shade;
    let room = fract(37.0 * random);
    var glass = (reflection * (0.6 + 0.8 * room) + 0.03 * in.light.rgb) * shade;
    if IS_DARK {
        let is_lit = f32(room < in.finish.z * uniforms.darkness);
        glass += is_lit * texel.b * texel.b * texel.b * mix(vec3(0.75, 0.45, 0.18), vec3(0.6, 0.58, 0.45), fract(91.0 * random)) * shade * shade;
    }
    return vec4(hazed(tone_map(mix(linear(colour) * surface_light(in), glass, texel.b)), in.shadow_haze.w), 1.0);
}

struct Photographed {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv_haze: vec3<f32>,
    @location(1) point: vec3<f32>,
}

@vertex
fn vertex_textured(in: VertexInput) -> Photographed {
    let point = in.position + in.origin;
    return Photographed(project(point), vec3(in.uv, haze(point)), point);
}

// A photograph has its own daylight and shadows, so it only dims with the sky.
@fragment
fn fragment_textured(in: Photographed) -> @location(0) vec4<f32> {
    var light = min(2.6 * uniforms.skylight * mix(0.4, 1.0, saturate(uniforms.sunlight.r + 4.0 * uniforms.sky_fog)), vec3(1.0));
    light += 0.7 * lamp_light(in.point, upward());
    return vec4(hazed(textureSample(image, filtering, in.uv_haze.xy).rgb * sqrt(light), in.uv_haze.z), 1.0);
}
