//! Each fault gets one error with the file, the cause and the way out, and nothing is lost.

use std::path::Path;
use std::process::Command;

use image::RgbImage;
use tempfile::tempdir;

use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::scene::{FILMED, load, save_frames};
use crate::village::{build, query, save, utm};

fn compress(input: &Path, folder: &Path) -> Command {
    let mut command = eigendrive();
    command.arg("compress").arg(input).arg("-o").arg(folder.join("out.street"));
    command
}

#[test]
fn a_missing_ffmpeg_or_gpu_driver_names_the_package() {
    let folder = tempdir().unwrap();
    refuses(compress(&FILMED.video, folder.path()).env("PATH", folder.path()), &["apt install ffmpeg"]);
    let mut bench = eigendrive();
    bench.args(["bench", "render"]).arg(&FILMED.street).env("WGPU_BACKEND", "vulkan");
    let nowhere = folder.path().join("none.json");
    refuses(
        bench.env("VK_ICD_FILENAMES", &nowhere).env("VK_DRIVER_FILES", &nowhere),
        &["GPU driver", "mesa-vulkan-drivers"],
    );
}

#[test]
fn unusable_folders_are_refused_and_the_old_output_stays() {
    let frames = tempdir().unwrap();
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("out.street"), "earlier work").unwrap();
    let attempt = |words: &[&str]| refuses(&mut compress(frames.path(), folder.path()), words);
    attempt(&["holds no images"]);
    let still = load(FILMED.frames.join("0.png"));
    save_frames(frames.path(), 8, |_| still.clone());
    attempt(&["never moves"]);
    refuses(compress(frames.path(), folder.path()).args(["--spacing", "0.5"]), &["never moves"]);
    RgbImage::new(320, 160).save(frames.path().join("5.png")).unwrap();
    attempt(&["5.png", "320×160", "640×320"]);
    std::fs::write(frames.path().join("5.png"), &std::fs::read(FILMED.frames.join("0.png")).unwrap()[..900])
        .unwrap();
    attempt(&["5.png", "damaged"]);
    save_frames(frames.path(), 8, |_| RgbImage::new(160, 120));
    attempt(&["too dark"]);
    refuses(&mut compress(&frames.path().join("absent"), folder.path()), &["absent", "no such file"]);
    assert_eq!(std::fs::read(folder.path().join("out.street")).unwrap(), b"earlier work");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_damaged_video_is_refused() {
    let folder = tempdir().unwrap();
    let video = folder.path().join("broken.mp4");
    let whole = std::fs::read(&FILMED.video).unwrap();
    for (bytes, cause) in
        [(&whole[..whole.len() / 2], "cut short"), (&b"not a video"[..], "cannot read it as video")]
    {
        std::fs::write(&video, bytes).unwrap();
        refuses(&mut compress(&video, folder.path()), &["broken.mp4", cause]);
    }
}

#[test]
fn faulty_positions_are_refused_with_their_line() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("positions");
    let good = std::fs::read_to_string(&FILMED.poses).unwrap();
    let few: Vec<_> = good.lines().take(10).collect();
    let parked = (0..60).fold("frame,lat,lon,alt_m,heading_deg\n".to_owned(), |rows, frame| {
        format!("{rows}{frame},1,2,3,4\n")
    });
    for (flag, text, cause) in [
        ("--poses", few.join("\n"), "9 rows, but the capture has 60 frames"),
        ("--poses", good.replacen("\n2,0.2,0.", "\n2,0.2,x.", 1), "line 4: lat"),
        ("--poses", good.replacen("\n2,0.2,0.", "\n2,0.2,9.", 1), "frame 2 lies"),
        ("--poses", parked, "never moves"),
        ("--gpx", good.clone(), "GPX"),
    ] {
        std::fs::write(&file, text).unwrap();
        refuses(compress(&FILMED.video, folder.path()).arg(flag).arg(&file), &["positions", cause]);
    }
}

#[test]
fn points_of_a_track_that_cannot_be_true_get_one_counted_warning() {
    let folder = tempdir().unwrap();
    let point = |row: usize, line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        let [lat, lon] = if row % 20 == 7 { ["0", "0"] } else { [cells[2], cells[3]] };
        format!(
            "<trkpt lat='{lat}' lon='{lon}'><ele>{}</ele></trkpt>",
            if row == 30 { "-9999" } else { cells[4] }
        )
    };
    let poses = std::fs::read_to_string(&FILMED.poses).unwrap();
    let points: String = poses.lines().skip(1).enumerate().map(|(row, line)| point(row, line)).collect();
    let track = save(
        folder.path(),
        "rough.gpx",
        format!("<gpx version='1.1'><trk><trkseg>{points}</trkseg></trk></gpx>"),
    );
    let (_, warnings) = succeeds(
        compress(&FILMED.video, folder.path())
            .args(["--survey-only", "--tracking", "none", "--gpx"])
            .arg(track),
    );
    let counted: Vec<_> = warnings.lines().filter(|line| line.contains('×')).collect();
    assert!(
        counted.len() == 1
            && ["rough.gpx", "3 × point at 0,0", "1 × point at an impossible height"]
                .iter()
                .all(|words| counted[0].contains(words)),
        "{warnings}"
    );
}

