//! Reads a file's XML into a [`Document`]. A road that cannot be used is counted and left out.

use eigendrive_core::Result;
use eigendrive_core::faults::Faults;
use eigendrive_core::geo::{Vec2d, Vec3d};
use eigendrive_core::xml::{Element, Elements};
use eigendrive_world::{LaneKind, MOST_LANES, Marking, Structure};

use super::attributes::{children, coefficients, grandchildren, number, speed_mps, word};
use super::document::{Document, Lane, LaneSection, LaneUse, Link, Paint, Road, RoadType, Steps};
use super::geometry::{Cubic, Curve, Geometry};
use super::objects;
use super::signals::Signals;

/// The elements below the root that are read.
pub const ELEMENTS: &[&str] = &["header", "road", "junction", "controller", "include"];
const LONGEST_ROAD_M: f64 = 200_000.0;
/// Of all roads together. Each metre is sampled.
const LONGEST_FILE_M: f64 = 2e7;

/// `open` gives the file's [`ELEMENTS`] from the start. SUMO leaves out that traffic keeps left, so a file whose
/// junctions only make sense that way is read again.
pub fn document<'a>(open: impl Fn() -> Result<Elements<'a>>, faults: &Faults) -> Result<Document> {
    let (document, [right_entries, left_entries]) = read(open()?, false, faults)?;
    if document.states_side || left_entries <= 9 * right_entries {
        return Ok(document);
    }
    Ok(read(open()?, true, &Faults::default())?.0)
}

/// Also counts the lanes that junctions enter as right-hand traffic would, and as left-hand traffic would.
fn read(elements: Elements, left_hand: bool, faults: &Faults) -> Result<(Document, [usize; 2])> {
    let mut document = Document::default();
    let mut entries = [0; 2];
    let mut signals = Signals::default();

    let mut total_m = 0.0;
    for element in elements {
        let element = element?;
        let id = element.attribute("id").unwrap_or("?");
        document.states_side |= element.attribute("rule").is_some();
        match &element.name[..] {
            "header" => header(&element, &mut document, faults),
            "junction" => {
                for connection in children(&element, "connection") {
                    let is_at_start = word(connection, "contactPoint") == "start";
                    let lanes = children(connection, "laneLink").filter_map(|link| number(link, "to"));
                    lanes.for_each(|lane| entries[usize::from((lane > 0.0) == is_at_start)] += 1);
                }
                signals.read_sequence(&element);
                let prior = children(&element, "priority").filter_map(|rule| rule.attribute("high"));
                document.prior_roads.extend(prior.map(|id| id.trim().to_owned()));
            }
            "controller" => signals.read_controller(&element),
            "road" => match road(&element, left_hand, faults) {
                Some(road) if total_m + road.range_m[1] > LONGEST_FILE_M => {
                    faults.count(1, "road past the first 20,000 km, left out", id)
                }
                Some(mut road) => {
                    total_m += road.range_m[1];
                    signals.read_road(&element, document.roads.len(), road.left_hand, faults);
                    objects::read(&element, &mut road, faults);
                    document.roads.push(road);
                }
                None => faults.count(1, "road without a usable plan, length or lanes, left out", id),
            },
            _ => faults.count(1, "included file, not read", element.attribute("file").unwrap_or("?")),
        }
    }
    signals.mark(&mut document.roads);
    Ok((document, entries))
}

fn header(element: &Element, document: &mut Document, faults: &Faults) {
    if let [Some(major), Some(minor)] = ["revMajor", "revMinor"].map(|name| number(element, name))
        && (major != 1.0 || minor > 8.0)
    {
        faults.note(format!("it is OpenDRIVE {major}.{minor}, and is read as 1.8"));
    }
    let text = children(element, "geoReference").next().map(|reference| reference.text.trim().to_owned());
    document.geo_reference = text.filter(|text| !text.is_empty());
    if let Some(offset) = children(element, "offset").next() {
        let [heading_rad, x, y, z] = ["hdg", "x", "y", "z"].map(|name| number(offset, name).unwrap_or(0.0));
        document.offset = (heading_rad, Vec3d::new(x, y, z));
    }
}

/// The records of a list, each from its own distance past `from_m`.
fn steps<'a, T>(
    records: impl Iterator<Item = &'a Element>,
    from_m: f64,
    read: impl Fn(&Element) -> Option<T>,
) -> Steps<T> {
    let start_m = |record| number(record, "s").or(number(record, "sOffset")).unwrap_or(0.0);
    Steps::sorted(records.filter_map(|record| Some((from_m + start_m(record), read(record)?))).collect())
}

