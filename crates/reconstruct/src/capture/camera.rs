//! Tells what kind of camera made a capture, from what the user says, its metadata and its pictures.

use std::cell::OnceCell;
use std::f32::consts::PI;
use std::path::Path;

use eigendrive_core::geo::{Framing, Intrinsics, Lens};
use eigendrive_core::{Error, Progress, Result};

use super::crop::Crop;
use super::{Channel, Source, fisheye, opencv};

/// The kind of camera.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// Any camera. Its pictures tell which kind it is, and their motion which way it looks.
    #[default]
    Auto,
    /// A stitched 360° panorama, whole or cropped.
    Equirect,
    /// A perspective camera looking out of the left side.
    SideLeft,
    /// A perspective camera looking out of the right side.
    SideRight,
    /// Two fisheye circles side by side.
    DualFisheye,
    /// A perspective camera that looks ahead, such as a dashcam.
    Forward,
}

impl Projection {
    #[doc(hidden)]
    pub const ALL: [Self; 6] =
        [Self::Auto, Self::Equirect, Self::SideLeft, Self::SideRight, Self::DualFisheye, Self::Forward];

    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        ["auto", "equirect", "side-left", "side-right", "dual-fisheye", "forward"][self as usize]
    }

    #[doc(hidden)]
    pub fn looks_sideways(self) -> bool {
        matches!(self, Self::SideLeft | Self::SideRight)
    }

    #[doc(hidden)]
    pub fn is_perspective(self) -> bool {
        self.looks_sideways() || self == Self::Forward
    }
}

/// What the user says about the camera.
pub struct CameraHints<'a> {
    /// The kind of camera, or [`Projection::Auto`] to find that out.
    pub projection: Projection,
    /// Of a perspective camera or, from 180° up, of each fisheye.
    pub hfov_deg: f64,
    /// A calibration from OpenCV, or the parameters of two fisheyes.
    pub lens_file: Option<&'a Path>,
    /// The elevation of a cropped panorama's top edge.
    pub top_deg: Option<f64>,
}

/// An ideal lens, and how a capture's frames map to its picture.
#[derive(Clone, Copy)]
pub struct Camera {
    /// The whole panorama or pinhole camera that reconstruction works in.
    pub lens: Lens,
    /// How the capture's frames are cropped, distorted or split.
    pub framing: Framing,
}

impl Camera {
    /// Finds the camera from the hints, the metadata and, if those leave it open, one frame. Warns of what it
    /// assumes.
    pub fn identify(source: &Source, hints: &CameraHints, progress: &Progress) -> Result<Self> {
        let [width, height] = source.size;
        let file = source.path.display();
        if source.is_raw() {
            let is_panorama = matches!(hints.projection, Projection::Auto | Projection::Equirect);
            if !is_panorama || hints.lens_file.is_some() || hints.top_deg.is_some() {
                progress.warn(format!(
                    "{file}: it is stitched to a whole panorama by its own calibration, so --projection, --lens and \
                     --top are ignored"
                ));
            }
            return Ok(Self { lens: Lens::equirect(width, height), framing: Framing::Whole });
        }
        if let Some(lens_file) = hints.lens_file {
            if let Some(intrinsics) = opencv::read(lens_file, source.size)? {
                return Ok(Self::calibrated(intrinsics, lens_file, progress));
            } else if hints.projection.is_perspective() {
                let remedy = "give the camera's calibration as OpenCV saves it, or leave out --lens";
                return Err(Error::file(lens_file, "it has no camera matrix", remedy));
            }
        }
        let perspective =
            Self { lens: Lens::pinhole(width, height, hints.hfov_deg), framing: Framing::Whole };
        if hints.projection.is_perspective() {
            return Ok(perspective);
        }
        // Decoding starts ffmpeg, so it waits until the hints and the metadata leave a question open.
        let decoded = OnceCell::new();
        let picture = || match decoded.get() {
            Some(luma) => Ok(luma),
            None => sample_luma(source).map(|luma| decoded.get_or_init(|| luma)),
        };
        let aspect = width as f64 / height as f64;
        let named = hints.projection == Projection::DualFisheye || hints.lens_file.is_some();
        let open = hints.projection == Projection::Auto && source.crop().is_none();
        if named || open && fisheye::is_pair(picture()?) {
            if aspect < 1.5 {
                let cause = format!("its frames are {width}×{height}, too narrow for two fisheye circles");
                return Err(Error::file(
                    &source.path,
                    cause,
                    "put both lenses side by side, as ffmpeg's hstack does",
                ));
            }
            let fov_deg = Some(hints.hfov_deg as f32).filter(|&fov_deg| fov_deg >= 180.0);
            let eyes = match (hints.lens_file, fov_deg) {
                (Some(file), _) => fisheye::read(file, source.size)?,
                (None, Some(fov_deg)) => fisheye::centred(source.size, fov_deg),
                (None, None) => fisheye::fit(picture()?),
            };
            if !named {
                progress.warn(format!(
                    "{file}: read as two fisheye circles of {:.0}°; pass --lens for a closer stitch, or --projection \
                     equirect if it is a panorama",
                    eyes[0].fov_deg
                ));
            }
            let half = ((PI * eyes[0].px_per_rad() / 2.0).round() as usize * 2).clamp(32, 8192);
            let framing = Framing::DualFisheye { size: source.size, eyes };
            return Ok(Self { lens: Lens::equirect(2 * half, half), framing });
        }
        let band = |top: f64| Crop { extent: [1.0, (2.0 / aspect).min(1.0)], corner: [0.0, top] };
        let told = hints.top_deg.map(|top_deg| band(0.5 - top_deg / 180.0));
        // Cropping a photograph in an editor leaves its metadata as it was.
        let stated =
            source.crop().filter(|crop| (2.0 * crop.extent[0] / crop.extent[1] / aspect - 1.0).abs() < 0.03);
        if let Some(crop) = told.or(stated) {
            return Self::cropped(source, crop);
        }
        let whole = (aspect - 2.0).abs() <= 0.05;
        if (0.9..1.15).contains(&aspect) {
            let cause =
                format!("its frames are {width}×{height}, and a 360° camera's are twice as wide as high");
            let remedy = "put each pair of fisheyes side by side, as ffmpeg's hstack does, or pass --projection \
                          forward, side-left or side-right for an ordinary camera";
            return Err(Error::file(&source.path, cause, remedy));
        }
        let is_auto = hints.projection == Projection::Auto;
        if !whole && !edges_meet(picture()?) {
            if is_auto && hints.hfov_deg <= 150.0 {
                return Ok(perspective);
            }
            let cause = format!(
                "its frames are {width}×{height} and their edges do not meet, so it is no 360° panorama"
            );
            let remedy = "leave out --projection and --hfov, or give a fisheye's calibration with --lens";
            return Err(Error::file(&source.path, cause, remedy));
        }
        if is_auto && !edges_meet(picture()?) && !fisheye::has_pole(picture()?) {
            progress.warn(format!(
                "{file}: read as a panorama for its shape, though its edges do not meet; pass --projection forward \
                 if it is from a dashcam"
            ));
        }
        if whole || aspect < 2.0 {
            return Ok(Self { lens: Lens::equirect(width, height), framing: Framing::Whole });
        }
        progress.warn(format!(
            "{file}: read as a panorama cropped evenly above and below the horizon; pass --top if it is not"
        ));
        Self::cropped(source, band(0.5 - 1.0 / aspect))
    }

