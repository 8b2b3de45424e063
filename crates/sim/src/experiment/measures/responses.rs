//! How quickly the driver responds: with the pedals to an event, and with the button to the stimuli of ISO 17488.

use super::Assumptions;
use super::following::time_gap_s;
use super::series::{Series, Stats, rises};

/// A pedal is touched above this share of its travel.
const CONTACT: f64 = 0.02;
const LONGEST_REACTION_S: f64 = 5.0;
const HIT_S: [f64; 2] = [0.1, 2.5];
/// With more extra presses than this share of the stimuli, and more than one, hits may be by chance.
const MOST_EXTRA: f64 = 0.2;

/// How the driver responded to one event. NaN is undefined.
pub struct Reaction {
    /// The event's name.
    pub event: String,
    /// The time of its onset.
    pub time_s: f64,
    /// The times until the throttle was released, and until the brake was touched.
    pub delays_s: [f64; 2],
    /// The time gap to the leader at the onset.
    pub time_gap_s: f64,
}

pub fn reactions(log: &Series, assumed: &Assumptions) -> Vec<Reaction> {
    let given = assumed.events_s.iter().map(|&time_s| (time_s, "--event".to_owned()));
    let mut onsets: Vec<_> =
        log.onsets.iter().map(|(row, name)| (log.time_s[*row], name.clone())).chain(given).collect();
    onsets.sort_by(|a, b| a.0.total_cmp(&b.0));
    let reaction = |(at, (time_s, event)): (usize, &(f64, String))| {
        let until_s = onsets.get(at + 1).map_or(f64::MAX, |next| next.0).min(time_s + LONGEST_REACTION_S);
        let first = log.time_s.partition_point(|t| t <= time_s).saturating_sub(1);
        let is_within = log.spans(*time_s);
        let delay_s = |(column, is_pressed): (&str, bool)| {
            let values = log.get(column).filter(|_| is_within)?;
            let row = (first..values.len())
                .take_while(|&row| log.time_s[row] <= until_s)
                .find(|&row| !values[row].is_nan() && (values[row] > CONTACT) == is_pressed)?;
            (row > first).then(|| log.time_s[row] - time_s)
        };
        Reaction {
            event: event.clone(),
            time_s: *time_s,
            time_gap_s: if is_within { time_gap_s(log, first) } else { f64::NAN },
            delays_s: [("throttle", false), ("brake", true)].map(|pedal| delay_s(pedal).unwrap_or(f64::NAN)),
        }
    };
    onsets.iter().enumerate().map(reaction).collect()
}

pub fn detection(log: &Series, stimuli: &[f64], responses: &[f64]) -> [(&'static str, f64); 5] {
    let presses_s: Vec<_> = rises(responses).map(|row| log.time_s[row]).collect();
    let end_s = log.time_s[0] + log.seconds();
    let delays_s = rises(stimuli).map(|row| log.time_s[row]).filter_map(|onset_s| {
        let press_s = presses_s.get(presses_s.partition_point(|&press_s| press_s < onset_s));
        press_s.map(|press_s| press_s - onset_s).or((end_s - onset_s >= HIT_S[1]).then_some(f64::MAX))
    });
    let delays_s: Vec<_> = delays_s.collect();
    let hits = Stats::of(
        delays_s.iter().copied().filter(|delay_s| (HIT_S[0] - 1e-6..=HIT_S[1] + 1e-6).contains(delay_s)),
    );
    let onsets_s: Vec<_> = rises(stimuli).map(|row| log.time_s[row]).collect();
    let mut answered: Vec<_> = presses_s
        .iter()
        .filter_map(|press_s| onsets_s.partition_point(|onset_s| onset_s <= press_s).checked_sub(1))
        .collect();
    answered.dedup();
    let extra = (presses_s.len() - answered.len()) as f64;
    let in_task = |value: f64| if onsets_s.is_empty() { f64::NAN } else { value };
    [
        ("drt_stimuli", delays_s.len() as f64),
        ("drt_mean_s", hits.mean),
        ("drt_hit_rate", hits.count as f64 / delays_s.len() as f64),
        ("drt_extra_presses", in_task(extra)),
        ("drt_flagged", in_task(f64::from(extra > (MOST_EXTRA * onsets_s.len() as f64).max(1.0)))),
    ]
}
