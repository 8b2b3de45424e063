//! The real window, under Xvfb and a window manager.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use image::RgbImage;
use image::imageops::crop_imm;
use tempfile::tempdir;

use crate::experiments::{Lab, read};
use crate::program::{Running, column, eigendrive, eventually, isolated, json, largest, refuses, smallest};
use crate::scene::{FILMED, load, psnr_db};
use crate::tmux::Terminal;

const SCREEN: [u32; 2] = [2600, 1500];

pub struct Desktop {
    pub display: String,
    _processes: [Running; 2],
}

impl Desktop {
    pub fn start() -> Self {
        Self::with_manager(&[])
    }

    /// With these arguments to openbox.
    pub fn with_manager(arguments: &[&str]) -> Self {
        let screen = format!("{}x{}x24", SCREEN[0], SCREEN[1]);
        let mut xvfb = isolated("Xvfb");
        let mut server = Running::start(
            xvfb.args(["-displayfd", "1", "-noreset", "-screen", "0", &screen])
                .stdout(Stdio::piped())
                .stderr(Stdio::null()),
        );
        let display =
            format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let manager = Running::start(
            isolated("openbox")
                .args(arguments)
                .env("DISPLAY", &display)
                .stdout(Stdio::null())
                .stderr(Stdio::null()),
        );
        let desktop = Self { display, _processes: [manager, server] };
        eventually(|| "the window manager".into(), || desktop.xdotool("get_desktop"));
        desktop
    }

    pub fn command(&self, mut command: Command) -> Command {
        command.env("DISPLAY", &self.display).env("WINIT_X11_SCALE_FACTOR", "1");
        command
    }

    fn drive(&self) -> Command {
        let mut command = self.command(eigendrive());
        command.arg("drive").arg(&FILMED.street).arg("--no-tui");
        command
    }

    pub fn xdotool(&self, line: &str) -> Option<String> {
        let output = self.command(isolated("xdotool")).args(line.split(' ')).output().unwrap();
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }

    /// The window's id, once it has the keyboard.
    pub fn window(&self) -> String {
        let focused = || {
            self.xdotool("search --onlyvisible --name ^eigendrive")
                .filter(|id| self.xdotool("getactivewindow").as_ref() == Some(id))
        };
        eventually(|| "the window".into(), focused)
    }

    /// Waits until a screenshot of the window passes `test`.
    #[track_caller]
    pub fn shows(&self, what: &str, test: impl Fn(&RgbImage) -> bool) -> RgbImage {
        let id = self.window();
        eventually(
            || what.to_owned(),
            || {
                let mut ffmpeg = isolated("ffmpeg");
                ffmpeg.args([
                    "-v",
                    "error",
                    "-f",
                    "x11grab",
                    "-draw_mouse",
                    "0",
                    "-window_id",
                    &id,
                    "-i",
                    &self.display,
                ]);
                let output =
                    ffmpeg.args(["-frames:v", "1", "-c:v", "bmp", "-f", "image2pipe", "-"]).output().unwrap();
                image::load_from_memory(&output.stdout).ok().map(|image| image.into_rgb8()).filter(&test)
            },
        )
    }
}

/// The middle 16:9 of a picture, which spans 70° in a window of any shape, without the mirrors' and the instruments' rows.
fn middle(picture: &RgbImage) -> RgbImage {
    let (width, height) = picture.dimensions();
    let [across, down] = [width.min(height * 16 / 9), height.min(width * 9 / 16)];
    let middle =
        crop_imm(picture, (width - across) / 2, (height - down) / 2 + down / 6, across, down * 3 / 5)
            .to_image();
    image::imageops::thumbnail(&middle, 128, 43)
}

/// Whether a picture shows what the off-screen passes draw for a driver at the street's start.
pub fn is_the_start(picture: &RgbImage) -> bool {
    static START: LazyLock<RgbImage> = LazyLock::new(|| {
        let path = FILMED.street.with_extension("png");
        json(
            eigendrive()
                .arg("drive")
                .arg(&FILMED.street)
                .args(["--headless", "--seconds", "0.02", "--picture"])
                .arg(&path),
        );
        middle(&load(path))
    });
    psnr_db(&middle(picture), &START) > 28.0
}

/// How far apart the instruments' outermost letters are, on their last line.
fn instruments_width(picture: &RgbImage, scale: u32) -> u32 {
    let rows = picture.height() - 28 * scale..picture.height() - 20 * scale;
    let is_lettered = |&x: &u32| rows.clone().any(|y| picture[(x, y)].0.iter().all(|&channel| channel > 130));
    let middle = picture.width() / 2;
    2 * ((middle..middle + 230 * scale).rfind(is_lettered).unwrap_or(middle) - middle)
}

#[test]
fn the_window_shows_the_street_at_any_size_and_the_keys_drive() {
    let desktop = Desktop::start();
    let folder = tempdir().unwrap();
    let log = folder.path().join("log.csv");
    let mut running = Running::start(desktop.drive().arg("--log").arg(&log).stdout(Stdio::null()));
    let start_at = |size: [u32; 2]| {
        move |picture: &RgbImage| picture.dimensions() == size.into() && is_the_start(picture)
    };
    assert!(instruments_width(&desktop.shows("the street", start_at([1280, 720])), 1).abs_diff(356) < 10);
    desktop.xdotool("key f").unwrap();
    desktop.shows("full screen", start_at(SCREEN));
    desktop.xdotool("key Escape").unwrap();
    desktop.shows("a window again", start_at([1280, 720]));
    desktop.xdotool(&format!("windowsize {} 900 400", desktop.window())).unwrap();
    desktop.shows("the resized window", start_at([900, 400]));

    desktop.xdotool("keydown w keydown a").unwrap();
    desktop.shows("the car to move", |picture| !is_the_start(picture));
    desktop.xdotool("sleep 1.5 keyup w keyup a key 0").unwrap();
    desktop.shows("the start again", is_the_start);
    desktop.xdotool("key 4 keydown e").unwrap();
    desktop.shows("the free camera to rise", |picture| !is_the_start(picture));
    desktop.xdotool("keyup e key alt+F4").unwrap();
    assert_eq!(running.exit_code(), Some(0));
    assert!(largest(&column(&log, "speed_mps")) > 1.0 && smallest(&column(&log, "lane_offset_m")) < -0.1);
}

