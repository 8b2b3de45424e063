//! What a user can choose about compression.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use eigendrive_core::geo::Attitude;
use eigendrive_core::{Error, Result};
use eigendrive_street::patch::MAX_RANK;
use nalgebra::UnitQuaternion;

use crate::capture::{CameraHints, Projection};

/// Where the frames were taken.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Positions {
    /// By the GPS that the camera stored in its photographs or its video. Without any, as [`Self::Motion`].
    #[default]
    Recorded,
    /// Estimated from the motion in the images alone. The scale is then a guess.
    Motion,
    /// A CSV file with one exact pose a frame.
    Poses(PathBuf),
    /// A GPS track, which gives place and scale to the motion in the images: GPX, NMEA, or a video with telemetry.
    Gpx(PathBuf),
    /// This many metres from each frame to the next.
    Spacing(f64),
}

/// How blocks are followed from frame to frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracking {
    /// Not at all: the walls stand at the far limit, where blocks barely move across the image.
    None,
    /// By the dominant slope in the epipolar plane images: flat walls at the facades' distance.
    Epi,
    /// By depth: walls get relief and foreground objects a depth of their own, or the street is made of [layers](Geometry).
    #[default]
    Full,
}

/// What a street's surfaces are, with [`Tracking::Full`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Geometry {
    /// Walls for a panorama whose frames are under a metre apart, and layers for everything else.
    #[default]
    Auto,
    /// Two walls with relief, a level road and a backdrop. They suit a street that is lined with facades.
    Walls,
    /// The measured depth of a key frame every few metres. It suits any place, and leaves out what moved.
    Layers,
}

/// Settings for [`compress`](crate::compress). Start from the default and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CompressOptions {
    /// Where the frames were taken.
    pub positions: Positions,
    /// The kind of camera.
    pub projection: Projection,
    /// The horizontal field of view of a perspective camera in degrees or, from 180 up, that of each fisheye.
    /// While it has its default, a camera that looks ahead has its own measured instead, if the motion shows it.
    pub hfov_deg: f64,
    /// Takes `hfov_deg` as known, even at its default.
    pub hfov_is_known: bool,
    /// A camera's calibration from OpenCV, or a file with the radius, centre and field of view of two fisheye
    /// lenses. `None` fits them.
    pub lens: Option<PathBuf>,
    /// The elevation of a cropped panorama's top edge, in degrees. `None` takes it from the metadata.
    pub top_deg: Option<f64>,
    /// An image of a frame that is black where it shows the vehicle or the operator.
    pub mask: Option<PathBuf>,
    /// A folder with one image for each frame, black where something is to be left out of the street.
    pub masks: Option<PathBuf>,
    /// Whether what moved is kept, in a layer that only playback shows.
    pub keep_moving: bool,
    /// The camera's yaw, pitch and roll on the vehicle, in degrees. `None` finds them in the images.
    pub mount_deg: Option<[f64; 3]>,
    /// Seconds to add to the camera's clock to get the track's. `None` finds them from the motion.
    pub time_offset_s: Option<f64>,
    /// The real seconds between the frames of a time-lapse. `None` finds them from the motion.
    pub interval_s: Option<f64>,
    /// The camera's height above the road in metres. `None` measures it.
    pub camera_height_m: Option<f64>,
    /// From 1 to 100. It sets the error bound, and with it each block's rank and quantiser step.
    pub quality: u8,
    /// Chooses each rank by this cumulative contribution, from 0 to 1, instead of by the error bound.
    pub energy: Option<f64>,
    /// The most eigen-images that a block may keep besides its mean, up to 63.
    pub rank: usize,
    /// How blocks are followed from frame to frame.
    pub tracking: Tracking,
    /// What the street's surfaces are.
    pub geometry: Geometry,
    /// A survey of this capture that an earlier run saved, to use instead of making one.
    pub survey: Option<PathBuf>,
    /// For benchmarks: the last of every so many frames gives neither depth nor texture.
    #[doc(hidden)]
    pub hold_out: Option<usize>,
}

impl Default for CompressOptions {
    fn default() -> Self {
        Self {
            positions: Positions::default(),
            projection: Projection::default(),
            hfov_deg: 65.0,
            hfov_is_known: false,
            lens: None,
            top_deg: None,
            mask: None,
            masks: None,
            keep_moving: true,
            hold_out: None,
            mount_deg: None,
            time_offset_s: None,
            interval_s: None,
            survey: None,
            camera_height_m: None,
            quality: 60,
            energy: None,
            rank: MAX_RANK,
            tracking: Tracking::default(),
            geometry: Geometry::default(),
        }
    }
}

