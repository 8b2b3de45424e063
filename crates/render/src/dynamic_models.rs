//! Models that move. They are few, so all their levels stay on the GPU, in a world or on a street alone.

use eigendrive_core::geo::{Sphere, Vec3, Vec3d};
use eigendrive_world::{LodView, PageUploader};
use image::{Rgba, RgbaImage};
use wgpu::BufferUsages;

use crate::Quality;
use crate::actor_light::ActorLight;
use crate::actor_model::{Actor, ModelLevel, ModelPart};
use crate::actor_uniforms::ActorUniforms;
use crate::upload::{Buffers, Uploader};

/// A level starts to slide towards the next coarser when the error of that is this many times what is allowed.
const MORPH_FROM: f64 = 1.4;
/// A shadow may show when its caster is this much out of view.
const SHADOW_REACH_M: f64 = 3.0;

struct UploadedPart {
    reach_m: f64,
    /// Coarsest first, each with its error.
    levels: Vec<(f32, Buffers)>,
    textures: [wgpu::BindGroup; 2],
}

/// One part of one actor, as one camera sees it.
pub struct ActorDraw {
    pub uniforms: ActorUniforms,
    /// The mesh, with its colours and its finishes. `None` if only the shadow is drawn.
    pub surface: Option<(Buffers, [wgpu::BindGroup; 2])>,
    pub is_cockpit: bool,
}

/// The meshes of moving models at every level of detail.
pub struct DynamicModels {
    uploader: Uploader,
    quality: Quality,
    models: Vec<Vec<UploadedPart>>,
}

/// The coarsest level whose error is allowed, and how far it has slid towards the one before. `size` gives an error
/// as a multiple of what is allowed.
fn level_and_morph(errors_m: &[f32], size: impl Fn(f32) -> f64) -> (usize, f32) {
    let level = errors_m.iter().position(|&error_m| size(error_m) < 1.0).unwrap_or(errors_m.len() - 1);
    let morph = level
        .checked_sub(1)
        .map_or(0.0, |coarser| (MORPH_FROM - size(errors_m[coarser])) / (MORPH_FROM - 1.0));
    (level, morph.max(0.0) as f32)
}

impl DynamicModels {
    pub(super) fn new(uploader: Uploader, quality: Quality) -> Self {
        Self { uploader, quality, models: Vec::new() }
    }

    /// Uploads a model, and returns the number that actors know it by.
    pub fn add(&mut self, parts: &[ModelPart]) -> usize {
        let textures = |part: &ModelPart| {
            // The filter that does not repeat reads one mip level, not two. Only a user's textures need the other.
            let repeats = self.quality != Quality::Low || part.finishes.is_empty();
            [(&part.colours, 255), (&part.finishes, 0)].map(|(levels, plain)| {
                let plain = [RgbaImage::from_pixel(1, 1, Rgba([plain; 4]))];
                self.uploader.image(if levels.is_empty() { &plain } else { levels }, repeats)
            })
        };
        let level = |ModelLevel { error_m, vertices, indices }: &ModelLevel| {
            let vertices = self.uploader.buffer(bytemuck::cast_slice(vertices), BufferUsages::VERTEX);
            (*error_m, Buffers { vertices, indices: self.uploader.indices(indices) })
        };
        let upload = |part: &ModelPart| {
            let vertices = part.levels.iter().flat_map(|level| &level.vertices);
            let reach_m = vertices.map(|vertex| Vec3::from(vertex.own.position).norm()).fold(0.0, f32::max);
            let levels = part.levels.iter().filter(|level| !level.indices.is_empty()).map(level).collect();
            UploadedPart { reach_m: reach_m.into(), levels, textures: textures(part) }
        };
        self.models.push(parts.iter().map(upload).filter(|part| !part.levels.is_empty()).collect());
        self.models.len() - 1
    }

    /// The actors that are in view of an eye in ECEF, from far to near, each in the light at its place.
    pub(super) fn draws(
        &self,
        lod_view: &LodView,
        eye: Vec3d,
        actors: &[Actor],
        light_at: &dyn Fn(Vec3d) -> ActorLight,
    ) -> Vec<ActorDraw> {
        let lod_view = lod_view.with_finer_models(if self.quality == Quality::Low { 1.0 } else { 2.5 });
        let mut sorted: Vec<_> = actors.iter().collect();
        sorted.sort_by(|a, b| (b.origin - eye).norm().total_cmp(&(a.origin - eye).norm()));
        let mut draws = Vec::new();
        for actor in sorted {
            let scale = f64::from(actor.axes.column(0).norm());
            let parts = self.models.get(actor.model).map_or(&[][..], Vec::as_slice);
            let radius_m = scale * parts.iter().map(|part| part.reach_m).fold(0.0, f64::max);
            if !lod_view.sees(&Sphere { centre: actor.origin, radius_m: radius_m + SHADOW_REACH_M }) {
                continue;
            }
            let bounds = Sphere { centre: actor.origin, radius_m };
            let distance_m = lod_view.distance_m(&bounds).max(radius_m);
            let light = light_at(actor.origin);
            for (index, part) in parts.iter().enumerate() {
                let errors_m: Vec<_> = part.levels.iter().map(|level| level.0).collect();
                let (level, morph) = level_and_morph(&errors_m, |error_m| {
                    lod_view.model_size(scale * f64::from(error_m), distance_m)
                });
                let uniforms = ActorUniforms::new(actor, &light, eye, morph);
                draws.push(ActorDraw {
                    uniforms: if index == 0 { uniforms } else { uniforms.without_shadow() },
                    surface: lod_view
                        .sees(&bounds)
                        .then(|| (part.levels[level].1.clone(), part.textures.clone())),
                    is_cockpit: actor.is_cockpit,
                });
            }
        }
        draws
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn detail_falls_with_distance_and_never_in_a_step() {
        let detail = |centimetres: i32| {
            let (level, morph) = level_and_morph(&[0.04, 0.012, 0.0], |error_m| {
                f64::from(error_m) * 76_000.0 / f64::from(centimetres)
            });
            level as f32 - morph
        };
        assert_eq!([detail(100), detail(5000)], [2.0, 0.0]);
        assert!((100..5000).all(|at| (0.0..0.01).contains(&(detail(at) - detail(at + 1)))));
    }
}