    /// `file` is where the numbers come from.
    pub(crate) fn calibrated(intrinsics: Intrinsics, file: &Path, progress: &Progress) -> Self {
        let (lens, cut_down) = intrinsics.rectified();
        if cut_down {
            progress.warn(format!(
                "{}: the lens sees more than 126° across or 100° up and down, and what lies beyond that is dropped",
                file.display()
            ));
        }
        Self { lens, framing: Framing::Calibrated(intrinsics) }
    }

    fn cropped(source: &Source, Crop { extent, corner }: Crop) -> Result<Self> {
        let size = source.size;
        let whole = [0, 1].map(|axis| (size[axis] as f64 / extent[axis]).round() as usize);
        let fits = |axis: usize| {
            (size[axis]..=16_384).contains(&whole[axis])
                && corner[axis] >= 0.0
                && corner[axis] + extent[axis] < 1.01
        };
        if !fits(0) || !fits(1) {
            let cause = "the crop does not lie within a panorama of at most 16384 pixels";
            return Err(Error::file(&source.path, cause, "pass --top with the elevation of the top edge"));
        }
        // Chroma has half the pixels, so the corner is even.
        let corner = [0, 1].map(|axis| {
            ((corner[axis] * whole[axis] as f64).round() as usize).min(whole[axis] - size[axis]) & !1
        });
        let framing = if whole == size { Framing::Whole } else { Framing::Cropped { size, corner } };
        Ok(Self { lens: Lens::equirect(whole[0], whole[1]), framing })
    }
}

/// A frame to tell the camera by. A video may fade in, so this is the middle one if that is near.
fn sample_luma(source: &Source) -> Result<Channel> {
    let number = (source.frame_count() / 2).min(10);
    let mut luma = Channel::default();
    source.for_each_frame(number..number + 1, |_, frame| {
        luma = frame.luma;
        Ok(())
    })?;
    Ok(luma)
}

/// Whether the last column is nearly as like the first as neighbouring columns are, and is no black bar. On an open
/// road a dashcam's two edges are alike too, but no more so than the columns beside them.
fn edges_meet(picture: &Channel) -> bool {
    let difference = |a: usize, b: usize| -> f32 {
        (0..picture.height)
            .map(|y| f32::from(picture.row(y)[a].abs_diff(picture.row(y)[b % picture.width])))
            .sum()
    };
    let typical = |apart: usize| {
        (0..16).map(|place| place * picture.width / 17).map(|x| difference(x, x + apart)).sum::<f32>() / 16.0
    };
    (0..picture.height).any(|y| picture.row(y)[0] > 24)
        && difference(0, picture.width - 1) - typical(1) < 0.3 * (typical(picture.width / 4) - typical(1))
        && difference(0, picture.width - 1)
            < 0.75 * difference(picture.width / 40, picture.width * 39 / 40) + typical(1) / 2.0
}
