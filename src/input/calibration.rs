//! Calibration of input devices. Each function in turn is bound to the control that moves farthest, on any device.

use std::collections::BTreeMap;

use super::profile::{Function, Profile, Travel};

/// Less than this is noise, or a slip of the foot.
const LEAST_TRAVEL: f64 = 0.3;
const WHEELS_DEG: [Option<f64>; 9] = [
    None,
    Some(180.0),
    Some(240.0),
    Some(270.0),
    Some(360.0),
    Some(540.0),
    Some(720.0),
    Some(900.0),
    Some(1080.0),
];

/// Each function's name, and what to do for it.
pub const STEPS: [(Function, &str, &str); 9] = [
    (Function::Left, "Steer left", "Steer fully to the left, and back to the middle."),
    (Function::Right, "Steer right", "Steer fully to the right, and back to the middle."),
    (Function::Throttle, "Throttle", "Press the throttle fully, and let it go."),
    (Function::Brake, "Brake", "Press the brake fully, and let it go."),
    (Function::Respond, "Respond", "Press the button that responds and confirms."),
    (Function::Reverse, "Reverse", "Press the button for reverse gear."),
    (Function::IndicateLeft, "Indicate left", "Press the button for the left indicator."),
    (Function::IndicateRight, "Indicate right", "Press the button for the right indicator."),
    (Function::Pause, "Pause", "Press the button that pauses."),
];

/// What tells one device from another, from run to run.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    /// The name of its profile's file, without the extension.
    pub file_stem: String,
    /// The name that the user sees.
    pub name: String,
}

/// A calibration in progress, with the bindings found so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Calibration {
    /// For each step that is done.
    pub found: Vec<Option<(Identity, Travel)>>,
    /// In this step, the least, the most and the last value of each axis and button.
    seen: BTreeMap<(Identity, u32), [f64; 3]>,
    wheel: usize,
}

impl Calibration {
    pub fn observe(&mut self, device: &Identity, code: u32, value: f64) {
        let [least, most, _] = *self.seen.entry((device.clone(), code)).or_insert([value; 3]);
        self.seen.insert((device.clone(), code), [least.min(value), most.max(value), value]);
    }

    /// What this step would bind now. Where it is at the moment is taken as its rest.
    pub fn candidate(&self) -> Option<(Identity, Travel)> {
        let travels = self.seen.iter().map(|((device, code), &[least, most, rest])| {
            (
                device.clone(),
                Travel { code: *code, rest, full: if most - rest > rest - least { most } else { least } },
            )
        });
        let length = |(_, travel): &(Identity, Travel)| (travel.full - travel.rest).abs();
        travels.filter(|found| length(found) > LEAST_TRAVEL).max_by(|a, b| length(a).total_cmp(&length(b)))
    }

    pub fn is_complete(&self) -> bool {
        self.found.len() == STEPS.len()
    }

    /// With nothing moved, the function stays unbound.
    pub fn confirm(&mut self) {
        if !self.is_complete() {
            self.found.push(self.candidate());
        }
        self.seen.clear();
    }

    pub fn back(&mut self) {
        self.found.pop();
        self.seen.clear();
    }

    pub fn wheel_deg(&self) -> Option<f64> {
        WHEELS_DEG[self.wheel]
    }

    pub fn change_wheel(&mut self, steps: isize) {
        self.wheel = (self.wheel as isize + steps).rem_euclid(WHEELS_DEG.len() as isize) as usize;
    }

    /// One for each device that has a binding.
    pub fn profiles(&self) -> BTreeMap<Identity, Profile> {
        let mut profiles = BTreeMap::<_, Profile>::new();
        for ((function, ..), (device, travel)) in
            STEPS.iter().zip(&self.found).filter_map(|(step, found)| Some((step, found.clone()?)))
        {
            let profile = profiles.entry(device.clone()).or_default();
            profile.name = device.name;
            profile.bindings.insert(*function, travel);
        }
        for Profile { bindings, wheel_deg, .. } in profiles.values_mut() {
            let Some((left, right)) =
                bindings.get(&Function::Left).copied().zip(bindings.get(&Function::Right).copied())
            else {
                continue;
            };
            // A wheel is never put back exactly, but its stops are even about its middle.
            if left.code == right.code {
                let rest = left.full.midpoint(right.full);
                bindings.extend([
                    (Function::Left, Travel { rest, ..left }),
                    (Function::Right, Travel { rest, ..right }),
                ]);
            }
            *wheel_deg = self.wheel_deg();
        }
        profiles
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use eigendrive_sim::Command;

    #[test]
    fn an_inverted_wheel_and_separate_pedals_on_one_axis_are_learnt() {
        let [wheel, pedals] =
            ["wheel", "pedals"].map(|name| Identity { file_stem: name.into(), name: name.into() });
        let mut calibration = Calibration::default();
        let moves: [(_, _, &[f64]); 5] = [
            (&wheel, 0, &[0.1, 1.0, 0.04]),
            (&wheel, 0, &[-0.5, -1.0, 0.02]),
            (&pedals, 1, &[0.05, -0.9, 0.1]),
            (&pedals, 1, &[0.2, 1.0, 0.1]),
            (&wheel, 7, &[1.0, 0.0]),
        ];
        for (device, code, values) in moves {
            values.iter().for_each(|&value| calibration.observe(device, code, value));
            [0.0, 0.1].into_iter().for_each(|noise| calibration.observe(&wheel, 5, noise));
            calibration.confirm();
        }
        calibration.change_wheel(-2);
        let profiles = calibration.profiles();
        let controls = |device: &Identity, code, value| {
            profiles[device].controls(&[(code, value)].into_iter().collect())
        };
        assert_eq!(controls(&wheel, 0, -0.002).wheel_deg, Some(0.9));
        let [resting, driving, braking] = [0.1, -0.9, 0.55].map(|value| controls(&pedals, 1, value));
        assert_eq!(
            [resting.throttle, resting.brake, driving.throttle, driving.brake, braking.throttle],
            [0.0, 0.0, 1.0, 0.0, 0.0]
        );
        assert!((braking.brake - 0.5).abs() < 0.01 && resting.wheel_deg.is_none());
        assert_eq!(
            [None, Some(1.0)].map(|before| profiles[&wheel].command(7, before, 1.0)),
            [Some(Command::Respond), None]
        );
    }
}
