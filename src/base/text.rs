//! Reads a text file in whatever encoding it was saved, with `\n` line ends.

use std::path::Path;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{IoContext, Result};

pub fn read(path: &Path) -> Result<String> {
    Ok(decode(&std::fs::read(path).reading(path)?))
}

fn decode(bytes: &[u8]) -> String {
    let text = encoding_of(bytes).decode(bytes).0;
    // DOS tools end a file with Ctrl-Z, and a file joined from two can have a second mark.
    text.trim_end_matches(['\u{1a}', '\0']).replace('\u{feff}', "").replace("\r\n", "\n").replace('\r', "\n")
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    // Our formats are mostly ASCII, so unmarked UTF-16 has a zero in every other byte.
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero = |from| head.iter().skip(from).step_by(2).filter(|&&b| b == 0).count() > head.len() / 4;
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        encoding_rs::UTF_8
    } else if is_japanese(bytes) {
        SHIFT_JIS
    } else {
        WINDOWS_1252
    }
}

/// An accented letter and the one after it often form a valid kanji, so validity is not enough: Japanese
/// text also has its characters in runs.
fn is_japanese(bytes: &[u8]) -> bool {
    SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes).is_some_and(|text| {
        text.chars().zip(text.chars().skip(1)).any(|(a, b)| !a.is_ascii() && !b.is_ascii())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_reads_alike() {
        let text = "name,lat\n交差点,35.5\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> =
            "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect();
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes();
        for bytes in [little, big, marked, SHIFT_JIS.encode(text).0.into_owned()] {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn western_accents_are_not_taken_for_japanese() {
        assert_eq!(decode(&WINDOWS_1252.encode("Théâtre, Allée").0).chars().last(), Some('e'));
        assert_eq!(decode(&WINDOWS_1252.encode("Allée verte").0), "Allée verte");
    }
}
