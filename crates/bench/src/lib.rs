//! The benchmarks of `eigendrive bench`, which give the figures in `docs/benchmarks.md`.
//!
//! They measure compression, accuracy against ground truth, frame time, paging, memory and traffic. Each function
//! runs one benchmark and returns its results by name. A time comes with a baseline from the same run, so that
//! their ratio can be compared between machines.

mod accuracy;
mod bjontegaard;
mod chains;
mod codec;
mod culling;
mod curve;
mod detail;
mod driving;
mod endurance;
mod flight;
mod flow;
mod frame_time;
mod graphics;
mod hold_out;
mod opendrive;
mod paging;
mod peers;
mod roads;
mod scale;
mod scratch;
mod timed_drive;
mod traffic;
mod vehicles;

pub use accuracy::{path, views, walls};
pub use chains::chains;
pub use codec::{compression, tracking};
pub use culling::culling;
pub use curve::curve;
pub use detail::{frame_rates, steadiness};
pub use driving::mirrors;
pub use endurance::endurance;
pub use flight::flight;
pub use flow::flow;
pub use frame_time::{frame_time, whole_scene};
pub use graphics::graphics;
pub use hold_out::hold_out;
pub use opendrive::opendrive;
pub use paging::paging;
pub use peers::Peer;
pub use roads::roads;
pub use scale::scale;
pub use traffic::traffic;
pub use vehicles::vehicles;
