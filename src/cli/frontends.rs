//! Runs a session with the frontends that are available: a window, the terminal UI, both or neither.

use std::cell::Cell;
use std::io::{IsTerminal, stdin, stdout};
use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use clap::Args;
use eigendrive_cockpit::Displays;
use eigendrive_core::Result;

use super::console::tell;
use super::flags::{Paging, number};
use crate::input::ForceSettings;
use crate::session::{Session, SessionConfig, Status, WindowStatus};
use crate::tui::{self, Startup};
use crate::window::{Display, Pacing};

/// How soon the end of the engine is noticed while its notices are waited for.
const NOTICE_WAIT: Duration = Duration::from_millis(20);

/// Gentle enough for a direct-drive wheel, and still to be felt on a geared one.
const FORCE_LIMIT: f64 = 0.3;
const FORCE_DAMPING: f64 = 0.3;

/// The flags that select the frontends, and set up the display, the sound and the wheel.
#[derive(Args, Default)]
pub struct FrontendArgs {
    /// Run with no window and no terminal UI
    #[arg(long)]
    pub headless: bool,
    /// Open only the window, with no terminal UI
    #[arg(long)]
    pub no_tui: bool,
    /// A file of the screens' sizes and positions, so that each gets the correct perspective
    #[arg(long, value_name = "TOML")]
    pub displays: Option<PathBuf>,
    /// Draw no more frames a second than this
    #[arg(long, value_name = "N", value_parser = number(0.5..=1000.0))]
    pub max_fps: Option<f64>,
    /// Lower the resolution and the detail as needed to hold this rate, or never with 0 [default: 30 on a software
    /// renderer, the display's rate on a GPU]
    #[arg(long, value_name = "N", value_parser = number(0.0..=1000.0))]
    pub target_fps: Option<f64>,
    /// Play no sound
    #[arg(long)]
    pub no_sound: bool,
    /// The largest steering force, as a share of the wheel's strongest; 0 turns it off [default: 0.3]
    #[arg(long, value_name = "SHARE", value_parser = number(0.0..=1.0))]
    pub force_limit: Option<f64>,
    /// How strongly the wheel resists being turned, from 0 to 1 [default: 0.3]
    #[arg(long, value_name = "SHARE", value_parser = number(0.0..=1.0))]
    pub force_damping: Option<f64>,
    /// Reverse the steering force, for a wheel that pulls away from its centre
    #[arg(long)]
    pub invert_force: bool,
    #[command(flatten)]
    pub paging: Paging,
}

impl FrontendArgs {
    /// A configuration with the settings of these flags.
    pub fn config(&self) -> Result<SessionConfig> {
        let displays = self.displays.as_deref().map(Displays::read).transpose()?.unwrap_or_default();
        let force = ForceSettings {
            limit: self.force_limit.unwrap_or(FORCE_LIMIT),
            damping: self.force_damping.unwrap_or(FORCE_DAMPING),
            is_inverted: self.invert_force,
        };
        Ok(SessionConfig {
            displays,
            force,
            is_muted: self.no_sound,
            budget: self.paging.budget(),
            ..SessionConfig::default()
        })
    }
}

/// The user interfaces that this run can show.
pub struct Frontends {
    display: Option<Display>,
    pub terminal: bool,
    pacing: Pacing,
}

/// Xlib ends the process when its server goes away. The main thread's locals are still dropped then, so one of them
/// ends the session and waits until the records are closed and the terminal is restored.
struct ShutdownGuard(Session, Receiver<()>);

thread_local!(static SHUTDOWN_GUARD: Cell<Option<ShutdownGuard>> = const { Cell::new(None) });

impl Drop for ShutdownGuard {
    fn drop(&mut self) {
        self.0.end();
        let _ = self.1.recv_timeout(Duration::from_secs(10));
        tell("error", Display::loss());
    }
}

fn print_notice(notice: Result<String>) {
    notice.map_or_else(|fault| tell("warning", fault), |message| tell("note", message));
}

impl Frontends {
    pub fn find(frontend: &FrontendArgs) -> Self {
        Self {
            display: (!frontend.headless).then(Display::connect).flatten(),
            terminal: !frontend.headless
                && !frontend.no_tui
                && stdin().is_terminal()
                && stdout().is_terminal(),
            pacing: Pacing { max_fps: frontend.max_fps, target_fps: frontend.target_fps },
        }
    }

    pub fn is_headless(&self) -> bool {
        self.display.is_none() && !self.terminal
    }

    /// Blocks until the session ends. `start` gives it its first activity, unless the job in `startup` does.
    pub fn run(
        self,
        config: SessionConfig,
        startup: Startup,
        start: impl FnOnce(&Session),
    ) -> Result<Status> {
        let (session, engine) = Session::start(config)?;
        let (alive, ended) = std::sync::mpsc::channel();
        let with_terminal = self.terminal;
        if self.display.is_some() {
            session.set_window(WindowStatus::Waiting);
            SHUTDOWN_GUARD.set(Some(ShutdownGuard(session.clone(), ended)));
        }
        start(&session);
        let done = std::thread::scope(|scope| {
            let others = scope.spawn(|| {
                let shown = if with_terminal { tui::run(&session, startup) } else { Ok(()) };
                while !engine.is_finished() {
                    session.notices.recv_timeout(NOTICE_WAIT).into_iter().for_each(print_notice);
                }
                let ran = engine.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                drop(alive);
                shown.and(ran)
            });
            let mut window = self.display.map_or(Ok(()), |display| display.show(&session, self.pacing));
            std::mem::forget(SHUTDOWN_GUARD.take());
            match &window {
                // The terminal UI carries on without the window, and draws the view itself.
                Err(error) if with_terminal && !session.has_ended() => {
                    session.set_window(WindowStatus::Failed(error.to_string()));
                    window = Ok(());
                }
                Err(_) => session.end(),
                Ok(()) => {}
            }
            window.and(others.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        session.notices.try_iter().for_each(print_notice);
        done.map(|()| session.status())
    }
}
