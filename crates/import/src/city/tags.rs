//! What OpenStreetMap's tags mean for us. GeoJSON's properties are read the same way.

use eigendrive_world::{Rgb, Section, Structure};

use super::speed;
use crate::feature::{Attributes, RESIDENTIAL};

const WATER: Rgb = [70, 110, 146];
/// Drivable values of `highway`, each with its class, its lanes each way, their width, and its speed in km/h.
const HIGHWAYS: [(&str, u8, u8, f32, f32); 12] = [
    ("motorway", 6, 2, 3.6, 110.0),
    ("trunk", 5, 1, 3.5, 90.0),
    ("primary", 4, 1, 3.4, 50.0),
    ("secondary", 3, 1, 3.2, 50.0),
    ("tertiary", 2, 1, 3.0, 40.0),
    ("unclassified", 1, 1, 2.7, 40.0),
    ("residential", 1, 1, 2.7, 30.0),
    ("road", 1, 1, 2.7, 30.0),
    ("busway", 1, 1, 3.2, 40.0),
    ("raceway", 1, 1, 4.5, 90.0),
    ("living_street", 0, 1, 2.2, 20.0),
    ("service", 0, 1, 2.0, 20.0),
];
/// Values of `landuse`, `natural`, `leisure`, `amenity` or `waterway`, by colour.
const COVERS: [(&[&str], Rgb); 10] = [
    (&["forest", "wood"], [62, 94, 56]),
    (&["scrub", "heath", "wetland", "cemetery", "allotments"], [104, 122, 80]),
    (
        &[
            "grass",
            "meadow",
            "grassland",
            "park",
            "garden",
            "village_green",
            "recreation_ground",
            "golf_course",
        ],
        [106, 146, 80],
    ),
    (&["pitch", "playground", "stadium"], [92, 140, 92]),
    (&["farmland", "orchard", "vineyard", "farmyard"], [158, 158, 100]),
    (&["residential"], RESIDENTIAL),
    (
        &["commercial", "retail", "industrial", "railway", "construction", "harbour", "parking", "quarry"],
        [146, 143, 136],
    ),
    (&["beach", "sand"], [212, 198, 160]),
    (&["bare_rock", "scree"], [150, 144, 134]),
    (&["water", "reservoir", "basin", "riverbank", "dock", "swimming_pool"], WATER),
];
const COLOURS: [(&str, Rgb); 12] = [
    ("white", [236, 234, 228]),
    ("black", [58, 58, 60]),
    ("grey", [150, 150, 150]),
    ("gray", [150, 150, 150]),
    ("red", [168, 84, 66]),
    ("brown", [134, 98, 74]),
    ("yellow", [226, 202, 132]),
    ("beige", [222, 208, 180]),
    ("orange", [214, 148, 88]),
    ("pink", [224, 178, 166]),
    ("green", [106, 146, 122]),
    ("blue", [124, 150, 184]),
];

#[derive(Clone, Copy)]
pub struct Tags<'a>(pub &'a Attributes);

