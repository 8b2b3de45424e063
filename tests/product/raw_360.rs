//! The raw files of 360° cameras, and the metadata of decoded panoramas. ffmpeg's `v360` filter projects the known
//! street into each layout, so the stitching is checked against code that is not ours.

use std::path::Path;
use std::process::Command;

use eigendrive_core::Progress;
use eigendrive_reconstruct::capture::Source;
use tempfile::tempdir;

use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::scene::{CAMERA_HEIGHT_M, Camera, FILMED, FRAMES, load, psnr_db, station_of};

/// Circles of 200°. The right one looks ahead.
const FISHEYES: &str = "v360=e:dfisheye:h_fov=200:v_fov=200:w=640:h=320:interp=cubic";
/// A calibration of version 0, which gives only two upright circles.
const CIRCLES: &str = "2_500_499.5_499.5_0_0_90_500_1499.5_499.5_0_0_90_2000_1000_3105";
/// One of version 3, with a curve that is within 0.2 pixels of ffmpeg's equidistant lens.
const SIDEWAYS_LENSES: &str = "2_1.5_715.92_715.92_499.5_499.5_0_0_180_0_0_0_-0.1987_0.1319_0.0588_0_0_2000_1000_0\
                               _1.5_715.92_715.92_1499.5_499.5_0_0_0_0_0_0_-0.1987_0.1319_0.0588_0_0_2000_1000_0_196608";
const FRONT: &str = "crop=320:320:320:0";
const BACK: &str = "crop=320:320:0:0";

/// Some of the filmed frames, with a track for each output of `graph`.
fn record(file: &Path, frames: std::ops::Range<usize>, graph: &str) {
    let graph =
        format!("trim=start_frame={}:end_frame={},setpts=PTS-STARTPTS,{graph}", frames.start, frames.end);
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-i"]).arg(&FILMED.video).args(["-filter_complex", &graph]);
    assert!(
        ffmpeg
            .args(["-crf", "10", "-preset", "ultrafast", "-f", "mp4"])
            .arg(file)
            .status()
            .unwrap()
            .success()
    );
}

/// Two tracks of faces of 160 pixels, whose outer halves go 4 pixels past the seam.
fn cubemap_graph() -> String {
    let track = |name: &str| {
        let piece =
            |(index, (left, width))| format!("[{name}{index}]crop={width}:160:{left}:0[{name}{index}c];");
        let pieces: String = [(0, 84), (76, 328), (396, 84)].into_iter().enumerate().map(piece).collect();
        format!("{pieces}[{name}0c][{name}1c][{name}2c]hstack=3")
    };
    // The filter pads each row of faces by two pixels.
    let faces =
        "v360=e:eac:w=484:h=328:interp=cubic,split[a][b];[a]crop=480:160:2:2[at];[b]crop=480:160:2:166[bt]";
    format!("{faces};[at]split=3[a0][a1][a2];[bt]split=3[b0][b1][b2];{};{}", track("a"), track("b"))
}

/// Appends a trailer with a calibration, more `fields` of metadata, and the GPS of `frames`.
fn add_trailer(file: &Path, calibration: &str, fields: &[u8], frames: std::ops::Range<usize>) {
    let length = [calibration.len() as u8 | 0x80, (calibration.len() >> 7) as u8];
    let metadata = [&[5 << 3 | 2][..], &length, calibration.as_bytes(), fields].concat();
    let sample = |frame: usize| {
        let fixed = frame / 5 * 5;
        let [lat, lon, alt] = Camera::at(station_of(fixed), 0.0, CAMERA_HEIGHT_M, 0.0).place();
        let seconds = (1_777_604_400 + fixed as u64 / 10).to_le_bytes();
        let milliseconds = (fixed as u16 % 10 * 100).to_le_bytes();
        let place =
            [&lat.abs().to_le_bytes()[..], if lat < 0.0 { b"S" } else { b"N" }, &lon.to_le_bytes(), b"E"]
                .concat();
        [&seconds[..], &milliseconds, b"A", &place, &[0; 16], &alt.to_le_bytes()].concat()
    };
    let record =
        |kind: u8, bytes: Vec<u8>| [&bytes[..], &[0, kind], &(bytes.len() as u32).to_le_bytes()].concat();
    let records = [record(7, frames.flat_map(sample).collect()), record(1, metadata)].concat();
    let length = (records.len() as u32 + 72).to_le_bytes();
    let footer = [&[0; 32][..], &length, &[3, 0, 0, 0], b"8db42d694ccc418790edff439fe026bf"].concat();
    std::fs::write(file, [std::fs::read(file).unwrap(), records, footer].concat()).unwrap();
}

/// The worst PSNR of every third stitched frame against the filmed one, and the warnings.
fn stitched_db(file: &Path, frames: usize) -> (f64, String) {
    let source = Source::open(file).unwrap();
    assert_eq!(source.frame_count(), frames);
    assert!((source.times_s[frames - 1] - (frames - 1) as f64 / 10.0).abs() < 1e-3, "{:?}", source.times_s);
    let mut scores_db = Vec::new();
    let visited = source.for_each_rgb(3, |number, frame| {
        assert_eq!(number, 3 * scores_db.len());
        scores_db.push(psnr_db(&frame, &load(FILMED.frames.join(format!("{number}.png")))));
        Ok(())
    });
    assert!(visited.is_ok() && scores_db.len() == frames.div_ceil(3), "{visited:?}");
    (scores_db.into_iter().fold(f64::MAX, f64::min), source.faults.summary().unwrap_or_default())
}

