//! Boxes around runs of a mesh's indices, so that what is hidden can be left out of a draw.

use std::ops::Range;

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::extent;
use nalgebra::Matrix3;

use super::{Mesh, RESTART};

/// The bounding box of a run of indices, which starts where that of the cluster before it ends.
pub struct Cluster {
    end: u32,
    /// The box's lowest corner, in the axes of its [`Clusters`].
    pub least: Vec3,
    /// The box's highest corner, in the same axes.
    pub most: Vec3,
}

/// A mesh's indices in runs that can be culled one by one.
pub struct Clusters {
    /// The rotation from the boxes' axes to the mesh's.
    pub mesh_from_box: Matrix3<f32>,
    list: Vec<Cluster>,
}

impl Clusters {
    /// Makes a box for each of the mesh's clusters. With upright axes, those of ground and buildings are tight.
    pub fn of(mesh: &Mesh, mesh_from_box: Matrix3<f32>) -> Self {
        let points: Vec<_> =
            mesh.vertices.iter().map(|vertex| mesh_from_box.tr_mul(&Vec3::from(vertex.position))).collect();
        let mut list = Vec::new();
        let mut start = 0;
        for end in mesh.cluster_ends.iter().copied().chain([mesh.indices.len() as u32]) {
            if start < end as usize {
                let indices = mesh.indices[start..end as usize].iter().filter(|&&index| index != RESTART);
                let (least, most) = extent(indices.map(|&index| points[index as usize]));
                list.push(Cluster { end, least, most });
            }
            start = end as usize;
        }
        list.shrink_to_fit();
        Self { mesh_from_box, list }
    }

    /// The lowest and the highest corner of the box around them all.
    pub fn extent(&self) -> (Vec3, Vec3) {
        extent(self.list.iter().flat_map(|cluster| [cluster.least, cluster.most]))
    }

    /// The memory that the boxes take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.list[..])
    }

    /// What is left of some indices without the clusters that do not show, in as few runs as can be.
    pub fn shown(&self, indices: &Range<u32>, mut shows: impl FnMut(&Cluster) -> bool) -> Vec<Range<u32>> {
        let mut runs = Vec::<Range<u32>>::new();
        let mut start = indices.start;
        for cluster in self.overlapping(indices) {
            let end = cluster.end.min(indices.end);
            if shows(cluster) {
                let joined = runs.pop_if(|last| last.end == start).map_or(start, |last| last.start);
                runs.push(joined..end);
            }
            start = end;
        }
        runs
    }

    /// Whether any cluster of these indices shows. Unlike [`Self::shown`], it allocates nothing.
    pub fn any_shown(&self, indices: &Range<u32>, shows: impl FnMut(&Cluster) -> bool) -> bool {
        self.overlapping(indices).any(shows)
    }

    fn overlapping(&self, indices: &Range<u32>) -> impl Iterator<Item = &Cluster> {
        let first = self.list.partition_point(|cluster| cluster.end <= indices.start);
        let last = self.list.partition_point(|cluster| cluster.end < indices.end);
        self.list[first..].iter().take(last.saturating_sub(first) + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Vertex;

    #[test]
    fn clusters_that_show_are_joined_and_kept_within_the_draw() {
        let vertices = (0..15).map(|at| Vertex { position: [at as f32, 0.0, 0.0], ..Vertex::default() });
        let vertices = vertices.collect();
        let indices = (0..15).collect();
        let mesh = Mesh { vertices, indices, cluster_ends: vec![3, 3, 6, 9, 12], ..Mesh::default() };
        let clusters = Clusters::of(&mesh, Matrix3::identity());
        let but_the_third = |cluster: &Cluster| [cluster.least.x, cluster.most.x] != [6.0, 8.0];
        assert_eq!(clusters.shown(&(0..15), but_the_third), [0..6, 9..15]);
        assert_eq!(clusters.shown(&(3..10), but_the_third), [3..6, 9..10]);
        assert_eq!(clusters.shown(&(6..9), but_the_third), []);
        assert!(clusters.any_shown(&(6..10), but_the_third));
        assert!(!clusters.any_shown(&(6..9), but_the_third));
    }
}
