//! A paragraph for a paper's methods, made from the manifests of a cohort's trials.

use std::collections::BTreeSet;

use super::cohort::Cohort;
use super::record::Record;
use super::variable::Scope;
use crate::STEP_S;
use crate::experiment::action::Action;
use crate::experiment::cue::Sense;
use crate::experiment::design::{Condition, DEMO};
use crate::experiment::event::Event;
use crate::experiment::measures::Stats;
use crate::experiment::wording::counted;

const QUESTIONNAIRES: [(&str, &str); 3] = [
    ("tlx", "the raw NASA Task Load Index"),
    ("kss", "the Karolinska sleepiness scale"),
    ("ssq_total", "the simulator sickness questionnaire"),
];

/// As in "a, b and c", without repeats.
fn series(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut seen = BTreeSet::new();
    let items: Vec<_> = items.into_iter().filter(|item| seen.insert(item.clone())).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// A setting's values over the conditions, as in "5 or 7". `None` if none has it.
fn alternatives(values: impl Iterator<Item = f64>) -> Option<String> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    Some(series(values.iter().map(f64::to_string), "or")).filter(|text| !text.is_empty())
}

fn quoted(name: &str) -> String {
    format!("“{name}”")
}

fn conditions<'a>(cohort: &Cohort<'a>) -> impl Iterator<Item = &'a Condition> + Clone {
    cohort.counted().map(|record| &record.manifest.settings.condition)
}

fn apparatus(cohort: &Cohort) -> Vec<String> {
    let manifest = &cohort.first().manifest;
    let participants: BTreeSet<_> = cohort.counted().map(|record| &record.manifest.participant).collect();
    let drivers = if manifest.settings.on_autopilot { "simulated participant" } else { "participant" };
    let scene = match manifest.scene_path().and_then(|path| path.file_name()) {
        Some(name) => format!("in the scene {}", name.display()),
        None if manifest.scene.as_os_str() == DEMO => "in its generated town".into(),
        None => "on a road generated from the experiment's description".into(),
    };
    let dates = cohort.distinct(|record| record.manifest.started.get(..10));
    let dates = match dates[..] {
        [first, .., last] => format!("from {first} to {last}"),
        _ => format!("on {}", dates.concat()),
    };
    let mut sentences = vec![format!(
        "Data were collected from {} {dates}, with the driving simulator eigendrive {}, {scene}. The car was a single-track model, simulated and logged at {:.0} Hz.",
        counted(participants.len(), drivers),
        cohort.distinct(|record| Some(&record.manifest.eigendrive)).join(" and "),
        1.0 / STEP_S,
    )];
    let devices = cohort.distinct(|record| record.manifest.devices.as_deref());
    if !devices.is_empty() && !manifest.settings.on_autopilot {
        sentences.push(format!("It was driven with: {}.", devices.join("; ")));
    }
    let quality = |key: &str| Stats::of(cohort.counted().map(|record| record.quality.get(key)));
    if quality("frame_rate_hz").count > 0 {
        let dropped = quality("dropped_frames").mean;
        sentences.push(format!(
            "The display ran at {:.0} frames a second, and {:.1}% of the frames were dropped.",
            quality("frame_rate_hz").mean,
            100.0 * dropped / (dropped + quality("frames").mean),
        ));
    }
    sentences
}

