//! The force that a wheel's motor is asked for: the tyres' aligning torque with damping, ramped up and limited.
//!
//! A force is a share of the motor's strongest, and is positive to the right.

use eigendrive_sim::STEP_S;

/// This aligning torque gives the whole of the limit. An ordinary car has it at about 0.5 g.
const FULL_TORQUE_NM: f64 = 12.0;
/// With a damping of 1, turning the wheel this fast gives the whole of the limit.
const FULL_RATE_DEG_PER_S: f64 = 360.0;
/// The wheel's angle comes in steps, so its rate is smoothed over this time.
const RATE_SMOOTHING_S: f64 = 0.03;
/// The force takes this long to come back, after each time that it was off.
const RAMP_S: f64 = 2.0;

/// The user's settings for the steering force. The default is no force.
#[derive(Clone, Copy, Debug, Default)]
pub struct ForceSettings {
    /// The largest force, from 0 to 1.
    pub limit: f64,
    /// How strongly it resists turning, from 0 to 1.
    pub damping: f64,
    /// For a wheel whose driver takes the direction the other way round.
    pub is_inverted: bool,
}

/// What is remembered from step to step.
#[derive(Default)]
pub struct SteeringForce {
    /// From 0 to 1.
    ramp: f64,
    wheel_deg: Option<f64>,
    rate_deg_per_s: f64,
}

impl SteeringForce {
    /// The force for one step. With no torque it is zero at once, and the ramp starts over.
    pub fn step(&mut self, settings: &ForceSettings, torque_nm: Option<f64>, wheel_deg: f64) -> f64 {
        let Some(torque_nm) = torque_nm.filter(|torque_nm| torque_nm.is_finite()) else {
            *self = Self::default();
            return 0.0;
        };
        let turned_deg = wheel_deg - self.wheel_deg.replace(wheel_deg).unwrap_or(wheel_deg);
        self.rate_deg_per_s += (turned_deg / STEP_S - self.rate_deg_per_s) * STEP_S / RATE_SMOOTHING_S;
        self.ramp = (self.ramp + STEP_S / RAMP_S).min(1.0);
        let wanted =
            torque_nm / FULL_TORQUE_NM - settings.damping * self.rate_deg_per_s / FULL_RATE_DEG_PER_S;
        let force = settings.limit * self.ramp * wanted.clamp(-1.0, 1.0);
        if settings.is_inverted { -force } else { force }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SETTINGS: ForceSettings = ForceSettings { limit: 0.4, damping: 0.5, is_inverted: false };

    #[test]
    fn the_force_ramps_up_to_its_limit_stops_at_once_and_ramps_up_again() {
        let mut force = SteeringForce::default();
        for interruption in [None, Some(f64::NAN)] {
            let levels: Vec<_> = (0..300).map(|_| force.step(&SETTINGS, Some(-100.0), 30.0)).collect();
            assert!(levels[0] > -0.002 && (levels[119] + 0.2).abs() < 1e-9 && levels[299] == -0.4);
            assert_eq!(force.step(&SETTINGS, interruption, 30.0), 0.0);
        }
    }

    #[test]
    fn it_follows_the_torque_and_resists_turning() {
        let settled = |settings: ForceSettings, torque_nm, rate_deg_per_s: f64| {
            let mut force = SteeringForce::default();
            let angles_deg = (0..300).map(|step| f64::from(step) * STEP_S * rate_deg_per_s);
            angles_deg.fold(0.0, |_, wheel_deg| force.step(&settings, Some(torque_nm), wheel_deg))
        };
        assert_eq!(settled(SETTINGS, 6.0, 0.0), 0.2);
        assert_eq!(settled(ForceSettings { is_inverted: true, ..SETTINGS }, 6.0, 0.0), -0.2);
        assert!((settled(SETTINGS, 0.0, 180.0) + 0.1).abs() < 1e-6);
    }
}
