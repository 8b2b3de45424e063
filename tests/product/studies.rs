//! What keeps a study's data right: answers, designs, missed events, resuming, replays and warnings.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::experiments::read;
use crate::program::{BINARY, Running, eigendrive, eventually, json, number, refuses, succeeds};
use crate::tmux::Terminal;
use crate::village::save;
use crate::window::Desktop;

const ROUTE: &str =
    "scene = 'road.world'\nroute = { start = [48.0, 9.002], heading_deg = 90, length_m = 400 }\n";
const SHORT: &str = "[[condition]]\nname = 'a'\nduration_s = 0.3\n";
const QUESTIONS: &str = "[[question]]\nname = 'load'\ntext = 'Load?'\nscale = [0, 20]\n\
    [[question]]\nname = '-mood'\ntext = 'Mood?'\nscale = [-10, 10]\n";

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/study").join(name)
}

/// A folder with a straight road's world and an experiment in it, where commands are run.
struct Site(TempDir);

impl Site {
    fn new(design: &str) -> Self {
        static ROAD: LazyLock<Vec<u8>> = LazyLock::new(|| {
            let folder = tempdir().unwrap();
            let world = folder.path().join("road.world");
            json(eigendrive().arg("build").arg(case("road_none.osm")).arg("-o").arg(&world));
            std::fs::read(world).unwrap()
        });
        let site = Self(tempdir().unwrap());
        save(site.0.path(), "road.world", &*ROAD);
        site.design(design);
        site
    }

    fn design(&self, text: &str) {
        save(self.0.path(), "s.toml", format!("{ROUTE}{text}"));
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        read(self.0.path(), name)
    }

    fn edit(&self, name: &str, change: impl Fn(&str) -> String) {
        let changed = change(&self.read(name));
        assert_ne!(changed, self.read(name));
        std::fs::write(self.path(name), changed).unwrap();
    }

    fn command(&self, line: &str) -> Command {
        let mut command = eigendrive();
        command.current_dir(&self.0).args(line.split(' '));
        command
    }

    /// The figures and the warnings.
    fn run(&self, line: &str) -> (Value, Vec<String>) {
        let (figures, complaints) = succeeds(&mut self.command(line));
        (figures, complaints.lines().filter(|line| line.starts_with("warning")).map(String::from).collect())
    }

    fn pilot(&self, participant: &str) -> (Value, Vec<String>) {
        self.run(&format!("run s.toml --participant {participant} --autopilot --headless"))
    }

    fn rebuild_with_the_road_moved(&self) {
        save(self.0.path(), "moved.osm", read(&case(""), "road_none.osm").replace("48.00000", "48.00002"));
        self.run("build moved.osm -o road.world");
    }

    fn console(&self) -> Terminal {
        let [design, results] =
            ["s.toml", "results"].map(|name| self.path(name).to_str().unwrap().to_owned());
        Terminal::run(&[BINARY, "run", &design, "--participant", "P1", "-o", &results])
    }

    fn outcome(&self, trial: &str) -> Value {
        serde_json::from_str(&self.read(&format!("results/{trial}/outcome.json"))).unwrap_or_default()
    }

    fn summary(&self, column: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path("results/summary.csv")).unwrap();
        let at = reader.headers().unwrap().iter().position(|name| name == column).unwrap();
        reader.records().map(|row| row.unwrap()[at].to_owned()).collect()
    }
}

/// There is a warning for each of the texts, in their order, and no other.
#[track_caller]
fn warns(warnings: &[String], texts: &[&str]) {
    let is_each_there = warnings.iter().zip(texts).all(|(warning, text)| warning.contains(text));
    assert!(warnings.len() == texts.len() && is_each_there, "{texts:?} in {warnings:#?}");
}

