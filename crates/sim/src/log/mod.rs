//! The log of a drive: one CSV row for each step of the simulation, in simulated time only.

mod channels;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use eigendrive_core::store::write_file;
use eigendrive_core::{IoContext, Result};

use self::channels::{REQUIRED_CHANNELS, Sample};
use crate::Snapshot;

pub(crate) use self::channels::VERSION;
pub use self::channels::{CHANNELS, Channel, TrialSignals};

/// About a quarter of a second of rows.
const BATCH_BYTES: usize = 4096;

/// The first line of a log, with its line break.
pub fn header() -> String {
    header_of(CHANNELS)
}

fn header_of(channels: &[Channel]) -> String {
    channels.iter().map(|channel| channel.name).collect::<Vec<_>>().join(",") + "\n"
}

/// The channels of a log with this first line, if some release wrote it. Older logs lack the newest channels.
pub(crate) fn channels_in(header: &str) -> Option<&'static [Channel]> {
    let channels = CHANNELS.get(..header.split(',').count())?;
    (channels.len() >= REQUIRED_CHANNELS && header_of(channels) == header).then_some(channels)
}

/// The line of a log for one step, with its line break.
pub fn row(time_s: f64, state: &Snapshot, signals: &TrialSignals) -> String {
    row_of(CHANNELS, time_s, state, signals)
}

pub(crate) fn row_of(channels: &[Channel], time_s: f64, state: &Snapshot, signals: &TrialSignals) -> String {
    let sample = Sample { time_s, state, place: state.frame.geodetic(state.position), signals };
    let mut row = String::with_capacity(200);
    for channel in channels {
        channel.write(&sample, &mut row);
        row.push(',');
    }
    row.pop();
    row + "\n"
}

/// The log file of a free drive. It grows by whole rows, so whatever ends the program, the drive so far is there.
pub struct DriveLog {
    file: File,
    path: PathBuf,
    waiting: String,
    written_bytes: u64,
}

impl DriveLog {
    /// Replaces any file at `path` with one that has only the header.
    pub fn create(path: &Path) -> Result<Self> {
        let header = header();
        write_file(path, header.as_bytes())?;
        let file = File::options().append(true).open(path).writing(path)?;
        Ok(Self { file, path: path.to_owned(), waiting: String::new(), written_bytes: header.len() as u64 })
    }

    /// Adds a line from [`row`]. Lines are written in batches.
    pub fn record(&mut self, row: &str) -> Result<()> {
        self.waiting += row;
        if self.waiting.len() < BATCH_BYTES { Ok(()) } else { self.write() }
    }

    /// A full disk takes part of a batch, and that part is cut off again.
    fn write(&mut self) -> Result<()> {
        let rows = std::mem::take(&mut self.waiting);
        self.file
            .write_all(rows.as_bytes())
            .inspect_err(|_| _ = self.file.set_len(self.written_bytes))
            .writing(&self.path)?;
        self.written_bytes += rows.len() as u64;
        Ok(())
    }

    /// Writes the last rows and waits for the disk.
    pub fn finish(mut self) -> Result<()> {
        self.write().and(self.file.sync_all().writing(&self.path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_releases_columns_keep_their_places_and_a_shortened_header_is_refused() {
        let stored = include_str!("../../../../tests/frozen/v1-trial/log.csv").lines().next().unwrap();
        assert_eq!(channels_in(&format!("{stored}\n")).map(<[_]>::len), Some(REQUIRED_CHANNELS));
        assert!(channels_in("time_s,lat\n").is_none());
    }

    #[test]
    fn a_row_has_a_cell_for_each_channel_and_leaves_undefined_ones_empty() {
        let state = Snapshot { speed_mps: 12.5, gear: -1, ..Snapshot::default() };
        let signals = TrialSignals { event: "=stop".into(), stimulus: true, ..TrialSignals::default() };
        let row = row(0.5, &state, &signals);
        let cells: Vec<_> = row.strip_suffix('\n').unwrap().split(',').collect();
        assert_eq!(cells.len(), CHANNELS.len());
        let cell = |name| cells[CHANNELS.iter().position(|channel| channel.name == name).unwrap()];
        assert_eq!(
            ["time_s", "speed_mps", "lead_gap_m", "gear", "indicator", "event", "drt_stimulus"].map(cell),
            ["0.500000", "12.5000", "", "-1", "0", "'=stop", "1"]
        );
    }
}
