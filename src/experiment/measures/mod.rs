//! The measures of driving, after SAE J2944. [`DEFINITIONS`] states each choice.

mod filter;
mod series;
#[cfg(test)]
mod tests;

pub use self::series::{Series, Spread};

const REVERSAL_HZ: f64 = 0.6;
const REVERSAL_DEG: f64 = 3.0;
const CRITICAL_TTC_S: f64 = 3.0;
const LONGEST_TLC_S: f64 = 20.0;
/// The lateral motion is taken over this time each way.
const TLC_WINDOW_S: f64 = 0.25;
/// Headways are left out below this speed, where they grow without bound.
const MOVING_MPS: f64 = 1.0;
/// A pedal is touched above this share of its travel.
const CONTACT: f64 = 0.02;
const LONGEST_REACTION_S: f64 = 5.0;
const HIT_S: [f64; 2] = [0.1, 2.5];

/// The main measures: key, name and definition.
pub const DEFINITIONS: [(&str, &str, &str); 15] = [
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
        "min_ttc_s",
        "Least time to collision, s",
        "The gap over the closing speed; undefined when not closing.",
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
    ("collisions", "Collisions", "Blows of over 0.3 m/s, at least a second apart."),
];

/// For a log that lacks these columns.
#[derive(Clone, Debug)]
pub struct Assumptions {
    pub lane_width_m: f64,
    pub car_width_m: f64,
    pub lead_length_m: f64,
    /// More onsets to take reaction times from.
    pub events_s: Vec<f64>,
}

impl Default for Assumptions {
    fn default() -> Self {
        Self { lane_width_m: 3.5, car_width_m: 1.8, lead_length_m: 4.5, events_s: Vec::new() }
    }
}

pub struct Reaction {
    pub event: String,
    pub time_s: f64,
    /// To the throttle's release, and to the brake's contact.
    pub delays_s: [f64; 2],
}

/// Whatever the columns allow. NaN is undefined.
#[derive(Default)]
pub struct Measures {
    pub values: Vec<(&'static str, f64)>,
    pub reactions: Vec<Reaction>,
}

impl Measures {
    pub fn of(log: &Series, assumed: &Assumptions) -> Self {
        let mut all =
            Self { values: vec![("duration_s", log.seconds())], reactions: reactions(log, assumed) };
        if let Some(speeds_mps) = log.get("speed_mps") {
            let distance_m: f64 = log
                .rows()
                .map(|row| speeds_mps[row].abs() * log.span_s(row))
                .filter(|step_m| !step_m.is_nan())
                .sum();
            all.values.extend([
                ("distance_m", distance_m),
                ("mean_speed_mps", distance_m / log.seconds()),
                ("speed_sd_mps", Spread::of(speeds_mps.to_vec()).deviation),
            ]);
        }
        all.values.extend(
            log.get("lane_offset_m").into_iter().flat_map(|offsets_m| lane_keeping(log, offsets_m, assumed)),
        );
        all.values.extend(
            log.get("steering_wheel_deg").map(|angles_deg| {
                ("reversals_per_min", reversals_per_min(log, angles_deg).unwrap_or(f64::NAN))
            }),
        );
        all.values.extend(
            log.get("lead_gap_m")
                .zip(log.get("speed_mps"))
                .into_iter()
                .flat_map(|columns| following(log, columns, assumed)),
        );
        for (pedal, (column, key)) in
            [("throttle", "throttle_release_s"), ("brake", "brake_reaction_s")].into_iter().enumerate()
        {
            all.values.extend(log.get(column).map(|_| {
                (key, Spread::of(all.reactions.iter().map(|reaction| reaction.delays_s[pedal])).mean)
            }));
        }
        all.values.extend(
            log.get("drt_stimulus")
                .zip(log.get("drt_response"))
                .into_iter()
                .flat_map(|columns| detection(log, columns)),
        );
        all.values.extend(log.get("collision").map(|flags| ("collisions", rises(flags).count() as f64)));
        all
    }

