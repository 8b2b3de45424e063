use eigendrive_core::geo::Chart;
use eigendrive_world::{Aspect, Control, LaneKind, Marking, Structure, Turn, join};

use super::{Imported, read_files, read_text};
use crate::feature::Feature;
use crate::topology::{Network, Stretch};

const JUNCTION: &str = include_str!("../../../../fuzz/seeds/xodr/junction.xodr");
const REFERENCE: &str = "+proj=tmerc +lat_0=45 +lon_0=9 +datum=WGS84";

fn network(imported: &Imported) -> &Network {
    let Some(Feature::Network(network)) = imported.features.last() else { panic!("{:?}", imported.warnings) };
    network
}

fn stretches<'a>(network: &'a Network, id: &str) -> Vec<&'a Stretch> {
    network
        .stretches
        .iter()
        .filter(|stretch| network.ways[stretch.way].0 == format!("input/road/{id}"))
        .collect()
}

/// A straight road with one lane to the right of its line, and whatever else is given.
fn road(id: u8, [x, y, heading_rad]: [f64; 3], more: &str) -> String {
    format!(
        r#"<road id="{id}">{more}<planView><geometry s="0" x="{x}" y="{y}" hdg="{heading_rad}" length="100"><line/>
        </geometry></planView><lanes><laneSection s="0"><right><lane id="-1" type="driving"><width a="3"/></lane>
        </right></laneSection></lanes></road>"#
    )
}

#[test]
fn lanes_keep_their_kinds_markings_limits_and_superelevation() {
    let imported = read_text(JUNCTION, "");
    let [town] = stretches(network(&imported), "1")[..] else { panic!() };
    let layout = town.layout();
    assert_eq!(layout.lanes.iter().map(|lane| lane.forward).collect::<Vec<_>>(), [false, true]);
    assert!(layout.borders[1].marking == Marking::SolidDashed && layout.borders[1].yellow);
    assert!((layout.lanes[1].limit_mps * 3.6 - 40.0).abs() < 1e-3);
    assert!(town.road.section.paved_verges && town.road.section.verges_m[1] == 2.0);
    let [_, widening] = stretches(network(&imported), "2")[..] else { panic!() };
    let layout = widening.layout();
    let length_m = widening.road.length_m();
    assert_eq!(layout.lanes[2].kind, LaneKind::Ramp);
    assert!(layout.width_m(2, 0.0) < 0.01 && (layout.width_m(2, length_m) - 3.0).abs() < 0.01);
    assert!((layout.bank.at(length_m) - 0.05).abs() < 1e-3, "it falls to the inside of a bend to the left");
    let outer = widening.road.lane_line(2);
    let top_m = widening.origin.alt_m as f32 + outer[outer.len() - 1].z;
    assert!((top_m - (2.5 + 4.5 * 0.05)).abs() < 0.01, "{top_m}");
    assert_eq!(stretches(network(&imported), "3")[0].road.section.structure, Structure::Bridge);
}

#[test]
fn a_junction_has_the_files_ways_through_it_from_lane_end_to_lane_end() {
    for (text, across) in
        [(JUNCTION.to_owned(), Turn::Left), (JUNCTION.replace("<road ", "<road rule=\"LHT\" "), Turn::Right)]
    {
        let imported = read_text(&text, "");
        let network = network(&imported);
        assert_eq!(network.left_hand, across == Turn::Right);
        let node = network.nodes.values().find(|node| node.junction.is_some()).unwrap();
        let junction = node.junction.as_ref().unwrap();
        let priority = |turn| junction.connections.iter().find(|way| way.turn == turn).unwrap().priority;
        assert!(junction.connections.len() == 4 && priority(across) < priority(Turn::Straight));
        for connection in &junction.connections {
            for (id, end) in [(connection.from, 0), (connection.to, 1)] {
                let stretch =
                    network.stretches.iter().find(|stretch| stretch.layout().id == id.road).unwrap();
                let line = stretch.road.lane_line(id.lane.into());
                let place = Chart::new(stretch.origin).geodetic(line[(1 - end) * (line.len() - 1)]);
                let own = connection.path[end * (connection.path.len() - 1)];
                assert!((Chart::new(node.origin).xyz(place) - own).norm() < 0.01);
            }
        }
        assert_eq!(junction.kerbs.iter().filter(|kerb| !kerb.is_empty()).count(), 2);
    }
}

#[test]
fn signals_of_crossing_roads_are_never_green_together() {
    let imported = read_text(JUNCTION, "");
    let signal = |id| {
        let mut lines =
            stretches(network(&imported), id).into_iter().flat_map(|stretch| &stretch.layout().stop_lines);
        let Some(Control::Signal(signal)) = lines.next().map(|line| line.control) else { panic!("{id}") };
        signal
    };
    let [west, east, south] = ["1", "2", "3"].map(signal);
    assert!(west == east && west.controller == south.controller);
    assert!(
        (0..200)
            .map(f64::from)
            .all(|time_s| [west, south].iter().any(|own| own.aspect(time_s) == Aspect::Red))
    );
    let layout = stretches(network(&imported), "1")[0].layout();
    assert!((layout.stop_lines[0].along_m - 52.0).abs() < 0.05 && layout.crossings[0].zebra);
}

