//! Voxels by their places: what a chain is made from, and decodes to.

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::{TriangleMesh, Vertex, extent};
use foldhash::HashMap;
use nalgebra::Vector3;

/// Cell (x, y, z) is the cube from that corner to the one a unit farther on each axis. z is up.
pub type Cell = Vector3<i32>;

/// The paper's steps a to f. A link's direction is an index into them.
pub const STEPS: [Cell; 6] = [
    Cell::new(1, 0, 0),
    Cell::new(-1, 0, 0),
    Cell::new(0, 1, 0),
    Cell::new(0, -1, 0),
    Cell::new(0, 0, 1),
    Cell::new(0, 0, -1),
];

/// A sparse voxel grid: the colour of each cell that is filled.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Voxels(pub HashMap<Cell, [u8; 3]>);

/// Colours that are being averaged: their sums, and how many.
#[derive(Default)]
pub(super) struct ColourSum([u64; 3], pub u64);

impl ColourSum {
    pub fn add(&mut self, colour: [u8; 3]) {
        *self = Self([0, 1, 2].map(|channel| self.0[channel] + u64::from(colour[channel])), self.1 + 1);
    }

    pub fn mean(&self) -> [u8; 3] {
        self.0.map(|sum| ((sum + self.1 / 2) / self.1) as u8)
    }
}

/// The length of the side that starts at a corner.
fn side(corners: &[Vertex; 3], from: usize) -> f32 {
    (corners[(from + 1) % 3].position - corners[from].position).norm()
}

/// Points all over a face, 2.5 to a cell's length, in rows along its first side.
fn samples(corners: [Vertex; 3]) -> impl Iterator<Item = Vertex> {
    let [a, b, tip] = corners;
    let steps = |length: f32| (2.5 * length).ceil().max(1.0);
    let rows = steps(side(&corners, 1).max(side(&corners, 2)));
    (0..=rows as usize).flat_map(move |row| {
        let [from, to] = [a, b].map(|corner| corner.towards(&tip, row as f32 / rows));
        let columns = steps((to.position - from.position).norm());
        (0..=columns as usize).map(move |column| from.towards(&to, column as f32 / columns))
    })
}

impl Voxels {
    /// The cells that a mesh's faces pass through, when its longest side is `size` cells. `light` scales a face's
    /// colour by its unit normal.
    pub fn of_mesh(mesh: &TriangleMesh, size: u32, light: impl Fn(Vec3) -> f32) -> Self {
        let (least, most) = extent(mesh.vertices.iter().map(|vertex| vertex.position));
        let scale = size as f32 / (most - least).max().max(f32::MIN_POSITIVE);
        let mut cells = HashMap::<Cell, ColourSum>::default();
        for face in &mesh.faces {
            let mut corners = face.map(|vertex| mesh.vertices[vertex as usize]);
            corners.iter_mut().for_each(|corner| corner.position = (corner.position - least) * scale);
            // Rows across the two long sides waste the fewest samples on a sliver.
            let shortest =
                (0..3).min_by(|&a, &b| side(&corners, a).total_cmp(&side(&corners, b))).unwrap_or(0);
            corners.rotate_left(shortest);
            let [a, b, tip] = corners.map(|corner| corner.position);
            let light = light((b - a).cross(&(tip - a)).try_normalize(0.0).unwrap_or_default());
            for sample in samples(corners) {
                let colour =
                    sample.colour_in(&mesh.textures).map(|channel| (f32::from(channel) * light) as u8);
                let cell = sample.position.map(|at| (at as i32).min(size as i32 - 1));
                cells.entry(cell).or_default().add(colour);
            }
        }
        Self(cells.into_iter().map(|(cell, sum)| (cell, sum.mean())).collect())
    }

    /// Those with an empty neighbour.
    pub fn surface(&self) -> Self {
        let is_open = |cell: &Cell| STEPS.iter().any(|step| !self.0.contains_key(&(cell + step)));
        Self(self.0.iter().filter(|(cell, _)| is_open(cell)).map(|(&cell, &colour)| (cell, colour)).collect())
    }

    /// At half the resolution, in the colours of its surface. A lone voxel in eight is dropped, unless all are.
    pub fn halved(&self) -> Self {
        let mut cells = HashMap::<Cell, [ColourSum; 2]>::default();
        let surface = self.surface();
        for (cell, &colour) in &self.0 {
            cells.entry(cell.map(|at| at >> 1)).or_default()[usize::from(surface.0.contains_key(cell))]
                .add(colour);
        }
        let count = |[inner, outer]: &[ColourSum; 2]| inner.1 + outer.1;
        let least = cells.values().map(count).max().unwrap_or(0).min(2);
        Self(
            cells
                .iter()
                .filter(|(_, sums)| count(sums) >= least)
                .map(|(&cell, sums)| (cell, sums[usize::from(sums[1].1 > 0)].mean()))
                .collect(),
        )
    }

    /// Itself, then each half of the one before, down to a few cells.
    pub fn pyramid(self) -> Vec<Self> {
        std::iter::successors(Some(self), |finer| (finer.extent().1.max() > 3).then(|| finer.halved()))
            .collect()
    }

    /// The least cell of the box around them, and its size.
    pub fn extent(&self) -> (Cell, Cell) {
        let corners = self.0.keys().map(|&cell| (cell, cell)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)));
        corners.map_or_else(Default::default, |(least, most)| (least, (most - least).add_scalar(1)))
    }

    /// With the box's least cell at the origin.
    pub fn at_origin(self) -> Self {
        let least = self.extent().0;
        Self(self.0.into_iter().map(|(cell, colour)| (cell - least, colour)).collect())
    }
}
