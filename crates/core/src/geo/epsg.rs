//! What we use of IOGP's EPSG Geodetic Parameter Dataset, as `datasets/geodesy_tables.py` writes it.
//!
//! A row's cells are apart by tabs. An area is its west, south, east and north, in degrees.
//!
//! | Kind | Key | Other cells |
//! |---|---|---|
//! | `system` | Code | Its datum, its area, 3 if it has ellipsoidal heights or else 2, and its PROJ string |
//! | `compound` | Code | Its horizontal and its vertical system |
//! | `vertical`, `unit` | Code | Metres in the unit, negative for a depth |
//! | `datum` | Name, in lower-case letters and digits | Its code |
//! | `shift` | Datum | An area, the accuracy in metres, and PROJ's `towgs84`. The most accurate come first |

use std::sync::LazyLock;

use super::{LonLat, Region};

static TABLE: LazyLock<String> = LazyLock::new(|| {
    let packed =
        flate2::read::GzDecoder::new(&include_bytes!("../../../../datasets/geodesy/epsg.tsv.gz")[..]);
    std::io::read_to_string(packed).expect("the table is compiled in")
});

/// The other cells of each row of a kind that has this key.
pub fn rows<const N: usize>(kind: &str, key: impl std::fmt::Display) -> Vec<[&'static str; N]> {
    let start = format!("\n{kind}\t{key}\t");
    let cells = |rest: &'static str| rest.lines().next()?.split('\t').collect::<Vec<_>>().try_into().ok();
    TABLE.split(&start).skip(1).filter_map(cells).collect()
}

/// The only other cell of a row.
pub fn value<T: std::str::FromStr>(kind: &str, key: impl std::fmt::Display) -> Option<T> {
    rows::<1>(kind, key).first()?[0].parse().ok()
}

pub fn area(cell: &str) -> Option<Region> {
    let edges: Vec<f64> = cell.split(',').filter_map(|edge| edge.parse().ok()).collect();
    let [west, south, east, north] = edges.try_into().ok()?;
    let east = if east < west { east + 360.0 } else { east };
    Some(Region { least: LonLat::new(west, south), most: LonLat::new(east, north) })
}

/// The code of a datum, by its name in the registry or in Esri's files.
pub fn datum_named(name: &str) -> Option<u32> {
    let name = name.to_ascii_lowercase();
    let letters = name.strip_prefix("d_").unwrap_or(&name).chars().filter(char::is_ascii_alphanumeric);
    value("datum", letters.collect::<String>())
}
