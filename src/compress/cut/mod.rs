//! Cuts each patch's stack of views out of the frames, with the very geometry that will be drawn.
//!
//! A frame is sampled once, on every patch within reach, and dropped. A segment opens when it comes within
//! reach ahead and is coded when it falls out of reach behind, so memory does not grow with the drive.

mod layout;
mod sampler;
mod skyline;

use std::collections::VecDeque;

use rayon::prelude::*;

use self::sampler::{Occluders, Sampler};
use self::skyline::Skyline;
use super::eigen::{self, Budget, Observation, Stack};
use super::route::Route;
use super::survey::{Survey, wall};
use crate::base::{Progress, Result};
use crate::capture::{Frame, Source};
use crate::geo::{Lens, Projected};
use crate::street::cosine::TEXELS;
use crate::street::{FrameRecord, Header, Raster, Segment, Sheet, Surface};

/// A driver looks ahead, through a window that is sharper than the capture, so errors there count up to
/// this many times more.
const EMPHASIS_AHEAD: f32 = 2.0;
/// Noise that a front would hide is plain to see in a smooth sky.
const EMPHASIS_ON_BACKDROP: f32 = 3.0;
/// The backdrop also keeps what the last of the reach hides, for an eye beside the path.
const OCCLUDING_SHARE: f64 = 0.8;
/// The depth map is about this wide.
const DEPTH_MAP_PX: usize = 512;

/// A sheet with blank patches, and their stacks by slit and row.
struct Cutting {
    sheet: Sheet,
    stacks: Vec<Vec<Stack>>,
}

/// Hands each finished segment to `emit`, in order.
pub fn run(
    source: &Source,
    route: &Route,
    survey: &Survey,
    budget: &Budget,
    progress: &Progress,
    mut emit: impl FnMut(Segment) -> Result<()>,
) -> Result<()> {
    let header = &route.header;
    let bounds_m = &header.segment_bounds_m;
    let raster = Raster::new(header.lens.reduced((header.lens.width / DEPTH_MAP_PX).max(2)));
    let (mut open, mut finished) = (VecDeque::<Vec<Cutting>>::new(), 0);
    let steps_a_segment = source.frame_count().div_ceil(header.segment_count());
    progress.begin("Cutting and coding", source.frame_count() + steps_a_segment * header.segment_count());
    let mut advance = |open: &mut VecDeque<Vec<Cutting>>, station_m: f64| -> Result<()> {
        let reach = header.reach.around(station_m);
        while finished + open.len() < header.segment_count()
            && bounds_m[finished + open.len()] <= *reach.end()
        {
            let sheets = layout::sheets(route, &survey.walls, finished + open.len()).into_iter();
            open.push_back(sheets.map(Cutting::new).collect());
        }
        while let Some(cuttings) = open.pop_front_if(|_| bounds_m[finished + 1] < *reach.start()) {
            let coded = cuttings
                .into_par_iter()
                .map(|cutting| eigen::code_sheet(cutting.sheet, cutting.stacks, budget, progress));
            let mut sheets = coded.collect::<Result<Vec<_>>>()?;
            sheets.retain(|sheet| sheet.patches().next().is_some());
            emit(Segment { sheets })?;
            finished += 1;
            (0..steps_a_segment).try_for_each(|_| progress.step())?;
        }
        Ok(())
    };
    source.for_each_frame(|number, frame| {
        if route.views.binary_search(&(number as u32)).is_ok() {
            let record = &header.frames[number];
            advance(&mut open, record.station_m)?;
            let ((frame, lens, skyline), occluders) = rayon::join(
                || prepared(frame, header, record),
                || occluders(&raster, header, record, open.iter().flatten()),
            );
            let sampler = Sampler { frame, lens, skyline, vehicle: &survey.vehicle, occluders };
            open.par_iter_mut().flatten().for_each(|cutting| cutting.cut(route, number as u32, &sampler));
        }
        progress.step()
    })?;
    advance(&mut open, f64::INFINITY)
}

/// Halves a frame that is much finer than the patches, which would alias, and finds its sky.
fn prepared(mut frame: Frame, header: &Header, record: &FrameRecord) -> (Frame, Lens, Skyline) {
    let mut lens = header.lens;
    while lens.px_per_rad() * wall::patch_rad(&header.lens) > 1.8 * TEXELS as f32 {
        frame = Frame { luma: frame.luma.halved(), chroma: frame.chroma.map(|channel| channel.halved()) };
        lens = lens.reduced(2);
    }
    let skyline = Skyline::find(&frame, &lens, &record.pose);
    (frame, lens, skyline)
}

fn occluders<'a, 'b>(
    raster: &'a Raster,
    header: &Header,
    record: &FrameRecord,
    cuttings: impl Iterator<Item = &'b Cutting>,
) -> Occluders<'a> {
    let within = -OCCLUDING_SHARE * header.reach.behind_m..OCCLUDING_SHARE * header.reach.ahead_m;
    let sheets = cuttings.map(|cutting| &cutting.sheet).filter(|sheet| sheet.surface != Surface::Backdrop);
    let quads = sheets.flat_map(|sheet| {
        let (placement, within) = (sheet.placed(header, &record.pose, record.station_m), within.clone());
        let near = sheet
            .patches()
            .filter(move |&(slit, ..)| within.contains(&(sheet.station_of(slit) - record.station_m)));
        near.map(move |(slit, row, _)| placement.quad(slit, row))
    });
    Occluders::draw(raster, quads)
}

impl Cutting {
    fn new(sheet: Sheet) -> Self {
        Self { stacks: vec![vec![Stack::new(); sheet.rows()]; sheet.slits.len()], sheet }
    }

    /// Adds frame `number` to the stacks of the slits that keep it as a view.
    fn cut(&mut self, route: &Route, number: u32, sampler: &Sampler) {
        let (header, sheet) = (&route.header, &self.sheet);
        let record = &header.frames[number as usize];
        let placement = sheet.placed(header, &record.pose, record.station_m);
        let ahead = record.pose.camera_from_local() * header.path.frame(record.station_m).forward.cast();
        let emphasis = if sheet.surface == Surface::Backdrop { EMPHASIS_ON_BACKDROP } else { 1.0 };
        self.stacks.par_iter_mut().zip(&sheet.slits).enumerate().for_each(|(index, (stacks, slit))| {
            let Ok(view) = slit.views.binary_search(&number) else { return };
            // A view stands in for the frames halfway to its neighbours.
            let ordinal = |view: usize| route.views.partition_point(|&other| other < slit.views[view]);
            let neighbours = ordinal((view + 1).min(slit.views.len() - 1)) - ordinal(view.saturating_sub(1));
            let (frames, mut places) = ((neighbours as f32 / 2.0).max(1.0), Projected::default());
            for (row, stack) in stacks.iter_mut().enumerate().filter(|(row, _)| slit.patches[*row].is_some())
            {
                let quad = placement.quad(index, row);
                let facing = quad.centre().normalize().dot(&ahead).max(0.0);
                let footprint = quad.footprint(&header.lens);
                if footprint.area_px > 0.01 && quad.meets_frustum(&header.lens) {
                    let gaze = 1.0 + (EMPHASIS_AHEAD - 1.0) * facing.powi(6);
                    let blank =
                        Observation::clear(view, footprint, footprint.area_px * frames * emphasis * gaze);
                    stack.extend(sampler.observe(sheet.surface, &quad, blank, &mut places));
                }
            }
        });
    }
}
