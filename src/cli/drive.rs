//! `drive`, `demo`, `calibrate`, and the program with no command.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, value_parser};
use eigendrive_cockpit::CameraMode;
use eigendrive_core::geo::LonLat;
use eigendrive_core::store::{ensure_distinct, write_png};
use eigendrive_core::{Error, IoContext, Progress, Result};
use eigendrive_demo::{self as demo};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_render::{DebugView, Gpu};
use eigendrive_sim::{DriverParams, Mode, Setup, Simulation, VehicleParams};
use eigendrive_street::Lanes;
use eigendrive_world::Scene;
use serde_json::json;

use super::console::{tell, watch};
use super::flags::{number, numbers};
use super::fronts::{Fronts, Showing};
use crate::dataset::{Kind, open_to_drive};
use crate::jobs::queue::Outcome;
use crate::session::{Activity, Calibrating, Plan, Status, screenshot};
use crate::tui::{Catalogue, Opening};

/// How long the demo drives when nobody is there.
const UNATTENDED_DEMO_S: f64 = 10.0;
const DEMO_TRAFFIC: u16 = 12;

#[derive(Args, Default)]
pub struct Driving {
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
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(..=500))]
    traffic: Option<u16>,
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
    lanes: Laning,
    #[command(flatten)]
    showing: Showing,
}

#[derive(Args, Default)]
pub struct Laning {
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

impl Laning {
    fn are_given(&self) -> bool {
        self.lanes.is_some()
            || self.lane_width.or(self.lane_offset).is_some()
            || self.one_way
            || self.left_hand
    }

    pub fn lanes(&self) -> Lanes {
        let usual = Lanes::default();
        Lanes::new(
            self.lanes.unwrap_or(usual.count),
            self.lane_width.unwrap_or(usual.width_m),
            self.lane_offset.unwrap_or(usual.offset_m),
            self.one_way,
        )
        .with_left_hand(self.left_hand)
    }
}

impl Driving {
    fn plan(&self, progress: &Progress) -> Result<Plan> {
        let car = self.car.as_deref().map(|path| VehicleParams::read(path, progress)).transpose()?;
        let usual = DriverParams::default();
        let setup = Setup {
            mode: if self.autopilot { Mode::Autopilot } else { Mode::Drive },
            start: self.at.map(|[lat, lon]| LonLat::new(lon, lat)),
            car: Arc::new(car.unwrap_or_default()),
            lanes: self.lanes.are_given().then(|| self.lanes.lanes()),
            traffic: self.traffic.unwrap_or(0).into(),
            seed: self.seed,
            driver_params: DriverParams { reaction_s: self.reaction.unwrap_or(usual.reaction_s), ..usual },
        };
        Ok(Plan {
            setup,
            log: self.log.clone(),
            seconds: self.seconds,
            camera_mode: self.camera,
            hides_mirrors: self.no_mirrors,
            debug_view: self.overlay,
            ..self.showing.plan()?
        })
    }

