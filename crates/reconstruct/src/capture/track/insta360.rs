//! The GPS samples in Insta360's trailer, which a phone or a remote control supplied. They are little-endian, and
//! timed by the receiver's clock.

use eigendrive_core::store::{ByteReader, Malformed};

use super::{Fix, NO_FIX};

const SAMPLE_BYTES: usize = 53;

/// The camera writes each fix about ten times, and the repeats are left out.
pub fn parse(record: &[u8]) -> Vec<Fix> {
    let samples = record.as_chunks::<SAMPLE_BYTES>().0.iter();
    let mut fixes: Vec<_> = samples.filter_map(|sample| fix(&mut ByteReader(sample)).ok()).collect();
    fixes.dedup();
    super::cleaning::without_repeats(&fixes)
}

fn fix(fields: &mut ByteReader) -> Result<Fix, Malformed> {
    let seconds = fields.u64()?;
    let milliseconds = u16::from_le_bytes(fields.array()?);
    let [status] = fields.array()?;
    let mut degrees = |negative: u8| -> Result<f64, Malformed> {
        let [value] = fields.f64s()?;
        Ok(if fields.array()? == [negative] { -value.abs() } else { value })
    };
    let lat_deg = degrees(b'S')?;
    let lon_deg = degrees(b'W')?;
    let [_speed, _course, alt_m] =
        [fields.array()?, fields.array()?, fields.array()?].map(f64::from_le_bytes);
    Ok(Fix {
        time_s: Some(
            f64::from(u32::try_from(seconds).map_err(|_| Malformed)?) + f64::from(milliseconds) / 1000.0,
        ),
        lat_deg,
        lon_deg,
        alt_m: Some(alt_m).filter(|alt_m| alt_m.is_finite()),
        dilution: (status != b'A').then_some(NO_FIX),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_has_its_signs_and_milliseconds_and_counts_once() {
        let sample = |status: u8, lat_deg: f64| {
            let time = [&1_777_604_400u64.to_le_bytes()[..], &250u16.to_le_bytes(), &[status]].concat();
            let place = [&lat_deg.to_le_bytes()[..], b"S", &70.25f64.to_le_bytes(), b"W"].concat();
            [time, place, [3.0, f64::NAN, 40.0].map(f64::to_le_bytes).concat()].concat()
        };
        let fix = Fix {
            time_s: Some(1_777_604_400.25),
            lat_deg: -33.5,
            lon_deg: -70.25,
            alt_m: Some(40.0),
            dilution: None,
        };
        let record = [sample(b'A', 33.5), sample(b'A', 33.5), sample(b'V', 1.0), vec![0; 20]].concat();
        assert_eq!(parse(&record), [fix, Fix { lat_deg: -1.0, dilution: Some(NO_FIX), ..fix }]);
    }
}
