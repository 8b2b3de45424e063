//! The shapes that models are made of: bent boxes, surfaces of revolution, limbs and blobs.

use std::f32::consts::{FRAC_PI_4, PI, TAU};

use eigendrive_core::geo::Vec3;

use super::material::Material;
use super::{Piece, Spot, SurfaceBuilder};

/// A box around the origin, with round edges.
#[derive(Clone, Copy)]
pub struct RoundedBox {
    pub half_m: [f32; 3],
    /// Of its edges, along each axis. Each is less than half the box.
    pub radii_m: [f32; 3],
    /// How many steps its flat part has along each axis, and along x in each half. Multiples of 4 keep it at all levels.
    pub steps: [usize; 3],
    /// If not, it has no bottom, and its sides end square.
    pub is_closed: bool,
}

/// `steps` + 1 evenly spaced values.
pub fn spread(from: f32, to: f32, steps: usize) -> Vec<f32> {
    (0..=steps).map(|step| from + (to - from) * step as f32 / steps as f32).collect()
}

/// A smooth curve through points with rising x, which runs on straight beyond them.
pub fn curve(points: &[[f32; 2]], x: f32) -> f32 {
    let last = points.len() - 1;
    let slope = |at: usize| {
        let [x0, y0] = points[at.saturating_sub(1)];
        let [x1, y1] = points[last.min(at + 1)];
        (y1 - y0) / (x1 - x0)
    };
    let next = points.partition_point(|point| point[0] < x).clamp(1, last);
    let [x0, y0] = points[next - 1];
    let [x1, y1] = points[next];
    let share = ((x - x0) / (x1 - x0)).clamp(0.0, 1.0);
    let [first, second] = [next - 1, next].map(|at| slope(at) * (x1 - x0) - (y1 - y0));
    y0 + (y1 - y0) * (x - x0) / (x1 - x0) + share * (1.0 - share) * (first * (1.0 - share) - second * share)
}

/// The Catmull-Rom spline through some rows, which it meets at whole numbers.
pub fn spline<const N: usize>(rows: &[[f32; N]], place: f32) -> [f32; N] {
    let before = (place as usize).min(rows.len() - 2);
    let share = place - before as f32;
    let [a, b, c, d] = [0, 1, 2, 3].map(|at| rows[(before + at).saturating_sub(1).min(rows.len() - 1)]);
    std::array::from_fn(|at| {
        let cubic = 3.0 * (b[at] - c[at]) + d[at] - a[at];
        let square = 2.0 * a[at] - 5.0 * b[at] + 4.0 * c[at] - d[at];
        b[at] + 0.5 * share * (c[at] - a[at] + share * (square + share * cubic))
    })
}

impl RoundedBox {
    /// Along one axis of the box before it is rounded. Each face takes half of an edge's curve.
    fn lines(&self, axis: usize) -> Vec<f32> {
        let radius_m = self.radii_m[axis];
        let flat_m = self.half_m[axis] - radius_m;
        let edge = (1..=4u8)
            .filter(|_| radius_m > 0.0)
            .map(|step| flat_m + radius_m * (FRAC_PI_4 * f32::from(step) / 4.0).tan());
        let (before, first_m) = match axis {
            0 => (Vec::new(), 0.0),
            2 if !self.is_closed => (Vec::new(), -self.half_m[2]),
            _ => (edge.clone().rev().map(|line| -line).collect(), -flat_m),
        };
        before.into_iter().chain(spread(first_m, flat_m, self.steps[axis])).chain(edge).collect()
    }

    fn rounded(&self, point: [f32; 3]) -> [f32; 3] {
        let beyond = [0, 1, 2].map(|axis| {
            let is_round = self.radii_m[axis] > 0.0 && (self.is_closed || axis < 2 || point[2] > 0.0);
            let past_m = (point[axis].abs() - self.half_m[axis] + self.radii_m[axis]).max(0.0);
            if is_round { (past_m / self.radii_m[axis]).copysign(point[axis]) } else { 0.0 }
        });
        let length = beyond[0].hypot(beyond[1]).hypot(beyond[2]).max(1.0);
        [0, 1, 2].map(|axis| point[axis] - beyond[axis] * self.radii_m[axis] * (1.0 - 1.0 / length))
    }
}

