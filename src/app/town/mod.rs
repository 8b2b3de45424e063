//! The demo's town, made up around the sample street and written in the formats that real data comes in: an
//! OpenStreetMap file, and elevation grids of an island and of a whole planet. None of it is a real place.

mod land;
mod map;
mod plan;

use self::plan::Plan;
use crate::street::Street;

/// Names and contents of the files, all in longitude and latitude.
pub fn around(street: &Street) -> [(&'static str, String); 3] {
    let plan = Plan::new(street.header());
    [("town.osm", map::osm(&plan)), ("island.asc", land::island(&plan)), ("planet.asc", land::planet(&plan))]
}
