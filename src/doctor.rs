//! `doctor`: checks the GPU, tools and devices that eigendrive uses, and says how to get what is missing.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::time::SystemTime;

use eigendrive_core::{Error, IoContext, Progress, Result, folders};
use eigendrive_inspect::summary::Figures;
use eigendrive_reconstruct::capture::{Source, Tool, Track};
use eigendrive_render::Gpu;
use eigendrive_sim::AxisFuzz;
use serde_json::{Value, json};

use crate::input::{Devices, unreadable};
use crate::sound::{Speaker, espeak_version};
use crate::window::Display;

/// Three frames of 32×32 in H.264: red, green and blue.
const VIDEO: &[u8] = include_bytes!("../datasets/three-colours.mp4");
/// What a wheel that is not calibrated yet is taken to turn, from lock to lock.
const DEFAULT_WHEEL_DEG: f64 = 900.0;
/// A dead band under this is small beside the 3° of a steering reversal.
const HARMLESS_DEG: f64 = 0.25;
/// The one check whose fault is not that something is missing.
const SMOOTHING: &str = "smoothing";

/// The GPU that drew in a window, or why none did.
static SURFACE: OnceLock<Result<String>> = OnceLock::new();

/// What was found, and if that is not enough, the fix.
type Finding = (String, Option<String>);

/// For Linux, macOS and Windows.
fn for_this_os(fixes: [&str; 3]) -> Option<String> {
    Some(fixes[usize::from(cfg!(target_os = "macos")) + 2 * usize::from(cfg!(windows))].to_owned())
}

/// Call it on the main thread before [`run_checks`], in a program that shows no drive.
pub fn try_display() {
    if let Some(display) = Display::connect() {
        let _ = SURFACE.set(display.try_surface());
    }
}

