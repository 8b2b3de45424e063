//! The commands that build, query and edit a world, with their flags.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, Subcommand};
use eigendrive_core::geo::{Attitude, Geodetic, LocalFrame, LonLat, Vec3d};
use eigendrive_core::store::{ensure_distinct, write_png};
use eigendrive_core::{Progress, Result};
use eigendrive_import::model::Placement;
use eigendrive_import::{BuildOptions, add_file, add_models, build};
use eigendrive_inspect::summary::{self, Figures, figures, rounded};
use eigendrive_world::{Hit, World};
use serde_json::{Value, json};

use super::flags::{number, numbers};
use super::models::Axis;
use super::timed::timed;
use crate::viewer::{Viewer, Viewpoint};

/// A latitude and a longitude, as positional arguments.
#[derive(Args)]
pub struct Place {
    /// Degrees north
    #[arg(allow_negative_numbers = true, value_parser = number(-90.0..=90.0))]
    lat: f64,
    /// Degrees east
    #[arg(allow_negative_numbers = true, value_parser = number(-180.0..=360.0))]
    lon: f64,
}

/// The subcommands of `query`.
#[derive(Subcommand)]
pub enum Query {
    /// The terrain's height above sea level, in metres
    #[command(after_help = "Example:\n  eigendrive query city.world height 43.7392 7.4275")]
    Height(Place),
    /// The first surface along a ray
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  eigendrive query city.world ray 43.7392 7.4275 300 90 -30"
    )]
    Ray {
        #[command(flatten)]
        from: Place,
        /// Where it starts, in metres above sea level
        #[arg(default_value_t = 10_000.0, value_parser = number(ALTITUDES_M))]
        alt: f64,
        /// Degrees clockwise from north
        #[arg(default_value_t = 0.0, value_parser = number(-720.0..=720.0))]
        heading: f64,
        /// Degrees above the horizon
        #[arg(default_value_t = -90.0, value_parser = number(-90.0..=90.0))]
        pitch: f64,
    },
    /// The nearest object, with its id and attributes
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  eigendrive query city.world nearest 43.7392 7.4275"
    )]
    Nearest {
        #[command(flatten)]
        to: Place,
        /// Metres above sea level [default: on the ground]
        #[arg(value_parser = number(ALTITUDES_M))]
        alt: Option<f64>,
    },
    /// A camera that looks at a place, and its picture
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  eigendrive query city.world look-at 43.7392 7.4275 --distance 500 -o casino.png"
    )]
    LookAt {
        #[command(flatten)]
        at: Place,
        /// How far off the camera is, in metres
        #[arg(long, value_name = "M", default_value_t = 400.0, value_parser = number(0.1..=5e7))]
        distance: f64,
        /// The direction that it looks in, clockwise from north
        #[arg(long, value_name = "DEG", default_value_t = 0.0, value_parser = number(-720.0..=720.0))]
        heading: f64,
        /// How far up it looks
        #[arg(long, value_name = "DEG", default_value_t = -30.0, value_parser = number(-90.0..=90.0))]
        pitch: f64,
        /// Draw 1280×720 pixels to this file
        #[arg(short, long, value_name = "PNG")]
        output: Option<PathBuf>,
    },
}

