//! `actors.csv`: the path of everyone but the driver, ten times a second.
//!
//! An actor has a row whenever something about it has changed, so one that stands has a single row until it moves. Its
//! last row has `present` 0, unless it stayed to the end.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use eigendrive_core::Result;
use eigendrive_core::geo::{Attitude, Geodetic, LocalFrame, LonLat, Vec3d};
use eigendrive_core::table::{Row, Table, cell};

use super::trial::Trial;
use crate::{Actor, ActorId, ActorKind, Body, CARS_M, STEP_S};

pub const ACTORS: &str = "actors.csv";
pub const HEADER: &str = "time_s,id,present,name,kind,look,lat,lon,alt_m,heading_deg,pitch_deg,speed_mps,\
acceleration_mps2,length_m,width_m,indicator,parked,station_m,offset_m,actors_version\n";
const VERSION: u32 = 1;
const SAMPLE_STEPS: u64 = 12;
const SAMPLE_S: f64 = SAMPLE_STEPS as f64 * STEP_S;
const BLINK_S: f64 = 2.0 / 3.0;

/// Remembers each actor's last row, from `name` on.
#[derive(Default)]
pub struct ActorWriter(BTreeMap<u32, String>);

fn look(kind: ActorKind) -> usize {
    match kind {
        ActorKind::Car(look) => look,
        ActorKind::Sign(look) | ActorKind::Model(look) => look.into(),
        _ => 0,
    }
}

fn kind_named(name: &str, look: u16) -> Option<ActorKind> {
    use ActorKind::{Bus, Car, Cone, Cyclist, Lorry, Model, Pedestrian, Sign, Van};
    let car = Car(usize::from(look) % CARS_M.len());
    [car, Van, Lorry, Bus, Cyclist, Pedestrian, Cone, Sign(look), Model(look)]
        .into_iter()
        .find(|kind| kind.name() == name)
}

fn cells(actor: &Actor, trial: &mut Trial) -> String {
    let Actor { id, kind, body, indicator, is_parked, .. } = *actor;
    let navigation = &mut trial.simulation.navigation;
    let place = navigation.roads.frame.geodetic(body.position);
    let located =
        navigation.scripted_traffic().filter(|_| actor.is_scripted).and_then(|traffic| traffic.locate(id));
    let attitude = Attitude::towards(body.forward);
    format!(
        "{},{},{},{:.8},{:.8},{:.3},{:.2},{:.2},{:.3},{:.2},{:.2},{:.2},{indicator},{},{},{VERSION}",
        cell(trial.actor_name(id).unwrap_or_default()),
        kind.name(),
        look(kind),
        place.lat_deg,
        place.lon_deg,
        place.alt_m,
        attitude.heading_rad.to_degrees().rem_euclid(360.0),
        attitude.pitch_rad.to_degrees(),
        body.speed_mps,
        body.acceleration_mps2,
        body.size_m[0],
        body.size_m[1],
        u8::from(is_parked),
        located.map_or(",".into(), |(station_m, right_m)| format!("{station_m:.3},{right_m:.3}")),
    )
}

impl ActorWriter {
    /// The rows of the trial's last step. Most steps have none.
    pub fn rows(&mut self, trial: &mut Trial) -> String {
        let mut rows = String::new();
        if trial.steps > 1 && !trial.steps.is_multiple_of(SAMPLE_STEPS) {
            return rows;
        }
        let actors: Vec<_> = trial.simulation.navigation.traffic.actors().collect();
        let now: BTreeMap<_, _> = actors.iter().map(|actor| (actor.id.0, cells(actor, trial))).collect();
        let gone = self.0.iter().filter(|(id, _)| !now.contains_key(id)).map(|row| (row, 0));
        let changed = now.iter().filter(|(id, cells)| self.0.get(id) != Some(cells)).map(|row| (row, 1));
        for ((id, cells), present) in gone.chain(changed) {
            // Writing to a string cannot fail.
            let _ = writeln!(rows, "{:.6},{id},{present},{cells}", trial.time_s());
        }
        self.0 = now;
        rows
    }
}

/// Each actor's samples in order. A sample without an actor says that it has gone.
pub struct ActorPaths(BTreeMap<u32, Vec<(f64, Option<Actor>)>>);

fn actor_in(row: &Row, id: u32, frame: &LocalFrame) -> Result<Actor> {
    let number = |column| row.number(column, -1e7..=1e7);
    if number("actors_version")? > VERSION.into() {
        return Err(row.error("it is of a later version", "replay it with a newer eigendrive"));
    }
    let kind = kind_named(row.text("kind"), number("look")? as u16).ok_or_else(|| {
        row.error(format!("{:?} is no kind of actor", row.text("kind")), "restore the file")
    })?;
    let place = LonLat::new(row.number("lon", -360.0..=360.0)?, row.number("lat", -90.0..=90.0)?);
    let attitude = Attitude {
        heading_rad: number("heading_deg")?.to_radians(),
        pitch_rad: number("pitch_deg")?.to_radians(),
        roll_rad: 0.0,
    };
    let body = Body {
        position: frame.position(Geodetic::above(place, number("alt_m")?)),
        forward: attitude.rotation() * Vec3d::y(),
        speed_mps: number("speed_mps")?,
        acceleration_mps2: number("acceleration_mps2")?,
        size_m: [number("length_m")?, number("width_m")?],
    };
    Ok(Actor {
        id: ActorId(id),
        kind,
        body,
        indicator: number("indicator")? as i8,
        blinking: false,
        is_scripted: !row.text("station_m").is_empty(),
        is_parked: number("parked")? != 0.0,
    })
}

impl ActorPaths {
    /// Reads a trial's file into a frame. `None` for a trial of a release that wrote none.
    pub fn read(trial: &Path, frame: &LocalFrame) -> Result<Option<Self>> {
        let path = trial.join(ACTORS);
        if !path.exists() {
            return Ok(None);
        }
        let mut paths = BTreeMap::<_, Vec<_>>::new();
        for row in Table::read_log(&path, &["time_s", "id", "present"])?.rows() {
            let id = row.number("id", 0.0..=u32::MAX.into())? as u32;
            let actor = Some(actor_in(&row, id, frame)?).filter(|_| row.text("present") != "0");
            paths.entry(id).or_default().push((row.number("time_s", 0.0..=1e9)?, actor));
        }
        Ok(Some(Self(paths)))
    }

    /// Everyone at a time, between their samples.
    pub fn at(&self, time_s: f64) -> Vec<Actor> {
        let between = |samples: &Vec<(f64, Option<Actor>)>| {
            let next = samples.partition_point(|sample| sample.0 <= time_s + 1e-6);
            let (from_s, actor) = samples[next.checked_sub(1)?];
            let mut actor = actor?;
            if let Some(&(to_s, Some(later))) = samples.get(next) {
                // One that stood has moved only since the sample before its next row.
                let from_s = from_s.max(to_s - SAMPLE_S);
                let share = ((time_s - from_s) / (to_s - from_s)).clamp(0.0, 1.0);
                actor.body.position = actor.body.position.lerp(&later.body.position, share);
                let forward = actor.body.forward.lerp(&later.body.forward, share);
                actor.body.forward = forward.try_normalize(1e-6).unwrap_or(later.body.forward);
            }
            Some(Actor { blinking: actor.indicator != 0 && time_s % BLINK_S < BLINK_S / 2.0, ..actor })
        };
        self.0.values().filter_map(between).collect()
    }
}
