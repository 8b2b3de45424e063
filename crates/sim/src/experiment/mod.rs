//! Driving experiments: a design in TOML, trials that repeat exactly, their data, and its analysis.
//!
//! A trial is a pure function of its settings and of the inputs at each step. A [`Study`] takes one
//! participant through their trials and records them, and a [`Replay`] runs one again from its record.

mod action;
mod actor;
mod actor_log;
mod analysis_plan;
mod answer;
mod automation;
mod check;
mod cue;
mod design;
mod detection;
mod event;
mod event_log;
mod factor;
mod fingerprint;
mod inputs;
mod lane_changes;
mod manifest;
pub mod measures;
mod nback;
mod order;
mod phrases;
mod place;
mod protocol;
mod question;
mod questionnaire;
mod recorder;
mod replay;
pub mod report;
mod route_outline;
mod script;
mod study;
mod telemetry;
mod trial;
mod wording;

pub use actor::Prop;
pub use analysis_plan::{AnalysisPlan, Window};
pub use answer::Answer;
pub use automation::AutomationState;
pub use cue::{Cue, Sound};
pub use manifest::Manifest;
pub use order::Participant;
pub use protocol::Experiment;
pub use question::{Question, QuestionKind};
pub use replay::Replay;
pub use route_outline::RouteOutline;
pub use study::{Overview, RunConfig, Study, StudyInput};
pub use telemetry::Telemetry;
pub use trial::{Card, HudState, LogEvent, Trial};
pub use wording::counted;
