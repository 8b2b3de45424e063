// The sky, with its clouds and its sun.

const AIR_HEIGHT_M = 11000.0;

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
    let from_sun = 1.0 - dot(ray, uniforms.sun * uniforms.ecef_from_local);
    let glow = uniforms.glow * saturate(0.16 * air) / (1.0 + 3.0 * from_sun * from_sun + 2.0 * from_sun);
    colour += glow;
    let cloudiness = saturate(8.0 * ray.z - 0.3) * saturate(1.5 - uniforms.altitude_m / 1500.0);
    let thickness = textureSampleLevel(finish_layers, tiling, 0.2 * ray.xy / (abs(ray.z) + 0.15), TERRAIN, 0.0).a;
    let cloud = sqrt(1.1 * uniforms.skylight + 0.5 * uniforms.sunlight) * (1.45 - 0.7 * thickness) + glow;
    colour = mix(colour, cloud, 0.9 * cloudiness * smoothstep(0.55, 0.76, thickness));
    colour += uniforms.sunlight * (saturate(air) * 0.001 + 0.0001) / (from_sun + 0.0007 * saturate(air) + 0.00005);
    // Through a gap in the ground, earth shows less than sky would.
    return vec4(mix(mix(colour, 0.5 * sqrt(uniforms.groundlight), saturate(-lowest_m / 2000.0)), uniforms.haze_colour, uniforms.sky_fog), 1.0);
}
