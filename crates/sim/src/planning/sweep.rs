//! A vehicle's way beside its route, and the ground that it will cover along it.

use eigendrive_core::geo::{Vec2d, Vec3d};

use super::footprint::Footprint;
use crate::body::distance_m;
use crate::roads::{Route, ease};

/// A vehicle keeps this clear on each side.
const MARGIN_M: f64 = 0.12;
/// The curvature of the tightest turn that a car can steer.
const TIGHTEST: f64 = 0.17;
/// A map may have a tighter one. A vehicle's corners then swing out between two footprints, by this times the excess.
const SWING_M2: f64 = 2.0;
/// So many footprints make a run.
const RUN: usize = 32;

/// How far to the right of its route a vehicle drives, by station.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shift {
    pub from_m: f64,
    pub to_m: f64,
    /// The stations between which it moves over.
    pub out_m: [f64; 2],
    /// Those between which it moves back, if it only swerves.
    pub back_m: Option<[f64; 2]>,
}

impl Shift {
    pub fn constant(right_m: f64) -> Self {
        Self { from_m: right_m, to_m: right_m, out_m: [f64::MIN; 2], back_m: None }
    }

    pub fn right_m(&self, station_m: f64) -> f64 {
        if self.from_m == self.to_m {
            return self.to_m;
        }
        let share = ease(station_m, self.out_m) - self.back_m.map_or(0.0, |back_m| ease(station_m, back_m));
        self.from_m + (self.to_m - self.from_m) * share
    }

    /// Where it ends up.
    pub fn rest_m(&self) -> f64 {
        if self.back_m.is_some() { self.from_m } else { self.to_m }
    }

    /// The station at which it has come to rest.
    pub fn end_m(&self) -> f64 {
        self.back_m.unwrap_or(self.out_m)[1]
    }

    pub fn is_over(&self, station_m: f64) -> bool {
        self.from_m == self.to_m || station_m >= self.end_m()
    }

    pub fn swerves_at(&self, station_m: f64) -> bool {
        self.back_m.is_some_and(|back_m| (self.out_m[0]..back_m[1]).contains(&station_m))
    }

    /// How far a change of lane has still to go. From its start, the vehicle counts as being in the new lane too.
    pub fn pending_m(&self, station_m: f64) -> f64 {
        if self.back_m.is_some() { 0.0 } else { self.to_m - self.right_m(station_m) }
    }

    /// The side that its indicator shows, from `notice_m` before each move.
    pub fn indicator(&self, station_m: f64, notice_m: f64) -> i8 {
        let is_within = |[from_m, to_m]: [f64; 2]| (from_m - notice_m..to_m).contains(&station_m);
        let across_m = self.to_m - self.from_m;
        let side = across_m.signum() as i8 * i8::from(across_m.abs() > 1.0);
        if is_within(self.out_m) { side } else { -side * i8::from(self.back_m.is_some_and(is_within)) }
    }
}

/// How a vehicle lies on its way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Chassis {
    /// Length and width.
    pub size_m: [f64; 2],
    /// Two points of its centre line keep to the way: this far behind its middle, and this far ahead.
    axles_m: [f64; 2],
    /// In a bend it may stray by this times the curvature.
    stray_m2: f64,
}

impl Chassis {
    /// That of a vehicle that is placed on its way.
    pub fn guided(size_m: [f64; 2]) -> Self {
        Self { size_m, axles_m: [0.3 * size_m[0]; 2], stray_m2: 0.6 }
    }

    /// That of the driver's car, whose rear axle follows the way only roughly.
    pub fn steered(size_m: [f64; 2]) -> Self {
        Self { size_m, axles_m: [0.3 * size_m[0], 0.0], stray_m2: 3.5 }
    }

    /// The middle of its base, and its direction.
    pub fn pose(&self, route: &Route, shift: &Shift, station_m: f64) -> (Vec3d, Vec3d) {
        let point = |station_m: f64| route.point(station_m, shift.right_m(station_m));
        let rear = point(station_m - self.axles_m[0]);
        let front = point(station_m + self.axles_m[1]);
        let forward = (front - rear) / distance_m(&front, &rear).max(1e-9);
        (rear + forward * self.axles_m[0], forward)
    }

    fn half_width_m(&self, curvature: f64) -> f64 {
        self.size_m[1] / 2.0 + MARGIN_M + self.stray_m2 * curvature.min(TIGHTEST)
    }

    /// How far it reaches to the side of its way in a bend.
    pub fn swept_m(&self, curvature: f64) -> f64 {
        let overhang_m2 = (self.size_m[0] / 2.0 + self.axles_m[0]) * (self.size_m[0] / 2.0 - self.axles_m[1]);
        self.half_width_m(curvature) + overhang_m2 * curvature / 2.0
    }
}

/// A vehicle's footprint at each whole metre ahead.
#[derive(Clone, Debug, Default)]
pub struct Sweep {
    first_m: f64,
    footprints: Vec<Footprint>,
    /// A box around each run of footprints, which spares most tests of them.
    hulls: Vec<Footprint>,
    /// No footprint's centre is farther from the one before, and none reaches farther from its centre.
    stride_m: f64,
    radius_m: f64,
}

