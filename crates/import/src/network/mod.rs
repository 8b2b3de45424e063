//! Turns ways into a drivable network: rounds their corners, joins filmed streets in, gives every point a
//! height, and cuts the result into stretches and junctions.

mod clearance;
pub mod controls;
mod filmed;
mod graph;
mod overlaps;
mod profile;
mod rules;
mod signal_plan;
mod stretches;

use eigendrive_core::{Progress, Result};
use eigendrive_street::Lanes;
use eigendrive_world::{Object, Start};

use self::graph::Graph;
use crate::street::PlacedStreet;
use crate::terrain::Mosaic;
use crate::way::Way;

/// Emits the network, and returns a good place to start a drive if there is any road.
#[tracing::instrument(name = "roads", skip_all)]
pub fn build(
    ways: Vec<Way>,
    streets: &[PlacedStreet],
    mosaic: &Mosaic,
    lanes: Lanes,
    emit: &(dyn Fn(Object) -> Result<()> + Sync),
    progress: &Progress,
) -> Result<Option<Start>> {
    progress.begin("Laying roads", 3);
    let mut graph = Graph::new(ways);
    filmed::join(&mut graph, streets, lanes.left_hand);
    progress.step()?;
    profile::solve(&mut graph, mosaic);
    progress.step()?;
    let start = stretches::cut(&graph, lanes.left_hand).emit(emit)?;
    progress.step().map(|()| streets.first().map(PlacedStreet::start).or(start))
}
