//! `bench`, with its flags.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Subcommand, value_parser};
use eigendrive_bench::{self as bench, Peer};
use eigendrive_core::{Progress, Result};
use eigendrive_inspect::summary::Figures;
use eigendrive_sim::{MOST_VEHICLES, Setup};
use eigendrive_street::Street;
use eigendrive_world::{Scene, World};

use super::capture::Capture;
use super::drive::AmbientArgs;
use super::flags::{Sampling, number, one_of};
use super::models::VoxeliseArgs;

/// The benchmarks, each with its flags.
#[derive(Subcommand)]
pub enum Bench {
    /// Size, quality, compression time and the time for one frame, compared with x264 on the same video
    #[command(after_help = "Example:\n  eigendrive bench compress drive.mp4 --poses poses.csv")]
    Compress {
        #[command(flatten)]
        capture: Capture,
        #[command(flatten)]
        sampling: Sampling,
    },
    /// The rate-distortion curve, compared with Motion JPEG, x264, x265 and SVT-AV1 at equal PSNR
    #[command(
        after_help = "Example:\n  eigendrive bench curve drive.mp4 --poses poses.csv --every 10 -o curve.svg"
    )]
    Curve {
        #[command(flatten)]
        capture: Capture,
        #[command(flatten)]
        sampling: Sampling,
        /// The codecs to compare with [default: all]
        #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = one_of(Peer::ALL, |peer| peer.name))]
        codecs: Vec<Peer>,
        /// Also draw the curves to this file
        #[arg(short, long, value_name = "OUT.svg")]
        output: Option<PathBuf>,
    },
    /// Bytes at equal quality with each kind of tracking
    #[command(after_help = "Example:\n  eigendrive bench tracking drive.mp4 --poses poses.csv --every 10")]
    Tracking {
        #[command(flatten)]
        capture: Capture,
        #[command(flatten)]
        sampling: Sampling,
    },
    /// Leave some frames out of the compression, render them from their poses, and measure PSNR
    #[command(after_help = "Example:\n  eigendrive bench hold-out dashcam.mp4 --gpx track.gpx")]
    HoldOut {
        #[command(flatten)]
        capture: Capture,
        /// Leave out one frame in this many
        #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u16).range(2..))]
        every: u16,
        /// Also save the street to this file
        #[arg(short, long, value_name = "STREET")]
        output: Option<PathBuf>,
    },
    /// Frame time at 1280×720. A street is compared with a plain texture, and a world with its street alone
    #[command(after_help = "Example:\n  eigendrive bench render drive.street")]
    Render {
        /// A .street file, or a .world with a street in it
        scene: PathBuf,
    },
    /// How steady the frames of a drive are, and the frame rate at each level of detail
    #[command(after_help = "Example:\n  eigendrive bench frames drive.street")]
    Frames {
        /// A .street or .world file
        scene: PathBuf,
        /// How long to drive, in simulated time
        #[arg(long, value_name = "N", default_value_t = 20.0, value_parser = number(0.1..=3600.0))]
        seconds: f64,
    },
    /// Frame times at 120 km/h while a world pages in from a cold cache
    #[command(after_help = "Example:\n  eigendrive bench paging monaco.world")]
    Paging {
        /// A .world file with roads
        world: PathBuf,
        /// How long to drive
        #[arg(long, value_name = "N", default_value_t = 90.0, value_parser = number(1.0..=3600.0))]
        seconds: f64,
    },
    /// What each level of --graphics costs, as a ratio to the lowest
    #[command(after_help = "Example:\n  eigendrive bench graphics monaco.world")]
    Graphics {
        /// A .world file with roads
        world: PathBuf,
    },
    /// Memory through a long drive on autopilot, with traffic, mirrors and paging
    #[command(after_help = "Example:\n  eigendrive bench endurance monaco.world")]
    Endurance {
        /// A .world file with roads
        world: PathBuf,
        /// How long to drive, in simulated time
        #[arg(long, value_name = "N", default_value_t = 30.0, value_parser = number(0.1..=1e4))]
        minutes: f64,
    },
    /// How steep a world's roads are, and where something stands in a lane
    #[command(after_help = "Example:\n  eigendrive bench roads monaco.world")]
    Roads {
        /// A .world file
        world: PathBuf,
    },
    /// How far each geometry of an OpenDRIVE file ends from where the next says that it starts
    #[command(after_help = "Example:\n  eigendrive bench opendrive motorway.xodr")]
    Opendrive {
        /// An .xodr file
        file: PathBuf,
    },
    /// Frame time by field of view and chunk size, as in the paper on drawing DEMs
    #[command(after_help = "Example:\n  eigendrive bench culling")]
    Culling,
    /// A world's first frame from a cold cache, and its memory on a flight across it
    #[command(after_help = "Example:\n  eigendrive bench flight monaco.world")]
    Flight {
        /// A .world file
        world: PathBuf,
    },
    /// The first frame and the memory of a huge generated world, compared with one of 100 MB
    #[command(after_help = "Example:\n  eigendrive bench scale . --gigabytes 10")]
    Scale {
        /// Where the worlds are written, and then deleted
        folder: PathBuf,
        /// The size of the larger world
        #[arg(long, value_name = "N", default_value_t = 10.0, value_parser = number(0.01..=1000.0))]
        gigabytes: f64,
    },
    /// How fast a voxel chain is drawn, compared with a matrix multiply for each voxel
    #[command(after_help = "Example:\n  eigendrive bench chains car.glb --size 256")]
    Chains(VoxeliseArgs),
    /// Frame time with 200 vehicles in view, compared with drawing them at full detail
    #[command(after_help = "Example:\n  eigendrive bench vehicles car.glb")]
    Vehicles {
        /// A mesh or a .vox file [default: the demo's saloon]
        model: Option<PathBuf>,
    },
    /// Frame time with three mirrors, compared with no mirrors
    #[command(after_help = "Example:\n  eigendrive bench mirrors town.world")]
    Mirrors {
        /// A .street or .world file
        scene: PathBuf,
    },
    /// A long drive on autopilot: collisions, red lights run, who gets stuck, and how fast it is simulated
    #[command(after_help = "Example:\n  eigendrive bench traffic monaco.world --seconds 3600")]
    Traffic {
        /// A .street or .world file
        scene: PathBuf,
        /// The number of other cars
        #[arg(long, value_name = "N", default_value_t = 50, value_parser = value_parser!(u16).range(..=MOST_VEHICLES as i64))]
        cars: u16,
        /// The random seed for the traffic
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        #[command(flatten)]
        ambient: AmbientArgs,
        /// How long to drive
        #[arg(long, value_name = "N", default_value_t = 600.0, value_parser = number(1.0..=1e5))]
        seconds: f64,
    },
    /// Flow against density on a two-lane motorway, and how fast a queue leaves a signal
    #[command(after_help = "Example:\n  eigendrive bench flow")]
    Flow,
    /// PSNR of rendered views against true pictures
    #[command(after_help = "Example:\n  eigendrive bench views drive.street --views views.csv --truth views")]
    Views {
        /// A .street file
        street: PathBuf,
        /// Cameras, as for `render`
        #[arg(long, value_name = "CSV")]
        views: PathBuf,
        /// The folder of NAME.jpg or NAME.png
        #[arg(long, value_name = "FOLDER")]
        truth: PathBuf,
    },
    /// The camera's path against surveyed poses, after a similarity fit
    #[command(after_help = "Example:\n  eigendrive bench path drive.street --poses poses.csv")]
    Path {
        /// A .street file
        street: PathBuf,
        /// Each frame's true pose, as for `compress`
        #[arg(long, value_name = "CSV")]
        poses: PathBuf,
    },
    /// The walls' distances against surveyed ones
    #[command(after_help = "Example:\n  eigendrive bench walls drive.street --facades facades.csv")]
    Walls {
        /// A .street file
        street: PathBuf,
        /// The true facades, as CSV: side,from_m,to_m,distance_m
        #[arg(long, value_name = "CSV")]
        facades: PathBuf,
    },
}

