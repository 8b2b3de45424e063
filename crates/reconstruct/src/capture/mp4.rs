//! The boxes of an MP4 or QuickTime file (ISO/IEC 14496-12), as far as ffmpeg neither shows nor writes them.
//!
//! A box is a big-endian length, four letters and its contents, which may be further boxes.

use std::io::{Read, Seek, SeekFrom};

/// The index of a day's video is smaller.
const LARGEST_MOVIE_BYTES: u64 = 256 << 20;
/// A camera writes a handful of boxes at the top of a file.
const MOST_TOP_BOXES: usize = 1000;
const HEADER_BYTES: usize = 8;

pub(super) type Name = [u8; 4];

/// A whole box.
pub(super) fn boxed(name: &Name, contents: &[u8]) -> Vec<u8> {
    [&((HEADER_BYTES + contents.len()) as u32).to_be_bytes(), name, contents].concat()
}

/// The `moov` box, which describes all tracks, and where it starts. `None` if there is none that can be read.
pub(super) fn movie(file: &mut (impl Read + Seek)) -> Option<(u64, Vec<u8>)> {
    let mut start = 0;
    for _ in 0..MOST_TOP_BOXES {
        let mut header = [0; 2 * HEADER_BYTES];
        file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut header)).ok()?;
        let length = match u32::from_be_bytes(*header.first_chunk()?) {
            1 => u64::from_be_bytes(*header.last_chunk()?),
            length => length.into(),
        };
        if header[4..HEADER_BYTES] == *b"moov" {
            let mut bytes = Vec::new();
            file.seek(SeekFrom::Start(start)).ok()?;
            file.take(length.min(LARGEST_MOVIE_BYTES)).read_to_end(&mut bytes).ok()?;
            return Some((start, bytes));
        }
        start = start.checked_add(length).filter(|_| length >= HEADER_BYTES as u64)?;
    }
    None
}

/// Where each box of `path` starts and ends. Each is the first of its name within the one before, and an empty
/// name stands for any.
fn nested(bytes: &[u8], path: &[&[u8]]) -> Option<Vec<[usize; 2]>> {
    let mut found = Vec::new();
    let mut start = 0;
    let mut limit = bytes.len();
    for &wanted in path {
        loop {
            let header = bytes.get(start..limit)?.first_chunk::<HEADER_BYTES>()?;
            let length = u32::from_be_bytes(*header.first_chunk()?) as usize;
            let end = start.checked_add(length).filter(|&end| length >= HEADER_BYTES && end <= limit)?;
            if wanted.is_empty() || header[4..] == *wanted {
                found.push([start, end]);
                // A table of sample descriptions has a version and a count before its boxes.
                start += HEADER_BYTES + if wanted == b"stsd" { 8 } else { 0 };
                limit = end;
                break;
            }
            start = end;
        }
    }
    Some(found)
}

/// What the innermost box of `path` holds.
pub(super) fn contents<'a>(bytes: &'a [u8], path: &[&[u8]]) -> Option<&'a [u8]> {
    let [start, end] = nested(bytes, path)?.pop()?;
    Some(&bytes[start + HEADER_BYTES..end])
}

/// Adds a box at the end of the innermost of `path`, and lengthens all those around it.
pub(super) fn append(bytes: &mut Vec<u8>, path: &[&[u8]], child: &[u8]) -> Option<()> {
    let parents = nested(bytes, path)?;
    for &[start, end] in &parents {
        bytes[start..start + 4]
            .copy_from_slice(&u32::try_from(end - start + child.len()).ok()?.to_be_bytes());
    }
    let end = parents.last()?[1];
    bytes.splice(end..end, child.iter().copied());
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_is_found_behind_one_of_64_bits_and_grows_with_what_is_appended() {
        let user =
            |contents: &[u8]| boxed(b"moov", &[boxed(b"udta", contents), boxed(b"free", &[])].concat());
        let media = [&[0, 0, 0, 1][..], b"mdat", &19u64.to_be_bytes(), b"abc"].concat();
        let (start, mut bytes) = movie(&mut std::io::Cursor::new([media, user(&[])].concat())).unwrap();
        append(&mut bytes, &[b"moov", b"udta"], &boxed(b"name", b"x")).unwrap();
        assert_eq!((start, &bytes), (19, &user(&boxed(b"name", b"x"))));
        assert_eq!(contents(&bytes, &[b"moov", b"", b"name"]), Some(&b"x"[..]));
        assert_eq!(contents(&bytes, &[b"moov", b"trak"]), None);
    }
}
