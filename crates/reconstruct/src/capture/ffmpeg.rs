//! Runs ffmpeg and ffprobe as child processes that never outlive their job.

use std::ffi::OsString;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::OnceLock;
use std::thread::JoinHandle;

use eigendrive_core::{Error, Result};

/// A running ffmpeg or ffprobe. Dropping it kills the process.
pub struct Tool {
    child: Child,
    errors: Option<JoinHandle<String>>,
    pub(super) stdin: Option<ChildStdin>,
    pub(super) stdout: ChildStdout,
}

impl Tool {
    /// A command line that prints errors only.
    pub fn command(program: &str) -> Command {
        let mut command = Self::detached(program);
        command.args(["-v", "error"]);
        command
    }

    /// Ctrl-C must reach us alone: a child that died first would look like a damaged video.
    pub(super) fn detached(program: &str) -> Command {
        #[cfg_attr(not(unix), allow(unused_mut))]
        let mut command = Command::new(program);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command
    }

    /// A path as an argument that cannot be taken for an option or a network address.
    pub fn file(path: &Path) -> OsString {
        let mut argument = OsString::from("file:");
        argument.push(path);
        argument
    }

    /// Starts a command with all three streams piped. The error says how to install a missing program.
    pub fn spawn(command: &mut Command) -> Result<Self> {
        let program = command.get_program().to_string_lossy().into_owned();
        let remedy = "install ffmpeg (Debian and Ubuntu: `sudo apt install ffmpeg`)";
        let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = spawned.map_err(|error| match error.kind() {
            ErrorKind::NotFound => {
                Error::setup(format!("video needs {program}, which is not on the PATH"), remedy)
                    .with_kind(eigendrive_core::ErrorKind::MissingProgram)
            }
            _ => Error::setup(format!("cannot start {program}: {error}"), remedy)
                .with_kind(eigendrive_core::ErrorKind::MissingProgram),
        })?;
        let (stdout, mut stderr) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
        let errors = std::thread::spawn(move || {
            let mut bytes = Vec::new();
            let _ = stderr.by_ref().take(4096).read_to_end(&mut bytes);
            let _ = std::io::copy(&mut stderr, &mut std::io::sink());
            String::from_utf8_lossy(&bytes).into_owned()
        });
        Ok(Self { stdin: child.stdin.take(), child, errors: Some(errors), stdout })
    }

    /// Waits for the end. Gives what is left of the output, or the first line of the process's errors.
    pub fn finish(&mut self) -> Result<Vec<u8>, String> {
        self.stdin = None;
        let mut output = Vec::new();
        let status = self.stdout.read_to_end(&mut output).and_then(|_| self.child.wait()).ok();
        #[cfg(unix)]
        if status.is_some_and(|status| {
            std::os::unix::process::ExitStatusExt::signal(&status) == Some(signal_hook::consts::SIGXFSZ)
        }) {
            return Err("the file is too large".into());
        }
        let succeeded = status.is_some_and(|status| status.success());
        let errors = self.errors.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        let first = errors.lines().next().unwrap_or("no reason given");
        // Drop the "[demuxer @ address]" or "file:name:" in front.
        let reason = first.rsplit("] ").next().and_then(|rest| rest.rsplit(": ").next()).unwrap_or(first);
        if succeeded { Ok(output) } else { Err(reason.trim_end_matches('.').to_owned()) }
    }

    /// The option that stops ffmpeg from dropping or doubling frames, which was renamed in version 5.1.
    pub fn passthrough() -> [&'static str; 2] {
        static RENAMED: OnceLock<bool> = OnceLock::new();
        let renamed = RENAMED.get_or_init(|| {
            let help = Self::command("ffmpeg").args(["-h", "long"]).output();
            help.is_ok_and(|help| String::from_utf8_lossy(&help.stdout).contains("-fps_mode"))
        });
        [if *renamed { "-fps_mode" } else { "-vsync" }, "passthrough"]
    }
}

impl Drop for Tool {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
