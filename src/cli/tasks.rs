//! Runs the commands that are not interactive. Each returns its figures.

use std::path::Path;
use std::sync::Arc;

use clap::CommandFactory;
use eigendrive_core::store::write_file;
use eigendrive_core::{IoContext, Progress, Result};
use eigendrive_import::BuildOptions;
use eigendrive_inspect::summary::{self, Figures, figures};
use eigendrive_reconstruct::{Contents, evaluate, is_part};
use eigendrive_render::views;
use eigendrive_street::Street;
use eigendrive_world::{Scene, World};
use serde_json::json;

use super::arguments::{Arguments, Task};
use super::{bench, capture, experiments, models, pictures, world};
use crate::doctor;

pub fn run(task: Task, progress: &Progress) -> Result<Figures> {
    match task {
        Task::Compress(flags) => capture::compress(*flags, progress),
        Task::Join { parts, output } => capture::join(&parts, &output, progress),
        Task::Info { file, .. } | Task::Verify { file } if is_part(&file) => {
            Ok(summary::part(&Contents::of(&file)?))
        }
        Task::Decode { street, output, frame, detail } => {
            pictures::decode(&street, &output, frame, detail.rank, progress)
        }
        Task::Eval { street, source, sampling } => eval(&street, &source, sampling.every as usize, progress),
        Task::Info { file, walls } => info(&file, walls, progress),
        Task::Inspect(flags) => pictures::inspect(flags, progress),
        Task::Verify { file } => verify(&file, progress),
        Task::Render { scenes, views, output, depth, cpu, overlay, detail, paging, sun } => {
            let options = views::ViewOptions {
                gpu: None,
                rank: detail.rank,
                budget: paging.budget(),
                debug_view: overlay,
                with_depth: depth,
                sun: sun.sun(),
            };
            pictures::render(&scenes, &views, &output, cpu, options, progress)
        }
        Task::Build { inputs, output, crs, lanes, place: mut models } => {
            (1..).zip(&mut models).for_each(|(number, model)| model.id = format!("placed/{number}"));
            let mut options = BuildOptions::default();
            options.crs = crs;
            options.lanes = lanes.lanes();
            options.models = models;
            world::build_to(&inputs, &output, &options, progress)
        }
        Task::Query { world, question } => world::query(&world, question, progress),
        Task::Edit { world, change } => world::edit(&world, change, progress),
        Task::Merge { world, output } => {
            world::write(&output, || World::open(world)?.merge(&output, progress))
        }
        Task::Fan(fan) => models::fan(fan, progress),
        Task::Voxel(voxel) => models::voxel(voxel, progress),
        Task::Measure(measure) => experiments::measure(measure, progress),
        Task::Report(report) => experiments::report(report, progress),
        Task::Doctor => Ok(doctor::run_checks()),
        Task::Manual { output } => manual(&output),
        Task::Bench(which) => bench::run(*which, progress),
    }
}

fn eval(path: &Path, source: &Path, every: usize, progress: &Progress) -> Result<Figures> {
    let street = Arc::new(Street::open(path)?);
    let mut all = summary::size(&street);
    all.extend(summary::fidelity(&street, &evaluate(&street, source, every, progress)?));
    Ok(all)
}

fn info(path: &Path, with_walls: bool, progress: &Progress) -> Result<Figures> {
    let street = match Scene::open(path)? {
        Scene::Street(street) => street,
        Scene::World(world) => return Ok(summary::world_contents(&world)),
    };
    let mut all = summary::contents(&street, progress)?;
    all.extend(with_walls.then(|| ("walls".to_owned(), summary::walls(&street))));
    Ok(all)
}

fn verify(path: &Path, progress: &Progress) -> Result<Figures> {
    Ok(figures(match Scene::open(path)? {
        Scene::Street(street) => {
            street.verify(progress)?;
            json!({ "ok": true, "segments": street.header().segment_count(), "bytes": street.bytes() })
        }
        Scene::World(world) => {
            world.verify(progress)?;
            json!({ "ok": true, "edits": world.edits().changes, "bytes": world.bytes() })
        }
    }))
}

fn manual(folder: &Path) -> Result<Figures> {
    let mut root = Arguments::command().disable_help_subcommand(true);
    root.build();
    let mut commands = vec![root];
    let mut pages = 0;
    while let Some(command) = commands.pop() {
        commands.extend(command.get_subcommands().cloned());
        let page = clap_mangen::Man::new(command);
        let mut text = Vec::new();
        page.render(&mut text).writing(folder)?;
        write_file(&folder.join(page.get_filename()), &text)?;
        pages += 1;
    }
    Ok(figures(json!({ "output": folder.to_string_lossy(), "pages": pages })))
}
