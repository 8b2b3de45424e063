//! Sorts objects into the Earth-centred octree and writes it, holding one small cell in memory at a time.
//!
//! Level 0 is a cube of 2²⁴ m around the Earth, and level 23 one of 2 m. An object belongs to the cell that
//! holds its origin. Leaves are 256 m wide, or smaller where that would be too much to page at once.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Mutex;

use eigendrive_core::geo::{Geodetic, Sphere};
use eigendrive_core::store::{Extent, Spill, encode};
use eigendrive_core::{Progress, Result};
use rayon::prelude::*;

use crate::node::LEVELS;
use crate::{Content, Counts, Link, Node, Object, Part, Sink};

pub(super) const LEAF_LEVEL: u8 = 16;
/// A cell with more vertices than this is split.
const MOST_VERTICES: usize = 60_000;
/// A proxy may be off by this share of its octant's side.
const ERROR_SHARE: f32 = 1.0 / 128.0;

/// The path from the root to the finest cell that holds a place, three bits a level.
fn path_to(place: Geodetic) -> u128 {
    let cell = place.to_ecef().map(|metres| ((metres / 2.0 + f64::from(1 << 22)) as u32).min((1 << 23) - 1));
    (0..LEVELS - 1)
        .rev()
        .fold(0, |path, bit| cell.iter().fold(path, |path, part| path << 1 | u128::from(part >> bit & 1)))
}

/// The cell of the usual leaves' size that holds a place.
pub(super) fn leaf_cell(place: Geodetic) -> u64 {
    (path_to(place) >> (3 * (LEVELS - 1 - LEAF_LEVEL))) as u64
}

/// Collects objects in working files, to be sorted into a world's octree.
pub struct Octree {
    objects: Spill<u64, Object>,
    /// Each key with a place where it has an object, by the key's lowest byte.
    index: Spill<u8, (u64, Geodetic)>,
}

/// What a header needs to know of a written octree.
pub struct WrittenOctree {
    pub root: Option<Link>,
    pub index: Vec<Extent>,
    pub counts: Counts,
}

/// A written node, with what its parent is made from.
struct Branch {
    link: Link,
    bounds: Sphere,
    objects: Vec<Object>,
}

struct OctreeWriter<'a> {
    octree: &'a Octree,
    keep: &'a (dyn Fn(&Object) -> bool + Sync),
    sink: &'a dyn Sink,
    progress: &'a Progress,
    counts: Mutex<Counts>,
}

impl Octree {
    /// Starts an empty octree, whose working files go in `folder`.
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self { objects: Spill::new(folder)?, index: Spill::new(folder)? })
    }

    /// Adds an object to the cell that holds its origin. Any thread may call it.
    pub fn add(&self, object: &Object) -> Result<()> {
        self.objects.add(leaf_cell(object.origin), object)
    }

    /// Writes the objects that `keep` lets through.
    #[tracing::instrument(name = "write_octree", skip_all)]
    pub fn write(
        self,
        keep: &(dyn Fn(&Object) -> bool + Sync),
        sink: &dyn Sink,
        progress: &Progress,
    ) -> Result<WrittenOctree> {
        let cells = self.objects.keys();
        progress.begin("Writing the octree", cells.len());
        let writer = OctreeWriter { octree: &self, keep, sink, progress, counts: Mutex::default() };
        let root = writer.above_leaves(0, &cells)?.map(|branch| branch.link);
        let index = (0..=u8::MAX)
            .map(|bucket| sink.put(&encode(&self.index.take(bucket)?)))
            .collect::<Result<_>>()?;
        Ok(WrittenOctree { root, index, counts: writer.counts.into_inner().unwrap_or_default() })
    }
}

