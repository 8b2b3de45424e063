//! Storeys, windows and roofs for buildings that came without them.

use eigendrive_core::geo::polygon::{area, mitre, perimeter, right_of, sides, triangulate};
use eigendrive_core::geo::{Vec2, Vec3};
use fastrand::Rng;

use super::builder::{MeshBuilder, SurfaceStyle, shaded};
use crate::{Faces, Kind, Prism, Rgb};

const ROOF_SLOPE: f32 = 0.55;
/// A wider roof gets a flat top.
const WIDEST_PITCH_M: f32 = 6.0;
const MODEL_STOREY_M: f32 = 3.1;

/// The windows of one building.
struct Glazing {
    bay_m: f32,
    glass: Rgb,
    pattern: [f32; 4],
}

impl Glazing {
    /// Tall buildings get wider panes.
    fn new(height_m: f32, random: &mut Rng) -> Self {
        let modern = random.f32() < (height_m - 15.0) / 30.0;
        let (width, frame) =
            if modern { (0.65 + 0.25 * random.f32(), 0.2) } else { (0.34 + 0.12 * random.f32(), 0.8) };
        let tint = random.u8(0..24);
        let pattern = [width, 0.44 + 0.14 * random.f32(), frame, 0.6];
        Self { bay_m: 2.5 + random.f32(), glass: [58, 68 + tint / 2, 80 + tint], pattern }
    }

    /// A wall holds a whole number of windows, which may be none.
    fn wall(&self, colour: Rgb, length_m: f32, storeys: f32) -> (f32, SurfaceStyle) {
        let bays = (length_m / self.bay_m + 0.2).floor();
        let glazed = SurfaceStyle { colour, accent: self.glass, pattern: self.pattern };
        (bays, if bays >= 1.0 && storeys >= 1.0 { glazed } else { SurfaceStyle::plain(colour) })
    }
}

pub fn prism(builder: &mut MeshBuilder, prism: &Prism, random: &mut Rng) {
    let plans: Vec<Vec<Vec2>> =
        prism.rings.iter().map(|ring| ring.iter().map(|point| point.xy()).collect()).collect();
    let inset_m = if prism.pitched { widest_inset_m(&plans) } else { 0.0 };
    let rise_m = (inset_m * ROOF_SLOPE).min(0.35 * prism.top_m).max(0.0);
    let eaves_m = prism.top_m - rise_m;
    let glazing = Glazing::new(prism.top_m, random);
    let foot_m = prism.rings[0].iter().map(|point| point.z).fold(f32::MAX, f32::min);
    // What stands on something else, or spans a road, has whole storeys from its own foot.
    let floor_m = foot_m.max(0.0);
    let storeys =
        if prism.storey_m > 0.0 { ((eaves_m - floor_m) / prism.storey_m + 0.25).floor() } else { 0.0 };
    for (from, to) in prism.rings.iter().flat_map(|ring| sides(ring)).filter(|(from, _)| from.z < eaves_m) {
        let along = (to - from).xy();
        let (bays, style) = glazing.wall(prism.wall, along.norm(), storeys);
        let light = builder.light(right_of(along).push(0.0));
        let corners = [(from, 0.0, from.z), (to, bays, from.z), (to, bays, eaves_m), (from, 0.0, eaves_m)];
        // Less of the sky reaches the foot of a wall.
        let [a, b, c, d] = corners.map(|(point, u, z)| {
            let light = light * if z < eaves_m { 0.86 } else { 1.04 };
            builder.vertex(
                point.xy().push(z),
                Vec2::new(u, (z - floor_m) / (eaves_m - floor_m).max(0.1) * storeys),
                &style,
                light,
            )
        });
        builder.mesh.indices.extend([a, b, c, a, c, d]);
    }
    let tops: Vec<Vec<Vec2>> = plans.iter().map(|ring| inset(ring, inset_m)).collect();
    let tiles = SurfaceStyle::striped(prism.roof, shaded(prism.roof, 0.8), 1.0, 0.25);
    for (ring, top) in plans.iter().zip(&tops).filter(|_| inset_m > 0.0) {
        for ((a, b), (d, c)) in sides(ring).zip(sides(top)) {
            let corners = [a.push(eaves_m), b.push(eaves_m), c.push(prism.top_m), d.push(prism.top_m)];
            builder.polygon(&corners, |point| Vec2::new(0.5, 4.0 * point.z), &[0, 1, 2, 0, 2, 3], &tiles);
        }
    }
    let corners: Vec<_> = tops.iter().flatten().map(|point| point.push(prism.top_m)).collect();
    builder.polygon(&corners, |_| Vec2::zeros(), &triangulate(&tops), &SurfaceStyle::plain(prism.roof));
    if foot_m > 0.0 {
        let corners = prism.rings.concat();
        let mut triangles = triangulate(&plans);
        triangles.reverse();
        builder.polygon(&corners, |_| Vec2::zeros(), &triangles, &SurfaceStyle::plain(prism.wall));
    }
}

