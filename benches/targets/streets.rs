//! The targets for streets.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Arguments, Data, Outcome, Report, eigendrive, figure, memory};

impl Data {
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
    // Playback, views from the path, the seat and the next lane, and facades found.
    let floors = [
        ("photo-street", [31.0, 27.5, 28.15, 27.15, 85.0]),
        ("sample-street", [31.0, 26.2, 26.0, 24.6, 85.0]),
    ];
    for (set, floors) in floors {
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
            ("WS-PSNR, dB", figure(&playback, "/psnr_db")),
            ("path views, dB", figure(&views, "/mean_db/path")),
            ("seat views, dB", figure(&views, "/mean_db/seat")),
            ("lane views, dB", figure(&views, "/mean_db/lane")),
            ("percent of facades within 5%", figure(&walls, "/percent_within_5_percent")),
        ];
        let size = format!("{set} --poses: MB");
        let megabytes = figure(&playback, "/bytes") / 1e6;
        if set == "photo-street" {
            report.at_most(&size, megabytes, 4.0)
        } else {
            report.note(&size, megabytes)
        }
        for ((what, value), floor) in figures.into_iter().zip(floors) {
            report.at_least(&format!("{set} --poses: {what}"), value, floor);
        }
        if set == "photo-street" {
            let (_, tracked) = data.compress(&file("capture.mp4"), &[&"--gpx", &file("track.gpx")])?;
            let ratio = |key| figure(&tracked, key) / figure(&playback, key);
            report.at_most("  --gpx: bytes over those with --poses", ratio("/bytes"), 1.3);
            report.at_most(
                "  --gpx: dB below --poses",
                figure(&playback, "/psnr_db") - figure(&tracked, "/psnr_db"),
                1.5,
            );
            report.at_most("  --gpx: length, percent off", 100.0 * (ratio("/length_m") - 1.0).abs(), 3.0);
        }
    }
    for (set, input) in [("fusion-trail-360", "frames"), ("panoramax-walk-360", "")] {
        let (_, real) = data.compress(&data.file(set, input), &[])?;
        report.note(&format!("{set}: m"), figure(&real, "/length_m"));
        report.note("  MB", figure(&real, "/bytes") / 1e6);
        report.at_least("  WS-PSNR, dB", figure(&real, "/psnr_db"), 29.0);
    }
    Ok(())
}

pub fn bench(data: &Data, report: &mut Report) -> Outcome {
    let [video, poses] = ["capture.mp4", "poses.csv"].map(|name| data.file("photo-street", name));
    let timed = eigendrive(&[&"bench", &"compress", &video, &"--poses", &poses, &"--every", &"50"])?;
    report.note("one frame, ms", figure(&timed, "/one_frame_ms"));
    report.at_least("one frame: speed over x264's seek", figure(&timed, "/one_frame_speed_over_x264"), 3.0);
    let track = data.file("photo-street", "track.gpx");
    let tracked = eigendrive(&[&"bench", &"compress", &video, &"--gpx", &track, &"--every", &"50"])?;
    report.at_most("compression time with --gpx over x264 medium", figure(&tracked, "/time_over_x264"), 2.5);

    let street = data.scratch.path().join("timed.street");
    let peak_mb = memory::peak_mb(&[&video, &"--poses", &poses], &street)?;
    let frames = eigendrive(&[&"bench", &"render", &street])?;
    println!("{}", frames["gpu"].as_str().unwrap_or_default());
    for key in ["frame_ms", "summing_all_ms", "summing_all_on_cpu_ms", "plain_texture_ms"] {
        report.note(key, figure(&frames, &format!("/{key}")));
    }
    report.note("textures, MB", figure(&frames, "/texture_bytes") / 1e6);
    report.at_most("frame time over one plain texture", figure(&frames, "/time_over_plain"), 2.0);
    report.at_least("GPU against CPU decoder, dB", figure(&frames, "/gpu_against_cpu_db"), 40.0);

    report.at_most("peak memory with ffmpeg's, MB", peak_mb, 1500.0);
    let (long_video, long_poses) = memory::repeated(&video, &poses, 10, data.scratch.path())?;
    report.at_most(
        "peak memory at ten times the length, over that",
        memory::peak_mb(&[&long_video, &"--poses", &long_poses], &street)? / peak_mb,
        1.2,
    );

    let side = data.file("carpark-side", "frames");
    let captures: [(&str, &Arguments); 2] = [
        ("photo-street", &[&video, &"--poses", &poses, &"--every", &"10"]),
        ("carpark-side", &[&side, &"--projection", &"side-right", &"--geometry", &"walls"]),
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
