// Roads and buildings.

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
    let colour = mix(in.colour.rgb, uniforms.haze_colour, hidden);
    return Patterned(project(point), in.uv, colour, mix(in.accent.rgb, uniforms.haze_colour, hidden), vec4(in.pattern.xy, in.pattern.zw * (1.0 - hidden)));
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
    return vec4(mix(textureSample(image, filtering, in.uv).rgb, uniforms.haze_colour, in.haze), 1.0);
}
