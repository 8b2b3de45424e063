//! The `eigendrive` program.

fn main() -> std::process::ExitCode {
    eigendrive::run_command_line()
}
