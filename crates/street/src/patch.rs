//! One eigen-texture. View `v` of a patch looks like
//!
//! ```text
//! colour + Σ scale(k) · weight(k, v) · image(k)
//! ```
//!
//! which is the paper's equation 1. Term 0 is the mean image; its weight hardly varies, and the patch's
//! *rank* counts the terms after it. Images are cosine series, so they can be summed before a single
//! inverse transform, and drawn at any resolution.

use crate::cosine::{Spectrum, TEXELS};

/// Y′, Cb, Cr and coverage, which is 0 where the sky shows through.
pub const PLANES: usize = 4;
/// The index of the coverage plane.
pub const COVERAGE: usize = 3;
/// Frequencies a side in each plane.
pub const PLANE_SIDE: [usize; PLANES] = [TEXELS, TEXELS / 2, TEXELS / 2, TEXELS / 2];
/// Coverage where a patch is solid. Beside 255 for luma, it sets how much an error in the skyline counts.
pub const SOLID: f32 = 64.0;
/// Opacity rises from 0 to 1 over this range of coverage. A range this narrow hides coding noise.
pub const OPACITY_RAMP: [f32; 2] = [20.0, 44.0];
/// The most eigen-images that a patch can have beside its mean.
pub const MAX_RANK: usize = 63;

/// The texture of one quad in all its views, as a weighted sum of eigen-images.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patch {
    /// The constant of each plane, which the terms are added to.
    pub colour: [u8; PLANES],
    /// An opaque patch is solid in every view, and stores no coverage.
    pub opaque: bool,
    /// The mean image, then the eigen-images from the most important on.
    pub terms: Vec<Term>,
}

/// One eigen-image, with its weight in each view.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Term {
    /// See [`Self::scale`].
    pub exponent: i16,
    /// The quantised spectrum of each plane.
    pub image: [Plane; PLANES],
    /// One for each view of the slit.
    pub weights: Vec<i16>,
    /// Whether weights are stored as the change from the previous view.
    pub smooth: bool,
}

/// The quantised low frequencies of one plane, in rows. The rest are zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plane {
    /// The number of horizontal frequencies.
    pub width: usize,
    /// The number of vertical frequencies.
    pub height: usize,
    /// `width` × `height` quantised coefficients.
    pub levels: Vec<i16>,
}

impl Term {
    pub(crate) const EXPONENTS: std::ops::RangeInclusive<i16> = -240..=80;

    /// The exponent whose scale is nearest.
    pub fn exponent_for(scale: f32) -> i16 {
        ((8.0 * scale.log2()).round() as i16).clamp(*Self::EXPONENTS.start(), *Self::EXPONENTS.end())
    }

    /// What a level times a weight is multiplied by: 2 to the power of an eighth of the exponent.
    pub fn scale(&self) -> f32 {
        (f32::from(self.exponent) / 8.0).exp2()
    }
}

impl Plane {
    /// Whether it stores no coefficient, so that all are zero.
    pub fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    /// The same plane with its two axes exchanged.
    pub fn transposed(&self) -> Self {
        let mut levels = Vec::with_capacity(self.levels.len());
        (0..self.width).for_each(|column| levels.extend(self.levels[column..].iter().step_by(self.width)));
        Self { width: self.height, height: self.width, levels }
    }

    /// Adds `factor` times this plane to a spectrum.
    #[inline(always)]
    pub fn add_to(&self, spectrum: &mut Spectrum, factor: f32) {
        for (sums, levels) in spectrum.iter_mut().zip(self.levels.chunks_exact(self.width.max(1))) {
            sums.iter_mut().zip(levels).for_each(|(sum, &level)| *sum += factor * f32::from(level));
        }
    }
}

impl Patch {
    /// The number of eigen-images, not counting the mean.
    pub fn rank(&self) -> usize {
        self.terms.len().saturating_sub(1)
    }

    /// Three for an opaque patch, and otherwise four.
    pub fn plane_count(&self) -> usize {
        if self.opaque { COVERAGE } else { PLANES }
    }

    /// How many frequencies of a plane are in use, across and down.
    pub fn band(&self, plane: usize) -> [usize; 2] {
        let images = self.terms.iter().map(|term| &term.image[plane]);
        images.fold([1, 1], |[width, height], image| [width.max(image.width), height.max(image.height)])
    }

    /// One plane of one view, from the mean and at most `rank` eigen-images. A fraction blends the weights
    /// of two views.
    #[inline(always)]
    pub fn spectrum(&self, plane: usize, view: f32, rank: usize) -> Spectrum {
        let mut spectrum = [[0.0; TEXELS]; TEXELS];
        spectrum[0][0] = f32::from(self.colour[plane]);
        for term in
            self.terms.iter().take(rank.saturating_add(1)).filter(|term| !term.image[plane].is_empty())
        {
            let [before, after] = [0, 1]
                .map(|next| f32::from(term.weights[(view as usize + next).min(term.weights.len() - 1)]));
            term.image[plane]
                .add_to(&mut spectrum, term.scale() * (before + (after - before) * view.fract()));
        }
        spectrum
    }
}

/// Maps a value of the coverage plane to an alpha from 0 to 1.
pub fn opacity(coverage: f32) -> f32 {
    ((coverage - OPACITY_RAMP[0]) / (OPACITY_RAMP[1] - OPACITY_RAMP[0])).clamp(0.0, 1.0)
}