    /// Checks them all, and opens the first.
    fn open(&self, paths: &[PathBuf], progress: &Progress) -> Result<Scene> {
        for path in paths {
            if matches!(Scene::open(path)?, Scene::World(_)) && self.lanes.lanes() != Lanes::default() {
                progress.warn(format!(
                    "{} keeps the lanes that it was built with; give these flags to `eigendrive build`",
                    path.display()
                ));
            }
            self.log.iter().chain(&self.picture).try_for_each(|output| ensure_distinct(output, path))?;
        }
        open_to_drive(&paths[0])
    }
}

/// `eigendrive [FILE...]`.
pub fn explore(files: Vec<PathBuf>, catalogue: Catalogue) -> Result<Figures> {
    files.iter().try_for_each(|file| file.metadata().reading(file).map(drop))?;
    let (fronts, driving) = (Fronts::find(&Showing::default()), Driving::default());
    let remedy = match files.first().map(|file| Kind::of(file)) {
        _ if fronts.terminal => {
            return run(fronts, Opening::new(catalogue, files).opening_them(), None, driving);
        }
        None => return run_demo(fronts, driving, catalogue),
        Some(Kind::Street | Kind::World) => {
            return run(
                fronts,
                Opening::new(catalogue, Vec::new()),
                Some(open_to_drive(&files[0])?),
                driving,
            );
        }
        Some(Kind::Model) => "use `eigendrive fan` or `eigendrive voxel`",
        Some(Kind::Experiment) => "use `eigendrive run`",
        Some(_) => "use `eigendrive compress` or `eigendrive build`",
    };
    Err(Error::file(&files[0], "the UI that opens it needs a terminal", remedy))
}

pub fn calibrate(catalogue: Catalogue) -> Result<Figures> {
    let fronts = Fronts::find(&Showing::default());
    if !fronts.terminal {
        return Err(Error::setup("the calibration screen needs a terminal", "run it in one"));
    }
    let opening = Opening::new(catalogue, Vec::new());
    fronts
        .run(Plan::default(), opening, |session| session.calibrate(Calibrating::Start))
        .map(|_| Figures::new())
}

pub fn demo(driving: Driving, catalogue: Catalogue) -> Result<Figures> {
    run_demo(Fronts::find(&driving.showing), driving, catalogue)
}

fn run_demo(fronts: Fronts, mut driving: Driving, catalogue: Catalogue) -> Result<Figures> {
    driving.traffic.get_or_insert(DEMO_TRAFFIC);
    if fronts.are_absent() {
        driving.autopilot = true;
        driving.seconds.get_or_insert(UNATTENDED_DEMO_S);
        driving.picture.get_or_insert_with(|| "eigendrive-demo.png".into());
    }
    let scene = (!fronts.terminal).then(|| watch(demo::town).map(Scene::from)).transpose()?;
    let town = |progress: &Progress| Ok(Outcome::Scene(demo::town(progress)?.into()));
    run(fronts, Opening::new(catalogue, Vec::new()).with_errand("demo", Box::new(town)), scene, driving)
}

pub fn scenes(paths: Vec<PathBuf>, driving: Driving, catalogue: Catalogue) -> Result<Figures> {
    let opening = Opening::new(catalogue, paths.clone());
    let (scene, driving) = watch(move |progress| Ok((driving.open(&paths, progress)?, driving)))?;
    run(Fronts::find(&driving.showing), opening, Some(scene), driving)
}

/// `drive`, or with no paths `demo`, from within the terminal UI.
pub fn job(paths: Option<&[PathBuf]>, mut driving: Driving, progress: &Progress) -> Result<Outcome> {
    driving.traffic = driving.traffic.or(paths.is_none().then_some(DEMO_TRAFFIC));
    let plan = Box::new(driving.plan(progress)?);
    let scene =
        paths.map_or_else(|| demo::town(progress).map(Scene::from), |paths| driving.open(paths, progress))?;
    Ok(Outcome::Activity(Activity::Drive(Box::new(Simulation::new(scene, &plan.setup)?)), plan))
}

fn run(fronts: Fronts, opening: Opening, scene: Option<Scene>, mut driving: Driving) -> Result<Figures> {
    // With nobody to end it, a drive goes to the street's end, or a lap through a world, by itself.
    let one_lap = fronts.are_absent() && driving.seconds.is_none();
    driving.autopilot |= one_lap;
    if fronts.are_absent() && !driving.showing.headless {
        tell("note", "there is neither a display nor a terminal UI, so the drive is headless");
    }
    let (plan, driving) = watch(move |progress| Ok((driving.plan(progress)?, driving)))?;
    let plan = Plan { one_lap, unattended: driving.autopilot && fronts.are_absent(), ..plan };
    let status =
        fronts.run(plan, opening, |session| scene.into_iter().for_each(|scene| session.load(scene)))?;
    report(&status, &driving)
}

fn report(status: &Status, driving: &Driving) -> Result<Figures> {
    let (Some(scene), state) = (&status.view.scene, &status.view.state) else { return Ok(Figures::new()) };
    let mut all = figures(match scene {
        Scene::Street(street) => {
            json!({ "street": street.path().to_string_lossy(), "length_m": rounded(street.length_m(), 2) })
        }
        Scene::World(world) => {
            json!({ "world": world.path().to_string_lossy(), "buildings": world.buildings(), "roads": world.roads() })
        }
    });
    all.extend(figures(json!({ "bytes": scene.bytes(), "seconds": rounded(status.time_s, 2), "distance_m": rounded(state.distance_m, 2), "pad": status.pad })));
    if let Some(path) = &driving.picture {
        let gpu = Gpu::headless()
            .inspect_err(|error| tell("warning", format!("{error}. The CPU draws the picture instead")))
            .ok();
        write_png(path, &screenshot::picture(status, scene, gpu.as_ref())?)?;
        all.extend(figures(json!({ "picture": path.to_string_lossy(), "gpu": gpu.map(|gpu| gpu.name) })));
    }
    Ok(all)
}
