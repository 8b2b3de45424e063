//! The log of a drive: one CSV row for each step of the simulation, in simulated time only.

use std::fmt::Write as _;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::Snapshot;
use crate::base::table::cell;
use crate::base::{IoContext, Result};
use crate::store::AtomicFile;

const VERSION: u32 = 1;
pub const HEADER: &str = "time_s,lat,lon,heading_deg,speed_mps,steering_wheel_deg,throttle,brake,lane_offset_m,\
    lead_gap_m,lead_speed_mps,station_m,log_version,lane_width_m,car_width_m,lead_length_m,acceleration_mps2,\
    yaw_rate_deg_per_s,gear,indicator,collision,event,drt_stimulus,drt_response\n";

/// What an experiment adds to a row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cues {
    /// Something to react to that begins in this step.
    pub event: String,
    pub stimulus: bool,
    pub response: bool,
}

pub fn row(time_s: f64, state: &Snapshot, cues: &Cues) -> String {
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
        [state.impact_mps.is_some(), cues.stimulus, cues.response].map(u8::from);
    let _ = writeln!(
        row,
        "{},{},{collision},{},{stimulus},{response}",
        state.gear,
        state.indicator,
        cell(&cues.event)
    );
    row
}

/// That of a free drive, which appears when the drive ends.
pub struct DriveLog {
    out: BufWriter<AtomicFile>,
    path: PathBuf,
}

impl DriveLog {
    pub fn create(path: &Path) -> Result<Self> {
        let mut log = Self { out: BufWriter::new(AtomicFile::create(path)?), path: path.to_owned() };
        log.record(HEADER).map(|()| log)
    }

    pub fn record(&mut self, row: &str) -> Result<()> {
        self.out.write_all(row.as_bytes()).writing(&self.path)
    }

    pub fn finish(self) -> Result<()> {
        self.out.into_inner().map_err(|failure| failure.into_error()).writing(&self.path)?.commit()
    }
}
