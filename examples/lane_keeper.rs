//! Drives a street with a controller of its own, and prints the car's state once a second.
//!
//! `cargo run --release --example lane_keeper -- STREET`

use eigendrive::{Drive, DriveOptions, Input, Street};

const CRUISE_MPS: f64 = 8.0;
const STEPS_A_SECOND: usize = (1.0 / Drive::STEP_S).round() as usize;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let street = Street::open(std::env::args().nth(1).ok_or("give STREET")?)?;
    let length_m = street.length_m();
    let mut drive = Drive::in_street(street.into(), &DriveOptions::default())?;
    let mut last_offset_m = drive.state().lane_offset_m.unwrap_or(0.0);

    println!("time_s,distance_m,speed_mps,lane_offset_m");
    for step in 0..60 * STEPS_A_SECOND {
        let car = drive.state();
        let Some(offset_m) = car.lane_offset_m.filter(|_| car.distance_m < length_m - 10.0) else { break };
        if step % STEPS_A_SECOND == 0 {
            println!("{:.0},{:.1},{:.2},{offset_m:.3}", car.time_s, car.distance_m, car.speed_mps);
        }
        // It steers against the offset and its rate, and presses the throttle in proportion to the missing speed.
        let drift_mps = (offset_m - last_offset_m) / Drive::STEP_S;
        last_offset_m = offset_m;
        drive.step(Input::Manual {
            steering_wheel_deg: -60.0 * offset_m - 60.0 * drift_mps,
            throttle: (0.3 * (CRUISE_MPS - car.speed_mps)).clamp(0.0, 1.0),
            brake: 0.0,
        })?;
    }
    Ok(())
}
