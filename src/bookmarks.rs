//! Named places in a scene, stored in `bookmarks.toml` among the settings.

use std::path::{Path, PathBuf};

use eigendrive_core::geo::Geodetic;
use eigendrive_core::settings::{Document, FirstVersion, Within};
use eigendrive_core::store::write_file;
use eigendrive_core::{Result, folders};
use eigendrive_sim::Viewpoint;
use eigendrive_world::{Scene, Start};
use serde::{Deserialize, Serialize};

/// A named position and heading of the car or the free camera.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bookmark {
    pub name: String,
    /// The name of the file that it was set in.
    #[serde(default)]
    scene: String,
    #[serde(deserialize_with = "Within::<-90, 90>::read")]
    lat: f64,
    #[serde(deserialize_with = "Within::<-180, 360>::read")]
    lon: f64,
    #[serde(default, deserialize_with = "Within::<-12_000, 100_000_000>::read")]
    alt_m: f64,
    #[serde(default, deserialize_with = "Within::<-360, 360>::read")]
    heading_deg: f64,
    /// Only the free camera's have one.
    #[serde(default, deserialize_with = "Within::<-90, 90>::read")]
    pitch_deg: Option<f64>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    version: FirstVersion,
    bookmark: Vec<Bookmark>,
}

fn name_of(scene: &Scene) -> String {
    scene.path().file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Bookmark {
    pub fn new(name: &str, scene: &Scene, Viewpoint { start, pitch_rad }: Viewpoint) -> Self {
        Self {
            name: name.to_owned(),
            scene: name_of(scene),
            lat: start.place.lat_deg,
            lon: start.place.lon_deg,
            alt_m: start.place.alt_m,
            heading_deg: start.heading_rad.to_degrees().rem_euclid(360.0),
            pitch_deg: pitch_rad.map(f64::to_degrees),
        }
    }

    pub fn viewpoint(&self) -> Viewpoint {
        let place = Geodetic::new(self.lat, self.lon, self.alt_m);
        Viewpoint {
            start: Start { place, heading_rad: self.heading_deg.to_radians() },
            pitch_rad: self.pitch_deg.map(f64::to_radians),
        }
    }

    /// A world that is merged or built again under another name keeps the bookmarks of its region.
    fn belongs_to(&self, scene: &Scene) -> bool {
        let place = self.viewpoint().start.place.lon_lat();
        self.scene == name_of(scene)
            || matches!(scene, Scene::World(world) if world.header().region.is_some_and(|region| region.contains(place)))
    }
}

fn path() -> Result<PathBuf> {
    Ok(folders::settings()?.join("bookmarks.toml"))
}

fn read(path: &Path) -> Result<File> {
    if path.exists() { Document::read(path)?.parse() } else { Ok(File::default()) }
}

pub fn of(scene: &Scene) -> Result<Vec<Bookmark>> {
    Ok(read(&path()?)?.bookmark.into_iter().filter(|bookmark| bookmark.belongs_to(scene)).collect())
}

/// Reads the file anew, so that what another running copy has added stays, and so does a file with a mistake in it.
pub fn change(change: impl FnOnce(&mut Vec<Bookmark>)) -> Result<()> {
    let path = path()?;
    let mut file = read(&path)?;
    change(&mut file.bookmark);
    write_file(&path, toml::to_string(&file).expect("bookmarks are plain data").as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_frozen_file_of_version_1_opens_whole() {
        let file =
            read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v1-settings/bookmarks.toml"))
                .unwrap();
        let [car, camera] = &file.bookmark[..] else { panic!("two bookmarks") };
        assert_eq!(
            (car.name.as_str(), car.viewpoint().start.place, car.viewpoint().pitch_rad),
            ("交差点", Geodetic::new(35.001, 139.002, 12.5), None)
        );
        assert_eq!(
            (camera.viewpoint().start.heading_rad, camera.viewpoint().pitch_rad),
            (90f64.to_radians(), Some((-30f64).to_radians()))
        );
    }
}