/// The subcommands of `edit`.
#[derive(Subcommand)]
pub enum Edit {
    /// Add the buildings and props of a file, a mesh or a .vox at a place, or one rectangular building
    #[command(
        allow_negative_numbers = true,
        after_help = "Examples:\n  eigendrive edit city.world add plans.geojson\n  eigendrive edit city.world add car.glb --at 43.7392,7.4275 --heading 90\n  eigendrive edit city.world add --at 43.7392,7.4275 --size 20,12,30 --id tower"
    )]
    Add {
        /// OSM, GeoJSON, CityJSON, CityGML or a CSV of placements; with --at, a model
        #[arg(required_unless_present = "at")]
        file: Option<PathBuf>,
        /// The coordinate system to assume if the file does not state one
        #[arg(long, value_name = "EPSG:N", conflicts_with = "at")]
        crs: Option<String>,
        /// Where the model or the building stands
        #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = numbers::<2>)]
        at: Option<[f64; 2]>,
        /// The height of its base above sea level [default: on the ground]
        #[arg(long, value_name = "M", requires = "at", value_parser = number(ALTITUDES_M))]
        alt: Option<f64>,
        /// The building's width, depth and height in metres
        #[arg(long, value_name = "W,D,H", default_value = "10,10,10", conflicts_with = "file", value_parser = numbers::<3>)]
        size: [f64; 3],
        /// The direction of its front, clockwise from north
        #[arg(long, value_name = "DEG", default_value_t = 0.0, requires = "at", value_parser = number(-720.0..=720.0))]
        heading: f64,
        /// At 1, a mesh's unit is a metre and a voxel is 0.1 m
        #[arg(long, value_name = "N", default_value_t = 1.0, requires = "at", requires = "file", value_parser = number(SCALES))]
        scale: f64,
        #[command(flatten)]
        axis: Axis,
        /// Its id [default: added/N]
        #[arg(long, requires = "at")]
        id: Option<String>,
    },
    /// Move, turn or scale a building or a prop
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  eigendrive edit city.world move way/123 43.7395 7.4281 --turn 90"
    )]
    Move {
        /// The object's id, as printed by `query nearest`
        id: String,
        #[command(flatten)]
        to: Place,
        /// Metres above sea level [default: as high above the ground as before]
        #[arg(value_parser = number(ALTITUDES_M))]
        alt: Option<f64>,
        /// Degrees clockwise
        #[arg(long, value_name = "DEG", default_value_t = 0.0, value_parser = number(-720.0..=720.0))]
        turn: f64,
        /// Multiply its size by this
        #[arg(long, value_name = "N", default_value_t = 1.0, value_parser = number(SCALES))]
        scale: f64,
    },
    /// Remove an object
    #[command(after_help = "Example:\n  eigendrive edit city.world remove way/123")]
    Remove {
        /// The object's id, as printed by `query nearest`
        id: String,
    },
}

const ALTITUDES_M: std::ops::RangeInclusive<f64> = -12_000.0..=1e8;
const SCALES: std::ops::RangeInclusive<f64> = 1e-6..=1e6;

/// The model's name may have commas of its own.
pub fn placement(text: &str) -> Result<Placement, String> {
    let words: Vec<_> = text.split(',').collect();
    let count = words[1..].iter().rev().take(4).take_while(|word| word.trim().parse::<f64>().is_ok()).count();
    let (name, rest) = words.split_at(words.len() - count);
    let ranges = [-90.0..=90.0, -180.0..=360.0, -720.0..=720.0, SCALES];
    let values = rest
        .iter()
        .zip(ranges)
        .map(|(word, range)| number(range)(word.trim()))
        .collect::<Result<Vec<_>, _>>()?;
    let [lat, lon, more @ ..] = &values[..] else {
        return Err("give a file, a latitude and a longitude, with commas between them".into());
    };
    let mut placement = Placement::new(name.join(","), "", *lat, *lon);
    placement.heading_deg = more.first().copied().unwrap_or(0.0);
    placement.scale = more.get(1).copied().unwrap_or(1.0);
    Ok(placement)
}

/// Makes a world, and gives its figures with the time that it took.
pub fn write(output: &Path, make: impl FnOnce() -> Result<World>) -> Result<Figures> {
    timed(output, || Ok(summary::world_size(&make()?)))
}

pub fn build_to(
    inputs: &[PathBuf],
    output: &Path,
    options: &BuildOptions,
    progress: &Progress,
) -> Result<Figures> {
    write(output, || build(inputs, output, options, progress))
}

fn hit(hit: Option<Hit>) -> Figures {
    let mut all = figures(json!({ "hit": hit.is_some() }));
    if let Some(Hit { place, distance_m, object, .. }) = hit {
        all.extend(summary::place(place));
        all.extend(figures(json!({ "distance_m": rounded(distance_m, 2), "kind": object.as_ref().map_or("terrain", |object| object.kind.name()) })));
        if let Some(object) = object {
            let attributes: Figures =
                object.attributes.into_iter().map(|(name, value)| (name, value.into())).collect();
            all.extend(figures(json!({ "id": object.id, "attributes": attributes })));
        }
    }
    all
}

