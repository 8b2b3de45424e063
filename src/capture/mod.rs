//! What a camera brought home: frames from a video or a folder of images, and where they were taken.

mod ffmpeg;
mod folder;
mod frame;
mod gpx;
mod poses;
mod resample;
mod source;
mod video;

pub use ffmpeg::Tool;
pub use folder::is_image;
pub use frame::{Channel, Frame};
pub use gpx::{Track, read_gpx};
pub use poses::read_poses;
pub use source::Source;
pub use video::{VideoWriter, is_video};
