//! What a user can choose about compression.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::base::{Error, Result};
use crate::capture::Source;
use crate::geo::Lens;
use crate::street::patch::MAX_RANK;

/// Where the frames were taken.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Positions {
    /// Estimated from the motion in the images. The scale is then a guess.
    #[default]
    Motion,
    /// A CSV file with one exact pose a frame.
    Poses(PathBuf),
    /// A GPS track, which gives place and scale to the motion in the images.
    Gpx(PathBuf),
    /// This many metres from each frame to the next.
    Spacing(f64),
}

/// The kind of camera.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// A 360° panorama, twice as wide as high.
    #[default]
    Equirect,
    /// An ordinary camera looking out of the left side.
    SideLeft,
    /// An ordinary camera looking out of the right side.
    SideRight,
}

/// How blocks are followed from frame to frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracking {
    /// Not at all: the walls stand at the far limit, where blocks barely move across the image.
    None,
    /// By the dominant slope in the epipolar plane images: flat walls at the fronts' distance.
    Epi,
    /// By that slope, then block by block: walls with relief.
    #[default]
    Full,
}

/// Settings for [`compress`](crate::compress). Start from the default and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CompressOptions {
    /// Where the frames were taken.
    pub positions: Positions,
    /// The kind of camera.
    pub projection: Projection,
    /// The horizontal field of view of a side-looking camera, in degrees.
    pub hfov_deg: f64,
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
}

impl Default for CompressOptions {
    fn default() -> Self {
        Self {
            positions: Positions::default(),
            projection: Projection::default(),
            hfov_deg: 65.0,
            camera_height_m: None,
            quality: 60,
            energy: None,
            rank: 31,
            tracking: Tracking::default(),
        }
    }
}

impl Positions {
    pub(crate) fn file(&self) -> Option<&Path> {
        match self {
            Self::Poses(path) | Self::Gpx(path) => Some(path),
            Self::Motion | Self::Spacing(_) => None,
        }
    }
}

impl Projection {
    pub(crate) const ALL: [Self; 3] = [Self::Equirect, Self::SideLeft, Self::SideRight];

    pub(crate) fn name(self) -> &'static str {
        ["equirect", "side-left", "side-right"][self as usize]
    }
}

impl Tracking {
    pub(crate) const ALL: [Self; 3] = [Self::None, Self::Epi, Self::Full];

    pub(crate) fn name(self) -> &'static str {
        ["none", "epi", "full"][self as usize]
    }
}

impl CompressOptions {
    pub(crate) const SPACING_M: RangeInclusive<f64> = 0.001..=50.0;
    pub(crate) const HFOV_DEG: RangeInclusive<f64> = 10.0..=150.0;
    pub(crate) const CAMERA_HEIGHT_M: RangeInclusive<f64> = 0.2..=10.0;

    pub(crate) fn check(&self) -> Result<()> {
        let within = |flag: &str, value: Option<f64>, range: RangeInclusive<f64>| match value {
            Some(value) if !range.contains(&value) => {
                let remedy = format!("give a value from {} to {}", range.start(), range.end());
                Err(Error::setup(format!("{flag} is {value}"), remedy))
            }
            _ => Ok(()),
        };
        let spacing_m = if let Positions::Spacing(metres) = self.positions { Some(metres) } else { None };
        within("spacing", spacing_m, Self::SPACING_M)?;
        within("hfov", Some(self.hfov_deg), Self::HFOV_DEG)?;
        within("the camera's height", self.camera_height_m, Self::CAMERA_HEIGHT_M)?;
        within("quality", Some(self.quality.into()), 1.0..=100.0)?;
        within("energy", self.energy, 0.0..=1.0)?;
        within("rank", Some(self.rank as f64), 0.0..=MAX_RANK as f64)
    }

    pub(super) fn lens(&self, source: &Source) -> Result<Lens> {
        let [width, height] = source.size;
        if self.projection != Projection::Equirect {
            return Ok(Lens::pinhole(width, height, self.hfov_deg));
        }
        if (width as f64 / height as f64 - 2.0).abs() > 0.05 {
            let cause =
                format!("its frames are {width}×{height}, and a 360° panorama is twice as wide as high");
            let remedy =
                "for an ordinary camera that looks sideways, pass --projection side-left or side-right";
            return Err(Error::file(&source.path, cause, remedy));
        }
        Ok(Lens::equirect(width, height))
    }
}
