//! The dynamic single-track model, after M. Althoff and G. Würsching, "CommonRoad: Vehicle Models", 2020a.
//!
//! Its tyres are linear. Ours are the same up to a share of their grip, and then level off at it. Angles are
//! clockwise here, which mirrors the model and changes none of its equations.

use super::VehicleParams;

pub const GRAVITY_MPS2: f64 = 9.81;
const LINEAR_SHARE: f64 = 0.6;
const FRONT_SHARE: f64 = 0.85;
/// How far behind the steering axis a front tyre's side force acts: by the caster, and by the tyre's own deformation.
const MECHANICAL_TRAIL_M: f64 = 0.02;
const PNEUMATIC_TRAIL_M: f64 = 0.035;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    /// Negative when backing.
    pub speed_mps: f64,
    /// Of the front wheels.
    pub steer_rad: f64,
    pub yaw_rad_per_s: f64,
    /// From the heading to the way that the centre of mass moves.
    pub slip_rad: f64,
}

/// The side force over the load and the friction. `grip` is what braking or driving leaves of the whole.
fn saturated(linear: f64, grip: f64) -> f64 {
    let knee = LINEAR_SHARE * grip;
    if linear.abs() <= knee {
        linear
    } else {
        (knee + (grip - knee) * ((linear.abs() - knee) / (grip - knee)).tanh()).copysign(linear)
    }
}

impl VehicleParams {
    /// What the tyres and the engine allow of a demanded acceleration.
    pub(super) fn allowed_mps2(&self, demanded_mps2: f64, speed_mps: f64) -> f64 {
        let most_mps2 = self.max_acceleration_mps2.min(self.friction * GRAVITY_MPS2);
        demanded_mps2.clamp(
            -most_mps2,
            most_mps2.min(self.max_acceleration_mps2 * self.switch_speed_mps / speed_mps.max(0.0)),
        )
    }

    /// The side force of the front and of the rear axle over the car's mass, and the share of its grip that the front uses.
    fn side_forces(
        &self,
        Motion { speed_mps, steer_rad, yaw_rad_per_s, slip_rad }: Motion,
        acceleration_mps2: f64,
    ) -> ([f64; 2], f64) {
        let [front_m, rear_m] = self.axles_m;
        let shifted = acceleration_mps2 * self.mass_height_m;
        let loads = [GRAVITY_MPS2 * rear_m - shifted, GRAVITY_MPS2 * front_m + shifted]
            .map(|load| load.max(0.0) / self.wheelbase_m());
        let slips_rad = [
            steer_rad - slip_rad - front_m * yaw_rad_per_s / speed_mps,
            rear_m * yaw_rad_per_s / speed_mps - slip_rad,
        ];
        // As with stability control, the front lets go before it can turn the car harder than the rear holds it.
        let circle = (1.0 - (acceleration_mps2 / (self.friction * GRAVITY_MPS2)).powi(2)).max(0.05).sqrt();
        let grips = [circle.min(FRONT_SHARE * rear_m * loads[1] / (front_m * loads[0])).max(0.05), 1.0];
        let used = [0, 1].map(|axle| saturated(self.cornering_per_rad[axle] * slips_rad[axle], grips[axle]));
        ([0, 1].map(|axle| self.friction * loads[axle] * used[axle]), used[0].abs() / grips[0])
    }

    /// The torque at the steering wheel. The pneumatic trail vanishes as the tyre slides, so the wheel goes light.
    pub(super) fn aligning_torque_nm(&self, motion: Motion, acceleration_mps2: f64) -> f64 {
        let ([front_mps2, _], used) = self.side_forces(motion, acceleration_mps2);
        let trail_m = MECHANICAL_TRAIL_M + PNEUMATIC_TRAIL_M * (1.0 - used.powi(4));
        -self.mass_kg * front_mps2 * trail_m / self.steering_ratio
    }

    /// The rates of change of the yaw rate and of the slip.
    pub(super) fn rates(&self, motion: Motion, acceleration_mps2: f64) -> [f64; 2] {
        let Motion { speed_mps, yaw_rad_per_s, .. } = motion;
        let [front_m, rear_m] = self.axles_m;
        let ([front, rear], _) = self.side_forces(motion, acceleration_mps2);
        [
            self.mass_kg / self.yaw_inertia_kg_m2 * (front_m * front - rear_m * rear),
            (front + rear) / speed_mps - yaw_rad_per_s,
        ]
    }

    /// The same motion with no tyre slipping.
    pub(super) fn rolling(&self, motion: Motion) -> Motion {
        let slip_rad = (motion.steer_rad.tan() * self.axles_m[1] / self.wheelbase_m()).atan();
        Motion { slip_rad, yaw_rad_per_s: motion.speed_mps * slip_rad.sin() / self.axles_m[1], ..motion }
    }

    /// Below this speed, explicit steps of this length would diverge.
    pub(super) fn least_dynamic_mps(&self, step_s: f64) -> f64 {
        let stiffest =
            self.friction * GRAVITY_MPS2 * self.cornering_per_rad[0].max(self.cornering_per_rad[1]);
        (stiffest
            * step_s
            * (self.mass_kg * self.axles_m[0].max(self.axles_m[1]).powi(2) / self.yaw_inertia_kg_m2).max(1.0))
        .max(1.5)
    }

    /// The steering that holds a steady curve.
    pub(crate) fn steer_for(&self, curvature_per_m: f64, speed_mps: f64) -> f64 {
        let understeer = (1.0 / self.cornering_per_rad[0] - 1.0 / self.cornering_per_rad[1]).max(0.0)
            / (self.friction * GRAVITY_MPS2);
        (curvature_per_m * (self.wheelbase_m() + understeer * speed_mps * speed_mps)).atan()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_aligning_torque_centres_the_wheel_and_falls_off_as_the_tyres_slide() {
        let car = VehicleParams::default();
        let torque_nm = |steer_rad| {
            car.aligning_torque_nm(Motion { speed_mps: 20.0, steer_rad, ..Motion::default() }, 0.0)
        };
        assert!(torque_nm(0.0) == 0.0 && torque_nm(0.005) < 0.0 && torque_nm(-0.005) == -torque_nm(0.005));
        assert!((torque_nm(0.01) / torque_nm(0.005) - 2.0).abs() < 0.02);
        let peak_nm = (1..50).map(|step| -torque_nm(0.005 * f64::from(step))).fold(0.0, f64::max);
        assert!((8.0..25.0).contains(&peak_nm) && -torque_nm(0.5) < 0.7 * peak_nm, "{peak_nm}");
    }

    #[test]
    fn the_reference_car_gives_commonroads_values() {
        let car = VehicleParams::read(
            concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/cars/commonroad-2.toml").as_ref(),
            &Default::default(),
        )
        .unwrap();
        let motion = Motion {
            steer_rad: 0.019_754_524_855_961_7,
            speed_mps: 15.721_623_633_429_012,
            yaw_rad_per_s: 0.052_900_105_665_403_8,
            slip_rad: 0.003_301_217_061_029_8,
        };
        let acceleration_mps2 = car.allowed_mps2(0.63 * GRAVITY_MPS2, motion.speed_mps);
        let [yaw, slip] = car.rates(motion, acceleration_mps2);
        for (own, reference) in [
            (acceleration_mps2, 5.353_677_327_641_392_5),
            (yaw, 0.643_558_939_774_860_6),
            (slip, 0.031_329_797_164_129_1),
        ] {
            assert!((own - reference).abs() < 1e-9, "{own} for {reference}");
        }
    }
}
