//! Warnings about settings that are valid, but seldom meant.

use eigendrive_core::Progress;
use eigendrive_core::geo::{Attitude, Geodetic};

use super::event_rules::why_never_fires;
use crate::experiment::action::Action;
use crate::experiment::protocol::Experiment;
use crate::experiment::trial::Trial;
use crate::experiment::wording::{counted, listed};

/// A start that is given on a road is this near to its lane, even across a wide one.
const ON_ROAD_M: f64 = 15.0;

impl Experiment {
    /// One warning for all the cases of a kind, each of which is a remark on the value that some keys lead to.
    pub(super) fn warn(&self, kind: &str, cases: Vec<(String, String)>, progress: &Progress) {
        let mut cases: Vec<_> = cases
            .into_iter()
            .map(|(keys, remark)| {
                (self.document.line_at(self.document.span_of(&keys).unwrap_or_default().start), remark)
            })
            .collect();
        cases.sort();
        cases.dedup();
        let cases: Vec<_> =
            cases.into_iter().map(|(line, remark)| format!("line {line} ({remark})")).collect();
        if !cases.is_empty() {
            let path = self.document.path.display();
            progress.warn(format!(
                "{path}: in {}, {kind}: {}",
                counted(cases.len(), "place"),
                listed(&cases)
            ));
        }
    }

    pub(super) fn warn_of_events_that_never_fire(&self, progress: &Progress) {
        let mut idle = Vec::new();
        for (index, own) in self.conditions() {
            for (at, event) in own.event.iter().enumerate() {
                let cause = why_never_fires(event, &own, &own.event[..at]);
                idle.extend(
                    cause.map(|cause| (self.event_keys(index, at), format!("in {:?}, {cause}", own.name))),
                );
            }
        }
        self.warn("an event cannot take place", idle, progress);
    }

    pub(super) fn warn_of_unused_keys(&self, progress: &Progress) {
        let mut unused = Vec::new();
        let mut note =
            |is_so: bool, keys: String, remark: &str| unused.extend(is_so.then(|| (keys, remark.to_owned())));
        note(!self.design.trial.name.is_empty(), "trial.name".into(), "conditions do not inherit a name");
        for (at, question) in self.design.question.iter().enumerate() {
            let is_asked = self
                .conditions()
                .any(|(index, _)| self.questions(index).iter().any(|asked| asked.name == question.name));
            note(!is_asked, format!("question.{at}"), "no condition asks this question");
        }
        for (index, own) in self.conditions() {
            note(
                own.drt_sense.is_some() && own.drt.is_none(),
                self.keys(index, "drt_sense"),
                "drt_sense needs drt",
            );
            note(
                self.design.route.start.is_some() && own.route.is_some_and(|route| route.start.is_none()),
                self.keys(index, "route"),
                "this route takes nothing from [route], so it begins at the scene's start",
            );
            for (at, event) in own.event.iter().enumerate() {
                let keys = self.event_keys(index, at);
                note(
                    event.when.within_m.is_some() && event.when.place.is_none(),
                    keys.clone(),
                    "within_m needs a place",
                );
                let has_message = event.has(|action| matches!(action, Action::Message(_)));
                note(event.message_s.is_some() && !has_message, keys, "message_s needs a message");
            }
        }
        self.warn("a setting is not used", unused, progress);
    }

    /// How the car's actual start differs from the one that the route gives, if it does.
    pub(super) fn start_mismatch(&self, index: Option<usize>, trial: &Trial) -> Option<(String, String)> {
        let route_spec = trial.settings.condition.route.as_ref()?;
        let navigation = &trial.simulation.navigation;
        let frame = &navigation.roads.frame;
        let off_m = route_spec.start.map_or(0.0, |start| {
            let given = frame.position(Geodetic::above(start.lon_lat(), frame.origin.alt_m));
            (given - navigation.body.position).xy().norm()
        });
        let heading_deg =
            Attitude::towards(navigation.body.forward).heading_rad.to_degrees().rem_euclid(360.0);
        let remark = if off_m > ON_ROAD_M {
            format!("the nearest lane is {off_m:.0} m from `start`")
        } else {
            route_spec.heading_deg.filter(|given_deg| (given_deg - heading_deg).to_radians().cos() < 0.5)?;
            format!("the lane there heads {heading_deg:.0}°")
        };
        Some((self.keys(index, "route"), remark))
    }
}
