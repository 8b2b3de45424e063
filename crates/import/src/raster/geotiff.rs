//! GeoTIFF. Colour files are imagery, and so are those of eight bits that state no unit. The rest are heights.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::Path;

use bytemuck::Pod;
use eigendrive_core::geo::Crs;
use eigendrive_core::geo::vertical::Vertical;
use eigendrive_core::store::Scratch;
use eigendrive_core::table::number;
use eigendrive_core::{ColourMatrix, Error, IoContext, Result};
use nalgebra::{Matrix2, Vector2};
use tiff::TiffError;
use tiff::decoder::Decoder;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::band::Band;
use super::geokeys::GeoKeys;
use super::samples::{PALETTE, Samples, WHITE_IS_ZERO, Y_CB_CR};
use super::{GeoTransform, Imagery, Layer, Raster, centred, picture};
use crate::input::Input;
use crate::read_context::{ReadContext, sidecar};

/// Blank tiles take next to no room, but no more samples than this fit in a byte.
const SAMPLES_PER_BYTE: u64 = 20_000;
const GDAL_METADATA: Tag = Tag::Unknown(42_112);

pub fn is_geotiff(path: &Path) -> bool {
    let tiff = File::open(path).ok().and_then(|file| Decoder::new(BufReader::new(file)).ok());
    tiff.is_some_and(|mut tiff| geo_transform(&mut tiff, false).is_some())
}

