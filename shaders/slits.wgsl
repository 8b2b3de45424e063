// Draws a street's patches from the pictures that `sum.wgsl` left in the atlas.

@group(0) @binding(0) var atlas: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;

// As in crates/render/src/lighting.rs.
const FOG = vec3(0.78, 0.8, 0.82);
const LUMA = vec3(0.299, 0.587, 0.114);

struct Pixel {
    @builtin(position) clip: vec4<f32>,
    // Where in the atlas, how opaque, and how foggy.
    @location(0) uv_opacity_fog: vec4<f32>,
    // From the exposure of the patch's key frame to the eye's.
    @location(1) @interpolate(flat) gain: f32,
}

// `Vertex` in crates/render/src/slits.rs.
@vertex
fn vertex_main(@location(0) clip: vec4<f32>, @location(1) uv_opacity_fog: vec4<f32>, @location(2) gain: f32) -> Pixel {
    return Pixel(clip, uv_opacity_fog, gain);
}

fn shade(in: Pixel) -> vec4<f32> {
    let texel = textureSampleLevel(atlas, bilinear, in.uv_opacity_fog.xy, 0.0);
    // What was clipped to white is brighter than it looks, and stays white.
    let gain = in.gain + max(1.0 - in.gain, 0.0) * saturate(8.0 * dot(texel.rgb, LUMA) - 6.8);
    return vec4(mix(texel.rgb * gain, FOG, in.uv_opacity_fog.w), texel.a * in.uv_opacity_fog.z);
}

@fragment
fn fragment_main(in: Pixel) -> @location(0) vec4<f32> {
    return shade(in);
}

// A layer has a hard outline, so that it can hide by its depth and needs no sorting.
fn solid(colour: vec4<f32>) -> vec4<f32> {
    if colour.a < 0.5 {
        discard;
    }
    return vec4(colour.rgb, 1.0);
}

@fragment
fn cut_out(in: Pixel) -> @location(0) vec4<f32> {
    return solid(shade(in));
}

// With several samples a pixel, a patch also shades pixels whose centres lie outside it. Those would read another
// patch's slot, and not every driver heeds centroid interpolation.
struct MultisampledPixel {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv_opacity_fog: vec4<f32>,
    @location(1) @interpolate(flat) gain: f32,
    // The least and the greatest place in the atlas.
    @location(2) @interpolate(flat) slot: vec4<f32>,
}

@vertex
fn vertex_multisampled(
    @location(0) clip: vec4<f32>,
    @location(1) uv_opacity_fog: vec4<f32>,
    @location(2) gain: f32,
    @location(3) slot: vec4<f32>,
) -> MultisampledPixel {
    return MultisampledPixel(clip, uv_opacity_fog, gain, slot);
}

fn shade_within_slot(in: MultisampledPixel) -> vec4<f32> {
    let within = clamp(in.uv_opacity_fog, vec4(in.slot.xy, 0.0, 0.0), vec4(in.slot.zw, 1.0, 1.0));
    return shade(Pixel(in.clip, within, in.gain));
}

@fragment
fn fragment_multisampled(in: MultisampledPixel) -> @location(0) vec4<f32> {
    return shade_within_slot(in);
}

@fragment
fn cut_out_multisampled(in: MultisampledPixel) -> @location(0) vec4<f32> {
    return solid(shade_within_slot(in));
}