#[test]
fn frames_go_on_at_the_new_size_after_a_drag_and_after_full_screen() {
    let desktop = Desktop::start();
    let _running = Running::start(desktop.drive().stdout(Stdio::null()));
    desktop.shows("the street", is_the_start);
    let id = desktop.window();
    for size in [[700, 500], [1100, 420], [960, 640]] {
        // The car moves, so that the sizes change in the middle of frames.
        desktop.xdotool("keydown w").unwrap();
        let drag: String = (0..80)
            .map(|step| format!("windowsize {id} {} {} sleep 0.01 ", 500 + 5 * step, 600 - 3 * step))
            .collect();
        desktop.xdotool(&format!("{drag}key f sleep 0.2 key f sleep 0.2 keyup w")).unwrap();
        desktop.shows("the car to move", |picture| {
            picture.dimensions() != SCREEN.into() && !is_the_start(picture)
        });
        desktop.xdotool(&format!("windowsize {id} {} {} key 0", size[0], size[1])).unwrap();
        desktop.shows("the start at the new size", |picture| {
            picture.dimensions() == size.into() && is_the_start(picture)
        });
    }
}

#[test]
fn a_drive_on_other_displays_replaces_the_window_and_goes_on() {
    let desktop = Desktop::start();
    let terminal = Terminal::start(
        &[&format!("DISPLAY={}", desktop.display), "WINIT_X11_SCALE_FACTOR=1"],
        &FILMED.street,
    );
    let display = "version = 1\n[[display]]\nwidth_m = 0.98\ncentre_m = [0, 0.7, 0]\npixels = [640, 360]\n";
    crate::village::save(terminal.0.path(), "small.toml", display);
    desktop.shows("the first window", is_the_start);
    let first = desktop.window();
    terminal.press(&[":", "drive", "Enter"], "$ eigendrive drive");
    eventually(
        || format!("the field of the displays on\n{}", terminal.screen()),
        || {
            let screen = terminal.screen();
            let is_there = screen.contains("▶ --displays");
            if !is_there {
                terminal.tmux(&["send-keys", "Down"]);
                eventually(|| "the next field".into(), || (terminal.screen() != screen).then_some(()));
            }
            is_there.then_some(())
        },
    );
    terminal.press(&["small.toml"], "small.toml");
    terminal.tmux(&["send-keys", "Enter"]);
    eventually(|| "another window".into(), || (desktop.window() != first).then_some(()));
    desktop.shows("the street in it", |picture| {
        picture.dimensions() == (640, 360) && picture.pixels().any(|pixel| pixel.0[1] > 100)
    });
    terminal.press(&["F2", "."], " 10 of 38 m");
    terminal.ends_cleanly(&["C-c"]);
}

#[test]
fn a_hidpi_screen_gets_twice_the_pixels_and_instruments() {
    let desktop = Desktop::start();
    let _running = Running::start(desktop.drive().env("WINIT_X11_SCALE_FACTOR", "2").stdout(Stdio::null()));
    let picture =
        desktop.shows("the street", |picture| picture.dimensions() == (2560, 1440) && is_the_start(picture));
    assert!(instruments_width(&picture, 2).abs_diff(712) < 20);
}

#[test]
fn a_window_without_a_gpu_driver_names_the_package() {
    let desktop = Desktop::start();
    let mut command = desktop.drive();
    command
        .env("WGPU_BACKEND", "vulkan")
        .env("VK_ICD_FILENAMES", "absent.json")
        .env("VK_DRIVER_FILES", "absent.json");
    refuses(&mut command, &["GPU driver", "mesa-vulkan-drivers"]);
}

#[test]
fn a_trial_in_a_slow_window_on_three_screens_logs_the_same_bytes_as_a_headless_one() {
    let desktop = Desktop::start();
    let lab = Lab::on_street(
        "[[condition]]\nname = 'a'\ntraffic = 3\nlead = { speed_kmh = 5, gap_m = 9 }\nduration_s = 15\n",
    );
    let screens =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/datasets/displays/three-screens.toml"))
            .unwrap();
    let screens =
        crate::village::save(lab.folder.path(), "screens.toml", screens.replace("1920, 1080", "320, 180"));
    json(eigendrive().args(lab.words("headless")).args(["--autopilot", "--headless"]));
    json(
        desktop
            .command(eigendrive())
            .args(lab.words("window"))
            .args(["--autopilot", "--max-fps", "3", "--displays"])
            .arg(screens),
    );
    let [headless, window] = ["headless", "window"].map(|output| lab.trial(output, "01-a"));
    assert!(
        read(&headless, "log.csv") == read(&window, "log.csv")
            && column(&window.join("log.csv"), "time_s").len() == 1800
    );
    assert!(
        smallest(&column(&window.join("frames.csv"), "time_s")) < 15.0
            && read(&window, "frames.csv").lines().count() < 50
    );
}
