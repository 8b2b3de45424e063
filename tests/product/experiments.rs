//! Experiments from their file to their report.

use std::net::UdpSocket;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::program::{
    BINARY, Running, column, eigendrive, eventually, isolated, json, largest, number, refuses, smallest,
};
use crate::scene::FILMED;
use crate::village::{VILLAGE, lat_lon, save};

pub struct Lab {
    pub folder: TempDir,
    pub design: PathBuf,
}

impl Lab {
    pub fn on_street(text: &str) -> Self {
        Self::new(format!("scene = {:?}\n{text}", FILMED.street))
    }

    /// On the village's ring: downhill on its west side, or uphill on its east.
    pub fn in_village(east_m: f64, route: &str, text: &str) -> Self {
        Self::new(format!(
            "scene = {:?}\nroute = {{ start = {:?}, {route} }}\n{text}",
            *VILLAGE,
            lat_lon(east_m, -0.8 * east_m)
        ))
    }

    pub fn new(text: String) -> Self {
        let folder = tempdir().unwrap();
        Self { design: save(folder.path(), "study.toml", text), folder }
    }

    /// The words that follow the program's name.
    pub fn words(&self, output: &str) -> Vec<String> {
        [
            "run",
            self.design.to_str().unwrap(),
            "--participant",
            "P1",
            "-o",
            self.folder.path().join(output).to_str().unwrap(),
        ]
        .map(String::from)
        .to_vec()
    }

    pub fn run(&self, output: &str) -> Command {
        let mut command = eigendrive();
        command.args(self.words(output)).args(["--headless", "--autopilot"]);
        command
    }

    pub fn trial(&self, output: &str, name: &str) -> PathBuf {
        self.folder.path().join(output).join("P1").join(name)
    }
}

pub fn read(trial: &Path, name: &str) -> String {
    std::fs::read_to_string(trial.join(name)).unwrap_or_default()
}

fn measure(trial: &Path) -> Value {
    json(eigendrive().arg("measure").arg(trial.join("log.csv")))
}

/// When an event of this kind first came.
fn time_of(trial: &Path, kind: &str) -> f64 {
    let events = read(trial, "events.csv");
    events
        .lines()
        .find_map(|line| line.split_once(&format!(",{kind},")))
        .unwrap_or_else(|| panic!("no {kind} in {events}"))
        .0
        .parse()
        .unwrap()
}

pub fn script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

const BRAKING: &str = "[[condition]]\nname = 'a'\ntraffic = 6\ndrt = true\nlead = { speed_kmh = 40, time_gap_s = 1.6 }\n\
    [[condition.event]]\nwhen = { distance_m = 80, jitter_s = 2 }\nlead_brakes = {}\n";

#[test]
fn a_seed_gives_the_same_log_twice_and_on_replay_and_the_autopilots_reaction_time_is_measured() {
    let lab = Lab::in_village(
        150.0,
        "length_m = 500",
        &format!("autopilot = {{ reaction_s = 0.6, speed_kmh = 36 }}\n{BRAKING}"),
    );
    let trials = ["a", "b"].map(|output| (json(&mut lab.run(output)), lab.trial(output, "01-a")).1);
    let again = lab.folder.path().join("again.csv");
    let measures = measure(&trials[0]);
    assert_eq!(json(eigendrive().arg("replay").arg(&trials[0]).arg("--log").arg(&again))["identical"], true);
    assert!(
        read(&trials[0], "log.csv") == read(&trials[1], "log.csv")
            && read(&trials[0], "log.csv") == read(lab.folder.path(), "again.csv")
    );
    assert!(
        ["brake_reaction_s", "drt_mean_s"].iter().all(|key| (number(&measures, key) - 0.6).abs() < 0.02),
        "{measures}"
    );
    assert!(
        measures["collisions"] == 0.0
            && measures["drt_hit_rate"] == 1.0
            && number(&measures, "sdlp_m") < 0.25,
        "{measures}"
    );
    let stimuli = number(&measures, "drt_stimuli");
    assert!((3.0..5.2).contains(&(number(&measures, "duration_s") / stimuli)));
    save(lab.folder.path(), "study.toml", "seed = 2\n".to_owned() + &read(lab.folder.path(), "study.toml"));
    json(&mut lab.run("c"));
    assert_ne!(time_of(&trials[0], "lead_brakes"), time_of(&lab.trial("c", "01-a"), "lead_brakes"));
    refuses(&mut lab.run("a"), &["01-a", "another", "seed"]);
}

