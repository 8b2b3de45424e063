// Draws eigen-textured patches. Each vertex finds the view whose sight line matches the eye's, and each
// pixel sums colour + Σ weight × eigen-image. Four terms share a texel, so one fetch and one dot product
// serve four of them. `src/render/pack.rs` lays out the textures.

// `SheetUniform` in src/render/pass.rs.
struct Sheet {
    camera_from_sheet: mat4x4<f32>,
    // Cr to red, Cb and Cr to green, Cb to blue.
    chroma_gains: vec4<f32>,
    // Station, right and up. Stations count from the sheet's first edge.
    eye_on_path: vec3<f32>,
    height_share: f32,
    clip_from_camera: vec2<f32>,
    focal_px: f32,
    // The mean and the eigen-images to sum.
    terms: u32,
    luma_texel: vec2<f32>,
    tint_texel: vec2<f32>,
    weight_texel: vec2<f32>,
    is_backdrop: u32,
}

@group(0) @binding(0) var<uniform> sheet: Sheet;
@group(0) @binding(1) var<storage> view_stations: array<f32>;
// The mean and the eigen-images: luma, and at half the size chroma and coverage.
@group(0) @binding(2) var luma_images: texture_2d<f32>;
@group(0) @binding(3) var tint_images: texture_2d<f32>;
// A row for each tile of images, a column for each view.
@group(0) @binding(4) var weights: texture_2d<f32>;
@group(0) @binding(5) var bilinear: sampler;

// These mirror the constants of the same names in src/street.
const TEXELS = 32.0;
const LEVEL_BIAS = 0.4;
const NEAREST_RATIO = 0.25;
const OPACITY_RAMP = vec2(10.0, 26.0);

const NEAR_M = 0.02;

// `Vertex` in src/render/pack.rs.
struct Vertex {
    @builtin(vertex_index) index: u32,
    @location(0) position: vec3<f32>,
    @location(1) on_path: vec3<f32>,
    @location(2) centre: vec3<f32>,
    @location(3) axis_u: vec3<f32>,
    @location(4) axis_v: vec3<f32>,
    @location(5) colour: vec4<f32>,
    // The first luma tile, then the first tint tile.
    @location(6) images_at: vec4<u32>,
    @location(7) weights_at: vec2<u32>,
    // Tiles of luma, of chroma and of coverage; then the slit's last view.
    @location(8) counts: vec4<u32>,
    @location(9) first_station: u32,
}

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    // Luma texels within the level, then texels of the weights.
    @location(0) place: vec4<f32>,
    // The level's corner in the luma images, then in the tint images.
    @location(1) @interpolate(flat) corners: vec4<f32>,
    @location(2) @interpolate(flat) colour: vec4<f32>,
    // The level's size in luma texels, then the tile counts as three bytes.
    @location(3) @interpolate(flat) extent: vec3<f32>,
}

// The station of the camera whose sight line to a point makes the same angle with the street as the eye's.
fn matching_station(point: vec3<f32>) -> f32 {
    let eye = sheet.eye_on_path;
    let squash = vec2(1.0, sheet.height_share);
    let ratio = length((point.yz - eye.yz) * squash) / max(length(point.yz * squash), 1e-3);
    let matched = point.x + (eye.x - point.x) / clamp(ratio, NEAREST_RATIO, 1.0 / NEAREST_RATIO);
    return select(matched, eye.x, sheet.is_backdrop != 0u);
}

// A station as a view number, with a fraction that blends two views' weights.
fn view_at(station: f32, first: u32, last_view: u32) -> f32 {
    var low = 0u;
    var high = last_view;
    while high > low + 1u {
        let middle = (low + high) / 2u;
        let passed = view_stations[first + middle] <= station;
        low = select(low, middle, passed);
        high = select(middle, high, passed);
    }
    let before = view_stations[first + low];
    return f32(low) + saturate((station - before) / max(view_stations[first + high] - before, 1e-6)) * f32(high - low);
}

// How often the patch's images are halved, across and down, to match its size on screen.
fn level_of(vertex: Vertex) -> vec2<f32> {
    let centre = (sheet.camera_from_sheet * vec4(vertex.centre, 1.0)).xyz;
    let distance = max(length(centre), 1e-3);
    let direction = centre / distance;
    let cosine = max(direction.y, 0.5);
    let u = cross((sheet.camera_from_sheet * vec4(vertex.axis_u, 0.0)).xyz, direction);
    let v = cross((sheet.camera_from_sheet * vec4(vertex.axis_v, 0.0)).xyz, direction);
    let length_px = vec2(length(u), length(v)) * sheet.focal_px / (distance * cosine * sqrt(cosine));
    let halvings = floor(log2(TEXELS / max(length_px, vec2(0.01))) + LEVEL_BIAS);
    return vec2(clamp(halvings.x, 0.0, 4.0), select(clamp(halvings.y, 1.0, 3.0), 0.0, halvings.x < 3.0));
}

