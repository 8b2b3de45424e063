//! What a surface is made of at one texel, and the outlines that details are painted with.
//!
//! An outline is a signed distance in metres, negative inside.

use eigendrive_world::Rgb;

/// An outline is blurred over about a texel.
const EDGE_M: f32 = 0.011;

/// Red, green, blue and opacity, then the four channels of [`eigendrive_render::ModelPart::finishes`], up to 255.
#[derive(Clone, Copy)]
pub struct Material(pub [f32; 8]);

/// Takes the colour of the instance.
pub const PAINT: Material = Material::glossy([255; 3], 1.0).painted();
pub const PLASTIC: Material = Material::glossy([36, 37, 40], 0.2);
pub const BLACK: Material = Material::matt([12, 12, 13]);
pub const CHROME: Material = Material::glossy([190, 194, 200], 1.0);
pub const GLASS: Material = Material::glossy([16, 24, 28], 1.0).with_opacity(0.5);
pub const HOLE: Material = BLACK.with_opacity(0.0);

impl Material {
    pub const fn matt(colour: Rgb) -> Self {
        Self::glossy(colour, 0.0)
    }

    pub const fn glossy([red, green, blue]: Rgb, gloss: f32) -> Self {
        Self([red as f32, green as f32, blue as f32, 255.0, 0.0, 255.0 * gloss, 0.0, 0.0])
    }

    pub const fn with_opacity(self, opacity: f32) -> Self {
        self.with(3, opacity)
    }

    /// Multiplied by the colour of the instance.
    pub const fn painted(self) -> Self {
        self.with(4, 1.0)
    }

    /// A headlamp in the front half of a model, and a tail and brake lamp in the other.
    pub const fn lamp(self, strength: f32) -> Self {
        self.with(6, strength)
    }

    pub const fn indicator(self) -> Self {
        self.with(7, 1.0)
    }

    const fn with(mut self, channel: usize, share: f32) -> Self {
        self.0[channel] = 255.0 * share;
        self
    }

    /// Lays another material over this one, within an outline.
    pub fn fill(&mut self, outline_m: f32, other: Self) {
        if outline_m < EDGE_M / 2.0 {
            let share = (0.5 - outline_m / EDGE_M).min(1.0);
            for channel in 0..8 {
                self.0[channel] += (other.0[channel] - self.0[channel]) * share;
            }
        }
    }

    /// The thin dark gap between two panels, along an outline.
    pub fn seam(&mut self, outline_m: f32) {
        self.fill(outline_m.abs() - 0.002, BLACK);
    }

    /// Darker, as where less light reaches.
    pub fn shaded(mut self, share: f32) -> Self {
        self.0[0] *= share;
        self.0[1] *= share;
        self.0[2] *= share;
        self
    }
}

/// The outline of what lies between two values.
pub fn band(value: f32, from: f32, to: f32) -> f32 {
    (from - value).max(value - to)
}

/// The outline of what lies within both of two outlines, with its corners rounded.
pub fn rounded(first_m: f32, second_m: f32, radius_m: f32) -> f32 {
    let first_m = first_m + radius_m;
    let second_m = second_m + radius_m;
    if first_m > 0.0 && second_m > 0.0 {
        first_m.hypot(second_m) - radius_m
    } else {
        first_m.max(second_m) - radius_m
    }
}

/// The distance to the nearest multiple of a period.
pub fn repeated(value: f32, period: f32) -> f32 {
    (value - (value / period).round() * period).abs()
}

/// From 0 at one value to 1 at another, and level beyond.
pub fn ramp(value: f32, from: f32, to: f32) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}
