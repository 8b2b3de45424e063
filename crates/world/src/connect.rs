//! Connects the lanes that meet at a node, where no source says how: by their arrows, or else as is usual.

use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Vec2, Vec3};

use crate::control::Control;
use crate::junction::{Connection, MOST_CONNECTIONS};
use crate::lane::{Layout, Turn};
use crate::road::Road;

/// A lane that is narrower at a node begins or ends there.
const NARROWEST_M: f32 = 0.2;
/// Where two stretches simply join, a lane goes on into one whose middle is within this.
const JOIN_M: f32 = 2.0;
const STRAIGHT_RAD: f32 = 0.7;
/// A sharper turn goes back.
pub const BACK_RAD: f32 = 2.6;
/// A stop line that is farther from a junction is not that junction's.
const STOP_LINE_REACH_M: f32 = 30.0;

/// One end of a road with lanes, at a node.
#[derive(Clone, Copy)]
pub struct Approach<'a> {
    /// The road.
    pub road: &'a Road,
    /// Its lanes.
    pub layout: &'a Layout,
    /// 0 for its start, 1 for its end.
    pub end: usize,
    /// Where the road's origin is, from the junction's.
    pub origin: Vec3,
    /// Above 0 if it goes first whatever its class, as on a roundabout. Below 0 if it gives way to others of
    /// its class, as a ramp does.
    pub precedence: i8,
}

/// Where a lane meets a junction.
#[derive(Clone, Copy)]
pub struct Mouth {
    /// Its index among its road's lanes.
    pub lane: usize,
    /// Its middle, from the junction's origin.
    pub point: Vec3,
}

impl Approach<'_> {
    /// The unit direction in which its traffic arrives.
    pub fn inwards(&self) -> Vec2 {
        right_of(self.road.arm(self.end).right)
    }

    /// How far one turns to the right, leaving by another.
    pub fn turn_rad(&self, exit: &Self) -> f32 {
        let before = self.inwards();
        let after = -exit.inwards();
        after.perp(&before).atan2(after.dot(&before))
    }

    /// The sign or signal that its traffic meets at the junction.
    fn control(&self) -> Option<Control> {
        let edge_m = self.road.edge_m(self.end);
        let lines = self.layout.stop_lines.iter().filter(|line| line.forward == (self.end == 1));
        let near = lines.map(|line| ((line.along_m - edge_m).abs(), line.control));
        near.filter(|near| near.0 < STOP_LINE_REACH_M).min_by(|a, b| a.0.total_cmp(&b.0)).map(|near| near.1)
    }

    /// The [`Connection::priority`] of a way on from it. Signs count first, then the road's class, then the turn.
    fn priority(&self, turn: Turn, left_hand: bool) -> u16 {
        let rank = match self.control() {
            Some(Control::GiveWay | Control::Stop) => 0,
            // Those that are green together must be equal, so that a turn waits for oncoming traffic.
            Some(Control::Signal(_)) => 20,
            None if self.precedence > 0 => 30,
            None => 2 + 2 * u16::from(self.road.section.class.min(6)) - u16::from(self.precedence < 0),
        };
        4 * rank
            + match turn {
                Turn::Straight => 3,
                Turn::Back => 0,
                _ if turn == kerbside(left_hand) => 2,
                _ => 1,
            }
    }

    /// The lanes for cars that arrive, or that leave, from the kerb inwards.
    pub fn mouths(&self, arriving: bool, left_hand: bool) -> Vec<Mouth> {
        let edge_m = self.road.edge_m(self.end);
        let sample = self.road.samples_between(edge_m, edge_m)[0];
        let lanes = self.layout.car_lanes(arriving == (self.end == 1), left_hand).into_iter();
        let mouth = |lane| Mouth {
            lane,
            point: self.origin + self.road.point(&sample, self.layout.middle_m(lane, edge_m)),
        };
        lanes.filter(|&lane| self.layout.width_m(lane, edge_m) > NARROWEST_M).map(mouth).collect()
    }

    /// A way from one of its lanes to one of an exit's, with no path yet.
    pub fn connection(&self, from: Mouth, exit: &Self, to: Mouth, turn: Turn, left_hand: bool) -> Connection {
        Connection {
            from: self.layout.lane_id(from.lane),
            to: exit.layout.lane_id(to.lane),
            turn,
            limit_mps: self.layout.lanes[from.lane].limit_mps.min(exit.layout.lanes[to.lane].limit_mps),
            path: Vec::new(),
            priority: self.priority(turn, left_hand),
        }
    }
}

fn kerbside(left_hand: bool) -> Turn {
    if left_hand { Turn::Left } else { Turn::Right }
}

