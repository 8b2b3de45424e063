//! A terminal of 80×24 with the program in it, in a working folder of its own.

use std::path::Path;

use tempfile::{TempDir, tempdir};

use crate::program::{BINARY, eventually, isolated};

/// Runs the program and reports its process id, its exit status, and whether the terminal's modes are back.
const SCRIPT: &str = r#"before=$(stty -g); sh -c 'echo $$ > pid; exec "$@"' sh "$@"; status=$?
    [ "$(stty -g)" = "$before" ] && echo "ended with $status, modes restored"; sleep 600"#;

pub struct Terminal(pub TempDir);

impl Terminal {
    pub fn start(variables: &[&str], file: &Path) -> Self {
        Self::run(&[variables, &[BINARY, file.to_str().unwrap()]].concat())
    }

    pub fn run(words: &[&str]) -> Self {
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
        terminal.tmux(&[&start[..], words].concat());
        terminal
    }

    pub fn tmux(&self, arguments: &[&str]) -> String {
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

    pub fn screen(&self) -> String {
        self.tmux(&["capture-pane", "-p"])
    }

    /// Presses keys, then waits for a text.
    #[track_caller]
    pub fn press(&self, keys: &[&str], text: &str) -> String {
        if !keys.is_empty() {
            self.tmux(&[&["send-keys"], keys].concat());
        }
        eventually(
            || format!("{text:?} on\n{}", self.screen()),
            || Some(self.screen()).filter(|screen| screen.contains(text)),
        )
    }

    #[track_caller]
    pub fn ends_cleanly(&self, keys: &[&str]) {
        self.press(keys, "ended with 0, modes restored");
        assert_eq!(
            self.tmux(&["display", "-p", "#{alternate_on} #{cursor_flag} #{mouse_any_flag}"]).trim(),
            "0 1 0"
        );
    }

    /// Clicks on a cell, counted from 1 as terminals do. They arrive together, so two are a double click.
    pub fn click(&self, times: usize, [column, row]: [usize; 2]) {
        let click = format!("\x1b[<0;{column};{row}M\x1b[<0;{column};{row}m");
        self.tmux(&["send-keys", "-l", &click.repeat(times)]);
    }

    pub fn files(&self, extension: &str) -> Vec<String> {
        let names =
            self.0.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name.ends_with(extension)).collect()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}
