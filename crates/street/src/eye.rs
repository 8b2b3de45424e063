//! Where a street is seen from.

use eigendrive_core::geo::Pose;

use crate::{FrameRecord, Header, PathPoint};

/// A camera in a street.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Eye {
    /// In the street's local frame.
    pub pose: Pose,
    /// The same position, measured from the path.
    pub on_path: PathPoint,
    /// Set for an eye that is shown this frame as it was filmed, with what moved.
    pub frame: Option<u32>,
}

impl Eye {
    /// An eye at any pose, located against the nearest part of the path.
    pub fn at(header: &Header, pose: Pose) -> Self {
        Self { pose, on_path: header.path.locate(pose.position), frame: None }
    }

    /// A camera that wobbled is beside the smooth path, but must still be shown its own frame.
    pub fn of_frame(frame: &FrameRecord) -> Self {
        let on_path = PathPoint { station_m: frame.station_m, ..PathPoint::default() };
        Self { pose: frame.pose, on_path, frame: None }
    }

    /// The eye that is shown a frame of the capture, with what moved in it.
    pub fn as_filmed(header: &Header, frame: usize) -> Self {
        Self { frame: Some(frame as u32), ..Self::of_frame(&header.frames[frame]) }
    }

    /// Part of the way to another eye nearby. There is nothing between two frames as filmed.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        if other.frame.is_some() {
            return *other;
        }
        let from = self.on_path;
        let to = other.on_path;
        let mix = |a: f32, b: f32| a + (b - a) * share as f32;
        let station_m = from.station_m + (to.station_m - from.station_m) * share;
        let on_path =
            PathPoint { station_m, right_m: mix(from.right_m, to.right_m), up_m: mix(from.up_m, to.up_m) };
        Self { pose: self.pose.towards(&other.pose, share), on_path, frame: None }
    }
}
