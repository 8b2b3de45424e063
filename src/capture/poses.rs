//! `poses.csv`: where each frame was taken and where it looked.

use std::path::Path;

use crate::base::table::Table;
use crate::base::{Error, Result};
use crate::geo::{Attitude, Geodetic};

#[derive(Clone, Copy, Debug)]
pub struct FramePose {
    pub time_s: Option<f64>,
    pub place: Geodetic,
    pub attitude: Attitude,
}

/// One pose for each of `frames` frames. Rows may come in any order, numbered from 0 or from 1.
pub fn read_poses(path: &Path, frames: usize) -> Result<Vec<FramePose>> {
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
    rows.into_iter()
        .map(|(_, row)| {
            let time_s = row.optional("time_s", -1e10..=1e10)?;
            Ok(FramePose { time_s, place: Geodetic::from_row(row)?, attitude: Attitude::from_row(row)? })
        })
        .collect()
}
