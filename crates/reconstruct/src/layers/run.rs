//! Samples the run of frames from one key frame up to the next.

use std::cell::LazyCell;

use eigendrive_core::Result;
use eigendrive_street::Sheet;
use rayon::prelude::*;

use super::job::{Job, reduced};
use super::keys::{Key, Keys};
use super::moving::MovingObjects;
use super::overlay::{self, OverlayCells};
use super::sampler::{Observations, Sampler, gaps};
use crate::capture::{Channel, Frame};
use crate::depth::{Reprojection, box_mean, ray_at};
use crate::tuning::layers::overlay::GAP_GREY_LEVELS;
use crate::tuning::layers::run::{
    BATCH_FRAMES, CHANGED_GREY_LEVELS, LEAST_STEP_M, MOST_VIEWS, NEAR_BOX_SHARE,
};

pub struct Run<'a> {
    job: &'a Job<'a>,
    /// The key frame, and some of the frames after it.
    pub views: Vec<u32>,
    /// How many views the key frame has from the run before.
    earlier_views: usize,
    own: (&'a Key, &'a MovingObjects),
    next: Option<(&'a Key, &'a MovingObjects, u32)>,
}

#[derive(Default)]
pub struct RunSamples {
    pub of_own: Observations,
    pub of_next: Observations,
    pub moving: Vec<Sheet>,
}

/// A frame, and its luma at the resolution of depth.
struct Picture {
    number: usize,
    frame: Frame,
    small: Channel,
}

impl<'a> Run<'a> {
    pub fn new<Ahead>(job: &'a Job, keys: &'a Keys<Ahead>, index: usize, earlier_views: usize) -> Self {
        let key = job.header.key_frames[index];
        let end = job.header.key_frames.get(index + 1).copied();
        let [first, last] =
            [key, end.unwrap_or(u32::MAX)].map(|frame| job.views.partition_point(|&view| view < frame));
        let station_of = |frame: u32| job.header.frames[frame as usize].station_m;
        let most = (MOST_VIEWS * job.budget.view_factor) as usize;
        let span_m = station_of(end.unwrap_or(key)) - station_of(key);
        let step_m = if last - first > most { LEAST_STEP_M.max(span_m / most as f64) } else { LEAST_STEP_M };
        let mut views = vec![key];
        for &view in job.views.get(first + 1..last).unwrap_or_default() {
            if station_of(view) >= station_of(views[views.len() - 1]) + step_m && views.len() < 2 * most {
                views.push(view);
            }
        }
        let next = end.map(|frame| (&keys.ready[&(index + 1)], &keys.fused[&(index + 1)].objects, frame));
        Self { job, views, earlier_views, own: (&keys.ready[&index], &keys.fused[&index].objects), next }
    }

    pub fn sample(&self, mut frames: impl Iterator<Item = Result<(usize, Frame)>>) -> Result<RunSamples> {
        let job = self.job;
        let mut samples = RunSamples::default();
        let mut last_view = None;
        loop {
            let batch = frames.by_ref().take(BATCH_FRAMES).collect::<Result<Vec<_>>>()?;
            if batch.is_empty() {
                return Ok(samples);
            }
            let prepare = |(number, frame)| {
                let frame = job.prepare(frame);
                Picture { number, small: reduced(frame.clone(), &job.raster.lens).luma, frame }
            };
            let pictures: Vec<_> = batch.into_par_iter().map(prepare).collect();
            let is_view = |picture: &Picture| self.views.contains(&(picture.number as u32));
            let each = pictures.par_iter().enumerate().with_max_len(1).map(|(place, picture)| {
                let before = pictures[..=place].iter().rfind(|other| is_view(other)).or(last_view.as_ref());
                self.sample_frame(picture, before.unwrap_or(picture))
            });
            let mut run = Vec::new();
            for (picture, (of_own, of_next, overlay_cells)) in
                pictures.iter().zip(each.collect::<Result<Vec<_>>>()?)
            {
                samples.of_own.extend(of_own);
                samples.of_next.extend(of_next);
                run.push((picture.number as u32, overlay_cells));
            }
            samples.moving.extend(overlay::code(job, run)?);
            last_view = pictures.into_iter().rfind(is_view).or(last_view);
        }
    }

