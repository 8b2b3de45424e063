//! `run`, `measure`, `replay` and `report`, with their flags.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::arguments::{number, numbers};
use super::console::{tell, watch};
use super::fronts::{Fronts, Showing};
use crate::app::dataset::Dataset;
use crate::app::summary::{Figures, figures, rounded};
use crate::app::trials::{self, Appointment};
use crate::app::{Activity, Screening, Status, Vantage, interrupt};
use crate::base::{Error, Progress, Result};
use crate::capture::is_video;
use crate::experiment::measures::{Assumptions, Measures, Series};
use crate::experiment::{Participant, Telemetry, report};
use crate::sim::STEP_S;
use crate::sim::log::DriveLog;

#[derive(Args)]
pub struct Run {
    /// The study, in TOML
    experiment: PathBuf,
    /// Its number picks the order of conditions
    #[arg(long, value_name = "ID", required_unless_present = "check")]
    participant: Option<Participant>,
    /// Each participant gets a folder in this one
    #[arg(short, long, value_name = "FOLDER", default_value = "results")]
    output: PathBuf,
    /// The autopilot stands in for the participant; headless, as fast as it can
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
    /// Logs of ours or of another tool, or trials' folders
    #[arg(required = true, value_name = "LOG.csv")]
    logs: Vec<PathBuf>,
    /// For a log with no lane_width_m
    #[arg(long, value_name = "M", default_value_t = Assumptions::default().lane_width_m, value_parser = number(1.0..=20.0))]
    lane_width: f64,
    /// For a log with no car_width_m
    #[arg(long, value_name = "M", default_value_t = Assumptions::default().car_width_m, value_parser = number(0.0..=5.0))]
    car_width: f64,
    /// For a log with no lead_length_m
    #[arg(long, value_name = "M", default_value_t = Assumptions::default().lead_length_m, value_parser = number(0.0..=50.0))]
    lead_length: f64,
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
    /// Where the car is seen from
    #[arg(long, value_enum, default_value_t)]
    camera: Vantage,
    /// Start at this time
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = number(0.0..=1e6))]
    from: f64,
    /// End the video at this time
    #[arg(long, value_name = "S", requires = "output", value_parser = number(0.0..=1e6))]
    to: Option<f64>,
    /// Of the video
    #[arg(long, value_name = "W,H", default_value = "1280,720", value_parser = numbers::<2>)]
    size: [f64; 2],
    /// The street or world that was driven, if it has moved
    #[arg(long, value_name = "FILE")]
    scene: Option<PathBuf>,
    #[command(flatten)]
    showing: Showing,
}

pub fn run(
    Run { experiment, participant, output, autopilot, no_screens, check, udp, showing }: Run,
) -> Result<Figures> {
    let (Some(participant), false) = (participant, check) else {
        return watch(move |progress| trials::check(&experiment, progress))
            .map(|()| figures(json!({ "ok": true })));
    };
    let (mut fronts, telemetry) = (Fronts::find(&showing)?, udp.map(Telemetry::open).transpose()?);
    if fronts.are_absent() && !autopilot {
        tell(
            "note",
            "with no window or terminal UI, there are no instructions or questions, and only a pad can drive",
        );
    }
    let appointment = Appointment {
        participant,
        folder: output,
        on_autopilot: autopilot,
        has_screens: !fronts.are_absent() && !no_screens,
        telemetry,
    };
    let datasets = vec![Dataset::Experiment(experiment.clone())];
    let (study, displays) = watch(move |progress| trials::study(&experiment, appointment, progress))?;
    let (before, displays) = (study.overview.slots.clone(), displays.filter(|_| showing.displays.is_none()));
    (fronts.plan.unattended, fronts.plan.ends_with_study) = (autopilot && fronts.are_absent(), true);
    let status =
        fronts.run(datasets, false, |session| session.begin(Activity::Study(Box::new(study)), displays))?;
    let Some(overview) = status.study else { return Err(Error::Cancelled) };
    let trials = overview.slots.iter().zip(before).map(|(slot, before)| {
        json!({ "condition": slot.name, "outcome": slot.outcome, "new": slot.folder != before.folder, "folder": slot.folder.as_ref().map(|folder| folder.to_string_lossy()) })
    });
    let left = overview.slots.iter().filter(|slot| !slot.is_complete()).count();
    if left > 0 {
        tell("note", format!("{left} trials are not complete; the same command takes them up again"));
    }
    if interrupt::requested() {
        return Err(Error::Cancelled);
    }
    Ok(figures(
        json!({ "participant": overview.participant, "output": overview.folder.to_string_lossy(), "trials_left": left, "trials": trials.collect::<Vec<_>>() }),
    ))
}

