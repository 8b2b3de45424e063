//! A link: one lane of a world's road, between two nodes.

use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{LocalFrame, Vec2, Vec3d};
use eigendrive_world::{Control, LaneId, LaneKind, PlacedRoad};

use super::lane_info::{LaneInfo, Manoeuvre, ease, kerb_side};

/// On a narrower two-way road, cars keep over the edge so that their lines are this far apart.
const LEAST_SPACING_M: f32 = 2.3;
/// A lane that is narrower is still opening or already closing.
const USABLE_M: f32 = 2.2;
/// To get past something, a vehicle may use this much of a verge.
const VERGE_M: f32 = 0.8;
const SAMPLE_M: f32 = 5.0;
/// A route takes this long over each lane that it must cross, and is done this far before the link's end.
const CHANGE_S: f32 = 3.5;
const CHANGE_ENDS_M: f32 = 20.0;

#[derive(Clone)]
pub struct Link {
    pub placed: PlacedRoad,
    /// Its index in the road's layout.
    pub lane: usize,
    pub left_hand: bool,
}

impl Link {
    /// A road's lanes for cars in one direction, from the kerb inwards.
    pub fn all_of(placed: &PlacedRoad, forward: bool, left_hand: bool) -> Vec<Self> {
        let lanes = placed.layout().car_lanes(forward, left_hand).into_iter();
        lanes.map(|lane| Self { placed: placed.clone(), lane, left_hand }).collect()
    }

    pub fn id(&self) -> LaneId {
        self.placed.layout().lane_id(self.lane)
    }

    pub fn is_forward(&self) -> bool {
        self.placed.layout().lanes[self.lane].forward
    }

    /// The road's end that it arrives at.
    pub fn far_end(&self) -> usize {
        usize::from(self.is_forward())
    }

    fn sign(&self) -> f32 {
        if self.is_forward() { 1.0 } else { -1.0 }
    }

    pub fn limit_mps(&self) -> f32 {
        self.placed.layout().lanes[self.lane].limit_mps
    }

    /// Whether a car can drive on from its end without ever having to turn round.
    pub fn leads_on(&self) -> bool {
        self.placed.road.ends[self.far_end()].leads_on
    }

    /// The lane that mirrors it in the other direction.
    pub fn opposite(&self) -> Option<Self> {
        let own = self.placed.layout().car_lanes(self.is_forward(), self.left_hand);
        let from_kerb = own.iter().position(|&lane| lane == self.lane)?;
        Self::all_of(&self.placed, !self.is_forward(), self.left_hand)
            .into_iter()
            .take(from_kerb + 1)
            .next_back()
    }

    /// The direction of travel at one of the road's ends.
    fn direction(&self, end: usize) -> Vec2 {
        -right_of(self.placed.road.ends[end].right).normalize() * self.sign()
    }

    /// How far one turns to the right, going on to another.
    pub fn turn_rad(&self, next: &Self) -> f32 {
        let before = self.direction(self.far_end());
        let after = next.direction(1 - next.far_end());
        after.perp(&before).atan2(after.dot(&before))
    }

    /// How badly it suits a place in ECEF and a heading, in metres; and whether it is wide enough there.
    pub fn misfit_m(&self, place: Vec3d, heading: Vec2) -> (f32, bool) {
        let road = &self.placed.road;
        let own = self.placed.frame.local(place).cast::<f32>();
        let found = road.locate(own.xy());
        let along_m = found.along_m;
        let layout = self.placed.layout();
        let middle =
            found.nearest + (right_of(found.forward.xy()) * layout.middle_m(self.lane, along_m)).push(0.0);
        let misfit_m = (middle - own).norm() + 4.0 * (1.0 - self.sign() * found.forward.xy().dot(&heading));
        (misfit_m, layout.width_m(self.lane, along_m) > 1.5)
    }