fn cubic(record: &Element) -> Option<Cubic> {
    coefficients(record, "")
}

fn road(element: &Element, left_hand: bool, faults: &Faults) -> Option<Road> {
    let id = element.attribute("id")?.trim().to_owned();
    let records = grandchildren(element, "planView", "geometry");
    let records = records.filter(|record| number(record, "length").is_none_or(|length_m| length_m > 1e-9));
    let mut plan: Vec<_> = records.map(geometry).collect::<Option<_>>()?;
    plan.sort_by(|a, b| a.s_m.total_cmp(&b.s_m));
    let last = plan.last()?;
    let range_m = [plan[0].s_m, last.s_m + last.length_m];
    if range_m[0] < -1.0 || range_m[1] > LONGEST_ROAD_M {
        return None;
    }
    let left_hand = left_hand || word(element, "rule") == "lht";
    let lanes = children(element, "lanes").next()?;
    let mut sections = Vec::<(f64, LaneSection)>::new();
    for record in children(lanes, "laneSection") {
        let from_m = number(record, "s").unwrap_or(0.0);
        let section = lane_section(record, from_m, left_hand, sections.last().map(|last| &last.1));
        sections.push((from_m, section?));
    }
    let shapes = ["shape", "crossfall", "crossSectionSurface"]
        .map(|name| grandchildren(element, "lateralProfile", name));
    if shapes
        .into_iter()
        .flatten()
        .any(|record| cubic(record) != Some([0.0; 4]) || !record.children.is_empty())
    {
        faults.count(1, "road with a curved cross-section, made flat", &id);
    }
    let structures = [("bridge", Structure::Bridge), ("tunnel", Structure::Tunnel)].into_iter().flat_map(
        |(name, kind)| {
            grandchildren(element, "objects", name).filter_map(move |record| {
                Some((number(record, "s")?..number(record, "s")? + number(record, "length")?, kind))
            })
        },
    );
    let road = Road {
        id,
        name: element.attribute("name").unwrap_or_default().to_owned(),
        range_m,
        junction: element
            .attribute("junction")
            .map(str::trim)
            .filter(|id| !["-1", ""].contains(id))
            .map(Into::into),
        left_hand,
        links: ["predecessor", "successor"].map(|name| grandchildren(element, "link", name).find_map(link)),
        plan,
        elevation: steps(grandchildren(element, "elevationProfile", "elevation"), 0.0, cubic),
        superelevation: steps(grandchildren(element, "lateralProfile", "superelevation"), 0.0, cubic),
        lane_offset: steps(children(lanes, "laneOffset"), 0.0, cubic),
        types: steps(children(element, "type"), 0.0, |record| Some(road_type(record))),
        sections: Steps::sorted(sections),
        structures: structures.collect(),
        ..Road::default()
    };
    (!road.sections.0.is_empty()).then_some(road)
}

fn geometry(record: &Element) -> Option<Geometry> {
    let length_m = number(record, "length")?;
    let curve = |shape: &Element| match &shape.name[..] {
        "line" => Some(Curve::spiral([0.0; 2], length_m)),
        "arc" => Some(Curve::spiral([number(shape, "curvature")?; 2], length_m)),
        "spiral" => Some(Curve::spiral([number(shape, "curvStart")?, number(shape, "curvEnd")?], length_m)),
        "poly3" => Some(Curve::graph(cubic(shape)?, length_m)),
        "paramPoly3" => {
            let axes = [coefficients(shape, "U")?, coefficients(shape, "V")?];
            let curves = [1.0, length_m].map(|end| Curve::cubic(axes, end));
            let miss_m = |curve: &Curve| (curve.length_m() - length_m).abs();
            match &word(shape, "pRange")[..] {
                "normalized" => curves.into_iter().next(),
                "arclength" => curves.into_iter().next_back(),
                // Writers disagree on what is meant without it.
                _ => curves.into_iter().min_by(|a, b| miss_m(a).total_cmp(&miss_m(b))),
            }
        }
        _ => None,
    };
    Some(Geometry {
        s_m: number(record, "s")?,
        start: Vec2d::new(number(record, "x")?, number(record, "y")?),
        heading_rad: number(record, "hdg")?,
        length_m,
        curve: record.children.iter().find_map(curve)?,
    })
}

fn link(record: &Element) -> Option<Link> {
    let id = record.attribute("elementId")?.trim().to_owned();
    let end = ["start", "end"].iter().position(|&name| word(record, "contactPoint") == name);
    Some(match number(record, "elementS") {
        _ if word(record, "elementType") == "junction" => Link::Junction(id),
        Some(s_m) if end.is_none() => Link::Along(id, s_m),
        _ => Link::Road(id, end),
    })
}

