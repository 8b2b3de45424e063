//! Signals around an event's onset, at times that are the same for every event, so that they can be averaged.

use crate::experiment::measures::Series;

const BEFORE_S: f64 = 2.0;
const STEP_S: f64 = 0.05;
pub const SAMPLES: usize = 241;
const SHARE: [f64; 2] = [0.0, 1.0];
const POSITIVE: [f64; 2] = [0.0, f64::MAX];
const SIGNED: [f64; 2] = [f64::MIN, f64::MAX];

/// Something that is plotted against the time since the onset.
pub struct Signal {
    /// For the figure's file.
    pub key: &'static str,
    pub label: &'static str,
    /// The values that it can take, which an interval is cut to.
    pub limits: [f64; 2],
    value: fn(&Series, usize) -> Option<f64>,
}

impl Signal {
    /// Whether events to the left and to the right would cancel in its mean.
    pub fn has_side(&self) -> bool {
        self.limits == SIGNED
    }
}

pub const SIGNALS: [Signal; 7] = [
    Signal {
        key: "speed",
        label: "Speed (km/h)",
        limits: POSITIVE,
        value: |log, row| Some(3.6 * log.get("speed_mps")?[row].abs()),
    },
    Signal {
        key: "brake",
        label: "Driver's brake (0 to 1)",
        limits: SHARE,
        value: |log, row| Some(log.control("driver_brake")?[row]),
    },
    Signal {
        key: "throttle",
        label: "Driver's throttle (0 to 1)",
        limits: SHARE,
        value: |log, row| Some(log.control("driver_throttle")?[row]),
    },
    Signal {
        key: "wheel",
        label: "Driver's wheel (° right)",
        limits: SIGNED,
        value: |log, row| Some(log.control("driver_wheel_deg")?[row]),
    },
    Signal {
        key: "offset",
        label: "Lane offset (m right)",
        limits: SIGNED,
        value: |log, row| Some(log.get("lane_offset_m")?[row]),
    },
    Signal {
        key: "gap",
        label: "Gap ahead (m)",
        limits: POSITIVE,
        value: |log, row| Some(log.get("lead_gap_m")?[row]),
    },
    Signal {
        key: "lane",
        label: "Off the commanded lane (m)",
        limits: POSITIVE,
        value: |log, row| Some((log.get("lane_offset_m")?[row] - log.get("target_offset_m")?[row]).abs()),
    },
];

/// For each of [`SIGNALS`], its samples. They are NaN outside the log.
pub struct Epoch(pub [Vec<f64>; SIGNALS.len()]);

/// A sample's time from the onset.
pub fn time_s(sample: usize) -> f64 {
    sample as f64 * STEP_S - BEFORE_S
}

impl Epoch {
    pub fn around(log: &Series, onset_s: f64) -> Self {
        let times_s = (0..SAMPLES).map(|sample| onset_s + time_s(sample));
        let rows: Vec<_> = times_s.map(|time_s| log.spans(time_s).then(|| log.row_at(time_s))).collect();
        Self(SIGNALS.map(|signal| {
            rows.iter().map(|row| row.and_then(|row| (signal.value)(log, row)).unwrap_or(f64::NAN)).collect()
        }))
    }
}
