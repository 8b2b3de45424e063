//! The ground that a road user covers, now or at some point of its way, and where two such first meet.

use eigendrive_core::geo::{Vec2d, Vec3d};

use crate::body::{Body, LEVEL_M, distance_m};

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
        let forward = if level > 1e-9 { Vec2d::new(forward.x / level, forward.y / level) } else { Vec2d::y() };
        Self { centre, forward, half_m }
    }

    pub fn right(&self) -> Vec2d {
        Vec2d::new(self.forward.y, -self.forward.x)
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
        self.forward.dot(&along).abs() * self.half_m[0] + self.forward.perp(&along).abs() * self.half_m[1]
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
        let [a, b] = [self.forward, other.forward];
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

    /// The first of a row of footprints, a metre apart, that overlaps this. If none does, about how near they come.
    pub fn first_in(&self, row: &[Self]) -> Result<usize, f64> {
        let mut least_m = f64::MAX;
        let mut at = 0;
        while let Some(footprint) = row.get(at) {
            let clearance_m = footprint.clearance_m(self);
            if clearance_m < 0.0 {
                return Ok(at);
            }
            least_m = least_m.min(clearance_m);
            at += skip(clearance_m);
        }
        Err(least_m)
    }
}

/// How many footprints of a row can be passed over. In a bend, a corner moves farther than the centre.
fn skip(clearance_m: f64) -> usize {
    ((0.6 * clearance_m) as usize).max(1)
}

/// The first footprint of one row that overlaps any of another, and the first of those.
pub fn first_overlap(own: &[Footprint], other: &[Footprint]) -> Option<[usize; 2]> {
    // No footprint is longer than this, so a row lies within half its length and this of its middle.
    const LONGEST_M: f64 = 16.0;
    let apart_m = distance_m(&own.get(own.len() / 2)?.centre, &other.get(other.len() / 2)?.centre);
    if apart_m > 0.6 * (own.len() + other.len()) as f64 + LONGEST_M {
        return None;
    }
    let mut at = 0;
    while let Some(footprint) = own.get(at) {
        match footprint.first_in(other) {
            Ok(its) => return Some([at, its]),
            Err(least_m) => at += skip(0.7 * least_m),
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(from: [f64; 2], forward: Vec2d) -> Vec<Footprint> {
        let at = |ahead_m: i32| (Vec2d::from(from) + forward * f64::from(ahead_m)).push(0.0);
        (0..100).map(|ahead_m| Footprint { centre: at(ahead_m), forward, half_m: [2.0, 0.9] }).collect()
    }

    #[test]
    fn ways_that_cross_overlap_where_they_meet_and_ways_side_by_side_never() {
        let north = row([0.0, -50.0], Vec2d::y());
        assert_eq!(first_overlap(&north, &row([-20.0, 0.0], Vec2d::x())), Some([48, 18]));
        assert_eq!(first_overlap(&north, &row([1.9, 40.0], -Vec2d::y())), None);
        let mut bridge = row([-20.0, 0.0], Vec2d::x());
        bridge.iter_mut().for_each(|footprint| footprint.centre.z = 5.0);
        assert_eq!(first_overlap(&north, &bridge), None);
    }
}