fn road_type(record: &Element) -> RoadType {
    let class = match &word(record, "type")[..] {
        "motorway" => Some(6),
        "rural" | "townexpressway" => Some(5),
        "townarterial" => Some(4),
        "town" | "towncollector" => Some(3),
        "townlocal" => Some(2),
        "lowspeed" | "townprivate" | "townplaystreet" => Some(1),
        _ => None,
    };
    RoadType { class, limit_mps: children(record, "speed").find_map(|speed| speed_mps(speed, "max", 1.0)) }
}

fn lane_section(
    record: &Element,
    from_m: f64,
    left_hand: bool,
    before: Option<&LaneSection>,
) -> Option<LaneSection> {
    let mut section = LaneSection::default();
    let mut shared = Vec::new();
    for element in record.children.iter().flat_map(|side| children(side, "lane")) {
        let id = number(element, "id")? as i32;
        let mut paint = steps(children(element, "roadMark"), from_m, |mark| Some(paint(mark, id)));
        paint.0.dedup_by_key(|step| step.1);
        if id == 0 {
            section.centre = paint;
            continue;
        }
        shared.extend((word(element, "type") == "bidirectional").then_some(id));
        section.lanes.push(Lane {
            id,
            usage: lane_use(&word(element, "type")),
            forward: ((id > 0) == left_hand) != (word(element, "direction") == "reversed"),
            width: steps(children(element, "width"), from_m, cubic),
            border: steps(children(element, "border"), from_m, cubic),
            paint,
            limit_mps: steps(children(element, "speed"), from_m, |speed| speed_mps(speed, "max", 1.0)),
            links: ["predecessor", "successor"].map(|name| {
                grandchildren(element, "link", name).find_map(|link| Some(number(link, "id")? as i32))
            }),
        });
    }
    // Beside other lanes, one for both directions is there to wait in before a turn.
    if section.lanes.iter().any(|lane| lane.is_for_cars() && !shared.contains(&lane.id)) {
        let waiting = section.lanes.iter_mut().filter(|lane| shared.contains(&lane.id));
        waiting.for_each(|lane| lane.usage = LaneUse::Carriageway(LaneKind::Shoulder));
    }
    if let Some(before) = before.filter(|_| word(record, "singleSide") == "true") {
        let is_new = |lane: &Lane| section.lanes.iter().any(|own| own.id.signum() == lane.id.signum());
        let kept: Vec<_> = before.lanes.iter().filter(|lane| !is_new(lane)).cloned().collect();
        section.lanes.extend(kept);
        if section.centre.0.is_empty() {
            section.centre = before.centre.clone();
        }
    }
    section.lanes.sort_by_key(|lane| std::cmp::Reverse(lane.id));
    (section.lanes.len() <= MOST_LANES).then_some(section)
}

fn lane_use(name: &str) -> LaneUse {
    LaneUse::Carriageway(match name {
        "driving" | "bidirectional" | "hov" | "shared" => LaneKind::Driving,
        "entry" | "exit" | "onramp" | "offramp" | "connectingramp" | "mwyentry" | "mwyexit" | "sliplane" => {
            LaneKind::Ramp
        }
        "bus" | "taxi" => LaneKind::Bus,
        "biking" => LaneKind::Cycle,
        "parking" => LaneKind::Parking,
        "shoulder" | "stop" | "restricted" | "roadworks" | "tram" => LaneKind::Shoulder,
        "median" => LaneKind::Median,
        "sidewalk" | "walking" => return LaneUse::Pavement,
        _ => return LaneUse::Other,
    })
}

/// A double line is named from the inside outwards, and on the centre from left to right.
fn paint(mark: &Element, lane: i32) -> Paint {
    let marking = match (&word(mark, "type")[..], lane > 0) {
        ("solid", _) => Marking::Solid,
        ("broken" | "botts dots", _) => Marking::Dashed,
        ("solid solid", _) => Marking::DoubleSolid,
        ("broken broken", _) => Marking::DoubleDashed,
        ("solid broken", false) | ("broken solid", true) => Marking::SolidDashed,
        ("solid broken", true) | ("broken solid", false) => Marking::DashedSolid,
        ("curb", _) => Marking::Kerb,
        ("custom", _) => match mark.first("line").and_then(|line| number(line, "space")) {
            Some(space_m) if space_m > 0.0 => Marking::Dashed,
            Some(_) => Marking::Solid,
            None => Marking::None,
        },
        _ => Marking::None,
    };
    Paint { marking, yellow: matches!(&word(mark, "color")[..], "yellow" | "orange") }
}
