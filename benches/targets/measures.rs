//! The measures, on logs whose answers are known in closed form. They need no test data.

use std::f64::consts::{PI, SQRT_2, TAU};

use super::{Data, Outcome, Report, eigendrive, figure};

const RATE_HZ: f64 = 120.0;
/// Every reaction begins between two steps.
const REACTION_S: f64 = 0.8372;

type Column<'a> = (&'a str, &'a dyn Fn(f64) -> f64);

/// The worst errors so far.
struct Errors<'a> {
    data: &'a Data,
    percent: f64,
    steps: f64,
}

impl Errors<'_> {
    /// Measures a log of some columns, which has an event at 2 s. `times` are judged in steps, and `others` in percent.
    fn add(
        &mut self,
        seconds: f64,
        columns: &[Column],
        times: &[(&str, f64)],
        others: &[(&str, f64)],
    ) -> Outcome {
        let header: String = columns.iter().map(|column| format!(",{}", column.0)).collect();
        let rows = (0..=(seconds * RATE_HZ) as u32).map(|step| {
            let time_s = f64::from(step) / RATE_HZ;
            let cells: String = columns.iter().map(|column| format!(",{:.4}", column.1(time_s))).collect();
            format!("{time_s:.6},{}{cells}\n", if time_s == 2.0 { "onset" } else { "" })
        });
        let log = self.data.scratch.path().join("closed-form.csv");
        std::fs::write(&log, format!("time_s,event{header}\n{}", rows.collect::<String>()))?;
        let measured = eigendrive(&[&"measure", &log])?;
        // A missing measure is the worst error of all.
        let error =
            |(key, value): &(&str, f64)| (figure(&measured, &format!("/{key}")) - value).abs().min(f64::MAX);
        self.steps = times.iter().map(|time| error(time) * RATE_HZ).fold(self.steps, f64::max);
        self.percent = others.iter().map(|other| 100.0 * error(other) / other.1).fold(self.percent, f64::max);
        Ok(())
    }
}

fn since_reaction_s(time_s: f64) -> f64 {
    (time_s - 2.0 - REACTION_S).max(0.0)
}

fn lane_keeping(errors: &mut Errors) -> Outcome {
    errors.add(
        60.0,
        &[
            ("lane_offset_m", &|t| 1.7 * (TAU * t / 10.0).sin()),
            ("steering_wheel_deg", &|t| 10.0 * (0.4 * PI * t).sin()),
            ("speed_mps", &|t| 20.0 + 2.0 * (TAU * t / 20.0).sin()),
        ],
        &[("duration_s", 60.0)],
        &[
            ("sdlp_m", 1.7 / SQRT_2),
            ("lane_departures", 12.0),
            ("lane_departure_s", 40.0),
            ("max_lane_departure_m", 0.85),
            ("reversals_per_min", 24.0),
            ("distance_m", 1200.0),
            ("mean_speed_mps", 20.0),
            ("speed_sd_mps", SQRT_2),
            ("max_acceleration_mps2", 2.0 * TAU / 20.0),
        ],
    )?;
    let drift =
        [("mean_lane_offset_m", 0.24), ("min_tlc_s", 0.85 / 0.12 - 3.75), ("mean_tlc_s", 0.85 / 0.12 - 2.0)];
    errors.add(4.0, &[("lane_offset_m", &|t| 0.12 * t)], &[], &drift)
}

fn following(errors: &mut Errors) -> Outcome {
    errors.add(
        9.0,
        &[("speed_mps", &|_| 20.0), ("lead_speed_mps", &|_| 15.0), ("lead_gap_m", &|t| 50.0 - 5.0 * t)],
        &[("min_ttc_s", 1.0), ("ttc_below_3s_s", 2.0), ("onset_time_gap_s", 2.0)],
        &[
            ("mean_gap_m", 27.5),
            ("min_gap_m", 5.0),
            ("mean_time_gap_s", 27.5 / 20.0),
            ("min_time_gap_s", 0.25),
            ("mean_headway_s", 32.0 / 20.0),
            ("min_headway_s", 9.5 / 20.0),
        ],
    )?;
    let waves = |t: f64, gain: f64| 20.0 + gain * 2.5 * (TAU * t / 27.0).sin() + (TAU * t / 16.0).cos();
    errors.add(
        140.0,
        &[("lead_speed_mps", &|t| waves(t, 1.0)), ("speed_mps", &|t| waves(t - REACTION_S, 1.15))],
        &[("delay_s", REACTION_S)],
        &[("coherence", 1.0), ("modulus", 1.15), ("lead_frequency_hz", 1.0 / 27.0)],
    )
}

