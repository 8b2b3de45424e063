//! Dates and times as cameras and loggers write them.

use time::{Date, Month, OffsetDateTime};

/// The seconds in a day without a leap second.
pub const DAY_S: f64 = 86_400.0;

/// Unix time from XML Schema's `2026-05-01T12:00:00.5+09:00` or EXIF's `2026:05:01 03:00:00`. It is UTC unless a zone
/// follows, and a date alone is its midnight.
pub fn unix_s(text: &str) -> Option<f64> {
    let text = text.trim();
    let (date, time) = text.split_once(['T', 't', ' ']).unwrap_or((text, "0"));
    let [year, month, day] = date.split(['-', ':', '/']).collect::<Vec<_>>()[..] else { return None };
    let month = Month::try_from(month.parse::<u8>().ok()?).ok()?;
    let date = Date::from_calendar_date(year.parse().ok()?, month, day.parse().ok()?).ok()?;
    let (clock, zone) = time.split_at(time.find(['Z', 'z', 'U', '+', '-']).unwrap_or(time.len()));
    let east_s = match zone.split_at_checked(1) {
        Some(("+", offset)) => offset_s(offset)?,
        Some(("-", offset)) => -offset_s(offset)?,
        _ => 0.0,
    };
    Some(date.midnight().assume_utc().unix_timestamp() as f64 + seconds(clock.trim())? - east_s)
}

/// The day in UTC, for a message.
pub fn date(unix_s: f64) -> String {
    OffsetDateTime::from_unix_timestamp(unix_s as i64)
        .map_or("no known day".into(), |time| time.date().to_string())
}

/// From `09:00`, `0900` or `09`.
fn offset_s(text: &str) -> Option<f64> {
    match text.split_at_checked(2) {
        Some((hours, minutes)) if text.len() == 4 && !text.contains(':') => {
            seconds(&format!("{hours}:{minutes}"))
        }
        _ => seconds(text),
    }
}

/// The schema allows 24:00:00, and a leap second is the 60th.
fn seconds(clock: &str) -> Option<f64> {
    let parts = clock.split(':').zip([(3600.0, 25.0), (60.0, 60.0), (1.0, 61.0)]);
    let part_s = |(part, (unit_s, limit)): (&str, (f64, f64))| {
        let value: f64 = part.replace(',', ".").parse().ok()?;
        (0.0..limit).contains(&value).then_some(value * unit_s)
    };
    parts.map(part_s).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_moment_reads_alike_in_every_form() {
        for text in [
            "2026-05-01T03:00:00Z",
            "2026-05-01T03:00:00",
            "2026-05-01T12:00:00.000+09:00",
            "2026-05-01T08:30:00+0530",
            "2026-04-30T24:00:00-03",
            " 2026:05:01 03:00:00 ",
            "2026-05-01 03:00:00 UTC",
        ] {
            assert_eq!(unix_s(text), Some(1_777_604_400.0), "{text}");
        }
        assert_eq!(unix_s("2026:05:01").map(date).unwrap(), "2026-05-01");
        assert_eq!(["0000:00:00 00:00:00", "2026-05-01T03:61:00", "noon"].map(unix_s), [None; 3]);
    }
}
