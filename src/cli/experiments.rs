//! `run`, `measure`, `replay` and `report`, with their flags.

use std::net::SocketAddr;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use eigendrive_cockpit::CameraMode;
use eigendrive_core::store::write_file;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_reconstruct::capture::is_video;
use eigendrive_sim::experiment::measures::{Assumptions, Measures, Series};
use eigendrive_sim::experiment::{Overview, Participant, Study, Telemetry, counted, report};
use eigendrive_sim::log::HEADER;
use serde_json::{Value, json};

use super::console::{print, tell, watch};
use super::flags::{number, numbers};
use super::fronts::{Fronts, Showing};
use crate::interrupt;
use crate::jobs::queue::Outcome;
use crate::session::trials::{self, Appointment};
use crate::session::{Activity, Plan, ReplayPlayer, Session, Status};
use crate::tui::{Catalogue, Opening};

#[derive(Args)]
pub struct Run {
    /// The experiment file, in TOML
    experiment: PathBuf,
    /// The participant's id. The number in it selects the order of conditions
    #[arg(long, value_name = "ID", required_unless_present = "check")]
    participant: Option<Participant>,
    /// Each participant gets a folder in this one
    #[arg(short, long, value_name = "FOLDER", default_value = "results")]
    output: PathBuf,
    /// Let the autopilot drive instead of a participant. With --headless it runs as fast as it can
    #[arg(long)]
    autopilot: bool,
    /// Leave out the instructions and the questions, and go from trial to trial
    #[arg(long)]
    no_screens: bool,
    /// Only look for mistakes in the file
    #[arg(long)]
    check: bool,
    /// Stream telemetry and markers as JSON; a bare port is on this machine
    #[arg(long, value_name = "[HOST:]PORT", value_parser = Telemetry::address)]
    udp: Option<SocketAddr>,
    #[command(flatten)]
    showing: Showing,
}

#[derive(Args)]
pub struct Measure {
    /// Trial folders, or CSV logs from eigendrive or another tool
    #[arg(required = true, value_name = "LOG.csv")]
    logs: Vec<PathBuf>,
    /// The lane width, for a log with no lane_width_m column [default: 3.5]
    #[arg(long, value_name = "M", value_parser = number(1.0..=20.0))]
    lane_width: Option<f64>,
    /// The car's width, for a log with no car_width_m column [default: 1.8]
    #[arg(long, value_name = "M", value_parser = number(0.0..=5.0))]
    car_width: Option<f64>,
    /// The lead car's length, for a log with no lead_length_m column [default: 4.5]
    #[arg(long, value_name = "M", value_parser = number(0.0..=50.0))]
    lead_length: Option<f64>,
    /// An onset to take reaction times from, besides those in the column `event`
    #[arg(long, value_name = "TIME_S", value_parser = number(-1e15..=1e15))]
    event: Vec<f64>,
}

#[derive(Args)]
pub struct Replay {
    /// One trial's folder
    trial: PathBuf,
    /// Write a video instead of showing it
    #[arg(short, long, value_name = "VIDEO")]
    output: Option<PathBuf>,
    /// Write the log that the recorded inputs give
    #[arg(long, value_name = "CSV", conflicts_with = "output")]
    log: Option<PathBuf>,
    /// The camera's viewpoint
    #[arg(long, value_parser = super::choices::camera_mode(), default_value = "driver")]
    camera: CameraMode,
    /// Start at this time
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = number(0.0..=1e6))]
    from: f64,
    /// End the video at this time
    #[arg(long, value_name = "S", requires = "output", value_parser = number(0.0..=1e6))]
    to: Option<f64>,
    /// The video's size in pixels
    #[arg(long, value_name = "W,H", default_value = "1280,720", value_parser = numbers::<2>)]
    size: [f64; 2],
    /// The street or world that was driven, if it has moved
    #[arg(long, value_name = "FILE")]
    scene: Option<PathBuf>,
    #[command(flatten)]
    showing: Showing,
}

