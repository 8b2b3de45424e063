//! Puts the parts of a compression together as a street.

use std::ops::Range;
use std::path::{Path, PathBuf};

use eigendrive_core::store::ensure_distinct;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_street::{Header, Street, StreetWriter};

use super::part::{Part, damaged};
use crate::plan::Plan;

/// Makes the street that one run would have made from all its parts, given in any order.
pub fn join(files: &[PathBuf], output: &Path, progress: &Progress) -> Result<Street> {
    files.iter().try_for_each(|file| ensure_distinct(output, file))?;
    let mut parts = files.iter().map(|file| Part::open(file)).collect::<Result<Vec<_>>>()?;
    parts.sort_by_key(|part| (part.task.segments.is_empty(), part.task.segments.start));
    let first = parts.first().ok_or_else(|| Error::usage("there is nothing to join", "name the parts"))?;
    let missing = |path: &Path, segments: Range<usize>| {
        let cause =
            format!("no part holds segments {} to {} of its street", segments.start + 1, segments.end);
        Error::file(path, cause, "name all N parts")
    };
    let mut next = 0;
    for part in parts.iter().filter(|part| !part.task.segments.is_empty()) {
        let path = part.journal.path();
        let other = first.journal.path().display();
        let Range { start, end } = &part.task.segments;
        if (part.task.fingerprint, part.task.quality) != (first.task.fingerprint, first.task.quality) {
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

pub fn assemble(parts: &[Part], output: &Path, progress: &Progress) -> Result<Street> {
    let first = &parts[0];
    let segments = parts.iter().map(|part| part.segments.len()).sum::<usize>();
    let plan = first.journal.read(first.plan)?;
    // A street that will not open must not replace an older one.
    let fits =
        |bytes: &&[u8]| Header::from_bytes(bytes).is_ok_and(|header| header.segment_count() == segments);
    let header = Plan::header_in(&plan).ok().filter(fits).ok_or_else(|| damaged(first.journal.path()))?;
    let mut writer = StreetWriter::create(output)?;
    progress.begin("Joining", first.task.street_segments);
    for part in parts {
        for &segment in &part.segments {
            writer.append(&part.journal.read(segment)?).and_then(|()| progress.step())?;
        }
    }
    writer.finish(header)?;
    Street::open(output)
}
