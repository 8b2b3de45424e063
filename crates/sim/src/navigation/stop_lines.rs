//! The stop lines on the driver's route, and a trial's hold on their signals.

use std::sync::Arc;

use eigendrive_world::{Aspect, Control};

use super::Navigation;
use crate::planning::SignalHead;
use crate::roads::Mark;

/// A station this little past a line still names it.
const TOLERANCE_M: f64 = 0.5;

/// A line across the driver's route at which traffic may have to stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StopLine {
    /// Where it is along the route.
    pub station_m: f64,
    /// What its signal shows. `None` at a stop or a give-way sign.
    pub aspect: Option<Aspect>,
}

impl Navigation {
    fn marks_from(&self, station_m: f64) -> &[Mark] {
        self.route.as_ref().map_or(&[], |route| route.marks_from(station_m))
    }

    fn stop_line(&self, mark: &Mark) -> StopLine {
        let signal = if let Control::Signal(signal) = &mark.control { Some(signal) } else { None };
        StopLine {
            station_m: mark.station_m,
            aspect: signal.map(|signal| self.traffic.signals.aspect(signal)),
        }
    }

    /// The first at or after a station.
    pub fn stop_line_from(&self, station_m: f64) -> Option<StopLine> {
        self.marks_from(station_m).first().map(|mark| self.stop_line(mark))
    }

    /// The first that the car's front has not passed, and how far off it is.
    pub fn next_stop_line(&self) -> Option<(f64, StopLine)> {
        let front_m = self.on_route.station_m + self.body.size_m[0] / 2.0;
        self.stop_line_from(front_m).map(|line| (line.station_m - front_m, line))
    }

    /// All from the start of a planned route to its end.
    pub fn stop_lines(&self) -> Vec<StopLine> {
        let length_m = self.planned_length_m.unwrap_or(f64::MAX);
        let marks = self.marks_from(0.0).iter().take_while(|mark| mark.station_m <= length_m);
        marks.map(|mark| self.stop_line(mark)).collect()
    }

    /// Holds the first signal at or after a station at an aspect, or with `None` gives it back to its plan. The streams
    /// that cross it make way. Tells whether there is such a signal.
    pub fn set_signal(&mut self, station_m: f64, aspect: Option<Aspect>) -> bool {
        let signal = self.marks_from(station_m - TOLERANCE_M).iter().find_map(|mark| match mark.control {
            Control::Signal(signal) => Some(signal),
            Control::GiveWay | Control::Stop => None,
        });
        signal.inspect(|&signal| self.traffic.signals.hold(signal, aspect)).is_some()
    }

    /// Stands a signal on the route, with its stop line at a station. It is green until it is set.
    pub fn add_signal(&mut self, station_m: f64) {
        if let Some(route) = &mut self.route {
            let control = Control::Signal(self.traffic.signals.add(route, station_m));
            Arc::make_mut(route).add_mark(Mark { station_m, control });
        }
    }

    /// The signals around the driver, and what they show.
    pub fn signal_heads(&self) -> Vec<SignalHead> {
        self.traffic.signal_heads()
    }
}