#[test]
fn gopro_chapters_are_joined_and_their_cube_faces_stitched() {
    let folder = tempdir().unwrap();
    let [first, second, renamed] =
        ["GS010007.360", "GS020007.360", "renamed.mp4"].map(|name| folder.path().join(name));
    record(&first, 0..4, &cubemap_graph());
    record(&second, 4..10, &cubemap_graph());
    let (score_db, warnings) = stitched_db(&first, 10);
    assert!(score_db > 28.0 && warnings.contains("2 chapters"), "{score_db} {warnings}");
    assert!(Source::open(&second).unwrap().faults.summary().unwrap().contains("GS010007.360, is left out"));
    std::fs::copy(&first, &renamed).unwrap();
    assert!(stitched_db(&renamed, 4).0 > 28.0);
}

#[test]
fn insta360_lenses_are_stitched_from_one_track_or_two_and_turned_upright() {
    let folder = tempdir().unwrap();
    let both =
        |front: &str, back: &str| format!("{FISHEYES},split[a][b];[a]{front}[f];[b]{back}[k];[f][k]hstack");
    let upside_down = both(&format!("{FRONT},hflip,vflip"), &format!("{BACK},hflip,vflip"));
    let swapped = format!("{FISHEYES},split[a][b];[a]{BACK};[b]{FRONT}");
    let cases: [(&str, &[u8], &str); 3] =
        [(&both(FRONT, BACK), b"", ""), (&upside_down, b"", "upside down"), (&swapped, b"\x80\x05\x01", "")];
    for (index, (graph, fields, warning)) in cases.into_iter().enumerate() {
        let file = folder.path().join(format!("{index}.insv"));
        record(&file, 0..4, graph);
        add_trailer(&file, CIRCLES, fields, 0..0);
        let (score_db, warnings) = stitched_db(&file, 4);
        assert!(score_db > 26.0, "{index}: {score_db}");
        assert!(
            warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{index}: {warnings}"
        );
        assert!(Source::open(&file).unwrap().own_track(&Progress::default()).unwrap().is_none());
    }
}

#[test]
fn paired_insta360_files_in_chapters_give_a_street_placed_by_their_gps() {
    let folder = tempdir().unwrap();
    let file = |lens: &str, chapter: usize| {
        folder.path().join(format!("VID_20260501_120000_{lens}_00{chapter}.insv"))
    };
    for (chapter, frames) in [(1, 0..25), (2, 25..FRAMES)] {
        // These cameras' sensors lie on their sides.
        record(&file("00", chapter), frames.clone(), &format!("{FISHEYES},{FRONT},transpose=cclock"));
        record(&file("10", chapter), frames.clone(), &format!("{FISHEYES},{BACK},transpose=clock"));
        add_trailer(&file("00", chapter), SIDEWAYS_LENSES, b"", frames);
    }
    let street = folder.path().join("out.street");
    let (_, warnings) = succeeds(eigendrive().arg("compress").arg(file("10", 1)).arg("-o").arg(&street));
    let figures = json(eigendrive().args(["info", "--walls"]).arg(&street));
    assert!(figures["georeferenced"] == true && figures["frames"] == FRAMES, "{figures}");
    assert!((number(&figures, "length_m") / station_of(FRAMES - 1) - 1.0).abs() < 0.03, "{figures}");
    assert!(crate::compression::walls_found(&figures, 1.0) > 0.85, "{figures}");
    assert!(!warnings.contains("sky"), "{warnings}");
    json(eigendrive().arg("decode").arg(&street).args(["--frame", "30", "-o"]).arg(folder.path()));
    let above_car = |path| image::imageops::crop_imm(&load(path), 0, 0, 640, 200).to_image();
    let score_db =
        psnr_db(&above_car(folder.path().join("00030.png")), &above_car(FILMED.frames.join("30.png")));
    assert!(score_db > 24.0, "{score_db}");

    std::fs::remove_file(file("10", 2)).unwrap();
    let words = ["_00_002.insv", "only one of the two lenses", "_10_002.insv"];
    refuses(eigendrive().arg("compress").arg(file("00", 1)).arg("-o").arg(&street), &words);
}

#[test]
fn other_programs_know_a_decoded_panorama_for_one() {
    let folder = tempdir().unwrap();
    let decoded = |name: &str| {
        let output = folder.path().join(name);
        (
            succeeds(
                eigendrive().arg("decode").arg(&FILMED.street).args(["--frame", "3", "-o"]).arg(&output),
            )
            .1,
            output,
        )
    };
    let printed = |command: &mut Command| String::from_utf8(command.output().unwrap().stdout).unwrap();
    for name in ["out.mp4", "out.mov", "out.mkv"] {
        let streams =
            printed(Command::new("ffprobe").args(["-count_frames", "-show_streams"]).arg(decoded(name).1));
        assert!(
            streams.contains("projection=equirectangular") && streams.contains("nb_read_frames=1"),
            "{streams}"
        );
    }
    for file in [folder.path().join("out.mp4"), decoded("frames").1.join("00003.png")] {
        let tags = ["-s3", "-XMP:ProjectionType", "-XMP:FullPanoWidthPixels"];
        assert_eq!(printed(Command::new("exiftool").args(tags).arg(file)), "equirectangular\n640\n");
    }
    assert!(decoded("out.avi").0.contains("cannot say that it is a panorama"));
}
