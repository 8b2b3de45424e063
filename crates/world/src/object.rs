//! The objects of a city. Each lies east, north and up of its own origin, so moving one changes only that.

use eigendrive_core::geo::{Geodetic, LocalFrame, Sphere, Vec2, Vec3};
use eigendrive_core::store::Extent;
use nalgebra::Rotation3;
use serde::{Deserialize, Serialize};

use crate::{Instance, Junction, JunctionLayout, Rgb, Road, Texture};

/// No object reaches farther from its origin.
const LARGEST_M: f32 = 50_000.0;
/// How far a junction's paving and verges may reach from its paths and kerbs.
const BESIDE_PATH_M: f32 = 5.0;

/// How far a building's walls reach into the ground.
pub const FOUNDATION_M: f32 = 3.0;

/// What an object of a world is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Kind {
    /// A building, or a part of one.
    Building,
    /// A stretch of road, or a junction.
    Road,
    /// A tree, a model, or anything else that stands in the city.
    Prop,
    /// A city model's land, water or paving.
    Ground,
}

impl Kind {
    /// In lower case, as `--json` gives it.
    pub fn name(self) -> &'static str {
        ["building", "road", "prop", "ground"][self as usize]
    }
}

/// A building, road or prop, or one piece of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Object {
    /// [`key_of`] the id. The pieces of one thing share both, and a proxy keeps only the key.
    pub key: u64,
    /// The name that its source gave it, such as `way/123`.
    pub id: String,
    /// What it is counted and reported as.
    pub kind: Kind,
    /// True for one piece of each building and of each road.
    pub counted: bool,
    /// The place that its shape is measured from.
    pub origin: Geodetic,
    /// Names and values from its source.
    pub attributes: Vec<(String, String)>,
    /// Its geometry, in metres east, north and up of the origin.
    pub shape: Shape,
}

/// The geometry of an object, from which its triangles are made when it is paged in.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// An extruded footprint.
    Prism(Prism),
    /// Polygons, as a city model gives them.
    Faces(Faces),
    /// A stretch of road between two nodes.
    Road(Road),
    /// The area where stretches of road meet.
    Junction(Junction),
    /// A generated tree.
    Tree {
        /// From its foot to its tip.
        height_m: f32,
    },
    /// An instance of a stored model.
    Model(Instance),
}

/// A footprint with a height. Its storeys start at the origin's altitude.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Prism {
    /// The outline anticlockwise, then its holes clockwise. The walls reach down to the lowest point's z. If that is
    /// negative, each point's z is [`FOUNDATION_M`] below the ground there, or lower.
    pub rings: Vec<Vec<Vec3>>,
    /// The top of the roof.
    pub top_m: f32,
    /// 0 for walls without windows.
    pub storey_m: f32,
    /// Whether the roof slopes. If not, it is flat.
    pub pitched: bool,
    /// The colour of the walls.
    pub wall: Rgb,
    /// The colour of the roof.
    pub roof: Rgb,
}

/// A surface of flat polygons.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Faces {
    /// The textures that the faces refer to by index.
    pub textures: Vec<Texture>,
    /// The polygons, which are drawn from both sides.
    pub faces: Vec<Face>,
}

/// One flat polygon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Face {
    /// Its vertices, from the object's origin.
    pub corners: Vec<Vec3>,
    /// Three corners each, anticlockwise from outside.
    pub triangles: Vec<u32>,
    /// Its colour if it has no texture, or is too far away for one.
    pub colour: Rgb,
    /// One of [`Faces::textures`], and each corner's place in it from the top left.
    pub texture: Option<(u32, Vec<Vec2>)>,
}

