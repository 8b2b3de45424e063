//! Parts, joins and resuming, on a capture long enough for parts to start far into its video.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use tempfile::tempdir;

use crate::program::{Running, eigendrive, eventually, json, refuses, succeeds};
use crate::scene::FILMED;

struct Long {
    folder: PathBuf,
    street: Vec<u8>,
}

/// The filmed video four times over, small, along a straight 190 m.
static LONG: LazyLock<Long> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("long");
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg
        .args(["-v", "error", "-stream_loop", "3", "-i"])
        .arg(&FILMED.video)
        .args(["-s", "256x128", "-g", "25"]);
    assert!(ffmpeg.arg(folder.join("long.mp4")).status().unwrap().success());
    let mut rows = String::from("frame,lat,lon,alt_m,heading_deg\n");
    (0..240).for_each(|frame| writeln!(rows, "{frame},{},10,2,0", f64::from(frame) * 7.2e-6).unwrap());
    std::fs::write(folder.join("poses.csv"), rows).unwrap();
    json(&mut compress(&folder, &folder.join("whole.street")));
    Long { street: std::fs::read(folder.join("whole.street")).unwrap(), folder }
});

fn compress(folder: &Path, output: &Path) -> Command {
    let mut command = eigendrive();
    command
        .current_dir(folder)
        .args(["compress", "long.mp4", "--poses", "poses.csv", "--tracking", "epi", "-o"])
        .arg(output);
    command
}

#[test]
fn parts_join_to_the_bytes_of_one_run_and_only_if_they_are_all_there_and_alike() {
    let folder = tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    json(compress(&LONG.folder, &path("survey")).arg("--survey-only"));
    json(compress(&LONG.folder, &path("1")).args(["--part", "1/3"]));
    for (name, flags) in [("2", ["2/3", "60"]), ("3", ["3/3", "60"]), ("coarse", ["3/3", "10"])] {
        json(
            compress(&LONG.folder, &path(name))
                .args(["--part", flags[0], "--quality", flags[1], "--survey"])
                .arg(path("survey")),
        );
    }
    let join = |parts: &[&str]| {
        let mut command = eigendrive();
        command.current_dir(&folder).arg("join").args(parts).args(["-o", "joined.street"]);
        command
    };
    refuses(&mut join(&["1", "3"]), &["no part holds segments 3 to 5"]);
    refuses(&mut join(&["1", "2", "2", "3"]), &["same segments"]);
    refuses(&mut join(&["1", "2", "coarse"]), &["coarse", "other flags"]);
    refuses(
        compress(&LONG.folder, &path("other")).args(["--camera-height", "3", "--survey"]).arg(path("survey")),
        &["other flags"],
    );
    json(&mut join(&["3", "1", "2"]));
    assert!(std::fs::read(path("joined.street")).unwrap() == LONG.street);
}

#[test]
fn an_interrupted_compression_goes_on_from_its_finished_segments_to_the_same_bytes() {
    let folder = tempdir().unwrap();
    let [street, resume] = ["out.street", "out.street.resume"].map(|name| folder.path().join(name));
    let mut running = Running::start(compress(&LONG.folder, &street).stderr(Stdio::null()));
    // Looking often keeps a fast machine from finishing first.
    let has_segment = || {
        (0..2000).find(|_| {
            std::thread::sleep(std::time::Duration::from_millis(2));
            std::fs::read(&resume).is_ok_and(|bytes| bytes.windows(4).any(|tag| tag == b"SEGM"))
        })
    };
    eventually(|| "a finished segment".into(), has_segment);
    assert!(running.signal("INT"));
    assert_eq!((running.exit_code(), folder.path().read_dir().unwrap().count()), (Some(1), 1));
    let (_, notes) = succeeds(&mut compress(&LONG.folder, &street));
    assert!(
        notes.contains("resuming after")
            && !notes.contains("after 0")
            && !notes.contains("Finding the walls"),
        "{notes}"
    );
    assert!(std::fs::read(&street).unwrap() == LONG.street && !resume.exists());
}
