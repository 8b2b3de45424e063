//! The steps of a build, in order.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use eigendrive_core::geo::{Crs, Geodetic, Region};
use eigendrive_core::store::{encode, ensure_distinct, folder_of};
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_street::Lanes;
use eigendrive_world::{ElevationModel, Header, Object, Sink, Start, World, WorldWriter};
use rayon::prelude::*;

use crate::feature::Feature;
use crate::feature_store::FeatureStore;
use crate::ingest::{self, Rasters};
use crate::input::{Format, Input};
use crate::model::{self, Placement};
use crate::street::{PlacedStreet, proxies};
use crate::terrain::{self, Mosaic};
use crate::{finder, network};

/// How [`build`] reads its inputs. Start from `BuildOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BuildOptions {
    /// The coordinate system of the inputs that name none, such as `EPSG:31287`.
    pub crs: Option<String>,
    /// The lanes of the filmed streets, and the side that all traffic keeps to. At their default, those that the
    /// first street's footage shows are used.
    pub lanes: Lanes,
    /// Meshes and voxel models to place, besides those that the inputs list.
    pub models: Vec<Placement>,
}

impl BuildOptions {
    pub(super) fn fallback_crs(&self) -> Result<Option<Crs>> {
        let unknown = |name| {
            Error::setup(
                format!("--crs {name} is not a known coordinate system"),
                "give an EPSG code, such as --crs EPSG:25832",
            )
        };
        self.crs.as_deref().map(|name| Crs::named(name).ok_or_else(|| unknown(name))).transpose()
    }
}

/// Builds a world from elevation models, imagery, maps, city models and `.street` files, or from folders
/// and archives of them. Working files go beside the output, which appears whole or not at all.
#[tracing::instrument(skip_all)]
pub fn build(
    inputs: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    options: &BuildOptions,
    progress: &Progress,
) -> Result<World> {
    let paths = inputs.iter().map(|path| path.as_ref().to_owned()).collect::<Vec<PathBuf>>();
    let output = output.as_ref();
    let fallback_crs = options.fallback_crs()?;
    let lanes = options.lanes.checked()?;
    paths
        .iter()
        .try_for_each(|path| path.metadata().reading(path).and_then(|_| ensure_distinct(output, path)))?;
    let writer = WorldWriter::create(output)?;
    let scratch = folder_of(output);
    let unpacked = tempfile::Builder::new().prefix(".draft-").tempdir_in(scratch).writing(output)?;
    let inputs = finder::expand(&paths, unpacked.path(), progress)?;
    let feature_store = FeatureStore::new(scratch)?;
    let models = options.models.iter().map(|placement| &placement.model);
    inputs
        .iter()
        .map(|input| &input.path)
        .chain(models)
        .try_for_each(|path| ensure_distinct(output, path))?;
    place(&inputs, options, &writer, &|feature| feature_store.add(feature), progress)?;
    let rasters = ingest::read(&inputs, fallback_crs.as_ref(), scratch, &writer, &feature_store, progress)?;
    let streets: Vec<_> = inputs.iter().filter(|input| input.format == Format::Street).collect();
    if rasters.dems.len()
        + rasters.imagery.len()
        + streets.len()
        + feature_store.summary().occupied.len()
        + feature_store.districts.keys().len()
        == 0
    {
        let first = paths.first().map_or(output, |path| path);
        return Err(Error::file(
            first,
            "the inputs hold no heights, imagery, buildings or roads",
            "check that they are the right files",
        ));
    }
    assemble(Parts { writer, feature_store, rasters, streets, scratch, lanes }, progress)
}

/// Emits the models that `options` places, and those in any list of placements among the inputs.
pub(super) fn place(
    inputs: &[Input],
    options: &BuildOptions,
    sink: &dyn Sink,
    emit: &dyn Fn(Feature) -> Result<()>,
    progress: &Progress,
) -> Result<()> {
    let lists = inputs.iter().filter(|input| input.format == Format::Placements).map(model::read_placements);
    let placements = [lists.collect::<Result<Vec<_>>>()?.concat(), options.models.clone()].concat();
    model::features(&placements, sink, progress)?.into_iter().try_for_each(emit)
}

/// Builds a world of the objects that `make` gives, which stand at their own altitudes.
pub fn build_generated(
    output: &Path,
    progress: &Progress,
    make: impl FnOnce(&dyn Sink, &(dyn Fn(Object) -> Result<()> + Sync)) -> Result<()>,
) -> Result<World> {
    build_without_inputs(output, progress, |sink, feature_store| {
        make(sink, &|object| feature_store.add(Feature::Absolute(object)))
    })
}

