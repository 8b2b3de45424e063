//! The measures of the standard studies, each against a case with a closed form.

use std::f64::consts::TAU;

use super::definitions::{RESPONSE_KEYS, definition};
use super::series::Presented;
use super::tests::{gives, log};
use super::*;

const STEP_S: f64 = 0.0101;

/// Also checks that every measure that was taken has a definition and a column.
fn measured(log: &Series, windows: &[&str]) -> Measures {
    let mut assumed = Assumptions::default();
    assumed.plan.windows = windows.iter().map(|text| text.parse().unwrap()).collect();
    let measures = Measures::of(log, &assumed);
    for (key, _) in &measures.values.0 {
        assert!(definitions::MEASURES.iter().any(|known| known.key == *key), "{key}");
    }
    for (key, _) in measures.responses.iter().flat_map(|response| &response.values.0) {
        assert!(RESPONSE_KEYS.contains(key) && definition(key).is_some(), "{key}");
    }
    measures
}

fn outcomes(log: &Series) -> Vec<&'static str> {
    measured(log, &[]).responses.iter().map(|response| response.outcome).collect()
}

fn ramp(time_s: f64, from_s: f64, per_s: f64) -> f64 {
    (time_s - from_s).max(0.0) * per_s
}

#[test]
fn a_take_over_is_the_first_of_two_degrees_and_a_tenth_of_the_brake_on_the_drivers_own_controls() {
    for (deg_per_s, brake_per_s, expected_s) in [(-4.0, 0.1, 1.5), (1.0, 0.5, 1.2), (0.0, 0.0, f64::NAN)] {
        let mut drive = log(
            20,
            &[
                ("automation", &|t| if t < 2.0 { 1.0 } else { 2.0 }),
                ("steering_wheel_deg", &|t| 30.0 * t),
                ("brake", &|t| f64::from(t > 2.1)),
                ("driver_wheel_deg", &|t| 5.0 + ramp(t, 3.0, deg_per_s)),
                ("driver_brake", &|t| ramp(t, 3.0, brake_per_s).min(1.0)),
            ],
        );
        drive.onsets = vec![(200, "request".into())];
        if expected_s.is_nan() {
            gives(&drive, &[("missed_responses", 1.0, 0.0)]);
            assert_eq!(outcomes(&drive), ["missed"]);
        } else {
            gives(&drive, &[("take_over_s", expected_s, STEP_S), ("missed_responses", 0.0, 0.0)]);
            assert_eq!(outcomes(&drive), ["took over"]);
        }
        drive.columns.insert("automation", vec![0.0; drive.time_s.len()]);
        assert!(!measured(&drive, &[]).values.has("take_over_s"));
    }
}

#[test]
fn reaction_times_count_from_the_presented_onset() {
    let mut drive = log(
        9,
        &[
            ("brake", &|t| f64::from(t >= 2.9)),
            ("drt_stimulus", &|t| f64::from((2.0..2.5).contains(&t))),
            ("drt_response", &|t| f64::from(t == 2.5)),
        ],
    );
    drive.onsets = vec![(200, "stop".into())];
    let presented = |kind: &str, name: &str, onset_s| Presented {
        time_s: 2.0,
        kind: kind.into(),
        name: name.into(),
        onset_s,
    };
    drive.presented = vec![
        presented("stimulus", "", 2.02),
        presented("trigger", "stop", 2.07),
        presented("sound", "stop", 2.045),
    ];
    gives(&drive, &[("brake_reaction_s", 0.855, 1e-9), ("drt_mean_s", 0.48, 1e-9)]);
}

#[test]
fn following_a_sine_or_a_sum_of_sines_gives_its_gain_and_lag_over_any_number_of_periods() {
    for (seconds, second_mps) in [(100, 0.0), (67, 0.0), (150, 1.5)] {
        let waves = |t: f64, gains: [f64; 2]| {
            20.0 + gains[0] * 2.5 * (TAU * t / 27.0).sin() + gains[1] * second_mps * (TAU * t / 17.0).cos()
        };
        let drive = log(
            seconds,
            &[("lead_speed_mps", &|t| waves(t, [1.0; 2])), ("speed_mps", &|t| waves(t - 1.7, [0.8, 0.5]))],
        );
        gives(
            &drive,
            &[
                ("coherence", 1.0, 0.002),
                ("modulus", 0.8, 0.002),
                ("delay_s", 1.7, 0.005),
                ("lead_frequency_hz", 1.0 / 27.0, 1e-4),
            ],
        );
    }
}

