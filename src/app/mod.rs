//! A running product: the threads of a drive, its window, and the jobs that both fronts start.

pub mod bench;
pub mod dataset;
pub mod demo;
pub mod export;
mod instruments;
pub mod interrupt;
mod job;
mod session;
pub mod specimen;
pub mod summary;
mod town;
pub mod viewer;
pub mod views;
pub mod wavefront;
pub mod window;

pub use instruments::length_label;
pub use job::Job;
pub use session::{Outcome, Plan, Session, Status, WindowStatus, driver_lens};
