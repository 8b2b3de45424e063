//! Adds the filmed streets' proxy buildings, where they stand in no road and in no other street.

use eigendrive_core::Result;
use eigendrive_core::geo::{Chart, Geodetic, Vec3};
use eigendrive_world::{Object, Shape, Sink, Structure};

use super::PlacedStreet;
use super::facades::{self, DEPTH_M, STRIP_M, Strip};
use crate::feature::Feature;
use crate::feature_store::FeatureStore;
use crate::road_segment::RoadSegment;

/// Two drives of one street both show a facade if their copies of it are this near.
const SAME_FACADE_M: f32 = 2.0;
/// A proxy keeps this far from a carriageway, and this far behind another street's wall.
const MARGIN_M: f32 = 0.6;

/// Whether an object is a mapped road that a proxy of one of the streets might stand in.
pub fn is_in_reach(streets: &[PlacedStreet], object: &Object) -> bool {
    matches!(&object.shape, Shape::Road(road) if road.section.structure != Structure::Tunnel)
        && !object.id.starts_with("street/")
        && streets.iter().any(|street| street.entry.distance_m(object.origin.to_ecef()) < 150.0)
}

/// `roads` are those that are [in reach](is_in_reach).
pub fn add(
    streets: &[PlacedStreet],
    roads: &[Object],
    feature_store: &FeatureStore,
    sink: &dyn Sink,
) -> Result<()> {
    let mut fronts = Vec::<Geodetic>::new();
    for (index, street) in streets.iter().enumerate() {
        let chart = Chart::new(street.entry.origin);
        let segments = roads.iter().flat_map(|object| match &object.shape {
            Shape::Road(road) => {
                RoadSegment::along(road, |point| chart.xyz(Chart::new(object.origin).geodetic(point)))
            }
            _ => Vec::new(),
        });
        let segments: Vec<_> = segments.collect();
        let earlier: Vec<Vec3> = fronts.iter().map(|&front| chart.xyz(front)).collect();
        let mut depths_m = Vec::new();
        for strip in &street.strips {
            let front = behind(street, strip, 0.5, 0.0);
            let point = chart.xyz(front);
            let near: Vec<_> = segments
                .iter()
                .filter(|road| road.height_near_m(point.xy(), 3.0 * DEPTH_M).is_some())
                .collect();
            let is_taken = |place: Geodetic| {
                let point = chart.xy(place.lon_lat());
                near.iter()
                    .any(|road| road.height_near_m(point, road.section.half_width_m() + MARGIN_M).is_some())
                    || streets
                        .iter()
                        .enumerate()
                        .any(|(at, other)| at != index && other.holds(place, MARGIN_M))
            };
            let is_copied = earlier.iter().any(|other| (other - point).norm() < SAME_FACADE_M);
            let free = (0..=DEPTH_M as u8).map(f32::from).take_while(|&back_m| {
                !is_copied
                    && ![0.0, 0.5, 1.0]
                        .into_iter()
                        .any(|share| is_taken(behind(street, strip, share, back_m)))
            });
            let depth_m = free.last().unwrap_or(0.0);
            fronts.extend((depth_m > 0.0 && strip.colour().is_some()).then_some(front));
            depths_m.push(depth_m);
        }
        let buildings = facades::buildings(street, &depths_m, sink)?;
        buildings.into_iter().try_for_each(|object| feature_store.add(Feature::Absolute(object)))?;
    }
    Ok(())
}

/// The foot of a strip's proxy, at a share of its width and some way behind its front.
fn behind(street: &PlacedStreet, strip: &Strip, share: f64, back_m: f32) -> Geodetic {
    street.on_road(strip.station_m + share * STRIP_M, [-1.0, 1.0][strip.side] * (strip.front_m + back_m))
}
