//! A folder of images, in the order that a person would count them: `2.jpg` before `10.jpg`.

use std::collections::HashSet;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use eigendrive_core::{Error, Faults, IoContext, Result, file, picture};
use image::{DynamicImage, ImageDecoder, RgbImage};

use super::photo::Photo;

/// Pictures that cameras save, and that we cannot read.
const UNREAD: [&str; 10] = ["heic", "heif", "avif", "jxl", "dng", "gpr", "insp", "cr3", "nef", "arw"];

/// Whether the extension is that of an image that can be read. A hidden file is never one.
pub fn is_image(path: &Path) -> bool {
    has_extension(path, &["jpg", "jpeg", "png", "tif", "tiff", "bmp", "webp"])
}

/// Hidden files have none.
fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    !hidden && extensions.iter().any(|known| extension == *known)
}

/// The images of a folder. There is at least one, and they share their size.
pub(super) fn list(folder: &Path, faults: &mut Faults) -> Result<Vec<Photo>> {
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let (mut files, others): (Vec<_>, Vec<_>) = Vec::<PathBuf>::into_iter(entries.reading(folder)?)
        .partition(|path| is_image(path) && path.is_file());
    // A camera may save each picture twice, once raw.
    let stems: HashSet<_> = files.iter().map(|file| file.file_stem()).collect();
    let unread =
        others.iter().filter(|path| has_extension(path, &UNREAD) && !stems.contains(&path.file_stem()));
    faults.add("picture in HEIF, AVIF, JPEG XL or a raw format, left out", unread.count());
    files.sort_by(|a, b| {
        natord::compare_ignore_case(&a.to_string_lossy(), &b.to_string_lossy()).then(a.cmp(b))
    });
    let photos = files.iter().map(|file| describe(file)).collect::<Result<Vec<_>>>()?;
    let Some(first) = photos.first() else {
        let why = faults.summary().map_or(String::new(), |summary| format!(" ({summary})"));
        let cause = format!("the folder holds no images{why}");
        return Err(Error::file(folder, cause, "give the folder of the JPEG or PNG frames"));
    };
    if let Some(odd) = photos.iter().find(|photo| photo.size != first.size) {
        let [w, h] = odd.size;
        let [width, height] = first.size;
        let cause = format!("it is {w}×{h}, but {} is {width}×{height}", first.path.display());
        return Err(Error::file(&odd.path, cause, "all frames need one size: resize it or move it away"));
    }
    Ok(photos)
}

fn describe(path: &Path) -> Result<Photo> {
    let file = file::open(path)?;
    let length = file.metadata().reading(path)?.len();
    let mut decoder = picture::decoder(BufReader::new(file), length).map_err(|cause| damaged(path, cause))?;
    let (width, height) = decoder.dimensions();
    let turned = matches!(decoder.orientation().map_err(|error| damaged(path, error))?.to_exif(), 5..=8);
    let size = if turned { [height, width] } else { [width, height] }.map(|side| side as usize);
    Ok(Photo::read(path, size, &decoder.xmp_metadata().ok().flatten().unwrap_or_default()))
}

pub(super) fn load(path: &Path) -> Result<RgbImage> {
    decode(path).map(DynamicImage::into_rgb8)
}

/// Turned upright, as its EXIF says.
pub(super) fn decode(path: &Path) -> Result<DynamicImage> {
    picture::decode_upright(&file::read(path, file::LARGEST_BYTES)?).map_err(|cause| damaged(path, cause))
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::file(path, format!("the image is damaged ({cause})"), "replace it or move it out of the folder")
}
