//! Coordinate reference systems, by the names that files give them. proj4rs does the mathematics.

use std::sync::Arc;

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::LonLat;

/// Coordinates are always easting or longitude first; a reader puts its format's into that order.
#[derive(Clone)]
pub struct Crs {
    /// What [`Self::named`] takes to make this again.
    pub name: String,
    /// This system and WGS 84, unless they are the same.
    projections: Option<Arc<[Proj; 2]>>,
}

/// The WKT parser recurses for each bracket. A compound system has under a hundred.
const MOST_BRACKETS: usize = 400;
const WGS84: &str = "+proj=longlat +datum=WGS84";

impl Crs {
    pub fn wgs84() -> Self {
        Self { name: "EPSG:4326".into(), projections: None }
    }

    /// Takes `EPSG:N`, OGC's URNs and URLs, WKT and PROJ strings.
    pub fn named(name: &str) -> Option<Self> {
        let (name, upper) = (name.trim(), name.trim().to_ascii_uppercase());
        if name.matches(['[', '(']).count() > MOST_BRACKETS {
            None
        } else if name.starts_with('+') {
            Self::of(name.to_owned(), Proj::from_proj_string(name).ok()?)
        } else if name.ends_with(']') {
            let code = own_code(&upper).and_then(Self::epsg);
            code.or_else(|| Self::named(&proj4wkt::wkt_to_projstring(name).ok()?))
        } else if upper.contains("CRS84") {
            Some(Self::wgs84())
        } else if let Some((_, zone)) = upper.split_once("ETRS89_UTM") {
            Self::epsg(25_800 + zone.get(..2)?.parse::<u32>().ok()?)
        } else {
            // A version may stand before the code, and a vertical system after it.
            let rest = upper.split_once("EPSG").map_or(&upper[..], |(_, rest)| rest);
            let words = rest.split([':', '/', '#', ',', '+', ' ', '&']);
            Self::epsg(words.filter_map(|word| word.parse().ok()).find(|&code| code >= 1024)?)
        }
    }

    pub fn epsg(code: u32) -> Option<Self> {
        match code {
            4326 | 4979 => Some(Self::wgs84()),
            // Japan's plane systems with heights, which the table lacks.
            10_162..=10_174 => Self::epsg(code - 10_162 + 6669),
            _ => Self::of(format!("EPSG:{code}"), Proj::from_epsg_code(code.try_into().ok()?).ok()?),
        }
    }

    fn of(name: String, own: Proj) -> Option<Self> {
        let usable = !own.is_geocent() && (own.is_latlong() || own.has_inverse() && own.has_forward());
        let wgs84 = Proj::from_proj_string(WGS84).ok().filter(|_| usable)?;
        Some(Self { name, projections: Some(Arc::new([own, wgs84])) })
    }

    pub fn is_geographic(&self) -> bool {
        self.projections.as_ref().is_none_or(|pair| pair[0].is_latlong())
    }

    /// Whether GML, which follows the registry, writes the northing or latitude first. Of the projected
    /// systems, only Japan's are written that way in practice.
    pub fn is_north_first(&self) -> bool {
        let code = self.name.strip_prefix("EPSG:").and_then(|code| code.parse().ok());
        self.is_geographic() || matches!(code, Some(2443..=2461 | 6669..=6687u32))
    }

    /// The unit of a projected system, which a city model's heights share.
    pub fn unit_m(&self) -> f64 {
        self.projections.as_ref().filter(|_| !self.is_geographic()).map_or(1.0, |pair| pair[0].to_meter())
    }

    /// `None` for coordinates that are nowhere on Earth in this system.
    pub fn lon_lat(&self, [x, y]: [f64; 2]) -> Option<LonLat> {
        let place = match &self.projections {
            None => LonLat::new(x, y),
            Some(pair) => {
                let unit = if self.is_geographic() { 1f64.to_radians() } else { 1.0 };
                let (lon, lat) = transform_xy(&pair[0], &pair[1], x * unit, y * unit).ok()?;
                LonLat::new(lon.to_degrees(), lat.to_degrees())
            }
        };
        (place.x.abs() <= 361.0 && place.y.abs() <= 90.0).then_some(place)
    }

    pub fn coordinates(&self, place: LonLat) -> Option<[f64; 2]> {
        let Some(pair) = &self.projections else { return Some(place.into()) };
        let (x, y) = transform_xy(&pair[1], &pair[0], place.x.to_radians(), place.y.to_radians()).ok()?;
        Some([x, y].map(|value| if self.is_geographic() { value.to_degrees() } else { value }))
    }
}

/// The EPSG code of a whole WKT definition: its last item. Earlier ones belong to its parts.
fn own_code(wkt: &str) -> Option<u32> {
    let (_, last) = wkt.rsplit_once("\"EPSG\",")?;
    (last.matches(']').count() == 2).then(|| last.trim_matches(|c: char| !c.is_ascii_digit()).parse().ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The British figures are the EPSG guidance note's example, moved to WGS 84 by about 100 m.
    #[test]
    fn projected_coordinates_land_where_published_and_return() {
        let utm = Crs::named("urn:ogc:def:crs:EPSG:6.12:32631").unwrap();
        assert!((utm.lon_lat([500_000.0, 4_982_950.4]).unwrap() - LonLat::new(3.0, 45.0)).norm() < 1e-6);
        let british = Crs::named("https://www.opengis.net/def/crs/EPSG/0/27700").unwrap();
        let place = british.lon_lat([577_274.99, 69_740.50]).unwrap();
        let apart = place - LonLat::new(0.5, 50.5);
        assert!((-0.002..-0.001).contains(&apart.x) && (0.0004..0.0008).contains(&apart.y), "{place}");
        assert!((british.coordinates(place).unwrap()[0] - 577_274.99).abs() < 0.02);
    }

    #[test]
    fn names_in_every_style_are_understood_or_refused() {
        let name = |text| Crs::named(text).map(|crs| crs.name);
        for text in
            ["epsg:25832", "urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::5783", "urn:adv:crs:ETRS89_UTM32*DE"]
        {
            assert_eq!(name(text).unwrap(), "EPSG:25832");
        }
        assert_eq!([name("EPSG:1"), name("EPSG:99999"), name("local"), name("")], [None, None, None, None]);
    }
}
