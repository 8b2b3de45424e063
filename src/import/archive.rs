//! Unpacks zip and gzip files, within a budget that no nesting or overlapping of members gets round.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Read, Write};
use std::path::Path;

use crate::base::{Error, IoContext, Progress, Result, file};
use crate::store::folder_of;

/// Deflate can reach 1032 to 1, which real data of some size never does.
const MOST_EXPANSION: u64 = 400;
const ALWAYS_UNPACKED_BYTES: u64 = 256 << 20;
/// A large city's model brings a texture for each building.
const MOST_MEMBERS: usize = 1_000_000;
/// A file takes a block of the disk however short it is.
const MEMBER_BYTES: u64 = 4096;

/// What may still be unpacked.
#[derive(Clone, Copy, Default)]
pub struct Room {
    bytes: u64,
    members: usize,
}

impl Room {
    pub fn for_archive(length: u64) -> Self {
        Self {
            bytes: ALWAYS_UNPACKED_BYTES.max(length.saturating_mul(MOST_EXPANSION)),
            members: MOST_MEMBERS,
        }
    }

    fn take(&mut self, bytes: u64, members: usize, name: &Path) -> Result<()> {
        let refused = |cause: String| Error::file(name, cause, "if that is right, unpack it first");
        self.members = self
            .members
            .checked_sub(members)
            .ok_or_else(|| refused(format!("it holds over {MOST_MEMBERS} files")))?;
        self.bytes = self
            .bytes
            .checked_sub(bytes.saturating_add(MEMBER_BYTES * members as u64))
            .ok_or_else(|| refused(format!("it unpacks to over {MOST_EXPANSION} times its size")))?;
        Ok(())
    }
}

/// Errors call the archive at `path` by `name`.
pub fn unzip(name: &Path, path: &Path, folder: &Path, room: &mut Room, progress: &Progress) -> Result<()> {
    let mut archive =
        zip::ZipArchive::new(BufReader::new(file::open(path)?)).map_err(|error| broken(name, error))?;
    room.take(0, archive.len(), name)?;
    // The sizes that it states may be false, so they serve only to refuse it early.
    let stated_bytes = archive.decompressed_size().unwrap_or(0).try_into().unwrap_or(u64::MAX);
    { *room }.take(stated_bytes, 0, name)?;
    std::fs::create_dir_all(folder).writing(folder)?;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(|error| broken(name, error))?;
        if let Some(inner) = member.enclosed_name().filter(|_| member.is_file()) {
            unpack(name, member, &folder.join(inner), room, progress)?;
        }
    }
    Ok(())
}

pub fn gunzip(name: &Path, path: &Path, output: &Path, room: &mut Room, progress: &Progress) -> Result<()> {
    unpack(name, flate2::read::MultiGzDecoder::new(file::open(path)?), output, room, progress)
}

fn unpack(
    name: &Path,
    mut packed: impl Read,
    output: &Path,
    room: &mut Room,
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
        room.take(length as u64, 0, name)?;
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
