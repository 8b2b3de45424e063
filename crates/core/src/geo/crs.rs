//! Coordinate reference systems, by the names that files give them. proj4rs does the mathematics.

use std::sync::Arc;

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::datum::{Datum, WGS84};
use super::vertical::Vertical;
use super::{LonLat, Region, epsg, wkt};

/// A coordinate reference system. The easting or longitude always comes first, whatever a file's order.
#[derive(Clone)]
pub struct Crs {
    /// What [`Self::named`] takes to make this again, without its heights.
    pub name: String,
    /// `None` if it says nothing of heights.
    pub vertical: Option<Vertical>,
    /// What it is meant for, if the registry says.
    area: Option<Region>,
    /// `None` for WGS 84.
    projection: Option<Arc<Projection>>,
}

/// The way to WGS 84: from `own` to `degrees`, and on by the datum's shift.
struct Projection {
    own: Proj,
    /// What proj4rs takes for one of its units: radians for an angle, and otherwise 1.
    unit: f64,
    degrees: Proj,
    datum: Datum,
}

/// The WKT parser recurses for each bracket. A compound system has under a hundred.
const MOST_BRACKETS: usize = 400;
/// Our own parameters of a PROJ string: a datum's EPSG code, and the old French unit of angle.
const DATUM: &str = " +epsg_datum=";
const IN_GRADS: &str = " +in_grads";
/// Degrees of no datum, to which proj4rs applies no shift.
const UNSHIFTED: &str = "+proj=longlat +ellps=WGS84";
/// Systems are used somewhat past their areas.
const AREA_MARGIN_M: f64 = 300_000.0;

impl Crs {
    /// Longitude and latitude in degrees, as GPS gives them.
    pub fn wgs84() -> Self {
        Self { name: "EPSG:4326".into(), vertical: None, area: None, projection: None }
    }

