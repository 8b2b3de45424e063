//! What this machine has of what eigendrive can use, and how to get the rest.

use std::path::PathBuf;
use std::process::Stdio;

use serde_json::{Value, json};

use super::summary::Figures;
use super::window::Display;
use crate::base::{IoContext, Result, folders};
use crate::capture::{Tool, Track};
use crate::input::Devices;
use crate::render::Gpu;

/// What was found, and if that is not enough, the fix.
type Finding = (String, Option<String>);

/// For Linux, macOS and Windows.
fn here(fixes: [&str; 3]) -> Option<String> {
    Some(fixes[usize::from(cfg!(target_os = "macos")) + 2 * usize::from(cfg!(windows))].to_owned())
}

/// Each check by name, with `ok`, `found` and `fix`. [`Display::connect`] must have been tried.
pub fn examine() -> Figures {
    let checks = [
        ("gpu", gpu()),
        ("ffmpeg", ffmpeg()),
        ("exiftool", exiftool()),
        ("display", display()),
        ("pads", pads()),
        ("settings", folder(folders::settings(), "EIGENDRIVE_CONFIG")),
        ("cache", folder(folders::cache(), "EIGENDRIVE_CACHE")),
        ("eigensolver", (if cfg!(feature = "lapack") { "LAPACK" } else { "nalgebra" }.into(), None)),
    ];
    checks
        .into_iter()
        .map(|(name, (found, fix))| (name.into(), json!({ "ok": fix.is_none(), "found": found, "fix": fix })))
        .collect()
}

fn gpu() -> Finding {
    let fixes = [
        "install a Vulkan driver, which works without a GPU too: sudo apt install mesa-vulkan-drivers libvulkan1",
        "update macOS, which brings Metal",
        "install your graphics card's driver, with DirectX 12 or Vulkan",
    ];
    Gpu::headless().map_or_else(
        |_| ("no driver, so only a street on its own can be drawn, in the terminal".into(), here(fixes)),
        |gpu| (gpu.name, None),
    )
}

fn ffmpeg() -> Finding {
    let version = |program| {
        let output = Tool::command(program).arg("-version").stdin(Stdio::null()).output().ok()?;
        String::from_utf8_lossy(&output.stdout).split_whitespace().nth(2).map(str::to_owned)
    };
    let missing = match ["ffmpeg", "ffprobe"].map(version) {
        [Some(version), Some(_)] => return (format!("version {version}"), None),
        [None, _] => "ffmpeg",
        [_, None] => "ffprobe",
    };
    let fixes = ["sudo apt install ffmpeg", "brew install ffmpeg", "winget install ffmpeg"];
    (format!("no {missing} on the PATH; the demo and every video need it"), here(fixes))
}

/// It is optional, so its absence is no fault.
fn exiftool() -> Finding {
    let found = Track::exiftool_version().map(|version| format!("version {version}"));
    let ways = ["sudo apt install libimage-exiftool-perl", "brew install exiftool", "see exiftool.org"];
    let absent = || {
        format!("none; only the GPS in a dashcam's own format needs it ({})", here(ways).unwrap_or_default())
    };
    (found.unwrap_or_else(absent), None)
}

fn display() -> Finding {
    let named = ["WAYLAND_DISPLAY", "DISPLAY"].into_iter().find_map(|name| {
        std::env::var(name).ok().filter(|value| !value.is_empty()).map(|value| format!("{name}={value}"))
    });
    match (Display::fault(), named) {
        (None, named) => (named.unwrap_or("the desktop".into()), None),
        (Some(_), None) => {
            ("none, so the view is drawn in the terminal".into(), Some("for a window, run eigendrive on a desktop, or over `ssh -X`".into()))
        }
        (Some(fault), Some(named)) => (
            format!("{named} does not work ({fault})"),
            Some("check that variable, and: sudo apt install libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1".into()),
        ),
    }
}

fn pads() -> Finding {
    let names = Devices::open().map(|devices| devices.plugged_in()).unwrap_or_default();
    if !names.is_empty() {
        return (names.join(", "), None);
    }
    let plug = "plug in a pad or a wheel";
    let on_linux = format!(
        "{plug}; if one is there, let yourself read it: sudo usermod -aG input $USER, then log in again"
    );
    ("none, so the keyboard drives".into(), here([&on_linux, plug, plug]))
}

/// Nothing is made: the nearest folder that exists is tried.
fn folder(path: Result<PathBuf>, variable: &str) -> Finding {
    let tried = path.and_then(|path| {
        let existing = path.ancestors().find(|folder| folder.exists()).unwrap_or(".".as_ref());
        tempfile::tempfile_in(existing).writing(&path).map(|_| path.display().to_string())
    });
    tried.map_or_else(
        |error| (error.to_string(), Some(format!("set {variable} to a folder that you may write to"))),
        |path| (path, None),
    )
}

/// The findings, one to a line, each with its fix below it.
pub fn checklist(checks: &Figures) -> String {
    let line = |(name, check): (&String, &Value)| {
        let found = check["found"].as_str().unwrap_or_default().replace(char::is_control, " ");
        match check["fix"].as_str() {
            None => format!("ok       {name:<13}{found}\n"),
            Some(fix) => format!("missing  {name:<13}{found}\n{:22}fix: {fix}\n", ""),
        }
    };
    checks.iter().map(line).collect()
}
