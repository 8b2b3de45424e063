//! The ground that a road user covers, now or at some point of its way, and where two such first meet.

use eigendrive_core::geo::{Vec2d, Vec3d};

use crate::body::{Body, LEVEL_M};

/// A box seen from above.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    pub centre: Vec3d,
    /// Of unit length.
    pub forward: Vec2d,
    /// Half its length and half its width.
    pub half_m: [f64; 2],
}

impl Footprint {
    pub fn of(body: &Body) -> Self {
        Self::new(body.position, &body.forward, body.size_m.map(|side_m| side_m / 2.0))
    }

    /// `forward` may climb.
    pub fn new(centre: Vec3d, forward: &Vec3d, half_m: [f64; 2]) -> Self {
        let level = (forward.x * forward.x + forward.y * forward.y).sqrt();
        let forward =
            if level > 1e-9 { Vec2d::new(forward.x / level, forward.y / level) } else { Vec2d::y() };
        Self { centre, forward, half_m }
    }

    pub fn right(&self) -> Vec2d {
        Vec2d::new(self.forward.y, -self.forward.x)
    }

    /// No corner is farther from its centre.
    pub fn radius_m(&self) -> f64 {
        self.half_m[0] + self.half_m[1]
    }

    /// Widened to cover also where it would be `right_m` to its right.
    pub fn widened(mut self, right_m: f64) -> Self {
        self.centre.x += self.forward.y * right_m / 2.0;
        self.centre.y -= self.forward.x * right_m / 2.0;
        self.half_m[1] += right_m.abs() / 2.0;
        self
    }

    /// How far it reaches from its centre along a unit direction.
    pub fn reach_m(&self, along: Vec2d) -> f64 {
        let [x, y] = [self.forward.x, self.forward.y];
        (x * along.x + y * along.y).abs() * self.half_m[0]
            + (x * along.y - y * along.x).abs() * self.half_m[1]
    }

    /// No more than the distance between the two, and negative if they overlap. It tests by separating axes.
    #[inline]
    pub fn clearance_m(&self, other: &Self) -> f64 {
        let east_m = other.centre.x - self.centre.x;
        let north_m = other.centre.y - self.centre.y;
        let [own_length_m, own_width_m] = self.half_m;
        let [length_m, width_m] = other.half_m;
        let rough_m =
            (east_m * east_m + north_m * north_m).sqrt() - (own_length_m + own_width_m + length_m + width_m);
        if rough_m > 2.0 {
            return rough_m;
        }
        if (other.centre.z - self.centre.z).abs() > LEVEL_M {
            return 2.0;
        }
        self.separation_m(other)
    }

    /// The same, whatever their heights.
    #[inline]
    pub fn separation_m(&self, other: &Self) -> f64 {
        let east_m = other.centre.x - self.centre.x;
        let north_m = other.centre.y - self.centre.y;
        let [own_length_m, own_width_m] = self.half_m;
        let [length_m, width_m] = other.half_m;
        let [a, b] = [&self.forward, &other.forward];
        let cos = (a.x * b.x + a.y * b.y).abs();
        let sin = (a.x * b.y - a.y * b.x).abs();
        let ahead_m = (east_m * a.x + north_m * a.y).abs() - own_length_m - cos * length_m - sin * width_m;
        let aside_m = (east_m * a.y - north_m * a.x).abs() - own_width_m - sin * length_m - cos * width_m;
        let its_ahead_m =
            (east_m * b.x + north_m * b.y).abs() - length_m - cos * own_length_m - sin * own_width_m;
        let its_aside_m =
            (east_m * b.y - north_m * b.x).abs() - width_m - sin * own_length_m - cos * own_width_m;
        ahead_m.max(aside_m).max(its_ahead_m).max(its_aside_m)
    }

    /// The first of a row of footprints, a metre apart, that overlaps this.
    pub fn first_in(&self, row: &[Self]) -> Option<usize> {
        let mut at = 0;
        loop {
            let clearance_m = row.get(at)?.clearance_m(self);
            if clearance_m < 0.0 {
                return Some(at);
            }
            // In a bend, a corner moves farther than the centre.
            at += ((0.6 * clearance_m) as usize).max(1);
        }
    }

    /// A box around a row of footprints that is not empty. It lies along the middle one.
    pub fn around(row: &[Self]) -> Self {
        let middle = row[row.len() / 2];
        let mut centre = middle.centre;
        let half_m = [middle.forward, middle.right()].map(|axis| {
            let mut span_m = [f64::MAX, f64::MIN];
            for footprint in row {
                let at_m = (footprint.centre.x - middle.centre.x) * axis.x
                    + (footprint.centre.y - middle.centre.y) * axis.y;
                let reach_m = footprint.reach_m(axis);
                span_m = [span_m[0].min(at_m - reach_m), span_m[1].max(at_m + reach_m)];
            }
            centre += (axis * span_m[0].midpoint(span_m[1])).push(0.0);
            (span_m[1] - span_m[0]) / 2.0
        });
        Self { centre, forward: middle.forward, half_m }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(from: [f64; 2], forward: Vec2d) -> Vec<Footprint> {
        let at = |ahead_m: i32| (Vec2d::from(from) + forward * f64::from(ahead_m)).push(0.0);
        (0..100).map(|ahead_m| Footprint { centre: at(ahead_m), forward, half_m: [2.0, 0.9] }).collect()
    }

    #[test]
    fn a_way_meets_what_stands_across_it_but_not_what_is_beside_or_above_it() {
        let north = row([0.0, -50.0], Vec2d::y());
        let across = row([0.0, 0.0], Vec2d::x())[0];
        let beside = row([1.9, 0.0], -Vec2d::y())[0];
        let above = Footprint { centre: Vec3d::z() * 5.0, ..across };
        assert_eq!([across, beside, above].map(|other| other.first_in(&north)), [Some(48), None, None]);
        let hull = Footprint::around(&north);
        assert!(
            hull.half_m == [51.5, 0.9] && hull.separation_m(&beside) > 0.0 && hull.separation_m(&above) < 0.0
        );
    }
}
