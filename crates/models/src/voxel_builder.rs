//! Builds a voxel model from blocks and painted volumes, in metres, and saves it as a MagicaVoxel file.

use std::collections::BTreeMap;

use eigendrive_core::geo::Vec3;
use eigendrive_lod::voxel::Voxels;
use eigendrive_world::Rgb;

/// A named voxel model, as a sparse grid of colours.
pub struct VoxelBuilder {
    /// The name for its file, ending in `.vox`.
    pub name: String,
    /// The side of one voxel.
    pub cell_m: f32,
    cells: BTreeMap<[i32; 3], Rgb>,
}

impl VoxelBuilder {
    pub(super) fn new(name: impl Into<String>, cell_m: f32) -> Self {
        Self { name: name.into() + ".vox", cell_m, cells: BTreeMap::new() }
    }

    /// Paints the cells in a box to which `colour` gives one.
    pub(super) fn paint(&mut self, least: Vec3, most: Vec3, colour: impl Fn(Vec3) -> Option<Rgb>) {
        let span = |axis: usize| {
            (least[axis] / self.cell_m).round() as i32..(most[axis] / self.cell_m).round() as i32
        };
        let cells: Vec<_> = span(0)
            .flat_map(|x| span(1).flat_map(move |y| span(2).map(move |z| [x, y, z])))
            .filter(|cell| cell[2] >= 0)
            .collect();
        self.cells.extend(cells.into_iter().filter_map(|cell| {
            Some((cell, colour(Vec3::from(cell.map(|at| at as f32 + 0.5)) * self.cell_m)?))
        }));
    }

    pub(super) fn block(&mut self, least: [f32; 3], most: [f32; 3], colour: Rgb) {
        self.paint(least.into(), most.into(), |_| Some(colour));
    }

    /// The model's voxels, moved so that their bounding box starts at the origin.
    pub fn voxels(&self) -> Voxels {
        Voxels(self.cells.iter().map(|(&cell, &colour)| (cell.into(), colour)).collect()).at_origin()
    }

    /// The model as the bytes of a MagicaVoxel `.vox` file.
    pub fn file(&self) -> Vec<u8> {
        let mut palette = self.cells.values().copied().collect::<Vec<_>>();
        let mut bytes = Vec::new();
        palette.sort_unstable();
        palette.dedup();
        let [least, most] = [i32::min, i32::max].map(|pick| {
            [0, 1, 2].map(|axis| self.cells.keys().map(|cell| cell[axis]).reduce(pick).unwrap_or(0))
        });
        let voxels = self.cells.iter().map(|(cell, colour)| {
            let [x, y, z] = [0, 1, 2].map(|axis| (cell[axis] - least[axis]) as u8);
            dot_vox::Voxel { x, y, z, i: palette.partition_point(|other| other < colour) as u8 }
        });
        let [x, y, z] = [0, 1, 2].map(|axis| (most[axis] - least[axis] + 1) as u32);
        let models = vec![dot_vox::Model { size: dot_vox::Size { x, y, z }, voxels: voxels.collect() }];
        let palette = (0..256)
            .map(|at| palette.get(at).copied().unwrap_or_default())
            .map(|[r, g, b]| dot_vox::Color { r, g, b, a: 255 })
            .collect();
        let file = dot_vox::DotVoxData {
            version: 150,
            index_map: Vec::new(),
            models,
            palette,
            materials: Vec::new(),
            scenes: Vec::new(),
            layers: Vec::new(),
        };
        file.write_vox(&mut bytes).map(|()| bytes).expect("writing to memory cannot fail")
    }
}