impl<'a> Tags<'a> {
    pub fn get(self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, value)| value.trim())
    }

    /// Whether the key is there, and not denied.
    pub fn has(self, key: &str) -> bool {
        self.get(key).is_some_and(|value| !["no", "false", "0"].contains(&value))
    }

    /// The first of the keys that holds a positive length or count.
    pub fn measure(self, keys: &[&str]) -> Option<f32> {
        keys.iter()
            .find_map(|key| self.get(key).and_then(length_m).filter(|&value| value > 0.0 && value < 1000.0))
    }

    pub fn colour(self, key: &str) -> Option<Rgb> {
        let value = self.get(key)?;
        let hex = value
            .strip_prefix('#')
            .filter(|digits| digits.len() == 6)
            .and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let named = || {
            COLOURS.iter().find(|(name, _)| value.to_ascii_lowercase().ends_with(name)).map(|named| named.1)
        };
        hex.map(|code| [code >> 16, code >> 8, code].map(|channel| channel as u8)).or_else(named)
    }

    /// Whether it is said outright to lie below the ground.
    fn is_buried(self) -> bool {
        // A range such as -2-0 comes up to the ground.
        let is_below = |level: &str| {
            level.trim().strip_prefix('-').is_some_and(|rest| !rest.contains('-') || rest.contains("--"))
        };
        // Other schemas count the storeys under a house in `underground`, or write no as N or F.
        let says = |key| self.has(key) && (matches!(self.get(key), Some("yes" | "true")) || !self.rises());
        says("underground")
            || says("tunnel") && self.get("tunnel") != Some("building_passage")
            || matches!(self.get("location"), Some("underground" | "underwater"))
            || matches!(self.get("building"), Some("underground" | "basement"))
            || self.get("level").is_some_and(|levels| levels.split(';').all(is_below)) && !self.rises()
    }

    /// Whether it is said to reach above the ground.
    fn rises(self) -> bool {
        self.measure(&["height", "building:levels"]).is_some()
            || matches!(self.get("location"), Some("surface" | "overground" | "outdoor" | "roof" | "rooftop"))
    }

    fn layer(self) -> Option<i8> {
        self.get("layer")?.parse().ok()
    }

    /// Whether a building or an area cannot be seen. A house may have a car park or cellars under it, and a
    /// river or a roof under a bridge often has a negative layer, so those tags alone do not bury them.
    pub fn is_underground(self) -> bool {
        let is_building = self.has("building") || self.has("building:part");
        let has_cellars = self.has("building:levels:underground");
        let is_sunk = self.layer().is_some_and(|layer| layer < 0) && self.get("building") != Some("roof")
            || has_cellars && self.get("building:levels") == Some("0");
        self.is_buried()
            || !self.rises() && (self.get("parking") == Some("underground") || is_building && is_sunk)
    }

    pub fn cover(self) -> Option<Rgb> {
        let values = ["natural", "landuse", "leisure", "amenity", "waterway"]
            .into_iter()
            .filter_map(|key| self.get(key));
        let paved = self.has("area") && self.has("highway") || self.get("man_made") == Some("pier");
        let listed = values
            .filter_map(|value| COVERS.iter().find(|(names, _)| names.contains(&value)))
            .map(|cover| cover.1)
            .next();
        listed.or(paved.then_some([168, 162, 154]))
    }

    /// The width and colour of a line that is not driven on.
    pub fn trail(self) -> Option<(f32, Rgb)> {
        match (self.get("highway"), self.get("railway"), self.get("waterway")) {
            _ if self.has("tunnel") || self.has("indoor") || self.is_buried() => None,
            (Some("pedestrian"), ..) => Some((5.0, [168, 162, 154])),
            (Some("footway" | "path" | "cycleway" | "steps" | "track" | "bridleway"), ..) => {
                Some((2.0, [170, 160, 140]))
            }
            (_, Some("rail" | "light_rail" | "narrow_gauge"), _) => Some((4.0, [112, 102, 94])),
            (.., Some("river" | "canal")) => Some((12.0, WATER)),
            (.., Some("stream")) => Some((1.5, WATER)),
            _ => None,
        }
    }

    /// The speed limit along the way, or with `direction` 1, against it.
    pub fn limit_kmh(self, direction: usize) -> Option<f32> {
        speed::limit_kmh(|key| self.get(key), direction)
    }

    /// For a road of this class whose limit is not tagged.
    pub fn usual_kmh(self) -> Option<f32> {
        let name = self.get("highway")?.trim_end_matches("_link");
        HIGHWAYS.iter().find(|kind| kind.0 == name).map(|kind| kind.4)
    }

    /// A drivable road's section, and its layer.
    pub fn road(self) -> Option<(Section, i8)> {
        let highway = self.get("highway").filter(|_| !self.has("area"))?;
        let (name, is_link) = highway.strip_suffix("_link").map_or((highway, false), |name| (name, true));
        let &(_, class, usual_lanes, usual_lane_m, usual_kmh) =
            HIGHWAYS.iter().find(|kind| kind.0 == name)?;
        let circles = matches!(self.get("junction"), Some("roundabout" | "circular"));
        let ways = match self.get("oneway") {
            Some("yes" | "true" | "1") => [true, false],
            Some("-1" | "reverse") => [false, true],
            None if circles || name == "motorway" => [true, false],
            _ => [true, true],
        };
        let count = |key| self.measure(&[key]).map(|lanes| (lanes as u8).clamp(1, 10));
        let total = count("lanes")
            .unwrap_or(if is_link { 1 } else { usual_lanes } * ways.map(u8::from).iter().sum::<u8>());
        let lanes = match (ways, count("lanes:forward"), count("lanes:backward")) {
            ([true, true], forward, backward) => {
                let forward = forward
                    .or(backward.map(|backward| total.saturating_sub(backward)))
                    .unwrap_or(total.div_ceil(2))
                    .max(1);
                [forward, backward.unwrap_or(total.saturating_sub(forward)).max(1)]
            }
            _ => ways.map(|open| total * u8::from(open)),
        };
        let shared = total < lanes[0] + lanes[1];
        let usual_lane_m = if shared {
            2.0
        } else if total == 1 {
            usual_lane_m.max(3.0) + 0.6
        } else {
            usual_lane_m
        };
        let lane_m = self
            .measure(&["width"])
            .map_or(usual_lane_m, |width_m| width_m / f32::from(lanes[0] + lanes[1]))
            .clamp(1.7, 4.5);
        let structure = match self.get("tunnel") {
            Some("building_passage") => Structure::Passage,
            _ if self.has("tunnel") => Structure::Tunnel,
            _ if self.has("bridge") => Structure::Bridge,
            _ if self.is_buried() || self.has("covered") && self.layer().is_some_and(|layer| layer < 0) => {
                Structure::Tunnel
            }
            _ => Structure::Ground,
        };
        let kmh = self.limit_kmh(usize::from(!ways[0])).unwrap_or(usual_kmh);
        let paved_verges = class < 5 && kmh < 75.0 && !matches!(self.get("sidewalk"), Some("no" | "none"));
        let verge_m = if class == 0 {
            0.4
        } else if paved_verges {
            1.6
        } else {
            1.0
        };
        let marked = class >= 2 && !shared;
        let speed_mps = kmh / 3.6;
        let section = Section {
            lanes,
            lane_m,
            verges_m: [verge_m; 2],
            paved_verges,
            marked,
            class,
            speed_mps,
            structure,
        };
        let usual_layer = i8::from(structure == Structure::Bridge) - i8::from(structure == Structure::Tunnel);
        Some((section, self.layer().unwrap_or(usual_layer)))
    }
}

