//! The real terminal UI, in tmux at 80×24.

use std::path::Path;

use tempfile::{TempDir, tempdir};

use crate::program::{BINARY, eventually, isolated};
use crate::scene::FILMED;
use crate::window::{Desktop, is_the_start};

/// Runs the program and reports its process id, its exit status, and whether the terminal's modes are back.
const SCRIPT: &str = r#"before=$(stty -g); sh -c 'echo $$ > pid; exec "$@"' sh "$@"; status=$?
    [ "$(stty -g)" = "$before" ] && echo "ended with $status, modes restored"; sleep 600"#;

struct Terminal(TempDir);

impl Terminal {
    fn start(variables: &[&str], file: &Path) -> Self {
        let terminal = Self(tempdir().unwrap());
        let start = [
            "-u",
            "-f",
            "/dev/null",
            "new-session",
            "-d",
            "-x",
            "80",
            "-y",
            "24",
            "sh",
            "-c",
            SCRIPT,
            "sh",
            "env",
        ];
        terminal.tmux(&[&start[..], variables, &[BINARY, file.to_str().unwrap()]].concat());
        terminal
    }

    fn tmux(&self, arguments: &[&str]) -> String {
        let mut tmux = isolated("tmux");
        let output = tmux
            .current_dir(&self.0)
            .arg("-S")
            .arg(self.0.path().join(".tmux"))
            .args(arguments)
            .output()
            .unwrap();
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    fn screen(&self) -> String {
        self.tmux(&["capture-pane", "-p"])
    }

    /// Presses keys, then waits for a text.
    #[track_caller]
    fn press(&self, keys: &[&str], text: &str) -> String {
        if !keys.is_empty() {
            self.tmux(&[&["send-keys"], keys].concat());
        }
        eventually(
            || format!("{text:?} on\n{}", self.screen()),
            || Some(self.screen()).filter(|screen| screen.contains(text)),
        )
    }

    #[track_caller]
    fn ends_cleanly(&self, keys: &[&str]) {
        self.press(keys, "ended with 0, modes restored");
        assert_eq!(self.tmux(&["display", "-p", "#{alternate_on} #{cursor_flag}"]).trim(), "0 1");
    }

    fn files(&self) -> Vec<String> {
        let names =
            self.0.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name.ends_with(".street")).collect()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

#[test]
fn a_capture_is_picked_compressed_cancelled_loaded_and_played_without_a_display() {
    let terminal = Terminal::start(&[], &FILMED.video);
    terminal.press(&[], "capture + poses");
    terminal.press(&["Left", "Left"], "Quality   50");
    terminal.press(&["Enter", "x"], "Cancelled");
    assert!(terminal.files().is_empty());
    terminal.press(&["Enter"], "Cutting and coding");
    let screen = terminal.press(&[], "Eigen-images all");
    assert!(screen.matches('▀').count() > 400, "the view is drawn in the terminal:\n{screen}");
    assert_eq!(terminal.files(), ["capture-q50.street"]);

    terminal.press(&["3"], "Playback ×1");
    terminal.press(&["Space", ">", "0"], "Playback ×2  Paused");
    terminal.press(&[".", ".", ".", ","], " 20 of 38 m");
    let sharp = terminal.tmux(&["capture-pane", "-p", "-e", "-E", "12"]);
    terminal.press(&["["; 11], "Eigen-images 0");
    assert_ne!(terminal.tmux(&["capture-pane", "-p", "-e", "-E", "12"]), sharp);
    terminal.press(&["?"], "reverse gear");
    terminal.press(&["x", "o", "absent.mp4", "Enter"], "error: absent.mp4: no such file");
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
    terminal.press(&[], "maps to build from");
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
    terminal.press(&["Escape"], "Pick a data set");
    terminal.ends_cleanly(&["q"]);
}
