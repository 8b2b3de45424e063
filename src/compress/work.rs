//! A compression in progress: a journal of its plan and of each finished segment. The same file serves to
//! resume after an interruption, as one machine's part of a street, and as a survey for all parts to share.
//!
//! `docs/street-format.md` gives the records.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::CompressOptions;
use super::plan::Plan;
use crate::base::{Error, IoContext, Progress, Result};
use crate::capture::Source;
use crate::store::{self, Extent, Format, Journal, JournalWriter, Tag, ensure_distinct};
use crate::street::{Street, StreetWriter};

const FORMAT: Format =
    Format { name: "part of a street", tag: *b"PART", version: 1, made_by: "eigendrive compress --part" };
const TASK: Tag = *b"TASK";
const PLAN: Tag = *b"PLAN";
const SEGMENT: Tag = *b"SEGM";

/// Stands for a capture and all the settings that its plan depends on.
pub type Fingerprint = [u8; 32];

/// Part `number` of `parts`, counted from 1. Part 0 has no segments, and so is just the survey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    pub number: usize,
    pub parts: usize,
}

impl Share {
    pub const ALL: Self = Self { number: 1, parts: 1 };
    pub const SURVEY: Self = Self { number: 0, parts: 1 };

    fn of(self, segments: usize) -> Range<usize> {
        segments * self.number.saturating_sub(1) / self.parts..segments * self.number / self.parts
    }
}

/// Which of a street's segments a part holds.
pub struct Contents {
    pub segments: Range<usize>,
    pub street_segments: usize,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Task {
    subject: Fingerprint,
    /// The settings that only the segments depend on.
    quality: (u8, Option<f64>, usize),
    segments: Range<usize>,
    street_segments: usize,
}

/// A journal that has been read.
struct Part {
    journal: Journal,
    task: Task,
    plan: Extent,
    segments: Vec<Extent>,
}

impl Part {
    fn open(path: &Path) -> Result<Self> {
        path.metadata().reading(path)?;
        if !FORMAT.fits(path) {
            return Err(Error::file(
                path,
                format!("not a {}", FORMAT.name),
                format!("make one with `{}`", FORMAT.made_by),
            ));
        }
        let mut journal = Journal::at(path, FORMAT);
        let records = journal.read_on()?;
        let [(TASK, task), (PLAN, plan), ref segments @ ..] = records[..] else { return Err(damaged(path)) };
        let task = store::decode(&journal.read(task)?).map_err(|_| damaged(path))?;
        Ok(Self { journal, task, plan, segments: segments.iter().map(|(_, extent)| *extent).collect() })
    }

    fn contents(&self) -> Contents {
        let first = self.task.segments.start;
        Contents { segments: first..first + self.segments.len(), street_segments: self.task.street_segments }
    }