impl SurfaceBuilder {
    /// A box that is bent and painted on its right half, and mirrored.
    pub fn bent_box(
        &mut self,
        piece: Piece,
        shape: RoundedBox,
        bend: &dyn Fn([f32; 3]) -> [f32; 3],
        paint: &dyn Fn(Spot) -> Material,
    ) {
        let piece = piece.with_left_half();
        let lines = [0, 1, 2].map(|axis| shape.lines(axis));
        // Each face's axes of u and v, and the side of the third axis that it is on.
        let faces = [(1, 2, 1.0), (2, 0, 1.0), (0, 2, -1.0), (0, 1, 1.0), (1, 0, -1.0)];
        for (u_axis, v_axis, side) in faces.into_iter().take(4 + usize::from(shape.is_closed)) {
            let point = |u: f32, v: f32| {
                let mut point = shape.half_m.map(|half_m| side * half_m);
                point[u_axis] = u;
                point[v_axis] = v;
                let unbent = shape.rounded(point);
                Spot { at: bend(unbent), unbent }
            };
            // Ends are looked at most, from ahead and from behind, and are small.
            let is_end = u_axis + v_axis == 2;
            let piece = Piece { texel_m: piece.texel_m * if is_end { 0.6 } else { 1.0 }, ..piece.clone() };
            self.surface(&piece, [&lines[u_axis], &lines[v_axis]], &point, paint);
        }
    }

    /// A box of one material with square edges, between two corners.
    pub fn block(&mut self, least: [f32; 3], most: [f32; 3], material: Material) {
        let middle = [0, 1, 2].map(|axis| least[axis].midpoint(most[axis]));
        let half_m = [0, 1, 2].map(|axis| most[axis] - middle[axis]);
        let shape = RoundedBox { half_m, radii_m: [0.0; 3], steps: [1; 3], is_closed: true };
        self.bent_box(Piece::plain().at([(middle, 0)]), shape, &|point| point, &|_| material);
    }

    /// Turns a profile about an axis through `origin`. The profile is of distances along the axis and radii, and
    /// faces outwards where it runs the way of the axis.
    pub fn revolve(
        &mut self,
        piece: &Piece,
        [origin, axis]: [Vec3; 2],
        profile: &[[f32; 2]],
        segments: usize,
        paint: &dyn Fn(Spot) -> Material,
    ) {
        let across = axis.cross(&Vec3::z()).try_normalize(1e-3).unwrap_or_else(Vec3::x);
        let other = axis.cross(&across);
        let point = |angle_rad: f32, place: f32| {
            let [along_m, radius_m] = spline(profile, place);
            let at =
                origin + axis * along_m + (across * angle_rad.cos() + other * angle_rad.sin()) * radius_m;
            Spot { at: at.into(), unbent: [along_m, radius_m, angle_rad] }
        };
        let last = profile.len() - 1;
        self.surface(piece, [&spread(0.0, TAU, segments), &spread(0.0, last as f32, last)], &point, paint);
    }

    /// An open tube of one material.
    pub fn rod(&mut self, piece: &Piece, ends: [[f32; 3]; 2], radius_m: f32, material: Material) {
        let [from, to] = ends.map(Vec3::from);
        let profile = [[0.0, radius_m], [(to - from).norm(), radius_m]];
        self.revolve(piece, [from, (to - from).normalize()], &profile, 16, &|_| material);
    }

    /// A ring of round section about an axis.
    pub fn torus(
        &mut self,
        piece: &Piece,
        axis: [Vec3; 2],
        radii_m: [f32; 2],
        segments: usize,
        paint: &dyn Fn(Spot) -> Material,
    ) {
        let section =
            |angle_rad: &f32| [radii_m[1] * angle_rad.sin(), radii_m[0] + radii_m[1] * angle_rad.cos()];
        self.revolve(
            piece,
            axis,
            &spread(0.0, TAU, 12).iter().map(section).collect::<Vec<_>>(),
            segments,
            paint,
        );
    }

    /// Through level ellipses from the lowest up, each as the x, y and z of its middle, then its two radii.
    pub fn loft(&mut self, piece: &Piece, rings: &[[f32; 5]], paint: &dyn Fn(Spot) -> Material) {
        let point = |angle_rad: f32, place: f32| {
            let [x, y, z, across_m, along_m] = spline(rings, place);
            let unbent = [across_m * angle_rad.sin(), -along_m * angle_rad.cos(), z];
            Spot { at: [x + unbent[0], y + unbent[1], z], unbent }
        };
        let last = rings.len() - 1;
        self.surface(piece, [&spread(0.0, TAU, 16), &spread(0.0, last as f32, last)], &point, paint);
    }

    /// An ellipsoid around the origin, which becomes more like a box as `roundness` falls from 1.
    pub fn blob(
        &mut self,
        piece: &Piece,
        radii_m: [f32; 3],
        roundness: f32,
        paint: &dyn Fn(Spot) -> Material,
    ) {
        let point = |around_rad: f32, up_rad: f32| {
            let round = [around_rad.sin() * up_rad.sin(), -around_rad.cos() * up_rad.sin(), -up_rad.cos()];
            let length =
                round.iter().map(|part| part.abs().powf(2.0 / roundness)).sum::<f32>().powf(roundness / 2.0);
            let at = [0, 1, 2].map(|axis| round[axis] / length * radii_m[axis]);
            Spot { at, unbent: at }
        };
        self.surface(piece, [&spread(0.0, TAU, 16), &spread(0.0, PI, 8)], &point, paint);
    }
}
