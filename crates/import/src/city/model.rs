//! What CityJSON and CityGML share: an object from polygons in space, with colours and textures.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError};

use eigendrive_core::geo::polygon::{contains, sides, triangulate};
use eigendrive_core::geo::vertical::geoid_m;
use eigendrive_core::geo::{Crs, Geodetic, LocalFrame, LonLat, Region, Vec2, Vec3};
use eigendrive_core::{Result, file, picture};
use eigendrive_world::{Face, Faces, Kind, Object, Rgb, Shape, Texture};
use foldhash::HashMap;
use image::RgbImage;
use serde_json::Value;

use super::footprint::{buildings, colours, count_guessed_height};
use crate::feature::{Attributes, Feature, TerrainFeature};
use crate::raster::{Layer, Relief};
use crate::read_context::{ReadContext, SWAPPED, referenced_file};

/// A face takes its colour from a copy of its texture this small.
const THUMBNAIL_SIDE: u32 = 128;
const RELIEFS: [&str; 2] = ["TINRelief", "ReliefFeature"];

#[derive(Default)]
pub struct Polygon {
    /// The outline, then its holes.
    pub rings: Vec<Vec<Geodetic>>,
    pub colour: Option<Rgb>,
    /// An image's path, and for each ring's points their place in it, from the bottom left.
    pub texture: Option<(String, Vec<Vec<Vec2>>)>,
}

pub const BROKEN_POLYGON: &str = "polygon with a missing or invalid corner, skipped";
pub const NO_SURFACES: &str = "object of points or lines, skipped";

pub struct Model<'a> {
    pub id: String,
    /// The standard's name for its type, such as `Building` or `WaterBody`.
    pub class: &'a str,
    pub attributes: Attributes,
    /// `None` for one that could not be read.
    pub polygons: Vec<Option<Polygon>>,
    /// What to count it as if it has no polygons.
    pub without_polygons: &'static str,
}

type Stored = Arc<OnceLock<Option<(Texture, RgbImage)>>>;

/// Makes objects for one file, and stores each of its textures once.
pub struct ObjectBuilder<'a> {
    pub context: &'a ReadContext<'a>,
    pub crs: Crs,
    /// Whether the file is expected to give the northing or latitude first.
    north_first: bool,
    textures: Mutex<HashMap<String, Stored>>,
    relief: Relief,
    crs_checked: Once,
}

/// A JSON object's members as text, without those that are null.
pub fn attributes_of(object: &Value) -> Attributes {
    let members = object.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    members
        .map(|(name, value)| (name.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned)))
        .collect()
}

/// The kind of object for a CityGML class, and its default colour unless it is a building.
fn kind_and_colour(class: &str) -> (Kind, Option<Rgb>) {
    match class {
        _ if class.starts_with("Building") => (Kind::Building, None),
        "Road" | "TransportSquare" | "Square" | "Track" | "TransportationComplex" => {
            (Kind::Road, Some([96, 96, 98]))
        }
        "WaterBody" | "Waterway" => (Kind::Ground, Some([70, 110, 146])),
        "PlantCover" => (Kind::Ground, Some([100, 140, 78])),
        _ if RELIEFS.contains(&class) => (Kind::Ground, Some([120, 138, 92])),
        "LandUse" | "Railway" => (Kind::Ground, Some([158, 152, 140])),
        "SolitaryVegetationObject" => (Kind::Prop, Some([78, 116, 58])),
        _ => (Kind::Prop, Some([168, 164, 158])),
    }
}

impl<'a> ObjectBuilder<'a> {
    pub fn new(context: &'a ReadContext<'a>, crs: Crs, north_first: bool) -> Self {
        Self {
            context,
            crs,
            north_first,
            textures: Mutex::default(),
            relief: Relief::default(),
            crs_checked: Once::new(),
        }
    }

    /// The file's relief, as an elevation model.
    pub fn finish(self) -> Result<Vec<Layer>> {
        Ok(self.relief.raster(self.context)?.map(Layer::Heights).into_iter().collect())
    }

    /// Exporters disagree on the order of the axes, so the other is taken if only that fits the system.
    fn lon_lat(&self, a: f64, b: f64) -> Option<LonLat> {
        let [first, second] = if self.north_first { [b, a] } else { [a, b] };
        let expected = self.crs.lon_lat([first, second]);
        let fits = |place: &LonLat| self.crs.area_contains(*place);
        expected.filter(fits).or_else(|| {
            let Some(other) = self.crs.lon_lat([second, first]).filter(fits) else { return expected };
            self.context.faults.note(SWAPPED);
            Some(other)
        })
    }

