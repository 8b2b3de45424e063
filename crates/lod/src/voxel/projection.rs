//! From display space to a pixel and its depth test, for any eye.
//!
//! Display space is in pixels, from the middle of the display: x to the right, y up, and z towards the viewer.

use eigendrive_core::geo::Vec3;
use nalgebra::Matrix3;

use super::frame::{Frame, cell};

/// Links pass from one stage of the pipeline to the next this many at a time.
pub const BLOCK: usize = 128;

/// The eye may be anywhere in front of the display.
#[derive(Clone, Copy)]
pub struct Display {
    /// In display space, with a positive z.
    pub eye: Vec3,
}

/// How a chain is moved, turned and scaled into display space.
#[derive(Clone, Copy)]
pub struct Transform {
    /// The centre of cell (0, 0, 0).
    pub origin: Vec3,
    /// Its columns are the steps along the chain's x, y and z.
    pub steps: Matrix3<f32>,
}

/// Equations 6 and 7, from a point relative to the eye to a pixel.
#[derive(Clone, Copy)]
pub struct Projection {
    pub foot: [f32; 2],
    pub distance: f32,
    pub size: [usize; 2],
}

impl Projection {
    pub fn new(Display { eye }: Display, size: [usize; 2]) -> Self {
        Self { foot: [size[0] as f32 / 2.0 + eye.x, size[1] as f32 / 2.0 - eye.y], distance: eye.z, size }
    }

    /// A pixel's number, or that of the spare cell; and μ.
    #[inline(always)]
    pub fn pixel(&self, x: f32, y: f32, depth: f32) -> (u32, f32) {
        let mu = self.distance / depth;
        let [width, height] = self.size.map(|side| side as f32);
        let (column, row) = (self.foot[0] + mu * x, self.foot[1] - mu * y);
        let inside = (column >= 0.0) & (column < width) & (row >= 0.0) & (row < height);
        // Adding 2²³ leaves a float's whole part in its low bits. A cast would not be vectorised.
        let whole = |at: f32| (at - 0.5 + 12_582_912.0).to_bits() & 0x3f_ffff;
        (
            if inside {
                whole(row).wrapping_mul(self.size[0] as u32).wrapping_add(whole(column))
            } else {
                (self.size[0] * self.size[1]) as u32
            },
            mu,
        )
    }
}

impl Transform {
    /// The origin and the steps from the eye, with z as the distance in front of it.
    #[inline(always)]
    pub(super) fn relative_to_eye(&self, display: Display) -> (Vec3, Matrix3<f32>) {
        let flip = Matrix3::from_diagonal(&Vec3::new(1.0, 1.0, -1.0));
        (flip * (self.origin - display.eye), flip * self.steps)
    }
}

/// The second and third stage, for a block of voxels that are smaller than a pixel.
pub struct Plotter {
    pub colours: [u32; BLOCK],
    pixels: [u32; BLOCK],
    cells: [u64; BLOCK],
}

impl Plotter {
    #[inline(always)]
    pub fn new() -> Self {
        Self { colours: [0; BLOCK], pixels: [0; BLOCK], cells: [0; BLOCK] }
    }

    /// Draws the first `count` colours. To fill its vectors, it may ask for any point of the block.
    #[inline(always)]
    pub fn plot(
        &mut self,
        frame: &mut Frame,
        projection: &Projection,
        count: usize,
        point: impl Fn(usize) -> [f32; 3],
    ) {
        for at in 0..count.next_multiple_of(8).min(BLOCK) {
            let [x, y, depth] = point(at);
            let (pixel, mu) = projection.pixel(x, y, depth);
            self.pixels[at] = pixel;
            self.cells[at] = cell(mu, self.colours[at]);
        }
        let spare = frame.cells.len() - 1;
        let drawn = &mut frame.cells[..];
        for (&pixel, &cell) in self.pixels.iter().zip(&self.cells).take(count) {
            let own = &mut drawn[spare.min(pixel as usize)];
            *own = cell.max(*own);
        }
    }
}
