//! What is drawn of the parts that the pager's walk has chosen: at which spacing a chunk is, and which level of
//! each texture and each model. A level that is missing is asked for, and the nearest that is there stands in.

use std::ops::Range;
use std::sync::Arc;

use eigendrive_core::geo::Vec3d;
use foldhash::HashMap;
use nalgebra::Matrix3;

use crate::loader::{Key, Loaded, Page, Request, Want};
use crate::mesh::{Layout, Pieces, Placed, Textured};
use crate::residents::PageCache;
use crate::{LodView, PageUploader, Part};

/// A texture's level is fine enough when a texel looks this share of the threshold.
const TEXEL_SHARE: f64 = 0.4;
/// No level may take over a sixteenth of the budget. A texel takes 4 bytes, and a face or a voxel up to 200.
const BUDGET_SHARES: usize = 16;

pub enum Paint<I> {
    /// Strips, with the tile's image and grain.
    Terrain(I, [f32; 4]),
    Pattern,
    Texture(I),
}

/// Where a mesh is drawn.
pub enum Places {
    /// A node's origin.
    Once(Vec3d),
    /// The origin and the axes of each instance of a model.
    Each(Vec<(Vec3d, Matrix3<f32>)>),
}

pub struct Draw<R: PageUploader> {
    pub mesh: R::Mesh,
    pub places: Places,
    pub indices: Range<u32>,
    /// Without them, it is drawn whatever hides it.
    pub pieces: Option<Arc<Pieces>>,
    pub paint: Paint<R::Image>,
    pub distance_m: f64,
    /// `None` for models, whose instances come from many.
    pub cell: Option<Cell>,
}

/// The part of the tree that something is drawn for.
#[derive(Clone, Copy)]
pub struct Cell {
    /// Of its node.
    pub level: u8,
    /// Of what it holds, in ECEF.
    pub middle: Vec3d,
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
struct Crowd<R: PageUploader> {
    page: Arc<Page<R>>,
    /// Each with its distance.
    members: Vec<(f64, Vec3d, Matrix3<f32>)>,
    /// The least of their distances over their scales.
    nearest_m: f64,
}

/// One frame's choices, as they are being made.
pub struct Selection<'a, R: PageUploader> {
    pub residents: &'a mut PageCache<R>,
    pub lod_view: LodView,
    pub fetches_ahead: bool,
    pub requests: Vec<(Want, Request)>,
    draws: Vec<Draw<R>>,
    crowds: HashMap<Key, Crowd<R>>,
    asked: foldhash::HashSet<Key>,
}

impl<'a, R: PageUploader> Selection<'a, R> {
    pub fn new(residents: &'a mut PageCache<R>, lod_view: LodView, fetches_ahead: bool) -> Self {
        Self {
            residents,
            lod_view,
            fetches_ahead,
            requests: Vec::new(),
            draws: Vec::new(),
            crowds: HashMap::default(),
            asked: Default::default(),
        }
    }

    pub fn add(&mut self, page: &Page<R>, level: u8, part: &Part, layout: &Layout) {
        let cell = Cell { level, middle: part.bounds.centre, is_octant: page.terrain.is_none() };
        let first = self.draws.len();
        let (lod_view, distance_m) = (self.lod_view, self.lod_view.distance_m(&part.bounds));
        match (layout, &page.terrain) {
            (Layout::Chunk(steps), Some((image, grain))) => {
                let coarsest =
                    steps.iter().rfind(|(_, error_m)| lod_view.size(f64::from(*error_m), distance_m) <= 1.0);
                self.push(
                    page,
                    Places::Once(page.origin),
                    &coarsest.unwrap_or(&steps[0]).0,
                    Paint::Terrain(image.clone(), *grain),
                    distance_m,
                );
            }
            (Layout::Chunk(_), None) => {}
            (Layout::Objects { patterned, textured, models }, _) => {
                self.push(page, Places::Once(page.origin), patterned, Paint::Pattern, distance_m);
                for batch in textured.iter().filter(|batch| lod_view.sees(&batch.bounds)) {
                    let paint = self.paint(batch, lod_view.distance_m(&batch.bounds));
                    self.push(page, Places::Once(page.origin), &batch.indices, paint, distance_m);
                }
                models
                    .iter()
                    .filter(|placed| lod_view.sees(&placed.bounds))
                    .for_each(|placed| self.model(placed));
            }
        }
        self.draws[first..].iter_mut().for_each(|draw| draw.cell = Some(cell));
    }

