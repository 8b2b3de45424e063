//! The models that the cockpit can draw. Each is made once, and is then known by what it shows.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::{TriangleMesh, Vertex, extent};
use eigendrive_core::{Progress, Result};
use eigendrive_import::model::{self, Source};
use eigendrive_models::people::{self, PEOPLE, Person};
use eigendrive_models::vehicles::Vehicle;
use eigendrive_models::{interior, roadside};
use eigendrive_render::canvas::{opaque, painted_over, text_width, wrapped};
use eigendrive_render::{DynamicModels, ModelPart, ShadowCaster};
use eigendrive_world::Aspect;
use eigendrive_world::mesh::{Mesh, SignFace};
use image::{Rgb, RgbImage};
use rayon::prelude::*;

const BOARD_PX_PER_M: f32 = 256.0;

/// Something that can be drawn.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Model {
    /// The driver's car from its seat.
    Interior {
        left_hand: bool,
    },
    Exterior(Vehicle),
    /// With an index into [`PEOPLE`].
    Walker(usize),
    Cyclist,
    Bicycle,
    Cone,
    Sign(SignFace),
    Board(String),
    /// A user's file, scaled to a length of one metre, and how its length is to compare with its width.
    File(PathBuf, Ordering),
    /// With its post this many decimetres to the right.
    Signal(i16),
    SignalLamp(Aspect),
}

/// A model on the GPU.
#[derive(Clone, Copy)]
pub struct Loaded {
    /// What actors know it by.
    pub number: usize,
    /// Most of the box around it, for a model that has no better stand-in.
    pub caster: ShadowCaster,
}

/// The models that are on the GPU.
#[derive(Default)]
pub struct ModelLibrary(BTreeMap<Model, Loaded>);

impl Model {
    /// All that may turn up in traffic.
    pub fn of_traffic() -> impl Iterator<Item = Self> {
        let walkers = (0..PEOPLE.len()).map(Self::Walker);
        Vehicle::all().map(Self::Exterior).chain(walkers).chain([Self::Cyclist, Self::Bicycle, Self::Cone])
    }

    /// The usual sign for a text, if it has one, and otherwise a board with the text on it.
    pub fn of_text(text: &str) -> Self {
        match text.trim().to_lowercase().as_str() {
            "stop" => Self::Sign(SignFace::Stop),
            "give way" => Self::Sign(SignFace::GiveWay),
            "no entry" => Self::Sign(SignFace::NoEntry),
            "!" | "works" => Self::Sign(SignFace::Warning),
            other => match other.parse() {
                Ok(limit @ 5..=200) => Self::Sign(SignFace::SpeedLimit(limit)),
                _ => Self::Board(text.into()),
            },
        }
    }

    fn parts(&self) -> Result<Vec<ModelPart>> {
        let plain = |mesh: &TriangleMesh, is_lit| ModelPart::plain(vec![(0.0, Mesh::of_plain(mesh, is_lit))]);
        Ok(match self {
            Self::Interior { left_hand } => vec![interior::model(*left_hand)],
            Self::Exterior(vehicle) => vec![vehicle.model()],
            Self::Walker(person) => vec![PEOPLE[*person].model()],
            Self::Cyclist => vec![Person::CYCLIST.model()],
            Self::Bicycle => vec![people::bicycle()],
            Self::Cone => vec![plain(&roadside::cone(), false)],
            Self::Sign(face) => {
                let [stand, face] = roadside::sign(*face);
                vec![plain(&stand, false), plain(&face, true)]
            }
            Self::Board(text) => {
                let [stand, face] = roadside::board(lettered(text));
                ModelPart::of_textured(face).into_iter().chain([plain(&stand, false)]).collect()
            }
            Self::File(path, shape) => of_file(path, *shape)?,
            Self::Signal(post_dm) => vec![plain(&roadside::signal(f32::from(*post_dm) / 10.0), false)],
            Self::SignalLamp(aspect) => vec![plain(&roadside::signal_lamp(*aspect), true)],
        })
    }
}

