//! The rows of the file browser: the samples and the files that were named, then one folder.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use eigendrive_core::{IoContext, Result};

use crate::dataset::{Kind, entries};
use crate::tui::widgets::{clean, name_of};

/// What a row of the file browser stands for.
#[derive(Clone)]
pub enum Item {
    Town,
    Capture,
    Parent,
    /// Finding its kind means reading it, so that waits until it is shown.
    Path(PathBuf, OnceCell<Kind>),
}

/// One row of the file browser.
#[derive(Clone)]
pub struct Entry {
    pub name: String,
    pub item: Item,
}

impl Entry {
    fn of(name: String, path: PathBuf) -> Self {
        Self {
            name: if path.is_dir() { name + "/" } else { name },
            item: Item::Path(near(&path), OnceCell::new()),
        }
    }

    pub fn file(&self) -> Option<(&Path, Kind)> {
        let Item::Path(path, kind) = &self.item else { return None };
        Some((path, *kind.get_or_init(|| Kind::of(path))))
    }

    pub fn kind(&self) -> &'static str {
        match self.item {
            Item::Town => "demo",
            Item::Capture => "video",
            _ => self.file().map_or("", |(_, kind)| if kind == Kind::Folder { "" } else { kind.name() }),
        }
    }
}

/// From the working folder, if it lies below that.
fn near(path: &Path) -> PathBuf {
    let within = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    within.filter(|rest| !rest.as_os_str().is_empty()).unwrap_or(path).to_owned()
}

/// A folder's rows, with the filter that narrows them.
#[derive(Default)]
pub struct Listing {
    /// The folder that is shown, as an absolute path.
    pub folder: PathBuf,
    /// With the samples, these head the folder that the browser started in.
    named: Vec<PathBuf>,
    pub start: PathBuf,
    pub filter: String,
    pub shows_hidden: bool,
    /// Those of `all` that pass the filter.
    pub entries: Vec<Entry>,
    all: Vec<Entry>,
}

impl Listing {
    pub fn new(start: PathBuf, named: Vec<PathBuf>) -> Self {
        Self { folder: start.clone(), start, named, ..Self::default() }
    }

    /// Folders come first. If it cannot be read, the way up is still listed.
    pub fn read(&mut self) -> Result<()> {
        self.all.clear();
        if self.folder == self.start {
            self.all
                .extend(self.named.iter().map(|path| Entry::of(clean(path.to_string_lossy()), path.clone())));
            let samples = [("Sample town", Item::Town), ("Sample capture", Item::Capture)];
            self.all.extend(samples.map(|(name, item)| Entry { name: name.into(), item }));
        }
        self.all.extend(self.folder.parent().map(|_| Entry { name: "../".into(), item: Item::Parent }));
        let paths = entries(&self.folder).reading(&self.folder);
        let mut own: Vec<_> =
            paths.iter().flatten().map(|path| Entry::of(name_of(path), path.clone())).collect();
        own.retain(|entry| self.shows_hidden || !entry.name.starts_with('.'));
        own.sort_by_key(|entry| !entry.name.ends_with('/'));
        self.all.extend(own);
        self.apply_filter();
        paths.map(drop)
    }

    /// Applies the filter to what was last read.
    pub fn apply_filter(&mut self) {
        let filter = self.filter.to_lowercase();
        self.entries =
            self.all.iter().filter(|entry| entry.name.to_lowercase().contains(&filter)).cloned().collect();
    }
}
