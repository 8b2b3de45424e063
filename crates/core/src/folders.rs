//! Where settings and caches go: the platform's usual folders, unless a variable names another.

use std::path::{Path, PathBuf};

use directories::ProjectDirs;

use crate::{Error, Result};

/// The folder of the user's settings, which `EIGENDRIVE_CONFIG` overrides.
pub fn settings() -> Result<PathBuf> {
    folder_from("EIGENDRIVE_CONFIG", ProjectDirs::config_dir, "settings")
}

/// The folder for files that can be made again, which `EIGENDRIVE_CACHE` overrides.
pub fn cache() -> Result<PathBuf> {
    folder_from("EIGENDRIVE_CACHE", ProjectDirs::cache_dir, "the cache")
}

fn folder_from(variable: &str, usual: fn(&ProjectDirs) -> &Path, purpose: &str) -> Result<PathBuf> {
    let named = std::env::var_os(variable).filter(|folder| !folder.is_empty()).map(PathBuf::from);
    named
        .or_else(|| ProjectDirs::from("", "", "eigendrive").map(|folders| usual(&folders).to_owned()))
        .ok_or_else(|| {
            Error::setup(
                format!("there is no home folder for {purpose}"),
                format!("set {variable} to a folder"),
            )
        })
}
