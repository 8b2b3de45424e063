//! What is wrong with a condition's actors and tasks.

use crate::experiment::action::LEAD;
use crate::experiment::actor::{Kind, ProfilePoint};
use crate::experiment::cue::Sound;
use crate::experiment::design::Condition;
use crate::experiment::nback::Button;

/// A cause, and the way out.
type Mistake = (String, &'static str);

const GIVE_PATH: &str = "give its path from this file's folder";
const UNORDERED: (&str, &str) =
    ("the profile's times do not rise", "give [time_s, speed_kmh] pairs in order");

fn is_unordered(profile: &[ProfilePoint]) -> bool {
    !profile.is_sorted_by(|a, b| a.0 < b.0)
}

/// Of the actor with this index. `length_m` is the route's, if it is known.
pub fn actor_error(condition: &Condition, at: usize, length_m: Option<f64>) -> Option<Mistake> {
    let actor = &condition.actor[at];
    if let Some(file) = actor.file.as_ref().filter(|file| !file.is_file()) {
        return Some((format!("there is no file {}", file.display()), GIVE_PATH));
    }
    if let Some(length_m) = length_m.filter(|&length_m| actor.stations_m().any(|at_m| at_m > length_m)) {
        let cause = format!("this actor is past the route's end at {length_m:.0} m");
        return Some((cause, "move it, or change the route"));
    }
    let is_taken = actor.name == LEAD || condition.actor[..at].iter().any(|other| other.name == actor.name);
    let varies = !actor.waves.is_empty() || !actor.profile.is_empty();
    let (cause, remedy) = match () {
        () if is_taken && !actor.name.is_empty() => {
            ("this actor's name is taken", "give each its own, and none \"lead\"")
        }
        () if actor.at_m.is_none() => ("this actor has no place", "give at_m, its distance along the route"),
        () if (actor.kind == Kind::Model) != actor.file.is_some() => {
            ("a model needs a file, and nothing else has one", "give both kind = \"model\" and file")
        }
        () if (actor.kind == Kind::Sign) != actor.text.is_some() => {
            ("a sign needs a text, and nothing else has one", "give both kind = \"sign\" and text")
        }
        () if actor.kind == Kind::Signal && (actor.count.is_some() || actor.speed_kmh > 0.0 || varies) => {
            ("a signal has no count and no speed", "give only its name and at_m")
        }
        () if actor.yields && varies => {
            ("an actor that yields cannot keep to a profile or to waves", "leave one out")
        }
        () if actor.yields && actor.heading_deg != 0.0 => {
            ("an actor that yields drives along the route, and has no heading of its own", "leave one out")
        }
        () if is_unordered(&actor.profile) => UNORDERED,
        () => return None,
    };
    Some((cause.into(), remedy))
}

/// With the key that it lies in.
pub fn task_error(condition: &Condition, length_m: Option<f64>) -> Option<(&'static str, Mistake)> {
    let Condition { lead, nback, lane_changes, .. } = condition;
    for sound in condition.sounds() {
        if let Sound::File(file) = sound
            && !file.is_file()
        {
            let is_digit =
                nback.iter().flat_map(|nback| &nback.sounds).any(|folder| file.starts_with(folder));
            let key = if is_digit { "nback" } else { "event" };
            return Some((key, (format!("there is no file {}", file.display()), GIVE_PATH)));
        }
    }
    if let Some((task, length_m)) =
        lane_changes.zip(length_m).filter(|(task, length_m)| task.last_m() > *length_m)
    {
        let cause = format!("the signs reach {:.0} m, and the route ends at {length_m:.0} m", task.last_m());
        return Some(("lane_changes", (cause, "give fewer signs, or a longer route")));
    }
    let (key, (cause, remedy)) = match (lead, nback, lane_changes) {
        (Some(lead), ..) if lead.time_gap_s.is_some() && lead.waves.len() + lead.profile.len() > 0 => (
            "lead",
            (
                "a lead car cannot both hold a time gap and keep to waves or a profile",
                "give gap_m in place of time_gap_s",
            ),
        ),
        (Some(lead), ..) if is_unordered(&lead.profile) => ("lead", UNORDERED),
        (_, Some(nback), _) if nback.button == Button::Response && condition.drt == Some(true) => (
            "nback",
            ("the n-back and the detection task would share a button", "give nback.button = \"indicator\""),
        ),
        (.., Some(task)) if task.legible_m + 2.0 * task.jitter_m >= task.spacing_m => (
            "lane_changes",
            ("a sign would be legible before the one before it is passed", "give a longer spacing_m"),
        ),
        _ if condition.speed_limiter == Some(true) && condition.speed_kmh.is_none() => {
            ("speed_limiter", ("the limiter has no speed", "give speed_kmh"))
        }
        _ => return None,
    };
    Some((key, (cause.into(), remedy)))
}
