//! The traffic model's flow against its density, and how fast a queue leaves a signal.
//!
//! `benches/sumo_flow.py` makes the same two measurements in SUMO, with the same parameters.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::path::Path;

use eigendrive_core::geo::{Chart, Geodetic, Vec2, Vec3d};
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_import::{BuildOptions, build};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_sim::{Aspect, Controls, Mode, Roads, STEP_S, Setup, Simulation};
use eigendrive_world::Scene;
use serde_json::{Value, json};

/// The motorway is a ring, so that the density stays as it was set.
const RING_M: f64 = 3000.0;
const RING_NODES: usize = 750;
const LANE_M: f64 = 3.5;
/// Vehicles for each kilometre of each lane.
const DENSITIES_PER_KM: [f64; 7] = [10.0, 20.0, 25.0, 30.0, 35.0, 45.0, 70.0];
const WARM_UP_S: f64 = 60.0;
const MEASURED_S: usize = 90;
const QUEUED_CARS: usize = 20;
/// The first cars of a queue are still getting going, and are not counted in its rate.
const STARTING_CARS: usize = 4;
const APPROACH_M: f32 = 230.0;
const RED_S: f64 = 40.0;
const LONGEST_GREEN_S: f64 = 120.0;

fn origin() -> Geodetic {
    Geodetic::new(48.0, 11.0, 0.0)
}

/// The cars want from 0.85 to 1.05 times the limit, evenly spread and in no order.
fn pace(number: usize) -> f64 {
    0.85 + 0.2 * (number as f64 * 0.618_034).fract()
}

/// Builds a world from nodes, numbered from 1 and each with its tags, and from one-way roads through them.
fn world_of(
    folder: &Path,
    nodes: &[(Vec2, &str)],
    ways: &[(Vec<usize>, &str)],
    progress: &Progress,
) -> Result<Scene> {
    let tags = |list: &str| {
        let pairs = list.split_whitespace().filter_map(|pair| pair.split_once('='));
        pairs.map(|(key, value)| format!("<tag k='{key}' v='{value}'/>")).collect::<String>()
    };
    let mut text = "<?xml version='1.0'?>\n<osm version='0.6'>\n".to_owned();
    for (at, (point, list)) in nodes.iter().enumerate() {
        let place = Chart::new(origin()).lon_lat(*point);
        let _ = writeln!(
            text,
            "<node id='{}' lat='{:.9}' lon='{:.9}'>{}</node>",
            at + 1,
            place.y,
            place.x,
            tags(list)
        );
    }
    for (at, (numbers, list)) in ways.iter().enumerate() {
        let references: String = numbers.iter().map(|number| format!("<nd ref='{number}'/>")).collect();
        let _ = writeln!(text, "<way id='{}'>{references}{}{}</way>", at + 1, tags(list), tags("oneway=yes"));
    }
    let map = folder.join("roads.osm");
    std::fs::write(&map, text + "</osm>\n").writing(&map)?;
    build(&[&map], folder.join("roads.world"), &BuildOptions::default(), progress).map(Scene::from)
}

fn run_for(simulation: &mut Simulation, seconds: f64) -> Result<()> {
    (0..(seconds / STEP_S).round() as usize).try_for_each(|_| simulation.step(Controls::default()))
}

/// The flow of each lane at a density: the number of cars for its length, times their mean speed.
fn ring_flow(scene: &Scene, density_per_km: f64) -> Result<Value> {
    let mut simulation = Simulation::new(scene.clone(), &Setup { mode: Mode::Free, ..Setup::default() })?;
    let navigation = &mut simulation.navigation;
    navigation.roads = Roads::new(scene.clone(), navigation.roads.lanes, origin());
    let count = (2.0 * density_per_km * RING_M / 1e3) as usize;
    for number in 0..count {
        let (sin, cos) = (TAU * number as f64 / count as f64).sin_cos();
        let radius_m = RING_M / TAU + LANE_M * ((number % 2) as f64 - 0.5);
        let position = Vec3d::new(cos, sin, 0.0) * radius_m;
        navigation.traffic.add_car(&navigation.roads, position, Vec3d::new(-sin, cos, 0.0), pace(number))?;
    }
    let per_km = navigation.traffic.actors().count() as f64 / (2.0 * RING_M / 1e3);
    run_for(&mut simulation, WARM_UP_S)?;
    let mut speeds_mps = Vec::new();
    for _ in 0..MEASURED_S {
        run_for(&mut simulation, 1.0)?;
        speeds_mps.extend(simulation.navigation.traffic.actors().map(|actor| actor.body.speed_mps));
    }
    let speed_kmh = 3.6 * speeds_mps.iter().sum::<f64>() / speeds_mps.len().max(1) as f64;
    Ok(
        json!({ "per_km": rounded(per_km, 1), "speed_kmh": rounded(speed_kmh, 1), "per_hour": rounded(per_km * speed_kmh, 0) }),
    )
}

