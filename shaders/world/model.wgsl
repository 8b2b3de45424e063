// The models that stand in a world. They are lit at their vertices, whose `accent` is the normal.

struct Lit {
    @builtin(position) clip: vec4<f32>,
    // A model's colour, or the light on a textured one.
    @location(0) look: vec3<f32>,
    @location(1) uv_haze: vec3<f32>,
}

fn lit(in: VertexInput) -> Lit {
    let axes = mat3x3(in.x.xyz, in.y.xyz, in.z.xyz);
    let point = axes * in.position + in.origin;
    let normal = normalize(axes * (in.accent.xyz - 0.5));
    // The fourth parts of its axes are a filmed street's light from below and from above, and the share of that.
    let filmed = mix(in.x.w, in.y.w, 0.35 + 0.65 * max(dot(normal, upward()), -0.5));
    return Lit(project(point), mix(light_at(point, normal), vec3(filmed), in.z.w), vec3(in.uv, haze(point)));
}

@vertex
fn vertex_textured_model(in: VertexInput) -> Lit {
    return lit(in);
}

@fragment
fn fragment_textured_model(in: Lit) -> @location(0) vec4<f32> {
    return vec4(hazed(tone_map(linear(textureSample(image, filtering, in.uv_haze.xy).rgb) * in.look), in.uv_haze.z), 1.0);
}

// A lamp has a pattern, and gives its own light.
@vertex
fn vertex_model(in: VertexInput) -> Lit {
    let corner = lit(in);
    let colour = mix(tone_map(linear(in.colour.rgb) * corner.look), in.colour.rgb, in.pattern.x);
    return Lit(corner.clip, hazed(colour, corner.uv_haze.z), vec3(0.0));
}

@fragment
fn fragment_model(in: Lit) -> @location(0) vec4<f32> {
    return vec4(in.look, 1.0);
}
