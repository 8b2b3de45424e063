//! The records that Insta360 appends to a video: the lenses' calibration, and GPS. All numbers are little-endian.
//!
//! The file ends with the trailer's length, a version and a signature. Each record is followed by its format, its
//! kind and its length, so they are read from the last to the first. Newer cameras leave gaps between records, and end
//! with an index of them. The maker publishes none of this; the layout is as insvtools and telemetry-parser read it.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use eigendrive_core::store::{ByteReader, Malformed};
use eigendrive_core::{Result, file};
use protobuf::well_known_types::empty::Empty;
use protobuf::{Message, UnknownValueRef};

const SIGNATURE: &[u8; 32] = b"8db42d694ccc418790edff439fe026bf";
const FOOTER_BYTES: u64 = 72;
const RECORD_FOOTER_BYTES: u64 = 6;
/// Holds a day of fixes at 10 Hz.
const LARGEST_RECORD_BYTES: u64 = 64 << 20;

const INDEX: u8 = 0;
const METADATA: u8 = 1;
const GPS: u8 = 7;

/// The metadata's fields with a calibration, the one that we model best first.
const CALIBRATION_FIELDS: [u32; 3] = [54, 111, 5];
const WINDOW_FIELD: u32 = 27;
/// Each of these fields has this value if the first track holds the second lens.
const SWAPPED_TRACKS: [(u32, u64); 2] = [(80, 1), (131, 4)];

/// What we use of a trailer. A record that is missing or damaged is empty.
#[derive(Default)]
pub struct Trailer {
    metadata: Fields,
    /// The record of GPS samples.
    pub gps: Vec<u8>,
}

/// Where a record lies in the file.
struct Record {
    kind: u8,
    start: u64,
    length: u64,
}

impl Trailer {
    /// `None` if the file does not end with one.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        Ok(Self::ending(&mut file::open(path)?))
    }

    pub(super) fn ending(file: &mut (impl Read + Seek)) -> Option<Self> {
        let end = file.seek(SeekFrom::End(0)).ok()?;
        let footer_start = end.checked_sub(FOOTER_BYTES)?;
        let footer =
            bytes_at(file, footer_start, FOOTER_BYTES).filter(|footer| footer.ends_with(SIGNATURE))?;
        let start = end.checked_sub(ByteReader(&footer[32..]).u32().ok()?.into())?;
        let mut records = Vec::new();
        let mut next_end = footer_start;
        // There is at most one of each kind.
        for _ in 0..=u8::MAX {
            let Some(record) = record_before(file, next_end).filter(|record| record.start >= start) else {
                break;
            };
            if record.kind == INDEX && records.is_empty() {
                let index = bytes_at(file, record.start, record.length)?;
                let mut entries = ByteReader(&index);
                records.extend(std::iter::from_fn(|| indexed(&mut entries, start).ok()));
                break;
            }
            next_end = record.start;
            records.push(record);
        }
        let [metadata, gps] = [METADATA, GPS].map(|kind| {
            let record = records.iter().find(|record| record.kind == kind);
            record.and_then(|record| bytes_at(file, record.start, record.length)).unwrap_or_default()
        });
        Some(Self { metadata: Fields::parse(&metadata), gps })
    }

    /// The texts that describe the lenses, the best first.
    pub(super) fn calibrations(&self) -> impl Iterator<Item = &str> {
        CALIBRATION_FIELDS.into_iter().filter_map(|field| str::from_utf8(self.metadata.bytes(field)?).ok())
    }

    /// The share of a sensor's width and height that the video shows, around its middle.
    pub(super) fn window(&self) -> Option<[f32; 2]> {
        let window = Fields::parse(self.metadata.bytes(WINDOW_FIELD)?);
        let share = |shown, whole| Some(window.integer(shown)? as f32 / window.integer(whole)? as f32);
        Some([share(3, 1)?, share(4, 2)?])
            .filter(|shares| shares.iter().all(|share| (0.25..=1.0).contains(share)))
    }

    /// Whether the first of two tracks in one file holds the second lens.
    pub(super) fn swaps_tracks(&self) -> bool {
        SWAPPED_TRACKS.into_iter().any(|(field, value)| self.metadata.integer(field) == Some(value))
    }
}

