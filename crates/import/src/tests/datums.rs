//! National coordinate systems, against PROJ.

use eigendrive_core::geo::{Chart, Crs, LonLat};

use super::cases;

/// Each system by its code, and as Esri writes it in a `.prj`, with no code and no shift.
#[test]
fn national_datums_land_within_a_metre_of_proj() {
    let mut misses = Vec::new();
    for line in std::fs::read_to_string(cases().join("systems.txt")).unwrap().lines() {
        let cells: Vec<_> = line.splitn(6, ' ').collect();
        let [x, y, lon, lat] = [1, 2, 3, 4].map(|at| cells[at].parse::<f64>().unwrap());
        for name in [cells[0], cells[5]] {
            let off_m = Crs::named(name).and_then(|crs| Crs::named(&crs.name)).and_then(|crs| {
                let there = crs.lon_lat([x, y])?;
                let back = crs.lon_lat(crs.coordinates(there)?)?;
                Some([there, back].map(|place| Chart::at(LonLat::new(lon, lat)).xy(place).norm()))
            });
            if !off_m.is_some_and(|[there_m, back_m]| there_m < 1.0 && back_m < 1.0) {
                misses.push(format!("{} {name:.50}: {off_m:?}", cells[0]));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}
