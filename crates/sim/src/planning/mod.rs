//! How each vehicle, the driver's too, finds who is in its way and where it must stop.
//!
//! A vehicle reserves the ground that it will cover until it could stop, and never drives beyond what it has reserved.
//! Two reservations overlap only where one vehicle follows the other. A *zone* is a stretch where a vehicle would
//! stand in the way of others: a junction, a tight bend, a merge or a swerve. It is reserved whole or not at all, and
//! only if there is room beyond it. All this goes by geometry, so it holds on any network, however it was drawn.
//!
//! Stations are those of a vehicle's middle along its own route.

mod footprint;
mod lane_change;
mod passing;
mod plan;
mod refusal;
mod reroute;
mod reservation;
mod signals;
mod stop_lines;
mod sweep;
mod zone;

pub use self::footprint::Footprint;
pub use self::lane_change::LaneChanger;
pub use self::plan::{Conduct, Plan, Surround};
pub use self::signals::{SignalHead, Signals};
pub use self::sweep::{Chassis, Shift};
