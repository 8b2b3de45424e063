//! Turns street video into a `.street` file of eigen-textures, and such a file back into frames.
//!
//! [`compress`] does the whole job, and [`compress_part`] and [`join`] spread it over several machines. [`Playback`]
//! and [`export`] give the frames back, and [`evaluate`] compares them with the source. [`capture`] reads videos,
//! folders of images, lenses and GPS tracks. Nothing here needs a GPU.
//!
//! The capture is read several times and never held whole:
//!
//! 1. `trajectory` finds where each frame was taken, from the images unless poses are given.
//! 2. `geometry` finds the walls' distance in epipolar plane images, then their relief by block matching, and the
//!    objects in front of them. For a street of layers it reads walls, ground and lanes off coarse `depth` maps instead.
//! 3. `sampling` samples every frame on the walls, or `layers` on planes fitted to each key frame's depth. `eigen`
//!    turns each patch's stack of views into an eigen-texture as soon as the camera has left its segment behind.
//!
//! The first two make a `plan`. Given that, each segment can be coded on its own, so a `checkpoint` can be resumed or
//! shared among machines. The constants that steer these stages are in `tuning`.

pub mod capture;
mod checkpoint;
mod density;
mod depth;
mod eigen;
pub mod export;
mod fidelity;
mod frame_cache;
mod geometry;
mod inpaint;
mod layers;
mod options;
mod patch_view;
mod plan;
mod playback;
mod regions;
mod residual;
mod sampling;
mod trajectory;
mod tuning;

use std::path::Path;

use eigendrive_core::store::{AtomicFile, ensure_distinct, folder_of};
use eigendrive_core::{IoContext, Progress, Result};
use eigendrive_street::{Segment, Street};

use self::checkpoint::Checkpoint;
use self::plan::Plan;
use crate::capture::Source;

pub use checkpoint::{Contents, Shard, is_part, join};
pub use fidelity::{Fidelity, evaluate, evaluate_video, frame_db, psnr_db, source_of};
pub use options::{CompressOptions, Geometry, Positions, Tracking};
pub use playback::Playback;

pub use crate::capture::Projection;

/// Compresses a video or a folder of images into a `.street` file, and opens the result.
///
/// `output` appears only when the job succeeds. Until then finished segments are kept beside it, in
/// `OUTPUT.resume`, and the same call goes on from there.
///
/// ```no_run
/// # mod eigendrive { pub use {eigendrive_core::{Error, Progress}, eigendrive_reconstruct::*}; }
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
    let input = input.as_ref();
    let output = output.as_ref();
    options.check()?;
    if residual::is_wanted(options) {
        let checkpoint = encode(input, output, &residual::texture_options(options), Shard::ALL, progress)?;
        let drafts =
            tempfile::Builder::new().prefix(".draft-").tempdir_in(folder_of(output)).writing(output)?;
        let street = checkpoint.assemble(&drafts.path().join("draft.street"))?;
        residual::add(street, input, output, options, progress)?;
        checkpoint.remove()?;
    } else {
        let checkpoint = encode(input, output, options, Shard::ALL, progress)?;
        checkpoint.assemble(output)?;
        checkpoint.remove()?;
    }
    Street::open(output)
}

/// Codes some of the segments into a file for [`join`].
pub fn compress_part(
    input: &Path,
    output: &Path,
    options: &CompressOptions,
    shard: Shard,
    progress: &Progress,
) -> Result<Contents> {
    options.check()?;
    if shard.number > 0 && residual::is_wanted(options) {
        progress.warn(
            "a street that is joined from parts has no residuals, so at this quality it plays back less \
             exactly than one that is compressed whole",
        );
    }
    encode(input, output, options, shard, progress)?.into_part()
}

#[tracing::instrument(name = "compress", skip_all, fields(?input))]
fn encode(
    input: &Path,
    output: &Path,
    options: &CompressOptions,
    shard: Shard,
    progress: &Progress,
) -> Result<Checkpoint> {
    let mut inputs = [input].into_iter().chain(options.files()).chain(options.survey.as_deref());
    inputs.try_for_each(|path| ensure_distinct(output, path))?;
    let source = Source::open(input)?;
    source.files().into_iter().try_for_each(|path| ensure_distinct(output, path))?;
    source.faults.report(input, progress);
    // An output that cannot be written is better found before the work than after it.
    drop(AtomicFile::create(output)?);
    let input_id = checkpoint::fingerprint(&source, options)?;
    let known = match &options.survey {
        Some(file) => Some(checkpoint::plan_in(file, input_id)?),
        None => checkpoint::resumable_plan(output, input_id),
    };
    // A fresh plan goes through its bytes too, so that every run codes from exactly the same numbers.
    let plan = known.map_or_else(|| Plan::make(&source, options, output, progress), Ok)?;
    let (mut checkpoint, plan) = Checkpoint::begin(output, input_id, plan, options, shard, progress)?;
    let segments = checkpoint.remaining();
    let budget = eigen::Budget::new(options);
    let emit = |segment: Segment| checkpoint.append(&segment.into_bytes()?);
    if plan.trajectory.header.is_layered() {
        layers::run(&layers::Job::new(&source, &plan, options, &budget, progress)?, segments, emit)?;
    } else {
        sampling::run(&source, &plan, segments, &budget, folder_of(output), progress, emit)?;
    }
    Ok(checkpoint)
}
