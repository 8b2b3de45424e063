//! Where roads that the map does not join share ground: they cross at different levels, or run so close that
//! their carriageways overlap.

use eigendrive_core::geo::polygon::{crossing, project};
use eigendrive_core::geo::{Chart, Region};
use eigendrive_world::Structure;
use eigendrive_world::tile::TileKey;
use foldhash::HashMap;
use rayon::prelude::*;

use super::graph::Graph;

/// Steps are looked up in tiles of this level, 38 m wide.
const LEVEL: u8 = 19;

#[derive(Clone, Copy)]
pub enum Overlap {
    /// Two steps, the upper first, and whether the upper is a bridge.
    Crossing([[usize; 2]; 2], bool),
    /// Two points that must be level with each other.
    Beside([usize; 2]),
}

pub fn find(graph: &Graph) -> Vec<Overlap> {
    let steps: Vec<_> = graph
        .chains
        .iter()
        .enumerate()
        .flat_map(|(chain, own)| {
            own.points.array_windows().enumerate().map(move |(at, &ends)| (chain, at, ends))
        })
        .collect();
    let mut tiles = HashMap::<_, Vec<usize>>::default();
    let way = |chain: usize| &graph.ways[graph.chains[chain].way];
    for (index, &(chain, _, ends)) in steps.iter().enumerate() {
        let region = Region::around(ends.map(|end| graph.points[end].place))
            .map(|region| region.widened(way(chain).section.outer_m().into()));
        region
            .into_iter()
            .flat_map(|region| TileKey::over(region, LEVEL).take(64))
            .for_each(|tile| tiles.entry(tile).or_default().push(index));
    }
    let mut tiles: Vec<_> = tiles.into_iter().collect();
    tiles.sort_unstable_by_key(|tile| tile.0);
    let found = tiles.par_iter().flat_map_iter(|(tile, near)| {
        let chart = Chart::at(tile.place(0.5, 0.5));
        let near: Vec<_> = near
            .iter()
            .map(|&index| steps[index])
            .map(|(chain, at, ends)| (chain, at, ends, ends.map(|end| chart.xy(graph.points[end].place))))
            .collect();
        let pairs = near.iter().flat_map(|one| near.iter().map(move |other| (one, other)));
        let overlaps = pairs.filter_map(
            |(&(chain, at, ends, line), &(other_chain, other_at, other_ends, other_line))| {
                let own = way(chain);
                let other = way(other_chain);
                if chain == other_chain && at.abs_diff(other_at) < 5
                    || ends.iter().any(|end| other_ends.contains(end))
                {
                    return None;
                }
                let reach_m = own.section.half_width_m() + other.section.half_width_m() + 0.5;
                let (share, distance_m) = project(line[0], other_line[0], other_line[1]);
                if own.layer > other.layer && crossing(line, other_line).is_some() {
                    return Some(Overlap::Crossing(
                        [ends, other_ends],
                        own.section.structure == Structure::Bridge,
                    ));
                }
                // A road beside a ramp is on another layer, and may well be at another height.
                (own.layer == other.layer && distance_m < reach_m && (0.0..=1.0).contains(&share))
                    .then(|| Overlap::Beside([ends[0], other_ends[usize::from(share > 0.5)]]))
            },
        );
        overlaps.collect::<Vec<_>>()
    });
    found.collect()
}
