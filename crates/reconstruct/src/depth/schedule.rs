//! Which frames each key frame is compared with, and the few that must be held until it can be.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use eigendrive_street::Header;

use super::View;
use crate::tuning::depth::schedule::BASELINES_M;

/// A key frame, with frames before it and after it.
pub struct Stereo {
    /// Among the header's key frames.
    pub index: usize,
    pub key: Arc<View>,
    pub(super) partners: [Vec<Arc<View>>; 2],
}

struct Entry {
    index: usize,
    key: u32,
    partners: [Vec<u32>; 2],
}

pub struct Schedule {
    /// The next is the last.
    waiting: Vec<Entry>,
    held: BTreeMap<u32, Arc<View>>,
}

impl Entry {
    fn frames(&self) -> impl Iterator<Item = u32> {
        self.partners.iter().flatten().copied().chain([self.key])
    }
}

impl Schedule {
    /// For the key frames at these `indices`. `views` are the frames that may serve, at rising stations.
    pub fn new(header: &Header, views: &[u32], indices: Range<usize>) -> Self {
        let station_of = |frame: u32| header.frames[frame as usize].station_m;
        let entry = |index: usize| {
            let key = header.key_frames[index];
            let place = views.partition_point(|&view| view < key);
            let side = |mut others: Vec<u32>| {
                let mut nearest_to = |baseline_m: f64| {
                    let miss = |at: &usize| {
                        ((station_of(others[*at]) - station_of(key)).abs() / baseline_m).ln().abs()
                    };
                    let best = (0..others.len()).min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
                    Some(others.remove(best))
                };
                BASELINES_M.into_iter().filter_map(&mut nearest_to).collect()
            };
            // The nearest frame on each side serves, however far it is.
            let is_near = |&(rank, view): &(usize, &u32)| {
                rank == 0 || (station_of(*view) - station_of(key)).abs() < 1.5 * BASELINES_M[2]
            };
            let before = views[..place].iter().rev().enumerate().take_while(is_near).map(|(_, &view)| view);
            let after = views.iter().skip(place + 1).enumerate().take_while(is_near).map(|(_, &view)| view);
            Entry { index, key, partners: [side(before.collect()), side(after.collect())] }
        };
        Self { waiting: indices.rev().map(entry).collect(), held: BTreeMap::new() }
    }

    /// From the first frame that is needed to the last.
    pub fn frames(&self) -> Range<usize> {
        let all = || self.waiting.iter().flat_map(Entry::frames).map(|frame| frame as usize);
        all().min().unwrap_or(0)..all().max().map_or(0, |last| last + 1)
    }

    pub fn needs(&self, frame: usize) -> bool {
        // Partners lie within a few key frames.
        self.waiting.iter().rev().take(32).flat_map(Entry::frames).any(|needed| needed as usize == frame)
    }

    /// Takes the frames that it needs in order, and gives the key frames that are then complete.
    pub fn push(&mut self, frame: usize, view: View) -> Vec<Stereo> {
        self.held.insert(frame as u32, Arc::new(view));
        let mut complete = Vec::new();
        while let Some(entry) =
            self.waiting.pop_if(|entry| entry.frames().all(|frame| self.held.contains_key(&frame)))
        {
            let view = |frame: &u32| Arc::clone(&self.held[frame]);
            let partners = entry.partners.each_ref().map(|frames| frames.iter().map(view).collect());
            complete.push(Stereo { index: entry.index, key: view(&entry.key), partners });
        }
        let mut held = std::mem::take(&mut self.held);
        held.retain(|&frame, _| self.needs(frame as usize));
        self.held = held;
        complete
    }
}
