//! A file of tagged chunks with 64-bit offsets, in which a checksum covers every byte.
//!
//! The table comes last, so a writer streams. A reader maps the file and checks a chunk when it is first
//! needed, so opening costs the same at any size. `docs/street-format.md` gives the layout.

use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crc32fast::Hasher;
use memmap2::Mmap;

use super::format::checksum_passes;
use super::{AtomicFile, ByteReader, ByteWriter, Extent, Format, Malformed, Tag};
use crate::{Error, IoContext, Progress, Result, file};

const HEADER_BYTES: usize = 16;
const FOOTER_BYTES: usize = 12;
/// How much of a large chunk is read between two reports of progress.
const PIECE_BYTES: usize = 16 << 20;

/// Streams chunks into a new [`Container`] file, which appears only when it is finished.
pub struct ContainerWriter {
    file: BufWriter<AtomicFile>,
    path: PathBuf,
    header: Vec<u8>,
    table: ByteWriter,
    offset: u64,
    /// Where the chunk being written starts, and its checksum so far.
    open: (u64, Hasher),
}

impl ContainerWriter {
    /// Starts the file with the header of `format`.
    pub fn create(path: &Path, format: Format) -> Result<Self> {
        let header = format.header();
        let offset = HEADER_BYTES as u64;
        let mut file = BufWriter::with_capacity(1 << 20, AtomicFile::create(path)?);
        file.write_all(&header).writing(path)?;
        Ok(Self {
            file,
            path: path.to_owned(),
            header,
            table: ByteWriter::default(),
            offset,
            open: (offset, Hasher::new()),
        })
    }

    /// Adds to the chunk being written. The bytes can be read and checked on their own by their extent.
    pub fn put(&mut self, bytes: &[u8]) -> Result<Extent> {
        let extent = Extent::of(bytes, self.offset);
        self.open.1.combine(&Hasher::new_with_initial_len(extent.checksum, extent.length));
        self.offset += extent.length;
        self.file.write_all(bytes).map(|()| extent).writing(&self.path)
    }

    /// Ends the chunk being written.
    pub fn end_chunk(&mut self, tag: Tag) {
        let (start, hasher) = std::mem::replace(&mut self.open, (self.offset, Hasher::new()));
        self.table.0.extend(tag);
        self.table.u32(hasher.finalize());
        self.table.u64(start);
        self.table.u64(self.offset - start);
    }

    /// Adds `bytes` to the chunk being written, and ends it.
    pub fn append(&mut self, tag: Tag, bytes: &[u8]) -> Result<()> {
        self.put(bytes).map(|_| self.end_chunk(tag))
    }

    /// Writes the table of chunks and moves the file into place.
    pub fn finish(mut self) -> Result<()> {
        self.table.u64(self.offset);
        self.table.u32(checksum(&self.header, &self.table.0));
        self.file.write_all(&self.table.0).writing(&self.path)?;
        self.file.into_inner().map_err(|failure| failure.into_error()).writing(&self.path)?.commit()
    }
}

fn checksum(header: &[u8], table: &[u8]) -> u32 {
    let mut hasher = Hasher::new();
    hasher.update(header);
    hasher.update(table);
    hasher.finalize()
}

/// A memory-mapped file of tagged, checksummed chunks.
pub struct Container {
    path: PathBuf,
    format: Format,
    version: u32,
    map: Arc<Mmap>,
    /// All of the map, unless this container lies inside another.
    span: Range<usize>,
    entries: Vec<(Tag, Extent)>,
}

impl Container {
    /// Maps a file, and checks its header and its table but not its chunks.
    pub fn open(path: &Path, format: Format) -> Result<Self> {
        let metadata = path.metadata().reading(path)?;
        if !metadata.is_file() || metadata.len() < HEADER_BYTES as u64 {
            return Err(format.wrong_format(path));
        }
        // SAFETY: the map is read-only, and we replace files by renaming, never in place, so the bytes
        // behind it do not change.
        let map = unsafe { Mmap::map(&file::open(path)?) }.reading(path)?;
        Self::over(path, format, 0..map.len(), Arc::new(map))
    }

    /// Opens a whole file that is stored inside this one.
    pub fn inner(&self, extent: Extent, format: Format) -> Result<Self> {
        Self::over(&self.path, format, self.range(extent)?, Arc::clone(&self.map))
    }

    fn over(path: &Path, format: Format, span: Range<usize>, map: Arc<Mmap>) -> Result<Self> {
        let version = format.version_in(&map[span.clone()]).ok_or_else(|| format.wrong_format(path))?;
        let mut container = Self { path: path.to_owned(), format, version, map, span, entries: Vec::new() };
        container.entries = read_table(container.whole(), path)
            .map_err(|_| container.damaged("it is cut short or its table is corrupt"))?;
        format.accept(version, path).map(|()| container)
    }

    /// The file on disk, which for an inner container is the outer one's.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The version of the format that the file was written in.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// Every byte, unchecked.
    pub fn whole(&self) -> &[u8] {
        &self.map[self.span.clone()]
    }

    /// The chunks that carry `tag`, in file order.
    pub fn find(&self, tag: Tag) -> impl Iterator<Item = Extent> {
        self.entries.iter().filter(move |entry| entry.0 == tag).map(|entry| entry.1)
    }

    /// Bytes that have passed their checksum.
    pub fn read(&self, extent: Extent) -> Result<&[u8]> {
        self.read_ahead(extent);
        let bytes = &self.map[self.range(extent)?];
        if extent.covers(bytes, &self.path) { Ok(bytes) } else { Err(self.checksum_error(extent)) }
    }