    /// Takes `EPSG:N`, `EPSG:N+M`, OGC's URNs and URLs, WKT and PROJ strings.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim();
        let upper = name.to_ascii_uppercase();
        if name.matches(['[', '(']).count() > MOST_BRACKETS {
            None
        } else if name.starts_with('+') {
            let name = name.replace("+datum=NAD27", &format!("+ellps=clrk66{DATUM}6267"));
            let datum = name.split_once(DATUM).and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
            Self::of(&name, datum)
        } else if name.ends_with(']') {
            let crs = Self::of_wkt(name, &upper)?;
            Some(Self { vertical: wkt::vertical(&upper).or(crs.vertical), ..crs })
        } else if upper.contains("CRS84") {
            Some(Self {
                vertical: upper.contains("CRS84H").then_some(Vertical::ELLIPSOIDAL),
                ..Self::wgs84()
            })
        } else if let Some((_, zone)) = upper.split_once("ETRS89_UTM") {
            Self::epsg(25_800 + zone.get(..2)?.parse::<u32>().ok()?)
        } else if let Some((_, zone)) = upper.split_once("DE_DHDN_3GK") {
            Self::epsg(31_464 + zone.get(..1)?.parse::<u32>().ok()?)
        } else {
            // A version may stand before the code, and a vertical system after it.
            let rest = upper.split_once("EPSG").map_or(&upper[..], |(_, rest)| rest);
            let words = rest.split([':', '/', '#', ',', '+', ' ', '&']);
            let mut codes = words.filter_map(|word| word.parse().ok()).filter(|&code| code >= 1024);
            let crs = Self::epsg(codes.next()?)?;
            Some(Self { vertical: codes.find_map(Vertical::epsg).or(crs.vertical), ..crs })
        }
    }

    /// The system with this EPSG code. `None` if it is unknown or cannot be converted.
    pub fn epsg(code: u32) -> Option<Self> {
        match code {
            4326 => return Some(Self::wgs84()),
            4979 => return Some(Self { vertical: Some(Vertical::ELLIPSOIDAL), ..Self::wgs84() }),
            // Web Mercator's codes from before it was registered.
            900_913 | 102_100 | 102_113 => return Self::epsg(3857),
            // Two that PROJ cannot write out, and those with the same parameters.
            3752 => return Self::epsg(3994),
            22_700 => return Self::epsg(22_770),
            _ => {}
        }
        if let Some([horizontal, vertical]) = epsg::rows("compound", code).first() {
            let vertical = Vertical::epsg(vertical.parse().ok()?);
            return Some(Self { vertical, ..Self::epsg(horizontal.parse().ok()?)? });
        }
        let [datum, area, dimensions, definition] = *epsg::rows("system", code).first()?;
        Some(Self {
            name: format!("EPSG:{code}"),
            vertical: (dimensions == "3").then_some(Vertical::ELLIPSOIDAL),
            area: epsg::area(area).map(|area| area.widened(AREA_MARGIN_M)),
            ..Self::of(definition, datum.parse().ok())?
        })
    }

    /// The parameters of a PROJ string that give it the datum of a geographic system, by that system's code.
    pub fn datum_parameters(geographic: u32) -> Option<String> {
        let [datum, _, _, definition] = *epsg::rows("system", geographic).first()?;
        Some(format!("{}{DATUM}{datum}", definition.strip_prefix("+proj=longlat ")?))
    }

    fn of_wkt(text: &str, upper: &str) -> Option<Self> {
        let range = wkt::horizontal(upper)?;
        let upper = &upper[range.clone()];
        wkt::own_code(upper).and_then(Self::epsg).or_else(|| {
            let definition = proj4wkt::wkt_to_projstring(&text[range]).ok()?;
            let datum = wkt::datum_name(upper).and_then(epsg::datum_named);
            // proj4wkt gives every datum on GRS 80 a shift of nothing.
            Self::named(&match datum.filter(|_| !upper.contains("TOWGS84")) {
                Some(datum) => format!("{}{DATUM}{datum}", definition.replace(" +towgs84=0,0,0,0,0,0,0", "")),
                None => definition,
            })
        })
    }

    /// By a PROJ string. A shift of its own goes before those of `datum`.
    fn of(definition: &str, datum: Option<u32>) -> Option<Self> {
        let own = Proj::from_proj_string(definition).ok()?;
        let usable = !own.is_geocent() && (own.is_latlong() || own.has_inverse() && own.has_forward());
        let has_shift = ["+towgs84=", "+datum=", "+nadgrids="].iter().any(|key| definition.contains(key));
        let degrees = Proj::from_proj_string(if has_shift { WGS84 } else { UNSHIFTED }).ok()?;
        let datum = if has_shift { Datum::NONE } else { Datum::new(datum, own.ellipse_parameters()) };
        let unit_deg: f64 = if definition.contains(IN_GRADS) { 0.9 } else { 1.0 };
        let unit = if own.is_latlong() { unit_deg.to_radians() } else { 1.0 };
        let has_heights = definition.contains("+vunits=") || definition.contains("+vto_meter=");
        usable.then(|| Self {
            name: definition.to_owned(),
            vertical: has_heights.then(|| Vertical::above_sea(own.vto_meter())),
            area: None,
            projection: Some(Arc::new(Projection { own, unit, degrees, datum })),
        })
    }

    /// The same horizontal system, with no vertical one.
    pub fn without_heights(self) -> Self {
        Self { vertical: None, ..self }
    }

    /// Whether its coordinates are angles, and not lengths on a projection.
    pub fn is_geographic(&self) -> bool {
        self.projection.as_ref().is_none_or(|projection| projection.own.is_latlong())
    }

    /// Whether GML, which follows the registry, writes the northing or latitude first. Of the projected
    /// systems, only Japan's are always written that way in practice.
    pub fn is_north_first(&self) -> bool {
        let code = self.name.strip_prefix("EPSG:").and_then(|code| code.parse().ok());
        self.is_geographic() || matches!(code, Some(2443..=2461 | 6669..=6687u32))
    }

    /// The unit of a projected system.
    pub fn unit_m(&self) -> f64 {
        let projected = self.projection.as_ref().filter(|_| !self.is_geographic());
        projected.map_or(1.0, |projection| projection.own.to_meter())
    }

    /// Whether the system is meant for a place, as far as is known.
    pub fn area_contains(&self, place: LonLat) -> bool {
        self.area.is_none_or(|area| area.contains(place))
    }

    /// How well its datum is tied to WGS 84 at a place. `None` if not at all.
    pub fn accuracy_m(&self, place: LonLat) -> Option<f64> {
        self.projection.as_ref().map_or(Some(0.0), |projection| projection.datum.accuracy_m(place))
    }

    /// `None` for coordinates that are nowhere on Earth in this system.
    pub fn lon_lat(&self, [x, y]: [f64; 2]) -> Option<LonLat> {
        let on_earth = |place: &LonLat| place.x.abs() <= 361.0 && place.y.abs() <= 90.0;
        let Some(Projection { own, unit, degrees, datum }) = self.projection.as_deref() else {
            return Some(LonLat::new(x, y)).filter(on_earth);
        };
        let (lon, lat) = transform_xy(own, degrees, x * unit, y * unit).ok()?;
        datum.to_wgs84(Some(LonLat::new(lon, lat).map(f64::to_degrees)).filter(on_earth)?)
    }

    /// The inverse of [`Self::lon_lat`]. `None` for a place that the system cannot express.
    pub fn coordinates(&self, place: LonLat) -> Option<[f64; 2]> {
        let Some(Projection { own, unit, degrees, datum }) = self.projection.as_deref() else {
            return Some(place.into());
        };
        let place = datum.to_own(place)?;
        let (x, y) = transform_xy(degrees, own, place.x.to_radians(), place.y.to_radians()).ok()?;
        Some([x / unit, y / unit])
    }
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
    fn esris_system_of_three_dimensions_has_ellipsoidal_heights_in_its_linear_unit() {
        let text = r#"GEOGCS["WGS_1984_3D",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],
            PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433],LINUNIT["Foot",0.3048]]"#;
        let vertical = Crs::named(text).unwrap().vertical.unwrap();
        assert!(vertical.is_ellipsoidal && vertical.unit_m == 0.3048);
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