#[test]
fn the_console_takes_whole_numbers_and_a_run_stopped_at_the_questions_asks_only_the_rest() {
    for is_killed in [false, true] {
        let site = Site::new(&format!("{SHORT}{QUESTIONS}"));
        let terminal = site.console();
        terminal.press(&[], "Drive 1 of 1");
        terminal.press(&["Enter"], "Load? (0 to 20): ?");
        terminal.press(&["2", "5", "Enter"], "25 is not on the scale");
        terminal.press(&["BSpace", "BSpace", "1", "5", "Enter"], "Mood?");
        if is_killed {
            let pid = read(terminal.0.path(), "pid");
            assert!(
                Command::new("sh").args(["-c", &format!("kill -KILL {pid}")]).status().unwrap().success()
            );
        } else {
            terminal.press(&["C-c"], "ended with");
        }
        let log = site.read("results/P1/01-a/log.csv");
        let terminal = site.console();
        terminal.press(&[], "Mood? (-10 to 10): ?");
        terminal.press(&["-", "1", "0", "Enter"], "Thank you");
        terminal.ends_cleanly(&["Enter"]);
        let outcome = site.outcome("P1/01-a");
        assert_eq!(outcome["ratings"], serde_json::json!({ "load": 15, "-mood": -10 }));
        assert!(outcome["outcome"] == "completed" && outcome["ended_by"] == "time", "{outcome}");
        assert!(
            site.path("results/P1").read_dir().unwrap().count() == 1
                && site.read("results/P1/01-a/log.csv") == log
        );
        assert_eq!(site.run("replay results/P1/01-a --headless").0["identical"], true);
    }
}

#[test]
fn the_window_takes_whole_numbers() {
    let site = Site::new(&format!("{SHORT}{QUESTIONS}"));
    let desktop = Desktop::start();
    let mut command = site.command("run s.toml --participant P1 --no-tui --max-fps 2");
    let _running = Running::start(command.env("DISPLAY", &desktop.display));
    desktop.window();
    // Keys that come before their screen are not heard, so each group is pressed until it is.
    let erase = "BackSpace ".repeat(6);
    for (keys, row) in
        [("", ",end,time,"), ("1 5 7 BackSpace ", ",rating,load,"), ("minus 1 0 ", ",rating,'-mood,")]
    {
        eventually(
            || row.to_owned(),
            || {
                let has_come = || site.read("results/P1/01-a/events.csv").contains(row).then_some(());
                has_come().or_else(|| {
                    desktop.xdotool(&format!("key {erase}{keys}Return sleep 0.5")).and(has_come())
                })
            },
        );
    }
    let ratings = eventually(|| "the outcome".into(), || site.outcome("P1/01-a").get("ratings").cloned());
    assert_eq!(ratings, serde_json::json!({ "load": 15, "-mood": -10 }));
}

#[test]
fn two_designs_are_never_pooled_and_a_file_that_is_only_saved_otherwise_is_one_design() {
    let design = format!("{SHORT}lead = {{ speed_kmh = 50, time_gap_s = 1.2 }}\n{QUESTIONS}");
    let site = Site::new(&design);
    site.pilot("P1");
    site.edit("s.toml", |text| {
        format!("\u{feff}# A note.\n{text}").replace('\n', "\r\n").replace("'road", "'./road")
    });
    warns(&site.pilot("P2").1, &[]);
    save(site.0.path(), "car.toml", "mass_kg = 1200");
    for (participant, changed, key) in [
        ("P3", design.replace("1.2", "3.0"), "condition"),
        ("P4", design.replace("[0, 20]", "[1, 7]"), "question"),
        ("P5", format!("car = 'car.toml'\n{design}"), "car"),
    ] {
        site.design(&changed);
        let warnings = site.pilot(participant).1;
        warns(&warnings, &["of another design"]);
        warns(&warnings, &[key]);
    }
    site.design(&design);
    site.rebuild_with_the_road_moved();
    site.pilot("P6");
    warns(
        &site.run("report results").1,
        &["5 designs, with a difference in: car, condition, question, the scene's file"],
    );
    assert_eq!(site.summary("design"), ["1", "1", "2", "3", "4", "5"]);
    let page = site.read("results/report.html");
    assert!(
        page.contains("design 2, autopilot</h1><p>Participants: 1.") && page.contains("Participants: 2.")
    );
}

