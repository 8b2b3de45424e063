//! A texture whose mip levels are stored, and paged, each on its own.

use std::io::Cursor;

use eigendrive_core::Result;
use eigendrive_core::store::{Extent, Malformed};
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ImageReader, Limits, RgbImage, RgbaImage, imageops};
use serde::{Deserialize, Serialize};

use crate::Sink;

const LARGEST_SIDE: u32 = 4096;
/// The coarsest level is at most this wide and high. Beyond it, vertex colour is used.
const CUT_OFF_SIDE: u32 = 16;
/// Smaller images are seen greatly magnified, where JPEG's blocks would show.
const LOSSLESS_SIDE: u32 = 65;

/// Where an image's mip levels are stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Texture {
    /// The width and height of the first level, in texels.
    pub size: [u32; 2],
    /// A JPEG or PNG image each, half the size of the one before, rounded down.
    pub levels: Vec<Extent>,
}

impl Texture {
    /// Writes an image and its mip levels to `sink`, halving it first until it is at most 4096 texels a side.
    pub fn store(mut image: RgbImage, sink: &dyn Sink) -> Result<Self> {
        while image.width().max(image.height()) > LARGEST_SIDE {
            image = halved(&image);
        }
        let size = [image.width(), image.height()];
        let mut levels = vec![sink.put(&encode_image(&image))?];
        while image.width().max(image.height()) > CUT_OFF_SIDE {
            image = halved(&image);
            levels.push(sink.put(&encode_image(&image))?);
        }
        Ok(Self { size, levels })
    }

    /// The width and height of a mip level, in texels.
    pub(crate) fn size_at(&self, level: usize) -> [u32; 2] {
        self.size.map(|side| (side >> level).max(1))
    }

    pub(super) fn is_valid(&self) -> bool {
        let longest = self.size[0].max(self.size[1]);
        (1..=LARGEST_SIDE).contains(&longest)
            && (1..=longest.ilog2() as usize + 1).contains(&self.levels.len())
    }
}

fn halved(image: &RgbImage) -> RgbImage {
    imageops::thumbnail(image, (image.width() / 2).max(1), (image.height() / 2).max(1))
}

pub(super) fn encode_image(image: &RgbImage) -> Vec<u8> {
    let mut bytes = Vec::new();
    let written = if image.width().max(image.height()) <= LOSSLESS_SIDE {
        image.write_with_encoder(PngEncoder::new_with_quality(
            &mut bytes,
            CompressionType::Fast,
            FilterType::Paeth,
        ))
    } else {
        image.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, 90))
    };
    written.map(|()| bytes).expect("an image of at most 4096 pixels a side can be written to memory")
}

pub(super) fn decode_image(bytes: &[u8]) -> Result<RgbaImage, Malformed> {
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(|_| Malformed)?;
    let mut limits = Limits::default();
    limits.max_image_width = Some(LARGEST_SIDE);
    limits.max_image_height = Some(LARGEST_SIDE);
    reader.limits(limits);
    reader.decode().map(|image| image.into_rgba8()).map_err(|_| Malformed)
}
