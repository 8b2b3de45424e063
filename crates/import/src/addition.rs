//! Imports into a world that is already built, through its history.

use std::path::Path;

use eigendrive_core::faults::{self, Faults};
use eigendrive_core::store::folder_of;
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_world::{Object, World};

use crate::build::{BuildOptions, place};
use crate::feature::Feature;
use crate::input::Format;
use crate::model::{self, Placement};
use crate::read_context::ReadContext;
use crate::{city, drape, finder};

/// A feature as an object on the world's ground. `None` for features that only a build can use.
fn set_on_ground(world: &World, feature: Feature) -> Option<Object> {
    match feature {
        Feature::Absolute(object) => Some(object),
        Feature::Draped(mut object) => {
            drape::on_ground(&mut object, &|place| world.standing_m(place).unwrap_or_default() as f32);
            Some(object)
        }
        Feature::Way(_) | Feature::Network(_) | Feature::Terrain(_) | Feature::Underground(_) => None,
    }
}

/// Adds meshes and voxel models to a world's history, all or none.
pub fn add_models(world: &World, placements: &[Placement], progress: &Progress) -> Result<()> {
    world.add_objects(|sink| {
        Ok(model::features(placements, sink, progress)?
            .into_iter()
            .filter_map(|feature| set_on_ground(world, feature))
            .collect())
    })
}

/// Adds the buildings and props of a map, a city model or a list of placements to a world's history, all or
/// none. Returns their ids.
pub fn add_file(
    world: &World,
    input: impl AsRef<Path>,
    options: &BuildOptions,
    progress: &Progress,
) -> Result<Vec<String>> {
    let path = input.as_ref();
    let fallback_crs = options.fallback_crs()?;
    let scratch = folder_of(world.path());
    let unpacked = tempfile::Builder::new().prefix(".draft-").tempdir_in(scratch).writing(world.path())?;
    let inputs = finder::expand(&[path.to_owned()], unpacked.path(), progress)?;
    let mut ids = Vec::new();
    world.add_objects(|sink| {
        let (found, features) = crossbeam_channel::unbounded();
        let emit = |feature| {
            let _ = found.send(feature);
            Ok(())
        };
        place(&inputs, options, sink, &emit, progress)?;
        let mut all_faults = Vec::new();
        for input in inputs.iter().filter(|input| input.format != Format::Placements) {
            let context = ReadContext {
                input,
                fallback_crs: fallback_crs.as_ref(),
                scratch,
                sink,
                emit: &emit,
                progress,
                takes_terrain: false,
                faults: Default::default(),
            };
            let unfit = || {
                context.error(
                    "terrain, streets and OpenDRIVE roads cannot be added by an edit",
                    "build the world again with it",
                )
            };
            city::read(&context).unwrap_or_else(|| Err(unfit()))?;
            all_faults.push((input.name.as_path(), context.faults));
        }
        let lost = Faults::default();
        let kept = features.try_iter().inspect(|feature| {
            if let Feature::Way(way) = feature {
                lost.count(1, "road, which only a build can add, left out", &way.id);
            }
        });
        let objects: Vec<_> = kept.filter_map(|feature| set_on_ground(world, feature)).collect();
        faults::report(all_faults.into_iter().chain([(path, lost)]), progress);
        ids.extend(objects.iter().filter(|object| object.counted).map(|object| object.id.clone()));
        let none =
            || Error::file(path, "it holds no buildings or props", "roads and land use need a new build");
        Some(objects).filter(|objects| !objects.is_empty()).ok_or_else(none)
    })?;
    ids.sort();
    Ok(ids)
}