#[test]
fn a_driver_too_slow_to_react_runs_into_the_lead_and_not_through_it() {
    let lab = Lab::in_village(
        -150.0,
        "length_m = 200",
        &format!("autopilot = {{ reaction_s = 4, speed_kmh = 36, time_gap_s = 0.5 }}\n{BRAKING}"),
    );
    json(&mut lab.run("out"));
    let measures = measure(&lab.trial("out", "01-a"));
    assert!(
        number(&measures, "collisions") >= 1.0 && (-0.1..0.01).contains(&number(&measures, "min_time_gap_s")),
        "{measures}"
    );
}

#[test]
fn every_trigger_and_action_takes_effect_and_is_streamed() {
    let events = [
        "when.speed_above_kmh = 20\nmessage = 'Go'\nfog_m = 80".to_owned(),
        format!("name = 'walker'\nwhen.place = {:?}\npedestrian = {{ at_m = 62 }}", lat_lon(-150.0, 70.0)),
        "name = 'cut'\nwhen = { after = 'walker', distance_m = 110 }\ncut_in = { gap_m = 5, speed_kmh = 12 }"
            .into(),
        "name = 'close'\nwhen = { after = 'cut', headway_below_s = 2.5 }\nmarker = 'near'".into(),
        "when = { after = 'close', delay_s = 6 }\nlead_brakes = {}".into(),
        "when = { after = 'event 5', ttc_below_s = 4, delay_s = 3 }\nend = true".into(),
    ];
    let lab = Lab::in_village(
        -150.0,
        "length_m = 280",
        &format!(
            "autopilot.speed_kmh = 30\n[[condition]]\nname = 'a'\n{}",
            events.map(|event| format!("[[condition.event]]\n{event}\n")).concat()
        ),
    );
    let listener = UdpSocket::bind("127.0.0.1:0").unwrap();
    json(lab.run("out").args(["--udp", &listener.local_addr().unwrap().port().to_string()]));
    let trial = lab.trial("out", "01-a");
    let mut datagram = [0; 2048];
    let times_s =
        ["fog", "pedestrian", "cut_in", "marker", "lead_brakes", "end"].map(|kind| time_of(&trial, kind));
    assert!(
        times_s.is_sorted()
            && (times_s[4] - times_s[3] - 6.0).abs() < 0.01
            && read(&trial, "outcome.json").contains("\"event\""),
        "{times_s:?}"
    );
    let measures = measure(&trial);
    let speeds_mps = column(&trial.join("log.csv"), "speed_mps");
    assert!(
        measures["collisions"] == 0.0 && measures["reactions"].as_array().unwrap().len() == 3,
        "{measures}"
    );
    assert!(
        smallest(&speeds_mps[(120.0 * times_s[1]) as usize..][..600]) < 6.0,
        "it slows for the pedestrian"
    );
    let kinds = [(); 2].map(|()| {
        listener
            .recv(&mut datagram)
            .map(|length| serde_json::from_slice::<Value>(&datagram[..length]).unwrap())
            .unwrap()
    });
    assert!(kinds[0]["kind"] == "start" && kinds[1]["speed_mps"].is_f64(), "{kinds:?}");
}

#[test]
fn a_route_goes_by_its_places_and_a_streets_lanes_are_where_they_are_set() {
    let lab =
        Lab::in_village(-150.0, &format!("via = [{:?}]", lat_lon(150.0, 0.0)), "[[condition]]\nname = 'a'\n");
    json(&mut lab.run("out"));
    let log = lab.trial("out", "01-a").join("log.csv");
    let end = ["lat", "lon"].map(|name| column(&log, name).pop().unwrap());
    assert!((0..2).all(|axis| (end[axis] - lat_lon(150.0, 0.0)[axis]).abs() < 5e-5), "{end:?}");
    let east_m = [0.0, -1.5].map(|offset_m| {
        let lab = Lab::on_street(&format!("street = {{ lanes = 3, lane_width_m = 2.5, offset_m = {offset_m}, left_hand = true }}\n[[condition]]\nname = 'a'\n"));
        json(&mut lab.run("out"));
        let log = lab.trial("out", "01-a").join("log.csv");
        assert!(largest(&column(&log, "lane_offset_m")) < 0.1 && column(&log, "lane_width_m")[0] == 2.5);
        column(&log, "lon")[0] * 111_320.0
    });
    assert!((east_m[1] - east_m[0] + 1.5).abs() < 0.05, "{east_m:?}");
}

