//! The cameras of one frame, and where their pictures go: one for each display, and three mirrors.

use eigendrive_core::geo::{Attitude, Lens, Pose, Vec3d};
use eigendrive_render::{Actor, Camera, Rectangle};
use eigendrive_sim::Mode;
use eigendrive_world::Scene;

use crate::actor_models::{self, OwnCar};
use crate::displays::Screen;
use crate::model_library::ModelLibrary;
use crate::odometers::Odometers;
use crate::{CameraMode, ViewState};

/// A mirror is small, and may leave out this many times larger detail, and the fainter eigen-images.
const MIRROR_COARSER: f64 = 4.0;
const MIRROR_RANK: usize = 4;

struct Mirror {
    /// In the car's axes.
    position: [f64; 3],
    heading_deg: f64,
    hfov_deg: f64,
    /// As shares of the display's height.
    size: [f64; 2],
}

/// Left, inside and right.
const MIRRORS: [Mirror; 3] = [
    Mirror { position: [-1.0, 0.7, 1.06], heading_deg: -168.0, hfov_deg: 32.0, size: [0.28, 0.17] },
    Mirror { position: [0.0, 0.4, 1.38], heading_deg: 180.0, hfov_deg: 34.0, size: [0.42, 0.12] },
    Mirror { position: [1.0, 0.7, 1.06], heading_deg: 168.0, hfov_deg: 32.0, size: [0.28, 0.17] },
];

pub struct Layout {
    /// Each with those that it may see.
    pub views: Vec<(Camera, Vec<Actor>)>,
    /// For each view, and whether it is a mirror's.
    pub places: Vec<(Rectangle, bool)>,
    /// The display that is straight ahead.
    pub centre_display: Rectangle,
}

/// Behind the car or over it, with a level horizon.
fn outside(body: &Pose, camera_mode: CameraMode) -> Pose {
    let (offset, pitch_rad) = if camera_mode == CameraMode::Chase {
        (Vec3d::new(0.0, -8.0, 2.7), -0.14)
    } else {
        (Vec3d::new(0.0, -22.0, 42.0), -0.95)
    };
    let level =
        Attitude { heading_rad: Attitude::towards(body.forward()).heading_rad, ..Attitude::default() };
    Pose {
        position: body.position + body.rotation * offset,
        rotation: Attitude { pitch_rad, ..level }.rotation(),
    }
}

/// `hides_mirrors` leaves out the mirrors.
pub fn layout(
    view_state: &ViewState,
    (library, odometers): (&ModelLibrary, &Odometers),
    scene: &Scene,
    size: [usize; 2],
    hides_mirrors: bool,
) -> Layout {
    let state = &view_state.state;
    let screens = view_state.displays.screens(size);
    let others = actor_models::others(library, odometers, view_state);
    // Footage from one side has nothing ahead or behind, and is seen with no car round it.
    let body =
        state.body.filter(|_| !matches!(scene, Scene::Street(street) if street.header().looks_aside()));
    let camera_mode = Some(view_state.scene_state.camera_mode).filter(|_| state.mode != Mode::Free);
    let (eye, own) = match (body, camera_mode) {
        (None, _) => (state.eye, None),
        (Some(_), Some(CameraMode::Driver)) => (state.eye, Some(OwnCar::Inside)),
        (Some(_), None) => (state.eye, Some(OwnCar::Outside)),
        (Some(body), Some(camera_mode)) => {
            (scene.eye(outside(&body, camera_mode), &state.eye), Some(OwnCar::Outside))
        }
    };
    let with = |own: Option<OwnCar>| {
        others
            .iter()
            .cloned()
            .chain(own.and_then(|seen| actor_models::own(library, view_state, seen)))
            .collect()
    };
    let centre_display = screens
        .iter()
        .min_by(|a, b| a.turn.angle().total_cmp(&b.turn.angle()))
        .map_or([0; 4], |screen| screen.place);
    let mut layout = Layout { views: Vec::new(), places: Vec::new(), centre_display };
    for Screen { place, lens, turn } in &screens {
        let mut camera = Camera { eye, ..view_state.camera(view_state.detail.scaled(*lens)) };
        camera.eye.pose.rotation *= turn;
        layout.views.push((camera, with(own)));
        layout.places.push((*place, false));
    }
    let Some(body) =
        body.filter(|_| own == Some(OwnCar::Inside) && view_state.scene_state.hud.mirrors && !hides_mirrors)
    else {
        return layout;
    };
    for (at, (mirror, [left, top, width, height])) in
        MIRRORS.iter().zip([screens[0].place, centre_display, screens[screens.len() - 1].place]).enumerate()
    {
        let unit_px = (height as f64).min(width as f64 * 9.0 / 16.0);
        let [across, down] = mirror.size.map(|share| ((share * unit_px) as usize).max(1));
        let gap = (0.02 * unit_px) as usize;
        let rotation = body.rotation
            * Attitude { heading_rad: mirror.heading_deg.to_radians(), pitch_rad: -0.03, roll_rad: 0.0 }
                .rotation();
        let eye = scene.eye(
            Pose { position: body.position + body.rotation * Vec3d::from(mirror.position), rotation },
            &state.eye,
        );
        let inside_x = (width as f64 / 2.0 + unit_px * if state.left_hand { -0.4 } else { 0.4 }) as usize;
        let [x, y] = match at {
            1 => [inside_x.saturating_sub(across / 2), gap],
            _ => [
                if at == 0 { gap } else { width.saturating_sub(across + gap) },
                height.saturating_sub(down + gap),
            ],
        };
        layout.views.push((
            Camera {
                eye,
                coarser: MIRROR_COARSER,
                debug_view: Default::default(),
                rank: state.rank.min(MIRROR_RANK),
                ..view_state.camera(Lens::pinhole(across, down, mirror.hfov_deg))
            },
            with((at != 1).then_some(OwnCar::Outside)),
        ));
        layout.places.push(([left + x, top + y, across, down], true));
    }
    layout
}
