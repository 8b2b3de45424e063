//! Full-range Y′CbCr, with all three channels from 0 to 255 and grey at Cb = Cr = 128.

/// The shares of red and blue in luma. A street keeps its source's, so nothing is converted twice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColourMatrix {
    /// The weight of red in luma, Kr.
    pub red: f32,
    /// The weight of blue in luma, Kb.
    pub blue: f32,
}

impl ColourMatrix {
    /// For JPEG and standard-definition video.
    pub const BT601: Self = Self { red: 0.299, blue: 0.114 };
    /// For high-definition video.
    pub const BT709: Self = Self { red: 0.2126, blue: 0.0722 };
    /// For ultra-high-definition and HDR video.
    pub const BT2020: Self = Self { red: 0.2627, blue: 0.0593 };

    /// Converts R′G′B′ from 0 to 255, without rounding.
    #[inline]
    pub fn to_ycbcr(self, [r, g, b]: [f32; 3]) -> [f32; 3] {
        let y = self.red * r + (1.0 - self.red - self.blue) * g + self.blue * b;
        [y, 128.0 + (b - y) * (0.5 / (1.0 - self.blue)), 128.0 + (r - y) * (0.5 / (1.0 - self.red))]
    }

    /// What one unit of Cr adds to red, of Cb and of Cr to green, and of Cb to blue.
    #[inline]
    pub fn chroma_gains(self) -> [f32; 4] {
        let green = 1.0 - self.red - self.blue;
        let (to_red, to_blue) = (2.0 * (1.0 - self.red), 2.0 * (1.0 - self.blue));
        [to_red, -to_blue * self.blue / green, -to_red * self.red / green, to_blue]
    }

    /// Converts back to R′G′B′, without rounding or clamping.
    #[inline]
    pub fn to_rgb(self, [y, cb, cr]: [f32; 3]) -> [f32; 3] {
        let [cr_r, cb_g, cr_g, cb_b] = self.chroma_gains();
        let cb = cb - 128.0;
        let cr = cr - 128.0;
        [y + cr_r * cr, y + cb_g * cb + cr_g * cr, y + cb_b * cb]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn red_has_the_jpeg_standards_values_and_returns() {
        let ycbcr = ColourMatrix::BT601.to_ycbcr([255.0, 0.0, 0.0]);
        assert_eq!(ycbcr.map(f32::floor), [76.0, 84.0, 255.0]);
        assert_eq!(ColourMatrix::BT601.to_rgb(ycbcr).map(|c| c.round().abs()), [255.0, 0.0, 0.0]);
    }
}