impl Run {
    /// It breaks with the result if the file was only to be checked. `is_seen` tells whether there is a window or a terminal UI.
    fn open(self, is_seen: bool, progress: &Progress) -> Result<ControlFlow<Figures, (Box<Study>, Plan)>> {
        let (Some(participant), false) = (self.participant, self.check) else {
            let routes_checked = trials::check(&self.experiment, progress)?;
            return Ok(Break(figures(json!({ "ok": true, "routes_checked": routes_checked }))));
        };
        let (mut plan, telemetry) = (self.showing.plan()?, self.udp.map(Telemetry::open).transpose()?);
        let has_screens = is_seen && !self.no_screens;
        let appointment = Appointment {
            participant,
            folder: self.output,
            on_autopilot: self.autopilot,
            has_screens,
            telemetry,
        };
        let (study, displays) = trials::study(&self.experiment, appointment, progress)?;
        plan.displays = displays.filter(|_| self.showing.displays.is_none()).unwrap_or(plan.displays);
        Ok(Continue((Box::new(study), Plan { unattended: self.autopilot && !is_seen, ..plan })))
    }
}

pub fn run(flags: Run, catalogue: Catalogue) -> Result<Figures> {
    let (fronts, opening) =
        (Fronts::find(&flags.showing), Opening::new(catalogue, vec![flags.experiment.clone()]));
    if fronts.are_absent() && !flags.autopilot && !flags.check {
        tell(
            "note",
            "with no window or terminal UI, there are no instructions or questions, and only a pad can drive",
        );
    }
    let is_seen = !fronts.are_absent();
    let (study, plan) = match watch(move |progress| flags.open(is_seen, progress))? {
        Break(checked) => return Ok(checked),
        Continue(opened) => opened,
    };
    let (before, plan) = (Arc::clone(&study.overview), Plan { ends_with_study: true, ..plan });
    let all = trials_done(
        &before,
        fronts.run(plan, opening, |session| session.begin(Activity::Study(study), None))?,
        |warning| tell("warning", warning),
    )?;
    if all["trials_left"] != 0 {
        tell(
            "note",
            format!("{} trials are not complete; the same command takes them up again", all["trials_left"]),
        );
    }
    if interrupt::requested() { Err(Error::Cancelled) } else { Ok(all) }
}

/// `run` from within the terminal UI.
pub fn run_errand(flags: Run, progress: &Progress) -> Result<Outcome> {
    let is_seen = !flags.showing.headless;
    let (study, plan) = match flags.open(is_seen, progress)? {
        Break(checked) => return Ok(Outcome::Figures(checked)),
        Continue(opened) => opened,
    };
    if is_seen {
        return Ok(Outcome::Activity(Activity::Study(study), Box::new(plan)));
    }
    progress.begin("Driving the trials", 0);
    let (before, plan) = (Arc::clone(&study.overview), Plan { ends_with_study: true, ..plan });
    let status = Session::unwatched(plan, Activity::Study(study), progress)?;
    trials_done(&before, status, |warning| progress.warn(warning)).map(Outcome::Figures)
}

fn trials_done(before: &Overview, status: Status, warn: impl Fn(String)) -> Result<Figures> {
    let overview = status.study.ok_or(Error::Cancelled)?;
    overview.missed_events().into_iter().for_each(warn);
    let trials = overview.slots.iter().zip(&before.slots).map(|(slot, before)| {
        let folder = slot.folder.as_ref().map(|folder| folder.to_string_lossy());
        json!({ "condition": slot.name, "outcome": slot.outcome, "new": slot.folder != before.folder, "folder": folder, "events_missed": slot.missed_events.len() })
    });
    Ok(figures(json!({
        "participant": overview.participant,
        "output": overview.folder.to_string_lossy(),
        "trials_left": overview.slots.iter().filter(|slot| !slot.is_complete()).count(),
        "trials": trials.collect::<Vec<_>>(),
    })))
}

impl Measure {
    fn assumptions(&self) -> Assumptions {
        let usual = Assumptions::default();
        Assumptions {
            lane_width_m: self.lane_width.unwrap_or(usual.lane_width_m),
            car_width_m: self.car_width.unwrap_or(usual.car_width_m),
            lead_length_m: self.lead_length.unwrap_or(usual.lead_length_m),
            events_s: self.event.clone(),
        }
    }

