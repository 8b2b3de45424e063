//! A compression in progress: a journal of its plan and of each finished segment. The same file serves to
//! resume after an interruption, as one machine's part of a street, and as a survey for all parts to share.

mod input_id;
mod joining;
mod part;

use std::ops::Range;
use std::path::{Path, PathBuf};

use eigendrive_core::store::{self, Journal, JournalWriter};
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_street::Street;

use self::input_id::InputId;
use self::joining::assemble;
use self::part::{FORMAT, PLAN, Part, SEGMENT, TASK, Task, damaged};
use crate::CompressOptions;
use crate::plan::Plan;

pub use self::input_id::fingerprint;
pub use self::joining::join;
pub use self::part::{Contents, is_part};

/// Part `number` of `parts`, counted from 1. Part 0 has no segments, and so is just the survey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Which part this is, from 0 to `parts`.
    pub number: usize,
    /// How many parts the street's segments are divided among.
    pub parts: usize,
}

impl Shard {
    /// Every segment, in one part.
    pub const ALL: Self = Self { number: 1, parts: 1 };
    /// No segments, and so only what all parts have in common.
    pub const SURVEY: Self = Self { number: 0, parts: 1 };

    fn of(self, segments: usize) -> Range<usize> {
        segments * self.number.saturating_sub(1) / self.parts..segments * self.number / self.parts
    }
}

fn resume_file(output: &Path) -> PathBuf {
    output.with_added_extension("resume")
}

/// The plan of a survey or of any part, which must be for this capture.
pub fn plan_in(file: &Path, input_id: InputId) -> Result<Vec<u8>> {
    let part = Part::open(file)?;
    if part.task.fingerprint != input_id.fingerprint {
        let cause = "it was made from another capture, with other flags or by another version";
        return Err(Error::file(
            file,
            cause,
            "make it again with --survey-only and the flags that the parts get",
        ));
    }
    part.journal.read(part.plan)
}

/// The plan that an interrupted run left, if that is of any use.
pub fn resumable_plan(output: &Path, input_id: InputId) -> Option<Vec<u8>> {
    plan_in(&resume_file(output), input_id).ok()
}

pub struct Checkpoint {
    part: Part,
    writer: JournalWriter,
    output: PathBuf,
}

impl Checkpoint {
    /// Goes on from an interrupted run of the same task, or else starts afresh.
    pub fn begin(
        output: &Path,
        input_id: InputId,
        plan: Vec<u8>,
        options: &CompressOptions,
        shard: Shard,
        progress: &Progress,
    ) -> Result<(Self, Plan)> {
        let path = resume_file(output);
        let blamed = options.survey.as_deref().unwrap_or(&path);
        let decoded = Plan::from_bytes(&plan)
            .ok()
            .filter(|plan| input_id.fits(&plan.trajectory.header))
            .ok_or_else(|| damaged(blamed))?;
        let street_segments = decoded.trajectory.header.segment_count();
        let quality = (options.quality, options.energy, options.rank);
        let task = Task {
            fingerprint: input_id.fingerprint,
            quality,
            segments: shard.of(street_segments),
            street_segments,
        };
        if path.metadata().is_ok_and(|metadata| metadata.len() >= 16) && !FORMAT.matches(&path) {
            return Err(Error::file(
                &path,
                "it is in the way of the file that keeps finished segments",
                "move it away",
            ));
        }
        let journal = Journal::at(&path, FORMAT);
        let mut writer = journal.lock()?;
        // Another run for the same output held the lock, and took the file away when it was done.
        while !path.exists() {
            writer = journal.lock()?;
        }
        let same = |part: &Part| {
            part.task == task
                && part.verify_checksums().is_ok()
                && part.journal.read(part.plan).is_ok_and(|own| own == plan)
        };
        let part = match Part::open(&path).ok().filter(same) {
            Some(part) => {
                writer.resume(&part.journal)?;
                let done = part.segments.len();
                let all = task.segments.len();
                progress.warn(format!("{}: resuming after {done} of {all} segments", path.display()));
                part
            }
            None => {
                let started =
                    writer.resume(&journal).and_then(|()| writer.append(TASK, &store::encode(&task)));
                // Without its plan the file is of no use to a later run.
                let plan = started
                    .and_then(|_| writer.append(PLAN, &plan))
                    .inspect_err(|_| _ = std::fs::remove_file(&path))?;
                Part { plan, journal, task, segments: Vec::new() }
            }
        };
        Ok((Self { part, writer, output: output.to_owned() }, decoded))
    }

    pub fn remaining(&self) -> Range<usize> {
        self.part.contents().segments.end..self.part.task.segments.end
    }

    pub fn append(&mut self, segment: &[u8]) -> Result<()> {
        self.part.segments.push(self.writer.append(SEGMENT, segment)?);
        self.writer.sync()
    }

    pub fn into_part(self) -> Result<Contents> {
        self.writer.sync()?;
        std::fs::rename(self.part.journal.path(), &self.output).writing(&self.output)?;
        Ok(self.part.contents())
    }

    /// Writes the street of its segments to `path`.
    pub fn assemble(&self, path: &Path) -> Result<Street> {
        assemble(std::slice::from_ref(&self.part), path, &Progress::default())
    }

    /// Deletes the journal, once the output is in place.
    pub fn remove(self) -> Result<()> {
        std::fs::remove_file(self.part.journal.path()).writing(self.part.journal.path())
    }
}