fn responses(errors: &mut Errors) -> Outcome {
    let braked_s = |t: f64| since_reaction_s(t).min(3.0);
    let speed_mps = |t: f64| 15.0 - 5.0 * braked_s(t);
    let left_m = |t: f64| 2.5 * (3.0 - braked_s(t)).powi(2) + 15.0 * (2.0 + REACTION_S - t).max(0.0);
    errors.add(
        9.0,
        &[
            ("speed_mps", &speed_mps),
            ("throttle", &|t| 0.3 - 0.3 * (4.0 * since_reaction_s(t)).min(1.0)),
            ("brake", &|t| (0.2 * since_reaction_s(t)).min(1.0)),
            ("steering_wheel_deg", &|t| 7.0 - 5.0 * since_reaction_s(t)),
            ("yaw_rate_deg_per_s", &|_| 0.2f64.to_degrees()),
            ("lead_gap_m", &|t| left_m(t) + 2.5),
            ("lead_speed_mps", &|_| 0.0),
            ("stop_line_m", &|t| left_m(t) + 2.5),
            ("signal", &|t| f64::from(t >= 2.0)),
        ],
        &[
            ("throttle_release_s", REACTION_S + 0.28 / 1.2),
            ("brake_reaction_s", REACTION_S + 0.1),
            ("steering_reaction_s", REACTION_S + 0.4),
            ("take_over_s", REACTION_S + 0.4),
            ("min_ttc_s", 1.0),
        ],
        &[
            ("stopped", 1.0),
            ("stop_distance_m", 2.5),
            ("max_deceleration_mps2", 5.0),
            ("max_lateral_acceleration_mps2", 3.0),
        ],
    )?;
    errors.add(
        9.0,
        &[
            ("speed_mps", &speed_mps),
            ("collision", &|t| f64::from(left_m(t) <= 10.0)),
            ("stop_line_m", &|t| left_m(t) - 10.0),
            ("signal", &|t| f64::from(t >= 2.0) + f64::from(t >= 3.0)),
        ],
        &[],
        &[("collisions", 1.0), ("impact_speed_mps", 10.0), ("crossed_on_red", 1.0)],
    )
}

fn tasks(errors: &mut Errors) -> Outcome {
    // Of 40 stimuli, every fourth is a target. Eight of those are answered, and three of the others.
    let is_answered = |at: u32| at.is_multiple_of(4) && at < 32 || at % 4 == 1 && at < 12;
    let is_on = |t: f64| (0.0..90.0).contains(&t) && t % 2.25 < 0.5;
    let pressed = |t: f64| f64::from(is_on(t - REACTION_S) && is_answered((t / 2.25) as u32));
    errors.add(
        92.0,
        &[
            ("nback_stimulus", &|t| if is_on(t) { 7.0 } else { f64::NAN }),
            ("nback_target", &|t| f64::from(is_on(t) && t % 9.0 < 1.0)),
            ("nback_response", &pressed),
            ("drt_stimulus", &|t| f64::from(is_on(t))),
            ("drt_response", &pressed),
        ],
        &[("nback_response_s", REACTION_S), ("drt_mean_s", REACTION_S)],
        &[
            ("nback_hit_rate", 0.8),
            ("nback_false_alarm_rate", 0.1),
            ("nback_d_prime", 2.123_173),
            ("drt_hit_rate", 11.0 / 40.0),
        ],
    )?;
    // At 10 m/s, the first change comes a reaction time after the reference's. The second, at 200 m, never comes.
    errors.add(
        35.0,
        &[
            ("speed_mps", &|_| 10.0),
            ("target_offset_m", &|t| 3.5 * f64::from((2.0..20.0).contains(&t))),
            ("lane_offset_m", &|t| 3.5 * since_reaction_s(t - 1.0).min(1.0)),
        ],
        &[("lane_change_s", REACTION_S + 1.5)],
        &[("mean_deviation_m", 3.5 * (10.0 * REACTION_S + 135.0) / 350.0), ("missed_changes", 1.0)],
    )
}

pub fn check(data: &Data, report: &mut Report) -> Outcome {
    let mut errors = Errors { data, percent: 0.0, steps: 0.0 };
    [lane_keeping, following, responses, tasks].into_iter().try_for_each(|case| case(&mut errors))?;
    report.at_most("measures in closed form: worst error, %", errors.percent, 1.0);
    report.at_most("measures in closed form: worst error of a time, steps", errors.steps, 1.0);
    Ok(())
}