#[test]
fn coherence_is_lost_with_a_driver_who_does_not_follow_and_undefined_behind_a_steady_leader() {
    let leader = |t: f64| 20.0 + 2.0 * (TAU * t / 20.0).sin();
    let own_pace = log(300, &[("lead_speed_mps", &leader), ("speed_mps", &|t| leader(1.2 * t))]);
    assert!(measured(&own_pace, &[]).get("coherence") < 0.05);
    let steady = log(60, &[("lead_speed_mps", &|_| 20.0), ("speed_mps", &leader)]);
    assert!(!measured(&steady, &[]).values.has("coherence"));
}

#[test]
fn d_prime_is_the_distance_between_the_normal_deviates_of_the_two_rates() {
    // Every fourth of 40 digits is a target. From SciPy: `norm.ppf(0.8) - norm.ppf(0.1)`, and with 0.95 and 1/60.
    for (hits, false_alarms, d_prime) in [(8, 3, 2.123_172_799_117_515), (10, 0, 3.772_898_861_136_455)] {
        let digit_at = |t: f64| {
            let step = (100.0 * t).round() as usize;
            (step.is_multiple_of(225) && step < 9000).then_some(step / 225)
        };
        let is_answered =
            |at: usize| at.is_multiple_of(4) && at / 4 < hits || at % 4 == 1 && at / 4 < false_alarms;
        let drive = log(
            91,
            &[
                ("nback_stimulus", &|t| digit_at(t).map_or(f64::NAN, |at| (at % 10) as f64)),
                ("nback_target", &|t| f64::from(digit_at(t).is_some_and(|at| at % 4 == 0))),
                ("nback_response", &|t| f64::from(t > 0.695 && digit_at(t - 0.7).is_some_and(is_answered))),
            ],
        );
        gives(
            &drive,
            &[
                ("nback_stimuli", 40.0, 0.0),
                ("nback_hits", hits as f64, 0.0),
                ("nback_false_alarms", false_alarms as f64, 0.0),
                ("nback_d_prime", d_prime, 1e-6),
                ("nback_response_s", 0.7, 1e-9),
            ],
        );
    }
}

/// At 15 m/s until 2 s, then braking: the speed and the distance.
fn braking(time_s: f64, mps2: f64) -> (f64, f64) {
    let braked_s = (time_s - 2.0).clamp(0.0, 15.0 / mps2);
    (15.0 - mps2 * braked_s, 15.0 * (time_s.min(2.0) + braked_s) - mps2 * braked_s * braked_s / 2.0)
}

#[test]
fn at_an_amber_light_a_driver_stops_or_crosses_before_or_on_red() {
    for (line_m, mps2, outcome) in [
        (60.0, 4.0, "stopped"),
        (57.0, 4.0, "stopped"),
        (50.0, 1e-9, "crossed"),
        (70.0, 1e-9, "crossed on red"),
    ] {
        let mut drive = log(
            9,
            &[
                ("speed_mps", &|t| braking(t, mps2).0),
                ("stop_line_m", &|t| line_m - braking(t, mps2).1),
                ("signal", &|t| f64::from(t >= 1.0) + f64::from(t >= 4.0)),
            ],
        );
        drive.onsets = vec![(100, "amber".into())];
        assert_eq!(outcomes(&drive), [outcome]);
        let flags = ["stopped", "crossed on red"].map(|name| f64::from(outcome == name));
        gives(&drive, &[("stopped", flags[0], 0.0), ("crossed_on_red", flags[1], 0.0)]);
        let response = &measured(&drive, &[]).responses[0].values;
        assert!((response.get("arrival_s") - (line_m / 15.0 - 1.0)).abs() < 1e-9);
        if outcome == "stopped" {
            gives(
                &drive,
                &[("stop_distance_m", line_m - 58.125, 0.02), ("max_deceleration_mps2", 4.0, 1e-6)],
            );
        }
    }
}

