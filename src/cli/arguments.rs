//! Commands and flags. Outside scripts rely on these names.

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use eigendrive_import::model::Placement;
use eigendrive_render::DebugView;

use super::bench::Bench;
use super::capture::Compress;
use super::drive::{DriveArgs, LaneArgs};
use super::experiments::{Measure, Report};
use super::flags::{Detail, Paging, Sampling, SunArgs};
use super::models::{Fan, Voxel};
use super::pictures::Inspect;
use super::replay::Replay;
use super::study::Run;
use super::world::{Edit, Query, placement};

/// Compress a street video into eigen-textures, and drive it from any lane.
#[derive(Parser)]
#[command(version, after_help = "Examples:\n  eigendrive demo\n  eigendrive drive.mp4")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Streets, worlds, videos, maps or folders to open in the terminal UI
    pub files: Vec<PathBuf>,
    /// Print figures as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Log each stage and its time to standard error; -vv adds each segment, and -vvv each frame
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

/// Every subcommand of the program.
#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Interactive(Box<InteractiveCommand>),
    #[command(flatten)]
    Task(Box<Task>),
    /// Print the script that completes commands and flags in a shell
    #[command(
        after_help = "Example:\n  eigendrive completions fish > ~/.config/fish/completions/eigendrive.fish"
    )]
    Completions {
        /// The shell to print the script for
        shell: clap_complete::Shell,
    },
}

/// The commands that may open a window or the terminal UI.
#[derive(Subcommand)]
pub enum InteractiveCommand {
    /// Prepare the sample street and its town once, and drive it
    #[command(after_help = "Example:\n  eigendrive demo --headless --seconds 5")]
    Demo(DriveArgs),
    /// Drive a street or a world with a pad or the keyboard
    #[command(after_help = "Example:\n  eigendrive drive drive.street --log drive.csv")]
    Drive {
        /// Streets or worlds; the first is driven, and the terminal UI lists the others
        #[arg(required = true, value_name = "SCENE")]
        scenes: Vec<PathBuf>,
        #[command(flatten)]
        flags: DriveArgs,
    },
    /// Run a participant through an experiment's trials, or resume an interrupted run
    #[command(
        after_help = "Example:\n  eigendrive run datasets/experiments/lead-braking.toml --participant P01 -o results"
    )]
    Run(Run),
    /// Play a trial back from its inputs, check it against its log, or make a video of it
    #[command(
        after_help = "Example:\n  eigendrive replay results/P01/01-short-gap --camera chase -o trial.mp4"
    )]
    Replay(Replay),
    /// Bind a wheel, pedals or a pad by moving them
    #[command(after_help = "Example:\n  eigendrive calibrate")]
    Calibrate,
}

/// The commands that run to their end and give figures.
#[derive(Subcommand)]
pub enum Task {
    /// Compress a video or a folder of images into a .street file
    #[command(after_help = "Example:\n  eigendrive compress drive.mp4 --gpx track.gpx -o drive.street")]
    Compress(Box<Compress>),
    /// Join the parts made by `compress --part` into one street
    #[command(after_help = "Example:\n  eigendrive join city-*.part -o city.street")]
    Join {
        /// All N parts, in any order
        #[arg(required = true, value_name = "PART")]
        parts: Vec<PathBuf>,
        /// The file to write
        #[arg(short, long, value_name = "OUT.street")]
        output: PathBuf,
    },
    /// Decode a street back into frames, in the original size and projection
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
    /// Draw figures of how a street was compressed: error, epipolar plane image, walls, one block, and sizes
    #[command(after_help = "Example:\n  eigendrive inspect drive.street --source drive.mp4 -o figures")]
    Inspect(Inspect),
    /// Check every checksum of a file
    #[command(after_help = "Example:\n  eigendrive verify drive.street")]
    Verify {
        /// A .street or .world file, or a part
        file: PathBuf,
    },
    /// Render still pictures from a list of cameras
    #[command(after_help = "Example:\n  eigendrive render drive.street --views views.csv -o pictures")]
    Render {
        /// Streets or worlds; each view shows the nearest
        #[arg(required = true, value_name = "SCENE")]
        scenes: Vec<PathBuf>,
        /// Cameras: name,lat,lon,alt_m,heading_deg,pitch_deg,roll_deg,hfov_deg,width,height; or, moved from a
        /// street's frames: name,frame,right_m,forward_m,up_m,yaw_deg,hfov_deg,width,height
        #[arg(long, value_name = "CSV")]
        views: PathBuf,
        /// The folder for NAME.png
        #[arg(short, long, value_name = "FOLDER")]
        output: PathBuf,
        /// Also write NAME-depth.png: 16-bit depth along the optical axis, in 1/256 m, with 0 for sky
        #[arg(long)]
        depth: bool,
        /// Draw with the CPU decoder instead, which needs no GPU driver
        #[arg(long)]
        cpu: bool,
        /// Tint the picture to show how it is drawn
        #[arg(long, value_parser = super::choices::debug_view(), default_value = "none", conflicts_with = "cpu")]
        overlay: DebugView,
        #[command(flatten)]
        detail: Detail,
        #[command(flatten)]
        paging: Paging,
        #[command(flatten)]
        sun: SunArgs,
    },
    /// Build a .world from elevation, imagery, maps, OpenDRIVE, city models and streets
    #[command(after_help = "Example:\n  eigendrive build N43E007.hgt.zip monaco.osm.pbf -o monaco.world")]
    Build {
        /// Files, folders or archives; each one's format is detected
        #[arg(required_unless_present = "place", value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        /// The file to write
        #[arg(short, long, value_name = "OUT.world")]
        output: PathBuf,
        /// The coordinate system to assume for inputs that do not state one
        #[arg(long, value_name = "EPSG:N")]
        crs: Option<String>,
        #[command(flatten)]
        lanes: LaneArgs,
        /// Place a mesh or a .vox model at this position; for many models, give a CSV of model,lat,lon,heading_deg,scale as an input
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
    /// Write a new world that includes the edits
    #[command(after_help = "Example:\n  eigendrive merge monaco.world -o edited.world")]
    Merge {
        /// A .world file, which stays as it is
        world: PathBuf,
        /// The file to write
        #[arg(short, long, value_name = "OUT.world")]
        output: PathBuf,
    },
    /// Simplify a mesh with Progressive Fans, print its counts, and export it
    #[command(after_help = "Example:\n  eigendrive fan car.glb --faces 2000 -o small.obj")]
    Fan(Fan),
    /// Convert a model to a voxel chain, print its size, and draw it on the CPU
    #[command(after_help = "Example:\n  eigendrive voxel tree.vox -o tree.png")]
    Voxel(Voxel),
    /// Compute driving measures from the columns that a log has
    #[command(after_help = "Example:\n  eigendrive measure results/P01/01-short-gap/log.csv")]
    Measure(Measure),
    /// Write report.html, summary.csv, responses.csv, statistics and figures for a folder of trials
    #[command(after_help = "Example:\n  eigendrive report results")]
    Report(Report),
    /// Check the GPU, ffmpeg, the display and pads, and say how to get what is missing
    #[command(after_help = "Example:\n  eigendrive doctor")]
    Doctor,
    /// Write a man page for each command
    #[command(after_help = "Example:\n  eigendrive manual -o ~/.local/share/man/man1")]
    Manual {
        /// The folder for eigendrive.1 and the rest
        #[arg(short, long, value_name = "FOLDER")]
        output: PathBuf,
    },
    /// Run the benchmarks behind the figures in the docs
    #[command(subcommand, after_help = "Example:\n  eigendrive bench render drive.street")]
    Bench(Box<Bench>),
}
