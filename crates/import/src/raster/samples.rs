//! The samples of one image in a TIFF file as they are stored, one tile or strip at a time.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use tiff::TiffError;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::{ByteOrder, Tag};

/// Values of `PhotometricInterpretation`.
pub const WHITE_IS_ZERO: u8 = 0;
const BLACK_IS_ZERO: u8 = 1;
pub const PALETTE: u8 = 3;
const MASK: u8 = 4;
pub const Y_CB_CR: u8 = 6;
/// The `NewSubfileType` of a mask at full resolution.
const MASK_SUBFILE: u32 = 4;
/// An image, its mask, and overviews of both are fewer.
const MAX_IMAGES: usize = 64;

/// A file in which one image claims to be plain grey. The crate refuses palettes and masks, and inverts others.
pub struct GreyscaleReader {
    file: BufReader<File>,
    position: u64,
    /// Of the byte that gives the interpretation.
    replaced: Option<u64>,
}

impl Read for GreyscaleReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        let ahead = self.replaced.and_then(|at| usize::try_from(at.checked_sub(self.position)?).ok());
        if let Some(byte) = ahead.and_then(|ahead| buffer[..length].get_mut(ahead)) {
            *byte = BLACK_IS_ZERO;
        }
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for GreyscaleReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}

/// One image of a TIFF file.
pub struct Samples {
    pub tiff: Decoder<GreyscaleReader>,
    pub size: [usize; 2],
    pub bands: usize,
    pub bits: u8,
    pub interpretation: u8,
}

fn decoder(path: &Path, index: usize, replaced: Option<u64>) -> Result<Decoder<GreyscaleReader>, TiffError> {
    let mut tiff =
        Decoder::new(GreyscaleReader { file: BufReader::new(File::open(path)?), position: 0, replaced })?;
    if index > 0 {
        tiff.seek_to_image(index)?;
    }
    Ok(tiff)
}

/// Where in the file the low byte of the current image's interpretation is.
fn interpretation_at(tiff: &mut Decoder<GreyscaleReader>) -> io::Result<Option<u64>> {
    tiff.goto_offset_u64(2)?;
    let is_big = tiff.read_short()? == 43;
    let [count_bytes, entry_bytes, value_at] = if is_big { [8, 20, 12] } else { [2, 12, 8] };
    let low_byte = u64::from(tiff.byte_order() == ByteOrder::BigEndian);
    let Some(directory) = tiff.ifd_pointer() else { return Ok(None) };
    for entry in (0..u64::from(u16::MAX)).map(|number| directory.0 + count_bytes + number * entry_bytes) {
        tiff.goto_offset_u64(entry)?;
        if tiff.read_short()? == Tag::PhotometricInterpretation.to_u16() {
            return Ok(Some(entry + value_at + low_byte));
        }
    }
    Ok(None)
}

impl Samples {
    pub fn open(path: &Path, index: usize) -> Result<Self, TiffError> {
        let mut tiff = decoder(path, index, None)?;
        let interpretation = tiff.get_tag_unsigned(Tag::PhotometricInterpretation).unwrap_or(BLACK_IS_ZERO);
        if [WHITE_IS_ZERO, PALETTE, MASK].contains(&interpretation) {
            tiff = decoder(path, index, interpretation_at(&mut tiff)?)?;
        }
        let size = <[u32; 2]>::from(tiff.dimensions()?).map(|side| side as usize);
        let colour = tiff.colortype()?;
        Ok(Self { tiff, size, bands: colour.num_samples().into(), bits: colour.bit_depth(), interpretation })
    }

    /// The mask of a file's first image, if one lies within the file.
    pub fn mask_within(path: &Path) -> Result<Option<Self>, TiffError> {
        let mut tiff = decoder(path, 0, None)?;
        for index in 1..MAX_IMAGES {
            // A broken overview does no harm.
            if !tiff.more_images() || tiff.next_image().is_err() {
                break;
            } else if tiff.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind == MASK_SUBFILE) {
                return Self::open(path, index).map(Some);
            }
        }
        Ok(None)
    }

    /// A sparse file leaves out the chunks that have no data.
    fn stored_bytes(&mut self) -> Vec<u64> {
        let tiles = self.tiff.get_tag_u64_vec(Tag::TileByteCounts);
        tiles.or_else(|_| self.tiff.get_tag_u64_vec(Tag::StripByteCounts)).unwrap_or_default()
    }

    /// Decodes one chunk, so that a false header fails before the whole raster is allocated.
    pub fn try_one_chunk(&mut self) -> Result<(), TiffError> {
        let sizes = self.stored_bytes();
        let first = (0..sizes.len().max(1)).find(|&chunk| sizes.get(chunk) != Some(&0));
        first.map_or(Ok(()), |first| self.tiff.read_chunk(first as u32).map(drop))
    }

    /// Gives each stored sample's pixel, band and value.
    pub fn each(
        &mut self,
        should_continue: &dyn Fn() -> bool,
        visit: &mut dyn FnMut(usize, usize, f64),
    ) -> Result<(), TiffError> {
        let [width, height] = self.size;
        let [chunk_width, chunk_height] =
            <[u32; 2]>::from(self.tiff.chunk_dimensions()).map(|side| side.max(1) as usize);
        let across = width.div_ceil(chunk_width);
        let down = height.div_ceil(chunk_height);
        let is_planar = self.tiff.get_tag_u32(Tag::PlanarConfiguration).is_ok_and(|kind| kind == 2);
        let planes = if is_planar { self.bands } else { 1 };
        let sizes = self.stored_bytes();
        let stored = (0..planes * across * down).filter(|&chunk| sizes.get(chunk) != Some(&0));
        for chunk in stored.take_while(|_| should_continue()) {
            let left = chunk % across * chunk_width;
            let top = chunk / across % down * chunk_height;
            let columns = chunk_width.min(width - left);
            let rows = chunk_height.min(height - top);
            let values = self.tiff.read_chunk(chunk as u32)?;
            let (count, value) = match &values {
                DecodingResult::U8(bytes) if self.bits < 8 => {
                    unpacked(bytes, self.bits.into(), columns * self.bands / planes)
                }
                _ => widened(&values),
            };
            let per_pixel = (count / (columns * rows)).clamp(1, self.bands / planes);
            for row in 0..rows.min(count / (columns * per_pixel)) {
                for (column, band) in
                    (0..columns).flat_map(|column| (0..per_pixel).map(move |band| (column, band)))
                {
                    let value = value((row * columns + column) * per_pixel + band);
                    visit((top + row) * width + left + column, band + chunk / (across * down), value);
                }
            }
        }
        Ok(())
    }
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

/// The same for samples of under 8 bits, of which each row starts on a new byte.
fn unpacked(bytes: &[u8], bits: usize, per_row: usize) -> Widened<'_> {
    let row_bytes = (per_row * bits).div_ceil(8).max(1);
    let value = move |at: usize| {
        let first = at / per_row * row_bytes * 8 + at % per_row * bits;
        f64::from(
            (first..first + bits).fold(0, |value, bit| 2 * value + (bytes[bit / 8] >> (7 - bit % 8) & 1)),
        )
    };
    (bytes.len() / row_bytes * per_row, Box::new(value))
}
