//! Sorts a world's draws for a frame, and culls what a street's opaque patches hide of them.

use std::ops::Range;

use eigendrive_core::geo::{Vec3, Vec3d};
use eigendrive_world::{Draw, Material, Placement};
use nalgebra::Matrix3;

use crate::debug_view::{cell_tint, level_tint};
use crate::frame_uniforms::FrameUniforms;
use crate::instance::Instance;
use crate::occlusion::OcclusionBuffer;
use crate::upload::Uploader;
use crate::world_shader::Variant;
use crate::{DebugView, Quality, WorldFrame};

/// At the lowest quality, shadows have faded by here, and `shaders/world/distant.wgsl` draws what lies beyond.
const DISTANT_M: f64 = 105.0;

/// The draw calls of one frame, in order, with the instance data that they refer to.
pub struct DrawList<'a> {
    pub instances: Vec<Instance>,
    pub calls: Vec<Call<'a>>,
}

impl<'a> DrawList<'a> {
    pub fn new(
        world: &'a WorldFrame,
        uniforms: &FrameUniforms,
        debug_view: DebugView,
        occlusion: Option<&OcclusionBuffer>,
    ) -> Self {
        let mut draws: Vec<_> = world.draws.iter().collect();
        draws.sort_by_key(|draw| (pipeline_index(draw, Variant::of(world)), draw.distance_m.to_bits()));
        let from_eye = |origin: &Vec3d| (origin - world.pose.position).cast::<f32>();
        let mut instances = Vec::new();
        let mut calls = Vec::new();
        for draw in draws {
            let culling = occlusion.zip(draw.clusters.as_deref());
            let sinks = matches!(draw.material, Material::Terrain(..));
            let first = instances.len() as u32;
            let culled_runs = match &draw.placement {
                Placement::Each(places) => {
                    let shows = |&(origin, axes): &(Vec3, Matrix3<f32>)| {
                        culling.is_none_or(|(occlusion, clusters)| {
                            let corners = uniforms.corners(clusters, origin, axes, sinks);
                            clusters.any_shown(&draw.indices, |cluster| !occlusion.hides(corners(cluster)))
                        })
                    };
                    let shown = places.iter().filter(|(origin, axes)| shows(&(from_eye(origin), *axes)));
                    instances.extend(shown.map(|(origin, axes)| {
                        let light = world.placed_lights.of(origin);
                        let axes = [0, 1, 2].map(|axis| axes.column(axis).push(light[axis]).into());
                        Instance { origin: from_eye(origin).into(), axes }
                    }));
                    None
                }
                Placement::Once(origin) => {
                    let tint = tint(draw, debug_view).unwrap_or_default();
                    let grain = if let Material::Terrain(_, grain) = draw.material { grain } else { tint };
                    instances.push(Instance { origin: from_eye(origin).into(), axes: [grain, tint, tint] });
                    culling.map(|(occlusion, clusters)| {
                        let corners =
                            uniforms.corners(clusters, from_eye(origin), Matrix3::identity(), sinks);
                        clusters.shown(&draw.indices, |cluster| !occlusion.hides(corners(cluster)))
                    })
                }
            };
            let runs = culled_runs.unwrap_or_else(|| vec![draw.indices.clone()]);
            let instances = first..instances.len() as u32;
            if !instances.is_empty() && !runs.is_empty() {
                calls.push(Call { draw, runs, instances });
            }
        }
        Self { instances, calls }
    }
}

/// What is not hidden of a draw.
pub struct Call<'a> {
    pub draw: &'a Draw<Uploader>,
    runs: Vec<Range<u32>>,
    instances: Range<u32>,
}

impl Call<'_> {
    pub fn issue(&self, pass: &mut wgpu::RenderPass, pipeline: &wgpu::RenderPipeline) {
        pass.set_pipeline(pipeline);
        pass.set_vertex_buffer(0, self.draw.mesh.vertices.slice(..));
        pass.set_index_buffer(self.draw.mesh.indices.slice(..), wgpu::IndexFormat::Uint32);
        self.runs.iter().for_each(|run| pass.draw_indexed(run.clone(), 0, self.instances.clone()));
    }
}

/// The colour that a debug view lays over a draw.
pub fn tint(draw: &Draw<Uploader>, debug_view: DebugView) -> Option<[f32; 4]> {
    match debug_view {
        DebugView::Nodes => draw.cell.as_ref().map(cell_tint),
        DebugView::Detail => draw.cell.map(|cell| level_tint(cell.level)),
        _ => None,
    }
}

/// Which of the world's pipelines shades a draw. They are drawn in this order.
pub fn pipeline_index(draw: &Draw<Uploader>, variant: Variant) -> usize {
    let is_distant = variant.quality == Quality::Low && !variant.is_dark && draw.distance_m > DISTANT_M;
    match (&draw.placement, &draw.material) {
        (Placement::Each(_), Material::Texture(_)) => 0,
        (Placement::Each(_), _) => 1,
        (_, Material::Texture(_)) => 2,
        (_, Material::Pattern) => 3 + usize::from(is_distant),
        (_, Material::Billboards(_)) => 5,
        (_, Material::Pavement) => 6 + usize::from(is_distant),
        (_, Material::Terrain(..)) => 8 + usize::from(is_distant),
    }
}
