//! The log of a drive: one CSV row for each step of the simulation, in simulated time only.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use eigendrive_core::store::write_file;
use eigendrive_core::table::cell;
use eigendrive_core::{IoContext, Result};

use crate::Snapshot;

pub const VERSION: u32 = 1;
/// About a quarter of a second of rows.
const BATCH_BYTES: usize = 4096;
pub const HEADER: &str = "time_s,lat,lon,heading_deg,speed_mps,steering_wheel_deg,throttle,brake,lane_offset_m,\
    lead_gap_m,lead_speed_mps,station_m,log_version,lane_width_m,car_width_m,lead_length_m,acceleration_mps2,\
    yaw_rate_deg_per_s,gear,indicator,collision,event,drt_stimulus,drt_response\n";

/// What an experiment adds to a row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrialSignals {
    /// Something to react to that begins in this step.
    pub event: String,
    pub stimulus: bool,
    pub response: bool,
}

pub fn row(time_s: f64, state: &Snapshot, signals: &TrialSignals) -> String {
    let (Snapshot { controls, lane_m, lead, .. }, place, mut row) =
        (state, state.frame.geodetic(state.position), String::with_capacity(200));
    let cells = [
        (Some(time_s), 6),
        (Some(place.lat_deg), 9),
        (Some(place.lon_deg), 9),
        (Some(state.heading_rad.to_degrees().rem_euclid(360.0)), 4),
        (Some(state.speed_mps), 4),
        (Some(state.steering_wheel_deg), 3),
        (Some(controls.throttle), 4),
        (Some(controls.brake), 4),
        (lane_m.map(|[offset_m, _]| offset_m), 4),
        (lead.map(|lead| lead.gap_m), 4),
        (lead.map(|lead| lead.speed_mps), 4),
        (Some(state.on_path.station_m), 3),
        (Some(VERSION.into()), 0),
        (lane_m.map(|[_, width_m]| width_m), 2),
        (Some(state.car_width_m), 2),
        (lead.map(|lead| lead.length_m), 2),
        (Some(state.acceleration_mps2), 3),
        (Some(state.yaw_rad_per_s.to_degrees()), 3),
    ];
    for (value, decimals) in cells {
        let _ = value.map(|value| write!(row, "{value:.decimals$}"));
        row.push(',');
    }
    let [collision, stimulus, response] =
        [state.impact_mps.is_some(), signals.stimulus, signals.response].map(u8::from);
    let _ = writeln!(
        row,
        "{},{},{collision},{},{stimulus},{response}",
        state.gear,
        state.indicator,
        cell(&signals.event)
    );
    row
}

/// That of a free drive. It grows by whole rows, so whatever ends the program, the drive so far is there.
pub struct DriveLog {
    file: File,
    path: PathBuf,
    waiting: String,
    written_bytes: u64,
}

impl DriveLog {
    pub fn create(path: &Path) -> Result<Self> {
        write_file(path, HEADER.as_bytes())?;
        let file = File::options().append(true).open(path).writing(path)?;
        Ok(Self { file, path: path.to_owned(), waiting: String::new(), written_bytes: HEADER.len() as u64 })
    }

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

    pub fn finish(mut self) -> Result<()> {
        self.write().and(self.file.sync_all().writing(&self.path))
    }
}
