//! Models that move. They are few, so all their levels stay on the GPU, in a world or on a street alone.

use std::collections::BTreeMap;

use eigendrive_core::geo::mesh::TriangleMesh;
use eigendrive_core::geo::{Sphere, Vec3, Vec3d};
use eigendrive_world::mesh::Mesh;
use eigendrive_world::{Draw, LodView, Material, PageUploader, Placement};
use image::buffer::ConvertBuffer;
use image::{RgbImage, RgbaImage, imageops};
use nalgebra::Matrix3;

use crate::upload::{Buffers, Uploader};

/// A texture is halved until it is no wider or higher than this.
const LARGEST_TEXTURE: u32 = 2048;

/// One instance of a moving model.
#[derive(Clone, Copy)]
pub struct Actor {
    /// The number that the model was given when it was added.
    pub model: usize,
    /// Where the model's origin is, in ECEF.
    pub origin: Vec3d,
    /// From the model's axes to ECEF: a rotation, times the scale.
    pub axes: Matrix3<f32>,
}

/// The triangles of a model that share a texture, or that have none.
pub struct ModelPart {
    /// Coarsest first, each with its error in metres.
    levels: Vec<(f32, Mesh)>,
    /// The texture's mip levels, finest first.
    texture: Vec<RgbaImage>,
}

struct UploadedPart {
    reach_m: f64,
    /// Coarsest first, each with its error and its count of indices.
    levels: Vec<(f32, Buffers, u32)>,
    texture: Option<wgpu::BindGroup>,
}

/// The meshes of moving models at every level of detail.
pub struct DynamicModels {
    uploader: Uploader,
    models: Vec<Vec<UploadedPart>>,
}

impl ModelPart {
    /// In the colours of its vertices. The levels come coarsest first, each with its error in metres.
    pub fn plain(levels: Vec<(f32, Mesh)>) -> Self {
        Self { levels, texture: Vec::new() }
    }

    /// Splits a mesh by its textures. Each part has one level, and shows from both sides.
    pub fn of_textured(mesh: TriangleMesh) -> Vec<Self> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for face in mesh.faces {
            let texture = mesh.vertices[face[0] as usize].texture.map(|(image, _)| usize::from(image));
            groups.entry(texture).or_default().push(face);
        }
        let part = |(texture, faces): (Option<usize>, Vec<_>)| Self {
            levels: vec![(0.0, Mesh::of_open(&mesh.vertices, &faces))],
            texture: texture.and_then(|image| mesh.textures.get(image)).map(mip_levels).unwrap_or_default(),
        };
        groups.into_iter().map(part).collect()
    }
}

fn mip_levels(image: &RgbImage) -> Vec<RgbaImage> {
    let longest = |level: &RgbaImage| level.width().max(level.height());
    let halved = |level: &RgbaImage| {
        let [width, height] = [level.width(), level.height()].map(|side| (side / 2).max(1));
        (longest(level) > 1).then(|| imageops::thumbnail(level, width, height))
    };
    std::iter::successors(Some(image.convert()), halved)
        .filter(|level| longest(level) <= LARGEST_TEXTURE)
        .collect()
}

impl DynamicModels {
    pub(super) fn new(uploader: Uploader) -> Self {
        Self { uploader, models: Vec::new() }
    }

    /// Uploads a model, and returns the number that actors know it by.
    pub fn add(&mut self, parts: &[ModelPart]) -> usize {
        let upload = |ModelPart { levels, texture }: &ModelPart| {
            let vertices = levels.iter().flat_map(|(_, mesh)| &mesh.vertices);
            let level = |(error_m, mesh): &(f32, Mesh)| {
                (*error_m, self.uploader.mesh(mesh), mesh.indices.len() as u32)
            };
            UploadedPart {
                reach_m: vertices.map(|vertex| Vec3::from(vertex.position).norm()).fold(0.0, f32::max).into(),
                levels: levels.iter().map(level).collect(),
                texture: (!texture.is_empty()).then(|| self.uploader.image(texture, true)),
            }
        };
        let uploaded = parts.iter().filter(|part| !part.levels.is_empty()).map(upload).collect();
        self.models.push(uploaded);
        self.models.len() - 1
    }

    /// One instanced draw for each level that is in view.
    pub(super) fn draws(&self, lod_view: &LodView, actors: &[Actor]) -> Vec<Draw<Uploader>> {
        let mut batches = BTreeMap::<_, (f64, Vec<_>)>::new();
        for actor in actors {
            let scale = f64::from(actor.axes.column(0).norm());
            for (index, part) in self.models.get(actor.model).into_iter().flatten().enumerate() {
                let bounds = Sphere { centre: actor.origin, radius_m: scale * part.reach_m };
                if lod_view.sees(&bounds) {
                    let distance_m = lod_view.distance_m(&bounds).max(bounds.radius_m);
                    let is_enough =
                        |error_m: f32| lod_view.model_size(scale * f64::from(error_m), distance_m) < 1.0;
                    let level = part.levels.iter().position(|level| is_enough(level.0));
                    let key = (actor.model, index, level.unwrap_or(part.levels.len() - 1));
                    batches.entry(key).or_insert((distance_m, Vec::new())).1.push((actor.origin, actor.axes));
                }
            }
        }
        let draw = |((model, index, level), (distance_m, places)): ((usize, usize, usize), _)| {
            let part = &self.models[model][index];
            let (_, mesh, count) = part.levels[level].clone();
            Draw {
                mesh,
                placement: Placement::Each(places),
                indices: 0..count,
                clusters: None,
                material: part.texture.clone().map_or(Material::Pattern, Material::Texture),
                distance_m,
                cell: None,
            }
        };
        batches.into_iter().map(draw).collect()
    }
}
