//! Turns the pictures of a raw recording's tracks into one equirectangular panorama.

use std::io::Cursor;
use std::path::Path;
use std::sync::OnceLock;

use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_core::{Error, Faults, Result, file};
use image::RgbImage;

use super::calibration::FisheyeLens;
use super::cubemap::Cubemap;
use super::fisheyes::Fisheyes;
use super::names::RawFormat;
use super::recording::Recording;
use super::trailer::Trailer;
use crate::capture::remap::{Blend, Remap};
use crate::capture::{Channel, Frame, fisheye};

/// Two tracks are stacked with this many rows of chroma between them, which repeat their edges, so that the filter
/// does not reach from one into the other.
const GAP_ROWS: usize = 4;

enum Layout {
    Cubemap(Cubemap),
    /// In a track each, or side by side in one.
    Fisheyes(Fisheyes),
}

pub struct Stitcher {
    /// Of the panorama.
    pub size: [usize; 2],
    layout: Layout,
    tracks: usize,
    track_size: [usize; 2],
    /// Of luma, and of chroma. They take seconds to make, so they wait for the first frame.
    remaps: [OnceLock<Remap>; 2],
}

impl Stitcher {
    /// Tells how a recording's tracks hold the sphere. For fisheyes, this decodes one frame.
    pub fn new(path: &Path, recording: &Recording, faults: &Faults) -> Result<Self> {
        let track_size @ [width, height] = recording.video().size;
        let tracks = recording.chapters[0].tracks.len();
        let layout = match recording.format {
            _ if height % 2 == 1 => None,
            RawFormat::GoPro => {
                Cubemap::new(track_size, &mut file::open(path)?).filter(|_| tracks == 2).map(Layout::Cubemap)
            }
            RawFormat::Insta360 if width * tracks == 2 * height => {
                fit_fisheyes(recording, faults)?.map(Layout::Fisheyes)
            }
            RawFormat::Insta360 => None,
        };
        let Some(layout) = layout else {
            let held = if tracks == 1 { "one video track" } else { "two video tracks" };
            let maker = recording.format.maker();
            let cause =
                format!("it has {held} of {width}×{height}, which is not what {maker}'s 360° cameras save");
            return Err(Error::file(path, cause, recording.format.remedy()));
        };
        let panorama_height = if matches!(layout, Layout::Cubemap(_)) { 2 * height } else { height };
        Ok(Self {
            size: [2 * panorama_height, panorama_height],
            layout,
            tracks,
            track_size,
            remaps: Default::default(),
        })
    }

    /// From a picture of each track.
    pub fn frame(&self, pictures: Vec<Frame>) -> Frame {
        let chroma = |plane: usize| stacked(pictures.iter().map(|picture| &picture.chroma[plane]), GAP_ROWS);
        Frame {
            luma: self.remap(0).apply(&stacked(pictures.iter().map(|picture| &picture.luma), 2 * GAP_ROWS)),
            chroma: [0, 1].map(|plane| self.remap(1).apply(&chroma(plane))),
        }
    }

    /// The same in RGB.
    pub fn rgb(&self, pictures: Vec<RgbImage>) -> RgbImage {
        let planes: Vec<_> = pictures.iter().map(Channel::planes_of).collect();
        let colour = |colour: usize| stacked(planes.iter().map(|planes| &planes[colour]), 2 * GAP_ROWS);
        Channel::interleaved(&[0, 1, 2].map(|plane| self.remap(0).apply(&colour(plane))))
    }

    fn remap(&self, halvings: usize) -> &Remap {
        if let Some(remap) = self.remaps[halvings].get() {
            return remap;
        }
        // It is made outside the lock, since a thread that waits for rayon's jobs may be handed one that wants it too.
        let [width, height] = self.track_size;
        let stack = Lens::pinhole(width, self.tracks * (height + 2 * GAP_ROWS) - 2 * GAP_ROWS, 90.0);
        let panorama = Lens::equirect(self.size[0], self.size[1]).reduced(1 << halvings);
        let remap = Remap::new(stack, [panorama.width, panorama.height], |pixel| {
            Some(self.locate(panorama.ray(pixel)))
        });
        self.remaps[halvings].get_or_init(|| remap)
    }

