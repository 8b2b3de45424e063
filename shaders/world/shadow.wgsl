// Reads the maps of crates/render/src/shadow_map.rs: how much of the sun, and how much of the sky, a point sees.

const SHADOW_DEPTH_M = 16000.0;
// The share of a map's side, from the eye, at which its shadows have faded.
const SHADOW_REACH = 0.35;

// Metres from the eye along the sun's axes. The point is lifted off its surface, which would otherwise shade it.
fn shadow_place(point: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    return (point + normal * select(0.06, 0.12, QUALITY == 0) + uniforms.sun * 0.04) * uniforms.ecef_from_sun;
}

// 1 well within a map's reach, and 0 beyond it.
fn within_reach(place: vec3<f32>, eye_and_scale: vec4<f32>) -> f32 {
    return saturate(16.0 * (SHADOW_REACH - max(abs(place.x), abs(place.y)) * eye_and_scale.w));
}

// The share of some points, on a spiral of this radius around a place, that nothing covers.
fn uncovered(map: texture_depth_2d, eye_and_scale: vec4<f32>, place: vec3<f32>, taps: i32, radius_m: f32) -> f32 {
    let depth = eye_and_scale.z + place.z / SHADOW_DEPTH_M;
    var sum = 0.0;
    var turn = vec2(radius_m, 0.0);
    for (var tap = 0; tap < taps; tap++) {
        let at = place.xy + turn * sqrt((f32(tap) + 0.5) / f32(taps));
        sum += textureSampleCompareLevel(map, comparison, eye_and_scale.xy + at * eye_and_scale.w, depth);
        turn = mat2x2(-0.7374, 0.6755, -0.6755, -0.7374) * turn;
    }
    return sum / f32(taps);
}

// For a `shadow_place`.
fn sun_visibility_at(place: vec3<f32>) -> f32 {
    let far = uniforms.shadows[0];
    if QUALITY == 0 {
        let seen = textureSampleCompareLevel(far_shadows, comparison, far.xy + place.xy * far.w, far.z + place.z / SHADOW_DEPTH_M);
        return mix(1.0, seen, within_reach(place, far));
    }
    let near = uniforms.shadows[1];
    let taps = 4 * QUALITY;
    let afar = mix(1.0, uncovered(far_shadows, far, place + vec3(0.0, 0.0, 0.2), taps / 2, 0.15), within_reach(place, far));
    return mix(afar, uncovered(near_shadows, near, place, taps, 0.06), within_reach(place, near));
}

fn sun_visibility(point: vec3<f32>, normal: vec3<f32>) -> f32 {
    return sun_visibility_at(shadow_place(point, normal));
}

// Less of the sky reaches the ground beside a wall, and whatever is under a tree or a bridge.
fn sky_visibility(point: vec3<f32>, normal: vec3<f32>) -> f32 {
    if QUALITY == 0 {
        return 1.0;
    }
    let local = normal * uniforms.ecef_from_local;
    let place = point * uniforms.ecef_from_local + vec3(1.9 * local.xy, 0.9);
    let open = uncovered(overhead, uniforms.shadows[2], place, 4 + 4 * QUALITY, 1.3);
    return 1.0 - 0.55 * (1.0 - open) * within_reach(place, uniforms.shadows[2]);
}