/// Where two stretches simply join, each lane goes on into the one that lies ahead of it.
pub fn join(approaches: [&Approach; 2], left_hand: bool) -> Vec<Connection> {
    let mut connections = Vec::new();
    for [entry, exit] in [approaches, [approaches[1], approaches[0]]] {
        let leaving = exit.mouths(false, left_hand);
        for from in entry.mouths(true, left_hand) {
            let apart_m = |to: &Mouth| (to.point - from.point).xy().norm();
            let nearest = leaving.iter().min_by(|a, b| apart_m(a).total_cmp(&apart_m(b)));
            let ahead = nearest.filter(|to| apart_m(to) < JOIN_M);
            connections.extend(ahead.map(|&to| entry.connection(from, exit, to, Turn::Straight, left_hand)));
        }
    }
    connections
}

/// The turn from one approach to each of some others. The likeliest way on is straight, even if it bends.
pub fn turns(approaches: &[Approach], from: usize, exits: &[usize]) -> Vec<Turn> {
    let angle_rad = |exit: usize| approaches[from].turn_rad(&approaches[exit]);
    let cost = |&exit: &usize| {
        let [own, other] =
            [from, exit].map(|at| (approaches[at].road.section.class, approaches[at].precedence));
        angle_rad(exit).abs() + if own == other { 0.0 } else { 0.3 }
    };
    let widest_rad = if approaches.len() == 2 { BACK_RAD } else { STRAIGHT_RAD };
    let ahead = exits.iter().copied().filter(|&exit| angle_rad(exit).abs() < widest_rad);
    let straight = ahead.min_by(|a, b| cost(a).total_cmp(&cost(b)));
    let turn = |&exit: &usize| match angle_rad(exit) {
        _ if Some(exit) == straight => Turn::Straight,
        turn_rad if turn_rad.abs() > BACK_RAD => Turn::Back,
        turn_rad if turn_rad > straight.map_or(0.0, angle_rad) => Turn::Right,
        _ => Turn::Left,
    };
    exits.iter().map(turn).collect()
}

/// Connects the lanes of a junction. `allowed` takes the indices of two approaches, from and to.
pub fn connect(
    approaches: &[Approach],
    left_hand: bool,
    allowed: &dyn Fn(usize, usize) -> bool,
) -> Vec<Connection> {
    let [arriving, leaving] = [true, false].map(|arriving| {
        approaches.iter().map(|approach| approach.mouths(arriving, left_hand)).collect::<Vec<_>>()
    });
    // Each is an approach and a place among its mouths, twice, and the turn.
    let mut links = Vec::<([usize; 2], [usize; 2], Turn)>::new();
    for from in (0..approaches.len()).filter(|&from| !arriving[from].is_empty()) {
        let open: Vec<_> =
            (0..approaches.len()).filter(|&to| to != from && !leaving[to].is_empty()).collect();
        let mut exits: Vec<_> = open.iter().copied().zip(turns(approaches, from, &open)).collect();
        exits.retain(|&(to, _)| allowed(from, to));
        let arrows = |mouth: &Mouth| &approaches[from].layout.lanes[mouth.lane].arrows[..];
        let arrows: Vec<_> = arriving[from].iter().map(arrows).collect();
        let exit_turns: Vec<_> = exits.iter().map(|exit| exit.1).collect();
        let uses = lane_uses(&arrows, &exit_turns, left_hand);
        for (&(to, turn), lanes) in exits.iter().zip(&uses) {
            let mut lanes = lanes.clone();
            // A lane that has another way on need not merge.
            while lanes.len() > leaving[to].len()
                && let Some(spare) = [lanes.len() - 1, 0].into_iter().find(|&at| {
                    let mut others = exits.iter().zip(&uses).filter(|(exit, _)| exit.1 != Turn::Straight);
                    turn == Turn::Straight && others.any(|(_, used)| used.contains(&lanes[at]))
                })
            {
                lanes.remove(spare);
            }
            let spare = leaving[to].len().saturating_sub(lanes.len());
            let aside_m = |first: usize| {
                let step = leaving[to][first].point - arriving[from][lanes[0]].point;
                step.xy().perp(&approaches[to].inwards()).abs()
            };
            let keeps_inside = match turn {
                Turn::Straight => aside_m(spare) + 0.5 < aside_m(0),
                _ => turn != kerbside(left_hand),
            };
            let first = if keeps_inside { spare } else { 0 };
            let places = (first..).map(|place| place.min(leaving[to].len() - 1));
            links.extend(lanes.iter().zip(places).map(|(&lane, place)| ([from, lane], [to, place], turn)));
        }
    }
    // A lane that nothing feeds yet opens out from its neighbour.
    for (to, place) in
        leaving.iter().enumerate().flat_map(|(to, mouths)| (0..mouths.len()).map(move |at| (to, at)))
    {
        let feeds = links.iter().filter(|link| link.1[0] == to);
        let nearest = feeds.min_by_key(|link| (link.1[1].abs_diff(place), link.2 != Turn::Straight)).copied();
        links.extend(
            nearest.filter(|link| link.1[1] != place).map(|(from, _, turn)| (from, [to, place], turn)),
        );
    }
    let connection = |([from, lane], [to, place], turn): ([usize; 2], [usize; 2], Turn)| {
        let [entry, exit] = [&approaches[from], &approaches[to]];
        let [start, end] = [arriving[from][lane], leaving[to][place]];
        Connection {
            path: curve([start.point, end.point], [entry.inwards(), exit.inwards()]),
            ..entry.connection(start, exit, end, turn, left_hand)
        }
    };
    links.into_iter().take(MOST_CONNECTIONS).map(connection).collect()
}

