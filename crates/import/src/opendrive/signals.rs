//! Reads a road's signals and objects. Signs go by the German catalogue, which the standard's own follows, or by
//! the American one.

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::Vec2d;
use eigendrive_core::xml::Element;
use eigendrive_world::SignKind;
use foldhash::HashMap;

use super::attributes::{children, grandchildren, number, speed_mps, word};
use super::document::{Prop, Road, RoadMark};
use crate::way::MarkKind;

const ZEBRA: MarkKind = MarkKind::Crossing { zebra: true, has_signals: false };

/// A signal that holds on this road too, though it is defined elsewhere.
pub struct Reference {
    id: String,
    s_m: f64,
    forward: Option<bool>,
}

impl Reference {
    pub fn resolve(self, kinds: &HashMap<String, MarkKind>) -> Option<RoadMark> {
        Some(RoadMark { s_m: self.s_m, forward: self.forward, kind: *kinds.get(&self.id)? })
    }
}

/// Adds the marks and the props to the road, and each signal's kind to `kinds` by its id.
pub fn read(
    element: &Element,
    road: &mut Road,
    kinds: &mut HashMap<String, MarkKind>,
    faults: &Faults,
) -> Vec<Reference> {
    for signal in grandchildren(element, "signals", "signal") {
        match (number(signal, "s"), kind(signal)) {
            (Some(s_m), Some(kind)) => {
                kinds.insert(word(signal, "id"), kind);
                road.marks.push(RoadMark { s_m, forward: direction(signal, road.left_hand), kind });
            }
            _ => {
                faults.count(1, "signal or sign of a type that is not shown, left out", word(signal, "type"))
            }
        }
    }
    for object in grandchildren(element, "objects", "object") {
        if read_object(object, road).is_none() {
            faults.count(1, "object that is no crossing, tree or building, left out", word(object, "type"));
        }
    }
    let reference = |element: &Element| {
        let forward = direction(element, road.left_hand);
        Some(Reference { id: word(element, "id"), s_m: number(element, "s")?, forward })
    };
    grandchildren(element, "signals", "signalReference").filter_map(reference).collect()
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

fn read_object(object: &Element, road: &mut Road) -> Option<()> {
    let s_m = number(object, "s")?;
    let size_m = |name| number(object, name).filter(|size_m| (0.5..500.0).contains(size_m));
    let footprint = match &word(object, "type")[..] {
        "crosswalk" => {
            road.marks.push(RoadMark { s_m, forward: None, kind: ZEBRA });
            return Some(());
        }
        "tree" => None,
        "building" => {
            Some((Vec2d::new(size_m("length")?, size_m("width")?), number(object, "hdg").unwrap_or(0.0)))
        }
        _ => return None,
    };
    let prop = Prop { s_m, t_m: number(object, "t")?, height_m: size_m("height"), footprint };
    let repeated = children(object, "repeat").filter_map(|repeat| {
        let from_m = number(repeat, "s")?;
        let length_m = number(repeat, "length")?.min(road.range_m[1]);
        let step_m = number(repeat, "distance").filter(|&step_m| step_m >= 2.0)?;
        let [first_m, last_m] = ["tStart", "tEnd"].map(|name| number(repeat, name).unwrap_or(prop.t_m));
        Some((0..=(length_m / step_m) as usize).map(move |at| at as f64 * step_m).map(move |along_m| Prop {
            s_m: from_m + along_m,
            t_m: first_m + (last_m - first_m) * along_m / length_m.max(1.0),
            ..prop
        }))
    });
    // One for each metre of road is more than can stand beside it.
    let room = (road.range_m[1] as usize).saturating_sub(road.props.len());
    let repeated: Vec<_> = repeated.flatten().take(room).collect();
    road.props.extend(if repeated.is_empty() { vec![prop] } else { repeated });
    Some(())
}
