//! What chains are measured against: each voxel has coordinates, and is multiplied by a matrix.

use multiversion::multiversion;
use nalgebra::{Matrix4, Vector4};

use super::frame::{Frame, cell};
use super::projection::{BLOCK, Display, Plotter, Projection, Transform};

fn matrix(display: Display, transform: Transform) -> Matrix4<f32> {
    let (origin, axes) = transform.relative_to_eye(display);
    axes.to_homogeneous().append_translation(&origin)
}

/// One voxel at a time.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn draw_by_matrix(frame: &mut Frame, display: Display, voxels: &[([u16; 3], u32)], transform: Transform) {
    let projection = Projection::new(display, frame.size);
    let matrix = matrix(display, transform);
    let spare = frame.cells.len() - 1;
    for &([x, y, z], colour) in voxels {
        let point = matrix * Vector4::new(x.into(), y.into(), z.into(), 1.0);
        let (pixel, mu) = projection.pixel(point.x, point.y, point.z);
        let own = &mut frame.cells[spare.min(pixel as usize)];
        *own = cell(mu, colour).max(*own);
    }
}

/// The same through the chains' own pipeline, where the multiplications are vectorised too.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn draw_by_matrix_in_blocks(
    frame: &mut Frame,
    display: Display,
    voxels: &[([u16; 3], u32)],
    transform: Transform,
) {
    let projection = Projection::new(display, frame.size);
    let matrix = matrix(display, transform);
    let (blocks, rest) = voxels.as_chunks::<BLOCK>();
    let mut last = [([0; 3], 0); BLOCK];
    let mut plotter = Plotter::new();
    last[..rest.len()].copy_from_slice(rest);
    for (voxels, count) in blocks.iter().map(|block| (block, BLOCK)).chain([(&last, rest.len())]) {
        plotter.colours.iter_mut().zip(&voxels[..count]).for_each(|(colour, voxel)| *colour = voxel.1);
        let row = |row: usize, [x, y, z]: [u16; 3]| {
            matrix[(row, 0)] * f32::from(x)
                + matrix[(row, 1)] * f32::from(y)
                + matrix[(row, 2)] * f32::from(z)
                + matrix[(row, 3)]
        };
        plotter.plot(frame, &projection, count, |at| {
            [row(0, voxels[at].0), row(1, voxels[at].0), row(2, voxels[at].0)]
        });
    }
}
