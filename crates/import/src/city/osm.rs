//! OpenStreetMap. Nodes and ways wait in working files until all are read, so their order does not matter.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use eigendrive_core::Result;
use eigendrive_core::geo::{Chart, LonLat, polygon};
use eigendrive_core::store::{ScratchWriter, Spill};
use eigendrive_world::{BACKWARD_LIMIT, Object, Section, ViaRestriction};
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::footprint::{buildings, count_guessed_height, tree};
use super::osm_elements::{Node, Relation, Way};
use super::tags::Tags;
use super::{osm_pbf, osm_text, overpass, road_rules};
use crate::feature::{Attributes, Feature, TerrainFeature};
use crate::input::Format;
use crate::read_context::ReadContext;
use crate::way::{self, Restriction, WayMark, WayRules};

/// Ways are shared among the threads this many at a time.
const WAYS_AT_ONCE: usize = 1000;
const WALL_M: f32 = 0.4;
/// No road runs this far without a node. One that seems to has a node in the wrong place.
const LONGEST_STEP_M: f32 = 100_000.0;

/// Sorted by id.
struct Nodes<'a>(&'a [Node]);

/// What controls the traffic on ways, but is not among their own tags.
#[derive(Default)]
pub struct Controls {
    /// By node.
    marks: HashMap<i64, Vec<WayMark>>,
    /// By the id of the way that they start from.
    restrictions: HashMap<String, Vec<Restriction>>,
}

fn place_of(node: &Node) -> LonLat {
    LonLat::from(node.place.map(f64::from)) / 1e7
}

impl Nodes<'_> {
    fn place(&self, id: i64) -> Option<LonLat> {
        self.0
            .binary_search_by_key(&id, |node| node.id)
            .ok()
            .map(|at| place_of(&self.0[at]))
            .filter(|place| place.y.abs() <= 90.0)
    }

    /// The places that are there. An extract cuts rings off at its edge, and may leave only one straight
    /// wall of a building: that is given some thickness.
    fn ring(&self, ids: &[i64]) -> Vec<LonLat> {
        let places: Vec<_> = ids.iter().filter_map(|&id| self.place(id)).collect();
        let Some(chart) = places.first().filter(|_| places.len() < ids.len()).map(|&first| Chart::at(first))
        else {
            return places;
        };
        let mut points: Vec<_> = places.iter().map(|&place| chart.xy(place)).collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        let from = points[0];
        let to = points[points.len() - 1];
        if polygon::area(&polygon::hull(points)) > WALL_M * (to - from).norm() / 2.0 {
            return places;
        }
        let out = polygon::right_of(to - from) * WALL_M;
        [from, to, to + out, from + out].map(|point| chart.lon_lat(point)).to_vec()
    }
}

fn is_area(tags: Tags) -> bool {
    tags.has("building") || tags.has("building:part") || tags.cover().is_some()
}