pub(super) fn build_features(output: &Path, features: Vec<Feature>, progress: &Progress) -> Result<World> {
    build_without_inputs(output, progress, |_, feature_store| {
        features.into_iter().try_for_each(|feature| feature_store.add(feature))
    })
}

fn build_without_inputs(
    output: &Path,
    progress: &Progress,
    fill: impl FnOnce(&dyn Sink, &FeatureStore) -> Result<()>,
) -> Result<World> {
    let writer = WorldWriter::create(output)?;
    let scratch = folder_of(output);
    let feature_store = FeatureStore::new(scratch)?;
    fill(&writer, &feature_store)?;
    assemble(
        Parts {
            writer,
            feature_store,
            rasters: Rasters::default(),
            streets: Vec::new(),
            scratch,
            lanes: Lanes::default(),
        },
        progress,
    )
}

struct Parts<'a> {
    writer: WorldWriter,
    feature_store: FeatureStore,
    rasters: Rasters,
    streets: Vec<&'a Input>,
    scratch: &'a Path,
    lanes: Lanes,
}

#[tracing::instrument(skip_all)]
fn assemble(
    Parts { writer, feature_store, rasters, streets, scratch, lanes }: Parts,
    progress: &Progress,
) -> Result<World> {
    let mut mosaic = Mosaic::new(rasters.dems);
    let mut imagery = rasters.imagery;
    imagery.sort_by(|a, b| b.spacing_m.total_cmp(&a.spacing_m));
    progress.begin("Keeping the heights", mosaic.input_dems().count());
    let elevation_models = mosaic.input_dems().collect::<Vec<_>>().into_par_iter().map(|dem| {
        ElevationModel::store(&dem.raster.lattice, dem.raster.region, |index| dem.real_m(index), &writer)
            .and_then(|survey| progress.step().map(|()| survey))
    });
    let elevation_models = writer.put(&encode(&elevation_models.collect::<Result<Vec<_>>>()?))?;
    let mut placed = Vec::new();
    for input in streets {
        let mut street = PlacedStreet::place(input, &mosaic, &placed, &feature_store, &writer, progress)?;
        street.lanes = lanes.unless_default().or(street.lanes);
        placed.push(street);
    }
    let streets = placed;
    let lanes =
        lanes.unless_default().or(streets.first().and_then(|street| street.lanes)).unwrap_or_default();
    let sky = streets.first().map(|street| street.sky).unwrap_or_default();
    let summary = std::mem::take(&mut *feature_store.summary());
    let lanes = summary.networks.first().map_or(lanes, |network| lanes.with_left_hand(network.left_hand));
    // Only the finest rasters count, since a model of the whole planet would make the region too large.
    let finest = mosaic
        .input_dems()
        .map(|dem| &dem.raster.region)
        .take(1)
        .chain(imagery.last().map(|imagery| &imagery.region));
    let region = summary
        .occupied
        .values()
        .copied()
        .reduce(Region::with)
        .or(finest.copied().min_by(|a, b| a.size_m().y.total_cmp(&b.size_m().y)));
    mosaic.infer_ground(&summary, &imagery, scratch)?;
    let near_streets = Mutex::new(Vec::new());
    let add_road = |object: Object| {
        if proxies::is_in_reach(&streets, &object) {
            near_streets.lock().unwrap_or_else(PoisonError::into_inner).push(object.clone());
        }
        feature_store.add(Feature::Draped(object))
    };
    let mut on_road = network::build(summary.ways, &streets, &mosaic, lanes, &add_road, progress)?;
    for network in summary.networks {
        let start = network.emit(&add_road)?;
        on_road = on_road.or(start);
    }
    proxies::add(
        &streets,
        &near_streets.lock().unwrap_or_else(PoisonError::into_inner),
        &feature_store,
        &writer,
    )?;
    let terrain = terrain::write(&mosaic, &imagery, &feature_store, &sky, &writer, progress)?;
    let middle = region
        .map(|region| summary.occupied.values().nth(summary.occupied.len() / 2).unwrap_or(&region).centre())
        .unwrap_or_default();
    let start = on_road.unwrap_or(Start {
        place: Geodetic::above(middle, mosaic.at(middle).height_m.into()),
        heading_rad: 0.0,
    });
    let entries = streets.iter().map(|street| street.entry.clone()).collect();
    let header = Header {
        terrain,
        elevation_models,
        streets: entries,
        sky,
        start,
        region,
        left_hand: lanes.left_hand,
        ..Header::default()
    };
    writer.finish(
        header,
        feature_store.octree,
        &|object| !streets.iter().any(|street| street.depicts(object)),
        progress,
    )
}
