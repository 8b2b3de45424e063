//! Edits, in a journal beside the world that they never touch.
//!
//! An edit is one record, written last: which stored objects it hides, and where the objects that it adds
//! are. Those objects come before it as records of their own, and are read only when they are paged in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use eigendrive_core::geo::Sphere;
use eigendrive_core::store::{Extent, Format, Journal, JournalWriter, Tag, decode, encode};
use eigendrive_core::{Error, IoContext, Progress, Result};
use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use crate::{Counts, Sink};

const FORMAT: Format = Format { name: "history", tag: *b"HIST", version: 1, made_by: "eigendrive edit" };
/// The first record: the extent of its world's header.
const OWNER: Tag = *b"OWNR";
const ASSET: Tag = *b"ASET";
const CHANGE: Tag = *b"EDIT";
/// Set in an offset that counts in the history and not in the world.
pub(super) const IN_HISTORY: u64 = 1 << 63;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Added {
    pub key: u64,
    /// Those in one cell of the octree are paged together.
    pub cell: u64,
    pub bounds: Sphere,
    /// A list of objects.
    pub objects: Extent,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Change {
    /// Keys that are gone, each with the place where it was.
    pub removed: Vec<(u64, Sphere)>,
    pub added: Vec<Added>,
    pub counts: Counts,
}

/// The sum of all changes.
#[derive(Clone, Default)]
pub struct Edits {
    /// Keys of the world's own objects that no longer show.
    pub hidden: HashSet<u64>,
    /// By cell, then by key.
    pub added: BTreeMap<(u64, u64), Added>,
    /// Every place where something came or went, oldest first.
    pub touched: Vec<Sphere>,
    pub counts: Counts,
    pub changes: usize,
    /// What this process leaves out of its pictures. It is not stored.
    pub omitted: crate::Omitted,
}

pub struct History {
    journal: Journal,
    owner: Extent,
    /// Every record so far.
    records: Vec<(Tag, Extent)>,
    pub edits: Arc<Edits>,
}

/// Holds the lock on the history file while one edit is written.
pub struct WriteLock(Mutex<JournalWriter>);

pub(super) fn path_beside(world: &Path) -> PathBuf {
    world.with_added_extension("history")
}

/// Renames the history of a world that has just been replaced.
pub(super) fn set_aside(world: &Path, progress: &Progress) -> Result<()> {
    let path = path_beside(world);
    if path.exists() {
        let mut names = (1..).map(|number| path.with_added_extension(format!("old{number}")));
        let aside = names.find(|name| !name.exists()).unwrap_or_default();
        std::fs::rename(&path, &aside).writing(&path)?;
        progress.warn(format!("the edits of the world that was replaced are now in {}", aside.display()));
    }
    Ok(())
}

impl History {
    pub(super) fn open(world: &Path, owner: Extent) -> Result<Self> {
        let journal = Journal::at(&path_beside(world), FORMAT);
        let mut history = Self { journal, owner, records: Vec::new(), edits: Arc::default() };
        history.refresh().map(|()| history)
    }

    pub(super) fn refresh(&mut self) -> Result<()> {
        for (tag, extent) in self.journal.read_new_records()? {
            if self.records.is_empty() && (tag != OWNER || self.journal.read(extent)? != encode(&self.owner))
            {
                let remedy = "move it away, or put back the world that it belongs to";
                return Err(Error::file(self.journal.path(), "these edits are of another world", remedy));
            }
            self.records.push((tag, extent));
            if tag == CHANGE {
                let change =
                    decode(&self.journal.read(extent)?).map_err(|_| self.journal.damaged(extent.offset))?;
                Arc::make_mut(&mut self.edits).apply(change);
            }
        }
        Ok(())
    }

    /// Makes one edit, with no other writer at work. When this returns, the edit is on the disk.
    pub(super) fn change(
        shared: &Mutex<Self>,
        plan: impl FnOnce(&WriteLock) -> Result<Change>,
    ) -> Result<()> {
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        // The wait for the file must not hold up this process's readers.
        let path = lock().journal.path().to_owned();
        let mut writer = Journal::at(&path, FORMAT).lock()?;
        {
            let mut history = lock();
            history.refresh()?;
            writer.resume(&history.journal)?;
            if history.records.is_empty() {
                writer.append(OWNER, &encode(&history.owner))?;
            }
        }
        let write_lock = WriteLock(Mutex::new(writer));
        let change = plan(&write_lock)?;
        let mut writer = write_lock.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        // What an edit refers to must be safe before the edit is.
        writer.sync()?;
        writer.append(CHANGE, &encode(&change))?;
        writer.sync().and_then(|()| lock().refresh())
    }

    pub(super) fn read(&self, extent: Extent) -> Result<Vec<u8>> {
        self.journal.read(Extent { offset: extent.offset & !IN_HISTORY, ..extent })
    }

    pub(super) fn verify(&self) -> Result<()> {
        self.records.iter().try_for_each(|&(_, extent)| self.read(extent).map(drop))
    }
}

impl Edits {
    fn apply(&mut self, change: Change) {
        let gone: HashSet<u64> = change.removed.iter().map(|&(key, _)| key).collect();
        if !gone.is_empty() {
            self.added.retain(|(_, key), _| !gone.contains(key));
        }
        self.hidden.extend(gone);
        self.touched.extend(change.removed.iter().map(|&(_, bounds)| bounds));
        self.touched.extend(change.added.iter().map(|added| added.bounds));
        self.added.extend(change.added.into_iter().map(|added| ((added.cell, added.key), added)));
        self.counts.add(change.counts);
        self.changes += 1;
    }
}

impl Sink for WriteLock {
    fn put(&self, bytes: &[u8]) -> Result<Extent> {
        let extent = self.0.lock().unwrap_or_else(PoisonError::into_inner).append(ASSET, bytes)?;
        Ok(Extent { offset: extent.offset | IN_HISTORY, ..extent })
    }
}
