//! Samples each patch's stack of views from the frames, with the same geometry that will be drawn.
//!
//! A frame is sampled once, on every patch within reach, and dropped. A segment opens when it comes within
//! reach ahead and is coded when it falls out of reach behind, so memory does not grow with the drive.

mod layout;
mod occluders;
mod sampler;
mod shell;
mod skyline;
mod spill;
mod stacks;
mod views;

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;

use eigendrive_core::geo::Lens;
use eigendrive_core::{Progress, Result};
use eigendrive_street::cosine::TEXELS;
use eigendrive_street::{FrameRecord, Header, Segment};
use rayon::prelude::*;

use self::occluders::Occluders;
use self::sampler::Sampler;
use self::skyline::Skyline;
use self::stacks::SheetStacks;
use crate::capture::{Camera, Frame, Source, Unwrapper};
use crate::density;
use crate::eigen::Budget;
use crate::plan::Plan;

/// Hands each of `segments` to `emit`, in order. A segment's bytes do not depend on which others are made. Working
/// files go in `folder`.
#[tracing::instrument(name = "walls", skip_all, fields(?segments))]
pub fn run(
    source: &Source,
    plan: &Plan,
    segments: Range<usize>,
    budget: &Budget,
    folder: &Path,
    progress: &Progress,
    mut emit: impl FnMut(Segment) -> Result<()>,
) -> Result<()> {
    let trajectory = &plan.trajectory;
    let header = &plan.trajectory.header;
    if segments.is_empty() {
        return Ok(());
    }
    let bounds_m = &header.segment_bounds_m;
    let reaches = |&view: &u32| {
        let reach = header.reach.around(header.frames[view as usize].station_m);
        bounds_m[segments.start] <= *reach.end() && bounds_m[segments.end] >= *reach.start()
    };
    let views: Vec<_> = trajectory.views.iter().copied().filter(reaches).collect();
    let frames =
        views.first().zip(views.last()).map_or(0..1, |(&first, &last)| first as usize..last as usize + 1);
    let steps_per_segment = source.frame_count().div_ceil(header.segment_count());
    progress.begin("Cutting and coding", frames.len() + steps_per_segment * segments.len());
    // Segments that are not wanted are opened too, since they hide parts of those that are.
    let first_m = header.reach.around(header.frames[frames.start].station_m);
    let mut finished = header.segment_at(*first_m.start()).min(segments.start);
    let spill_folder = density::is_fine(&header.lens).then_some(folder);
    let mut open = VecDeque::<Vec<SheetStacks>>::new();
    let mut advance = |open: &mut VecDeque<Vec<SheetStacks>>, station_m: f64| -> Result<()> {
        let reach = header.reach.around(station_m);
        let end = if station_m.is_finite() { header.segment_count() } else { segments.end };
        while finished + open.len() < end && bounds_m[finished + open.len()] <= *reach.end() {
            let index = finished + open.len();
            let sheets = layout::sheets(plan, index, budget.view_factor).into_iter();
            let stacks = sheets.map(|sheet| SheetStacks::new(sheet, segments.contains(&index), spill_folder));
            open.push_back(stacks.collect::<Result<_>>()?);
        }
        while let Some(sampled) = open.pop_front_if(|_| bounds_m[finished + 1] < *reach.start()) {
            if segments.contains(&finished) {
                let code = |stacks: SheetStacks| stacks.code(budget, progress);
                // Samples that waited on the disk come back into memory one sheet at a time.
                let mut sheets = match spill_folder {
                    Some(_) => sampled.into_iter().map(code).collect::<Result<Vec<_>>>()?,
                    None => sampled.into_par_iter().map(code).collect::<Result<Vec<_>>>()?,
                };
                sheets.retain(|sheet| sheet.patches().next().is_some());
                emit(Segment { sheets })?;
                (0..steps_per_segment).try_for_each(|_| progress.step())?;
            }
            finished += 1;
        }
        Ok(())
    };
    let unwrapper = Unwrapper::new(Camera { lens: header.lens, framing: header.framing });
    let mut occluders = Occluders::new(&header.lens);
    source.for_each_frame(frames, |number, frame| {
        if views.binary_search(&(number as u32)).is_ok() {
            let record = &header.frames[number];
            advance(&mut open, record.station_m)?;
            let sheets: Vec<_> = open.iter().flatten().map(|stacks| &stacks.sheet).collect();
            let ((frame, lens, skyline), ()) = rayon::join(
                || prepared(unwrapper.frame(frame), header, record),
                || occluders.draw(header, record, &sheets),
            );
            let sampler = Sampler { frame, lens, skyline, mask: &plan.geometry.mask, occluders: &occluders };
            open.par_iter_mut()
                .flatten()
                .try_for_each(|stacks| stacks.sample(trajectory, number as u32, &sampler))?;
        }
        progress.step()
    })?;
    advance(&mut open, f64::INFINITY)
}

/// Halves a frame that is much finer than the patches, which would alias, evens its exposure and finds its
/// sky.
fn prepared(mut frame: Frame, header: &Header, record: &FrameRecord) -> (Frame, Lens, Skyline) {
    let mut lens = header.lens;
    while lens.px_per_rad() * density::patch_rad(&header.lens) > 1.8 * TEXELS as f32 {
        frame = frame.halved();
        lens = lens.reduced(2);
    }
    frame.brighten(1.0 / record.exposure);
    let skyline = Skyline::find(&frame, &lens, &record.pose);
    (frame, lens, skyline)
}
