//! An experiment's routes with what lies along them, for a map.

use eigendrive_core::Result;
use eigendrive_core::geo::{Geodetic, LonLat, Vec2d};
use eigendrive_world::Scene;

use super::action::Action;
use super::actor::{ActorSpec, Kind};
use super::design::Condition;
use super::event::Event;
use super::protocol::Experiment;
use super::trial::Trial;

/// One route, which several conditions may share.
pub struct RouteOutline {
    /// The names of the conditions that drive it.
    pub conditions: Vec<String>,
    /// A place at each metre.
    pub line: Vec<LonLat>,
    /// Its events, actors and stop lines in order, each with its distance along the route if that is known beforehand.
    pub marks: Vec<(Option<f64>, String)>,
}

impl Experiment {
    /// The routes in a scene that [`Self::check_in`] has passed.
    pub fn route_outlines(&self, scene: &Scene) -> Result<Vec<RouteOutline>> {
        let mut outlines = Vec::<RouteOutline>::new();
        for (index, own) in self.conditions() {
            let Ok(trial) = Trial::new(scene.clone(), self.settings(index, 0, true))? else { continue };
            let navigation = &trial.simulation.navigation;
            let points = trial.line();
            let line: Vec<_> = points
                .iter()
                .map(|point| navigation.roads.frame.geodetic(point.push(0.0)).lon_lat())
                .collect();
            let at = outlines.iter().position(|outline| outline.line == line).unwrap_or_else(|| {
                outlines.push(RouteOutline { conditions: Vec::new(), line, marks: Vec::new() });
                outlines.len() - 1
            });
            let stop_lines =
                navigation.stop_lines().into_iter().filter(|line| line.station_m <= trial.length_m());
            let stop_lines = stop_lines.map(|line| {
                (
                    Some(line.station_m),
                    if line.aspect.is_some() { "stop line of a signal" } else { "stop or give-way line" }
                        .into(),
                )
            });
            let signs = own.lane_changes.map(|task| {
                (
                    Some(task.from_m),
                    format!("{} lane-change signs, about {} m apart", task.signs, task.spacing_m),
                )
            });
            let events =
                own.event.iter().map(|event| (station_m(event, &own, &trial, &points), describe(event)));
            let outline = &mut outlines[at];
            for mark in events.chain(own.actor.iter().map(actor_mark)).chain(stop_lines).chain(signs) {
                outline.marks.extend((!outline.marks.contains(&mark)).then_some(mark));
            }
            outline.marks.sort_by(|a, b| a.0.unwrap_or(f64::MAX).total_cmp(&b.0.unwrap_or(f64::MAX)));
            outline.conditions.push(own.name);
        }
        Ok(outlines)
    }
}

fn actor_mark(actor: &ActorSpec) -> (Option<f64>, String) {
    let kind = format!("{:?}", actor.kind).to_lowercase();
    let parts = [
        actor.count.map(|count| format!("{count} ×")),
        Some(kind),
        (!actor.name.is_empty()).then(|| format!("\"{}\"", actor.name)),
        actor.lane.filter(|_| actor.kind != Kind::Signal).map(|lane| format!("in lane {lane}")),
        (actor.speed_kmh > 0.0).then(|| format!("at {} km/h", actor.speed_kmh)),
    ];
    (actor.at_m, parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
}

/// Where an event fires. For a time to arrival, that is at the condition's set speed, or else at the place itself.
fn station_m(event: &Event, condition: &Condition, trial: &Trial, points: &[Vec2d]) -> Option<f64> {
    let when = &event.when;
    let frame = &trial.simulation.navigation.roads.frame;
    let near_m = when.place.and_then(|place| {
        let place = frame.position(Geodetic::above(place.lon_lat(), frame.origin.alt_m)).xy();
        points.iter().position(|point| (point - place).norm() <= when.radius_m()).map(|at| at as f64)
    });
    let standing =
        condition.actor.iter().find(|actor| Some(&actor.name) == when.at.as_ref() && actor.speed_kmh == 0.0);
    let before_m = when.arrival_s.unwrap_or(0.0) * trial.settings.autopilot.speed_kmh.unwrap_or(0.0) / 3.6;
    let arrival_m =
        when.at_m.or(standing.and_then(|actor| actor.at_m)).map(|at_m| (at_m - before_m).max(0.0));
    let known_m = [when.distance_m, near_m, arrival_m].into_iter().flatten().max_by(f64::total_cmp);
    known_m.or(event.actions.iter().find_map(Action::station_m))
}

fn describe(Event { name, when, .. }: &Event) -> String {
    let parts = [
        Some(format!("event \"{name}\"")),
        when.arrival_s.map(|arrival_s| format!("{arrival_s} s before arrival")),
        when.time_s.map(|time_s| format!("from {time_s} s")),
        when.after.as_ref().map(|other| format!("after \"{other}\"")),
        (when.delay_s > 0.0).then(|| format!("{} s later", when.delay_s)),
        when.remote.then(|| "fired by another program".into()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
