//! The terminal UI's browser, forms, queue, map and figures, and the commands that show the same.

use std::path::Path;

use tempfile::tempdir;

use crate::program::{BINARY, eigendrive, eventually, json, number, refuses};
use crate::scene::{FILMED, load, psnr_db};
use crate::tmux::Terminal;
use crate::village::{VILLAGE, height_m, lat_lon, save};

#[test]
fn japanese_files_are_found_by_mouse_and_filter_without_colour_and_a_fault_shows_in_place() {
    let folder = tempdir().unwrap();
    let long = "資料/銀座四丁目の交差点を南から北へ走って撮影した記録の二本目.street";
    save(folder.path(), long, std::fs::read(&FILMED.street).unwrap());
    save(folder.path(), "資料/壊れた\x1b[2J.street", "x");
    let terminal = Terminal::start(&["NO_COLOR=1"], folder.path());
    terminal.press(&[], "資料/");
    terminal.click(2, [6, 4]);
    terminal.press(&[], "本目.street");
    terminal.press(&["/", "壊", "Enter", "Enter"], "not a .street file");
    terminal.press(&["Escape"], "本目.street");
    let screen = terminal.press(&["End", "Enter"], "Eigen-images all");
    assert!(!screen.contains('▀') && screen.matches([':', '-', '=', '+']).count() > 200, "{screen}");
    let codes = terminal.tmux(&["capture-pane", "-p", "-e"]);
    assert!(["[38;", "[48;", "[31m", "[36m"].iter().all(|colour| !codes.contains(colour)), "{codes}");
    terminal.click(1, [44, 1]);
    terminal.press(&[], "failed");
    terminal.ends_cleanly(&["q"]);
}

#[test]
fn commands_queue_behind_each_other_and_quitting_asks_first() {
    let terminal = Terminal::start(&[], &FILMED.video);
    terminal.press(&[], "--quality");
    terminal.press(&["Enter", ":", "doctor", "Enter", "Enter"], "waiting");
    terminal.press(&["q"], "press q again");
    terminal.press(&["Up", "x", "Down"], "a test video decodes");
    assert!(terminal.files(".street").is_empty());
    terminal.ends_cleanly(&["q"]);
}

#[test]
fn on_the_map_a_building_is_picked_and_removed_and_a_bookmark_outlasts_the_program() {
    let folder = tempdir().unwrap();
    let world = save(folder.path(), "village.world", std::fs::read(&*VILLAGE).unwrap());
    let config = format!("EIGENDRIVE_CONFIG={}", folder.path().display());
    let typed =
        |[east_m, north_m]: [f64; 2]| lat_lon(east_m, north_m).map(|degrees| degrees.to_string()).join(",");
    let place = |screen: String| screen.lines().nth(1).unwrap().split("  ").next().unwrap().to_owned();
    let terminal = Terminal::start(&[&config], &world);
    terminal.press(&[], "Loaded");
    let start = place(terminal.press(&["F3"], "320 m across"));
    terminal.press(&["o", &typed([40.0, 40.0]), "Enter", "Enter"], "Tour & 塔");
    terminal.press(&["R"], "edit remove");
    terminal.press(&["Enter"], "Done: edit remove");
    assert_eq!(json(eigendrive().arg("info").arg(&world))["buildings"], 4);

    // The end of the dead end, which the car is put on from beside it.
    terminal.press(&["o", &typed([240.0, 20.0]), "Enter", "t"], "across");
    let is_on_the_road = |place: &String| {
        let degrees = place.split([' ', ',']).filter_map(|word| word.parse::<f64>().ok());
        degrees.zip(lat_lon(240.0, 0.0)).filter(|(shown, road)| (shown - road).abs() < 6e-5).count() == 2
    };
    let there = eventually(
        || format!("the car on the road in\n{}", terminal.screen()),
        || Some(place(terminal.screen())).filter(is_on_the_road),
    );
    // Zooming puts the car in the middle.
    terminal.press(&["+"], "160 m across");
    terminal.press(&["b", "行き止まり", "Enter"], "▶ 行き止まり");
    terminal.press(&["y"], "Saved village-map.png");
    let map = load(terminal.0.path().join("village-map.png"));
    assert!(map[(700, 600)].0.iter().all(|&channel| channel > 200), "the road runs west from the middle");
    terminal.ends_cleanly(&["q"]);

    let terminal = Terminal::start(&[&config], &world);
    terminal.press(&[], "Loaded");
    assert_eq!(place(terminal.press(&["F3"], "行き止まり")), start);
    assert_ne!(start, there);
    terminal.press(&["n"], &there[..there.len() - 1]);
    terminal.press(&["x"], "b sets one");
    terminal.ends_cleanly(&["q"]);
}

#[test]
fn each_view_of_the_compression_is_drawn_at_any_size_and_saved() {
    let terminal = Terminal::start(&[], &FILMED.street);
    terminal.press(&[], "Loaded");
    terminal.press(&["F4", "o", FILMED.video.to_str().unwrap(), "Enter"], "dB WS-PSNR");
    for (key, text, name) in [
        ("1", "Reconstruction", "error"),
        ("2", "EPI of the source", "epi"),
        ("3", "Metres to the left", "walls"),
        ("4", "Mean and eigen-images", "block"),
        ("5", "kB by segment", "bytes"),
    ] {
        terminal.press(&[key], text);
        for size in [["9", "7"], ["80", "24"]] {
            terminal.tmux(&["resize-window", "-x", size[0], "-y", size[1]]);
            terminal.press(&[], if size[0] == "80" { text } else { "help" });
        }
        terminal.press(&["y"], &format!("-{name}.png"));
    }
    assert_eq!(terminal.files(".png").len(), 5);
    terminal.ends_cleanly(&["q"]);
}

