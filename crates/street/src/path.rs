//! The smooth line that the camera followed, and coordinates along it.

use eigendrive_core::geo::{Vec3, Vec3d};

use crate::CrossSection;

/// Knots one metre apart, at the camera's height. It runs on past the first and the last frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// The station of the first knot. The first frame is at station 0.
    pub start_m: f64,
    /// At least two.
    pub knots: Vec<Vec3d>,
    /// How far the road lies below each knot.
    pub camera_height_m: Vec<f32>,
    /// How far the left and the right wall stand from each knot; 0 for a side that was not filmed.
    pub walls_m: Vec<[f32; 2]>,
    /// One for each knot, or none if the ground is level.
    pub cross_sections: Vec<CrossSection>,
}

/// The path's own axes at one station. `forward` climbs with the road and `right` is level.
#[derive(Clone, Copy, Debug)]
pub struct PathFrame {
    /// The point of the path at that station.
    pub origin: Vec3d,
    /// The unit tangent.
    pub forward: Vec3d,
    /// The level unit vector to the right of the tangent.
    pub right: Vec3d,
}

/// A place measured from the path.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PathPoint {
    /// The distance along the path from the first frame.
    pub station_m: f64,
    /// Negative to the left of the path.
    pub right_m: f32,
    /// Above the path, which is at the camera's height.
    pub up_m: f32,
}

impl PathFrame {
    /// The point at some way to the right of the origin and above it.
    pub fn point(&self, right_m: f32, up_m: f32) -> Vec3d {
        self.origin + self.right * f64::from(right_m) + Vec3d::z() * f64::from(up_m)
    }

    /// How far `point` lies to the right, ahead and above.
    pub fn offset(&self, point: Vec3d) -> Vec3 {
        let from_origin = point - self.origin;
        let ahead = from_origin.dot(&Vec3d::z().cross(&self.right));
        Vec3d::new(from_origin.dot(&self.right), ahead, from_origin.z).cast()
    }
}

impl Path {
    /// A path with a level camera height and no walls yet.
    pub fn new(start_m: f64, knots: Vec<Vec3d>, camera_height_m: f32) -> Self {
        Self {
            start_m,
            camera_height_m: vec![camera_height_m; knots.len()],
            walls_m: vec![[0.0; 2]; knots.len()],
            cross_sections: Vec::new(),
            knots,
        }
    }

    /// The station of the last knot.
    pub fn end_m(&self) -> f64 {
        self.start_m + (self.knots.len() - 1) as f64
    }

    /// The knot before a station, and the distance past it. Beyond the ends the line runs straight on.
    fn span(&self, station_m: f64) -> (usize, f64) {
        let knot = ((station_m - self.start_m) as usize).min(self.knots.len() - 2);
        (knot, station_m - self.start_m - knot as f64)
    }

    /// The path's position and axes at any station, interpolated between knots.
    pub fn frame(&self, station_m: f64) -> PathFrame {
        let (knot, past) = self.span(station_m);
        let tangent =
            |at: usize| self.knots[(at + 1).min(self.knots.len() - 1)] - self.knots[at.saturating_sub(1)];
        let direction = tangent(knot).lerp(&tangent(knot + 1), past.clamp(0.0, 1.0));
        let forward = direction.try_normalize(1e-9).unwrap_or_else(Vec3d::y);
        let right = forward.cross(&Vec3d::z()).try_normalize(1e-9).unwrap_or_else(Vec3d::x);
        PathFrame { origin: self.knots[knot].lerp(&self.knots[knot + 1], past), forward, right }
    }

    /// How far the road lies below the path at a station.
    pub fn camera_height_at(&self, station_m: f64) -> f32 {
        let (knot, past) = self.span(station_m);
        let (before, after) = (self.camera_height_m[knot], self.camera_height_m[knot + 1]);
        before + (after - before) * past.clamp(0.0, 1.0) as f32
    }

    /// The distances to the left and the right wall at the nearest knot.
    pub fn walls_at(&self, station_m: f64) -> [f32; 2] {
        let (knot, past) = self.span(station_m);
        self.walls_m[knot + usize::from(past > 0.5)]
    }

