//! The `.street` file: a header chunk and one chunk for each segment. `docs/street-format.md` specifies it.

use std::ops::RangeInclusive;
use std::path::Path;

use eigendrive_core::store::{
    ByteReader, ByteWriter, Container, ContainerFile, ContainerWriter, Extent, Format, Malformed, Tag,
};
use eigendrive_core::{Error, ErrorKind, Progress, Result};
use image::RgbImage;
use rayon::prelude::*;

use crate::{Header, Segment, Sheet, Surface, residual};

const FORMAT: Format =
    Format { name: ".street file", tag: *b"STRT", version: 3, made_by: "eigendrive compress" };
const HEADER: Tag = *b"HEAD";
const SEGMENT: Tag = *b"SEGM";
const RESIDUAL: Tag = *b"RESD";
/// A long halt in traffic gives a segment many sheets of what moved.
const MAX_SHEETS: usize = 1 << 16;

/// An open `.street` file. It is memory-mapped, and a segment is read only when it is needed.
pub struct Street {
    container: Container,
    header: Header,
    segment_chunks: Vec<Extent>,
    /// One for each frame, or none.
    residual_chunks: Vec<Extent>,
}

impl ContainerFile for Street {
    fn container(&self) -> &Container {
        &self.container
    }
}

impl Street {
    /// Opens a street and checks its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::in_container(Container::open(path.as_ref(), FORMAT)?)
    }

    /// Whether a file starts as a street does.
    #[doc(hidden)]
    pub fn is_at(path: &Path) -> bool {
        FORMAT.matches(path)
    }

    /// Opens a street that is stored whole inside another file.
    #[doc(hidden)]
    pub fn inside(outer: &Container, extent: Extent) -> Result<Self> {
        Self::in_container(outer.inner(extent, FORMAT)?)
    }

    fn in_container(container: Container) -> Result<Self> {
        let chunk = container.find(HEADER).next().ok_or_else(|| container.damaged("it has no header"))?;
        let header = Header::from_bytes(container.read(chunk)?)
            .map_err(|_| container.damaged("its header is invalid"))?;
        let segment_chunks: Vec<_> = container.find(SEGMENT).collect();
        if segment_chunks.len() != header.segment_count() {
            return Err(container.damaged("segments are missing"));
        }
        let residual_chunks: Vec<_> = container.find(RESIDUAL).collect();
        if ![0, header.frames.len()].contains(&residual_chunks.len()) {
            return Err(container.damaged("residuals are missing"));
        }
        Ok(Self { container, header, segment_chunks, residual_chunks })
    }

    /// The number of frames in the capture.
    pub fn frames(&self) -> usize {
        self.header.frames.len()
    }

    /// The distance that the camera travelled, in metres.
    pub fn length_m(&self) -> f64 {
        self.header.length_m()
    }

    /// The size of the file.
    pub fn bytes(&self) -> u64 {
        self.file().len() as u64
    }

    /// Checks every checksum, and that every segment decodes.
    pub fn verify(&self, progress: &Progress) -> Result<()> {
        self.check_sums()?;
        progress.begin("Verifying", self.segment_chunks.len() + self.residual_chunks.len());
        for index in 0..self.segment_chunks.len() {
            self.segment(index).and_then(|_| progress.step())?;
        }
        let [width, height] = self.header.framing.size(&self.header.lens).map(|side| side as u32);
        for frame in 0..self.residual_chunks.len() {
            self.add_residual(frame, &mut RgbImage::new(width, height)).and_then(|()| progress.step())?;
        }
        Ok(())
    }

    /// Corrects a frame of playback, in the capture's own size, by its residual if the street has one.
    #[doc(hidden)]
    pub fn add_residual(&self, frame: usize, picture: &mut RgbImage) -> Result<()> {
        let Some(&chunk) = self.residual_chunks.get(frame) else { return Ok(()) };
        residual::add_to(picture, self.container.read(chunk)?)
            .map_err(|_| self.container.damaged(format!("the residual of frame {frame} does not decode")))
    }

    /// How much of the file the residuals take.
    #[doc(hidden)]
    pub fn residual_bytes(&self) -> u64 {
        self.residual_chunks.iter().map(|chunk| chunk.length).sum()
    }

    #[doc(hidden)]
    pub fn check_sums(&self) -> Result<()> {
        self.container.check_sums(&Progress::default())
    }

    #[doc(hidden)]
    pub fn file(&self) -> &[u8] {
        self.container.whole()
    }

    #[doc(hidden)]
    pub fn path(&self) -> &Path {
        self.container.path()
    }

    #[doc(hidden)]
    pub fn version(&self) -> u32 {
        self.container.version()
    }

    #[doc(hidden)]
    pub fn header(&self) -> &Header {
        &self.header
    }

    #[doc(hidden)]
    #[tracing::instrument(name = "decode_segment", level = "debug", skip_all, fields(index = index))]
    pub fn segment(&self, index: usize) -> Result<Segment> {
        let sheets = self.coded_sheets(index)?.into_par_iter().map(|coded| coded.decode());
        Ok(Segment { sheets: sheets.collect::<Result<_>>()? })
    }

    #[doc(hidden)]
    pub fn coded_sheets(&self, segment: usize) -> Result<Vec<CodedSheet<'_>>> {
        let coded = |bytes| {
            let (surface, frames) = Sheet::summary_in(bytes).map_err(|_| self.invalid(segment))?;
            Ok(CodedSheet { street: self, segment, surface, frames, bytes })
        };
        self.sheet_blocks(segment)?.into_iter().map(coded).collect()
    }

    /// Those that a street of its kind may have.
    #[doc(hidden)]
    pub fn surfaces(&self) -> Vec<Surface> {
        Surface::ALL.into_iter().filter(|surface| surface.has_cells() == self.header.is_layered()).collect()
    }

    /// The sheet that has what moved in a frame, if anything did.
    #[doc(hidden)]
    pub fn moving_in(&self, frame: u32) -> Result<Option<CodedSheet<'_>>> {
        let keys = &self.header.key_frames;
        let Some(&key) = keys[..keys.partition_point(|&key| key <= frame)].last() else { return Ok(None) };
        let sheets = self.coded_sheets(self.header.segment_at(self.header.frames[key as usize].station_m))?;
        Ok(sheets.into_iter().find(|sheet| sheet.surface == Surface::Moving && sheet.frames.contains(&frame)))
    }

    fn sheet_blocks(&self, index: usize) -> Result<Vec<&[u8]>> {
        let blocks = ByteReader(self.container.read(self.segment_chunks[index])?).list(ByteReader::block);
        let few = |blocks: Vec<_>| Malformed::unless(blocks.len() <= MAX_SHEETS).map(|()| blocks);
        blocks.and_then(few).map_err(|_| self.invalid(index))
    }

    fn invalid(&self, index: usize) -> Error {
        self.container.damaged(format!("segment {index} does not decode"))
    }
}

