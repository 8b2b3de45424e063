//! `poses.csv`: where each frame was taken and where it looked.

use std::path::Path;

use eigendrive_core::geo::{Attitude, Geodetic};
use eigendrive_core::table::Table;
use eigendrive_core::{Error, Faults, Result};

use super::times;

/// One row of a file of poses.
#[derive(Clone, Copy, Debug)]
pub struct FramePose {
    /// All frames have one, and they rise, or none has.
    pub time_s: Option<f64>,
    /// Where on Earth the frame was taken.
    pub place: Geodetic,
    /// The heading, pitch and roll at that moment.
    pub attitude: Attitude,
}

/// One pose for each of `frames` frames. Rows may come in any order, numbered from 0 or from 1.
pub fn read_poses(path: &Path, frames: usize, faults: &mut Faults) -> Result<Vec<FramePose>> {
    let table = Table::read(path, &["frame", "lat", "lon", "alt_m", "heading_deg"])?;
    let numbered = table.rows().map(|row| Ok((row.number("frame", 0.0..=1e9)?, row)));
    let mut rows = numbered.collect::<Result<Vec<_>>>()?;
    if rows.len() != frames {
        let cause = format!("it has {} rows, but the capture has {frames} frames", rows.len());
        return Err(Error::file(path, cause, "give one row for each frame"));
    }
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(pair[1]
            .1
            .error(format!("frame {} appears twice", pair[1].0), "give one row for each frame"));
    }
    let skipped = rows.windows(2).filter(|pair| pair[1].0 - pair[0].0 != rows[1].0 - rows[0].0).count();
    faults.add("uneven step in the frame numbers, whose order alone is used", skipped);
    let angles = ["pitch_deg", "roll_deg"].into_iter().filter(|angle| table.has(angle));
    let empty = angles.flat_map(|angle| rows.iter().filter(move |(_, row)| row.text(angle).is_empty()));
    faults.add("empty pitch_deg or roll_deg, taken as 0", empty.count());
    let given_s =
        rows.iter().map(|(_, row)| row.optional("time_s", -1e10..=1e10)).collect::<Result<Vec<_>>>()?;
    let times_s = times::completed(&given_s, faults);
    let pose = |(frame, (_, row))| {
        let time_s = times_s.as_ref().map(|times_s| times_s[frame]);
        Ok(FramePose { time_s, place: Geodetic::from_row(row)?, attitude: Attitude::from_row(row)? })
    };
    rows.into_iter().enumerate().map(pose).collect()
}
