//! The program among the rest of a desktop: other windows, the screen saver, the drivers and the terminal's colours.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use rustbus::connection::Timeout;
use rustbus::{RpcConn, standard_messages};
use tempfile::tempdir;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    Blanking, ConnectionExt, CreateWindowAux, Exposures, ScreenSaver, WindowClass,
};
use x11rb::rust_connection::RustConnection;

use crate::experiments::{Lab, read};
use crate::program::{BINARY, Running, column, eigendrive, eventually, isolated, json, refuses, succeeds};
use crate::tmux::Terminal;
use crate::village::{VILLAGE, save};
use crate::window::Desktop;

fn drive(desktop: &Desktop) -> Command {
    let mut command = desktop.command(eigendrive());
    command.arg("drive").arg(&*VILLAGE).args(["--no-tui", "--max-fps", "5"]).stdout(Stdio::null());
    command
}

fn connect(desktop: &Desktop) -> (RustConnection, u32) {
    let (x11, screen) = RustConnection::connect(Some(&desktop.display)).unwrap();
    let root = x11.setup().roots[screen].root;
    (x11, root)
}

fn one_display(pixels: [u32; 2]) -> String {
    format!("[[display]]\nwidth_m = 0.5\ncentre_m = [0, 0.7, 0]\npixels = {pixels:?}\n")
}

#[test]
fn no_frame_is_recorded_while_the_window_is_covered_minimised_or_on_another_workspace() {
    let desktop = Desktop::start();
    // The lead car moves, so there is always something new to draw.
    let condition = "[[condition]]\nname = 'a'\nlead = { speed_kmh = 5, gap_m = 9 }\nduration_s = 600\n";
    let lab = Lab::in_village(-150.0, "length_m = 500", condition);
    let mut command = desktop.command(eigendrive());
    command.args(lab.words("out")).args(["--no-tui", "--max-fps", "10", "--displays"]);
    let running = Running::start(command.arg(save(lab.folder.path(), "small.toml", one_display([320, 180]))));
    let id = desktop.window();
    let trial = lab.trial("out", "01-a");
    // The last row may be half written.
    let latest_s = |name: &str| {
        let text = read(&trial, name);
        text.lines().rev().nth(1).and_then(|row| row.split(',').next()?.parse().ok()).unwrap_or(0.0)
    };
    let pass = |name: &str, time_s: f64| {
        eventually(
            || format!("{time_s} s in {name}"),
            || Some(latest_s(name)).filter(|&now_s| now_s > time_s),
        )
    };
    let (x11, root) = connect(&desktop);
    let cover = x11.generate_id().unwrap();
    let above_all = CreateWindowAux::new().override_redirect(1).background_pixel(0);
    x11.create_window(0, cover, root, 0, 0, 800, 600, 0, WindowClass::INPUT_OUTPUT, 0, &above_all).unwrap();
    let set_hidden = |way: &str, is_hidden: bool| match (way, is_hidden) {
        ("covered", true) => x11.map_window(cover).unwrap().check().unwrap(),
        ("covered", false) => x11.unmap_window(cover).unwrap().check().unwrap(),
        ("minimised", true) => drop(desktop.xdotool(&format!("windowminimize --sync {id}")).unwrap()),
        (_, true) => drop(desktop.xdotool("set_desktop 1").unwrap()),
        (_, false) => drop(desktop.xdotool(&format!("set_desktop 0 windowactivate --sync {id}")).unwrap()),
    };
    let mut hidden = Vec::new();
    let confirm = || desktop.xdotool("key Return").filter(|_| trial.exists());
    eventually(|| "the trial to start".into(), confirm);
    pass("frames.csv", 0.0);
    for way in ["covered", "minimised", "elsewhere"] {
        set_hidden(way, true);
        // The log is written a little behind, and a frame may have been under way.
        let from_s = pass("log.csv", latest_s("log.csv") + 1.5);
        let until_s = pass("log.csv", from_s + 1.0);
        set_hidden(way, false);
        pass("frames.csv", until_s);
        hidden.push((way, from_s..until_s));
    }
    drop(running);
    let shown_s = column(&trial.join("frames.csv"), "time_s");
    for (way, span) in hidden {
        assert!(!shown_s.iter().any(|time_s| span.contains(time_s)), "{way} in {span:?}: {shown_s:?}");
    }
}

