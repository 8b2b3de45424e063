//! Walls and roofs for buildings that came without them.

use eigendrive_core::geo::polygon::{right_of, sides, triangulate};
use eigendrive_core::geo::{Vec2, Vec3};
use fastrand::Rng;

use super::builder::MeshBuilder;
use super::facade::{Facade, Wall};
use super::roof::Roof;
use super::style::{Finish, SurfaceStyle};
use crate::{FOUNDATION_M, Faces, Kind, Object, Prism};

const MODEL_STOREY_M: f32 = 3.1;
/// The terrain is cut this far below a road, so a doorstep is this far above it.
const DOORSTEP_M: f32 = 0.15;

pub fn prism(builder: &mut MeshBuilder, object: &Object, prism: &Prism, random: &mut Rng) {
    let facade = Facade::new(object, prism.wall, prism.top_m, random);
    let roof = Roof::over(prism);
    let foot_m = prism.foot_m();
    // What stands on something else, or spans a road, has whole storeys from its own foot.
    let is_lifted = foot_m > 0.0;
    for (from, to) in prism.rings.iter().flat_map(|ring| sides(ring)).filter(|_| foot_m < roof.eaves_m) {
        let is_founded = foot_m <= -FOUNDATION_M && !object.is_proxy();
        let ground_m =
            if is_founded { from.z.max(to.z) + FOUNDATION_M + DOORSTEP_M } else { foot_m.max(0.0) };
        let wall = Wall {
            ends: [from.xy(), to.xy()],
            foot_m,
            ground_m,
            eaves_m: roof.eaves_m,
            storey_m: prism.storey_m,
            colour: prism.wall,
            has_ground_floor: !is_lifted && !object.is_proxy(),
        };
        facade.wall(builder, &wall);
    }
    let is_gabled = object.attribute("roof:shape").map_or(random.bool(), |shape| shape == "gabled");
    roof.build(builder, is_gabled.then(|| facade.blank(prism.wall)));
    if !object.is_proxy() && prism.storey_m > 0.0 {
        roof.cornice(builder);
    }
    if is_lifted {
        let mut triangles = triangulate(&roof.plans);
        triangles.reverse();
        builder.finished_polygon(&prism.rings.concat(), &triangles, &facade.blank(prism.wall));
    }
}

/// A city model. Their faces often point the wrong way, so they show from both sides.
pub fn faces(builder: &mut MeshBuilder, object: &Object, faces: &Faces, random: &mut Rng) {
    let heights = faces.faces.iter().flat_map(|face| &face.corners).map(|corner| corner.z);
    // Its colours need not say what it is made of.
    let facade = Facade::new(object, [200; 3], heights.fold(0.0, f32::max), random);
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
        let steepness = normal.xy().norm() / normal.norm();
        let storeys = ((top_m - foot_m) / MODEL_STOREY_M + 0.25).floor();
        let bays = facade.bays(right_m - left_m);
        let is_building = object.kind == Kind::Building;
        if is_building && steepness > 0.995 && storeys >= 1.0 && bays >= 1.0 {
            let (style, shift) = facade.storeys(face.colour);
            let uv = |point: Vec3| {
                let u = (point.xy().dot(&along) - left_m) / (right_m - left_m);
                shift + Vec2::new(u * bays, (point.z - foot_m) / (top_m - foot_m) * storeys)
            };
            builder.polygon(&face.corners, uv, &face.triangles, &style.two_sided());
        } else {
            let is_tiled = is_building && (0.25..0.9).contains(&steepness);
            let style =
                SurfaceStyle::new(if is_tiled { Finish::Tiles } else { Finish::Plaster }, face.colour);
            builder.finished_polygon(&face.corners, &face.triangles, &style.two_sided());
        }
    }
}
