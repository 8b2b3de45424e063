//! Adds the output's path and the elapsed time to the figures of a command that writes one file.

use std::path::Path;
use std::time::Instant;

use eigendrive_core::Result;
use eigendrive_inspect::summary::{Figures, figures, rounded};
use serde_json::json;

pub fn timed(output: &Path, write: impl FnOnce() -> Result<Figures>) -> Result<Figures> {
    let started = Instant::now();
    let mut all = figures(json!({ "output": output.to_string_lossy() }));
    all.extend(write()?);
    all.insert("seconds".into(), json!(rounded(started.elapsed().as_secs_f64(), 1)));
    Ok(all)
}
