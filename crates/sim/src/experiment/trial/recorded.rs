//! Shows a trial as its files recorded it, and simulates nothing. It serves where the inputs no longer give the log.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::LonLat;
use eigendrive_core::table::{Row, Table, number};

use super::Trial;
use super::actions::extinction_per_m;
use super::signals::ASPECTS;
use crate::experiment::action::Action;
use crate::experiment::actor_log::ActorPaths;
use crate::experiment::automation::AutomationState;
use crate::experiment::cue::{Cue, Sense};
use crate::experiment::event_log::EventLog;
use crate::experiment::nback::Stimulus;
use crate::experiment::recorder::LOG;
use crate::{Actor, ActorId, ActorKind, Body, Controls, STEP_S, Snapshot};

/// The columns that are shown. An older log lacks the last ones.
const COLUMNS: [&str; 19] = [
    "lat",
    "lon",
    "heading_deg",
    "speed_mps",
    "steering_wheel_deg",
    "throttle",
    "brake",
    "gear",
    "indicator",
    "station_m",
    "lane_offset_m",
    "lead_gap_m",
    "lead_length_m",
    "lead_speed_mps",
    "drt_stimulus",
    "impact_mps",
    "automation",
    "signal",
    "stop_line_m",
];
/// A leader shorter than this is a person.
const PERSON_M: f64 = 1.0;

/// One row of the log. An empty cell is NaN.
struct LogRow([f64; COLUMNS.len()]);

impl LogRow {
    fn get(&self, column: &str) -> Option<f64> {
        Some(self.0[COLUMNS.iter().position(|known| *known == column)?]).filter(|value| value.is_finite())
    }

    fn value(&self, column: &str) -> f64 {
        self.get(column).unwrap_or(0.0)
    }
}

/// What a trial's files say happened.
pub struct Recording {
    rows: Vec<LogRow>,
    actors: Option<ActorPaths>,
    /// The step, the kind and the name of each row of `events.csv`.
    events: Vec<(u64, String, String)>,
}

impl Recording {
    pub fn read(folder: &Path, trial: &Trial) -> Result<Self> {
        let log = Table::read_log(&folder.join(LOG), &COLUMNS[..3])?;
        let cells = |row: Row| {
            row.number("lat", -90.0..=90.0).and(row.number("lon", -360.0..=360.0))?;
            Ok(LogRow(COLUMNS.map(|column| number(row.text(column)).unwrap_or(f64::NAN))))
        };
        let events = EventLog::read(folder)?;
        Ok(Self {
            rows: log.rows().map(cells).collect::<Result<_>>()?,
            actors: ActorPaths::read(folder, &trial.simulation.navigation.roads.frame)?,
            events: events
                .rows()
                .map(|(time_s, kind, name)| ((time_s / STEP_S).round() as u64, kind.to_owned(), name))
                .collect(),
        })
    }

    pub fn has_actors(&self) -> bool {
        self.actors.is_some()
    }
}

impl Trial {
    /// Goes on to the next step of a recording.
    pub(in crate::experiment) fn show_next(&mut self, recording: &Recording) -> Result<()> {
        self.steps += 1;
        self.log_events.clear();
        self.cues.clear();
        let Some(row) = recording.rows.get(self.steps as usize - 1) else { return Ok(()) };
        let logged = Snapshot {
            heading_rad: row.value("heading_deg").to_radians(),
            speed_mps: row.value("speed_mps"),
            steering_wheel_deg: row.value("steering_wheel_deg"),
            controls: Controls {
                throttle: row.value("throttle"),
                brake: row.value("brake"),
                ..Controls::default()
            },
            gear: row.value("gear") as i8,
            indicator: row.value("indicator") as i8,
            impact_mps: row.get("impact_mps"),
            ..Snapshot::default()
        };
        self.simulation.pose(LonLat::new(row.value("lon"), row.value("lat")), &logged)?;
        let actors = match &recording.actors {
            Some(paths) => paths.at(self.time_s()),
            None => Vec::from_iter(self.logged_leader(row)),
        };
        self.simulation.navigation.traffic.pose(actors);
        if let Some((aspect, _)) = row.get("signal").and_then(|number| ASPECTS.get(number as usize)) {
            let line_m = self.front_m() + row.value("stop_line_m");
            self.simulation.navigation.set_signal(line_m - 1.0, Some(*aspect));
        }
        let step = self.steps;
        let from = recording.events.partition_point(|event| event.0 < step);
        for (_, kind, name) in recording.events[from..].iter().take_while(|event| event.0 == step) {
            self.show_event(kind, name);
        }
        let states = [
            AutomationState::Off,
            AutomationState::On,
            AutomationState::Requesting,
            AutomationState::Stopping,
        ];
        if let Some((handover, &state)) =
            self.handover.as_mut().zip(states.get(row.value("automation") as usize))
        {
            handover.state = state;
        }
        self.hud.stimulus =
            row.value("drt_stimulus") > 0.0 && self.settings.condition.drt_sense != Some(Sense::Heard);
        self.hud.digit = self.nback.as_ref().and_then(|task| task.shown(self.time_s()));
        self.show();
        Ok(())
    }

    /// A trial without `actors.csv` knows only who was ahead in the lane.
    fn logged_leader(&self, row: &LogRow) -> Option<Actor> {
        let length_m = row.get("lead_length_m")?;
        let kind = if length_m < PERSON_M { ActorKind::Pedestrian } else { ActorKind::Car(1) };
        let frame = self
            .simulation
            .navigation
            .route
            .as_ref()?
            .line
            .frame(self.front_m() + row.get("lead_gap_m")? + length_m / 2.0);
        let lane_m = self.simulation.state().lane_m.map_or(f64::MAX, |[_, width_m]| width_m);
        let body = Body {
            position: frame.point(((row.value("lane_offset_m") / lane_m).round() * lane_m) as f32, 0.0),
            forward: frame.forward,
            speed_mps: row.value("lead_speed_mps"),
            size_m: [kind.size_m()[0], kind.size_m()[1]],
            ..Body::default()
        };
        Some(Actor {
            id: ActorId(0),
            kind,
            body,
            indicator: 0,
            blinking: false,
            is_scripted: true,
            is_parked: false,
        })
    }

    /// Repeats what was seen and heard with a row of `events.csv`.
    fn show_event(&mut self, kind: &str, name: &str) {
        let time_s = self.time_s();
        let settings = Arc::clone(&self.settings);
        let cue = |kind, sound| Cue { kind, name: name.to_owned(), sound, gain: 1.0 };
        match (kind, &mut self.nback) {
            ("stimulus", _) => {
                self.cues.extend(settings.condition.drt_sound().map(|sound| cue("stimulus", sound)))
            }
            ("nback_stimulus", Some(task)) if let Ok(digit @ 0..10) = name.parse() => {
                task.last = Some(Stimulus { digit, is_target: false, onset_s: time_s });
                self.cues.extend(task.settings.sound(digit).map(|sound| cue("nback_stimulus", sound)));
            }
            ("trigger", _)
                if let Some(event) =
                    settings.condition.event.iter().find(|event| EventLog::names(name, event)) =>
            {
                self.play(event);
                for action in &event.actions {
                    match action {
                        Action::Message(text) => self.show_message(text, event),
                        &Action::Fog { visibility_m } => self.fog_per_m = extinction_per_m(visibility_m),
                        Action::TakeOver(how) => self.shows_request = how.sign,
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }
}
