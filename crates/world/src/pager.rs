//! Walks the tree for each frame: the paper's figure 3.
//!
//! A part that is out of view is skipped. A part whose child adds detail that would look larger than the
//! threshold is replaced by that child, or if the child is not there yet, drawn once more and asked for.
//! If what is in use would not fit the budget, the threshold rises.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use eigendrive_core::Result;
use eigendrive_core::geo::Sphere;

use crate::history::Edits;
use crate::loader::{Batch, Key, LoadResult, Loaded, Page, Priority, Request, load};
use crate::octree::LEAF_LEVEL;
use crate::page_cache::PageCache;
use crate::selection::Selection;
use crate::{Draw, LodView, PageUploader, Part, World};

/// How often the history is looked at.
const EDIT_POLL: Duration = Duration::from_millis(200);
/// A batch ends once it has this much to upload, and a frame takes in one batch.
const BATCH_BYTES: usize = 3 << 20;
/// The most requests in a batch.
const REQUESTS: usize = 48;
/// The most that the threshold is raised.
const COARSEST: f64 = 1e4;

/// The limits of paging, and how it is going.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Paging {
    /// The most memory that loaded pages may take.
    pub budget_bytes: usize,
    /// The memory that they take now.
    pub bytes: usize,
    /// How many nodes are loaded.
    pub nodes: usize,
    /// How many mip levels of textures are loaded.
    pub images: usize,
    /// What the view needs and does not have yet.
    pub missing: usize,
    /// How many times the threshold is raised to stay within the budget.
    pub coarser: f64,
    /// How many nodes, images and levels of models have been loaded so far.
    pub loads: u64,
    /// How many triangles were chosen for the last frame.
    pub triangles: usize,
}

/// Keeps the nodes that the cameras need in memory, within a budget, and loads them on a thread of its own.
pub struct Pager<R: PageUploader> {
    /// The world that is paged.
    pub world: Arc<World>,
    /// The state of paging after the last frame.
    pub paging: Paging,
    cache: PageCache<R>,
    edits: Arc<Edits>,
    /// The cells that the history adds to, each with a part that stands for it.
    added: Vec<(u64, Part)>,
    polled: Instant,
    batches: Option<Sender<Batch>>,
    results: Receiver<Result<Vec<LoadResult<R>>>>,
    /// How many changed places the batch on its way knew of.
    pending: Option<usize>,
    loader: Option<JoinHandle<()>>,
}

