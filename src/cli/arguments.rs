//! Commands and flags. Outside scripts rely on these names.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, value_parser};

use super::capture::{Capture, Compress};
use super::drive::{Driving, Laning};
use super::experiments::{Measure, Replay, Run};
use super::models::{Fan, Voxel, Voxelising};
use super::world::{Edit, Query, placement};
use crate::import::model::Placement;
use crate::render::Allowance;
use crate::street::patch::MAX_RANK;

/// Compress a 360° street video into eigen-textures, and drive it from any lane.
#[derive(Parser)]
#[command(version, after_help = "Examples:\n  eigendrive demo\n  eigendrive drive.mp4")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Streets, worlds, videos, maps or folders to offer in the terminal UI
    pub files: Vec<PathBuf>,
    /// Print figures as JSON
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prepare the sample street and its town once, and drive it
    #[command(after_help = "Example:\n  eigendrive demo --headless --seconds 5")]
    Demo(Driving),
    /// Compress a video or a folder of images into a .street file
    #[command(after_help = "Example:\n  eigendrive compress drive.mp4 --gpx track.gpx -o drive.street")]
    Compress(Box<Compress>),
    /// Join the parts of `compress --part` into the street that one run would have made
    #[command(after_help = "Example:\n  eigendrive join city-*.part -o city.street")]
    Join {
        /// All N parts, in any order
        #[arg(required = true, value_name = "PART")]
        parts: Vec<PathBuf>,
        /// The file to write
        #[arg(short, long, value_name = "OUT.street")]
        output: PathBuf,
    },
    /// Rebuild the capture's frames, in its size and projection
    #[command(after_help = "Example:\n  eigendrive decode drive.street -o frames")]
    Decode {
        /// A .street file
        street: PathBuf,
        /// A folder for 00000.png and so on, or a video such as out.mp4
        #[arg(short, long, value_name = "FOLDER|VIDEO")]
        output: PathBuf,
        /// Only this frame, counted from 0
        #[arg(long, value_name = "N")]
        frame: Option<usize>,
        #[command(flatten)]
        detail: Detail,
    },
    /// Measure size, PSNR and SSIM against the source
    #[command(after_help = "Example:\n  eigendrive eval drive.street --source drive.mp4")]
    Eval {
        /// A .street file
        street: PathBuf,
        /// The video or folder that it was made from
        #[arg(long, value_name = "INPUT")]
        source: PathBuf,
        #[command(flatten)]
        sampling: Sampling,
    },
    /// Describe a file
    #[command(after_help = "Example:\n  eigendrive info drive.street --json")]
    Info {
        /// A .street or .world file, or a part
        file: PathBuf,
        /// Also list the walls' distances at each metre
        #[arg(long)]
        walls: bool,
    },
    /// Check every checksum of a file
    #[command(after_help = "Example:\n  eigendrive verify drive.street")]
    Verify {
        /// A .street or .world file, or a part
        file: PathBuf,
    },
    /// Draw still pictures through the GPU passes
    #[command(after_help = "Example:\n  eigendrive render drive.street --views views.csv -o pictures")]
    Render {
        /// Streets or worlds; each view shows the nearest
        #[arg(required = true, value_name = "SCENE")]
        scenes: Vec<PathBuf>,
        /// Cameras: name,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg,hfov_deg,width,height
        #[arg(long, value_name = "CSV")]
        views: PathBuf,
        /// The folder for NAME.png
        #[arg(short, long, value_name = "FOLDER")]
        output: PathBuf,
        /// Draw with the CPU decoder instead, which needs no GPU driver
        #[arg(long)]
        cpu: bool,
        #[command(flatten)]
        detail: Detail,
        #[command(flatten)]
        paging: Paging,
    },
    /// Drive a street or a world with a pad or the keyboard
    #[command(after_help = "Example:\n  eigendrive drive drive.street --log drive.csv")]
    Drive {
        /// Streets or worlds; the first is driven, and the terminal UI offers the others
        #[arg(required = true, value_name = "SCENE")]
        scenes: Vec<PathBuf>,
        #[command(flatten)]
        driving: Driving,
    },
    /// Build a .world from elevation, imagery, maps, city models and streets
    #[command(after_help = "Example:\n  eigendrive build N43E007.hgt.zip monaco.osm.pbf -o monaco.world")]
    Build {
        /// Files, folders or archives; each one's format is detected
        #[arg(required_unless_present = "place", value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        /// The file to write
        #[arg(short, long, value_name = "OUT.world")]
        output: PathBuf,
        /// The coordinate system of the inputs that name none
        #[arg(long, value_name = "EPSG:N")]
        crs: Option<String>,
        #[command(flatten)]
        lanes: Laning,
        /// Stand a mesh or a .vox there; for many, give a CSV of model,lat,lon,heading_deg,scale as an input
        #[arg(long, value_name = "MODEL,LAT,LON[,HEADING[,SCALE]]", value_parser = placement)]
        place: Vec<Placement>,
    },
    /// Ask a world for a height, a ray's hit, the nearest object or a picture
    #[command(after_help = "Example:\n  eigendrive query monaco.world height 43.7392 7.4275")]
    Query {
        /// A .world file
        world: PathBuf,
        #[command(subcommand)]
        question: Query,
    },
    /// Add, move or remove objects, in a history file beside the world
    #[command(after_help = "Example:\n  eigendrive edit monaco.world remove way/123")]
    Edit {
        /// A .world file
        world: PathBuf,
        #[command(subcommand)]
        change: Edit,
    },
    /// Write a new world with the edits folded in
    #[command(after_help = "Example:\n  eigendrive merge monaco.world -o edited.world")]
    Merge {
        /// A .world file, which stays as it is
        world: PathBuf,
        /// The file to write
        #[arg(short, long, value_name = "OUT.world")]
        output: PathBuf,
    },
    /// Report a mesh as Progressive Fans at any level of detail, and export that level
    #[command(after_help = "Example:\n  eigendrive fan car.glb --faces 2000 -o small.obj")]
    Fan(Fan),
    /// Report a model as a voxel chain, and draw it on the CPU
    #[command(after_help = "Example:\n  eigendrive voxel tree.vox -o tree.png")]
    Voxel(Voxel),
    /// Take a participant through an experiment's trials, from where they left off
    #[command(
        after_help = "Example:\n  eigendrive run datasets/experiments/lead-braking.toml --participant P01 -o results"
    )]
    Run(Run),
    /// The measures of driving, for whatever a log's columns allow
    #[command(after_help = "Example:\n  eigendrive measure results/P01/01-short-gap/log.csv")]
    Measure(Measure),
    /// Play a trial back from its inputs, check it against its log, or make a video of it
    #[command(
        after_help = "Example:\n  eigendrive replay results/P01/01-short-gap --camera chase -o trial.mp4"
    )]
    Replay(Replay),
    /// Write report.html and summary.csv for a folder of trials
    #[command(after_help = "Example:\n  eigendrive report results")]
    Report {
        /// What `run` wrote to
        folder: PathBuf,
        /// Where the two files go [default: that folder]
        #[arg(short, long, value_name = "FOLDER")]
        output: Option<PathBuf>,
    },
    /// Bind a wheel, pedals or a pad by moving them
    #[command(after_help = "Example:\n  eigendrive calibrate")]
    Calibrate,
    /// Run the benchmarks behind the figures in the docs
    #[command(subcommand, after_help = "Example:\n  eigendrive bench render drive.street")]
    Bench(Box<Bench>),
}

