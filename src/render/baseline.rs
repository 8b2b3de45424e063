//! What the paper measures its shader against: summing every visible patch on the CPU, and uploading the
//! results as plain textures for each frame. Only the benchmarks use it.

use std::collections::BTreeMap;

use pixels::wgpu::{self, util::DeviceExt};
use rayon::prelude::*;

use super::{Camera, Gpu, Pager};
use crate::base::Result;
use crate::street::cosine::{Grid, TEXELS};
use crate::street::patch::{self, COVERAGE};
use crate::street::tile::Level;
use crate::street::{Header, Patch, Quad, Segment, Surface};

/// Texels in a row of the staging buffer, which wgpu wants aligned.
const STRIDE: usize = wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize / 4;

#[derive(Default)]
pub struct CpuSum {
    segments: BTreeMap<usize, Segment>,
}

impl CpuSum {
    /// Overwrites the pager's eigen-images with finished colours, for [`Shading::Plain`](super::Shading).
    pub fn upload(&mut self, gpu: &Gpu, pager: &mut Pager, camera: &Camera) -> Result<()> {
        let (eye, eye_m) = (&camera.eye, camera.eye.on_path.station_m);
        pager.wait(eye_m)?;
        for &index in pager.segments.keys() {
            if !self.segments.contains_key(&index) {
                self.segments.insert(index, pager.street.segment(index)?);
            }
        }
        let (header, mut jobs) = (pager.street.header(), Vec::new());
        for (index, residents) in &pager.segments {
            for (sheet, resident) in self.segments[index].sheets.iter().zip(residents) {
                let placement = sheet.placed(header, &eye.pose, eye_m);
                for ((slit, row, patch), &corner) in sheet.patches().zip(&resident.luma_corners) {
                    let quad = placement.quad(slit, row);
                    let drawn = match sheet.surface {
                        Surface::Backdrop => *index == header.segment_at(eye_m),
                        _ => header.reach.around(eye_m).contains(&sheet.station_of(slit)),
                    };
                    if drawn && is_in_view(&quad, camera) {
                        let view = eye.views_of(header, sheet, slit, row).iter().sum::<f32>() / 4.0;
                        jobs.push((
                            patch,
                            view.round() as usize,
                            Level::select(quad.footprint(&camera.lens)),
                            resident,
                            corner,
                        ));
                    }
                }
            }
        }
        let images: Vec<_> = jobs
            .par_iter()
            .map(|&(patch, view, level, ..)| sum(header, patch, view, level, camera.rank))
            .collect();
        let (staging, usage) = (images.concat(), wgpu::BufferUsages::COPY_SRC);
        let buffer = &gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: staging.as_flattened(),
            usage,
        });
        let (mut encoder, mut offset) = (gpu.device.create_command_encoder(&Default::default()), 0);
        for ((_, _, level, resident, corner), image) in jobs.into_iter().zip(images) {
            let [x, y] = [0, 1].map(|axis| u32::from(corner[axis]) + level.corner(0)[axis] as u32);
            let [width, height] = level.size(0).map(|side| side as u32);
            let layout = wgpu::TexelCopyBufferLayout {
                offset,
                bytes_per_row: Some(4 * STRIDE as u32),
                rows_per_image: None,
            };
            let into = wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x, y, z: 0 },
                ..resident.textures[0].as_image_copy()
            };
            encoder.copy_buffer_to_texture(
                wgpu::TexelCopyBufferInfo { buffer, layout },
                into,
                wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            );
            offset += 4 * image.len() as u64;
        }
        gpu.finish(encoder)
    }
}

fn is_in_view(quad: &Quad, camera: &Camera) -> bool {
    let [across, up] =
        [camera.lens.width, camera.lens.height].map(|side| 2.0 * camera.lens.px_per_rad() / side as f32);
    let sides = [(across, 0.0), (-across, 0.0), (0.0, up), (0.0, -up)];
    sides.iter().all(|(x, z)| quad.0.iter().any(|corner| corner.x * x + corner.y + corner.z * z >= 0.0))
}

/// One view of a patch at one level, as RGBA rows of [`STRIDE`] texels.
fn sum(header: &Header, patch: &Patch, view: usize, level: Level, rank: usize) -> Vec<[u8; 4]> {
    let grid = Grid::unfiltered(level.size(0));
    let mut planes = [[patch::SOLID; TEXELS * TEXELS]; patch::PLANES];
    for (plane, out) in planes[..patch.plane_count()].iter_mut().enumerate() {
        grid.synthesise(&patch.spectrum(plane, view, rank), patch.band(plane), out);
    }
    let mut texels = vec![[0; 4]; STRIDE * grid.size[1]];
    for (at, texel) in texels.chunks_mut(STRIDE).flat_map(|row| &mut row[..grid.size[0]]).enumerate() {
        let [r, g, b] = header.matrix.to_rgb([0, 1, 2].map(|plane| planes[plane][at]));
        *texel = [r, g, b, 255.0 * patch::opacity(planes[COVERAGE][at])].map(|value| (value + 0.5) as u8);
    }
    texels
}
