//! Still pictures from the cameras of a `views.csv`.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use eigendrive_core::geo::{Attitude, Chart, Geodetic, Lens, LocalFrame, Pose, Vec3d};
use eigendrive_core::table::{Row, Table};
use eigendrive_core::{Error, ErrorKind, Progress, Result};
use eigendrive_street::cells::SKY_M;
use eigendrive_street::{Decoder, Eye, Raster, Sampling};
use eigendrive_world::{Scene, Sun};
use image::{ImageBuffer, Luma, RgbImage};

use crate::{Camera, DebugView, Gpu, Offscreen, PagedScene, PagingBudget, Summing};

/// The columns of cameras that are placed on Earth, and of those that are moved from a frame.
const FRAME_COLUMNS: [&str; 5] = ["name", "frame", "hfov_deg", "width", "height"];
const COLUMNS: [&str; 8] = ["name", "lat", "lon", "alt_m", "heading_deg", "hfov_deg", "width", "height"];
/// From farther away than this, a street is a speck.
const FARTHEST_M: f64 = 300.0;
/// A view this near to a street that is named beside a world shows the street.
const IN_STREET_M: f64 = 15.0;

/// Depth along the optical axis, in 256ths of a metre. The sky is 0.
pub type DepthImage = ImageBuffer<Luma<u16>, Vec<u16>>;

/// One row of a `views.csv`: a named camera.
pub struct View {
    /// The stem of its picture's file name.
    pub name: String,
    place: Place,
    lens: Lens,
}

#[derive(Clone, Copy)]
enum Place {
    OnEarth(Geodetic, Attitude),
    /// A frame of the first street, and a pose in that camera's axes.
    FromFrame(usize, Pose),
}

impl Place {
    fn from_frame(row: Row) -> Result<Self> {
        let given = |column, most: f64| row.optional(column, -most..=most).map(Option::unwrap_or_default);
        let frame = row.number("frame", 0.0..=1e9)?;
        if frame.fract() != 0.0 {
            return Err(row.error(
                format!("frame is {frame}"),
                "give a whole number, and move on from it with forward_m",
            ));
        }
        let position = Vec3d::new(given("right_m", 1e4)?, given("forward_m", 1e4)?, given("up_m", 1e4)?);
        let turn = Attitude { heading_rad: given("yaw_deg", 720.0)?.to_radians(), ..Attitude::default() };
        Ok(Self::FromFrame(frame as usize, Pose { position, rotation: turn.rotation() }))
    }
}

/// Reads and checks the views of a CSV file. `with_depth` also reserves the names of the depth pictures.
pub fn read(path: &Path, with_depth: bool) -> Result<Vec<View>> {
    let table = Table::read_by_header(path, |header| {
        let has = |column: &str| header.iter().any(|name| name == column);
        if has("frame") && !has("lat") { &FRAME_COLUMNS[..] } else { &COLUMNS[..] }
    })?;
    let mut names = HashSet::new();
    let views = table.rows().map(|row| {
        let name = row.text("name");
        if name.is_empty() || name.contains(|c: char| c.is_control() || "/\\:".contains(c)) {
            return Err(row.error(
                format!("{name:?} cannot name a file"),
                "give a name of printable characters, without / \\ or :",
            ));
        }
        if !names.insert(name.to_lowercase()) || with_depth && !names.insert(name.to_lowercase() + "-depth") {
            return Err(row.error(format!("the name {name} is used twice"), "give each view its own"));
        }
        let side = |column| row.number(column, 1.0..=8000.0).map(|px| px.round() as usize);
        let lens = Lens::pinhole(side("width")?, side("height")?, row.number("hfov_deg", 0.1..=175.0)?);
        let place = match table.has("lat") {
            true => Place::OnEarth(Geodetic::from_row(row)?, Attitude::from_row(row)?),
            false => Place::from_frame(row)?,
        };
        Ok(View { name: name.to_owned(), place, lens })
    });
    views.collect()
}

/// Draws a scene through the GPU passes, or a street with the CPU decoder that they are tested against.
pub enum ViewRenderer {
    /// Draws any scene with the wgpu passes.
    Gpu(Box<(PagedScene, Offscreen)>),
    /// Decodes one street, whose local frame is given, with no GPU.
    Cpu(Decoder, LocalFrame),
}

