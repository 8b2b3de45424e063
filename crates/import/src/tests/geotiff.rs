//! GeoTIFF: units, voids and coordinate systems.

use eigendrive_core::geo::{Chart, LonLat};

use super::{cases, cases_in, read};
use crate::raster::Layer;

#[test]
fn heights_are_in_metres_however_gdal_states_their_unit_scale_and_offset() {
    for path in cases_in("units") {
        let read = read(&path, "").unwrap();
        let height_m = read.height_m(47.853_15, 9.000_6);
        assert!(
            (height_m - 100.0).abs() < 0.01 && read.warnings.is_empty(),
            "{path:?}: {height_m} {:?}",
            read.warnings
        );
    }
}

#[test]
fn voids_are_found_however_gdal_marks_them() {
    for path in cases_in("voids") {
        let read = read(&path, "").unwrap();
        let (first, others) = read.heights().samples.split_at(10);
        assert!(first.iter().all(|m| m.is_nan()) && others == [100.0; 30], "{path:?}: {first:?} {others:?}");
        assert!(read.warnings.is_empty(), "{:?}", read.warnings);
    }
    for path in cases_in("images") {
        let [Layer::Imagery(image)] = &read(&path, "").unwrap().layers[..] else { panic!("{path:?}") };
        let (first, others) = image.samples.split_at(10);
        let is_grey =
            |pixel: &[u8; 4]| pixel[..3].iter().all(|level| level.abs_diff(100) < 8) && pixel[3] == 255;
        assert!(
            first.iter().all(|pixel| pixel[3] == 0) && others.iter().all(is_grey),
            "{path:?}: {others:?}"
        );
    }
}

#[test]
fn a_system_that_a_geotiff_spells_out_lands_where_gdal_put_it() {
    for path in cases_in("systems") {
        let read = read(&path, "").unwrap();
        let lattice = &read.heights().lattice;
        let off_m = Chart::at(LonLat::new(9.0, 48.0)).xy(lattice.place(lattice.last() / 2.0).unwrap()).norm();
        assert!(off_m < 0.1 && read.warnings.is_empty(), "{path:?}: {off_m} {:?}", read.warnings);
    }
}

#[test]
fn an_old_code_for_ellipsoidal_heights_is_followed_only_if_the_user_agrees() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut bytes = std::fs::read(cases().join("ellipsoid4979.tif")).unwrap();
    let key = [4096u16, 0, 1, 4979].map(u16::to_le_bytes).concat();
    let at = bytes.windows(8).position(|entry| entry == key).unwrap();
    bytes[at + 6..at + 8].copy_from_slice(&5030u16.to_le_bytes());
    std::fs::write(&file, bytes).unwrap();
    for (crs, height_m, words) in [("", 188.0, "often wrong"), ("EPSG:4326+4979", 140.0, "by EGM96")] {
        let read = read(file.path(), crs).unwrap();
        assert!((read.height_m(47.998_45, 9.001_05) - height_m).abs() < 0.5);
        read.warns(words);
    }
}
