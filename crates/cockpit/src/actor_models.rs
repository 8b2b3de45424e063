//! Which models show the road users, the signals' lamps and the driver's own car, and where each stands.

use eigendrive_core::geo::{Attitude, LocalFrame, Pose, Vec3d};
use eigendrive_models::interior;
use eigendrive_models::people::{PEOPLE, Person, cycling, walking};
use eigendrive_models::vehicles::Vehicle;
use eigendrive_render::{Actor, Appearance, Lamps};
use eigendrive_sim::experiment::Prop;
use eigendrive_sim::{ActorKind, VIEW_M};
use eigendrive_world::mesh::SignFace;

use crate::ViewState;
use crate::model_library::{Model, ModelLibrary};
use crate::odometers::{Odometer, Odometers};

const OWN_CAR: Vehicle = Vehicle::Car(0);
/// The curvature of the driver's path for each degree of the steering wheel, as far as the front wheels show it.
const CURVATURE_PER_M_DEG: f64 = 4e-4;
/// A car that slows by more is on its brakes.
const BRAKING_MPS2: f64 = 0.9;
/// Traffic fades in over this distance from the edge of its range, so that it never pops up.
const EMERGING_M: f64 = 60.0;
/// Beyond this distance a signal's lamp keeps its size in the picture, as a bright light does, up to some growth.
const GLARE_M: f64 = 45.0;
const MOST_GLARE: f64 = 3.0;

/// How the driver's car is seen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OwnCar {
    Inside,
    Outside,
}

fn of_prop(prop: &Prop) -> Model {
    match prop {
        Prop::Text(text) => Model::of_text(text),
        &Prop::Lanes { lanes, target } => Model::Sign(SignFace::Lanes { count: lanes, target }),
        Prop::Model { path, length_m, width_m } => Model::File(path.clone(), length_m.total_cmp(width_m)),
    }
}

/// The models that a drive may soon show. Traffic takes a moment to make, and waits until there is a call for it.
pub fn needed(view_state: &ViewState) -> impl Iterator<Item = Model> {
    let scene_state = &view_state.scene_state;
    let has_traffic = !scene_state.others.is_empty() || scene_state.caption.is_some();
    let traffic = has_traffic.then(Model::of_traffic).into_iter().flatten();
    let lamps = scene_state.signal_lamps.iter().map(|lamp| Model::SignalLamp(lamp.aspect));
    let signals = scene_state.added_signals.iter().map(|signal| Model::Signal(signal.post_dm));
    let props = scene_state.hud.props.iter().map(of_prop);
    [Model::Exterior(OWN_CAR), Model::Interior { left_hand: view_state.state.left_hand }]
        .into_iter()
        .chain(traffic)
        .chain(lamps)
        .chain(signals)
        .chain(props)
}

/// A model in one pose and size.
struct Shown {
    model: Model,
    appearance: Appearance,
    scale: f64,
}

impl Shown {
    fn new(model: Model, appearance: Appearance) -> Self {
        Self { model, appearance, scale: 1.0 }
    }

    fn still(model: Model) -> Self {
        Self::new(model, Appearance::default())
    }

    /// `None` for a model that is not loaded.
    fn placed(mut self, library: &ModelLibrary, frame: &LocalFrame, pose: &Pose) -> Option<Actor> {
        let loaded = library.get(&self.model)?;
        if matches!(self.model, Model::Cone | Model::File(..)) {
            self.appearance.casters.push(loaded.caster);
        }
        let Pose { position, rotation } = frame.ecef_pose(pose);
        Some(Actor {
            model: loaded.number,
            origin: position,
            axes: (rotation.to_rotation_matrix().into_inner() * self.scale).cast(),
            appearance: self.appearance,
            opacity: 1.0,
            is_cockpit: matches!(self.model, Model::Interior { .. }),
        })
    }
}

/// Whether the left and the right indicators are lit. `indicator` is −1 for the left, 1 for the right and 2 for both.
fn indicators(indicator: i8, is_blinking: bool) -> [bool; 2] {
    [indicator == -1 || indicator == 2, indicator > 0].map(|is_on| is_on && is_blinking)
}

fn driven(vehicle: Vehicle, odometer: Odometer, lamps: Lamps, left_hand: bool) -> Appearance {
    let left_hand = lamps.is_driven.then_some(left_hand);
    Appearance {
        lamps,
        ..vehicle.appearance(odometer.distance_m, odometer.curvature_per_m as f32, left_hand)
    }
}