/// One log's measures are the result itself, and several are a list.
pub fn measure(
    Measure { logs, lane_width, car_width, lead_length, event }: Measure,
    progress: &Progress,
) -> Result<Figures> {
    let assumed = Assumptions {
        lane_width_m: lane_width,
        car_width_m: car_width,
        lead_length_m: lead_length,
        events_s: event,
    };
    let number = |value: f64| json!(rounded(value, 6) + 0.0);
    let measured = logs.iter().map(|path| {
        let Measures { values, reactions } = Measures::of(&Series::read(&report::log_of(path))?, &assumed);
        if values.len() == 1 {
            return Err(Error::file(path, "it has no column to measure", "name them as in a drive's log, such as speed_mps, lane_offset_m or steering_wheel_deg"));
        }
        let mut all = figures(json!({ "log": path.to_string_lossy() }));
        all.extend(values.into_iter().map(|(key, value)| (key.to_owned(), number(value))));
        let reactions = reactions.iter().map(|one| json!({ "event": one.event, "time_s": number(one.time_s), "throttle_release_s": number(one.delays_s[0]), "brake_reaction_s": number(one.delays_s[1]) }));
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
    let report::Written { page, summary, participants, trials } =
        report::write(folder, output.unwrap_or(folder), progress)?;
    Ok(figures(
        json!({ "report": page.to_string_lossy(), "summary": summary.to_string_lossy(), "participants": participants, "trials": trials }),
    ))
}

pub fn replay(
    Replay { trial, output, log, camera, from, to, size, scene, showing }: Replay,
) -> Result<Figures> {
    if let Some(output) = output.as_ref().filter(|output| !is_video(output)) {
        return Err(Error::file(
            output,
            "it is not the name of a video",
            "end it in .mp4, .mkv, .mov or .webm",
        ));
    }
    if let Some(log) = log.as_ref().filter(|log| log.exists()) {
        return Err(Error::file(
            log,
            "it exists already, and logs are never overwritten",
            "give another name",
        ));
    }
    let mut fronts = Fronts::find(&Showing {
        headless: showing.headless || output.is_some() || log.is_some(),
        ..showing
    })?;
    let (is_shown, mut status) = (!fronts.are_absent(), Status::default());
    (status.staging.vantage, status.allowance, status.displays, fronts.plan.vantage) =
        (camera, fronts.plan.allowance, fronts.plan.displays.clone(), camera);
    let (screening, all) = watch(move |progress| {
        let mut screening = Screening::new(
            trials::replay(&trial, scene.as_deref(), progress)?,
            if log.is_some() { 0.0 } else { from },
        )?;
        let mut all = figures(
            json!({ "trial": trial.to_string_lossy(), "seconds": rounded(screening.replay.seconds(), 3) }),
        );
        if let Some(output) = output {
            let frames = trials::export(
                &mut screening,
                status,
                to.unwrap_or(f64::MAX),
                size.map(|side| (side as usize).clamp(16, 8192) & !1),
                &output,
                progress,
            )?;
            all.extend(figures(json!({ "output": output.to_string_lossy(), "frames": frames })));
        } else if !is_shown {
            let (replay, mut log) =
                (&mut screening.replay, log.as_deref().map(DriveLog::create).transpose()?);
            for step in replay.trial.steps + 1..=replay.steps() {
                let row = progress.check().and_then(|()| replay.seek(step))?;
                log.iter_mut().try_for_each(|log| log.record(&row))?;
            }
            log.map_or(Ok(()), DriveLog::finish)?;
        }
        if let Some(step) = screening.replay.differs_from {
            progress.warn(format!("from {:.3} s on, the inputs do not give the recorded log: the scene, the program or the machine differs", step as f64 * STEP_S));
        }
        all.extend(
            (!is_shown).then(|| ("identical".to_owned(), screening.replay.differs_from.is_none().into())),
        );
        Ok((screening, all))
    })?;
    if is_shown {
        fronts.run(vec![Dataset::Sample], false, |session| {
            session.begin(Activity::Replay(Box::new(screening)), None)
        })?;
    }
    Ok(all)
}