    /// What a frame saw of its own key frame and of the next, and what the street leaves out of it.
    fn sample_frame(
        &self,
        picture: &Picture,
        last_view: &Picture,
    ) -> Result<(Observations, Observations, OverlayCells)> {
        let job = self.job;
        let lens = &self.job.raster.lens;
        let number = picture.number;
        let (mut of_own, mut of_next) = Default::default();
        if job.options.holds_out(number) {
            return Ok(Default::default());
        }
        let record = &job.header.frames[number];
        let mask = job.mask(number)?;
        let mut is_left_out = mask.hidden_pixels(lens);
        let key = self.views[0];
        let (next_objects, share) = self.next.map_or((self.own.1, 0.0), |(_, objects, end)| {
            (objects, (number as u32 - key) as f32 / (end - key) as f32)
        });
        let objects = self.own.1.towards(next_objects, share);
        objects.mark(lens, &mut is_left_out);
        let own = self.own.0.layout.draw(job, record);
        let from_plate = LazyCell::new(|| -> Vec<_> {
            self.changes(picture, (key as usize, &self.own.0.plate.small.luma), &own).collect()
        });
        if number != key as usize && !objects.is_empty() {
            // What differs from the clean plate near a box is left out too.
            let mut is_near = vec![false; own.len()];
            objects.grown(NEAR_BOX_SHARE).mark(lens, &mut is_near);
            let changes = from_plate.iter().copied().zip(is_near);
            is_left_out
                .iter_mut()
                .zip(changes)
                .for_each(|(out, (size, is_near))| *out |= is_near && size > 1.5 * CHANGED_GREY_LEVELS);
        }
        let next = self
            .next
            .filter(|_| number != key as usize)
            .map(|(next, ..)| (&next.layout, next.layout.draw(job, record)));
        let sampler = Sampler { job, record, frame: &picture.frame, is_excluded: &is_left_out };
        match self.views.binary_search(&(number as u32)) {
            Ok(0) => {
                let clean = Sampler {
                    frame: &self.own.0.plate.frame,
                    is_excluded: &vec![false; own.len()],
                    ..sampler
                };
                of_own = clean.observe(&self.own.0.layout, &own, self.earlier_views);
            }
            Ok(view) => {
                of_own = sampler.observe(&self.own.0.layout, &own, self.earlier_views + view);
                if let Some((layout, drawn)) = &next {
                    let is_taken: Vec<_> = gaps(&own, lens.width)
                        .iter()
                        .zip(&is_left_out)
                        .map(|(gap, out)| !gap || *out)
                        .collect();
                    of_next = Sampler { is_excluded: &is_taken, ..sampler }.observe(layout, drawn, view - 1);
                }
            }
            // In a halt nothing has parallax, and what moves shows only by differing from the last view.
            Err(_) => {
                let changes = self.changes(picture, (last_view.number, &last_view.small), &own);
                is_left_out
                    .iter_mut()
                    .zip(changes)
                    .for_each(|(out, size)| *out |= size > CHANGED_GREY_LEVELS);
            }
        }
        if !job.options.keep_moving {
            return Ok((of_own, of_next, OverlayCells::new()));
        }
        let error = |pixel: usize| match (is_left_out[pixel], own[pixel].is_nan()) {
            (false, true) if next.as_ref().is_some_and(|(_, drawn)| !drawn[pixel].is_nan()) => 0.0,
            (_, true) => GAP_GREY_LEVELS,
            (true, false) => from_plate[pixel],
            (false, false) => 0.0,
        };
        let errors: Vec<_> = (0..own.len()).map(error).collect();
        Ok((of_own, of_next, overlay::sample(job, &picture.frame, &errors)))
    }

    /// How much a picture differs from the luma of another frame, around each pixel.
    fn changes(
        &self,
        picture: &Picture,
        (number, luma): (usize, &Channel),
        inverse_depths: &[f32],
    ) -> impl Iterator<Item = f32> + use<> {
        let lens = self.job.raster.lens;
        let frames = &self.job.header.frames;
        let motion = Reprojection::new(lens, &frames[picture.number].pose, &frames[number].pose);
        let difference = |pixel: usize| {
            let there = motion.pixel(ray_at(&lens, pixel), inverse_depths[pixel].max(0.0));
            there.map_or(0.0, |(there, _)| {
                f32::from(picture.small.pixels[pixel]) - f32::from(luma.pixels[there])
            })
        };
        // Smoothing first cancels what is only a pixel out of place.
        let differences =
            box_mean(&(0..inverse_depths.len()).map(difference).collect::<Vec<_>>(), lens.width, 1);
        box_mean(&differences.into_iter().map(f32::abs).collect::<Vec<_>>(), lens.width, 2).into_iter()
    }
}