#[test]
fn a_city_model_whose_indices_have_decimal_points_is_read() {
    let folder = tempdir().unwrap();
    let text =
        include_str!("../../fuzz/seeds/cityjson/hall.json").replace("[[[0,1,2]]]", "[[[0.0,1.0,2.0]]]");
    assert_eq!(json(&mut build(folder.path(), &[&save(folder.path(), "a.json", text)]))["roads"], 1);
}

#[test]
fn xyz_from_a_spreadsheet_is_read_by_its_header_and_a_damaged_point_is_named() {
    let folder = tempdir().unwrap();
    let rows = |row: fn([f64; 2], f64) -> String| -> String {
        let posts = (0..16).map(|at| [at % 4, at / 4].map(|post| 10.0 * f64::from(post)));
        posts.map(|[east_m, north_m]| row(utm(east_m, north_m), 300.0 + east_m)).collect()
    };
    let plain = rows(|[x, y], z| format!("{x},{y},{z}\n"));
    for text in [
        format!(
            "sep=;\nSurvey, May\nHeight;Northing;Easting\nm;m;m\n{};;\n",
            rows(|[x, y], z| format!("{z};{y};{x}\n"))
        ),
        format!("Y,X,Z\n{plain}"),
    ] {
        json(&mut build(folder.path(), &[&save(folder.path(), "a.csv", text)]));
        let found = query(&folder.path().join("out.world"), "height", [20.0, 10.0], &[]);
        assert!((number(&found, "height_m") - 320.0).abs() < 0.1, "{found}");
    }
    let damaged = save(folder.path(), "a.csv", format!("x,y,z\n#DIV/0!,4982950,300\n{plain}"));
    refuses(&mut build(folder.path(), &[&damaged]), &["a.csv", "line 2"]);
}

#[test]
fn a_damaged_street_is_refused_by_every_command() {
    let folder = tempdir().unwrap();
    let street = folder.path().join("hurt.street");
    let whole = std::fs::read(&FILMED.street).unwrap();
    assert_eq!(json(eigendrive().arg("verify").arg(&FILMED.street))["ok"], true);
    let mut flipped = whole.clone();
    flipped[1000] ^= 1;
    for (bytes, cause) in
        [(&flipped[..], "checksum"), (&whole[..whole.len() - 9], "cut short"), (&[][..], "not a .street")]
    {
        std::fs::write(&street, bytes).unwrap();
        for arguments in [
            &["verify"][..],
            &["info"],
            &["decode", "-o", "frames"],
            &["drive", "--headless"],
            &["bench", "render"],
        ] {
            refuses(eigendrive().current_dir(&folder).args(arguments).arg(&street), &["hurt.street", cause]);
        }
    }
    assert!(!folder.path().join("frames").exists());
}

#[test]
fn outputs_cannot_replace_inputs_or_leave_their_folder() {
    let folder = tempdir().unwrap();
    let [video, views] = ["own.mp4", "views.csv"].map(|name| folder.path().join(name));
    std::fs::copy(&FILMED.video, &video).unwrap();
    refuses(eigendrive().arg("compress").arg(&video).arg("-o").arg(&video), &["own.mp4", "also an input"]);
    std::fs::write(&views, "name,lat,lon,alt_m,heading_deg,hfov_deg,width,height\n../up,0,10,2,0,70,64,36")
        .unwrap();
    refuses(
        eigendrive().arg("render").arg(&FILMED.street).arg("--views").arg(views).arg("-o").arg(folder.path()),
        &["line 2", "../up"],
    );
}

#[test]
fn a_code_page_that_is_guessed_is_named_and_one_that_is_declared_is_not() {
    let folder = tempdir().unwrap();
    for (declared, warns) in [("UTF-8", true), ("windows-1251", false)] {
        let text =
            crate::village::osm().replace("UTF-8", declared).replace("Tour &amp; 塔", "Тверская башня");
        let map = save(folder.path(), "map.osm", encoding_rs::WINDOWS_1251.encode(&text).0);
        let (_, notes) = succeeds(&mut build(folder.path(), &[&map]));
        assert_eq!(notes.contains("map.osm: its text is taken to be in windows-1251"), warns, "{notes}");
        let nearest = query(&folder.path().join("out.world"), "nearest", [40.0, 40.0], &[]);
        assert!(nearest.to_string().contains("Тверская башня"), "{nearest}");
    }
}

#[test]
fn wrong_usage_exits_with_2_and_every_help_has_an_example() {
    for flags in [
        &["--quality", "0"][..],
        &["--energy", "nan"],
        &["--spacing", "1", "--gpx", "t"],
        &["--tracking", "some"],
        &["--part", "3/2"],
        &["--projection", "side-left", "--hfov", "190"],
    ] {
        assert_eq!(
            eigendrive().args(["compress", "in", "-o", "out"]).args(flags).output().unwrap().status.code(),
            Some(2),
            "{flags:?}"
        );
    }
    for command in
        ["demo", "compress", "join", "decode", "eval", "info", "verify", "render", "drive", "bench"]
    {
        let help =
            String::from_utf8(eigendrive().args([command, "--help"]).output().unwrap().stdout).unwrap();
        assert!(help.contains(&format!("Example:\n  eigendrive {command}")), "{help}");
    }
}
