//! Reads OpenStreetMap XML, and batches elements for both the XML and the JSON reader. With Overpass's `out
//! geom`, ways and relations carry their nodes' coordinates.

use eigendrive_core::Result;
use eigendrive_core::xml::Element;
use eigendrive_world::key_of;

use super::osm_elements::{Batch, BatchHandler, Node, Relation, Way};
use crate::feature::Attributes;
use crate::read_context::ReadContext;

/// How many elements go together.
const BATCH: usize = 8000;
/// The id of a node that an outline lacks.
const MISSING: i64 = i64::MIN;

/// A node as an element or an outline lists it.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub id: Option<i64>,
    pub lon_deg: Option<f64>,
    pub lat_deg: Option<f64>,
}

/// A way within a relation.
pub struct Member {
    pub id: i64,
    pub role: String,
    pub points: Vec<Point>,
}

/// A node, a way or a relation as the text lists it.
pub struct RawElement {
    pub kind: String,
    /// Its id, and a node's place.
    pub own: Point,
    pub points: Vec<Point>,
    pub members: Vec<Member>,
    pub tags: Attributes,
}

/// Gathers raw elements into batches.
pub struct Batcher<'a> {
    context: &'a ReadContext<'a>,
    on_batch: BatchHandler<'a>,
    batch: Batch,
    count: usize,
}

impl Point {
    fn place(self) -> Option<[i32; 2]> {
        let whole =
            |deg: Option<f64>, most: f64| Some((deg.filter(|deg| deg.abs() <= most)? * 1e7).round() as i32);
        Some([whole(self.lon_deg, 180.0)?, whole(self.lat_deg, 90.0)?])
    }
}

/// An id for an element that has none, far below the ids that editors give to new elements.
fn synthetic_id(text: &str) -> i64 {
    (key_of(text) >> 2) as i64 + MISSING + 1
}

impl<'a> Batcher<'a> {
    pub fn new(context: &'a ReadContext<'a>, on_batch: BatchHandler<'a>) -> Self {
        Self { context, on_batch, batch: Batch::default(), count: 0 }
    }

    pub fn add(&mut self, raw_element: RawElement) -> Result<()> {
        let id = raw_element.own.id;
        let kind = raw_element.kind.clone();
        if self.gather(raw_element).is_none() {
            let id = id.map_or_else(|| "?".to_owned(), |id| id.to_string());
            self.context.fault("element without a valid id or place, skipped", format!("{kind} {id}"));
        }
        self.count += 1;
        if self.count.is_multiple_of(BATCH) {
            (self.on_batch)(std::mem::take(&mut self.batch))
        } else {
            Ok(())
        }
    }

    /// Overpass reports in its answer that it ran out of time or memory.
    pub fn remark(&self, text: &str) {
        let text = text.trim().replace(char::is_control, " ");
        self.context.faults.note(format!("it may be incomplete, since its server remarks: {text:.200}"));
    }

    pub fn finish(self) -> Result<()> {
        (self.on_batch)(self.batch)
    }

    fn gather(&mut self, RawElement { kind, own, points, members, tags }: RawElement) -> Option<()> {
        match &kind[..] {
            "node" => self.batch.node(own.id?, own.place()?, tags),
            "way" => {
                let nodes = self.outline(&points);
                self.batch.ways.push(Way { id: own.id?, nodes, tags });
            }
            "relation" => {
                let ways = members.into_iter().map(|member| self.member(member)).collect();
                self.batch.relations.push(Relation { id: own.id?, ways, tags });
            }
            "area" | "count" => {}
            _ => self.context.fault("element that is no node, way or relation, skipped", kind),
        }
        Some(())
    }

    /// The ids of points. Those that have only a place get one from it, so that they still join.
    fn outline(&mut self, points: &[Point]) -> Vec<i64> {
        let ids = points.iter().map(|point| {
            let Some(place) = point.place() else { return point.id.unwrap_or(MISSING) };
            let id = point.id.unwrap_or_else(|| synthetic_id(&format!("{place:?}")));
            self.batch.nodes.push(Node { id, place });
            id
        });
        ids.collect()
    }

    /// One with an outline becomes a way of its own, since its nodes' ids are not those of the way itself.
    fn member(&mut self, Member { mut id, role, points }: Member) -> (i64, String) {
        // A restriction names the ways themselves.
        if !points.is_empty() && !["from", "to"].contains(&&role[..]) {
            id = synthetic_id(&id.to_string());
            let nodes = self.outline(&points);
            self.batch.ways.push(Way { id, nodes, tags: Vec::new() });
        }
        (id, role)
    }
}

pub fn each_batch(context: &ReadContext, on_batch: BatchHandler) -> Result<()> {
    let mut batcher = Batcher::new(context, on_batch);
    for element in context.elements(&["node", "way", "relation", "remark"])? {
        let element = element?;
        if element.name == "remark" {
            batcher.remark(&element.text);
        } else if element.attribute("action") != Some("delete")
            && element.attribute("visible") != Some("false")
        {
            batcher.add(raw_element(&element))?;
        }
    }
    batcher.finish()
}

fn children<'a>(element: &'a Element, name: &'a str) -> impl Iterator<Item = &'a Element> {
    element.children.iter().filter(move |child| child.name == name)
}

fn parsed<T: std::str::FromStr>(element: &Element, name: &str) -> Option<T> {
    element.attribute(name)?.trim().parse().ok()
}

fn raw_element(element: &Element) -> RawElement {
    let point = |element: &Element, id| Point {
        id: parsed(element, id),
        lon_deg: parsed(element, "lon"),
        lat_deg: parsed(element, "lat"),
    };
    let points = |element: &Element| children(element, "nd").map(|node| point(node, "ref")).collect();
    let ways = children(element, "member").filter(|member| member.attribute("type") == Some("way"));
    let members = ways.filter_map(|way| {
        let role = way.attribute("role").unwrap_or_default().to_owned();
        Some(Member { id: parsed(way, "ref")?, role, points: points(way) })
    });
    let tags = children(element, "tag")
        .filter_map(|tag| Some((tag.attribute("k")?.to_owned(), tag.attribute("v")?.to_owned())));
    RawElement {
        kind: element.name.clone(),
        own: point(element, "id"),
        points: points(element),
        members: members.collect(),
        tags: tags.collect(),
    }
}
