//! How far each road user has come and how sharply it turns, which set its wheels and its stride.

use std::collections::BTreeMap;

use eigendrive_sim::{Actor, ActorId, Body};

/// The curvature follows the path over about this distance, so that a kink in a lane does not jerk the wheels.
const SMOOTHING_M: f64 = 1.5;
/// A longer step between two frames is a jump.
const LONGEST_STEP_M: f64 = 20.0;

/// One road user's travel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Odometer {
    /// It falls while backing.
    pub distance_m: f64,
    /// Of its path, positive to the right.
    pub curvature_per_m: f64,
}

/// Those of the road users in the last frame, each with where it was.
#[derive(Default)]
pub struct Odometers(BTreeMap<ActorId, (Odometer, Body)>);

impl Odometer {
    fn advanced(self, from: &Body, to: &Body) -> Self {
        let step_m = (to.position - from.position).dot(&to.forward);
        if !(1e-6..LONGEST_STEP_M).contains(&step_m.abs()) {
            return self;
        }
        let curvature_per_m = to.forward.xy().perp(&from.forward.xy()) / step_m;
        let share = 1.0 - (-step_m.abs() / SMOOTHING_M).exp();
        Self {
            distance_m: self.distance_m + step_m,
            curvature_per_m: self.curvature_per_m + (curvature_per_m - self.curvature_per_m) * share,
        }
    }
}

impl Odometers {
    /// Moves on to a new frame, and forgets those who have left.
    pub fn follow(&mut self, actors: &[Actor]) {
        let followed = actors.iter().map(|actor| {
            // People who set off together are not in step.
            let first = Odometer { distance_m: 0.37 * f64::from(actor.id.0), curvature_per_m: 0.0 };
            let odometer =
                self.0.get(&actor.id).map_or(first, |(odometer, body)| odometer.advanced(body, &actor.body));
            (actor.id, (odometer, actor.body))
        });
        self.0 = followed.collect();
    }

    pub fn of(&self, id: ActorId) -> Odometer {
        self.0.get(&id).map(|known| known.0).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use eigendrive_core::geo::Vec3d;
    use eigendrive_sim::ActorKind;

    use super::*;

    #[test]
    fn a_car_on_a_circle_gets_its_length_and_its_curvature_at_any_frame_rate() {
        for frames in [20, 200] {
            let mut odometers = Odometers::default();
            for frame in 0..=frames {
                let (sin, cos) = (f64::from(frame) / f64::from(frames)).sin_cos();
                let body = Body {
                    position: 20.0 * Vec3d::new(-cos, sin, 0.0),
                    forward: Vec3d::new(sin, cos, 0.0),
                    ..Body::default()
                };
                odometers.follow(&[Actor::new(ActorId(0), ActorKind::Car(0), body)]);
            }
            let Odometer { distance_m, curvature_per_m } = odometers.of(ActorId(0));
            assert!((distance_m - 20.0).abs() < 0.05 && (curvature_per_m - 0.05).abs() < 1e-3);
        }
    }
}