fn shown(other: &eigendrive_sim::Actor, odometer: Odometer, props: &[Prop], left_hand: bool) -> Vec<Shown> {
    let body = &other.body;
    // The road users of a trial look the same to every participant.
    let variety = (!other.is_scripted).then_some(other.id.0 as usize);
    if let Some(vehicle) = Vehicle::of(other.kind) {
        let lamps = Lamps {
            is_driven: !other.is_parked,
            brake: !other.is_parked && (body.acceleration_mps2 < -BRAKING_MPS2 || body.speed_mps < 0.1),
            indicators: indicators(other.indicator, other.blinking),
        };
        let appearance =
            Appearance { paint: vehicle.paint(variety), ..driven(vehicle, odometer, lamps, left_hand) };
        return vec![Shown {
            model: Model::Exterior(vehicle),
            appearance,
            scale: body.size_m[0] / f64::from(vehicle.size_m()[0]),
        }];
    }
    match other.kind {
        ActorKind::Sign(index) | ActorKind::Model(index) => {
            let prop = props.get(usize::from(index));
            let scale = if let Some(Prop::Model { length_m, .. }) = prop { *length_m } else { 1.0 };
            prop.map(|prop| Shown { scale, ..Shown::still(of_prop(prop)) }).into_iter().collect()
        }
        ActorKind::Cone => vec![Shown::still(Model::Cone)],
        ActorKind::Cyclist => {
            let [rider, bicycle] = cycling(odometer.distance_m);
            vec![
                Shown::new(Model::Cyclist, Appearance { paint: Person::CYCLIST.jacket, ..rider }),
                Shown::new(Model::Bicycle, bicycle),
            ]
        }
        _ => {
            let number = variety.unwrap_or(0) % PEOPLE.len();
            let scale = f64::from(PEOPLE[number].stature);
            let appearance = Appearance {
                paint: PEOPLE[number].jacket,
                ..walking(odometer.distance_m / scale, body.speed_mps)
            };
            vec![Shown { model: Model::Walker(number), appearance, scale }]
        }
    }
}

/// All but the driver's car.
pub fn others(library: &ModelLibrary, odometers: &Odometers, view_state: &ViewState) -> Vec<Actor> {
    let scene_state = &view_state.scene_state;
    let frame = &scene_state.frame;
    let eye = frame.local(view_state.state.frame.ecef(view_state.state.eye.pose.position));
    let placed = |shown: Shown, position: Vec3d, forward: Vec3d| {
        shown.placed(library, frame, &Pose { position, rotation: Attitude::towards(forward).rotation() })
    };
    let users = scene_state.others.iter().flat_map(|other| {
        let body = &other.body;
        let inside_m = VIEW_M - (body.position - scene_state.own.position).norm();
        let opacity = if other.is_scripted { 1.0 } else { (inside_m / EMERGING_M).min(1.0) as f32 };
        let models = shown(other, odometers.of(other.id), &scene_state.hud.props, view_state.state.left_hand);
        models
            .into_iter()
            .filter_map(move |shown| Some(Actor { opacity, ..placed(shown, body.position, body.forward)? }))
    });
    let lamps = scene_state.signal_lamps.iter().filter_map(|lamp| {
        let scale = ((lamp.position - eye).norm() / GLARE_M).clamp(1.0, MOST_GLARE);
        placed(Shown { scale, ..Shown::still(Model::SignalLamp(lamp.aspect)) }, lamp.position, lamp.ahead)
    });
    let signals = (scene_state.added_signals.iter()).filter_map(|signal| {
        placed(Shown::still(Model::Signal(signal.post_dm)), signal.position, signal.ahead)
    });
    users.filter(|actor| actor.opacity > 0.0).chain(signals).chain(lamps).collect()
}

/// The driver's car, if there is one.
pub fn own(library: &ModelLibrary, view_state: &ViewState, seen: OwnCar) -> Option<Actor> {
    let state = &view_state.state;
    let left_hand = state.left_hand;
    let shown = if seen == OwnCar::Inside {
        let appearance = interior::appearance(left_hand, state.steering_wheel_deg.to_radians() as f32);
        Shown::new(Model::Interior { left_hand }, Appearance { paint: OWN_CAR.paint(None), ..appearance })
    } else {
        let odometer = Odometer {
            distance_m: state.distance_m.copysign(state.gear.into()),
            curvature_per_m: CURVATURE_PER_M_DEG * state.steering_wheel_deg,
        };
        let lamps = Lamps {
            is_driven: true,
            brake: state.controls.brake > 0.02,
            indicators: indicators(state.indicator, state.blinking),
        };
        Shown::new(Model::Exterior(OWN_CAR), driven(OWN_CAR, odometer, lamps, left_hand))
    };
    shown.placed(library, &state.frame, &state.body?)
}

#[cfg(test)]
mod tests {
    use eigendrive_sim::{ActorId, Body};

    use super::*;

    fn standing(kind: ActorKind) -> eigendrive_sim::Actor {
        let body = Body::default();
        eigendrive_sim::Actor {
            id: ActorId(0),
            kind,
            body,
            indicator: 2,
            blinking: true,
            is_scripted: true,
            is_parked: true,
        }
    }

    #[test]
    fn a_parked_van_blinks_both_indicators_and_shows_no_brake_lamps() {
        let van = standing(ActorKind::Van);
        let lamps = |van| shown(&van, Odometer::default(), &[], false)[0].appearance.lamps;
        assert_eq!(lamps(van), Lamps { is_driven: false, brake: false, indicators: [true; 2] });
        let waiting = eigendrive_sim::Actor { blinking: false, is_parked: false, ..van };
        assert_eq!(lamps(waiting), Lamps { is_driven: true, brake: true, indicators: [false; 2] });
    }

    #[test]
    fn a_sign_has_the_usual_face_for_its_text_or_else_a_board() {
        let props = ["80", " Stop", "Road works"].map(|text| Prop::Text(text.into()));
        let shown = [0, 1, 2].map(|index| {
            shown(&standing(ActorKind::Sign(index)), Odometer::default(), &props, false).remove(0).model
        });
        let board = Model::Board("Road works".into());
        assert_eq!(shown, [Model::Sign(SignFace::SpeedLimit(80)), Model::Sign(SignFace::Stop), board]);
    }
}
