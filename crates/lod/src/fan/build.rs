//! Makes the stages, from the finest to the coarsest.
//!
//! The first stage is the paper's: it fans the mesh, then merges the pairs that the conditions allow, in order
//! of energy. Later stages fan as they go: a cheap pair takes the faces around it, and the rest are fanned last.
//! A stage stops at a limit of energy, since what it had to pass over will be cheaper in the next.

use std::cmp::Reverse;

use eigendrive_core::geo::mesh::{TriangleMesh, Vertex, extent};
use eigendrive_core::{Progress, Result};
use rayon::prelude::*;

use super::cover::Cover;
use super::energy::{Cost, Energy, flips};
use super::progressive::{NONE, PackedFans, Split};
use super::queue::Queue;
use super::surface::Surface;
use super::{Face, Progressive, Ring, Stage};

/// A stage's limit lets this share of the points take their cheapest merge.
const LIMIT_SHARE: f64 = 0.3;
/// It goes past the limit until this share has merged, so that the stages shrink geometrically.
const LEAST_SHARE: f64 = 0.03;
/// Once only this share of the faces is left, the others are dropped from memory.
const COMPACT_SHARE: f64 = 0.8;
/// The largest distance from the original is about this many times the root mean square at a centre.
const PEAK_OVER_MEAN: f32 = 2.0;

struct Builder {
    surface: Surface,
    energy: Energy,
    face_count: usize,
    error: f32,
}

impl Progressive {
    /// Simplifies any mesh stage by stage. It fails only if it is cancelled.
    pub fn build(mesh: &TriangleMesh, progress: &Progress) -> Result<Self> {
        let surface = Surface::new(mesh);
        let volume = |face: &Face| {
            let [a, b, c] = face.map(|vertex| {
                (mesh.vertices[vertex as usize].position - mesh.vertices[0].position).cast::<f64>()
            });
            a.dot(&b.cross(&c))
        };
        let is_solid =
            surface.closed.iter().all(|&closed| closed) && mesh.faces.iter().map(volume).sum::<f64>() > 0.0;
        let mut builder =
            Builder { energy: Energy::new(&surface), face_count: surface.faces.len(), surface, error: 0.0 };
        let mut stages = vec![builder.stage(true)];
        loop {
            progress.check()?;
            let is_stuck = stages.len() > 1 && stages[stages.len() - 1].splits.is_empty();
            if !builder.drop_small_components(is_stuck) && is_stuck || builder.face_count == 0 {
                break;
            }
            stages.push(builder.stage(false));
        }
        stages.reverse();
        Ok(Self::ordered(&builder.surface.vertices, stages, is_solid))
    }
}

impl Builder {
    fn stage(&mut self, is_first: bool) -> Stage {
        if (self.face_count as f64) < COMPACT_SHARE * self.surface.faces.len() as f64 {
            self.energy.keep(&self.surface.compact());
        }
        let mut cover = Cover::new(&self.surface);
        let finest = self.face_count;
        let error = self.error;
        if is_first {
            cover.complete(&self.surface);
        }
        let mut splits = self.merge_all(&mut cover, if is_first { 0.0 } else { LEAST_SHARE });
        cover.complete(&self.surface);
        let mut fans = PackedFans::default();
        let mut numbers = Vec::new();
        let mut count = 0;
        for fan in &cover.fans {
            numbers.push(count);
            count += u32::from(!fan.faces.is_empty());
            fans.push(
                &fan.faces.iter().map(|&face| self.surface.around(fan.centre, face)).collect::<Vec<_>>(),
            );
        }
        splits.iter_mut().for_each(|split| split.fan = numbers[split.fan as usize]);
        splits.reverse();
        let degenerate = std::mem::take(&mut self.surface.degenerate);
        degenerate.iter().for_each(|&face| fans.push(&[face]));
        Stage {
            vertices: Vec::new(),
            fans,
            splits,
            faces: [self.face_count, finest].map(|faces| (faces + degenerate.len()) as u32),
            error,
        }
    }