/// Black on white, as large as fits.
fn lettered(text: &str) -> RgbImage {
    let [width, height] = roadside::BOARD_M.map(|side_m| side_m * BOARD_PX_PER_M);
    let room = [0.9 * width, 0.85 * height];
    let size_at = |step: i32| room[1] * 0.9f32.powi(step);
    let fits = |&size: &f32| {
        wrapped(text, size, room[0]).len() as f32 * size <= room[1]
            && text
                .split_whitespace()
                .filter(|word| word.is_ascii())
                .all(|word| text_width(word, size) < room[0])
    };
    let size = (0..24).map(size_at).find(fits).unwrap_or(size_at(24));
    let lines = wrapped(text, size, room[0]);
    painted_over(&RgbImage::from_pixel(width as u32, height as u32, Rgb([255; 3])), 1.0, |canvas| {
        for (at, line) in lines.iter().enumerate() {
            let y = height / 2.0 + (at as f32 + 0.8 - lines.len() as f32 / 2.0) * size;
            // The font is light, and a sign's lettering is bold.
            for [right, down] in [[-0.02, -0.02], [0.02, -0.02], [-0.02, 0.02], [0.02, 0.02]] {
                canvas.text(
                    line.trim_end(),
                    [width / 2.0 + right * size, y + down * size],
                    0.5,
                    size,
                    opaque([0; 3]),
                );
            }
        }
    })
}

fn of_file(path: &Path, shape: Ordering) -> Result<Vec<ModelPart>> {
    Ok(match model::read(path, &Progress::default())? {
        Source::Voxels(voxels) => {
            let cell_m = 1.0 / voxels.extent().1.y.max(1) as f32;
            vec![ModelPart::plain(Mesh::levels_of_voxels(voxels, cell_m))]
        }
        Source::Mesh(mut mesh, up) => {
            up.to_z_up(&mut mesh);
            // Files disagree on the axis that a model lies along.
            let (least, most) = extent(mesh.vertices.iter().map(|vertex| vertex.position));
            if shape.is_ne() && (most.x - least.x).total_cmp(&(most.y - least.y)) == shape {
                mesh.vertices.iter_mut().for_each(|Vertex { position, .. }| {
                    *position = Vec3::new(-position.y, position.x, position.z)
                });
            }
            let (least, most) = extent(mesh.vertices.iter().map(|vertex| vertex.position));
            let base = ((least + most) / 2.0).xy().push(least.z);
            // A flat cut-out has no length to go by.
            let size = most - least;
            let length = if size.y > 0.01 * size.max() { size.y } else { size.max().max(1e-9) };
            mesh.vertices.iter_mut().for_each(|vertex| vertex.position = (vertex.position - base) / length);
            match mesh.textures.is_empty() {
                true => vec![ModelPart::plain(Mesh::levels_of_mesh(&mesh))],
                false => ModelPart::of_textured(mesh),
            }
        }
    })
}

impl ModelLibrary {
    /// Makes and uploads those of the models that are not there yet.
    pub fn load(
        &mut self,
        dynamic_models: &mut DynamicModels,
        models: impl Iterator<Item = Model>,
    ) -> Result<()> {
        let mut missing: Vec<_> = models.filter(|model| !self.0.contains_key(model)).collect();
        // A frame would wait on rayon's pool behind the pager.
        if missing.is_empty() {
            return Ok(());
        }
        missing.sort();
        missing.dedup();
        let made = missing.par_iter().map(Model::parts).collect::<Result<Vec<_>>>()?;
        for (model, parts) in missing.into_iter().zip(made) {
            let vertices =
                parts.iter().filter_map(|part| part.levels.first()).flat_map(|level| &level.vertices);
            let caster = ShadowCaster::within(extent(vertices.map(|vertex| vertex.own.position.into())));
            self.0.insert(model, Loaded { number: dynamic_models.add(&parts), caster });
        }
        Ok(())
    }

    /// `None` for a model that is not loaded.
    pub fn get(&self, model: &Model) -> Option<Loaded> {
        self.0.get(model).copied()
    }
}
