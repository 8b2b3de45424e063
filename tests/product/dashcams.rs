//! GPS in the dashcam formats that exiftool reads, in videos that are made here.

use std::fmt::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::tempdir;

use crate::program::{Running, eigendrive, eventually, json, number, refuses};
use crate::scene::{CAMERA_HEIGHT_M, Camera, FILMED, FRAMES, station_of};

/// North of the equator and east of 10° E, where the street starts, in minutes of arc.
fn minutes_at(frame: usize) -> [f64; 2] {
    let [lat, lon, _] = Camera::at(station_of(frame), 0.0, CAMERA_HEIGHT_M, 0.0).place();
    [60.0 * lat, 60.0 * (lon - 10.0)]
}

/// The filmed video's pictures in a new file, with whatever `flags` add.
fn remux(flags: &[&str], video: &Path) {
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-i"]).arg(&FILMED.video).args(flags).args(["-c:v", "copy"]);
    assert!(ffmpeg.arg(video).status().unwrap().success());
}

/// The filmed video with an RMC sentence in a subtitle every half second.
fn save_with_subtitles(video: &Path) {
    let mut cues = String::new();
    for frame in (0..FRAMES).step_by(5) {
        let [north, east] = minutes_at(frame);
        let time_s = frame as f64 / 10.0;
        writeln!(cues, "{frame}\n00:00:{time_s:06.3} --> 00:00:{:06.3}", time_s + 0.5).unwrap();
        writeln!(cues, "$GPRMC,0300{time_s:05.2},A,00{north:09.6},N,010{east:09.6},E,0.0,0.0,010526,,\n")
            .unwrap();
    }
    let subtitles = video.with_extension("srt");
    std::fs::write(&subtitles, cues).unwrap();
    remux(&["-i", subtitles.to_str().unwrap(), "-c:s", "mov_text"], video);
}

/// The filmed video with a Novatek `freeGPS` box for each second, and their index in `moov`.
/// The receiver has no fix in the first second.
fn save_with_novatek_boxes(video: &Path) {
    const BOX_BYTES: usize = 0x8000;
    let seconds = FRAMES / 10;
    let word = |value: usize| (value as u32).to_be_bytes();
    remux(&[], video);
    let mut bytes = std::fs::read(video).unwrap();
    let moov = bytes.windows(4).rposition(|name| name == b"moov").unwrap() - 4;
    assert_eq!(bytes[moov..moov + 4], word(bytes.len() - moov), "moov must be the last box");
    let index_bytes = 16 + 8 * seconds;
    let end = bytes.len() + index_bytes;
    bytes[moov..moov + 4].copy_from_slice(&word(end - moov));
    let head = [word(index_bytes), *b"gps ", word(0x101), word(seconds)];
    let entries = (0..seconds).flat_map(|second| [word(end + second * BOX_BYTES), word(BOX_BYTES)]);
    bytes.splice(moov + 8..moov + 8, head.into_iter().chain(entries).flatten());
    for second in 0..seconds {
        let [north, east] = minutes_at(10 * second);
        let mut record = [&word(BOX_BYTES)[..], b"freeGPS L"].concat();
        record.resize(48, 0);
        record.extend([3, 0, second as u32, 26, 5, 1].map(u32::to_le_bytes).concat());
        record.extend(if second == 0 { b"VNE\0" } else { b"ANE\0" });
        record.extend([north as f32, (1000.0 + east) as f32].map(f32::to_le_bytes).concat());
        record.resize(BOX_BYTES, 0);
        bytes.extend(record);
    }
    std::fs::write(video, bytes).unwrap();
}

fn compress(folder: &Path) -> Command {
    let mut command = eigendrive();
    command.current_dir(folder).args(["compress", "-o", "out.street"]);
    command
}

#[track_caller]
fn assert_placed(folder: &Path) {
    let info = json(eigendrive().arg("info").arg(folder.join("out.street")));
    let start = &info["start"];
    assert!(info["georeferenced"] == true, "{info}");
    assert!(number(start, "lat").abs() < 1e-5 && (number(start, "lon") - 10.0).abs() < 1e-5, "{info}");
    assert!((number(&info, "length_m") / station_of(FRAMES - 1) - 1.0).abs() < 0.05, "{info}");
}

#[test]
fn nmea_in_subtitles_places_the_street_whatever_the_users_configuration() {
    let folder = tempdir().unwrap();
    save_with_subtitles(&folder.path().join("drive.mp4"));
    std::fs::write(folder.path().join(".ExifTool_config"), "exit 1;").unwrap();
    json(compress(folder.path()).env("EXIFTOOL_HOME", folder.path()).arg("drive.mp4"));
    assert_placed(folder.path());
}

#[test]
fn a_novatek_video_with_a_late_first_fix_and_a_name_like_an_option_serves_as_a_track() {
    let folder = tempdir().unwrap();
    save_with_novatek_boxes(&folder.path().join("-raw.mp4"));
    json(compress(folder.path()).arg(&FILMED.video).arg("--gpx=-raw.mp4"));
    assert_placed(folder.path());
}

#[test]
fn a_video_with_one_location_tag_is_no_track() {
    let folder = tempdir().unwrap();
    remux(&["-metadata", "location=+35.0+139.0/"], &folder.path().join("phone.mp4"));
    refuses(
        compress(folder.path()).arg(&FILMED.video).arg("--gpx=phone.mp4"),
        &["phone.mp4", "fewer than two"],
    );
}

#[test]
fn a_cancelled_job_ends_its_exiftool() {
    let folder = tempdir().unwrap();
    let slow = folder.path().join("exiftool");
    std::fs::write(&slow, "#!/bin/sh\necho $$ > pid\nexec sleep 100\n").unwrap();
    std::fs::set_permissions(&slow, std::fs::Permissions::from_mode(0o755)).unwrap();
    let search = format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap());
    let mut running =
        Running::start(compress(folder.path()).arg(&FILMED.video).env("PATH", search).stderr(Stdio::null()));
    let id: u32 = eventually(
        || "exiftool to start".into(),
        || std::fs::read_to_string(folder.path().join("pid")).ok()?.trim().parse().ok(),
    );
    assert!(running.signal("INT"));
    assert_ne!(running.exit_code(), Some(0));
    assert!(!Path::new(&format!("/proc/{id}")).exists());
}
