//! A file of tagged chunks with 64-bit offsets, in which a checksum covers every byte.
//!
//! The table comes last, so a writer streams. A reader maps the file and checks a chunk when it is first
//! needed, so opening costs the same at any size. `docs/street-format.md` gives the layout.

use std::fmt::Display;
use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memmap2::Mmap;

use super::{AtomicFile, ByteReader, ByteWriter, Malformed};
use crate::base::{Error, IoContext, Result};

pub type Tag = [u8; 4];

const MAGIC: &[u8; 8] = b"EIGENDRV";
const HEADER_BYTES: usize = 16;
const FOOTER_BYTES: usize = 12;

/// One kind of file, and the newest version of it that this build knows.
#[derive(Clone, Copy)]
pub struct Format {
    pub name: &'static str,
    pub tag: Tag,
    pub version: u32,
    /// How a user gets such a file.
    pub made_by: &'static str,
}

pub struct ContainerWriter {
    file: AtomicFile,
    header: Vec<u8>,
    table: ByteWriter,
    offset: u64,
}

impl ContainerWriter {
    pub fn create(path: &Path, format: Format) -> Result<Self> {
        let header = [&MAGIC[..], &format.tag, &format.version.to_le_bytes()].concat();
        let mut file = AtomicFile::create(path)?;
        file.write_all(&header).writing(path)?;
        Ok(Self { file, header, table: ByteWriter::default(), offset: HEADER_BYTES as u64 })
    }

    pub fn append(&mut self, tag: Tag, bytes: &[u8]) -> Result<()> {
        self.table.0.extend(tag);
        self.table.u32(crc32fast::hash(bytes));
        self.table.u64(self.offset);
        self.table.u64(bytes.len() as u64);
        self.offset += bytes.len() as u64;
        self.file.write_all(bytes).writing(self.file.path())
    }

    pub fn finish(mut self) -> Result<()> {
        self.table.u64(self.offset);
        self.table.u32(checksum(&self.header, &self.table.0));
        self.file.write_all(&self.table.0).writing(self.file.path())?;
        self.file.commit()
    }
}

fn checksum(header: &[u8], table: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(header);
    hasher.update(table);
    hasher.finalize()
}

struct Entry {
    tag: Tag,
    checksum: u32,
    range: Range<usize>,
}

pub struct Container {
    path: PathBuf,
    format: Format,
    version: u32,
    map: Mmap,
    entries: Vec<Entry>,
}

impl Container {
    pub fn open(path: &Path, format: Format) -> Result<Self> {
        let foreign = || {
            Error::file(
                path,
                format!("not a {} file", format.name),
                format!("make one with `{}`", format.made_by),
            )
        };
        let metadata = path.metadata().reading(path)?;
        if !metadata.is_file() || metadata.len() < HEADER_BYTES as u64 {
            return Err(foreign());
        }
        // SAFETY: the map is read-only, and we replace files by renaming, never in place, so the bytes
        // behind it do not change.
        let map = unsafe { Mmap::map(&File::open(path).reading(path)?) }.reading(path)?;
        if &map[..8] != MAGIC || map[8..12] != format.tag {
            return Err(foreign());
        }
        let version = u32::from_le_bytes([map[12], map[13], map[14], map[15]]);
        let mut container = Self { path: path.to_owned(), format, version, map, entries: Vec::new() };
        container.entries = read_table(&container.map)
            .map_err(|_| container.damaged("it is cut short or its table is corrupt"))?;
        if !(1..=format.version).contains(&version) {
            let cause =
                format!("it is format version {version}, and this build reads up to {}", format.version);
            return Err(Error::file(path, cause, "upgrade eigendrive"));
        }
        Ok(container)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn version(&self) -> u32 {
        self.version
    }

    pub fn bytes(&self) -> u64 {
        self.map.len() as u64
    }

    pub fn chunk_count(&self) -> usize {
        self.entries.len()
    }

    /// The numbers of the chunks that carry `tag`, in file order.
    pub fn find(&self, tag: Tag) -> impl Iterator<Item = usize> {
        (0..self.entries.len()).filter(move |&chunk| self.entries[chunk].tag == tag)
    }

    /// A chunk's bytes, once they have passed their checksum.
    pub fn chunk(&self, chunk: usize) -> Result<&[u8]> {
        let Entry { checksum, range, .. } = &self.entries[chunk];
        let bytes = &self.map[range.clone()];
        if crc32fast::hash(bytes) != *checksum {
            return Err(self.damaged(format!("bytes {} to {} fail their checksum", range.start, range.end)));
        }
        Ok(bytes)
    }

    pub fn damaged(&self, cause: impl Display) -> Error {
        let remedy = format!("copy it again, or make it anew with `{}`", self.format.made_by);
        Error::file(&self.path, format!("the file is damaged: {cause}"), remedy)
    }
}

fn read_table(file: &[u8]) -> Result<Vec<Entry>, Malformed> {
    let footer_at = file.len().checked_sub(FOOTER_BYTES).ok_or(Malformed)?;
    let mut footer = ByteReader(&file[footer_at..]);
    let table_at = usize::try_from(footer.u64()?).map_err(|_| Malformed)?;
    let mut table = ByteReader(file.get(table_at..footer_at).ok_or(Malformed)?);
    Malformed::unless(footer.u32()? == checksum(&file[..HEADER_BYTES], &file[table_at..footer_at + 8]))?;
    let mut entries = Vec::new();
    while !table.0.is_empty() {
        let (tag, checksum, start, length) = (table.array()?, table.u32()?, table.u64()?, table.u64()?);
        let end = start.checked_add(length).filter(|&end| end <= table_at as u64).ok_or(Malformed)?;
        entries.push(Entry { tag, checksum, range: start as usize..end as usize });
    }
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT: Format = Format { name: "test", tag: *b"TEST", version: 1, made_by: "a test" };

    fn write(path: &Path, format: Format) {
        let mut writer = ContainerWriter::create(path, format).unwrap();
        writer.append(*b"AAAA", b"first").unwrap();
        writer.append(*b"BBBB", b"second").unwrap();
        writer.finish().unwrap();
    }

    fn read(path: &Path) -> Result<Vec<Vec<u8>>> {
        let container = Container::open(path, FORMAT)?;
        (0..container.chunk_count()).map(|chunk| container.chunk(chunk).map(<[u8]>::to_vec)).collect()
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