fn geo_transform(tiff: &mut Decoder<impl Read + Seek>, pixel_is_point: bool) -> Option<GeoTransform> {
    let mut numbers = |tag| tiff.get_tag_f64_vec(tag).unwrap_or_default();
    let geo_transform = match (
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
    Some(if pixel_is_point { geo_transform } else { centred(geo_transform) })
}

fn unreadable(name: &Path, error: &TiffError) -> Error {
    let remedy = "download it again, or convert it with `gdal_translate -co COMPRESS=DEFLATE`, and `-ot Float32` for heights";
    Error::file(name, format!("cannot decode it ({error})"), remedy)
}

pub fn read(context: &ReadContext) -> Result<Layer> {
    let Input { path, name, .. } = context.input;
    let most = path.metadata().reading(name)?.len().saturating_mul(SAMPLES_PER_BYTE);
    let mut image = Samples::open(path, 0).map_err(|error| unreadable(name, &error))?;
    let keys = GeoKeys::read(&mut image.tiff);
    let mut band = band(context, &mut image, &keys)?;
    if band.crs_name.take_if(|name| Crs::named(name).is_none() && keys.crs_name().is_some()).is_some() {
        context.faults.note("the .aux.xml beside it names an unknown coordinate system, so its own is used");
    }
    let geo_transform =
        match band.geo_transform.or_else(|| geo_transform(&mut image.tiff, keys.pixel_is_point())) {
            Some(geo_transform) => geo_transform,
            None if image.tiff.get_tag_f64_vec(Tag::ModelTiepointTag).is_ok_and(|ties| ties.len() > 6) => {
                return Err(context.error("only control points place it", "put it on a grid with `gdalwarp`"));
            }
            None => picture::geo_transform(context)?,
        };
    let mut crs = context.crs(band.crs_name.clone().or_else(|| keys.crs_name()).as_deref())?;
    let is_ellipsoidal = crs.vertical.is_some_and(|vertical| vertical.is_ellipsoidal);
    if let Some(own) = keys.vertical().filter(|_| band.crs_name.is_none()) {
        crs.vertical = Some(Vertical { is_ellipsoidal: own.is_ellipsoidal || is_ellipsoidal, ..own });
    }
    if keys.hint_at_ellipsoid() && !is_ellipsoidal {
        context.faults.note(
            "an old key, which is often wrong, calls its heights ellipsoidal, and they are taken as above sea \
             level; if it is right, give --crs with its own code and +4979, as in EPSG:4326+4979",
        );
    }
    image.try_one_chunk().map_err(|error| unreadable(name, &error))?;
    let is_grey = image.bands < 3 && image.interpretation != PALETTE;
    if is_grey && (image.bits > 8 || band.is_measured() || crs.vertical.is_some()) {
        let mut raster = Raster::blank(context, crs, image.size, geo_transform, most, f32::NAN)?;
        let samples = &mut raster.samples[..];
        if image.bits <= 8 && !band.is_measured() {
            context.faults.note(
                "it has one band of 8 bits or fewer, which its vertical system marks as heights; \
                 if it is a grey image, give it three bands with `gdal_translate -b 1 -b 1 -b 1`",
            );
        }
        let has_alpha = alpha_band(&mut image).is_some();
        each(context, name, &mut image, &mut |at, band, value| match band {
            0 => samples[at] = value as f32,
            _ if has_alpha && value <= 0.0 => samples[at] = f32::NAN,
            _ => {}
        })?;
        if image.bands > 1 && !has_alpha {
            context.faults.note("its first band is taken as heights, and its second is left out");
        }
        apply_mask(context, &mut raster, f32::NAN)?;
        band.convert(context, &mut raster);
        return Ok(Layer::Heights(raster));
    } else if is_grey {
        context.faults.note(
            "it has one band of 8 bits or fewer and no unit, so it is taken as a grey image; \
             if it holds heights, convert it with `gdal_translate -ot Int16`",
        );
    }
    let mut raster = Raster::blank(context, crs.without_heights(), image.size, geo_transform, most, [0; 4])?;
    paint(context, &mut image, &band, &mut raster)?;
    apply_mask(context, &mut raster, [0; 4])?;
    Ok(Layer::Imagery(raster))
}

fn band(context: &ReadContext, image: &mut Samples, keys: &GeoKeys) -> Result<Band> {
    let metadata = image.tiff.find_tag(GDAL_METADATA).and_then(|tag| tag.map(Value::into_string).transpose());
    let band = metadata.ok().and_then(|text| Band::of_metadata(context, &text.unwrap_or_default()).ok());
    let mut band = band.unwrap_or_else(|| {
        context.faults.note("its GDAL metadata is broken, so any scale, offset or unit in it is not applied");
        Band::default()
    });
    let no_data = image.tiff.get_tag_ascii_string(Tag::GdalNodata).unwrap_or_default();
    band.no_data = number(no_data.trim_matches([' ', '\0']));
    // With a vertical system, the third coordinates of the tie point and of the pixel scale apply to heights.
    let mut numbers = |tag| image.tiff.get_tag_f64_vec(tag).unwrap_or_default();
    if let (&[_, _, stored, _, _, height, ..], &[_, _, scale, ..]) =
        (&numbers(Tag::ModelTiepointTag)[..], &numbers(Tag::ModelPixelScaleTag)[..])
        && scale != 0.0
        && keys.name_a_vertical_system()
        && band.scale.or(band.offset).is_none()
    {
        band.scale = Some(scale);
        band.offset = Some(height - stored * scale);
    }
    band.with_sidecar(context)
}

/// Errors call the image's file by `name`.
fn each(
    context: &ReadContext,
    name: &Path,
    image: &mut Samples,
    visit: &mut dyn FnMut(usize, usize, f64),
) -> Result<()> {
    let read = image.each(&|| context.progress.check().is_ok(), visit);
    read.map_err(|error| unreadable(name, &error)).and(context.progress.check())
}

/// A further band is infrared unless the file calls it alpha.
fn alpha_band(image: &mut Samples) -> Option<usize> {
    let extra = image.tiff.get_tag_u16_vec(Tag::ExtraSamples).ok()?;
    let bands = image.tiff.get_tag_unsigned::<usize>(Tag::SamplesPerPixel).ok()?;
    Some(bands.checked_sub(extra.len())? + extra.iter().position(|kind| matches!(kind, 1 | 2))?)
}

/// Blanks whatever a mask hides, be that within the file or in a `.msk` beside it.
fn apply_mask<T: Pod>(context: &ReadContext, raster: &mut Raster<T>, void: T) -> Result<()> {
    let own = &context.input.name;
    let within = Samples::mask_within(&context.input.path).map_err(|error| unreadable(own, &error))?;
    let (name, mut mask) = match (within, sidecar(&context.input.nominal_path, &["msk"])) {
        (Some(mask), _) => (own.clone(), mask),
        (None, Some(path)) => {
            (path.clone(), Samples::open(&path, 0).map_err(|error| unreadable(&path, &error))?)
        }
        (None, None) => return Ok(()),
    };
    if mask.size != raster.lattice.size {
        return Err(Error::file(&name, "the mask is not the size of its image", "export both again"));
    }
    let mut shown = Scratch::filled(context.scratch, raster.samples.len(), 0u8)?;
    each(context, &name, &mut mask, &mut |at, _, value| shown[at] |= u8::from(value > 0.0))?;
    let hidden = raster.samples.iter_mut().zip(shown.iter()).filter(|&(_, &shown)| shown == 0);
    hidden.for_each(|(sample, _)| *sample = void);
    Ok(())
}

fn paint(context: &ReadContext, image: &mut Samples, band: &Band, raster: &mut Imagery) -> Result<()> {
    let name = &context.input.name;
    let colours = if image.bands < 3 { 1 } else { 3 };
    let alpha = alpha_band(image);
    let samples = &mut raster.samples[..];
    if image.interpretation == PALETTE {
        let map = image.tiff.get_tag_u16_vec(Tag::ColorMap).map_err(|error| unreadable(name, &error))?;
        let level =
            |channel, index| map.get(channel * (map.len() / 3) + index).map_or(0, |level| (level >> 8) as u8);
        return each(context, name, image, &mut |at, own, value| {
            if own == 0 && Some(value) != band.no_data {
                let [red, green, blue] = [0, 1, 2].map(|channel| level(channel, usize::from(value as u16)));
                samples[at] = [red, green, blue, u8::MAX];
            } else if Some(own) == alpha {
                samples[at][3] = samples[at][3].min(value as u8);
            }
        });
    }
    let mut brightest = f64::from((1u16 << image.bits.min(8)) - 1);
    if image.bits > 8 {
        context.faults.note(
            "it has three bands of over 8 bits, so it is taken as imagery, with its highest value as white",
        );
        brightest = 0.0;
        each(context, name, image, &mut |_, own, value| {
            brightest = brightest.max(if own < 3 && Some(value) != band.no_data { value } else { 0.0 })
        })?;
    }
    let is_inverted = image.interpretation == WHITE_IS_ZERO;
    let scale = |value: f64| (255.0 * if is_inverted { brightest - value } else { value } / brightest) as u8;
    each(context, name, image, &mut |at, own, value| match own {
        _ if Some(own) == alpha => samples[at][3] = (255.0 * value / brightest.min(255.0)) as u8,
        0 => samples[at] = [scale(value), scale(value), scale(value), u8::MAX],
        _ if own < colours => samples[at][own] = scale(value),
        _ => {}
    })?;
    let listed = <[f64; 3]>::try_from(&band.no_data_colour[..]).ok();
    let void = listed.or(band.no_data.map(|value| [value; 3])).map(|colour| colour.map(scale));
    for pixel in samples {
        if image.interpretation == Y_CB_CR {
            let rgb = ColourMatrix::BT601.to_rgb([0, 1, 2].map(|band| f32::from(pixel[band])));
            pixel[..3].copy_from_slice(&rgb.map(|value| value as u8));
        }
        if void.is_some_and(|void| pixel[..3] == void) {
            pixel[3] = 0;
        }
    }
    Ok(())
}
