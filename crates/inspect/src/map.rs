//! A scene from above with north up, drawn on the CPU.

use eigendrive_core::Result;
use eigendrive_core::geo::{Chart, Geodetic, LonLat, Sphere, Vec2, Vec3};
use eigendrive_render::canvas::{ACCENT, Canvas, Colour, WHITE, opaque, painted_over};
use eigendrive_street::Street;
use eigendrive_world::{Kind, Object, Scene, Shape, Structure, World};
use image::RgbImage;

const BACKGROUND: [u8; 3] = [24, 27, 33];
const BUILDING: Colour = [196, 150, 120, 255];
const ROAD: Colour = [240, 240, 235, 255];
const TUNNEL: Colour = [240, 240, 235, 90];
const PLANT: Colour = [70, 130, 75, 255];
const PROP: Colour = [225, 120, 220, 255];
const PICKED: Colour = [255, 70, 60, 255];
/// The ground is dimmed, and drawn this many times coarser than the rest.
const GROUND_LIGHT: f32 = 0.5;
const GROUND_PX: usize = 3;

/// What part of the Earth a picture shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MapView {
    /// The place at the centre of the picture.
    pub middle: LonLat,
    /// The distance on the ground from the left edge to the right.
    pub width_m: f64,
    /// The width and height in pixels.
    pub size: [usize; 2],
}

impl MapView {
    /// The width of one pixel on the ground.
    pub fn pixel_m(&self) -> f64 {
        self.width_m / self.size[0] as f64
    }

    /// Where a place is in the picture, from the top left, as fractions of the width and the height.
    pub fn shares_of(&self, place: LonLat) -> [f32; 2] {
        let offset = Chart::at(self.middle).xy(place) / self.pixel_m() as f32;
        [0.5 + offset.x / self.size[0] as f32, 0.5 - offset.y / self.size[1] as f32]
    }

    /// The inverse of [`Self::shares_of`].
    pub fn place_at(&self, [across, down]: [f32; 2]) -> LonLat {
        let offset = Vec2::new((across - 0.5) * self.size[0] as f32, (0.5 - down) * self.size[1] as f32);
        let place = Chart::at(self.middle).lon_lat(offset * self.pixel_m() as f32);
        LonLat::new(eigendrive_core::geo::wrapped_deg(place.x), place.y.clamp(-89.0, 89.0))
    }

    fn pixel_of(&self, place: LonLat) -> [f32; 2] {
        let shares = self.shares_of(place);
        [0, 1].map(|axis| shares[axis] * self.size[axis] as f32)
    }

    /// Draws the map. `finest_px` is the thinnest line that will be visible, and `picked` is the key of an object
    /// to highlight.
    pub fn draw(&self, scene: &Scene, finest_px: f32, picked: Option<u64>) -> Result<RgbImage> {
        match scene {
            Scene::World(world) => self.world(world, finest_px, picked),
            Scene::Street(street) => {
                let background =
                    RgbImage::from_pixel(self.size[0] as u32, self.size[1] as u32, BACKGROUND.into());
                Ok(painted_over(&background, 1.0, |canvas| self.street(canvas, street, finest_px)))
            }
        }
    }

    fn street(&self, canvas: &mut Canvas, street: &Street, finest_px: f32) {
        let header = street.header();
        let path = &street.header().path;
        let beside = |right_m: &dyn Fn(f64) -> f32| {
            let point = |station_m| path.frame(station_m).point(right_m(station_m), 0.0);
            let places = (0..=street.length_m() as u32)
                .map(|metre| header.frame_of_reference.geodetic(point(metre.into())));
            places.map(|place| self.pixel_of(place.lon_lat())).collect::<Vec<_>>()
        };
        for (side, sign) in [(0, -1.0), (1, 1.0)].into_iter().filter(|&(side, _)| path.is_filmed(side)) {
            canvas.line(beside(&|station_m| sign * path.walls_at(station_m)[side]), finest_px, BUILDING);
        }
        canvas.line(beside(&|_| 0.0), finest_px, ACCENT);
    }

