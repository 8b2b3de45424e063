//! Driving experiments: a design in TOML, trials that repeat exactly, their data, and its analysis.
//!
//! A trial is a pure function of its settings and of the inputs at each step. A [`Study`] takes one
//! participant through their trials and records them, and a [`Replay`] runs one again from its record.

mod action;
mod answer;
mod check;
mod design;
mod detection;
mod event;
mod event_log;
mod fingerprint;
mod inputs;
mod manifest;
pub mod measures;
mod order;
mod place;
mod protocol;
mod recorder;
mod replay;
pub mod report;
mod script;
mod study;
mod telemetry;
mod trial;
mod wording;

pub use answer::Answer;
pub use design::Question;
pub use manifest::Manifest;
pub use order::Participant;
pub use protocol::Experiment;
pub use replay::Replay;
pub use study::{Overview, RunConfig, Study, StudyInput};
pub use telemetry::Telemetry;
pub use trial::{Card, HudState};
pub use wording::counted;
