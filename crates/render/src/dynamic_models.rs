//! Models that move. They are few, so all their levels stay on the GPU, in a world or on a street alone.

use std::collections::BTreeMap;

use eigendrive_core::geo::{Sphere, Vec3, Vec3d};
use eigendrive_world::mesh::Mesh;
use eigendrive_world::{Draw, LodView, PageUploader, Paint, Places};
use nalgebra::Matrix3;

use crate::upload::{Buffers, Uploader};

/// One instance, in ECEF.
#[derive(Clone, Copy)]
pub struct Actor {
    pub model: usize,
    pub origin: Vec3d,
    pub axes: Matrix3<f32>,
}

struct Levels {
    reach_m: f64,
    /// Coarsest first, each with its error and its count of indices.
    levels: Vec<(f32, Buffers, u32)>,
}

pub struct DynamicModels {
    uploader: Uploader,
    models: BTreeMap<usize, Levels>,
}

impl DynamicModels {
    pub(super) fn new(uploader: Uploader) -> Self {
        Self { uploader, models: BTreeMap::new() }
    }

    pub fn has(&self, model: usize) -> bool {
        self.models.contains_key(&model)
    }

    /// Coarsest first, each with its error.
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
        let mut crowds = BTreeMap::<_, (f64, Vec<_>)>::new();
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
                crowds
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
                places: Places::Each(places),
                indices: 0..count,
                pieces: None,
                paint: Paint::Pattern,
                distance_m,
                cell: None,
            }
        };
        crowds.into_iter().map(draw).collect()
    }
}
