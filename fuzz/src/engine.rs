//! The entry points that libFuzzer calls. `fuzz/run` names the target and its folders in the environment.

use std::path::PathBuf;
use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

use crate::mutation::mutated;
use crate::{TARGETS, Target, save};

static SELECTED: LazyLock<(&Target, PathBuf)> = LazyLock::new(|| {
    let [name, folder, corpus] =
        ["FUZZ_TARGET", "FUZZ_FOLDER", "FUZZ_CORPUS"].map(|name| std::env::var(name).unwrap_or_default());
    let Some(target) = TARGETS.iter().find(|target| target.name == name) else {
        println!("{}", TARGETS.map(|target| target.name).join(" "));
        std::process::exit(i32::from(!name.is_empty()));
    };
    // With one thread, an input takes the same path each time.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    for (number, seed) in target.seeds(folder.as_ref()).iter().enumerate() {
        save(corpus.as_ref(), &format!("seed-{number}"), seed);
    }
    (target, folder.into())
});

fuzz_target!(init: { LazyLock::force(&SELECTED); }, |bytes: &[u8]| {
    let _ = (SELECTED.0.run)(&SELECTED.1, bytes);
});

fuzz_mutator!(|bytes: &mut [u8], length: usize, longest: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    if length > 0 && random.u8(0..3) == 0 {
        let new = mutated(&bytes[..length], SELECTED.0.has_offsets, &mut random);
        let length = new.len().min(longest);
        bytes[..length].copy_from_slice(&new[..length]);
        return length;
    }
    if !SELECTED.0.has_offsets || length == 0 || length > longest || random.u8(0..16) == 0 {
        return fuzzer_mutate(bytes, length, longest);
    }
    let start = random.usize(0..length);
    let window = random.usize(1..=64).min(length - start);
    fuzzer_mutate(&mut bytes[start..start + window], window, window);
    length
});
