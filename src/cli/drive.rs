//! `drive`, `demo`, `calibrate`, and the program with no command.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, value_parser};
use eigendrive_cockpit::CameraMode;
use eigendrive_core::geo::LonLat;
use eigendrive_core::store::{ensure_distinct, write_png};
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_demo::{self as demo};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{DebugView, Gpu};
use eigendrive_sim::{Ambient, DriverParams, MOST_VEHICLES, Mode, Setup, Simulation, VehicleParams};
use eigendrive_street::Lanes;
use eigendrive_world::Scene;
use serde_json::json;

use super::console::{tell, watch};
use super::flags::{SunArgs, number, numbers};
use super::frontends::{FrontendArgs, Frontends};
use crate::dataset::{Kind, check_to_drive, open_to_drive};
use crate::jobs::queue::Outcome;
use crate::session::{Activity, CalibrationCommand, SessionConfig, Status, screenshot};
use crate::tui::{CommandRegistry, Startup};

/// How long the demo drives when it is headless.
const UNATTENDED_DEMO_S: f64 = 10.0;
const DEMO_TRAFFIC: u16 = 12;

/// The flags that `drive` and `demo` share.
#[derive(Args, Default)]
pub struct DriveArgs {
    /// Write every step of the drive to this file
    #[arg(long, value_name = "CSV")]
    log: Option<PathBuf>,
    /// Stop after this much simulated time
    #[arg(long, value_name = "N", value_parser = number(0.01..=1e7))]
    seconds: Option<f64>,
    /// Let the autopilot drive
    #[arg(long)]
    autopilot: bool,
    /// The autopilot's reaction time [default: 0.8]
    #[arg(long, value_name = "S", value_parser = number(0.0..=5.0))]
    reaction: Option<f64>,
    /// Write the last view to this file [headless demo: eigendrive-demo.png]
    #[arg(long, value_name = "PNG")]
    picture: Option<PathBuf>,
    /// Enter a world on the road nearest to this place
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = numbers::<2>)]
    at: Option<[f64; 2]>,
    /// The car's parameters
    #[arg(long, value_name = "TOML")]
    car: Option<PathBuf>,
    /// How many other cars there are [default: 0; in the demo 12]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(..=MOST_VEHICLES as i64))]
    traffic: Option<u16>,
    #[command(flatten)]
    ambient: AmbientArgs,
    /// The random seed for the traffic
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The camera's viewpoint
    #[arg(long, value_parser = super::choices::camera_mode(), default_value = "driver")]
    camera: CameraMode,
    /// Tint the picture to show how it is drawn
    #[arg(long, value_parser = super::choices::debug_view(), default_value = "none")]
    overlay: DebugView,
    /// Leave out the mirrors, which is faster
    #[arg(long)]
    no_mirrors: bool,
    #[command(flatten)]
    sun: SunArgs,
    #[command(flatten)]
    lanes: LaneArgs,
    #[command(flatten)]
    frontend: FrontendArgs,
}

/// The flags that say who else is about.
#[derive(Args, Default)]
pub struct AmbientArgs {
    /// The density of the traffic, in vehicles for each kilometre of each lane, in place of a number of cars
    #[arg(long, value_name = "N", value_parser = number(0.0..=150.0))]
    traffic_per_km: Option<f64>,
    /// Leave out the moving traffic, whatever its number or density
    #[arg(long)]
    no_ambient_cars: bool,
    /// Leave out the vehicles that stand in a world
    #[arg(long)]
    no_parked_cars: bool,
    /// Leave out the people who stand in a world or use its crossings
    #[arg(long)]
    no_people: bool,
}

impl AmbientArgs {
    pub fn ambient(&self) -> Ambient {
        Ambient {
            density_per_km: self.traffic_per_km,
            cars: !self.no_ambient_cars,
            parked_cars: !self.no_parked_cars,
            people: !self.no_people,
        }
    }
}

