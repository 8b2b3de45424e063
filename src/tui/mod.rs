//! The terminal UI: browse files, run any command as a job, steer the drive, and look inside a street or a world.
//!
//! [`shell`] holds the [`pages`] and routes keys and clicks to the active one. What they share is the
//! [`context::UiContext`]. The forms are made from the command line's own flags, which come in as a [`CommandRegistry`].

mod colours;
mod context;
mod figure;
mod help;
mod invocation;
mod keys;
mod latest_task;
mod live_view;
mod page;
mod pages;
mod pictures;
mod shell;
mod text_input;
mod widgets;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use crossbeam_channel::Receiver;
use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture, Event,
};
use eigendrive_core::{Error, Result};
use ratatui::DefaultTerminal;

use self::context::{Request, Tab, UiContext};
use self::pictures::Pictures;
use self::shell::Shell;
use crate::jobs::queue::Job;
use crate::session::Session;

pub use self::invocation::CommandRegistry;

/// The time between two frames while something moves, and while nothing does.
const BUSY: Duration = Duration::from_millis(60);
const IDLE: Duration = Duration::from_millis(250);
/// The longest that the next key or frame waits for the simulation to act on a key.
const SYNC_TIMEOUT: Duration = Duration::from_secs(1);

/// What the UI starts with.
pub struct Startup {
    registry: CommandRegistry,
    /// These head the list of files.
    named: Vec<PathBuf>,
    opens_named: bool,
    job: Option<(&'static str, Job)>,
}

impl Startup {
    pub fn new(registry: CommandRegistry, named: Vec<PathBuf>) -> Self {
        Self { registry, named, opens_named: false, job: None }
    }

    /// Opens the first named file, as if Enter were pressed on it.
    pub fn open_first(self) -> Self {
        Self { opens_named: true, ..self }
    }

    pub fn with_job(self, title: &'static str, job: Job) -> Self {
        Self { job: Some((title, job)), ..self }
    }
}

/// Restores the terminal and ends the session on every way out, a panic included.
struct Guard<'a>(&'a Session);

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        self.0.end();
        let _ = crossterm::execute!(io::stdout(), DisableMouseCapture, DisableBracketedPaste);
        let _ = ratatui::try_restore();
        let _ = crossterm::execute!(io::stdout(), crossterm::cursor::Show);
    }
}

/// Runs until the session ends.
pub fn run(session: &Session, Startup { registry, named, opens_named, job }: Startup) -> Result<()> {
    let mut shell = Shell::new(UiContext::new(session.clone(), registry), named, opens_named);
    if let Some((title, job)) = job {
        shell.context.queue.push(title.into(), None, job, true);
    }
    if !opens_named {
        shell.context.request(Request::Show(Tab::Drive));
    }
    // The terminal comes back before the jobs are waited for.
    let _guard = Guard(session);
    let shown = ratatui::try_init().and_then(|terminal| {
        // Its own clean-up prints, which would panic once the terminal has hung up.
        let mut terminal = std::mem::ManuallyDrop::new(terminal);
        shell.context.pictures = Pictures::query_terminal();
        crossterm::execute!(io::stdout(), EnableMouseCapture, EnableBracketedPaste)?;
        event_loop(&mut terminal, &mut shell)
    });
    shown.map_err(|error| {
        Error::setup(format!("the terminal failed ({error})"), "try `eigendrive drive --no-tui`")
    })
}

/// Events from a thread that is never joined: once the terminal has hung up, crossterm's read spins for
/// ever, and the program must still be able to end.
fn events(session: Session) -> Receiver<io::Result<Event>> {
    let (sender, events) = crossbeam_channel::bounded(256);
    std::thread::spawn(move || {
        while !session.has_ended() {
            let next = event::poll(IDLE).and_then(|ready| ready.then(event::read).transpose());
            if next.transpose().is_some_and(|event| sender.send(event).is_err()) {
                break;
            }
        }
    });
    events
}

fn event_loop(terminal: &mut DefaultTerminal, shell: &mut Shell) -> io::Result<()> {
    let events = events(shell.context.session.clone());
    let mut needs_clear = true;
    while !shell.context.session.has_ended() {
        // GPU drivers write to the terminal when they start, and a picture stays until it is wiped.
        if shell.refresh() || needs_clear {
            shell.context.pictures.clear_cache();
            terminal.resize(terminal.size()?.into())?;
        }
        terminal.draw(|frame| {
            shell.draw(frame);
            colours::make_legible(frame.buffer_mut());
        })?;
        needs_clear = shell.context.pictures.end_frame();
        let timeout = if needs_clear {
            Duration::ZERO
        } else if shell.is_busy() {
            BUSY
        } else {
            IDLE
        };
        if let Ok(first) = events.recv_timeout(timeout) {
            for event in [first].into_iter().chain(events.try_iter()) {
                let event = event?;
                needs_clear |= matches!(event, Event::Resize(..));
                let page_changed = shell.take(event);
                if shell.context.session.sync(SYNC_TIMEOUT) {
                    needs_clear |= shell.refresh();
                }
                if page_changed {
                    break;
                }
            }
        }
    }
    Ok(())
}
