//! The columns of a log as one table, from which the header and the rows are written.
//!
//! To add a channel, append it to [`CHANNELS`]. Its value comes from the [`Snapshot`], or from [`TrialSignals`] if only
//! an experiment knows it.

use std::fmt::Write;

use eigendrive_core::geo::Geodetic;
use eigendrive_core::table::cell;

use self::Value::{Integer, Number, Optional, Text};
use crate::Snapshot;

pub const VERSION: u32 = 1;
/// Every release has written at least this many of the channels.
pub const REQUIRED_CHANNELS: usize = 24;

/// What an experiment adds to a row. A free drive leaves it at its default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrialSignals {
    /// The name of a timed event whose onset is in this step.
    pub(crate) event: String,
    pub(crate) stimulus: bool,
    pub(crate) response: bool,
    /// Who drives, as the column `automation` numbers it.
    pub(crate) automation: u8,
    /// The wheel's angle, the throttle and the brake of the participant. `None` takes those that were applied.
    pub(crate) driver: Option<[f64; 3]>,
    /// The same of the automation, while it drives.
    pub(crate) automated: Option<[f64; 3]>,
    pub(crate) hazard_gap_m: Option<f64>,
    /// The aspect of the scripted signal ahead, as the column `signal` numbers it, and the distance to its line.
    pub(crate) signal: Option<(u8, f64)>,
    /// The digit that begins in this step, and whether it is a target.
    pub(crate) digit: Option<(u8, bool)>,
    pub(crate) nback_response: bool,
    pub(crate) target_offset_m: Option<f64>,
}

/// All that a row is made from.
pub struct Sample<'a> {
    pub time_s: f64,
    pub state: &'a Snapshot,
    pub place: Geodetic,
    pub signals: &'a TrialSignals,
}

impl Sample<'_> {
    fn driver(&self) -> [f64; 3] {
        let state = self.state;
        self.signals.driver.unwrap_or([
            state.steering_wheel_deg,
            state.controls.throttle,
            state.controls.brake,
        ])
    }
}

/// How a channel gets its cell. The `usize` is the number of decimals.
enum Value {
    Number(usize, fn(&Sample) -> f64),
    /// `None` leaves the cell empty.
    Optional(usize, fn(&Sample) -> Option<f64>),
    Integer(fn(&Sample) -> i64),
    /// The text must be escaped with [`cell`].
    Text(fn(&Sample) -> String),
}

/// One column of a log.
pub struct Channel {
    /// The column's name in the header.
    pub name: &'static str,
    /// The unit's symbol. It is empty for shares, counts, flags and text.
    pub unit: &'static str,
    /// What the column holds, in a line.
    pub description: &'static str,
    value: Value,
}

impl Channel {
    pub(super) fn write(&self, sample: &Sample, row: &mut String) {
        // Writing to a string cannot fail.
        let _ = match self.value {
            Number(decimals, value) => write!(row, "{:.decimals$}", value(sample)),
            Optional(decimals, value) => {
                value(sample).map_or(Ok(()), |value| write!(row, "{value:.decimals$}"))
            }
            Integer(value) => write!(row, "{}", value(sample)),
            Text(value) => row.write_str(&value(sample)),
        };
    }
}

