//! The compressor's speed beside x264's, and what each stage of tracking buys.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use serde_json::json;

use crate::app::summary::{self, Figures, figures, rounded};
use crate::base::{Error, IoContext, Progress, Result};
use crate::capture::Tool;
use crate::compress::{CompressOptions, Fidelity, Tracking, compress, evaluate};
use crate::street::Street;

/// One compression into a scratch folder.
struct Trial {
    street: Arc<Street>,
    seconds: f64,
    fidelity: Fidelity,
}

fn trial(
    input: &Path,
    options: &CompressOptions,
    every: usize,
    scratch: &Path,
    progress: &Progress,
) -> Result<Trial> {
    let started = Instant::now();
    let output = scratch.join(format!("{:?}-{}.street", options.tracking, options.quality));
    let street = Arc::new(compress(input, output, options, progress)?);
    let seconds = started.elapsed().as_secs_f64();
    Ok(Trial { fidelity: evaluate(&street, input, every, progress)?, street, seconds })
}

pub fn compression(
    input: &Path,
    options: &CompressOptions,
    every: usize,
    progress: &Progress,
) -> Result<Figures> {
    let scratch = tempfile::tempdir().writing(&std::env::temp_dir())?;
    let Trial { street, seconds, fidelity } = trial(input, options, every, scratch.path(), progress)?;
    let mut all = summary::size(&street);
    all.extend(summary::fidelity(&street, &fidelity));
    all.insert("seconds".into(), json!(rounded(seconds, 1)));
    if input.is_file() {
        progress.begin("Timing x264", 1);
        let (mut command, output) = (Tool::command("ffmpeg"), scratch.path().join("x264.mp4"));
        command
            .arg("-i")
            .arg(Tool::file(input))
            .args(["-an", "-c:v", "libx264", "-preset", "medium", "-crf", "23"])
            .arg(Tool::file(&output));
        let started = Instant::now();
        let ran = Tool::spawn(&mut command)?.finish();
        ran.map_err(|reason| {
            Error::file(input, format!("x264 failed ({reason})"), "install an ffmpeg with libx264")
        })?;
        let x264_s = started.elapsed().as_secs_f64();
        all.extend(figures(json!({
            "x264_seconds": rounded(x264_s, 1),
            "x264_bytes": output.metadata().reading(&output)?.len(),
            "time_over_x264": rounded(seconds / x264_s, 2),
        })));
    }
    Ok(all)
}

/// Bytes at the PSNR that `full` reaches with these options. The other modes are searched for qualities on
/// both sides of it, and interpolated in log bytes; one that never gets there has no figure.
pub fn tracking(
    input: &Path,
    options: &CompressOptions,
    every: usize,
    progress: &Progress,
) -> Result<Figures> {
    let scratch = tempfile::tempdir().writing(&std::env::temp_dir())?;
    let point = |tracking, quality| -> Result<(f64, f64)> {
        let trial = trial(
            input,
            &CompressOptions { tracking, quality, ..options.clone() },
            every,
            scratch.path(),
            progress,
        )?;
        Ok((trial.fidelity.psnr_db, trial.street.bytes() as f64))
    };
    let (target_db, full_bytes) = point(Tracking::Full, options.quality)?;
    let mut all =
        figures(json!({ "psnr_db": rounded(target_db, 2), "full": { "bytes": full_bytes as u64 } }));
    for (name, tracking) in [("epi", Tracking::Epi), ("none", Tracking::None)] {
        let (mut quality, mut bytes) = (options.quality, None);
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
