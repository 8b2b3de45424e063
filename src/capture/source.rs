//! A video or a folder of images behind one interface. Frames stream, so a source can be read many times
//! but is never held whole.

use std::path::{Path, PathBuf};

use image::RgbImage;
use rayon::prelude::*;

use super::video::{self, VideoReader};
use super::{Frame, folder};
use crate::base::{ColourMatrix, Error, IoContext, Result};

/// Images carry no usable clock, so they play back at this rate.
const IMAGES_PER_S: f64 = 10.0;
const SIDE_PX: std::ops::RangeInclusive<usize> = 32..=16_384;

pub struct Source {
    pub path: PathBuf,
    pub size: [usize; 2],
    /// One for each frame, from zero.
    pub times_s: Vec<f64>,
    pub matrix: ColourMatrix,
    /// When the camera says that it started.
    pub start_unix_s: Option<f64>,
    /// Empty for a video.
    images: Vec<PathBuf>,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let source = if path.metadata().reading(path)?.is_dir() {
            let (images, size) = folder::list(path)?;
            let times_s = (0..images.len()).map(|frame| frame as f64 / IMAGES_PER_S).collect();
            Self {
                path: path.to_owned(),
                size,
                times_s,
                matrix: ColourMatrix::BT601,
                start_unix_s: None,
                images,
            }
        } else {
            let video::Probe { size, times_s, matrix, start_unix_s } = video::probe(path)?;
            Self { path: path.to_owned(), size, times_s, matrix, start_unix_s, images: Vec::new() }
        };
        if !source.size.iter().all(|side| SIDE_PX.contains(side)) {
            let remedy =
                format!("scale them to between {} and {} pixels a side", SIDE_PX.start(), SIDE_PX.end());
            return Err(Error::file(
                path,
                format!("its frames are {}×{}", source.size[0], source.size[1]),
                remedy,
            ));
        }
        Ok(source)
    }

    pub fn frame_count(&self) -> usize {
        self.times_s.len()
    }

    pub fn is_video(&self) -> bool {
        self.images.is_empty()
    }

    /// Calls `visit` with each frame's number and pixels, in order.
    pub fn for_each_frame(&self, visit: impl FnMut(usize, Frame) -> Result<()>) -> Result<()> {
        self.stream("yuv420p", VideoReader::frame, |image| Frame::from_rgb(&image, self.matrix), visit)
    }

    /// Like [`Self::for_each_frame`], in RGB as other tools would show it.
    pub fn for_each_rgb(&self, visit: impl FnMut(usize, RgbImage) -> Result<()>) -> Result<()> {
        self.stream("rgb24", VideoReader::rgb, |image| image, visit)
    }

    fn stream<T: Send>(
        &self,
        pixel_format: &str,
        from_video: fn(&mut VideoReader, usize) -> Result<T>,
        from_image: impl Fn(RgbImage) -> T + Sync,
        mut visit: impl FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        if !self.is_video() {
            let batch = rayon::current_num_threads().min(8);
            let load = |paths: &[PathBuf]| -> Vec<Result<T>> {
                paths.par_iter().map(|path| folder::load(path).map(&from_image)).collect()
            };
            return self
                .images
                .chunks(batch)
                .flat_map(load)
                .enumerate()
                .try_for_each(|(n, frame)| visit(n, frame?));
        }
        let mut reader = VideoReader::open(&self.path, self.size, pixel_format)?;
        std::thread::scope(|scope| {
            // A short queue keeps ffmpeg decoding while we work.
            let (sender, frames) = crossbeam_channel::bounded(2);
            scope.spawn(move || {
                (0..self.frame_count()).try_for_each(|n| sender.send(from_video(&mut reader, n)).ok())
            });
            frames.into_iter().enumerate().try_for_each(|(number, frame)| visit(number, frame?))
        })
    }
}
