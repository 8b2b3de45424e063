//! `run`, which takes a participant through an experiment.

use std::net::SocketAddr;
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures};
use eigendrive_sim::experiment::{Overview, Participant, Telemetry};
use serde_json::json;

use super::console::{tell, watch};
use super::flags::number;
use super::frontends::{FrontendArgs, Frontends};
use super::instruments::InstrumentArgs;
use crate::instruments::Instruments;
use crate::interrupt;
use crate::jobs::queue::Outcome;
use crate::session::trials::{self, StudyOptions};
use crate::session::{Activity, Session, SessionConfig, Status};
use crate::sound::{Clips, Speaker};
use crate::tui::{CommandRegistry, Startup};

/// The flags of `run`.
#[derive(Args)]
pub struct Run {
    /// The experiment file, in TOML
    experiment: PathBuf,
    /// The participant's id. The number in it selects the order of conditions
    #[arg(long, value_name = "ID", required_unless_present = "check")]
    participant: Option<Participant>,
    /// Each participant gets a folder in this one. With --check, the map goes there, or to this .png
    #[arg(short, long, value_name = "FOLDER", default_value = "results")]
    output: PathBuf,
    /// Drive in this street or world, in place of the file's scene or road
    #[arg(long, value_name = "FILE")]
    scene: Option<PathBuf>,
    /// Let the autopilot drive instead of a participant. With --headless it runs as fast as it can
    #[arg(long)]
    autopilot: bool,
    /// The autopilot's reaction time, in place of the file's
    #[arg(long, value_name = "S", requires = "autopilot", value_parser = number(0.0..=5.0))]
    reaction: Option<f64>,
    /// Leave out the instructions and the questions, and go from trial to trial
    #[arg(long)]
    no_screens: bool,
    /// Only look for mistakes in the file, and draw its routes and events on a map
    #[arg(long)]
    check: bool,
    /// Stream telemetry and markers as JSON; a bare port is on this machine
    #[arg(long, value_name = "[HOST:]PORT", value_parser = Telemetry::address)]
    udp: Option<SocketAddr>,
    #[command(flatten)]
    instruments: InstrumentArgs,
    #[command(flatten)]
    frontend: FrontendArgs,
}

/// A study that is ready to begin.
struct Opened {
    study: Activity,
    config: SessionConfig,
    /// How far the participant had come before this run.
    before: Arc<Overview>,
}

/// An experiment that plays sounds does not start without a device, unless the user has turned sound off.
fn check_sound(experiment: &Path, config: &SessionConfig, progress: &Progress) -> Result<()> {
    if config.unattended {
        return Ok(());
    }
    if config.is_muted {
        progress
            .warn(format!("{} plays sounds, and with --no-sound nobody hears them", experiment.display()));
        return Ok(());
    }
    Speaker::shared().map(drop).map_err(|cause| {
        let remedy =
            "connect one and check it with `eigendrive doctor`, or try the study in silence with --no-sound";
        Error::file(experiment, format!("it plays sounds, and {cause}"), remedy)
    })
}

impl Run {
    /// Returns `Break` with the result if the file was only to be checked.
    fn open(self, has_frontend: bool, progress: &Progress) -> Result<ControlFlow<Figures, Opened>> {
        let (Some(participant), false) = (self.participant, self.check) else {
            let is_picture = self.output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("png"));
            let stem = self.experiment.file_stem().unwrap_or_default().to_string_lossy();
            let map = if is_picture { self.output } else { self.output.join(format!("{stem}-map.png")) };
            let routes_checked = trials::check(&self.experiment, self.scene.as_deref(), &map, progress)?;
            let map = routes_checked.then(|| map.to_string_lossy());
            return Ok(Break(figures(json!({ "ok": true, "routes_checked": routes_checked, "map": map }))));
        };
        let mut config = self.frontend.config()?;
        let telemetry = self.udp.map(Telemetry::open).transpose()?;
        let has_screens = has_frontend && !self.no_screens;
        let options = StudyOptions {
            participant,
            folder: self.output,
            scene: self.scene,
            on_autopilot: self.autopilot,
            reaction_s: self.reaction,
            has_screens,
            telemetry,
        };
        let (study, displays) = trials::study(&self.experiment, options, progress)?;
        if self.frontend.target_fps.is_some() {
            progress.warn(
                "--target-fps changes nothing in a trial, so that all participants see the same; `eigendrive bench \
                 frames SCENE` gives the rate at each level, and `detail_level` under [trial] sets one",
            );
        }
        config.displays = displays.filter(|_| self.frontend.displays.is_none()).unwrap_or(config.displays);
        let connected = self.instruments.config();
        config.unattended = self.autopilot && !has_frontend;
        config.is_real_time = connected.needs_real_time();
        let sounds = study.sounds();
        if !sounds.is_empty() {
            check_sound(&self.experiment, &config, progress)?;
        }
        let clips = if config.unattended || config.is_muted {
            Clips::default()
        } else {
            Clips::load(sounds, progress)?
        };
        let is_timed = !config.unattended || config.is_real_time;
        let instruments = Instruments::open(connected, &study, clips, is_timed)?;
        let before = Arc::clone(&study.overview);
        Ok(Continue(Opened {
            study: Activity::Study(Box::new(study), Box::new(instruments)),
            config,
            before,
        }))
    }
}

pub fn run(flags: Run, registry: CommandRegistry) -> Result<Figures> {
    let frontends = Frontends::find(&flags.frontend);
    let startup = Startup::new(registry, vec![flags.experiment.clone()]);
    if frontends.is_headless() && !flags.autopilot && !flags.check {
        tell(
            "note",
            "with no window or terminal UI, there are no instructions or questions, and only a pad can drive",
        );
    }
    let has_frontend = !frontends.is_headless();
    let Opened { study, config, before } = match watch(move |progress| flags.open(has_frontend, progress))? {
        Break(checked) => return Ok(checked),
        Continue(opened) => opened,
    };
    let config = SessionConfig { ends_with_study: true, ..config };
    let all = study_figures(
        &before,
        frontends.run(config, startup, |session| session.begin(study, None))?,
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
pub fn job(flags: Run, progress: &Progress) -> Result<Outcome> {
    let has_frontend = !flags.frontend.headless;
    let Opened { study, config, before } = match flags.open(has_frontend, progress)? {
        Break(checked) => return Ok(Outcome::Figures(checked)),
        Continue(opened) => opened,
    };
    if has_frontend {
        return Ok(Outcome::Activity(study, Box::new(config)));
    }
    progress.begin("Driving the trials", 0);
    let config = SessionConfig { ends_with_study: true, ..config };
    let status = Session::run_headless(config, study, progress)?;
    study_figures(&before, status, |warning| progress.warn(warning)).map(Outcome::Figures)
}

fn study_figures(before: &Overview, status: Status, warn: impl Fn(String)) -> Result<Figures> {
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