pub fn run(which: Bench, progress: &Progress) -> Result<Figures> {
    match which {
        Bench::Compress { capture, sampling } => {
            bench::compression(&capture.input, &capture.options(), sampling.every as usize, progress)
        }
        Bench::Curve { capture, sampling, codecs, output } => bench::curve(
            &capture.input,
            &capture.options(),
            sampling.every as usize,
            if codecs.is_empty() { &Peer::ALL } else { &codecs },
            output.as_deref(),
            progress,
        ),
        Bench::Tracking { capture, sampling } => {
            bench::tracking(&capture.input, &capture.options(), sampling.every as usize, progress)
        }
        Bench::HoldOut { capture, every, output } => {
            bench::hold_out(&capture.input, &capture.options(), every.into(), output.as_deref(), progress)
        }
        Bench::Render { scene } => match Scene::open(&scene)? {
            Scene::Street(street) => bench::frame_time(&street, [1280, 720], progress),
            Scene::World(world) => bench::whole_scene(&world, [1280, 720], progress),
        },
        Bench::Frames { scene, seconds } => bench::steadiness(&Scene::open(&scene)?, seconds, progress),
        Bench::Paging { world, seconds } => bench::paging(&world, seconds, progress),
        Bench::Graphics { world } => bench::graphics(&World::open(world)?.into(), progress),
        Bench::Roads { world } => bench::roads(&World::open(world)?, progress),
        Bench::Opendrive { file } => bench::opendrive(&file, progress),
        Bench::Endurance { world, minutes } => bench::endurance(&world, minutes, progress),
        Bench::Culling => bench::culling(progress),
        Bench::Flight { world } => bench::flight(&world, progress),
        Bench::Scale { folder, gigabytes } => bench::scale(&folder, gigabytes, progress),
        Bench::Chains(model) => bench::chains(&model.chain(progress)?.0, progress),
        Bench::Vehicles { model } => bench::vehicles(model.as_deref(), progress),
        Bench::Mirrors { scene } => bench::mirrors(&Scene::open(&scene)?, progress),
        Bench::Traffic { scene, cars, seed, ambient, seconds } => {
            let setup = Setup { traffic: cars.into(), ambient: ambient.ambient(), seed, ..Setup::default() };
            bench::traffic(&Scene::open(&scene)?, &setup, seconds, progress)
        }
        Bench::Flow => bench::flow(progress),
        Bench::Views { street, views, truth } => {
            bench::views(&Arc::new(Street::open(street)?), &views, &truth, progress)
        }
        Bench::Path { street, poses } => bench::path(&Street::open(street)?, &poses),
        Bench::Walls { street, facades } => bench::walls(&Street::open(street)?, &facades),
    }
}
