//! The demo's town, made up around the sample street and written in the formats that real data comes in: an
//! OpenStreetMap file, elevation grids of an island and of a whole planet, and models with a list of their places.
//! None of it is a real place.

mod frame;
mod land;
mod map;
mod props;

use eigendrive_street::Street;

use self::frame::TownFrame;
use self::props::Props;

/// In the coordinates of the [`TownFrame`].
type Point = [f32; 2];

/// Names and contents of the files, all in longitude and latitude.
pub fn around(street: &Street) -> Vec<(String, Vec<u8>)> {
    let frame = TownFrame::new(street.header());
    let mut props = Props::new(&frame);
    props.in_street();
    let texts = [
        ("town.osm", map::osm(&frame, &mut props)),
        ("island.asc", land::island(&frame)),
        ("planet.asc", land::planet(&frame)),
    ];
    texts.into_iter().map(|(name, text)| (name.into(), text.into())).chain(props.into_files()).collect()
}
