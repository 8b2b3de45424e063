//! OpenStreetMap's nodes, ways and relations, from PBF or XML alike.

use osmpbf::{BlobDecode, BlobReader, PrimitiveBlock, RelMemberType};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::base::xml::Element;
use crate::base::{Result, contained};
use crate::import::feature::Attributes;
use crate::import::input::Format;
use crate::import::reading::Reading;

/// How many of an XML file's elements go together.
const BATCH: usize = 8000;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Node {
    pub id: i64,
    /// Longitude and latitude in 10⁻⁷ degrees.
    pub place: [i32; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Way {
    pub id: i64,
    pub nodes: Vec<i64>,
    pub tags: Attributes,
}

pub struct Relation {
    pub id: i64,
    /// Each member that is a way, and its role.
    pub ways: Vec<(i64, String)>,
    pub tags: Attributes,
}

#[derive(Default)]
pub struct Batch {
    pub nodes: Vec<Node>,
    pub tagged: Vec<(Node, Attributes)>,
    pub ways: Vec<Way>,
    pub relations: Vec<Relation>,
}

impl Batch {
    fn node(&mut self, id: i64, place: [i32; 2], tags: Attributes) {
        self.nodes.push(Node { id, place });
        self.tagged.extend((!tags.is_empty()).then_some((Node { id, place }, tags)));
    }
}

/// Hands over the whole file in batches, in no order, from several threads.
pub fn each_batch(reading: &Reading, take: &(dyn Fn(Batch) -> Result<()> + Sync)) -> Result<()> {
    if reading.input.format == Format::OsmPbf {
        let broken =
            |error: osmpbf::Error| reading.malformed(format!("it is cut short or corrupt ({error})"));
        return BlobReader::from_path(&reading.input.path).map_err(broken)?.par_bridge().try_for_each(
            |blob| match blob.map_err(broken)?.decode().map_err(broken)? {
                BlobDecode::OsmData(block) => {
                    // osmpbf panics on a relation's member of a kind that the format does not define.
                    let batch = contained(|| of_block(&block))
                        .ok_or_else(|| reading.malformed("it is corrupt (a block has an invalid element)"))?;
                    take(batch).and(reading.progress.check())
                }
                _ => Ok(()),
            },
        );
    }
    let mut batch = Batch::default();
    for (count, element) in reading.elements(&["node", "way", "relation"])?.enumerate() {
        let element = element?;
        let deleted =
            element.attribute("action") == Some("delete") || element.attribute("visible") == Some("false");
        if !deleted && add_element(&mut batch, &element).is_none() {
            reading.fault(
                "element without a valid id or place, skipped",
                format!("{} {}", element.name, element.attribute("id").unwrap_or("?")),
            );
        }
        if count % BATCH == BATCH - 1 {
            take(std::mem::take(&mut batch))?;
        }
    }
    take(batch)
}

fn of_block(block: &PrimitiveBlock) -> Batch {
    fn owned<'a>(tags: impl Iterator<Item = (&'a str, &'a str)>) -> Attributes {
        tags.map(|(key, value)| (key.to_owned(), value.to_owned())).collect()
    }
    let mut batch = Batch::default();
    block.for_each_element(|element| match element {
        osmpbf::Element::Node(node) => {
            batch.node(node.id(), [node.decimicro_lon(), node.decimicro_lat()], owned(node.tags()))
        }
        osmpbf::Element::DenseNode(node) => {
            batch.node(node.id(), [node.decimicro_lon(), node.decimicro_lat()], owned(node.tags()))
        }
        osmpbf::Element::Way(way) => {
            batch.ways.push(Way { id: way.id(), nodes: way.refs().collect(), tags: owned(way.tags()) })
        }
        osmpbf::Element::Relation(relation) => {
            let ways = relation.members().filter(|member| member.member_type == RelMemberType::Way);
            let ways =
                ways.map(|member| (member.member_id, member.role().unwrap_or_default().to_owned())).collect();
            batch.relations.push(Relation { id: relation.id(), ways, tags: owned(relation.tags()) });
        }
    });
    batch
}

fn add_element(batch: &mut Batch, element: &Element) -> Option<()> {
    let children = |name: &'static str| element.children.iter().filter(move |child| child.name == name);
    let (id, reference) = (element.attribute("id")?.trim().parse().ok()?, |child: &Element| {
        child.attribute("ref")?.trim().parse().ok()
    });
    let tags = children("tag")
        .filter_map(|tag| Some((tag.attribute("k")?.to_owned(), tag.attribute("v")?.to_owned())))
        .collect();
    let degrees = |name, most: f64| {
        element
            .attribute(name)?
            .trim()
            .parse()
            .ok()
            .filter(|deg: &f64| deg.abs() <= most)
            .map(|deg| (deg * 1e7).round() as i32)
    };
    match &element.name[..] {
        "node" => batch.node(id, [degrees("lon", 180.0)?, degrees("lat", 90.0)?], tags),
        "way" => batch.ways.push(Way { id, nodes: children("nd").filter_map(reference).collect(), tags }),
        _ => {
            let ways = children("member").filter(|member| member.attribute("type") == Some("way"));
            let ways = ways.filter_map(|member| {
                Some((reference(member)?, member.attribute("role").unwrap_or_default().to_owned()))
            });
            batch.relations.push(Relation { id, ways: ways.collect(), tags });
        }
    }
    Some(())
}
