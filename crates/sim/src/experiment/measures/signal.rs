//! What a driver does at a traffic light that leaves green: stop, or cross on amber or on red.

use super::series::Series;

/// A car that is slower than this has stopped.
pub const STOPPED_MPS: f64 = 0.3;
/// A car that comes to rest with its front less than this over the line has still stopped at the light.
const OVERSHOOT_M: f64 = 2.0;
const RED: f64 = 2.0;

/// How the approach to a light ended.
#[derive(Clone, Copy, PartialEq)]
pub enum Approach {
    /// With the distance from the car's front to the line.
    Stopped(f64),
    Crossed,
    CrossedOnRed,
    /// The log ended first.
    Unfinished,
}

impl Approach {
    /// `None` unless a light that is not green lies ahead at this row.
    pub fn from(log: &Series, onset: usize) -> Option<Self> {
        let lines_m = log.get("stop_line_m")?;
        let is_green = |row: usize| log.or("signal", row.min(lines_m.len() - 1), RED) == 0.0;
        if lines_m[onset].is_nan() || lines_m[onset] < 0.0 || is_green(onset) && is_green(onset + 1) {
            return None;
        }
        let mut crossing = None;
        for row in onset + 1..lines_m.len() {
            // Once a line is behind, a log may give none, or the next one.
            let is_gone = lines_m[row].is_nan() || lines_m[row] > lines_m[row - 1] + OVERSHOOT_M;
            if crossing.is_none() && (is_gone || lines_m[row] < 0.0) {
                let signal = log.or("signal", row - usize::from(is_gone), 0.0);
                crossing = Some(if signal == RED { Self::CrossedOnRed } else { Self::Crossed });
            }
            if is_gone || lines_m[row] < -OVERSHOOT_M {
                break;
            }
            if log.or("speed_mps", row, f64::MAX).abs() < STOPPED_MPS {
                return Some(Self::Stopped(lines_m[row]));
            }
        }
        Some(crossing.unwrap_or(Self::Unfinished))
    }

    pub fn measures(self) -> [(&'static str, f64); 3] {
        let flag = |is_so: bool| if self == Self::Unfinished { f64::NAN } else { f64::from(is_so) };
        let line_m = if let Self::Stopped(line_m) = self { line_m } else { f64::NAN };
        [
            ("stopped", flag(!line_m.is_nan())),
            ("crossed_on_red", flag(self == Self::CrossedOnRed)),
            ("stop_distance_m", line_m),
        ]
    }
}
