//! Outputs appear whole or not at all: they are written beside their place, then renamed into it.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use tempfile::NamedTempFile;

use crate::{Error, IoContext, Result};

/// A file under construction. Dropping it without [`Self::commit`] leaves nothing behind.
pub struct AtomicFile {
    draft: NamedTempFile,
    path: PathBuf,
}

impl AtomicFile {
    /// Starts a draft beside `path`, and makes the folder if it is missing.
    pub fn create(path: &Path) -> Result<Self> {
        ensure_ordinary(path)?;
        let folder = folder_of(path);
        std::fs::create_dir_all(folder).writing(path)?;
        // ffmpeg picks its format by the extension, so the draft keeps it.
        let suffix = format!(".{}", path.extension().unwrap_or_default().to_string_lossy());
        // Opened by hand to get the user's usual permissions instead of a temporary file's.
        let open = |draft: &Path| File::options().write(true).create_new(true).open(draft);
        let draft = tempfile::Builder::new().prefix(".draft-").suffix(&suffix).make_in(folder, open);
        Ok(Self { draft: draft.writing(path)?, path: path.to_owned() })
    }

    /// Where the file will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where the file is until it is committed, for a child process to write.
    pub fn draft_path(&self) -> &Path {
        self.draft.path()
    }

    /// Flushes the draft to the disk and renames it into place.
    pub fn commit(self) -> Result<()> {
        self.draft.as_file().sync_all().writing(&self.path)?;
        self.draft.persist(&self.path).map(drop).map_err(|failure| failure.error).writing(&self.path)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.draft.flush()
    }
}

/// Refuses a place to write that something other than a file has taken.
pub(super) fn ensure_ordinary(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(Error::file(path, "it is a folder", "name a file to write"));
    }
    if path.exists() && !path.is_file() {
        return Err(Error::file(path, "it is a device or a pipe", "name an ordinary file to write"));
    }
    Ok(())
}

/// The folder that a file is in, even if its path names none.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes an image atomically, with fast compression.
pub fn write_png<P>(path: &Path, image: &image::ImageBuffer<P, Vec<P::Subpixel>>) -> Result<()>
where
    P: image::PixelWithColorType,
    [P::Subpixel]: image::EncodableLayout,
{
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Fast, FilterType::Adaptive);
    image.write_with_encoder(encoder).map_err(io::Error::other).writing(path)?;
    write_file(path, &bytes)
}

/// Writes a whole file atomically.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).writing(path)?;
    file.commit()
}

/// Refuses an output that would replace one of the job's own inputs.
pub fn ensure_distinct(output: &Path, input: &Path) -> Result<()> {
    match (output.canonicalize(), input.canonicalize()) {
        (Ok(a), Ok(b)) if a == b => {
            Err(Error::file(output, "it is also an input", "give the output another name"))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_write_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.bin");
        std::fs::write(&path, "old").unwrap();
        AtomicFile::create(&path).unwrap().write_all(b"new").unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
