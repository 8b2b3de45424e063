//! The parts of every frame that do not show the street.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use eigendrive_core::geo::{Framing, Lens};
use eigendrive_core::{Error, Faults, Result};
use image::imageops::{FilterType, resize};
use serde::{Deserialize, Serialize};

use super::{Camera, Channel, Source, Unwrapper, folder};

const COLUMNS: usize = 512;
const ROWS: usize = 256;

/// A grid over the frame, whatever its size, with a bit set for each cell that is hidden.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mask(Vec<u64>);

impl Default for Mask {
    fn default() -> Self {
        Self(vec![0; COLUMNS * ROWS / 64])
    }
}

impl Mask {
    /// Hides what a crop or a rectified picture leaves out, and what is black in the `drawn` image of a frame.
    pub fn new(camera: Camera, unwrapper: &Unwrapper, drawn: Option<&Path>) -> Result<Self> {
        let Camera { lens, framing } = camera;
        let mut mask = Self::default();
        if let Framing::Cropped { size, corner } = framing {
            let whole = [lens.width, lens.height];
            mask.hide(|place| {
                let px = |axis: usize| (place[axis] * whole[axis] as f32) as usize;
                (0..2).any(|axis| !(corner[axis]..corner[axis] + size[axis]).contains(&px(axis)))
            });
        }
        if let Framing::Calibrated(intrinsics) = framing {
            mask.hide(|[x, y]| {
                !intrinsics.is_visible(lens.ray([x * lens.width as f32, y * lens.height as f32]))
            });
        }
        let Some(file) = drawn else { return Ok(mask) };
        mask.paint(camera, unwrapper, file)?;
        if mask.0.iter().map(|cells| cells.count_ones() as usize).sum::<usize>() * 10 > 8 * COLUMNS * ROWS {
            return Err(Error::file(
                file,
                "it hides nearly all of the frame",
                "paint black what to leave out, and the rest white",
            ));
        }
        Ok(mask)
    }

    /// Adds what is black in an image of a frame.
    pub fn paint(
        &mut self,
        Camera { lens, framing }: Camera,
        unwrapper: &Unwrapper,
        file: &Path,
    ) -> Result<()> {
        let [width, height] = framing.size(&lens);
        let image = folder::decode(file)?.into_luma_alpha8();
        if (f64::from(image.width()) / f64::from(image.height()) * height as f64 / width as f64 - 1.0).abs()
            > 0.03
        {
            let cause =
                format!("it is {}×{}, and the frames are {width}×{height}", image.width(), image.height());
            return Err(Error::file(file, cause, "draw the mask over one of the frames"));
        }
        let image = resize(&image, width as u32, height as u32, FilterType::Nearest);
        // Black strokes on a clear layer mean the same as on white.
        let pixels = image.pixels().map(|pixel| pixel[0].max(255 - pixel[1])).collect();
        let picture = unwrapper.channel(Channel { width, height, pixels }, 0);
        self.hide(|[x, y]| {
            picture.row((y * picture.height as f32) as usize)[(x * picture.width as f32) as usize] < 128
        });
        Ok(())
    }

    /// Whether one that was read from a file has all its cells.
    pub fn is_whole(&self) -> bool {
        self.0.len() * 64 == COLUMNS * ROWS
    }

    /// Adds the cells in which `hides` holds at any corner. It is given shares of the width and height.
    pub fn hide(&mut self, hides: impl Fn([f32; 2]) -> bool) {
        for cell in 0..COLUMNS * ROWS {
            let [x, y] = [cell % COLUMNS, cell / COLUMNS].map(|at| at as f32);
            let mut corners = [[0.01, 0.01], [0.99, 0.01], [0.01, 0.99], [0.99, 0.99]].into_iter();
            let hidden = corners.any(|[dx, dy]| hides([(x + dx) / COLUMNS as f32, (y + dy) / ROWS as f32]));
            self.0[cell / 64] |= u64::from(hidden) << (cell % 64);
        }
    }

    /// Tells whether a pixel of `lens` is hidden.
    #[inline(always)]
    pub fn hides(&self, lens: &Lens) -> impl Fn([i32; 2]) -> bool {
        let cell_of = lens.cells([COLUMNS, ROWS]);
        move |pixel| {
            let cell = cell_of(pixel);
            self.0.get(cell / 64).is_none_or(|cells| cells >> (cell % 64) & 1 == 1)
        }
    }

    /// Whether each pixel of `lens` is hidden, row by row.
    pub fn hidden_pixels(&self, lens: &Lens) -> Vec<bool> {
        let hides = self.hides(lens);
        (0..lens.width * lens.height)
            .map(|at| hides([at % lens.width, at / lens.width].map(|px| px as i32)))
            .collect()
    }

    /// Tells whether a place on the image of `lens` is in the frame and shows the street.
    #[inline(always)]
    pub fn shows(&self, lens: &Lens) -> impl Fn([f32; 2]) -> bool {
        let hides = self.hides(lens);
        let lens = *lens;
        move |place| lens.contains(place) && !hides(place.map(|px| px as i32))
    }
}

/// The images of a folder of masks, which has one for each of `frames`.
pub fn mask_files(folder: &Path, source: &Source) -> Result<Vec<PathBuf>> {
    let images = folder::list(folder, &mut Faults::default())?;
    let frames = source.frame_count();
    if images.len() != frames {
        let cause = format!("it has {} masks, and the capture {frames} frames", images.len());
        return Err(Error::file(folder, cause, "give one image for each frame, numbered in order"));
    }
    // Masks that are named after photographs follow those into the order in which they were taken.
    let name = |path: &Path| path.file_prefix().map(OsStr::to_owned);
    let by_name: HashMap<_, _> = images.iter().map(|image| (name(&image.path), &image.path)).collect();
    let named: Option<Vec<_>> =
        source.files().into_iter().map(|file| by_name.get(&name(file)).copied().cloned()).collect();
    let named = named.filter(|named| named.len() == frames && by_name.len() == frames);
    Ok(named.unwrap_or_else(|| images.iter().map(|image| image.path.clone()).collect()))
}
