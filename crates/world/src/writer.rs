//! Writes a `.world`: first all that edits leave alone, then the octree, then the header.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use eigendrive_core::store::{ContainerWriter, Extent, encode};
use eigendrive_core::{Progress, Result};

use crate::file::{ASSETS, CITY, FORMAT, HEADER};
use crate::{Header, Object, Octree, Sink, World, history};

/// Writes a new `.world`. Terrain, textures and streets go in through [`Sink`], before [`Self::finish`].
pub struct WorldWriter {
    container: Mutex<ContainerWriter>,
    path: PathBuf,
}

impl Sink for WorldWriter {
    fn put(&self, bytes: &[u8]) -> Result<Extent> {
        self.lock().put(bytes)
    }
}

impl WorldWriter {
    /// Starts a file that appears at `path` only once it is finished.
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self { container: Mutex::new(ContainerWriter::create(path, FORMAT)?), path: path.to_owned() })
    }

    fn lock(&self) -> MutexGuard<'_, ContainerWriter> {
        self.container.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes the objects that `keep` lets through, and fills in what `header` says of them.
    pub fn finish(
        self,
        header: Header,
        octree: Octree,
        keep: &(dyn Fn(&Object) -> bool + Sync),
        progress: &Progress,
    ) -> Result<World> {
        self.lock().end_chunk(ASSETS);
        let written = octree.write(keep, &self, progress)?;
        let header = Header { city: written.root, index: written.index, counts: written.counts, ..header };
        let mut container = self.container.into_inner().unwrap_or_else(PoisonError::into_inner);
        container.end_chunk(CITY);
        container.append(HEADER, &encode(&header))?;
        progress.check().and_then(|()| container.finish())?;
        history::set_aside(&self.path, progress)?;
        World::open(&self.path)
    }
}
