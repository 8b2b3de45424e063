// What lies beyond the reach of shadows, by day and at the lowest quality. Most of a town's triangles are
// there, so they are lit at their vertices, and the ground has no grain.

struct DistantWall {
    @builtin(position) clip: vec4<f32>,
    // The place in the finish, and the least `v`.
    @location(0) uv: vec3<f32>,
    // Displayed colours. They end with the share that haze leaves, the first layer, and the number of variants.
    @location(1) colour: vec4<f32>,
    @location(2) @interpolate(flat) accent: vec4<f32>,
    @location(3) @interpolate(flat) trim: vec4<f32>,
    @location(4) @interpolate(flat) glass: vec3<f32>,
}

fn unshadowed_light(own: Unpacked) -> vec3<f32> {
    let light = vertex_light(own);
    return light.rgb + uniforms.sunlight * light.w;
}

@vertex
fn vertex_distant_structure(in: VertexInput) -> DistantWall {
    let own = unpacked(in);
    let light = unshadowed_light(own);
    let hidden = haze(own.point);
    let has_openings = own.finish >= WINDOWS;
    return DistantWall(
        project(own.point),
        vec3(in.uv, select(-1e9, PLINTH, has_openings)),
        vec4(hazed(tone_map(linear(in.colour.rgb) * light), hidden), 1.0 - hidden),
        vec4(hazed(tone_map(linear(in.accent.rgb) * light), hidden), f32(own.finish)),
        vec4(hazed(tone_map(linear(WOODWORK) * light), hidden), select(0.0, 3.0, has_openings)),
        hazed(sqrt(0.2 * uniforms.skylight), hidden),
    );
}

@fragment
fn fragment_distant_structure(in: DistantWall) -> @location(0) vec4<f32> {
    let uv = vec2(in.uv.x, max(in.uv.y, in.uv.z));
    let texel = textureSample(finish_layers, tiling, uv, i32(in.accent.a + hash(uv) * in.trim.a));
    let colour = mix(mix(mix(in.colour.rgb, in.accent.rgb, texel.g), in.trim.rgb, texel.a), in.glass, texel.b);
    return vec4(colour * (1.0 + (2.0 * texel.r - 1.0) * in.colour.a), 1.0);
}

struct DistantRoad {
    @builtin(position) clip: vec4<f32>,
    // The place in the pulses, and their duties.
    @location(0) pulses: vec4<f32>,
    @location(1) colour: vec3<f32>,
    @location(2) paint: vec3<f32>,
}

@vertex
fn vertex_distant_pavement(in: VertexInput) -> DistantRoad {
    let own = unpacked(in);
    let light = unshadowed_light(own);
    let hidden = haze(own.point);
    let colour = hazed(tone_map(linear(in.colour.rgb) * light), hidden);
    let paint = hazed(tone_map(linear(in.accent.rgb) * light), hidden);
    return DistantRoad(project(own.point), vec4(in.uv, in.pattern.xy), colour, paint);
}

@fragment
fn fragment_distant_pavement(in: DistantRoad) -> @location(0) vec4<f32> {
    return vec4(mix(in.colour, in.paint, pulses(in.pulses.xy, in.pulses.zw)), 1.0);
}

struct DistantGround {
    @builtin(position) clip: vec4<f32>,
    // The place in the tile's image, the slant of water, and the haze.
    @location(0) place: vec4<f32>,
    @location(1) light: vec3<f32>,
}

@vertex
fn vertex_distant_ground(in: VertexInput) -> DistantGround {
    let own = unpacked(in);
    let light = ground_light(in, own.normal);
    let place = vec4(place_in_image(in.uv), slant_at(own.point), haze(own.point));
    return DistantGround(project(sunk(own.point)), place, light.rgb + uniforms.sunlight * light.w);
}

@fragment
fn fragment_distant_ground(in: DistantGround) -> @location(0) vec4<f32> {
    let colour = textureSampleLevel(image, filtering, in.place.xy, 0.0).rgb;
    let wet = wetness(colour);
    let sky = water_reflection(in.place.z);
    return vec4(hazed(mix(tone_map(linear(colour * (1.0 - 0.2 * wet)) * in.light), sky.rgb, wet * sky.a), in.place.w), 1.0);
}
