//! The frame memory and the depth buffer, as one number a pixel, so that the depth test is a maximum.

use image::RgbImage;

/// The picture that voxels are drawn into, with its depths.
pub struct Frame {
    /// The width and the height in pixels.
    pub size: [usize; 2],
    /// In rows from the top: nearness above colour, or 0 where nothing is drawn. One more takes what falls outside.
    pub(super) cells: Vec<u64>,
}

pub(super) fn packed([r, g, b]: [u8; 3]) -> u32 {
    u32::from_le_bytes([r, g, b, 0])
}

/// `nearness` is positive, and larger for what is nearer.
#[inline(always)]
pub(super) fn cell(nearness: f32, colour: u32) -> u64 {
    u64::from(nearness.to_bits()) << 32 | u64::from(colour)
}

impl Frame {
    /// A frame with nothing drawn in it.
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, cells: vec![0; size[0] * size[1] + 1] }
    }

    /// Erases every colour and depth.
    pub fn clear(&mut self) {
        self.cells.fill(0);
    }

    /// Takes from another frame whatever is nearer in it.
    pub(super) fn merge_nearest(&mut self, other: &Self) {
        self.cells.iter_mut().zip(&other.cells).for_each(|(own, &other)| *own = other.max(*own));
    }

    /// `None` where nothing is drawn.
    pub fn colour(&self, x: usize, y: usize) -> Option<[u8; 3]> {
        let cell = self.cells[y * self.size[0] + x];
        (cell > 0).then_some([cell as u8, (cell >> 8) as u8, (cell >> 16) as u8])
    }

    /// The picture, with `background` wherever nothing is drawn.
    pub fn image(&self, background: [u8; 3]) -> RgbImage {
        RgbImage::from_fn(self.size[0] as u32, self.size[1] as u32, |x, y| {
            self.colour(x as usize, y as usize).unwrap_or(background).into()
        })
    }
}
