//! The measures of driving, after SAE J2944. The report states how each is defined.

mod assumptions;
mod definitions;
mod filter;
mod following;
mod lane;
mod reading;
mod remarks;
mod responses;
mod series;
mod steering;
#[cfg(test)]
mod tests;

pub(super) use self::definitions::DEFINITIONS;
pub(super) use self::series::Stats;
use self::series::rises;

pub use self::assumptions::Assumptions;
pub use self::responses::Reaction;
pub use self::series::Series;

/// The measures of one log, as far as its columns allow.
#[derive(Default)]
pub struct Measures {
    /// Each measure's key and value. NaN is undefined.
    pub values: Vec<(&'static str, f64)>,
    /// The driver's reaction to each timed event.
    pub reactions: Vec<Reaction>,
}

impl Measures {
    /// Computes every measure that the log has the columns for.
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

    /// A measure by its key. It is NaN if it is undefined or was not taken.
    pub fn get(&self, key: &str) -> f64 {
        self.values.iter().find(|pair| pair.0 == key).map_or(f64::NAN, |pair| pair.1)
    }

    /// Whether the button was pressed so often that the detection task's hits may be by chance.
    pub(crate) fn is_flagged(&self) -> bool {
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
