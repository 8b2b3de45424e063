//! Reads a capture: the frames of a video or a folder of images, the kind of camera, and where the frames were
//! taken. Also writes video.

mod camera;
mod crop;
mod ffmpeg;
mod fisheye;
mod folder;
mod frame;
mod mask;
pub mod opencv;
mod photo;
mod poses;
mod probe;
mod reframe;
mod resample;
mod sequence;
mod source;
mod stamps;
mod times;
pub(crate) mod timestamp;
mod tone_map;
mod track;
mod video;

pub use camera::{Camera, CameraHints, Projection};
pub use ffmpeg::Tool;
pub use folder::is_image;
pub use frame::{Channel, Frame};
pub(crate) use mask::{Mask, mask_files};
pub use poses::{FramePose, read_poses};
pub use reframe::{Restorer, Unwrapper};
pub use source::Source;
pub use track::Track;
pub use video::{VideoWriter, is_video};