/// A sheet as the file holds it.
pub struct CodedSheet<'a> {
    street: &'a Street,
    /// The index of the segment that it belongs to.
    pub segment: usize,
    /// Which kind of sheet it is, known without decoding it.
    pub surface: Surface,
    /// For cells: from their frame to their last view.
    pub frames: RangeInclusive<u32>,
    /// The entropy-coded stream.
    pub bytes: &'a [u8],
}

impl CodedSheet<'_> {
    /// Decodes its geometry and all its patches.
    pub fn decode(&self) -> Result<Sheet> {
        Sheet::from_bytes(self.bytes, self.street.header.lens, self.street.frames())
            .map_err(|_| self.street.invalid(self.segment))
    }
}

impl Segment {
    /// The contents of its chunk.
    pub fn into_bytes(self) -> Result<Vec<u8>> {
        let blocks: Result<Vec<_>, _> = self.sheets.into_par_iter().map(Sheet::into_bytes).collect();
        let blocks = blocks.map_err(|_| {
            Error::setup("a segment is too finely divided to be stored", "compress smaller frames")
                .with_kind(ErrorKind::InvalidInput)
        })?;
        let mut out = ByteWriter::default();
        out.u32(blocks.len() as u32);
        blocks.iter().for_each(|block| out.block(block));
        Ok(out.0)
    }
}

/// Writes segments in order, and then the header.
pub struct StreetWriter(ContainerWriter);

impl StreetWriter {
    /// Starts a file, which appears at `path` only when it is finished.
    pub fn create(path: &Path) -> Result<Self> {
        ContainerWriter::create(path, FORMAT).map(Self)
    }

    /// Takes what [`Segment::into_bytes`] gives.
    pub fn append(&mut self, segment: &[u8]) -> Result<()> {
        self.0.append(SEGMENT, segment)
    }

    /// Takes what [`Header::to_bytes`] gives.
    pub fn finish(mut self, header: &[u8]) -> Result<()> {
        self.0.append(HEADER, header)?;
        self.0.finish()
    }
}

/// Copies a street, and adds a residual for each of its frames in order.
pub struct ResidualWriter(ContainerWriter);

impl ResidualWriter {
    /// Starts a file, which appears at `path` only when it is finished.
    pub fn create(street: &Street, path: &Path) -> Result<Self> {
        let mut writer = ContainerWriter::create(path, FORMAT)?;
        for tag in [SEGMENT, HEADER] {
            for chunk in street.container.find(tag) {
                writer.append(tag, street.container.read(chunk)?)?;
            }
        }
        Ok(Self(writer))
    }

    /// Takes what [`residual::encode`] gives.
    pub fn append(&mut self, residual: &[u8]) -> Result<()> {
        self.0.append(RESIDUAL, residual)
    }

    /// Moves the file into place.
    pub fn finish(self) -> Result<()> {
        self.0.finish()
    }
}
