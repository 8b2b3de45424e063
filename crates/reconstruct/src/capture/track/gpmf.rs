//! The GPS samples of GoPro's metadata format, GPMF.

use super::{Fix, NO_FIX};
use crate::capture::klv::{integers, nested, records};

/// The untimed fixes of one packet, which are spread evenly over its duration.
pub fn parse(packet: &[u8]) -> Vec<Fix> {
    let streams = nested(packet, b"DEVC").flat_map(|device| nested(device, b"STRM"));
    streams.map(fixes).find(|fixes| !fixes.is_empty()).unwrap_or_default()
}

fn fixes(stream: &[u8]) -> Vec<Fix> {
    let Some((key, size, samples)) =
        records(stream).find(|&(key, size, _)| matches!((key, size), (b"GPS5", 20) | (b"GPS9", 32)))
    else {
        return Vec::new();
    };
    let divisors: Vec<_> = nested(stream, b"SCAL").flat_map(integers).collect();
    let hundredths = |bytes: &[u8]| Some(f64::from(u16::from_be_bytes(*bytes.first_chunk()?)) / 100.0);
    let stream_has_fix = nested(stream, b"GPSF").flat_map(integers).all(|dimensions| dimensions >= 2.0);
    let stream_dilution =
        if stream_has_fix { nested(stream, b"GPSP").find_map(hundredths) } else { Some(NO_FIX) };
    let fix = |sample: &[u8]| {
        let mut values =
            integers(sample).zip(divisors.iter().cycle()).map(|(value, divisor)| value / divisor);
        // GPS9 ends each sample with the dilution and the dimensions of its own fix.
        let dilution = match key {
            b"GPS9" if sample[31] < 2 => Some(NO_FIX),
            b"GPS9" => hundredths(&sample[28..]),
            _ => stream_dilution,
        };
        Some(Fix {
            time_s: None,
            lat_deg: values.next()?,
            lon_deg: values.next()?,
            alt_m: values.next(),
            dilution,
        })
    };
    samples.chunks_exact(size).filter_map(fix).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn record(key: &[u8; 4], size: u8, words: &[i32]) -> Vec<u8> {
        wrapped(key, size, words.iter().flat_map(|word| word.to_be_bytes()).collect())
    }

    fn wrapped(key: &[u8; 4], size: u8, value: Vec<u8>) -> Vec<u8> {
        [&key[..], &[b'l', size], &(value.len() as u16 / u16::from(size)).to_be_bytes(), &value].concat()
    }

    fn packet(records: &[Vec<u8>]) -> Vec<u8> {
        let scale = record(b"SCAL", 4, &[10_000_000, 10_000_000, 1000, 1000, 100]);
        wrapped(b"DEVC", 1, wrapped(b"STRM", 1, [scale, records.concat()].concat()))
    }

    #[test]
    fn both_generations_of_sample_are_scaled_and_give_their_precision() {
        let fix =
            Fix { time_s: None, lat_deg: 33.5, lon_deg: -117.25, alt_m: Some(-22.5), dilution: Some(1.5) };
        let five = |dimensions| {
            [
                record(b"GPSF", 4, &[dimensions]),
                record(b"GPSP", 4, &[150 << 16]),
                record(b"GPS5", 20, &[335_000_000, -1_172_500_000, -22_500, 0, 0]),
            ]
        };
        let nine = |dimensions| {
            [record(
                b"GPS9",
                32,
                &[335_000_000, -1_172_500_000, -22_500, 0, 0, 0, 0, (150 << 16) + dimensions],
            )]
        };
        assert_eq!([parse(&packet(&five(3))), parse(&packet(&nine(3)))], [[fix]; 2]);
        assert_eq!(
            [parse(&packet(&five(0))), parse(&packet(&nine(0)))],
            [[Fix { dilution: Some(NO_FIX), ..fix }]; 2]
        );
    }

    proptest! {
        #[test]
        fn a_garbled_packet_gives_no_more_fixes_than_it_has_room_for(at: prop::sample::Index, flip in 1u8..) {
            let mut bytes = packet(&[record(b"GPS5", 20, &[7; 10])]);
            *at.get_mut(&mut bytes) ^= flip;
            prop_assert!(parse(&bytes).len() <= 2);
        }
    }
}
