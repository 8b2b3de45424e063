//! The flags of `run` that connect a laboratory's instruments.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};
use eigendrive_cockpit::{Corner, PhotodiodePatch};
use eigendrive_sim::experiment::Telemetry;

use super::flags::{number, one_of};
use crate::instruments::InstrumentConfig;

const LSL_WAIT_S: f64 = 5.0;
const BAUD: u32 = 115_200;
const PULSE_MS: f64 = 10.0;
const PATCH_PX: u16 = 60;

/// LSL, the serial port, the photodiode and remote control.
#[derive(Args)]
pub struct InstrumentArgs {
    /// Open the LSL streams eigendrive-markers and eigendrive-state
    #[arg(long)]
    lsl: bool,
    /// Wait at most this long for a recorder to open both streams [default: 5]
    #[arg(long, value_name = "S", requires = "lsl", value_parser = number(0.0..=3600.0))]
    lsl_wait: Option<f64>,
    /// Write a trigger byte to this serial port at each onset
    #[arg(long, value_name = "PORT")]
    serial: Option<PathBuf>,
    /// The serial port's speed [default: 115200]
    #[arg(long, value_name = "N", requires = "serial", value_parser = value_parser!(u32).range(300..))]
    baud: Option<u32>,
    /// Write a 0 this long after each trigger byte; 0 writes none [default: 10]
    #[arg(long, value_name = "MS", requires = "serial", value_parser = number(0.0..=1000.0))]
    pulse: Option<f64>,
    /// Show a square in this corner that turns white at each visual onset
    #[arg(long, value_name = "CORNER", value_parser = one_of(Corner::ALL, Corner::name))]
    photodiode: Option<Corner>,
    /// The side of that square [default: 60]
    #[arg(long, value_name = "PIXELS", requires = "photodiode", value_parser = value_parser!(u16).range(4..=1000))]
    photodiode_size: Option<u16>,
    /// Take `fire NAME` and `marker TEXT` over UDP; a bare port listens on loopback only
    #[arg(long, value_name = "[HOST:]PORT", value_parser = Telemetry::address)]
    remote: Option<SocketAddr>,
}

impl InstrumentArgs {
    pub fn config(&self) -> InstrumentConfig {
        let pulse = Duration::from_secs_f64(self.pulse.unwrap_or(PULSE_MS) / 1e3);
        let size_px = self.photodiode_size.unwrap_or(PATCH_PX).into();
        InstrumentConfig {
            lsl_wait: self.lsl.then(|| Duration::from_secs_f64(self.lsl_wait.unwrap_or(LSL_WAIT_S))),
            serial: self.serial.clone().map(|port| (port, self.baud.unwrap_or(BAUD), pulse)),
            photodiode: self.photodiode.map(|corner| PhotodiodePatch { corner, size_px, is_lit: false }),
            remote: self.remote,
        }
    }
}
