//! Unpacks archives and compressed files. One size budget covers nested archives and overlapping members too.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::{Component, Path};

use eigendrive_core::store::folder_of;
use eigendrive_core::{Error, IoContext, Progress, Result, file};

/// Deflate can reach 1032 to 1, which real data of some size never does.
const MAX_EXPANSION: u64 = 400;
const ALWAYS_UNPACKED_BYTES: u64 = 256 << 20;
/// A large city's model brings a texture for each building.
const MAX_MEMBERS: usize = 1_000_000;
/// A file takes a block of the disk however short it is.
const MEMBER_BYTES: u64 = 4096;
/// Four times what `xz -9` needs.
const XZ_MEMORY_BYTES: u64 = 260 << 20;

/// How a single stream is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Lz4,
}

impl Compression {
    /// By a file's first bytes.
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [4, 0x22, 0x4d, 0x18, ..] => Some(Self::Lz4),
            _ => None,
        }
    }

    /// Parallel compressors write many streams in a row, so each decoder goes on to the next.
    pub fn decoder<'a>(self, packed: impl BufRead + 'a) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Self::Xz => {
                let stream = liblzma::stream::Stream::new_auto_decoder(
                    XZ_MEMORY_BYTES,
                    liblzma::stream::CONCATENATED,
                )?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(packed, stream))
            }
            Self::Zstd => Box::new(zstd::Decoder::with_buffer(packed)?),
            Self::Lz4 => Box::new(Lz4Frames(lz4_flex::frame::FrameDecoder::new(packed))),
        })
    }
}

/// The crate's decoder reports an end after each frame.
struct Lz4Frames<R: BufRead>(lz4_flex::frame::FrameDecoder<R>);

impl<R: BufRead> Read for Lz4Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.0.read(buffer)?;
            if length > 0 || buffer.is_empty() || self.0.get_mut().fill_buf()?.is_empty() {
                return Ok(length);
            }
        }
    }
}

/// How many more bytes and files may be unpacked.
#[derive(Clone, Copy, Default)]
pub struct UnpackBudget {
    bytes: u64,
    members: usize,
}

impl UnpackBudget {
    pub fn for_archive(length: u64) -> Self {
        Self { bytes: ALWAYS_UNPACKED_BYTES.max(length.saturating_mul(MAX_EXPANSION)), members: MAX_MEMBERS }
    }

    fn spend(&mut self, bytes: u64, members: usize, name: &Path) -> Result<()> {
        let refused = |cause: String| Error::file(name, cause, "if that is right, unpack it first");
        self.members = self
            .members
            .checked_sub(members)
            .ok_or_else(|| refused(format!("it holds over {MAX_MEMBERS} files")))?;
        self.bytes = self
            .bytes
            .checked_sub(bytes.saturating_add(MEMBER_BYTES * members as u64))
            .ok_or_else(|| refused(format!("it unpacks to over {MAX_EXPANSION} times its size")))?;
        Ok(())
    }
}

/// Errors call the archive at `path` by `name`.
pub fn unzip(
    name: &Path,
    path: &Path,
    folder: &Path,
    budget: &mut UnpackBudget,
    progress: &Progress,
) -> Result<()> {
    let mut archive =
        zip::ZipArchive::new(BufReader::new(file::open(path)?)).map_err(|error| broken(name, error))?;
    budget.spend(0, archive.len(), name)?;
    // The sizes that it states may be false, so they serve only to refuse it early.
    let stated_bytes = archive.decompressed_size().unwrap_or(0).try_into().unwrap_or(u64::MAX);
    { *budget }.spend(stated_bytes, 0, name)?;
    std::fs::create_dir_all(folder).writing(folder)?;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(|error| broken(name, error))?;
        if let Some(inner) = member.enclosed_name().filter(|_| member.is_file()) {
            unpack(name, member, &folder.join(inner), budget, progress)?;
        }
    }
    Ok(())
}

/// Links, and members whose paths lead out of the folder, are passed over.
pub fn untar(
    name: &Path,
    path: &Path,
    folder: &Path,
    budget: &mut UnpackBudget,
    progress: &Progress,
) -> Result<()> {
    let mut archive = tar::Archive::new(BufReader::new(file::open(path)?));
    std::fs::create_dir_all(folder).writing(folder)?;
    for member in archive.entries().map_err(|error| broken(name, error))? {
        let member = member.map_err(|error| broken(name, error))?;
        let inner = member.path().map_err(|error| broken(name, error))?.into_owned();
        let is_enclosed =
            inner.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        budget.spend(0, 1, name)?;
        if is_enclosed && member.header().entry_type().is_file() {
            unpack(name, member, &folder.join(inner), budget, progress)?;
        }
    }
    Ok(())
}

pub fn decompress(
    name: &Path,
    path: &Path,
    compression: Compression,
    output: &Path,
    budget: &mut UnpackBudget,
    progress: &Progress,
) -> Result<()> {
    let decoder =
        compression.decoder(BufReader::new(file::open(path)?)).map_err(|error| broken(name, error))?;
    unpack(name, decoder, output, budget, progress)
}

fn unpack(
    name: &Path,
    mut packed: impl Read,
    output: &Path,
    budget: &mut UnpackBudget,
    progress: &Progress,
) -> Result<()> {
    use ErrorKind::{AlreadyExists, InvalidFilename, InvalidInput, IsADirectory, NotADirectory};
    let mut file = match std::fs::create_dir_all(folder_of(output)).and_then(|()| File::create(output)) {
        Err(error)
            if [AlreadyExists, InvalidFilename, InvalidInput, IsADirectory, NotADirectory]
                .contains(&error.kind()) =>
        {
            return Err(broken(name, "a member's name is too long, invalid or taken"));
        }
        created => created.writing(output)?,
    };
    let mut buffer = [0; 1 << 16];
    loop {
        progress.check()?;
        let length = packed.read(&mut buffer).map_err(|error| broken(name, error))?;
        if length == 0 {
            return Ok(());
        }
        budget.spend(length as u64, 0, name)?;
        file.write_all(&buffer[..length]).writing(output)?;
    }
}

fn broken(name: &Path, error: impl std::fmt::Display) -> Error {
    Error::file(
        name,
        format!("cannot unpack it ({error})"),
        "download it again, or unpack it with another tool",
    )
}
