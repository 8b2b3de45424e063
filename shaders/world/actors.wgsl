// Moving models: their surfaces, their shadows on the ground, the light of their lamps, and the cockpit.

// `GroundShadow` in crates/render/src/actor_uniforms.rs: a rectangle swept along the ground, in the model's axes.
struct GroundShadow {
    middle: vec2<f32>,
    half_sweep: vec2<f32>,
    half_size: vec2<f32>,
    // The width of the penumbra at the two ends of the sweep.
    penumbra: vec2<f32>,
    // Where the caster stands, how much it darkens the ground there, and how far around.
    foot: vec2<f32>,
    contact: f32,
    contact_m: f32,
}

// `ActorUniforms` in crates/render/src/actor_uniforms.rs. Light is linear.
struct ActorUniforms {
    axes: mat3x3<f32>,
    origin: vec3<f32>,
    // How far its vertices have slid towards the next coarser level.
    morph: f32,
    paint: vec3<f32>,
    opacity: f32,
    // Brake lamps, head and tail lamps, left indicators and right ones.
    lamps: vec4<f32>,
    sun: vec3<f32>,
    // The share of its light that was measured in a filmed street.
    filmed: f32,
    sunlight: vec3<f32>,
    // The darkest that the street's camera showed anything.
    black: f32,
    skylight: vec3<f32>,
    // Moves the mirrored skyline along as the actor travels.
    travel: f32,
    groundlight: vec3<f32>,
    // How far the road may lie above the actor's base.
    road_error_m: f32,
    sky: vec3<f32>,
    // How much of its shadow in the sun is drawn here, and not by a world's shadow map.
    sun_shadow: f32,
    surroundings: vec3<f32>,
    // The least and the greatest x and y of its shadow.
    shadow_bounds: vec4<f32>,
    lamp_places: array<vec4<f32>, 2>,
    shadows: array<GroundShadow, 4>,
    // The rows of each bone's transform.
    bones: array<mat3x4<f32>, 12>,
}

@group(1) @binding(0) var<uniform> actor: ActorUniforms;
@group(2) @binding(0) var colours: texture_2d<f32>;
@group(2) @binding(1) var colour_filter: sampler;
@group(3) @binding(0) var finishes: texture_2d<f32>;

const HEADLAMP = vec3(1.0, 0.95, 0.82);
const TAIL_LAMP = vec3(1.0, 0.012, 0.008);
const INDICATOR = vec3(1.0, 0.2, 0.004);
// The cockpit's depth lies above this, and all else below. crates/render/src/pipeline.rs has the same.
const COCKPIT_DEPTH = 0.9;

// `ActorVertex` in crates/render/src/actor_model.rs.
struct VertexInput {
    @location(0) position: vec3<f32>,
    @location(1) uv: vec2<f32>,
    @location(2) normal_bone: vec4<i32>,
    @location(3) coarser_position: vec3<f32>,
    @location(4) coarser_uv: vec2<f32>,
    @location(5) coarser_normal: vec4<i32>,
    @location(6) colour_unlit: vec4<f32>,
}

struct Posed {
    in_model: vec3<f32>,
    point: vec3<f32>,
    normal: vec3<f32>,
}

fn posed(in: VertexInput) -> Posed {
    let bone = actor.bones[in.normal_bone.w];
    let in_model = vec4(mix(in.position, in.coarser_position, actor.morph), 1.0) * bone;
    let normal = vec4(mix(vec3<f32>(in.normal_bone.xyz), vec3<f32>(in.coarser_normal.xyz), actor.morph), 0.0) * bone;
    return Posed(in_model, actor.axes * in_model + actor.origin, normalize(actor.axes * normal));
}

// What is lower than the road may be gets the depth of the point on its sight line that is not. So a filmed road
// that was measured a little high swallows neither the tyres nor the shadow.
fn project_above_road(point: vec3<f32>, height_m: f32) -> vec4<f32> {
    let eye_m = max(-dot(actor.origin, normalize(actor.axes[2])), 0.8);
    let clip = project(point);
    return vec4(clip.xy, clip.z / (1.0 - max(actor.road_error_m - max(height_m, 0.0), 0.0) / eye_m), clip.w);
}

