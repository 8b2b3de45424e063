//! Boxes around runs of a mesh's indices, so that what is hidden can be left out of a draw.

use std::ops::Range;

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::extent;
use nalgebra::Matrix3;

use super::{Mesh, RESTART};

/// A box in the axes of its [`Pieces`]. Its indices start where those of the piece before it end.
pub struct Piece {
    end: u32,
    pub least: Vec3,
    pub most: Vec3,
}

pub struct Pieces {
    pub mesh_from_box: Matrix3<f32>,
    list: Vec<Piece>,
}

impl Pieces {
    /// One for each of the mesh's cuts. With upright axes, the boxes of the ground and of buildings are tight.
    pub fn of(mesh: &Mesh, mesh_from_box: Matrix3<f32>) -> Self {
        let points: Vec<_> =
            mesh.vertices.iter().map(|vertex| mesh_from_box.tr_mul(&Vec3::from(vertex.position))).collect();
        let (mut list, mut start) = (Vec::new(), 0);
        for end in mesh.cuts.iter().copied().chain([mesh.indices.len() as u32]) {
            if start < end as usize {
                let indices = mesh.indices[start..end as usize].iter().filter(|&&index| index != RESTART);
                let (least, most) = extent(indices.map(|&index| points[index as usize]));
                list.push(Piece { end, least, most });
            }
            start = end as usize;
        }
        list.shrink_to_fit();
        Self { mesh_from_box, list }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.list[..])
    }

    /// What is left of some indices without the pieces that do not show, in as few runs as can be.
    pub fn shown(&self, indices: &Range<u32>, mut shows: impl FnMut(&Piece) -> bool) -> Vec<Range<u32>> {
        let (mut runs, mut start) = (Vec::<Range<u32>>::new(), indices.start);
        for piece in &self.list[self.list.partition_point(|piece| piece.end <= indices.start)..] {
            let end = piece.end.min(indices.end);
            if shows(piece) {
                let joined = runs.pop_if(|last| last.end == start).map_or(start, |last| last.start);
                runs.push(joined..end);
            }
            if end == indices.end {
                break;
            }
            start = end;
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Vertex;

    #[test]
    fn pieces_that_show_are_joined_and_kept_within_the_draw() {
        let vertices = (0..15).map(|at| Vertex { position: [at as f32, 0.0, 0.0], ..Vertex::default() });
        let (vertices, indices) = (vertices.collect(), (0..15).collect());
        let mesh = Mesh { vertices, indices, cuts: vec![3, 3, 6, 9, 12], ..Mesh::default() };
        let pieces = Pieces::of(&mesh, Matrix3::identity());
        let but_the_third = |piece: &Piece| [piece.least.x, piece.most.x] != [6.0, 8.0];
        assert_eq!(pieces.shown(&(0..15), but_the_third), [0..6, 9..15]);
        assert_eq!(pieces.shown(&(3..10), but_the_third), [3..6, 9..10]);
        assert_eq!(pieces.shown(&(6..9), but_the_third), []);
    }
}
