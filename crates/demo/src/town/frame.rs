//! The town's own coordinates: `u` runs along the sample street and on past its ends, and `v` to its left. They
//! bend with the street, and gently away from it, so that a square grid in them is not one on the ground.

use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Chart, LonLat, Vec2};
use eigendrive_street::Header;

/// The road's middle is this far left of the sample's camera.
const MIDDLE_M: f32 = -1.75;
/// Past an end, the street's direction gives way to the town's over about this distance.
const STRAIGHTENING_M: f32 = 70.0;

/// Converts the town's coordinates to longitude and latitude.
pub struct TownFrame {
    /// At the level of the street's road.
    pub chart: Chart,
    pub street_m: f32,
    /// The road's middle at each metre.
    line: Vec<Vec2>,
    along: Vec2,
}

impl TownFrame {
    pub fn new(header: &Header) -> Self {
        let on_road = |metre: usize| {
            header.path.frame(metre as f64).point(MIDDLE_M, -header.path.camera_height_at(metre as f64))
        };
        let place = |metre| header.frame_of_reference.geodetic(on_road(metre));
        let chart = Chart::new(place(0));
        let last = header.length_m() as usize;
        let line: Vec<_> = (0..=last).map(|metre| chart.xy(place(metre).lon_lat())).collect();
        Self { chart, street_m: last as f32, along: line[last].normalize(), line }
    }

    pub fn place(&self, u: f32, v: f32) -> LonLat {
        let inside_m = u.clamp(0.0, self.street_m);
        let left = -right_of(self.along);
        let at = (inside_m as usize).min(self.line.len() - 2);
        let past_m = u - inside_m;
        let own = self.line[at + 1] - self.line[at];
        let veer = (own - self.along)
            * (STRAIGHTENING_M * (1.0 - (-past_m.abs() / STRAIGHTENING_M).exp())).copysign(past_m);
        let spine = self.line[at] + own * (inside_m - at as f32) + self.along * past_m + veer;
        let sway =
            self.along * 38.0 * (1.0 - (v / 170.0).cos()) + left * 30.0 * (1.0 - (past_m / 190.0).cos());
        self.chart.lon_lat(spine + left * v + sway)
    }

    /// Near enough to the inverse of [`Self::place`] for shaping hills.
    pub fn approximate_uv(&self, place: LonLat) -> Vec2 {
        let point = self.chart.xy(place);
        Vec2::new(point.dot(&self.along), -point.dot(&right_of(self.along)))
    }
}
