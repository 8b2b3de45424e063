//! Reads a road's crossings, trees and buildings.

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::Vec2d;
use eigendrive_core::xml::Element;

use super::attributes::{children, grandchildren, number, word};
use super::document::{Prop, Road, RoadMark};
use super::signals::ZEBRA;

/// Adds them to the road's marks and props.
pub fn read(element: &Element, road: &mut Road, faults: &Faults) {
    for object in grandchildren(element, "objects", "object") {
        if read_object(object, road).is_none() {
            faults.count(1, "object that is no crossing, tree or building, left out", word(object, "type"));
        }
    }
}

fn read_object(object: &Element, road: &mut Road) -> Option<()> {
    let s_m = number(object, "s")?;
    let size_m = |name| number(object, name).filter(|size_m| (0.5..500.0).contains(size_m));
    let footprint = match &word(object, "type")[..] {
        "crosswalk" => {
            road.marks.push(RoadMark { s_m, forward: None, kind: ZEBRA, phase: None });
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
