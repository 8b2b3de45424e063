//! What keeps an event from ever taking place, whatever the scene and the driver.

use crate::experiment::action::{Action, LEAD};
use crate::experiment::actor::Kind;
use crate::experiment::design::Condition;
use crate::experiment::event::{ACTION_HINT, Event};

/// The event that another waits for.
fn awaited<'a>(event: &Event, earlier: &'a [Event]) -> Option<(&'a Event, &'a [Event])> {
    let at = earlier.iter().position(|other| Some(&other.name) == event.when.after.as_ref())?;
    Some((&earlier[at], &earlier[..at]))
}

/// The soonest that it can fire.
fn earliest_s(event: &Event, earlier: &[Event]) -> f64 {
    let after_s = awaited(event, earlier).map_or(0.0, |(other, before)| earliest_s(other, before));
    event.when.time_s.unwrap_or(0.0).max(after_s) + event.when.delay_s
}

/// Whether some scripted car goes faster than this. One that cuts in at the driver's speed may have any speed, and one
/// that holds a time gap goes above its own at times.
fn can_brake_to(condition: &Condition, to_kmh: f64) -> bool {
    let is_faster =
        |action: &Action| matches!(action, Action::CutIn(car) if car.speed_kmh.unwrap_or(f64::MAX) > to_kmh);
    condition.event.iter().any(|event| event.has(is_faster))
        || condition.lead.as_ref().is_some_and(|lead| {
            let varies = !lead.waves.is_empty() || !lead.profile.is_empty();
            varies || lead.speed_kmh > to_kmh || lead.speed_kmh == to_kmh && lead.time_gap_s.is_some()
        })
}

fn kind_of(condition: &Condition, name: &str) -> Option<Kind> {
    let actor = condition.actor.iter().find(|actor| actor.name == name && !name.is_empty());
    actor.map(|actor| actor.kind).or((name == LEAD && condition.lead.is_some()).then_some(Kind::Car))
}

fn has_nobody_else(condition: &Condition) -> bool {
    condition.lead.is_none()
        && condition.actor.is_empty()
        && condition.traffic_per_km.unwrap_or(0.0) == 0.0
        && condition.traffic.unwrap_or(0) == 0
        && !condition.event.iter().any(Event::is_hazard)
}

/// What is wrong with an event in any scene, and the way out.
pub fn event_error(
    event: &Event,
    condition: &Condition,
    earlier: &[Event],
) -> Option<(&'static str, &'static str)> {
    let when = &event.when;
    let numbers = [
        when.time_s,
        when.distance_m,
        when.speed_above_kmh,
        when.speed_below_kmh,
        when.headway_below_s,
        when.ttc_below_s,
        when.arrival_s,
    ];
    Some(match () {
        () if numbers == [None; 7] && !when.remote && when.place.is_none() && when.after.is_none() => {
            ("this event has no trigger", "give one, such as when.distance_m = 200")
        }
        () if event.actions.is_empty() && event.code.is_none() => ("this event does nothing", ACTION_HINT),
        () if earlier.iter().any(|other| other.name == event.name) => {
            ("two events have this name", "give each its own")
        }
        () if when.after.as_ref().is_some_and(|name| earlier.iter().all(|other| other.name != *name)) => {
            ("`after` names no event above this one", "give that event's name")
        }
        () if when.speed_above_kmh.zip(when.speed_below_kmh).is_some_and(|(above, below)| above >= below) => {
            ("no speed is both above and below these", "swap them")
        }
        () if usize::from(when.arrival_s.is_some()) != when.at.iter().count() + when.at_m.iter().count() => {
            ("a time to arrival needs one place to arrive at", "give arrival_s with either at or at_m")
        }
        () if when
            .at
            .iter()
            .chain(event.actions.iter().flat_map(Action::actors))
            .any(|name| kind_of(condition, name).is_none()) =>
        {
            (
                "it names an actor that the condition does not have",
                "give the name of an [[actor]], or \"lead\" for the lead car",
            )
        }
        () => return event.actions.iter().find_map(|action| action_error(action, condition, earlier)),
    })
}

/// What is wrong with one action, and the way out.
fn action_error(
    action: &Action,
    condition: &Condition,
    earlier: &[Event],
) -> Option<(&'static str, &'static str)> {
    let has_lead = condition.lead.is_some()
        || earlier.iter().any(|other| other.has(|action| matches!(action, Action::CutIn(_))));
    Some(match action {
        Action::LeadBrakes(_) if !has_lead => {
            ("there is no lead car to brake", "add lead = { speed_kmh = 50 }")
        }
        Action::LeadBrakes(how) if !can_brake_to(condition, how.to_kmh) => (
            "the lead car is no faster than to_kmh, so it would not brake",
            "give a to_kmh below its speed_kmh",
        ),
        Action::Pedestrian(one) if one.at_m.is_some() == one.ahead_m.is_some() => {
            ("the pedestrian needs one place", "give either at_m or ahead_m")
        }
        Action::ChangeLane(how) if how.lane.is_none() => {
            ("the lane change has no lane", "give one, counted from the kerb")
        }
        Action::Show(names) if names.iter().any(|name| name == LEAD) => {
            ("the lead car is there from the start", "show an [[actor]] instead")
        }
        _ if action.actors().iter().any(|name| {
            (kind_of(condition, name) == Some(Kind::Signal)) != matches!(action, Action::Signal(_))
        }) =>
        {
            ("`signal` is for an actor of the kind signal, and no other action is", "name another actor")
        }
        _ => return None,
    })
}

/// Why an event does not take place in this condition. That may be meant: a baseline can share a warning's event with
/// the conditions that have a lead car.
pub fn why_never_fires(event: &Event, condition: &Condition, earlier: &[Event]) -> Option<&'static str> {
    let when = &event.when;
    let pedestrian_m = event.actions.iter().find_map(|action| match action {
        Action::Pedestrian(one) => one.at_m,
        _ => None,
    });
    let ends_trial = |other: &Event| other.has(|action| matches!(action, Action::End));
    Some(match () {
        () if condition
            .duration_s
            .is_some_and(|duration_s| earliest_s(event, earlier) > duration_s + 1e-9) =>
        {
            "it comes after the trial's end"
        }
        () if when.headway_below_s.or(when.ttc_below_s).is_some() && has_nobody_else(condition) => {
            "nobody is ever ahead, so there is no headway or time to collision"
        }
        () if when.delay_s > 0.0 && awaited(event, earlier).is_some_and(|(other, _)| ends_trial(other)) => {
            "it waits for an event that ends the trial"
        }
        () if pedestrian_m.zip(when.distance_m).is_some_and(|(at_m, from_m)| at_m <= from_m) => {
            "the car has passed the pedestrian by then"
        }
        () => return None,
    })
}
