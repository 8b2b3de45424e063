//! Signals around an event's onset, at times that are the same for every event, so that they can be averaged.

use crate::experiment::measures::Series;

const BEFORE_S: f64 = 2.0;
const STEP_S: f64 = 0.05;
pub const SAMPLES: usize = 241;

/// Something that is plotted against the time since the onset.
pub struct Signal {
    /// For the figure's file.
    pub key: &'static str,
    pub label: &'static str,
    /// Whether events to the left and to the right would cancel in its mean.
    pub has_side: bool,
    value: fn(&Series, usize) -> Option<f64>,
}

pub const SIGNALS: [Signal; 7] = [
    Signal {
        key: "speed",
        label: "Speed, km/h",
        has_side: false,
        value: |log, row| Some(3.6 * log.get("speed_mps")?[row]),
    },
    Signal {
        key: "brake",
        label: "Driver's brake, 0 to 1",
        has_side: false,
        value: |log, row| Some(log.control("driver_brake")?[row]),
    },
    Signal {
        key: "throttle",
        label: "Driver's throttle, 0 to 1",
        has_side: false,
        value: |log, row| Some(log.control("driver_throttle")?[row]),
    },
    Signal {
        key: "wheel",
        label: "Driver's wheel, ° to the right",
        has_side: true,
        value: |log, row| Some(log.control("driver_wheel_deg")?[row]),
    },
    Signal {
        key: "offset",
        label: "Lane offset, m to the right",
        has_side: true,
        value: |log, row| Some(log.get("lane_offset_m")?[row]),
    },
    Signal {
        key: "gap",
        label: "Gap ahead, m",
        has_side: false,
        value: |log, row| Some(log.get("lead_gap_m")?[row]),
    },
    Signal {
        key: "lane",
        label: "From the commanded lane, m",
        has_side: false,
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
