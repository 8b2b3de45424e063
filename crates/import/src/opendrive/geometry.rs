//! The pieces of a reference line. Headings are anticlockwise from the x axis, and curvature is positive to the left.

use eigendrive_core::geo::Vec2d;
use nalgebra::Rotation2;

/// The standard has each geometry start where the one before it ends. A file may miss that by this much.
pub const LARGEST_GAP_M: f64 = 0.01;
/// The five-point Gauss-Legendre rule on −1 to 1, as places and weights.
const GAUSS: [(f64, f64); 5] = [
    (-0.906_179_845_938_664, 0.236_926_885_056_189),
    (-0.538_469_310_105_683, 0.478_628_670_499_366),
    (0.0, 0.568_888_888_888_889),
    (0.538_469_310_105_683, 0.478_628_670_499_366),
    (0.906_179_845_938_664, 0.236_926_885_056_189),
];
/// One application of the rule spans at most this much of a turn.
const STEP_RAD: f64 = 0.5;
const MOST_STEPS: f64 = 1000.0;
const CUBIC_STEPS: usize = 32;

/// A polynomial's coefficients, the constant first.
pub type Cubic = [f64; 4];

pub fn value([a, b, c, d]: Cubic, at: f64) -> f64 {
    a + at * (b + at * (c + at * d))
}

fn slope([_, b, c, d]: Cubic, at: f64) -> f64 {
    b + at * (2.0 * c + at * 3.0 * d)
}

fn integral<T: std::iter::Sum + std::ops::Mul<f64, Output = T>>(
    from: f64,
    to: f64,
    of: impl Fn(f64) -> T,
) -> T {
    let half = (to - from) / 2.0;
    GAUSS.iter().map(|&(at, weight)| of(from + half * (1.0 + at)) * (weight * half)).sum()
}

/// A shape that starts at the origin, heading along x.
#[derive(Clone)]
pub enum Curve {
    /// Its curvature changes evenly, so lines and arcs are spirals too. `knots` are its points at even steps.
    Spiral { curvature: f64, sharpening: f64, step_m: f64, knots: Vec<Vec2d> },
    /// x and y as cubics of a parameter from 0 to `end`. `lengths_m` are the arc lengths at even steps of that.
    Cubic { axes: [Cubic; 2], end: f64, lengths_m: Vec<f64> },
}

#[derive(Clone)]
pub struct Geometry {
    pub s_m: f64,
    pub start: Vec2d,
    pub heading_rad: f64,
    pub length_m: f64,
    pub curve: Curve,
}

fn spiral_heading_rad(curvature: f64, sharpening: f64, along_m: f64) -> f64 {
    along_m * (curvature + sharpening * along_m / 2.0)
}

fn spiral_step(curvature: f64, sharpening: f64, from_m: f64, to_m: f64) -> Vec2d {
    integral(from_m, to_m, |along_m| {
        let (sin, cos) = spiral_heading_rad(curvature, sharpening, along_m).sin_cos();
        Vec2d::new(cos, sin)
    })
}

fn speed([x, y]: [Cubic; 2], at: f64) -> f64 {
    slope(x, at).hypot(slope(y, at))
}

impl Curve {
    /// With its curvatures at the start and at the end.
    pub fn spiral([curvature, last]: [f64; 2], length_m: f64) -> Self {
        let sharpening = (last - curvature) / length_m;
        let steps = (curvature.abs().max(last.abs()) * length_m / STEP_RAD).ceil().clamp(1.0, MOST_STEPS);
        let step_m = length_m / steps;
        let mut knots = vec![Vec2d::zeros()];
        for step in 0..steps as usize {
            let from_m = step as f64 * step_m;
            knots.push(knots[step] + spiral_step(curvature, sharpening, from_m, from_m + step_m));
        }
        Self::Spiral { curvature, sharpening, step_m, knots }
    }