/// The flags that lay out a filmed street's lanes.
#[derive(Args, Default)]
pub struct LaneArgs {
    /// A filmed street's lanes, in both directions together [default: as the footage shows them, or 2]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=8))]
    lanes: Option<u8>,
    /// The width of each lane [default: 3.5]
    #[arg(long, value_name = "M", value_parser = number(2.0..=6.0))]
    lane_width: Option<f64>,
    /// How far the middle of the kerbside lane is to the right of the camera's path [default: 0]
    #[arg(long, value_name = "M", allow_negative_numbers = true, value_parser = number(-20.0..=20.0))]
    lane_offset: Option<f64>,
    /// All lanes run in the direction that the camera travelled
    #[arg(long)]
    one_way: bool,
    /// Traffic keeps left
    #[arg(long)]
    left_hand: bool,
}

impl LaneArgs {
    fn are_given(&self) -> bool {
        self.lanes.is_some()
            || self.lane_width.or(self.lane_offset).is_some()
            || self.one_way
            || self.left_hand
    }

    pub fn lanes(&self) -> Lanes {
        let defaults = Lanes::default();
        Lanes::new(
            self.lanes.unwrap_or(defaults.count),
            self.lane_width.unwrap_or(defaults.width_m),
            self.lane_offset.unwrap_or(defaults.offset_m),
            self.one_way,
        )
        .with_left_hand(self.left_hand)
    }
}

impl DriveArgs {
    fn config(&self, progress: &Progress) -> Result<SessionConfig> {
        let car = self.car.as_deref().map(|path| VehicleParams::read(path, progress)).transpose()?;
        let defaults = DriverParams::default();
        let setup = Setup {
            mode: if self.autopilot { Mode::Autopilot } else { Mode::Drive },
            start: self.at.map(|[lat, lon]| LonLat::new(lon, lat)),
            car: Arc::new(car.unwrap_or_default()),
            lanes: self.lanes.are_given().then(|| self.lanes.lanes()),
            traffic: self.traffic.unwrap_or(0).into(),
            ambient: self.ambient.ambient(),
            seed: self.seed,
            driver_params: DriverParams {
                reaction_s: self.reaction.unwrap_or(defaults.reaction_s),
                ..defaults
            },
        };
        Ok(SessionConfig {
            setup,
            log: self.log.clone(),
            seconds: self.seconds,
            camera_mode: self.camera,
            hides_mirrors: self.no_mirrors,
            debug_view: self.overlay,
            sun: self.sun.sun(),
            ..self.frontend.config()?
        })
    }

    /// Checks every scene, and returns the first.
    fn open(&self, paths: &[PathBuf], progress: &Progress) -> Result<Scene> {
        let first = self.open_one(&paths[0], progress)?;
        for path in &paths[1..] {
            self.open_one(path, progress)?;
        }
        check_to_drive(first)
    }

    fn open_one(&self, path: &Path, progress: &Progress) -> Result<Scene> {
        let scene = Scene::open(path)?;
        if matches!(scene, Scene::World(_)) && self.lanes.lanes() != Lanes::default() {
            progress.warn(format!(
                "{} keeps the lanes that it was built with; give these flags to `eigendrive build`",
                path.display()
            ));
        }
        self.log.iter().chain(&self.picture).try_for_each(|output| ensure_distinct(output, path))?;
        Ok(scene)
    }
}

/// `eigendrive [FILE...]`.
pub fn explore(files: Vec<PathBuf>, registry: CommandRegistry) -> Result<Figures> {
    files.iter().try_for_each(|file| file.metadata().reading(file).map(drop))?;
    let frontends = Frontends::find(&FrontendArgs::default());
    let flags = DriveArgs::default();
    let remedy = match files.first().map(|file| Kind::of(file)) {
        _ if frontends.terminal => {
            return run(frontends, Startup::new(registry, files).open_first(), None, flags);
        }
        None => return run_demo(frontends, flags, registry),
        Some(Kind::Street | Kind::World) => {
            return run(
                frontends,
                Startup::new(registry, Vec::new()),
                Some(open_to_drive(&files[0])?),
                flags,
            );
        }
        Some(Kind::Model) => "use `eigendrive fan` or `eigendrive voxel`",
        Some(Kind::Experiment) => "use `eigendrive run`",
        Some(_) => "use `eigendrive compress` or `eigendrive build`",
    };
    Err(Error::file(&files[0], "the UI that opens it needs a terminal", remedy))
}

