//! The three levels of quality at which a modelled world is drawn.

use crate::Gpu;

/// How much a modelled world may cost to draw. A filmed street on its own looks the same at every level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quality {
    /// For software renderers: textures and one shadow map, with no anti-aliasing.
    Low,
    /// For integrated GPUs: adds anti-aliasing, sharper textures, and finer and farther shadows.
    Medium,
    /// For discrete GPUs: adds the softest and finest shadows, and the sharpest textures.
    High,
}

impl Quality {
    /// Every level, from the cheapest.
    pub const ALL: [Self; 3] = [Self::Low, Self::Medium, Self::High];

    /// The word for it in flags and files.
    pub fn name(self) -> &'static str {
        ["low", "medium", "high"][self as usize]
    }

    /// The level that suits a device.
    pub fn of(gpu: &Gpu) -> Self {
        match (gpu.is_software, gpu.is_discrete) {
            (true, _) => Self::Low,
            (_, false) => Self::Medium,
            (_, true) => Self::High,
        }
    }
}