fn ambient(normal: vec3<f32>) -> vec3<f32> {
    return mix(actor.groundlight, actor.skylight, 0.5 + 0.5 * dot(normal, upward()));
}

// A smooth wave from 0 to 0.5, which costs less than a sine.
fn wave(at: f32) -> f32 {
    let ramp = abs(fract(at) - 0.5);
    return ramp * ramp * (6.0 - 8.0 * ramp);
}

// What a mirror shows along a ray in east, north and up: the road, a ragged skyline, and the sky.
fn mirrored(ray: vec3<f32>) -> vec3<f32> {
    let around = ray.x + 0.6 * ray.y;
    let skyline = 0.09 + 0.3 * wave(1.1 * around + actor.travel) + 0.1 * wave(3.7 * around + 3.0 * actor.travel);
    let low = actor.surroundings * (0.45 + 0.55 * saturate(1.0 + 9.0 * ray.z));
    return mix(low, actor.sky * (1.25 - 0.55 * ray.z), saturate(0.5 + 11.0 * (ray.z - skyline)));
}

// Schlick's approximation, for a clear coat.
fn fresnel(facing: f32) -> f32 {
    let grazing = 1.0 - saturate(facing);
    let square = grazing * grazing;
    return 0.045 + 0.7 * square * square * grazing;
}

struct Surface {
    @builtin(position) clip: vec4<f32>,
    // In the textures, then the model's x and y, which tell the lamps apart.
    @location(0) uv_place: vec4<f32>,
    @location(1) light_sun: vec4<f32>,
    // These two are in east, north and up. The gloss is below 0 for what shows its own colour in any light.
    @location(2) normal_haze: vec4<f32>,
    @location(3) sight_gloss: vec4<f32>,
}

@vertex
fn vertex_surface(in: VertexInput) -> Surface {
    let at = posed(in);
    let sun = mix(sun_visibility(at.point, at.normal), 1.0, actor.filmed);
    let near_ground = 0.42 + 0.58 * saturate(at.in_model.z / 1.0);
    let light = ambient(at.normal) * near_ground + actor.sunlight * sun * max(dot(at.normal, actor.sun), 0.0) + lamp_light(at.point, at.normal);
    return Surface(
        project_above_road(at.point, at.in_model.z),
        vec4(mix(in.uv, in.coarser_uv, actor.morph), at.in_model.xy),
        vec4(linear(in.colour_unlit.rgb) * mix(light, vec3(1.0), in.colour_unlit.a), sun * in.colour_unlit.r),
        vec4(at.normal * uniforms.ecef_from_local, haze(at.point)),
        vec4(normalize(at.point) * uniforms.ecef_from_local, select(in.colour_unlit.r, -1.0, in.colour_unlit.a > 0.5)),
    );
}

// Its alpha is premultiplied. Glass lets the picture through, and adds all that it mirrors.
@fragment
fn fragment_surface(in: Surface) -> @location(0) vec4<f32> {
    let colour = textureSampleBias(colours, colour_filter, in.uv_place.xy, -0.6);
    let finish = textureSampleBias(finishes, colour_filter, in.uv_place.xy, -0.6);
    let normal = normalize(in.normal_haze.xyz);
    let facing = -dot(normal, in.sight_gloss.xyz);
    let ray = in.sight_gloss.xyz + 2.0 * facing * normal;
    let sheen = finish.g * max(in.sight_gloss.w, 0.0) * fresnel(facing);
    let off_sun = 1.0 - dot(ray, actor.sun * uniforms.ecef_from_local);
    let glint = in.light_sun.w * 0.0016 / (0.0002 + off_sun * off_sun * 6.0);
    let lamp = select(TAIL_LAMP * (3.0 * actor.lamps.x + 0.45 * actor.lamps.y), HEADLAMP * 4.0 * actor.lamps.y, in.uv_place.w > 0.0);
    let indicator = INDICATOR * 4.0 * select(actor.lamps.z, actor.lamps.w, in.uv_place.z > 0.0);
    // Flakes of metal in the paint mirror the surroundings in its own colour. White paint has few.
    let environment = mirrored(ray);
    let metallic = finish.r * finish.g * max(in.sight_gloss.w, 0.0) * (0.55 - 0.3 * actor.paint.g * actor.paint.b);
    let light = mix(in.light_sun.rgb, 0.3 * in.light_sun.rgb + 0.8 * environment, metallic);
    let body = linear(colour.rgb * mix(vec3(1.0), actor.paint, finish.r)) * light;
    // A camera's picture has no hard outlines, so a surface thins out over the last pixel before it turns away.
    let outline = mix(1.0, saturate(0.4 + 0.7 * facing / (fwidth(facing) + 1e-3)), finish.g);
    let opacity = (colour.a + (1.0 - colour.a) * sheen) * outline;
    let radiance = body * (1.0 - sheen) + sheen * (environment + actor.sunlight * glint) + lamp * finish.b + indicator * finish.a;
    let displayed = select(tone_map(radiance + actor.black), sqrt(body), in.sight_gloss.w < 0.0);
    return vec4(hazed(displayed, in.normal_haze.w), 1.0) * opacity * actor.opacity;
}

