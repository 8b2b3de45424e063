//! What is drawn of the parts that the pager's walk has chosen: at which spacing a chunk is, and which level of
//! each texture and each model. A level that is missing is asked for, and the nearest loaded one is used.

use std::ops::Range;
use std::sync::Arc;

use eigendrive_core::geo::Vec3d;
use foldhash::HashMap;
use nalgebra::Matrix3;

use crate::loader::{Key, Loaded, Page, Priority, Request};
use crate::mesh::{Batch, Clusters, Layout, Placed, Textured};
use crate::page_cache::PageCache;
use crate::{LodView, PageUploader, Part};

/// A texture's level is fine enough when a texel looks this share of the threshold.
const TEXEL_SHARE: f64 = 0.4;
/// No level may take over a sixteenth of the budget. A texel takes 4 bytes, and a face or a voxel up to 200.
const BUDGET_SHARES: usize = 16;
/// Furniture is drawn where something of this size would be.
const FURNITURE_M: f64 = 0.6;

/// How a draw is shaded. `I` is the uploader's handle on an image.
pub enum Material<I> {
    /// Strips, with the tile's image and grain.
    Terrain(I, [f32; 4]),
    /// Vertex colours, on a generated finish unless it is a model.
    Pattern,
    /// The same for roads, which cast no shadow.
    Pavement,
    /// Cut-out cards that turn to the eye, and the heads of the street lamps among them, in ECEF.
    Billboards(Arc<[Vec3d]>),
    /// A repeating texture.
    Texture(I),
}

/// Where a mesh is drawn.
pub enum Placement {
    /// A node's origin.
    Once(Vec3d),
    /// The origin and the axes of each instance of a model.
    Each(Vec<(Vec3d, Matrix3<f32>)>),
}

/// One draw call that the pager has chosen for a camera.
pub struct Draw<R: PageUploader> {
    /// The uploaded mesh that `indices` refers to.
    pub mesh: R::Mesh,
    /// Where it is drawn: once, or for each instance.
    pub placement: Placement,
    /// The run of the mesh's indices to draw.
    pub indices: Range<u32>,
    /// The boxes for occlusion culling. Without them, all of it is drawn.
    pub clusters: Option<Arc<Clusters>>,
    /// How it is shaded.
    pub material: Material<R::Image>,
    /// The distance from the eye, for sorting.
    pub distance_m: f64,
    /// `None` for models, whose instances come from many.
    pub cell: Option<Cell>,
}

/// The part of the tree that something is drawn for.
#[derive(Clone, Copy)]
pub struct Cell {
    /// The depth of its node in the tree.
    pub level: u8,
    /// The centre of what it holds, in ECEF.
    pub middle: Vec3d,
    /// How far from the middle what it holds may reach.
    pub radius_m: f64,
    is_octant: bool,
}

impl Cell {
    /// The corners of the octant that its middle is in, numbered by a bit for each axis. `None` for terrain.
    pub fn cube(&self) -> Option<[Vec3d; 8]> {
        let side_m = 2f64.powi(23 - i32::from(self.level));
        let least = self.middle.map(|metres| (metres / side_m).floor() * side_m);
        let corner = |corner: usize| least + Vec3d::from_fn(|axis, _| (corner >> axis & 1) as f64) * side_m;
        self.is_octant.then(|| std::array::from_fn(corner))
    }
}

/// The instances of one level of one model.
struct InstanceBatch<R: PageUploader> {
    page: Arc<Page<R>>,
    /// Each with its distance.
    instances: Vec<(f64, Vec3d, Matrix3<f32>)>,
    /// The least of their distances over their scales.
    nearest_m: f64,
}

/// One frame's choices, as they are being made.
pub struct Selection<'a, R: PageUploader> {
    pub cache: &'a mut PageCache<R>,
    pub lod_view: LodView,
    pub prefetches: bool,
    pub requests: Vec<(Priority, Request)>,
    draws: Vec<Draw<R>>,
    instance_batches: HashMap<Key, InstanceBatch<R>>,
    requested: foldhash::HashSet<Key>,
}

impl<'a, R: PageUploader> Selection<'a, R> {
    pub fn new(cache: &'a mut PageCache<R>, lod_view: LodView, prefetches: bool) -> Self {
        Self {
            cache,
            lod_view,
            prefetches,
            requests: Vec::new(),
            draws: Vec::new(),
            instance_batches: HashMap::default(),
            requested: Default::default(),
        }
    }

    pub fn add(&mut self, page: &Page<R>, level: u8, part: &Part, layout: &Layout) {
        let cell = Cell {
            level,
            middle: part.bounds.centre,
            radius_m: part.bounds.radius_m,
            is_octant: page.terrain.is_none(),
        };
        let first = self.draws.len();
        let lod_view = self.lod_view;
        let distance_m = self.lod_view.distance_m(&part.bounds);
        match (layout, &page.terrain) {
            (Layout::Chunk(steps), Some((image, grain))) => {
                let coarsest =
                    steps.iter().rfind(|(_, error_m)| lod_view.size(f64::from(*error_m), distance_m) <= 1.0);
                self.push(
                    page,
                    Placement::Once(page.origin),
                    &coarsest.unwrap_or(&steps[0]).0,
                    Material::Terrain(image.clone(), *grain),
                    distance_m,
                );
            }
            (Layout::Chunk(_), None) => {}
            (Layout::Objects { batches, textured, models, lamps }, _) => {
                let is_near = lod_view.is_of_casters() || lod_view.size(FURNITURE_M, distance_m) > 1.0;
                for (batch, indices) in batches {
                    let material = match batch {
                        Batch::Furniture if !is_near => continue,
                        Batch::Pavement if lod_view.is_of_casters() => continue,
                        Batch::Solid | Batch::Furniture => Material::Pattern,
                        Batch::Pavement => Material::Pavement,
                        Batch::Billboards => Material::Billboards(Arc::clone(lamps)),
                    };
                    self.push(page, Placement::Once(page.origin), indices, material, distance_m);
                }
                for batch in textured.iter().filter(|batch| lod_view.sees(&batch.bounds)) {
                    let material = self.material(batch, lod_view.distance_m(&batch.bounds));
                    self.push(page, Placement::Once(page.origin), &batch.indices, material, distance_m);
                }
                models
                    .iter()
                    .filter(|placed| lod_view.sees(&placed.bounds))
                    .for_each(|placed| self.model(placed));
            }
        }
        self.draws[first..].iter_mut().for_each(|draw| draw.cell = Some(cell));
    }