/// For each exit, the lanes that lead to it, counted from the kerb. Every exit gets a lane, and every lane an exit.
fn lane_uses(arrows: &[&[Turn]], exits: &[Turn], left_hand: bool) -> Vec<Vec<usize>> {
    let count = arrows.len();
    let is_painted = arrows.iter().any(|arrows| !arrows.is_empty());
    let usual_lane = |turn: Turn| match turn {
        Turn::Straight => (count - 1) / 2,
        _ if turn == kerbside(left_hand) => 0,
        _ => count - 1,
    };
    let lanes_to = |&turn: &Turn| {
        let suits = |&lane: &usize| match arrows[lane] {
            [] => turn == Turn::Straight || !is_painted && lane == usual_lane(turn),
            painted => painted.contains(&turn),
        };
        let lanes: Vec<_> = (0..count).filter(suits).collect();
        if lanes.is_empty() { vec![usual_lane(turn)] } else { lanes }
    };
    let mut uses: Vec<_> = exits.iter().map(lanes_to).collect();
    for lane in 0..count {
        let apart = |lanes: &Vec<usize>| lanes.iter().map(|other| other.abs_diff(lane)).min();
        if let Some(lanes) =
            uses.iter_mut().min_by_key(|lanes| apart(lanes)).filter(|lanes| !lanes.contains(&lane))
        {
            lanes.push(lane);
            lanes.sort_unstable();
        }
    }
    uses
}

/// A cubic Bézier curve between two points, each with the unit direction into the junction there. It is close
/// to a circle's arc where the corner is even.
pub fn curve([start, end]: [Vec3; 2], [first, last]: [Vec2; 2]) -> Vec<Vec3> {
    let chord = (end - start).xy();
    let turn_rad = first.angle(&-last);
    if turn_rad < 0.03 && chord.perp(&first).abs() < 0.1 {
        return vec![start, end];
    }
    let to_corner_m = [chord.perp(&last), chord.perp(&first)].map(|area| area / first.perp(&last));
    let has_corner =
        turn_rad > 0.2 && to_corner_m.iter().all(|run_m| (0.2..3.0 * chord.norm()).contains(run_m));
    let handles_m = match has_corner {
        true => to_corner_m.map(|run_m| run_m * 4.0 / 3.0 * (turn_rad / 4.0).tan() / (turn_rad / 2.0).tan()),
        false => [chord.norm() / (3.0 * (turn_rad / 4.0).cos().powi(2)); 2],
    };
    let controls = [start.xy(), start.xy() + first * handles_m[0], end.xy() + last * handles_m[1], end.xy()];
    let steps = (chord.norm() / 3.0).max(turn_rad / 0.2).clamp(4.0, 16.0) as usize;
    let point = |step: usize| {
        let t = step as f32 / steps as f32;
        let u = 1.0 - t;
        let weights = [u * u * u, 3.0 * u * u * t, 3.0 * u * t * t, t * t * t];
        let plan: Vec2 = controls.iter().zip(weights).map(|(control, weight)| control * weight).sum();
        plan.push(start.z + (end.z - start.z) * t)
    };
    (0..=steps).map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::Turn::{Left, Right, Straight};
    use super::*;

    #[test]
    fn without_arrows_turns_are_made_from_the_lane_on_their_side() {
        let plain: [&[Turn]; 3] = [&[]; 3];
        assert_eq!(lane_uses(&plain, &[Left, Straight, Right], false), [vec![2], vec![0, 1, 2], vec![0]]);
        assert_eq!(lane_uses(&plain, &[Left, Straight, Right], true), [vec![0], vec![0, 1, 2], vec![2]]);
        assert_eq!(lane_uses(&plain, &[Right], false), [vec![0, 1, 2]]);
    }

    #[test]
    fn arrows_decide_but_leave_no_lane_without_a_way_on() {
        let arrows: [&[Turn]; 3] = [&[Straight, Right], &[Left], &[Left]];
        assert_eq!(lane_uses(&arrows, &[Left, Straight, Right], false), [vec![1, 2], vec![0], vec![0]]);
        assert_eq!(lane_uses(&arrows, &[Straight], false), [vec![0, 1, 2]]);
    }

    #[test]
    fn the_path_round_an_even_corner_is_a_quarter_circle() {
        let path = curve([Vec3::new(0.0, -8.0, 0.0), Vec3::new(8.0, 0.0, 0.0)], [Vec2::y(), -Vec2::x()]);
        assert!(path.iter().all(|point| ((point.xy() - Vec2::new(8.0, -8.0)).norm() - 8.0).abs() < 0.01));
    }
}