/// Each check by name, with `ok`, `found` and `fix`. [`Display::connect`] must have been tried.
pub fn run_checks() -> Figures {
    let mut devices = Devices::open();
    if let Some(devices) = &mut devices {
        devices.poll(SystemTime::now(), |_| {});
    }
    let checks = [
        ("gpu", gpu()),
        ("frame_rate", frame_rate()),
        ("ffmpeg", ffmpeg()),
        ("raw_360", raw_360()),
        ("exiftool", exiftool()),
        ("display", display()),
        ("sound", sound()),
        ("espeak-ng", espeak()),
        ("pads", pads(devices.as_ref())),
        (SMOOTHING, smoothing(&devices.as_ref().map(Devices::wheels_fuzz).unwrap_or_default())),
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
    let Ok(gpu) = Gpu::headless() else {
        return (
            "no driver, so only a street on its own can be drawn, in the terminal".into(),
            for_this_os(fixes),
        );
    };
    match gpu.finish(gpu.device.create_command_encoder(&Default::default())) {
        Err(error) => fault(&error),
        Ok(()) if gpu.is_opengl => {
            (format!("{} offers only OpenGL, so no window opens", gpu.name), for_this_os(fixes))
        }
        Ok(()) => (gpu.name, None),
    }
}

/// Measured in the demo, if that has been made. A slow machine is no fault, since `--target-fps` adapts to it.
fn frame_rate() -> Finding {
    const SMOOTH_FPS: f64 = 30.0;
    let Some(town) = eigendrive_demo::cached_town() else {
        return ("not measured until `eigendrive demo` has made its town".into(), None);
    };
    let rates = eigendrive_bench::frame_rates(&town.into(), SMOOTH_FPS, &Progress::default());
    let found = match rates.as_deref() {
        Ok([(_, full)]) => format!("{full:.0} frames a second in the demo at 1280×720, in full detail"),
        Ok([(_, full), .., (level, fps)]) => format!(
            "{full:.0} frames a second in the demo at 1280×720 in full detail, and {fps:.0} at detail level {}",
            level.number()
        ),
        _ => "not measured, since the demo could not be drawn".into(),
    };
    (found, None)
}

fn fault(error: &Error) -> Finding {
    match error {
        Error::File { cause, remedy, .. } | Error::Setup { cause, remedy, .. } => {
            (cause.clone(), Some(remedy.clone()))
        }
        _ => (error.to_string(), Some("run it again".into())),
    }
}

/// Decodes [`VIDEO`] as any capture is decoded.
fn decode_video() -> Result<()> {
    let folder = std::env::temp_dir();
    let mut file = tempfile::Builder::new().suffix(".mp4").tempfile().writing(&folder)?;
    file.write_all(VIDEO).writing(&folder)?;
    let mut brightest = Vec::new();
    let decoded = Source::open(file.path()).and_then(|source| {
        source.for_each_rgb(1, |_, frame| {
            brightest.push(frame[(0, 0)].0.iter().position(|&channel| channel > 200));
            Ok(())
        })
    });
    let cause = match decoded {
        Ok(()) if brightest == [0, 1, 2].map(Some) => return Ok(()),
        Ok(()) => "its frames come out wrong".into(),
        Err(error) => fault(&error).0,
    };
    Err(Error::setup(
        format!("a test video does not decode: {cause}"),
        "install a full build of ffmpeg, with H.264",
    ))
}

fn ffmpeg() -> Finding {
    let version = |program| {
        let output = Tool::command(program).arg("-version").stdin(Stdio::null()).output().ok()?;
        String::from_utf8_lossy(&output.stdout).split_whitespace().nth(2).map(str::to_owned)
    };
    let missing = match ["ffmpeg", "ffprobe"].map(version) {
        [Some(version), Some(_)] => {
            let (found, fix) =
                decode_video().map_or_else(|error| fault(&error), |()| ("a test video decodes".into(), None));
            return (format!("version {version}; {found}"), fix);
        }
        [None, _] => "ffmpeg",
        [_, None] => "ffprobe",
    };
    let fixes = ["sudo apt install ffmpeg", "brew install ffmpeg", "winget install ffmpeg"];
    (format!("no {missing} on the PATH; the demo and every video need it"), for_this_os(fixes))
}

/// GoPro's `.360` is always H.265, and so is the `.insv` of newer Insta360 cameras.
fn raw_360() -> Finding {
    let decoders = Tool::command("ffmpeg").arg("-decoders").stdin(Stdio::null()).output();
    let names_it = |line: &str| line.split_whitespace().nth(1) == Some("hevc");
    if decoders.is_ok_and(|output| String::from_utf8_lossy(&output.stdout).lines().any(names_it)) {
        return ("ffmpeg has H.265, so GoPro .360 and Insta360 .insv can be stitched".into(), None);
    }
    (
        "no H.265 decoder; GoPro .360 and most Insta360 .insv need one".into(),
        Some("install a full build of ffmpeg, with H.265".into()),
    )
}

/// It is optional, so its absence is no fault.
fn exiftool() -> Finding {
    let found = Track::exiftool_version().map(|version| format!("version {version}"));
    let ways = ["sudo apt install libimage-exiftool-perl", "brew install exiftool", "see exiftool.org"];
    let absent = || {
        format!(
            "none; only the GPS in a dashcam's own format needs it ({})",
            for_this_os(ways).unwrap_or_default()
        )
    };
    (found.unwrap_or_else(absent), None)
}

fn sound() -> Finding {
    let fixes = [
        "connect headphones or speakers; with PipeWire or PulseAudio: sudo apt install libasound2-plugins",
        "connect headphones or speakers",
        "connect headphones or speakers",
    ];
    match Speaker::shared() {
        Ok(speaker) => (speaker.description.clone(), None),
        Err(cause) => {
            (format!("{cause}; drives are silent, and studies with sounds do not start"), for_this_os(fixes))
        }
    }
}

/// It is optional too.
fn espeak() -> Finding {
    let ways = ["sudo apt install espeak-ng", "brew install espeak-ng", "see github.com/espeak-ng"];
    let absent = || {
        format!(
            "none, so a simpler voice speaks the n-back digits, in English only ({})",
            for_this_os(ways).unwrap_or_default()
        )
    };
    (espeak_version().map_or_else(absent, |version| format!("version {version}")), None)
}

fn display() -> Finding {
    let named = ["WAYLAND_DISPLAY", "DISPLAY"].into_iter().find_map(|name| {
        std::env::var(name).ok().filter(|value| !value.is_empty()).map(|value| format!("{name}={value}"))
    });
    match (Display::fault(), named) {
        (None, named) => {
            let named = named.unwrap_or("the desktop".into());
            match SURFACE.get() {
                Some(Ok(gpu)) => (format!("{named}; {gpu} draws in a window"), None),
                Some(Err(error)) => {
                    let (cause, fix) = fault(error);
                    (format!("{named} answers, but no window opens: {cause}"), fix)
                }
                None => display_of_another_process()
                    .unwrap_or((format!("{named} could not be tried"), Some("run `eigendrive doctor` by itself".into()))),
            }
        }
        (Some(_), None) => {
            ("none, so the view is drawn in the terminal".into(), Some("for a window, run eigendrive on a desktop, or over `ssh -X`".into()))
        }
        (Some(fault), Some(named)) => (
            format!("{named} does not work ({fault})"),
            Some("check that variable, and: sudo apt install libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1".into()),
        ),
    }
}

/// A program has one connection to the desktop, and under the terminal UI that is the drive's.
fn display_of_another_process() -> Option<Finding> {
    let output = Command::new(std::env::current_exe().ok()?).args(["doctor", "--json"]).output().ok()?;
    let checks: Value = serde_json::from_slice(&output.stdout).ok()?;
    let text = |key: &str| checks["display"][key].as_str().map(str::to_owned);
    Some((text("found")?, text("fix")))
}

fn pads(devices: Option<&Devices>) -> Finding {
    let names = devices.and_then(Devices::plugged_in);
    let denied: Vec<_> =
        unreadable().iter().map(|(name, node)| format!("{name} ({})", node.display())).collect();
    if !denied.is_empty() {
        let others = names.map(|names| format!("{names}; ")).unwrap_or_default();
        let fix = "sudo usermod -aG input $USER, then log in again";
        return (format!("{others}you may not read {}", denied.join(", ")), Some(fix.into()));
    }
    let plug = if cfg!(windows) {
        "plug in a pad or a wheel that speaks XInput"
    } else {
        "plug in a pad or a wheel"
    };
    names.map_or(("none, so the keyboard drives".into(), Some(plug.into())), |names| (names, None))
}

fn smoothing(wheels: &[AxisFuzz]) -> Finding {
    let lost_deg = |wheel: &AxisFuzz| wheel.dead_band_deg.unwrap_or(wheel.dead_band * DEFAULT_WHEEL_DEG);
    let smoothed = wheels.iter().filter(|wheel| lost_deg(wheel) > HARMLESS_DEG);
    let describe = |wheel: &AxisFuzz| {
        let AxisFuzz { device, node, axis, fuzz, dead_band_deg, .. } = wheel;
        let assumed = if dead_band_deg.is_some() {
            String::new()
        } else {
            format!(", if it is a wheel of {DEFAULT_WHEEL_DEG}°")
        };
        (
            format!("Linux drops turns of {device} under {:.2}°{assumed} (fuzz {fuzz})", lost_deg(wheel)),
            format!("evdev-joystick --evdev {node} --axis {axis} --fuzz 0"),
        )
    };
    let (found, commands): (Vec<_>, Vec<_>) = smoothed.map(describe).unzip();
    if found.is_empty() {
        return ("none found on a steering axis".into(), None);
    }
    (
        found.join("; "),
        Some(format!("sudo apt install joystick, and after each plugging in: {}", commands.join("; "))),
    )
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
            Some(fix) => {
                let verdict = if name == SMOOTHING { "warning" } else { "missing" };
                format!("{verdict}  {name:<13}{found}\n{:22}fix: {fix}\n", "")
            }
        }
    };
    checks.iter().map(line).collect()
}
