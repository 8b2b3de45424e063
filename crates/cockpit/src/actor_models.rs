//! The models that move, and where each stands in a picture.

use eigendrive_core::geo::{Attitude, LocalFrame, Pose, Vec3d};
use eigendrive_models::{cars, voxel_models};
use eigendrive_render::{Actor, DynamicModels};
use eigendrive_sim::{ActorKind, CARS_M};
use eigendrive_world::mesh::Mesh;
use rayon::prelude::*;

use crate::ViewState;

/// Models are numbered: the inside of the driver's car, each kind of car, their brake lamps, and a walker's poses.
pub const INSIDE: usize = 0;
/// The driver's car is of the first kind.
pub const OUTSIDE: usize = 1;
const LAMPS: usize = OUTSIDE + CARS_M.len();
const WALKER: usize = LAMPS + CARS_M.len();
const STRIDES_M: [f32; 4] = [0.03, 0.24, -0.03, -0.24];
const PACE_M: f64 = 0.33;
/// A car that slows by more is on its brakes.
const BRAKING_MPS2: f64 = 0.9;
/// A filmed road is not quite where the lane's line is.
const LIFT_M: f64 = 0.03;

fn levels(model: usize) -> Vec<(f32, Mesh)> {
    match model {
        INSIDE => vec![(0.0, Mesh::of_plain(&cars::interior(), false))],
        OUTSIDE..LAMPS => Mesh::levels_of_mesh(&cars::car(model - OUTSIDE)),
        LAMPS..WALKER => vec![(0.0, Mesh::of_plain(&cars::brake_lamps(model - LAMPS), true))],
        _ => {
            let figure = voxel_models::pedestrian(0, STRIDES_M[model - WALKER]);
            Mesh::levels_of_voxels(figure.voxels(), figure.cell_m)
        }
    }
}

/// The others take a moment to make, and wait until there is any call for them.
pub fn prepare(dynamic_models: &mut DynamicModels, view_state: &ViewState) {
    let count = if view_state.scene_state.others.is_empty() && view_state.scene_state.caption.is_none() {
        OUTSIDE + 1
    } else {
        WALKER + STRIDES_M.len()
    };
    let missing: Vec<_> = (0..count).chain([LAMPS]).filter(|&model| !dynamic_models.has(model)).collect();
    if !missing.is_empty() {
        missing
            .into_par_iter()
            .map(|model| (model, levels(model)))
            .collect::<Vec<_>>()
            .iter()
            .for_each(|(model, levels)| dynamic_models.add(*model, levels));
    }
}

fn actor(model: usize, frame: &LocalFrame, pose: &Pose) -> Actor {
    let Pose { position, rotation } = frame.ecef_pose(pose);
    Actor { model, origin: position, axes: rotation.to_rotation_matrix().into_inner().cast() }
}

pub fn others(view_state: &ViewState) -> Vec<Actor> {
    let actors = view_state.scene_state.others.iter().flat_map(|(actor_kind, body)| {
        let pose = Pose {
            position: body.position + Vec3d::z() * LIFT_M,
            rotation: Attitude::towards(body.forward).rotation(),
        };
        let models = match actor_kind {
            ActorKind::Car(kind) => [
                Some(OUTSIDE + kind),
                (body.acceleration_mps2 < -BRAKING_MPS2 || body.speed_mps < 0.1).then_some(LAMPS + kind),
            ],
            ActorKind::Van | ActorKind::Lorry | ActorKind::Bus => [Some(OUTSIDE + CARS_M.len() - 1), None],
            ActorKind::Cyclist | ActorKind::Cone | ActorKind::Sign(_) | ActorKind::Model(_) => {
                [Some(WALKER), None]
            }
            ActorKind::Pedestrian if body.speed_mps == 0.0 => [Some(WALKER), None],
            ActorKind::Pedestrian => {
                [Some(WALKER + (body.position.xy().abs().max() / PACE_M) as usize % STRIDES_M.len()), None]
            }
        };
        models.into_iter().flatten().map(move |model| actor(model, &view_state.scene_state.frame, &pose))
    });
    actors.collect()
}

/// The driver's car, as [`INSIDE`] or [`OUTSIDE`].
pub fn own(view_state: &ViewState, model: usize) -> Vec<Actor> {
    let state = &view_state.state;
    let lift = Vec3d::z() * if model == OUTSIDE { LIFT_M } else { 0.0 };
    let models =
        [model].into_iter().chain((model == OUTSIDE && state.controls.brake > 0.02).then_some(LAMPS));
    models
        .filter_map(|model| {
            state
                .body
                .map(|body| actor(model, &state.frame, &Pose { position: body.position + lift, ..body }))
        })
        .collect()
}
