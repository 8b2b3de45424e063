//! The lanes and controls that a map's tags give, at a crossroads. Ways 1 to 4 run from the south, the east, the
//! north and the west to node 5. Nodes 11 to 14 lie on them, about 15 m from it.

use std::sync::Mutex;

use eigendrive_core::Progress;
use eigendrive_street::Lanes;
use eigendrive_world::{Aspect, Connection, Control, Layout, Object, Shape, Turn};

use super::read_text;
use crate::feature::Feature;
use crate::network;
use crate::terrain::Mosaic;

struct Crossroads(Vec<Object>);

impl Crossroads {
    /// `tags` has each element's id with its tags, as in `1 lanes=3`.
    fn new(tags: &[&str], relations: &str) -> Self {
        let tags_of = |id: i32| {
            let own = tags
                .iter()
                .filter_map(|line| line.strip_prefix(&format!("{id} ")))
                .flat_map(|line| line.split(' '));
            own.filter_map(|pair| pair.split_once('='))
                .map(|(k, v)| format!(r#"<tag k="{k}" v="{v}"/>"#))
                .collect::<String>()
        };
        let node = |id: i32, lat: f64, lon: f64| {
            format!(r#"<node id="{id}" lat="{lat}" lon="{lon}">{}</node>"#, tags_of(id))
        };
        let mut text = format!("<osm>{}", node(5, 0.0, 0.0));
        for (id, [lat, lon]) in (1..).zip([[-1e-3, 0.0], [0.0, 1e-3], [1e-3, 0.0], [0.0, -1e-3]]) {
            text += &node(id + 20, lat, lon);
            text += &node(id + 10, 0.135 * lat, 0.135 * lon);
            let nodes = [id + 20, id + 10, 5].map(|node| format!(r#"<nd ref="{node}"/>"#)).concat();
            text += &format!(r#"<way id="{id}">{nodes}{}<tag k="highway" v="tertiary"/></way>"#, tags_of(id));
        }
        let features = read_text(&format!("{text}{relations}</osm>"), "").features.into_iter();
        let ways =
            features.filter_map(|feature| if let Feature::Way(way) = feature { Some(way) } else { None });
        let objects = Mutex::new(Vec::new());
        let emit = |object: Object| {
            assert!(object.is_valid());
            objects.lock().unwrap().push(object);
            Ok(())
        };
        network::build(
            ways.collect(),
            &[],
            &Mosaic::new(Vec::new()),
            Lanes::default(),
            &emit,
            &Progress::default(),
        )
        .unwrap();
        Self(objects.into_inner().unwrap())
    }

    fn layout(&self, way: u8) -> &Layout {
        let layouts = self.0.iter().filter(|object| object.id == format!("way/{way}")).map(|object| {
            match &object.shape {
                Shape::Road(road) => road.layout.as_deref(),
                _ => None,
            }
        });
        layouts.flatten().next().unwrap()
    }

    fn from(&self, way: u8) -> Vec<&Connection> {
        let Shape::Junction(junction) = &self.0[0].shape else { panic!() };
        let connections = junction.layout.iter().flat_map(|layout| &layout.connections);
        connections.filter(|connection| connection.from.road == self.layout(way).id).collect()
    }

    /// The turns from each lane of a way, from the driver's left.
    fn turns(&self, way: u8) -> Vec<Vec<Turn>> {
        let of_lane = |lane: usize| {
            let has = |turn: &Turn| {
                self.from(way).iter().any(|own| usize::from(own.from.lane) == lane && own.turn == *turn)
            };
            [Turn::Left, Turn::Straight, Turn::Right].into_iter().filter(has).collect()
        };
        self.layout(way).car_lanes(true, true).into_iter().map(of_lane).collect()
    }

    fn control(&self, way: u8) -> Option<Control> {
        self.layout(way).stop_lines.first().map(|line| line.control)
    }
}

#[test]
fn turn_lanes_and_restrictions_decide_the_ways_through_a_junction() {
    use Turn::{Left, Right, Straight};
    let restriction = |id, from, to, kind| {
        format!(
            r#"<relation id="{id}"><member type="way" ref="{from}" role="from"/><member type="node" ref="5" role="via"/>
            <member type="way" ref="{to}" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="{kind}"/></relation>"#
        )
    };
    let relations = restriction(1, 2, 1, "no_left_turn") + &restriction(2, 3, 4, "only_right_turn");
    let tags =
        ["1 lanes=3 lanes:forward=2 turn:lanes:forward=left|through;right maxspeed:lanes:forward=30|50"];
    let crossroads = Crossroads::new(&tags, &relations);
    assert_eq!(crossroads.turns(1), [vec![Left], vec![Straight, Right]]);
    assert_eq!(crossroads.turns(2), [[Straight, Right]]);
    assert_eq!(crossroads.turns(3), [[Right]]);
    assert_eq!(crossroads.turns(4), [[Left, Straight, Right]]);
    let lanes = &crossroads.layout(1).lanes;
    assert_eq!(lanes[1].arrows, [Left]);
    assert_eq!([1, 2].map(|lane| (lanes[lane].limit_mps * 3.6).round()), [30.0, 50.0]);
}

#[test]
fn signals_on_the_junction_or_on_its_approaches_take_turns_by_axis() {
    let on_approaches = [11, 12, 13, 14].map(|node| format!("{node} highway=traffic_signals"));
    for tags in [vec!["5 highway=traffic_signals"], on_approaches.iter().map(String::as_str).collect()] {
        let crossroads = Crossroads::new(&tags, "");
        let [south, east, north, west] = [1, 2, 3, 4].map(|way| match crossroads.control(way) {
            Some(Control::Signal(signal)) => signal,
            other => panic!("{other:?}"),
        });
        assert!(south == north && east == west && south.controller == east.controller);
        assert!(
            (0..200)
                .map(f64::from)
                .all(|time_s| [south, east].iter().any(|own| own.aspect(time_s) == Aspect::Red))
        );
    }
}

#[test]
fn a_sign_takes_priority_from_a_road_and_a_crossing_keeps_its_place() {
    let tags =
        ["2 highway=primary", "12 highway=stop", "14 highway=give_way", "11 highway=crossing crossing=zebra"];
    let crossroads = Crossroads::new(&tags, "");
    assert_eq!(
        [1, 2, 4].map(|way| crossroads.control(way)),
        [None, Some(Control::Stop), Some(Control::GiveWay)]
    );
    let priorities = |way| crossroads.from(way).into_iter().map(|connection| connection.priority);
    assert!(priorities(2).max() < priorities(1).min());
    let [crossing] = crossroads.layout(1).crossings[..] else { panic!() };
    assert!(crossing.zebra && (crossing.along_m - 95.6).abs() < 0.5, "{crossing:?}");
}
