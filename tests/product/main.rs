//! Tests of the real binary, as users meet it. They are one crate so that they link once and share one
//! filmed street and one village.

mod actors;
mod bad_input;
mod cameras;
mod cities;
mod compression;
mod dashcams;
#[cfg(target_os = "linux")]
mod desktop;
mod devices;
mod driving;
mod edits;
mod elevation;
mod endings;
mod experiments;
mod explorer;
mod forward;
mod frozen;
mod installing;
#[cfg(target_os = "linux")]
mod instruments;
mod layers;
mod library;
mod light;
mod limits;
mod long_captures;
mod maps;
mod models;
mod pictures;
mod program;
mod raw_360;
mod recordings;
mod rendering;
mod reports;
mod roads;
mod scenarios;
mod scene;
mod several_streets;
#[cfg(target_os = "linux")]
mod sound;
#[cfg(target_os = "linux")]
mod steering_force;
mod studies;
mod terminal;
mod tmux;
mod village;
mod window;
mod worlds;