#[test]
fn a_drive_holds_off_the_screen_saver_of_x11_and_of_the_session_bus_until_it_is_paused() {
    const SERVICE: &str = "org.freedesktop.ScreenSaver";
    let desktop = Desktop::start();
    let folder = tempdir().unwrap();
    let socket = folder.path().join("bus");
    let policy =
        "<policy context='default'><allow own='*'/><allow send_type='*'/><allow receive_type='*'/></policy>";
    let config = format!("<busconfig><listen>unix:path={}</listen>{policy}</busconfig>", socket.display());
    let mut daemon = isolated("dbus-daemon");
    daemon.arg("--config-file").arg(save(folder.path(), "bus.conf", config)).arg("--print-address");
    let mut daemon = Running::start(daemon.stdout(Stdio::piped()).stderr(Stdio::null()));
    let address = BufReader::new(daemon.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let patience = Timeout::Duration(Duration::from_secs(75));
    let mut bus =
        RpcConn::connect_to_path(nix::sys::socket::UnixAddr::new(&socket).unwrap(), patience).unwrap();
    let ask = |bus: &mut RpcConn, mut message| {
        let serial = bus.send_message(&mut message).unwrap().write_all().map_err(|(_, error)| error).unwrap();
        bus.wait_response(serial, patience).unwrap()
    };
    ask(&mut bus, standard_messages::request_name(SERVICE, 0));

    let _running = Running::start(drive(&desktop).env("DBUS_SESSION_BUS_ADDRESS", address));
    let call = bus.wait_call(patience).unwrap();
    let header = &call.dynheader;
    assert_eq!(
        [&header.object, &header.interface, &header.member].map(|part| part.as_deref().unwrap()),
        ["/org/freedesktop/ScreenSaver", SERVICE, "Inhibit"]
    );
    assert_eq!(call.body.parser().get2::<&str, &str>().unwrap(), ("eigendrive", "Driving"));
    let mut is_connected = || {
        let names = ask(&mut bus, standard_messages::list_names());
        names.body.parser().get::<Vec<String>>().unwrap().contains(header.sender.as_ref().unwrap())
    };

    // Without blanking, the server's saver is a window over all others, and so shows in a screenshot.
    let is_the_village =
        |picture: &image::RgbImage| picture[(200, 300)].0[2] > 150 && picture[(640, 700)].0[2] < 150;
    desktop.shows("the village", is_the_village);
    let (x11, _) = connect(&desktop);
    x11.set_screen_saver(600, 0, Blanking::NOT_PREFERRED, Exposures::ALLOWED).unwrap();
    x11.force_screen_saver(ScreenSaver::ACTIVE).unwrap().check().unwrap();
    desktop.shows("the village again", is_the_village);
    assert!(is_connected());

    desktop.xdotool("key space").unwrap();
    eventually(|| "the request to be withdrawn".into(), || (!is_connected()).then_some(()));
    x11.force_screen_saver(ScreenSaver::ACTIVE).unwrap().check().unwrap();
    desktop.shows("the screen saver", |picture| !is_the_village(picture));
}

#[test]
fn the_doctor_and_the_window_agree_with_vulkan_and_with_opengl_alone() {
    let desktop = Desktop::start();
    let well = json(desktop.command(eigendrive()).arg("doctor"));
    assert!(
        well["display"]["ok"] == true && well["display"]["found"].as_str().unwrap().contains("Vulkan"),
        "{well}"
    );

    let no_vulkan = [("VK_ICD_FILENAMES", "absent.json"), ("VK_DRIVER_FILES", "absent.json")];
    let ill = json(desktop.command(eigendrive()).envs(no_vulkan).arg("doctor"));
    for check in [&ill["gpu"], &ill["display"]] {
        assert!(check["ok"] == false && check["found"].as_str().unwrap().contains("only OpenGL"), "{ill}");
        assert!(check["fix"].as_str().unwrap().contains("mesa-vulkan-drivers"), "{ill}");
    }
    refuses(drive(&desktop).envs(no_vulkan), &["only OpenGL", "mesa-vulkan-drivers"]);
}

#[test]
fn the_doctor_does_not_pass_an_ffmpeg_that_answers_but_decodes_nothing() {
    let folder = tempdir().unwrap();
    for name in ["ffmpeg", "ffprobe"] {
        let script = "#!/bin/sh\n[ \"$3\" = -version ] && echo 'ffmpeg version 3.0' && exit\necho 'Decoder not found' >&2; exit 1";
        std::fs::set_permissions(save(folder.path(), name, script), PermissionsExt::from_mode(0o755))
            .unwrap();
    }
    let check = json(eigendrive().env("PATH", folder.path()).arg("doctor"))["ffmpeg"].take();
    let found = check["found"].as_str().unwrap();
    assert!(check["ok"] == false && found.contains("3.0") && found.contains("Decoder not found"), "{check}");
}

#[test]
fn a_window_that_is_not_where_the_displays_are_is_warned_of() {
    let desktop = Desktop::start();
    let folder = tempdir().unwrap();
    let displays = save(folder.path(), "small.toml", one_display([320, 180]));
    let (_, quiet) = succeeds(
        drive(&desktop).stdout(Stdio::piped()).args(["--seconds", "4", "--displays"]).arg(&displays),
    );
    assert!(!quiet.contains("warning"), "{quiet}");

    // This window manager pushes every window down, as a panel would.
    let settings = "<openbox_config xmlns='http://openbox.org/3.4/rc'><applications><application class='*'>\
        <position force='yes'><x>0</x><y>40</y></position></application></applications></openbox_config>";
    let desktop =
        Desktop::with_manager(&["--config-file", save(folder.path(), "rc.xml", settings).to_str().unwrap()]);
    let mut running = Running::start(
        drive(&desktop).args(["--seconds", "60", "--displays"]).arg(&displays).stderr(Stdio::piped()),
    );
    let mut complaints = BufReader::new(running.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let warning = complaints.find(|line| line.starts_with("warning")).unwrap();
    assert!(warning.contains("320×180 at 0, 40"), "{warning}");
}

/// WCAG's relative luminance of one of the 240 colours that all terminals have alike.
fn luminance(index: u8) -> f64 {
    let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    let rgb = match index {
        232.. => [8 + 10 * (index - 232); 3],
        _ => [36, 6, 1].map(|place| level((index - 16) / place % 6)),
    };
    let linear = rgb.map(|channel| ((f64::from(channel) / 255.0 + 0.055) / 1.055).powf(2.4));
    0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
}

#[test]
fn coloured_text_stands_out_from_a_white_background_and_from_a_black_one() {
    let terminal = Terminal::run(&["EIGENDRIVE_GRAPHICS=blocks", BINARY]);
    terminal.press(&[], "Files");
    terminal.press(&[":", "doctor", "Enter"], "$ eigendrive doctor");
    terminal.press(&["Enter"], "a test video decodes");
    let screen = terminal.tmux(&["capture-pane", "-p", "-e"]);
    let colours: std::collections::BTreeSet<u8> = screen
        .split("38;5;")
        .skip(1)
        .map(|rest| rest.split(['m', ';']).next().unwrap().parse().unwrap())
        .collect();
    assert!(colours.len() >= 2, "{screen}");
    for index in colours {
        assert!(index >= 16, "the terminal's own colour {index} suits only one background");
        let contrasts = [1.05 / (luminance(index) + 0.05), (luminance(index) + 0.05) / 0.05];
        assert!(contrasts.iter().all(|&contrast| contrast > 3.5), "{index}: {contrasts:?}");
    }
}
