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
mod overpasses;
mod parse;
mod polyline;
mod roadside;
mod routes;
mod signals;

use std::path::Path;

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::Geodetic;
use eigendrive_core::{Progress, Result, xml};
use eigendrive_world::Start;

use self::document::{Document, Road};
pub use self::geo_reference::GeoReference;
use crate::feature::Feature;
use crate::network::controls;
use crate::read_context::ReadContext;

pub fn read(context: &ReadContext) -> Result<()> {
    let document = parse::document(|| context.elements(parse::ELEMENTS), &context.faults)?;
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
    start: Option<(Geodetic, f64)>,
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
    network.start = start.map(|(place, heading_rad)| Start { place, heading_rad });
    let props = roadside::props(document, reference, prefix).into_iter().map(Feature::Draped);
    Ok(props.chain([Feature::Network(network)]).collect())
}

/// For each geometry of an OpenDRIVE file that has a next one: how far in metres its computed end is from where
/// the next says that it starts.
pub fn opendrive_gaps_m(path: &Path, progress: &Progress) -> Result<Vec<f64>> {
    let document =
        parse::document(|| xml::elements(path, path, parse::ELEMENTS, progress), &Faults::default())?;
    Ok(document.roads.iter().flat_map(Road::gaps_m).collect())
}