    /// Heights are in the unit of the other coordinates, unless the system gives them their own.
    pub fn place(&self, [a, b, z]: [f64; 3]) -> Option<Geodetic> {
        let place = self.lon_lat(a, b)?;
        self.crs_checked.call_once(|| self.context.check_crs(&self.crs, place));
        let alt_m = match self.crs.vertical {
            Some(vertical) => {
                z * vertical.unit_m - if vertical.is_ellipsoidal { geoid_m(place) } else { 0.0 }
            }
            None => z * self.crs.unit_m(),
        };
        Some(Geodetic::above(place, alt_m)).filter(|place| place.is_valid())
    }

    /// Makes a polygon part of the terrain.
    pub fn add_relief(&self, polygon: &Polygon) -> Result<()> {
        if polygon.texture.is_some() {
            self.context.faults.note("its relief becomes the terrain, without its texture");
        }
        match polygon.rings.first().map(Vec::as_slice) {
            Some(&[a, b, c]) => self.relief.add(self.context, [a, b, c]),
            Some(&[a, b, c, last]) if last == a => self.relief.add(self.context, [a, b, c]),
            Some(&[first, ..]) => {
                let frame = LocalFrame::new(first);
                let Some((face, _)) = face_of(&frame, polygon) else { return Ok(()) };
                let corner = |at: u32| Geodetic::from_ecef(frame.ecef(face.corners[at as usize].cast()));
                let mut triangles = face.triangles.as_chunks().0.iter();
                triangles.try_for_each(|triangle| self.relief.add(self.context, triangle.map(corner)))
            }
            _ => Ok(()),
        }
    }

    /// Emits a model, or counts it as broken.
    pub fn emit(&self, Model { id, class, mut attributes, polygons, without_polygons }: Model) -> Result<()> {
        let listed = polygons.len();
        let polygons: Vec<_> = polygons.into_iter().flatten().collect();
        if !polygons.is_empty() {
            self.context.faults.count(listed - polygons.len(), BROKEN_POLYGON, &id);
        }
        if RELIEFS.contains(&class) && self.context.takes_terrain {
            return polygons.iter().try_for_each(|polygon| self.add_relief(polygon));
        } else if listed == 0 {
            self.context.fault(without_polygons, &id);
            return Ok(());
        }
        let (kind, plain) = kind_and_colour(class);
        attributes.push(("class".into(), class.to_owned()));
        let outlines = || polygons.iter().filter_map(|polygon| polygon.rings.first());
        let heights_m = || outlines().flatten().map(|place| place.alt_m);
        let foot_m = heights_m().fold(f64::MAX, f64::min);
        let top_m = heights_m().fold(f64::MIN, f64::max);
        let flat = |ring: &Vec<Geodetic>| ring.iter().map(|place| place.lon_lat()).collect::<Vec<_>>();
        let broken = || self.context.skip_broken(&id);
        let Some(region) = Region::around(outlines().flatten().map(|place| place.lon_lat())) else {
            return broken();
        };
        if kind == Kind::Building && top_m - foot_m < 0.01 {
            let holes: Vec<_> =
                polygons.iter().flat_map(|polygon| polygon.rings.iter().skip(1)).map(flat).collect();
            let objects = buildings(&id, &attributes, &outlines().map(flat).collect::<Vec<_>>(), &holes);
            return if objects.is_empty() {
                broken()
            } else {
                count_guessed_height(self.context, &id, &attributes);
                objects.into_iter().try_for_each(|object| (self.context.emit)(Feature::Draped(object)))
            };
        }
        // Land and paving are also painted on the terrain, for the view from afar.
        if let Some(colour) = plain.filter(|_| kind != Kind::Prop && polygons.len() < 5000) {
            let rings = polygons.iter().flat_map(|polygon| &polygon.rings).map(flat).collect();
            (self.context.emit)(Feature::Terrain(TerrainFeature::Cover { rings, colour }))?;
        }
        let frame = LocalFrame::new(Geodetic::above(region.centre(), foot_m));
        let mut faces = Faces::default();
        for polygon in &polygons {
            let Some((mut face, uv)) = face_of(&frame, polygon) else { continue };
            let normal = face.normal().normalize();
            let [wall, roof] = colours(&id, normal.z.abs() < 0.98);
            face.colour = polygon.colour.or(plain).unwrap_or(if normal.z.abs() > 0.3 { roof } else { wall });
            if let Some((path, uv)) = polygon.texture.as_ref().map(|texture| &texture.0).zip(uv) {
                self.map(&mut face, &mut faces.textures, path, uv)?;
            }
            faces.faces.push(face);
        }
        let object =
            Object { attributes, ..Object::new(id.clone(), kind, frame.origin, Shape::Faces(faces)) };
        if object.is_valid() { (self.context.emit)(Feature::Absolute(object)) } else { broken() }
    }