impl ViewRenderer {
    /// Without a GPU, a world shows only its first street.
    pub fn new(scene: &Scene, gpu: Option<&Gpu>, budget: PagingBudget) -> Result<Self> {
        Ok(match (gpu, scene) {
            (Some(gpu), _) => {
                Self::Gpu(Box::new((PagedScene::new(gpu, scene, budget), Offscreen::new(gpu, Summing::All))))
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

    /// Loads all that a camera sees, and draws it.
    pub fn picture(&mut self, camera: &Camera) -> Result<RgbImage> {
        self.draw(camera, false).map(|(picture, _)| picture)
    }

    /// With each pixel's depth, if that is asked for.
    fn draw(&mut self, camera: &Camera, with_depth: bool) -> Result<(RgbImage, Vec<f32>)> {
        match self {
            Self::Gpu(parts) => {
                let picture = parts.1.picture(&parts.0.frame_data(camera, true)?)?;
                Ok((picture, if with_depth { parts.1.depths_m()? } else { Vec::new() }))
            }
            Self::Cpu(decoder, frame) => {
                let moved =
                    || Eye::at(decoder.header(), frame.local_pose(&camera.frame.ecef_pose(&camera.eye.pose)));
                let eye = if camera.frame == *frame && camera.eye.on_path != Default::default() {
                    camera.eye
                } else {
                    moved()
                };
                decoder.page_for(&eye)?;
                Ok(decoder.draw_with_depth(&eye, &Raster::new(camera.lens), camera.rank, Sampling::Levels))
            }
        }
    }
}

impl View {
    /// Which scene it shows, its camera there, and how far that is from what the scene holds.
    fn choose_scene(&self, scenes: &[Scene]) -> Result<(usize, (Camera, f64))> {
        let none = || {
            Error::setup(
                format!("view {} names a frame, but no scene is a street", self.name),
                "name the .street file",
            )
            .with_kind(ErrorKind::InvalidInput)
        };
        let (frame, offset) = match self.place {
            Place::FromFrame(frame, offset) => (frame, offset),
            Place::OnEarth(place, attitude) => {
                let cameras = scenes.iter().map(|scene| self.in_scene(scene, place, attitude)).enumerate();
                return cameras.min_by(|a, b| a.1.1.total_cmp(&b.1.1)).ok_or_else(none);
            }
        };
        let streets =
            scenes.iter().map(|scene| if let Scene::Street(street) = scene { Some(street) } else { None });
        let (index, street) =
            streets.enumerate().find_map(|(index, street)| Some((index, street?))).ok_or_else(none)?;
        let header = street.header();
        let record = header.frames.get(frame).ok_or_else(|| {
            let cause = format!("it has no frame {frame}, which view {} names", self.name);
            Error::file(street.path(), cause, format!("give a frame from 0 to {}", street.frames() - 1))
        })?;
        let Pose { position, rotation } = record.pose;
        let pose =
            Pose { position: position + rotation * offset.position, rotation: rotation * offset.rotation };
        let eye =
            Eye { pose, on_path: header.path.locate_near(pose.position, record.station_m), frame: None };
        let camera = Camera::still(eye, header.frame_of_reference, self.lens);
        Ok((index, (camera, offset.position.norm())))
    }

    /// The camera for a scene, and how far it is from what the scene holds.
    fn in_scene(&self, scene: &Scene, place: Geodetic, attitude: Attitude) -> (Camera, f64) {
        match scene {
            Scene::Street(street) => {
                let header = street.header();
                let frame = street.header().frame_of_reference;
                let eye = Eye::at(header, frame.pose(place, attitude));
                let nearest = header.path.frame(eye.on_path.station_m.clamp(0.0, street.length_m())).origin;
                (Camera::still(eye, frame, self.lens), (eye.pose.position - nearest).norm())
            }
            Scene::World(world) => {
                let frame = LocalFrame::new(place);
                let here = place.lon_lat();
                let nearest =
                    world.header().region.map_or(here, |region| here.sup(&region.least).inf(&region.most));
                let eye = Eye { pose: frame.pose(place, attitude), ..Eye::default() };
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
pub struct ViewOptions<'a> {
    /// `None` for the CPU decoder.
    pub gpu: Option<&'a Gpu>,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
    /// The limits of paging for a world.
    pub budget: PagingBudget,
    /// The overlay to draw over each picture.
    pub debug_view: DebugView,
    /// Whether to make a depth picture of each view too.
    pub with_depth: bool,
    /// `None` for each scene's own.
    pub sun: Option<Sun>,
}

/// Draws each view in the scene that is nearest to it, and hands it to `deliver`.
pub fn render(
    scenes: &[Scene],
    views: &[View],
    ViewOptions { gpu, rank, budget, debug_view, with_depth, sun }: ViewOptions,
    progress: &Progress,
    mut deliver: impl FnMut(&View, RgbImage, Option<DepthImage>) -> Result<()>,
) -> Result<()> {
    let mut current: Option<(usize, ViewRenderer)> = None;
    progress.begin("Rendering", views.len());
    for view in views {
        let (index, (camera, distance_m)) = view.choose_scene(scenes)?;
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
        let renderer = match current.take().filter(|(shown, _)| *shown == index) {
            Some((_, renderer)) => renderer,
            None => ViewRenderer::new(&scenes[index], gpu, budget)?,
        };
        let renderer = &mut current.insert((index, renderer)).1;
        let sun = sun.map(|sun| sun.direction(camera.frame.origin));
        let (mut picture, depths_m) =
            renderer.draw(&Camera { rank, debug_view, sun, ..camera }, with_depth)?;
        if let (Scene::Street(street), Place::FromFrame(frame, _)) = (&scenes[index], view.place) {
            let exposure = street.header().exposure_of(frame);
            picture.iter_mut().for_each(|value| *value = (f32::from(*value) * exposure + 0.5) as u8);
        }
        let levels =
            depths_m.iter().map(|&depth_m| if depth_m < SKY_M { (256.0 * depth_m + 0.5) as u16 } else { 0 });
        let depth = with_depth
            .then(|| DepthImage::from_raw(picture.width(), picture.height(), levels.collect()))
            .flatten();
        deliver(view, picture, depth)?;
        progress.step()?;
    }
    Ok(())
}
