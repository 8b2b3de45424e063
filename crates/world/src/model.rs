//! Models that are stored once and placed any number of times: meshes as Progressive Fans, and voxel chains.
//! Either is a list of levels, coarsest first, that page in one after another.

use eigendrive_core::geo::mesh::{TriangleMesh, extent};
use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_core::store::{Extent, encode};
use eigendrive_core::{Progress, Result};
use eigendrive_lod::fan::Progressive;
use eigendrive_lod::voxel::{Chain, Voxels};
use nalgebra::{Matrix3, Rotation3};
use serde::{Deserialize, Serialize};

use crate::{Sink, Texture};

/// Each stored level of a mesh has at least this many times the faces of the one before.
pub(super) const LEVEL_RATIO: f32 = 1.6;
/// A coarser grid of voxels looks off by about this share of its cell.
const CELL_ERROR: f32 = 0.16;

pub(super) fn grid_error_m(cell_m: f32, halvings: usize) -> f32 {
    if halvings > 0 { CELL_ERROR * cell_m * (1 << halvings) as f32 } else { 0.0 }
}

/// A bus tilts with a hill, and a building does not.
const LONGEST_LYING_M: f32 = 15.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Form {
    /// A level is a [`Stage`](eigendrive_lod::fan::Stage), and needs the vertices of those before it. Unless solid, it shows from both sides.
    Fans { is_solid: bool },
    /// A level is a [`Chain`], on a grid twice as fine as the one before. The last has cells of this size.
    Chains { cell_m: f32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModelLevel {
    pub extent: Extent,
    pub error_m: f32,
    /// Its faces or voxels.
    pub count: u32,
}

/// A stored model with its levels of detail. Its origin is the middle of its base, and it faces north.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    /// How the levels are encoded.
    pub form: Form,
    /// The width, length and height of its bounding box.
    pub size_m: Vec3,
    /// The levels of detail, coarsest first.
    pub levels: Vec<ModelLevel>,
    /// The textures that its vertices refer to by index.
    pub textures: Vec<Texture>,
}

/// A model as it is placed at an object's origin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Instance {
    /// The model, whose stored levels all its instances share.
    pub model: Model,
    /// Which way it faces, clockwise from north.
    pub heading_rad: f32,
    /// How many times larger it is than the stored model.
    pub scale: f32,
    /// The rise of what it stands on, for a metre east and for a metre north.
    pub slope: Vec2,
}

impl Model {
    /// Encodes a mesh as Progressive Fans, and stores its levels and textures in `sink`. Its z axis must be up.
    pub fn of_mesh(mut mesh: TriangleMesh, sink: &dyn Sink, progress: &Progress) -> Result<Self> {
        let (least, most) = extent(mesh.vertices.iter().map(|vertex| vertex.position));
        mesh.vertices
            .iter_mut()
            .for_each(|vertex| vertex.position -= ((least + most) / 2.0).xy().push(least.z));
        let Progressive { stages, is_solid } = Progressive::build(&mesh, progress)?.thinned(LEVEL_RATIO);
        let levels = stages.iter().map(|stage| {
            Ok(ModelLevel { extent: sink.put(&encode(stage))?, error_m: stage.error, count: stage.faces[1] })
        });
        let levels = levels.collect::<Result<_>>()?;
        let textures = mesh.textures.into_iter().map(|image| Texture::store(image, sink));
        Ok(Self {
            form: Form::Fans { is_solid },
            size_m: most - least,
            levels,
            textures: textures.collect::<Result<_>>()?,
        })
    }

    /// Encodes voxels as chains, and stores each level in `sink`. Their box must start at the origin.
    pub fn of_voxels(voxels: Voxels, cell_m: f32, sink: &dyn Sink) -> Result<Self> {
        let size_m = voxels.extent().1.cast() * cell_m;
        let grids = voxels.pyramid();
        let levels = grids.iter().enumerate().rev().map(|(halvings, grid)| {
            let chain = Chain::from_voxels(&grid.surface());
            let error_m = grid_error_m(cell_m, halvings);
            Ok(ModelLevel { extent: sink.put(&encode(&chain))?, error_m, count: chain.voxel_count() as u32 })
        });
        Ok(Self {
            form: Form::Chains { cell_m },
            size_m,
            levels: levels.collect::<Result<_>>()?,
            textures: Vec::new(),
        })
    }

    pub(super) fn is_valid(&self) -> bool {
        (1..=if let Form::Chains { .. } = self.form { 24 } else { 64 }).contains(&self.levels.len())
            && self.textures.iter().all(Texture::is_valid)
    }
}

impl Instance {
    /// The model's three axes in east, north and up: a voxel chain's step table.
    pub fn axes(&self) -> Matrix3<f32> {
        let tilt = Rotation3::rotation_between(&Vec3::z(), &(-self.slope).push(1.0)).unwrap_or_default();
        (tilt * Rotation3::from_axis_angle(&Vec3::z_axis(), -self.heading_rad)).into_inner() * self.scale
    }

    /// Something low and of about a car's size lies along the ground that it touches. Anything else stands upright.
    pub fn align_to_ground(&mut self, ground_m: impl Fn(Vec2) -> f32, alt_m: f32) {
        let size_m = self.model.size_m * self.scale;
        let reach_m = size_m.xy().min() / 2.0;
        let touches = (ground_m(Vec2::zeros()) - alt_m).abs() < 0.5;
        let rise =
            |axis: Vec2| (ground_m(axis * reach_m) - ground_m(axis * -reach_m)) / (2.0 * reach_m).max(0.01);
        let lies = touches && (1.5 * size_m.z..LONGEST_LYING_M).contains(&size_m.xy().max());
        self.slope =
            if lies { Vec2::new(rise(Vec2::x()), rise(Vec2::y())).cap_magnitude(0.5) } else { Vec2::zeros() };
    }

    /// The corners of its box: bit 0 of the index is to the right, bit 1 to the front and bit 2 up.
    pub fn corners(&self) -> [Vec3; 8] {
        let axes = self.axes();
        std::array::from_fn(|corner| {
            axes * Vec3::from_fn(|axis, _| (corner >> axis & 1) as f32 - if axis < 2 { 0.5 } else { 0.0 })
                .component_mul(&self.model.size_m)
        })
    }
}
