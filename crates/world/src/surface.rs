//! An object's triangles, with a model's read from the file.

use eigendrive_core::Result;
use eigendrive_core::geo::{LocalFrame, Vec3d};
use eigendrive_lod::fan::Stage;
use eigendrive_lod::voxel::Chain;

use crate::mesh::{Mesh, Purpose};
use crate::model::Form;
use crate::{Model, Object, Shape, World};

impl World {
    /// An object's surface at its finest, in ECEF.
    pub(super) fn triangles_of(&self, object: &Object) -> Result<Vec<[Vec3d; 3]>> {
        let Shape::Model(instance) = &object.shape else {
            return Ok(Mesh::of_objects(object.origin.to_ecef(), &[vec![object.clone()]], Purpose::Queries)
                .triangles());
        };
        let frame = LocalFrame::new(object.origin);
        let axes = instance.axes().cast();
        let triangles = self.model_mesh(&instance.model, instance.model.levels.len() - 1)?.triangles();
        Ok(triangles.iter().map(|triangle| triangle.map(|point| frame.ecef(axes * point))).collect())
    }

    /// One level of a model, in the model's own axes.
    pub(super) fn model_mesh(&self, model: &Model, level: usize) -> Result<Mesh> {
        let mesh = match model.form {
            Form::Fans { is_solid } => {
                let stages = model.levels[..=level]
                    .iter()
                    .map(|level| self.record::<Stage>(level.extent))
                    .collect::<Result<Vec<_>>>()?;
                let vertices: Vec<_> = stages.iter().flat_map(|stage| &stage.vertices).copied().collect();
                stages[level]
                    .finest(vertices.len())
                    .map(|faces| Mesh::of_faces(&vertices, &faces, &model.textures, is_solid))
            }
            Form::Chains { cell_m } => {
                let cell_m = cell_m * (1 << (model.levels.len() - 1 - level)) as f32;
                self.record::<Chain>(model.levels[level].extent)?
                    .voxels()
                    .map(|voxels| Mesh::of_voxels(&voxels, cell_m, model.size_m))
            }
        };
        mesh.filter(|mesh| !mesh.indices.is_empty()).ok_or_else(|| self.invalid("a model"))
    }
}
