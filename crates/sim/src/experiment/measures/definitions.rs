//! How the report names and defines the main measures.

/// Key, name and definition.
pub const DEFINITIONS: [(&str, &str, &str); 17] = [
    ("mean_speed_mps", "Mean speed, m/s", "Distance over time."),
    ("sdlp_m", "SDLP, m", "The standard deviation (N − 1) of the offset from the smooth middle of the lane."),
    (
        "reversals_per_min",
        "Steering reversals a minute",
        "Swings of over 3° between stationary points, after a second-order Butterworth filter at 0.6 Hz, forward and backward.",
    ),
    (
        "min_tlc_s",
        "Least time to line crossing, s",
        "Until the car's side reaches a lane line, at its present lateral speed and acceleration, which are taken over 0.25 s each way. Ignored above 20 s.",
    ),
    ("lane_departures", "Lane departures", "How often the car's side goes over a lane line."),
    ("lane_departure_s", "Time out of the lane, s", "Their whole duration."),
    ("mean_headway_s", "Mean time headway, s", "From front to front, over one's own speed, above 1 m/s."),
    (
        "mean_time_gap_s",
        "Mean time gap, s",
        "From one's front to the leader's rear, over one's own speed, above 1 m/s.",
    ),
    (
        "onset_time_gap_s",
        "Time gap at the onset, s",
        "The same at an event's onset; the mean over the events with someone ahead.",
    ),
    (
        "min_ttc_s",
        "Least time to collision, s",
        "The gap over the closing speed; undefined when not closing, and above 100 s.",
    ),
    ("ttc_below_3s_s", "Time with TTC below 3 s, s", "Its whole duration."),
    (
        "throttle_release_s",
        "Throttle release time, s",
        "From an event's onset until the throttle is under 2%, within 5 s; the mean over the events at which it was pressed.",
    ),
    (
        "brake_reaction_s",
        "Brake reaction time, s",
        "From an event's onset until the brake is over 2%, within 5 s; the mean over the events at which it was not yet.",
    ),
    (
        "drt_mean_s",
        "DRT response time, s",
        "The mean over hits: first presses from 100 to 2500 ms after a stimulus (ISO 17488).",
    ),
    (
        "drt_hit_rate",
        "DRT hit rate",
        "Hits over stimuli. An unanswered one in the last 2.5 s does not count.",
    ),
    (
        "drt_extra_presses",
        "DRT extra presses",
        "All but the first after each stimulus. A trial is flagged if it has more than one, and more than one for every five stimuli.",
    ),
    ("collisions", "Collisions", "Blows of over 0.3 m/s, at least a second apart."),
];