pub fn calibrate(registry: CommandRegistry) -> Result<Figures> {
    let frontends = Frontends::find(&FrontendArgs::default());
    if !frontends.terminal {
        return Err(Error::setup("the calibration screen needs a terminal", "run it in one"));
    }
    let startup = Startup::new(registry, Vec::new());
    frontends
        .run(SessionConfig::default(), startup, |session| session.calibrate(CalibrationCommand::Start))
        .map(|_| Figures::new())
}

pub fn demo(flags: DriveArgs, registry: CommandRegistry) -> Result<Figures> {
    run_demo(Frontends::find(&flags.frontend), flags, registry)
}

fn run_demo(frontends: Frontends, mut flags: DriveArgs, registry: CommandRegistry) -> Result<Figures> {
    flags.traffic.get_or_insert(DEMO_TRAFFIC);
    if frontends.is_headless() {
        flags.autopilot = true;
        flags.seconds.get_or_insert(UNATTENDED_DEMO_S);
        flags.picture.get_or_insert_with(|| "eigendrive-demo.png".into());
    }
    let scene = (!frontends.terminal).then(|| watch(demo::town).map(Scene::from)).transpose()?;
    let town = |progress: &Progress| Ok(Outcome::Scene(demo::town(progress)?.into()));
    run(frontends, Startup::new(registry, Vec::new()).with_job("demo", Box::new(town)), scene, flags)
}

pub fn scenes(paths: Vec<PathBuf>, flags: DriveArgs, registry: CommandRegistry) -> Result<Figures> {
    let startup = Startup::new(registry, paths.clone());
    let (scene, flags) = watch(move |progress| Ok((flags.open(&paths, progress)?, flags)))?;
    run(Frontends::find(&flags.frontend), startup, Some(scene), flags)
}

/// `drive`, or with no paths `demo`, from within the terminal UI.
pub fn job(paths: Option<&[PathBuf]>, mut flags: DriveArgs, progress: &Progress) -> Result<Outcome> {
    flags.traffic = flags.traffic.or(paths.is_none().then_some(DEMO_TRAFFIC));
    let config = Box::new(flags.config(progress)?);
    let scene =
        paths.map_or_else(|| demo::town(progress).map(Scene::from), |paths| flags.open(paths, progress))?;
    Ok(Outcome::Activity(Activity::Drive(Box::new(Simulation::new(scene, &config.setup)?)), config))
}

fn run(
    frontends: Frontends,
    startup: Startup,
    scene: Option<Scene>,
    mut flags: DriveArgs,
) -> Result<Figures> {
    // Nobody can end a headless drive, so it goes to the street's end, or a lap through a world, by itself.
    let one_lap = frontends.is_headless() && flags.seconds.is_none();
    flags.autopilot |= one_lap;
    if frontends.is_headless() && !flags.frontend.headless {
        tell("note", "there is neither a display nor a terminal UI, so the drive is headless");
    }
    let (config, flags) = watch(move |progress| Ok((flags.config(progress)?, flags)))?;
    let config = SessionConfig { one_lap, unattended: flags.autopilot && frontends.is_headless(), ..config };
    let status =
        frontends.run(config, startup, |session| scene.into_iter().for_each(|scene| session.load(scene)))?;
    report(&status, &flags)
}

fn report(status: &Status, flags: &DriveArgs) -> Result<Figures> {
    let Some(scene) = &status.view.scene else { return Ok(Figures::new()) };
    let state = &status.view.state;
    let mut all = figures(match scene {
        Scene::Street(street) => {
            json!({ "street": street.path().to_string_lossy(), "length_m": rounded(street.length_m(), 2) })
        }
        Scene::World(world) => {
            json!({ "world": world.path().to_string_lossy(), "buildings": world.buildings(), "roads": world.roads() })
        }
    });
    all.extend(figures(json!({ "bytes": scene.bytes(), "seconds": rounded(status.time_s, 2), "distance_m": rounded(state.distance_m, 2), "pad": status.pad })));
    if let Some(path) = &flags.picture {
        let gpu = Gpu::headless()
            .inspect_err(|error| tell("warning", format!("{error}. The CPU draws the picture instead")))
            .ok();
        write_png(path, &screenshot::picture(status, scene, gpu.as_ref())?)?;
        all.extend(figures(json!({ "picture": path.to_string_lossy(), "gpu": gpu.map(|gpu| gpu.name) })));
    }
    Ok(all)
}
