//! All that a district's entries put on its terrain, on one chart, and the share of it that a tile is near.

use eigendrive_core::geo::polygon::{area, project};
use eigendrive_core::geo::{Chart, LonLat, Vec2};
use eigendrive_world::tile::TileKey;
use eigendrive_world::{Object, Rgb, Shape};

use crate::bed::{Bed, CUT_REACH_M};
use crate::feature::Mark;
use crate::site::Entry;

/// How far a yard reaches around a building.
pub const YARD_M: f32 = 4.5;

/// In the order of painting.
pub enum Stamp {
    Cover(Vec<Vec<Vec2>>, Rgb),
    Plot(Vec<Vec2>),
    Trail([Vec2; 2], f32, Rgb),
    Bed(Bed),
    Coast([Vec2; 2]),
}

pub struct Placed {
    pub stamp: Stamp,
    least: Vec2,
    most: Vec2,
}

/// Sorted so that later ones are painted over earlier ones.
pub fn stamps(entries: &[Entry], chart: &Chart) -> Vec<Placed> {
    let line = |places: &[LonLat]| places.iter().map(|&place| chart.xy(place)).collect::<Vec<_>>();
    let mut stamps = Vec::new();
    for entry in entries {
        match entry {
            Entry::Draped(Object { origin, shape, .. }) | Entry::Bed(Object { origin, shape, .. }) => {
                let own = Chart::new(*origin);
                match shape {
                    Shape::Road(road) => {
                        let points: Vec<_> =
                            road.line.iter().map(|&point| chart.xyz(own.geodetic(point))).collect();
                        stamps.extend(
                            points
                                .array_windows()
                                .map(|&ends| Stamp::Bed(Bed { ends, section: road.section })),
                        );
                    }
                    Shape::Prism(prism) => stamps.push(Stamp::Plot(
                        prism.outline().iter().map(|&point| chart.xy(own.lon_lat(point))).collect(),
                    )),
                    _ => {}
                }
            }
            Entry::Plot(ring) => stamps.push(Stamp::Plot(line(ring))),
            Entry::Mark(Mark::Cover { rings, colour }) => {
                stamps.push(Stamp::Cover(rings.iter().map(|ring| line(ring)).collect(), *colour))
            }
            Entry::Mark(Mark::Trail { line: places, width_m, colour }) => {
                stamps.extend(line(places).array_windows().map(|&ends| Stamp::Trail(ends, *width_m, *colour)))
            }
            Entry::Mark(Mark::Coast(places)) => {
                stamps.extend(line(places).array_windows().map(|&ends| Stamp::Coast(ends)))
            }
        }
    }
    stamps.sort_by_cached_key(|stamp| match stamp {
        Stamp::Cover(rings, _) => {
            (0, -(rings.iter().map(|ring| area(ring).abs()).fold(0.0, f32::max) as i64))
        }
        Stamp::Plot(_) => (1, 0),
        Stamp::Trail(_, width_m, _) => (2, -(*width_m as i64)),
        Stamp::Bed(_) | Stamp::Coast(_) => (3, 0),
    });
    stamps.into_iter().map(Placed::new).collect()
}

impl Placed {
    fn new(stamp: Stamp) -> Self {
        let (points, reach_m) = match &stamp {
            Stamp::Cover(rings, _) => (rings.concat(), 0.0),
            Stamp::Plot(ring) => (ring.clone(), YARD_M),
            Stamp::Trail(ends, width_m, _) => (ends.to_vec(), *width_m),
            Stamp::Bed(bed) => (bed.ends.map(|end| end.xy()).to_vec(), bed.section.outer_m() + CUT_REACH_M),
            Stamp::Coast(ends) => (ends.to_vec(), 0.0),
        };
        let (least, most) =
            points.iter().fold((Vec2::repeat(f32::MAX), Vec2::repeat(f32::MIN)), |(least, most), point| {
                (least.inf(point), most.sup(point))
            });
        Self { stamp, least: least.add_scalar(-reach_m), most: most.add_scalar(reach_m) }
    }

    pub fn touches(&self, key: TileKey, chart: &Chart) -> bool {
        self.meets(corners(key, chart))
    }

    fn meets(&self, [least, most]: [Vec2; 2]) -> bool {
        self.least.x <= most.x && self.least.y <= most.y && self.most.x >= least.x && self.most.y >= least.y
    }
}

/// With the canvas's border.
fn corners(key: TileKey, chart: &Chart) -> [Vec2; 2] {
    [-0.04, 1.04].map(|share| chart.xy(key.place(share, share)))
}

/// The stamps that touch a tile, and the pieces of coast that can be nearest to some point of it.
pub fn near<'a>(stamps: &[&'a Placed], key: TileKey, chart: &Chart) -> Vec<&'a Placed> {
    let [least, most] = corners(key, chart);
    let to_coast_m = |placed: &Placed| {
        if let Stamp::Coast([a, b]) = placed.stamp {
            Some(project((least + most) / 2.0, a, b).1)
        } else {
            None
        }
    };
    let within_m = stamps.iter().filter_map(|placed| to_coast_m(placed)).fold(f32::MAX, f32::min)
        + (most - least).norm();
    stamps
        .iter()
        .copied()
        .filter(|placed| {
            to_coast_m(placed)
                .map_or_else(|| placed.meets([least, most]), |distance_m| distance_m <= within_m)
        })
        .collect()
}
