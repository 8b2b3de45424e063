//! A long drive on autopilot among traffic: what goes wrong in it, how well it flows, and how fast it is simulated.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use eigendrive_core::geo::{Attitude, Vec3d};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_sim::{Actor, ActorId, ActorKind, Controls, Mode, STEP_S, Setup, Simulation, VIEW_M};
use eigendrive_world::Scene;
use serde_json::{Value, json};

/// Everyone is looked at ten times a second.
const SAMPLE_STEPS: usize = 12;
const STANDING_MPS: f64 = 0.5;
/// One who has not come this far in this time is stuck.
const STUCK_M: f64 = 2.0;
const STUCK_S: f64 = 120.0;
/// The driver's car among the actors, whose own ids start at 1.
const DRIVER: ActorId = ActorId(0);
const LISTED_INCIDENTS: usize = 20;

/// What has been seen so far.
#[derive(Default)]
struct Watch {
    time_s: f64,
    /// Everyone at the last sample, each with where and when it was last seen to get anywhere.
    actors: BTreeMap<ActorId, (Actor, Vec3d, f64)>,
    touching: BTreeSet<[ActorId; 2]>,
    stuck: BTreeSet<ActorId>,
    counts: BTreeMap<&'static str, usize>,
    incidents: Vec<Value>,
    longest_wait_s: f64,
    /// Sums over the vehicles of each sample.
    seen: usize,
    standing: usize,
    touches: usize,
    speeds_mps: f64,
}

impl Watch {
    fn note(&mut self, simulation: &Simulation, what: &'static str, actor: &Actor) {
        *self.counts.entry(what).or_default() += 1;
        if self.incidents.len() < LISTED_INCIDENTS {
            let place = simulation.navigation.roads.frame.geodetic(actor.body.position);
            self.incidents.push(json!({
                "what": what,
                "time_s": rounded(self.time_s, 1),
                "who": if actor.id == DRIVER { "driver".into() } else { format!("{} {}", actor.kind.name(), actor.id.0) },
                "lat": rounded(place.lat_deg, 6),
                "lon": rounded(place.lon_deg, 6),
            }));
        }
    }

    fn count(&self, what: &str) -> usize {
        self.counts.get(what).copied().unwrap_or(0)
    }

    /// `is_cut` if the driver was put down somewhere else since the last sample, which changes the whole view.
    fn sample(&mut self, simulation: &Simulation, is_cut: bool) -> Result<()> {
        let others: Vec<_> = simulation.navigation.traffic.actors().collect();
        self.find_contacts(simulation, &others);
        let mut before = std::mem::take(&mut self.actors);
        for actor in others.into_iter().chain([driver(simulation)]) {
            let known = before.remove(&actor.id);
            if known.is_none() && !is_cut && is_in_view(simulation, &actor)? {
                self.note(simulation, "appeared", &actor);
            }
            let position = actor.body.position;
            let has_stayed = |(_, there, _): &(Actor, Vec3d, f64)| (there - position).norm() < STUCK_M;
            let (_, there, since_s) = known.filter(has_stayed).unwrap_or((actor, position, self.time_s));
            self.actors.insert(actor.id, (actor, there, since_s));
            if actor.kind == ActorKind::Pedestrian {
                continue;
            }
            self.longest_wait_s = self.longest_wait_s.max(self.time_s - since_s);
            if self.time_s - since_s >= STUCK_S && self.stuck.insert(actor.id) {
                self.note(simulation, "stuck", &actor);
            }
            if actor.id != DRIVER {
                self.seen += 1;
                self.standing += usize::from(actor.body.speed_mps < STANDING_MPS);
                self.speeds_mps += actor.body.speed_mps;
            }
        }
        for (actor, ..) in before.values().filter(|_| !is_cut) {
            if is_in_view(simulation, actor)? {
                self.note(simulation, "vanished", actor);
            }
        }
        Ok(())
    }

