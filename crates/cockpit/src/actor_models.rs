//! Which models show the road users, the signals' lamps and the driver's own car, and where each stands.

use eigendrive_core::geo::{Attitude, LocalFrame, Pose, Vec3d};
use eigendrive_models::vehicles::{Lamps, Vehicle};
use eigendrive_render::Actor;
use eigendrive_sim::experiment::Prop;
use eigendrive_sim::{ActorKind, VIEW_M};
use eigendrive_world::mesh::SignFace;

use crate::ViewState;
use crate::model_library::{Model, ModelLibrary, PEOPLE, POSES};

const OWN_CAR: Vehicle = Vehicle::Car(0);
/// How far a walker and a cyclist go from one pose to the next.
const PACE_M: [f64; 2] = [0.33, 1.1];
/// A car that slows by more is on its brakes.
const BRAKING_MPS2: f64 = 0.9;
/// A filmed road is not quite where the lane's line is.
const LIFT_M: f64 = 0.03;
/// Traffic grows from nothing over this distance from the edge of its range, so that it never pops up.
const EMERGING_M: f64 = 100.0;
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
        Prop::Model { path, .. } => Model::File(path.clone()),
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
    Model::of_vehicle(OWN_CAR)
        .chain([Model::Interior])
        .chain(traffic)
        .chain(lamps)
        .chain(signals)
        .chain(props)
}

/// A vehicle, and those of its lamps that are lit. `indicator` is −1 for the left, 1 for the right and 2 for both.
fn with_lamps(vehicle: Vehicle, is_braking: bool, indicator: i8) -> Vec<Model> {
    let lamps = [
        (Lamps::Brake, is_braking),
        (Lamps::Left, indicator == -1 || indicator == 2),
        (Lamps::Right, indicator > 0),
    ];
    let lit = lamps.into_iter().filter(|lamp| lamp.1).map(|(lamps, _)| Model::Lamps(vehicle, lamps));
    lit.chain([Model::Exterior(vehicle)]).collect()
}

/// An actor's models, and their scale.
fn models_of(other: &eigendrive_sim::Actor, props: &[Prop]) -> (Vec<Model>, f64) {
    let body = &other.body;
    let pose = |pace_m: f64| match body.speed_mps {
        0.0 => 0,
        _ => (body.position.xy().abs().max() / pace_m) as usize % POSES,
    };
    if let Some(vehicle) = Vehicle::of(other.kind) {
        let is_braking = !other.is_parked && (body.acceleration_mps2 < -BRAKING_MPS2 || body.speed_mps < 0.1);
        let models = with_lamps(vehicle, is_braking, if other.blinking { other.indicator } else { 0 });
        return (models, body.size_m[0] / f64::from(vehicle.size_m()[0]));
    }
    let model = match other.kind {
        ActorKind::Sign(index) | ActorKind::Model(index) => {
            let prop = props.get(usize::from(index));
            let scale = if let Some(Prop::Model { length_m, .. }) = prop { *length_m } else { 1.0 };
            return (prop.map(of_prop).into_iter().collect(), scale);
        }
        ActorKind::Cone => Model::Cone,
        ActorKind::Cyclist => Model::Cyclist { pose: pose(PACE_M[1]) },
        // The people of a trial look the same to every participant.
        _ if other.is_scripted => Model::Walker { person: 0, pose: pose(PACE_M[0]) },
        _ => Model::Walker { person: other.id.0 as usize % PEOPLE, pose: pose(PACE_M[0]) },
    };
    (vec![model], 1.0)
}

fn placed(
    library: &ModelLibrary,
    models: &[Model],
    frame: &LocalFrame,
    pose: &Pose,
    scale: f64,
) -> Vec<Actor> {
    let Pose { position, rotation } = frame.ecef_pose(pose);
    let axes = (rotation.to_rotation_matrix().into_inner() * scale).cast();
    let numbers = models.iter().filter_map(|model| library.number(model));
    numbers.map(|model| Actor { model, origin: position, axes }).collect()
}

/// All but the driver's car.
pub fn others(library: &ModelLibrary, view_state: &ViewState) -> Vec<Actor> {
    let scene_state = &view_state.scene_state;
    let frame = &scene_state.frame;
    let eye = frame.local(view_state.state.frame.ecef(view_state.state.eye.pose.position));
    let pose =
        |position: Vec3d, forward: Vec3d| Pose { position, rotation: Attitude::towards(forward).rotation() };
    let users = scene_state.others.iter().flat_map(|other| {
        let body = &other.body;
        let (models, scale) = models_of(other, &scene_state.hud.props);
        let inside_m = VIEW_M - (body.position - scene_state.own.position).norm();
        let growth = if other.is_scripted { 1.0 } else { (inside_m / EMERGING_M).clamp(0.01, 1.0) };
        placed(
            library,
            &models,
            frame,
            &pose(body.position + Vec3d::z() * LIFT_M, body.forward),
            scale * growth,
        )
    });
    let lamps = scene_state.signal_lamps.iter().flat_map(|lamp| {
        let glare = ((lamp.position - eye).norm() / GLARE_M).clamp(1.0, MOST_GLARE);
        placed(library, &[Model::SignalLamp(lamp.aspect)], frame, &pose(lamp.position, lamp.ahead), glare)
    });
    let signals = scene_state.added_signals.iter().flat_map(|signal| {
        placed(library, &[Model::Signal(signal.post_dm)], frame, &pose(signal.position, signal.ahead), 1.0)
    });
    users.chain(signals).chain(lamps).collect()
}

/// The driver's car, if there is one.
pub fn own(library: &ModelLibrary, view_state: &ViewState, seen: OwnCar) -> Vec<Actor> {
    let state = &view_state.state;
    let Some(body) = state.body else { return Vec::new() };
    if seen == OwnCar::Inside {
        return placed(library, &[Model::Interior], &state.frame, &body, 1.0);
    }
    let models =
        with_lamps(OWN_CAR, state.controls.brake > 0.02, if state.blinking { state.indicator } else { 0 });
    placed(
        library,
        &models,
        &state.frame,
        &Pose { position: body.position + Vec3d::z() * LIFT_M, ..body },
        1.0,
    )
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
        let lamps = |lamps| Model::Lamps(Vehicle::Van, lamps);
        let exterior = Model::Exterior(Vehicle::Van);
        assert_eq!(models_of(&van, &[]).0, [lamps(Lamps::Left), lamps(Lamps::Right), exterior.clone()]);
        let waiting = eigendrive_sim::Actor { blinking: false, is_parked: false, ..van };
        assert_eq!(models_of(&waiting, &[]).0, [lamps(Lamps::Brake), exterior]);
    }

    #[test]
    fn a_sign_has_the_usual_face_for_its_text_or_else_a_board() {
        let props = ["80", " Stop", "Road works"].map(|text| Prop::Text(text.into()));
        let shown = [0, 1, 2].map(|index| models_of(&standing(ActorKind::Sign(index)), &props).0.remove(0));
        let board = Model::Board("Road works".into());
        assert_eq!(shown, [Model::Sign(SignFace::SpeedLimit(80)), Model::Sign(SignFace::Stop), board]);
    }
}
