//! A scripted event: a trigger with a list of actions, and the keys that store it in TOML and JSON.

use std::num::NonZeroU8;

use eigendrive_core::settings::{UpTo, Within};
use serde::{Deserialize, Serialize};

use super::action::{
    Action, Crossing, CutIn, LaneChange, LeadBrakes, Pedestrian, Phases, SpeedChange, TakeOver,
};
use super::cue::SoundSpec;
use super::place::Place;

/// The advice for an event that has no action.
pub const ACTION_HINT: &str = "give lead_brakes, cut_in, pedestrian, show, hide, speed, change_lane, cross, signal, automation, take_over, sound, message, fog_m, marker, code or end";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "EventKeys", into = "EventKeys")]
pub struct Event {
    pub name: String,
    pub when: Trigger,
    /// At most one of each kind, in the order in which they are carried out.
    pub actions: Vec<Action>,
    /// How long its message is shown. It is stored even without a message, which draws a warning.
    pub message_s: Option<f64>,
    /// Whether reaction times are taken from it. By default they are if an action is a hazard.
    pub timed: Option<bool>,
    /// The marker code that other instruments get when it fires.
    pub code: Option<NonZeroU8>,
}

impl Event {
    pub fn is_hazard(&self) -> bool {
        self.actions.iter().any(Action::is_hazard)
    }

    pub fn is_timed(&self) -> bool {
        self.timed.unwrap_or(self.is_hazard())
    }

    /// What it plays. A take-over request has three beeps, unless the event has a sound of its own.
    pub fn sound(&self) -> Option<SoundSpec> {
        self.actions.iter().rev().find_map(|action| match action {
            Action::Sound(spec) => Some(spec.clone()),
            Action::TakeOver(TakeOver { sound: true, .. }) => Some(SoundSpec {
                hz: 1400.0,
                duration_s: 0.12,
                count: 3,
                gap_s: 0.08,
                ..SoundSpec::default()
            }),
            _ => None,
        })
    }

    /// The actor that it is about: the one that the driver arrives at, or else the first that it acts on.
    pub fn subject(&self) -> Option<&String> {
        self.when.at.as_ref().or_else(|| self.actions.iter().flat_map(Action::actors).next())
    }

    pub fn has(&self, is_wanted: impl Fn(&Action) -> bool) -> bool {
        self.actions.iter().any(is_wanted)
    }
}

/// All that is given must hold at once.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Trigger {
    #[serde(deserialize_with = "Within::<0, 36_000>::read")]
    pub time_s: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 200_000>::read")]
    pub distance_m: Option<f64>,
    pub place: Option<Place>,
    #[serde(deserialize_with = "UpTo::<10_000>::read")]
    pub within_m: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 400>::read")]
    pub speed_above_kmh: Option<f64>,
    #[serde(deserialize_with = "UpTo::<400>::read")]
    pub speed_below_kmh: Option<f64>,
    #[serde(deserialize_with = "UpTo::<100>::read")]
    pub headway_below_s: Option<f64>,
    #[serde(deserialize_with = "UpTo::<100>::read")]
    pub ttc_below_s: Option<f64>,
    /// The time that the car's front needs, at its present speed, to reach the actor `at` or the distance `at_m`.
    #[serde(deserialize_with = "UpTo::<100>::read", skip_serializing_if = "Option::is_none")]
    pub arrival_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<String>,
    #[serde(deserialize_with = "Within::<0, 200_000>::read", skip_serializing_if = "Option::is_none")]
    pub at_m: Option<f64>,
    /// Another program has named the event.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub remote: bool,
    pub after: Option<String>,
    #[serde(deserialize_with = "Within::<0, 3600>::read")]
    pub delay_s: f64,
    /// Up to this much more, at random.
    #[serde(deserialize_with = "Within::<0, 3600>::read")]
    pub jitter_s: f64,
}

