//! A running product: the threads of a drive, its window, and the jobs that both fronts start.

mod activity;
pub mod bench;
pub mod bookmarks;
mod canvas;
pub mod cockpit;
pub mod dataset;
pub mod demo;
mod displays;
pub mod doctor;
mod engine;
pub mod export;
pub mod inspect;
pub mod interrupt;
mod job;
pub mod map;
mod placement;
pub mod queue;
mod screen_saver;
pub mod screenshot;
mod session;
pub mod specimen;
mod status;
pub mod summary;
mod surface;
pub mod tabulation;
#[cfg(test)]
mod tests;
mod town;
pub mod trials;
pub mod viewer;
pub mod views;
pub mod wavefront;
pub mod window;

pub use activity::{Activity, Screening};
pub use cockpit::instruments::length_label;
pub use displays::{Displays, driver_lens};
pub use job::Job;
pub use session::{Calibrating, Plan, Session};
pub use status::{Staging, Status, Vantage, WindowStatus};