    /// All that was assumed or left out of a log, or casts doubt on its measures.
    fn remarks(&self, log: &Series, measures: &Measures) -> Vec<String> {
        let mut remarks = log.remarks.clone();
        let usual = Assumptions::default();
        let sizes = [
            ("lane_offset_m", "lane_width_m", "--lane-width", self.lane_width, usual.lane_width_m),
            ("lane_offset_m", "car_width_m", "--car-width", self.car_width, usual.car_width_m),
            ("lead_gap_m", "lead_length_m", "--lead-length", self.lead_length, usual.lead_length_m),
        ];
        let assumed = sizes.into_iter().filter_map(|(measured, column, flag, given, usual_m)| {
            let rows = log.lacking(measured, column);
            (given.is_none() && rows > 0)
                .then(|| format!("{flag} {usual_m} for {} without {column}", counted(rows, "row")))
        });
        let assumed: Vec<_> = assumed.collect();
        if !assumed.is_empty() {
            remarks.push(format!("these are assumed: {}", assumed.join(", ")));
        }
        let outside = self.event.iter().filter(|&&time_s| !log.spans(time_s)).count();
        if outside > 0 {
            remarks.push(format!(
                "no reaction is taken from {} of --event outside the log's times",
                counted(outside, "onset")
            ));
        }
        if measures.is_flagged() {
            remarks.push(format!(
                "it has {} extra presses for {} stimuli, so the detection task's hits may be by chance",
                measures.get("drt_extra_presses"),
                measures.get("drt_stimuli")
            ));
        }
        remarks
    }
}

/// One log's measures are the result itself, and several are a list.
pub fn measure(flags: Measure, progress: &Progress) -> Result<Figures> {
    let assumed = flags.assumptions();
    let number = |value: f64| json!(rounded(value, 6) + 0.0);
    let measured = flags.logs.iter().map(|path| {
        let log = Series::read(&report::log_of(path))?;
        let measures = Measures::of(&log, &assumed);
        if measures.values.len() == 1 {
            return Err(Error::file(path, "it has no column to measure", "name them as in a drive's log, such as speed_mps, lane_offset_m or steering_wheel_deg"));
        }
        for remark in flags.remarks(&log, &measures) {
            progress.warn(format!("{}: {remark}", path.display()));
        }
        let Measures { values, reactions } = measures;
        let mut all = figures(json!({ "log": path.to_string_lossy() }));
        all.extend(values.into_iter().map(|(key, value)| (key.to_owned(), number(value))));
        let reactions = reactions.iter().map(|one| json!({ "event": one.event, "time_s": number(one.time_s), "throttle_release_s": number(one.delays_s[0]), "brake_reaction_s": number(one.delays_s[1]), "time_gap_s": number(one.time_gap_s) }));
        all.extend(Some(reactions.collect::<Vec<_>>()).filter(|rows| !rows.is_empty()).map(|rows| ("reactions".to_owned(), rows.into())));
        progress.check().map(|()| all)
    });
    let mut all = measured.collect::<Result<Vec<_>>>()?;
    Ok(if all.len() == 1 {
        all.remove(0)
    } else {
        figures(json!({ "logs": all.into_iter().map(Value::Object).collect::<Vec<_>>() }))
    })
}

pub fn report(folder: &Path, output: Option<&Path>, progress: &Progress) -> Result<Figures> {
    let report::Written { page, summary, participants, trials, designs } =
        report::write(folder, output.unwrap_or(folder), progress)?;
    Ok(figures(
        json!({ "report": page.to_string_lossy(), "summary": summary.to_string_lossy(), "participants": participants, "trials": trials, "designs": designs }),
    ))
}

impl Replay {
    fn wants_screen(&self) -> bool {
        !self.showing.headless && !self.exports()
    }

    fn exports(&self) -> bool {
        self.output.is_some() || self.log.is_some()
    }

