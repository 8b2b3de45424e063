//! Reads a text file in whatever encoding it was saved, with `\n` line ends.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{IoContext, Result};

pub fn read(path: &Path) -> Result<String> {
    Ok(decode(&std::fs::read(path).reading(path)?))
}

/// For a file of any size: UTF-8 without a mark, and with the line ends as they are.
pub fn stream(path: &Path) -> Result<impl BufRead + use<>> {
    let mut file = BufReader::with_capacity(1 << 20, std::fs::File::open(path).reading(path)?);
    let head = file.fill_buf().reading(path)?;
    // A line's end never falls inside a character of the encodings that need guessing.
    let lines = &head[..head.iter().rposition(|&byte| byte == b'\n').unwrap_or(head.len())];
    // A file that was converted often keeps its old declaration, so that counts only where the bytes agree.
    let agrees = |declared: &&Encoding| {
        *declared != encoding_rs::UTF_8 && (lines.is_ascii() || std::str::from_utf8(lines).is_err())
    };
    let encoding = declared_in_xml(lines).filter(agrees).unwrap_or_else(|| encoding_of(lines));
    let decoded =
        encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(file);
    Ok(BufReader::with_capacity(1 << 16, decoded))
}

/// The first few kilobytes, to tell formats apart.
pub fn head(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(1 << 15).read_to_end(&mut bytes)).reading(path)?;
    Ok(decode(&bytes))
}

fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    Encoding::for_label(declaration.split(|byte| b"'\"".contains(byte)).nth(3)?)
        .map(Encoding::output_encoding)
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
