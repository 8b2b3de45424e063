//! The `.world` file. `docs/world-format.md` specifies it.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use eigendrive_core::geo::{Geodetic, LocalFrame, Region, Sphere, Vec3d};
use eigendrive_core::store::{Container, ContainerFile, Extent, Format, Tag, decode};
use eigendrive_core::{Error, Progress, Result};
use eigendrive_street::Street;
use foldhash::HashMap;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::history::{Added, Change, Edits, History, IN_HISTORY, WriteLock};
use crate::{Content, Counts, Link, Node, Object, Sky};

pub(super) const FORMAT: Format =
    Format { name: ".world file", tag: *b"WRLD", version: 2, made_by: "eigendrive build" };
pub(super) const ASSETS: Tag = *b"ASET";
pub(super) const CITY: Tag = *b"CITY";
pub(super) const HEADER: Tag = *b"HEAD";
/// Queries keep the nodes that they have read, up to twice this many stored bytes.
const CACHED_BYTES: u64 = 8 << 20;
/// How many nodes' parents are remembered.
const KNOWN_PARENTS: usize = 1 << 16;

/// Where a drive begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Start {
    /// Where the car stands.
    pub place: Geodetic,
    /// Which way it faces, clockwise from north.
    pub heading_rad: f64,
}

/// A filmed street that is embedded in a world.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StreetEntry {
    /// The name that it is listed under.
    pub name: String,
    /// The origin of the street's frame, at the height where it sits on the terrain.
    pub origin: Geodetic,
    /// Around its path.
    pub bounds: Sphere,
    /// The whole `.street` file.
    pub extent: Extent,
    /// Its path about every 20 m, in ECEF.
    pub line: Vec<Vec3d>,
}

impl StreetEntry {
    /// How far apart the points of `line` are.
    pub const LINE_STEP_M: usize = 20;

    /// About the station of the point of `line` that is nearest to a point in ECEF.
    pub fn station_near_m(&self, point: Vec3d) -> f64 {
        let distances = self.line.iter().map(|on_path| (on_path - point).norm_squared()).enumerate();
        (Self::LINE_STEP_M * distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0))
            as f64
    }

    /// The distance from a point in ECEF to the nearest point of `line`.
    pub fn distance_m(&self, point: Vec3d) -> f64 {
        self.line.iter().map(|on_path| (on_path - point).norm()).fold(f64::MAX, f64::min)
    }
}

/// The record at the root of a `.world` file, from which all others are reached.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Header {
    /// The western and the eastern hemisphere.
    pub terrain: [Link; 2],
    /// The root of the octree. `None` if there are no objects.
    pub city: Option<Link>,
    /// By a key's lowest byte: a list of keys, each with the origin of an object that has it.
    pub index: Vec<Extent>,
    /// A list of [`ElevationModel`](crate::ElevationModel), finest first.
    pub elevation_models: Extent,
    /// The filmed streets that the file holds.
    pub streets: Vec<StreetEntry>,
    /// The light that the whole world is drawn in.
    pub sky: Sky,
    /// How many objects the file has, before edits.
    pub counts: Counts,
    /// Where a drive begins by default.
    pub start: Start,
    /// Around the city, or without one, around the rasters.
    pub region: Option<Region>,
    /// Whether traffic keeps left.
    pub left_hand: bool,
}

/// An open `.world` file with its history of edits. It is memory-mapped, so opening costs the same at any size.
pub struct World {
    pub(super) container: Container,
    header: Header,
    history: Mutex<History>,
    cache: Mutex<Cache>,
    /// By a node's offset: that of the node that links to it, and the part that does.
    parents: Mutex<HashMap<u64, (u64, usize)>>,
}

/// Two generations: when the young one is full, the old one goes.
#[derive(Default)]
struct Cache {
    generations: [HashMap<Link, Arc<Node>>; 2],
    young_bytes: u64,
}

impl ContainerFile for World {
    fn container(&self) -> &Container {
        &self.container
    }
}

