//! The sky and the sun of the day on which a street was filmed.

use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::{Lens, Pose, Vec2};
use eigendrive_core::quantile::median;
use eigendrive_street::{Decoder, Eye, PathPoint, Raster, Sampling, Street};
use eigendrive_world::{Rgb, Sky};

use super::facades::{Strip, is_skylike};

/// Whatever the footage does not show keeps its usual value.
pub fn measure(street: &Arc<Street>, strips: &[Strip]) -> Result<Sky> {
    let mut decoder = Decoder::new(Arc::clone(street));
    let lens = Lens::equirect(256, 128);
    let station_m = street.length_m() / 2.0;
    decoder.page(station_m..=station_m)?;
    let pose = Pose { position: street.header().path.frame(station_m).origin, ..Pose::default() };
    let eye = Eye { pose, on_path: PathPoint { station_m, ..PathPoint::default() }, frame: None };
    let panorama = decoder.draw_with_alpha(&eye, &Raster::new(lens), usize::MAX, Sampling::Levels);
    let band = |from_deg: u32, to_deg: u32, only_sky: bool| -> Option<Rgb> {
        let pixels = panorama.enumerate_pixels().filter(|&(_, y, pixel)| {
            (from_deg..to_deg).contains(&90u32.saturating_sub(y * 180 / 128)) && pixel[3] < 8
        });
        let colours: Vec<_> = pixels
            .map(|(.., pixel)| [pixel[0], pixel[1], pixel[2]])
            .filter(|&rgb| !only_sky || is_skylike(rgb))
            .collect();
        let channel = |at: usize| median(colours.iter().map(|rgb| rgb[at]));
        (colours.len() >= 8 && street.header().lens.is_panorama()).then_some([
            channel(0)?,
            channel(1)?,
            channel(2)?,
        ])
    };
    let usual = Sky::default();
    let zenith = band(45, 90, false).unwrap_or(usual.zenith);
    // The sun is on the side that the brighter facades face.
    let lit: Vec<_> =
        strips.iter().filter_map(|strip| Some((strip.facing, strip.colour()?.mean()))).collect();
    let mean = lit.iter().map(|facade| facade.1).sum::<f32>() / lit.len().max(1) as f32;
    let towards = lit
        .iter()
        .map(|&(facing, light)| facing * (light - mean))
        .sum::<Vec2>()
        .try_normalize(2.0 * lit.len() as f32);
    let sun = towards.map_or(usual.sun, |towards| (towards * usual.sun.xy().norm()).push(usual.sun.z));
    Ok(Sky { zenith, horizon: band(1, 8, true).or(band(1, 25, true)).unwrap_or(usual.horizon), sun })
}
