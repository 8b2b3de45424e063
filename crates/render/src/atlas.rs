//! Hands out slots of the picture atlas, and remembers what each one holds from frame to frame.

use std::collections::HashMap;

use eigendrive_street::cosine::TEXELS;
use foldhash::fast::FixedState;

/// A picture's left and top in the atlas.
pub type Slot = [usize; 2];

/// What a slot is to show.
#[derive(Clone, Copy)]
pub struct SlotRequest {
    pub key: (u32, u32),
    pub size: [usize; 2],
    pub rank: usize,
    /// At each corner; see [`RankLod::drift`](crate::rank_lod::RankLod::drift).
    pub drift: [f32; 4],
    /// How far off a picture may be and still be kept.
    pub tolerance: f32,
}

pub struct Slots {
    pub side: usize,
    /// Squares of [`TEXELS`] a side that have been cut into slots of one size.
    pages: usize,
    free: HashMap<[usize; 2], Vec<Slot>>,
    /// In the same order in every run, since a picture's rounding depends on its slot.
    held: HashMap<(u32, u32), Occupant, FixedState>,
    frame: u64,
}

struct Occupant {
    slot: Slot,
    content: SlotRequest,
    frame: u64,
}

impl Slots {
    pub fn new(side: usize) -> Self {
        Self { side, pages: 0, free: HashMap::new(), held: HashMap::default(), frame: 0 }
    }

    /// A slot for each request, and whether it must be summed anew. `None` if the atlas is full, after which
    /// it must be replaced.
    pub fn assign(&mut self, requests: impl Iterator<Item = SlotRequest>) -> Option<Vec<(Slot, bool)>> {
        self.frame += 1;
        let assigned = requests.map(|request| self.assign_one(request)).collect();
        for (_, unseen) in self.held.extract_if(|_, held| held.frame != self.frame) {
            self.free.entry(unseen.content.size).or_default().push(unseen.slot);
        }
        assigned
    }

    fn assign_one(&mut self, request: SlotRequest) -> Option<(Slot, bool)> {
        if let Some(held) = self.held.get_mut(&request.key).filter(|held| held.content.size == request.size) {
            let drifted = held
                .content
                .drift
                .iter()
                .zip(request.drift)
                .any(|(then, now)| (now - then).abs() > request.tolerance);
            let stale = drifted || held.content.rank != request.rank;
            held.content = if stale { request } else { held.content };
            held.frame = self.frame;
            return Some((held.slot, stale));
        }
        let slot = self.take(request.size)?;
        if let Some(outgrown) =
            self.held.insert(request.key, Occupant { slot, content: request, frame: self.frame })
        {
            self.free.entry(outgrown.content.size).or_default().push(outgrown.slot);
        }
        Some((slot, true))
    }

    fn take(&mut self, [width, height]: [usize; 2]) -> Option<Slot> {
        let free = self.free.entry([width, height]).or_default();
        let across = self.side / TEXELS;
        if free.is_empty() && self.pages < across * across {
            let [left, top] = [self.pages % across, self.pages / across].map(|page| page * TEXELS);
            free.extend(
                (top..top + TEXELS)
                    .step_by(height)
                    .flat_map(|y| (left..left + TEXELS).step_by(width).map(move |x| [x, y])),
            );
            self.pages += 1;
        }
        free.pop()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(patch: u32, drift: f32) -> SlotRequest {
        SlotRequest { key: (0, patch), size: [16, 32], rank: 8, drift: [drift; 4], tolerance: 1.0 }
    }

    #[test]
    fn small_changes_add_up_until_a_patch_is_summed_again() {
        let mut slots = Slots::new(32);
        let summed = [0.0, 0.6, 0.9, 1.2, 1.5]
            .map(|drift| slots.assign([request(1, drift)].into_iter()).unwrap()[0].1);
        assert_eq!(summed, [true, false, false, true, false]);
        assert!(slots.assign([SlotRequest { rank: 2, ..request(1, 1.2) }].into_iter()).unwrap()[0].1);
    }

    #[test]
    fn slots_are_reused_once_out_of_view_and_never_shared() {
        let mut slots = Slots::new(32);
        for patch in 0..10 {
            assert!(slots.assign([request(patch, 0.0)].into_iter()).is_some());
        }
        let both = slots.assign([request(9, 0.0), request(10, 0.0)].into_iter()).unwrap();
        assert_ne!(both[0].0, both[1].0);
        assert!(slots.assign((9..12).map(|patch| request(patch, 0.0))).is_none());
    }
}