impl OctreeWriter<'_> {
    /// The node at `level` over these leaf cells, which are sorted.
    fn above_leaves(&self, level: u8, cells: &[u64]) -> Result<Option<Branch>> {
        if let (LEAF_LEVEL, &[cell]) = (level, cells) {
            let objects = self.take(cell)?;
            self.progress.step()?;
            return (!objects.is_empty()).then(|| self.subtree(level, objects)).transpose();
        }
        let octant = |cell: &u64| cell >> (3 * (LEAF_LEVEL - 1 - level));
        let groups: Vec<_> = cells.chunk_by(|a, b| octant(a) == octant(b)).collect();
        let children: Vec<_> =
            groups.par_iter().map(|group| self.above_leaves(level + 1, group)).collect::<Result<_>>()?;
        let children: Vec<_> = children.into_iter().flatten().collect();
        (!children.is_empty()).then(|| self.parent(level, children)).transpose()
    }

    /// A cell's objects, counted and indexed. Overlapping inputs bring the same object twice.
    fn take(&self, cell: u64) -> Result<Vec<Object>> {
        let mut objects = self.octree.objects.take(cell)?;
        objects.retain(|object| object.is_valid() && (self.keep)(object));
        objects.sort_by_key(|object| {
            (object.key, object.origin.lon_deg.to_bits(), object.origin.lat_deg.to_bits())
        });
        let objects = without_copies(objects);
        for object in &objects {
            self.octree.index.add(object.key as u8, &(object.key, object.origin))?;
        }
        self.counts.lock().iter_mut().for_each(|counts| counts.add(Counts::of(&objects)));
        Ok(objects)
    }

    fn subtree(&self, level: u8, objects: Vec<Object>) -> Result<Branch> {
        let is_too_large = objects.len() > 1
            && objects.iter().map(|object| object.shape.weight()).sum::<usize>() > MOST_VERTICES;
        let mut octants = BTreeMap::<_, Vec<_>>::new();
        for object in objects {
            octants
                .entry(path_to(object.origin) >> (3 * (LEVELS - 2).saturating_sub(level)))
                .or_default()
                .push(object);
        }
        if is_too_large && level < LEVELS - 1 {
            let children = octants.into_values().map(|objects| self.subtree(level + 1, objects));
            return self.parent(level, children.collect::<Result<_>>()?);
        }
        self.store(level, octants.into_values().map(|objects| (leaf_part(&objects), objects)).collect())
    }

    fn parent(&self, level: u8, children: Vec<Branch>) -> Result<Branch> {
        let error_m = ERROR_SHARE * (1u32 << (LEVELS - 1 - level)) as f32;
        let parts = children.into_iter().map(|Branch { link, bounds, objects }| {
            let proxies: Vec<_> = objects.into_iter().filter_map(|object| object.proxy(error_m)).collect();
            let reach =
                |object: &Object| object.bounds().radius_m + (object.bounds().centre - bounds.centre).norm();
            let radius_m = proxies.iter().map(reach).fold(bounds.radius_m, f64::max);
            (Part { bounds: Sphere { radius_m, ..bounds }, error_m, child: Some(link) }, proxies)
        });
        self.store(level, parts.collect())
    }

    fn store(&self, level: u8, parts: Vec<(Part, Vec<Object>)>) -> Result<Branch> {
        let (parts, lists) = parts.into_iter().unzip();
        let node = Node { parts, content: Content::Objects(lists) };
        let link = Link { level, extent: self.sink.put(&encode(&node))? };
        let bounds = node.bounds();
        let Content::Objects(lists) = node.content else { unreachable!("it was just made of objects") };
        Ok(Branch { link, bounds, objects: lists.into_iter().flatten().collect() })
    }
}

pub(super) fn leaf_part(objects: &[Object]) -> Part {
    let spheres: Vec<_> = objects.iter().map(Object::bounds).collect();
    Part { bounds: Sphere::around(spheres.iter().copied()), error_m: 0.0, child: None }
}

/// Drops the copies that overlapping inputs give. The objects are sorted, so a copy follows the original closely: at
/// most the other pieces of the same building lie between them.
fn without_copies(objects: Vec<Object>) -> Vec<Object> {
    const MOST_PIECES: usize = 64;
    let mut kept: Vec<Object> = Vec::with_capacity(objects.len());
    for object in objects {
        let mut pieces = kept.iter().rev().take(MOST_PIECES).take_while(|other| other.key == object.key);
        if !pieces.any(|other| other.origin == object.origin && other.shape == object.shape) {
            kept.push(object);
        }
    }
    kept
}
