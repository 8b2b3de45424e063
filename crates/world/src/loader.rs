//! The pager's other thread: reads a batch of nodes and of levels of textures and models, and makes them ready to draw.

use std::collections::BinaryHeap;
use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::{EARTH_RADIUS_M, Frustum, Geodetic, Lens, LocalFrame, Pose, Sphere, Vec3d};
use eigendrive_core::store::Extent;
use image::RgbaImage;
use nalgebra::Matrix3;

use crate::history::Edits;
use crate::mesh::{Clusters, Layout, Mesh, Purpose};
use crate::octree::leaf_part;
use crate::{Content, Link, Model, Node, Object, Part, Shape, Texture, World};

/// How far ahead along the velocity nodes are fetched.
const PREFETCH_S: f64 = 2.0;
/// What is out of view is fetched this many times coarser, ready for a turn of the head.
const OUT_OF_VIEW_COARSER: f64 = 2.5;
const MODEL_SHARE: f64 = 0.3;
/// A model casts the shadow of its level that is off by no more than this, wherever the eye is.
const CASTER_ERROR_M: f64 = 0.1;

/// Where paged things go: the GPU, or nowhere in a test. Handles are cheap to clone.
pub trait PageUploader: Send + 'static {
    /// A handle on an uploaded mesh.
    type Mesh: Clone + Send;
    /// A handle on an uploaded image with its mip levels.
    type Image: Clone + Send;

    /// Uploads a mesh's vertices and indices. It is called on the loader's thread.
    fn mesh(&self, mesh: &Mesh) -> Self::Mesh;
    /// Mip levels, finest first. Terrain's images do not repeat.
    fn image(&self, levels: &[RgbaImage], repeats: bool) -> Self::Image;
}

/// The camera, as paging needs it.
#[derive(Clone, Copy)]
pub struct LodView {
    frustum: Frustum,
    soon: Vec3d,
    px_per_rad: f64,
    /// The one threshold: detail that would look smaller than this is left out.
    detail_px: f64,
    /// The share of it that a model's error may look, since its outline gives that away.
    model_share: f64,
    /// The Earth hides what is beyond this, but for its height.
    horizon_m: f64,
    /// For a view of what casts shadows: how far it reaches, on all sides.
    casting_m: Option<f64>,
}

/// How urgently a part's child is needed.
#[derive(Clone, Copy, PartialEq)]
pub enum Priority {
    Unneeded,
    /// Worth fetching, with the size of its detail over the threshold.
    Prefetch(f64),
    Now(f64),
}

impl LodView {
    /// Takes the camera's pose and velocity in ECEF, and the threshold of detail in pixels.
    pub fn new(pose: &Pose, lens: &Lens, velocity_mps: Vec3d, detail_px: f64) -> Self {
        let to_horizon_m = |alt_m: f64| (alt_m * (2.0 * EARTH_RADIUS_M + alt_m)).sqrt();
        Self {
            frustum: Frustum::new(pose, lens),
            soon: pose.position + velocity_mps * PREFETCH_S,
            px_per_rad: lens.px_per_rad().into(),
            detail_px,
            model_share: MODEL_SHARE,
            horizon_m: to_horizon_m(Geodetic::from_ecef(pose.position).alt_m.max(0.0) + 500.0)
                + to_horizon_m(9500.0),
            casting_m: None,
        }
    }

    pub(super) fn coarser(self, factor: f64) -> Self {
        Self { detail_px: self.detail_px * factor, ..self }
    }

    /// With the error that a model may show divided by a factor.
    pub fn with_finer_models(self, factor: f64) -> Self {
        Self { model_share: self.model_share / factor, ..self }
    }

    /// The view of all that casts a shadow within `reach_m` of the eye. It needs no node that is not prefetched anyway.
    pub fn of_casters(self, reach_m: f64) -> Self {
        Self { casting_m: Some(reach_m), ..self.coarser(OUT_OF_VIEW_COARSER) }
    }

    pub(super) fn is_of_casters(&self) -> bool {
        self.casting_m.is_some()
    }

    /// Every model at its finest, as a baseline.
    pub fn without_model_levels(self) -> Self {
        Self { model_share: 1e-12, ..self }
    }

    /// How large a model's error looks from a distance, as a multiple of the error that is allowed.
    pub fn model_size(&self, error_m: f64, distance_m: f64) -> f64 {
        match self.casting_m {
            Some(_) => error_m / CASTER_ERROR_M,
            None => self.size(error_m / self.model_share, distance_m),
        }
    }

