//! Reads the journal of a compression. `docs/street-format.md` gives the records.

use std::ops::Range;
use std::path::Path;

use eigendrive_core::store::{self, Extent, Format, Journal, Tag};
use eigendrive_core::{Error, IoContext, Result};
use serde::{Deserialize, Serialize};

use super::input_id::Fingerprint;

pub const FORMAT: Format =
    Format { name: "part of a street", tag: *b"PART", version: 1, made_by: "eigendrive compress --part" };
pub const TASK: Tag = *b"TASK";
pub const PLAN: Tag = *b"PLAN";
pub const SEGMENT: Tag = *b"SEGM";

/// Which of a street's segments a part holds.
pub struct Contents {
    /// The finished segments, counted from 0.
    pub segments: Range<usize>,
    /// How many segments the whole street has.
    pub street_segments: usize,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Task {
    pub fingerprint: Fingerprint,
    /// The settings that only the segments depend on.
    pub quality: (u8, Option<f64>, usize),
    pub segments: Range<usize>,
    pub street_segments: usize,
}

/// A journal that has been read.
pub struct Part {
    pub journal: Journal,
    pub task: Task,
    pub plan: Extent,
    pub segments: Vec<Extent>,
}

impl Part {
    pub fn open(path: &Path) -> Result<Self> {
        path.metadata().reading(path)?;
        if !FORMAT.matches(path) {
            return Err(FORMAT.wrong_format(path));
        }
        let mut journal = Journal::at(path, FORMAT);
        let records = journal.read_new_records()?;
        let [(TASK, task), (PLAN, plan), ref segments @ ..] = records[..] else { return Err(damaged(path)) };
        let task: Task = store::decode(&journal.read(task)?).map_err(|_| damaged(path))?;
        let Range { start, end } = task.segments;
        if start > end || end > task.street_segments || segments.len() > end - start {
            return Err(damaged(path));
        }
        Ok(Self { journal, task, plan, segments: segments.iter().map(|(_, extent)| *extent).collect() })
    }

    pub fn contents(&self) -> Contents {
        let first = self.task.segments.start;
        Contents { segments: first..first + self.segments.len(), street_segments: self.task.street_segments }
    }

    pub fn verify_checksums(&self) -> Result<()> {
        [&self.plan]
            .into_iter()
            .chain(&self.segments)
            .try_for_each(|&extent| self.journal.read(extent).map(drop))
    }
}

pub fn damaged(path: &Path) -> Error {
    Error::file(path, "the part is damaged or cut short", "compress that part again")
}

/// Whether a file starts as a part or a survey does.
pub fn is_part(path: &Path) -> bool {
    FORMAT.matches(path)
}

impl Contents {
    /// Reads a finished part, and checks every checksum in it.
    pub fn of(path: &Path) -> Result<Self> {
        let part = Part::open(path)?;
        part.verify_checksums()?;
        Some(part.contents())
            .filter(|contents| contents.segments == part.task.segments)
            .ok_or_else(|| damaged(path))
    }
}