    /// Each batch of instances becomes one instanced draw for each of its materials.
    pub fn finish(mut self) -> (Vec<Draw<R>>, Vec<(Priority, Request)>) {
        for InstanceBatch { page, mut instances, nearest_m } in
            std::mem::take(&mut self.instance_batches).into_values()
        {
            instances.sort_by(|a, b| a.0.total_cmp(&b.0));
            let places =
                || Placement::Each(instances.iter().map(|&(_, origin, axes)| (origin, axes)).collect());
            if let [Layout::Objects { batches, textured, .. }] = &page.layouts[..] {
                for (_, indices) in batches {
                    self.push(&page, places(), indices, Material::Pattern, instances[0].0);
                }
                for batch in textured {
                    let material = self.material(batch, nearest_m);
                    self.push(&page, places(), &batch.indices, material, instances[0].0);
                }
            }
        }
        (self.draws, self.requests)
    }

    fn push(
        &mut self,
        page: &Page<R>,
        placement: Placement,
        indices: &Range<u32>,
        material: Material<R::Image>,
        distance_m: f64,
    ) {
        let mesh = page.mesh.clone().filter(|_| !indices.is_empty());
        // A card is larger than the box around its vertices, which all lie at its middle.
        let clusters = page.clusters.clone().filter(|_| !matches!(material, Material::Billboards(_)));
        self.draws.extend(mesh.map(|mesh| Draw {
            mesh,
            placement,
            indices: indices.clone(),
            clusters,
            material,
            distance_m,
            cell: None,
        }));
    }

    fn request_level(&mut self, key: Key, size: f64, request: impl FnOnce() -> Request) {
        if !self.cache.has(key) && self.requested.insert(key) {
            self.requests.push((Priority::Now(size), request()));
        }
    }

    /// The loaded mip level nearest to the one needed, or vertex colour if even the coarsest is too fine.
    fn material(
        &mut self,
        Textured { texture, texel_m, .. }: &Textured,
        distance_m: f64,
    ) -> Material<R::Image> {
        if self.lod_view.is_of_casters() {
            return Material::Pattern;
        }
        let size = self.lod_view.size(f64::from(*texel_m) / TEXEL_SHARE, distance_m);
        let fits = |&level: &usize| {
            BUDGET_SHARES * 4 * texture.size_at(level).iter().product::<u32>() as usize
                <= self.cache.budget_bytes
        };
        let Some(wanted) = ((-size.log2()).max(0.0) as usize..texture.levels.len()).find(fits) else {
            return Material::Pattern;
        };
        let key = |level: usize| Key::Image(texture.levels[level]);
        self.request_level(key(wanted), size.min(1.0), || Request::Image(texture.clone(), wanted));
        let nearest = (0..=wanted)
            .rev()
            .chain(wanted + 1..texture.levels.len())
            .map(key)
            .find(|&key| self.cache.has(key));
        match nearest.and_then(|key| self.cache.touch(key)) {
            Some((Loaded::Image(image), _)) => Material::Texture(image.clone()),
            _ => Material::Pattern,
        }
    }

    /// The coarsest level whose error is too small to see.
    fn model(&mut self, placed: &Placed) {
        let levels = &placed.model.levels;
        let distance_m = self.lod_view.distance_m(&placed.bounds) / f64::from(placed.scale);
        let affordable = levels
            .partition_point(|level| BUDGET_SHARES * 100 * level.count as usize <= self.cache.budget_bytes)
            .max(1);
        let size = |level: usize| self.lod_view.model_size(levels[level].error_m.into(), distance_m);
        let wanted = (0..affordable).find(|&level| size(level) < 1.0).unwrap_or(affordable - 1);
        let key = |level: usize| Key::Model(levels[level].extent);
        let nearest =
            (wanted..levels.len()).chain((0..wanted).rev()).find(|&level| self.cache.has(key(level)));
        // Something coarse comes first, so that a large model does not leave a gap while it loads.
        let next = nearest.map_or(wanted / 2, |_| wanted);
        self.request_level(key(next), 2.0, || Request::Model(Arc::clone(&placed.model), next));
        if let Some((key, (Loaded::Node(page), _))) =
            nearest.map(key).and_then(|key| Some((key, self.cache.touch(key)?)))
        {
            let batch = self.instance_batches.entry(key).or_insert_with(|| InstanceBatch {
                page: Arc::clone(page),
                instances: Vec::new(),
                nearest_m: f64::MAX,
            });
            batch.instances.push((distance_m * f64::from(placed.scale), placed.origin, placed.axes));
            batch.nearest_m = batch.nearest_m.min(distance_m);
        }
    }
}

impl<R: PageUploader> Draw<R> {
    pub(super) fn triangles(&self) -> usize {
        let copies = if let Placement::Each(places) = &self.placement { places.len() } else { 1 };
        copies * self.indices.len() / if matches!(self.material, Material::Terrain(..)) { 1 } else { 3 }
    }
}
