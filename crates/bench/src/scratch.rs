//! Where a benchmark puts the files that it does not keep.

use eigendrive_core::{IoContext, Result};
use tempfile::TempDir;

/// A new temporary folder, which is deleted when it is dropped.
pub(crate) fn folder() -> Result<TempDir> {
    tempfile::tempdir().writing(&std::env::temp_dir())
}
