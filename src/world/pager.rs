//! Walks the tree for each frame: the paper's figure 3.
//!
//! A part that is out of view is skipped. A part whose child adds detail that would look larger than the
//! threshold is replaced by that child, or if the child is not there yet, drawn once more and asked for.
//! Whatever has gone unused the longest makes room. If what is in use would not fit, the threshold rises.

use std::ops::Range;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use foldhash::HashMap;

use super::history::Edits;
use super::loader::{Arrival, Batch, Key, Loaded, Page, Request, Want, load};
use super::mesh::{Layout, Textured};
use super::{Lookout, Part, Residence, World};
use crate::base::Result;
use crate::geo::{Sphere, Vec3d};

/// How often the history is looked at.
const EDIT_POLL: Duration = Duration::from_millis(200);
/// A batch ends once it has this much to upload, and a frame takes in one batch.
const BATCH_BYTES: usize = 3 << 20;
/// The most requests in a batch.
const REQUESTS: usize = 48;
/// A texture level is fine enough when a texel looks this share of the threshold.
const TEXEL_SHARE: f64 = 0.4;

/// The limits of paging, and how it is going.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Paging {
    pub budget_bytes: usize,
    pub bytes: usize,
    pub nodes: usize,
    pub images: usize,
    /// What the view needs and does not have yet.
    pub missing: usize,
    /// How many times the threshold is raised to stay within the budget.
    pub coarser: f64,
    /// Nodes and images that have arrived so far.
    pub arrivals: u64,
    pub triangles: usize,
}

pub enum Paint<I> {
    /// Strips, with the tile's image and grain.
    Terrain(I, [f32; 4]),
    Pattern,
    Texture(I),
}

pub struct Draw<R: Residence> {
    pub mesh: R::Mesh,
    pub origin: Vec3d,
    pub indices: Range<u32>,
    pub paint: Paint<R::Image>,
    pub distance_m: f64,
}

/// What to draw for one frame.
pub struct Selection<R: Residence> {
    pub draws: Vec<Draw<R>>,
    requests: Vec<(Want, Request)>,
}

struct Resident<R: Residence> {
    loaded: Loaded<R>,
    bytes: usize,
    /// The frame that last used it.
    used: u64,
    /// An edit has changed it. It is drawn until its replacement comes.
    stale: bool,
}

pub struct Pager<R: Residence> {
    pub world: Arc<World>,
    pub paging: Paging,
    residents: HashMap<Key, Resident<R>>,
    frame: u64,
    edits: Arc<Edits>,
    /// The cells that the history adds to, each with a part that stands for it.
    added: Vec<(u64, Part)>,
    polled: Instant,
    batches: Option<Sender<Batch>>,
    arrivals: Receiver<Result<Vec<Arrival<R>>>>,
    /// How many changes the batch on its way knew of.
    pending: Option<usize>,
    loader: Option<JoinHandle<()>>,
}

