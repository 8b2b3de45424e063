//! GeoTIFF, one tile or strip at a time. Eight-bit and colour files are imagery, and the rest are heights.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use nalgebra::{Matrix2, Vector2};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::geokeys::GeoKeys;
use super::{Layer, Placing, Raster, height_or_void, picture};
use crate::base::{ColourMatrix, IoContext, Result};
use crate::import::reading::Reading;

type Tiff = Decoder<BufReader<File>>;

/// Blank tiles take next to no room, but no more samples than this fit in a byte.
const SAMPLES_PER_BYTE: u64 = 20_000;

pub fn is_geotiff(path: &Path) -> bool {
    let tiff = File::open(path).ok().and_then(|file| Decoder::new(BufReader::new(file)).ok());
    tiff.is_some_and(|mut tiff| placing(&mut tiff, false).is_some())
}

fn placing(tiff: &mut Tiff, pixel_is_point: bool) -> Option<Placing> {
    let mut numbers = |tag| tiff.get_tag_f64_vec(tag).unwrap_or_default();
    let (corner, steps) = match (
        &numbers(Tag::ModelTiepointTag)[..],
        &numbers(Tag::ModelPixelScaleTag)[..],
        &numbers(Tag::ModelTransformationTag)[..],
    ) {
        (&[column, row, _, x, y, ..], &[east, south, ..], _) => {
            (Vector2::new(x - column * east, y + row * south), Matrix2::new(east, 0.0, 0.0, -south))
        }
        (_, _, &[a, b, _, x, c, d, _, y, ..]) => (Vector2::new(x, y), Matrix2::new(a, b, c, d)),
        _ => return None,
    };
    Some((corner + steps * Vector2::repeat(if pixel_is_point { 0.0 } else { 0.5 }), steps))
}

pub fn read(reading: &Reading) -> Result<Layer> {
    let unreadable = |error: TiffError| {
        reading.error(
            format!("cannot decode it ({error})"),
            "download it again, or convert it with `gdal_translate -co COMPRESS=DEFLATE`",
        )
    };
    let file = File::open(&reading.input.path).reading(&reading.input.name)?;
    let most = file.metadata().map_or(0, |metadata| metadata.len().saturating_mul(SAMPLES_PER_BYTE));
    let mut tiff = Decoder::new(BufReader::new(file)).map_err(unreadable)?;
    let (keys, size) = (
        GeoKeys::read(&mut tiff),
        <[u32; 2]>::from(tiff.dimensions().map_err(unreadable)?).map(|side| side as usize),
    );
    let placing = placing(&mut tiff, keys.pixel_is_point()).map_or_else(|| picture::placing(reading), Ok)?;
    let crs = reading.crs(keys.crs_name().as_deref())?;
    let no_data = tiff
        .get_tag_ascii_string(Tag::GdalNodata)
        .ok()
        .and_then(|text| text.trim_matches([' ', '\0']).parse().ok());
    let colour = tiff.colortype().map_err(unreadable)?;
    let (bands, bits) = (usize::from(colour.num_samples()), colour.bit_depth());
    if bits < 8 {
        return Err(
            reading.error("it has under 8 bits a sample", "convert it with `gdal_translate -expand rgb`")
        );
    }
    // A header that lies fails here, before room is made for all that it claims.
    let sizes = tiff.get_tag_u64_vec(Tag::TileByteCounts).unwrap_or_default();
    if let Some(first) = (0..sizes.len().max(1)).find(|&chunk| sizes.get(chunk) != Some(&0)) {
        tiff.read_chunk(first as u32).map_err(unreadable)?;
    }
    let each = |tiff: &mut Tiff, take: &mut dyn FnMut(usize, usize, f64)| {
        each_sample(tiff, size, bands, &|| reading.progress.check().is_ok(), take)
            .map_err(unreadable)
            .and(reading.progress.check())
    };
    if bands < 3 && bits > 8 {
        let (mut raster, unit_m) =
            (Raster::blank(reading, crs, size, placing, most, f32::NAN)?, keys.height_unit_m());
        let no_data = no_data.map(|value: f64| value * unit_m);
        let samples = &mut raster.samples[..];
        each(&mut tiff, &mut |at, band, value| {
            samples[at] = if band == 0 { height_or_void(value * unit_m, no_data) } else { samples[at] }
        })?;
        return Ok(Layer::Heights(raster));
    }
    let (mut raster, mut brightest) =
        (Raster::blank(reading, crs, size, placing, most, [u8::MAX; 4])?, 255.0f64);
    if bits > 8 {
        brightest = 0.0;
        each(&mut tiff, &mut |_, band, value| {
            brightest = brightest.max(if band < 3 && Some(value) != no_data { value } else { 0.0 })
        })?;
    }
    // A fourth band is infrared unless the file calls it alpha.
    let alpha = tiff
        .get_tag_u16_vec(Tag::ExtraSamples)
        .is_ok_and(|extra| matches!(extra[..], [1 | 2, ..]))
        .then_some(if bands < 3 { 1 } else { 3 });
    let (samples, scale) = (&mut raster.samples[..], |value: f64| (255.0 * value / brightest) as u8);
    each(&mut tiff, &mut |at, band, value| match band {
        _ if Some(band) == alpha => samples[at][3] = scale(value),
        0 if bands < 3 => samples[at][..3].fill(scale(value)),
        0..3 if bands >= 3 => samples[at][band] = scale(value),
        _ => {}
    })?;
    for pixel in samples {
        if matches!(colour, ColorType::YCbCr(_)) {
            let rgb = ColourMatrix::BT601.to_rgb([0, 1, 2].map(|band| f32::from(pixel[band])));
            pixel[..3].copy_from_slice(&rgb.map(|value| value as u8));
        }
        if no_data.is_some_and(|no_data| pixel[..3] == [scale(no_data); 3]) {
            pixel[3] = 0;
        }
    }
    Ok(Layer::Imagery(raster))
}

