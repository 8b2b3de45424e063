//! Traces each lane of the roads within a junction, from the lane that arrives to the lane that leaves.
//!
//! A lane's links say where it goes on. Where they are missing or wrong, as they often are, it goes on into the
//! lane that lies ahead of it.

use std::collections::{BTreeSet, VecDeque};

use eigendrive_core::faults::Faults;
use eigendrive_core::geo::{Chart, Vec3, Vec3d};
use eigendrive_world::Mouth;

use super::cutting::Span;
use super::document::{Document, Lane, Road};
use super::geo_reference::GeoReference;
use super::links::Links;
use super::polyline::stations_m;
use crate::topology::{Network, Node};

/// How far a lane may miss the one that it goes on into.
const MISS_M: f32 = 5.0;
const MOST_PIECES: usize = 64;
/// A junction reaches no farther from its middle.
const LARGEST_M: f32 = 2000.0;

/// A way through a junction. Its points are measured from the junction's node.
pub struct Route {
    pub node: u64,
    /// Where it enters and where it leaves: an index among the node's ends, and a lane there.
    pub mouths: [(usize, Mouth); 2],
    /// About every metre: the left edge of the paving, the lane's middle, and the right edge.
    pub rows: Vec<[Vec3; 3]>,
    pub limit_mps: Option<f32>,
    /// The roads that it follows, each with whether it goes towards rising `s`.
    pub roads: Vec<(usize, bool)>,
}

/// One lane within one lane section.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Piece {
    road: usize,
    section: usize,
    lane: usize,
}

struct Tracer<'a> {
    document: &'a Document,
    links: &'a Links,
}

pub fn trace(
    network: &Network,
    document: &Document,
    spans: &[Span],
    links: &Links,
    reference: &GeoReference,
    faults: &Faults,
) -> Vec<Route> {
    let tracer = Tracer { document, links };
    let mut traced = BTreeSet::<Piece>::new();
    let mut routes = Vec::new();
    for (index, road) in document.roads.iter().enumerate() {
        let Some(id) = &road.junction else { continue };
        let node = links.junctions.get(id).and_then(|node| network.nodes.get_key_value(node));
        for piece in (0..road.sections.0.len()).flat_map(|section| tracer.pieces(index, section)) {
            if traced.contains(&piece) || !tracer.has_width(piece) {
                continue;
            }
            let chain = tracer.chain(piece);
            traced.extend(&chain);
            let route =
                node.and_then(|(&id, node)| tracer.route(&chain, network, spans, (id, node), reference));
            faults.count(
                route.is_none().into(),
                "lane in a junction that meets no road's end, left out",
                &road.id,
            );
            routes.extend(route);
        }
    }
    routes
}

