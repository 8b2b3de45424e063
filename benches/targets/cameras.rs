//! The targets for the raw files of 360° cameras, and for panoramas of 8K.

use std::process::Command;

use eigendrive_core::Progress;
use eigendrive_reconstruct::capture::Source;
use eigendrive_reconstruct::psnr_db;
use image::imageops::{FilterType, resize};

use super::{Data, Outcome, Report, memory};

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    // The one real frame, held still through two chapters, with the GPS of another GoPro.
    let [first, second] = ["GS010001.360", "GS020001.360"].map(|name| data.scratch.path().join(name));
    let mut ffmpeg = Command::new("ffmpeg");
    for track in ["track0.jpg", "track5.jpg"] {
        ffmpeg
            .args(["-loop", "1", "-framerate", "1", "-t", "4", "-i"])
            .arg(data.file("gopro-max-tracks", track));
    }
    ffmpeg.args(["-t", "4", "-i"]).arg(data.file("gopro-telemetry", "max-heromode.mp4"));
    ffmpeg.args(["-v", "error", "-map", "0", "-map", "2:d:1", "-map", "1", "-c:d", "copy"]);
    if !ffmpeg.args(["-crf", "8", "-preset", "ultrafast", "-f", "mp4"]).arg(&first).status()?.success() {
        return Err("ffmpeg could not make a .360 file".into());
    }
    std::fs::copy(&first, second)?;
    let gopro = Source::open(&first)?;
    let truth = image::open(data.file("gopro-max-tracks", "stitched.jpg"))?.into_rgb8();
    let stitched = resize(&gopro.rgb(5)?, truth.width(), truth.height(), FilterType::Triangle);
    report.at_least("gopro-max-tracks: against max2sphere's panorama, dB", psnr_db(&stitched, &truth), 30.0);
    let times_s = gopro.own_track(&Progress::default())?.and_then(|track| track.times_s).unwrap_or_default();
    report.at_least(
        "  two chapters of 4 s: the last fix, s",
        times_s.last().copied().unwrap_or(f64::NAN),
        7.5,
    );

    let insta360 = Source::open(&data.file("insta360-container", "sample.insv"))?;
    let mut frames = 0;
    insta360.for_each_frame(0..insta360.frame_count(), |_, _| {
        frames += 1;
        Ok(())
    })?;
    report.at_least("insta360-container: frames stitched", frames.into(), 30.0);
    let warnings = insta360.faults.summary().inspect(|warnings| println!("{warnings}"));
    report.at_most("  warnings, such as of an unread calibration", warnings.iter().count() as f64, 0.0);
    Ok(())
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let [video, poses] = ["capture.mp4", "poses.csv"].map(|name| data.file("photo-street", name));
    for size in ["5760x2880", "8192x4096"] {
        let folder = tempfile::tempdir_in(data.scratch.path())?;
        let large = memory::enlarged(&video, size, folder.path())?;
        let peak_mb = memory::peak_mb(&[&large, &"--poses", &poses], &folder.path().join("large.street"))?;
        report.at_most(&format!("photo-street at {size}: peak memory, MB"), peak_mb, 4000.0);
    }
    Ok(())
}
