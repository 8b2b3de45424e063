//! Finds the stretches of a vehicle's way where it must not come to a stand.

use eigendrive_world::Control;

use super::plan::Plan;
use crate::roads::{Knot, Manoeuvre, Route};

/// A vehicle waits this far short of a zone, to leave room for those who turn.
const SETBACK_M: f64 = 1.0;
/// Zones that leave less room to stand between them are one.
const LEAST_ROOM_M: f64 = 2.0;
/// A stop line this near before a zone is where one waits for it.
const LINE_REACH_M: f64 = 12.0;
/// So is one this little past where one would otherwise wait.
pub(super) const AT_LINE_M: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Zone {
    /// The station at which to wait for it.
    pub hold_m: f64,
    /// The station at which one is clear of it.
    pub exit_m: f64,
    /// The least right of way that one has in it.
    pub priority: u16,
}

impl Plan {
    /// Its right of way at a knot, if that is in a zone.
    fn zone_priority(&self, station_m: f64, knot: &Knot) -> Option<u16> {
        let lane_info = &knot.lane_info;
        if self.shift.swerves_at(station_m) {
            return Some(0);
        }
        let is_tight = || {
            lane_info.has_neighbour
                && knot.curvature > 0.005
                && self.chassis.swept_m(knot.curvature) > lane_info.lane_m / 2.0
        };
        (lane_info.manoeuvre != Manoeuvre::KeepsLane || is_tight()).then(|| lane_info.priority())
    }

    /// How far it can go before a zone or a stop line. It is negative inside a zone.
    pub fn clear_m(&self, route: &Route) -> f64 {
        let half_m = self.chassis.size_m[0] / 2.0;
        let line_m = route
            .marks_from(self.station_m - half_m)
            .first()
            .map_or(f64::MAX, |line| line.station_m - half_m);
        self.zones(route).first().map_or(line_m, |zone| zone.hold_m.min(line_m)) - self.station_m
    }

    /// Those that it is in or can see, in order.
    pub(super) fn zones(&self, route: &Route) -> Vec<Zone> {
        let half_m = self.chassis.size_m[0] / 2.0;
        let sight_m = self.sight_m();
        let knots = route.knots_from(self.station_m - half_m).take_while(|(at_m, _)| *at_m < sight_m);
        let mut zones: Vec<Zone> = Vec::new();
        for (at_m, knot) in knots {
            let Some(priority) = self.zone_priority(at_m, knot) else { continue };
            let hold_m = at_m - half_m - SETBACK_M;
            let exit_m = at_m + half_m + 1.0;
            match zones.last_mut().filter(|zone| hold_m < zone.exit_m + LEAST_ROOM_M) {
                Some(zone) => *zone = Zone { exit_m, priority: zone.priority.min(priority), ..*zone },
                None => {
                    let line = route.marks_from((at_m - LINE_REACH_M).max(self.station_m + half_m)).first();
                    let line_m = line.map_or(f64::MAX, |line| line.station_m - half_m);
                    let last_exit_m = zones.last().map_or(f64::MIN, |zone| zone.exit_m);
                    zones.push(Zone {
                        hold_m: if line_m < hold_m + AT_LINE_M { line_m } else { hold_m }.max(last_exit_m),
                        exit_m,
                        priority,
                    });
                }
            }
        }
        self.split_at_signals(route, &mut zones);
        zones
    }

    /// One may stand at a signal wherever it is, and must not hold the junction beyond it meanwhile.
    fn split_at_signals(&self, route: &Route, zones: &mut Vec<Zone>) {
        let half_m = self.chassis.size_m[0] / 2.0;
        let signals = route
            .marks_from(self.station_m + half_m)
            .iter()
            .filter(|mark| matches!(mark.control, Control::Signal(_)));
        for line_m in signals.map(|mark| mark.station_m - half_m) {
            let holds = |zone: &Zone| {
                (zone.hold_m + AT_LINE_M..zone.exit_m - 2.0 * half_m - AT_LINE_M).contains(&line_m)
            };
            if let Some(at) = zones.iter().position(holds) {
                let beyond = route.knots_from(line_m + half_m).take((zones[at].exit_m - line_m) as usize);
                let priority = beyond
                    .filter_map(|(at_m, knot)| self.zone_priority(at_m, knot))
                    .min()
                    .unwrap_or(u16::MAX);
                zones.insert(at + 1, Zone { hold_m: line_m, priority, ..zones[at] });
                zones[at].exit_m = line_m;
            }
        }
    }
}
