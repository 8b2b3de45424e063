//! The real terminal UI, in tmux at 80×24.

use tempfile::tempdir;

use crate::experiments::{Lab, read, script};
use crate::program::{BINARY, eventually, isolated};
use crate::scene::FILMED;
use crate::tmux::Terminal;
use crate::window::{Desktop, is_the_start};

#[test]
fn a_capture_is_picked_compressed_cancelled_loaded_and_played_without_a_display() {
    let terminal = Terminal::start(&[], &FILMED.video);
    assert!(terminal.press(&[], "--quality").contains("poses.csv"));
    terminal.press(&["500", "Enter"], "error: invalid value '500'");
    terminal.press(&["BSpace", "Enter", "x"], " cancelled│");
    assert!(terminal.files(".street").is_empty());
    terminal.press(&["Enter"], "--quality=50");
    terminal.press(&["Enter"], "Cutting and coding");
    let screen = terminal.press(&[], "Eigen-images all");
    assert!(screen.matches('▀').count() > 400, "the view is drawn in the terminal:\n{screen}");
    assert_eq!(terminal.files(".street"), ["capture.street"]);

    terminal.press(&["3"], "Playback ×1");
    terminal.press(&["Space", ">", "0"], "Playback ×2  Paused");
    terminal.press(&[".", ".", ".", ","], " 20 of 38 m");
    let sharp = terminal.tmux(&["capture-pane", "-p", "-e", "-E", "12"]);
    terminal.press(&["["; 11], "Eigen-images 0");
    assert_ne!(terminal.tmux(&["capture-pane", "-p", "-e", "-E", "12"]), sharp);
    terminal.press(&["?"], "reverse gear");
    terminal.press(&["x", "F4"], "Error, 0 to 32 levels");
    terminal.press(&["F1", "o", "absent.mp4", "Enter"], "error: absent.mp4: no such file");
    terminal.ends_cleanly(&["q"]);
}

#[test]
fn the_terminal_steers_the_window() {
    let desktop = Desktop::start();
    let terminal = Terminal::start(
        &[&format!("DISPLAY={}", desktop.display), "WINIT_X11_SCALE_FACTOR=1"],
        &FILMED.street,
    );
    assert!(!terminal.press(&[], "Paged in").contains('▀'));
    desktop.shows("the start", is_the_start);
    terminal.press(&["."], " 10 of 38 m");
    desktop.shows("the street farther on", |picture| !is_the_start(picture));
    terminal.ends_cleanly(&["C-c"]);
}

#[test]
fn a_failed_window_leaves_the_view_in_the_terminal_and_kill_restores_it() {
    let desktop = Desktop::start();
    let display = format!("DISPLAY={}", desktop.display);
    let terminal = Terminal::start(
        &[&display, "WGPU_BACKEND=vulkan", "VK_ICD_FILENAMES=absent", "VK_DRIVER_FILES=absent"],
        &FILMED.street,
    );
    terminal.press(&[], "no usable GPU driver");
    terminal.press(&[], "▀▀▀▀");
    for size in [["20", "5"], ["80", "24"]] {
        terminal.tmux(&["resize-window", "-x", size[0], "-y", size[1]]);
        terminal.press(&[], "help");
    }
    assert!(
        isolated("sh").current_dir(&terminal.0).args(["-c", "kill $(cat pid)"]).status().unwrap().success()
    );
    terminal.ends_cleanly(&[]);
}

#[test]
fn the_program_ends_when_its_terminal_is_closed() {
    let terminal = Terminal::start(&[], &FILMED.street);
    terminal.press(&[], "Loaded");
    let id = std::fs::read_to_string(terminal.0.path().join("pid")).unwrap();
    terminal.tmux(&["kill-server"]);
    // An orphan may linger as a zombie, which has no executable.
    eventually(
        || "the program to end".into(),
        || std::fs::read_link(format!("/proc/{}/exe", id.trim())).err(),
    );
}

#[test]
fn a_map_is_built_into_a_world_that_pages_as_one_flies_up() {
    let folder = tempdir().unwrap();
    let terminal =
        Terminal::start(&[], &crate::village::save(folder.path(), "village.osm", crate::village::osm()));
    terminal.press(&[], "--output=village.world");
    terminal.press(&["Enter"], "Loaded village.world: 5 buildings, 7 roads");
    assert!(terminal.press(&[], " nodes ").matches('▀').count() > 400);
    terminal.press(&["4"], "at 1 m");
    eventually(
        || "a climb".into(),
        || (!terminal.press(&["e"], "Free camera").contains("at 1 m")).then_some(()),
    );
    terminal.ends_cleanly(&["q"]);
}

