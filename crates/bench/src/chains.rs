//! How fast a chain is drawn, beside the same voxels with coordinates and a matrix. Each voxel is smaller than a
//! pixel, as in the paper, and the model turns from frame to frame.

use std::time::Instant;

use eigendrive_core::{Progress, Result};
use eigendrive_inspect::model_preview::orbit_view;
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_lod::voxel::{self, Chain, Frame};
use serde_json::json;

const PIXELS_PER_CELL: f32 = 0.36;
/// Each way draws about this many voxels in a round, and the fastest round counts.
const VOXELS_IN_A_ROUND: usize = 20_000_000;
const ROUNDS: usize = 9;

/// Voxels drawn per second as a chain, and with a matrix multiply for each voxel.
pub fn chains(chain: &Chain, progress: &Progress) -> Result<Figures> {
    let mut voxels: Vec<([u16; 3], u32)> = chain
        .voxels()
        .unwrap_or_default()
        .0
        .iter()
        .map(|(cell, &[r, g, b])| (cell.map(|at| at as u16).into(), u32::from_le_bytes([r, g, b, 0])))
        .collect();
    voxels.sort_unstable_by_key(|&([x, y, z], _)| [z, y, x]);
    let side = (chain.size.cast::<f32>().norm() * PIXELS_PER_CELL * 1.2) as usize + 2;
    let mut frame = Frame::new([side; 2]);
    let frames = (VOXELS_IN_A_ROUND / voxels.len().max(1000)).max(1);
    let mut fastest_s = [f64::MAX; 4];
    progress.begin("Timing chains", ROUNDS);
    for _ in 0..ROUNDS {
        for (way, fastest_s) in fastest_s.iter_mut().enumerate() {
            let started = Instant::now();
            for number in 0..frames {
                let (display, placing) = orbit_view(chain, [0.37 * number as f32, -0.5], PIXELS_PER_CELL);
                frame.clear();
                match way {
                    0 => voxel::draw(&mut frame, display, &[(chain, placing)], 1),
                    1 => voxel::draw(&mut frame, display, &[(chain, placing)], rayon::current_num_threads()),
                    2 => voxel::draw_by_matrix(&mut frame, display, &voxels, placing),
                    _ => voxel::draw_by_matrix_in_blocks(&mut frame, display, &voxels, placing),
                }
                std::hint::black_box(&mut frame);
            }
            *fastest_s = fastest_s.min(started.elapsed().as_secs_f64());
        }
        progress.step()?;
    }
    let [one_core, all_cores, by_matrix, in_blocks] =
        fastest_s.map(|seconds| (frames * voxels.len()) as f64 / seconds / 1e6);
    Ok(figures(json!({
        "voxels": voxels.len(),
        "million_voxels_per_s": rounded(one_core, 1),
        "million_voxels_per_s_on_all_cores": rounded(all_cores, 1),
        "by_matrix_million_per_s": rounded(by_matrix, 1),
        "speed_over_matrix": rounded(one_core / by_matrix, 2),
        "speed_over_matrix_in_blocks": rounded(one_core / in_blocks, 2),
    })))
}
