//! Roads from OpenDRIVE, from maps and from an experiment's description, and the traffic on them.

use std::path::{Path, PathBuf};

use tempfile::tempdir;

use crate::program::{column, eigendrive, json, largest, number, refuses, succeeds};
use crate::village::save;

const ROAD: &str = r#"[road]
surroundings = "motorway"
pieces = [{ straight_m = 50 }, { bend_m = 100, radius_m = 600, turn = "left", grade_percent = 2 }]
[route]
start_speed_kmh = 100
[[condition]]
name = "free"
"#;

#[test]
fn an_opendrive_file_without_a_place_builds_with_a_warning_and_can_be_driven() {
    let folder = tempdir().unwrap();
    let seed = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds/xodr/junction.xodr");
    let file = save(
        folder.path(),
        "road.xodr",
        std::fs::read_to_string(seed).unwrap().replace("geoReference", "userData"),
    );
    let world = folder.path().join("road.world");
    let (built, warnings) = succeeds(eigendrive().arg("build").arg(file).arg("-o").arg(&world));
    assert!(built["roads"] == 3 && warnings.contains("no geoReference"), "{built} {warnings}");
    let log = folder.path().join("log.csv");
    json(
        eigendrive()
            .arg("drive")
            .arg(&world)
            .args(["--headless", "--autopilot", "--seconds", "5", "--log"])
            .arg(&log),
    );
    assert!(largest(&column(&log, "speed_mps")) > 3.0);
}

#[test]
fn a_trial_on_a_described_road_is_replayed_after_its_cache_is_gone() {
    let folder = tempdir().unwrap();
    let experiment = save(folder.path(), "road.toml", ROAD);
    let with_cache = |name: &str| {
        let mut command = eigendrive();
        command.env("EIGENDRIVE_CACHE", folder.path().join(name));
        command
    };
    let arguments = ["--participant", "1", "--autopilot", "--headless", "-o"];
    let run = json(with_cache("first").arg("run").arg(&experiment).args(arguments).arg(folder.path()));
    let trial = Path::new(run["trials"][0]["folder"].as_str().unwrap());
    assert!((largest(&column(&trial.join("log.csv"), "station_m")) - 150.0).abs() < 1.0);
    let again = folder.path().join("again.csv");
    let (_, warnings) = succeeds(with_cache("second").arg("replay").arg(trial).arg("--log").arg(&again));
    assert!(!warnings.contains("warning"), "{warnings}");
    assert!(std::fs::read(again).unwrap() == std::fs::read(trial.join("log.csv")).unwrap());
    let mistaken = save(folder.path(), "mistaken.toml", ROAD.replace("radius_m = 600, ", ""));
    refuses(eigendrive().arg("run").arg(mistaken).arg("--check"), &["line 3", "piece 2", "radius"]);
}

/// A world from nodes, each with its latitude and longitude, and from ways, each with its nodes and its tags.
fn map(folder: &Path, nodes: &[[f64; 2]], ways: &[(&[u8], &str)], relations: &str) -> PathBuf {
    let mut text = String::from("<osm>");
    for (id, [lat, lon]) in (1..).zip(nodes) {
        text += &format!(r#"<node id="{id}" lat="{lat}" lon="{lon}"/>"#);
    }
    for (id, (nodes, tags)) in (1..).zip(ways) {
        let nodes = nodes.iter().map(|node| format!(r#"<nd ref="{node}"/>"#));
        let tags = tags
            .split(' ')
            .filter_map(|tag| tag.split_once('='))
            .map(|(k, v)| format!(r#"<tag k="{k}" v="{v}"/>"#));
        text += &format!(r#"<way id="{id}">{}</way>"#, nodes.chain(tags).collect::<String>());
    }
    let world = folder.join("map.world");
    json(
        eigendrive()
            .arg("build")
            .arg(save(folder, "map.osm", format!("{text}{relations}</osm>")))
            .arg("-o")
            .arg(&world),
    );
    world
}

#[test]
fn a_route_goes_round_a_gap_between_two_carriageways_where_turning_back_is_banned() {
    let nodes = [[0.0, 0.0], [0.0, 4e-4], [0.0, 12e-4], [-2e-4, 12e-4], [-2e-4, 4e-4], [-2e-4, 0.0]];
    let ways: [&[u8]; 4] = [&[1, 2], &[2, 5], &[5, 6], &[2, 3, 4, 5]];
    let ban = r#"<relation id="1"><member type="way" ref="1" role="from"/><member type="way" ref="2" role="via"/>
        <member type="way" ref="3" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="no_u_turn"/></relation>"#;
    let design = "scene = 'map.world'\nroute = { start = [0, 1e-4], heading_deg = 90, via = [[-2e-4, 2e-4]] }\n[[condition]]\nname = 'a'";
    let [direct_m, round_m] = ["", ban].map(|relations| {
        let folder = tempdir().unwrap();
        map(folder.path(), &nodes, &ways.map(|way| (way, "highway=residential oneway=yes")), relations);
        let arguments = ["--participant", "1", "--autopilot", "--headless", "-o"];
        json(
            eigendrive()
                .arg("run")
                .arg(save(folder.path(), "a.toml", design))
                .args(arguments)
                .arg(folder.path()),
        );
        largest(&column(&folder.path().join("1/01-a/log.csv"), "station_m"))
    });
    assert!(direct_m < 100.0 && round_m > 200.0, "{direct_m} {round_m}");
}

/// The prime meridian parts two of the districts that a world is built in.
#[test]
fn a_road_is_cut_through_a_building_whose_middle_lies_in_another_district() {
    let folder = tempdir().unwrap();
    let nodes =
        [[0.01, -2e-3], [0.01, 1e-3], [0.0102, 1e-3], [0.0102, -2e-3], [0.0097, 8e-4], [0.0105, 8e-4]];
    let world = map(
        folder.path(),
        &nodes,
        &[(&[1, 2, 3, 4, 1], "building=yes"), (&[5, 6], "highway=residential")],
        "",
    );
    assert_eq!(json(eigendrive().args(["bench", "roads"]).arg(world))["roads_blocked"], 0);
}

#[test]
fn a_short_road_with_a_signal_stays_full_of_moving_traffic_while_the_autopilot_turns_round() {
    let world = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v2.world");
    let drive = json(eigendrive().args(["bench", "traffic", "--cars", "8", "--seconds", "200"]).arg(world));
    for key in ["collisions", "other_collisions", "red_lights_run", "stuck", "came_or_went_in_view"] {
        assert_eq!(drive[key], 0, "{drive}");
    }
    assert!(number(&drive, "restarts") > 1.0 && number(&drive, "mean_cars") > 7.0, "{drive}");
}