#[test]
fn the_block_view_opens_on_a_block_with_eigen_images_unless_one_is_named() {
    for name in ["v1.street", "v3.street"] {
        let street = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name);
        let folder = tempdir().unwrap();
        let title = |flags: &[&str]| {
            let mut command = eigendrive();
            command.arg("inspect").arg(&street).args(["--view", "block", "-o"]).arg(folder.path());
            json(command.args(flags))["views"][0]["title"].to_string()
        };
        assert!(title(&["--slit", "0"]).contains("rank 0") && !title(&[]).contains("rank 0"), "{name}");
        let terminal = Terminal::start(&[], &street);
        terminal.press(&[], "Loaded");
        let screen = terminal.press(&["F4", "4"], "Mean and eigen-images");
        assert!(screen.contains(": rank ") && !screen.contains("rank 0"), "{screen}");
    }
}

#[test]
fn a_terminal_that_has_a_graphics_protocol_is_sent_pictures_in_it() {
    for (protocol, start) in [("sixel", "\x1bP"), ("kitty", "\x1b_G"), ("iterm2", "\x1b]1337;")] {
        let setting = format!("EIGENDRIVE_GRAPHICS={protocol}");
        let terminal = Terminal::run(&["TERM=xterm", "TERM_PROGRAM=", &setting, BINARY]);
        terminal.press(&[], "Sample town");
        let sent = terminal.0.path().join("sent");
        terminal.tmux(&["pipe-pane", &format!("cat > '{}'", sent.display())]);
        terminal.press(&["o", FILMED.street.to_str().unwrap(), "Enter", "Enter"], "Loaded");
        let is_sent = || {
            std::fs::read(&sent)
                .is_ok_and(|bytes| bytes.len() > 10_000 && String::from_utf8_lossy(&bytes).contains(start))
        };
        eventually(|| format!("a picture as {protocol}"), || is_sent().then_some(()));
        assert!(!terminal.screen().contains('▀'));
    }
}

#[test]
fn inspect_agrees_with_eval_and_its_two_kinds_of_epi_agree() {
    let folder = tempdir().unwrap();
    let inspect = || {
        let mut command = eigendrive();
        command.arg("inspect").arg(&FILMED.street).arg("-o").arg(folder.path());
        command
    };
    let titles = json(inspect().args(["--frame", "0", "--source"]).arg(&FILMED.video));
    let first = json(
        eigendrive().arg("eval").arg(&FILMED.street).args(["--every", "9999", "--source"]).arg(&FILMED.video),
    );
    let words: Vec<_> = titles["views"][0]["title"].as_str().unwrap().split(' ').collect();
    assert!(
        (words[words.len() - 3].parse::<f64>().unwrap() - number(&first, "psnr_db")).abs() < 0.06,
        "{titles}"
    );

    // The two EPIs are made by different code: one from the video, and one from the street.
    let [of_source, of_street] = [true, false].map(|has_source| {
        json(
            inspect()
                .args(["--view", "epi"])
                .args(has_source.then_some([Path::new("--source"), &FILMED.video]).into_iter().flatten()),
        );
        image::imageops::crop_imm(&load(folder.path().join("epi.png")), 30, 120, 800, 400).to_image()
    });
    let score_db = psnr_db(&of_source, &of_street);
    assert!(score_db > 28.5 && of_source != of_street, "{score_db}");
    refuses(inspect().args(["--frame", "9999"]), &["no such frame"]);
}

#[test]
fn each_overlay_tints_what_it_is_about_and_leaves_the_sky() {
    let folder = tempdir().unwrap();
    let header = "name,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg,hfov_deg,width,height";
    let in_street = crate::scene::Camera::at(5.0, -3.5, 1.3, 0.0).row();
    let [lat, lon] = lat_lon(40.0, -10.0);
    let alt_m = height_m(40.0, -10.0) + 12.0;
    let in_village = format!("{lat},{lon},{alt_m},0,0,0");
    for (scene, camera, shown, hidden) in [
        (&FILMED.street, in_street, ["slits", "rank"], "nodes"),
        (&*VILLAGE, in_village, ["nodes", "detail"], "rank"),
    ] {
        let views = save(folder.path(), "views.csv", format!("{header}\nview,{camera},90,320,240\n"));
        let render = |overlay: &str| {
            json(
                eigendrive()
                    .arg("render")
                    .arg(scene)
                    .args(["--overlay", overlay, "--views"])
                    .arg(&views)
                    .arg("-o")
                    .arg(folder.path()),
            );
            load(folder.path().join("view.png"))
        };
        let plain = render("none");
        let tinted = shown.map(render);
        assert!(render(hidden) == plain && tinted[0] != tinted[1]);
        for picture in tinted {
            let changed = |y: u32| (130..190).filter(|&x| picture[(x, y)] != plain[(x, y)]).count();
            assert!(changed(230) > 55 && changed(2) < 15, "{} {}", changed(230), changed(2));
        }
    }
}
