// Cut-out cards that turn to the eye: clumps of foliage, and street lamps after dusk.

// A lamp's radius never looks smaller than this, as a bright light's does not.
const LEAST_LAMP_RAD = 0.0022;

struct Card {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv_haze: vec3<f32>,
    // Displayed.
    @location(1) colour: vec3<f32>,
    @location(2) @interpolate(flat) layer: u32,
}

// `uv` is the corner's offset from the card's middle, in metres.
@vertex
fn vertex_billboard(in: VertexInput) -> Card {
    let own = unpacked(in);
    let ray = normalize(own.point);
    let right = normalize(cross(ray, upward()) + 1e-3 * uniforms.ecef_from_local[0]);
    let corner = sign(in.uv);
    let outwards = right * corner.x + cross(right, ray) * corner.y;
    var radius_m = abs(in.uv.x);
    // The clump is lit as a ball, whose sunny side is clear of its own card in the shadow map.
    let normal = normalize(own.normal + 0.7 * outwards - 0.4 * ray);
    let sunward = saturate(0.3 + 0.7 * dot(normal, uniforms.sun));
    let sunny_side = own.point + radius_m * (1.3 * uniforms.sun + 0.4 * outwards);
    let sun = uniforms.sunlight * sunward * mix(0.15, 1.0, sun_visibility(sunny_side, uniforms.sun));
    let light = ambient_light(normal) * own.openness + sun + 0.6 * lamp_light(own.point + 0.5 * radius_m * outwards, normal);
    var colour = tone_map(linear(in.colour.rgb) * light);
    if own.illumination == LAMP {
        radius_m = f32(IS_DARK) * max(radius_m, LEAST_LAMP_RAD * length(own.point));
        colour = in.colour.rgb;
    }
    // Half of the cards are mirrored, so that they look less alike.
    let mirroring = vec2(select(1.0, -1.0, fract(in.position.x) < 0.5), 1.0);
    let uv_haze = vec3(0.5 + 0.5 * corner * mirroring, haze(own.point));
    return Card(project(own.point + radius_m * outwards), uv_haze, colour, own.finish);
}

@fragment
fn fragment_billboard(in: Card) -> @location(0) vec4<f32> {
    let texel = textureSample(finish_layers, tiling, in.uv_haze.xy, in.layer);
    if texel.a < 0.45 {
        discard;
    }
    return vec4(hazed(in.colour * (2.0 * texel.r), in.uv_haze.z), 1.0);
}
