//! The header of a list of points: which columns hold the easting, the northing and the height.

use eigendrive_core::geo::vertical::named_unit_m;

use super::lines::value_or_void;

const LONGITUDES: [&str; 6] = ["lon", "long", "lng", "longitude", "longitud", "経度"];
const LATITUDES: [&str; 4] = ["lat", "latitude", "latitud", "緯度"];
const EASTINGS: [&str; 7] = ["x", "e", "east", "easting", "eastings", "rechtswert", "ost"];
const NORTHINGS: [&str; 7] = ["y", "n", "north", "northing", "northings", "hochwert", "nord"];
const HEIGHTS: [&str; 12] =
    ["z", "h", "height", "alt", "altitude", "el", "ele", "elev", "elevation", "höhe", "hoehe", "標高"];
/// A table with one of these is a track, or a list of cameras or places, and no elevation model.
const OTHER_TABLES: [&str; 7] = ["name", "time", "timestamp", "frame", "heading", "speed", "yaw"];
const MAX_COLUMNS: usize = 12;

/// What a header says.
pub struct Columns {
    pub count: usize,
    separator: char,
    /// Of the easting, the northing and the height.
    pub order: [usize; 3],
    /// Whether it is `y x z`. Surveyors in much of Europe call the easting y, and write it first.
    pub is_surveyors: bool,
    /// Whether it speaks of latitude and longitude.
    pub in_degrees: bool,
    /// The heights', as in `elevation (ft)`.
    pub unit: Option<String>,
}

impl Columns {
    /// The easting, northing and height in a row whose other cells may hold anything.
    pub fn point(&self, line: &str) -> Option<[f64; 3]> {
        let cells: Vec<_> = line.split(self.separator).take(self.count + 1).collect();
        let [east, north, up] = self.order.map(|column| value_or_void(cells.get(column)?.trim()));
        (cells.len() == self.count).then_some([east?, north?, up?])
    }

    /// For rows of three numbers under a header with more words, such as `x y z in metres`.
    pub fn narrow(&mut self) {
        self.count = 3;
        self.order = self.order.map(|column| self.order.iter().filter(|&&other| other < column).count());
    }

    /// `None` for any other line.
    pub fn named(line: &str) -> Option<Self> {
        let line =
            line.get(..line.floor_char_boundary(1000))?.trim_start_matches(['#', '/', ' ']).to_lowercase();
        // A unit in brackets belongs to the name before it.
        let line = line.replace(" (", "(").replace(" [", "[");
        let separator =
            [';', '\t', '|', ','].into_iter().find(|&separator| line.contains(separator)).unwrap_or(' ');
        let cells: Vec<Vec<&str>> = line
            .split(separator)
            .filter(|cell| !cell.trim().is_empty())
            .map(|cell| cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect())
            .collect();
        let find =
            |names: &[&str]| cells.iter().position(|cell| cell.iter().any(|word| names.contains(word)));
        let degrees = find(&LONGITUDES).zip(find(&LATITUDES));
        let (east, north) = degrees.or(find(&EASTINGS).zip(find(&NORTHINGS)))?;
        let only_other = || (0..3).find(|&column| cells.len() == 3 && column != east && column != north);
        let up = only_other().or(find(&HEIGHTS))?;
        let is_table = east != north && up != east && up != north && cells.len() <= MAX_COLUMNS;
        (is_table && find(&OTHER_TABLES).is_none()).then(|| Self {
            count: cells.len(),
            separator,
            order: [east, north, up],
            is_surveyors: cells == [["y"], ["x"], ["z"]],
            in_degrees: degrees.is_some(),
            unit: Some(cells[up].join(" ")).filter(|name| named_unit_m(name).is_some()),
        })
    }
}
