//! Drives the motor of the wheel that steers, and follows that wheel as it is plugged in and out.

use std::path::Path;

use eigendrive_core::{Error, Result};

use super::device::{Device, Id};
use super::force::{ForceSettings, SteeringForce};
use super::motor::Motor;

/// The steering force of a session. A motor is first opened when it has a force to give.
#[derive(Default)]
pub struct ForceFeedback {
    force: SteeringForce,
    /// The wheel that was last tried, with its motor if it has one that works.
    wheel: Option<(Id, Option<Motor>)>,
}

fn failure(device: &Device, node: &Path, error: &std::io::Error) -> Error {
    let cause = format!("{} gives no steering force ({}: {error})", device.name(), node.display());
    Error::setup(cause, "check that you may write to that device, and plug it in again")
}

impl ForceFeedback {
    /// One step, with the devices that drive. An error is given once, and that wheel is then left without force.
    pub fn step<'a>(
        &mut self,
        mut devices: impl Iterator<Item = &'a Device>,
        settings: &ForceSettings,
        torque_nm: Option<f64>,
    ) -> Result<()> {
        let found =
            devices.find_map(|device| Some((device, device.wheel()?))).filter(|_| settings.limit > 0.0);
        if self.wheel.as_ref().map(|(id, _)| *id) != found.as_ref().map(|(device, _)| device.id) {
            *self = Self::default();
        }
        let Some((device, (node, rightwards))) = found else { return Ok(()) };
        if self.wheel.is_none() && torque_nm.is_some() {
            let (_, motor) = self.wheel.insert((device.id, None));
            *motor = Motor::open(node).map_err(|error| failure(device, node, &error))?;
        }
        let Some((_, motor)) = &mut self.wheel else { return Ok(()) };
        let force = self.force.step(settings, torque_nm, device.controls().wheel_deg.unwrap_or(0.0));
        let set = motor.as_mut().map_or(Ok(()), |motor| motor.set(rightwards * force));
        set.inspect_err(|_| *motor = None).map_err(|error| failure(device, node, &error))
    }
}
