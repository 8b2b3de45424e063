//! What every stage of turning a street into layers needs to know.

use std::path::PathBuf;

use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_core::{Progress, Result};
use eigendrive_street::cosine::TEXELS;
use eigendrive_street::{FrameRecord, Header, PathPoint, Raster};

use crate::capture::{Camera, Frame, Mask, Source, Unwrapper, mask_files};
use crate::eigen::Budget;
use crate::plan::Plan;
use crate::tuning::layers::cells::{CELL_PX, DEPTH_PIXELS, EMPHASIS_FACTORS, MOST_CELLS};
use crate::{CompressOptions, depth};

/// The inputs and settings that the stages share.
pub struct Job<'a> {
    pub source: &'a Source,
    pub header: &'a Header,
    pub options: &'a CompressOptions,
    pub budget: &'a Budget,
    pub progress: &'a Progress,
    /// The frames that may give depth and texture, at rising stations.
    pub views: Vec<u32>,
    /// Columns and rows of cells.
    pub grid: [usize; 2],
    /// Of the frames that [`Self::prepare`] gives.
    pub lens: Lens,
    /// At the resolution of depth.
    pub raster: Raster,
    /// How many times an error of one pixel counts.
    pub emphasis: f32,
    unwrapper: Unwrapper,
    mask: &'a Mask,
    mask_files: Option<Vec<PathBuf>>,
}

impl<'a> Job<'a> {
    pub fn new(
        source: &'a Source,
        Plan { trajectory, geometry }: &'a Plan,
        options: &'a CompressOptions,
        budget: &'a Budget,
        progress: &'a Progress,
    ) -> Result<Self> {
        let Header { lens, framing, .. } = trajectory.header;
        let kind = usize::from(lens.is_panorama());
        let cell_px = CELL_PX.max(((lens.width * lens.height) as f32 / MOST_CELLS[kind]).sqrt());
        // A frame that is much finer than the patches would alias.
        let halvings =
            (0..).find(|&halvings| cell_px / (1 << halvings) as f32 <= 1.5 * TEXELS as f32).unwrap_or(0);
        Ok(Self {
            source,
            header: &trajectory.header,
            options,
            budget,
            progress,
            views: trajectory.views_for(options),
            grid: [lens.width, lens.height]
                .map(|side| ((side as f32 / cell_px).round() as usize).clamp(4, 512)),
            lens: lens.reduced(1 << halvings),
            raster: Raster::new(lens.reduced(1 << depth::halvings(&lens, DEPTH_PIXELS[kind]).max(halvings))),
            emphasis: EMPHASIS_FACTORS[kind] * if lens.is_panorama() { trajectory.sparseness() } else { 1.0 },
            unwrapper: Unwrapper::new(Camera { lens, framing }),
            mask: &geometry.mask,
            mask_files: options.masks.as_deref().map(|folder| mask_files(folder, source)).transpose()?,
        })
    }

    /// The record of the key frame at an index.
    pub fn key(&self, index: usize) -> &FrameRecord {
        &self.header.frames[self.header.key_frames[index] as usize]
    }

    /// How high a point is above the ground, and how far inside the edge of open ground. It lies at
    /// `inverse_depth` along a `ray` of the frame with this `record`.
    pub fn over_ground(&self, record: &FrameRecord, ray: Vec3, inverse_depth: f32) -> Option<[f32; 2]> {
        let path = &self.header.path;
        let position = record.pose.position + record.pose.rotation * (ray / inverse_depth).cast();
        let PathPoint { station_m, right_m, up_m } = path.locate_roughly(position, record.station_m);
        let open_m = path.cross_section(station_m)?.open_m[usize::from(right_m > 0.0)];
        Some([up_m + path.ground_below_m(station_m, right_m), open_m - right_m.abs()])
    }

    /// Unwraps a frame of the capture, and brings it to [`Self::lens`].
    pub fn prepare(&self, frame: Frame) -> Frame {
        reduced(self.unwrapper.frame(frame), &self.lens)
    }

    /// What is to be left out of a frame: the fixtures, and what the user's mask for it paints black.
    pub fn mask(&self, frame: usize) -> Result<Mask> {
        let mut mask = self.mask.clone();
        if let Some(files) = &self.mask_files {
            let camera = Camera { lens: self.header.lens, framing: self.header.framing };
            mask.paint(camera, &self.unwrapper, &files[frame])?;
        }
        Ok(mask)
    }
}

/// Halves a frame until it has the pixels of `lens`.
pub fn reduced(mut frame: Frame, lens: &Lens) -> Frame {
    while frame.luma.width > lens.width {
        frame = frame.halved();
    }
    frame
}