    /// Its middle in `frame`, in the direction of travel. If `exit_lane` is another, the line moves over to that.
    pub fn points(&self, exit_lane: usize, frame: &LocalFrame) -> Vec<(Vec3d, LaneInfo)> {
        let road = &self.placed.road;
        let layout = self.placed.layout();
        let mut corners = road.samples();
        if !self.is_forward() {
            corners.reverse();
        }
        let between = corners.array_windows().flat_map(|&[a, b]| {
            let count = ((b.along_m - a.along_m).abs() / SAMPLE_M).ceil().max(1.0);
            (1..=count as usize).map(move |step| {
                let share = step as f32 / count;
                let mut sample = a;
                sample.centre = a.centre.lerp(&b.centre, share);
                sample.right = a.right.lerp(&b.right, share);
                sample.along_m += (b.along_m - a.along_m) * share;
                sample
            })
        });
        let first_m = corners[0].along_m;
        let length_m = (corners[corners.len() - 1].along_m - first_m).abs();
        let changed_m = length_m - CHANGE_ENDS_M.min(length_m / 4.0);
        let change_m = CHANGE_S * self.limit_mps().min(20.0) * exit_lane.abs_diff(self.lane) as f32;
        let change = [(changed_m - change_m).max(0.0), changed_m].map(f64::from);
        let side = self.sign() as i8 * if exit_lane > self.lane { 1 } else { -1 };
        let car_lanes = [true, false].map(|own| layout.car_lanes(own == self.is_forward(), self.left_hand));
        let samples = [corners[0]].into_iter().chain(between);
        let points = samples.map(|sample| {
            let gone_m = f64::from((sample.along_m - first_m).abs());
            let share = if exit_lane == self.lane { 0.0 } else { ease(gone_m, change) as f32 };
            let [from_m, to_m] =
                [self.lane, exit_lane].map(|lane| self.line_m(lane, sample.along_m, &car_lanes));
            let right_m = from_m + (to_m - from_m) * share;
            let lane = if share < 0.5 { self.lane } else { exit_lane };
            let mut lane_info = self.lane_info(lane, sample.along_m, right_m, &car_lanes);
            if share > 0.0 && gone_m < change[1] + f64::from(SAMPLE_M) {
                lane_info.manoeuvre = Manoeuvre::ChangesLane(side);
            }
            (frame.local(self.placed.frame.ecef(road.point(&sample, right_m).cast())), lane_info)
        });
        points.collect()
    }

    /// How far to the right of the road's line cars drive in a lane.
    fn line_m(&self, lane: usize, along_m: f32, [own, oncoming]: &[Vec<usize>; 2]) -> f32 {
        let layout = self.placed.layout();
        let middle_m = layout.middle_m(lane, along_m);
        let ([_], &[other]) = (&own[..], &oncoming[..]) else { return middle_m };
        let apart_m = middle_m - layout.middle_m(other, along_m);
        middle_m + ((LEAST_SPACING_M - apart_m.abs()).max(0.0) / 2.0).copysign(apart_m)
    }

    fn lane_info(
        &self,
        lane: usize,
        along_m: f32,
        right_m: f32,
        [own, oncoming]: &[Vec<usize>; 2],
    ) -> LaneInfo {
        let layout = self.placed.layout();
        let section = &self.placed.road.section;
        let from_kerb = own.iter().position(|&other| other == lane).unwrap_or_default();
        let may_enter = |other: Option<&usize>| {
            other.is_some_and(|&other| {
                other.abs_diff(lane) == 1
                    && layout.borders[other.max(lane)].marking.may_cross(other > lane)
                    && layout.width_m(other, along_m) > USABLE_M
            })
        };
        let is_paved = |other: &usize| layout.lanes[*other].kind != LaneKind::Median;
        let first = (0..lane).rev().take_while(is_paved).last().unwrap_or(lane);
        let last = (lane..layout.lanes.len()).take_while(is_paved).last().unwrap_or(lane);
        let mut room_m = [(first, 0), (last + 1, 1)].map(|(border, side)| {
            let verge_m = if section.is_walled() { 0.0 } else { section.verges_m[side].min(VERGE_M) };
            (layout.borders[border].right_m.at(along_m) - right_m).abs() + verge_m
        });
        if !self.is_forward() {
            room_m.reverse();
        }
        let middles_m = own.iter().chain(oncoming.iter().rev()).map(|&other| {
            if other == lane { 0.0 } else { (layout.middle_m(other, along_m) - right_m) * self.sign() }
        });
        let lane_info = LaneInfo {
            limit_mps: layout.lanes[lane].limit_mps.into(),
            lane_m: layout.width_m(lane, along_m).max(LEAST_SPACING_M).into(),
            lane: from_kerb as u8,
            lanes: own.len() as u8,
            room_m,
            may_change: [from_kerb.wrapping_sub(1), from_kerb + 1].map(|next| may_enter(own.get(next))),
            has_neighbour: own.len() + oncoming.len() > 1,
            ..LaneInfo::default()
        };
        lane_info.with_middles(middles_m, kerb_side(self.left_hand))
    }

    /// The stop lines across a lane of its direction: how far along the link each is, and its middle in `frame`.
    pub fn stop_lines(&self, lane: usize, frame: &LocalFrame) -> Vec<(f64, Vec3d, Control)> {
        let road = &self.placed.road;
        let layout = self.placed.layout();
        let lines = layout.stop_lines.iter().filter(|line| {
            line.forward == self.is_forward() && (line.lanes[0]..=line.lanes[1]).contains(&(lane as u8))
        });
        let placed = lines.map(|line| {
            let entry_m = road.edge_m(1 - self.far_end());
            let point = point_at(&self.placed, line.along_m, layout.middle_m(lane, line.along_m), frame);
            (((line.along_m - entry_m) * self.sign()).into(), point, line.control)
        });
        placed.collect()
    }
}

/// A place on a road's surface, in `frame`.
pub fn point_at(placed: &PlacedRoad, along_m: f32, right_m: f32, frame: &LocalFrame) -> Vec3d {
    let sample = placed.road.samples_between(along_m, along_m)[0];
    frame.local(placed.frame.ecef(placed.road.point(&sample, right_m).cast()))
}