/// A disc on the ground that holds some footprints.
pub struct Disc {
    centre: Vec2d,
    radius_m: f64,
}

impl Disc {
    pub fn meets(&self, centre: Vec2d, radius_m: f64) -> bool {
        (centre - self.centre).norm_squared() < (self.radius_m + radius_m).powi(2)
    }
}

impl Sweep {
    /// Makes it cover the stations of an interval, as far as the route goes.
    pub fn cover(&mut self, route: &Route, shift: &Shift, chassis: &Chassis, [from_m, until_m]: [f64; 2]) {
        let passed = from_m - self.first_m;
        if !(0.0..self.footprints.len() as f64).contains(&passed) {
            self.first_m = from_m.floor();
            self.footprints.clear();
            self.hulls.clear();
        } else if passed > RUN as f64 {
            self.footprints.drain(..RUN);
            self.hulls.remove(0);
            self.first_m += RUN as f64;
        }
        // The last knots do not know their bend yet.
        let last_m = route.end_m().unwrap_or(route.line.end_m() - 8.0).min(until_m);
        let count = (last_m - self.first_m + 1.0).max(0.0) as usize;
        if count <= self.footprints.len() {
            return;
        }
        let known = self.footprints.len();
        self.hulls.truncate(known / RUN);
        let first_m = self.first_m;
        self.footprints.extend((known..count).map(|at| {
            let station_m = first_m + at as f64;
            let (centre, forward) = chassis.pose(route, shift, station_m);
            let curvature = route.knot(station_m).curvature;
            let swing_m = SWING_M2 * (curvature - TIGHTEST).clamp(0.0, 0.3);
            let half_m = [chassis.size_m[0] / 2.0 + swing_m, chassis.half_width_m(curvature) + swing_m];
            Footprint::new(centre, &forward, half_m).widened(shift.pending_m(station_m))
        }));
        self.hulls.extend(self.footprints[self.hulls.len() * RUN..].chunks(RUN).map(Footprint::around));
        let added = &self.footprints[known.saturating_sub(1)..];
        let strides_m = added.array_windows().map(|[from, to]| distance_m(&from.centre, &to.centre));
        self.stride_m = strides_m.fold(self.stride_m, f64::max);
        self.radius_m = added.iter().map(Footprint::radius_m).fold(self.radius_m, f64::max);
    }

    /// The footprint that is nearest to a station, if it covers that.
    pub fn at(&self, station_m: f64) -> Option<&Footprint> {
        self.footprints.get((station_m - self.first_m + 0.5) as usize)
    }

    /// The indices of the footprints after one station and up to another.
    fn range(&self, within_m: [f64; 2]) -> [usize; 2] {
        within_m.map(|station_m| ((station_m - self.first_m + 1.0) as usize).min(self.footprints.len()))
    }

    /// How far from a vehicle's middle the footprints of the next `length_m` can reach.
    pub fn reach_m(&self, length_m: f64) -> f64 {
        self.radius_m + self.stride_m * (length_m.max(0.0) + 2.0)
    }

    /// Most others are far from an interval, and this finds that out at once. `None` if it has no footprints.
    pub fn disc(&self, within_m: [f64; 2]) -> Option<Disc> {
        let [first, end] = self.range(within_m);
        (end > first).then(|| Disc {
            centre: self.footprints[first.midpoint(end)].centre.xy(),
            radius_m: self.radius_m + self.stride_m * (end - first) as f64 / 2.0,
        })
    }

    /// The runs after one station and up to another: each with the station of its first footprint, and its hull.
    fn runs(&self, within_m: [f64; 2]) -> impl Iterator<Item = (f64, &Footprint, &[Footprint])> {
        let [first, end] = self.range(within_m);
        (first / RUN..if end > first { end.div_ceil(RUN) } else { 0 }).map(move |run| {
            let own = first.max(run * RUN);
            (self.first_m + own as f64, &self.hulls[run], &self.footprints[own..end.min((run + 1) * RUN)])
        })
    }

    /// The first footprint within an interval that overlaps another, and its station.
    pub fn first_touch(&self, within_m: [f64; 2], other: &Footprint) -> Option<(f64, &Footprint)> {
        self.disc(within_m).filter(|disc| disc.meets(other.centre.xy(), other.radius_m()))?;
        self.runs(within_m)
            .filter(|(_, hull, _)| hull.separation_m(other) < 0.0)
            .find_map(|(first_m, _, run)| other.first_in(run).map(|at| (first_m + at as f64, &run[at])))
    }

    /// The first station within an interval at which it overlaps another sweep within its own, and the station of that.
    pub fn first_overlap(&self, within_m: [f64; 2], other: &Self, its_m: [f64; 2]) -> Option<[f64; 2]> {
        let meets = |hull: &Footprint| other.runs(its_m).any(|(_, its, _)| its.separation_m(hull) < 0.0);
        self.runs(within_m).filter(|(_, hull, _)| meets(hull)).find_map(|(first_m, _, run)| {
            let mut footprints = run.iter().enumerate();
            footprints.find_map(|(at, footprint)| {
                Some([first_m + at as f64, other.first_touch(its_m, footprint)?.0])
            })
        })
    }
}
