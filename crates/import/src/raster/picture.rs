//! A JPEG or PNG that a world file places.

use std::path::{Path, PathBuf};

use eigendrive_core::{Error, Result, file, picture, table, text};
use image::GenericImageView;
use nalgebra::{Matrix2, Vector2};

use super::band::Band;
use super::{GeoTransform, Imagery, Raster};
use crate::read_context::{ReadContext, sidecar};

fn world_file(image: &Path) -> Option<PathBuf> {
    sidecar(image, &["pgw", "pngw", "jgw", "jpgw", "jpegw", "tfw", "tifw", "tiffw", "wld"])
}

/// Whether a file beside an image says where it is.
pub fn has_georeferencing_sidecar(image: &Path) -> bool {
    let in_gdal_file = |path: PathBuf| text::head(&path).is_ok_and(|head| head.contains("<GeoTransform"));
    world_file(image).is_some() || sidecar(image, &["aux.xml"]).is_some_and(in_gdal_file)
}

/// A world file's six lines give the steps, then the centre of the first pixel.
pub(super) fn geo_transform(context: &ReadContext) -> Result<GeoTransform> {
    let remedy = "put its world file (.pgw, .jgw, .tfw or .wld) beside it";
    let path = world_file(&context.input.nominal_path)
        .ok_or_else(|| context.error("nothing says where on Earth it is", remedy))?;
    let numbers: Option<Vec<f64>> =
        text::read_at_most(&path, text::SHORT_BYTES)?.split_whitespace().map(table::number).collect();
    match numbers.as_deref() {
        Some(&[a, d, b, e, x, y]) => Ok((Vector2::new(x, y), Matrix2::new(a, b, d, e))),
        _ => Err(Error::file(&path, "a world file has six numbers, and this does not", "export it again")),
    }
}

pub fn read(context: &ReadContext) -> Result<Imagery> {
    let band = Band::default().with_sidecar(context)?;
    let geo_transform = band.geo_transform.map_or_else(|| geo_transform(context), Ok)?;
    let crs = context.crs(band.crs_name.as_deref())?.without_heights();
    let remedy = "download it again, or if it is that large, convert it to a tiled GeoTIFF";
    let image = picture::decode(&file::read(&context.input.path, file::LARGEST_BYTES)?)
        .map_err(|cause| context.error(format!("cannot decode it ({cause})"), remedy))?;
    let mut raster = Raster::blank(
        context,
        crs,
        [image.width() as usize, image.height() as usize],
        geo_transform,
        u64::MAX,
        [0; 4],
    )?;
    raster.samples.iter_mut().zip(image.pixels()).for_each(|(sample, (.., pixel))| *sample = pixel.0);
    Ok(raster)
}
