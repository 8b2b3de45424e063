// The light that reaches a surface, and the way from there to the display.
//
// Displayed colours are taken as the square roots of linear ones. That is near enough to sRGB, and far cheaper.

const EARTH_RADIUS_M = 6371000.0;
// Haze thins by e over this height, and at sea level hides that much over this distance.
const HAZE_HEIGHT_M = 2200.0;
const VISIBILITY_M = 18000.0;
// As in crates/render/src/lamp_map.rs.
const LAMP_MAP_M = 384.0;
const LAMP_HEIGHTS_M = 128.0;

fn linear(displayed: vec3<f32>) -> vec3<f32> {
    return displayed * displayed;
}

// Dark and middle tones stay as they are, and bright ones bend towards white instead of clipping.
fn tone_map(radiance: vec3<f32>) -> vec3<f32> {
    let held = clamp(radiance, vec3(0.0), vec3(2.0));
    return sqrt(held - 0.25 * held * held);
}

fn ambient_light(normal: vec3<f32>) -> vec3<f32> {
    return mix(uniforms.groundlight, uniforms.skylight, 0.5 + 0.5 * dot(normal, upward()));
}

fn sun_light(normal: vec3<f32>) -> vec3<f32> {
    return uniforms.sunlight * max(dot(normal, uniforms.sun), 0.0);
}

// Street lamps light what is below them, and not a road on another level.
fn street_lamp_light(point: vec3<f32>, normal: vec3<f32>) -> f32 {
    let place = point * uniforms.ecef_from_local + uniforms.eye_in_lamp_map;
    let texel = textureSampleLevel(lamp_map, lamp_sampler, 0.5 + place.xy / LAMP_MAP_M, 0.0);
    let below_m = (texel.g - 0.5) * LAMP_HEIGHTS_M - place.z;
    let level = saturate(0.25 + below_m / 7.0) * saturate(4.0 - below_m / 3.5);
    return texel.r * texel.r * level * (0.65 + 0.35 * dot(normal, upward()));
}

// A dipped beam. It is brightest just under its level cut-off, which is what reaches far down the road.
fn headlight(point: vec3<f32>, normal: vec3<f32>) -> f32 {
    let from_car = point - uniforms.headlights;
    let place = from_car * uniforms.ecef_from_car;
    let slopes = place.xz / max(place.y + 1.0, 0.01);
    let spread = 1.0 / (1.0 + 9.0 * slopes.x * slopes.x);
    let beam = spread * spread * (0.03 + saturate(0.5 - 40.0 * slopes.y)) * saturate(0.4 * place.y);
    let facing = 0.5 + 1.2 * saturate(-dot(normal, uniforms.ecef_from_car[1]));
    return uniforms.headlight_strength * beam * facing * 3.2 / (1.0 + dot(from_car, from_car) / 420.0);
}

fn lamp_light(point: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    if !IS_DARK {
        return vec3(0.0);
    }
    let lamps = vec3(1.1, 0.86, 0.55) * street_lamp_light(point, normal) + vec3(1.0, 0.97, 0.88) * headlight(point, normal);
    return uniforms.darkness * lamps;
}

fn light_at(point: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    return ambient_light(normal) + sun_light(normal) * sun_visibility(point, normal) + lamp_light(point, normal);
}

// What a displayed colour of level ground is multiplied by when something comes between it and the sun.
fn shadow_factor(point: vec3<f32>) -> vec3<f32> {
    return sqrt((uniforms.skylight + lamp_light(point, upward())) / light_at(point, upward()));
}

// What a mirror shows along a unit ray: the sky without its clouds and its sun, or the ground.
fn sky_radiance(ray: vec3<f32>) -> vec3<f32> {
    let rise = dot(ray, upward());
    let lowness = 1.0 / (1.0 + 5.0 * abs(rise));
    let sunward = max(dot(ray, uniforms.sun), 0.0);
    let sky = mix(uniforms.zenith, uniforms.horizon, lowness) + uniforms.glow * (lowness * sunward * sunward);
    return mix(0.25 * uniforms.groundlight, linear(mix(sky, uniforms.haze_colour, uniforms.sky_fog)), saturate(1.0 + 12.0 * rise));
}

// How much of a point the haze hides: the integral of an exponential along a straight climb.
fn haze(point: vec3<f32>) -> f32 {
    let there_m = length(point + upward() * (EARTH_RADIUS_M + uniforms.altitude_m)) - EARTH_RADIUS_M;
    let low = max(min(there_m, uniforms.altitude_m), 0.0) / HAZE_HEIGHT_M;
    let climb = abs(there_m - uniforms.altitude_m) / HAZE_HEIGHT_M + 0.01;
    return 1.0 - exp(-length(point) * (exp(-low) * (1.0 - exp(-climb)) / climb / VISIBILITY_M + uniforms.fog_per_m));
}

fn hazed(displayed: vec3<f32>, hidden: f32) -> vec3<f32> {
    return mix(displayed, uniforms.haze_colour, hidden);
}