impl<R: Residence> Pager<R>
where
    Page<R>: Send + Sync,
{
    pub fn new(world: Arc<World>, residence: R, budget_bytes: usize) -> Self {
        let ((batches, wanted), (loaded, arrivals)) =
            (crossbeam_channel::unbounded(), crossbeam_channel::unbounded());
        let source = Arc::clone(&world);
        let loader = std::thread::spawn(move || {
            _ = wanted.iter().try_for_each(|batch| loaded.send(load(&source, &residence, batch)).ok())
        });
        Self {
            world,
            paging: Paging { budget_bytes, coarser: 1.0, ..Paging::default() },
            residents: HashMap::default(),
            frame: 0,
            edits: Arc::default(),
            added: Vec::new(),
            polled: Instant::now(),
            batches: Some(batches),
            arrivals,
            pending: None,
            loader: Some(loader),
        }
    }

    /// Takes in what has arrived, chooses what to draw, and asks for what is missing. It never waits.
    pub fn select(&mut self, lookout: &Lookout) -> Result<Selection<R>> {
        if let Ok(arrivals) = self.arrivals.try_recv() {
            self.accept(arrivals?);
        }
        self.follow_edits()?;
        self.frame += 1;
        let lookout = lookout.coarser(self.paging.coarser);
        let mut selection = Selection { draws: Vec::new(), requests: Vec::new() };
        let header = self.world.header();
        for link in header.terrain.into_iter().chain(header.city) {
            self.visit(Key::Stored(link), Want::Now(f64::MAX), &lookout, &mut selection);
        }
        for (cell, part) in self.added.clone() {
            self.visit(Key::Added(cell), lookout.want(&part), &lookout, &mut selection);
        }
        selection.requests.sort_by_key(|(want, _)| std::cmp::Reverse(want.rank()));
        self.paging.missing = selection.requests.partition_point(|(want, _)| matches!(want, Want::Now(_)));
        self.paging.triangles = selection.draws.iter().map(Draw::triangles).sum();
        if self.make_room() && self.is_idle() && !selection.requests.is_empty() {
            let requests = selection.requests.drain(..).take(REQUESTS).collect();
            let batch = Batch {
                requests,
                lookout,
                edits: Arc::clone(&self.edits),
                bytes: BATCH_BYTES.min(self.paging.budget_bytes / 16),
            };
            self.pending = self
                .batches
                .as_ref()
                .and_then(|batches| batches.send(batch).ok())
                .map(|()| self.edits.changes);
        }
        Ok(selection)
    }

    /// The same, once all that the view needs is there.
    pub fn select_all(&mut self, lookout: &Lookout) -> Result<Selection<R>> {
        self.world.refresh()?;
        loop {
            let selection = self.select(lookout)?;
            if self.paging.missing == 0 || self.is_idle() && self.paging.coarser > 1e4 {
                return Ok(selection);
            }
            if self.pending.is_some() {
                let arrivals = self.arrivals.recv().expect("the loader lives as long as the pager")?;
                self.accept(arrivals);
            }
        }
    }

    /// Whether nothing is on its way.
    pub fn is_idle(&self) -> bool {
        self.pending.is_none()
    }

    /// Tells whether the node could be drawn, so that its parent's part need not be.
    fn visit(&mut self, key: Key, want: Want, lookout: &Lookout, selection: &mut Selection<R>) -> bool {
        if want == Want::No {
            return false;
        }
        let Some(Resident { loaded: Loaded::Node(page), used, stale, .. }) = self.residents.get_mut(&key)
        else {
            selection.requests.push((want, Request::Node(key, true)));
            return false;
        };
        *used = self.frame;
        selection.requests.extend(stale.then_some((want, Request::Node(key, false))));
        let (page, shown) = (Arc::clone(page), matches!(want, Want::Now(_)));
        for (part, layout) in page.parts.iter().zip(&page.layouts) {
            let want = match lookout.want(part) {
                Want::Now(size) if !shown => Want::Soon(size),
                want => want,
            };
            let replaced =
                part.child.is_some_and(|child| self.visit(Key::Stored(child), want, lookout, selection));
            if shown && !replaced && lookout.sees(&part.bounds) {
                self.draw(&page, part, layout, lookout, selection);
            }
        }
        shown
    }

    fn draw(
        &mut self,
        page: &Page<R>,
        part: &Part,
        layout: &Layout,
        lookout: &Lookout,
        selection: &mut Selection<R>,
    ) {
        let (Some(mesh), distance_m) = (&page.mesh, lookout.distance_m(&part.bounds)) else { return };
        let mut push = |indices: &Range<u32>, paint| {
            let draw =
                Draw { mesh: mesh.clone(), origin: page.origin, indices: indices.clone(), paint, distance_m };
            selection.draws.extend((!indices.is_empty()).then_some(draw));
        };
        match (layout, &page.terrain) {
            (Layout::Chunk(steps), Some((image, grain))) => {
                let coarsest =
                    steps.iter().rfind(|(_, error_m)| lookout.size(f64::from(*error_m), distance_m) <= 1.0);
                push(&coarsest.unwrap_or(&steps[0]).0, Paint::Terrain(image.clone(), *grain));
            }
            (Layout::Chunk(_), None) => {}
            (Layout::Objects { patterned, textured }, _) => {
                push(patterned, Paint::Pattern);
                for batch in textured.iter().filter(|batch| lookout.sees(&batch.bounds)) {
                    let image = self.image(batch, lookout, &mut selection.requests);
                    push(&batch.indices, image.map_or(Paint::Pattern, Paint::Texture));
                }
            }
        }
    }

    /// The level that suits the distance, or the nearest that is there. `None` past the cut-off.
    fn image(
        &mut self,
        batch: &Textured,
        lookout: &Lookout,
        requests: &mut Vec<(Want, Request)>,
    ) -> Option<R::Image> {
        let (texture, texel_m) = (&batch.texture, f64::from(batch.texel_m));
        let size = lookout.size(texel_m / TEXEL_SHARE, lookout.distance_m(&batch.bounds));
        let fits = |&level: &usize| {
            64 * texture.size_at(level).iter().product::<u32>() as usize <= self.paging.budget_bytes
        };
        let wanted = ((-size.log2()).max(0.0) as usize..texture.levels.len()).find(fits)?;
        let key = |level: usize| Key::Image(texture.levels[level]);
        if !self.residents.contains_key(&key(wanted)) {
            requests.push((Want::Now(size.min(1.0)), Request::Image(texture.clone(), wanted)));
        }
        let mut nearest = (0..=wanted).rev().chain(wanted + 1..texture.levels.len());
        let resident =
            self.residents.get_mut(&key(nearest.find(|&level| self.residents.contains_key(&key(level)))?))?;
        resident.used = self.frame;
        if let Loaded::Image(image) = &resident.loaded { Some(image.clone()) } else { None }
    }

    fn accept(&mut self, arrivals: Vec<Arrival<R>>) {
        let outdated = self.pending.take() != Some(self.edits.changes);
        for Arrival { key, loaded, bytes } in arrivals {
            let stale = outdated && matches!(loaded, Loaded::Node(_));
            self.residents.insert(key, Resident { loaded, bytes, used: self.frame, stale });
            self.paging.arrivals += 1;
        }
    }

    /// Evicts until an eighth of the budget is free for the next batch, and tells whether it is.
    fn make_room(&mut self) -> bool {
        let (limit, frame) = (self.paging.budget_bytes / 8 * 7, self.frame);
        let bytes_of = |all: bool| {
            self.residents.values().filter(|r| all || r.used == frame).map(|r| r.bytes).sum::<usize>()
        };
        let (mut bytes, in_use) = (bytes_of(true), bytes_of(false));
        if bytes > limit {
            let mut spare: Vec<_> = self
                .residents
                .iter()
                .filter(|(_, r)| r.used < frame)
                .map(|(&key, r)| (r.used, key))
                .collect();
            spare.sort_by_key(|&(used, _)| std::cmp::Reverse(used));
            while let Some((_, key)) = spare.pop().filter(|_| bytes > limit) {
                bytes -= self.residents.remove(&key).map_or(0, |resident| resident.bytes);
            }
        }
        let paging = &mut self.paging;
        paging.coarser *= if in_use > limit {
            1.2
        } else if in_use < limit / 3 && paging.missing == 0 {
            0.99
        } else {
            1.0
        };
        paging.coarser = paging.coarser.clamp(1.0, 1e5);
        paging.images = self.residents.keys().filter(|key| matches!(key, Key::Image(_))).count();
        (paging.bytes, paging.nodes) = (bytes, self.residents.len() - paging.images);
        bytes <= limit
    }

    fn follow_edits(&mut self) -> Result<()> {
        if self.polled.elapsed() > EDIT_POLL {
            self.polled = Instant::now();
            self.world.refresh()?;
        }
        let edits = self.world.edits();
        if edits.changes == self.edits.changes {
            return Ok(());
        }
        let touched = &edits.touched[self.edits.touched.len()..];
        let meets =
            |part: &Part| touched.iter().any(|place| part.bounds.distance_m(place.centre) <= place.radius_m);
        for (key, resident) in &mut self.residents {
            if let Loaded::Node(page) = &resident.loaded {
                resident.stale |=
                    matches!(key, Key::Added(_)) || page.terrain.is_none() && page.parts.iter().any(meets);
            }
        }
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

impl<R: Residence> Draw<R> {
    fn triangles(&self) -> usize {
        self.indices.len() / if matches!(self.paint, Paint::Terrain(..)) { 1 } else { 3 }
    }
}

impl<R: Residence> Drop for Pager<R> {
    /// Drivers crash if the process exits while another thread is inside them.
    fn drop(&mut self) {
        self.batches = None;
        let _ = self.loader.take().map(JoinHandle::join);
    }
}
