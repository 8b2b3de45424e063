//! The colours and styles of roads, and of what is built along them.

use super::style::{Batch, Finish, Illumination, SurfaceStyle};
use crate::{Rgb, Section};

pub const ASPHALT: Rgb = [94, 94, 97];
pub const PAINT: Rgb = [232, 232, 226];
pub const YELLOW_PAINT: Rgb = [228, 186, 52];
pub const PAVING: Rgb = [170, 164, 156];
pub const GRASS: Rgb = [104, 126, 74];
pub const CONCRETE: SurfaceStyle = SurfaceStyle::new(Finish::Concrete, [176, 172, 164]);
pub const STONE: SurfaceStyle = SurfaceStyle::new(Finish::Masonry, [164, 153, 134]);
pub const STEEL: SurfaceStyle = SurfaceStyle::new(Finish::Plain, [150, 154, 158]);

/// The periods of `u` and `v` at which asphalt has its true size. The shader lays three and two tiles over them.
pub const ASPHALT_PERIODS_M: [f32; 2] = [12.0, 8.0];

pub fn illumination(section: &Section) -> Illumination {
    if section.is_roofed() { Illumination::Roofed } else { Illumination::Outdoors }
}

/// A surface that is driven or walked on.
pub fn pavement(section: &Section, finish: Finish, colour: Rgb) -> SurfaceStyle {
    SurfaceStyle::new(finish, colour).in_batch(Batch::Pavement).lit(illumination(section))
}
