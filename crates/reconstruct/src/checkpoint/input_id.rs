//! Identifies the input of a plan: one capture, and all the settings that the plan depends on.

use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;

use eigendrive_core::{IoContext, Result, file};
use eigendrive_street::Header;
use sha2::{Digest, Sha256};

use crate::CompressOptions;
use crate::capture::{Source, mask_files};

pub type Fingerprint = [u8; 32];

/// The hash of a capture and its settings, with the number and size of its frames.
#[derive(Clone, Copy)]
pub struct InputId {
    pub fingerprint: Fingerprint,
    frames: usize,
    size: [usize; 2],
}

impl InputId {
    /// Whether a plan's header describes these frames, whatever fingerprint it came with.
    pub fn fits(&self, header: &Header) -> bool {
        header.frames.len() == self.frames && header.framing.size(&header.lens) == self.size
    }
}

/// Names and dates differ between machines, so only contents count. A large file is sampled.
pub fn fingerprint(source: &Source, options: &CompressOptions) -> Result<InputId> {
    const WINDOW: u64 = 1 << 16;
    let mut hash =
        Sha256::new_with_prefix(format!("{} {}", env!("CARGO_PKG_VERSION"), options.survey_settings()));
    let masks = options.masks.as_deref().map(|folder| mask_files(folder, source)).transpose()?;
    let mut frames = source.files();
    frames.extend(masks.iter().flatten().map(PathBuf::as_path));
    let windows = (1024 / frames.len() as u64).max(2);
    for (path, windows) in
        frames.into_iter().map(|path| (path, windows)).chain(options.files().map(|path| (path, 1024)))
    {
        let mut file = file::open(path)?;
        let mut bytes = Vec::new();
        let length = file.metadata().reading(path)?.len();
        for offset in (0..length).step_by((length / windows).max(WINDOW) as usize) {
            file.seek(SeekFrom::Start(offset))
                .and_then(|_| file.by_ref().take(WINDOW).read_to_end(&mut bytes))
                .reading(path)?;
        }
        hash.update(length.to_le_bytes());
        hash.update(bytes);
    }
    Ok(InputId { fingerprint: hash.finalize().into(), frames: source.frame_count(), size: source.size })
}
