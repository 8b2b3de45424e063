//! The name, the unit and the definition of every measure, as the report and its data dictionary give them.

/// What a key stands for.
pub struct Definition {
    pub key: &'static str,
    pub name: &'static str,
    /// Empty for counts, shares and flags.
    pub unit: &'static str,
    /// A word in backticks is a key, such as a setting under `[analysis]`.
    pub text: &'static str,
}

pub const fn define(
    key: &'static str,
    name: &'static str,
    unit: &'static str,
    text: &'static str,
) -> Definition {
    Definition { key, name, unit, text }
}

/// The measures of a drive or a window, in the order of the summary's columns. New ones go at the end.
#[rustfmt::skip]
pub const MEASURES: &[Definition] = &[
    define("duration_s", "Duration", "s", "From the first row to the last."),
    define("distance_m", "Distance", "m", "The distance driven, forward or back."),
    define("mean_speed_mps", "Mean speed", "m/s", "Distance over time."),
    define("speed_sd_mps", "SD of speed", "m/s", "The standard deviation (N − 1) of the speed."),
    define("sdlp_m", "SDLP", "m", "The standard deviation (N − 1) of the offset from the smooth middle of the lane."),
    define("mean_lane_offset_m", "Mean lane offset", "m", "From the middle of the lane, positive to the right."),
    define("min_tlc_s", "Least time to line crossing", "s", "Until the car's side reaches a lane line, at its present lateral speed and acceleration, which are taken over 0.25 s each way. Ignored above 20 s."),
    define("mean_tlc_s", "Mean time to line crossing", "s", "The mean of the times to line crossing of up to 20 s."),
    define("lane_departures", "Lane departures", "", "How often the car's side goes over a lane line."),
    define("lane_departure_s", "Time out of the lane", "s", "How long the car's side is over a lane line, in all."),
    define("max_lane_departure_m", "Greatest lane departure", "m", "How far the car's side goes over a lane line."),
    define("reversals_per_min", "Steering reversals", "1/min", "Swings of over 3° between stationary points, after a second-order Butterworth filter at 0.6 Hz, forward and backward."),
    define("mean_headway_s", "Mean time headway", "s", "From front to front, over one's own speed, above 1 m/s."),
    define("min_headway_s", "Least time headway", "s", "From front to front, over one's own speed, above 1 m/s."),
    define("mean_time_gap_s", "Mean time gap", "s", "From one's front to the leader's rear, over one's own speed, above 1 m/s."),
    define("min_time_gap_s", "Least time gap", "s", "From one's front to the leader's rear, over one's own speed, above 1 m/s."),
    define("min_ttc_s", "Least time to collision", "s", "The gap to whoever is ahead in the lane, over the closing speed. Undefined when not closing, and above 100 s."),
    define("ttc_below_3s_s", "Time with TTC below 3 s", "s", "How long the time to collision is below 3 s, in all."),
    define("throttle_release_s", "Throttle release time", "s", "From an event's onset until the throttle is under 2%, within `longest_reaction_s`. Undefined if it was not pressed."),
    define("brake_reaction_s", "Brake reaction time", "s", "From an event's onset until the brake is over 2%, within `longest_reaction_s`. Undefined if it was pressed already."),
    define("drt_stimuli", "DRT stimuli", "", "Their number. An unanswered one in the log's last 2.5 s does not count."),
    define("drt_mean_s", "DRT response time", "s", "The mean over hits, which are first presses from 100 to 2500 ms after a stimulus."),
    define("drt_hit_rate", "DRT hit rate", "", "Hits over stimuli."),
    define("collisions", "Collisions", "", "Blows of over 0.3 m/s, at least a second apart."),
    define("drt_extra_presses", "DRT extra presses", "", "All presses but the first after each stimulus."),
    define("drt_flagged", "DRT flagged", "", "1 if there is more than one extra press, and more than one for every five stimuli."),
    define("onset_time_gap_s", "Time gap at the onset", "s", "The time gap at an event's onset, as the mean over the events with someone ahead."),
    define("take_over_s", "Take-over time", "s", "From an event's onset under automation until the driver turns the wheel by `take_over_deg` or presses the brake to `take_over_brake`, within `response_s`."),
    define("steering_reaction_s", "Steering reaction time", "s", "From an event's onset until the wheel has turned by `take_over_deg`, within `longest_reaction_s`. A bend sets it off too."),
    define("missed_responses", "Missed responses", "", "The number of events whose `missed` is 1."),
    define("stopped", "Stopped", "", "1 if the car slows below 0.3 m/s: at a light, before its front is 2 m over the line, and else within `response_s` of the onset. A mean of it is a share."),
    define("crossed_on_red", "Crossed on red", "", "1 if the car does not stop, and its front crosses the line while the light is red. A mean of it is a share."),
    define("stop_distance_m", "Distance to the line when stopped", "m", "From the car's front to the stop line, negative if it is over it."),
    define("impact_speed_mps", "Speed at impact", "m/s", "The driver's own speed just before the first collision. Undefined without one."),
    define("max_acceleration_mps2", "Greatest acceleration", "m/s²", "Along the car, forward."),
    define("max_deceleration_mps2", "Greatest deceleration", "m/s²", "Along the car, as a positive number."),
    define("max_lateral_acceleration_mps2", "Greatest lateral acceleration", "m/s²", "Across the car, to either side."),
    define("max_total_acceleration_mps2", "Greatest total acceleration", "m/s²", "The resultant of the accelerations along the car and across it."),
    define("mean_gap_m", "Mean gap", "m", "From one's front to the rear of whoever is ahead in the lane."),
    define("min_gap_m", "Least gap", "m", "From one's front to the rear of whoever is ahead in the lane."),
    define("coherence", "Coherence", "", "The squared coherence of the driver's speed with the leader's at the leader's frequency, from 0 to 1."),
    define("modulus", "Modulus", "", "The amplitude of the driver's speed over the leader's, at the leader's frequency. Above 1 the driver overshoots."),
    define("delay_s", "Delay", "s", "How far the driver's speed lags the leader's, from the phase at the leader's frequency."),
    define("lead_frequency_hz", "Leader's frequency", "Hz", "The frequency of the strongest sine in the leader's speed."),
    define("nback_stimuli", "N-back stimuli", "", "Their number. An unanswered one that the log's end cuts short does not count."),
    define("nback_targets", "N-back targets", "", "The stimuli that called for a press."),
    define("nback_hits", "N-back hits", "", "Targets with a press before the next stimulus."),
    define("nback_false_alarms", "N-back false alarms", "", "Other stimuli with a press before the next."),
    define("nback_hit_rate", "N-back hit rate", "", "Hits over targets."),
    define("nback_false_alarm_rate", "N-back false alarm rate", "", "False alarms over the stimuli that are not targets."),
    define("nback_d_prime", "N-back d′", "", "z(hit rate) − z(false alarm rate). A rate of 0 or 1 is first moved in by half a case."),
    define("nback_response_s", "N-back response time", "s", "From the stimulus to the first press, as the mean over hits."),
    define("mean_deviation_m", "Mean deviation", "m", "The area between the driven path and the lane change test's reference path, over the distance."),
    define("lane_changes", "Commanded lane changes", "", "Their number. One that is not made within the log's last 60 m does not count."),
    define("missed_changes", "Missed lane changes", "", "Commands after which the car is not in the commanded lane when the next comes, or at the end."),
    define("lane_change_s", "Time to the new lane", "s", "From the command until the car's middle is in the commanded lane."),
];

