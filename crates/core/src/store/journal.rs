//! A file that only grows, by checksummed records. A record that a crash cut short counts as never written.
//!
//! `docs/world-format.md` gives the layout.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::atomic::ensure_ordinary;
use super::format::checksum_passes;
use super::{ByteReader, ByteWriter, Extent, Format, Tag};
use crate::{Error, IoContext, Result, file};

const HEADER_BYTES: u64 = 16;
const RECORD_HEADER_BYTES: u64 = 20;

/// The reader of an append-only file. It remembers how far it has read.
pub struct Journal {
    path: PathBuf,
    format: Format,
    /// Where the records that [`Self::read_new_records`] has returned end.
    end: u64,
}

/// The one writer of a journal, until it is dropped.
pub struct JournalWriter {
    file: File,
    path: PathBuf,
    end: u64,
}

impl Journal {
    /// A reader at the start of a file, which need not exist.
    pub fn at(path: &Path, format: Format) -> Self {
        Self { path: path.to_owned(), format, end: 0 }
    }

    /// Where the file is, or will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The whole records that have been added since the last call. Their contents are not read.
    pub fn read_new_records(&mut self) -> Result<Vec<(Tag, Extent)>> {
        let length = self.path.metadata().map_or(0, |metadata| metadata.len());
        let mut records = Vec::new();
        if length <= self.end || length < HEADER_BYTES {
            return Ok(records);
        }
        let mut file = BufReader::new(file::open(&self.path)?);
        let mut read_at = |offset: u64, bytes: &mut [u8]| {
            file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes)).reading(&self.path)
        };
        let mut header = [0; HEADER_BYTES as usize];
        let mut head = [0; RECORD_HEADER_BYTES as usize];
        read_at(0, &mut header)?;
        let version = self.format.version_in(&header).ok_or_else(|| self.damaged(0))?;
        self.format.accept(version, &self.path)?;
        let mut end = self.end.max(HEADER_BYTES);
        while end + RECORD_HEADER_BYTES <= length {
            read_at(end, &mut head)?;
            // After a power cut, a file can have its new length but not its new bytes.
            if head == [0; RECORD_HEADER_BYTES as usize] {
                break;
            }
            let (tag, extent) = parse(&head, end, &self.path).ok_or_else(|| self.damaged(end))?;
            if extent.length > length - extent.offset {
                break;
            }
            records.push((tag, extent));
            end = extent.offset + extent.length;
        }
        self.end = end;
        Ok(records)
    }

    /// The contents of one record, once they have passed their checksum.
    pub fn read(&self, extent: Extent) -> Result<Vec<u8>> {
        let mut file = file::open(&self.path)?;
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(extent.offset)).map_err(|_| self.damaged(extent.offset))?;
        file.take(extent.length).read_to_end(&mut bytes).reading(&self.path)?;
        if extent.covers(&bytes, &self.path) { Ok(bytes) } else { Err(self.damaged(extent.offset)) }
    }

    /// Waits until no other writer is at work. [`JournalWriter::resume`] must come before any record.
    pub fn lock(&self) -> Result<JournalWriter> {
        ensure_ordinary(&self.path)?;
        let file = File::options().write(true).create(true).truncate(false).open(&self.path);
        let file = file.and_then(|file| file.lock().map(|()| file)).writing(&self.path)?;
        Ok(JournalWriter { file, path: self.path.clone(), end: 0 })
    }

    /// The error that calls this journal damaged at a byte.
    pub fn damaged(&self, offset: u64) -> Error {
        let cause = format!("the {} is damaged at byte {offset}", self.format.name);
        Error::file(&self.path, cause, "restore it from a copy, or move it away to go on without it")
    }
}

fn parse(head: &[u8], at: u64, path: &Path) -> Option<(Tag, Extent)> {
    let mut fields = ByteReader(head);
    let tag = fields.array().ok()?;
    let length = fields.u64().ok()?;
    let checksum = fields.u32().ok()?;
    let extent = Extent { offset: at + RECORD_HEADER_BYTES, length, checksum };
    checksum_passes(fields.u32().ok()?, crc32fast::hash(&head[..16]), path).then_some((tag, extent))
}

impl JournalWriter {
    /// Cuts off what a crash left after the records that `journal` has read under this lock.
    pub fn resume(&mut self, journal: &Journal) -> Result<()> {
        self.file.set_len(journal.end).and_then(|()| self.file.seek(SeekFrom::End(0))).writing(&self.path)?;
        if journal.end == 0 {
            self.file.write_all(&journal.format.header()).writing(&self.path)?;
        }
        self.end = journal.end.max(HEADER_BYTES);
        Ok(())
    }

    /// Adds a record. It may not be on the disk until [`Self::sync`].
    pub fn append(&mut self, tag: Tag, bytes: &[u8]) -> Result<Extent> {
        let extent = Extent::of(bytes, self.end + RECORD_HEADER_BYTES);
        let mut out = ByteWriter(tag.to_vec());
        out.u64(extent.length);
        out.u32(extent.checksum);
        out.u32(crc32fast::hash(&out.0));
        out.0.extend(bytes);
        self.end += out.0.len() as u64;
        self.file.write_all(&out.0).map(|()| extent).writing(&self.path)
    }

    /// Returns once every record so far is on the disk.
    pub fn sync(&self) -> Result<()> {
        // The file's name must outlast a power cut too. Not every system can open a folder.
        let _ = File::open(super::folder_of(&self.path)).and_then(|folder| folder.sync_all());
        self.file.sync_all().writing(&self.path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT: Format = Format { name: "test", tag: *b"TEST", version: 1, made_by: "a test" };

    fn append(path: &Path, bytes: &[u8]) {
        let mut journal = Journal::at(path, FORMAT);
        let mut writer = journal.lock().unwrap();
        journal.read_new_records().unwrap();
        writer.resume(&journal).and_then(|()| writer.append(*b"DATA", bytes)).unwrap();
    }

    fn read(path: &Path) -> Result<Vec<Vec<u8>>> {
        let mut journal = Journal::at(path, FORMAT);
        journal.read_new_records()?.into_iter().map(|(_, extent)| journal.read(extent)).collect()
    }

    #[test]
    fn a_cut_at_any_byte_keeps_the_whole_records_and_any_flipped_byte_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        append(&path, b"first");
        let first_end = path.metadata().unwrap().len() as usize;
        append(&path, b"second");
        let whole = std::fs::read(&path).unwrap();
        for at in 0..whole.len() {
            std::fs::write(&path, &whole[..at]).unwrap();
            append(&path, b"3");
            assert_eq!(
                read(&path).unwrap(),
                [&b"first"[..], b"3"][usize::from(at < first_end)..],
                "cut at {at}"
            );
            let mut flipped = whole.clone();
            flipped[at] ^= 0x10;
            std::fs::write(&path, flipped).unwrap();
            assert!(read(&path).is_err(), "byte {at}");
        }
    }
}
