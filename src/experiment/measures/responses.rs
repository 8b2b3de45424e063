//! How quickly the driver responds: with the pedals to an event, and with the button to the stimuli of ISO 17488.

use super::Assumptions;
use super::series::{Series, Spread, rises};

/// A pedal is touched above this share of its travel.
const CONTACT: f64 = 0.02;
const LONGEST_REACTION_S: f64 = 5.0;
const HIT_S: [f64; 2] = [0.1, 2.5];

pub struct Reaction {
    pub event: String,
    pub time_s: f64,
    /// To the throttle's release, and to the brake's contact.
    pub delays_s: [f64; 2],
}

pub fn reactions(log: &Series, assumed: &Assumptions) -> Vec<Reaction> {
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

pub fn detection(log: &Series, stimuli: &[f64], responses: &[f64]) -> [(&'static str, f64); 3] {
    let presses_s: Vec<_> = rises(responses).map(|row| log.time_s[row]).collect();
    let end_s = log.time_s[0] + log.seconds();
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
