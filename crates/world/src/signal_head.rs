//! Where the posts and signal heads of a stop line stand. A road's mesh has their bodies, and whoever knows the
//! time lights their lamps.

use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Vec2, Vec3};

use crate::{Aspect, Control, Road, StopLine};

/// A single lane has a head over it from this speed limit, at which drivers must see it from afar.
const OVERHEAD_MPS: f32 = 12.0;

/// Three lamps, one above another, before a dark board.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SignalHead {
    /// The middle of the amber lamp, from the road's origin.
    pub middle: Vec3,
    /// The level unit vector in which the traffic that it controls is heading.
    pub ahead: Vec2,
}

impl SignalHead {
    /// The radius of a lamp.
    pub const LAMP_M: f32 = 0.15;
    /// From the carriageway's edge to a post.
    pub const SETBACK_M: f32 = 0.6;
    /// A signal stands up to this far past its line, so that a driver who waits there can see it.
    pub const PAST_LINE_M: f32 = 3.0;
    /// The heights of the middle lamp, on a post and on an arm over the lanes.
    pub const HEIGHTS_M: [f32; 2] = [2.7, 6.0];

    /// The middle of the lamp that shows an aspect.
    pub fn lamp(&self, aspect: Aspect) -> Vec3 {
        let up_m = match aspect {
            Aspect::Red => 0.35,
            Aspect::Amber => 0.0,
            Aspect::Green => -0.35,
        };
        self.middle + Vec3::z() * up_m
    }
}

impl Road {
    /// Whether another road takes the place of an edge here. The side is 0 for the left and 1 for the right.
    pub(crate) fn has_gap(&self, side: usize, along_m: f32) -> bool {
        self.gaps_m[side].iter().any(|&[from_m, to_m]| (from_m - 1.0..to_m + 1.0).contains(&along_m))
    }

    /// How far to the right of the line the carriageway's left and right edges are.
    pub fn edges_m(&self, along_m: f32) -> [f32; 2] {
        match &self.layout {
            Some(layout) => [0, layout.lanes.len()].map(|border| layout.borders[border].right_m.at(along_m)),
            None => [-self.section.half_width_m(), self.section.half_width_m()],
        }
    }

    /// The level direction of travel at a place, for traffic along the line or against it.
    pub(crate) fn heading_at(&self, along_m: f32, forward: bool) -> Vec2 {
        right_of(self.samples_between(along_m, along_m)[0].right) * if forward { -1.0 } else { 1.0 }
    }

    /// The point of the surface at some distance along the line and to its right.
    pub(crate) fn point_at(&self, along_m: f32, right_m: f32) -> Vec3 {
        self.point(&self.samples_between(along_m, along_m)[0], right_m)
    }

    fn posts_along_m(&self, line: &StopLine) -> f32 {
        let past_m = if matches!(line.control, Control::Signal(_)) { SignalHead::PAST_LINE_M } else { 0.0 };
        if line.forward {
            (line.along_m + past_m).min(self.length_m() - self.ends[1].trim_m)
        } else {
            (line.along_m - past_m).max(self.ends[0].trim_m)
        }
    }

    /// The feet of a stop line's posts: at each kerb beside its traffic, or failing that, across the road.
    pub(crate) fn posts(&self, line: &StopLine) -> Vec<Vec3> {
        let Some(layout) = &self.layout else { return Vec::new() };
        let along_m = self.posts_along_m(line);
        let [first, last] = line.lanes.map(usize::from);
        let is_own_kerb = |&side: &usize| {
            let between = if side == 0 { layout.lanes.get(..first) } else { layout.lanes.get(last + 1..) };
            !between
                .unwrap_or_default()
                .iter()
                .any(|lane| lane.kind.is_for_cars() && lane.forward != line.forward)
        };
        let mut sides: Vec<_> = (0..2).filter(|&side| !self.has_gap(side, along_m)).collect();
        if sides.iter().any(is_own_kerb) {
            sides.retain(is_own_kerb);
        }
        let foot = |side: usize| {
            let setback_m = SignalHead::SETBACK_M.min(self.section.verges_m[side]);
            self.point_at(along_m, self.edges_m(along_m)[side] + [-setback_m, setback_m][side])
        };
        sides.into_iter().map(foot).collect()
    }

    /// The heads of a stop line's signal: one on each post, and maybe one over the lanes, which comes last.
    pub fn signal_heads(&self, line: &StopLine) -> Vec<SignalHead> {
        let Some(layout) = &self.layout else { return Vec::new() };
        let along_m = self.posts_along_m(line);
        let ahead = self.heading_at(along_m, line.forward);
        let mut middles: Vec<_> =
            self.posts(line).iter().map(|foot| foot + Vec3::z() * SignalHead::HEIGHTS_M[0]).collect();
        let is_major = line.lanes[0] != line.lanes[1] || self.section.speed_mps > OVERHEAD_MPS;
        if middles.is_empty() || is_major && !self.section.is_roofed() {
            let [first_m, last_m] = line.lanes.map(|lane| layout.middle_m(lane.into(), along_m));
            let up_m = if self.section.is_roofed() {
                crate::TUNNEL_HEIGHT_M - 0.5
            } else {
                SignalHead::HEIGHTS_M[1]
            };
            middles.push(self.point_at(along_m, first_m.midpoint(last_m)) + Vec3::z() * up_m);
        }
        middles.into_iter().map(|middle| SignalHead { middle, ahead }).collect()
    }
}