/// The number that a text starts with, and what follows it.
fn leading_number(text: &str) -> Option<(f32, &str)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)).unwrap_or(text.len());
    Some((text[..end].replace(',', ".").parse().ok()?, text[end..].trim_start()))
}

/// Metres, unless feet and inches are named.
fn length_m(text: &str) -> Option<f32> {
    let (value, unit) = leading_number(text)?;
    let Some(rest) = ["'", "′", "ft", "feet"].iter().find_map(|feet| unit.strip_prefix(feet)) else {
        return Some(value);
    };
    Some(0.3048 * value + 0.0254 * leading_number(rest.trim_start()).map_or(0.0, |(inches, _)| inches))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heights_are_read_in_every_unit_that_mappers_use() {
        for (text, metres) in [
            ("12", 12.0),
            ("12.5 m", 12.5),
            ("12,5m", 12.5),
            ("40 ft", 12.192),
            ("7'4\"", 2.2352),
            ("9;12", 9.0),
        ] {
            assert!((length_m(text).unwrap() - metres).abs() < 1e-4, "{text}");
        }
        assert_eq!(length_m("tall"), None);
    }

    #[test]
    fn lanes_follow_the_tags_and_the_kind_of_road() {
        let lanes = |tags: &str| {
            let pairs = tags
                .split(' ')
                .filter_map(|pair| pair.split_once('='))
                .map(|(key, value)| (key.into(), value.into()));
            Tags(&pairs.collect()).road().map(|(section, _)| section.lanes)
        };
        assert_eq!(lanes("highway=motorway"), Some([2, 0]));
        assert_eq!(lanes("highway=primary oneway=-1 lanes=3"), Some([0, 3]));
        assert_eq!(lanes("highway=primary lanes=3 lanes:backward=2"), Some([1, 2]));
        assert_eq!(lanes("highway=tertiary_link junction=roundabout"), Some([1, 0]));
        assert_eq!([lanes("highway=footway"), lanes("highway=service area=yes")], [None, None]);
    }
}
