//! A video, a raw 360° recording or a folder of images behind one interface. Frames stream, so a source can be read many times
//! but is never held whole.

use std::ops::Range;
use std::path::{Path, PathBuf};

use eigendrive_core::geo::Attitude;
use eigendrive_core::{ColourMatrix, Error, Faults, IoContext, Progress, Result};
use image::RgbImage;
use rayon::prelude::*;

use super::crop::Crop;
use super::photo::Photo;
use super::probe::{Video, unstitched};
use super::raw::{RawFormat, Recording, Stitcher, Trailer};
use super::video::{PixelFormat, decode_in_step};
use super::{Frame, Track, folder, sequence};

/// Images that carry no clock play back at this rate.
const IMAGES_PER_S: f64 = 10.0;
const SIDE_PX: std::ops::RangeInclusive<usize> = 32..=16_384;

/// An opened capture: a video or a folder of images, with at least two frames of one size.
pub struct Source {
    /// The video or the folder, as it was given.
    pub path: PathBuf,
    /// The width and height of an upright frame, in pixels.
    pub size: [usize; 2],
    /// One for each frame, rising from zero.
    pub times_s: Vec<f64>,
    /// Converts between RGB and the frames' Y′CbCr.
    pub matrix: ColourMatrix,
    /// When the camera says that it started. Many cameras give local time as if it were UTC.
    pub start_unix_s: Option<f64>,
    /// What was assumed about the frames, or left out.
    pub faults: Faults,
    medium: Medium,
}

enum Medium {
    Video(Video),
    Raw(Recording, Box<Stitcher>),
    Photos(Vec<Photo>),
}

impl Source {
    /// Reads a capture's size, times and metadata, and at most one frame.
    pub fn open(path: &Path) -> Result<Self> {
        let mut faults = Faults::default();
        let source = if path.metadata().reading(path)?.is_dir() {
            let mut photos = folder::list(path, &mut faults)?;
            sequence::put_in_order(&mut photos, &mut faults);
            let (start_unix_s, times_s) = sequence::clock(&photos, &mut faults).unzip();
            let counted = || (0..photos.len()).map(|frame| frame as f64 / IMAGES_PER_S).collect();
            Self {
                path: path.to_owned(),
                size: photos[0].size,
                times_s: times_s.unwrap_or_else(counted),
                matrix: ColourMatrix::BT601,
                start_unix_s,
                faults,
                medium: Medium::Photos(photos),
            }
        } else if let Some(format) = RawFormat::of(path) {
            Self::raw(path, format)?
        } else {
            let video = Video::probe(path, &mut faults)?;
            if video.has_twin {
                // People rename raw recordings to .mp4 so that other programs open them.
                let format =
                    if Trailer::read(path)?.is_some() { RawFormat::Insta360 } else { RawFormat::GoPro };
                if format == RawFormat::GoPro && video.size[0] < 3 * video.size[1] {
                    return Err(unstitched(path, "the camera maker's app"));
                }
                return Self::raw(path, format)?.checked();
            }
            Self {
                path: path.to_owned(),
                size: video.size,
                times_s: video.stamps_s.iter().map(|stamp_s| stamp_s - video.stamps_s[0]).collect(),
                matrix: video.matrix,
                start_unix_s: video.start_unix_s,
                faults,
                medium: Medium::Video(video),
            }
        };
        source.checked()
    }

    fn raw(path: &Path, format: RawFormat) -> Result<Self> {
        let mut faults = Faults::default();
        let recording = Recording::open(path, format, &mut faults)?;
        let stitcher = Stitcher::new(path, &recording, &faults)?;
        Ok(Self {
            path: path.to_owned(),
            size: stitcher.size,
            times_s: recording.times_s.clone(),
            matrix: recording.video().matrix,
            start_unix_s: Track::start_of(&recording).or(recording.video().start_unix_s),
            faults,
            medium: Medium::Raw(recording, Box::new(stitcher)),
        })
    }

    fn checked(self) -> Result<Self> {
        let [width, height] = self.size;
        if !SIDE_PX.contains(&width) || !SIDE_PX.contains(&height) {
            let remedy =
                format!("scale them to between {} and {} pixels a side", SIDE_PX.start(), SIDE_PX.end());
            return Err(Error::file(&self.path, format!("its frames are {width}×{height}"), remedy));
        }
        if self.frame_count() < 2 {
            let remedy = "give a video or a folder of images";
            return Err(Error::file(&self.path, "it has fewer than two frames", remedy));
        }
        Ok(self)
    }

    /// Whether the frames are panoramas that we stitch from a 360° camera's raw recording.
    pub fn is_raw(&self) -> bool {
        matches!(self.medium, Medium::Raw(..))
    }

    /// How many frames are shown. There are at least two.
    pub fn frame_count(&self) -> usize {
        self.times_s.len()
    }

