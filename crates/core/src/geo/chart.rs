//! A flat map of a neighbourhood, and boxes of longitude and latitude.

use nalgebra::Vector2;

use super::wgs84::radii_m;
use super::{Geodetic, LonLat, Vec2, Vec3};

/// Metres east and north of one place, by scaling degrees. Within 100 m it agrees with a
/// [`LocalFrame`](super::LocalFrame) to 2 mm, and it needs no trigonometry.
#[derive(Clone, Copy, Debug)]
pub struct Chart {
    /// The place that is (0, 0, 0) on the chart.
    pub origin: Geodetic,
    /// The length of a degree of longitude, and of latitude, at the origin.
    pub metres_per_deg: Vector2<f64>,
}

impl Chart {
    /// A chart whose scale is true at `origin`.
    pub fn new(origin: Geodetic) -> Self {
        let (sin_lat, cos_lat) = origin.lat_deg.to_radians().sin_cos();
        let [prime_m, meridian_m] = radii_m(sin_lat);
        let per_rad = Vector2::new(prime_m * cos_lat.max(1e-6), meridian_m);
        Self { origin, metres_per_deg: per_rad * 1f64.to_radians() }
    }

    /// With its origin at sea level.
    pub fn at(place: LonLat) -> Self {
        Self::new(Geodetic::above(place, 0.0))
    }

    /// Metres east and north of the origin, the short way round the globe.
    pub fn xy(&self, place: LonLat) -> Vec2 {
        let apart = place - self.origin.lon_lat();
        LonLat::new(wrapped_deg(apart.x), apart.y).component_mul(&self.metres_per_deg).cast()
    }

    /// Metres east of, north of and above the origin.
    pub fn xyz(&self, place: Geodetic) -> Vec3 {
        self.xy(place.lon_lat()).push((place.alt_m - self.origin.alt_m) as f32)
    }

    /// The inverse of [`Self::xy`].
    pub fn lon_lat(&self, point: Vec2) -> LonLat {
        self.origin.lon_lat() + point.cast().component_div(&self.metres_per_deg)
    }

    /// The inverse of [`Self::xyz`].
    pub fn geodetic(&self, point: Vec3) -> Geodetic {
        Geodetic::above(self.lon_lat(point.xy()), self.origin.alt_m + f64::from(point.z))
    }
}

/// The same longitude, from −180 to 180.
pub fn wrapped_deg(lon_deg: f64) -> f64 {
    if lon_deg.abs() <= 180.0 { lon_deg } else { (lon_deg + 180.0).rem_euclid(360.0) - 180.0 }
}

/// A box that may run past 180° east or west.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Region {
    /// The south-west corner.
    pub least: LonLat,
    /// The north-east corner.
    pub most: LonLat,
}

impl Region {
    /// The box around places that span less than half the globe. `None` if there are none.
    pub fn around(places: impl IntoIterator<Item = LonLat>) -> Option<Self> {
        let mut places = places.into_iter();
        let first = places.next()?;
        Some(places.fold(Self { least: first, most: first }, |region, place| {
            let near = LonLat::new(first.x + wrapped_deg(place.x - first.x), place.y);
            region.with(Self { least: near, most: near })
        }))
    }

    /// The box around both boxes.
    pub fn with(self, other: Self) -> Self {
        Self { least: self.least.inf(&other.least), most: self.most.sup(&other.most) }
    }

    /// The point halfway between the corners.
    pub fn centre(&self) -> LonLat {
        (self.least + self.most) / 2.0
    }

    /// The width and the height, at the centre's scale.
    pub fn size_m(&self) -> Vector2<f64> {
        (self.most - self.least).component_mul(&Chart::at(self.centre()).metres_per_deg)
    }

    /// The box with a margin added on every side.
    pub fn widened(self, margin_m: f64) -> Self {
        let margin = Chart::at(self.centre()).metres_per_deg.map(|metres| (margin_m / metres).min(180.0));
        Self { least: self.least - margin, most: self.most + margin }
    }

    /// Whether two boxes overlap or touch, even across the date line.
    pub fn intersects(&self, other: &Self) -> bool {
        let apart = self.centre() - other.centre();
        let reach = (self.most - self.least + other.most - other.least) / 2.0;
        apart.y.abs() <= reach.y && wrapped_deg(apart.x).abs() <= reach.x
    }

    /// Whether a place is inside the box or on its edge.
    pub fn contains(&self, place: LonLat) -> bool {
        self.intersects(&Self { least: place, most: place })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::LocalFrame;

    #[test]
    fn a_chart_agrees_with_the_tangent_frame_even_across_the_date_line() {
        let origin = Geodetic::new(-48.0, 179.9996, 20.0);
        let place = Geodetic::new(-47.9994, -179.9995, 26.0);
        let exact = LocalFrame::new(origin).position(place);
        assert!((Chart::new(origin).xyz(place).cast() - exact).norm() < 0.003, "{exact}");
        let region = Region::around([origin.lon_lat(), place.lon_lat()]).unwrap();
        assert!(region.size_m().x < 70.0 && region.contains(LonLat::new(-179.9999, -47.9999)));
    }
}
