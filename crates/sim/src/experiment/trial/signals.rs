//! The traffic signals that a trial controls.

use super::LogEvent;
use crate::Aspect;
use crate::experiment::action::Phases;
use crate::experiment::actor::Kind;
use crate::experiment::design::Condition;
use crate::navigation::Navigation;

/// A signal of the road that is this near to an actor's place is taken over, and no other is stood there.
const SAME_M: f64 = 20.0;
/// The log follows a signal until the car is this far past it.
const PAST_M: f64 = 30.0;
/// In the order of the numbers in the log's column `signal`.
pub const ASPECTS: [(Aspect, &str); 3] =
    [(Aspect::Green, "green"), (Aspect::Amber, "amber"), (Aspect::Red, "red")];

#[derive(Clone)]
struct Signal {
    name: String,
    station_m: f64,
    /// An index into [`ASPECTS`].
    aspect: u8,
    /// When amber ends, and when red does.
    ends_s: [f64; 2],
    is_crossed: bool,
}

/// In their order along the route.
#[derive(Clone, Default)]
pub struct Signals(Vec<Signal>);

impl Signals {
    /// Each is green until an event changes it.
    pub fn new(condition: &Condition, navigation: &mut Navigation) -> Self {
        let mut signals = Vec::new();
        for spec in condition.actor.iter().filter(|spec| spec.kind == Kind::Signal) {
            let at_m = spec.at_m.unwrap_or(0.0);
            let stations_m = navigation
                .stop_lines()
                .into_iter()
                .filter(|line| line.aspect.is_some())
                .map(|line| line.station_m);
            let found_m = stations_m.min_by(|a, b| (a - at_m).abs().total_cmp(&(b - at_m).abs()));
            let station_m = found_m.filter(|found_m| (found_m - at_m).abs() < SAME_M).unwrap_or_else(|| {
                navigation.add_signal(at_m);
                at_m
            });
            navigation.set_signal(station_m, Some(Aspect::Green));
            signals.push(Signal {
                name: spec.name.clone(),
                station_m,
                aspect: 0,
                ends_s: [0.0; 2],
                is_crossed: false,
            });
        }
        signals.sort_by(|a, b| a.station_m.total_cmp(&b.station_m));
        Self(signals)
    }

    /// Where the stop line of a signal is along the route.
    pub fn station_m(&self, name: &str) -> Option<f64> {
        self.0.iter().find(|signal| signal.name == name).map(|signal| signal.station_m)
    }

    pub fn start(&mut self, Phases { actor, amber_s, red_s }: &Phases, time_s: f64) {
        for signal in self.0.iter_mut().filter(|signal| signal.name == *actor) {
            signal.ends_s = [time_s + amber_s, time_s + amber_s + red_s];
        }
    }

    /// Changes those whose time has come, and tells of that and of each line that the car's front has crossed.
    pub fn step(&mut self, time_s: f64, front_m: f64, navigation: &mut Navigation) -> Vec<LogEvent> {
        let mut rows = Vec::new();
        for signal in &mut self.0 {
            let aspect =
                signal.ends_s.iter().position(|&end_s| time_s + 1e-9 < end_s).map_or(0, |at| at as u8 + 1);
            let (shown, name) = ASPECTS[usize::from(aspect)];
            if std::mem::replace(&mut signal.aspect, aspect) != aspect {
                navigation.set_signal(signal.station_m, Some(shown));
                rows.push(LogEvent { is_seen: true, ..LogEvent::new("signal", name, None) });
            }
            if front_m >= signal.station_m && !std::mem::replace(&mut signal.is_crossed, true) {
                rows.push(LogEvent::new("stop_line", name, Some(navigation.body.speed_mps)));
            }
        }
        rows
    }

    /// The aspect of the next one, and the distance from the car's front to its line.
    pub fn ahead(&self, front_m: f64) -> Option<(u8, f64)> {
        let next = self.0.iter().find(|signal| signal.station_m - front_m > -PAST_M)?;
        Some((next.aspect, next.station_m - front_m))
    }
}
