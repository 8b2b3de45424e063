//! Each command as a job that ends in figures.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use serde_json::json;

use super::arguments::{Bench, Capture, Command};
use super::console::watch;
use super::drive;
use crate::app::summary::{self, Figures, figures, rounded};
use crate::app::{bench, export, views};
use crate::base::{Error, Progress, Result};
use crate::compress::{compress, evaluate};
use crate::render::Gpu;
use crate::store::write_png;
use crate::street::Street;

pub fn run(command: Command) -> Result<Figures> {
    match command {
        Command::Demo(driving) => drive::demo(driving),
        Command::Drive { scenes, driving } => drive::scenes(&scenes, driving),
        Command::Compress { capture, output } => {
            watch(move |progress| compress_to(&capture, &output, progress))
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
            let street = Street::open(file)?;
            let mut all = summary::contents(&street, progress)?;
            all.extend(walls.then(|| ("walls".to_owned(), summary::walls(&street))));
            Ok(all)
        }),
        Command::Verify { file } => watch(move |progress| {
            let street = Street::open(file)?;
            street.verify(progress)?;
            Ok(figures(
                json!({ "ok": true, "segments": street.header().segment_count(), "bytes": street.bytes() }),
            ))
        }),
        Command::Render { scenes, views, output, cpu, detail } => {
            watch(move |progress| render(&scenes, &views, &output, cpu, detail.rank, progress))
        }
        Command::Bench(which) => watch(move |progress| run_bench(which, progress)),
    }
}

fn open(path: &Path) -> Result<Arc<Street>> {
    Street::open(path).map(Arc::new)
}

fn compress_to(capture: &Capture, output: &Path, progress: &Progress) -> Result<Figures> {
    let started = Instant::now();
    let street = compress(&capture.input, output, &capture.options(), progress)?;
    let mut all = figures(json!({ "output": output.to_string_lossy() }));
    all.extend(summary::size(&street));
    all.insert("seconds".into(), json!(rounded(started.elapsed().as_secs_f64(), 1)));
    Ok(all)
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
    progress: &Progress,
) -> Result<Figures> {
    let streets = scenes.iter().map(|path| open(path)).collect::<Result<Vec<_>>>()?;
    let (cameras, gpu) = (views::read(cameras)?, (!cpu).then(Gpu::headless).transpose()?);
    let save = |view: &views::View, picture| write_png(&output.join(format!("{}.png", view.name)), &picture);
    views::render(&streets, &cameras, gpu.as_ref(), rank, progress, save)?;
    Ok(figures(
        json!({ "output": output.to_string_lossy(), "views": cameras.len(), "gpu": gpu.map(|gpu| gpu.name) }),
    ))
}

fn run_bench(which: Bench, progress: &Progress) -> Result<Figures> {
    match which {
        Bench::Compress { capture, sampling } => {
            bench::compression(&capture.input, &capture.options(), sampling.every as usize, progress)
        }
        Bench::Tracking { capture, sampling } => {
            bench::tracking(&capture.input, &capture.options(), sampling.every as usize, progress)
        }
        Bench::Render { street } => bench::frame_time(&open(&street)?, [1280, 720], progress),
        Bench::Views { street, views, truth } => bench::views(&open(&street)?, &views, &truth, progress),
        Bench::Walls { street, facades } => bench::walls(&Street::open(street)?, &facades),
    }
}
