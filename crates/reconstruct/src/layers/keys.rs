//! Takes the key frames through the stages that make layers of them. Each stage needs the one before at some
//! neighbours, so each runs a little ahead of the next, and forgets what all later stages have left behind.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::Vec3;
use rayon::prelude::*;

use super::job::{Job, reduced};
use super::layout::Layout;
use super::moving::{self, Detection};
use super::oncoming::{self, Phantom};
use super::plate::{self, Fused, Plate};
use super::reuse;
use crate::capture::Frame;
use crate::depth::fusion::{self, Fusion};
use crate::depth::{DepthMap, GroundMap, Schedule, View, refinement};
use crate::tuning::layers::neighbours::{
    FILLING_KEY_FRAMES, FUSION_KEY_FRAMES, SURROUND_KEY_FRAMES, TRACKING_KEY_FRAMES,
};

struct Measured {
    frame: Arc<Frame>,
    small: Arc<Frame>,
    map: DepthMap,
    ground: GroundMap,
    is_hidden: Vec<bool>,
}

/// A key frame's fused depth, and what seems to move in that key frame alone.
struct Detected {
    fusion: Arc<Fusion>,
    detection: Detection,
    phantoms: Vec<Phantom>,
}

/// A key frame that is ready to be sampled.
pub struct Key {
    pub plate: Plate,
    pub layout: Layout,
}

pub struct Keys<'a, Frames> {
    job: &'a Job<'a>,
    frames: Frames,
    schedule: Schedule,
    /// Key frames that wait for the frames after them.
    pictures: BTreeMap<u32, Arc<Frame>>,
    measured: BTreeMap<usize, Measured>,
    detected: BTreeMap<usize, Detected>,
    pub fused: BTreeMap<usize, Fused>,
    pub ready: BTreeMap<usize, Key>,
}

fn widened(job: &Job, indices: &Range<usize>, [before, after]: [usize; 2]) -> Range<usize> {
    indices.start.saturating_sub(before)..(indices.end + after).min(job.header.key_frames.len())
}

/// The neighbours that a key frame's fill is made from.
fn surround_key_frames(job: &Job) -> [usize; 2] {
    if job.lens.is_panorama() { FILLING_KEY_FRAMES } else { SURROUND_KEY_FRAMES }
}

/// Drops what lies before `indices`, and makes what is missing of them on all cores.
fn complete<T: Send>(
    stage: &mut BTreeMap<usize, T>,
    indices: &Range<usize>,
    make: impl Fn(usize) -> T + Sync,
) {
    *stage = stage.split_off(&indices.start);
    let missing: Vec<_> = indices.clone().filter(|index| !stage.contains_key(index)).collect();
    stage.par_extend(missing.into_par_iter().with_max_len(1).map(|index| (index, make(index))));
}

/// The stereo that some key frames depend on.
pub fn schedule(job: &Job, indices: &Range<usize>) -> Schedule {
    let needed = [surround_key_frames(job), TRACKING_KEY_FRAMES, FUSION_KEY_FRAMES]
        .into_iter()
        .fold(indices.clone(), |own, by| widened(job, &own, by));
    Schedule::new(job.header, &job.views, needed)
}

impl<Frames> Keys<'_, Frames> {
    /// A key frame that is ready, and its neighbours.
    pub fn around(&self, index: usize) -> impl Iterator<Item = &Fused> + use<'_, Frames> {
        self.fused
            .range(widened(self.job, &(index..index + 1), surround_key_frames(self.job)))
            .map(|(_, fused)| fused)
    }
}

impl<'a, Frames: Iterator<Item = Result<(usize, Frame)>>> Keys<'a, Frames> {
    /// `frames` are those of the schedule.
    pub fn new(job: &'a Job, schedule: Schedule, frames: Frames) -> Self {
        let (pictures, measured, detected, fused, ready) = Default::default();
        Self { job, frames, schedule, pictures, measured, detected, fused, ready }
    }

