//! Reads a text file in whatever encoding it was saved, with `\n` line ends.

use std::io::{BufRead, BufReader};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{IoContext, Progress, Result, file};

/// The size limit for files that people write by hand, and for sidecars.
pub const SHORT_BYTES: u64 = 4 << 20;
/// The most that a streamed file may have in one piece: a line, a run of XML text, a JSON string.
pub const PIECE_BYTES: u64 = 128 << 20;
/// How much of a file its encoding is guessed from.
const SAMPLE_BYTES: usize = 1 << 20;

/// Reads and decodes a whole file of up to [`file::LARGEST_BYTES`].
pub fn read(path: &Path) -> Result<String> {
    read_at_most(path, file::LARGEST_BYTES)
}

/// The same with a limit of the caller's.
pub fn read_at_most(path: &Path, most_bytes: u64) -> Result<String> {
    decode(file::read(path, most_bytes)?).reading(path)
}

/// For a file of any size: UTF-8 without a mark, and with the line ends as they are.
pub fn stream(path: &Path) -> Result<impl BufRead + use<>> {
    let mut file = BufReader::with_capacity(SAMPLE_BYTES, file::open(path)?);
    let lines = whole_characters(file.fill_buf().reading(path)?);
    let encoding = declared(lines).unwrap_or_else(|| encoding_of(lines));
    let decoded =
        encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(file);
    Ok(BufReader::with_capacity(1 << 16, decoded))
}

/// The first few kilobytes, to tell formats apart.
pub fn head(path: &Path) -> Result<String> {
    decode(file::start(path, 1 << 15)?).reading(path)
}

/// Warns if the start of a file, which the user knows as `name`, is in a code page that had to be guessed.
pub fn warn_if_encoding_guessed(path: &Path, name: &Path, progress: &Progress) {
    let start = file::start(path, SAMPLE_BYTES as u64).unwrap_or_default();
    let lines = whole_characters(&start);
    let encoding = encoding_of(lines);
    if declared(lines).is_none() && ![UTF_8, UTF_16LE, UTF_16BE, SHIFT_JIS, WINDOWS_1252].contains(&encoding)
    {
        let name = name.display();
        let encoding = encoding.name();
        progress.warn(format!(
            "{name}: its text is taken to be in {encoding}; if names look wrong, save it as UTF-8"
        ));
    }
}

/// In the encodings that need guessing, no byte below `0` lies inside a character.
fn whole_characters(sample: &[u8]) -> &[u8] {
    &sample[..sample.iter().rposition(|&byte| byte < b'0').unwrap_or(sample.len())]
}

/// By XML. A file that was converted often keeps its old declaration, so that counts only where the bytes agree.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    Encoding::for_label(declaration.split(|byte| b"'\"".contains(byte)).nth(3)?)
        .map(Encoding::output_encoding)
        .filter(|&declared| declared != UTF_8 && (bytes.is_ascii() || !is_utf8(bytes)))
}

/// Works in place where it can, since a file may take much of the memory.
fn decode(bytes: Vec<u8>) -> std::io::Result<String> {
    let mut text = match encoding_of(&bytes) {
        encoding if encoding == UTF_8 => {
            String::from_utf8(bytes).or_else(|faulty| converted(faulty.as_bytes(), UTF_8))?
        }
        encoding => converted(&bytes, encoding)?,
    };
    // DOS tools end a file with Ctrl-Z, and a file joined from two can have a second mark.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if text.contains('\r') || text.contains('\u{feff}') {
        let mut before = '\0';
        text.retain(|letter| {
            (std::mem::replace(&mut before, letter), letter) != ('\r', '\n') && letter != '\u{feff}'
        });
        let mut bytes = text.into_bytes();
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        text = String::from_utf8(bytes).map_err(std::io::Error::other)?;
    }
    Ok(text)
}

/// Fails where the library's own way would abort for want of memory.
fn converted(bytes: &[u8], encoding: &'static Encoding) -> std::io::Result<String> {
    let mut decoder = encoding.new_decoder();
    let mut text = String::new();
    text.try_reserve_exact(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(usize::MAX))?;
    let _ = decoder.decode_to_string(bytes, &mut text, true);
    Ok(text)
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
    } else if is_utf8(bytes) {
        UTF_8
    } else {
        code_page(bytes)
    }
}

/// But for a stray byte, as pasting leaves. In another encoding few sequences are valid, and only by chance.
fn is_utf8(bytes: &[u8]) -> bool {
    let faults = || bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let letters =
        || bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    std::str::from_utf8(bytes).is_ok() || letters() > 2 * faults()
}

/// A file may hold only a name or two, which is little for a detector to go by, so the plain cases come first.
fn code_page(bytes: &[u8]) -> &'static Encoding {
    let first = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let rest = &bytes[first.saturating_sub(1)..];
    let sample = rest.get(..SAMPLE_BYTES).map_or(rest, whole_characters);
    if is_japanese(sample) {
        return SHIFT_JIS;
    }
    // Accents come singly or in pairs, and other scripts in whole words.
    if !sample.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii())) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// Validity is not enough. An accented letter and the one after it often form a kanji, but not a run of them.
/// Chinese, Korean and Cyrillic form runs, but of half-width kana mixed with rare kanji, and with no common ones.
fn is_japanese(sample: &[u8]) -> bool {
    let [has_common, has_rare] =
        [0x81..=0x9f, 0xe0..=0xff].map(|leads| sample.iter().any(|byte| leads.contains(byte)));
    (has_common || !has_rare)
        && SHIFT_JIS.decode_without_bom_handling_and_without_replacement(sample).is_some_and(|text| {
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
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn western_accents_are_not_taken_for_japanese() {
        for text in ["Théâtre, Allée", "Allée verte", "Conceição", "Größe", "Hääkylä", "« Été »"]
        {
            assert_eq!(decode(WINDOWS_1252.encode(text).0.into()).unwrap(), text);
        }
    }

    #[test]
    fn names_in_other_scripts_are_read_in_their_code_pages() {
        use encoding_rs::{BIG5, EUC_JP, EUC_KR, GBK, WINDOWS_1251, WINDOWS_1253};
        for (encoding, names) in [
            (GBK, "南京东路,人民广场"),
            (BIG5, "忠孝東路,中正紀念堂"),
            (EUC_KR, "세종대로,광화문"),
            (EUC_JP, "銀座の交差点,みゆき通り"),
            (SHIFT_JIS, "東京"),
            (SHIFT_JIS, "ｷﾞﾝｻﾞﾄﾞｵﾘ,ｺｳｻﾃﾝ"),
            (WINDOWS_1251, "Тверская улица,Арбат"),
            (WINDOWS_1253, "Οδός Ερμού,Σύνταγμα"),
        ] {
            let text = format!("from,to\n{names}\n");
            assert_eq!(decode(encoding.encode(&text).0.into()).unwrap(), text);
        }
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        assert_eq!(decode(["Théâtre à ".as_bytes(), b"\xff"].concat()).unwrap(), "Théâtre à \u{fffd}");
    }

    #[test]
    fn one_long_line_of_utf_8_streams_whole_wherever_its_sample_ends() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = "\"交差点\",".repeat(SAMPLE_BYTES / 10);
        for indent in ["", " "] {
            std::fs::write(&file, format!("{indent}{text}")).unwrap();
            assert!(std::io::read_to_string(stream(file.path()).unwrap()).unwrap().trim_start() == text);
        }
    }
}
