//! The capture's own motion, at any moment between its frames.

use eigendrive_core::geo::Attitude;
use eigendrive_street::{Eye, FrameRecord, Header};

/// The camera at a time from the first frame, and its speed. A panorama is shown looking along the
/// street, whichever way it was mounted. A street of layers shows the nearest frame as it was filmed, with what moved.
pub fn at(header: &Header, time_s: f64) -> (Eye, f64) {
    let next =
        header.frames.partition_point(|frame| frame.time_s <= time_s).clamp(1, header.frames.len() - 1);
    let (before, after) = (&header.frames[next - 1], &header.frames[next]);
    let interval_s = (after.time_s - before.time_s).max(1e-9);
    let share = ((time_s - before.time_s) / interval_s).clamp(0.0, 1.0);
    let station_m = before.station_m + (after.station_m - before.station_m) * share;
    let pose = before.pose.towards(&after.pose, share);
    let mut eye = match header.is_layered() {
        true => Eye::as_filmed(header, next - usize::from(share < 0.5)),
        false => Eye::of_frame(&FrameRecord { exposure: 1.0, time_s, station_m, pose }),
    };
    if header.lens.is_panorama() {
        eye.pose.rotation = Attitude::towards(header.path.frame(eye.on_path.station_m).forward).rotation();
    }
    (eye, (after.station_m - before.station_m) / interval_s)
}

/// When the camera first reached a station.
pub fn time_at(header: &Header, station_m: f64) -> f64 {
    let reached = header.frames.windows(2).find(|pair| pair[1].station_m >= station_m);
    reached.map_or(header.duration_s(), |pair| {
        let share = (station_m - pair[0].station_m) / (pair[1].station_m - pair[0].station_m).max(1e-9);
        pair[0].time_s + (pair[1].time_s - pair[0].time_s) * share.clamp(0.0, 1.0)
    })
}
