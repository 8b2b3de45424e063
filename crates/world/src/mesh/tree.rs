//! A tree, for maps that give only its place: a trunk, and clumps of cut-out foliage.

use std::f32::consts::TAU;

use eigendrive_core::geo::Vec3;
use fastrand::Rng;

use super::builder::{MeshBuilder, Purpose};
use super::style::{Finish, SurfaceStyle, shaded};
use crate::Object;

const BARK: SurfaceStyle = SurfaceStyle::new(Finish::Plaster, [104, 88, 70]);
/// The crown that rays meet, from its foot to its tip: heights and radii as shares of the tree's height.
const HULL: [[f32; 2]; 4] = [[0.28, 0.0], [0.46, 0.28], [0.8, 0.25], [1.0, 0.0]];
/// Rings of clumps: the ring's height and radius and a clump's radius, as shares of the tree's height, and their number.
type Crown = &'static [([f32; 3], u8)];
const BROADLEAF: Crown = &[([0.82, 0.04, 0.19], 1), ([0.69, 0.15, 0.18], 4), ([0.5, 0.16, 0.17], 4)];
const CONIFER: Crown =
    &[([0.88, 0.0, 0.12], 1), ([0.73, 0.0, 0.17], 1), ([0.56, 0.0, 0.22], 1), ([0.38, 0.0, 0.27], 1)];
const PALM: Crown = &[([0.78, 0.01, 0.26], 1)];
/// From afar, fewer and larger clumps do.
const FAR_BROADLEAF: Crown = &[([0.75, 0.03, 0.26], 1), ([0.55, 0.1, 0.24], 2)];

/// By the tags of OpenStreetMap.
fn foliage(object: &Object) -> Finish {
    let names =
        ["genus", "species", "taxon", "leaf_type"].map(|key| object.attribute(key).unwrap_or_default());
    let is_any = |words: &[&str]| {
        names.iter().any(|name| words.iter().any(|word| name.to_ascii_lowercase().contains(word)))
    };
    match () {
        () if is_any(&["palm", "phoenix", "washingtonia", "arecaceae"]) => Finish::Fronds,
        () if is_any(&["needle", "pinus", "picea", "abies", "cupressus"]) => Finish::Needles,
        () => Finish::Leaves,
    }
}

pub fn tree(builder: &mut MeshBuilder, object: &Object, height_m: f32, random: &mut Rng) {
    let green = [84 + random.u8(0..34), 122 + random.u8(0..24), 52 + random.u8(0..14)];
    let turn = random.f32();
    let finish = foliage(object);
    let (crown, colour) = match finish {
        Finish::Fronds => (PALM, green),
        Finish::Needles => (CONIFER, [58, green[1] - 26, 66]),
        _ if object.is_proxy() => (FAR_BROADLEAF, green),
        _ => (BROADLEAF, green),
    };
    let at_height = |share: f32| Vec3::z() * share * height_m;
    let trunk_m = [0.03, 0.012].map(|share| share * height_m);
    builder.post([-0.2, 0.76].map(at_height), trunk_m, if object.is_proxy() { 3 } else { 6 }, &BARK);
    if builder.purpose == Purpose::Queries {
        for rings in HULL.array_windows::<2>() {
            builder.post(
                rings.map(|ring| at_height(ring[0])),
                rings.map(|ring| ring[1] * height_m),
                5,
                &BARK,
            );
        }
        return;
    }
    for (ring, &([up, out, radius], count)) in crown.iter().enumerate() {
        for clump in 0..count {
            let share = (f32::from(clump) + 0.5 * ring as f32 + 0.4 * random.f32()) / f32::from(count);
            let (north, east) = ((share + turn) * TAU).sin_cos();
            let middle = Vec3::new(east * out, north * out, up + 0.06 * (random.f32() - 0.5));
            let style = SurfaceStyle::new(finish, shaded(colour, 0.9 + 0.2 * random.f32()));
            let radius_m = radius * height_m * (0.9 + 0.25 * random.f32());
            builder.billboard(
                middle * height_m,
                radius_m,
                middle - Vec3::z() * 0.35,
                &style,
                0.35 + 0.75 * up,
            );
        }
    }
}