    /// A `paramPoly3`, whose parameter runs from 0 to `end`.
    pub fn cubic(axes: [Cubic; 2], end: f64) -> Self {
        let at = |step: usize| end * step as f64 / CUBIC_STEPS as f64;
        let mut lengths_m = vec![0.0];
        for step in 0..CUBIC_STEPS {
            lengths_m.push(lengths_m[step] + integral(at(step), at(step + 1), |at| speed(axes, at)));
        }
        Self::Cubic { axes, end, lengths_m }
    }

    /// A `poly3`: y as a cubic of x, up to where the arc is as long as stated.
    pub fn graph(y: Cubic, length_m: f64) -> Self {
        let axes = [[0.0, 1.0, 0.0, 0.0], y];
        let mut bounds = [0.0, length_m];
        for _ in 0..40 {
            let middle = f64::midpoint(bounds[0], bounds[1]);
            bounds[usize::from(Self::cubic(axes, middle).length_m() > length_m)] = middle;
        }
        Self::cubic(axes, bounds[1])
    }

    pub fn length_m(&self) -> f64 {
        match self {
            Self::Spiral { step_m, knots, .. } => step_m * (knots.len() - 1) as f64,
            Self::Cubic { lengths_m, .. } => lengths_m[CUBIC_STEPS],
        }
    }

    /// The point and the heading at a share of its length.
    fn at(&self, share: f64) -> (Vec2d, f64) {
        let along_m = share * self.length_m();
        match *self {
            Self::Spiral { curvature, sharpening, step_m, ref knots } => {
                let knot = ((along_m / step_m) as usize).min(knots.len() - 1);
                let point = knots[knot] + spiral_step(curvature, sharpening, knot as f64 * step_m, along_m);
                (point, spiral_heading_rad(curvature, sharpening, along_m))
            }
            Self::Cubic { axes: [x, y], end, ref lengths_m } => {
                let next = lengths_m.partition_point(|&length_m| length_m < along_m).clamp(1, CUBIC_STEPS);
                let within =
                    (along_m - lengths_m[next - 1]) / (lengths_m[next] - lengths_m[next - 1]).max(1e-12);
                let at = end * ((next - 1) as f64 + within) / CUBIC_STEPS as f64;
                // A curve may stand still at its very ends, and then has no heading there.
                let inner = at.max(1e-6 * end).min((1.0 - 1e-6) * end);
                (Vec2d::new(value(x, at), value(y, at)), slope(y, inner).atan2(slope(x, inner)))
            }
        }
    }
}

impl Geometry {
    /// The point and the heading at an `s`, or at the nearer end for one outside it.
    pub fn at(&self, s_m: f64) -> (Vec2d, f64) {
        let (point, heading_rad) = self.curve.at(((s_m - self.s_m) / self.length_m).clamp(0.0, 1.0));
        (self.start + Rotation2::new(self.heading_rad) * point, self.heading_rad + heading_rad)
    }

    pub fn end(&self) -> (Vec2d, f64) {
        self.at(self.s_m + self.length_m)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn an_arc_closes_into_a_circle() {
        let circle = Curve::spiral([0.02; 2], 100.0 * PI);
        assert!((circle.at(0.5).0 - Vec2d::new(0.0, 100.0)).norm() < 1e-6);
        assert!(circle.at(1.0).0.norm() < 1e-6);
    }

    /// The Fresnel integrals C(1) and S(1).
    #[test]
    fn a_spiral_ends_where_the_fresnel_integrals_say() {
        let (end, heading_rad) = Curve::spiral([0.0, PI], 1.0).at(1.0);
        assert!((end - Vec2d::new(0.779_893_400, 0.438_259_147)).norm() < 1e-7);
        assert!((heading_rad - PI / 2.0).abs() < 1e-9);
    }

    /// The arc of y = x² from 0 to 1 is √5/2 + asinh(2)/4 long.
    #[test]
    fn a_poly3_is_measured_along_its_arc() {
        let length_m = 5f64.sqrt() / 2.0 + 2f64.asinh() / 4.0;
        assert!(
            (Curve::graph([0.0, 0.0, 1.0, 0.0], length_m).at(1.0).0 - Vec2d::new(1.0, 1.0)).norm() < 1e-6
        );
    }
}
