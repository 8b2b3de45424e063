//! What the driver hears of a simulation's state.

use eigendrive_audio::{OtherVehicle, Soundscape};
use eigendrive_sim::experiment::Trial;
use eigendrive_sim::{Body, Simulation};

/// A vehicle farther away than this is lost in the car's own noise.
const AUDIBLE_M: f64 = 150.0;
/// Anything shorter is a person, a bicycle or a prop, and has no engine.
const SHORTEST_VEHICLE_M: f64 = 2.5;

fn heard_from(own: &Body, other: &Body) -> Option<OtherVehicle> {
    let offset = other.position - own.position;
    let distance_m = offset.norm();
    let relative_mps = own.forward * own.speed_mps - other.forward * other.speed_mps;
    // One that stands may well be parked, and must not give itself away.
    let is_audible =
        other.size_m[0] >= SHORTEST_VEHICLE_M && other.speed_mps != 0.0 && distance_m < AUDIBLE_M;
    is_audible.then(|| OtherVehicle {
        right_m: offset.xy().perp(&own.forward.xy()) as f32,
        distance_m: distance_m as f32,
        speed_mps: other.speed_mps.abs() as f32,
        closing_mps: (relative_mps.dot(&offset) / distance_m.max(0.1)) as f32,
    })
}

/// It is silent while paused, and while there is no car.
pub fn soundscape(simulation: &Simulation) -> Soundscape {
    let state = simulation.state();
    if state.paused || state.body.is_none() {
        return Soundscape::default();
    }
    let navigation = &simulation.navigation;
    Soundscape {
        engine_rpm: state.engine_rpm as f32,
        engine_load: state.controls.throttle as f32,
        speed_mps: state.speed_mps.abs() as f32,
        tyre_load_mps2: state.acceleration_mps2.hypot(state.speed_mps * state.yaw_rad_per_s) as f32,
        indicator_lit: state.blinking,
        impact_mps: state.impact_mps.map(|impact_mps| impact_mps as f32),
        traffic: navigation
            .traffic
            .actors()
            .filter_map(|actor| heard_from(&navigation.body, &actor.body))
            .collect(),
    }
}

/// The same, unless the trial's condition turns these sounds off.
pub fn trial_soundscape(trial: &Trial) -> Soundscape {
    if trial.settings.condition.engine_sound == Some(false) {
        Soundscape::default()
    } else {
        soundscape(&trial.simulation)
    }
}

#[cfg(test)]
mod tests {
    use eigendrive_core::geo::Vec3d;

    use super::*;

    #[test]
    fn an_oncoming_car_is_on_the_left_and_closing_and_a_pedestrian_is_not_heard() {
        let eastwards = Body { forward: Vec3d::x(), speed_mps: 10.0, size_m: [4.5, 1.8], ..Body::default() };
        let oncoming = Body { position: Vec3d::new(4.0, 3.0, 0.0), forward: -Vec3d::x(), ..eastwards };
        let heard = OtherVehicle { right_m: -3.0, distance_m: 5.0, speed_mps: 10.0, closing_mps: 16.0 };
        assert_eq!(heard_from(&eastwards, &oncoming), Some(heard));
        assert_eq!(heard_from(&eastwards, &Body { size_m: [0.5; 2], ..oncoming }), None);
    }
}
