//! The GPS samples of Google's Camera Motion Metadata, CAMM: one little-endian record a packet.

use eigendrive_core::store::{ByteReader, Malformed};

use super::{Fix, NO_FIX};

const MINIMAL_GPS: u32 = 5;
const GPS: u32 = 6;
/// About what a receiver is off by at a dilution of 1.
const ERROR_A_DILUTION_M: f64 = 4.0;

/// The packet's untimed fix, if it is one.
pub fn parse(packet: &[u8]) -> Vec<Fix> {
    fix(&mut ByteReader(packet)).into_iter().collect()
}

fn fix(fields: &mut ByteReader) -> Result<Fix, Malformed> {
    // The low half of the first word is reserved.
    let ([lat_deg, lon_deg, alt_m], dilution) = match fields.u32()? >> 16 {
        MINIMAL_GPS => (fields.f64s()?, None),
        GPS => {
            let _time = fields.u64()?;
            let dimensions = fields.u32()?;
            let [lat_deg, lon_deg] = fields.f64s()?;
            let [alt_m, accuracy_m] = fields.f32s()?.map(f64::from);
            let dilution = (accuracy_m > 0.0).then_some(accuracy_m / ERROR_A_DILUTION_M);
            ([lat_deg, lon_deg, alt_m], if dimensions < 2 { Some(NO_FIX) } else { dilution })
        }
        _ => return Err(Malformed),
    };
    Ok(Fix { time_s: None, lat_deg, lon_deg, alt_m: Some(alt_m), dilution })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_kinds_of_gps_record_give_a_fix_and_a_gyroscopes_does_not() {
        let place = [35.5f64, 139.25].map(f64::to_le_bytes).concat();
        let minimal = [&[0, 0, 5, 0][..], &place, &40f64.to_le_bytes()].concat();
        let full =
            [&[0, 0, 6, 0][..], &[0; 8], &[3, 0, 0, 0], &place, &40f32.to_le_bytes(), &[0; 24]].concat();
        let fix = Fix { time_s: None, lat_deg: 35.5, lon_deg: 139.25, alt_m: Some(40.0), dilution: None };
        assert_eq!([parse(&minimal), parse(&full)], [[fix]; 2]);
        assert_eq!(parse(&[&[0, 0, 2, 0][..], &[0; 24]].concat()), []);
    }
}
