//! NMEA 0183, as GPS loggers and dash cameras write it. GGA sentences give heights, and RMC the date.

use eigendrive_core::Faults;
use nmea::ParseResult;
use nmea::sentences::rmc::RmcStatusOfFix;

use super::Fix;
use crate::capture::timestamp::DAY_S;

/// A logger may put its own stamp before a sentence, and some leave out the checksum. `None` is a damaged GGA or RMC.
fn sentences(text: &str) -> impl Iterator<Item = Option<ParseResult>> {
    text.split(['\r', '\n']).filter_map(|line| {
        let sentence = line[line.find('$')?..].trim_end().to_ascii_uppercase();
        let checksum = sentence.bytes().skip(1).fold(0, |sum, byte| sum ^ byte);
        let whole = if sentence.contains('*') { sentence } else { format!("{sentence}*{checksum:02X}") };
        matches!(whole.get(3..6)?, "GGA" | "RMC").then(|| nmea::parse_str(&whole).ok())
    })
}

pub fn is_in(text: &str) -> bool {
    !text.trim_start().starts_with('<') && sentences(text).next().is_some()
}

pub fn parse(text: &str, faults: &mut Faults) -> Vec<Fix> {
    let mut fixes = Vec::<Fix>::new();
    let mut midnight_s = 0.0;
    let mut dated_s = None;
    for sentence in sentences(text) {
        let (time, date, lat, lon, gga) = match sentence {
            Some(ParseResult::GGA(gga)) if gga.fix_type.is_some_and(|kind| kind.is_valid()) => {
                (gga.fix_time, None, gga.latitude, gga.longitude, Some(gga))
            }
            Some(ParseResult::RMC(rmc)) if rmc.status_of_fix != RmcStatusOfFix::Invalid => {
                (rmc.fix_time, rmc.fix_date, rmc.lat, rmc.lon, None)
            }
            Some(_) => {
                faults.add("sentence without a fix, skipped", 1);
                continue;
            }
            None => {
                faults.add("damaged sentence, skipped", 1);
                continue;
            }
        };
        let alt_m = gga.as_ref().and_then(|gga| gga.altitude).map(f64::from);
        let dilution = gga.and_then(|gga| gga.hdop).map(f64::from);
        let (Some(time), Some(lat_deg), Some(lon_deg)) = (time, lat, lon) else { continue };
        let of_day_s = time.signed_duration_since(Default::default()).as_seconds_f64();
        if fixes
            .last()
            .and_then(|last| last.time_s)
            .is_some_and(|last_s| midnight_s + of_day_s < last_s - DAY_S / 2.0)
        {
            midnight_s += DAY_S;
        }
        let time_s = midnight_s + of_day_s;
        let unix_s = date.map(|date| date.and_time(time).and_utc().timestamp_millis() as f64 / 1e3);
        dated_s = dated_s.or(unix_s.map(|unix_s| unix_s - time_s));
        match fixes.last_mut().filter(|last| last.time_s == Some(time_s)) {
            Some(last) => {
                *last = Fix { alt_m: last.alt_m.or(alt_m), dilution: last.dilution.or(dilution), ..*last }
            }
            None => fixes.push(Fix { time_s: Some(time_s), lat_deg, lon_deg, alt_m, dilution }),
        }
    }
    fixes.iter_mut().flat_map(|fix| &mut fix.time_s).for_each(|time_s| *time_s += dated_s.unwrap_or(0.0));
    fixes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sentences_of_one_moment_make_one_fix_across_midnight_and_bad_ones_are_skipped() {
        let text = "$GPGGA,235959.00,3330.000,S,07045.000,W,1,08,0.5,545.5,M,46.9,M,,\r\n\
                    [17]$GNRMC,235959.00,A,3330.000,S,07045.000,W,022.4,084.4,300426,003.1,W\r\n\
                    $GPRMC,000000.00,V,3331.000,S,07045.000,W,0,0,010526,,\r\n\
                    $GPGGA,000000.50,3339.000,S,07045.000,W,1,08,0.9,1.0,M,46.9,M,,*00\r\n\
                    $GPRMC,000001.00,A,3333.000,S,07045.000,W,022.4,084.4,010526,003.1,W";
        let first = Fix {
            time_s: Some(1_777_593_599.0),
            lat_deg: -33.5,
            lon_deg: -70.75,
            alt_m: Some(545.5),
            dilution: Some(0.5),
        };
        let mut faults = Faults::default();
        assert!(is_in(text));
        assert_eq!(
            parse(text, &mut faults),
            [
                first,
                Fix { time_s: Some(1_777_593_601.0), lat_deg: -33.55, alt_m: None, dilution: None, ..first }
            ]
        );
        assert_eq!(
            faults.summary().unwrap(),
            "1 × sentence without a fix, skipped; 1 × damaged sentence, skipped"
        );
    }
}
