//! Reads a capture: the frames of a video or a folder of images, the kind of camera, and where the frames were
//! taken. Also writes video.

mod camera;
mod crop;
mod ffmpeg;
mod fisheye;
mod folder;
mod frame;
mod klv;
mod mask;
mod mp4;
pub mod opencv;
mod photo;
mod poses;
mod probe;
mod raw;
mod reframe;
mod remap;
mod resample;
mod sequence;
mod source;
mod spherical;
mod stamps;
mod times;
pub(crate) mod timestamp;
mod tone_map;
mod track;
mod video;
mod video_writer;

pub use camera::{Camera, CameraHints, Projection};
pub use ffmpeg::Tool;
pub use folder::is_image;
pub use frame::{Channel, Frame};
pub(crate) use mask::{Mask, mask_files};
pub use poses::{FramePose, read_poses};
pub use raw::{RawFormat, recording_files, stitch_blank_frame};
pub use reframe::{Restorer, Unwrapper};
pub use source::Source;
pub(crate) use spherical::Spherical;
pub use track::Track;
pub use video::is_video;
pub use video_writer::VideoWriter;
