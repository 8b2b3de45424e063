//! Each command as a job that ends in figures.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;

use super::arguments::{Bench, Command};
use super::console::watch;
use super::{capture, drive, experiments, models, world};
use crate::app::summary::{self, Figures, figures};
use crate::app::{bench, export, views};
use crate::base::{Error, Progress, Result};
use crate::compress::{Contents, evaluate, is_part};
use crate::import::BuildOptions;
use crate::render::{Allowance, Gpu};
use crate::store::write_png;
use crate::street::Street;
use crate::world::{Scene, World};

pub fn run(command: Command) -> Result<Figures> {
    match command {
        Command::Demo(driving) => drive::demo(driving),
        Command::Drive { scenes, driving } => drive::scenes(&scenes, driving),
        Command::Compress(flags) => watch(move |progress| capture::compress(*flags, progress)),
        Command::Join { parts, output } => watch(move |progress| capture::join(&parts, &output, progress)),
        Command::Info { file, .. } | Command::Verify { file } if is_part(&file) => {
            Ok(summary::part(&Contents::of(&file)?))
        }
        Command::Decode { street, output, frame, detail } => {
            watch(move |progress| decode(&street, &output, frame, detail.rank, progress))
        }
        Command::Eval { street, source, sampling } => watch(move |progress| {
            let street = open(&street)?;
            let mut all = summary::size(&street);
            all.extend(summary::fidelity(
                &street,
                &evaluate(&street, &source, sampling.every as usize, progress)?,
            ));
            Ok(all)
        }),
        Command::Info { file, walls } => watch(move |progress| {
            let street = match Scene::open(&file)? {
                Scene::Street(street) => street,
                Scene::World(world) => return Ok(summary::world_contents(&world)),
            };
            let mut all = summary::contents(&street, progress)?;
            all.extend(walls.then(|| ("walls".to_owned(), summary::walls(&street))));
            Ok(all)
        }),
        Command::Verify { file } => watch(move |progress| {
            match Scene::open(&file)? {
            Scene::Street(street) => street.verify(progress).map(|()| {
                figures(json!({ "ok": true, "segments": street.header().segment_count(), "bytes": street.bytes() }))
            }),
            Scene::World(world) => world.verify(progress).map(|()| {
                figures(json!({ "ok": true, "edits": world.edits().changes, "bytes": world.bytes() }))
            }),
        }
        }),
        Command::Render { scenes, views, output, cpu, detail, paging } => watch(move |progress| {
            render(&scenes, &views, &output, cpu, detail.rank, paging.allowance(), progress)
        }),
        Command::Build { inputs, output, crs, lanes, place: mut models } => watch(move |progress| {
            (1..).zip(&mut models).for_each(|(number, model)| model.id = format!("placed/{number}"));
            world::build_to(&inputs, &output, &BuildOptions { crs, lanes: lanes.lanes(), models }, progress)
        }),
        Command::Query { world, question } => watch(move |progress| world::query(&world, question, progress)),
        Command::Edit { world, change } => watch(move |progress| world::edit(&world, change, progress)),
        Command::Merge { world, output } => {
            watch(move |progress| world::write(&output, || World::open(world)?.merge(&output, progress)))
        }
        Command::Fan(fan) => watch(move |progress| models::fan(fan, progress)),
        Command::Voxel(voxel) => watch(move |progress| models::voxel(voxel, progress)),
        Command::Run(run) => experiments::run(run),
        Command::Measure(measure) => watch(move |progress| experiments::measure(measure, progress)),
        Command::Replay(replay) => experiments::replay(replay),
        Command::Report { folder, output } => {
            watch(move |progress| experiments::report(&folder, output.as_deref(), progress))
        }
        Command::Calibrate => drive::calibrate(),
        Command::Bench(which) => watch(move |progress| run_bench(*which, progress)),
    }
}

fn open(path: &Path) -> Result<Arc<Street>> {
    Street::open(path).map(Arc::new)
}

fn decode(
    path: &Path,
    output: &Path,
    frame: Option<usize>,
    rank: usize,
    progress: &Progress,
) -> Result<Figures> {
    let street = open(path)?;
    let numbers: Vec<_> =
        (0..street.frames()).filter(|&number| frame.is_none_or(|frame| frame == number)).collect();
    if numbers.is_empty() {
        return Err(Error::file(
            path,
            "it has no such frame",
            format!("give --frame from 0 to {}", street.frames() - 1),
        ));
    }
    export::decode(&street, output, &numbers, rank, progress)?;
    Ok(figures(json!({ "output": output.to_string_lossy(), "frames": numbers.len() })))
}

fn render(
    scenes: &[PathBuf],
    cameras: &Path,
    output: &Path,
    cpu: bool,
    rank: usize,
    allowance: Allowance,
    progress: &Progress,
) -> Result<Figures> {
    let scenes = scenes.iter().map(|path| Scene::open(path)).collect::<Result<Vec<_>>>()?;
    let (cameras, gpu) = (views::read(cameras)?, (!cpu).then(Gpu::headless).transpose()?);
    let save = |view: &views::View, picture| write_png(&output.join(format!("{}.png", view.name)), &picture);
    views::render(&scenes, &cameras, views::Manner { gpu: gpu.as_ref(), rank, allowance }, progress, save)?;
    Ok(figures(
        json!({ "output": output.to_string_lossy(), "views": cameras.len(), "gpu": gpu.map(|gpu| gpu.name) }),
    ))
}

fn run_bench(which: Bench, progress: &Progress) -> Result<Figures> {
    match which {
        Bench::Compress { capture, sampling } => {
            bench::compression(&capture.input, &capture.options(), sampling.every as usize, progress)
        }
        Bench::Curve { capture, sampling, output } => bench::curve(
            &capture.input,
            &capture.options(),
            sampling.every as usize,
            output.as_deref(),
            progress,
        ),
        Bench::Tracking { capture, sampling } => {
            bench::tracking(&capture.input, &capture.options(), sampling.every as usize, progress)
        }
        Bench::Render { scene } => match Scene::open(&scene)? {
            Scene::Street(street) => bench::frame_time(&street, [1280, 720], progress),
            Scene::World(world) => bench::whole_scene(&world, [1280, 720], progress),
        },
        Bench::Paging { world, seconds } => bench::paging(&world, seconds, progress),
        Bench::Roads { world } => bench::roads(&World::open(world)?, progress),
        Bench::Culling => bench::culling(progress),
        Bench::Flight { world } => bench::flight(&world, progress),
        Bench::Scale { folder, gigabytes } => bench::scale(&folder, gigabytes, progress),
        Bench::Chains(model) => bench::chains(&model.chain(progress)?.0, progress),
        Bench::Vehicles { model } => bench::vehicles(model.as_deref(), progress),
        Bench::Mirrors { scene } => bench::mirrors(&Scene::open(&scene)?, progress),
        Bench::Traffic { scene, cars, seconds } => {
            bench::traffic(&Scene::open(&scene)?, cars.into(), seconds, progress)
        }
        Bench::Views { street, views, truth } => bench::views(&open(&street)?, &views, &truth, progress),
        Bench::Walls { street, facades } => bench::walls(&Street::open(street)?, &facades),
    }
}
