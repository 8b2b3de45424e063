//! Decodes an image file after checking that the size in its header is plausible.

use std::io::{BufRead, Cursor, Seek};

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

/// Holds a panorama of 16384×8192 pixels at 16 bits a channel.
const LARGEST_BYTES: u64 = 1 << 30;
/// Even a blank JPEG spends a bit on each block of 64 pixels. Its decoder pads out one that has fewer.
const JPEG_PIXELS_PER_BYTE: u64 = 1024;

/// A decoder whose image can be held, for a file of `length` bytes. The error is the cause.
pub fn decoder<'a>(file: impl BufRead + Seek + 'a, length: u64) -> Result<impl ImageDecoder + 'a, String> {
    let reader = ImageReader::new(file).with_guessed_format().map_err(cause)?;
    let is_jpeg = reader.format() == Some(ImageFormat::Jpeg);
    let decoder = reader.into_decoder().map_err(cause)?;
    let (width, height) = decoder.dimensions();
    if decoder.total_bytes() > LARGEST_BYTES {
        Err(format!("its {width}×{height} pixels are more than the limit of {} MiB", LARGEST_BYTES >> 20))
    } else if is_jpeg && u64::from(width) * u64::from(height) > JPEG_PIXELS_PER_BYTE * length {
        Err(format!("it cannot hold the {width}×{height} pixels that it claims"))
    } else {
        Ok(decoder)
    }
}

/// Decodes an image as its pixels are stored, whatever its EXIF says. The error is the cause.
pub fn decode(bytes: &[u8]) -> Result<DynamicImage, String> {
    DynamicImage::from_decoder(decoder(Cursor::new(bytes), bytes.len() as u64)?).map_err(cause)
}

/// Decodes an image and turns it as its EXIF says. The error is the cause.
pub fn decode_upright(bytes: &[u8]) -> Result<DynamicImage, String> {
    let mut decoder = decoder(Cursor::new(bytes), bytes.len() as u64)?;
    let orientation = decoder.orientation().map_err(cause)?;
    let mut image = DynamicImage::from_decoder(decoder).map_err(cause)?;
    image.apply_orientation(orientation);
    Ok(image)
}

fn cause(error: impl ToString) -> String {
    error.to_string().trim().to_owned()
}
