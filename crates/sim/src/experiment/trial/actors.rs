//! The actors of a trial as they stand on the road, under the names that its events know them by.

use crate::experiment::actor::{ActorSpec, Kind, Prop, SpeedProfile};
use crate::experiment::design::Condition;
use crate::traffic::{Placement, ScriptedTraffic};
use crate::{ActorId, ActorKind, Simulation};

/// Both indicators at once.
const HAZARD_LIGHTS: i8 = 2;

/// One `[[actor]]`, which may be a row of several, or the lead car.
#[derive(Clone)]
struct Group {
    name: String,
    /// Where its members start.
    placements: Vec<Placement>,
    /// Empty while it is not on the road.
    ids: Vec<ActorId>,
    profile: Option<SpeedProfile>,
    yields: bool,
    hazard_lights: bool,
}

#[derive(Clone, Default)]
pub struct Actors(Vec<Group>);

/// How the driver stands to an actor, along the route.
#[derive(Clone, Copy)]
pub struct Approach {
    /// From the car's front to the actor's near end.
    pub gap_m: f64,
    /// The actor's own speed.
    pub speed_mps: f64,
}

/// `None` for a signal, which is part of the road. A sign or a model adds its look to `props`.
fn kind_of(spec: &ActorSpec, props: &mut Vec<Prop>) -> Option<ActorKind> {
    let index = props.len() as u16;
    Some(match spec.kind {
        Kind::Car => ActorKind::Car(0),
        Kind::Van => ActorKind::Van,
        Kind::Lorry => ActorKind::Lorry,
        Kind::Bus => ActorKind::Bus,
        Kind::Cyclist => ActorKind::Cyclist,
        Kind::Pedestrian => ActorKind::Pedestrian,
        Kind::Cone => ActorKind::Cone,
        Kind::Signal => return None,
        Kind::Sign => {
            props.push(Prop::Text(spec.text.clone()?));
            ActorKind::Sign(index)
        }
        Kind::Model => {
            let [length_m, width_m] = spec.size_m.unwrap_or([1.0; 2]);
            props.push(Prop::Model { path: spec.file.clone()?, length_m, width_m });
            ActorKind::Model(index)
        }
    })
}

impl Group {
    /// `kerb` is 1 if the kerb is to the right, and −1 if to the left.
    fn new(spec: &ActorSpec, kind: ActorKind, kerb: f64) -> Self {
        let profile = SpeedProfile::new(spec.speed_kmh, &spec.profile, &spec.waves);
        let lane = spec.lane.or(matches!(spec.kind, Kind::Pedestrian | Kind::Sign).then_some(0));
        let placement = |station_m| Placement {
            lane: lane.map(|lane| lane - 1),
            right_m: kerb * spec.offset_m,
            speed_mps: profile.as_ref().map_or(spec.speed_kmh / 3.6, |profile| profile.speed_mps(0.0)),
            heading_rad: spec.heading_deg.to_radians(),
            size_m: spec.size_m,
            is_parked: lane == Some(0) && spec.speed_kmh == 0.0,
            ..Placement::new(kind, station_m)
        };
        Self {
            name: spec.name.clone(),
            placements: spec.stations_m().map(placement).collect(),
            ids: Vec::new(),
            profile,
            yields: spec.yields,
            hazard_lights: spec.hazard_lights,
        }
    }

    fn show(&mut self, traffic: &mut ScriptedTraffic) {
        for placement in self.placements.iter().skip(self.ids.len()) {
            let id = traffic.place(*placement);
            if self.yields {
                traffic.drive(id, placement.speed_mps);
            }
            if self.hazard_lights {
                traffic.indicate(id, HAZARD_LIGHTS);
            }
            self.ids.push(id);
        }
    }
}

impl Actors {
    /// Places all but those that an event is to show.
    pub fn new(condition: &Condition, traffic: &mut ScriptedTraffic, props: &mut Vec<Prop>) -> Self {
        let kerb = traffic.kerb;
        let group = |spec| Some(Group::new(spec, kind_of(spec, props)?, kerb));
        let mut groups: Vec<_> = condition.actor.iter().filter_map(group).collect();
        groups
            .iter_mut()
            .filter(|group| !condition.shows_later(&group.name))
            .for_each(|group| group.show(traffic));
        Self(groups)
    }

    /// Names one that is on the road already.
    pub fn adopt(&mut self, name: &str, id: ActorId, profile: Option<SpeedProfile>) {
        let name = name.to_owned();
        self.0.push(Group {
            name,
            placements: Vec::new(),
            ids: vec![id],
            profile,
            yields: false,
            hazard_lights: false,
        });
    }

    fn group(&mut self, name: &str) -> Option<&mut Group> {
        self.0.iter_mut().find(|group| group.name == name)
    }

    /// Those of this name that are on the road.
    pub fn ids(&self, name: &str) -> &[ActorId] {
        self.0.iter().find(|group| group.name == name).map_or(&[], |group| &group.ids)
    }

    pub fn name_of(&self, id: ActorId) -> Option<&str> {
        self.0.iter().find(|group| group.ids.contains(&id)).map(|group| group.name.as_str())
    }

    pub fn show(&mut self, name: &str, traffic: &mut ScriptedTraffic) {
        self.group(name).into_iter().for_each(|group| group.show(traffic));
    }

    pub fn hide(&mut self, name: &str, traffic: &mut ScriptedTraffic) {
        self.group(name).into_iter().flat_map(|group| group.ids.drain(..)).for_each(|id| traffic.remove(id));
    }

    /// An event that sets an actor's speed ends its profile.
    pub fn end_profile(&mut self, name: &str) {
        self.group(name).into_iter().for_each(|group| group.profile = None);
    }

    /// Gives those with a profile the speed that they are to have at the step's end.
    pub fn keep_profiles(&self, time_s: f64, traffic: &mut ScriptedTraffic) {
        for group in &self.0 {
            let Some(speed_mps) = group.profile.as_ref().map(|profile| profile.speed_mps(time_s)) else {
                continue;
            };
            group.ids.iter().for_each(|&id| traffic.set_speed(id, speed_mps, f64::INFINITY));
        }
    }

    /// To the first of this name, or to where it will appear. `front_m` is the station of the car's front.
    pub fn approach(&self, name: &str, front_m: f64, simulation: &mut Simulation) -> Option<Approach> {
        let group = self.0.iter().find(|group| group.name == name)?;
        let navigation = &mut simulation.navigation;
        let Some(&id) = group.ids.first() else {
            let Placement { kind, station_m, size_m, .. } = *group.placements.first()?;
            let length_m = size_m.map_or(kind.size_m()[0], |size_m| size_m[0]);
            return Some(Approach { gap_m: station_m - length_m / 2.0 - front_m, speed_mps: 0.0 });
        };
        let (station_m, _) = navigation.scripted_traffic()?.locate(id)?;
        let body = navigation.traffic.actors().find(|actor| actor.id == id)?.body;
        let along = navigation.route.as_ref()?.line.frame(station_m).forward;
        Some(Approach {
            gap_m: station_m - body.reach_m(along.xy().normalize()) - front_m,
            speed_mps: body.speed_mps * body.forward.dot(&along),
        })
    }
}
