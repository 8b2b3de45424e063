//! A running product: the threads of a drive, its window, and the jobs that both fronts start.

mod activity;
pub mod bench;
pub mod cockpit;
pub mod dataset;
pub mod demo;
mod engine;
pub mod export;
pub mod interrupt;
mod job;
mod session;
pub mod specimen;
mod status;
pub mod summary;
mod town;
pub mod trials;
pub mod viewer;
pub mod views;
pub mod wavefront;
pub mod window;

pub use activity::{Activity, Screening};
pub use cockpit::instruments::length_label;
pub use job::Job;
pub use session::{Calibrating, Plan, Session};
pub use status::{Staging, Status, Vantage, WindowStatus, driver_lens};
