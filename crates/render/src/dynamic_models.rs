//! Models that move. They are few, so all their levels stay on the GPU, in a world or on a street alone.

use std::collections::BTreeMap;

use eigendrive_core::geo::{Sphere, Vec3, Vec3d};
use eigendrive_world::mesh::Mesh;
use eigendrive_world::{Draw, LodView, Material, PageUploader, Placement};
use nalgebra::Matrix3;

use crate::upload::{Buffers, Uploader};

/// One instance of a moving model.
#[derive(Clone, Copy)]
pub struct Actor {
    /// The number that the model was added under.
    pub model: usize,
    /// Where the model's origin is, in ECEF.
    pub origin: Vec3d,
    /// The rotation from the model's axes to ECEF.
    pub axes: Matrix3<f32>,
}

struct Levels {
    reach_m: f64,
    /// Coarsest first, each with its error and its count of indices.
    levels: Vec<(f32, Buffers, u32)>,
}

/// The meshes of moving models at every level of detail, by numbers that the caller chooses.
pub struct DynamicModels {
    uploader: Uploader,
    models: BTreeMap<usize, Levels>,
}

impl DynamicModels {
    pub(super) fn new(uploader: Uploader) -> Self {
        Self { uploader, models: BTreeMap::new() }
    }

    /// Whether a model has been added under this number.
    pub fn has(&self, model: usize) -> bool {
        self.models.contains_key(&model)
    }

    /// Uploads a model's levels. They come coarsest first, each with its error in metres.
    pub fn add(&mut self, model: usize, levels: &[(f32, Mesh)]) {
        let reach_m = levels
            .iter()
            .flat_map(|(_, mesh)| &mesh.vertices)
            .map(|vertex| Vec3::from(vertex.position).norm())
            .fold(0.0, f32::max)
            .into();
        let levels = levels
            .iter()
            .map(|(error_m, mesh)| (*error_m, self.uploader.mesh(mesh), mesh.indices.len() as u32))
            .collect();
        self.models.insert(model, Levels { reach_m, levels });
    }

    /// One instanced draw for each level that is in view.
    pub(super) fn draws(&self, lod_view: &LodView, actors: &[Actor]) -> Vec<Draw<Uploader>> {
        let mut batches = BTreeMap::<_, (f64, Vec<_>)>::new();
        for (actor, Levels { reach_m, levels }) in
            actors.iter().filter_map(|actor| Some((actor, self.models.get(&actor.model)?)))
        {
            let bounds = Sphere { centre: actor.origin, radius_m: *reach_m };
            if lod_view.sees(&bounds) {
                let distance_m = lod_view.distance_m(&bounds).max(*reach_m);
                let level = levels
                    .iter()
                    .position(|level| lod_view.model_size(level.0.into(), distance_m) < 1.0)
                    .unwrap_or(levels.len() - 1);
                batches
                    .entry((actor.model, level))
                    .or_insert((distance_m, Vec::new()))
                    .1
                    .push((actor.origin, actor.axes));
            }
        }
        let draw = |((model, level), (distance_m, places)): ((usize, usize), _)| {
            let (_, mesh, count) = self.models[&model].levels[level].clone();
            Draw {
                mesh,
                placement: Placement::Each(places),
                indices: 0..count,
                clusters: None,
                material: Material::Pattern,
                distance_m,
                cell: None,
            }
        };
        batches.into_iter().map(draw).collect()
    }
}
