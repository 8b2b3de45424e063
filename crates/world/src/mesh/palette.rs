//! The colours of roads, and of what is built along them.

use crate::{Rgb, Section};

pub const ASPHALT: Rgb = [72, 72, 75];
pub const PAINT: Rgb = [226, 226, 220];
pub const YELLOW_PAINT: Rgb = [228, 186, 52];
pub const PAVING: Rgb = [166, 160, 154];
pub const CONCRETE: Rgb = [172, 168, 160];
pub const STONE: Rgb = [150, 141, 124];
pub const GRASS: Rgb = [104, 126, 74];

/// What a road's colours are multiplied by, since it is darker under a roof.
pub fn daylight(section: &Section) -> f32 {
    if section.is_roofed() { 0.7 } else { 1.0 }
}