fn design(cohort: &Cohort) -> Vec<String> {
    let manifest = &cohort.first().manifest;
    let Some(order) = cohort.counted().next().map(|record| &record.manifest.order) else { return Vec::new() };
    let factors = manifest.levels.iter().map(|(name, levels)| {
        let kind = if manifest.between.contains(name) { "between" } else { "within" };
        format!("{name} ({}; {kind} participants)", levels.join(", "))
    });
    let names = cohort.conditions().levels.iter().map(|level| quoted(level.name));
    let varied = match (manifest.levels.len(), names.len()) {
        (0, 1) => format!("There was one condition, {}.", series(names, "and")),
        (0, _) => format!("The conditions were {}, within participants.", series(names, "and")),
        (1, _) => format!("The factor was {}.", series(factors, "and")),
        _ => format!("The factors were {}.", series(factors, "and")),
    };
    let has_practice = cohort.records.iter().any(|record| record.manifest.trial == 0);
    let mean = |key: &str| Stats::of(cohort.counted().map(|record| record.measures.get(key))).mean;
    let drives = format!(
        "{} participant was given {}{}. A trial took {:.0} s and {:.0} m on average.",
        if has_practice { "After a practice drive, each" } else { "Each" },
        counted(order.len(), "trial"),
        if order.iter().any(|name| *name != order[0]) {
            ", in an order from a Williams Latin square"
        } else {
            ""
        },
        mean("duration_s"),
        mean("distance_m"),
    );
    vec![varied, drives]
}

/// What a timed event confronts the driver with.
fn hazard(event: &Event) -> &'static str {
    let described = event.actions.iter().find_map(|action| match action {
        Action::TakeOver(_) => Some("the automation asked for a take-over"),
        Action::LeadBrakes(_) => Some("the lead car braked"),
        Action::CutIn(_) => Some("a car cut in"),
        Action::Pedestrian(_) => Some("a pedestrian crossed the road"),
        Action::Cross(_) => Some("a road user crossed the driver's path"),
        Action::Signal(_) => Some("a traffic light changed from green"),
        _ => None,
    });
    described.unwrap_or("a stimulus was presented")
}

fn scenario(cohort: &Cohort) -> Vec<String> {
    let conditions = conditions(cohort);
    let mut sentences = Vec::new();
    let set_kmh = alternatives(conditions.clone().filter_map(|condition| condition.speed_kmh));
    sentences.extend(set_kmh.map(|kmh| format!("The set speed was {kmh} km/h.")));
    let leads = conditions.clone().filter_map(|condition| condition.lead.as_ref());
    if let Some(kmh) = alternatives(leads.clone().map(|lead| lead.speed_kmh)) {
        let gaps = alternatives(leads.clone().filter_map(|lead| lead.time_gap_s));
        let gaps = gaps.map(|gaps_s| format!(", at a time gap of {gaps_s} s")).unwrap_or_default();
        sentences.push(format!("A lead car drove at {kmh} km/h{gaps}."));
        let waves = leads.flat_map(|lead| &lead.waves);
        let waves =
            series(waves.map(|wave| format!("±{} km/h over {} s", wave.amplitude_kmh, wave.period_s)), "and");
        sentences.extend((!waves.is_empty()).then(|| format!("Its speed varied as a sine, by {waves}.")));
    }
    let events = conditions.flat_map(|condition| &condition.event).filter(|event| event.is_timed());
    let mut seen = BTreeSet::new();
    for what in events.clone().map(hazard).filter(|what| seen.insert(*what)) {
        let alike = events.clone().filter(|event| hazard(event) == what);
        let names: BTreeSet<_> = alike.clone().map(|event| &event.name).collect();
        let arrival = alternatives(alike.filter_map(|event| event.when.arrival_s));
        let arrival =
            arrival.map(|times_s| format!(", at a time to arrival of {times_s} s")).unwrap_or_default();
        let count =
            if names.len() == 1 { "a scripted event".into() } else { counted(names.len(), "scripted event") };
        sentences.push(format!("In {count}, {what}{arrival}."));
    }
    sentences
}

