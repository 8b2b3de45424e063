//! The same targets without libFuzzer: a fixed sequence of changes to each seed.

use std::panic::catch_unwind;
use std::path::Path;

use eigendrive_core::Error;
use fastrand::Rng;
use rayon::prelude::*;

use crate::mutation::mutated;
use crate::{TARGETS, Target};

fn assert_survives(target: &Target, folder: &Path, bytes: &[u8], what: &str) {
    match catch_unwind(|| (target.run)(folder, bytes)) {
        Ok(Err(Error::File { path, .. })) => {
            assert!(path.starts_with(folder), "{} blames {path:?} at {what}", target.name)
        }
        outcome => assert!(outcome.is_ok(), "{} panics at {what}", target.name),
    }
}

#[test]
fn every_seed_is_accepted_and_no_change_to_it_panics() {
    TARGETS.par_iter().for_each(|target| {
        let folder = tempfile::tempdir().unwrap();
        let mut random = Rng::with_seed(1);
        let seeds = target.seeds(folder.path());
        assert!(!seeds.is_empty(), "{} has no seed", target.name);
        for seed in &seeds {
            (target.run)(folder.path(), seed).unwrap_or_else(|error| panic!("{}: {error}", target.name));
        }
        // Our own formats are the large ones, and take far longer to use.
        let rounds = if seeds[0].len() > 4000 { 30 } else { 200 };
        for (round, seed) in seeds.iter().cycle().take(rounds).enumerate() {
            assert_survives(
                target,
                folder.path(),
                &mutated(seed, target.has_offsets, &mut random),
                &format!("round {round}"),
            );
        }
    });
}
