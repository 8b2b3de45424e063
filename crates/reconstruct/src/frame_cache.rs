//! The capture as the trackers see it: unwrapped, and halved until it is no finer than they need.
//!
//! Decoding costs more than tracking does, so the first pass leaves its small frames in a nameless file for
//! the next ones. They get the same pixels either way.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::path::Path;

use eigendrive_core::geo::Lens;
use eigendrive_core::{IoContext, Progress, Result};

use crate::capture::{Camera, Channel, Frame, Mask, Source, Unwrapper};
use crate::density;

/// A capture that would need more than this on disk is decoded again instead.
const MOST_KEPT_BYTES: usize = 2 << 30;
/// The finest resolution at which corners are tracked: in a panorama, and in a perspective camera's frame.
const TRACKING_PX_PER_RAD: f32 = 240.0;
const TRACKING_PIXELS: usize = 600_000;
/// What block matching needs across a patch.
const MATCHING_PX_A_PATCH: f32 = 25.6;

pub struct FrameCache<'a> {
    pub source: &'a Source,
    pub camera: Camera,
    /// What the camera's framing and the user leave out.
    pub mask: Mask,
    unwrapper: Unwrapper,
    halvings: usize,
    folder: &'a Path,
    kept: Option<File>,
}

/// How often to halve a frame for tracking corners.
pub fn tracking_halvings(lens: &Lens) -> usize {
    let suffices = |halvings: &usize| match lens.reduced(1 << halvings) {
        lens if lens.is_panorama() => lens.px_per_rad() <= TRACKING_PX_PER_RAD || lens.height < 256,
        lens => lens.width * lens.height <= TRACKING_PIXELS,
    };
    (0..).find(suffices).unwrap_or(0)
}

impl<'a> FrameCache<'a> {
    pub fn new(source: &'a Source, camera: Camera, mask: Option<&Path>, folder: &'a Path) -> Result<Self> {
        let lens = camera.lens;
        let unwrapper = Unwrapper::new(camera);
        let suffices =
            |n: &usize| lens.reduced(1 << n).px_per_rad() * density::patch_rad(&lens) <= MATCHING_PX_A_PATCH;
        let halvings = (0..tracking_halvings(&lens)).find(suffices).unwrap_or(tracking_halvings(&lens));
        Ok(Self {
            source,
            camera,
            mask: Mask::new(camera, &unwrapper, mask)?,
            unwrapper,
            halvings,
            folder,
            kept: None,
        })
    }

    /// The same capture through another lens. What was hidden in its frames is forgotten.
    pub fn recalibrate(&mut self, camera: Camera, mask: Option<&Path>) -> Result<()> {
        let mut other = Self::new(self.source, camera, mask, self.folder)?;
        let same_pixels = camera.framing == self.camera.framing && other.halvings == self.halvings;
        other.kept = self.kept.take().filter(|_| same_pixels);
        *self = other;
        Ok(())
    }

    /// Of the frames that [`Self::for_each_frame`] gives.
    pub fn lens(&self) -> Lens {
        self.camera.lens.reduced(1 << self.halvings)
    }

    pub fn all(&self) -> Range<usize> {
        0..self.source.frame_count()
    }

    /// Visits `frames` in order, as a stage of `progress`.
    pub fn for_each_frame(
        &mut self,
        frames: Range<usize>,
        stage: &'static str,
        progress: &Progress,
        mut visit: impl FnMut(usize, Frame),
    ) -> Result<()> {
        progress.begin(stage, frames.len());
        let lens = self.lens();
        let whole = frames == self.all();
        if let Some(file) = self.kept.as_mut().filter(|_| whole) {
            file.rewind().reading(self.folder)?;
            let mut read = |Lens { width, height, .. }| {
                let mut pixels = vec![0; width * height];
                file.read_exact(&mut pixels).reading(self.folder).map(|()| Channel { width, height, pixels })
            };
            for number in frames {
                visit(
                    number,
                    Frame { luma: read(lens)?, chroma: [read(lens.reduced(2))?, read(lens.reduced(2))?] },
                );
                progress.step()?;
            }
            return Ok(());
        }
        let fits = whole && frames.len() * lens.width * lens.height * 3 / 2 <= MOST_KEPT_BYTES;
        let mut file = fits.then(|| tempfile::tempfile_in(self.folder).ok()).flatten();
        self.source.for_each_frame(frames, |number, frame| {
            let frame = (0..self.halvings).fold(self.unwrapper.frame(frame), |frame, _| frame.halved());
            let channels = [&frame.luma, &frame.chroma[0], &frame.chroma[1]];
            // If the disk is full, later passes decode the capture again.
            file.take_if(|file| channels.iter().any(|channel| file.write_all(&channel.pixels).is_err()));
            visit(number, frame);
            progress.step()
        })?;
        self.kept = file.or(self.kept.take());
        Ok(())
    }
}