    /// The distance from the eye to a sphere's surface.
    pub fn distance_m(&self, bounds: &Sphere) -> f64 {
        bounds.distance_m(self.frustum.eye)
    }

    /// Whether a sphere meets the frustum and is not beyond the horizon.
    pub fn sees(&self, bounds: &Sphere) -> bool {
        match self.casting_m {
            Some(reach_m) => self.distance_m(bounds) < reach_m,
            None => self.frustum.intersects(bounds) && self.distance_m(bounds) < self.horizon_m,
        }
    }

    /// How large something looks from a distance, as a multiple of the threshold.
    pub fn size(&self, size_m: f64, distance_m: f64) -> f64 {
        size_m * self.px_per_rad / distance_m.max(0.1) / self.detail_px
    }

    pub(super) fn priority(&self, part: &Part) -> Priority {
        let [now, soon] = [self.frustum.eye, self.soon]
            .map(|eye| self.size(part.error_m.into(), part.bounds.distance_m(eye)));
        match self.sees(&part.bounds) {
            true if now > 1.0 => Priority::Now(now),
            true if soon > 1.0 => Priority::Prefetch(soon),
            false if now.max(soon) > OUT_OF_VIEW_COARSER => {
                Priority::Prefetch(now.max(soon) / OUT_OF_VIEW_COARSER)
            }
            _ => Priority::Unneeded,
        }
    }
}

