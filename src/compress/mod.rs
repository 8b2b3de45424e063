//! Video in, `.street` out. The capture is read several times and never held whole:
//!
//! 1. [`route`] finds where each frame was taken, from the images unless poses are given.
//! 2. [`survey`] finds the walls' distance in epipolar plane images, then their relief by block matching.
//! 3. [`cut`] samples every frame on those surfaces, and [`eigen`] turns each patch's stack of views into
//!    an eigen-texture as soon as the camera has left its segment behind.

mod cut;
mod eigen;
mod fidelity;
mod options;
mod route;
mod survey;

use std::path::Path;

pub use fidelity::{Fidelity, evaluate, psnr_db};
pub use options::{CompressOptions, Positions, Projection, Tracking};

use crate::base::{Progress, Result};
use crate::capture::Source;
use crate::store::ensure_distinct;
use crate::street::{Street, StreetWriter};

/// Compresses a video or a folder of images into a `.street` file, and opens the result.
///
/// `output` appears only when the job succeeds.
///
/// ```no_run
/// use eigendrive::{CompressOptions, Positions, Progress};
///
/// let mut options = CompressOptions::default();
/// options.positions = Positions::Gpx("track.gpx".into());
/// let street = eigendrive::compress("drive.mp4", "drive.street", &options, &Progress::default())?;
/// println!("{:.0} m in {} bytes", street.length_m(), street.bytes());
/// # Ok::<(), eigendrive::Error>(())
/// ```
pub fn compress(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &CompressOptions,
    progress: &Progress,
) -> Result<Street> {
    let (input, output) = (input.as_ref(), output.as_ref());
    options.check()?;
    std::iter::once(input)
        .chain(options.positions.file())
        .try_for_each(|path| ensure_distinct(output, path))?;
    let source = Source::open(input)?;
    let lens = options.lens(&source)?;
    let mut writer = StreetWriter::create(output)?;
    let mut route = route::find(&source, lens, options, progress)?;
    let survey = survey::run(&source, &mut route, options, progress)?;
    cut::run(&source, &route, &survey, &eigen::Budget::new(options), progress, |segment| {
        writer.append(segment)
    })?;
    writer.finish(&route.header)?;
    Street::open(output)
}