#[test]
fn braking_for_a_pedestrian_gives_the_least_time_to_collision_or_the_speed_at_impact() {
    let drive = |place_m: f64| {
        let mut drive = log(
            9,
            &[
                ("speed_mps", &|t| braking(t, 5.0).0),
                ("brake", &|t| f64::from(t >= 2.0)),
                ("lead_gap_m", &|t| place_m - braking(t, 5.0).1),
                ("lead_speed_mps", &|_| 0.0),
                ("collision", &|t| f64::from(braking(t, 5.0).1 >= place_m)),
            ],
        );
        drive.onsets = vec![(120, "pedestrian".into())];
        drive
    };
    // With d left over at rest, the least TTC is √(2d/a). With d too little, the speed at impact is √(2ad).
    let short = measured(&drive(55.0), &[]);
    assert!((short.responses[0].values.get("min_ttc_s") - 1.0).abs() < 1e-3);
    assert!(short.responses[0].outcome == "stopped" && short.get("impact_speed_mps").is_nan());
    gives(&drive(42.5), &[("impact_speed_mps", 10.0, 0.06), ("brake_reaction_s", 0.8, 1e-9)]);
    assert_eq!(outcomes(&drive(42.5)), ["collision"]);
}

#[test]
fn a_circle_at_a_rising_speed_has_the_accelerations_of_its_last_moment() {
    let drive = log(4, &[("speed_mps", &|t| 3.0 * t), ("yaw_rate_deg_per_s", &|t| -(t / 12.0).to_degrees())]);
    gives(
        &drive,
        &[
            ("max_acceleration_mps2", 3.0, 1e-9),
            ("max_deceleration_mps2", 0.0, 0.0),
            ("max_lateral_acceleration_mps2", 4.0, 1e-9),
            ("max_total_acceleration_mps2", 5.0, 1e-9),
        ],
    );
}

#[test]
fn a_late_lane_change_adds_a_parallelogram_and_a_missed_one_a_strip() {
    // At 10 m/s, lanes are commanded at 50 m and 200 m. The first is taken 20 m after the reference, the second never.
    let mut drive = log(
        35,
        &[
            ("speed_mps", &|_| 10.0),
            ("target_offset_m", &|t| 3.5 * f64::from((5.0..20.0).contains(&t))),
            ("lane_offset_m", &|t| 3.5 * (t - 8.0).clamp(0.0, 1.0)),
        ],
    );
    drive.onsets = vec![(500, "sign 1".into()), (2000, "sign 2".into())];
    gives(
        &drive,
        &[
            ("mean_deviation_m", 3.5 * (20.0 + 135.0) / 350.0, 1e-6),
            ("lane_changes", 2.0, 0.0),
            ("sdlp_m", 0.0, 0.0),
            ("lane_departures", 0.0, 0.0),
            ("missed_changes", 1.0, 0.0),
            ("lane_change_s", 3.5, STEP_S),
        ],
    );
    assert_eq!(outcomes(&drive), ["changed lane", "missed"]);
}

#[test]
fn a_window_by_time_distance_or_event_leaves_out_a_swerve_and_keeps_a_whole_response() {
    let mut drive = log(
        60,
        &[
            ("speed_mps", &|_| 10.0),
            ("lane_offset_m", &|t| if t < 19.0 { 3.0 } else { 0.2 * (TAU * t / 5.0).sin() }),
            ("brake", &|t| f64::from(t >= 41.0)),
        ],
    );
    drive.onsets = vec![(4000, "stop".into())];
    drive.triggers = vec![("go".into(), 22.0)];
    let windows = [
        "a=20s..40s",
        "b=199.99m..399.99m",
        "c=go-2s..stop",
        "d=never..",
        "e=900m..",
        "f=500m..900m",
        "g=stop..stop+0.5s",
    ];
    let measures = measured(&drive, &windows);
    for window in &measures.windows[..3] {
        assert_eq!(window.times_s, Some([20.0, 40.0]));
        assert!((window.values.get("sdlp_m") - 0.2 / 2f64.sqrt()).abs() < 1e-6);
        assert!(window.values.get("brake_reaction_s").is_nan());
    }
    assert_eq!(measures.empty_windows().count(), 2);
    assert!((measures.windows[5].values.get("duration_s") - 10.0).abs() < STEP_S);
    assert!((measures.windows[6].values.get("brake_reaction_s") - 1.0).abs() < 1e-9);
}
