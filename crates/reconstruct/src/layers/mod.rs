//! Turns a street into the layers of its key frames.
//!
//! [`keys`] measures each key frame's depth, finds what is [`moving`] or [`oncoming`] in it, makes a clean [`plate`], and
//! turns that into a [`layout`] of patches. The frames up to the next key frame are then the views of those
//! patches ([`sampler`]). What the street leaves out of them goes into an [`overlay`], and a [`fill`], cut from
//! the key frame's [`surround`], closes what no layer covers.
//!
//! The capture is read twice at once: some key frames ahead for depth, and behind that for texture.

mod background;
mod fill;
mod job;
mod keys;
mod layout;
mod moving;
mod oncoming;
mod overlay;
mod planes;
mod plate;
mod reuse;
mod run;
mod sampler;
mod surround;

use std::ops::Range;

use eigendrive_core::Result;
use eigendrive_street::{Reuse, Segment, Sheet, Surface};

use self::keys::Keys;
use self::run::Run;
use self::sampler::Observations;
use self::surround::Surround;
use crate::capture::Frame;
use crate::eigen;

pub use self::job::Job;

/// Hands each of `segments` to `emit`, in order. A segment's bytes do not depend on which others are made.
#[tracing::instrument(name = "layers", skip_all, fields(?segments))]
pub fn run(job: &Job, segments: Range<usize>, mut emit: impl FnMut(Segment) -> Result<()>) -> Result<()> {
    let header = job.header;
    let count = job.header.key_frames.len();
    let first_of = |segment: usize| {
        header
            .key_frames
            .partition_point(|&key| header.segment_at(header.frames[key as usize].station_m) < segment)
    };
    let wanted = first_of(segments.start)..first_of(segments.end);
    if wanted.is_empty() {
        return segments.into_iter().try_for_each(|_| emit(Segment::default()));
    }
    // The run before the first key frame gives it views too.
    let runs = wanted.start.saturating_sub(1)..wanted.end;
    let frame_at =
        |index: usize| header.key_frames.get(index).map_or(header.frames.len(), |&key| key as usize);
    job.progress.begin("Measuring depth and coding", runs.len());
    std::thread::scope(|scope| {
        let schedule = keys::schedule(job, &(runs.start..(runs.end + 1).min(count)));
        let ahead = job.source.frames(scope, schedule.frames());
        let mut keys = Keys::new(job, schedule, ahead);
        let mut frames = job.source.frames(scope, frame_at(runs.start)..frame_at(runs.end));
        let mut earlier = Earlier::default();
        let mut next = runs.start;
        for segment in segments {
            let own = first_of(segment)..first_of(segment + 1);
            let mut sheets = Vec::new();
            keys.prepare(next.min(own.end)..(own.end + 1).min(count))?;
            for index in next..own.end {
                let frames = frames.by_ref().take(frame_at(index + 1) - frame_at(index));
                let coded = code_run(job, &keys, index, frames, &mut earlier)?;
                sheets.extend(coded.into_iter().filter(|_| own.contains(&index)));
                job.progress.step()?;
            }
            next = next.max(own.end);
            emit(Segment { sheets })?;
        }
        Ok(())
    })
}

/// What the frames before a key frame saw of it.
#[derive(Default)]
struct Earlier {
    views: Vec<u32>,
    observations: Observations,
}

/// The sheets of the key frame at `index`, from the `frames` up to the next.
#[tracing::instrument(name = "key_frame", level = "debug", skip_all, fields(index = index))]
fn code_run<Ahead>(
    job: &Job,
    keys: &Keys<Ahead>,
    index: usize,
    frames: impl Iterator<Item = Result<(usize, Frame)>>,
    earlier: &mut Earlier,
) -> Result<Vec<Sheet>> {
    let run = Run::new(job, keys, index, earlier.views.len());
    let samples = run.sample(frames)?;
    let Earlier { mut views, observations } =
        std::mem::replace(earlier, Earlier { views: run.views[1..].into(), observations: samples.of_next });
    views.extend(&run.views);
    let mut cells = keys.ready[&index].layout.sheet.cells.clone().expect("a layout has cells");
    let mut stacks: Vec<_> = cells.slits.iter().map(|slit| vec![Vec::new(); slit.len()]).collect();
    for &([slit, row], _) in &observations {
        let reuse = &mut cells.slits[slit][row].reuse[0];
        *reuse = Reuse::Behind.max(*reuse);
    }
    observations
        .into_iter()
        .chain(samples.of_own)
        .for_each(|([slit, row], observation)| stacks[slit][row].push(observation));
    // What is wholly hidden has nothing to show.
    for (cells, stacks) in cells.slits.iter_mut().zip(&mut stacks) {
        let mut is_seen = stacks.iter().map(|stack| !stack.is_empty());
        cells.retain(|_| is_seen.next() == Some(true));
        stacks.retain(|stack| !stack.is_empty());
    }
    let around: Vec<_> = keys.around(index).collect();
    let plate = &keys.ready[&index].plate;
    let (layers, fill) = rayon::join(
        || {
            eigen::code_cells(
                Sheet::of_cells(Surface::Layers, cells, &views),
                stacks,
                job.budget,
                job.progress,
            )
        },
        || fill::code(job, index, &Surround::new(job, index, plate, &around)),
    );
    Ok([layers?].into_iter().chain(fill?).chain(samples.moving).collect())
}
