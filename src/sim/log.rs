//! The log of a drive: one CSV row for each step of the simulation.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::Snapshot;
use crate::base::{IoContext, Result};
use crate::store::AtomicFile;

const VERSION: u32 = 1;
const COLUMNS: &str = "time_s,lat,lon,heading_deg,speed_mps,steering_wheel_deg,throttle,brake,lane_offset_m,\
                       lead_gap_m,lead_speed_mps,station_m,log_version";

pub struct DriveLog {
    out: BufWriter<AtomicFile>,
    path: PathBuf,
}

impl DriveLog {
    pub fn create(path: &Path) -> Result<Self> {
        let mut out = BufWriter::new(AtomicFile::create(path)?);
        writeln!(out, "{COLUMNS}").writing(path)?;
        Ok(Self { out, path: path.to_owned() })
    }

    /// The lead car's cells stay empty: there is no traffic.
    pub fn record(&mut self, time_s: f64, state: &Snapshot) -> Result<()> {
        let Snapshot { speed_mps, steering_wheel_deg, controls, on_path, .. } = state;
        let place = state.frame.geodetic(state.position);
        let lane_offset_m = if state.off_road { String::new() } else { format!("{:.4}", on_path.right_m) };
        writeln!(
            self.out,
            "{time_s:.6},{:.9},{:.9},{:.4},{speed_mps:.4},{steering_wheel_deg:.3},{:.4},{:.4},{lane_offset_m},,,{:.3},{VERSION}",
            place.lat_deg,
            place.lon_deg,
            state.heading_rad.to_degrees().rem_euclid(360.0),
            controls.throttle,
            controls.brake,
            on_path.station_m,
        )
        .writing(&self.path)
    }

    pub fn finish(self) -> Result<()> {
        self.out.into_inner().map_err(|failure| failure.into_error()).writing(&self.path)?.commit()
    }
}
