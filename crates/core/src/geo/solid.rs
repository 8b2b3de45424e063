//! Spheres, rays, triangles and the view's frustum, in double precision.

use serde::{Deserialize, Serialize};

use super::{Lens, Pose, Vec3d};

/// A bounding sphere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sphere {
    /// In the frame of what it bounds.
    pub centre: Vec3d,
    /// Zero for a single point.
    pub radius_m: f64,
}

impl Sphere {
    /// A sphere of no size.
    pub fn point(centre: Vec3d) -> Self {
        Self { centre, radius_m: 0.0 }
    }

    /// A sphere around others, centred in their box.
    pub fn around(spheres: impl Iterator<Item = Self> + Clone) -> Self {
        let corners =
            spheres.clone().map(|s| (s.centre.add_scalar(-s.radius_m), s.centre.add_scalar(s.radius_m)));
        let (least, most) = corners.reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1))).unwrap_or_default();
        let centre = (least + most) / 2.0;
        Self {
            centre,
            radius_m: spheres.map(|s| (s.centre - centre).norm() + s.radius_m).fold(0.0, f64::max),
        }
    }

    /// How far a point is from the surface, or zero if it is inside.
    pub fn distance_m(&self, point: Vec3d) -> f64 {
        ((point - self.centre).norm() - self.radius_m).max(0.0)
    }
}

/// A half-line, for picking and for queries.
#[derive(Clone, Copy, Debug)]
pub struct Ray {
    /// Where it starts.
    pub from: Vec3d,
    /// Of unit length.
    pub direction: Vec3d,
}

impl Ray {
    /// How far the ray goes before it is inside a sphere.
    pub fn enters(&self, sphere: &Sphere) -> Option<f64> {
        let to_centre = sphere.centre - self.from;
        let nearest_m = to_centre.dot(&self.direction);
        let half_chord_m = (sphere.radius_m.powi(2) - to_centre.cross(&self.direction).norm_squared()).sqrt();
        (nearest_m + half_chord_m >= 0.0).then(|| (nearest_m - half_chord_m).max(0.0))
    }

    /// How far it goes to a triangle, from either side: Möller and Trumbore.
    pub fn hits(&self, [a, b, c]: [Vec3d; 3]) -> Option<f64> {
        let u_side = b - a;
        let v_side = c - a;
        let offset = self.from - a;
        let (p, q) = (self.direction.cross(&v_side), offset.cross(&u_side));
        let [u, v, distance_m] =
            [offset.dot(&p), self.direction.dot(&q), v_side.dot(&q)].map(|x| x / u_side.dot(&p));
        // The slack keeps a ray from slipping between neighbours.
        (u >= -1e-6 && v >= -1e-6 && u + v <= 1.0 + 1e-6 && distance_m >= 0.0).then_some(distance_m)
    }
}

/// The point of a triangle that is nearest to `point`.
pub fn nearest_on_triangle(point: Vec3d, [a, b, c]: [Vec3d; 3]) -> Vec3d {
    let normal = (b - a).cross(&(c - a));
    let edges = [(a, b), (b, c), (c, a)];
    if edges.iter().all(|(from, to)| (to - from).cross(&(point - from)).dot(&normal) > 0.0) {
        return point - normal * ((point - a).dot(&normal) / normal.norm_squared());
    }
    let on_edges = edges.map(|(from, to)| {
        from.lerp(
            &to,
            ((point - from).dot(&(to - from)) / (to - from).norm_squared().max(1e-18)).clamp(0.0, 1.0),
        )
    });
    on_edges.into_iter().min_by(|p, q| (p - point).norm().total_cmp(&(q - point).norm())).unwrap_or(a)
}

/// The four sides of an ordinary camera's view.
#[derive(Clone, Copy, Debug)]
pub struct Frustum {
    /// The apex, where the camera is.
    pub eye: Vec3d,
    inward: [Vec3d; 4],
}

impl Frustum {
    /// The view of a camera, in the frame of its pose. It has no near or far plane.
    pub fn new(pose: &Pose, lens: &Lens) -> Self {
        Self { eye: pose.position, inward: lens.sides().map(|side| pose.rotation * side.cast().normalize()) }
    }

    /// Tests the centre against a view that is widened by the radius, so nothing visible is ever dropped.
    pub fn intersects(&self, sphere: &Sphere) -> bool {
        self.inward.iter().all(|normal| normal.dot(&(sphere.centre - self.eye)) >= -sphere.radius_m)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rays_and_nearest_points_meet_a_triangle_where_they_should() {
        let triangle = [Vec3d::zeros(), Vec3d::x() * 4.0, Vec3d::y() * 4.0];
        let down = |x, y| Ray { from: Vec3d::new(x, y, 3.0), direction: -Vec3d::z() };
        assert_eq!([down(1.0, 1.0).hits(triangle), down(3.0, 3.0).hits(triangle)], [Some(3.0), None]);
        assert_eq!(nearest_on_triangle(Vec3d::new(1.0, 1.0, 3.0), triangle), Vec3d::new(1.0, 1.0, 0.0));
        assert_eq!(nearest_on_triangle(Vec3d::new(3.0, 3.0, 1.0), triangle), Vec3d::new(2.0, 2.0, 0.0));
        let ball = Sphere { centre: Vec3d::zeros(), radius_m: 1.0 };
        assert_eq!([down(0.0, 0.0).enters(&ball), down(2.0, 0.0).enters(&ball)], [Some(2.0), None]);
    }
}
