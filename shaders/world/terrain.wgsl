// The terrain. Its image gives the colour, and the colour says whether it is grass, paving or water.

// One tile of the finish spans so many cells of the grain, on land and on water.
const LAND_CELLS = 8.0;
const WATER_CELLS = 64.0;

struct Ground {
    @builtin(position) clip: vec4<f32>,
    // In the tile's image, then in the grain.
    @location(0) places: vec4<f32>,
    // The sky's light, then how squarely the sun falls.
    @location(1) light: vec4<f32>,
    // A `shadow_place`, then the haze.
    @location(2) shadow_haze: vec4<f32>,
    @location(3) slant: f32,
    @location(4) point: vec3<f32>,
    @location(5) normal: vec3<f32>,
}

// The terrain is drawn lower by about its allowed error, so that it never covers what lies on it.
fn sunk(point: vec3<f32>) -> vec3<f32> {
    return point - upward() * min(length(point) * uniforms.sinking, uniforms.deepest_sinking_m);
}

fn place_in_image(uv: vec2<f32>) -> vec2<f32> {
    let size = vec2<f32>(textureDimensions(image));
    return (uv * (size - 1.0) + 0.5) / size;
}

// A `vertex_light`, from which the light that was painted into the image is taken out.
fn ground_light(in: VertexInput, normal: vec3<f32>) -> vec4<f32> {
    let painted = max(2.0 * in.colour.r, 0.65);
    return vec4(ambient_light(normal), max(dot(normal, uniforms.sun), 0.0)) / (painted * painted);
}

// Water is a greenish blue.
fn wetness(colour: vec3<f32>) -> f32 {
    return saturate(14.0 * min(min(colour.b - 1.5 * colour.r, colour.b - 1.1 * colour.g), colour.g - 1.15 * colour.r));
}

// How flatly water is seen at a point. Each ripple adds to that, or takes from it.
fn slant_at(point: vec3<f32>) -> f32 {
    return 0.85 + 1.3 * min(dot(normalize(point), upward()), 0.0);
}

// The sky that water mirrors at a slant, and its share of the water's colour.
fn water_reflection(slant: f32) -> vec4<f32> {
    let share = saturate(slant) * saturate(slant);
    return vec4(mix(uniforms.zenith, uniforms.haze_colour, share), 0.75 * share);
}

@vertex
fn vertex_ground(in: VertexInput) -> Ground {
    let own = unpacked(in);
    let places = vec4(place_in_image(in.uv), in.x.xy + in.uv * in.x.zw);
    let light = ground_light(in, own.normal);
    let shadow_haze = vec4(shadow_place(own.point, own.normal), haze(own.point));
    return Ground(project(sunk(own.point)), places, light, shadow_haze, slant_at(own.point), own.point, own.normal);
}

@fragment
fn fragment_ground(in: Ground) -> @location(0) vec4<f32> {
    var colour = textureSampleLevel(image, filtering, in.places.xy, 0.0).rgb;
    let wet = wetness(colour);
    let green = saturate(16.0 * (colour.g - colour.b) - 0.9);
    let grain = textureSampleBias(finish_layers, tiling, in.places.zw / select(LAND_CELLS, WATER_CELLS, wet > 0.0), TERRAIN, -1.0);
    colour *= 2.0 * mix(mix(grain.g, grain.r, green), 0.4, wet);
    if QUALITY > 0 {
        colour *= 1.0 + 0.5 * (1.0 - wet) * (textureSample(finish_layers, tiling, in.places.zw / 256.0, TERRAIN).a - 0.5);
    }
    let sun = uniforms.sunlight * (in.light.w * sun_visibility_at(in.shadow_haze.xyz));
    let light = in.light.rgb * sky_visibility(in.point, in.normal) + sun + lamp_light(in.point, in.normal);
    let sky = water_reflection(in.slant + 0.8 * (grain.b - 0.5));
    return vec4(hazed(mix(tone_map(linear(colour) * light), sky.rgb, wet * sky.a), in.shadow_haze.w), 1.0);
}