impl World {
    /// Opens a world, and the edits in the `.history` file beside it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let container = Container::open(path.as_ref(), FORMAT)?;
        container.expect_scattered_reads();
        let chunk = container.find(HEADER).next().ok_or_else(|| container.damaged("it has no header"))?;
        let valid = |header: &Header| {
            header.index.len() == 256
                && header.start.place.is_valid()
                && header.start.heading_rad.is_finite()
                && header.streets.iter().all(|street| street.origin.is_valid())
        };
        let header = decode(container.read(chunk)?).ok().filter(valid);
        let header = header.ok_or_else(|| container.damaged("its header is invalid"))?;
        let history = Mutex::new(History::open(path.as_ref(), chunk)?);
        Ok(Self { container, header, history, cache: Mutex::default(), parents: Mutex::default() })
    }

    /// The number of buildings, after edits.
    pub fn buildings(&self) -> u64 {
        self.counts().buildings.max(0) as u64
    }

    /// The number of drivable ways in the inputs, and of filmed streets, after edits.
    pub fn roads(&self) -> u64 {
        self.counts().roads.max(0) as u64
    }

    /// The size of the file, without its history.
    pub fn bytes(&self) -> u64 {
        self.container.whole().len() as u64
    }

    /// Checks every checksum of the world and its history, and that every node and street decodes.
    pub fn verify(&self, progress: &Progress) -> Result<()> {
        self.container.check_sums(progress)?;
        self.history().verify()?;
        progress.begin("Verifying", 0);
        for &root in self.header.terrain.iter().chain(&self.header.city) {
            self.walk(root, &|node| match &node.content {
                Content::Terrain(tile) => self.image(tile.image).map(drop),
                Content::Objects(_) => progress.check(),
            })?;
        }
        self.header.streets.iter().try_for_each(|entry| self.street(entry)?.0.verify(progress))
    }

    /// Whether a file starts as a world does.
    #[doc(hidden)]
    pub fn is_at(path: &Path) -> bool {
        FORMAT.matches(path)
    }

    /// The file that was opened.
    #[doc(hidden)]
    pub fn path(&self) -> &Path {
        self.container.path()
    }

    /// The version of the format that the file has.
    #[doc(hidden)]
    pub fn version(&self) -> u32 {
        self.container.version()
    }

    /// The header as stored, before edits.
    #[doc(hidden)]
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// How many objects of each kind there are, after edits.
    #[doc(hidden)]
    pub fn counts(&self) -> Counts {
        let mut counts = self.header.counts;
        counts.add(self.edits().counts);
        counts
    }

    /// The filmed street whose path comes nearest to a point in ECEF.
    #[doc(hidden)]
    pub fn nearest_street(&self, point: Vec3d) -> Option<&StreetEntry> {
        self.header.streets.iter().min_by(|a, b| a.distance_m(point).total_cmp(&b.distance_m(point)))
    }

    /// A filmed street, and the frame that it has in this world.
    #[doc(hidden)]
    pub fn street(&self, entry: &StreetEntry) -> Result<(Street, LocalFrame)> {
        Ok((Street::inside(&self.container, entry.extent)?, LocalFrame::new(entry.origin)))
    }

    /// Takes in the edits that other programs have made since the world was opened.
    pub fn refresh(&self) -> Result<()> {
        self.history().refresh()
    }

    /// The sum of the edits that have been read so far.
    #[doc(hidden)]
    pub fn edits(&self) -> Arc<Edits> {
        Arc::clone(&self.history().edits)
    }

    pub(super) fn added_objects(&self, added: &Added) -> Result<Vec<Object>> {
        let valid = |objects: &Vec<Object>| objects.iter().all(Object::is_valid);
        self.with_bytes(added.objects, |bytes| decode(bytes).ok().filter(valid))
    }

    pub(super) fn change(&self, plan: impl FnOnce(&WriteLock) -> Result<Change>) -> Result<()> {
        History::change(&self.history, plan)
    }

    pub(super) fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls `parse` on checked bytes of the world or of its history.
    pub(super) fn with_bytes<T>(&self, extent: Extent, parse: impl FnOnce(&[u8]) -> Option<T>) -> Result<T> {
        let parsed = match extent.offset & IN_HISTORY {
            0 => parse(self.container.read(extent)?),
            _ => parse(&{ self.history().read(extent)? }),
        };
        parsed.ok_or_else(|| self.invalid(&format!("the record at byte {}", extent.offset & !IN_HISTORY)))
    }

    pub(super) fn record<T: DeserializeOwned>(&self, extent: Extent) -> Result<T> {
        self.with_bytes(extent, |bytes| decode(bytes).ok())
    }

    pub(super) fn image(&self, extent: Extent) -> Result<image::RgbaImage> {
        self.with_bytes(extent, |bytes| super::texture::decode_image(bytes).ok())
    }

    /// A node as stored, before edits.
    pub(super) fn node(&self, link: Link) -> Result<Node> {
        self.with_bytes(link.extent, |bytes| {
            decode(bytes)
                .ok()
                .filter(|node: &Node| node.is_valid(link.level) && self.is_only_parent(link, node))
        })
    }

    /// Whether no other part has been seen to link to this node's children. If nodes could share them, a few
    /// kilobytes would make a tree of 8²⁴ leaves.
    fn is_only_parent(&self, link: Link, node: &Node) -> bool {
        let mut parents = self.parents.lock().unwrap_or_else(PoisonError::into_inner);
        if parents.len() > KNOWN_PARENTS {
            parents.clear();
        }
        node.parts.iter().enumerate().all(|(index, part)| {
            let own = (link.extent.offset, index);
            part.child.is_none_or(|child| *parents.entry(child.extent.offset).or_insert(own) == own)
        })
    }

    pub(super) fn cached(&self, link: Link) -> Result<Arc<Node>> {
        let lock = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(node) = lock().generations[0].get(&link) {
            return Ok(Arc::clone(node));
        }
        let old = lock().generations[1].remove(&link);
        let node = old.map_or_else(|| self.node(link).map(Arc::new), Ok)?;
        let mut cache = lock();
        if cache.young_bytes > CACHED_BYTES {
            *cache = Cache {
                generations: [HashMap::default(), std::mem::take(&mut cache.generations[0])],
                young_bytes: 0,
            };
        }
        cache.young_bytes += link.extent.length;
        cache.generations[0].insert(link, Arc::clone(&node));
        Ok(node)
    }

    /// Visits a node and all below it, on all cores.
    pub(super) fn walk(&self, link: Link, visit: &(dyn Fn(&Node) -> Result<()> + Sync)) -> Result<()> {
        let children: Vec<_> = {
            let node = self.node(link)?;
            visit(&node)?;
            node.parts.iter().filter_map(|part| part.child).collect()
        };
        children.into_par_iter().try_for_each(|child| self.walk(child, visit))
    }

    pub(super) fn invalid(&self, what: &str) -> Error {
        self.container.damaged(format!("{what} does not decode"))
    }
}
