//! `drive`, `demo`, `calibrate`, and the program with no command.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, value_parser};
use serde_json::json;

use super::arguments::{number, numbers};
use super::console::{tell, watch};
use super::fronts::{Fronts, Showing};
use crate::app::cockpit::Film;
use crate::app::dataset::Dataset;
use crate::app::summary::{Figures, figures, rounded};
use crate::app::views::Painter;
use crate::app::{Calibrating, Plan, Status, Vantage, driver_lens};
use crate::base::{Error, IoContext, Result};
use crate::geo::LonLat;
use crate::render::{Gpu, Summing};
use crate::sim::{Mode, Parameters, Setup, Temper};
use crate::store::{ensure_distinct, write_png};
use crate::street::Lanes;
use crate::world::Scene;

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
    /// Decides what the traffic does
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Where the car is seen from
    #[arg(long, value_enum, default_value_t)]
    camera: Vantage,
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
    /// A filmed street's lanes, in both directions together [default: 2]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=8))]
    lanes: Option<u8>,
    /// Their width [default: 3.5]
    #[arg(long, value_name = "M", value_parser = number(2.0..=6.0))]
    lane_width: Option<f64>,
    /// How far the middle of the kerbside lane is to the right of the camera's path [default: 0]
    #[arg(long, value_name = "M", allow_negative_numbers = true, value_parser = number(-20.0..=20.0))]
    lane_offset: Option<f64>,
    /// All of them go the camera's way
    #[arg(long)]
    one_way: bool,
    /// Traffic keeps left
    #[arg(long)]
    left_hand: bool,
}

impl Laning {
    pub fn lanes(&self) -> Lanes {
        let usual = Lanes::default();
        Lanes {
            count: self.lanes.unwrap_or(usual.count),
            width_m: self.lane_width.unwrap_or(usual.width_m),
            offset_m: self.lane_offset.unwrap_or(usual.offset_m),
            one_way: self.one_way,
            left_hand: self.left_hand,
        }
    }
}

/// `eigendrive [FILE...]`.
pub fn explore(files: &[PathBuf]) -> Result<Figures> {
    files.iter().try_for_each(|file| file.metadata().reading(file).map(drop))?;
    let datasets = Dataset::all_named(files);
    let (driving, open_first) =
        (Driving::default(), matches!(datasets.first(), Some(Dataset::Scene(_) | Dataset::Model(_))));
    let fronts = Fronts::find(&driving.showing)?;
    let remedy = match datasets.first() {
        None if !fronts.terminal => return run_demo(fronts, driving),
        Some(Dataset::Model(_)) if !fronts.terminal => "use `eigendrive fan` or `eigendrive voxel`",
        Some(Dataset::Experiment(_)) if !fronts.terminal => "use `eigendrive run`",
        Some(_) if !fronts.terminal && !open_first => "use `eigendrive compress` or `eigendrive build`",
        _ => return run(fronts, with_nearby(datasets), open_first, &driving),
    };
    Err(Error::file(&files[0], "the UI that opens it needs a terminal", remedy))
}

pub fn calibrate() -> Result<Figures> {
    let fronts = Fronts::find(&Showing::default())?;
    if !fronts.terminal {
        return Err(Error::setup("the calibration screen needs a terminal", "run it in one"));
    }
    fronts
        .run(with_nearby(Vec::new()), false, |session| session.calibrate(Calibrating::Start))
        .map(|_| Figures::new())
}

pub fn demo(driving: Driving) -> Result<Figures> {
    run_demo(Fronts::find(&driving.showing)?, driving)
}

fn run_demo(fronts: Fronts, mut driving: Driving) -> Result<Figures> {
    driving.traffic.get_or_insert(DEMO_TRAFFIC);
    if fronts.are_absent() {
        driving.autopilot = true;
        driving.seconds.get_or_insert(UNATTENDED_DEMO_S);
        driving.picture.get_or_insert_with(|| "eigendrive-demo.png".into());
    }
    run(fronts, with_nearby(Vec::new()), true, &driving)
}

pub fn scenes(paths: &[PathBuf], driving: Driving) -> Result<Figures> {
    for path in paths {
        if matches!(Scene::open(path)?, Scene::World(_)) && driving.lanes.lanes() != Lanes::default() {
            tell(
                "warning",
                format!(
                    "{} keeps the lanes that it was built with; give these flags to `eigendrive build`",
                    path.display()
                ),
            );
        }
        driving.log.iter().chain(&driving.picture).try_for_each(|output| ensure_distinct(output, path))?;
    }
    run(
        Fronts::find(&driving.showing)?,
        with_nearby(paths.iter().cloned().map(Dataset::Scene).collect()),
        true,
        &driving,
    )
}

/// Adds the sample, and whatever lies in the working folder.
fn with_nearby(mut datasets: Vec<Dataset>) -> Vec<Dataset> {
    for dataset in [Dataset::Sample].into_iter().chain(Dataset::within(Path::new("."))) {
        if datasets.iter().all(|known| known.name() != dataset.name()) {
            datasets.push(dataset);
        }
    }
    datasets
}

fn run(mut fronts: Fronts, datasets: Vec<Dataset>, open_first: bool, driving: &Driving) -> Result<Figures> {
    // With nobody to end it, a drive goes to the street's end, or a lap through a world, by itself.
    let one_lap = fronts.are_absent() && driving.seconds.is_none();
    let (autopilot, usual) = (driving.autopilot || one_lap, Temper::default());
    if fronts.are_absent() && !driving.showing.headless {
        tell("note", "there is neither a display nor a terminal UI, so the drive is headless");
    }
    let setup = Setup {
        mode: if autopilot { Mode::Autopilot } else { Mode::Drive },
        start: driving.at.map(|[lat, lon]| LonLat::new(lon, lat)),
        car: Arc::new(driving.car.as_deref().map(Parameters::read).transpose()?.unwrap_or_default()),
        lanes: driving.lanes.lanes(),
        traffic: driving.traffic.unwrap_or(0).into(),
        seed: driving.seed,
        temper: Temper { reaction_s: driving.reaction.unwrap_or(usual.reaction_s), ..usual },
    };
    let (unattended, first) = (autopilot && fronts.are_absent(), datasets[0].clone());
    fronts.plan = Plan {
        setup,
        log: driving.log.clone(),
        seconds: driving.seconds,
        one_lap,
        unattended,
        vantage: driving.camera,
        hides_mirrors: driving.no_mirrors,
        ..fronts.plan
    };
    let scene = (!fronts.terminal)
        .then(|| watch(move |progress| first.scene(&Default::default(), progress)))
        .transpose()?;
    report(
        &fronts
            .run(datasets, open_first, |session| scene.into_iter().for_each(|scene| session.load(scene)))?,
        driving,
    )
}

fn report(status: &Status, driving: &Driving) -> Result<Figures> {
    let (Some(scene), state) = (&status.scene, &status.state) else { return Ok(Figures::new()) };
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
        let picture = match &gpu {
            Some(gpu) => Film::new(gpu, scene, status.allowance, Summing::All).picture(
                status,
                status.displays.size().unwrap_or([1280, 720]),
                true,
            ),
            None => {
                Painter::new(scene, None, status.allowance)?.picture(&status.camera(driver_lens(1280, 720)))
            }
        };
        write_png(path, &picture?)?;
        all.extend(figures(json!({ "picture": path.to_string_lossy(), "gpu": gpu.map(|gpu| gpu.name) })));
    }
    Ok(all)
}
