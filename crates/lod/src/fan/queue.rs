//! Priority queues for entries that are mostly known at the start.

use std::collections::{BTreeMap, BinaryHeap};

use rayon::slice::ParallelSliceMut;

/// Sorting reads memory in order, as a large heap does not. Only what is added later needs one.
pub struct Queue<T> {
    sorted: Vec<T>,
    added: BinaryHeap<T>,
}

impl<T: Ord + Send> Queue<T> {
    pub fn of(mut entries: Vec<T>) -> Self {
        entries.par_sort_unstable();
        Self { sorted: entries, added: BinaryHeap::new() }
    }

    pub fn push(&mut self, entry: T) {
        self.added.push(entry);
    }

    /// The greatest.
    pub fn pop(&mut self) -> Option<T> {
        if self.sorted.last() > self.added.peek() { self.sorted.pop() } else { self.added.pop() }
    }
}

/// Gives entries by falling length, and the greatest first among those of one length. Only one length is sorted
/// at a time, so that no queue is large for long.
pub struct LengthQueue<T> {
    /// The length of the entries in `current`.
    length: usize,
    current: Queue<T>,
    waiting: BTreeMap<usize, Vec<T>>,
}

impl<T: Ord + Send> LengthQueue<T> {
    pub fn new() -> Self {
        Self { length: 0, current: Queue::of(Vec::new()), waiting: BTreeMap::new() }
    }

    /// An entry of length 0 is dropped.
    pub fn push(&mut self, length: usize, entry: T) {
        match length {
            0 => {}
            _ if length == self.length => self.current.push(entry),
            _ => self.waiting.entry(length).or_default().push(entry),
        }
    }

    /// The next entry, with the length that it was pushed with.
    pub fn pop(&mut self) -> Option<(usize, T)> {
        loop {
            if let Some(entry) = self.current.pop() {
                return Some((self.length, entry));
            }
            let (length, entries) = self.waiting.pop_last()?;
            self.length = length;
            self.current = Queue::of(entries);
        }
    }
}