/// An event as it is stored, with a key for each kind of action.
///
/// Give a new key `#[serde(skip_serializing_if = "Option::is_none")]`, so that the manifests of experiments that do
/// not use it stay the same.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Event")]
struct EventKeys {
    name: String,
    when: Trigger,
    lead_brakes: Option<LeadBrakes>,
    cut_in: Option<CutIn>,
    pedestrian: Option<Pedestrian>,
    #[serde(skip_serializing_if = "Option::is_none")]
    show: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hide: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    speed: Option<SpeedChange>,
    #[serde(skip_serializing_if = "Option::is_none")]
    change_lane: Option<LaneChange>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cross: Option<Crossing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    signal: Option<Phases>,
    #[serde(skip_serializing_if = "Option::is_none")]
    automation: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    take_over: Option<TakeOver>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sound: Option<SoundSpec>,
    message: Option<String>,
    #[serde(deserialize_with = "UpTo::<3600>::read")]
    message_s: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 100_000>::read")]
    fog_m: Option<f64>,
    marker: Option<String>,
    end: bool,
    timed: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<NonZeroU8>,
}

impl From<EventKeys> for Event {
    fn from(keys: EventKeys) -> Self {
        // This order decides the order of the rows in `events.csv`.
        let actions = [
            keys.lead_brakes.map(Action::LeadBrakes),
            keys.cut_in.map(Action::CutIn),
            keys.pedestrian.map(Action::Pedestrian),
            keys.show.map(Action::Show),
            keys.hide.map(Action::Hide),
            keys.speed.map(Action::Speed),
            keys.change_lane.map(Action::ChangeLane),
            keys.cross.map(Action::Cross),
            keys.signal.map(Action::Signal),
            keys.automation.map(Action::Automation),
            keys.take_over.map(Action::TakeOver),
            keys.sound.map(Action::Sound),
            keys.message.map(Action::Message),
            keys.fog_m.map(|visibility_m| Action::Fog { visibility_m }),
            keys.marker.map(Action::Marker),
            keys.end.then_some(Action::End),
        ];
        Self {
            name: keys.name,
            when: keys.when,
            actions: actions.into_iter().flatten().collect(),
            message_s: keys.message_s,
            timed: keys.timed,
            code: keys.code,
        }
    }
}

impl From<Event> for EventKeys {
    fn from(Event { name, when, actions, message_s, timed, code }: Event) -> Self {
        let mut keys = Self { name, when, message_s, timed, code, ..Self::default() };
        for action in actions {
            match action {
                Action::LeadBrakes(how) => keys.lead_brakes = Some(how),
                Action::CutIn(how) => keys.cut_in = Some(how),
                Action::Pedestrian(how) => keys.pedestrian = Some(how),
                Action::Show(how) => keys.show = Some(how),
                Action::Hide(how) => keys.hide = Some(how),
                Action::Speed(how) => keys.speed = Some(how),
                Action::ChangeLane(how) => keys.change_lane = Some(how),
                Action::Cross(how) => keys.cross = Some(how),
                Action::Signal(how) => keys.signal = Some(how),
                Action::Automation(how) => keys.automation = Some(how),
                Action::TakeOver(how) => keys.take_over = Some(how),
                Action::Sound(how) => keys.sound = Some(how),
                Action::Message(text) => keys.message = Some(text),
                Action::Fog { visibility_m } => keys.fog_m = Some(visibility_m),
                Action::Marker(label) => keys.marker = Some(label),
                Action::End => keys.end = true,
            }
        }
        keys
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn the_events_of_a_stored_manifest_are_written_back_unchanged() {
        let manifest: Value =
            serde_json::from_str(include_str!("../../../../tests/frozen/v1-trial/manifest.json")).unwrap();
        let stored = &manifest["settings"]["condition"]["event"];
        let events = Vec::<Event>::deserialize(stored).unwrap();
        assert!(events.iter().any(Event::is_hazard));
        assert_eq!(json!(events).to_string(), stored.to_string());
    }

    #[test]
    fn actions_take_one_order_whatever_the_order_of_their_keys() {
        let keys = json!({
            "end": true, "marker": "m", "fog_m": 50, "message": "t", "pedestrian": {}, "cut_in": {}, "lead_brakes": {},
        });
        let event = Event::deserialize(keys).unwrap();
        for event in [Event::deserialize(json!(event)).unwrap(), event] {
            assert!(matches!(
                event.actions[..],
                [
                    Action::LeadBrakes(_),
                    Action::CutIn(_),
                    Action::Pedestrian(_),
                    Action::Message(_),
                    Action::Fog { visibility_m: 50.0 },
                    Action::Marker(_),
                    Action::End
                ]
            ));
        }
    }
}
