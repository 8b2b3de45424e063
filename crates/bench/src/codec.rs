//! The compressor's speed compared with x264's, and the bytes that each stage of tracking saves.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{self, Figures, figures, rounded};
use eigendrive_reconstruct::{CompressOptions, Fidelity, Tracking, compress, evaluate, export};
use eigendrive_street::Street;
use serde_json::json;

use crate::peers::{Peer, ffmpeg, is_comparable};

/// The result of one compression.
struct Run {
    street: Arc<Street>,
    seconds: f64,
    fidelity: Fidelity,
}

/// Compresses one input into a scratch folder, and compares every `every`th frame with the source.
struct Runner<'a> {
    input: &'a Path,
    every: usize,
    progress: &'a Progress,
    scratch: tempfile::TempDir,
}

impl<'a> Runner<'a> {
    fn new(input: &'a Path, every: usize, progress: &'a Progress) -> Result<Self> {
        Ok(Self { input, every, progress, scratch: crate::scratch::folder()? })
    }

    fn run(&self, options: &CompressOptions) -> Result<Run> {
        let started = Instant::now();
        let output = self.scratch.path().join(format!("{:?}-{}.street", options.tracking, options.quality));
        let street = Arc::new(compress(self.input, output, options, self.progress)?);
        let seconds = started.elapsed().as_secs_f64();
        Ok(Run { fidelity: evaluate(&street, self.input, self.every, self.progress)?, street, seconds })
    }
}

/// Size, quality and compression time. A video is also encoded with x264, for comparison.
pub fn compression(
    input: &Path,
    options: &CompressOptions,
    every: usize,
    progress: &Progress,
) -> Result<Figures> {
    let runner = Runner::new(input, every, progress)?;
    let Run { street, seconds, fidelity } = runner.run(options)?;
    let mut all = summary::size(&street);
    all.extend(summary::fidelity(&street, &fidelity));
    all.insert("seconds".into(), json!(rounded(seconds, 1)));
    if is_comparable(input)? {
        progress.begin("Timing x264", 1);
        let started = Instant::now();
        let video = runner.scratch.path().join("x264.mp4");
        let x264_bytes = Peer::X264.encode(input, "23", &video)?;
        let x264_s = started.elapsed().as_secs_f64();
        let [frame_s, x264_frame_s] = one_frame_s(&street, &video, runner.scratch.path())?;
        all.extend(figures(json!({
            "x264_seconds": rounded(x264_s, 1),
            "x264_bytes": x264_bytes,
            "time_over_x264": rounded(seconds / x264_s, 2),
            "one_frame_ms": rounded(1e3 * frame_s, 0),
            "x264_one_frame_ms": rounded(1e3 * x264_frame_s, 0),
            "one_frame_speed_over_x264": rounded(x264_frame_s / frame_s, 2),
        })));
    }
    Ok(all)
}

/// The mean time to get one frame with nothing in memory, over frames spread evenly through the capture:
/// opening the street and writing a PNG file, and for ffmpeg to seek in the video and write nothing.
fn one_frame_s(street: &Street, video: &Path, scratch: &Path) -> Result<[f64; 2]> {
    const FRAMES: usize = 10;
    let mut seconds = [0.0; 2];
    for number in (0..FRAMES).map(|place| (2 * place + 1) * street.frames() / (2 * FRAMES)) {
        let started = Instant::now();
        export::decode(
            &Arc::new(Street::open(street.path())?),
            scratch,
            &[number],
            usize::MAX,
            &Progress::default(),
        )?;
        let ours = started.elapsed();
        let time_s = street.header().frames[number].time_s.to_string();
        ffmpeg(video, &["-ss", &time_s], &["-frames:v", "1", "-f", "null"], "-".as_ref())?;
        seconds = [seconds[0] + ours.as_secs_f64(), seconds[1] + (started.elapsed() - ours).as_secs_f64()];
    }
    Ok(seconds.map(|sum| sum / FRAMES as f64))
}

/// Bytes at the PSNR that `full` reaches with these options. The other modes are searched for qualities on
/// both sides of it, and interpolated in log bytes; one that never gets there has no figure.
pub fn tracking(
    input: &Path,
    options: &CompressOptions,
    every: usize,
    progress: &Progress,
) -> Result<Figures> {
    let runner = Runner::new(input, every, progress)?;
    let point = |tracking, quality| -> Result<(f64, f64)> {
        let mut options = options.clone();
        options.tracking = tracking;
        options.quality = quality;
        let run = runner.run(&options)?;
        Ok((run.fidelity.psnr_db, run.street.bytes() as f64))
    };
    let (target_db, full_bytes) = point(Tracking::Full, options.quality)?;
    let mut all =
        figures(json!({ "psnr_db": rounded(target_db, 2), "full": { "bytes": full_bytes as u64 } }));
    for (name, tracking) in [("epi", Tracking::Epi), ("none", Tracking::None)] {
        let mut quality = options.quality;
        let mut bytes = None;
        let mut last = point(tracking, quality)?;
        let rising = last.0 < target_db;
        while bytes.is_none() && quality != if rising { 100 } else { 1 } {
            quality = quality.saturating_add_signed(if rising { 14 } else { -14 }).clamp(1, 100);
            let before = std::mem::replace(&mut last, point(tracking, quality)?);
            let share = (target_db - before.0) / (last.0 - before.0);
            bytes =
                ((last.0 < target_db) != rising).then(|| (before.1 * (last.1 / before.1).powf(share)) as u64);
        }
        let last_tried = json!({ "quality": quality, "psnr_db": rounded(last.0, 2), "bytes": last.1 as u64 });
        all.insert(name.into(), json!({ "bytes": bytes, "last_tried": last_tried }));
    }
    Ok(all)
}