#[test]
fn a_mistake_is_reported_with_its_line_before_anything_is_written() {
    let event = "[[condition]]\nname = 'a'\n[[condition.event]]\n";
    for (text, words) in [
        ("[[condition]]\nname = 'a'\ntrafic = 3".to_owned(), ["line 4", "trafic"]),
        ("[[condition]]\nname = 'a'\n\ntraffic = 3000".into(), ["line 5", "0 to 500"]),
        ("[[condition]]\nname = 'a\n".into(), ["line 3", "study.toml"]),
        ("[[condition]]\nname = 'a'\n[[condition]]\nname = 'a'".into(), ["line 4", "no name of its own"]),
        ("[[condition]]\nname = 'a'\nquestions = ['mood']".into(), ["line 4", "mood"]),
        ("version = 2".into(), ["line 2", "newer"]),
        ("car = 'absent.toml'".into(), ["line 2", "absent.toml"]),
        ("\n[route]\nlength_m = 900\n[[condition]]\nname = 'a'".into(), ["line 3", "the road ends after"]),
        (format!("{event}when.time_s = 1\nlead_brakes = {{}}"), ["line 4", "no lead car"]),
        (format!("{event}end = true"), ["line 4", "no trigger"]),
        (format!("{event}when.distance_m = 900\nend = true"), ["line 4", "past the route's end"]),
    ] {
        let lab = Lab::on_street(&text);
        refuses(&mut lab.run("out"), &words);
        assert!(!lab.folder.path().join("out").exists());
    }
}

#[test]
fn a_killed_trial_leaves_a_log_and_the_participant_resumes_with_nothing_overwritten() {
    let lab = Lab::on_street(
        "[[condition]]\nname = 'a'\nduration_s = 0.3\n[[condition]]\nname = 'b'\nduration_s = 600\n",
    );
    let first = lab.trial("out", "01-a");
    let second = lab.trial("out", "02-b");
    let mut running =
        Running::start(eigendrive().args(lab.words("out")).arg("--headless").stderr(Stdio::null()));
    eventually(
        || "a second of the log".into(),
        || (read(&second, "log.csv").lines().count() > 120).then_some(()),
    );
    assert!(running.signal("KILL") && running.exit_code().is_none());
    let logs = [&first, &second].map(|trial| read(trial, "log.csv"));
    assert!(number(&measure(&second), "duration_s") > 0.9);
    save(lab.folder.path(), "cut.csv", &logs[1][..logs[1].len() - 100]);
    json(eigendrive().arg("measure").arg(lab.folder.path().join("cut.csv")));
    assert_eq!(json(eigendrive().arg("replay").arg(&second).arg("--headless"))["identical"], true);
    let shorter = read(lab.folder.path(), "study.toml").replace("duration_s = 600", "duration_s = 0.3");
    save(lab.folder.path(), "study.toml", shorter);
    let resumed = json(eigendrive().args(lab.words("out")).arg("--headless"));
    assert!(
        resumed["trials"][0]["new"] == false
            && resumed["trials_left"] == 0
            && lab.trial("out", "02-b-take-2").is_dir(),
        "{resumed}"
    );
    assert!([&first, &second].map(|trial| read(trial, "log.csv")) == logs);
    json(eigendrive().arg("report").arg(lab.folder.path().join("out")));
    assert!(read(lab.folder.path(), "out/summary.csv").contains("P1,2,b,false,interrupted"));
}

#[test]
fn users_text_stays_text_in_paths_tables_and_the_report() {
    let lab = Lab::on_street(
        "name = '<i>'\n[[condition]]\nname = '=1+1,\"<b>/../x'\n[[question]]\nname = '<u>'\ntext = '?'\nscale = [1, 5]\n",
    );
    for id in ["../x", "=1+1", "<b>"] {
        assert_eq!(
            eigendrive()
                .arg("run")
                .arg(&lab.design)
                .args(["--participant", id])
                .output()
                .unwrap()
                .status
                .code(),
            Some(2)
        );
    }
    json(&mut lab.run("out"));
    assert!(lab.trial("out", "01--1-1---b-----x").is_dir());
    json(eigendrive().arg("report").arg(lab.folder.path().join("out")));
    let page = read(lab.folder.path(), "out/report.html");
    assert!(
        ["<b>", "<i>", "<u>", "<script", "src=", "href="].iter().all(|live| !page.contains(live))
            && page.contains("&lt;b&gt;")
            && page.matches("<svg").count() > 4
    );
    let row = csv::Reader::from_path(lab.folder.path().join("out/summary.csv"))
        .unwrap()
        .into_records()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(&row[3], "'=1+1,\"<b>/../x");
}

