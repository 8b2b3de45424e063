//! What is kept of a file, in its own coordinates. All distances along a road count from the road's `s` = 0.

use std::ops::Range;

use eigendrive_core::geo::{Vec2d, Vec3d};
use eigendrive_world::{LaneKind, Marking, SignKind, Structure};

use super::geometry::{Cubic, Geometry, value};
use crate::way::MarkKind;

/// Values that each hold from an `s` until the next, sorted by it.
#[derive(Clone)]
pub struct Steps<T>(pub Vec<(f64, T)>);

#[derive(Default)]
pub struct Document {
    /// A PROJ string.
    pub geo_reference: Option<String>,
    /// What takes the file's coordinates to the projection's: a turn, and then a shift.
    pub offset: (f64, Vec3d),
    pub roads: Vec<Road>,
    /// Whether any road says which side traffic keeps to.
    pub states_side: bool,
    /// The ids of the roads within junctions that have priority over others.
    pub prior_roads: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Road {
    pub id: String,
    pub name: String,
    pub range_m: [f64; 2],
    /// The junction that it lies within.
    pub junction: Option<String>,
    pub left_hand: bool,
    /// What it meets at its start and at its end.
    pub links: [Option<Link>; 2],
    /// Sorted, and never empty.
    pub plan: Vec<Geometry>,
    pub elevation: Steps<Cubic>,
    /// The roll in radians, which lifts the left side.
    pub superelevation: Steps<Cubic>,
    /// The `t` of the line between the left and the right lanes.
    pub lane_offset: Steps<Cubic>,
    pub types: Steps<RoadType>,
    /// Never empty.
    pub sections: Steps<LaneSection>,
    pub structures: Vec<(Range<f64>, Structure)>,
    pub marks: Vec<RoadMark>,
    pub props: Vec<Prop>,
}

#[derive(Clone)]
pub enum Link {
    /// With the end of that road, if the file says which.
    Road(String, Option<usize>),
    Junction(String),
    /// A road and an `s` on it, as in a virtual junction.
    Along(String, f64),
}

#[derive(Clone, Copy, Default)]
pub struct RoadType {
    /// As in a world's sections.
    pub class: Option<u8>,
    pub limit_mps: Option<f32>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Paint {
    pub marking: Marking,
    pub yellow: bool,
}

#[derive(Clone, Default)]
pub struct LaneSection {
    /// From left to right, so with falling ids. There is no lane 0.
    pub lanes: Vec<Lane>,
    /// Between the left and the right lanes.
    pub centre: Steps<Paint>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LaneUse {
    Carriageway(LaneKind),
    Pavement,
    Other,
}

#[derive(Clone)]
pub struct Lane {
    /// Positive on the left, counted outwards.
    pub id: i32,
    pub usage: LaneUse,
    /// Whether it is driven towards rising `s`.
    pub forward: bool,
    pub width: Steps<Cubic>,
    /// The `t` of its outer border, for a lane that has no width.
    pub border: Steps<Cubic>,
    /// On its outer border.
    pub paint: Steps<Paint>,
    pub limit_mps: Steps<f32>,
    /// The lanes that it meets at the start and at the end of its section.
    pub links: [Option<i32>; 2],
}

/// A signal, a sign or a crossing.
#[derive(Clone, Copy)]
pub struct RoadMark {
    pub s_m: f64,
    /// Whether it is for the traffic towards rising `s`. `None` for both.
    pub forward: Option<bool>,
    pub kind: MarkKind,
    /// As for a [`Mark`](crate::network::controls::Mark).
    pub phase: Option<usize>,
}

/// A tree, or a building as a box.
#[derive(Clone, Copy)]
pub struct Prop {
    pub s_m: f64,
    pub t_m: f64,
    pub height_m: Option<f64>,
    /// A building's length and width, and how far it is turned from the road.
    pub footprint: Option<(Vec2d, f64)>,
}

/// The line across a road at one `s`.
#[derive(Clone, Copy)]
pub struct Across {
    /// On the reference line.
    pub centre: Vec3d,
    /// One metre of `t`, which the superelevation tilts.
    pub left: Vec3d,
}

impl<T> Default for Steps<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Steps<T> {
    pub fn sorted(mut steps: Vec<(f64, T)>) -> Self {
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(steps)
    }

    /// The index of the one that holds at an `s`. `None` before the first.
    pub fn index(&self, s_m: f64) -> Option<usize> {
        self.0.partition_point(|step| step.0 <= s_m).checked_sub(1)
    }

    pub fn at(&self, s_m: f64) -> Option<&T> {
        self.index(s_m).map(|index| &self.0[index].1)
    }

    pub fn starts_m(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|step| step.0)
    }
}

impl Steps<Cubic> {
    pub fn constant(value: f64) -> Self {
        Self(vec![(0.0, [value, 0.0, 0.0, 0.0])])
    }

