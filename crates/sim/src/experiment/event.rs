//! A scripted event: a trigger with a list of actions, and the keys that store it in TOML and JSON.

use eigendrive_core::settings::{UpTo, Within};
use serde::{Deserialize, Serialize};

use super::action::{Action, CutIn, LeadBrakes, Pedestrian};
use super::place::Place;

/// The advice for an event that has no action.
pub const ACTION_HINT: &str = "give lead_brakes, cut_in, pedestrian, message, fog_m, marker or end";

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
}

impl Event {
    pub fn is_hazard(&self) -> bool {
        self.actions.iter().any(Action::is_hazard)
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
    message: Option<String>,
    #[serde(deserialize_with = "UpTo::<3600>::read")]
    message_s: Option<f64>,
    #[serde(deserialize_with = "Within::<0, 100_000>::read")]
    fog_m: Option<f64>,
    marker: Option<String>,
    end: bool,
    timed: Option<bool>,
}

impl From<EventKeys> for Event {
    fn from(keys: EventKeys) -> Self {
        // This order decides the order of the rows in `events.csv`.
        let actions = [
            keys.lead_brakes.map(Action::LeadBrakes),
            keys.cut_in.map(Action::CutIn),
            keys.pedestrian.map(Action::Pedestrian),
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
        }
    }
}

impl From<Event> for EventKeys {
    fn from(Event { name, when, actions, message_s, timed }: Event) -> Self {
        let mut keys = Self { name, when, message_s, timed, ..Self::default() };
        for action in actions {
            match action {
                Action::LeadBrakes(how) => keys.lead_brakes = Some(how),
                Action::CutIn(how) => keys.cut_in = Some(how),
                Action::Pedestrian(how) => keys.pedestrian = Some(how),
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
