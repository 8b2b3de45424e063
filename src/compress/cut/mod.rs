//! Cuts each patch's stack of views out of the frames, with the very geometry that will be drawn.
//!
//! A frame is sampled once, on every patch within reach, and dropped. A segment opens when it comes within
//! reach ahead and is coded when it falls out of reach behind, so memory does not grow with the drive.

mod layout;
mod occluders;
mod sampler;
mod shell;
mod skyline;
mod views;

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use self::occluders::Occluders;
use self::sampler::{Sampler, Scratch};
use self::skyline::Skyline;
use super::density;
use super::eigen::{self, Budget, Observation, Stack};
use super::plan::Plan;
use super::route::Route;
use crate::base::{Progress, Result};
use crate::capture::{Camera, Frame, Source, Unwrapper};
use crate::geo::Lens;
use crate::street::cosine::TEXELS;
use crate::street::{FrameRecord, Header, Segment, Sheet, Surface};

/// A driver looks ahead, through a window that is sharper than the capture, so errors there count up to
/// this many times more.
const EMPHASIS_AHEAD: f32 = 2.0;
/// Noise that a front would hide is plain to see in a smooth sky.
const EMPHASIS_ON_BACKDROP: f32 = 1.5;
/// Its few pixels fill a whole screen.
const EMPHASIS_ON_ORDINARY_CAMERA: f32 = 2.0;
/// A frame that is farther than this from the next is looked at for longer on a drive, and counts for more.
const USUAL_SPACING_M: f64 = 0.75;

/// A sheet with blank patches, and their stacks by slit and row.
struct Cutting {
    sheet: Sheet,
    stacks: Vec<Vec<Stack>>,
}

/// Hands each of `segments` to `emit`, in order. A segment's bytes do not depend on which others are made.
pub fn run(
    source: &Source,
    plan: &Plan,
    segments: Range<usize>,
    budget: &Budget,
    progress: &Progress,
    mut emit: impl FnMut(Segment) -> Result<()>,
) -> Result<()> {
    let (route, header) = (&plan.route, &plan.route.header);
    if segments.is_empty() {
        return Ok(());
    }
    let bounds_m = &header.segment_bounds_m;
    let reaches = |&view: &u32| {
        let reach = header.reach.around(header.frames[view as usize].station_m);
        bounds_m[segments.start] <= *reach.end() && bounds_m[segments.end] >= *reach.start()
    };
    let views: Vec<_> = route.views.iter().copied().filter(reaches).collect();
    let frames =
        views.first().zip(views.last()).map_or(0..1, |(&first, &last)| first as usize..last as usize + 1);
    let steps_a_segment = source.frame_count().div_ceil(header.segment_count());
    progress.begin("Cutting and coding", frames.len() + steps_a_segment * segments.len());
    // Segments that are not wanted are opened too, since they hide parts of those that are.
    let first_m = header.reach.around(header.frames[frames.start].station_m);
    let mut finished = header.segment_at(*first_m.start()).min(segments.start);
    let mut open = VecDeque::<Vec<Cutting>>::new();
    let mut advance = |open: &mut VecDeque<Vec<Cutting>>, station_m: f64| -> Result<()> {
        let reach = header.reach.around(station_m);
        let end = if station_m.is_finite() { header.segment_count() } else { segments.end };
        while finished + open.len() < end && bounds_m[finished + open.len()] <= *reach.end() {
            let index = finished + open.len();
            let sheets = layout::sheets(plan, index, budget.view_factor).into_iter();
            open.push_back(sheets.map(|sheet| Cutting::new(sheet, segments.contains(&index))).collect());
        }
        while let Some(cuttings) = open.pop_front_if(|_| bounds_m[finished + 1] < *reach.start()) {
            if segments.contains(&finished) {
                let coded = cuttings
                    .into_par_iter()
                    .map(|cutting| eigen::code_sheet(cutting.sheet, cutting.stacks, budget, progress));
                let mut sheets = coded.collect::<Result<Vec<_>>>()?;
                sheets.retain(|sheet| sheet.patches().next().is_some());
                emit(Segment { sheets })?;
                (0..steps_a_segment).try_for_each(|_| progress.step())?;
            }
            finished += 1;
        }
        Ok(())
    };
    let unwrapper = Unwrapper::new(Camera { lens: header.lens, framing: header.framing });
    let (mut occluders, spacing_m) = (Occluders::new(&header.lens), route.spacing_m());
    source.for_each_frame(frames, |number, frame| {
        if views.binary_search(&(number as u32)).is_ok() {
            let record = &header.frames[number];
            advance(&mut open, record.station_m)?;
            let sheets: Vec<_> = open.iter().flatten().map(|cutting| &cutting.sheet).collect();
            let ((frame, lens, skyline), ()) = rayon::join(
                || prepared(unwrapper.frame(frame), header, record),
                || occluders.draw(header, record, &sheets),
            );
            let sampler = Sampler { frame, lens, skyline, mask: &plan.survey.mask, occluders: &occluders };
            open.par_iter_mut()
                .flatten()
                .for_each(|cutting| cutting.cut(route, spacing_m, number as u32, &sampler));
        }
        progress.step()
    })?;
    advance(&mut open, f64::INFINITY)
}