struct Cockpit {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) light: vec3<f32>,
    @location(2) sheen: vec3<f32>,
}

// It fills a quarter of the picture, so it is lit at its vertices. Only its paint is out of doors.
@vertex
fn vertex_cockpit(in: VertexInput) -> Cockpit {
    let at = posed(in);
    let finish = textureSampleLevel(finishes, colour_filter, in.uv, 0.0);
    let sun = mix(sun_visibility(actor.origin + actor.axes * vec3(0.0, 1.0, 1.1), upward()), 1.0, actor.filmed);
    let direct = actor.sunlight * sun * max(dot(at.normal, actor.sun), 0.0);
    // An eye adapts to the inside of a car, and the instruments glow a little at night.
    let through_glass = sqrt(min(0.5 * actor.skylight + 0.1 * actor.sunlight * sun, vec3(0.33))) * (1.0 - 0.5 * uniforms.darkness);
    let to_glass = dot(at.normal, normalize(actor.axes * vec3(0.0, 0.2, 1.0)));
    let inside = through_glass * (0.56 + 0.42 * to_glass) + 0.07 * direct + 0.02;
    let sight = normalize(at.point);
    let ray = reflect(sight, at.normal) * uniforms.ecef_from_local;
    let outdoors = mix(actor.sky * saturate(ray.z + 0.3), mirrored(ray * vec3(1.0, 1.0, 0.6)), finish.r);
    let sheen = finish.g * fresnel(-dot(sight, at.normal)) * outdoors * 0.4;
    let light = mix(inside, (0.2 * (ambient(at.normal) + direct) + 0.3 * outdoors) * linear(actor.paint), finish.r);
    let clip = project(at.point);
    return Cockpit(vec4(clip.xy, mix(clip.z, clip.w, COCKPIT_DEPTH), clip.w), in.uv, light, sheen);
}

@fragment
fn fragment_cockpit(in: Cockpit) -> @location(0) vec4<f32> {
    return vec4(sqrt(linear(textureSampleLevel(colours, colour_filter, in.uv, 0.0).rgb) * in.light + in.sheen), 1.0);
}

// A corner of the unit square, for two triangles.
fn square_corner(index: u32) -> vec2<f32> {
    return vec2(f32((0x1au >> index) & 1u), f32((0x34u >> index) & 1u));
}

struct Shadow {
    @builtin(position) clip: vec4<f32>,
    @location(0) place: vec2<f32>,
    @location(1) point_haze: vec4<f32>,
}

@vertex
fn vertex_shadow(@builtin(vertex_index) index: u32) -> Shadow {
    let place = mix(actor.shadow_bounds.xy, actor.shadow_bounds.zw, square_corner(index));
    let point = actor.axes * vec3(place, 0.0) + actor.origin;
    return Shadow(project_above_road(point, 0.0), place, vec4(point, haze(point)));
}

fn outside_rectangle(offset: vec2<f32>, half_size: vec2<f32>) -> f32 {
    let beyond = abs(offset) - half_size;
    return length(max(beyond, vec2(0.0))) + min(max(beyond.x, beyond.y), 0.0);
}