    fn map(&self, face: &mut Face, textures: &mut Vec<Texture>, path: &str, uv: Vec<Vec2>) -> Result<()> {
        let slot = Arc::clone(
            self.textures.lock().unwrap_or_else(PoisonError::into_inner).entry(path.to_owned()).or_default(),
        );
        let mut failure = Ok(());
        let stored =
            slot.get_or_init(|| self.store(path).map_err(|error| failure = Err(error)).ok().flatten());
        if let Some((texture, thumbnail)) = stored {
            let middle = uv.iter().sum::<Vec2>() / uv.len() as f32;
            let taps = uv.iter().map(|at| {
                let [x, y] = <[f32; 2]>::from(at.lerp(&middle, 0.5))
                    .map(|share| (share.rem_euclid(1.0) * THUMBNAIL_SIDE as f32) as u32 % THUMBNAIL_SIDE);
                Vec3::from(thumbnail[(x, y)].0.map(f32::from))
            });
            face.colour = (taps.sum::<Vec3>() / uv.len() as f32).map(|channel| channel as u8).into();
            let index = textures.iter().position(|known| known == texture).unwrap_or(textures.len());
            textures.extend((index == textures.len()).then(|| texture.clone()));
            face.texture = Some((index as u32, uv));
        }
        failure
    }

    fn store(&self, reference: &str) -> Result<Option<(Texture, RgbImage)>> {
        let open = |path: PathBuf| picture::decode(&file::read(&path, file::LARGEST_BYTES).ok()?).ok();
        let Some(image) = referenced_file(&self.context.input.nominal_path, reference)
            .and_then(open)
            .map(|image| image.into_rgb8())
        else {
            self.context.fault("texture missing, unreadable or outside the model's folder", reference);
            return Ok(None);
        };
        let thumbnail = image::imageops::thumbnail(&image, THUMBNAIL_SIDE, THUMBNAIL_SIDE);
        Ok(Some((Texture::store(image, self.context.sink)?, thumbnail)))
    }
}

/// A polygon's triangles, and its corners' places in its texture if it has one for each. `None` without an area.
fn face_of(frame: &LocalFrame, polygon: &Polygon) -> Option<(Face, Option<Vec<Vec2>>)> {
    let open = |ring: &Vec<Geodetic>| {
        let length = ring.len() - usize::from(ring.len() > 1 && ring.first() == ring.last());
        ring[..length].iter().map(|&place| frame.position(place).cast()).collect::<Vec<Vec3>>()
    };
    let rings: Vec<_> = polygon.rings.iter().map(open).collect();
    let normal = sides(rings.first()?)
        .map(|(a, b)| (a - rings[0][0]).cross(&(b - rings[0][0])))
        .sum::<Vec3>()
        .try_normalize(1e-4)?;
    let across = normal.cross(&if normal.z.abs() < 0.9 { Vec3::z() } else { Vec3::x() }).normalize();
    let flatten = |ring: &Vec<Vec3>| {
        ring.iter()
            .map(|point| Vec2::new(point.dot(&across), point.dot(&normal.cross(&across))))
            .collect::<Vec<_>>()
    };
    let plans: Vec<_> = rings.iter().map(flatten).collect();
    let kept: Vec<_> = (0..rings.len())
        .filter(|&at| {
            at == 0 || plans[at].len() >= 3 && plans[at].iter().any(|&point| contains(&plans[0], point))
        })
        .collect();
    let triangles = Some(triangulate(&kept.iter().map(|&at| &plans[at]).collect::<Vec<_>>()))
        .filter(|triangles| !triangles.is_empty())?;
    let uv = polygon.texture.as_ref().and_then(|(_, uv)| {
        kept.iter().map(|&at| uv.get(at)?.get(..rings[at].len())).collect::<Option<Vec<_>>>()
    });
    let uv = uv.map(|rings| rings.concat().iter().map(|at| Vec2::new(at.x, 1.0 - at.y)).collect());
    Some((
        Face {
            corners: kept.iter().flat_map(|&at| &rings[at]).copied().collect(),
            triangles,
            colour: [0; 3],
            texture: None,
        },
        uv,
    ))
}