    /// That of the nearest knot. `None` if the ground was not measured.
    pub fn cross_section(&self, station_m: f64) -> Option<&CrossSection> {
        let (knot, past) = self.span(station_m);
        self.cross_sections.get(knot + usize::from(past > 0.5))
    }

    /// How far the ground lies below the path, at some way to its right.
    pub fn ground_below_m(&self, station_m: f64, right_m: f32) -> f32 {
        let (knot, past) = self.span(station_m);
        let [before, after] = [knot, knot + 1]
            .map(|knot| self.cross_sections.get(knot).map_or(0.0, |across| across.height_m(right_m)));
        self.camera_height_at(station_m) - before - (after - before) * past.clamp(0.0, 1.0) as f32
    }

    /// Whether the capture shows a side: 0 for the left and 1 for the right.
    pub fn is_filmed(&self, side: usize) -> bool {
        self.walls_at(0.0)[side] > 0.0
    }

    /// Radians a metre, positive in a right-hand bend.
    pub fn curvature(&self, station_m: f64) -> f64 {
        self.frame(station_m - 1.0).right.dot(&self.frame(station_m + 1.0).forward).clamp(-1.0, 1.0).asin()
            / 2.0
    }

    /// Locates a point that is known to be near a station, so that a path may cross itself.
    pub fn locate_near(&self, point: Vec3d, mut station_m: f64) -> PathPoint {
        for _ in 0..24 {
            let ahead_m = f64::from(self.frame(station_m).offset(point).y);
            station_m += ahead_m.clamp(-8.0, 8.0) * 0.9;
            if ahead_m.abs() < 1e-5 {
                break;
            }
        }
        let offset = self.frame(station_m).offset(point);
        PathPoint { station_m, right_m: offset.x, up_m: offset.z }
    }

    /// With two steps of the search from a camera that sees the point. They are near enough, even in a bend.
    #[inline]
    pub fn locate_roughly(&self, point: Vec3d, from_m: f64) -> PathPoint {
        let step = |station_m: f64| station_m + f64::from(self.frame(station_m).offset(point).y);
        let station_m = step(step(from_m));
        let offset = self.frame(station_m).offset(point);
        PathPoint { station_m, right_m: offset.x, up_m: offset.z }
    }

    /// Locates any point, starting from the nearest of all knots.
    pub fn locate(&self, point: Vec3d) -> PathPoint {
        let distance = |knot: &usize| (self.knots[*knot] - point).norm_squared();
        let nearest = (0..self.knots.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        self.locate_near(point, self.start_m + nearest as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ground_is_level_until_it_is_measured_and_then_follows_its_posts() {
        let mut path = Path::new(0.0, vec![Vec3d::zeros(), Vec3d::y()], 2.0);
        assert_eq!(path.ground_below_m(0.5, 3.0), 2.0);
        let sloping = |cm: i16| CrossSection {
            heights_cm: (-24..=24).map(|post| post * cm).collect(),
            open_m: [3.0; 2],
            obstacles_m: [3.0; 2],
        };
        path.cross_sections = vec![sloping(0), sloping(4)];
        assert!((path.ground_below_m(0.5, 1.25) - 1.95).abs() < 1e-5);
        assert!((path.ground_below_m(1.0, -40.0) - 2.96).abs() < 1e-5);
    }

    #[test]
    fn a_point_beside_a_climbing_bend_is_located_where_it_was_put() {
        let knot = |s: f64| Vec3d::new(30.0 - 30.0 * (s / 30.0).cos(), 30.0 * (s / 30.0).sin(), 0.05 * s);
        let knots: Vec<_> = (0..60).map(|s| knot(f64::from(s))).collect();
        let path = Path::new(-10.0, knots, 2.0);
        let found = path.locate(path.frame(17.3).point(-3.5, -0.8));
        assert!((found.station_m - 17.3).abs() < 1e-3, "{found:?}");
        assert!((found.right_m + 3.5).abs() < 1e-3 && (found.up_m + 0.8).abs() < 1e-3);
        assert!((path.curvature(20.0) - 1.0 / 30.0).abs() < 1e-3);
    }
}