#[test]
fn the_autopilot_neither_stands_in_for_a_person_nor_is_pooled_with_one() {
    let site = Site::new(SHORT);
    site.pilot("P1");
    let (figures, warnings) = site.run("run s.toml --participant P1 --headless");
    assert_eq!(figures["trials"][0]["new"], true);
    warns(&warnings, &["1 trial that the autopilot drove"]);
    assert_eq!(site.pilot("P1").0["trials"][0]["new"], false);
    warns(&site.run("report results").1, &["the autopilot drove 1 of the 2 trials"]);
    assert_eq!(site.read("results/report.html").matches("Trials: 1,").count(), 2);
}

#[test]
fn events_that_do_not_take_place_are_counted() {
    let events = [
        "name = '=fires'\nwhen.time_s = 0.1\nmarker = 'm'",
        "name = 'fast'\nwhen.speed_above_kmh = 90\nlead_brakes = {}",
        "name = 'slow lead'\nwhen.time_s = 0.1\nlead_brakes = { to_kmh = 40 }",
        "name = 'late cut'\nwhen.time_s = 0.2\ncut_in = {}",
    ];
    let events = events.map(|event| format!("[[condition.event]]\n{event}\n")).concat();
    let site = Site::new(&format!("{SHORT}lead = {{ speed_kmh = 50 }}\n{events}"));
    warns(&site.pilot("P1").1, &["3 events never fired"]);
    let outcome = site.outcome("P1/01-a");
    assert!(outcome["events_missed"] == 3 && outcome["missed_events"][0] == "fast", "{outcome}");
    // Outcomes did not always have the count.
    site.edit("results/P1/01-a/outcome.json", |text| text.replace("missed", "other"));
    warns(&site.run("report results").1, &["in 1 trial (P1/01-a), an event never fired"]);
    assert_eq!(site.summary("events_missed"), ["3"]);
}

#[test]
fn a_replay_fails_if_its_log_or_its_world_has_changed() {
    let site = Site::new(SHORT);
    site.pilot("P1");
    let fails = |cause: &str| {
        let output = site.command("replay results/P1/01-a --headless --json").output().unwrap();
        let complaints = String::from_utf8_lossy(&output.stderr);
        assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["identical"], false);
        assert!(output.status.code() == Some(1) && complaints.contains(cause), "{complaints}");
    };
    let name = "results/P1/01-a/log.csv";
    let log = site.read(name);
    for (changed, cause) in [
        (log.replace("0.100000,", "0.100001,"), "from 0.100 s on"),
        (log.trim_end().rsplit_once('\n').unwrap().0.to_owned(), "35 rows, and the trial had 36"),
        (log.replace("throttle,brake", "brake,throttle"), "header"),
    ] {
        site.edit(name, |_| changed.clone());
        fails(cause);
    }
    site.edit(name, |_| log.trim_end().replace('\n', "\r\n"));
    assert_eq!(site.run("replay results/P1/01-a --headless").0["identical"], true);
    site.rebuild_with_the_road_moved();
    fails("road.world is not the very file");
}

#[test]
fn a_trial_replays_after_it_has_moved_with_its_world() {
    let site = Site::new(SHORT);
    site.pilot("P1");
    std::fs::create_dir(site.path("archive")).unwrap();
    for name in ["results", "road.world"] {
        std::fs::rename(site.path(name), site.path("archive").join(name)).unwrap();
    }
    let replays = || {
        let (figures, warnings) = site.run("replay archive/results/P1/01-a --headless");
        assert!(figures["identical"] == true && warnings.is_empty(), "{warnings:?}");
    };
    replays();
    site.rebuild_with_the_road_moved();
    replays();
    ["road.world", "archive/road.world"]
        .iter()
        .for_each(|name| std::fs::remove_file(site.path(name)).unwrap());
    refuses(&mut site.command("replay archive/results/P1/01-a --headless"), &["road.world", "--scene"]);
}

