//! The car as a driver meets it.

use super::*;

fn moving(speed_mps: f64) -> Car {
    let mut car = Car::default();
    car.launch(speed_mps);
    car
}

fn after(mut car: Car, controls: Controls, seconds: f64) -> Car {
    (0..(seconds / STEP_S) as usize).for_each(|_| car.step(&controls));
    car
}

#[test]
fn brakes_stop_the_car_and_never_reverse_it_even_on_a_hill() {
    let braking = Controls { brake: 1.0, ..Controls::default() };
    let stopped = after(moving(10.0), braking, 5.0);
    assert!(stopped.motion.speed_mps == 0.0 && (stopped.position.y - 5.6).abs() < 0.2, "v²/2a: {stopped:?}");
    assert_eq!(after(Car { grade: 0.2, ..moving(5.0) }, braking, 5.0).motion.speed_mps, 0.0);
}

#[test]
fn it_changes_up_through_its_gears_to_the_speed_where_drag_takes_its_power() {
    let flat_out = Controls { throttle: 1.0, ..Controls::default() };
    assert!((22.0..32.0).contains(&after(Car::default(), flat_out, 11.0).motion.speed_mps));
    let top = after(Car::default(), flat_out, 200.0);
    let resisted_kw = top.motion.speed_mps * (0.42 * top.motion.speed_mps.powi(2) + 150.0) / 1e3;
    assert!(top.gearbox.gear >= 3 && (55.0..=64.8).contains(&resisted_kw), "{resisted_kw} {top:?}");
    assert!(
        after(Car { grade: 0.1, ..Car::default() }, flat_out, 200.0).motion.speed_mps
            < 0.85 * top.motion.speed_mps
    );
}

#[test]
fn a_wheel_steers_one_to_one_and_a_stick_gentler_with_speed() {
    let wheel = after(moving(20.0), Controls { wheel_deg: Some(-33.0), ..Controls::default() }, 0.01);
    assert!((wheel.steering_wheel_deg() + 33.0).abs() < 1e-9);
    for speed_mps in [12.0, 25.0, 40.0] {
        let Motion { speed_mps, yaw_rad_per_s, .. } =
            after(moving(speed_mps), Controls { steer: 0.5, throttle: 0.2, ..Controls::default() }, 2.0)
                .motion;
        assert!(
            (speed_mps * yaw_rad_per_s - CORNERING_MPS2 / 2.0).abs() < 0.35,
            "{speed_mps} {yaw_rad_per_s}"
        );
    }
}

#[test]
fn tyre_forces_saturate_and_the_car_does_not_spin() {
    for brake in [0.0, 0.5, 1.0] {
        let mut car = moving(30.0);
        for _ in 0..600 {
            let before_mps = car.velocity_mps();
            car.step(&Controls { wheel_deg: Some(400.0), brake, ..Controls::default() });
            let sideways_mps2 = before_mps.normalize().perp(&car.velocity_mps()).abs() / STEP_S;
            assert!(
                before_mps.norm() < 5.0
                    || sideways_mps2 < 1.01 * car.params.friction * GRAVITY_MPS2
                        && car.motion.slip_rad.abs() < 0.45,
                "{car:?}"
            );
        }
    }
}

#[test]
fn reverse_backs_up_slowly_and_right_lock_turns_clockwise_from_rest() {
    let controls = Controls { throttle: 1.0, steer: 0.2, ..Controls::default() };
    let turned = after(Car::default(), controls, 2.0);
    let mut backing = Car::default();
    assert!(turned.heading_rad > 0.1 && turned.position.x > 0.0 && turned.position.y > 0.0);
    backing.gearbox.in_reverse = true;
    assert!((-6.0..-5.0).contains(&after(backing, controls, 9.0).motion.speed_mps));
}

#[test]
fn a_head_on_impact_stops_the_car_and_a_glancing_one_turns_it_away() {
    let [mut head_on, mut glancing] = [moving(10.0), Car { heading_rad: 0.2, ..moving(10.0) }];
    head_on.collide(Contact { normal: -Vec2d::y(), depth_m: 0.1 }, Vec3d::zeros(), CollisionObject::Building);
    glancing.collide(
        Contact { normal: -Vec2d::x(), depth_m: 0.1 },
        Vec3d::zeros(),
        CollisionObject::Building,
    );
    assert!(head_on.motion.speed_mps == 0.0 && head_on.impact_mps == 10.0);
    assert!(glancing.motion.speed_mps > 8.0 && glancing.heading_rad < 0.2);
}
