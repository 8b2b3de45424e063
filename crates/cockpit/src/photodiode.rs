//! A black or white square in a corner of the window, over which a photodiode is fixed to time the display.

use eigendrive_render::{Gpu, Sprite};

/// A corner of the window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Corner {
    /// The top left one, which a display scans first.
    TopLeft,
    /// The top right one.
    TopRight,
    /// The bottom left one.
    BottomLeft,
    /// The bottom right one, which a display scans last.
    BottomRight,
}

impl Corner {
    /// All four, in the order in which a display scans them.
    pub const ALL: [Self; 4] = [Self::TopLeft, Self::TopRight, Self::BottomLeft, Self::BottomRight];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        ["top-left", "top-right", "bottom-left", "bottom-right"][self as usize]
    }
}

/// The square's place and its state in one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PhotodiodePatch {
    /// The corner that it fills.
    pub corner: Corner,
    /// The length of its side. It does not scale with the window, since the photodiode does not.
    pub size_px: usize,
    /// Whether it is white.
    pub is_lit: bool,
}

impl PhotodiodePatch {
    pub(crate) fn sprite(&self, gpu: &Gpu, [width, height]: [usize; 2]) -> Sprite {
        let side = self.size_px.min(width).min(height);
        let left = if matches!(self.corner, Corner::TopLeft | Corner::BottomLeft) { 0 } else { width - side };
        let top = if matches!(self.corner, Corner::TopLeft | Corner::TopRight) { 0 } else { height - side };
        let grey = if self.is_lit { 255 } else { 0 };
        let picture = gpu.picture([1, 1], &[grey, grey, grey, 255]);
        Sprite { picture, place: [left, top, side, side], is_mirror: false }
    }
}
