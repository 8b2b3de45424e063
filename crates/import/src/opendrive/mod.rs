//! ASAM OpenDRIVE 1.4 to 1.8.
//!
//! A file's road is a reference line with lanes to each side. `s` is the distance along that line, and `t` the
//! distance to its left. The roads outside junctions are sampled into stretches. Those inside become the paths
//! and the kerbs of one junction.

mod attributes;
mod cutting;
pub mod document;
mod geo_reference;
pub mod geometry;
mod junctions;
mod links;
mod objects;
mod overpasses;
mod parse;
mod polyline;
mod roadside;
mod routes;
mod signals;
mod virtual_junctions;

use std::path::Path;

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Attitude, Chart};
use eigendrive_core::{Progress, Result, xml};
use eigendrive_world::Start;

use self::document::{Document, Road};
pub use self::geo_reference::GeoReference;
use crate::feature::Feature;
use crate::network::controls;
use crate::read_context::ReadContext;
use crate::topology::{Network, Stretch};

/// A drive starts this far from a road's open end, so that the whole car is on it.
const ENTRY_M: f32 = 10.0;

pub fn read(context: &ReadContext) -> Result<()> {
    let mut document = parse::document(|| context.elements(parse::ELEMENTS), &context.faults)?;
    virtual_junctions::split(&mut document);
    let reference = GeoReference::of(&document, context.fallback_crs, &context.faults);
    let prefix = format!("{}/", context.stem());
    let features = features(&document, &reference, &prefix, None, &context.faults, context.progress)?;
    if !features
        .iter()
        .any(|feature| matches!(feature, Feature::Network(network) if !network.stretches.is_empty()))
    {
        let dropped = context.faults.summary().map(|faults| format!(" ({faults})")).unwrap_or_default();
        return Err(context.error(
            format!("it has no road with a lane to drive in{dropped}"),
            "check that its roads have a planView, and lanes of the type driving",
        ));
    }
    features.into_iter().try_for_each(context.emit)
}

/// The network and what stands beside it. Ids start with `prefix`.
pub fn features(
    document: &Document,
    reference: &GeoReference,
    prefix: &str,
    start: Option<Start>,
    faults: &Faults,
    progress: &Progress,
) -> Result<Vec<Feature>> {
    for road in document.roads.iter().filter(|road| road.worst_gap_m() > geometry::LARGEST_GAP_M) {
        faults.count(1, "road with a geometry that starts over 1 cm from the last one's end", &road.id);
    }
    let (mut network, spans) = cutting::cut(document, reference, prefix, faults, progress)?;
    let links = links::link(&mut network, document, &spans, prefix, faults);
    if !document.states_side && (network.left_hand || links::keeps_left(&network)) {
        network.left_hand = true;
        faults.note("it does not say which side traffic keeps to, and its junctions show that it keeps left");
    }
    let routes = routes::trace(&network, document, &spans, &links, reference, faults);
    let marks = roadside::marks(&mut network, document, &spans, &routes);
    controls::place(&mut network, &marks);
    junctions::lay_out(&mut network, &links, &routes, faults);
    network.entry = start.or_else(|| entry(&network));
    let props = roadside::props(document, reference, prefix).into_iter().map(Feature::Draped);
    Ok(props.chain([Feature::Network(network)]).collect())
}

/// In the kerb lane, at the open end of the longest road that has one. Its start goes before its end.
fn entry(network: &Network) -> Option<Start> {
    let mut lengths_m = vec![0.0; network.ways.len()];
    network.stretches.iter().for_each(|stretch| lengths_m[stretch.way] += stretch.road.length_m());
    let ends = network.stretches.iter().flat_map(|stretch| [(stretch, 0), (stretch, 1)]);
    let open =
        ends.filter(|&(Stretch { road, .. }, end)| road.ends[end].arms == 1 && road.section.lanes[end] > 0);
    let (stretch, end) = open.min_by_key(|&(stretch, end)| (-lengths_m[stretch.way] as i64, end))?;
    let road = &stretch.road;
    let inside_m = ENTRY_M.min(road.length_m() / 2.0);
    let sample = road.samples_from(end, inside_m, inside_m)[0];
    let lane = *stretch.layout().car_lanes(end == 0, network.left_hand).first()?;
    let point = road.point(&sample, stretch.layout().middle_m(lane, sample.along_m));
    let ahead = right_of(sample.right) * [-1.0, 1.0][end];
    let heading_rad = Attitude::towards(ahead.push(0.0).cast()).heading_rad;
    Some(Start { place: Chart::new(stretch.origin).geodetic(point), heading_rad })
}

/// For each geometry of an OpenDRIVE file that has a next one: how far in metres its computed end is from where
/// the next says that it starts.
pub fn opendrive_gaps_m(path: &Path, progress: &Progress) -> Result<Vec<f64>> {
    let document =
        parse::document(|| xml::elements(path, path, parse::ELEMENTS, progress), &Faults::default())?;
    Ok(document.roads.iter().flat_map(Road::gaps_m).collect())
}
