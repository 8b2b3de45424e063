//! A priority queue for entries that are mostly known at the start.

use std::collections::BinaryHeap;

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
