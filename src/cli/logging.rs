//! Sends `tracing`'s spans and events to standard error, as `-v` and `RUST_LOG` ask.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::prelude::*;

use super::console;

/// The most that is held back while the terminal UI has the screen. Beyond it the older half is dropped.
const HELD_BYTES: usize = 4 << 20;

/// Standard error, except that lines wait while they would be drawn over the terminal UI.
#[derive(Clone, Default)]
pub struct Log {
    held: Arc<Mutex<Vec<u8>>>,
}

impl Log {
    /// Writes the lines that have waited.
    pub fn write_held(&self) {
        let held = std::mem::take(&mut *self.held.lock().unwrap_or_else(PoisonError::into_inner));
        let _ = io::stderr().write_all(&held);
    }
}

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        if held.len() > HELD_BYTES {
            held.drain(..HELD_BYTES / 2);
        }
        held.extend_from_slice(line);
        drop(held);
        let ui_has_screen = crossterm::terminal::is_raw_mode_enabled().unwrap_or(false);
        if !(ui_has_screen && io::stderr().is_terminal()) {
            self.write_held();
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `verbosity` sets the level of our own crates. `RUST_LOG` adds to it, and reaches wgpu and winit too.
pub fn start(verbosity: u8) -> Log {
    let log = Log::default();
    let asked = std::env::var("RUST_LOG").ok().filter(|text| !text.trim().is_empty());
    let asked = asked.and_then(|text| {
        let warn = |error: &_| console::tell("warning", format!("RUST_LOG is ignored: {error}"));
        text.parse::<Targets>().inspect_err(warn).ok()
    });
    let own_level = [None, Some(LevelFilter::INFO), Some(LevelFilter::DEBUG), Some(LevelFilter::TRACE)];
    let filter = match (asked, own_level[usize::from(verbosity.min(3))]) {
        (None, None) => return log,
        (Some(asked), None) => asked,
        (asked, Some(level)) => asked.unwrap_or_default().with_target("eigendrive", level),
    };
    let writer = log.clone();
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(move || writer.clone())
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_span_events(FmtSpan::CLOSE);
    // A program that embeds the command line may have a subscriber of its own already.
    let _ = tracing_subscriber::registry().with(lines).with(filter).try_init();
    tracing::info!(
        version = env!("CARGO_PKG_VERSION"),
        os = std::env::consts::OS,
        arch = std::env::consts::ARCH,
        arguments = ?std::env::args_os().skip(1).collect::<Vec<_>>(),
        "started"
    );
    log
}
