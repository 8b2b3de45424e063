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
}

@group(0) @binding(0) var<uniform> uniforms: FrameUniforms;

fn project(point: vec3<f32>) -> vec4<f32> {
    return vec4(dot(point, uniforms.right), dot(point, uniforms.up), uniforms.near_m, dot(point, uniforms.forward));
}

fn upward() -> vec3<f32> {
    return uniforms.ecef_from_local[2];
}
