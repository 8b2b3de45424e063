//! A model that moves, as it is handed to the GPU, and one instance of it.
//!
//! A model's axes are x to the right, y ahead and z up, in metres from the middle of its base.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};
use eigendrive_core::geo::mesh::TriangleMesh;
use eigendrive_core::geo::{Vec3, Vec3d};
use eigendrive_world::Rgb;
use eigendrive_world::mesh::Mesh;
use image::buffer::ConvertBuffer;
use image::{RgbImage, RgbaImage, imageops};
use nalgebra::{Isometry3, Matrix3};

/// A texture is halved until it is no wider or higher than this.
const LARGEST_TEXTURE: u32 = 2048;

/// A place on a model's surface.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
pub struct SurfacePoint {
    /// In the model's axes, at rest.
    pub position: [f32; 3],
    /// In its textures, from the top left.
    pub uv: [f32; 2],
    /// The unit normal, times 127.
    pub normal: [i8; 3],
    /// Which of [`Appearance::bones`] moves it.
    pub bone: u8,
}

/// `VertexInput` in `shaders/actors.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct ActorVertex {
    /// Where it is at this level of detail.
    pub own: SurfacePoint,
    /// Where it slides to as the next coarser level comes near, so that the two meet without a pop.
    pub coarser: SurfacePoint,
    /// Multiplies the texture's colour.
    pub colour: Rgb,
    /// 255 for what shows its own colour in any light.
    pub unlit: u8,
}

/// One level of detail.
#[derive(Default)]
pub struct ModelLevel {
    /// About how far it is from the finest.
    pub error_m: f32,
    /// What the indices refer to.
    pub vertices: Vec<ActorVertex>,
    /// Triangles, which are blended in this order. So what shows through glass comes before the glass.
    pub indices: Vec<u32>,
}

/// The triangles of a model that share their textures.
#[derive(Default)]
pub struct ModelPart {
    /// Coarsest first.
    pub levels: Vec<ModelLevel>,
    /// The mip levels of its colour and opacity, finest first. With none, it is white.
    pub colours: Vec<RgbaImage>,
    /// The same for how much a texel takes the paint, is glossy, is a head or tail lamp, and is an indicator. With
    /// none, it is matt.
    pub finishes: Vec<RgbaImage>,
}

/// A level rectangle that is swept along a line. A few of them stand in for a model in its shadow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShadowCaster {
    /// The lower end of the line. Near the ground, it also darkens the ground around it.
    pub from: Vec3,
    /// The upper end.
    pub to: Vec3,
    /// Half the rectangle's width and length.
    pub half_m: [f32; 2],
}

/// Which of a vehicle's lamps are lit. Head and tail lamps follow the daylight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lamps {
    /// Whether someone drives it, and so lights it at night.
    pub is_driven: bool,
    /// The red lamps at the back.
    pub brake: bool,
    /// The left indicators and the right ones.
    pub indicators: [bool; 2],
}

/// What differs between the instances of a model, and from frame to frame.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Appearance {
    /// How each rigid piece has moved from its rest. Those that are left out have not.
    pub bones: Vec<Isometry3<f32>>,
    /// What casts its shadow.
    pub casters: Vec<ShadowCaster>,
    /// The colour of a vehicle's body, or of a person's jacket.
    pub paint: Rgb,
    /// Which lamps are lit.
    pub lamps: Lamps,
    /// The middles of the right tail lamp and the right headlamp, around which their glare is drawn.
    pub lamp_places: [Vec3; 2],
}

/// One instance of a moving model.
#[derive(Clone)]
pub struct Actor {
    /// The number that the model was given when it was added.
    pub model: usize,
    /// Where the model's origin is, in ECEF.
    pub origin: Vec3d,
    /// From the model's axes to ECEF: a rotation, times the scale.
    pub axes: Matrix3<f32>,
    /// Its pose, paint and lamps.
    pub appearance: Appearance,
    /// Below 1 while it fades in or out.
    pub opacity: f32,
    /// Whether it is the car around the eye, which hides all else.
    pub is_cockpit: bool,
}

impl SurfacePoint {
    /// Packs a unit normal.
    pub fn new(position: Vec3, uv: [f32; 2], normal: Vec3, bone: u8) -> Self {
        Self { position: position.into(), uv, normal: normal.map(|part| (127.0 * part) as i8).into(), bone }
    }
}

impl ShadowCaster {
    /// For a shape of which only the corners of its box are known. Few things fill their box.
    pub fn within((least, most): (Vec3, Vec3)) -> Self {
        let middle = (least + most).xy() / 2.0;
        Self {
            from: middle.push(least.z),
            to: middle.push(0.85 * most.z),
            half_m: (0.4 * (most - least).xy()).into(),
        }
    }
}

impl ModelPart {
    /// In the colours of its vertices. The levels come coarsest first, each with its error in metres.
    pub fn plain(levels: Vec<(f32, Mesh)>) -> Self {
        let level = |(error_m, mesh): (f32, Mesh)| {
            let vertices = mesh.vertices.iter().map(|vertex| {
                let normal = Vec3::from_fn(|axis, _| f32::from(vertex.accent[axis]) / 127.5 - 1.0);
                let own = SurfacePoint::new(vertex.position.into(), vertex.uv, normal, 0);
                let [red, green, blue, _] = vertex.colour;
                ActorVertex { own, coarser: own, colour: [red, green, blue], unlit: vertex.pattern[0] }
            });
            ModelLevel { error_m, vertices: vertices.collect(), indices: mesh.indices }
        };
        Self { levels: levels.into_iter().map(level).collect(), ..Self::default() }
    }

    /// Splits a mesh by its textures. Each part has one level, and shows from both sides.
    pub fn of_textured(mesh: TriangleMesh) -> Vec<Self> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for face in mesh.faces {
            let texture = mesh.vertices[face[0] as usize].texture.map(|(image, _)| usize::from(image));
            groups.entry(texture).or_default().push(face);
        }
        let part = |(texture, faces): (Option<usize>, Vec<_>)| {
            let mut part = Self::plain(vec![(0.0, Mesh::of_open(&mesh.vertices, &faces))]);
            if let Some(image) = texture.and_then(|image| mesh.textures.get(image)) {
                part.colours = Self::mip_levels(RgbImage::convert(image)).collect();
                part.levels[0].vertices.iter_mut().for_each(|vertex| vertex.colour = [255; 3]);
            }
            part
        };
        groups.into_iter().map(part).collect()
    }

    /// An image halved again and again, from the first size that any GPU takes.
    pub fn mip_levels(image: RgbaImage) -> impl Iterator<Item = RgbaImage> {
        let longest = |level: &RgbaImage| level.width().max(level.height());
        let halved = move |level: &RgbaImage| {
            let [width, height] = [level.width(), level.height()].map(|side| (side / 2).max(1));
            (longest(level) > 1).then(|| imageops::thumbnail(level, width, height))
        };
        std::iter::successors(Some(image), halved).filter(move |level| longest(level) <= LARGEST_TEXTURE)
    }
}