/// Gives each sample's pixel, band and value.
fn each_sample(
    tiff: &mut Tiff,
    [width, height]: [usize; 2],
    bands: usize,
    go_on: &dyn Fn() -> bool,
    take: &mut dyn FnMut(usize, usize, f64),
) -> Result<(), TiffError> {
    let [chunk_width, chunk_height] =
        <[u32; 2]>::from(tiff.chunk_dimensions()).map(|side| side.max(1) as usize);
    let (across, down) = (width.div_ceil(chunk_width), height.div_ceil(chunk_height));
    let planes =
        if tiff.get_tag_u32(Tag::PlanarConfiguration).is_ok_and(|kind| kind == 2) { bands } else { 1 };
    let sizes = tiff.get_tag_u64_vec(Tag::TileByteCounts).unwrap_or_default();
    // A sparse file leaves out the tiles that have no data.
    for chunk in
        (0..planes * across * down).filter(|&chunk| sizes.get(chunk) != Some(&0)).take_while(|_| go_on())
    {
        let (left, top) = (chunk % across * chunk_width, chunk / across % down * chunk_height);
        let (columns, rows) = (chunk_width.min(width - left), chunk_height.min(height - top));
        let values = tiff.read_chunk(chunk as u32)?;
        let (count, value) = widened(&values);
        let per_pixel = (count / (columns * rows)).clamp(1, bands / planes);
        for row in 0..rows.min(count / (columns * per_pixel)) {
            for (column, band) in
                (0..columns).flat_map(|column| (0..per_pixel).map(move |band| (column, band)))
            {
                let value = value((row * columns + column) * per_pixel + band);
                take((top + row) * width + left + column, band + chunk / (across * down), value);
            }
        }
    }
    Ok(())
}

type Widened<'a> = (usize, Box<dyn Fn(usize) -> f64 + 'a>);

/// How many samples there are, and each by its index. A copy could take eight times the chunk's memory.
fn widened(samples: &DecodingResult) -> Widened<'_> {
    fn all<T: Copy + Into<f64>>(values: &[T]) -> Widened<'_> {
        (values.len(), Box::new(|at| values[at].into()))
    }
    match samples {
        DecodingResult::U8(values) => all(values),
        DecodingResult::U16(values) => all(values),
        DecodingResult::U32(values) => all(values),
        DecodingResult::I8(values) => all(values),
        DecodingResult::I16(values) => all(values),
        DecodingResult::I32(values) => all(values),
        DecodingResult::F16(values) => all(values),
        DecodingResult::F32(values) => all(values),
        DecodingResult::F64(values) => all(values),
        DecodingResult::U64(values) => (values.len(), Box::new(|at| values[at] as f64)),
        DecodingResult::I64(values) => (values.len(), Box::new(|at| values[at] as f64)),
    }
}
