//! Reads a file's signals and their controllers. Signs go by the German catalogue, which the standard's own follows,
//! or by the American one.

use eigendrive_core::faults::Faults;
use eigendrive_core::xml::Element;
use eigendrive_world::SignKind;
use foldhash::HashMap;

use super::attributes::{children, grandchildren, number, speed_mps, word};
use super::document::{Road, RoadMark};
use crate::way::MarkKind;

pub const ZEBRA: MarkKind = MarkKind::Crossing { zebra: true, has_signals: false };

/// Where a signal holds.
struct Post {
    id: String,
    road: usize,
    s_m: f64,
    forward: Option<bool>,
    /// `None` for a reference to a signal that is defined elsewhere.
    kind: Option<MarkKind>,
}

/// What has been read so far. Signals, references and controllers may name each other in any order.
#[derive(Default)]
pub struct Signals {
    posts: Vec<Post>,
    /// The id of each signal's controller, by the signal's id.
    controllers: HashMap<String, String>,
    /// The place of each controller in its junction's cycle.
    sequence: HashMap<String, usize>,
}

impl Signals {
    /// `road` is the index that the road will have.
    pub fn read_road(&mut self, element: &Element, road: usize, left_hand: bool, faults: &Faults) {
        let post = |signal: &Element, kind| {
            let forward = direction(signal, left_hand);
            Some(Post { id: word(signal, "id"), road, s_m: number(signal, "s")?, forward, kind })
        };
        for signal in grandchildren(element, "signals", "signal") {
            match kind(signal).and_then(|kind| post(signal, Some(kind))) {
                Some(post) => self.posts.push(post),
                None => faults.count(
                    1,
                    "signal or sign of a type that is not shown, left out",
                    word(signal, "type"),
                ),
            }
        }
        let references = grandchildren(element, "signals", "signalReference");
        self.posts.extend(references.filter_map(|reference| post(reference, None)));
    }

    pub fn read_controller(&mut self, element: &Element) {
        let id = word(element, "id");
        let place = self.sequence.len();
        self.sequence.entry(id.clone()).or_insert(place);
        self.controllers
            .extend(children(element, "control").map(|control| (word(control, "signalId"), id.clone())));
    }

    /// Takes the order of a junction's controllers.
    pub fn read_sequence(&mut self, junction: &Element) {
        let mut listed: Vec<_> = children(junction, "controller").collect();
        listed.sort_by_key(|controller| number(controller, "sequence").map(|sequence| sequence as i64));
        self.sequence.extend(listed.into_iter().map(|controller| word(controller, "id")).zip(0..));
    }

    /// Adds each to the marks of the road that it holds on.
    pub fn mark(&self, roads: &mut [Road]) {
        let kinds: HashMap<_, _> =
            self.posts.iter().filter_map(|post| Some((&post.id, post.kind?))).collect();
        for post in &self.posts {
            let Some(kind) = post.kind.or_else(|| kinds.get(&post.id).copied()) else { continue };
            let phase = self.controllers.get(&post.id).and_then(|id| self.sequence.get(id)).copied();
            roads[post.road].marks.push(RoadMark { s_m: post.s_m, forward: post.forward, kind, phase });
        }
    }
}

fn kind(signal: &Element) -> Option<MarkKind> {
    let limit = |usual_mps| {
        let mps = speed_mps(signal, "value", usual_mps)?;
        Some(MarkKind::Sign(SignKind::SpeedLimit { kmh: (mps * 3.6).round() as u16 }))
    };
    Some(match &word(signal, "type")[..] {
        "206" | "r1-1" => MarkKind::Stop,
        "205" | "r1-2" => MarkKind::GiveWay,
        "274" | "274.1" => limit(1.0 / 3.6)?,
        "r2-1" => limit(0.447_04)?,
        "301" | "306" => MarkKind::Sign(SignKind::Priority),
        "267" | "r5-1" => MarkKind::Sign(SignKind::NoEntry),
        "350" | "w11-2" => MarkKind::Sign(SignKind::Crossing),
        "293" | "1000003" => ZEBRA,
        "1000002" | "1000007" => MarkKind::Crossing { zebra: false, has_signals: true },
        "1000013" => return None,
        "1000001" => MarkKind::Signals,
        name if name.parse().is_ok_and(|code: u32| (101..=162).contains(&code)) => {
            MarkKind::Sign(SignKind::Warning)
        }
        _ if matches!(&word(signal, "dynamic")[..], "yes" | "true") => MarkKind::Signals,
        _ => return None,
    })
}

/// The lanes that it is valid for count before its orientation, which some writers use for the way it faces.
fn direction(signal: &Element, left_hand: bool) -> Option<bool> {
    let ranges =
        children(signal, "validity").flat_map(|range| ["fromLane", "toLane"].map(|name| number(range, name)));
    let mut sides: Vec<_> = ranges.flatten().filter(|&lane| lane != 0.0).map(|lane| lane > 0.0).collect();
    sides.dedup();
    match (&sides[..], &word(signal, "orientation")[..]) {
        (&[is_left], _) => Some(is_left == left_hand),
        (_, "+") => Some(true),
        (_, "-") => Some(false),
        _ => None,
    }
}