    /// Hands a chunk of any size to `take` piece by piece, and checks it at its end.
    pub fn stream(
        &self,
        extent: Extent,
        stage: &'static str,
        progress: &Progress,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let pieces = self.map[self.range(extent)?].chunks(PIECE_BYTES);
        let mut hasher = Hasher::new();
        progress.begin(stage, pieces.len());
        #[cfg(unix)]
        let _ = self
            .range(extent)
            .map(|range| self.map.advise_range(memmap2::Advice::Normal, range.start, range.len()));
        for piece in pieces {
            hasher.update(piece);
            take(piece).and_then(|()| progress.step())?;
        }
        if checksum_passes(extent.checksum, hasher.finalize(), &self.path) {
            Ok(())
        } else {
            Err(self.checksum_error(extent))
        }
    }

    /// Reads every chunk and checks its checksum.
    pub fn check_sums(&self, progress: &Progress) -> Result<()> {
        self.entries
            .iter()
            .try_for_each(|&(_, extent)| self.stream(extent, "Checking sums", progress, |_| Ok(())))
    }

    /// Stops the system from reading on past what is asked for. It may read megabytes for each small extent.
    pub fn expect_scattered_reads(&self) {
        #[cfg(unix)]
        let _ = self.map.advise(memmap2::Advice::Random);
    }

    /// Asks the system to start reading, so that a batch of extents costs one wait.
    #[cfg_attr(not(unix), expect(unused_variables))]
    pub fn read_ahead(&self, extent: Extent) {
        #[cfg(unix)]
        if let Ok(range) = self.range(extent) {
            let _ = self.map.advise_range(memmap2::Advice::WillNeed, range.start, range.len());
        }
    }

    fn range(&self, Extent { offset, length, .. }: Extent) -> Result<Range<usize>> {
        let end = offset.checked_add(length).filter(|&end| end <= self.span.len() as u64);
        let end = end.ok_or_else(|| self.damaged("it refers to bytes past its end"))?;
        Ok(self.span.start + offset as usize..self.span.start + end as usize)
    }

    fn checksum_error(&self, Extent { offset, length, .. }: Extent) -> Error {
        self.damaged(format!("bytes {offset} to {} fail their checksum", offset + length))
    }

    /// The error that calls this file damaged, and says how to get a good one.
    pub fn damaged(&self, cause: impl Display) -> Error {
        let remedy = format!("copy it again, or make it anew with `{}`", self.format.made_by);
        Error::file(&self.path, format!("the file is damaged: {cause}"), remedy)
    }
}

/// An open file of one of our formats that is stored in a [`Container`].
pub trait ContainerFile: Sized {
    /// The chunks that it is read from.
    fn container(&self) -> &Container;

    /// Returns it once every checksum has passed. That reads the whole file.
    fn checked(self) -> Result<Self> {
        self.container().check_sums(&Progress::default()).map(|()| self)
    }
}

fn read_table(file: &[u8], path: &Path) -> Result<Vec<(Tag, Extent)>, Malformed> {
    let footer_at = file.len().checked_sub(FOOTER_BYTES).ok_or(Malformed)?;
    let mut footer = ByteReader(&file[footer_at..]);
    let table_at = usize::try_from(footer.u64()?).map_err(|_| Malformed)?;
    let mut table = ByteReader(file.get(table_at..footer_at).ok_or(Malformed)?);
    Malformed::unless(checksum_passes(
        footer.u32()?,
        checksum(&file[..HEADER_BYTES], &file[table_at..footer_at + 8]),
        path,
    ))?;
    let mut entries = Vec::new();
    let mut end = 0;
    while !table.0.is_empty() {
        let tag = table.array()?;
        let checksum = table.u32()?;
        let offset = table.u64()?;
        let length = table.u64()?;
        // Chunks that overlapped could make a small file stand for any amount of work.
        Malformed::unless(offset >= end)?;
        end = offset.checked_add(length).filter(|&end| end <= table_at as u64).ok_or(Malformed)?;
        entries.push((tag, Extent { offset, length, checksum }));
    }
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT: Format = Format { name: "test", tag: *b"TEST", version: 1, made_by: "a test" };

    fn write(path: &Path, format: Format) {
        let mut writer = ContainerWriter::create(path, format).unwrap();
        writer.put(b"fir").and_then(|_| writer.append(*b"AAAA", b"st")).unwrap();
        writer.append(*b"BBBB", b"second").unwrap();
        writer.finish().unwrap();
    }

    fn read(path: &Path) -> Result<Vec<Vec<u8>>> {
        let container = Container::open(path, FORMAT)?;
        container.entries.iter().map(|entry| container.read(entry.1).map(<[u8]>::to_vec)).collect()
    }

    #[test]
    fn any_flipped_byte_and_any_cut_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        write(&path, FORMAT);
        assert_eq!(read(&path).unwrap(), [&b"first"[..], b"second"]);
        let whole = std::fs::read(&path).unwrap();
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 0x10;
            for bytes in [&flipped[..], &whole[..at]] {
                std::fs::write(&path, bytes).unwrap();
                assert!(read(&path).is_err(), "byte {at}");
            }
        }
    }

    #[test]
    fn a_newer_version_asks_for_an_upgrade() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        write(&path, Format { version: 2, ..FORMAT });
        assert!(read(&path).unwrap_err().to_string().contains("upgrade eigendrive"));
    }
}
