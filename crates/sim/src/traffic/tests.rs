//! Whole drives on a short filmed street, whose lanes run on for 50 m past each end.

use std::collections::BTreeSet;

use eigendrive_street::Lanes;
use eigendrive_world::{Aspect, Scene};

use super::{Actor, ActorKind, Ambient, Placement};
use crate::{Controls, Mode, RoutePlan, STEP_S, Setup, Simulation};

/// The driver stands at the street's start, in the kerbside lane.
fn drive(lanes: Lanes, setup: Setup) -> Simulation {
    let scene =
        Scene::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/frozen/v1.street").as_ref()).unwrap();
    let mut simulation = Simulation::new(scene, &Setup { lanes: Some(lanes), ..setup }).unwrap();
    assert!(simulation.start_route(&RoutePlan::default(), 0.0).unwrap().is_ok());
    simulation
}

fn actors(simulation: &Simulation) -> Vec<Actor> {
    simulation.navigation.traffic.actors().collect()
}

/// Steps it, and makes sure that no two touch. `watch` sees it ten times a second.
fn run(simulation: &mut Simulation, seconds: f64, mut watch: impl FnMut(&Simulation)) {
    for _ in 0..(10.0 * seconds) as usize {
        (0..(0.1 / STEP_S).round() as usize).for_each(|_| simulation.step(Controls::default()).unwrap());
        let bodies: Vec<_> =
            actors(simulation).iter().map(|actor| actor.body).chain([simulation.navigation.body]).collect();
        for (at, body) in bodies.iter().enumerate() {
            assert!(bodies[..at].iter().all(|other| body.contact(other).is_none()), "{body:?}");
        }
        watch(simulation);
    }
}

/// Adds an ambient car in the driver's lane.
fn add_car(simulation: &mut Simulation, station_m: f64) {
    let navigation = &mut simulation.navigation;
    let frame = navigation.route.as_ref().unwrap().line.frame(station_m);
    assert!(
        navigation.traffic.add_car(&navigation.roads, frame.origin, frame.forward, 1.0).unwrap().is_some()
    );
}

/// The last actor's station and offset on the driver's route.
fn place_m(simulation: &Simulation) -> [f64; 2] {
    let found = simulation
        .navigation
        .route
        .as_ref()
        .unwrap()
        .line
        .locate(actors(simulation).pop().unwrap().body.position);
    [found.station_m, found.right_m.into()]
}

#[test]
fn a_car_waits_at_a_red_light_and_goes_on_green() {
    let mut simulation = drive(Lanes::default(), Setup::default());
    simulation.navigation.add_signal(35.0);
    assert!(simulation.navigation.set_signal(35.0, Some(Aspect::Red)));
    add_car(&mut simulation, 8.0);
    run(&mut simulation, 15.0, |_| {});
    let front_m = place_m(&simulation)[0] + 2.25;
    assert!((33.0..35.0).contains(&front_m), "{front_m}");
    simulation.navigation.set_signal(35.0, Some(Aspect::Green));
    run(&mut simulation, 4.0, |_| {});
    assert!(place_m(&simulation)[0] > 38.0 && simulation.navigation.traffic.red_lights_run == 0);
}

#[test]
fn a_car_indicates_passes_a_stopped_van_in_the_oncoming_lane_and_moves_back() {
    let mut simulation = drive(Lanes::default(), Setup::default());
    simulation.navigation.scripted_traffic().unwrap().place(Placement::new(ActorKind::Van, 26.0));
    add_car(&mut simulation, 7.0);
    let mut indicated = BTreeSet::new();
    let mut places_m = Vec::new();
    run(&mut simulation, 11.0, |simulation| {
        indicated.insert(actors(simulation)[1].indicator);
        places_m.push(place_m(simulation));
    });
    let right_m = |station_m: f64| places_m.iter().find(|place| place[0] > station_m).unwrap()[1];
    assert!(right_m(26.0) < -2.0 && right_m(48.0).abs() < 0.3, "{places_m:?}");
    assert!(indicated.contains(&-1) && indicated.contains(&1));
}

#[test]
fn traffic_gets_round_a_standing_driver_and_nobody_comes_or_goes_on_an_open_street() {
    let mut simulation = drive(Lanes::new(4, 3.5, 0.0, false), Setup { traffic: 8, ..Setup::default() });
    let mut ids = BTreeSet::new();
    let mut has_changed_lane = false;
    run(&mut simulation, 40.0, |simulation| {
        let route = simulation.navigation.route.as_ref().unwrap();
        for actor in actors(simulation) {
            ids.insert(actor.id);
            let found = route.line.locate(actor.body.position);
            has_changed_lane |=
                found.station_m.abs() < 35.0 && (found.right_m + 1.75).abs() < 0.3 && actor.indicator != 0;
        }
    });
    assert!(ids.len() == 8 && actors(&simulation).len() == 8 && has_changed_lane, "{ids:?}");
}

#[test]
fn a_seed_gives_one_traffic_at_its_density_and_the_switch_gives_none() {
    let after = |seed, cars| {
        let ambient = Ambient { density_per_km: Some(25.0), cars, ..Ambient::default() };
        let mut simulation = drive(Lanes::default(), Setup { ambient, seed, ..Setup::default() });
        run(&mut simulation, 2.0, |_| {});
        (actors(&simulation), simulation.navigation.traffic.lanes_km().unwrap())
    };
    let (first, lanes_km) = after(1, true);
    assert!(
        (0.2..0.3).contains(&lanes_km) && first.len() == (25.0 * lanes_km).round() as usize,
        "{lanes_km}"
    );
    assert!(first == after(1, true).0 && first != after(2, true).0 && after(1, false).0.is_empty());
}

#[test]
fn a_placed_actor_keeps_its_id_and_follows_its_speed_and_lane_orders_exactly() {
    let mut simulation = drive(Lanes::new(2, 3.5, 0.0, true), Setup::default());
    let mut script = simulation.navigation.scripted_traffic().unwrap();
    let id = script.place(Placement { lane: Some(1), ..Placement::new(ActorKind::Bus, 15.0) });
    script.set_speed(id, 4.0, 2.0);
    script.change_lane(id, 0, 3.0);
    run(&mut simulation, 4.0, |_| {});
    let (station_m, right_m) = simulation.navigation.scripted_traffic().unwrap().locate(id).unwrap();
    assert!((station_m - 27.0).abs() < 0.05 && right_m.abs() < 1e-6, "{station_m} {right_m}");
}

#[test]
fn the_autopilot_stops_for_a_red_light_and_stays_put_when_told_to_stop() {
    let mut simulation = drive(Lanes::default(), Setup { mode: Mode::Autopilot, ..Setup::default() });
    simulation.navigation.add_signal(7.0);
    simulation.navigation.set_signal(7.0, Some(Aspect::Red));
    run(&mut simulation, 8.0, |simulation| assert!(!simulation.navigation.ran_red_light));
    let (left_m, line) = simulation.navigation.next_stop_line().unwrap();
    assert!((0.2..1.5).contains(&left_m) && line.aspect == Some(Aspect::Red), "{left_m}");
    simulation.navigation.set_signal(7.0, None);
    simulation.automation().stops = Some(2.0);
    run(&mut simulation, 2.0, |_| {});
    assert!(simulation.navigation.next_stop_line().is_some_and(|(now_m, _)| (now_m - left_m).abs() < 0.1));
}
