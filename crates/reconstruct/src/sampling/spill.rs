//! Keeps a sheet's samples in a nameless file until it is coded.
//!
//! The samples of all segments within reach grow with the square of the resolution. At 8192 pixels around they would
//! take several gigabytes of memory.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use eigendrive_core::{IoContext, Result};

use crate::eigen::Stack;

pub struct Spill {
    folder: PathBuf,
    /// The file, and what it holds, in order.
    contents: Mutex<(File, Vec<Block>)>,
}

/// The samples of one view of one slit.
struct Block {
    slit: usize,
    view: usize,
    length: usize,
}

impl Spill {
    pub fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).writing(folder)?;
        Ok(Self { folder: folder.to_owned(), contents: Mutex::new((file, Vec::new())) })
    }

    /// Takes the store that a slit's observations of one view share.
    pub fn push(&self, slit: usize, view: usize, store: &[u8]) -> Result<()> {
        let (file, blocks) = &mut *self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        blocks.push(Block { slit, view, length: store.len() });
        file.write_all(store).writing(&self.folder)
    }

    /// Hands each store to its observations. `stacks` are by slit, then by row.
    pub fn restore(self, stacks: &mut [Vec<Stack>]) -> Result<()> {
        let (mut file, blocks) = self.contents.into_inner().unwrap_or_else(PoisonError::into_inner);
        file.rewind().reading(&self.folder)?;
        let mut reader = BufReader::new(file);
        let mut bytes = Vec::new();
        let mut restore = |Block { slit, view, length }| -> io::Result<()> {
            bytes.resize(length, 0);
            reader.read_exact(&mut bytes)?;
            let store: Arc<[u8]> = bytes[..].into();
            for stack in &mut stacks[slit] {
                if let Ok(at) = stack.binary_search_by_key(&view, |observation| observation.view) {
                    stack[at] = stack[at].clone().kept_in(&store);
                }
            }
            Ok(())
        };
        blocks.into_iter().try_for_each(&mut restore).reading(&self.folder)
    }
}

#[cfg(test)]
mod tests {
    use eigendrive_street::Footprint;

    use super::*;
    use crate::eigen::Observation;

    #[test]
    fn each_observation_gets_its_own_samples_back_whatever_the_order_of_writing() {
        let folder = tempfile::tempdir().unwrap();
        let spill = Spill::new(folder.path()).unwrap();
        let mut stacks = vec![vec![Stack::new(); 2]; 2];
        let level = |slit: usize, row: usize, view: usize| (1 + 100 * slit + 10 * row + view) as u8;
        for (slit, view) in [(1, 0), (0, 3), (0, 4), (1, 4)] {
            let mut store = Vec::new();
            for (row, stack) in stacks[slit].iter_mut().enumerate() {
                let mut observation =
                    Observation::clear(view, Footprint { length_px: [4.0; 2], area_px: 16.0 }, 1.0);
                observation.blank_planes(&mut store)[0].fill(level(slit, row, view));
                stack.push(observation);
            }
            spill.push(slit, view, &store).unwrap();
        }
        spill.restore(&mut stacks).unwrap();
        for (slit, row) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            for observation in &stacks[slit][row] {
                assert_eq!(observation.plane(0).unwrap().0[0], level(slit, row, observation.view));
            }
        }
    }
}
