//! What playback of one frame still lacks after its patches are drawn, in the capture's own pixels.
//!
//! Eigen-textures stop improving at about 33 to 37 dB: they cannot hold sensor noise, shadows that move, or detail
//! finer than their texels. So at high quality each frame also stores its difference from the source, as cosine
//! coefficients of square blocks. It belongs to one camera position, so a drive never uses it.

use eigendrive_core::store::{ByteReader, ByteWriter, Malformed};
use image::RgbImage;

use crate::cosine;
use crate::entropy::{Coder, Reader, Writer};
use crate::patch::Plane;
use crate::syntax::Syntax;

/// Pixels a side in a block.
pub const BLOCK: usize = 16;
/// Three orthogonal colour axes, each in red, green and blue. A step along any of them costs the same RGB error.
pub const AXES: [[f32; 3]; 3] = {
    let red_blue = 1.224_744_9;
    let green = std::f32::consts::FRAC_1_SQRT_2;
    [[1.0; 3], [red_blue, 0.0, -red_blue], [green, -2.0 * green, green]]
};
/// A step is stored in this fraction of a grey level.
const STEP_UNIT: f32 = 1.0 / 4096.0;

/// The quantised coefficients of one block, along each of the [`AXES`].
pub type Block = [Plane; 3];

/// The nearest step that a residual can store.
pub fn storable_step(step: f32) -> f32 {
    (step / STEP_UNIT).round().max(1.0) * STEP_UNIT
}

/// Codes a frame's blocks, which come in rows from the top left. A level of 1 stands for a coefficient of `step`.
pub fn encode(step: f32, blocks: impl Iterator<Item = Block>) -> Vec<u8> {
    let mut syntax = Syntax::new(Writer::default(), usize::MAX);
    let mut before = Plane::default();
    for mut block in blocks {
        code(&mut syntax, &mut block, &before).expect("no plane is larger than a block");
        [before, ..] = block;
    }
    let mut out = ByteWriter::default();
    out.u32((step / STEP_UNIT).round() as u32);
    out.0.extend(syntax.coder.finish());
    out.0
}

/// Adds what [`encode`] gave to the frame that it was made for.
pub(crate) fn add_to(frame: &mut RgbImage, bytes: &[u8]) -> Result<(), Malformed> {
    let mut input = ByteReader(bytes);
    let step = input.u32()? as f32 * STEP_UNIT;
    let mut syntax = Syntax::new(Reader::new(input.0), usize::MAX);
    let width = frame.width() as usize;
    let mut before = Plane::default();
    for rows in frame.chunks_mut(3 * width * BLOCK) {
        for left in (0..width).step_by(BLOCK) {
            let mut block = Block::default();
            code(&mut syntax, &mut block, &before)?;
            if !block.iter().all(Plane::is_empty) {
                add_block(rows, width, left, &block, step);
            }
            [before, ..] = block;
        }
    }
    syntax.coder.check()
}

/// Brightness is predicted from the block before, and each colour axis from the axis before.
fn code<C: Coder>(syntax: &mut Syntax<C>, block: &mut Block, before: &Plane) -> Result<(), Malformed> {
    let mut guide = before;
    for (axis, plane) in block.iter_mut().enumerate() {
        syntax.plane(plane, guide, BLOCK, axis)?;
        guide = plane;
    }
    Ok(())
}

fn add_block(rows: &mut [u8], width: usize, left: usize, block: &Block, step: f32) {
    let samples = block.each_ref().map(|plane| cosine::synthesise_cells::<BLOCK>(&plane.levels, plane.width));
    for (y, row) in rows.chunks_exact_mut(3 * width).enumerate() {
        for (x, pixel) in row[3 * left..].chunks_exact_mut(3).take(BLOCK).enumerate() {
            for (channel, value) in pixel.iter_mut().enumerate() {
                let change: f32 = (0..3).map(|axis| AXES[axis][channel] * samples[axis][y][x]).sum();
                *value = (f32::from(*value) + step * change + 0.5) as u8;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_block_changes_only_its_own_pixels_and_one_may_overhang_the_frame() {
        let constant = |level| Plane { width: 1, height: 1, levels: vec![level] };
        let brighter = [constant(5), Plane::default(), Plane::default()];
        let redder = [Plane::default(), constant(4), Plane::default()];
        let bytes = encode(2.0, [brighter, Block::default(), Block::default(), redder].into_iter());
        let mut frame = RgbImage::from_pixel(20, 18, [100; 3].into());
        add_to(&mut frame, &bytes).unwrap();
        let colours = [(15, 15), (16, 15), (15, 16), (19, 17)].map(|(x, y)| frame.get_pixel(x, y).0);
        assert_eq!(colours, [[110; 3], [100; 3], [100; 3], [110, 100, 90]]);
    }
}
