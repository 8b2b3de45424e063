//! Files that earlier releases wrote. They never change; a new format version adds its own beside them.

use std::path::{Path, PathBuf};

use tempfile::tempdir;

use crate::program::{eigendrive, json};
use crate::scene::{load, psnr_db};

fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name)
}

#[test]
fn a_version_1_street_opens_whole_and_shows_the_same_picture() {
    let (street, folder) = (frozen("v1.street"), tempdir().unwrap());
    let (info, then) =
        (json(eigendrive().arg("info").arg(&street)), std::fs::read(frozen("v1-info.json")).unwrap());
    for (key, value) in serde_json::from_slice::<serde_json::Map<_, _>>(&then).unwrap() {
        assert_eq!(info[&key], value, "{key}");
    }
    json(eigendrive().arg("verify").arg(&street));
    json(eigendrive().arg("decode").arg(&street).args(["--frame", "7", "-o"]).arg(folder.path()));
    assert!(psnr_db(&load(folder.path().join("00007.png")), &load(frozen("v1-frame-7.png"))) > 50.0);
}

#[test]
fn a_log_still_starts_with_the_columns_of_version_1() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log.csv");
    json(
        eigendrive()
            .arg("drive")
            .arg(frozen("v1.street"))
            .args(["--headless", "--autopilot", "--seconds", "0.1", "--log"])
            .arg(&log),
    );
    let [now, then] = [log, frozen("v1-log.csv")].map(|path| std::fs::read_to_string(path).unwrap());
    assert!(now.starts_with(then.lines().next().unwrap()));
    assert_eq!(now.lines().count(), then.lines().count());
}