fn inset(ring: &[Vec2], by_m: f32) -> Vec<Vec2> {
    let at = |index: usize| ring[index % ring.len()];
    (ring.len()..2 * ring.len()).map(|i| at(i) - mitre(at(i) - at(i - 1), at(i + 1) - at(i)) * by_m).collect()
}

/// How far the outline can move inwards before a side vanishes or a wing closes. For a rectangle that gives
/// a hipped roof.
fn widest_inset_m(rings: &[Vec<Vec2>]) -> f32 {
    let lasts_m = rings.iter().flat_map(|ring| {
        let moved = inset(ring, 1.0);
        let shrinking = sides(ring).zip(sides(&moved)).map(|((a, b), (c, d))| {
            let length_m = (b - a).norm().max(1e-3);
            length_m / (length_m - (d - c).dot(&(b - a)) / length_m).max(1e-3)
        });
        shrinking.collect::<Vec<_>>()
    });
    let half_width_m = rings.iter().map(|ring| area(ring)).sum::<f32>()
        / rings.iter().map(|ring| perimeter(ring)).sum::<f32>();
    let is_quad = rings.len() == 1 && rings[0].len() == 4;
    let widest_m =
        lasts_m.fold(if is_quad { WIDEST_PITCH_M } else { half_width_m.min(WIDEST_PITCH_M) }, f32::min);
    if widest_m > 0.8 { 0.99 * widest_m } else { 0.0 }
}

/// A city model. Their faces often point the wrong way, so they show from both sides.
pub fn faces(builder: &mut MeshBuilder, faces: &Faces, kind: Kind, random: &mut Rng) {
    let heights = || faces.faces.iter().flat_map(|face| &face.corners).map(|corner| corner.z);
    let glazing = Glazing::new(heights().fold(0.0, f32::max), random);
    let first_index = builder.mesh.indices.len();
    for face in &faces.faces {
        if let Some((texture, uv)) = &face.texture {
            builder.textured(face, &faces.textures[*texture as usize], uv);
            continue;
        }
        let normal = face.normal();
        let along = -right_of(normal.xy());
        let spans = [along.push(0.0), Vec3::z()].map(|axis| {
            let places = || face.corners.iter().map(|corner| corner.dot(&axis));
            (places().fold(f32::MAX, f32::min), places().fold(f32::MIN, f32::max))
        });
        let [(left_m, right_m), (foot_m, top_m)] = spans;
        let is_wall = normal.z.abs() < 0.1 * normal.norm();
        let storeys = if is_wall && kind == Kind::Building {
            ((top_m - foot_m) / MODEL_STOREY_M + 0.25).floor()
        } else {
            0.0
        };
        let (bays, style) = glazing.wall(face.colour, right_m - left_m, storeys);
        let uv = |point: Vec3| {
            let u = (point.xy().dot(&along) - left_m) / (right_m - left_m).max(0.1);
            Vec2::new(u * bays, (point.z - foot_m) / (top_m - foot_m).max(0.1) * storeys)
        };
        builder.polygon(&face.corners, uv, &face.triangles, &style);
    }
    builder.mirror(first_index);
}
