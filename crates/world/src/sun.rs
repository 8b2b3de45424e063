//! Where the sun stands: as it is given, or by a place and a time.
//!
//! The declination and the equation of time are the leading terms of their Fourier series, good to about a degree.

use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

use eigendrive_core::geo::{Geodetic, Vec3, Vec3d};
use serde::{Deserialize, Serialize};
use time::Date;
use time::format_description::well_known::Iso8601;

/// The day of the year that a time without a date is on: the equinox in March.
const EQUINOX: u16 = 80;
const NAMED_TIMES: [(&str, &str); 5] =
    [("dawn", "06:15"), ("day", "14:00"), ("noon", "12:00"), ("dusk", "18:15"), ("night", "00:00")];

/// A choice of the sun's place that replaces a scene's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sun {
    /// Degrees clockwise from north, and above the horizon.
    At([f64; 2]),
    /// Wherever it stands at that time, for the place of the eye.
    Time(TimeOfDay),
}

/// A time by the sun at the place itself, where 12:00 is noon, or else in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct TimeOfDay {
    date: Option<Date>,
    minutes: u16,
    is_utc: bool,
}

impl Sun {
    /// Towards the sun from a place, in east, north and up.
    pub fn direction(self, place: Geodetic) -> Vec3 {
        match self {
            Self::At([azimuth_deg, elevation_deg]) => {
                let (east, north) = azimuth_deg.to_radians().sin_cos();
                let (up, level) = elevation_deg.to_radians().sin_cos();
                Vec3d::new(east * level, north * level, up).cast()
            }
            Self::Time(time) => time.sun_from(place).cast(),
        }
    }
}

impl TimeOfDay {
    fn sun_from(self, place: Geodetic) -> Vec3d {
        let season = TAU * (f64::from(self.date.map_or(EQUINOX, Date::ordinal)) - 81.0) / 365.0;
        let declination_deg = 0.4 + 23.26 * season.sin() - 0.46 * season.cos() + 0.38 * (2.0 * season).cos();
        let equation_min = 9.87 * (2.0 * season).sin() - 7.53 * season.cos() - 1.5 * season.sin();
        let solar_min =
            f64::from(self.minutes) + if self.is_utc { 4.0 * place.lon_deg + equation_min } else { 0.0 };
        let (sin_hour, cos_hour) = (solar_min / 4.0 - 180.0).to_radians().sin_cos();
        let (sin_lat, cos_lat) = place.lat_deg.to_radians().sin_cos();
        let (sin, cos) = declination_deg.to_radians().sin_cos();
        Vec3d::new(
            -cos * sin_hour,
            sin * cos_lat - cos * cos_hour * sin_lat,
            sin * sin_lat + cos * cos_hour * cos_lat,
        )
    }

    fn parse(text: &str) -> Option<Self> {
        let text = NAMED_TIMES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text))
            .map_or(text, |named| named.1);
        let (date, clock) = match text.split_once(['T', ' ']) {
            Some((date, clock)) => (Some(Date::parse(date, &Iso8601::DATE).ok()?), clock),
            None => (None, text),
        };
        let mut parts = clock.trim_end_matches('Z').split(':').map(|part| part.parse::<u16>().ok());
        let hours = parts.next()?.filter(|&hours| hours < 24)?;
        let minutes = parts.next()?.filter(|&minutes| minutes < 60)?;
        // Seconds move the sun too little to matter.
        parts.all(|seconds| seconds.is_some()).then_some(Self {
            date,
            minutes: 60 * hours + minutes,
            is_utc: clock.ends_with('Z'),
        })
    }
}

impl FromStr for TimeOfDay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text.trim()).ok_or_else(|| {
            format!("{text:?} is no time of day; give dawn, day, noon, dusk, night, 18:30, 2026-06-21T18:30, or in UTC 2026-06-21T16:30Z")
        })
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, output: &mut fmt::Formatter) -> fmt::Result {
        let date = self.date.map(|date| format!("{date}T")).unwrap_or_default();
        write!(
            output,
            "{date}{:02}:{:02}{}",
            self.minutes / 60,
            self.minutes % 60,
            if self.is_utc { "Z" } else { "" }
        )
    }
}

impl TryFrom<String> for TimeOfDay {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<TimeOfDay> for String {
    fn from(time: TimeOfDay) -> Self {
        time.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sun_stands_where_an_almanac_has_it() {
        // The first is the worked example of NREL's Solar Position Algorithm. The others follow from the Earth's tilt.
        for (time, [lat_deg, lon_deg], angles_deg) in [
            ("2003-10-17T19:30:30Z", [39.742, -105.179], [194.34, 39.89]),
            ("2026-06-21 12:00", [50.0, 100.0], [180.0, 63.44]),
            ("2026-12-21T12:00", [-60.0, 0.0], [0.0, 53.44]),
            ("18:00", [43.7, 7.4], [270.0, 0.0]),
        ] {
            let place = Geodetic::new(lat_deg, lon_deg, 0.0);
            let found = Sun::Time(time.parse().unwrap()).direction(place);
            let off_deg = found.angle(&Sun::At(angles_deg).direction(place)).to_degrees();
            assert!(off_deg < 1.0, "{time}: {off_deg}");
        }
    }

    #[test]
    fn a_time_is_written_as_it_is_read_and_nonsense_is_refused() {
        for text in ["07:05", "2026-06-21T18:30", "2026-06-21T16:30Z"] {
            assert_eq!(text.parse::<TimeOfDay>().unwrap().to_string(), text);
        }
        assert_eq!("Night".parse::<TimeOfDay>(), "0:00".parse());
        for text in ["", "25:00", "12", "12:60", "2026-02-30T12:00", "12:00+02:00", "teatime"] {
            assert!(text.parse::<TimeOfDay>().is_err(), "{text}");
        }
    }
}
