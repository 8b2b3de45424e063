//! Whether an OpenDRIVE file's curves are computed rightly. Each geometry states where it starts, which is the
//! truth for where the one before it ends.

use std::path::Path;

use eigendrive_core::{Progress, Result};
use eigendrive_import::opendrive_gaps_m;
use eigendrive_inspect::summary::{Figures, figures, rounded};
use serde_json::json;

/// The number of places where one geometry follows another, and the largest gap at any.
pub fn opendrive(file: &Path, progress: &Progress) -> Result<Figures> {
    let gaps_m = opendrive_gaps_m(file, progress)?;
    let worst_m = gaps_m.iter().copied().fold(0.0, f64::max);
    Ok(figures(json!({ "joints": gaps_m.len(), "worst_gap_mm": rounded(1e3 * worst_m, 4) })))
}