    fn find_contacts(&mut self, simulation: &Simulation, others: &[Actor]) {
        let before = std::mem::take(&mut self.touching);
        for (at, actor) in others.iter().enumerate() {
            let is_pair =
                |other: &&Actor| actor.kind != ActorKind::Pedestrian || other.kind != ActorKind::Pedestrian;
            for other in
                others[..at].iter().filter(is_pair).filter(|other| actor.body.contact(&other.body).is_some())
            {
                let pair = [actor.id.min(other.id), actor.id.max(other.id)];
                self.touching.insert(pair);
                self.touches += 1;
                if !before.contains(&pair) {
                    self.note(simulation, "touched", actor);
                }
            }
        }
    }
}

fn driver(simulation: &Simulation) -> Actor {
    Actor::new(DRIVER, ActorKind::Car(0), simulation.navigation.body)
}

/// Whether a ray from the driver's eye reaches an actor's roof through the world's own triangles.
fn is_in_view(simulation: &Simulation, actor: &Actor) -> Result<bool> {
    let frame = &simulation.navigation.roads.frame;
    let eye = simulation.navigation.body.position + Vec3d::z() * 1.3;
    let ray = actor.body.position + Vec3d::z() * (actor.kind.size_m()[2] - 0.1) - eye;
    let Scene::World(world) = simulation.scene() else { return Ok(ray.norm() < VIEW_M) };
    let Attitude { heading_rad, pitch_rad, .. } = Attitude::towards(ray);
    Ok(ray.norm() < VIEW_M
        && world
            .ray(frame.geodetic(eye), heading_rad.to_degrees(), pitch_rad.to_degrees())?
            .is_none_or(|hit| hit.distance_m > ray.norm()))
}

/// Drives on autopilot for `seconds`. `collisions` are the driver's, and `other_collisions` those of any two others.
pub fn traffic(scene: &Scene, setup: &Setup, seconds: f64, progress: &Progress) -> Result<Figures> {
    let mut simulation = Simulation::new(scene.clone(), &Setup { mode: Mode::Autopilot, ..setup.clone() })?;
    let samples = (seconds / STEP_S / SAMPLE_STEPS as f64).ceil() as usize;
    let mut watch = Watch::default();
    let mut busy = Duration::ZERO;
    progress.begin("Driving", samples);
    for sample in 0..samples {
        let started = Instant::now();
        let mut is_cut = sample == 0;
        for _ in 0..SAMPLE_STEPS {
            let before = simulation.navigation.body;
            simulation.step(Controls::default())?;
            watch.time_s += STEP_S;
            let body = simulation.navigation.body;
            if (body.position - before.position).norm() > 1.0 || body.forward.dot(&before.forward) < 0.5 {
                // The roads are filled in the step after.
                simulation.step(Controls::default())?;
                is_cut = true;
                *watch.counts.entry("restarted").or_default() += 1;
            }
            for (what, has_happened) in [
                ("hit", simulation.state().impact_mps.is_some()),
                ("ran red", simulation.navigation.ran_red_light),
            ] {
                if has_happened {
                    watch.note(&simulation, what, &driver(&simulation));
                }
            }
        }
        busy += started.elapsed();
        watch.sample(&simulation, is_cut)?;
        progress.step()?;
    }
    let mean = |sum: f64| sum / (watch.seen as f64).max(1.0);
    Ok(figures(json!({
        "times_real_time": rounded(seconds / busy.as_secs_f64(), 0),
        "distance_m": rounded(simulation.state().distance_m, 0),
        "collisions": watch.count("hit"),
        "other_collisions": watch.count("touched"),
        "red_lights_run": watch.count("ran red") + simulation.navigation.traffic.red_lights_run,
        "stuck": watch.count("stuck"),
        "longest_wait_s": rounded(watch.longest_wait_s, 1),
        "came_or_went_in_view": watch.count("appeared") + watch.count("vanished"),
        "restarts": watch.count("restarted"),
        "mean_cars": rounded(watch.seen as f64 / samples as f64, 1),
        "mean_speed_kmh": rounded(3.6 * mean(watch.speeds_mps), 1),
        "percent_standing": rounded(100.0 * mean(watch.standing as f64), 1),
        "percent_touching": rounded(100.0 * mean(watch.touches as f64), 2),
        "first_incidents": watch.incidents,
    })))
}
