//! What a command that writes one file reports: the file, its figures and the time that it took.

use std::path::Path;
use std::time::Instant;

use eigendrive_core::Result;
use eigendrive_inspect::summary::{Figures, figures, rounded};
use serde_json::json;

pub fn timed(output: &Path, write: impl FnOnce() -> Result<Figures>) -> Result<Figures> {
    let (started, mut all) = (Instant::now(), figures(json!({ "output": output.to_string_lossy() })));
    all.extend(write()?);
    all.insert("seconds".into(), json!(rounded(started.elapsed().as_secs_f64(), 1)));
    Ok(all)
}