/// The 64-bit FNV-1a hash of an id.
pub fn key_of(id: &str) -> u64 {
    id.bytes()
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

impl Object {
    /// Makes a counted object with no attributes, whose key is the hash of its id.
    pub fn new(id: String, kind: Kind, origin: Geodetic, shape: Shape) -> Self {
        Self { key: key_of(&id), id, kind, counted: true, origin, attributes: Vec::new(), shape }
    }

    /// The value of one of its attributes.
    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// Whether it stands in for a finer object, and is seen only from afar.
    pub(crate) fn is_proxy(&self) -> bool {
        self.id.is_empty()
    }

    /// The corners of a box around the shape.
    pub fn extent(&self) -> (Vec3, Vec3) {
        let mut corners = (Vec3::repeat(f32::MAX), Vec3::repeat(f32::MIN));
        self.shape.visit(|point, reach_m| {
            corners = (corners.0.inf(&point.add_scalar(-reach_m)), corners.1.sup(&point.add_scalar(reach_m)));
        });
        corners
    }

    /// A sphere around the shape, in ECEF.
    pub fn bounds(&self) -> Sphere {
        let (least, most) = self.extent();
        let centre = LocalFrame::new(self.origin).ecef(((least + most) / 2.0).cast());
        Sphere { centre, radius_m: f64::from((most - least).norm()) / 2.0 }
    }

    /// Whether it can be meshed without a panic or a NaN.
    pub fn is_valid(&self) -> bool {
        let whole = match &self.shape {
            Shape::Prism(prism) => {
                !prism.rings.is_empty()
                    && prism.rings.iter().all(|ring| ring.len() >= 3)
                    && prism.storey_m >= 0.0
            }
            Shape::Faces(Faces { textures, faces }) => {
                !faces.is_empty()
                    && textures.iter().all(Texture::is_valid)
                    && faces.iter().all(|face| face.is_valid(textures.len()))
            }
            Shape::Road(road) => road.is_valid(),
            Shape::Junction(junction) => junction.is_valid(),
            Shape::Tree { .. } => true,
            Shape::Model(instance) => instance.model.is_valid() && instance.scale > 0.0,
        };
        let mut near = whole && self.origin.is_valid();
        if near {
            self.shape.visit(|point, reach_m| near &= point.norm() + reach_m.abs() < LARGEST_M);
        }
        near
    }

    /// Every part of the file that the object refers to.
    pub(crate) fn extents_mut(&mut self) -> Vec<&mut Extent> {
        match &mut self.shape {
            Shape::Faces(faces) => {
                faces.textures.iter_mut().flat_map(|texture| &mut texture.levels).collect()
            }
            Shape::Model(Instance { model, .. }) => {
                let textures = model.textures.iter_mut().flat_map(|texture| &mut texture.levels);
                model.levels.iter_mut().map(|level| &mut level.extent).chain(textures).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Shape {
    /// Gives points, each with how far the shape may reach around it.
    fn visit(&self, mut visit: impl FnMut(Vec3, f32)) {
        match self {
            Self::Prism(prism) => {
                prism.rings.iter().flatten().for_each(|&point| visit(point, 0.0));
                visit(prism.rings[0][0].xy().push(prism.top_m), 0.0);
            }
            Self::Faces(faces) => {
                faces.faces.iter().flat_map(|face| &face.corners).for_each(|&at| visit(at, 0.0))
            }
            Self::Road(road) => {
                for (&point, &depth_m) in road.line.iter().zip(&road.depths_m) {
                    visit(point, road.section.reach_m());
                    visit(point - Vec3::z() * depth_m, 0.0);
                }
            }
            Self::Junction(junction) => {
                junction.arms.iter().for_each(|arm| visit(arm.centre, arm.section.reach_m()));
                visit(-Vec3::z() * junction.depth_m, 0.0);
                let lines = junction.layout.iter().flat_map(JunctionLayout::lines);
                lines.flatten().for_each(|&point| visit(point, BESIDE_PATH_M));
            }
            &Self::Tree { height_m } => visit(Vec3::z() * height_m / 2.0, height_m / 2.0),
            Self::Model(instance) => instance.corners().into_iter().for_each(|corner| visit(corner, 0.0)),
        }
    }

    /// Turns clockwise about the origin, and scales. Roads stay as they are: they are cut into the terrain.
    pub fn transform(&mut self, angle_rad: f32, scale: f32) {
        let rotation = Rotation3::from_axis_angle(&Vec3::z_axis(), -angle_rad);
        let transform = |point: &mut Vec3| *point = rotation * *point * scale;
        match self {
            Self::Prism(prism) => {
                prism.rings.iter_mut().flatten().for_each(transform);
                prism.top_m *= scale;
            }
            Self::Faces(faces) => {
                faces.faces.iter_mut().flat_map(|face| &mut face.corners).for_each(transform)
            }
            Self::Tree { height_m } => *height_m *= scale,
            Self::Model(instance) => {
                instance.heading_rad += angle_rad;
                instance.scale *= scale;
            }
            Self::Road(_) | Self::Junction(_) => {}
        }
    }

    /// About how many vertices it takes to draw.
    pub fn weight(&self) -> usize {
        match self {
            Self::Prism(prism) => 6 * prism.rings.iter().map(Vec::len).sum::<usize>(),
            Self::Faces(faces) => faces.faces.iter().map(|face| face.corners.len()).sum(),
            Self::Road(road) => 10 * road.line.len(),
            Self::Junction(_) | Self::Tree { .. } | Self::Model(_) => 40,
        }
    }

    /// The outline of a building from above.
    pub fn footprint(&self) -> Option<Vec<Vec2>> {
        match self {
            Self::Prism(prism) => Some(prism.outline()),
            Self::Faces(faces) => {
                let points = faces.faces.iter().flat_map(|face| &face.corners).map(|corner| corner.xy());
                Some(eigendrive_core::geo::polygon::hull(points.collect())).filter(|ring| ring.len() >= 3)
            }
            _ => None,
        }
    }
}

impl Prism {
    /// How far down its walls reach.
    pub fn foot_m(&self) -> f32 {
        self.rings[0].iter().map(|point| point.z).fold(f32::MAX, f32::min)
    }

    /// The outer ring from above, anticlockwise.
    pub fn outline(&self) -> Vec<Vec2> {
        self.rings[0].iter().map(|point| point.xy()).collect()
    }
}

impl Face {
    /// The outward normal, whose length is twice the face's area.
    pub fn normal(&self) -> Vec3 {
        let triangles =
            self.triangles.as_chunks::<3>().0.iter().map(|ats| ats.map(|at| self.corners[at as usize]));
        triangles.map(|[a, b, c]| (b - a).cross(&(c - a))).sum()
    }

    fn is_valid(&self, textures: usize) -> bool {
        let mapped = |(texture, uv): &(u32, Vec<Vec2>)| {
            (*texture as usize) < textures
                && uv.len() == self.corners.len()
                && uv.iter().all(|at| at.norm() < 1e6)
        };
        self.triangles.len().is_multiple_of(3)
            && !self.triangles.is_empty()
            && self.triangles.iter().all(|&at| (at as usize) < self.corners.len())
            && self.texture.as_ref().is_none_or(mapped)
    }
}
