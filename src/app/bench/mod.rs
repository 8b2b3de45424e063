//! The measurements behind the figures in the docs. Each speed comes with a baseline from the same run.

mod accuracy;
mod codec;
mod frame_time;

pub use accuracy::{views, walls};
pub use codec::{compression, tracking};
pub use frame_time::frame_time;