#[test]
fn a_pads_drive_replays_exactly_and_pulling_it_out_pauses_the_trial() {
    let events = "[[condition.event]]\nwhen.time_s = 1\nlead_brakes = {}\n[[condition.event]]\nwhen.time_s = 3\nmarker = 'unplug'\n";
    let lab = Lab::on_street(&format!(
        "[[condition]]\nname = 'a'\nlead = {{ speed_kmh = 9 }}\nduration_s = 60\n{events}"
    ));
    let mut command = isolated("python3");
    command
        .arg(script("virtual_gamepad.py"))
        .arg(save(lab.folder.path(), "pad.txt", ""))
        .arg("python3")
        .arg(script("live_gamepad.py"));
    assert!(
        command
            .args(["0.3", BINARY])
            .args(lab.words("out"))
            .arg("--headless")
            .output()
            .unwrap()
            .status
            .success()
    );
    let trial = lab.trial("out", "01-a");
    assert!(
        number(&measure(&trial), "brake_reaction_s") > 0.29
            && largest(&column(&trial.join("log.csv"), "speed_mps")) > 0.1
    );
    assert!(
        time_of(&trial, "device_lost") == time_of(&trial, "pause")
            && read(&trial, "outcome.json").contains("interrupted")
    );
    assert_eq!(json(eigendrive().arg("replay").arg(&trial).arg("--headless"))["identical"], true);
    save(&trial, "inputs.csv", "step,steer,throttle,brake\n1,0,1,0\n");
    let output = eigendrive().arg("replay").arg(&trial).arg("--headless").output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("do not give the recorded log")
    );
}

#[test]
fn another_tools_log_is_measured_for_what_its_columns_allow() {
    let folder = tempdir().unwrap();
    let rows = (0..=600)
        .map(|at| f64::from(at) / 10.0)
        .map(|t| format!("{t};{};NA;x\r\n", (std::f64::consts::TAU * t / 10.0).sin()).replace('.', ","));
    let log = save(
        folder.path(),
        "other.csv",
        format!("\u{feff}Time_s;Lane_Offset_m;speed_mps;driver\r\n{}", rows.collect::<String>()),
    );
    let measures = json(eigendrive().arg("measure").arg(&log).args(["--lane-width", "4"]));
    assert!(
        (number(&measures, "sdlp_m") - 0.5f64.sqrt()).abs() < 1e-5
            && measures["lane_departures"] == 0.0
            && measures.get("min_ttc_s").is_none(),
        "{measures}"
    );
    refuses(
        eigendrive().arg("measure").arg(save(folder.path(), "bad.csv", "time_s,brake\n2,0\n1,0\n")),
        &["bad.csv", "line 3", "backwards"],
    );
}

#[test]
fn a_replay_is_filmed_with_its_lead_car_its_fog_and_its_mirrors() {
    let lab = Lab::on_street(
        "route.start_speed_kmh = 10\n[[condition]]\nname = 'a'\nduration_s = 1\n[[condition]]\nname = 'b'\nduration_s = 1\nlead = { speed_kmh = 10, gap_m = 5 }\nmirrors = false\n[[condition]]\nname = 'c'\nduration_s = 1\nfog_m = 8\n",
    );
    json(&mut lab.run("out"));
    let [plain, led, foggy] = ["01-a", "02-b", "03-c"].map(|name| {
        let [video, frame] = ["a.mp4", "a.png"].map(|file| lab.folder.path().join(file));
        assert_eq!(
            json(
                eigendrive()
                    .arg("replay")
                    .arg(lab.trial("out", name))
                    .args(["--to", "0.1", "--size", "640,360", "-o"])
                    .arg(&video)
            )["frames"],
            3
        );
        assert!(
            isolated("ffmpeg")
                .args(["-v", "error", "-y", "-i"])
                .arg(video)
                .args(["-frames:v", "1"])
                .arg(&frame)
                .status()
                .unwrap()
                .success()
        );
        crate::scene::load(frame)
    });
    let alike_db = |other: &image::RgbImage, [x, y, width, height]: [u32; 4]| {
        let [a, b] =
            [&plain, other].map(|picture| image::imageops::crop_imm(picture, x, y, width, height).to_image());
        crate::scene::psnr_db(&a, &b)
    };
    let [ahead, mirror, wall] = [[310, 195, 60, 50], [400, 12, 130, 34], [10, 20, 150, 150]];
    assert!(alike_db(&led, ahead) < 22.0 && alike_db(&led, mirror) < 22.0 && alike_db(&led, wall) > 30.0);
    assert!(
        foggy[(320, 150)].0.iter().all(|channel| (185..220).contains(channel))
            && alike_db(&foggy, wall) < 18.0
    );
}