    /// Before the first, it is that one's value at its start. With none, it is 0.
    pub fn value(&self, s_m: f64) -> f64 {
        let step = self.0.get(self.index(s_m).unwrap_or(0));
        step.map_or(0.0, |&(from_m, cubic)| value(cubic, (s_m - from_m).max(0.0)))
    }
}

impl Across {
    pub fn point(&self, t_m: f64) -> Vec3d {
        self.centre + self.left * t_m
    }
}

impl Lane {
    pub fn is_for_cars(&self) -> bool {
        matches!(self.usage, LaneUse::Carriageway(kind) if kind.is_for_cars())
    }
}

impl LaneSection {
    /// How many lanes are on the left, which is also the index of the centre among the borders.
    pub fn left_lanes(&self) -> usize {
        self.lanes.partition_point(|lane| lane.id > 0)
    }

    /// The lanes for cars, all between them, and the paved ones beside them. `None` if none is for cars.
    pub fn carriageway(&self) -> Option<Range<usize>> {
        let first = self.lanes.iter().position(Lane::is_for_cars)?;
        let last = self.lanes.iter().rposition(Lane::is_for_cars)?;
        let is_paved =
            |lane: &&Lane| matches!(lane.usage, LaneUse::Carriageway(kind) if kind != LaneKind::Median);
        let before = self.lanes[..first].iter().rev().take_while(is_paved).count();
        Some(first - before..last + self.lanes[last..].iter().take_while(is_paved).count())
    }

    /// The paint on a border, by its index from the left.
    pub fn paint(&self, border: usize) -> &Steps<Paint> {
        match border.cmp(&self.left_lanes()) {
            std::cmp::Ordering::Less => &self.lanes[border].paint,
            std::cmp::Ordering::Equal => &self.centre,
            std::cmp::Ordering::Greater => &self.lanes[border - 1].paint,
        }
    }
}

impl Road {
    /// The point and the heading of the reference line.
    pub fn pose(&self, s_m: f64) -> (Vec2d, f64) {
        self.plan[self.plan.partition_point(|geometry| geometry.s_m <= s_m).max(1) - 1].at(s_m)
    }

    pub fn across(&self, s_m: f64) -> Across {
        let (point, heading_rad) = self.pose(s_m);
        let (rise, run) = self.superelevation.value(s_m).clamp(-0.7, 0.7).sin_cos();
        let left = Vec3d::new(-heading_rad.sin() * run, heading_rad.cos() * run, rise);
        Across { centre: point.push(self.elevation.value(s_m)), left }
    }

    /// The `t` of each border of one of its sections, from left to right.
    pub fn borders_m(&self, section: &LaneSection, s_m: f64) -> Vec<f64> {
        let centre = section.left_lanes();
        let mut borders_m = vec![self.lane_offset.value(s_m); section.lanes.len() + 1];
        let width_m = |lane: &Lane, inner_m: f64| {
            let side = f64::from(lane.id.signum());
            let outer_m = lane.border.value(s_m);
            match lane.width.0.is_empty() && !lane.border.0.is_empty() {
                // Some files give a right lane's border as a distance, without its sign.
                true if side * (outer_m - inner_m) < -0.5 => side * (-outer_m - inner_m),
                true => side * (outer_m - inner_m),
                false => lane.width.value(s_m),
            }
        };
        for at in (0..centre).rev() {
            borders_m[at] = borders_m[at + 1] + width_m(&section.lanes[at], borders_m[at + 1]).max(0.0);
        }
        for at in centre..section.lanes.len() {
            borders_m[at + 1] = borders_m[at] - width_m(&section.lanes[at], borders_m[at]).max(0.0);
        }
        borders_m
    }

    /// The part of the road that a section covers.
    pub fn section_range_m(&self, section: usize) -> [f64; 2] {
        let [from_m, to_m] = self.range_m;
        let start_m = |at: usize| self.sections.0.get(at).map_or(to_m, |step| step.0.max(from_m).min(to_m));
        [if section == 0 { from_m } else { start_m(section) }, start_m(section + 1)]
    }

    /// The limit that the file gives for a lane: its own, or else its road's, or else that of the last sign.
    pub fn limit_mps(&self, lane: &Lane, s_m: f64) -> Option<f32> {
        let signs =
            self.marks.iter().filter(|mark| mark.forward.is_none_or(|forward| forward == lane.forward));
        let passed = signs.filter_map(|mark| match mark.kind {
            MarkKind::Sign(SignKind::SpeedLimit { kmh }) if (mark.s_m <= s_m) == lane.forward => {
                Some(((mark.s_m - s_m).abs(), f32::from(kmh) / 3.6))
            }
            _ => None,
        });
        let stated = lane.limit_mps.at(s_m).copied().or_else(|| self.types.at(s_m)?.limit_mps);
        stated.or_else(|| passed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|sign| sign.1))
    }

    /// From the computed end of each geometry to the stated start of the next.
    pub fn gaps_m(&self) -> impl Iterator<Item = f64> {
        self.plan.array_windows().map(|[before, next]| (before.end().0 - next.start).norm())
    }

    pub fn worst_gap_m(&self) -> f64 {
        self.gaps_m().fold(0.0, f64::max)
    }
}
