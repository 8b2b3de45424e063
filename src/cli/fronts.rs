//! Runs a session with whichever fronts the machine has: a window, the terminal UI, both or neither.

use std::io::{IsTerminal, stdin, stdout};
use std::path::PathBuf;

use clap::Args;

use super::arguments::{Paging, number};
use super::console::tell;
use crate::app::cockpit::Displays;
use crate::app::dataset::Dataset;
use crate::app::window::Display;
use crate::app::{Plan, Session, Status, WindowStatus};
use crate::base::Result;
use crate::tui;

#[derive(Args, Default)]
pub struct Showing {
    /// No window and no terminal UI
    #[arg(long)]
    pub headless: bool,
    /// The window alone
    #[arg(long)]
    pub no_tui: bool,
    /// The screens' sizes and places, for a view that is true to them
    #[arg(long, value_name = "TOML")]
    pub displays: Option<PathBuf>,
    /// Draw no more frames a second than this
    #[arg(long, value_name = "N", value_parser = number(0.5..=1000.0))]
    pub max_fps: Option<f64>,
    #[command(flatten)]
    pub paging: Paging,
}

pub struct Fronts {
    display: Option<Display>,
    pub terminal: bool,
    max_fps: Option<f64>,
    /// With what the flags say of the picture.
    pub plan: Plan,
}

impl Fronts {
    pub fn find(showing: &Showing) -> Result<Self> {
        let terminal =
            !showing.headless && !showing.no_tui && stdin().is_terminal() && stdout().is_terminal();
        let displays = showing.displays.as_deref().map(Displays::read).transpose()?.unwrap_or_default();
        let plan = Plan { displays, allowance: showing.paging.allowance(), ..Plan::default() };
        Ok(Self {
            display: (!showing.headless).then(Display::connect).flatten(),
            terminal,
            max_fps: showing.max_fps,
            plan,
        })
    }

    pub fn are_absent(&self) -> bool {
        self.display.is_none() && !self.terminal
    }

    /// Until the session ends. `start` gives it something to do, and the terminal UI offers `datasets`.
    pub fn run(
        self,
        datasets: Vec<Dataset>,
        open_first: bool,
        start: impl FnOnce(&Session),
    ) -> Result<Status> {
        let (session, engine) = Session::start(self.plan)?;
        start(&session);
        if self.display.is_some() {
            session.set_window(WindowStatus::Waiting);
        }
        let shown = std::thread::scope(|scope| {
            let terminal = self.terminal.then(|| scope.spawn(|| tui::run(&session, datasets, open_first)));
            let window = self.display.map_or(Ok(()), |display| display.show(&session, self.max_fps));
            let Some(terminal) = terminal else { return window.inspect_err(|_| session.end()) };
            // The terminal UI carries on without the window, and draws the view itself.
            if let Err(error) = window {
                session.set_window(WindowStatus::Failed(error.to_string()));
            }
            terminal.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        let ran = engine.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        session.notices.try_iter().filter_map(Result::err).for_each(|fault| tell("warning", fault));
        shown.and(ran).map(|()| session.status())
    }
}