fn bytes_at(file: &mut (impl Read + Seek), start: u64, length: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start)).ok()?;
    file.take(length.min(LARGEST_RECORD_BYTES)).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

fn record_before(file: &mut (impl Read + Seek), end: u64) -> Option<Record> {
    let footer_start = end.checked_sub(RECORD_FOOTER_BYTES)?;
    let footer = bytes_at(file, footer_start, RECORD_FOOTER_BYTES)?;
    let mut fields = ByteReader(&footer);
    let [_format, kind] = fields.array().ok()?;
    let length = fields.u32().ok()?.into();
    Some(Record { kind, start: footer_start.checked_sub(length)?, length })
}

/// The next entry of an index, whose offsets count from the trailer's start.
fn indexed(entries: &mut ByteReader, trailer_start: u64) -> Result<Record, Malformed> {
    let [kind, _format] = entries.array()?;
    let length = entries.u32()?.into();
    Ok(Record { kind, length, start: trailer_start + u64::from(entries.u32()?) })
}

/// A Protocol Buffers message without its schema. The empty message keeps all fields as unknown ones.
#[derive(Default)]
struct Fields(Empty);

impl Fields {
    /// The fields before any damage.
    fn parse(bytes: &[u8]) -> Self {
        let mut message = Empty::new();
        let _ = message.merge_from_bytes(bytes);
        Self(message)
    }

    fn bytes(&self, field: u32) -> Option<&[u8]> {
        match self.0.special_fields.unknown_fields().get(field)? {
            UnknownValueRef::LengthDelimited(bytes) => Some(bytes),
            _ => None,
        }
    }

    fn integer(&self, field: u32) -> Option<u64> {
        match self.0.special_fields.unknown_fields().get(field)? {
            UnknownValueRef::Varint(value) => Some(value),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Field 5 is "abc", field 27 crops 100×100 to 50×75, and field 80 is 1.
    const MESSAGE: &[u8] = b"\x2a\x03abc\xda\x01\x08\x08\x64\x10\x64\x18\x32\x20\x4b\x80\x05\x01";

    fn record(kind: u8, bytes: &[u8]) -> Vec<u8> {
        [bytes, &[0, kind], &(bytes.len() as u32).to_le_bytes()].concat()
    }

    fn read(records: &[u8]) -> Option<Trailer> {
        let length = (records.len() as u32 + 72).to_le_bytes();
        let file = [b"video", records, &[0; 32], &length, &[3, 0, 0, 0], SIGNATURE].concat();
        Trailer::ending(&mut std::io::Cursor::new(file))
    }

    #[test]
    fn records_are_found_from_the_end_or_by_their_index() {
        let chained = [record(GPS, b"fix"), record(3, b"gyro"), record(METADATA, MESSAGE)].concat();
        let index = [
            [0; 10],
            [METADATA, 1, MESSAGE.len() as u8, 0, 0, 0, 8, 0, 0, 0],
            [GPS, 0, 3, 0, 0, 0, 2, 0, 0, 0],
        ];
        let with_gaps = [b"..fix...", MESSAGE, &record(INDEX, index.as_flattened())].concat();
        for trailer in [chained, with_gaps].map(|records| read(&records).unwrap()) {
            assert_eq!(trailer.gps, b"fix");
            assert_eq!(trailer.calibrations().collect::<Vec<_>>(), ["abc"]);
            assert_eq!(trailer.window(), Some([0.5, 0.75]));
            assert!(trailer.swaps_tracks());
        }
    }

    #[test]
    fn a_record_that_claims_more_than_the_trailer_holds_is_empty() {
        assert!(read(&[0, GPS, 4, 0, 0, 0]).unwrap().gps.is_empty());
    }
}