    /// Whether [`Self::times_s`] were recorded, and not just counted.
    pub(crate) fn is_timed(&self) -> bool {
        match &self.medium {
            Medium::Video(video) => video.is_timed,
            Medium::Raw(recording, _) => recording.video().is_timed,
            Medium::Photos(_) => self.start_unix_s.is_some(),
        }
    }

    /// The video, a recording's files, or the images in the order in which they were taken.
    pub(crate) fn files(&self) -> Vec<&Path> {
        match &self.medium {
            Medium::Video(_) => vec![&self.path],
            Medium::Raw(recording, _) => recording.files(),
            Medium::Photos(photos) => photos.iter().map(|photo| photo.path.as_path()).collect(),
        }
    }

    /// The positions that the camera stored with its pictures.
    pub fn own_track(&self, progress: &Progress) -> Result<Option<Track>> {
        match &self.medium {
            Medium::Video(video) => Track::in_video(&self.path, video, progress),
            Medium::Raw(recording, _) => Track::in_recording(recording, progress),
            Medium::Photos(photos) => {
                let placed: Vec<_> = photos
                    .iter()
                    .zip(&self.times_s)
                    .filter_map(|(photo, &time_s)| photo.fix(time_s))
                    .collect();
                if placed.is_empty() {
                    return Ok(None);
                }
                let mut faults = Faults::default();
                faults.add("image without a position, placed by its neighbours", photos.len() - placed.len());
                let track = Track::of(placed, true, &mut faults);
                if track.is_none() {
                    faults.report(&self.path, progress);
                }
                Ok(track)
            }
        }
    }

    /// How the camera says that it was held for a frame. A heading of exactly 0 means that it did not know.
    pub fn attitude(&self, frame: usize) -> Attitude {
        if let Medium::Photos(photos) = &self.medium { photos[frame].attitude } else { Attitude::default() }
    }

    pub(super) fn crop(&self) -> Option<Crop> {
        match &self.medium {
            Medium::Video(video) => video.crop,
            Medium::Raw(..) => None,
            Medium::Photos(photos) => photos[0].crop,
        }
    }

    /// Calls `visit` with the number and the pixels of each of `frames`, in order.
    pub fn for_each_frame(
        &self,
        frames: Range<usize>,
        visit: impl FnMut(usize, Frame) -> Result<()>,
    ) -> Result<()> {
        self.stream((frames, 1), Stitcher::frame, |image| Frame::from_rgb(&image, self.matrix), visit)
    }

    /// The same frames for a reader that asks for each in turn. They are decoded on a thread of `scope`.
    pub(crate) fn frames<'scope>(
        &'scope self,
        scope: &'scope std::thread::Scope<'scope, '_>,
        frames: Range<usize>,
    ) -> impl Iterator<Item = Result<(usize, Frame)>> + use<> {
        let (sender, decoded) = crossbeam_channel::bounded(1);
        scope.spawn(move || {
            let send = |number, frame| sender.send(Ok((number, frame))).map_err(|_| Error::Cancelled);
            if let Err(error) = self.for_each_frame(frames, send) {
                _ = sender.send(Err(error));
            }
        });
        decoded.into_iter()
    }

    /// The first frame and every `every`-th, in RGB as other tools would show it.
    pub fn for_each_rgb(&self, every: usize, visit: impl FnMut(usize, RgbImage) -> Result<()>) -> Result<()> {
        self.stream((0..self.frame_count(), every), Stitcher::rgb, |image| image, visit)
    }

    /// One frame, in the same way.
    pub fn rgb(&self, frame: usize) -> Result<RgbImage> {
        let mut found = RgbImage::default();
        self.stream(
            (frame..frame + 1, 1),
            Stitcher::rgb,
            |image| image,
            |_, image| {
                found = image;
                Ok(())
            },
        )?;
        Ok(found)
    }

    fn stream<T: PixelFormat>(
        &self,
        (frames, every): (Range<usize>, usize),
        stitch: fn(&Stitcher, Vec<T>) -> T,
        from_image: impl Fn(RgbImage) -> T + Sync,
        mut visit: impl FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        match &self.medium {
            Medium::Video(video) => {
                decode_in_step(&[(&self.path, video)], frames, every, |number, pictures| {
                    pictures.into_iter().try_for_each(|picture| visit(number, picture))
                })
            }
            Medium::Raw(recording, stitcher) => {
                recording.decode(frames, every, |number, pictures| visit(number, stitch(stitcher, pictures)))
            }
            Medium::Photos(photos) => {
                let numbers: Vec<_> = frames.step_by(every).collect();
                let load = |numbers: &[usize]| -> Vec<Result<T>> {
                    numbers
                        .par_iter()
                        .map(|&number| folder::load(&photos[number].path).map(&from_image))
                        .collect()
                };
                let loaded = numbers.chunks(rayon::current_num_threads().min(8)).flat_map(load);
                numbers.iter().zip(loaded).try_for_each(|(&number, frame)| visit(number, frame?))
            }
        }
    }
}