    pub fn get(&self, key: &str) -> f64 {
        self.values.iter().find(|pair| pair.0 == key).map_or(f64::NAN, |pair| pair.1)
    }
}

/// The rows where a column turns positive.
fn rises(values: &[f64]) -> impl Iterator<Item = usize> {
    let is_on = |row: usize| values[row] > 0.0;
    (0..values.len()).filter(move |&row| is_on(row) && !(row > 0 && is_on(row - 1)))
}

fn lane_keeping(log: &Series, offsets_m: &[f64], assumed: &Assumptions) -> [(&'static str, f64); 7] {
    let room_m = |row| {
        (log.or("lane_width_m", row, assumed.lane_width_m) - log.or("car_width_m", row, assumed.car_width_m))
            / 2.0
    };
    let (spread, excess_m): (_, Vec<_>) =
        (Spread::of(offsets_m.to_vec()), log.rows().map(|row| offsets_m[row].abs() - room_m(row)).collect());
    let tlc_s = |row: usize| {
        let (time_s, now_m) = (log.time_s[row], offsets_m[row]);
        let [before, after] = [
            log.time_s.partition_point(|&t| t <= time_s - TLC_WINDOW_S).checked_sub(1)?,
            log.time_s.partition_point(|&t| t < time_s + TLC_WINDOW_S),
        ];
        // The parabola through three points.
        let [back_s, on_s] = [time_s - log.time_s[before], log.time_s.get(after)? - time_s];
        let [came_mps, goes_mps] = [(now_m - offsets_m[before]) / back_s, (offsets_m[after] - now_m) / on_s];
        let (speed_mps, half_mps2) = (
            (came_mps * on_s + goes_mps * back_s) / (back_s + on_s),
            (goes_mps - came_mps) / (back_s + on_s),
        );
        let crossings = [-1.0, 1.0].map(|side: f64| {
            let left_m = room_m(row) - side * now_m;
            2.0 * left_m
                / (side * speed_mps + (speed_mps * speed_mps + 4.0 * side * half_mps2 * left_m).sqrt())
        });
        if excess_m[row] >= 0.0 {
            Some(0.0)
        } else {
            crossings.into_iter().filter(|tlc_s| (0.0..=LONGEST_TLC_S).contains(tlc_s)).reduce(f64::min)
        }
    };
    let (tlc, or_none) =
        (
            Spread::of(log.rows().filter_map(tlc_s)),
            |value: f64| if spread.count > 0 { value } else { f64::NAN },
        );
    [
        ("sdlp_m", spread.deviation),
        ("mean_lane_offset_m", spread.mean),
        ("min_tlc_s", tlc.least),
        ("mean_tlc_s", tlc.mean),
        ("lane_departures", or_none(rises(&excess_m).count() as f64)),
        (
            "lane_departure_s",
            or_none(log.rows().filter(|&row| excess_m[row] > 0.0).map(|row| log.span_s(row)).sum()),
        ),
        ("max_lane_departure_m", or_none(excess_m.iter().copied().fold(0.0, f64::max))),
    ]
}

/// G. Markkula and J. Engström's count, which SAE J2944 takes up: upward swings, and then downward ones.
fn reversals_per_min(log: &Series, angles_deg: &[f64]) -> Option<f64> {
    let (even, rate_hz) = log.evenly(angles_deg)?;
    let smooth = filter::low_pass(&even, REVERSAL_HZ, rate_hz)?;
    let turning = smooth
        .array_windows()
        .filter(|[before, here, after]| (here - before) * (after - here) <= 0.0)
        .map(|[_, here, _]| *here);
    let stationary: Vec<_> = [smooth[0]].into_iter().chain(turning).collect();
    let swings = |sign: f64| {
        let count = |(count, from): (u32, f64), to: f64| {
            if to - from > REVERSAL_DEG { (count + 1, to) } else { (count, from.min(to)) }
        };
        stationary.iter().map(|angle_deg| sign * angle_deg).fold((0, f64::MAX), count).0
    };
    Some(f64::from(swings(1.0) + swings(-1.0)) * 60.0 * rate_hz / (even.len() - 1) as f64)
}

fn following(
    log: &Series,
    (gaps_m, speeds_mps): (&[f64], &[f64]),
    assumed: &Assumptions,
) -> Vec<(&'static str, f64)> {
    let moving = || log.rows().filter(|&row| speeds_mps[row] > MOVING_MPS);
    let headway =
        Spread::of(moving().map(|row| {
            (gaps_m[row] + log.or("lead_length_m", row, assumed.lead_length_m)) / speeds_mps[row]
        }));
    let gap = Spread::of(moving().map(|row| gaps_m[row] / speeds_mps[row]));
    let mut values = vec![
        ("mean_headway_s", headway.mean),
        ("min_headway_s", headway.least),
        ("mean_time_gap_s", gap.mean),
        ("min_time_gap_s", gap.least),
    ];
    if let Some(leads_mps) = log.get("lead_speed_mps") {
        let closing = log.rows().filter(|&row| speeds_mps[row] > leads_mps[row] && !gaps_m[row].is_nan());
        let ttcs_s: Vec<_> =
            closing.map(|row| (row, gaps_m[row].max(0.0) / (speeds_mps[row] - leads_mps[row]))).collect();
        let critical_s =
            ttcs_s.iter().filter(|(_, ttc_s)| *ttc_s < CRITICAL_TTC_S).map(|&(row, _)| log.span_s(row)).sum();
        values.extend([
            ("min_ttc_s", Spread::of(ttcs_s.iter().map(|pair| pair.1)).least),
            ("ttc_below_3s_s", critical_s),
        ]);
    }
    values
}

fn reactions(log: &Series, assumed: &Assumptions) -> Vec<Reaction> {
    let given = assumed.events_s.iter().map(|&time_s| (time_s, "--event".to_owned()));
    let mut onsets: Vec<_> =
        log.onsets.iter().map(|(row, name)| (log.time_s[*row], name.clone())).chain(given).collect();
    onsets.sort_by(|a, b| a.0.total_cmp(&b.0));
    let reaction = |(at, (time_s, event)): (usize, &(f64, String))| {
        let until_s = onsets.get(at + 1).map_or(f64::MAX, |next| next.0).min(time_s + LONGEST_REACTION_S);
        let first = log.time_s.partition_point(|t| t <= time_s).saturating_sub(1);
        let delay_s = |(column, is_pressed): (&str, bool)| {
            let values = log.get(column)?;
            let row = (first..values.len())
                .take_while(|&row| log.time_s[row] <= until_s)
                .find(|&row| !values[row].is_nan() && (values[row] > CONTACT) == is_pressed)?;
            (row > first).then(|| log.time_s[row] - time_s)
        };
        Reaction {
            event: event.clone(),
            time_s: *time_s,
            delays_s: [("throttle", false), ("brake", true)].map(|pedal| delay_s(pedal).unwrap_or(f64::NAN)),
        }
    };
    onsets.iter().enumerate().map(reaction).collect()
}

fn detection(log: &Series, (stimuli, responses): (&[f64], &[f64])) -> [(&'static str, f64); 3] {
    let (presses_s, end_s): (Vec<_>, _) =
        (rises(responses).map(|row| log.time_s[row]).collect(), log.time_s[0] + log.seconds());
    let delays_s = rises(stimuli).map(|row| log.time_s[row]).filter_map(|onset_s| {
        let press_s = presses_s.get(presses_s.partition_point(|&press_s| press_s < onset_s));
        press_s.map(|press_s| press_s - onset_s).or((end_s - onset_s >= HIT_S[1]).then_some(f64::MAX))
    });
    let delays_s: Vec<_> = delays_s.collect();
    let hits = Spread::of(
        delays_s.iter().copied().filter(|delay_s| (HIT_S[0] - 1e-6..=HIT_S[1] + 1e-6).contains(delay_s)),
    );
    [
        ("drt_stimuli", delays_s.len() as f64),
        ("drt_mean_s", hits.mean),
        ("drt_hit_rate", hits.count as f64 / delays_s.len() as f64),
    ]
}