#[test]
fn a_lead_car_has_its_time_gap_at_the_onset() {
    for (speed_kmh, time_gap_s) in [(50, 1.2), (50, 2.8), (30, 2.0), (70, 1.5)] {
        let site = Site::new(&format!(
            "autopilot.speed_kmh = {speed_kmh}\n[[condition]]\nname = 'a'\nlead = {{ speed_kmh = {speed_kmh}, time_gap_s = {time_gap_s} }}\n\
             [[condition.event]]\nwhen.distance_m = 120\nlead_brakes = {{}}\nend = true\n"
        ));
        site.pilot("P1");
        let measures = site.run("measure results/P1/01-a").0;
        assert!((number(&measures, "onset_time_gap_s") / time_gap_s - 1.0).abs() < 0.05, "{measures}");
        assert_eq!(measures["reactions"][0]["time_gap_s"], measures["onset_time_gap_s"]);
    }
}

#[test]
fn a_study_goes_on_with_the_gap_control_that_it_began_with() {
    let site = Site::new(&format!("{SHORT}lead = {{ speed_kmh = 50, time_gap_s = 2 }}\n"));
    site.pilot("P1");
    site.edit("results/P1/01-a/manifest.json", |text| text.replace("gap_control", "unknown"));
    warns(&site.pilot("P2").1, &["goes on with it"]);
    assert!(site.read("results/P2/01-a/manifest.json").contains("\"feedback\""));
    assert_eq!(site.run("report results").0["designs"], 1);
}

#[test]
fn a_collision_says_what_was_hit() {
    let site = Site::new(
        "autopilot = { reaction_s = 5, time_gap_s = 0.3 }\ntrial.duration_s = 9\n\
         [[condition]]\nname = 'a'\nlead = { speed_kmh = 50, gap_m = 6 }\n[[condition.event]]\nwhen.time_s = 5\nlead_brakes = {}\n\
         [[condition]]\nname = 'b'\n[[condition.event]]\nwhen.time_s = 5\npedestrian = { ahead_m = 16 }\n",
    );
    site.pilot("P1");
    assert!(site.read("results/P1/01-a/events.csv").contains(",collision,scripted car,"));
    site.run("report results");
    assert_eq!(site.summary("collided_with"), ["scripted car", "pedestrian"]);
}

#[test]
fn check_refuses_an_event_that_can_do_nothing_and_needs_no_demo_for_it() {
    let site = Site::new(SHORT);
    let check = |text: &str| {
        save(site.0.path(), "demo.toml", text);
        let mut command = site.command("run demo.toml --check");
        command.env("EIGENDRIVE_CACHE", site.path("cache"));
        command
    };
    let design =
        |rest: &str| format!("route.length_m = 300\n[[condition]]\nname = 'a'\nduration_s = 20\n{rest}");
    let lead = "lead = { speed_kmh = 50 }\n";
    for (rest, cause) in [
        (format!("{lead}event = [{{ when.time_s = 1, lead_brakes.to_kmh = 60 }}]"), "no faster than to_kmh"),
        (format!("{lead}event = [{{ when.time_s = 1, lead_brakes.to_kmh = 50 }}]"), "no faster than to_kmh"),
        ("event = [{ when.time_s = 1, cut_in.speed_kmh = 30 }, { when.time_s = 9, lead_brakes.to_kmh = 40 }]".into(), "to_kmh"),
        ("event = [{ when.distance_m = 400, end = true }]".into(), "past the route's end"),
    ] {
        refuses(&mut check(&design(&rest)), &["demo.toml", "line ", cause]);
    }
    for (rest, cause) in [
        (
            "event = [{ when.time_s = 15, marker = 'm' }, { when = { after = 'event 1', delay_s = 6 }, end = true }]",
            "after the trial's end",
        ),
        (
            "event = [{ when.time_s = 1, end = true }, { when = { after = 'event 1', delay_s = 1 }, marker = 'm' }]",
            "ends the trial",
        ),
        ("event = [{ when.ttc_below_s = 2, end = true }]", "nobody is ever ahead"),
        ("event = [{ when.distance_m = 90, pedestrian.at_m = 80 }]", "passed the pedestrian"),
    ] {
        let (_, complaints) = succeeds(&mut check(&design(rest)));
        assert!(
            complaints.contains("an event cannot take place") && complaints.contains(cause),
            "{complaints}"
        );
    }
    refuses(&mut check(SHORT), &["no end"]);
    let (figures, complaints) = succeeds(&mut check(&design(lead)));
    assert!(
        figures["ok"] == true && figures["routes_checked"] == false && complaints.contains("not checked")
    );
    assert!(!site.path("cache").exists());
}

