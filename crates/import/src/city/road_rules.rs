//! What OpenStreetMap's tags say of the traffic on a road: its lanes, its signals and signs, and banned turns.

use eigendrive_core::geo::LonLat;
use eigendrive_world::{LaneKind, Section, Turn};

use super::osm_elements::Relation;
use super::speed;
use super::tags::Tags;
use crate::read_context::ReadContext;
use crate::way::{LaneRule, MarkKind, Restriction, WayMark, WayRules};

/// All but the marks and the restrictions, which are not among a way's own tags.
pub fn of_way(context: &ReadContext, id: &str, tags: Tags, section: &Section) -> WayRules {
    let limits_kmh = [0, 1].map(|direction| tags.limit_kmh(direction));
    let has_limit = limits_kmh.iter().zip(section.lanes).all(|(limit, lanes)| limit.is_some() || lanes == 0);
    match tags.get("maxspeed") {
        _ if has_limit => {}
        Some(text) => context.fault(
            "speed limit that gives no speed, replaced by its class's usual one",
            format!("{text:?} of {id}"),
        ),
        None => context.fault("road without a speed limit, given its class's usual one", id),
    }
    if tags.0.iter().any(|(key, _)| key.starts_with("maxspeed") && key.ends_with(":conditional")) {
        context.fault("speed limit for certain times or weather, not applied", id);
    }
    let is_link = tags.get("highway").is_some_and(|kind| kind.ends_with("_link"));
    let circles = tags.get("junction") == Some("roundabout");
    WayRules {
        lanes: [0, 1].map(|direction| lanes(context, id, tags, section, direction)),
        backward_mps: backward_kmh(tags, section).map(|kmh| kmh / 3.6),
        has_limit,
        bans_overtaking: tags.get("overtaking") == Some("no"),
        precedence: if circles { 1 } else { -i8::from(is_link) },
        ..WayRules::default()
    }
}

/// The speed limit against the way, if it is not the section's.
pub fn backward_kmh(tags: Tags, section: &Section) -> Option<f32> {
    tags.limit_kmh(1)
        .or(tags.usual_kmh())
        .filter(|kmh| section.lanes[1] > 0 && kmh / 3.6 != section.speed_mps)
}

/// Those of one direction, from the driver's left.
fn lanes(context: &ReadContext, id: &str, tags: Tags, section: &Section, direction: usize) -> Vec<LaneRule> {
    let count = usize::from(section.lanes[direction]);
    let values = |key: &str| {
        let own = tags.get(&format!("{key}:lanes:{}", ["forward", "backward"][direction]));
        let plain = tags.get(&format!("{key}:lanes")).filter(|_| section.lanes[1 - direction] == 0);
        let values: Vec<_> = own.or(plain).filter(|_| count > 0)?.split('|').map(str::trim).collect();
        if values.len() != count {
            context.fault(
                "list of lanes that is not as long as their number, left out",
                format!("{key} of {id}"),
            );
        }
        Some(values).filter(|values| values.len() == count)
    };
    let [turns, limits, buses] =
        [values("turn"), values("maxspeed"), values("bus").or_else(|| values("psv"))];
    // A road with nothing but bus lanes must still be driven.
    let buses = buses.filter(|values| values.iter().any(|&value| value != "designated"));
    let is_ramp = matches!(tags.get("highway"), Some("motorway_link" | "trunk_link"));
    let lane = |at: usize| LaneRule {
        kind: match &buses {
            Some(values) if values[at] == "designated" => LaneKind::Bus,
            _ if is_ramp => LaneKind::Ramp,
            _ => LaneKind::Driving,
        },
        limit_mps: limits.as_ref().and_then(|values| speed::lane_kmh(values[at])).map(|kmh| kmh / 3.6),
        arrows: turns.as_ref().map_or(Vec::new(), |values| arrows(values[at])),
    };
    (0..count).map(lane).collect()
}

fn arrows(value: &str) -> Vec<Turn> {
    let turn = |word: &str| match word.trim() {
        "through" => Some(Turn::Straight),
        "left" | "slight_left" | "sharp_left" => Some(Turn::Left),
        "right" | "slight_right" | "sharp_right" => Some(Turn::Right),
        "reverse" => Some(Turn::Back),
        _ => None,
    };
    let named: Vec<_> = value.split(';').filter_map(turn).collect();
    [Turn::Left, Turn::Straight, Turn::Right, Turn::Back]
        .into_iter()
        .filter(|turn| named.contains(turn))
        .collect()
}

/// The signals, signs and crossings that a node's tags name.
pub fn marks(tags: Tags, place: LonLat) -> Vec<WayMark> {
    let has_signals = tags.get("crossing") == Some("traffic_signals") || tags.has("crossing:signals");
    let zebra = match tags.get("crossing:markings") {
        Some(markings) => markings != "no",
        None => !matches!(tags.get("crossing"), Some("unmarked" | "informal")),
    };
    let crossing = MarkKind::Crossing { zebra, has_signals };
    let is_for_all_times =
        !matches!(tags.get("traffic_signals"), Some("blinker" | "emergency" | "continuous_green"));
    let kinds = match tags.get("highway") {
        Some("traffic_signals") if has_signals => vec![MarkKind::Signals, crossing],
        Some("traffic_signals") if is_for_all_times => vec![MarkKind::Signals],
        Some("stop") => vec![MarkKind::Stop],
        Some("give_way") => vec![MarkKind::GiveWay],
        Some("crossing") if tags.get("crossing") != Some("no") => vec![crossing],
        _ => Vec::new(),
    };
    let forward = match tags.get("traffic_signals:direction").or(tags.get("direction")) {
        Some("forward") => Some(true),
        Some("backward") => Some(false),
        _ => None,
    };
    let is_for_all = tags.get("stop") == Some("all");
    kinds.into_iter().map(|kind| WayMark { place, kind, forward, is_for_all }).collect()
}

/// The restrictions on cars that a relation makes, each with the way that it starts from.
pub fn restrictions(context: &ReadContext, relation: &Relation) -> Vec<(i64, Restriction)> {
    let tags = Tags(&relation.tags);
    let id = || format!("relation/{}", relation.id);
    let keys = ["restriction:motorcar", "restriction:motor_vehicle", "restriction"];
    let spares_cars =
        tags.get("except").is_some_and(|kinds| kinds.split(';').any(|kind| kind.trim() == "motorcar"));
    let members = |role: &'static str| relation.ways.iter().filter(move |way| way.1 == role).map(|way| way.0);
    match keys
        .into_iter()
        .find_map(|key| tags.get(key))
        .filter(|kind| !spares_cars && !kind.ends_with("_on_red"))
    {
        Some(kind) => {
            let way_id = |way: i64| format!("way/{way}");
            let rule = |to: i64| Restriction {
                to: way_id(to),
                via: members("via").map(way_id).collect(),
                is_only: kind.starts_with("only_"),
            };
            return members("from").flat_map(|from| members("to").map(move |to| (from, rule(to)))).collect();
        }
        None if tags.has("restriction:conditional") => {
            context.fault("turn restriction for certain times, not applied", id())
        }
        None => {}
    }
    Vec::new()
}
