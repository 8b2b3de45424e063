//! The measures of driving, after SAE J2944. [`DEFINITIONS`] states each choice.

mod definitions;
mod filter;
mod following;
mod lane;
mod reading;
mod responses;
mod series;
mod steering;
#[cfg(test)]
mod tests;

pub use self::definitions::DEFINITIONS;
use self::responses::Reaction;
use self::series::rises;

pub use self::series::{Series, Stats};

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

/// Whatever the columns allow. NaN is undefined.
#[derive(Default)]
pub struct Measures {
    pub values: Vec<(&'static str, f64)>,
    pub reactions: Vec<Reaction>,
}

impl Measures {
    pub fn of(log: &Series, assumed: &Assumptions) -> Self {
        let reactions = responses::reactions(log, assumed);
        let mut values = vec![("duration_s", log.seconds())];
        if let Some(speeds_mps) = log.get("speed_mps") {
            values.extend(travel(log, speeds_mps));
        }
        if let Some(offsets_m) = log.get("lane_offset_m") {
            values.extend(lane::keeping(log, offsets_m, assumed));
        }
        if let Some(angles_deg) = log.get("steering_wheel_deg") {
            let per_min = steering::reversals_per_min(log, angles_deg);
            values.push(("reversals_per_min", per_min.unwrap_or(f64::NAN)));
        }
        if let (Some(gaps_m), Some(speeds_mps)) = (log.get("lead_gap_m"), log.get("speed_mps")) {
            values.extend(following::margins(log, gaps_m, speeds_mps, assumed));
        }
        let pedals = [("throttle", "throttle_release_s"), ("brake", "brake_reaction_s")];
        for (pedal, (column, key)) in pedals.into_iter().enumerate() {
            if log.get(column).is_some() {
                values.push((key, Stats::of(reactions.iter().map(|reaction| reaction.delays_s[pedal])).mean));
            }
        }
        if let (Some(stimuli), Some(presses)) = (log.get("drt_stimulus"), log.get("drt_response")) {
            values.extend(responses::detection(log, stimuli, presses));
        }
        if let Some(flags) = log.get("collision") {
            values.push(("collisions", rises(flags).count() as f64));
        }
        if log.get("lead_gap_m").and(log.get("speed_mps")).is_some() {
            values.push((
                "onset_time_gap_s",
                Stats::of(reactions.iter().map(|reaction| reaction.time_gap_s)).mean,
            ));
        }
        Self { values, reactions }
    }

    pub fn get(&self, key: &str) -> f64 {
        self.values.iter().find(|pair| pair.0 == key).map_or(f64::NAN, |pair| pair.1)
    }

    /// Whether the button was pressed so often that the detection task's hits may be by chance.
    pub fn is_flagged(&self) -> bool {
        self.get("drt_flagged") > 0.0
    }
}

fn travel(log: &Series, speeds_mps: &[f64]) -> [(&'static str, f64); 3] {
    let steps_m = log.rows().map(|row| speeds_mps[row].abs() * log.span_s(row));
    let distance_m: f64 = steps_m.filter(|step_m| !step_m.is_nan()).sum();
    let known_s: f64 = log.rows().filter(|&row| !speeds_mps[row].is_nan()).map(|row| log.span_s(row)).sum();
    [
        (
            "distance_m",
            if speeds_mps.iter().all(|speed_mps| speed_mps.is_nan()) { f64::NAN } else { distance_m },
        ),
        ("mean_speed_mps", distance_m / known_s),
        ("speed_sd_mps", Stats::of(speeds_mps.to_vec()).deviation),
    ]
}
