//! What a newcomer and a packager meet: `doctor`, the manual and the completions.

use tempfile::tempdir;

use crate::program::{eigendrive, json};

fn printed(arguments: &[&str]) -> String {
    String::from_utf8(eigendrive().args(arguments).output().unwrap().stdout).unwrap()
}

#[test]
fn the_doctor_finds_what_is_there_and_has_a_fix_for_what_is_not() {
    let well = json(eigendrive().arg("doctor"));
    assert!(
        ["gpu", "ffmpeg", "raw_360", "settings", "cache"].iter().all(|check| well[check]["ok"] == true),
        "{well}"
    );
    let mut ill = eigendrive();
    ill.envs([
        ("PATH", "/absent"),
        ("DISPLAY", ":9999"),
        ("EIGENDRIVE_CACHE", "/dev/null/cache"),
        ("WGPU_BACKEND", "vulkan"),
    ]);
    let ill = json(ill.envs([("VK_ICD_FILENAMES", "absent"), ("VK_DRIVER_FILES", "absent")]).arg("doctor"));
    for (check, fix) in [
        ("gpu", "mesa-vulkan-drivers"),
        ("ffmpeg", "install ffmpeg"),
        ("raw_360", "H.265"),
        ("display", "variable"),
        ("cache", "EIGENDRIVE_CACHE"),
    ] {
        assert!(ill[check]["ok"] == false && ill[check]["fix"].as_str().unwrap().contains(fix), "{ill}");
    }
    for (checks, found) in [(&well, "version "), (&ill, "none")] {
        let exiftool = &checks["exiftool"];
        assert!(exiftool["ok"] == true && exiftool["found"].as_str().unwrap().starts_with(found), "{checks}");
    }
    assert!(printed(&["doctor"]).contains("fix: for a window"));
}

#[test]
fn a_machine_without_a_runtime_folder_hears_no_false_error_from_its_driver() {
    let output = eigendrive().env_remove("XDG_RUNTIME_DIR").arg("doctor").output().unwrap();
    assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"));
}

#[test]
fn every_command_has_an_example_a_man_page_and_completions() {
    let folder = tempdir().unwrap();
    let help = printed(&["--help"]);
    let script = printed(&["completions", "bash"]);
    json(eigendrive().args(["manual", "-o"]).arg(folder.path()));
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let commands: Vec<_> = listed
        .lines()
        .filter_map(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
        .collect();
    assert!(commands.len() > 20);
    for command in commands {
        assert!(printed(&[command, "--help"]).contains(&format!("\n  eigendrive {command}")), "{command}");
        assert!(
            std::fs::read_to_string(folder.path().join(format!("eigendrive-{command}.1")))
                .unwrap()
                .contains(".SH SYNOPSIS")
        );
        assert!(script.contains(&format!("eigendrive,{command})")), "{command}");
    }
}
