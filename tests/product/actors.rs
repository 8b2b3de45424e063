//! Modelled road users and the cockpit, in the known street.

use std::path::Path;

use eigendrive_cockpit::{OffscreenCockpit, ViewState};
use eigendrive_render::{Gpu, Summing};
use eigendrive_sim::{Actor, ActorId, ActorKind, Body, Command, Controls, Setup, Simulation};
use eigendrive_world::Scene;
use image::RgbImage;
use image::imageops::crop_imm;

use crate::forward::DASHCAM;
use crate::pictures::assert_like_reference;
use crate::scene::FILMED;

/// A driver who has stopped in a street.
struct Seat {
    view_state: ViewState,
    screen: OffscreenCockpit,
}

/// Its kind, its station, how far to the right of the path it is, and how far it is turned to the right in degrees.
type Placed = (ActorKind, f64, f32, f64);

impl Seat {
    fn at(street: &Path, station_m: f64) -> Self {
        let scene = Scene::open(street).unwrap();
        let mut simulation = Simulation::new(scene.clone(), &Setup::default()).unwrap();
        simulation.apply(Command::Seek(station_m)).unwrap();
        simulation.step(Controls::default()).unwrap();
        let mut view_state = ViewState::default();
        view_state.follow(&simulation);
        let screen =
            OffscreenCockpit::new(&Gpu::headless().unwrap(), &scene, view_state.budget, Summing::All);
        Self { view_state, screen }
    }

    fn sees(&mut self, actors: &[Placed], size: [usize; 2]) -> RgbImage {
        let Some(Scene::Street(street)) = &self.view_state.scene else { unreachable!() };
        let path = &street.header().path;
        let actor = |(&(kind, station_m, right_m, turn_deg), id): (&Placed, u32)| {
            let axes = path.frame(station_m);
            let (sin, cos) = turn_deg.to_radians().sin_cos();
            let body = Body {
                position: axes.point(right_m, -path.ground_below_m(station_m, right_m)),
                forward: axes.forward * cos + axes.right * sin,
                speed_mps: 1.4,
                acceleration_mps2: 0.0,
                size_m: [kind.size_m()[0], kind.size_m()[1]],
            };
            Actor::new(ActorId(id), kind, body)
        };
        self.view_state.scene_state.others = actors.iter().zip(0..).map(actor).collect();
        self.screen.picture(&self.view_state, size, false).unwrap()
    }
}

fn brightness(pixel: &image::Rgb<u8>) -> f64 {
    pixel.0.into_iter().map(f64::from).sum::<f64>() / 3.0
}

#[test]
fn vehicles_people_and_the_cockpit_look_as_in_their_reference_pictures() {
    use ActorKind::{Bus, Car, Cyclist, Lorry, Pedestrian};
    let vehicles = [
        (Car(0), 14.0, 1.6, 25.0),
        (Car(2), 14.0, -2.2, 150.0),
        (Bus, 27.0, -4.0, 170.0),
        (Lorry, 26.0, 3.0, 10.0),
    ];
    let people =
        [(Pedestrian, 12.5, -1.6, 90.0), (Pedestrian, 12.5, -0.8, 180.0), (Cyclist, 12.5, 0.9, -70.0)];
    for (name, actors, [left, top, width, height]) in
        [("vehicles", &vehicles[..], [130, 120, 400, 150]), ("people", &people, [220, 140, 260, 135])]
    {
        let picture = Seat::at(&FILMED.street, 5.0).sees(actors, [640, 360]);
        assert_like_reference(name, &crop_imm(&picture, left, top, width, height).to_image());
    }
    let mut seat = Seat::at(&FILMED.street, 5.0);
    seat.view_state.state.steering_wheel_deg = 20.0;
    assert_like_reference("cockpit", &seat.sees(&[], [320, 180]));
}

#[test]
fn a_car_darkens_the_filmed_road_under_it_and_leaves_the_rest_alone() {
    let mut seat = Seat::at(&FILMED.street, 5.0);
    let [empty, with_car] =
        [&[][..], &[(ActorKind::Car(0), 15.0, -0.37, 0.0)]].map(|actors| seat.sees(actors, [640, 360]));
    let share = |x: u32, y: u32| brightness(&with_car[(x, y)]) / brightness(&empty[(x, y)]);
    // Down the middle of the picture: between the back wheels, the penumbra, and the open road.
    let shares: Vec<_> = (246..276).map(|y| share(320, y)).collect();
    assert!(shares[..6].iter().all(|&share| share < 0.4), "{shares:?}");
    assert!(shares.iter().filter(|share| (0.45..0.95).contains(*share)).count() >= 2, "{shares:?}");
    assert_eq!([share(320, 275), share(150, 250)], [1.0; 2]);
}

#[test]
fn a_filmed_parked_car_hides_the_legs_of_someone_behind_it_but_not_of_someone_before_it() {
    let mut seat = Seat::at(&DASHCAM.street, 12.0);
    let empty = seat.sees(&[], [640, 360]);
    // The parked car is 24 to 28 m along the street, and is the only thing that is bright green.
    let is_parked_car = |[red, green, _]: [u8; 3]| u16::from(green) > 3 * u16::from(red) && green > 90;
    let [before, behind] = [(22.5, -4.7), (29.5, -6.6)].map(|(station_m, right_m)| {
        let picture = seat.sees(&[(ActorKind::Pedestrian, station_m, right_m, 90.0)], [640, 360]);
        let changed = || empty.pixels().zip(picture.pixels()).filter(|(a, b)| a[1].abs_diff(b[1]) > 20);
        [changed().filter(|(a, _)| is_parked_car(a.0)).count(), changed().count()]
    });
    assert!(before[0] > 100 && behind[0] < 10 && behind[1] > 10, "{before:?} {behind:?}");
}
