//! What the paper measures its shader against: summing the patches on the CPU, and uploading the results
//! for each frame. Only the benchmarks use it.

use eigendrive_core::ColourMatrix;
use eigendrive_street::cosine::{Grid, TEXELS};
use eigendrive_street::patch::{self, COVERAGE, PLANES};
use rayon::prelude::*;

use crate::Gpu;
use crate::atlas::Slot;
use crate::resident::VisiblePatch;

/// Replaces all the rows of the atlas that hold a slot, in one upload.
pub fn upload(
    gpu: &Gpu,
    atlas: &wgpu::Texture,
    patches: &[(&VisiblePatch, Slot)],
    matrix: ColourMatrix,
    rank: usize,
) {
    let side = atlas.width() as usize;
    let rows = patches.iter().map(|(visible, slot)| slot[1] + visible.size()[1]).fold(1, usize::max);
    let pictures: Vec<_> = patches.par_iter().map(|(visible, _)| picture(visible, matrix, rank)).collect();
    let mut texels = vec![[0; 4]; side * rows];
    for ((visible, [left, top]), picture) in patches.iter().zip(pictures) {
        for (y, row) in (*top..).zip(picture.chunks_exact(visible.size()[0])) {
            texels[y * side + left..][..row.len()].copy_from_slice(row);
        }
    }
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * side as u32), ..Default::default() };
    gpu.queue.write_texture(
        atlas.as_image_copy(),
        texels.as_flattened(),
        layout,
        wgpu::Extent3d { height: rows as u32, ..atlas.size() },
    );
}

/// One view for the whole patch, as in the paper.
fn picture(visible: &VisiblePatch, matrix: ColourMatrix, rank: usize) -> Vec<[u8; 4]> {
    let patch = visible.patch;
    let grid = Grid::unfiltered(visible.size());
    let view = visible.views.iter().sum::<f32>() / 4.0;
    let mut planes = [[patch::SOLID; TEXELS * TEXELS]; PLANES];
    for (plane, out) in planes[..patch.plane_count()].iter_mut().enumerate() {
        grid.synthesise(&patch.spectrum(plane, view, rank), patch.band(plane), out);
    }
    let texel = |at: usize| {
        let [r, g, b] = matrix.to_rgb([0, 1, 2].map(|plane| planes[plane][at]));
        [r, g, b, 255.0 * patch::opacity(planes[COVERAGE][at])].map(|value| (value + 0.5) as u8)
    };
    (0..grid.size[0] * grid.size[1]).map(texel).collect()
}