#[test]
fn a_file_is_placed_by_its_geo_reference_and_warns_if_that_is_missing_or_broken() {
    for (reference, crs, expected, warning) in [
        (REFERENCE, "", [9.0, 45.0], None),
        ("", "", [0.0, 0.0], Some("no geoReference")),
        ("", REFERENCE, [9.0, 45.0], Some("--crs is taken")),
        ("+lat_0=49 +lon_0=8", "", [8.0, 49.0], Some("geoReference is broken")),
        ("+proj=utm +zone=32 +lat_0=37 +lon_0=-122", "", [-122.0, 37.0], Some("geoReference is broken")),
        ("somewhere", "", [0.0, 0.0], Some("geoReference is broken")),
    ] {
        let imported = read_text(&JUNCTION.replace(REFERENCE, reference), crs);
        let place = network(&imported).stretches[0].origin.lon_lat();
        assert!((place.x - expected[0]).hypot(place.y - expected[1]) < 1e-3, "{reference}: {place}");
        match warning {
            Some(words) => imported.warns(words),
            None => assert!(imported.warnings.iter().all(|warning| !warning.contains("geoReference"))),
        }
    }
}

#[test]
fn a_gap_between_geometries_gets_a_warning_and_a_file_without_roads_an_error() {
    assert!(read_text(JUNCTION, "").warnings.iter().all(|warning| !warning.contains("1 cm")));
    read_text(&JUNCTION.replace(r#"x="30""#, r#"x="30.02""#), "").warns("over 1 cm");
    let error = read_files(&[("empty.xodr", "<OpenDRIVE><header/></OpenDRIVE>")], "").err().unwrap();
    assert!(error.to_string().contains("no road"), "{error}");
}

#[test]
fn linked_roads_join_and_one_that_passes_over_another_is_a_bridge() {
    let link = r#"<link><successor elementType="road" elementId="2" contactPoint="start"/></link>"#;
    let high = r#"<elevationProfile><elevation s="0" a="6"/></elevationProfile>"#;
    let roads = [road(1, [0.0; 3], link), road(2, [100.0, 0.0, 0.0], ""), road(3, [50.0, -50.0, 1.57], high)];
    let imported = read_text(&format!("<OpenDRIVE>{}</OpenDRIVE>", roads.concat()), "");
    let network = network(&imported);
    let [one, other] = &network.approaches(&network.nodes[&network.node_at((0, 1))])[..] else { panic!() };
    assert_eq!(join([one, other], false).len(), 1);
    let structures: Vec<_> = network.stretches.iter().map(|stretch| stretch.road.section.structure).collect();
    assert_eq!(structures, [Structure::Ground, Structure::Ground, Structure::Bridge]);
}

#[test]
fn a_drive_starts_in_the_kerb_lane_at_the_open_end_of_the_longest_road() {
    let imported = read_text(JUNCTION, "");
    let start = network(&imported).entry.unwrap();
    let point = Chart::at([9.0, 45.0].into()).xy(start.place.lon_lat());
    assert!((point.x + 60.0).hypot(point.y + 1.5) < 0.02, "{point}");
    assert!((start.heading_rad.to_degrees() - 90.0).abs() < 0.01);
}

#[test]
fn traffic_keeps_left_where_no_rule_says_so_but_junctions_are_entered_on_the_left() {
    let connection =
        r#"<connection contactPoint="start"><laneLink from="1" to="1"/></connection></junction>"#;
    let imported = read_text(&JUNCTION.replace("</junction>", connection), "");
    imported.warns("keeps left");
    assert!(network(&imported).left_hand && stretches(network(&imported), "1")[0].layout().lanes[0].forward);
}

#[test]
fn controllers_give_the_signals_their_order_but_never_make_crossing_roads_green_together() {
    let starts_s = |controllers: &str, listed: &str| {
        let text = JUNCTION.replace("</junction>", &format!("{listed}</junction>{controllers}"));
        let imported = read_text(&text, "");
        ["1", "3"].map(|id| {
            match stretches(network(&imported), id).last().unwrap().layout().stop_lines[0].control {
                Control::Signal(signal) => signal.green_from_s,
                other => panic!("{other:?}"),
            }
        })
    };
    let apart = r#"<controller id="a"><control signalId="5"/></controller><controller id="b"><control signalId="6"/></controller>"#;
    let [west_s, south_s] =
        starts_s(apart, r#"<controller id="a" sequence="2"/><controller id="b" sequence="1"/>"#);
    assert!(south_s == 0.0 && west_s > 0.0);
    let [west_s, south_s] =
        starts_s(r#"<controller id="a"><control signalId="5"/><control signalId="6"/></controller>"#, "");
    assert!(west_s == 0.0 && south_s > 0.0);
}

#[test]
fn a_virtual_junction_lets_cars_turn_off_the_middle_of_a_road_or_go_on() {
    let links = r#"<link><predecessor elementType="road" elementId="1" elementS="40" elementDir="+"/>
        <successor elementType="road" elementId="2" contactPoint="start"/></link>"#;
    let turn = road(3, [40.0, 0.0, 0.0], links)
        .replace("<road ", r#"<road junction="7" "#)
        .replace(r#"length="100"><line/>"#, r#"length="15.708"><arc curvature="-0.1"/>"#);
    let roads = [road(1, [0.0; 3], ""), road(2, [50.0, -10.0, -std::f64::consts::FRAC_PI_2], ""), turn];
    let imported = read_text(&format!("<OpenDRIVE>{}</OpenDRIVE>", roads.concat()), "");
    let network = network(&imported);
    let junction = network.nodes.values().find_map(|node| node.junction.as_ref()).unwrap();
    let turn_to = |id| {
        let exit = stretches(network, id)[0].layout().id;
        junction.connections.iter().find(|way| way.to.road == exit).map(|way| way.turn)
    };
    assert_eq!(["1/after/7", "2"].map(turn_to), [Some(Turn::Straight), Some(Turn::Right)]);
    assert!((stretches(network, "1")[0].road.length_m() - 40.0).abs() < 0.01);
}