    /// Makes these key frames ready. Each call must start no earlier than the one before.
    #[tracing::instrument(name = "depth", level = "debug", skip_all)]
    pub fn prepare(&mut self, indices: Range<usize>) -> Result<()> {
        let job = self.job;
        let around = |index: usize, by| widened(job, &(index..index + 1), by);
        let fused = widened(job, &indices, surround_key_frames(job));
        let detected = widened(job, &fused, TRACKING_KEY_FRAMES);
        self.measure(widened(job, &detected, FUSION_KEY_FRAMES))?;
        complete(&mut self.detected, &detected, |index| {
            let Measured { small, map, ground, .. } = &self.measured[&index];
            let others: Vec<_> = around(index, FUSION_KEY_FRAMES)
                .filter(|&other| other != index)
                .map(|other| &self.measured[&other].map)
                .collect();
            let mut fusion = fusion::fuse(map, &others, ground);
            let detection = moving::find(job, job.key(index), map, &fusion, ground);
            let up = map.pose.camera_from_local() * Vec3::z();
            refinement::attach_twigs(&mut fusion.inverse_depths, &small.luma, &map.lens);
            refinement::straighten(&mut fusion.inverse_depths, &ground.inverse_depths, &map.lens, up);
            let phantoms = oncoming::find(job, job.key(index), &fusion.inverse_depths, ground);
            Detected { fusion: Arc::new(fusion), detection, phantoms }
        });
        complete(&mut self.fused, &fused, |index| {
            let Measured { frame, small, is_hidden, .. } = &self.measured[&index];
            let Detected { fusion, detection: own, .. } = &self.detected[&index];
            let mut objects = own.objects.tracked(
                [index.wrapping_sub(1), index + 1]
                    .map(|other| self.detected.get(&other).map(|other| &other.detection.objects)),
            );
            let phantoms = oncoming::confirmed(
                around(index, TRACKING_KEY_FRAMES).map(|other| &self.detected[&other].phantoms[..]),
            );
            let sightings: Vec<_> =
                phantoms.iter().filter_map(|phantom| phantom.seen_from(job, job.key(index))).collect();
            let is_oncoming = oncoming::pixels(&sightings, &job.raster.lens, &fusion.inverse_depths);
            objects.extend(sightings.iter().map(|sighting| sighting.bounds));
            let mut is_boxed = vec![false; is_hidden.len()];
            objects.mark(&job.raster.lens, &mut is_boxed);
            let is_hole = (0..is_boxed.len())
                .map(|pixel| {
                    is_hidden[pixel] || is_oncoming[pixel] || is_boxed[pixel] && !own.is_still[pixel]
                })
                .collect();
            Fused {
                record: *job.key(index),
                frame: Arc::clone(frame),
                small: Arc::clone(small),
                fusion: Arc::clone(fusion),
                is_hole,
                objects,
            }
        });
        complete(&mut self.ready, &indices, |index| {
            let mut others: Vec<_> =
                around(index, FILLING_KEY_FRAMES).filter(|&other| other != index).collect();
            others.sort_by_key(|&other| (other.abs_diff(index), other < index));
            let others: Vec<_> = others.iter().map(|other| &self.fused[other]).collect();
            let plate = plate::make(job, &self.fused[&index], &others, &self.measured[&index].ground);
            let mut layout = Layout::new(job, index, &plate.inverse_depths);
            let before =
                (around(index, FILLING_KEY_FRAMES).start..index).rev().map(|other| &self.fused[&other]);
            let after = (index + 1..around(index, FILLING_KEY_FRAMES).end).map(|other| &self.fused[&other]);
            reuse::decide(job, &mut layout, &self.fused[&index], &plate, [before.collect(), after.collect()]);
            Key { plate, layout }
        });
        // The key frames far behind serve only the surround, which needs them fused.
        self.measured = self.measured.split_off(&widened(job, &indices, FUSION_KEY_FRAMES).start);
        job.progress.check()
    }

    fn measure(&mut self, indices: Range<usize>) -> Result<()> {
        let job = self.job;
        let lens = self.job.raster.lens;
        let mut batch = Vec::new();
        let mut last = self.measured.keys().next_back().copied();
        while last.is_none_or(|last| last + 1 < indices.end) {
            let Some((number, frame)) = self.frames.next().transpose()? else { break };
            if self.schedule.needs(number) {
                let frame = job.prepare(frame);
                let view = View::new(
                    reduced(frame.clone(), &lens),
                    lens,
                    job.header.frames[number].pose,
                    &job.mask(number)?,
                );
                if job.header.key_frames.binary_search(&(number as u32)).is_ok() {
                    self.pictures.insert(number as u32, Arc::new(frame));
                }
                for stereo in self.schedule.push(number, view) {
                    last = Some(stereo.index);
                    self.pictures = self.pictures.split_off(&job.header.key_frames[stereo.index]);
                    batch.extend(self.pictures.pop_first().map(|(_, frame)| (stereo, frame)));
                }
            }
            if batch.len() >= 2 * rayon::current_num_threads()
                || last.is_some_and(|last| last + 1 >= indices.end)
            {
                self.measured.par_extend(batch.par_drain(..).with_max_len(1).map(|(stereo, frame)| {
                    let ground = GroundMap::new(&job.header.path, job.key(stereo.index), &job.raster);
                    let map = stereo.measure(Some(&ground));
                    let small =
                        Arc::new(Frame { luma: stereo.key.luma.clone(), chroma: stereo.key.chroma.clone() });
                    (
                        stereo.index,
                        Measured { frame, small, map, ground, is_hidden: stereo.key.is_hidden.clone() },
                    )
                }));
                job.progress.check()?;
            }
        }
        Ok(())
    }
}
