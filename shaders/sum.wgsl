// Rebuilds patches for the current view: colour + Σ weight × eigen-image, the paper's equation 1.
//
// Each job fills one slot of the picture atlas, texel by texel. Four images share a texel and four weights
// another, so two fetches serve four terms. `crates/render/src/pack.rs` lays those textures out.
// The subsampled images are those of chroma and of coverage.

// `Job` in crates/render/src/sum.rs.
struct Job {
    // The view at each corner. A fraction blends two views' weights.
    views: vec4<f32>,
    // These are pairs of 16-bit numbers: left and top, or width and height.
    slot_at: u32,
    slot_size: u32,
    luma_at: u32,
    subsampled_at: u32,
    subsampled_size: u32,
    weights_at: u32,
    // The rest are four bytes each. The patch's mean Y′, Cb, Cr and coverage.
    colour: u32,
    // How many channels of luma, chroma and coverage to sum.
    images: u32,
    // Rows from one luma tile to the next, and from one subsampled tile to the next; luma tiles; chroma tiles.
    layout_of_tiles: u32,
}

// `Constants` in crates/render/src/sum.rs.
struct Constants {
    // Cr to red, Cb and Cr to green, Cb to blue.
    chroma_gains: vec4<f32>,
    opacity_ramp: vec2<f32>,
    weight_unit: f32,
    atlas_side: f32,
}

@group(0) @binding(0) var<uniform> constants: Constants;
@group(0) @binding(1) var<storage> jobs: array<Job>;
@group(0) @binding(2) var bilinear: sampler;
// Each patch's mean image and eigen-images, with 128 for zero.
@group(1) @binding(0) var images: texture_2d<f32>;
// A row for each tile of images and a column for each view. A texel also holds the next view's weights.
@group(1) @binding(1) var weights: texture_2d<i32>;

struct Texel {
    @builtin(position) position: vec4<f32>,
    // Across the patch, then in the subsampled images.
    @location(0) place: vec4<f32>,
    @location(1) @interpolate(flat) views: vec4<f32>,
    @location(2) @interpolate(flat) colour: vec4<f32>,
    // From the slot to the luma images, then the corner of the weights.
    @location(3) @interpolate(flat) offsets: vec4<i32>,
    @location(4) @interpolate(flat) packed: vec2<u32>,
}

fn halves(pair: u32) -> vec2<i32> {
    return vec2(i32(pair & 0xffffu), i32(pair >> 16u));
}

fn bytes(four: u32) -> vec4<i32> {
    return vec4<i32>((vec4(four) >> vec4(0u, 8u, 16u, 24u)) & vec4(0xffu));
}

@vertex
fn vertex_main(@builtin(vertex_index) index: u32) -> Texel {
    let job = jobs[index / 4u];
    let size = vec2<f32>(halves(job.slot_size));
    let corner = size * vec2(f32(index & 1u), f32((index >> 1u) & 1u));
    // The outermost texels' centres lie on the patch's border.
    let uv = (corner - 0.5) / (size - 1.0);
    let in_subsampled = vec2<f32>(halves(job.subsampled_at)) + 0.5 + uv * vec2<f32>(halves(job.subsampled_size) - 1);
    let in_atlas = (vec2<f32>(halves(job.slot_at)) + corner) / constants.atlas_side;

    var out: Texel;
    out.position = vec4(2.0 * in_atlas.x - 1.0, 1.0 - 2.0 * in_atlas.y, 0.0, 1.0);
    out.place = vec4(uv, in_subsampled);
    out.views = job.views;
    out.colour = unpack4x8unorm(job.colour);
    out.offsets = vec4(halves(job.luma_at) - halves(job.slot_at), halves(job.weights_at));
    out.packed = vec2(job.images, job.layout_of_tiles);
    return out;
}

// Linear over each of the patch's two triangles.
fn view_at(in: Texel) -> f32 {
    let uv = in.place.xy;
    let twist = max(uv.x + uv.y - 1.0, 0.0);
    return max(dot(in.views, vec4(1.0 - uv.x - uv.y + twist, uv - twist, twist)), 0.0);
}

// A tile's texel times its weights, of which only the first `wanted` count.
fn weighted(texel: vec4<f32>, in: Texel, row: i32, wanted: i32) -> vec4<f32> {
    let view = view_at(in);
    let pair = textureLoad(weights, in.offsets.zw + vec2(i32(view), row), 0);
    let weight = mix(vec4<f32>((pair << vec4(16u)) >> vec4(16u)), vec4<f32>(pair >> vec4(16u)), fract(view));
    return select(vec4(0.0), (texel - 128.0 / 255.0) * weight, vec4(0, 1, 2, 3) < vec4(wanted));
}

// The loops test at their end: software drivers run a loop's body once more after a test at its start.
fn luma_sum(in: Texel) -> f32 {
    let count = bytes(in.packed.x).x;
    let first = vec2<i32>(in.position.xy) + in.offsets.xy;
    var sum = vec4(0.0);
    var tile = 0;
    loop {
        sum += weighted(textureLoad(images, first + vec2(0, tile * bytes(in.packed.y).x), 0), in, tile, count - 4 * tile);
        tile++;
        if 4 * tile >= count { break; }
    }
    return dot(sum, vec4(constants.weight_unit));
}

// Sums `count` of the smaller images, from tile `first` on, channel by channel.
fn subsampled_sums(in: Texel, first: i32, count: i32) -> vec4<f32> {
    let tiles = bytes(in.packed.y);
    let texel_size = 1.0 / vec2<f32>(textureDimensions(images));
    var sum = vec4(0.0);
    var tile = 0;
    loop {
        let at = (in.place.zw + vec2(0.0, f32((first + tile) * tiles.y))) * texel_size;
        sum += weighted(textureSampleLevel(images, bilinear, at, 0.0), in, tiles.z + first + tile, count - 4 * tile);
        tile++;
        if 4 * tile >= count { break; }
    }
    return sum * constants.weight_unit;
}

fn colour(in: Texel) -> vec3<f32> {
    let pairs = subsampled_sums(in, 0, bytes(in.packed.x).y);
    let chroma = in.colour.yz - 128.0 / 255.0 + pairs.xy + pairs.zw;
    let gains = constants.chroma_gains;
    return in.colour.x + luma_sum(in) + vec3(gains.x * chroma.y, dot(gains.yz, chroma), gains.w * chroma.x);
}

@fragment
fn sum_opaque(in: Texel) -> @location(0) vec4<f32> {
    return vec4(colour(in), 1.0);
}

@fragment
fn sum_skyline(in: Texel) -> @location(0) vec4<f32> {
    let coverage = in.colour.w + dot(subsampled_sums(in, bytes(in.packed.y).w, bytes(in.packed.x).z), vec4(1.0));
    let ramp = constants.opacity_ramp;
    return vec4(colour(in), saturate((255.0 * coverage - ramp.x) / (ramp.y - ramp.x)));
}
