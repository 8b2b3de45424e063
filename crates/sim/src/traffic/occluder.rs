//! A building as what it hides: its walls, with nothing that might be seen through or over.

use eigendrive_core::geo::polygon::{project, sides};
use eigendrive_core::geo::{Ray, Vec2, Vec3, Vec3d};
use eigendrive_world::{Faces, Object, Prism, Shape};

/// A pitched roof takes up to this share of a building's height, and is not counted on.
const ROOF_SHARE: f32 = 0.4;
/// Smaller triangles of a city model hide little, and would take most of the time.
const SMALLEST_M2: f32 = 2.0;

pub struct Occluder {
    centre: Vec2,
    radius_m: f32,
    triangles: Vec<[Vec3; 3]>,
}

fn walls(prism: &Prism) -> Vec<[Vec3; 3]> {
    let eaves_m = prism.top_m * if prism.pitched { 1.0 - ROOF_SHARE } else { 1.0 };
    let halves = |(from, to): (Vec3, Vec3)| {
        let [from_top, to_top] = [from, to].map(|foot| foot.xy().push(eaves_m.max(foot.z)));
        [[from, to, to_top], [from, to_top, from_top]]
    };
    sides(&prism.rings[0]).flat_map(halves).collect()
}

fn large_triangles(faces: &Faces) -> Vec<[Vec3; 3]> {
    let all = faces.faces.iter().flat_map(|face| {
        face.triangles.as_chunks::<3>().0.iter().map(|ats| ats.map(|at| face.corners[at as usize]))
    });
    all.filter(|[a, b, c]| (b - a).cross(&(c - a)).norm() > 2.0 * SMALLEST_M2).collect()
}

impl Occluder {
    /// `origin` is where the building's own is, in the roads' frame.
    pub fn of(building: &Object, origin: Vec3) -> Option<Self> {
        let mut triangles = match &building.shape {
            Shape::Prism(prism) => walls(prism),
            Shape::Faces(faces) => large_triangles(faces),
            _ => return None,
        };
        triangles.iter_mut().flatten().for_each(|corner| *corner += origin);
        let (least, most) = building.extent();
        let centre = (origin + (least + most) / 2.0).xy();
        Some(Self { centre, radius_m: (most - least).xy().norm() / 2.0, triangles })
    }

    /// Whether it stands between two points.
    pub fn blocks(&self, eye: Vec3d, target: Vec3d) -> bool {
        if project(self.centre, eye.xy().cast(), target.xy().cast()).1 > self.radius_m {
            return false;
        }
        let length_m = (target - eye).norm();
        let ray = Ray { from: eye, direction: (target - eye) / length_m };
        let mut distances_m = self.triangles.iter().filter_map(|triangle| ray.hits(triangle.map(Vec3::cast)));
        distances_m.any(|distance_m| distance_m < length_m)
    }
}

#[cfg(test)]
mod tests {
    use eigendrive_core::geo::Geodetic;
    use eigendrive_world::Kind;

    use super::*;

    #[test]
    fn a_house_hides_what_is_behind_its_walls_but_not_what_shows_beside_its_pitched_roof() {
        let ring = [(-5.0, -5.0), (5.0, -5.0), (5.0, 5.0), (-5.0, 5.0)].map(|(x, y)| Vec3::new(x, y, -3.0));
        let prism = Prism {
            rings: vec![ring.into()],
            top_m: 10.0,
            storey_m: 3.0,
            pitched: true,
            wall: [0; 3],
            roof: [0; 3],
        };
        let house = Object::new("house".to_owned(), Kind::Building, Geodetic::default(), Shape::Prism(prism));
        let occluder = Occluder::of(&house, Vec3::y() * 50.0).unwrap();
        let hides = |[north_m, up_m]: [f64; 2]| {
            occluder.blocks(Vec3d::new(4.0, 0.0, up_m), Vec3d::new(4.0, north_m, up_m))
        };
        assert_eq!([[100.0, 2.0], [100.0, 9.0], [40.0, 2.0]].map(hides), [true, false, false]);
    }
}
