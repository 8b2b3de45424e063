//! The records of GoPro's metadata format, GPMF: nested keys, lengths and values, big-endian.

/// A record's key, the size of each of its samples, and their bytes.
pub(super) fn records(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], usize, &[u8])> {
    std::iter::from_fn(move || {
        let (head, rest) = bytes.split_first_chunk::<8>()?;
        let length = usize::from(head[5]) * usize::from(u16::from_be_bytes([head[6], head[7]]));
        bytes = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
        Some((&head[..4], usize::from(head[5]), rest.get(..length)?))
    })
}

/// The values of the records with one key.
pub(super) fn nested<'a>(bytes: &'a [u8], wanted: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    records(bytes).filter(move |(key, ..)| *key == wanted).map(|(.., value)| value)
}

/// A value as 32-bit integers.
pub(super) fn integers(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&word| i32::from_be_bytes(word).into())
}