    fn merge_all(&mut self, cover: &mut Cover, least_share: f64) -> Vec<Split> {
        let points = self.surface.points().collect::<Vec<_>>();
        let this = &*self;
        let entry = |builder: &Self, s: u32, t: u32| {
            Reverse((builder.energy.costs(&builder.surface, s, t)[0].energy.to_bits(), s, t))
        };
        let edges: Vec<_> = points
            .par_iter()
            .flat_map_iter(|&s| this.surface.rim(s).filter(move |&t| s < t).map(move |t| entry(this, s, t)))
            .collect();
        let limit = self.limit(edges.iter().map(|edge| edge.0), points.len());
        let mut queue = Queue::of(edges);
        let mut splits = Vec::new();
        while let Some(Reverse((queued_energy, s, t))) = queue.pop() {
            if queued_energy > limit && splits.len() as f64 >= least_share * points.len() as f64 {
                break;
            }
            let Some((s, t, cost)) =
                [(s, t), (t, s)].into_iter().find_map(|(s, t)| Some((s, t, self.cost(cover, s, t)?)))
            else {
                continue;
            };
            // Rounding differs with the order of the two.
            if cost.energy > 1.001 * f64::from_bits(queued_energy) {
                queue.push(Reverse((cost.energy.to_bits(), s, t)));
                continue;
            }
            splits.push(self.merge(cover, s, t, cost));
            self.surface.rim(s).for_each(|other| queue.push(entry(self, s, other)));
        }
        splits
    }

    /// The bits of the energy that lets [`LIMIT_SHARE`] of the points take their cheapest edge.
    fn limit(&self, edges: impl Iterator<Item = (u64, u32, u32)>, points: usize) -> u64 {
        let mut cheapest = vec![u64::MAX; self.surface.stars.len()];
        for (energy, s, t) in edges {
            for point in [s, t] {
                cheapest[point as usize] = energy.min(cheapest[point as usize]);
            }
        }
        let rank = (LIMIT_SHARE * points as f64) as usize;
        if rank < cheapest.len() { *cheapest.select_nth_unstable(rank).1 } else { 0 }
    }

    /// The faces of `t` that do not touch `s`, anticlockwise.
    fn arc(&self, s: u32, t: u32) -> Ring {
        let star = self.surface.star(t);
        let is_shared = |face: &u32| self.surface.has(*face, s);
        let first = star.iter().position(is_shared).filter(|_| self.surface.closed[t as usize]).unwrap_or(0);
        star[first..].iter().chain(&star[..first]).filter(|face| !is_shared(face)).copied().collect()
    }

    /// `None` if the fan of `s` may not take in that of `t`.
    fn cost(&self, cover: &Cover, s: u32, t: u32) -> Option<Cost> {
        let surface = &self.surface;
        cover.sole_owner(s, surface.star(s))?;
        // A border point's faces would fall into two arcs, so it must be the one that stays.
        let are_neighbours =
            surface.star(s).iter().any(|&face| surface.has(face, t)) && !surface.star(t).is_empty();
        (are_neighbours && (surface.closed[t as usize] || !surface.closed[s as usize]))
            .then(|| cover.sole_owner(t, &self.arc(s, t)))??;
        let (from, to) = surface.may_join(s, t).then(|| (surface.position(s), surface.position(t)))?;
        self.energy
            .costs(surface, s, t)
            .into_iter()
            .find(|cost| !flips(surface, s, t, from.lerp(&to, cost.share)))
    }

    fn merge(&mut self, cover: &mut Cover, s: u32, t: u32, cost: Cost) -> Split {
        let arc = self.arc(s, t);
        if let Some(leaving) = cover.sole_owner(t, &arc).and_then(|fan| cover.fans.get_mut(fan as usize)) {
            leaving.faces.clear();
        }
        let fan = cover
            .sole_owner(s, self.surface.star(s))
            .filter(|&fan| fan != NONE)
            .unwrap_or_else(|| cover.add(s, self.surface.star(s).into()));
        let faces = &mut cover.fans[fan as usize].faces;
        let is_shared = |face: &u32| self.surface.has(*face, t);
        let turned =
            self.surface.closed[s as usize] && is_shared(&faces[0]) && is_shared(&faces[faces.len() - 1]);
        faces.rotate_left(turned.into());
        let at = faces.iter().position(is_shared).unwrap_or(0);
        let shared = faces.iter().filter(|face| is_shared(face)).count();
        let gone: Ring = faces.drain(at..at + shared).collect();
        faces.insert_from_slice(at, &arc);
        let removed = gone.iter().map(|&face| self.surface.around(s, face)).collect();
        let centres = self.move_centres(s, t, faces, &gone, cost.share);
        for point in gone.iter().flat_map(|&face| self.surface.corners[face as usize]) {
            self.surface.stars[point as usize].retain(|face| !gone.contains(face));
        }
        self.surface.stars[s as usize] = faces.clone();
        self.surface.stars[t as usize] = Ring::new();
        arc.iter().for_each(|&face| cover.owners[face as usize] = fan);
        self.energy.join(s, t);
        self.face_count -= shared;
        self.error = self.error.max(PEAK_OVER_MEAN * cost.distance);
        Split { fan, at: at as u32, count: arc.len() as u32, faces: removed, centres, turned }
    }

