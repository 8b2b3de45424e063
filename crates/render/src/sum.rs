//! The pass that rebuilds patches in the picture atlas, with `shaders/sum.wgsl`.

use bytemuck::{Pod, Zeroable};
use eigendrive_core::ColourMatrix;
use eigendrive_street::patch::OPACITY_RAMP;
use wgpu::{self, BindingType, BufferBindingType, BufferUsages};

use crate::Gpu;
use crate::atlas::Slot;
use crate::pack::WEIGHT_UNIT;
use crate::pipeline::{DynamicBuffer, PipelineOptions, QuadIndices, begin_pass, draw_quads};
use crate::resident::{VisiblePatch, sheet_layout};

pub const ATLAS_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// `Job` in `shaders/sum.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    views: [f32; 4],
    /// The slot and its size, the luma, the subsampled and its size, and the weights.
    places: [[u16; 2]; 6],
    colour: [u8; 4],
    images: [u8; 4],
    layout_of_tiles: [u8; 4],
    padding: [u32; 3],
}

/// `Constants` in `shaders/sum.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Constants {
    chroma_gains: [f32; 4],
    opacity_ramp: [f32; 2],
    weight_unit: f32,
    atlas_side: f32,
}

pub struct SumPass {
    layout: wgpu::BindGroupLayout,
    /// For patches with a skyline, and for opaque ones.
    pipelines: [wgpu::RenderPipeline; 2],
    sampler: wgpu::Sampler,
    constants: DynamicBuffer,
    jobs: DynamicBuffer,
    indices: QuadIndices,
}

impl SumPass {
    pub fn new(gpu: &Gpu) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("../../../shaders/sum.wgsl"));
        let buffer = |ty| BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let layout = gpu.layout(&[
            buffer(BufferBindingType::Uniform),
            buffer(BufferBindingType::Storage { read_only: true }),
            BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
        ]);
        let both = gpu.pipeline_layout(&[Some(&layout), Some(&sheet_layout(gpu))]);
        let pipelines = ["sum_skyline", "sum_opaque"].map(|fragment_entry| {
            gpu.pipeline(PipelineOptions {
                module,
                layout: Some(&both),
                vertices: &[],
                vertex_entry: None,
                topology: Default::default(),
                fragment_entry,
                target: ATLAS_FORMAT.into(),
                depth: None,
            })
        });
        let constants = DynamicBuffer::new(BufferUsages::UNIFORM);
        let jobs = DynamicBuffer::new(BufferUsages::STORAGE);
        Self { layout, pipelines, sampler: gpu.bilinear(), constants, jobs, indices: QuadIndices::default() }
    }

    /// `ranks` gives the luma, chroma and coverage to sum for a patch.
    #[tracing::instrument(name = "sum", level = "trace", skip_all, fields(patches = patches.len()))]
    pub fn run(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        atlas: &wgpu::TextureView,
        patches: &mut [(&VisiblePatch, Slot)],
        matrix: ColourMatrix,
        ranks: impl Fn(&VisiblePatch) -> [usize; 3],
    ) {
        let batch = |(visible, _): &(&VisiblePatch, Slot)| (visible.patch.opaque, visible.key.0);
        patches.sort_by_key(batch);
        let jobs: Vec<_> =
            patches.iter().map(|&(visible, slot)| Job::new(visible, slot, ranks(visible))).collect();
        let atlas_side = atlas.texture().width() as f32;
        let constants = Constants {
            chroma_gains: matrix.chroma_gains(),
            opacity_ramp: OPACITY_RAMP,
            weight_unit: WEIGHT_UNIT,
            atlas_side,
        };
        let resources = [
            self.constants.write(gpu, &[constants]).as_entire_binding(),
            self.jobs.write(gpu, &jobs).as_entire_binding(),
            wgpu::BindingResource::Sampler(&self.sampler),
        ];
        let mut pass = begin_pass(encoder, atlas, wgpu::LoadOp::Load, None);
        pass.set_bind_group(0, &gpu.bind(&self.layout, resources), &[]);
        self.indices.bind(gpu, &mut pass, jobs.len());
        let mut first = 0;
        for alike in patches.chunk_by(|a, b| batch(a) == batch(b)) {
            pass.set_pipeline(&self.pipelines[usize::from(alike[0].0.patch.opaque)]);
            pass.set_bind_group(1, &alike[0].0.resident.textures, &[]);
            draw_quads(&mut pass, first..first + alike.len());
            first += alike.len();
        }
    }
}

impl Job {
    fn new(visible: &VisiblePatch, slot: Slot, ranks: [usize; 3]) -> Self {
        let VisiblePatch { address, level, .. } = *visible;
        let [luma_at, subsampled_at] = [0, 1].map(|group| {
            let [left, top] = address.images_at[group];
            [left + address.pyramids[group].left(level), top]
        });
        let places = [
            slot,
            visible.size(),
            luma_at,
            subsampled_at,
            address.pyramids[1].size(level),
            address.weights_at,
        ];
        let [luma, chroma, coverage] = address.channels(ranks);
        let tiles = address.tiles();
        let [luma_rows, subsampled_rows] = address.pyramids.map(|pyramid| pyramid.extent()[1]);
        Self {
            views: visible.views,
            places: places.map(|pair| pair.map(|number| number as u16)),
            colour: visible.patch.colour,
            images: [luma, chroma, coverage, 0].map(|count| count as u8),
            layout_of_tiles: [luma_rows, subsampled_rows, tiles[0], tiles[1]].map(|count| count as u8),
            padding: [0; 3],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::size_in;

    #[test]
    fn structs_have_the_shaders_sizes() {
        let source = include_str!("../../../shaders/sum.wgsl");
        assert_eq!(
            ["Job", "Constants"].map(|name| size_in(source, name)),
            [size_of::<Job>(), size_of::<Constants>()]
        );
    }
}