impl<R: PageUploader> Pager<R>
where
    Page<R>: Send + Sync,
{
    /// Starts the loader's thread, which hands meshes and images to `uploader`.
    pub fn new(world: Arc<World>, uploader: R, budget_bytes: usize) -> Self {
        let (batches, wanted) = crossbeam_channel::unbounded();
        let (loaded, results) = crossbeam_channel::unbounded();
        let source = Arc::clone(&world);
        let loader = std::thread::spawn(move || {
            _ = wanted.iter().try_for_each(|batch| loaded.send(load(&source, &uploader, batch)).ok())
        });
        Self {
            world,
            paging: Paging { budget_bytes, coarser: 1.0, ..Paging::default() },
            cache: PageCache::new(budget_bytes),
            edits: Arc::default(),
            added: Vec::new(),
            polled: Instant::now(),
            batches: Some(batches),
            results,
            pending: None,
            loader: Some(loader),
        }
    }

    /// Takes in what has arrived, chooses what each camera of a frame draws, and asks for what is missing. Only the first
    /// fetches ahead. It never waits.
    pub fn select(&mut self, lod_views: &[LodView]) -> Result<Vec<Vec<Draw<R>>>> {
        if let Ok(results) = self.results.try_recv() {
            self.accept(results?);
        }
        self.follow_edits()?;
        self.cache.frame += 1;
        let header = self.world.header();
        let mut draws = Vec::new();
        let mut requests = Vec::new();
        for lod_view in lod_views.iter().map(|lod_view| lod_view.coarser(self.paging.coarser)) {
            let mut selection = Selection::new(&mut self.cache, lod_view, draws.is_empty());
            for link in header.terrain.into_iter().filter(|_| !lod_view.is_of_casters()).chain(header.city) {
                visit(&mut selection, Key::Stored(link), Priority::Now(f64::MAX));
            }
            for (cell, part) in &self.added {
                visit(&mut selection, Key::Added(*cell), lod_view.priority(part));
            }
            let (own, wanted) = selection.finish();
            draws.push(own);
            requests.extend(wanted);
        }
        requests.sort_by_key(|(priority, _)| std::cmp::Reverse(priority.sort_key()));
        let mut requested = foldhash::HashSet::default();
        requests.retain(|(_, request)| requested.insert(request.key()));
        self.paging.missing = requests.partition_point(|(priority, _)| matches!(priority, Priority::Now(_)));
        let shown = draws.iter().zip(lod_views).filter(|(_, lod_view)| !lod_view.is_of_casters());
        self.paging.triangles = shown.flat_map(|(draws, _)| draws).map(Draw::triangles).sum();
        if self.make_room() && self.is_idle() && !requests.is_empty() {
            // What is needed now does not wait behind what may be needed soon.
            requests.truncate(if self.paging.missing > 0 {
                self.paging.missing.min(REQUESTS)
            } else {
                REQUESTS
            });
            let batch = Batch {
                requests,
                lod_view: lod_views[0].coarser(self.paging.coarser),
                edits: Arc::clone(&self.edits),
                bytes: BATCH_BYTES.min(self.paging.budget_bytes / 16),
            };
            self.pending = self
                .batches
                .as_ref()
                .and_then(|batches| batches.send(batch).ok())
                .map(|()| self.edits.touched.len());
        }
        Ok(draws)
    }

    /// The same, once all that the view needs is there.
    pub fn select_all(&mut self, lod_views: &[LodView]) -> Result<Vec<Vec<Draw<R>>>> {
        self.world.refresh()?;
        loop {
            let draws = self.select(lod_views)?;
            if self.paging.missing == 0 || self.is_idle() && self.paging.coarser >= COARSEST {
                return Ok(draws);
            }
            if !self.is_idle() {
                let results = self.results.recv().expect("the loader lives as long as the pager")?;
                self.accept(results);
            }
        }
    }

    /// Whether no batch is being loaded.
    pub(crate) fn is_idle(&self) -> bool {
        self.pending.is_none()
    }

    fn accept(&mut self, results: Vec<LoadResult<R>>) {
        let outdated = self.pending.take() != Some(self.edits.touched.len());
        self.paging.loads += results.len() as u64;
        results.into_iter().for_each(|result| self.cache.insert(result, outdated));
    }

    /// Frees an eighth of the budget for the next batch, and tells whether it could.
    fn make_room(&mut self) -> bool {
        let paging = &mut self.paging;
        let limit = self.cache.budget_bytes / 8 * 7;
        let in_use = self.cache.bytes(true);
        self.cache.evict_to(limit);
        let factor = if in_use > limit {
            1.2
        } else if in_use < limit / 3 && paging.missing == 0 {
            0.99
        } else {
            1.0
        };
        paging.coarser = (paging.coarser * factor).clamp(1.0, COARSEST);
        paging.bytes = self.cache.bytes(false);
        paging.nodes = self.cache.count(|key| matches!(key, Key::Stored(_) | Key::Added(_)));
        paging.images = self.cache.count(|key| matches!(key, Key::Image(_)));
        paging.bytes <= limit
    }

    fn follow_edits(&mut self) -> Result<()> {
        if self.polled.elapsed() > EDIT_POLL {
            self.polled = Instant::now();
            self.world.refresh()?;
        }
        let edits = self.world.edits();
        if edits.touched.len() == self.edits.touched.len() {
            return Ok(());
        }
        let touched = &edits.touched[self.edits.touched.len()..];
        let meets =
            |part: &Part| touched.iter().any(|place| part.bounds.distance_m(place.centre) <= place.radius_m);
        self.cache.mark_stale(|key, page| {
            matches!(key, Key::Added(_)) || page.terrain.is_none() && page.parts.iter().any(meets)
        });
        let added: Vec<_> = edits.added.values().collect();
        let cells = added.chunk_by(|a, b| a.cell == b.cell).map(|cell| {
            let bounds = Sphere::around(cell.iter().map(|added| added.bounds));
            let largest_m = cell.iter().map(|added| added.bounds.radius_m).fold(0.0, f64::max);
            (cell[0].cell, Part { bounds, error_m: 2.0 * largest_m as f32, child: None })
        });
        self.added = cells.collect();
        self.edits = Arc::clone(&edits);
        Ok(())
    }
}

/// Tells whether the node could be drawn, so that its parent's part need not be.
fn visit<R: PageUploader>(selection: &mut Selection<R>, key: Key, priority: Priority) -> bool {
    if priority == Priority::Unneeded || !selection.prefetches && matches!(priority, Priority::Prefetch(_)) {
        return false;
    }
    let Some((Loaded::Node(page), stale)) = selection.cache.touch(key) else {
        selection.requests.push((priority, Request::Node(key, true)));
        return false;
    };
    let page = Arc::clone(page);
    let shown = matches!(priority, Priority::Now(_));
    selection.requests.extend(stale.then_some((priority, Request::Node(key, false))));
    for (part, layout) in page.parts.iter().zip(&page.layouts) {
        let priority = match selection.lod_view.priority(part) {
            Priority::Now(size) if !shown => Priority::Prefetch(size),
            priority => priority,
        };
        let replaced = part.child.is_some_and(|child| visit(selection, Key::Stored(child), priority));
        if shown && !replaced && selection.lod_view.sees(&part.bounds) {
            let level = if let Key::Stored(link) = key { link.level } else { LEAF_LEVEL - 1 };
            selection.add(&page, level, part, layout);
        }
    }
    shown
}

impl<R: PageUploader> Drop for Pager<R> {
    /// Drivers crash if the process exits while another thread is inside them.
    fn drop(&mut self) {
        self.batches = None;
        let _ = self.loader.take().map(JoinHandle::join);
    }
}
