//! What 360° cameras save before any stitching: GoPro's `.360` and Insta360's `.insv`.
//!
//! A recording is one or more chapters, each with one or two video tracks in one or two files. Its frames are
//! stitched to equirectangular panoramas as they are read, so nothing later knows where they came from.

mod calibration;
mod cubemap;
mod fisheyes;
mod names;
mod recording;
mod stitcher;
mod trailer;

pub use names::{RawFormat, recording_files};
pub(super) use recording::Recording;
pub(super) use stitcher::Stitcher;
pub use stitcher::stitch_blank_frame;
pub(super) use trailer::Trailer;
