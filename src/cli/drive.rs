//! Starts a drive with whichever fronts the machine has: a window, the terminal UI, both or neither.

use std::io::{IsTerminal, stdin, stdout};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::arguments::Driving;
use super::console::{tell, watch};
use crate::app::dataset::Dataset;
use crate::app::summary::{Figures, figures, rounded};
use crate::app::views::Painter;
use crate::app::window::Display;
use crate::app::{Outcome, Plan, Session, WindowStatus, driver_lens};
use crate::base::{Error, IoContext, Result};
use crate::geo::LonLat;
use crate::render::Gpu;
use crate::sim::Mode;
use crate::store::{ensure_distinct, write_png};
use crate::tui;
use crate::world::Scene;

/// How long the demo drives when nobody is there.
const UNATTENDED_DEMO_S: f64 = 10.0;

struct Fronts {
    display: Option<Display>,
    terminal: bool,
}

impl Fronts {
    fn find(driving: &Driving) -> Self {
        let terminal =
            !driving.headless && !driving.no_tui && stdin().is_terminal() && stdout().is_terminal();
        Self { display: (!driving.headless).then(Display::connect).flatten(), terminal }
    }

    fn are_absent(&self) -> bool {
        self.display.is_none() && !self.terminal
    }
}

/// `eigendrive [FILE...]`.
pub fn explore(files: &[PathBuf]) -> Result<Figures> {
    files.iter().try_for_each(|file| file.metadata().reading(file).map(drop))?;
    let datasets = Dataset::all_named(files);
    let (driving, open_first) =
        (Driving::default(), matches!(datasets.first(), Some(Dataset::Scene(_) | Dataset::Model(_))));
    let fronts = Fronts::find(&driving);
    match datasets.first() {
        None if !fronts.terminal => run_demo(fronts, driving),
        Some(Dataset::Model(path)) if !fronts.terminal => Err(Error::file(
            path,
            "the model viewer needs a terminal",
            "use `eigendrive fan` or `eigendrive voxel`",
        )),
        Some(_) if !fronts.terminal && !open_first => Err(Error::file(
            &files[0],
            "the UI that prepares it needs a terminal",
            "use `eigendrive compress` or `eigendrive build`",
        )),
        _ => run(fronts, with_nearby(datasets), open_first, &driving),
    }
}

pub fn demo(driving: Driving) -> Result<Figures> {
    run_demo(Fronts::find(&driving), driving)
}

fn run_demo(fronts: Fronts, mut driving: Driving) -> Result<Figures> {
    if fronts.are_absent() {
        driving.autopilot = true;
        driving.seconds.get_or_insert(UNATTENDED_DEMO_S);
        driving.picture.get_or_insert_with(|| "eigendrive-demo.png".into());
    }
    run(fronts, with_nearby(Vec::new()), true, &driving)
}

pub fn scenes(paths: &[PathBuf], driving: Driving) -> Result<Figures> {
    for path in paths {
        Scene::open(path)?;
        driving.log.iter().chain(&driving.picture).try_for_each(|output| ensure_distinct(output, path))?;
    }
    run(
        Fronts::find(&driving),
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

fn run(fronts: Fronts, datasets: Vec<Dataset>, open_first: bool, driving: &Driving) -> Result<Figures> {
    // With nobody to end it, a drive goes to the street's end, or a lap through a world, by itself.
    let one_lap = fronts.are_absent() && driving.seconds.is_none();
    let autopilot = driving.autopilot || one_lap;
    if fronts.are_absent() && !driving.headless {
        tell("note", "there is neither a display nor a terminal UI, so the drive is headless");
    }
    let first = datasets[0].clone();
    let scene = (!fronts.terminal)
        .then(|| watch(move |progress| first.scene(&Default::default(), progress)))
        .transpose()?;
    let (session, simulation) = Session::start(Plan {
        mode: if autopilot { Mode::Autopilot } else { Mode::Drive },
        log: driving.log.clone(),
        seconds: driving.seconds,
        one_lap,
        unattended: autopilot && fronts.are_absent(),
        start: driving.at.map(|[lat, lon]| LonLat::new(lon, lat)),
        allowance: driving.paging.allowance(),
    })?;
    scene.into_iter().for_each(|scene| session.load(scene));
    let shown = show(fronts, &session, datasets, open_first);
    let outcome = simulation.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    report(&shown.and(outcome)?, driving)
}

fn show(fronts: Fronts, session: &Session, datasets: Vec<Dataset>, open_first: bool) -> Result<()> {
    if fronts.display.is_some() {
        session.set_window(WindowStatus::Waiting);
    }
    std::thread::scope(|scope| {
        let terminal = fronts.terminal.then(|| scope.spawn(|| tui::run(session, datasets, open_first)));
        let window = fronts.display.map_or(Ok(()), |display| display.show(session));
        let Some(terminal) = terminal else { return window.inspect_err(|_| session.end()) };
        // The terminal UI carries on without the window, and draws the view itself.
        if let Err(error) = window {
            session.set_window(WindowStatus::Failed(error.to_string()));
        }
        terminal.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn report(Outcome { status, seconds }: &Outcome, driving: &Driving) -> Result<Figures> {
    let (Some(scene), state) = (&status.scene, &status.state) else { return Ok(Figures::new()) };
    let mut all = figures(match scene {
        Scene::Street(street) => {
            json!({ "street": street.path().to_string_lossy(), "length_m": rounded(street.length_m(), 2) })
        }
        Scene::World(world) => {
            json!({ "world": world.path().to_string_lossy(), "buildings": world.buildings(), "roads": world.roads() })
        }
    });
    all.extend(figures(json!({
        "bytes": scene.bytes(),
        "seconds": rounded(*seconds, 2),
        "distance_m": rounded(state.distance_m, 2),
        "pad": status.pad,
    })));
    if let Some(path) = &driving.picture {
        let gpu = Gpu::headless()
            .inspect_err(|error| tell("warning", format!("{error}. The CPU draws the picture instead")))
            .ok();
        write_png(
            path,
            &Painter::new(scene, gpu.as_ref(), status.allowance)?
                .picture(&status.camera(driver_lens(1280, 720)))?,
        )?;
        all.extend(figures(json!({ "picture": path.to_string_lossy(), "gpu": gpu.map(|gpu| gpu.name) })));
    }
    Ok(all)
}