pub fn query(path: &Path, question: Query, progress: &Progress) -> Result<Figures> {
    let world = World::open(path)?;
    let on_ground =
        |Place { lat, lon }: Place| world.ground_m(lat, lon).map(|alt_m| Geodetic::new(lat, lon, alt_m));
    match question {
        Query::Height(Place { lat, lon }) => {
            let surveyed = world.source_height_m(LonLat::new(lon, lat))?.is_some();
            if !surveyed {
                progress.warn(format!("no elevation model in {} has a height there, so this one is made up from its surroundings", path.display()));
            }
            Ok(figures(
                json!({ "height_m": rounded(world.height_m(lat, lon)?, 2), "ground_m": rounded(world.ground_m(lat, lon)?, 2), "surveyed": surveyed }),
            ))
        }
        Query::Ray { from, alt, heading, pitch } => {
            world.ray(Geodetic::new(from.lat, from.lon, alt), heading, pitch).map(hit)
        }
        Query::Nearest { to, alt } => {
            let place = on_ground(to)?;
            world.nearest(Geodetic { alt_m: alt.unwrap_or(place.alt_m), ..place }).map(hit)
        }
        Query::LookAt { at, distance, heading, pitch, output } => {
            let at = on_ground(at)?;
            let attitude = Attitude {
                heading_rad: heading.to_radians(),
                pitch_rad: pitch.max(-89.99).to_radians(),
                roll_rad: 0.0,
            };
            let from = LocalFrame::new(at).geodetic(attitude.rotation() * Vec3d::y() * -distance);
            let from =
                Geodetic { alt_m: from.alt_m.max(world.ground_m(from.lat_deg, from.lon_deg)? + 0.3), ..from };
            let viewpoint = Viewpoint::look_at(from, at, [1280, 720], 70.0)?;
            let mut all = summary::place(from);
            let Attitude { heading_rad, pitch_rad, .. } = viewpoint.attitude();
            all.extend(figures(json!({ "heading_deg": rounded(heading_rad.to_degrees(), 3).rem_euclid(360.0), "pitch_deg": rounded(pitch_rad.to_degrees(), 3) })));
            if let Some(output) = output {
                ensure_distinct(&output, path)?;
                let picture = Viewer::new(Arc::new(world))?.draw(&viewpoint)?;
                write_png(
                    &output,
                    &image::RgbImage::from_raw(picture.width, picture.height, picture.rgb)
                        .unwrap_or_default(),
                )?;
                all.insert("output".into(), output.to_string_lossy().into());
            }
            Ok(all)
        }
    }
}

pub fn edit(path: &Path, change: Edit, progress: &Progress) -> Result<Figures> {
    let world = World::open(path)?;
    let ids = match change {
        Edit::Add { file: Some(file), at: None, crs, .. } => {
            let mut options = BuildOptions::default();
            options.crs = crs;
            add_file(&world, file, &options, progress)?
        }
        Edit::Add { file, at, alt, size, heading, scale, axis: Axis { up }, id, .. } => {
            let [lat, lon] = at.unwrap_or_default();
            let id = id
                .or_else(|| {
                    (1..).map(|number| format!("added/{number}")).find(|id| world.place_of(id).is_err())
                })
                .unwrap_or_default();
            match file {
                Some(model) => {
                    let mut placement = Placement::new(model, &id, lat, lon);
                    placement.alt_m = alt;
                    placement.heading_deg = heading;
                    placement.scale = scale;
                    placement.up = up;
                    add_models(&world, &[placement], progress)
                }
                None => world.add_building(
                    &id,
                    Geodetic::new(lat, lon, alt.unwrap_or(world.ground_m(lat, lon)?)),
                    size,
                    heading,
                ),
            }?;
            vec![id]
        }
        Edit::Move { id, to, alt, turn, scale } => {
            let place = world.as_high_as(world.place_of(&id)?, LonLat::new(to.lon, to.lat))?;
            world
                .move_object(&id, Geodetic { alt_m: alt.unwrap_or(place.alt_m), ..place }, turn, scale)
                .map(|()| vec![id])?
        }
        Edit::Remove { id } => world.remove_object(&id).map(|()| vec![id])?,
    };
    let id = if let [id] = &ids[..] { json!(id) } else { Value::Null };
    Ok(figures(
        json!({ "id": id, "objects": ids.len(), "edits": world.edits().changes, "buildings": world.buildings() }),
    ))
}