impl Positions {
    #[doc(hidden)]
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Poses(path) | Self::Gpx(path) => Some(path),
            Self::Recorded | Self::Motion | Self::Spacing(_) => None,
        }
    }
}

impl Tracking {
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::None, Self::Epi, Self::Full];

    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        ["none", "epi", "full"][self as usize]
    }
}

impl Geometry {
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Auto, Self::Walls, Self::Layers];

    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        ["auto", "walls", "layers"][self as usize]
    }
}

impl CompressOptions {
    /// Whether a frame gives only its pose.
    #[doc(hidden)]
    pub fn holds_out(&self, frame: usize) -> bool {
        self.hold_out.is_some_and(|every| (frame + 1).is_multiple_of(every))
    }

    #[doc(hidden)]
    pub const SPACING_M: RangeInclusive<f64> = 0.001..=50.0;
    #[doc(hidden)]
    pub const HFOV_DEG: RangeInclusive<f64> = 10.0..=250.0;
    #[doc(hidden)]
    pub const TOP_DEG: RangeInclusive<f64> = 0.0..=90.0;
    #[doc(hidden)]
    pub const TIME_OFFSET_S: RangeInclusive<f64> = -1e10..=1e10;
    #[doc(hidden)]
    pub const INTERVAL_S: RangeInclusive<f64> = 0.001..=3600.0;
    #[doc(hidden)]
    pub const CAMERA_HEIGHT_M: RangeInclusive<f64> = 0.2..=10.0;

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let within = |flag: &str, value: Option<f64>, range: RangeInclusive<f64>| match value {
            Some(value) if !range.contains(&value) => {
                let remedy = format!("give a value from {} to {}", range.start(), range.end());
                Err(Error::usage(format!("{flag} is {value}"), remedy))
            }
            _ => Ok(()),
        };
        if self.geometry == Geometry::Layers && self.tracking != Tracking::Full {
            let cause = format!("--tracking {} makes walls, not layers", self.tracking.name());
            return Err(Error::usage(cause, "leave out --tracking or --geometry"));
        }
        let spacing_m = if let Positions::Spacing(metres) = self.positions { Some(metres) } else { None };
        within("spacing", spacing_m, Self::SPACING_M)?;
        within(
            "hfov",
            Some(self.hfov_deg),
            if self.projection.is_perspective() { 10.0..=150.0 } else { Self::HFOV_DEG },
        )?;
        within("the top edge", self.top_deg, Self::TOP_DEG)?;
        within("the time offset", self.time_offset_s, Self::TIME_OFFSET_S)?;
        within("the interval", self.interval_s, Self::INTERVAL_S)?;
        self.mount_deg
            .iter()
            .flatten()
            .try_for_each(|&angle| within("an angle of the mount", Some(angle), -360.0..=360.0))?;
        within("the camera's height", self.camera_height_m, Self::CAMERA_HEIGHT_M)?;
        within("quality", Some(self.quality.into()), 1.0..=100.0)?;
        within("energy", self.energy, 0.0..=1.0)?;
        within("rank", Some(self.rank as f64), 0.0..=MAX_RANK as f64)
    }

    /// The files besides the capture that the result depends on.
    pub(super) fn files(&self) -> impl Iterator<Item = &Path> {
        [self.positions.file(), self.lens.as_deref(), self.mask.as_deref()].into_iter().flatten()
    }

    /// The settings that a survey depends on, without the names of files. A part stores a hash of this text, so
    /// renaming a field or a variant makes earlier parts and surveys unusable.
    pub(super) fn survey_settings(&self) -> String {
        let mut own = Self { quality: 0, energy: None, rank: 0, survey: None, ..self.clone() };
        if let Positions::Poses(file) | Positions::Gpx(file) = &mut own.positions {
            file.clear();
        }
        own.lens.iter_mut().chain(&mut own.mask).chain(&mut own.masks).for_each(PathBuf::clear);
        format!("{own:?}")
    }

    pub(super) fn knows_hfov(&self) -> bool {
        self.hfov_is_known || self.hfov_deg != Self::default().hfov_deg
    }

    pub(super) fn camera_hints(&self) -> CameraHints<'_> {
        CameraHints {
            projection: self.projection,
            hfov_deg: self.hfov_deg,
            lens_file: self.lens.as_deref(),
            top_deg: self.top_deg,
        }
    }

    /// Vehicle from camera.
    pub(super) fn mount(&self) -> Option<UnitQuaternion<f64>> {
        let [heading_rad, pitch_rad, roll_rad] = self.mount_deg?.map(f64::to_radians);
        Some(Attitude { heading_rad, pitch_rad, roll_rad }.rotation())
    }
}
