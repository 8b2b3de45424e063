use eigendrive_core::geo::Chart;
use eigendrive_world::{Control, Intersection, LaneId, PlacedRoad, Turn};

use super::*;

fn description(json: &str) -> RoadDescription {
    serde_json::from_str(json).unwrap()
}

/// Drives the kerb lane straight on from the start. Gives the distance to each stop line, and to the road's end.
fn drive(world: &World) -> (Vec<(f64, Control)>, f64) {
    let start = world.header().start.place;
    let mut road: PlacedRoad = world.roads_near(start.to_ecef(), 20.0).unwrap().remove(0);
    let found = road.road.locate(Chart::new(road.frame.origin).xy(start.lon_lat()));
    let mut lane = road.layout().lane_at(found.along_m, found.right_m).unwrap();
    assert_eq!(lane, road.layout().car_lanes(true, world.header().left_hand)[0]);
    let length_m = |line: &[eigendrive_core::geo::Vec3]| {
        line.windows(2).map(|pair| f64::from((pair[1] - pair[0]).xy().norm())).sum::<f64>()
    };
    let mut at_m = -f64::from(found.along_m);
    let mut lines = Vec::new();
    loop {
        at_m += length_m(&road.road.lane_line(lane));
        let own = road.layout().stop_lines.iter().filter(|line| line.forward);
        lines.extend(own.map(|line| (at_m - f64::from(road.road.length_m() - line.along_m), line.control)));
        let Intersection { roads, connections, .. } = world.intersection(&road, 1).unwrap();
        let from: LaneId = road.layout().lane_id(lane);
        let Some(on) = connections.iter().find(|on| on.from == from && on.turn == Turn::Straight) else {
            return (lines, at_m);
        };
        at_m += length_m(&on.path);
        road = roads.into_iter().find(|road| road.id() == on.to.road).unwrap();
        lane = on.to.lane.into();
    }
}

#[test]
fn a_described_road_keeps_its_distances_and_is_built_to_the_same_bytes_each_time() {
    let description = description(
        r#"{ "surroundings": "town", "lanes": 2, "parking": true, "left_hand": true, "pieces": [
            { "bend_m": 100, "radius_m": 80, "turn": "left", "grade_percent": 4 }, { "junction": "signals", "name": "lights" },
            { "straight_m": 100, "lanes": 1 }, { "junction": "stop" }] }"#,
    );
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a.world", "b.world"].map(|name| folder.path().join(name));
    let [world, _] = paths.each_ref().map(|path| build(&description, path, &Progress::default()).unwrap());
    assert!(std::fs::read(&paths[0]).unwrap() == std::fs::read(&paths[1]).unwrap());
    let (lines, end_m) = drive(&world);
    let [(signal_m, Control::Signal(signal)), (stop_m, Control::Stop)] = lines[..] else {
        panic!("{lines:?}")
    };
    assert_eq!((signal.controller, signal.group), (key_of("lights"), 0));
    for (found_m, expected_m) in [(signal_m, 100.0), (stop_m, 200.0), (end_m, 700.0)] {
        assert!((found_m - expected_m).abs() < 0.1, "{found_m} is not {expected_m}");
    }
    assert!(world.buildings() > 50 && world.header().left_hand);
}

#[test]
fn grades_add_up_to_the_height_that_they_promise() {
    let hill = description(
        r#"{ "pieces": [{ "straight_m": 500, "grade_percent": 4 }, { "straight_m": 50, "grade_percent": -6 }] }"#,
    );
    let elevation = alignment::elevation(&hill);
    assert!((elevation.value(900.0) - elevation.value(-200.0) - 17.0).abs() < 1e-6);
    assert!((elevation.value(251.0) - elevation.value(250.0) - 0.04).abs() < 1e-9);
}

#[test]
fn a_mistake_in_a_description_names_its_piece() {
    for (pieces, words) in [
        (r#"{ "bend_m": 50 }"#, "without a radius"),
        (r#"{ "straight_m": 50, "junction": "stop" }"#, "not of one kind"),
        (r#"{ "straight_m": 20, "lanes": 2 }"#, "too short"),
        (r#"{ "crossing": "zebra" }"#, "too near"),
    ] {
        let error = description(&format!(r#"{{ "pieces": [{{ "junction": "stop" }}, {pieces}] }}"#))
            .check()
            .unwrap_err();
        assert!(error.keys == "pieces.1" && error.cause.contains(words), "{error:?}");
    }
}
