use std::path::Path;

use eigendrive_core::table::Table;
use tempfile::{TempDir, tempdir};

use super::*;
use crate::Command;
use crate::experiment::{AutomationState, Card, Manifest, Replay};

fn street() -> Scene {
    Scene::open(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/frozen/v3.street")).unwrap()
}

/// A person's run of an experiment, in a folder of its own.
struct Run {
    folder: TempDir,
    study: Study,
}

impl Run {
    fn new(text: &str) -> Self {
        let folder = tempdir().unwrap();
        std::fs::write(folder.path().join("a.toml"), format!("route.length_m = 8\n{text}")).unwrap();
        Self::open(folder)
    }

    fn open(folder: TempDir) -> Self {
        let progress = Progress::default();
        let experiment = Experiment::read(&folder.path().join("a.toml"), None, &progress).unwrap();
        let config = RunConfig {
            participant: "1".parse().unwrap(),
            folder: folder.path().into(),
            scene: street(),
            on_autopilot: false,
            has_screens: true,
            telemetry: None,
        };
        let mut study = Study::open(experiment, config, &progress).unwrap();
        while matches!(study.hud().card, Some(Card::Text(..))) {
            study.handle(StudyInput::Proceed).unwrap();
        }
        let mut run = Self { folder, study };
        run.hold(Controls::default(), 1);
        run
    }

    fn hold(&mut self, controls: Controls, steps: usize) {
        (0..steps).for_each(|_| self.study.step(controls, 0.0, None).unwrap());
    }

    fn answer(&mut self, text: &str) {
        let inputs = text.chars().map(StudyInput::Answer).chain([StudyInput::Proceed]);
        inputs.for_each(|input| self.study.handle(input).unwrap());
    }

    fn trial(&self) -> PathBuf {
        self.folder.path().join("1/01-a")
    }

    fn replays_exactly(&mut self) -> bool {
        self.study.close("interrupted").unwrap();
        let manifest = Manifest::read(&self.trial()).unwrap();
        let mut replay = Replay::open(&self.trial(), manifest, street(), &Progress::default()).unwrap();
        replay.seek(u64::MAX).is_ok() && replay.steps() > 0 && replay.mismatch().is_none()
    }
}

#[test]
fn answers_of_every_kind_survive_a_crash_and_are_scored() {
    let mut run = Run::new(
        r#"
        condition = [{ name = "a", duration_s = 0.01, questions = ["why", "lane", "tlx"] }]
        questionnaire = [{ name = "tlx", text.mental = "Denken?" }]
        question = [{ name = "why", text = "?", kind = "text" }, { name = "lane", text = "?", choices = ["L", "R"] }]
        "#,
    );
    run.hold(Controls::default(), 3);
    ["=too \"fast\", 怖い", "2"].into_iter().for_each(|text| run.answer(text));
    let mut run = Run::open(run.folder);
    assert!(matches!(run.study.hud().card, Some(Card::Question(question, ..)) if question.text == "Denken?"));
    ["10", "20", "30", "40", "50", "60"].into_iter().for_each(|text| run.answer(text));
    run.hold(Controls::default(), 1);
    let outcome = Outcome::read(&run.trial()).unwrap();
    assert_eq!([&outcome.answers["why"], &outcome.answers["lane"]], ["=too \"fast\", 怖い", "R"]);
    assert!(outcome.scores["tlx"] == 35.0 && outcome.ratings["lane"] == Some(2), "{outcome:?}");
}

#[test]
fn a_remote_request_is_taken_over_by_the_wheel_with_both_controls_logged_and_replays() {
    let mut run = Run::new(
        r#"
        [[condition]]
        name = "a"
        automation = {}
        event = [{ name = "help", when.remote = true, take_over = {}, code = 7 }]
        "#,
    );
    let wheel = |wheel_deg| Controls { wheel_deg: Some(wheel_deg), ..Controls::default() };
    run.hold(wheel(20.0), 30);
    run.study.handle(StudyInput::Fire("help".into())).unwrap();
    run.hold(wheel(21.0), 60);
    assert!(matches!(run.study.hud().automation, Some((AutomationState::Requesting, _))));
    run.hold(wheel(23.0), 10);
    let events = run.study.take_events();
    let row = |kind| &events.iter().find(|(_, row)| row.kind == kind).unwrap().1;
    assert!(row("trigger").code == Some(7) && row("take_over").name == "wheel");
    assert!((row("take_over").value.unwrap() - 0.5).abs() < 1e-9 && run.study.take_cues().len() == 1);
    run.study.command(Command::NextMode).unwrap();
    run.hold(wheel(23.0), 10);
    assert!(run.replays_exactly());
    let log = Table::read_log(&run.trial().join("log.csv"), &[]).unwrap();
    let rows: Vec<_> = log.rows().collect();
    let cells =
        |at: usize| ["automation", "driver_wheel_deg", "driver_throttle"].map(|name| rows[at].text(name));
    assert_eq!(
        [cells(80), cells(95), cells(105)],
        [["2", "21.000", "0.0000"], ["0", "23.000", "0.0000"], ["1", "23.000", "0.0000"]]
    );
    assert!(
        rows[80].text("automation_throttle") == rows[80].text("throttle")
            && rows[95].text("automation_throttle").is_empty()
    );
}

#[test]
fn two_tasks_run_at_once_with_a_button_each() {
    let mut run = Run::new(
        r#"
        [[condition]]
        name = "a"
        drt = true
        drt_sense = "heard"
        nback = { sense = "seen", from_s = 4.5, button = "indicator" }
        "#,
    );
    run.hold(Controls::default(), 601);
    assert!(run.study.hud().digit.is_some() && !run.study.hud().stimulus);
    assert!(matches!(run.study.take_cues()[..], [Cue { kind: "stimulus", .. }]));
    run.study.take_events();
    for (command, kind) in [(Command::Indicate(1), "nback_response"), (Command::Respond, "response")] {
        run.study.command(command).unwrap();
        run.hold(Controls::default(), 1);
        assert!(matches!(&run.study.take_events()[..], [(_, row)] if row.kind == kind));
    }
    assert!(run.study.trial.simulation.state().indicator == 0 && run.replays_exactly());
}