    /// Unless it is to be shown, this also plays it through, to a video, to a log or just to check it.
    fn open(self, is_shown: bool, progress: &Progress) -> Result<(Box<ReplayPlayer>, Plan, Figures)> {
        if let Some(output) = self.output.as_ref().filter(|output| !is_video(output)) {
            return Err(Error::file(
                output,
                "it is not the name of a video",
                "end it in .mp4, .mkv, .mov or .webm",
            ));
        }
        if let Some(log) = self.log.as_ref().filter(|log| log.exists()) {
            return Err(Error::file(
                log,
                "it exists already, and logs are never overwritten",
                "give another name",
            ));
        }
        let plan = Plan { camera_mode: self.camera, ..self.showing.plan()? };
        let from_s = if self.log.is_some() { 0.0 } else { self.from };
        let mut screening =
            ReplayPlayer::new(trials::replay(&self.trial, self.scene.as_deref(), progress)?, from_s)?;
        let mut all = figures(
            json!({ "trial": self.trial.to_string_lossy(), "seconds": rounded(screening.replay.seconds(), 3) }),
        );
        if let Some(output) = &self.output {
            let mut status = Status::default();
            (status.view.scene_state.camera_mode, status.view.budget, status.view.displays) =
                (plan.camera_mode, plan.budget, plan.displays.clone());
            let size = self.size.map(|side| (side as usize).clamp(16, 8192) & !1);
            let frames =
                trials::export(&mut screening, status, self.to.unwrap_or(f64::MAX), size, output, progress)?;
            all.extend(figures(json!({ "output": output.to_string_lossy(), "frames": frames })));
        } else if !is_shown {
            let (replay, mut rows) = (&mut screening.replay, HEADER.to_owned());
            for step in replay.trial.steps + 1..=replay.steps() {
                rows += &progress.check().and_then(|()| replay.seek(step))?;
            }
            self.log.iter().try_for_each(|log| write_file(log, rows.as_bytes()))?;
        }
        if let Some((cause, remedy)) = screening.replay.mismatch().filter(|_| self.exports()) {
            progress.warn(Error::file(&self.trial, cause, remedy).to_string());
        }
        all.extend(
            (!is_shown).then(|| ("identical".to_owned(), screening.replay.mismatch().is_none().into())),
        );
        Ok((Box::new(screening), plan, all))
    }
}

/// Fails if a trial that was played through only to check it did not give the recorded log.
fn verdict(checked: Option<PathBuf>, screening: &ReplayPlayer) -> Result<()> {
    let failure = checked.zip(screening.replay.mismatch());
    failure.map_or(Ok(()), |(trial, (cause, remedy))| Err(Error::file(&trial, cause, remedy)))
}

/// One that differs from its record fails, and still prints its figures.
pub fn replay(mut flags: Replay, catalogue: Catalogue, as_json: bool) -> Result<Figures> {
    flags.showing.headless = !flags.wants_screen();
    let (fronts, opening) =
        (Fronts::find(&flags.showing), Opening::new(catalogue, vec![flags.trial.clone()]));
    let is_shown = !fronts.are_absent();
    let checked = (!flags.exports()).then(|| flags.trial.clone());
    let (screening, plan, all) = watch(move |progress| flags.open(is_shown, progress))?;
    if is_shown {
        fronts.run(plan, opening, |session| session.begin(Activity::Replay(screening), None))?;
    } else if let Err(error) = verdict(checked, &screening) {
        return print(&all, as_json).and(Err(error));
    }
    Ok(all)
}

/// `replay` from within the terminal UI.
pub fn replay_errand(flags: Replay, progress: &Progress) -> Result<Outcome> {
    let is_shown = flags.wants_screen();
    let checked = (!flags.exports()).then(|| flags.trial.clone());
    let (screening, plan, all) = flags.open(is_shown, progress)?;
    Ok(if is_shown {
        Outcome::Activity(Activity::Replay(screening), Box::new(plan))
    } else {
        verdict(checked, &screening)?;
        Outcome::Figures(all)
    })
}
