//! Turns a district's entries into 2D shapes that are painted on or cut into the terrain, and finds those
//! near a tile.

use eigendrive_core::geo::polygon::{area, project};
use eigendrive_core::geo::{Chart, LonLat, Vec2};
use eigendrive_world::tile::TileKey;
use eigendrive_world::{Object, Rgb, Road, Shape};

use crate::feature::{RESIDENTIAL, TerrainFeature};
use crate::feature_store::DistrictEntry;
use crate::road_segment::{CUT_REACH_M, RoadSegment};

/// How far a yard reaches around a building.
pub const YARD_M: f32 = 4.5;
/// The ground is paved this far around a building that is higher or larger than a house, unless the map says otherwise.
const PAVED_M: f32 = 20.0;
const HOUSE_HEIGHT_M: f32 = 10.0;
const HOUSE_AREA_M2: f32 = 400.0;
/// A coast this near to such a building is a quay, which is paved this far inland.
const HARBOUR_M: f32 = 200.0;
const QUAY_M: f32 = 40.0;

/// A shape on the district's chart.
pub enum Overlay {
    Cover(Vec<Vec<Vec2>>, Rgb),
    /// An outline, and how far around it the ground is paved.
    Paving(Vec<Vec2>, f32),
    Footprint(Vec<Vec2>),
    Trail([Vec2; 2], f32, Rgb),
    Road(RoadSegment),
    Coast([Vec2; 2]),
}

/// An overlay, and the box around all the ground that it affects.
pub struct BoundedOverlay {
    pub overlay: Overlay,
    least: Vec2,
    most: Vec2,
}

/// The overlays of a district, sorted so that later ones are painted over earlier ones.
pub fn of_entries(entries: &[DistrictEntry], chart: &Chart) -> Vec<BoundedOverlay> {
    let line = |places: &[LonLat]| places.iter().map(|&place| chart.xy(place)).collect::<Vec<_>>();
    let mut overlays = Vec::new();
    for entry in entries {
        match entry {
            DistrictEntry::Draped(Object { origin, shape, .. })
            | DistrictEntry::NeighbourRoad(Object { origin, shape, .. }) => {
                let own = Chart::new(*origin);
                let segments = |road: &Road| {
                    RoadSegment::along(road, |point| chart.xyz(own.geodetic(point)))
                        .into_iter()
                        .map(Overlay::Road)
                };
                match shape {
                    Shape::Road(road) => overlays.extend(segments(road)),
                    Shape::Junction(junction) => {
                        overlays.extend(junction.inner_roads().iter().flat_map(segments))
                    }
                    Shape::Prism(prism) => {
                        let ring =
                            prism.outline().iter().map(|&point| chart.xy(own.lon_lat(point))).collect();
                        overlays.extend(built_on(ring, prism.top_m));
                    }
                    _ => {}
                }
            }
            DistrictEntry::Footprint(ring) => overlays.extend(built_on(line(ring), 0.0)),
            DistrictEntry::Terrain(TerrainFeature::Cover { rings, colour }) => {
                overlays.push(Overlay::Cover(rings.iter().map(|ring| line(ring)).collect(), *colour))
            }
            DistrictEntry::Terrain(TerrainFeature::Trail { line: places, width_m, colour }) => overlays
                .extend(line(places).array_windows().map(|&ends| Overlay::Trail(ends, *width_m, *colour))),
            DistrictEntry::Terrain(TerrainFeature::Coast(places)) => {
                overlays.extend(line(places).array_windows().map(|&ends| Overlay::Coast(ends)))
            }
        }
    }
    overlays.extend(quays(&overlays));
    overlays.sort_by_cached_key(|overlay| match overlay {
        // That a district is residential does not say what its ground is.
        Overlay::Cover(_, RESIDENTIAL) => (-2, 0),
        Overlay::Paving(..) => (-1, 0),
        Overlay::Cover(rings, _) => {
            (0, -(rings.iter().map(|ring| area(ring).abs()).fold(0.0, f32::max) as i64))
        }
        Overlay::Footprint(_) => (1, 0),
        Overlay::Trail(_, width_m, _) => (2, -(*width_m as i64)),
        Overlay::Road(_) | Overlay::Coast(_) => (3, 0),
    });
    overlays.into_iter().map(BoundedOverlay::new).collect()
}

fn built_on(ring: Vec<Vec2>, height_m: f32) -> impl Iterator<Item = Overlay> {
    let is_urban = height_m > HOUSE_HEIGHT_M || area(&ring).abs() > HOUSE_AREA_M2;
    is_urban.then(|| Overlay::Paving(ring.clone(), PAVED_M)).into_iter().chain([Overlay::Footprint(ring)])
}

fn quays(overlays: &[Overlay]) -> Vec<Overlay> {
    let is_in_town = |[a, b]: [Vec2; 2]| {
        let is_near = |point: &Vec2| project(*point, a, b).1 < HARBOUR_M;
        overlays
            .iter()
            .any(|other| matches!(other, Overlay::Paving(ring, _) if ring.first().is_some_and(is_near)))
    };
    let quay = |overlay: &Overlay| match *overlay {
        Overlay::Coast(ends) if is_in_town(ends) => Some(Overlay::Paving(ends.to_vec(), QUAY_M)),
        _ => None,
    };
    overlays.iter().filter_map(quay).collect()
}

impl BoundedOverlay {
    fn new(overlay: Overlay) -> Self {
        let (points, reach_m) = match &overlay {
            Overlay::Cover(rings, _) => (rings.concat(), 0.0),
            Overlay::Paving(ring, reach_m) => (ring.clone(), *reach_m),
            Overlay::Footprint(ring) => (ring.clone(), YARD_M),
            Overlay::Trail(ends, width_m, _) => (ends.to_vec(), *width_m),
            Overlay::Road(segment) => {
                (segment.ends.map(|end| end.xy()).to_vec(), segment.section.outer_m() + CUT_REACH_M)
            }
            Overlay::Coast(ends) => (ends.to_vec(), 0.0),
        };
        let (least, most) =
            points.iter().fold((Vec2::repeat(f32::MAX), Vec2::repeat(f32::MIN)), |(least, most), point| {
                (least.inf(point), most.sup(point))
            });
        Self { overlay, least: least.add_scalar(-reach_m), most: most.add_scalar(reach_m) }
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

/// The overlays that touch a tile, and the pieces of coast that can be nearest to some point of it.
pub fn near<'a>(overlays: &[&'a BoundedOverlay], key: TileKey, chart: &Chart) -> Vec<&'a BoundedOverlay> {
    let [least, most] = corners(key, chart);
    let to_coast_m = |bounded: &BoundedOverlay| {
        if let Overlay::Coast([a, b]) = bounded.overlay {
            Some(project((least + most) / 2.0, a, b).1)
        } else {
            None
        }
    };
    let within_m = overlays.iter().filter_map(|bounded| to_coast_m(bounded)).fold(f32::MAX, f32::min)
        + (most - least).norm();
    overlays
        .iter()
        .copied()
        .filter(|bounded| {
            to_coast_m(bounded)
                .map_or_else(|| bounded.meets([least, most]), |distance_m| distance_m <= within_m)
        })
        .collect()
}
