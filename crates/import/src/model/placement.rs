//! Where models stand. Each model is stored once, however often it is placed.

use std::path::{Path, PathBuf};

use eigendrive_core::geo::{Geodetic, Vec2};
use eigendrive_core::store::folder_of;
use eigendrive_core::table::Table;
use eigendrive_core::{Error, Progress, Result};
use eigendrive_world::{Instance, Kind, Model, Object, Shape, Sink};
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::{Source, Up, read};
use crate::feature::Feature;
use crate::input::Input;

const COLUMNS: [&str; 3] = ["model", "lat", "lon"];
/// A `.vox` file has no unit.
const VOXEL_M: f32 = 0.1;

/// One mesh or voxel model at one place. The middle of its base goes there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// An OBJ, glTF, GLB, PLY, STL or `.vox` file.
    pub model: PathBuf,
    /// Its id in the world.
    pub id: String,
    /// North of the equator.
    pub lat_deg: f64,
    /// East of Greenwich.
    pub lon_deg: f64,
    /// Above sea level. Without one, it stands on the ground or the road.
    pub alt_m: Option<f64>,
    /// Where its front points, clockwise from north.
    pub heading_deg: f64,
    /// At 1, a mesh's unit is a metre and a voxel is 0.1 m.
    pub scale: f64,
    /// For a mesh that is not the usual way up for its format.
    pub up: Option<Up>,
}

impl Placement {
    /// On the ground, facing north, at its own size.
    pub fn new(model: impl Into<PathBuf>, id: impl Into<String>, lat_deg: f64, lon_deg: f64) -> Self {
        Self {
            model: model.into(),
            id: id.into(),
            lat_deg,
            lon_deg,
            alt_m: None,
            heading_deg: 0.0,
            scale: 1.0,
            up: None,
        }
    }
}

/// Whether a text's first lines name the columns of a list of placements.
pub fn is_placements(head: &str) -> bool {
    head.lines().take(6).map(str::to_ascii_lowercase).any(|line| {
        COLUMNS.iter().all(|column| line.split(|c: char| !c.is_alphanumeric()).any(|word| word == *column))
    })
}

pub(crate) fn read_placements(input: &Input) -> Result<Vec<Placement>> {
    let table = Table::read(&input.path, &COLUMNS)?;
    let stem = input.nominal_path.file_stem().unwrap_or_default().display();
    let placements = table.rows().enumerate().map(|(number, row)| {
        let model = folder_of(&input.nominal_path).join(row.text("model").replace('\\', "/"));
        if !model.is_file() {
            return Err(row.error(
                format!("there is no model {:?}", row.text("model")),
                "give its path from this file's folder",
            ));
        }
        let id = Some(row.text("id").to_owned())
            .filter(|id| !id.is_empty())
            .unwrap_or_else(|| format!("{stem}/#{}", number + 1));
        Ok(Placement {
            alt_m: row.optional("alt_m", -12_000.0..=1e6)?,
            heading_deg: row.optional("heading_deg", -720.0..=720.0)?.unwrap_or(0.0),
            scale: row.optional("scale", 1e-9..=1e6)?.unwrap_or(1.0),
            up: match &row.text("up").to_ascii_lowercase()[..] {
                "" => None,
                "y" => Some(Up::Y),
                "z" => Some(Up::Z),
                other => return Err(row.error(format!("up is {other:?}"), "give y or z")),
            },
            ..Placement::new(model, id, row.number("lat", -90.0..=90.0)?, row.number("lon", -180.0..=360.0)?)
        })
    });
    placements.collect()
}

/// The objects to import. Their models go to `sink`.
pub(crate) fn features(
    placements: &[Placement],
    sink: &dyn Sink,
    progress: &Progress,
) -> Result<Vec<Feature>> {
    let sources: HashSet<_> = placements.iter().map(|placement| (&placement.model, placement.up)).collect();
    if !sources.is_empty() {
        progress.begin("Preparing models", sources.len());
    }
    let stored = Vec::from_iter(sources).into_par_iter().map(|(path, up)| {
        Ok(((path, up), store(path, up, sink, progress).and_then(|model| progress.step().map(|()| model))?))
    });
    let models: HashMap<_, _> = stored.collect::<Result<Vec<_>>>()?.into_iter().collect();
    let mut ids = HashSet::default();
    let feature = |placement: &Placement| {
        let model = models[&(&placement.model, placement.up)].clone();
        let instance = Instance {
            model,
            heading_rad: placement.heading_deg.to_radians() as f32,
            scale: placement.scale as f32,
            slope: Vec2::zeros(),
        };
        let origin = Geodetic::new(placement.lat_deg, placement.lon_deg, placement.alt_m.unwrap_or(0.0));
        let attributes = vec![(
            "model".into(),
            placement.model.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        )];
        let object = Object {
            attributes,
            ..Object::new(placement.id.clone(), Kind::Prop, origin, Shape::Model(instance))
        };
        if !object.is_valid() {
            Err(Error::file(
                &placement.model,
                format!("{} is off the Earth, or over 50 km across", placement.id),
                "check its place and its scale",
            ))
        } else if !ids.insert(object.key) {
            Err(Error::file(
                &placement.model,
                format!("the id {} is used twice", placement.id),
                "give each placement its own",
            ))
        } else {
            Ok(if placement.alt_m.is_some() { Feature::Absolute(object) } else { Feature::Draped(object) })
        }
    };
    placements.iter().map(feature).collect()
}

fn store(path: &Path, up: Option<Up>, sink: &dyn Sink, progress: &Progress) -> Result<Model> {
    match read(path, progress)? {
        Source::Voxels(voxels) => Model::of_voxels(voxels, VOXEL_M, sink),
        Source::Mesh(mut mesh, usual) => {
            up.unwrap_or(usual).to_z_up(&mut mesh);
            Model::of_mesh(mesh, sink, progress)
        }
    }
}
