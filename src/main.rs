//! The `eigendrive` program.

fn main() -> std::process::ExitCode {
    #[cfg(target_os = "linux")]
    restart_with_a_runtime_folder();
    eigendrive::run_command_line()
}

/// Without `XDG_RUNTIME_DIR`, as under `sudo` or in a container, Mesa prints an error each time that it looks for
/// Wayland, although nothing is wrong. Changing our own environment is not safe, so the program starts over with it.
#[cfg(target_os = "linux")]
fn restart_with_a_runtime_folder() {
    use std::os::unix::process::CommandExt;

    let mut words = std::env::args_os();
    if let (None, Ok(program), Some(name)) =
        (std::env::var_os("XDG_RUNTIME_DIR"), std::env::current_exe(), words.next())
    {
        let _ = std::process::Command::new(program)
            .arg0(name)
            .args(words)
            .env("XDG_RUNTIME_DIR", "/nonexistent")
            .exec();
    }
}