pub fn read(context: &ReadContext) -> Result<()> {
    let gathered = Mutex::new((ScratchWriter::new(context.scratch)?, Vec::new()));
    let controls = Mutex::new(Controls::default());
    let lock_controls = || controls.lock().unwrap_or_else(PoisonError::into_inner);
    let ways = Spill::new(context.scratch)?;
    let count = AtomicU32::new(0);
    let each_batch = match context.input.format {
        Format::OsmPbf => osm_pbf::each_batch,
        Format::OsmJson => overpass::each_batch,
        _ => osm_text::each_batch,
    };
    each_batch(context, &|batch| {
        let restricting =
            batch.relations.iter().filter(|relation| Tags(&relation.tags).get("type") == Some("restriction"));
        for (from, rule) in restricting.flat_map(|relation| road_rules::restrictions(context, relation)) {
            lock_controls().restrictions.entry(format!("way/{from}")).or_default().push(rule);
        }
        for (node, tags) in batch.tagged {
            let marks = road_rules::marks(Tags(&tags), place_of(&node));
            if !marks.is_empty() {
                lock_controls().marks.insert(node.id, marks);
            }
            if Tags(&tags).get("natural") == Some("tree") {
                (context.emit)(Feature::Draped(tree(format!("node/{}", node.id), tags, place_of(&node))))?;
            } else if Tags(&tags).get("building").is_some_and(|kind| !["no", "entrance"].contains(&kind)) {
                context.fault("building that is mapped as a point, left out", format!("node/{}", node.id));
            }
        }
        for some in batch.ways.chunks(WAYS_AT_ONCE) {
            let key = count.fetch_add(1, Ordering::Relaxed);
            some.iter().try_for_each(|way| ways.add(key, way))?;
        }
        let (nodes, relations) = &mut *gathered.lock().unwrap_or_else(PoisonError::into_inner);
        relations.extend(batch.relations.into_iter().filter(|relation| is_area(Tags(&relation.tags))));
        nodes.push(&batch.nodes)
    })?;
    let (nodes, relations): (_, Vec<Relation>) =
        gathered.into_inner().unwrap_or_else(PoisonError::into_inner);
    let controls = std::mem::take(&mut *lock_controls());
    let mut nodes = nodes.finish()?;
    nodes.par_sort_unstable_by_key(|node| node.id);
    let nodes = Nodes(&nodes);
    let members =
        relations.iter().flat_map(|relation| &relation.ways).map(|member| member.0).collect::<HashSet<_>>();
    let kept = ways.keys().into_par_iter().map(|key| {
        let ways: Vec<Way> = ways.take(key)?;
        ways.iter()
            .try_for_each(|way| read_way(context, &nodes, &controls, way))
            .and(context.progress.check())?;
        Ok(ways.into_iter().filter(|way| members.contains(&way.id)).map(|way| (way.id, way.nodes)).collect())
    });
    let members: HashMap<_, _> = kept.collect::<Result<Vec<Vec<_>>>>()?.into_iter().flatten().collect();
    relations.par_iter().try_for_each(|relation| {
        let rings = |roles: &[&str]| {
            let ways = relation
                .ways
                .iter()
                .filter(|(_, role)| roles.contains(&&role[..]))
                .filter_map(|(id, _)| members.get(id).cloned());
            join_rings(ways.collect()).iter().map(|ids| nodes.ring(ids)).collect::<Vec<_>>()
        };
        // A relation of a building's parts has no outline but that of a member, which is read as a way.
        match Tags(&relation.tags).get("type") {
            Some("multipolygon") | None => {
                let id = format!("relation/{}", relation.id);
                if relation.ways.iter().any(|(way, _)| !members.contains_key(way)) {
                    context.fault("multipolygon with missing ways, cut short", &id);
                }
                area(context, &id, &relation.tags, rings(&["outer", ""]), rings(&["inner"]))
            }
            _ => Ok(()),
        }
    })
}

fn read_way(context: &ReadContext, nodes: &Nodes, controls: &Controls, way: &Way) -> Result<()> {
    let tags = Tags(&way.tags);
    let id = format!("way/{}", way.id);
    if way.nodes.iter().all(|&id| nodes.place(id).is_none()) {
        if is_area(tags) || tags.has("highway") {
            context
                .fault("way without its nodes' places (Overpass gives them with `out geom`), skipped", &id);
        }
        return Ok(());
    }
    let closed = way.nodes.len() > 3 && way.nodes.first() == way.nodes.last();
    if tags.has("building") && tags.road().is_none() || closed && is_area(tags) && tags.road().is_none() {
        if tags.has("building") && way.nodes.iter().any(|&id| nodes.place(id).is_none()) {
            context.fault("building with missing nodes, cut short", &id);
        }
        return area(context, &id, &way.tags, vec![nodes.ring(&way.nodes)], Vec::new());
    }
    let points: Vec<_> = way.nodes.iter().map(|&id| nodes.place(id).map(|place| (id, place))).collect();
    if tags.road().is_some() && points.contains(&None) {
        context.fault("road with missing nodes, cut short", &id);
    }
    for run in points.split(Option::is_none).filter(|run| run.len() >= 2) {
        line(context, &id, &way.tags, run.iter().flatten().copied().collect(), controls)?;
    }
    Ok(())
}

