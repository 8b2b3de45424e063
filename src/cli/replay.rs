//! `replay`, which shows, checks or exports a recorded trial.

use std::path::PathBuf;

use clap::Args;
use eigendrive_cockpit::CameraMode;
use eigendrive_core::store::write_file;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_reconstruct::capture::is_video;
use eigendrive_sim::log::header;
use serde_json::json;

use super::console::{print, watch};
use super::flags::{number, numbers};
use super::frontends::{FrontendArgs, Frontends};
use crate::jobs::queue::Outcome;
use crate::session::trials::{self, Video};
use crate::session::{Activity, ReplayPlayer, SessionConfig, Status};
use crate::tui::{CommandRegistry, Startup};

/// The flags of `replay`.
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
    frontend: FrontendArgs,
}

/// A replay that has been opened, and played through unless it is to be shown.
struct Opened {
    player: Box<ReplayPlayer>,
    config: SessionConfig,
    figures: Figures,
    /// An error if the replay was only to be checked and did not give the recorded log.
    check: Result<()>,
}

impl Replay {
    fn wants_screen(&self) -> bool {
        !self.frontend.headless && !self.exports()
    }

    fn exports(&self) -> bool {
        self.output.is_some() || self.log.is_some()
    }

    /// Unless it is to be shown, this also plays it through, to a video, to a log or just to check it.
    fn open(self, is_shown: bool, progress: &Progress) -> Result<Opened> {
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
        let config = SessionConfig { camera_mode: self.camera, ..self.frontend.config()? };
        let from_s = if self.log.is_some() { 0.0 } else { self.from };
        let mut player =
            ReplayPlayer::new(trials::replay(&self.trial, self.scene.as_deref(), progress)?, from_s)?;
        if !config.is_muted && (is_shown || self.output.is_some()) {
            player.clips = trials::replay_clips(&player.replay, progress);
        }
        let mut all = figures(
            json!({ "trial": self.trial.to_string_lossy(), "seconds": rounded(player.replay.seconds(), 3) }),
        );
        if let Some(output) = &self.output {
            let mut status = Status::default();
            status.view.scene_state.camera_mode = config.camera_mode;
            status.view.budget = config.budget;
            status.view.displays = config.displays.clone();
            let size = self.size.map(|side| (side as usize).clamp(16, 8192) & !1);
            let video =
                Video { output, size, until_s: self.to.unwrap_or(f64::MAX), has_sound: !config.is_muted };
            let frames = trials::export(&mut player, status, &video, progress)?;
            all.extend(figures(json!({ "output": output.to_string_lossy(), "frames": frames })));
        } else if !is_shown {
            let replay = &mut player.replay;
            let mut rows = header();
            for step in replay.trial.steps + 1..=replay.steps() {
                rows += &progress.check().and_then(|()| replay.seek(step))?;
            }
            self.log.iter().try_for_each(|log| write_file(log, rows.as_bytes()))?;
        }
        let mut mismatch =
            player.replay.mismatch().map(|(cause, remedy)| Error::file(&self.trial, cause, remedy));
        if !is_shown {
            let plays_log = player.replay.plays_log();
            all.insert("identical".into(), (mismatch.is_none() && !plays_log).into());
            all.insert("played_log".into(), plays_log.into());
        }
        if let Some(error) = mismatch.take_if(|_| self.exports()) {
            progress.warn(error.to_string());
        }
        Ok(Opened { player: Box::new(player), config, figures: all, check: mismatch.map_or(Ok(()), Err) })
    }
}

/// A replay that differs from its record fails, and still prints its figures.
pub fn run(mut flags: Replay, registry: CommandRegistry, as_json: bool) -> Result<Figures> {
    flags.frontend.headless = !flags.wants_screen();
    let frontends = Frontends::find(&flags.frontend);
    let startup = Startup::new(registry, vec![flags.trial.clone()]);
    let is_shown = !frontends.is_headless();
    let Opened { player, config, figures, check } = watch(move |progress| flags.open(is_shown, progress))?;
    if is_shown {
        frontends.run(config, startup, |session| session.begin(Activity::Replay(player), None))?;
    } else if let Err(error) = check {
        return print(&figures, as_json).and(Err(error));
    }
    Ok(figures)
}

/// `replay` from within the terminal UI.
pub fn job(flags: Replay, progress: &Progress) -> Result<Outcome> {
    let is_shown = flags.wants_screen();
    let Opened { player, config, figures, check } = flags.open(is_shown, progress)?;
    Ok(if is_shown {
        Outcome::Activity(Activity::Replay(player), Box::new(config))
    } else {
        check?;
        Outcome::Figures(figures)
    })
}