fn tasks(cohort: &Cohort) -> Vec<String> {
    let conditions = conditions(cohort);
    let sense = |sense| if sense == Some(Sense::Heard) { "an auditory" } else { "a visual" };
    let analysis = &cohort.first().plan.analysis;
    let described = conditions.flat_map(|condition| {
        let nback = condition.nback.as_ref().map(|task| {
            format!("{} {}-back task (a digit every {} s, answered by button)", sense(Some(task.sense)), task.n, task.interval_s)
        });
        let detection = (condition.drt == Some(true))
            .then(|| format!("{} detection-response task after ISO 17488", sense(condition.drt_sense)));
        let lane_changes = condition.lane_changes.map(|task| {
            format!(
                "a lane change test after ISO 26022 ({} about {} m apart, legible from {} m; the reference path began to change lanes {} m later and took {} m)",
                counted(task.signs, "sign"), task.spacing_m, task.legible_m, analysis.lane_change_delay_m, analysis.lane_change_length_m
            )
        });
        [lane_changes, nback, detection].into_iter().flatten()
    });
    let described = series(described, "and");
    let scores = cohort.variables(&Scope::Score);
    let asked = QUESTIONNAIRES.iter().filter(|one| scores.iter().any(|score| score.key == one.0));
    let asked = series(asked.map(|one| one.1.to_owned()), "and");
    let sentences = [
        (!described.is_empty()).then(|| format!("The tasks were {described}.")),
        (!asked.is_empty())
            .then(|| format!("After a drive, participants answered items modelled on {asked}.")),
    ];
    sentences.into_iter().flatten().collect()
}

fn analysis(cohort: &Cohort) -> Vec<String> {
    let plan = &cohort.first().plan;
    let count = |is_so: &dyn Fn(&Record) -> bool| cohort.counted().filter(|record| is_so(record)).count();
    let mut sentences = Vec::new();
    if count(&|record| !record.measures.responses.is_empty() || !record.measures.stimuli.is_empty()) > 0 {
        let presented = count(&|record| record.quality.get("longest_lag_ms").is_finite());
        let onset = "the first frame presented or the first sample played";
        sentences.push(match presented {
            0 => "Reaction times were counted from the simulation step in which an event began.".to_owned(),
            _ if presented == cohort.counted().count() => format!("Reaction times were counted from {onset}."),
            _ => format!(
                "Reaction times were counted from {onset} in {}, and otherwise from the event's simulation step.",
                counted(presented, "trial")
            ),
        });
    }
    if count(&|record| record.measures.get("take_over_s").is_finite()) > 0 {
        sentences.push(format!(
            "A take-over was the first turn of the wheel by {}° or press of the brake to {:.0}%.",
            plan.analysis.take_over_deg,
            100.0 * plan.analysis.take_over_brake
        ));
    }
    if count(&|record| record.measures.get("brake_reaction_s").is_finite()) > 0 {
        let within_s = plan.analysis.longest_reaction_s;
        sentences
            .push(format!("A brake reaction was the pedal passing 2% of its travel within {within_s} s."));
    }
    let windows = plan.windows.iter().map(|window| format!("{} ({})", window.extent(), quoted(&window.name)));
    sentences.push(format!(
        "Measures were taken {}.",
        series(["over whole drives".to_owned()].into_iter().chain(windows), "and")
    ));
    let left_out =
        cohort.records.iter().filter(|record| record.manifest.trial > 0 && !record.counts()).count();
    if left_out > 0 {
        sentences.push(format!("The analysis left out {}.", counted(left_out, "incomplete trial")));
    }
    sentences.push(
        "Each participant's repeats were averaged, and means are given with 95% confidence intervals from the t distribution."
            .into(),
    );
    if cohort.conditions().levels.len() > 1 {
        let welch =
            if cohort.first().manifest.between.is_empty() { "" } else { ", and groups by Welch's t-test" };
        sentences.push(format!(
            "Conditions within participants were compared by paired t-tests{welch}, with Holm's correction within each measure and factor."
        ));
    }
    sentences
}

/// Plain text on one line.
pub fn paragraph(cohort: &Cohort) -> String {
    if cohort.counted().next().is_none() {
        return "No trial is complete yet, apart from any practice.".into();
    }
    [apparatus, design, scenario, tasks, analysis].map(|part| part(cohort)).concat().join(" ")
}