#[test]
fn an_experiment_and_its_car_warn_of_what_is_unused_or_assumed() {
    let site = Site::new(SHORT);
    warns(&site.run("run s.toml --check").1, &[]);
    save(site.0.path(), "bus.toml", "mass_kg = 12000\npower_kw = 200\ngears = [3, 8]");
    site.design(&format!(
        "car = 'bus.toml'\n{SHORT}questions = ['load']\nroute.length_m = 50\n\
         [[condition]]\nname = 'b'\nquestions = []\nroute = {{ start = [48.0003, 9.002], length_m = 50 }}\n{QUESTIONS}"
    ));
    let expected = [
        "give yaw_inertia_kg_m2, torque_nm",
        "gears",
        "in 2 places, a setting is not used: line 8",
        "m from `start`",
    ];
    warns(&site.run("run s.toml --check").1, &expected);
    warns(
        &site.run("drive road.world --headless --autopilot --seconds 0.1 --car bus.toml").1,
        &expected[..2],
    );
}

#[test]
fn blind_pressing_is_counted_and_flagged() {
    let (measures, complaints) = succeeds(eigendrive().arg("measure").arg(case("blind-pressing.csv")));
    assert!(measures["drt_extra_presses"] == 92.0 && measures["drt_flagged"] == 1.0, "{measures}");
    assert!(complaints.contains("92 extra presses for 30 stimuli"));
}

#[test]
fn another_tools_log_warns_once_of_each_thing_that_is_assumed_or_left_out() {
    let site = Site::new(SHORT);
    let rows = (0..100).filter(|at| !(60..80).contains(at)).map(|at| {
        let speed = if at == 5 { "#N/A" } else { "10" };
        let gap_m = if at < 10 { -1 } else { 20 };
        let brake = if at < 28 { 1 } else { 60 };
        format!("{},{speed},{gap_m},8,{brake},{:?},FALSE,36\n", f64::from(at) / 10.0, f64::from(at == 20))
    });
    let header = "time_s,speed_mps,lead_gap_m,lead_speed_mps,brake,event,collision,speed_kmh";
    save(site.0.path(), "other.csv", format!("{header}\n{}10.0,1", rows.collect::<String>()));
    let (measures, warnings) = site.run("measure other.csv --event 50");
    let expected = [
        "cut off",
        "speed_kmh",
        "1 of speed_mps",
        "1 gap of 2.1 s",
        "percent",
        "in 10 rows",
        "--lead-length 4.5 for 70 rows",
        "1 onset",
    ];
    warns(&warnings, &expected);
    for (key, value) in
        [("mean_speed_mps", 10.0), ("min_ttc_s", 10.0), ("brake_reaction_s", 0.8), ("collisions", 0.0)]
    {
        assert_eq!(number(&measures, key), value, "{key}");
    }
    warns(&site.run("measure other.csv --lead-length 4.5").1, &expected[..6]);
    site.pilot("P1");
    warns(&site.run("measure results/P1/01-a").1, &[]);
}
