//! A place as an experiment's file gives it.

use eigendrive_core::geo::LonLat;
use serde::{Deserialize, Serialize};

/// Latitude and longitude.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(try_from = "[f64; 2]")]
pub struct Place([f64; 2]);

impl TryFrom<[f64; 2]> for Place {
    type Error = &'static str;

    fn try_from([lat, lon]: [f64; 2]) -> Result<Self, Self::Error> {
        (lat.abs() <= 90.0 && (-180.0..=360.0).contains(&lon))
            .then_some(Self([lat, lon]))
            .ok_or("a place is [latitude, longitude] in degrees")
    }
}

impl Place {
    pub fn lon_lat(self) -> LonLat {
        LonLat::new(self.0[1], self.0[0])
    }
}
