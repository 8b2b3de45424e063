//! A folder of images, in the order that a person would count them: `2.jpg` before `10.jpg`.

use std::path::{Path, PathBuf};

use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult, RgbImage};

use crate::base::{Error, IoContext, Result};

pub fn is_image(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    !hidden && ["jpg", "jpeg", "png", "tif", "tiff", "bmp", "webp"].iter().any(|known| extension == *known)
}

/// The images of a folder, and the size that they all share.
pub(super) fn list(folder: &Path) -> Result<(Vec<PathBuf>, [usize; 2])> {
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.reading(folder)?;
    files.retain(|path| is_image(path) && path.is_file());
    files.sort_by(|a, b| {
        natord::compare_ignore_case(&a.to_string_lossy(), &b.to_string_lossy()).then(a.cmp(b))
    });
    let Some(first) = files.first() else {
        return Err(Error::file(
            folder,
            "the folder holds no images",
            "give the folder of the JPEG or PNG frames",
        ));
    };
    let [width, height] = size(first)?;
    for file in &files[1..] {
        let [w, h] = size(file)?;
        if [w, h] != [width, height] {
            let cause = format!("it is {w}×{h}, but {} is {width}×{height}", first.display());
            return Err(Error::file(file, cause, "all frames need one size: resize it or move it away"));
        }
    }
    Ok((files, [width, height]))
}

fn size(path: &Path) -> Result<[usize; 2]> {
    with_decoder(path, |mut decoder| {
        let (width, height) = decoder.dimensions();
        let turned = matches!(decoder.orientation()?.to_exif(), 5..=8);
        Ok(if turned { [height, width] } else { [width, height] }.map(|side| side as usize))
    })
}

pub(super) fn load(path: &Path) -> Result<RgbImage> {
    with_decoder(path, |mut decoder| {
        let orientation = decoder.orientation()?;
        let mut image = DynamicImage::from_decoder(decoder)?;
        image.apply_orientation(orientation);
        Ok(image.into_rgb8())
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
        let (files, size) = list(folder.path()).unwrap();
        assert_eq!(files, ["f1.png", "F2.PNG", "f10.png"].map(|name| folder.path().join(name)));
        assert_eq!(size, [4, 2]);
    }
}
