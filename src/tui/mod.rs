//! The terminal UI: pick a data set, compress it, and steer the drive that the window shows. Without a
//! window it shows the drive itself.

mod calibration;
mod console;
mod keys;
mod model;
mod picture;
mod screen;
mod viewer;

use std::io;
use std::time::Duration;

use crossbeam_channel::Receiver;
use crossterm::event::{self, Event, KeyEventKind};
use ratatui::DefaultTerminal;

use self::model::Model;
use crate::app::Session;
use crate::app::dataset::Dataset;
use crate::base::{Error, Result};

/// Restores the terminal and ends the session on every way out, a panic included.
struct Guard<'a>(&'a Session);

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        self.0.end();
        let _ = ratatui::try_restore();
        let _ = crossterm::execute!(io::stdout(), crossterm::cursor::Show);
    }
}

/// Runs until the session ends. With `open_first`, the first data set is opened at once.
pub fn run(session: &Session, datasets: Vec<Dataset>, open_first: bool) -> Result<()> {
    let mut model = Model::new(session.clone(), datasets);
    let _guard = Guard(session);
    if open_first {
        model.open_selected();
    }
    let shown = ratatui::try_init().and_then(|terminal| {
        // Its own clean-up prints, which would panic once the terminal has hung up.
        event_loop(&mut std::mem::ManuallyDrop::new(terminal), &mut model)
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
            let next =
                event::poll(Duration::from_millis(200)).and_then(|ready| ready.then(event::read).transpose());
            if next.transpose().is_some_and(|event| sender.send(event).is_err()) {
                break;
            }
        }
    });
    events
}

fn event_loop(terminal: &mut DefaultTerminal, model: &mut Model) -> io::Result<()> {
    let events = events(model.session.clone());
    while !model.session.has_ended() {
        // GPU drivers write to the terminal when they start.
        if model.refresh() {
            terminal.resize(terminal.size()?.into())?;
        }
        terminal.draw(|frame| screen::draw(frame, model))?;
        let mut patience = Duration::from_millis(if model.is_busy() { 60 } else { 250 });
        while let Ok(event) = events.recv_timeout(patience) {
            match event? {
                Event::Key(key) if key.kind != KeyEventKind::Release => keys::press(model, key),
                _ => {}
            }
            // Give the simulation a step to act on the key before it is shown.
            patience = Duration::from_millis(12);
        }
    }
    Ok(())
}
