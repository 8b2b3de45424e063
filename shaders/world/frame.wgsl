// The camera and the light of one frame. Points are from the eye, and all vectors are along the axes of ECEF.
//
// crates/render/src/world_shader.rs puts the constants `QUALITY` and `IS_DARK` before this file.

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
    // Linear light: on a surface that faces the sun, from the sky, and from the ground.
    sunlight: vec3<f32>,
    darkness: f32,
    skylight: vec3<f32>,
    deepest_sinking_m: f32,
    groundlight: vec3<f32>,
    // How much of the sky the fog hides.
    sky_fog: f32,
    // The sky's colours as they are displayed. The glow is what a low sun adds around itself.
    zenith: vec3<f32>,
    horizon: vec3<f32>,
    glow: vec3<f32>,
    haze_colour: vec3<f32>,
    // The axes of the sun's shadow maps.
    ecef_from_sun: mat3x3<f32>,
    // For the far, the near and the overhead map: the eye's place and depth in it, and the share of it that a metre is.
    shadows: array<vec4<f32>, 3>,
    // East, north and up of that map's middle.
    eye_in_lamp_map: vec3<f32>,
    headlights: vec3<f32>,
    headlight_strength: f32,
    // The car's right, forward and up.
    ecef_from_car: mat3x3<f32>,
}

@group(0) @binding(0) var<uniform> uniforms: FrameUniforms;
@group(0) @binding(1) var far_shadows: texture_depth_2d;
@group(0) @binding(2) var near_shadows: texture_depth_2d;
@group(0) @binding(3) var overhead: texture_depth_2d;
@group(0) @binding(4) var comparison: sampler_comparison;
@group(0) @binding(5) var lamp_map: texture_2d<f32>;
@group(0) @binding(6) var lamp_sampler: sampler;
@group(0) @binding(7) var finish_layers: texture_2d_array<f32>;
@group(0) @binding(8) var tiling: sampler;

fn project(point: vec3<f32>) -> vec4<f32> {
    return vec4(dot(point, uniforms.right), dot(point, uniforms.up), uniforms.near_m, dot(point, uniforms.forward));
}

fn upward() -> vec3<f32> {
    return uniforms.ecef_from_local[2];
}
