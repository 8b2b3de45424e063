//! What is paged in, within a budget. The least recently used pages are evicted first.

use foldhash::HashMap;

use crate::PageUploader;
use crate::loader::{Key, LoadResult, Loaded, Page};

struct Entry<R: PageUploader> {
    loaded: Loaded<R>,
    bytes: usize,
    /// The frame that last used it.
    used: u64,
    /// An edit has changed it. It is drawn until its replacement comes.
    stale: bool,
}

pub struct PageCache<R: PageUploader> {
    all: HashMap<Key, Entry<R>>,
    pub budget_bytes: usize,
    pub frame: u64,
}

impl<R: PageUploader> PageCache<R> {
    pub fn new(budget_bytes: usize) -> Self {
        Self { all: HashMap::default(), budget_bytes, frame: 0 }
    }

    pub fn has(&self, key: Key) -> bool {
        self.all.contains_key(&key)
    }

    /// Uses something in this frame, and tells whether it is stale.
    pub fn touch(&mut self, key: Key) -> Option<(&Loaded<R>, bool)> {
        let entry = self.all.get_mut(&key)?;
        entry.used = self.frame;
        Some((&entry.loaded, entry.stale))
    }

    pub fn insert(&mut self, LoadResult { key, loaded, bytes }: LoadResult<R>, outdated: bool) {
        let stale = outdated && matches!(key, Key::Stored(_) | Key::Added(_));
        self.all.insert(key, Entry { loaded, bytes, used: self.frame, stale });
    }

    pub fn mark_stale(&mut self, is_changed: impl Fn(Key, &Page<R>) -> bool) {
        for (&key, entry) in &mut self.all {
            entry.stale |= matches!(&entry.loaded, Loaded::Node(page) if is_changed(key, page));
        }
    }

    /// Of everything, or of only what this frame has used.
    pub fn bytes(&self, in_use: bool) -> usize {
        self.all.values().filter(|entry| !in_use || entry.used == self.frame).map(|entry| entry.bytes).sum()
    }

    pub fn count(&self, is_kind: impl Fn(&Key) -> bool) -> usize {
        self.all.keys().filter(|key| is_kind(key)).count()
    }

    /// Evicts what this frame has not used, until no more than `limit` bytes are left.
    pub fn evict_to(&mut self, limit: usize) {
        let mut bytes = self.bytes(false);
        let spare = self.all.iter().filter(|(_, entry)| bytes > limit && entry.used < self.frame);
        let mut spare: Vec<_> = spare.map(|(&key, entry)| (entry.used, key)).collect();
        spare.sort_by_key(|&(used, _)| std::cmp::Reverse(used));
        while let Some((_, key)) = spare.pop().filter(|_| bytes > limit) {
            bytes -= self.all.remove(&key).map_or(0, |entry| entry.bytes);
        }
    }
}
