//! Mutations that put extreme values in place of numbers, which changes of single bytes seldom do.

use fastrand::Rng;

const EXTREMES: [f64; 14] = [
    0.0,
    -1.0,
    1e-7,
    1e-40,
    1e-320,
    90.0,
    -180.0,
    49_000.0,
    9e9,
    3e38,
    -1e300,
    f64::INFINITY,
    f64::NAN,
    4_294_967_295.0,
];

/// A copy of `seed` with one to three random changes. `seed` must not be empty.
pub fn mutated(seed: &[u8], keeps_length: bool, random: &mut Rng) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..random.usize(1..=3) {
        let at = random.usize(0..bytes.len());
        let other = random.usize(0..seed.len());
        let extreme = EXTREMES[random.usize(0..EXTREMES.len())];
        let mut overwrite = |new: &[u8]| bytes[at..].iter_mut().zip(new).for_each(|(old, new)| *old = *new);
        let kinds = if keeps_length || !seed.is_ascii() && random.bool() { 5 } else { 14 };
        match random.u8(0..kinds) {
            0 => bytes[at] ^= 1 << random.u8(0..8),
            1 => overwrite(&(extreme as f32).to_le_bytes()),
            2 => overwrite(&extreme.to_le_bytes()),
            3 => overwrite(&[[0, 0x7f, 0x80, 0xff][other % 4]; 9][..random.usize(1..=9)]),
            4 => bytes[at] = seed[other],
            5 => drop(bytes.splice(at..at, seed[other..].iter().copied().take(random.usize(1..80)))),
            _ => {
                let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"-.".contains(byte);
                let start = at + bytes[at..].iter().position(is_numeric).unwrap_or(0);
                let start = start - bytes[..start].iter().rev().take_while(|byte| is_numeric(byte)).count();
                let end = start + bytes[start..].iter().take_while(|byte| is_numeric(byte)).count();
                let text = if random.bool() { format!("{extreme:?}") } else { (extreme as u64).to_string() };
                bytes.splice(start..end, text.bytes());
            }
        }
    }
    bytes
}
