//! The town's streets, houses, parks and fields, as OpenStreetMap XML.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

use super::Point;
use super::frame::TownFrame;
use super::props::Props;

/// Where the country road passes under a spur of the hills.
pub const TUNNEL: [f32; 2] = [1010.0, 170.0];
const BLOCK_M: [f32; 2] = [86.0, 72.0];
/// The most between two nodes of a street.
const STEP_M: f32 = 20.0;
/// Blocks before and after the street, and the first and last row. Row 0 is the street's.
const COLUMNS: i32 = 6;
const ROWS: [i32; 2] = [-6, 7];
/// The main road loops through the street: these many blocks past its ends, and back along this row.
const LOOP: [i32; 2] = [2, 4];
/// The canal runs between this row and the next.
const CANAL_ROW: i32 = -3;

struct Map<'a, 'p> {
    frame: &'a TownFrame,
    props: &'a mut Props<'p>,
    nodes: BTreeMap<[i32; 2], usize>,
    ways: usize,
    text: String,
    random: Rng,
}

pub fn osm(frame: &TownFrame, props: &mut Props) -> String {
    let mut map = Map {
        frame,
        props,
        nodes: BTreeMap::new(),
        ways: 0,
        text: "<osm version=\"0.6\">\n".into(),
        random: Rng::with_seed(7),
    };
    let first_m = -16.0;
    let last_m = frame.street_m + 16.0;
    let outside = |from_m: f32, step: i32| from_m + step as f32 * BLOCK_M[0];
    let inside = (1..3).map(|third| first_m + (last_m - first_m) * third as f32 / 3.0);
    let columns: Vec<f32> = (-COLUMNS..=0)
        .map(|step| outside(first_m, step))
        .chain(inside)
        .chain((0..=COLUMNS).map(|step| outside(last_m, step)))
        .collect();
    map.streets(&columns);
    for (row, &[west_m, east_m]) in
        (ROWS[0]..ROWS[1]).flat_map(|row| columns.array_windows().map(move |ends| (row, ends)))
    {
        map.block([west_m, row as f32 * BLOCK_M[1]], [east_m, (row + 1) as f32 * BLOCK_M[1]], row);
    }
    map.country(columns[0], columns[columns.len() - 1]);
    for (point, tags) in std::mem::take(&mut map.props.trees) {
        map.tagged_node(point, &tags);
    }
    map.text + "</osm>\n"
}

fn tags_in(tags: &str) -> String {
    tags.split(';')
        .filter_map(|tag| tag.split_once('='))
        .fold(String::new(), |text, (key, value)| text + &format!("<tag k=\"{key}\" v=\"{value}\"/>"))
}

impl Map<'_, '_> {
    /// Points that are the same to the decimetre are one node.
    fn node(&mut self, point: Point) -> usize {
        self.tagged_node(point, "")
    }

    /// The tags count only if the node is new.
    fn tagged_node(&mut self, point: Point, tags: &str) -> usize {
        let id = self.nodes.len() + 1;
        let place = self.frame.place(point[0], point[1]);
        *self.nodes.entry(point.map(|metres| (10.0 * metres).round() as i32)).or_insert_with(|| {
            let place = format!("lat=\"{:.7}\" lon=\"{:.7}\"", place.y, place.x);
            let _ = writeln!(self.text, "<node id=\"{id}\" {place}>{}</node>", tags_in(tags));
            id
        })
    }

    fn way(&mut self, points: &[Point], tags: &str) {
        let nodes = points
            .iter()
            .fold(String::new(), |text, &point| text + &format!("<nd ref=\"{}\"/>", self.node(point)));
        self.ways += 1;
        let _ = writeln!(self.text, "<way id=\"{}\">{nodes}{}</way>", self.ways, tags_in(tags));
    }

