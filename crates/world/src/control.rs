//! What controls the traffic on a stretch: stop lines, signals, crossings and signs.

use serde::{Deserialize, Serialize};

/// The light that a signal shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Aspect {
    /// Go.
    Green,
    /// Stop, unless that cannot be done safely.
    Amber,
    /// Stop.
    Red,
}

/// A group of signal heads that change together, with its fixed plan.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Signal {
    /// Shared by all the signals of one junction.
    pub controller: u64,
    /// No two groups of a controller are green together.
    pub group: u8,
    /// How long the plan takes to repeat.
    pub cycle_s: f32,
    /// When in the cycle it turns green.
    pub green_from_s: f32,
    /// How long it stays green.
    pub green_s: f32,
    /// How long it is amber after that.
    pub amber_s: f32,
}

/// Why traffic may have to halt at a stop line.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Control {
    /// It gives way to other traffic.
    GiveWay,
    /// It halts, and then gives way.
    Stop,
    /// It obeys a signal.
    Signal(Signal),
}

/// A line across the lanes of one direction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct StopLine {
    /// Where it is along the road's line.
    pub along_m: f32,
    /// Whether it is for the traffic along the line.
    pub forward: bool,
    /// The first and the last of the lanes that it crosses.
    pub lanes: [u8; 2],
    /// Its sign or signal.
    pub control: Control,
}

/// A place where people cross the whole carriageway.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Crossing {
    /// Where its middle is along the road's line.
    pub along_m: f32,
    /// How much of the line it covers.
    pub width_m: f32,
    /// Whether it has stripes.
    pub zebra: bool,
    /// The signal that people obey, if there is one.
    pub signal: Option<Signal>,
}

/// What a sign says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SignKind {
    /// A new speed limit begins.
    SpeedLimit {
        /// The limit.
        kmh: u16,
    },
    /// People cross here.
    Crossing,
    /// The road may not be entered.
    NoEntry,
    /// This road has priority.
    Priority,
    /// There is a danger ahead.
    Warning,
}

/// A sign on a post beside the road.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sign {
    /// Where it is along the road's line.
    pub along_m: f32,
    /// How far to the right of the line it stands.
    pub right_m: f32,
    /// Whether it faces the traffic along the line.
    pub forward: bool,
    /// What it says.
    pub kind: SignKind,
}

impl Signal {
    /// What the plan shows at a time.
    pub fn aspect(&self, time_s: f64) -> Aspect {
        self.phase(time_s).0
    }

    /// How much longer the plan shows that.
    pub fn remaining_s(&self, time_s: f64) -> f64 {
        self.phase(time_s).1
    }

    fn phase(&self, time_s: f64) -> (Aspect, f64) {
        let since_green_s = (time_s - f64::from(self.green_from_s)).rem_euclid(self.cycle_s.into());
        let ends_s = [(Aspect::Green, self.green_s), (Aspect::Amber, self.green_s + self.amber_s)];
        let lit = ends_s.into_iter().find(|&(_, end_s)| since_green_s < end_s.into());
        let (aspect, end_s) = lit.unwrap_or((Aspect::Red, self.cycle_s));
        (aspect, f64::from(end_s) - since_green_s)
    }

    fn is_valid(&self) -> bool {
        let times_s = [self.green_from_s, self.green_s, self.amber_s];
        (1.0..=3600.0).contains(&self.cycle_s)
            && times_s.iter().all(|time_s| (0.0..=self.cycle_s).contains(time_s))
    }
}

impl StopLine {
    pub(super) fn is_valid(&self, lanes: usize) -> bool {
        self.along_m.is_finite()
            && self.lanes[0] <= self.lanes[1]
            && usize::from(self.lanes[1]) < lanes
            && !matches!(self.control, Control::Signal(signal) if !signal.is_valid())
    }
}

impl Crossing {
    pub(super) fn is_valid(&self) -> bool {
        self.along_m.is_finite()
            && (0.1..=50.0).contains(&self.width_m)
            && self.signal.is_none_or(|signal| signal.is_valid())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_goes_round_its_plan() {
        let signal = Signal {
            controller: 1,
            group: 0,
            cycle_s: 60.0,
            green_from_s: 50.0,
            green_s: 20.0,
            amber_s: 3.0,
        };
        let phases =
            [0.0, 11.0, 13.0, 110.0].map(|time_s| (signal.aspect(time_s), signal.remaining_s(time_s)));
        assert_eq!(
            phases,
            [(Aspect::Green, 10.0), (Aspect::Amber, 2.0), (Aspect::Red, 37.0), (Aspect::Green, 20.0)]
        );
    }
}