/// Emits a tagged line as a road, a trail or a coastline.
pub fn line(
    context: &ReadContext,
    id: &str,
    attributes: &Attributes,
    points: Vec<(i64, LonLat)>,
    controls: &Controls,
) -> Result<()> {
    let tags = Tags(attributes);
    let line = points.iter().map(|point| point.1).collect::<Vec<_>>();
    let has_gap = || line.array_windows().any(|&[from, to]| Chart::at(from).xy(to).norm() > LONGEST_STEP_M);
    let restrictions = controls.restrictions.get(id).map_or(&[][..], Vec::as_slice);
    (context.emit)(match (tags.road(), tags.trail()) {
        (Some(_), _) if has_gap() => {
            context.fault("road with a step of over 100 km, skipped", id);
            return Ok(());
        }
        (Some((section, layer)), _) => Feature::Way(way::Way {
            id: id.to_owned(),
            attributes: with_rules(attributes, &section, restrictions),
            rules: WayRules {
                marks: points
                    .iter()
                    .filter_map(|point| controls.marks.get(&point.0))
                    .flatten()
                    .copied()
                    .collect(),
                restrictions: restrictions.to_vec(),
                ..road_rules::of_way(context, id, tags, &section)
            },
            points,
            section,
            layer,
        }),
        (_, Some((width_m, colour))) => Feature::Terrain(TerrainFeature::Trail { line, width_m, colour }),
        _ if tags.get("natural") == Some("coastline") => Feature::Terrain(TerrainFeature::Coast(line)),
        _ => {
            if tags.has("highway") && !tags.has("area") {
                context.fault("highway that is no road and no path in the open, left out", id);
            }
            return Ok(());
        }
    })
}

/// A road's attributes, with its limit against the line if that is not its section's, and its restrictions through
/// other ways.
fn with_rules(attributes: &Attributes, section: &Section, restrictions: &[Restriction]) -> Attributes {
    let backward_kmh = road_rules::backward_kmh(Tags(attributes), section);
    let limit = backward_kmh.map(|kmh| (BACKWARD_LIMIT.to_owned(), kmh.to_string()));
    let through = restrictions.iter().filter(|rule| !rule.via.is_empty());
    let mut through: Vec<_> =
        through.map(|rule| ViaRestriction::attribute(&rule.via, &rule.to, rule.is_only)).collect();
    // Threads gather them in any order.
    through.sort();
    attributes.iter().cloned().chain(limit).chain(through).collect()
}

/// Emits land use if the tags say so, and otherwise a building or a part of one.
pub fn area(
    context: &ReadContext,
    id: &str,
    attributes: &Attributes,
    outers: Vec<Vec<LonLat>>,
    holes: Vec<Vec<LonLat>>,
) -> Result<()> {
    let tags = Tags(attributes);
    if tags.is_underground() {
        context.fault("building or area under the ground, left out", id);
        return outers
            .iter()
            .flatten()
            .take(1)
            .try_for_each(|&place| (context.emit)(Feature::Underground(place)));
    }
    if let Some(colour) = tags.cover().filter(|_| !tags.has("building") && !tags.has("building:part")) {
        let rings: Vec<_> = outers.into_iter().chain(holes).filter(|ring| ring.len() >= 3).collect();
        return if rings.is_empty() {
            Ok(())
        } else {
            (context.emit)(Feature::Terrain(TerrainFeature::Cover { rings, colour }))
        };
    }
    let objects = buildings(id, attributes, &outers, &holes);
    let is_part = tags.has("building:part") && !tags.has("building");
    if objects.is_empty() {
        context.fault("building without a usable outline, skipped", id);
    } else {
        count_guessed_height(context, id, attributes);
    }
    objects.into_iter().try_for_each(|object| {
        (context.emit)(Feature::Draped(Object { counted: object.counted && !is_part, ..object }))
    })
}

/// Joins ways end to end, whichever way each runs. A ring that lacks a way is closed across the gap.
fn join_rings(mut ways: Vec<Vec<i64>>) -> Vec<Vec<i64>> {
    let mut rings = Vec::new();
    while let Some(mut ring) = ways.pop() {
        for _ in 0..2 {
            while let Some(next) = ways.iter().position(|way| {
                ring.first() != ring.last() && [way.first(), way.last()].contains(&ring.last())
            }) {
                let mut way = ways.swap_remove(next);
                if way.first() != ring.last() {
                    way.reverse();
                }
                ring.extend(&way[1..]);
            }
            ring.reverse();
        }
        rings.push(ring);
    }
    rings
}