/// Halves a frame that is much finer than the patches, which would alias, evens its exposure and finds its sky.
fn prepared(mut frame: Frame, header: &Header, record: &FrameRecord) -> (Frame, Lens, Skyline) {
    let mut lens = header.lens;
    while lens.px_per_rad() * density::patch_rad(&header.lens) > 1.8 * TEXELS as f32 {
        (frame, lens) = (frame.halved(), lens.reduced(2));
    }
    frame.brighten(1.0 / record.exposure);
    let skyline = Skyline::find(&frame, &lens, &record.pose);
    (frame, lens, skyline)
}

impl Cutting {
    /// A sheet that is not `wanted` has no stacks, and so takes no samples.
    fn new(sheet: Sheet, wanted: bool) -> Self {
        Self {
            stacks: vec![vec![Stack::new(); sheet.rows()]; if wanted { sheet.slits.len() } else { 0 }],
            sheet,
        }
    }

    /// Adds frame `number` to the stacks of the slits that keep it as a view.
    fn cut(&mut self, route: &Route, spacing_m: f64, number: u32, sampler: &Sampler) {
        let (header, sheet) = (&route.header, &self.sheet);
        let record = &header.frames[number as usize];
        let placement = sheet.placed(header, &record.pose, record.station_m);
        let ahead = record.pose.camera_from_local() * header.path.frame(record.station_m).forward.cast();
        let emphasis = if sheet.surface == Surface::Backdrop { EMPHASIS_ON_BACKDROP } else { 1.0 }
            * if header.lens.is_panorama() { 1.0 } else { EMPHASIS_ON_ORDINARY_CAMERA }
            * (spacing_m / USUAL_SPACING_M).clamp(1.0, 4.0) as f32;
        self.stacks.par_iter_mut().zip(&sheet.slits).enumerate().for_each_init(
            Scratch::default,
            |scratch, (index, (stacks, slit))| {
                let Ok(view) = slit.views.binary_search(&number) else { return };
                // A view stands in for the frames halfway to its neighbours.
                let ordinal = |view: usize| route.views.partition_point(|&other| other < slit.views[view]);
                let neighbours =
                    ordinal((view + 1).min(slit.views.len() - 1)) - ordinal(view.saturating_sub(1));
                let (frames, mut seen) = ((neighbours as f32 / 2.0).max(1.0), Vec::new());
                scratch.store.clear();
                for row in (0..stacks.len()).filter(|&row| slit.patches[row].is_some()) {
                    let quad = placement.quad(index, row);
                    let facing = quad.centre().normalize().dot(&ahead).max(0.0);
                    let footprint = quad.footprint(&header.lens);
                    if footprint.area_px > 0.01 && quad.meets_frustum(&header.lens) {
                        let gaze = 1.0 + (EMPHASIS_AHEAD - 1.0) * facing.powi(6);
                        let blank =
                            Observation::clear(view, footprint, footprint.area_px * frames * emphasis * gaze);
                        seen.extend(
                            sampler
                                .observe(sheet.surface, &quad, blank, scratch)
                                .map(|observation| (row, observation)),
                        );
                    }
                }
                let store = scratch.store[..].into();
                for (row, observation) in seen {
                    let room = if stacks[row].is_empty() { slit.views.len() - view } else { 0 };
                    stacks[row].reserve_exact(room);
                    stacks[row].push(observation.kept_in(&store));
                }
            },
        );
    }
}