#[derive(Subcommand)]
pub enum Bench {
    /// Size, quality, compression time and the time for one frame, beside x264 on the same video
    #[command(after_help = "Example:\n  eigendrive bench compress drive.mp4 --poses poses.csv")]
    Compress {
        #[command(flatten)]
        capture: Capture,
        #[command(flatten)]
        sampling: Sampling,
    },
    /// The rate-distortion curve, beside Motion JPEG, x264 all-intra and x264
    #[command(
        after_help = "Example:\n  eigendrive bench curve drive.mp4 --poses poses.csv --every 10 -o curve.svg"
    )]
    Curve {
        #[command(flatten)]
        capture: Capture,
        #[command(flatten)]
        sampling: Sampling,
        /// Also draw it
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
    /// Frame time at 1280×720: a street's beside a plain texture, or a world's beside its street alone
    #[command(after_help = "Example:\n  eigendrive bench render drive.street")]
    Render {
        /// A .street file, or a .world with a street in it
        scene: PathBuf,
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
    /// How steep a world's roads are, and where something stands in a lane
    #[command(after_help = "Example:\n  eigendrive bench roads monaco.world")]
    Roads {
        /// A .world file
        world: PathBuf,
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
    /// The first frame and the memory of a huge generated world, beside one of 100 MB
    #[command(after_help = "Example:\n  eigendrive bench scale . --gigabytes 10")]
    Scale {
        /// Where the worlds are written, and then deleted
        folder: PathBuf,
        /// The size of the larger
        #[arg(long, value_name = "N", default_value_t = 10.0, value_parser = number(0.01..=1000.0))]
        gigabytes: f64,
    },
    /// How fast a voxel chain is drawn, beside a matrix multiply for each voxel
    #[command(after_help = "Example:\n  eigendrive bench chains car.glb --size 256")]
    Chains(Voxelising),
    /// Frame time with 200 vehicles in view, beside drawing them at full detail
    #[command(after_help = "Example:\n  eigendrive bench vehicles car.glb")]
    Vehicles {
        /// A mesh or a .vox file [default: the demo's saloon]
        model: Option<PathBuf>,
    },
    /// Frame time with three mirrors, beside that without
    #[command(after_help = "Example:\n  eigendrive bench mirrors town.world")]
    Mirrors {
        /// A .street or .world file
        scene: PathBuf,
    },
    /// How fast traffic is simulated, and how well it flows round an autopilot
    #[command(after_help = "Example:\n  eigendrive bench traffic town.world --cars 100")]
    Traffic {
        /// A .street or .world file
        scene: PathBuf,
        /// How many
        #[arg(long, value_name = "N", default_value_t = 50, value_parser = value_parser!(u16).range(..=500))]
        cars: u16,
        /// How long to drive
        #[arg(long, value_name = "N", default_value_t = 600.0, value_parser = number(1.0..=1e5))]
        seconds: f64,
    },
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
    /// The walls' distances against surveyed ones
    #[command(after_help = "Example:\n  eigendrive bench walls drive.street --facades facades.csv")]
    Walls {
        /// A .street file
        street: PathBuf,
        /// Fronts: side,from_m,to_m,distance_m
        #[arg(long, value_name = "CSV")]
        facades: PathBuf,
    },
}

#[derive(Args)]
pub struct Detail {
    /// Sum at most this many eigen-images a block
    #[arg(long, value_name = "N", default_value_t = MAX_RANK, hide_default_value = true)]
    pub rank: usize,
}

#[derive(Args)]
pub struct Sampling {
    /// Compare only every Nth frame
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    pub every: u32,
}

#[derive(Args, Default)]
pub struct Paging {
    /// Leave out a world's detail that would look smaller than this; more is faster [default: 4]
    #[arg(long, value_name = "PIXELS", value_parser = number(0.5..=100.0))]
    detail: Option<f64>,
    /// The GPU memory for a world's terrain and city [default: 256]
    #[arg(long, value_name = "MB", value_parser = number(32.0..=1e6))]
    gpu_memory: Option<f64>,
}

impl Paging {
    pub fn allowance(&self) -> Allowance {
        let usual = Allowance::default();
        Allowance {
            detail_px: self.detail.unwrap_or(usual.detail_px),
            budget_bytes: self.gpu_memory.map_or(usual.budget_bytes, |megabytes| (megabytes * 1e6) as usize),
            ..usual
        }
    }
}

pub fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers: Option<Vec<_>> = text
        .split(',')
        .map(|word| word.trim().parse().ok().filter(|value: &f64| value.is_finite()))
        .collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("give {N} numbers with commas between them"))
}

pub fn number(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

pub fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.map(name))
        .try_map(move |text| all.into_iter().find(|&one| name(one) == text).ok_or("unknown"))
}