    /// Each crowd becomes one instanced draw for each of its paints.
    pub fn finish(mut self) -> (Vec<Draw<R>>, Vec<(Want, Request)>) {
        for Crowd { page, mut members, nearest_m } in std::mem::take(&mut self.crowds).into_values() {
            members.sort_by(|a, b| a.0.total_cmp(&b.0));
            let places = || Places::Each(members.iter().map(|&(_, origin, axes)| (origin, axes)).collect());
            if let [Layout::Objects { patterned, textured, .. }] = &page.layouts[..] {
                self.push(&page, places(), patterned, Paint::Pattern, members[0].0);
                for batch in textured {
                    let paint = self.paint(batch, nearest_m);
                    self.push(&page, places(), &batch.indices, paint, members[0].0);
                }
            }
        }
        (self.draws, self.requests)
    }

    fn push(
        &mut self,
        page: &Page<R>,
        places: Places,
        indices: &Range<u32>,
        paint: Paint<R::Image>,
        distance_m: f64,
    ) {
        let mesh = page.mesh.clone().filter(|_| !indices.is_empty());
        self.draws.extend(mesh.map(|mesh| Draw {
            mesh,
            places,
            indices: indices.clone(),
            pieces: page.pieces.clone(),
            paint,
            distance_m,
            cell: None,
        }));
    }

    fn ask(&mut self, key: Key, size: f64, request: impl FnOnce() -> Request) {
        if !self.residents.has(key) && self.asked.insert(key) {
            self.requests.push((Want::Now(size), request()));
        }
    }

    /// Past the cut-off, vertex colour.
    fn paint(&mut self, Textured { texture, texel_m, .. }: &Textured, distance_m: f64) -> Paint<R::Image> {
        let size = self.lod_view.size(f64::from(*texel_m) / TEXEL_SHARE, distance_m);
        let fits = |&level: &usize| {
            BUDGET_SHARES * 4 * texture.size_at(level).iter().product::<u32>() as usize
                <= self.residents.budget_bytes
        };
        let Some(wanted) = ((-size.log2()).max(0.0) as usize..texture.levels.len()).find(fits) else {
            return Paint::Pattern;
        };
        let key = |level: usize| Key::Image(texture.levels[level]);
        self.ask(key(wanted), size.min(1.0), || Request::Image(texture.clone(), wanted));
        let nearest = (0..=wanted)
            .rev()
            .chain(wanted + 1..texture.levels.len())
            .map(key)
            .find(|&key| self.residents.has(key));
        match nearest.and_then(|key| self.residents.take_up(key)) {
            Some((Loaded::Image(image), _)) => Paint::Texture(image.clone()),
            _ => Paint::Pattern,
        }
    }

    /// The coarsest level whose error is too small to see.
    fn model(&mut self, placed: &Placed) {
        let (levels, distance_m) =
            (&placed.model.levels, self.lod_view.distance_m(&placed.bounds) / f64::from(placed.scale));
        let affordable = levels
            .partition_point(|level| {
                BUDGET_SHARES * 100 * level.count as usize <= self.residents.budget_bytes
            })
            .max(1);
        let size = |level: usize| self.lod_view.model_size(levels[level].error_m.into(), distance_m);
        let (wanted, key) =
            ((0..affordable).find(|&level| size(level) < 1.0).unwrap_or(affordable - 1), |level: usize| {
                Key::Model(levels[level].extent)
            });
        let nearest =
            (wanted..levels.len()).chain((0..wanted).rev()).find(|&level| self.residents.has(key(level)));
        // Something coarse comes first, so that a large model does not leave a gap while it loads.
        let next = nearest.map_or(wanted / 2, |_| wanted);
        self.ask(key(next), 2.0, || Request::Model(Arc::clone(&placed.model), next));
        if let Some((key, (Loaded::Node(page), _))) =
            nearest.map(key).and_then(|key| Some((key, self.residents.take_up(key)?)))
        {
            let crowd = self.crowds.entry(key).or_insert_with(|| Crowd {
                page: Arc::clone(page),
                members: Vec::new(),
                nearest_m: f64::MAX,
            });
            crowd.members.push((distance_m * f64::from(placed.scale), placed.origin, placed.axes));
            crowd.nearest_m = crowd.nearest_m.min(distance_m);
        }
    }
}

impl<R: PageUploader> Draw<R> {
    pub(super) fn triangles(&self) -> usize {
        let copies = if let Places::Each(places) = &self.places { places.len() } else { 1 };
        copies * self.indices.len() / if matches!(self.paint, Paint::Terrain(..)) { 1 } else { 3 }
    }
}
