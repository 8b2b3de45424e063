//! Edits, merges, and what a killed program leaves behind.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::{TempDir, tempdir};

use crate::cities::{cityjson, facade_colours, save_texture};
use crate::program::{eigendrive, json, number, refuses, succeeds};
use crate::village::{VILLAGE, ascii_grid, build, lat_lon, query, save};

fn copy() -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let world = save(folder.path(), "out.world", std::fs::read(&*VILLAGE).unwrap());
    (folder, world)
}

fn edit(world: &Path, words: &[&str]) -> Command {
    let mut command = eigendrive();
    command.arg("edit").arg(world).args(words);
    command
}

fn add(world: &Path, id: &str, east_m: f64) -> Command {
    edit(
        world,
        &[
            "add",
            "--id",
            id,
            "--size",
            "4,4,25",
            "--at",
            &format!("{},{}", lat_lon(east_m, 400.0)[0], lat_lon(east_m, 400.0)[1]),
        ],
    )
}

#[test]
fn edits_show_at_once_and_a_merge_keeps_them_and_leaves_the_old_world_alone() {
    let (folder, world) = copy();
    let [lat, lon] = lat_lon(-90.0, 90.0).map(|degrees| degrees.to_string());
    json(&mut add(&world, "mast", 0.0));
    json(&mut edit(&world, &["move", "way/1", &lat, &lon, "--turn", "45"]));
    json(&mut edit(&world, &["remove", "relation/1"]));
    save_texture(folder.path());
    json(edit(&world, &["add"]).arg(save(folder.path(), "hall.json", cityjson("absent.png", false))));
    json(&mut edit(
        &world,
        &["move", "hall", &lat_lon(500.0, 0.0)[0].to_string(), &lat_lon(500.0, 0.0)[1].to_string(), "410"],
    ));
    refuses(&mut add(&world, "way/2", 9.0), &["way/2", "already"]);
    refuses(&mut edit(&world, &["remove", "relation/1"]), &["out.world", "no object", "nearest"]);
    refuses(&mut edit(&world, &["move", "way/8", &lat, &lon]), &["way/8", "road"]);
    refuses(eigendrive().arg("merge").arg(&world).arg("-o").arg(&world), &["also an input"]);

    let merged = folder.path().join("merged.world");
    let history = folder.path().join("out.world.history");
    let before = std::fs::read(&history).unwrap();
    json(eigendrive().arg("merge").arg(&world).arg("-o").arg(&merged));
    assert!(
        std::fs::read(&world).unwrap() == std::fs::read(&*VILLAGE).unwrap()
            && std::fs::read(&history).unwrap() == before
    );
    for (world, edits) in [(&world, 5), (&merged, 0)] {
        let info = json(eigendrive().arg("info").arg(world));
        let id_at = |at| query(world, "ray", at, &[])["id"].as_str().unwrap_or("").to_owned();
        assert!(
            info["buildings"] == 6
                && info["edits"] == edits
                && json(eigendrive().arg("verify").arg(world))["ok"] == true,
            "{info}"
        );
        let places = [[0.0, 400.0], [40.0, 40.0], [-90.0, 102.0], [-81.0, 99.0], [25.0, -50.0]];
        assert_eq!(places.map(id_at), ["mast", "", "way/1", "", ""]);
        assert_eq!(facade_colours(world, 500.0), [[1, 0, 0], [0, 0, 1]]);
    }

    std::fs::copy(&history, folder.path().join("merged.world.history")).unwrap();
    refuses(eigendrive().arg("info").arg(&merged), &["merged.world.history", "another world"]);
    let (_, warnings) = succeeds(&mut build(folder.path(), &[&folder.path().join("hall.json")]));
    assert!(
        warnings.contains("history.old1")
            && std::fs::read(folder.path().join("out.world.history.old1")).unwrap() == before
    );
}

/// Tells whether the command had finished by then.
fn kill_after(command: &mut Command, delay: Duration) -> bool {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    std::thread::sleep(delay);
    child.kill().unwrap();
    child.wait().unwrap().success()
}

#[test]
fn kill_9_at_any_moment_loses_no_earlier_file_and_no_acknowledged_edit() {
    let (folder, world) = copy();
    let mut acknowledged = Vec::new();
    let mut delay = Duration::from_micros(200);
    while acknowledged.len() < 6 {
        let id = format!("mast-{}", delay.as_micros());
        acknowledged
            .extend(kill_after(&mut add(&world, &id, delay.as_micros() as f64 % 500.0), delay).then_some(id));
        delay = delay.mul_f64(1.15);
    }
    let opened = eigendrive::World::open(&world).unwrap();
    assert!(
        acknowledged.iter().all(|id| opened.place_of(id).is_ok())
            && opened.verify(&Default::default()).is_ok()
    );

    let other = folder.path().join("other");
    let grid = save(folder.path(), "a.asc", ascii_grid(10.0, 201, |x, _| 50.0 + (x / 30.0).sin()));
    let target = other.join("out.world");
    let earlier = std::fs::read(&*VILLAGE).unwrap();
    for merges in [false, true] {
        for delay_ms in [1, 4, 15, 40, 100, 250] {
            save(&other, "out.world", &earlier);
            let mut merge = eigendrive();
            merge.arg("merge").arg(&world).arg("-o").arg(&target);
            let finished = kill_after(
                &mut if merges { merge } else { build(&other, &[&grid]) },
                Duration::from_millis(delay_ms),
            );
            let info = json(eigendrive().arg("info").arg(&target));
            let is_new = number(&info, "buildings") as u64 == if merges { opened.buildings() } else { 0 };
            assert!(is_new || !finished && std::fs::read(&target).unwrap() == earlier, "{info}");
            json(eigendrive().arg("verify").arg(&target));
        }
    }
    assert_eq!(std::fs::read(&world).unwrap(), earlier);
}

#[test]
fn edits_from_several_programs_at_once_all_count() {
    let (_folder, world) = copy();
    let children: Vec<_> = (0..8)
        .map(|at| {
            add(&world, &format!("mast-{at}"), 9.0 * f64::from(at)).stdout(Stdio::null()).spawn().unwrap()
        })
        .collect();
    assert!(children.into_iter().all(|mut child| child.wait().unwrap().success()));
    assert_eq!(json(eigendrive().arg("info").arg(&world))["buildings"], 13);
}

#[test]
fn a_damaged_world_or_history_is_named() {
    let (folder, world) = copy();
    json(&mut add(&world, "mast", 0.0));
    for (path, cause) in
        [(folder.path().join("out.world.history"), "history is damaged"), (world.clone(), "checksum")]
    {
        let whole = std::fs::read(&path).unwrap();
        let mut hurt = whole.clone();
        hurt[whole.len() / 2] ^= 1;
        std::fs::write(&path, hurt).unwrap();
        refuses(eigendrive().arg("verify").arg(&world), &["out.world", cause]);
        std::fs::write(&path, whole).unwrap();
    }
    std::fs::write(&world, "text").unwrap();
    refuses(eigendrive().arg("drive").arg(&world).arg("--headless"), &["out.world", "not a .world", "build"]);
}