/// The measures that only a response has.
#[rustfmt::skip]
const OF_RESPONSES: &[Definition] = &[
    define("station_m", "Distance at the onset", "m", "Along the route."),
    define("speed_mps", "Speed at the onset", "m/s", "The driver's speed."),
    define("lane_offset_m", "Lane offset at the onset", "m", "Positive to the right."),
    define("lead_gap_m", "Gap at the onset", "m", "To whoever is ahead in the lane."),
    define("time_gap_s", "Time gap at the onset", "s", "That gap over the driver's speed."),
    define("ttc_s", "Time to collision at the onset", "s", "That gap over the closing speed."),
    define("arrival_s", "Time to arrival at the onset", "s", "The distance to the hazard or the stop line, over the driver's speed."),
    define("throttle", "Throttle at the onset", "", "What the car was given, by the driver or the automation, from 0 to 1."),
    define("brake", "Brake at the onset", "", "What the car was given, by the driver or the automation, from 0 to 1."),
    define("automation", "Automation at the onset", "", "0 is off, 1 on, 2 asking for a take-over, and 3 stopping."),
    define("missed", "Missed", "", "1 if the driver did not take over, did not end in the commanded lane, or for any other event moved neither pedal in time. Crossing before red is no miss."),
    define("min_speed_mps", "Least speed", "m/s", "Within `response_s` of the onset."),
    define("collided", "Collided", "", "1 if there is a collision within `response_s` of the onset. A mean of it is a share."),
];

/// The measures of a response, in the order of the columns of `responses.csv`.
#[rustfmt::skip]
pub const RESPONSE_KEYS: [&str; 29] = [
    "station_m", "speed_mps", "lane_offset_m", "lead_gap_m", "time_gap_s",
    "ttc_s", "arrival_s", "throttle", "brake", "automation",
    "throttle_release_s", "brake_reaction_s", "steering_reaction_s", "take_over_s", "lane_change_s",
    "missed", "min_ttc_s", "min_gap_m", "min_speed_mps", "max_acceleration_mps2",
    "max_deceleration_mps2", "max_lateral_acceleration_mps2", "max_total_acceleration_mps2", "mean_deviation_m", "stopped",
    "crossed_on_red", "stop_distance_m", "collided", "impact_speed_mps",
];

/// The measures of a response whose mean is a measure of the drive, under the same key.
#[rustfmt::skip]
pub const AVERAGED: [&str; 8] = [
    "throttle_release_s", "brake_reaction_s", "take_over_s", "steering_reaction_s", "lane_change_s", "stopped",
    "crossed_on_red", "stop_distance_m",
];

/// The definition of a drive's measure or a response's.
pub fn definition(key: &str) -> Option<&'static Definition> {
    MEASURES.iter().chain(OF_RESPONSES).find(|definition| definition.key == key)
}