@vertex
fn place_vertex(vertex: Vertex) -> Fragment {
    let seen = (sheet.camera_from_sheet * vec4(vertex.position, 1.0)).xyz;
    let level = level_of(vertex);
    let size = round(TEXELS * exp2(-level));
    let corner = vec2(2.0 * (TEXELS - size.x), max(TEXELS - 2.0 * size.y, 0.0));
    let uv = vec2(f32(vertex.index & 1u), f32((vertex.index >> 1u) & 1u));
    let view = view_at(matching_station(vertex.on_path), vertex.first_station, vertex.counts.w);

    var out: Fragment;
    // Depth is reversed and has no far plane, so the backdrop lies at exactly 0.
    out.clip = vec4(seen.xz * sheet.clip_from_camera, select(NEAR_M, 0.0, sheet.is_backdrop != 0u), seen.y);
    out.place = vec4((uv * (TEXELS - 1.0) + 0.5) / TEXELS * size, vec2<f32>(vertex.weights_at) + vec2(view, 0.0) + 0.5);
    out.corners = vec4<f32>(vertex.images_at) + vec4(corner, corner / 2.0);
    out.colour = vertex.colour;
    out.extent = vec3(size, f32(vertex.counts.x | (vertex.counts.y << 8u) | (vertex.counts.z << 16u)));
    return out;
}

// Stays half a texel inside a level, whose neighbours in the tile are other levels.
fn texel_in(place: vec2<f32>, size: vec2<f32>) -> vec2<f32> {
    return clamp(place, vec2(0.5), size - 0.5);
}

// Four images of a tile, each times its weight for this view. `terms` numbers them.
fn weighted(images: texture_2d<f32>, image_at: vec2<f32>, weight_at: vec2<f32>, terms: vec4<u32>) -> vec4<f32> {
    let image = textureSampleLevel(images, bilinear, image_at, 0.0) - 128.0 / 255.0;
    let weight = textureSampleLevel(weights, bilinear, weight_at * sheet.weight_texel, 0.0);
    return select(vec4(0.0), image * weight, terms < vec4(sheet.terms));
}

fn tile_counts(in: Fragment) -> vec3<u32> {
    return (vec3(u32(in.extent.z)) >> vec3(0u, 8u, 16u)) & vec3(255u);
}

// Tile `tile` of the tint images, whose weights follow those of the luma tiles.
fn weighted_tint(in: Fragment, tile: u32, terms: vec4<u32>) -> vec4<f32> {
    let at = in.corners.zw + texel_in(in.place.xy / 2.0, in.extent.xy / 2.0) + vec2(0.0, f32(tile) * TEXELS / 2.0);
    return weighted(tint_images, at * sheet.tint_texel, in.place.zw + vec2(0.0, f32(tile_counts(in).x + tile)), terms);
}

fn summed_colour(in: Fragment) -> vec3<f32> {
    let counts = min(tile_counts(in).xy, (vec2(sheet.terms) + vec2(3u, 1u)) / vec2(4u, 2u));
    let luma_at = in.corners.xy + texel_in(in.place.xy, in.extent.xy);
    var lumas = vec4(0.0);
    for (var tile = 0u; tile < counts.x; tile++) {
        let at = (luma_at + vec2(0.0, f32(tile) * TEXELS)) * sheet.luma_texel;
        lumas += weighted(luma_images, at, in.place.zw + vec2(0.0, f32(tile)), 4u * tile + vec4(0u, 1u, 2u, 3u));
    }
    var chromas = vec4(0.0);
    for (var tile = 0u; tile < counts.y; tile++) {
        chromas += weighted_tint(in, tile, 2u * tile + vec4(0u, 0u, 1u, 1u));
    }
    let luma = in.colour.x + dot(lumas, vec4(1.0));
    let chroma = in.colour.yz - 128.0 / 255.0 + chromas.xy + chromas.zw;
    let gains = sheet.chroma_gains;
    return luma + vec3(gains.x * chroma.y, dot(gains.yz, chroma), gains.w * chroma.x);
}

@fragment
fn sum_opaque(in: Fragment) -> @location(0) vec4<f32> {
    return vec4(summed_colour(in), 1.0);
}

@fragment
fn sum_skyline(in: Fragment) -> @location(0) vec4<f32> {
    let counts = tile_counts(in);
    var coverages = vec4(0.0);
    for (var tile = 0u; tile < min(counts.z, (sheet.terms + 3u) / 4u); tile++) {
        coverages += weighted_tint(in, counts.y + tile, 4u * tile + vec4(0u, 1u, 2u, 3u));
    }
    let coverage = 255.0 * (in.colour.w + dot(coverages, vec4(1.0)));
    let opacity = saturate((coverage - OPACITY_RAMP.x) / (OPACITY_RAMP.y - OPACITY_RAMP.x));
    // Open sky skips the sums.
    var solid = in;
    solid.extent.z = select(0.0, in.extent.z, opacity > 0.0);
    return vec4(summed_colour(solid), opacity);
}

// The benchmarks' baseline: the same geometry with one plain texture.
@fragment
fn plain(in: Fragment) -> @location(0) vec4<f32> {
    return textureSampleLevel(luma_images, bilinear, (in.corners.xy + texel_in(in.place.xy, in.extent.xy)) * sheet.luma_texel, 0.0);
}
