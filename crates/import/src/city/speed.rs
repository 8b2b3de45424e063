//! A car's speed limit, in every way that OpenStreetMap tags one.

const MPH_KMH: f32 = 1.609_344;
const KNOT_KMH: f32 = 1.852;
const WALKING_KMH: f32 = 7.0;
/// Where there is no limit: Germany's advisory speed.
const UNLIMITED_KMH: f32 = 130.0;
const SLOWEST_KMH: f32 = 5.0;
const FASTEST_KMH: f32 = 160.0;
/// Keys that name the rule behind a limit, and stand in for one that is not given.
const RULES: [&str; 5] =
    ["maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic", "maxspeed:source"];
/// Countries whose signs are in miles an hour.
const IN_MILES: [&str; 3] = ["gb", "uk", "us"];
/// The general limits in towns, outside them, on expressways and on motorways, in the unit of the signs.
const NATIONAL: [(&[&str], [f32; 4]); 15] = [
    (&["at", "nl"], [50.0, 100.0, 100.0, 130.0]),
    (&["be", "es", "pt"], [50.0, 90.0, 100.0, 120.0]),
    (&["be-bru"], [30.0, 70.0, 120.0, 120.0]),
    (&["be-vlg"], [50.0, 70.0, 120.0, 120.0]),
    (&["bg", "pl"], [50.0, 90.0, 120.0, 140.0]),
    (&["by", "kz", "ru"], [60.0, 90.0, 90.0, 110.0]),
    (&["ch", "fi"], [50.0, 80.0, 100.0, 120.0]),
    (&["cz", "hr", "hu", "it", "lt", "si", "ua"], [50.0, 90.0, 110.0, 130.0]),
    (&["de"], [50.0, 100.0, 100.0, UNLIMITED_KMH]),
    (&["dk", "fr"], [50.0, 80.0, 110.0, 130.0]),
    (&["gb", "uk"], [30.0, 60.0, 70.0, 70.0]),
    (&["jp"], [60.0, 60.0, 60.0, 100.0]),
    (&["no"], [50.0, 80.0, 90.0, 110.0]),
    (&["ro", "sk"], [50.0, 90.0, 100.0, 130.0]),
    (&["se"], [50.0, 70.0, 90.0, 110.0]),
];

/// Along the way, or with `direction` 1, against it. The most particular tag that gives a speed counts.
pub fn limit_kmh<'a>(tag: impl Fn(&str) -> Option<&'a str>, direction: usize) -> Option<f32> {
    let way = [":forward", ":backward"][direction];
    let either = |key: &str| [format!("{key}{way}"), key.to_owned()];
    let legal = ["maxspeed:motorcar", "maxspeed:motor_vehicle", "maxspeed", "maxspeed:lanes"];
    let keys = legal.into_iter().chain(RULES).chain(["maxspeed:advisory", "maxspeed:practical"]);
    let stated = keys.flat_map(either).find_map(|key| {
        // Of several, for the lanes or for the times of day, the lowest is never too fast.
        tag(&key)?.to_ascii_lowercase().split([';', '|']).filter_map(kmh).reduce(f32::min)
    });
    let for_bicycles = ["bicycle_road", "cyclestreet"].iter().any(|key| tag(key) == Some("yes"));
    stated.or(for_bicycles.then_some(30.0)).map(|kmh| kmh.clamp(SLOWEST_KMH, FASTEST_KMH))
}

/// One of the values that `maxspeed:lanes` lists.
pub fn lane_kmh(text: &str) -> Option<f32> {
    kmh(&text.to_ascii_lowercase()).map(|kmh| kmh.clamp(SLOWEST_KMH, FASTEST_KMH))
}

fn kmh(text: &str) -> Option<f32> {
    match text.trim() {
        "none" => Some(UNLIMITED_KMH),
        "walk" => Some(WALKING_KMH),
        text => match text.split_once(':') {
            Some((country, rule)) => implied_kmh(country, rule),
            None => number_kmh(text, 1.0),
        },
    }
}

fn number_kmh(text: &str, usual_unit_kmh: f32) -> Option<f32> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let unit_kmh = match unit.trim() {
        "" => usual_unit_kmh,
        unit if unit.starts_with("mph") => MPH_KMH,
        unit if unit.starts_with("kn") => KNOT_KMH,
        unit if unit.starts_with('k') => 1.0,
        _ => return None,
    };
    digits.parse().ok().filter(|&speed: &f32| speed > 0.0).map(|speed| speed * unit_kmh)
}

/// By a rule such as `de:urban` or `fr:zone30`.
fn implied_kmh(region: &str, rule: &str) -> Option<f32> {
    let country = region.split('-').next()?;
    let unit_kmh = if IN_MILES.contains(&country) { MPH_KMH } else { 1.0 };
    let row = |code| NATIONAL.iter().find(|(codes, _)| codes.contains(&code)).map(|row| row.1);
    let general = |column: usize| Some(row(region).or(row(country))?[column] * unit_kmh);
    match rule {
        "urban" | "nsl_restricted" => general(0).or((unit_kmh == 1.0).then_some(50.0)),
        "rural" if country == "nl" => Some(80.0),
        "rural" | "nsl_single" => general(1),
        "trunk" | "expressway" | "motorroad" | "nsl_dual" => general(2),
        "motorway" => general(3),
        "walk" => Some(WALKING_KMH),
        "living_street" => Some(if ["at", "de"].contains(&country) { WALKING_KMH } else { 20.0 }),
        "bicycle_road" | "cyclestreet" => Some(30.0),
        _ => number_kmh(rule.trim_start_matches("zone").trim_start_matches([':', '_']), unit_kmh),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits(tags: &str) -> [Option<f32>; 2] {
        let tag = |key: &str| tags.split(", ").find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='));
        [0, 1].map(|direction| limit_kmh(tag, direction).map(f32::round))
    }

    #[test]
    fn thirty_is_thirty_however_it_is_tagged() {
        for tags in [
            "maxspeed=30",
            "maxspeed=30 km/h",
            "maxspeed=18.5 mph",
            "maxspeed=16 knots",
            "maxspeed=50;30",
            "maxspeed=DE:zone30",
            "maxspeed=DE:zone:30",
            "maxspeed=BE-BRU:urban",
            "maxspeed=50, maxspeed:motorcar=30",
            "maxspeed=signals, zone:maxspeed=FR:30",
            "maxspeed:forward=30, maxspeed:backward=30",
            "maxspeed:lanes=50|30|",
            "maxspeed:lanes:forward=30|30, maxspeed:lanes:backward=30",
            "maxspeed:type=DE:zone30",
            "source:maxspeed=AT:bicycle_road",
            "maxspeed:advisory=30",
            "maxspeed=30, maxspeed:hgv=20, source:maxspeed=DE:rural",
        ] {
            assert_eq!(limits(tags), [Some(30.0); 2], "{tags}");
        }
    }

    #[test]
    fn countries_and_directions_have_their_own_limits() {
        assert_eq!(limits("maxspeed=70, maxspeed:backward=RU:urban"), [Some(70.0), Some(60.0)]);
        assert_eq!(limits("maxspeed:forward=GB:nsl_single"), [Some(97.0), None]);
        assert_eq!(limits("maxspeed:forward=walk, maxspeed:backward=none"), [Some(7.0), Some(130.0)]);
        assert_eq!(limits("maxspeed:type=GB:zone20")[0], Some(32.0));
        for tags in ["maxspeed=0", "maxspeed=variable", "maxspeed=XX:rural", "source:maxspeed=2019-05-01"] {
            assert_eq!(limits(tags), [None; 2], "{tags}");
        }
    }
}
