//! Still pictures from the cameras of a `views.csv`.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use image::RgbImage;

use crate::base::table::Table;
use crate::base::{Error, Progress, Result};
use crate::geo::{Attitude, Chart, Geodetic, Lens, LocalFrame};
use crate::render::{Allowance, Camera, Gpu, Offscreen, Scenery, Summing, XRay};
use crate::street::{Decoder, Eye, Raster, Sampling};
use crate::world::Scene;

const COLUMNS: [&str; 8] = ["name", "lat", "lon", "alt_m", "heading_deg", "hfov_deg", "width", "height"];
/// From farther away than this, a street is a speck.
const FARTHEST_M: f64 = 300.0;
/// A view this near to a street that is named beside a world shows the street.
const IN_STREET_M: f64 = 15.0;

pub struct View {
    pub name: String,
    place: Geodetic,
    attitude: Attitude,
    lens: Lens,
}

pub fn read(path: &Path) -> Result<Vec<View>> {
    let (table, mut names) = (Table::read(path, &COLUMNS)?, HashSet::new());
    let views = table.rows().map(|row| {
        let name = row.text("name");
        if name.is_empty() || name.contains(|c: char| c.is_control() || "/\\:".contains(c)) {
            return Err(row.error(
                format!("{name:?} cannot name a file"),
                "give a name of printable characters, without / \\ or :",
            ));
        }
        if !names.insert(name.to_lowercase()) {
            return Err(row.error(format!("the name {name} is used twice"), "give each view its own"));
        }
        let side = |column| row.number(column, 1.0..=8000.0).map(|px| px.round() as usize);
        let lens = Lens::pinhole(side("width")?, side("height")?, row.number("hfov_deg", 0.1..=175.0)?);
        Ok(View {
            name: name.to_owned(),
            place: Geodetic::from_row(row)?,
            attitude: Attitude::from_row(row)?,
            lens,
        })
    });
    views.collect()
}

/// Draws a scene through the GPU passes, or a street with the CPU decoder that they are tested against.
pub enum Painter {
    Gpu(Box<(Scenery, Offscreen)>),
    /// With the street's frame.
    Cpu(Decoder, LocalFrame),
}

impl Painter {
    /// Without a GPU, a world shows only its first street.
    pub fn new(scene: &Scene, gpu: Option<&Gpu>, allowance: Allowance) -> Result<Self> {
        Ok(match (gpu, scene) {
            (Some(gpu), _) => {
                Self::Gpu(Box::new((Scenery::new(gpu, scene, allowance), Offscreen::new(gpu, Summing::All))))
            }
            (None, Scene::Street(street)) => {
                Self::Cpu(Decoder::new(Arc::clone(street)), street.header().frame_of_reference)
            }
            (None, Scene::World(world)) => {
                let none = || {
                    Error::file(
                        world.path(),
                        "the CPU decoder draws only filmed streets",
                        "install a Vulkan driver, which works without a GPU too",
                    )
                };
                let (street, frame) = world.street(world.header().streets.first().ok_or_else(none)?)?;
                Self::Cpu(Decoder::new(Arc::new(street)), frame)
            }
        })
    }

    pub fn picture(&mut self, camera: &Camera) -> Result<RgbImage> {
        match self {
            Self::Gpu(parts) => parts.1.picture(&parts.0.shot(camera, true)?),
            Self::Cpu(decoder, frame) => {
                let moved =
                    || Eye::at(decoder.header(), frame.local_pose(&camera.frame.ecef_pose(&camera.eye.pose)));
                let eye = if camera.frame == *frame && camera.eye.on_path != Default::default() {
                    camera.eye
                } else {
                    moved()
                };
                decoder.page(eye.on_path.station_m..=eye.on_path.station_m)?;
                Ok(decoder.draw(&eye, &Raster::new(camera.lens), camera.rank, Sampling::Levels))
            }
        }
    }
}

impl View {
    /// The camera for a scene, and how far it is from what the scene holds.
    fn in_scene(&self, scene: &Scene) -> (Camera, f64) {
        match scene {
            Scene::Street(street) => {
                let (header, frame) = (street.header(), street.header().frame_of_reference);
                let eye = Eye::at(header, frame.pose(self.place, self.attitude));
                let nearest = header.path.frame(eye.on_path.station_m.clamp(0.0, street.length_m())).origin;
                (Camera::still(eye, frame, self.lens), (eye.pose.position - nearest).norm())
            }
            Scene::World(world) => {
                let (frame, here) = (LocalFrame::new(self.place), self.place.lon_lat());
                let nearest =
                    world.header().region.map_or(here, |region| here.sup(&region.least).inf(&region.most));
                let eye = Eye { pose: frame.pose(self.place, self.attitude), ..Eye::default() };
                (
                    Camera::still(eye, frame, self.lens),
                    IN_STREET_M + f64::from(Chart::at(here).xy(nearest).norm()),
                )
            }
        }
    }
}

/// How to draw a list of views.
#[derive(Clone, Copy)]
pub struct Manner<'a> {
    /// `None` for the CPU decoder.
    pub gpu: Option<&'a Gpu>,
    pub rank: usize,
    pub allowance: Allowance,
    pub x_ray: XRay,
}

/// Draws each view in the scene that is nearest to it, and hands it to `deliver`.
pub fn render(
    scenes: &[Scene],
    views: &[View],
    Manner { gpu, rank, allowance, x_ray }: Manner,
    progress: &Progress,
    mut deliver: impl FnMut(&View, RgbImage) -> Result<()>,
) -> Result<()> {
    let mut current: Option<(usize, Painter)> = None;
    progress.begin("Rendering", views.len());
    for view in views {
        let cameras = scenes.iter().map(|scene| view.in_scene(scene)).enumerate();
        let Some((index, (camera, distance_m))) = cameras.min_by(|a, b| a.1.1.total_cmp(&b.1.1)) else {
            break;
        };
        if let (Scene::Street(street), true) = (&scenes[index], distance_m > FARTHEST_M) {
            let reason = if street.header().georeferenced {
                ""
            } else {
                ", which has no positions and starts at latitude 0, longitude 0"
            };
            progress.warn(format!(
                "view {} is {distance_m:.0} m from {}{reason}",
                view.name,
                street.path().display()
            ));
        }
        let painter = match current.take().filter(|(shown, _)| *shown == index) {
            Some((_, painter)) => painter,
            None => Painter::new(&scenes[index], gpu, allowance)?,
        };
        deliver(view, current.insert((index, painter)).1.picture(&Camera { rank, x_ray, ..camera })?)?;
        progress.step()?;
    }
    Ok(())
}