// How much of the sun one caster hides from a place on the ground, and how much of the sky.
fn hidden_by(shadow: GroundShadow, place: vec2<f32>) -> vec2<f32> {
    let offset = place - shadow.middle;
    let sweep_m = length(shadow.half_sweep) + 1e-4;
    let along = shadow.half_sweep / sweep_m;
    let across = vec2(along.y, -along.x);
    let beside_m = abs(dot(offset, across)) - dot(shadow.half_size, abs(across));
    let outside_m = max(outside_rectangle(offset, shadow.half_size + abs(shadow.half_sweep)), beside_m);
    let penumbra = mix(shadow.penumbra.x, shadow.penumbra.y, saturate(0.5 + 0.5 * dot(offset, along) / sweep_m));
    let near = saturate(0.62 - outside_rectangle(place - shadow.foot, shadow.half_size) / shadow.contact_m);
    return vec2(saturate(0.5 - 0.5 * outside_m / penumbra), shadow.contact * near * near * (3.0 - 2.0 * near));
}

// It multiplies the picture.
@fragment
fn fragment_shadow(in: Shadow) -> @location(0) vec4<f32> {
    let hidden = max(
        max(hidden_by(actor.shadows[0], in.place), hidden_by(actor.shadows[1], in.place)),
        max(hidden_by(actor.shadows[2], in.place), hidden_by(actor.shadows[3], in.place)),
    ) * actor.opacity * (1.0 - in.point_haze.w);
    let filmed = sqrt(actor.skylight / (actor.skylight + actor.sunlight * dot(actor.sun, upward()) + 1e-6));
    let in_shade = mix(shadow_factor(in.point_haze.xyz), filmed, actor.filmed);
    return vec4(mix(vec3(1.0), in_shade, hidden.x * actor.sun_shadow) * (1.0 - hidden.y), 1.0);
}

struct Glare {
    @builtin(position) clip: vec4<f32>,
    @location(0) offset: vec2<f32>,
    @location(1) colour: vec3<f32>,
}

// One square for each corner of a vehicle. From afar it keeps its size in the picture, as a bright light does.
@vertex
fn vertex_glare(@builtin(vertex_index) index: u32) -> Glare {
    let is_left = (index / 6u % 2u) == 0u;
    let is_front = index >= 12u;
    let place = actor.lamp_places[index / 12u].xyz * vec3(select(1.0, -1.0, is_left), 1.0, 1.0);
    let point = actor.axes * place + actor.origin;
    let distance_m = length(point);
    let facing = saturate(0.2 + 1.2 * dot(point, normalize(actor.axes[1])) / select(distance_m, -distance_m, is_front));
    let lamp = select(vec3(1.0, 0.12, 0.08) * (0.5 * actor.lamps.x + 0.4 * actor.lamps.y), HEADLAMP * 1.3 * actor.lamps.y, is_front);
    let indicator = vec3(0.8, 0.45, 0.06) * select(actor.lamps.w, actor.lamps.z, is_left);
    let offset = 2.0 * square_corner(index % 6u) - 1.0;
    let across = normalize(cross(point, upward()));
    let radius_m = (0.24 + 0.004 * distance_m) * (1.0 + actor.lamps.y * select(0.3, 1.2, is_front));
    let corner = point + (across * offset.x + cross(across, point) / distance_m * offset.y) * radius_m;
    let colour = (lamp + indicator) * facing * actor.opacity * sqrt(1.0 - haze(point));
    return Glare(project(corner) * vec4(1.0, 1.0, distance_m / max(distance_m - 0.5, 0.5), 1.0), offset, colour);
}

// The pool of light that its headlamps lay on the road.
@vertex
fn vertex_beam(@builtin(vertex_index) index: u32) -> Glare {
    let offset = 2.0 * square_corner(index) - 1.0;
    let point = actor.axes * vec3(offset * vec2(3.2, 8.0) + vec2(0.0, actor.lamp_places[1].y + 7.5), 0.0) + actor.origin;
    return Glare(project_above_road(point, 0.0), offset, HEADLAMP * 0.4 * actor.lamps.y * uniforms.darkness * actor.opacity * (1.0 - haze(point)));
}

// It adds to the picture.
@fragment
fn fragment_glare(in: Glare) -> @location(0) vec4<f32> {
    let core = saturate(1.0 - length(in.offset));
    return vec4(in.colour * core * core, 0.0);
}
