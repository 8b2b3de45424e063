//! The targets for streets.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Arguments, Data, Outcome, Report, eigendrive, figure, memory};

impl Data {
    fn file(&self, set: &str, name: &str) -> PathBuf {
        self.captures.join(set).join(name)
    }

    /// The street, and its figures from `eval` over every frame.
    fn compress(&self, input: &Path, flags: &Arguments) -> Outcome<(PathBuf, Value)> {
        let street = self.scratch.path().join("scratch.street");
        eigendrive(&[&[&"compress" as &dyn AsRef<OsStr>, &input, &"-o", &street], flags].concat())?;
        let figures = eigendrive(&[&"eval", &street, &"--source", &input])?;
        Ok((street, figures))
    }
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    let (_, side) = data.compress(&data.file("carpark-side", "frames"), &[&"--projection", &"side-right"])?;
    report.at_least("carpark-side: PSNR, dB", figure(&side, "/psnr_db"), 31.0);
    report.at_most("carpark-side: percent of raw RGB", figure(&side, "/percent_of_raw"), 2.0);
    for set in ["photo-street", "sample-street"] {
        let file = |name| data.file(set, name);
        let (street, playback) = data.compress(&file("capture.mp4"), &[&"--poses", &file("poses.csv")])?;
        let views = eigendrive(&[
            &"bench",
            &"views",
            &street,
            &"--views",
            &file("views.csv"),
            &"--truth",
            &file("views"),
        ])?;
        let walls = eigendrive(&[&"bench", &"walls", &street, &"--facades", &file("facades.csv")])?;
        let figures = [
            ("WS-PSNR, dB", figure(&playback, "/psnr_db"), 30.0),
            ("path views, dB", figure(&views, "/mean_db/path"), 25.0),
            ("seat views, dB", figure(&views, "/mean_db/seat"), 22.0),
            ("lane views, dB", figure(&views, "/mean_db/lane"), 20.5),
            ("percent of fronts within 5%", figure(&walls, "/percent_within_5_percent"), 85.0),
        ];
        let (size, megabytes) = (format!("{set} --poses: MB"), figure(&playback, "/bytes") / 1e6);
        if set == "sample-street" {
            report.note(&size, megabytes);
            figures
                .into_iter()
                .for_each(|(what, value, _)| report.note(&format!("{set} --poses: {what}"), value));
            continue;
        }
        report.at_most(&size, megabytes, 7.0);
        figures.into_iter().for_each(|(what, value, target)| {
            report.at_least(&format!("{set} --poses: {what}"), value, target)
        });
        let (_, tracked) = data.compress(&file("capture.mp4"), &[&"--gpx", &file("track.gpx")])?;
        report.note(&format!("{set} --gpx: MB"), figure(&tracked, "/bytes") / 1e6);
        report.note(&format!("{set} --gpx: WS-PSNR, dB"), figure(&tracked, "/psnr_db"));
        report.note(
            &format!("{set} --gpx: length over the true one"),
            figure(&tracked, "/length_m") / figure(&playback, "/length_m"),
        );
    }
    Ok(())
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let [video, poses] = ["capture.mp4", "poses.csv"].map(|name| data.file("photo-street", name));
    let timed = eigendrive(&[&"bench", &"compress", &video, &"--poses", &poses, &"--every", &"50"])?;
    report.note("compression, s", figure(&timed, "/seconds"));
    report.at_most("compression time over x264 medium", figure(&timed, "/time_over_x264"), 3.0);

    let street = data.scratch.path().join("timed.street");
    let peak_mb = memory::peak_mb(&video, &poses, &street)?;
    let frames = eigendrive(&[&"bench", &"render", &street])?;
    println!("{}", frames["gpu"].as_str().unwrap_or_default());
    for key in ["frame_ms", "summing_all_ms", "summing_all_on_cpu_ms", "plain_texture_ms"] {
        report.note(key, figure(&frames, &format!("/{key}")));
    }
    report.note("textures, MB", figure(&frames, "/texture_bytes") / 1e6);
    report.at_most("frame time over one plain texture", figure(&frames, "/time_over_plain"), 2.5);
    report.at_least("GPU against CPU decoder, dB", figure(&frames, "/gpu_against_cpu_db"), 40.0);

    report.at_most("peak memory with ffmpeg's, MB", peak_mb, 1500.0);
    let (long_video, long_poses) = memory::repeated(&video, &poses, 10, data.scratch.path())?;
    report.at_most(
        "peak memory at ten times the length, over that",
        memory::peak_mb(&long_video, &long_poses, &street)? / peak_mb,
        1.2,
    );

    let side = data.file("carpark-side", "frames");
    let captures: [(&str, &Arguments); 2] = [
        ("photo-street", &[&video, &"--poses", &poses, &"--every", &"10"]),
        ("carpark-side", &[&side, &"--projection", &"side-right"]),
    ];
    for (set, arguments) in captures {
        let modes = eigendrive(&[&[&"bench" as &dyn AsRef<OsStr>, &"tracking"], arguments].concat())?;
        // A mode that never reaches the quality needs more than the most that it was given.
        let [full, epi, none] = ["full", "epi", "none"].map(|mode| {
            let reached = Some(figure(&modes, &format!("/{mode}/bytes"))).filter(|bytes| bytes.is_finite());
            reached.unwrap_or_else(|| figure(&modes, &format!("/{mode}/last_tried/bytes")))
        });
        println!("{set}: {modes}");
        report.at_least(&format!("{set}: bytes of epi over full at equal PSNR"), epi / full, 1.0);
        report.at_least(&format!("{set}: bytes of none over epi at equal PSNR"), none / epi, 1.0);
    }
    Ok(())
}