    /// In the pixels of the stacked tracks.
    fn locate(&self, direction: Vec3) -> Blend<[f32; 2]> {
        let height_px = self.track_size[1] as f32;
        let (own, other) = match &self.layout {
            Layout::Cubemap(cubemap) => cubemap.locate(direction),
            Layout::Fisheyes(lenses) => lenses.locate(direction),
        };
        let in_stack = |(index, place): (usize, [f32; 2])| {
            let [x, y] = match self.layout {
                Layout::Cubemap(_) => place,
                Layout::Fisheyes(_) => place.map(|share| height_px * share.clamp(0.0, 1.0)),
            };
            match self.tracks {
                1 => [x + height_px * index as f32, y],
                _ => [x, y + (height_px + (2 * GAP_ROWS) as f32) * index as f32],
            }
        };
        (in_stack(own), other.map(|(place, share)| (in_stack(place), share)))
    }
}

fn stacked<'a>(mut pictures: impl Iterator<Item = &'a Channel>, gap_rows: usize) -> Channel {
    let mut stack = pictures.next().cloned().unwrap_or_default();
    for picture in pictures {
        let gap = [stack.row(stack.height - 1), picture.row(0)].map(|edge| edge.repeat(gap_rows / 2));
        stack.pixels.reserve_exact(gap_rows * stack.width + picture.pixels.len());
        [&gap[0], &gap[1], &picture.pixels].into_iter().for_each(|rows| stack.pixels.extend(rows));
        stack.height += gap_rows + picture.height;
    }
    stack
}

fn calibrated(trailer: &Trailer) -> Option<Fisheyes> {
    trailer.calibrations().find_map(|text| FisheyeLens::pair(text, trailer.window())).map(Fisheyes)
}

/// `None` if a single track has no calibration, and does not show two circles either.
fn fit_fisheyes(recording: &Recording, faults: &Faults) -> Result<Option<Fisheyes>> {
    let calibrated = recording.chapters.iter().find_map(|chapter| calibrated(chapter.trailer.as_ref()?));
    // At either end the camera may be in someone's hand.
    let middle = recording.times_s.len() / 2;
    let mut pictures = Vec::<Frame>::new();
    recording.decode(middle..middle + 1, 1, |_, decoded| {
        pictures = decoded;
        Ok(())
    })?;
    if let [both] = &pictures[..] {
        if calibrated.is_none() && !fisheye::is_pair(&both.luma) {
            return Ok(None);
        }
        let half = |side: usize| {
            let of = |plane: &Channel| {
                let width = plane.width / 2;
                let pixels =
                    (0..plane.height).flat_map(|y| &plane.row(y)[side * width..][..width]).copied().collect();
                Channel { width, height: plane.height, pixels }
            };
            Frame { luma: of(&both.luma), chroma: both.chroma.each_ref().map(of) }
        };
        pictures = vec![half(0), half(1)];
    }
    Ok(pictures.try_into().ok().map(|pictures| Fisheyes::fitted(calibrated, pictures, faults)))
}

/// Stitches a small blank frame by what the bytes of a file say, which otherwise needs ffmpeg to find its tracks.
/// `None` if they describe no lenses.
#[doc(hidden)]
pub fn stitch_blank_frame(format: RawFormat, bytes: &[u8]) -> Option<RgbImage> {
    let file = &mut Cursor::new(bytes);
    let (layout, track_size) = match format {
        RawFormat::GoPro => (Layout::Cubemap(Cubemap::new([50, 16], file)?), [50, 16]),
        RawFormat::Insta360 => (Layout::Fisheyes(calibrated(&Trailer::ending(file)?)?), [16, 16]),
    };
    let stitcher = Stitcher { size: [32, 16], layout, tracks: 2, track_size, remaps: Default::default() };
    Some(stitcher.rgb(vec![RgbImage::new(track_size[0] as u32, track_size[1] as u32); 2]))
}