/// The columns of a log, in order. New ones go at the end, so that scripts and the replays of older trials still work.
pub const CHANNELS: &[Channel] = &[
    Channel {
        name: "time_s",
        unit: "s",
        description: "Simulated time since the start",
        value: Number(6, |at| at.time_s),
    },
    Channel {
        name: "lat",
        unit: "°",
        description: "Latitude on WGS 84",
        value: Number(9, |at| at.place.lat_deg),
    },
    Channel {
        name: "lon",
        unit: "°",
        description: "Longitude on WGS 84",
        value: Number(9, |at| at.place.lon_deg),
    },
    Channel {
        name: "heading_deg",
        unit: "°",
        description: "Heading, clockwise from north",
        value: Number(4, |at| at.state.heading_rad.to_degrees().rem_euclid(360.0)),
    },
    Channel {
        name: "speed_mps",
        unit: "m/s",
        description: "Speed, negative in reverse",
        value: Number(4, |at| at.state.speed_mps),
    },
    Channel {
        name: "steering_wheel_deg",
        unit: "°",
        description: "Angle of the steering wheel, positive to the right",
        value: Number(3, |at| at.state.steering_wheel_deg),
    },
    Channel {
        name: "throttle",
        unit: "",
        description: "Travel of the throttle pedal, from 0 to 1",
        value: Number(4, |at| at.state.controls.throttle),
    },
    Channel {
        name: "brake",
        unit: "",
        description: "Travel of the brake pedal, from 0 to 1",
        value: Number(4, |at| at.state.controls.brake),
    },
    Channel {
        name: "lane_offset_m",
        unit: "m",
        description: "Offset from the middle of the lane, positive to the right",
        value: Optional(4, |at| at.state.lane_m.map(|[offset_m, _]| offset_m)),
    },
    Channel {
        name: "lead_gap_m",
        unit: "m",
        description: "Gap to the nearest car or pedestrian ahead in the lane, from bumper to bumper",
        value: Optional(4, |at| at.state.lead.map(|lead| lead.gap_m)),
    },
    Channel {
        name: "lead_speed_mps",
        unit: "m/s",
        description: "The leader's speed along the lane",
        value: Optional(4, |at| at.state.lead.map(|lead| lead.speed_mps)),
    },
    Channel {
        name: "station_m",
        unit: "m",
        description: "Distance along the route or the street; in a free drive through a world, the distance driven",
        value: Number(3, |at| at.state.on_path.station_m),
    },
    Channel {
        name: "log_version",
        unit: "",
        description: "Version of the log's format",
        value: Integer(|_| VERSION.into()),
    },
    Channel {
        name: "lane_width_m",
        unit: "m",
        description: "Width of the lane",
        value: Optional(2, |at| at.state.lane_m.map(|[_, width_m]| width_m)),
    },
    Channel {
        name: "car_width_m",
        unit: "m",
        description: "Width of the driver's car",
        value: Number(2, |at| at.state.car_width_m),
    },
    Channel {
        name: "lead_length_m",
        unit: "m",
        description: "The leader's length along the lane",
        value: Optional(2, |at| at.state.lead.map(|lead| lead.length_m)),
    },
    Channel {
        name: "acceleration_mps2",
        unit: "m/s²",
        description: "Longitudinal acceleration",
        value: Number(3, |at| at.state.acceleration_mps2),
    },
    Channel {
        name: "yaw_rate_deg_per_s",
        unit: "°/s",
        description: "Yaw rate, positive to the right",
        value: Number(3, |at| at.state.yaw_rad_per_s.to_degrees()),
    },
    Channel {
        name: "gear",
        unit: "",
        description: "The gear, from 1; −1 is reverse",
        value: Integer(|at| at.state.gear.into()),
    },
    Channel {
        name: "indicator",
        unit: "",
        description: "The indicator: −1 is left, 1 is right and 0 is off",
        value: Integer(|at| at.state.indicator.into()),
    },
    Channel {
        name: "collision",
        unit: "",
        description: "1 in the step in which a collision begins",
        value: Integer(|at| at.state.impact_mps.is_some().into()),
    },
    Channel {
        name: "event",
        unit: "",
        description: "The name of a timed event, at its onset",
        value: Text(|at| cell(&at.signals.event)),
    },
    Channel {
        name: "drt_stimulus",
        unit: "",
        description: "1 while the detection task's stimulus is on",
        value: Integer(|at| at.signals.stimulus.into()),
    },
    Channel {
        name: "drt_response",
        unit: "",
        description: "1 at a press of the response button",
        value: Integer(|at| at.signals.response.into()),
    },
    Channel {
        name: "automation",
        unit: "",
        description: "Who drives: 0 the participant, 1 the automation, 2 the same after a take-over request, 3 a safe stop",
        value: Integer(|at| at.signals.automation.into()),
    },
    Channel {
        name: "driver_wheel_deg",
        unit: "°",
        description: "The wheel angle that the participant's own controls ask for, whoever drives",
        value: Number(3, |at| at.driver()[0]),
    },
    Channel {
        name: "driver_throttle",
        unit: "",
        description: "The participant's own throttle pedal, whoever drives",
        value: Number(4, |at| at.driver()[1]),
    },
    Channel {
        name: "driver_brake",
        unit: "",
        description: "The participant's own brake pedal, whoever drives",
        value: Number(4, |at| at.driver()[2]),
    },
    Channel {
        name: "automation_wheel_deg",
        unit: "°",
        description: "The automation's wheel angle, while it drives",
        value: Optional(3, |at| at.signals.automated.map(|positions| positions[0])),
    },
    Channel {
        name: "automation_throttle",
        unit: "",
        description: "The automation's throttle, while it drives",
        value: Optional(4, |at| at.signals.automated.map(|positions| positions[1])),
    },
    Channel {
        name: "automation_brake",
        unit: "",
        description: "The automation's brake, while it drives",
        value: Optional(4, |at| at.signals.automated.map(|positions| positions[2])),
    },
    Channel {
        name: "lateral_acceleration_mps2",
        unit: "m/s²",
        description: "Speed times yaw rate, positive to the right",
        value: Number(3, |at| at.state.speed_mps * at.state.yaw_rad_per_s),
    },
    Channel {
        name: "impact_mps",
        unit: "m/s",
        description: "The closing speed, in the step in which a collision begins",
        value: Optional(3, |at| at.state.impact_mps),
    },
    Channel {
        name: "hazard_gap_m",
        unit: "m",
        description: "From the car's front to what the last timed event is about, along the route; negative once reached",
        value: Optional(4, |at| at.signals.hazard_gap_m),
    },
    Channel {
        name: "signal",
        unit: "",
        description: "The scripted signal ahead: 0 is green, 1 amber and 2 red",
        value: Optional(0, |at| at.signals.signal.map(|signal| signal.0.into())),
    },
    Channel {
        name: "stop_line_m",
        unit: "m",
        description: "From the car's front to that signal's stop line; negative for 30 m past it",
        value: Optional(4, |at| at.signals.signal.map(|signal| signal.1)),
    },
    Channel {
        name: "nback_stimulus",
        unit: "",
        description: "The n-back task's digit, at its onset",
        value: Optional(0, |at| at.signals.digit.map(|digit| digit.0.into())),
    },
    Channel {
        name: "nback_target",
        unit: "",
        description: "1 at the onset of a digit that calls for a press",
        value: Integer(|at| at.signals.digit.is_some_and(|digit| digit.1).into()),
    },
    Channel {
        name: "nback_response",
        unit: "",
        description: "1 at a press of the n-back task's button",
        value: Integer(|at| at.signals.nback_response.into()),
    },
    Channel {
        name: "target_offset_m",
        unit: "m",
        description: "The middle of the lane that the last lane-change sign asked for, measured as lane_offset_m is",
        value: Optional(4, |at| at.signals.target_offset_m),
    },
];
