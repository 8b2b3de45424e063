//! Joins the simulation to the synthesiser, and the synthesiser to a sound device or a video.

mod clips;
mod soundscape;
mod soundtrack;
mod speaker;

pub use self::clips::{Clips, espeak_version};
pub use self::soundscape::{soundscape, trial_soundscape};
pub use self::soundtrack::Soundtrack;
pub use self::speaker::Speaker;