/// How many cars an hour cross the stop line of a junction, from a standing queue.
fn discharge_per_hour(folder: &Path, progress: &Progress) -> Result<f64> {
    let nodes =
        [(0.0, -APPROACH_M, ""), (0.0, 0.0, "highway=traffic_signals"), (0.0, 900.0, ""), (60.0, 0.0, "")];
    let nodes = nodes.map(|(east_m, north_m, tags)| (Vec2::new(east_m, north_m), tags));
    let ways = [
        (vec![1, 2, 3], "highway=primary lanes=1 maxspeed=50"),
        (vec![4, 2], "highway=residential lanes=1 maxspeed=50"),
    ];
    let scene = world_of(folder, &nodes, &ways, progress)?;
    let start = Some(Chart::new(origin()).lon_lat(nodes[0].0));
    let mut simulation = Simulation::new(scene, &Setup { mode: Mode::Autopilot, start, ..Setup::default() })?;
    let failed =
        |cause: &str| Error::setup(format!("the benchmark's junction {cause}"), "report this as a bug");
    let navigation = &mut simulation.navigation;
    let ((_, line), route) =
        navigation.next_stop_line().zip(navigation.route.clone()).ok_or_else(|| failed("has no signal"))?;
    navigation.set_signal(0.0, Some(Aspect::Red));
    for number in 0..QUEUED_CARS {
        let frame = route.line.frame(line.station_m - 8.0 * (number + 1) as f64);
        navigation.traffic.add_car(&navigation.roads, frame.origin, frame.forward, pace(number))?;
    }
    run_for(&mut simulation, RED_S)?;
    simulation.navigation.set_signal(0.0, Some(Aspect::Green));
    let across = route.line.frame(line.station_m);
    let mut crossed_s = Vec::new();
    for step in 0..(LONGEST_GREEN_S / STEP_S) as usize {
        simulation.step(Controls::default())?;
        let fronts = simulation
            .navigation
            .traffic
            .actors()
            .map(|actor| actor.body.position + actor.body.forward * actor.body.size_m[0] / 2.0);
        crossed_s.resize(fronts.filter(|&front| across.offset(front).y > 0.0).count(), step as f64 * STEP_S);
        if let [first_s, .., last_s] = crossed_s[crossed_s.len().min(STARTING_CARS - 1)..]
            && crossed_s.len() == QUEUED_CARS
        {
            return Ok(3600.0 * (QUEUED_CARS - STARTING_CARS) as f64 / (last_s - first_s));
        }
    }
    Err(failed("did not let its queue through"))
}

/// The flow of a two-lane motorway at several densities, its capacity, and the saturation flow of a signal.
pub fn flow(progress: &Progress) -> Result<Figures> {
    let folders =
        [tempfile::tempdir(), tempfile::tempdir()].map(|folder| folder.writing(&std::env::temp_dir()));
    let [ring_folder, signal_folder] = folders;
    let [ring_folder, signal_folder] = [ring_folder?, signal_folder?];
    let node = |at: usize| {
        let (sin, cos) = (TAU * at as f64 / RING_NODES as f64).sin_cos();
        (Vec2::new(cos as f32, sin as f32) * (RING_M / TAU) as f32, "")
    };
    let nodes: Vec<_> = (0..RING_NODES).map(node).collect();
    let ways = [((1..=RING_NODES).chain([1]).collect(), "highway=motorway lanes=2 width=7 maxspeed=100")];
    let ring = world_of(ring_folder.path(), &nodes, &ways, progress)?;
    let discharge_per_hour = discharge_per_hour(signal_folder.path(), progress)?;
    progress.begin("Driving round the ring", DENSITIES_PER_KM.len());
    let flows =
        DENSITIES_PER_KM.iter().map(|&per_km| progress.step().and_then(|()| ring_flow(&ring, per_km)));
    let flows = flows.collect::<Result<Vec<_>>>()?;
    let capacity = flows.iter().filter_map(|flow| flow["per_hour"].as_f64()).fold(0.0, f64::max);
    Ok(figures(
        json!({ "capacity_per_hour": capacity, "discharge_per_hour": rounded(discharge_per_hour, 0), "flows": flows }),
    ))
}