    fn line(&mut self, from: Point, to: Point, tags: &str) {
        let steps = ((to[0] - from[0]).hypot(to[1] - from[1]) / STEP_M).ceil();
        let points = (0..steps as usize)
            .map(|step| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * step as f32 / steps));
        self.way(&points.chain([to]).collect::<Vec<_>>(), tags);
    }

    fn rectangle(&mut self, [west, south]: Point, [east, north]: Point, tags: &str) {
        self.way(&[[west, south], [east, south], [east, north], [west, north], [west, south]], tags);
    }

    /// Adds a road, and the props along it.
    fn street(&mut self, from: Point, to: Point, tags: &str, is_main: bool) {
        self.line(from, to, tags);
        self.props.along(from, to, if tags.contains("oneway") { 2.0 } else { 3.5 }, is_main);
    }

    fn streets(&mut self, columns: &[f32]) {
        let last = columns.len() as i32 - 1;
        let row_m = |row: i32| row as f32 * BLOCK_M[1];
        let ring = [COLUMNS - LOOP[0], last - COLUMNS + LOOP[0]];
        // The far side of the main road has signals where it meets a wide street, and crossings between them.
        for column in ring[0] + 1..ring[1] {
            let [here_m, next_m] = [column, column + 1].map(|at| columns[at as usize]);
            if column % 3 == 0 {
                self.tagged_node([here_m, row_m(LOOP[1])], "highway=traffic_signals");
            } else if column % 3 == 1 {
                let first_step_m = (next_m - here_m) / ((next_m - here_m) / STEP_M).ceil();
                self.tagged_node([here_m + first_step_m, row_m(LOOP[1])], "highway=crossing;crossing=zebra");
            }
        }
        let kind = |is_main: bool, is_edge: bool, number: i32| match () {
            () if is_main => "highway=primary;lanes=2;width=7;maxspeed=50;name=Ring Road",
            () if is_edge => "highway=secondary;width=7",
            () if number % 3 == 0 => "highway=tertiary;width=7",
            () if number % 3 == 1 => "highway=residential;width=7",
            () => "highway=residential;oneway=yes;width=4",
        };
        for (row, column) in (ROWS[0]..=ROWS[1]).flat_map(|row| (0..=last).map(move |column| (row, column))) {
            let here = [columns[column as usize], row_m(row)];
            if column < last {
                let is_main = [0, LOOP[1]].contains(&row) && (ring[0]..ring[1]).contains(&column);
                let to = [columns[column as usize + 1], here[1]];
                let tags = kind(is_main, ROWS.contains(&row), row.abs());
                if row == 0 && (COLUMNS..last - COLUMNS).contains(&column) {
                    self.line(here, to, tags)
                } else {
                    self.street(here, to, tags, is_main)
                }
            }
            // The filmed street has no side roads.
            if row < ROWS[1] && !((COLUMNS + 1..last - COLUMNS).contains(&column) && (-1..1).contains(&row)) {
                let tags =
                    kind(ring.contains(&column) && (0..LOOP[1]).contains(&row), column % last == 0, column);
                if row != CANAL_ROW {
                    self.street(here, [here[0], row_m(row + 1)], tags, tags.contains("primary"));
                } else if column % 3 == 0 {
                    self.line(here, [here[0], row_m(row + 1)], &format!("{tags};bridge=yes;layer=1"));
                }
            }
        }
    }

    fn block(&mut self, least: Point, most: Point, row: i32) {
        let [west, south] = least.map(|m| m + 8.2);
        let [east, north] = most.map(|m| m - 8.2);
        let from_middle_m =
            (west.midpoint(east) - self.frame.street_m / 2.0).hypot(1.2 * (south.midpoint(north) - 60.0));
        if row == CANAL_ROW {
            self.rectangle([least[0], south + 14.0], [most[0], north - 14.0], "natural=water");
            return [south + 4.0, north - 4.0]
                .into_iter()
                .for_each(|v| self.trees([west + 5.0, v], [east - 5.0, v + 0.1], 4));
        }
        if from_middle_m > 170.0 && self.random.f32() < 0.08 {
            self.rectangle([west, south], [east, north], "leisure=park");
            self.line([west, south], [east, north], "highway=footway");
            return self.trees([west, south], [east, north], 26);
        }
        let dense = from_middle_m < 360.0 + 120.0 * self.random.f32();
        self.rectangle(least, most, if dense { "landuse=commercial" } else { "landuse=residential" });
        let (depth_m, garden_m) = if dense { (13.0, 0.0) } else { (9.0, 3.0) };
        for v in [south + garden_m, north - garden_m - depth_m] {
            self.lots([west, east], dense, from_middle_m, |u| ([u[0], v], [u[1], v + depth_m]));
        }
        for u in [west + garden_m, east - garden_m - depth_m] {
            self.lots([south + garden_m + depth_m, north - garden_m - depth_m], dense, from_middle_m, |v| {
                ([u, v[0]], [u + depth_m, v[1]])
            });
        }
        self.trees([west + 19.0, south + 19.0], [east - 19.0, north - 19.0], if dense { 1 } else { 5 });
    }

    /// A row of buildings along a span.
    fn lots(
        &mut self,
        [from_m, to_m]: [f32; 2],
        dense: bool,
        from_middle_m: f32,
        corners: impl Fn([f32; 2]) -> (Point, Point),
    ) {
        let count = ((to_m - from_m) / (13.0 + 5.0 * self.random.f32())).round().max(1.0);
        for lot in 0..count as usize {
            let gap_m = if dense { 0.0 } else { 2.0 + self.random.f32() };
            let width_m = (to_m - from_m) / count;
            let (least, most) =
                corners([from_m + lot as f32 * width_m + gap_m, from_m + (lot + 1) as f32 * width_m - gap_m]);
            let is_tower = (170.0..330.0).contains(&from_middle_m) && self.random.f32() < 0.03;
            let levels = if is_tower {
                self.random.u8(9..16)
            } else if dense {
                self.random.u8(3..7)
            } else {
                self.random.u8(1..3)
            };
            let roof = if dense && self.random.f32() < 0.45 { ";roof:shape=flat" } else { "" };
            self.rectangle(
                least,
                most,
                &format!(
                    "building={};building:levels={levels}{roof}",
                    if dense { "apartments" } else { "house" }
                ),
            );
        }
    }

    fn trees(&mut self, least: Point, most: Point, count: usize) {
        for _ in 0..count {
            let point = [0, 1].map(|axis| least[axis] + (most[axis] - least[axis]) * self.random.f32());
            self.props.tree(point);
        }
    }

    /// A road out through the hills and back, with fields and woods around the town.
    fn country(&mut self, west_m: f32, east_m: f32) {
        let [u, v] = TUNNEL;
        let top_m = ROWS[1] as f32 * BLOCK_M[1];
        let road = "highway=secondary;maxspeed=80;name=Hill Road";
        self.way(&[[east_m, 0.0], [u - 90.0, -25.0], [u - 25.0, 10.0], [u, v - 95.0]], road);
        self.line([u, v - 95.0], [u, v + 125.0], &format!("{road};tunnel=yes;layer=-1"));
        self.way(&[[u, v + 125.0], [u - 10.0, v + 220.0], [u - 80.0, top_m - 20.0], [east_m, top_m]], road);
        for (column, row) in (-14..16).flat_map(|column| (-9..14).map(move |row| (column, row))) {
            let least = [column as f32 * 130.0, row as f32 * 110.0];
            let outside_m = (west_m - least[0] - 130.0)
                .max(least[0] - east_m)
                .max(least[1] - top_m)
                .max(ROWS[0] as f32 * BLOCK_M[1] - least[1] - 110.0);
            if outside_m > 10.0 && outside_m < 150.0 + 500.0 * self.random.f32() {
                let kinds = if least[1] > 350.0 {
                    ["forest", "forest", "meadow"]
                } else {
                    ["farmland", "meadow", "farmland"]
                };
                let tags = format!("landuse={}", kinds[self.random.u32(0..3) as usize]);
                self.rectangle(least, [least[0] + 124.0, least[1] + 104.0], &tags);
            }
        }
    }
}
