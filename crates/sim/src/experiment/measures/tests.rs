//! Each measure against a case with a closed form.

use std::f64::consts::{PI, TAU};

use super::*;

pub type Column<'a> = (&'static str, &'a dyn Fn(f64) -> f64);

/// At 100 Hz.
pub fn log(seconds: u32, columns: &[Column]) -> Series {
    let time_s: Vec<_> = (0..=100 * seconds).map(|step| f64::from(step) / 100.0).collect();
    Series {
        columns: columns
            .iter()
            .map(|(name, value)| (*name, time_s.iter().map(|&t| value(t)).collect()))
            .collect(),
        time_s,
        ..Series::default()
    }
}

#[track_caller]
pub fn gives(log: &Series, expected: &[(&str, f64, f64)]) {
    let measures = Measures::of(log, &Assumptions::default());
    for &(key, value, tolerance) in expected {
        assert!(
            (measures.get(key) - value).abs() <= tolerance,
            "{key} is {}, not {value}",
            measures.get(key)
        );
    }
}

#[test]
fn a_weave_has_the_deviation_of_a_sine_and_leaves_the_lane_twice_a_period() {
    let weave = log(60, &[("lane_offset_m", &|t| 1.7 * (TAU * t / 10.0).sin())]);
    gives(
        &weave,
        &[
            ("sdlp_m", 1.7 / 2f64.sqrt(), 1e-9),
            ("lane_departures", 12.0, 0.0),
            ("lane_departure_s", 40.0, 0.1),
            ("max_lane_departure_m", 0.85, 1e-9),
            ("min_tlc_s", 0.0, 0.0),
        ],
    );
}

#[test]
fn time_to_line_crossing_follows_a_straight_drift_and_a_curving_one() {
    gives(&log(4, &[("lane_offset_m", &|t| -0.1 * t)]), &[("min_tlc_s", 8.5 - 3.75, 1e-6)]);
    gives(&log(4, &[("lane_offset_m", &|t| 0.034 * t * t)]), &[("min_tlc_s", 5.0 - 3.75, 1e-6)]);
    assert!(
        Measures::of(&log(4, &[("lane_offset_m", &|t| 0.01 * t)]), &Assumptions::default())
            .get("min_tlc_s")
            .is_nan()
    );
}

#[test]
fn reversals_count_slow_wide_swings_and_neither_tremor_nor_small_ones() {
    gives(
        &log(60, &[("steering_wheel_deg", &|t| 10.0 * (0.4 * PI * t).sin() + 4.0 * (TAU * 5.0 * t).sin())]),
        &[("reversals_per_min", 24.0, 1e-9)],
    );
    gives(
        &log(60, &[("steering_wheel_deg", &|t| 1.4 * (0.4 * PI * t).sin())]),
        &[("reversals_per_min", 0.0, 0.0)],
    );
}

#[test]
fn closing_on_a_slower_car_gives_its_headway_and_time_to_collision() {
    let closing = log(
        9,
        &[("speed_mps", &|_| 20.0), ("lead_speed_mps", &|_| 15.0), ("lead_gap_m", &|t| 50.0 - 5.0 * t)],
    );
    gives(
        &closing,
        &[
            ("min_ttc_s", 1.0, 1e-9),
            ("ttc_below_3s_s", 2.0, 0.011),
            ("mean_time_gap_s", 27.5 / 20.0, 1e-9),
            ("min_headway_s", 9.5 / 20.0, 1e-9),
            ("distance_m", 180.0, 1e-9),
        ],
    );
    let opening = log(
        9,
        &[("speed_mps", &|_| 10.0), ("lead_speed_mps", &|_| 15.0), ("lead_gap_m", &|t| 5.0 + 5.0 * t)],
    );
    assert!(Measures::of(&opening, &Assumptions::default()).get("min_ttc_s").is_nan());
}

#[test]
fn reaction_times_run_from_the_onset_and_leave_out_a_foot_already_on_the_brake() {
    let mut braking = log(20, &[("throttle", &|t| f64::from(t < 2.6)), ("brake", &|t| f64::from(t >= 2.95))]);
    braking.onsets = vec![(200, "first".into()), (1000, "second".into())];
    gives(&braking, &[("throttle_release_s", 0.6, 1e-9), ("brake_reaction_s", 0.95, 1e-9)]);
}

#[test]
fn only_presses_from_100_to_2500_ms_are_hits() {
    let is_pressed = |t: f64| [0.4, 4.05, 10.6, 12.8].iter().any(|press_s| (t - press_s).abs() < 0.001);
    let task = log(
        21,
        &[("drt_stimulus", &|t| f64::from(t % 4.0 < 1.0)), ("drt_response", &|t| f64::from(is_pressed(t)))],
    );
    gives(&task, &[("drt_stimuli", 5.0, 0.0), ("drt_hit_rate", 0.4, 1e-9), ("drt_mean_s", 0.6, 1e-9)]);
}

#[test]
fn a_least_time_to_collision_of_hours_is_undefined() {
    let closing = |by_mps: f64| {
        let log = log(
            9,
            &[("speed_mps", &|_| 15.0 + by_mps), ("lead_speed_mps", &|_| 15.0), ("lead_gap_m", &|_| 30.0)],
        );
        Measures::of(&log, &Assumptions::default()).get("min_ttc_s")
    };
    assert!(closing(0.001).is_nan() && closing(0.5) == 60.0);
}

#[test]
fn extra_presses_are_counted_and_a_slip_or_a_late_press_is_not_flagged() {
    for (presses_s, extra, flagged) in [
        (vec![1.4, 5.4, 12.0, 13.4], 0.0, 0.0),
        (vec![1.4, 1.6, 5.4, 9.4], 1.0, 0.0),
        (vec![0.5, 1.4, 1.6, 5.4, 8.5, 9.4], 3.0, 1.0),
    ] {
        let is_pressed = |t: f64| presses_s.iter().any(|press_s| (t - press_s).abs() < 0.001);
        let task = log(
            16,
            &[
                ("drt_stimulus", &|t| f64::from((t + 3.0) % 4.0 < 1.0)),
                ("drt_response", &|t| f64::from(is_pressed(t))),
            ],
        );
        gives(&task, &[("drt_extra_presses", extra, 0.0), ("drt_flagged", flagged, 0.0)]);
    }
}

#[test]
fn the_time_gap_is_taken_at_each_onset_and_lost_cells_do_not_lower_the_mean_speed() {
    let mut closing = log(
        9,
        &[("speed_mps", &|t| if t < 6.0 { 20.0 } else { f64::NAN }), ("lead_gap_m", &|t| 50.0 - 5.0 * t)],
    );
    closing.onsets = vec![(200, "first".into()), (400, "second".into())];
    gives(&closing, &[("onset_time_gap_s", 1.75, 1e-9), ("mean_speed_mps", 20.0, 1e-9)]);
}