impl Priority {
    /// Everything needed now comes before anything needed soon.
    pub(super) fn sort_key(self) -> u64 {
        match self {
            Self::Unneeded => 0,
            Self::Prefetch(size) => size.to_bits(),
            Self::Now(size) => size.to_bits() | 1 << 63,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Stored(Link),
    /// The objects that the history adds to a cell.
    Added(u64),
    /// One mip level, with the coarser ones behind it.
    Image(Extent),
    /// One level of a model.
    Model(Extent),
}

#[derive(Clone)]
pub enum Request {
    /// With true, its children may be fetched in the same batch.
    Node(Key, bool),
    Image(Texture, usize),
    Model(Arc<Model>, usize),
}

impl Request {
    pub fn key(&self) -> Key {
        match self {
            Self::Node(key, _) => *key,
            Self::Image(texture, level) => Key::Image(texture.levels[*level]),
            Self::Model(model, level) => Key::Model(model.levels[*level].extent),
        }
    }
}

pub struct Batch {
    pub requests: Vec<(Priority, Request)>,
    pub lod_view: LodView,
    pub edits: Arc<Edits>,
    /// It ends once it has this much.
    pub bytes: usize,
}

pub enum Loaded<R: PageUploader> {
    Node(Arc<Page<R>>),
    Image(R::Image),
}

/// A node that is ready to draw.
pub struct Page<R: PageUploader> {
    pub parts: Vec<Part>,
    pub layouts: Vec<Layout>,
    pub origin: Vec3d,
    /// `None` if it has no triangles.
    pub mesh: Option<R::Mesh>,
    /// Only in a world with filmed streets, whose walls can hide them.
    pub clusters: Option<Arc<Clusters>>,
    /// A tile's image, and its grain as [`Mesh::grain`] gives it.
    pub terrain: Option<(R::Image, [f32; 4])>,
}

impl<R: PageUploader> Page<R> {
    /// Uploads a mesh, and tells how many bytes the page takes. `mesh_from_upright` turns axes whose z is up into
    /// the mesh's.
    fn new(
        world: &World,
        uploader: &R,
        parts: Vec<Part>,
        mesh: Mesh,
        mesh_from_upright: Matrix3<f32>,
        image: Option<RgbaImage>,
    ) -> (Self, usize) {
        let clusters = (!world.header().streets.is_empty()).then(|| Clusters::of(&mesh, mesh_from_upright));
        let bytes = size_of::<Self>()
            + mesh.bytes()
            + clusters.as_ref().map_or(0, Clusters::bytes)
            + image.as_ref().map_or(0, |image| image.len());
        let page = Self {
            clusters: clusters.map(Arc::new),
            mesh: (!mesh.indices.is_empty()).then(|| uploader.mesh(&mesh)),
            terrain: image.map(|image| (uploader.image(&[image], false), mesh.grain)),
            parts,
            origin: mesh.origin,
            layouts: mesh.layouts,
        };
        (page, bytes)
    }
}

pub struct LoadResult<R: PageUploader> {
    pub key: Key,
    pub loaded: Loaded<R>,
    pub bytes: usize,
}

/// Loads the most wanted first, and goes on down the tree while the batch has room.
#[tracing::instrument(name = "load_pages", level = "debug", skip_all)]
pub fn load<R: PageUploader>(world: &World, uploader: &R, batch: Batch) -> Result<Vec<LoadResult<R>>> {
    let Batch { mut requests, lod_view, edits, bytes: most_bytes } = batch;
    requests.iter().for_each(|(_, request)| read_ahead(world, request));
    let mut queue: BinaryHeap<_> =
        requests.iter().enumerate().map(|(at, (priority, _))| (priority.sort_key(), at)).collect();
    let mut results = Vec::new();
    let mut bytes = 0;
    while let Some((_, at)) = queue.pop().filter(|_| bytes < most_bytes) {
        let result = match requests[at].1.clone() {
            Request::Image(texture, level) => load_image(world, uploader, &texture, level)?,
            Request::Model(model, level) => {
                let mesh = world.model_mesh(&model, level)?;
                let (page, bytes) = Page::new(world, uploader, Vec::new(), mesh, Matrix3::identity(), None);
                LoadResult {
                    key: Key::Model(model.levels[level].extent),
                    loaded: Loaded::Node(Arc::new(page)),
                    bytes,
                }
            }
            Request::Node(key, descend) => {
                let (page, bytes) = load_node(world, uploader, key, &edits)?;
                for part in page.parts.iter().filter(|_| descend) {
                    if let (Some(child), priority @ Priority::Now(_)) = (part.child, lod_view.priority(part))
                    {
                        queue.push((priority.sort_key(), requests.len()));
                        requests.push((priority, Request::Node(Key::Stored(child), true)));
                        world.container.read_ahead(child.extent);
                    }
                }
                LoadResult { key, loaded: Loaded::Node(Arc::new(page)), bytes }
            }
        };
        bytes += result.bytes;
        results.push(result);
    }
    Ok(results)
}

fn read_ahead(world: &World, request: &Request) {
    if let Key::Stored(Link { extent, .. }) | Key::Image(extent) | Key::Model(extent) = request.key() {
        world.container.read_ahead(extent);
    }
}

fn load_image<R: PageUploader>(
    world: &World,
    uploader: &R,
    texture: &Texture,
    first: usize,
) -> Result<LoadResult<R>> {
    let levels = (first..texture.levels.len()).map(|level| {
        let image = world.image(texture.levels[level])?;
        let fits = [image.width(), image.height()] == texture.size_at(level);
        fits.then_some(image).ok_or_else(|| world.invalid("a texture"))
    });
    let levels = levels.collect::<Result<Vec<_>>>()?;
    let key = Key::Image(texture.levels[first]);
    let bytes = levels.iter().map(|level| level.len()).sum();
    Ok(LoadResult { key, loaded: Loaded::Image(uploader.image(&levels, true)), bytes })
}

fn load_node<R: PageUploader>(
    world: &World,
    uploader: &R,
    key: Key,
    edits: &Edits,
) -> Result<(Page<R>, usize)> {
    let is_shown =
        |object: &Object| !matches!(&object.shape, Shape::Model(instance) if edits.omitted.covers(instance));
    let node = match key {
        Key::Stored(link) => {
            let mut node = world.node(link)?;
            if let Content::Objects(lists) = &mut node.content {
                lists.iter_mut().for_each(|list| {
                    list.retain(|object| !edits.hidden.contains(&object.key) && is_shown(object))
                });
            }
            node
        }
        Key::Added(cell) => {
            let lists =
                edits.added.range((cell, 0)..=(cell, u64::MAX)).map(|(_, added)| world.added_objects(added));
            let mut objects = lists.collect::<Result<Vec<_>>>()?.concat();
            let parts = vec![leaf_part(&objects)];
            objects.retain(is_shown);
            Node { parts, content: Content::Objects(vec![objects]) }
        }
        Key::Image(_) | Key::Model(_) => unreachable!("these have requests of their own"),
    };
    let (mesh, image) = match &node.content {
        Content::Terrain(tile) => (Mesh::of_tile(tile, &world.header().sky), Some(world.image(tile.image)?)),
        Content::Objects(lists) => (Mesh::of_objects(node.bounds().centre, lists, Purpose::Drawing), None),
    };
    let frame = LocalFrame::new(Geodetic::from_ecef(mesh.origin));
    let ecef_from_local = frame.ecef_from_local.to_rotation_matrix().into_inner().cast();
    Ok(Page::new(world, uploader, node.parts, mesh, ecef_from_local, image))
}