#[test]
fn the_model_viewer_slides_through_a_meshs_levels() {
    let folder = tempdir().unwrap();
    let terminal =
        Terminal::start(&[], &crate::village::save(folder.path(), "ball.obj", crate::models::ball()));
    assert!(terminal.press(&[], "2048 faces in").matches('▀').count() > 400);
    assert!(!terminal.press(&["Left", "Left", "j"], "Detail 18 of 20").contains("2048 faces"));
    terminal.press(&["Right", "Right"], "2048 faces in");
    terminal.press(&["Escape"], "Sample town");
    terminal.ends_cleanly(&["q"]);
}

#[test]
fn the_operator_starts_marks_pauses_and_aborts_a_trial_and_takes_down_a_rating() {
    let question = "[[question]]\nname = 'fun'\ntext = 'Fun?'\nscale = [1, 5]\n";
    let lab = Lab::on_street(&format!(
        "instructions = ['ようこそ']\n[[condition]]\nname = 'a'\nduration_s = 900\n[[condition]]\nname = 'b'\nduration_s = 0.5\n{question}"
    ));
    let words = lab.words("out");
    let terminal =
        Terminal::run(&[BINARY].into_iter().chain(words.iter().map(String::as_str)).collect::<Vec<_>>());
    assert!(terminal.press(&[], "ようこそ").contains("Participant P1"));
    terminal.press(&["Enter"], "Drive 1 of 2");
    terminal.press(&["Enter"], "Driving");
    terminal.press(&["m", "v"], "Map");
    terminal.press(&["Space"], "Paused");
    terminal.press(&["x"], "a: aborted");
    terminal.press(&["n"], "Drive 2 of 2");
    terminal.press(&["Enter"], "Fun? (1 to 5): ?");
    terminal.press(&["4", "Left"], "Fun? (1 to 5): 3");
    terminal.press(&["Enter"], "Thank you");
    terminal.ends_cleanly(&["Enter"]);
    let events = read(&lab.trial("out", "01-a"), "events.csv");
    assert!(
        [",marker,operator,", ",pause,", ",end,aborted"].iter().all(|event| events.contains(event)),
        "{events}"
    );
    assert!(read(&lab.trial("out", "02-b"), "outcome.json").contains("\"fun\": 3"));
}

#[test]
fn a_stick_is_calibrated_as_an_inverted_wheel_and_then_steers_one_to_one() {
    let folder = tempdir().unwrap();
    let [log, moves, pipe] = ["log.csv", "pad.txt", "pipe"].map(|name| folder.path().join(name));
    let emulator = script("virtual_gamepad.py");
    let live = script("live_gamepad.py");
    std::fs::write(&moves, "").and_then(|()| std::fs::write(&pipe, "")).unwrap();
    let [emulator, live, moves_name, pipe_name] =
        [&emulator, &live, &moves, &pipe].map(|path| path.to_str().unwrap());
    let config = format!("EIGENDRIVE_CONFIG={}", folder.path().display());
    let terminal = Terminal::run(&[
        &config,
        "python3",
        emulator,
        moves_name,
        "python3",
        live,
        pipe_name,
        BINARY,
        "calibrate",
    ]);
    terminal.press(&[], "Plugged in");
    for (value, travel) in [(32767, "0.00 to +1.00"), (-32768, "0.00 to -1.00")] {
        std::fs::write(&pipe, format!("3 {value} 3 0")).unwrap();
        terminal.press(&[], travel);
        terminal.press(&["Enter"], if value > 0 { "▶ Steer right" } else { "▶ Throttle" });
    }
    terminal.press(
        &["Left", "Left", "Enter", "Enter", "Enter", "Enter", "Enter", "Enter", "Enter"],
        "a wheel of 900°",
    );
    terminal.press(&["Enter"], "Saved");
    terminal.ends_cleanly(&["q"]);
    std::fs::write(&moves, "0.5 right_x 0.1\n4 north 0").unwrap();
    let mut drive = isolated("python3");
    drive.env("EIGENDRIVE_CONFIG", folder.path()).args([
        emulator,
        moves_name,
        BINARY,
        "drive",
        "--headless",
        "--seconds",
        "3",
        "--log",
    ]);
    crate::program::json(drive.arg(&log).arg(&FILMED.street));
    assert!((crate::program::column(&log, "steering_wheel_deg")[359] + 45.0).abs() < 0.1);
}