impl Tracer<'_> {
    fn road(&self, piece: Piece) -> &Road {
        &self.document.roads[piece.road]
    }

    fn lane(&self, piece: Piece) -> &Lane {
        &self.road(piece).sections.0[piece.section].1.lanes[piece.lane]
    }

    /// The lanes for cars.
    fn pieces(&self, road: usize, section: usize) -> impl Iterator<Item = Piece> {
        let count = self.document.roads[road].sections.0[section].1.lanes.len();
        (0..count)
            .map(move |lane| Piece { road, section, lane })
            .filter(|&piece| self.lane(piece).is_for_cars())
    }

    fn has_width(&self, piece: Piece) -> bool {
        let road = self.road(piece);
        let [from_m, to_m] = road.section_range_m(piece.section);
        [from_m, from_m.midpoint(to_m), to_m].into_iter().any(|s_m| {
            let borders_m = road.borders_m(&road.sections.0[piece.section].1, s_m);
            borders_m[piece.lane] - borders_m[piece.lane + 1] > 1.0
        })
    }

    /// As in a route's rows, but in the file's coordinates.
    fn row(&self, piece: Piece, s_m: f64) -> [Vec3d; 3] {
        let road = self.road(piece);
        let section = &road.sections.0[piece.section].1;
        let borders_m = road.borders_m(section, s_m);
        let paved = section.carriageway().unwrap_or_default();
        let middle_m = borders_m[piece.lane].midpoint(borders_m[piece.lane + 1]);
        let across = road.across(s_m);
        let mut row = [borders_m[paved.start], middle_m, borders_m[paved.end]].map(|t_m| across.point(t_m));
        if !self.lane(piece).forward {
            row.reverse();
        }
        row
    }

    fn end_point(&self, piece: Piece, end: usize) -> Vec3d {
        self.row(piece, self.road(piece).section_range_m(piece.section)[end])[1]
    }

    /// The end of its section that a piece is left by, or else entered by.
    fn end(&self, piece: Piece, onwards: bool) -> usize {
        usize::from(self.lane(piece).forward == onwards)
    }

    /// The next piece within the junction, in the direction of travel or against it.
    fn next(&self, piece: Piece, onwards: bool) -> Option<Piece> {
        let end = self.end(piece, onwards);
        let within = [piece.section.checked_sub(1), Some(piece.section + 1)][end];
        let (road, section, entered) = match within.filter(|&next| next < self.road(piece).sections.0.len()) {
            Some(section) => (piece.road, section, 1 - end),
            None => {
                let (index, entered) = self.links.roads[piece.road][end]?;
                let road = Some(&self.document.roads[index])
                    .filter(|road| road.junction == self.road(piece).junction)?;
                (index, entered * (road.sections.0.len() - 1), entered)
            }
        };
        let cost_m = |&next: &Piece| match self.lane(piece).links[end] == Some(self.lane(next).id) {
            true => -1.0,
            false => (self.end_point(next, entered) - self.end_point(piece, end)).norm(),
        };
        let suitable = self.pieces(road, section).filter(|&next| self.end(next, !onwards) == entered);
        suitable.min_by(|a, b| cost_m(a).total_cmp(&cost_m(b)))
    }

    /// The pieces from the junction's edge through this one to the other edge, in the order of travel.
    fn chain(&self, piece: Piece) -> VecDeque<Piece> {
        let beyond = |onwards| {
            std::iter::successors(Some(piece), move |&last| self.next(last, onwards))
                .skip(1)
                .take(MOST_PIECES)
        };
        let mut chain: VecDeque<_> = [piece].into_iter().chain(beyond(true)).collect();
        beyond(false).for_each(|before| chain.push_front(before));
        chain
    }

    fn route(
        &self,
        chain: &VecDeque<Piece>,
        network: &Network,
        spans: &[Span],
        (id, node): (u64, &Node),
        reference: &GeoReference,
    ) -> Option<Route> {
        let chart = Chart::new(node.origin);
        let local = |point| Some(chart.xyz(reference.place(point)?)).filter(|point| point.norm() < LARGEST_M);
        let mut rows = Vec::new();
        for &piece in chain {
            let mut stations_m = stations_m(self.road(piece).section_range_m(piece.section));
            if !self.lane(piece).forward {
                stations_m.reverse();
            }
            for s_m in stations_m.into_iter().skip(usize::from(!rows.is_empty())) {
                let [left, middle, right] = self.row(piece, s_m).map(local);
                rows.push([left?, middle?, right?]);
            }
        }
        let approaches = network.approaches(node);
        let mouth = |piece: Piece, point: Vec3, onwards: bool| {
            let end = self.end(piece, onwards);
            let stated = self.links.roads[piece.road][end];
            let mouths = approaches.iter().enumerate().flat_map(|(arm, approach)| {
                approach.mouths(!onwards, network.left_hand).into_iter().map(move |mouth| (arm, mouth))
            });
            let miss_m = |(_, mouth): &(usize, Mouth)| (mouth.point - point).xy().norm();
            let cost_m = |candidate: &(usize, Mouth)| {
                let (at, its_end) = node.ends[candidate.0];
                let is_road = stated == Some((spans[at].road, its_end));
                let is_lane = self.lane(piece).links[end] == Some(spans[at].lane_ids[candidate.1.lane]);
                miss_m(candidate) - f32::from(is_road) * if is_lane { 2.0 * MISS_M } else { MISS_M }
            };
            mouths
                .filter(|candidate| miss_m(candidate) < MISS_M)
                .min_by(|a, b| cost_m(a).total_cmp(&cost_m(b)))
        };
        let limit_mps = |&piece: &Piece| {
            let [from_m, to_m] = self.road(piece).section_range_m(piece.section);
            self.road(piece).limit_mps(self.lane(piece), from_m.midpoint(to_m))
        };
        Some(Route {
            node: id,
            mouths: [
                mouth(*chain.front()?, rows.first()?[1], false)?,
                mouth(*chain.back()?, rows.last()?[1], true)?,
            ],
            rows,
            limit_mps: chain.iter().filter_map(limit_mps).reduce(f32::min),
            roads: chain.iter().map(|&piece| (piece.road, self.lane(piece).forward)).collect(),
        })
    }
}
