//! The adjacency that building needs, and that nothing keeps afterwards.
//!
//! A *point* is a place where one ring or arc of faces meets. A position where several do, as on an edge with
//! three faces, is several points: so any mesh is a manifold with borders here, and all of it can be simplified.

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::{TriangleMesh, Vertex, position_key};
use foldhash::HashMap;

use super::progressive::NONE;
use super::{Face, Ring};

pub struct Surface {
    /// It only grows: a merge makes new vertices.
    pub vertices: Vec<Vertex>,
    /// Also those that have gone since it was last compacted.
    pub faces: Vec<Face>,
    /// The points at each face's corners, and each point's position. Merged vertices lie in the order of their
    /// energy, so finding these through them would miss the cache each time.
    pub corners: Vec<[u32; 3]>,
    pub positions: Vec<Vec3>,
    /// For each point, its faces anticlockwise. Empty once it is gone.
    pub stars: Vec<Ring>,
    /// For each point, whether its faces go all the way round.
    pub closed: Vec<bool>,
    /// Faces with two corners at one position. Only the finest level has them.
    pub degenerate: Vec<Face>,
}

impl Surface {
    pub fn new(mesh: &TriangleMesh) -> Self {
        let mut positions = HashMap::default();
        let place_of: Vec<u32> = (0..)
            .zip(&mesh.vertices)
            .map(|(at, vertex)| *positions.entry(position_key(vertex.position)).or_insert(at))
            .collect();
        let is_valid = |face: &Face| {
            (0..3).all(|at| place_of[face[at] as usize] != place_of[face[(at + 1) % 3] as usize])
        };
        let (faces, degenerate): (Vec<Face>, Vec<Face>) = mesh.faces.iter().partition(|face| is_valid(face));
        // Corner c of the whole mesh starts half-edge c.
        let next = |c: usize| c - c % 3 + (c + 1) % 3;
        let place = |c: usize| place_of[faces[c / 3][c % 3] as usize];
        let mut edges: Vec<_> = (0..3 * faces.len())
            .map(|c| (place(c).min(place(next(c))), place(c).max(place(next(c))), c as u32))
            .collect();
        edges.sort_unstable();
        let mut twins = vec![NONE; edges.len()];
        for shared in edges.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            if let &[(.., one), (.., other)] = shared
                && place(one as usize) != place(other as usize)
            {
                twins[one as usize] = other;
                twins[other as usize] = one;
            }
        }
        let twin = |c: usize| (twins[c] != NONE).then_some(twins[c] as usize);
        let vertices = mesh.vertices.clone();
        let mut point_of = vec![NONE; mesh.vertices.len()];
        let mut surface = Self {
            vertices,
            faces: faces.clone(),
            corners: vec![[NONE; 3]; faces.len()],
            positions: Vec::new(),
            stars: Vec::new(),
            closed: Vec::new(),
            degenerate,
        };
        let mut seen = vec![false; twins.len()];
        for corner in 0..twins.len() {
            if !seen[corner] {
                let clockwise =
                    std::iter::successors(Some(corner), |&c| twin(c).map(next).filter(|&c| c != corner));
                let first = clockwise.last().unwrap_or(corner);
                let corners: Vec<_> =
                    std::iter::successors(Some(first), |&c| twin(next(next(c))).filter(|&c| c != first))
                        .collect();
                corners.iter().for_each(|&c| seen[c] = true);
                surface.add_point(&corners, twin(first).is_some(), &mut point_of);
            }
        }
        surface
    }

    /// A vertex that another point already has is copied.
    fn add_point(&mut self, corners: &[usize], closed: bool, point_of: &mut Vec<u32>) {
        let point = self.stars.len() as u32;
        let mut copies = HashMap::default();
        for &corner in corners {
            let vertex = &mut self.faces[corner / 3][corner % 3];
            if ![NONE, point].contains(&point_of[*vertex as usize]) {
                *vertex = *copies.entry(*vertex).or_insert_with(|| {
                    self.vertices.push(self.vertices[*vertex as usize]);
                    point_of.push(point);
                    self.vertices.len() as u32 - 1
                });
            }
            point_of[*vertex as usize] = point;
            self.corners[corner / 3][corner % 3] = point;
        }
        self.positions.push(self.vertices[self.faces[corners[0] / 3][corners[0] % 3] as usize].position);
        self.stars.push(corners.iter().map(|&corner| corner as u32 / 3).collect());
        self.closed.push(closed);
    }

    /// Numbers the points and faces that are left anew, in the same order, so that they lie close in memory and
    /// a stage takes time only for them. Gives the points' old numbers.
    pub fn compact(&mut self) -> Vec<u32> {
        let points: Vec<_> = self.points().collect();
        let mut new_points = vec![NONE; self.stars.len()];
        let mut new_faces = vec![NONE; self.faces.len()];
        for (new, &point) in (0..).zip(&points) {
            new_points[point as usize] = new;
            self.star(point).iter().for_each(|&face| new_faces[face as usize] = 0);
        }
        let faces: Vec<_> = (0..new_faces.len()).filter(|&face| new_faces[face] != NONE).collect();
        (0..).zip(&faces).for_each(|(new, &face)| new_faces[face] = new);
        let star = |&point| self.star(point).iter().map(|&face| new_faces[face as usize]).collect();
        self.stars = points.iter().map(star).collect();
        self.positions = points.iter().map(|&point| self.position(point)).collect();
        self.closed = points.iter().map(|&point| self.closed[point as usize]).collect();
        self.faces = faces.iter().map(|&face| self.faces[face]).collect();
        self.corners =
            faces.iter().map(|&face| self.corners[face].map(|point| new_points[point as usize])).collect();
        points
    }

    pub fn star(&self, point: u32) -> &[u32] {
        &self.stars[point as usize]
    }

    pub fn points(&self) -> impl Iterator<Item = u32> {
        (0..self.stars.len() as u32).filter(|&point| !self.star(point).is_empty())
    }

    /// A face with its corner at `point` first.
    pub fn around(&self, point: u32, face: u32) -> Face {
        self.rotated(point, face, self.faces[face as usize])
    }

    fn rotated(&self, point: u32, face: u32, [a, b, c]: [u32; 3]) -> [u32; 3] {
        match self.corners[face as usize] {
            [first, ..] if first == point => [a, b, c],
            [_, second, _] if second == point => [b, c, a],
            _ => [c, a, b],
        }
    }

    /// The same, as points.
    pub fn points_around(&self, point: u32, face: u32) -> [u32; 3] {
        self.rotated(point, face, self.corners[face as usize])
    }

    /// A point's neighbours, anticlockwise.
    pub fn rim(&self, point: u32) -> impl Iterator<Item = u32> {
        let star = self.star(point);
        let first = star
            .first()
            .filter(|_| !self.closed[point as usize])
            .map(|&face| self.points_around(point, face)[1]);
        first.into_iter().chain(star.iter().map(move |&face| self.points_around(point, face)[2]))
    }

    /// The far point of the face that shares a face's side opposite `point`.
    pub fn across(&self, point: u32, face: u32) -> Option<u32> {
        let [_, a, b] = self.points_around(point, face);
        let (a, b) = if self.star(a).len() <= self.star(b).len() { (a, b) } else { (b, a) };
        let other = *self.star(a).iter().find(|&&other| other != face && self.has(other, b))?;
        self.corners[other as usize].into_iter().find(|&far| far != a && far != b)
    }

    pub fn position(&self, point: u32) -> Vec3 {
        self.positions[point as usize]
    }

    pub fn has(&self, face: u32, point: u32) -> bool {
        self.corners[face as usize].contains(&point)
    }

    /// Whether joining two neighbours leaves a manifold: they may share no neighbours but their wings.
    pub fn may_join(&self, s: u32, t: u32) -> bool {
        let shared = self.star(s).iter().filter(|&&face| self.has(face, t)).count();
        let mut rims: Vec<_> = self.rim(s).chain(self.rim(t)).collect();
        let count = rims.len();
        let left = self.star(s).len() + self.star(t).len() - 2 * shared;
        rims.sort_unstable();
        rims.dedup();
        let closed = [s, t].map(|point| self.closed[point as usize]);
        let isolates_a_wing = || {
            self.rim(s).any(|wing| {
                wing != t && self.star(wing).iter().all(|&face| self.has(face, s) && self.has(face, t))
            })
        };
        count - rims.len() == shared
            && shared == if closed == [false; 2] { 1 } else { 2 }
            && left >= if closed == [true; 2] { 3 } else { 1 }
            && (shared == 2 || !isolates_a_wing())
    }

    /// The points of a piece that no merge can make smaller, a tetrahedron or a lone triangle, if `point` is its first.
    pub fn irreducible_component(&self, point: u32) -> Option<Vec<u32>> {
        let faces = self.star(point).len();
        let points: Vec<_> = (faces <= 3).then(|| [point].into_iter().chain(self.rim(point)).collect())?;
        let is_own = |&other: &u32| other >= point && self.rim(other).all(|far| points.contains(&far));
        points.iter().all(is_own).then_some(points)
    }
}