    fn is_sound(&self) -> Result<()> {
        [&self.plan]
            .into_iter()
            .chain(&self.segments)
            .try_for_each(|&extent| self.journal.read(extent).map(drop))
    }
}

fn damaged(path: &Path) -> Error {
    Error::file(path, "the part is damaged or cut short", "compress that part again")
}

pub fn is_part(path: &Path) -> bool {
    FORMAT.fits(path)
}

impl Contents {
    /// Checks every checksum too.
    pub fn of(path: &Path) -> Result<Self> {
        let part = Part::open(path)?;
        part.is_sound()?;
        Some(part.contents())
            .filter(|contents| contents.segments == part.task.segments)
            .ok_or_else(|| damaged(path))
    }
}

fn resume_file(output: &Path) -> PathBuf {
    output.with_added_extension("resume")
}

/// Names and dates differ between machines, so only contents count. A large file is sampled.
pub fn fingerprint(source: &Source, options: &CompressOptions) -> Result<Fingerprint> {
    const WINDOW: u64 = 1 << 16;
    let mut hash = Sha256::new_with_prefix(format!("{} {}", env!("CARGO_PKG_VERSION"), options.surveying()));
    let frames = source.files();
    let windows = (1024 / frames.len() as u64).max(2);
    for (path, windows) in
        frames.into_iter().map(|path| (path, windows)).chain(options.files().map(|path| (path, 1024)))
    {
        let (mut file, mut bytes) = (File::open(path).reading(path)?, Vec::new());
        let length = file.metadata().reading(path)?.len();
        for offset in (0..length).step_by((length / windows).max(WINDOW) as usize) {
            file.seek(SeekFrom::Start(offset))
                .and_then(|_| file.by_ref().take(WINDOW).read_to_end(&mut bytes))
                .reading(path)?;
        }
        hash.update(length.to_le_bytes());
        hash.update(bytes);
    }
    Ok(hash.finalize().into())
}

/// The plan of a survey or of any part, which must be for this capture.
pub fn plan_in(file: &Path, subject: Fingerprint) -> Result<Vec<u8>> {
    let part = Part::open(file)?;
    if part.task.subject != subject {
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
pub fn plan_left_at(output: &Path, subject: Fingerprint) -> Option<Vec<u8>> {
    plan_in(&resume_file(output), subject).ok()
}

pub struct Work {
    part: Part,
    writer: JournalWriter,
    output: PathBuf,
}

impl Work {
    /// Goes on from an interrupted run of the same task, or else starts afresh.
    pub fn begin(
        output: &Path,
        subject: Fingerprint,
        plan: Vec<u8>,
        options: &CompressOptions,
        share: Share,
        progress: &Progress,
    ) -> Result<(Self, Plan)> {
        let path = resume_file(output);
        let blamed = options.survey.as_deref().unwrap_or(&path);
        let decoded = Plan::from_bytes(&plan).map_err(|_| damaged(blamed))?;
        let street_segments = decoded.route.header.segment_count();
        let quality = (options.quality, options.energy, options.rank);
        let task = Task { subject, quality, segments: share.of(street_segments), street_segments };
        if path.metadata().is_ok_and(|metadata| metadata.len() >= 16) && !FORMAT.fits(&path) {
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
                && part.is_sound().is_ok()
                && part.journal.read(part.plan).is_ok_and(|own| own == plan)
        };
        let part = match Part::open(&path).ok().filter(same) {
            Some(part) => {
                writer.resume(&part.journal)?;
                let (done, all) = (part.segments.len(), task.segments.len());
                progress.warn(format!("{}: resuming after {done} of {all} segments", path.display()));
                part
            }
            None => {
                writer.resume(&journal)?;
                writer.append(TASK, &store::encode(&task))?;
                Part { plan: writer.append(PLAN, &plan)?, journal, task, segments: Vec::new() }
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

    pub fn into_street(self) -> Result<Street> {
        let street = assemble(std::slice::from_ref(&self.part), &self.output, &Progress::default())?;
        std::fs::remove_file(self.part.journal.path()).writing(self.part.journal.path())?;
        Ok(street)
    }
}

/// Makes the street that one run would have made from all its parts, given in any order.
pub fn join(files: &[PathBuf], output: &Path, progress: &Progress) -> Result<Street> {
    files.iter().try_for_each(|file| ensure_distinct(output, file))?;
    let mut parts = files.iter().map(|file| Part::open(file)).collect::<Result<Vec<_>>>()?;
    parts.sort_by_key(|part| (part.task.segments.is_empty(), part.task.segments.start));
    let first = parts.first().ok_or_else(|| Error::setup("there is nothing to join", "name the parts"))?;
    let missing = |path: &Path, segments: Range<usize>| {
        let cause =
            format!("no part holds segments {} to {} of its street", segments.start + 1, segments.end);
        Error::file(path, cause, "name all N parts")
    };
    let mut next = 0;
    for part in parts.iter().filter(|part| !part.task.segments.is_empty()) {
        let (path, other, Range { start, end }) =
            (part.journal.path(), first.journal.path().display(), &part.task.segments);
        if (part.task.subject, part.task.quality) != (first.task.subject, first.task.quality) {
            let cause = format!("it was made from another capture or with other flags than {other}");
            return Err(Error::file(path, cause, "give every part the same input and flags"));
        } else if part.plan.checksum != first.plan.checksum {
            let cause = format!("its survey differs from that of {other}, as it can on another processor");
            return Err(Error::file(path, cause, "give every part the same --survey"));
        } else if part.contents().segments != part.task.segments {
            return Err(damaged(path));
        } else if *start < next {
            return Err(Error::file(
                path,
                "another part holds the same segments",
                "name each of the N parts once",
            ));
        } else if *start > next {
            return Err(missing(path, next..*start));
        }
        next = *end;
    }
    if next < first.task.street_segments {
        return Err(missing(first.journal.path(), next..first.task.street_segments));
    }
    assemble(&parts, output, progress)
}

fn assemble(parts: &[Part], output: &Path, progress: &Progress) -> Result<Street> {
    let (mut writer, first) = (StreetWriter::create(output)?, &parts[0]);
    progress.begin("Joining", first.task.street_segments);
    for part in parts {
        for &segment in &part.segments {
            writer.append(&part.journal.read(segment)?).and_then(|()| progress.step())?;
        }
    }
    let plan = first.journal.read(first.plan)?;
    writer.finish(Plan::header_in(&plan).map_err(|_| damaged(first.journal.path()))?)?;
    Street::open(output)
}