    fn world(&self, world: &World, finest_px: f32, picked: Option<u64>) -> Result<RgbImage> {
        let [width, height] = self.size.map(|side| side.div_ceil(GROUND_PX));
        let places = (0..width * height).map(|at| {
            self.place_at([
                ((at % width) as f32 + 0.5) / width as f32,
                ((at / width) as f32 + 0.5) / height as f32,
            ])
        });
        let colours = world.ground_colours(places, self.pixel_m() * GROUND_PX as f64)?;
        let ground = RgbImage::from_fn(width as u32, height as u32, |x, y| {
            colours[y as usize * width + x as usize]
                .map(|channel| (f32::from(channel) * GROUND_LIGHT) as u8)
                .into()
        });
        let ground = image::imageops::resize(
            &ground,
            self.size[0] as u32,
            self.size[1] as u32,
            image::imageops::Triangle,
        );
        let centre = Geodetic::above(self.middle, world.ground_m(self.middle.y, self.middle.x)?).to_ecef();
        let radius_m = 100.0 + 0.6 * self.pixel_m() * (self.size[0] as f64).hypot(self.size[1] as f64);
        let mut objects = Vec::new();
        world.each_near_within_error(
            Sphere { centre, radius_m },
            Some(self.pixel_m() as f32 / 2.0),
            &mut |object| objects.push(object.clone()),
        )?;
        let layers = [Kind::Ground, Kind::Prop, Kind::Building, Kind::Road];
        objects.sort_by_key(|object| {
            (Some(object.key) == picked, layers.iter().position(|&kind| kind == object.kind))
        });
        Ok(painted_over(&ground, 1.0, |canvas| {
            for object in &objects {
                self.object(canvas, object, finest_px, (Some(object.key) == picked).then_some(PICKED));
            }
            for street in &world.header().streets {
                let line =
                    street.line.iter().map(|&point| self.pixel_of(Geodetic::from_ecef(point).lon_lat()));
                canvas.line(line, finest_px.max(5.0 / self.pixel_m() as f32), ACCENT);
            }
        }))
    }

    fn object(&self, canvas: &mut Canvas, object: &Object, finest_px: f32, colour: Option<Colour>) {
        let [x, y] = self.pixel_of(object.origin.lon_lat());
        let pixel_m = self.pixel_m() as f32;
        let at = |point: &Vec3| [x + point.x / pixel_m, y - point.y / pixel_m];
        match &object.shape {
            Shape::Prism(prism) => canvas.polygon(prism.rings[0].iter().map(at), colour.unwrap_or(BUILDING)),
            Shape::Faces(faces) => {
                for face in faces.faces.iter().filter(|face| face.normal().z > 0.0) {
                    let own = if object.kind == Kind::Building {
                        BUILDING
                    } else {
                        opaque(face.colour.map(|channel| channel / 2))
                    };
                    canvas.polygon(face.corners.iter().map(at), colour.unwrap_or(own));
                }
            }
            Shape::Road(road) => {
                let own = if road.section.structure == Structure::Tunnel { TUNNEL } else { ROAD };
                let width_px = (2.0 * road.section.half_width_m() / pixel_m).max(0.4 * finest_px);
                canvas.line(road.line.iter().map(at), width_px, colour.unwrap_or(own));
            }
            Shape::Junction(junction) => {
                for road in junction.inner_roads() {
                    let width_px = (road.section.lane_m / pixel_m).max(0.4 * finest_px);
                    canvas.line(road.line.iter().map(at), width_px, colour.unwrap_or(ROAD));
                }
            }
            Shape::Tree { height_m } => {
                canvas.disc([x, y], 0.25 * height_m / pixel_m, colour.unwrap_or(PLANT))
            }
            Shape::Model(_) => canvas.disc([x, y], 1.0 / pixel_m, colour.unwrap_or(PROP)),
        }
    }
}

/// A marker on the map. The terminal draws it as a character, and a picture as a shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Marker {
    /// Another road user.
    Traffic,
    /// A place that the user saved.
    Bookmark,
    /// The driver's car, with its heading in radians.
    Car(f32),
    /// The place that map commands act on.
    Cursor,
}

impl Marker {
    /// The marker's RGB colour in a picture.
    pub fn colour(self) -> [u8; 3] {
        match self {
            Self::Traffic => [255, 150, 40],
            Self::Bookmark => [255, 225, 60],
            Self::Car(_) => [40, 130, 255],
            Self::Cursor => [20, 20, 20],
        }
    }
}

/// Draws markers on a copy of the map. Their positions are fractions of its width and height.
pub fn with_markers(map: &RgbImage, markers: &[(Marker, [f32; 2])]) -> RgbImage {
    painted_over(map, 1.0, |canvas| {
        for &(marker, [across, down]) in markers {
            let [x, y] = [across * map.width() as f32, down * map.height() as f32];
            let colour = opaque(marker.colour());
            match marker {
                Marker::Traffic => canvas.disc([x, y], 3.0, colour),
                Marker::Bookmark => {
                    canvas.polygon([[x, y - 7.0], [x + 7.0, y], [x, y + 7.0], [x - 7.0, y]], colour)
                }
                Marker::Car(heading_rad) => {
                    let corner = |turn: f32| {
                        [x + 10.0 * (heading_rad + turn).sin(), y - 10.0 * (heading_rad + turn).cos()]
                    };
                    canvas.line([0.0, 2.5, -2.5, 0.0].map(corner), 3.0, WHITE);
                    canvas.polygon([0.0, 2.5, -2.5].map(corner), colour);
                }
                Marker::Cursor => {
                    for (width, colour) in [(5.0, WHITE), (2.0, colour)] {
                        canvas.line([[x - 9.0, y], [x + 9.0, y]], width, colour);
                        canvas.line([[x, y - 9.0], [x, y + 9.0]], width, colour);
                    }
                }
            }
        }
    })
}
