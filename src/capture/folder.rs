//! A folder of images, in the order that a person would count them: `2.jpg` before `10.jpg`.

use std::path::{Path, PathBuf};

use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult, RgbImage};

use super::photo::Photo;
use crate::base::{Error, IoContext, Result};

pub fn is_image(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    !hidden && ["jpg", "jpeg", "png", "tif", "tiff", "bmp", "webp"].iter().any(|known| extension == *known)
}

/// The images of a folder. There is at least one, and they share their size.
pub(super) fn list(folder: &Path) -> Result<Vec<Photo>> {
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.reading(folder)?;
    files.retain(|path| is_image(path) && path.is_file());
    files.sort_by(|a, b| {
        natord::compare_ignore_case(&a.to_string_lossy(), &b.to_string_lossy()).then(a.cmp(b))
    });
    let photos = files.iter().map(|file| describe(file)).collect::<Result<Vec<_>>>()?;
    let Some(first) = photos.first() else {
        return Err(Error::file(
            folder,
            "the folder holds no images",
            "give the folder of the JPEG or PNG frames",
        ));
    };
    if let Some(odd) = photos.iter().find(|photo| photo.size != first.size) {
        let ([w, h], [width, height]) = (odd.size, first.size);
        let cause = format!("it is {w}×{h}, but {} is {width}×{height}", first.path.display());
        return Err(Error::file(&odd.path, cause, "all frames need one size: resize it or move it away"));
    }
    Ok(photos)
}

fn describe(path: &Path) -> Result<Photo> {
    with_decoder(path, |mut decoder| {
        let (width, height) = decoder.dimensions();
        let turned = matches!(decoder.orientation()?.to_exif(), 5..=8);
        let size = if turned { [height, width] } else { [width, height] }.map(|side| side as usize);
        Ok(Photo::read(path, size, &decoder.xmp_metadata().ok().flatten().unwrap_or_default()))
    })
}

pub(super) fn load(path: &Path) -> Result<RgbImage> {
    decode(path).map(DynamicImage::into_rgb8)
}

/// Turned upright, as its EXIF says.
pub(super) fn decode(path: &Path) -> Result<DynamicImage> {
    with_decoder(path, |mut decoder| {
        let orientation = decoder.orientation()?;
        let mut image = DynamicImage::from_decoder(decoder)?;
        image.apply_orientation(orientation);
        Ok(image)
    })
}

fn with_decoder<T>(path: &Path, read: impl FnOnce(Box<dyn ImageDecoder>) -> ImageResult<T>) -> Result<T> {
    let reader = ImageReader::open(path).and_then(ImageReader::with_guessed_format).reading(path)?;
    reader.into_decoder().and_then(|decoder| read(Box::new(decoder))).map_err(|error| {
        let cause = format!("the image is damaged ({})", error.to_string().trim());
        Error::file(path, cause, "replace it or move it out of the folder")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn images_come_in_natural_order_and_other_files_are_skipped() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["f10.png", "F2.PNG", "f1.png"] {
            RgbImage::new(4, 2).save_with_format(folder.path().join(name), image::ImageFormat::Png).unwrap();
        }
        for name in ["._f1.png", "notes.txt"] {
            std::fs::write(folder.path().join(name), "not an image").unwrap();
        }
        let (files, sizes): (Vec<_>, Vec<_>) =
            list(folder.path()).unwrap().into_iter().map(|photo| (photo.path, photo.size)).unzip();
        assert_eq!(files, ["f1.png", "F2.PNG", "f10.png"].map(|name| folder.path().join(name)));
        assert_eq!(sizes, [[4, 2]; 3]);
    }
}
