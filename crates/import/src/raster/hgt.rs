//! SRTM's `.hgt`: a square of heights with no header, placed by its name.

use std::path::Path;

use eigendrive_core::geo::Crs;
use eigendrive_core::{Result, file};

use super::{Raster, height_or_void, north_up};
use crate::read_context::ReadContext;

/// The longitude and latitude of a tile's south-west post, from a name such as `N43E007.hgt`.
pub fn hgt_corner(path: &Path) -> Option<[f64; 2]> {
    let name = path.file_name()?.to_str()?.to_ascii_uppercase();
    let degrees = |at: usize, digits: usize, signs: [&str; 2]| {
        let sign = signs.iter().position(|&sign| name.get(at..=at) == Some(sign))?;
        Some(f64::from(name.get(at + 1..=at + digits)?.parse::<u8>().ok()?) * [1.0, -1.0][sign])
    };
    let side = (path.metadata().ok()?.len() / 2).isqrt();
    let is_tile = name.ends_with(".HGT")
        || [1201, 3601].contains(&side) && path.metadata().ok()?.len() == 2 * side * side;
    is_tile.then_some([degrees(3, 3, ["E", "W"])?, degrees(0, 2, ["N", "S"])?])
}

pub fn read(context: &ReadContext) -> Result<Raster<f32>> {
    let bytes = file::read(&context.input.path, file::LARGEST_BYTES)?;
    let side = (bytes.len() / 2).isqrt();
    let corner = hgt_corner(&context.input.path).filter(|_| side > 1 && 2 * side * side == bytes.len());
    let [west, south] = corner
        .ok_or_else(|| context.malformed("it is not a square of 16-bit heights, so it may be cut short"))?;
    let geo_transform = north_up([west, south + 1.0], [1.0 / (side - 1) as f64; 2]);
    let mut raster = Raster::blank(context, Crs::wgs84(), [side; 2], geo_transform, u64::MAX, f32::NAN)?;
    for (height_m, &pair) in raster.samples.iter_mut().zip(bytes.as_chunks().0) {
        *height_m = height_or_void(i16::from_be_bytes(pair).into());
    }
    Ok(raster)
}