    /// Gives `faces` their merged centre. A vertex of `s` and one of `t` that shared a face become one, with a
    /// colour and texture coordinates between theirs. Any other keeps its own.
    fn move_centres(&mut self, s: u32, t: u32, faces: &[u32], gone: &[u32], share: f32) -> Vec<[u32; 3]> {
        let surface = &mut self.surface;
        let position = surface.position(s).lerp(&surface.position(t), share);
        let mut centres = Vec::<[u32; 3]>::new();
        let own = faces.iter().map(|&face| {
            if surface.has(face, s) {
                [surface.around(s, face)[0], NONE]
            } else {
                [NONE, surface.around(t, face)[0]]
            }
        });
        let own: Vec<_> = own.collect();
        let pairs: Vec<_> =
            gone.iter().map(|&face| [s, t].map(|point| surface.around(point, face)[0])).collect();
        for &[stays, goes] in pairs.iter().chain(&own) {
            if centres
                .iter()
                .all(|centre| (stays == NONE || centre[1] != stays) && (goes == NONE || centre[2] != goes))
            {
                let [first, second] = [stays, goes].map(|vertex| surface.vertices.get(vertex as usize));
                let attributes = first
                    .zip(second)
                    .map(|(first, second)| first.towards(second, share))
                    .or(first.or(second).copied());
                let merged = Vertex { position, ..attributes.unwrap_or_default() };
                let unchanged = [stays, goes]
                    .into_iter()
                    .find(|&vertex| surface.vertices.get(vertex as usize) == Some(&merged));
                centres.push([unchanged.unwrap_or(surface.vertices.len() as u32), stays, goes]);
                surface.vertices.extend(unchanged.is_none().then_some(merged));
            }
        }
        for (&face, [stays, goes]) in faces.iter().zip(own) {
            let (side, old) = if stays == NONE { (2, goes) } else { (1, stays) };
            let new = centres.iter().find(|centre| centre[side] == old).map_or(old, |centre| centre[0]);
            surface.faces[face as usize]
                .iter_mut()
                .filter(|corner| **corner == old)
                .for_each(|corner| *corner = new);
            surface.corners[face as usize]
                .iter_mut()
                .filter(|point| **point == t)
                .for_each(|point| *point = s);
        }
        surface.positions[s as usize] = position;
        centres
    }

    /// Drops the irreducible components that are smaller than the error so far, or when nothing else can go, the smaller half of
    /// them. Something always stays. Tells whether any went.
    fn drop_small_components(&mut self, is_stuck: bool) -> bool {
        let components =
            self.surface.points().filter_map(|point| self.surface.irreducible_component(point)).map(
                |points| {
                    let (least, most) = extent(points.iter().map(|&point| self.surface.position(point)));
                    ((most - least).norm() / 2.0, points)
                },
            );
        let mut components: Vec<_> = components.collect();
        components.sort_by(|a, b| a.0.total_cmp(&b.0));
        let before = self.face_count;
        let count = if is_stuck {
            components.len().div_ceil(2)
        } else {
            components.partition_point(|component| component.0 <= self.error)
        };
        for (radius, points) in &components[..count] {
            let faces = points.iter().map(|&point| self.surface.star(point).len()).sum::<usize>() / 3;
            if faces < self.face_count {
                points.iter().for_each(|&point| self.surface.stars[point as usize].clear());
                self.face_count -= faces;
                self.error = self.error.max(*radius);
            }
        }
        self.face_count < before
    }
}
