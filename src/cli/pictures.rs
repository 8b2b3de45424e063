//! The commands that write pictures: `decode`, `render` and `inspect`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use eigendrive_core::store::write_png;
use eigendrive_core::{Error, Progress, Result, text};
use eigendrive_inspect::summary::{Figures, figures};
use eigendrive_inspect::{Focus, Inspection, Subject, render_figure};
use eigendrive_reconstruct::export;
use eigendrive_render::{Gpu, views};
use eigendrive_street::{Street, Surface};
use eigendrive_world::Scene;
use image::RgbImage;
use serde_json::json;

use super::flags::{Detail, one_of};

/// The flags of `inspect`.
#[derive(Args)]
pub struct Inspect {
    /// A .street file
    street: PathBuf,
    /// The folder for error.png, epi.png, walls.png, block.png and bytes.png
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// The video or folder that it was made from, for the error and a true EPI
    #[arg(long, value_name = "INPUT")]
    source: Option<PathBuf>,
    /// Draw only this figure
    #[arg(long, value_parser = super::choices::subject())]
    view: Option<Subject>,
    /// The frame to inspect, counted from 0 [default: the middle]
    #[arg(long, value_name = "N")]
    frame: Option<usize>,
    /// The surface of the block, and the wall of the EPI [default: a wall that was filmed]
    #[arg(long, value_parser = one_of(Surface::ALL, Surface::name))]
    surface: Option<Surface>,
    /// The block's slit, counted from the one beside the frame [default: the nearest block with eigen-images]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    slit: Option<isize>,
    /// The block's row, counted from the middle one. Each step also raises the EPI by 2°
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    row: Option<isize>,
    #[command(flatten)]
    detail: Detail,
}

pub fn inspect(flags: Inspect, progress: &Progress) -> Result<Figures> {
    let street = Arc::new(Street::open(&flags.street)?);
    let mut inspection = Inspection::new(&street);
    let mut views = Vec::new();
    let defaults = Focus::on(&street);
    flags.source.iter().try_for_each(|source| inspection.compare_with(source))?;
    let frame = flags.frame.map_or(Ok(defaults.frame), |frame| frame_of(&street, frame))?;
    let focus = Focus {
        frame,
        surface: flags.surface.unwrap_or(defaults.surface),
        slit: flags.slit.unwrap_or(0),
        row: flags.row.unwrap_or(0),
        seeks_block: flags.slit.or(flags.row).is_none(),
        rank: flags.detail.rank,
        ..defaults
    };
    let subjects = flags.view.map_or(Subject::ALL.to_vec(), |subject| vec![subject]);
    progress.begin("Drawing", subjects.len());
    for subject in subjects {
        let figure = inspection.figure(&mut Focus { subject, ..focus }, progress)?;
        let path = flags.output.join(subject.name()).with_extension("png");
        write_png(&path, &render_figure(&figure)).and(progress.step())?;
        views.push(json!({ "output": path.to_string_lossy(), "title": figure.title }));
    }
    Ok(figures(json!({ "views": views })))
}

fn frame_of(street: &Street, frame: usize) -> Result<usize> {
    let none = || {
        Error::file(
            street.path(),
            "it has no such frame",
            format!("give --frame from 0 to {}", street.frames() - 1),
        )
    };
    Some(frame).filter(|&frame| frame < street.frames()).ok_or_else(none)
}

pub fn decode(
    path: &Path,
    output: &Path,
    frame: Option<usize>,
    rank: usize,
    progress: &Progress,
) -> Result<Figures> {
    let street = Arc::new(Street::open(path)?);
    let numbers = match frame {
        Some(frame) => vec![frame_of(&street, frame)?],
        None => (0..street.frames()).collect(),
    };
    export::decode(&street, output, &numbers, rank, progress)?;
    Ok(figures(json!({ "output": output.to_string_lossy(), "frames": numbers.len() })))
}

pub fn render(
    scenes: &[PathBuf],
    cameras: &Path,
    output: &Path,
    cpu: bool,
    options: views::ViewOptions,
    progress: &Progress,
) -> Result<Figures> {
    let scenes = scenes.iter().map(|path| Scene::open(path)).collect::<Result<Vec<_>>>()?;
    text::warn_if_encoding_guessed(cameras, cameras, progress);
    let cameras = views::read(cameras, options.with_depth)?;
    let gpu = (!cpu).then(Gpu::headless).transpose()?;
    let save = |view: &views::View, picture: RgbImage, depth: Option<views::DepthImage>| {
        depth
            .iter()
            .try_for_each(|depth| write_png(&output.join(format!("{}-depth.png", view.name)), depth))?;
        write_png(&output.join(format!("{}.png", view.name)), &picture)
    };
    views::render(&scenes, &cameras, views::ViewOptions { gpu: gpu.as_ref(), ..options }, progress, save)?;
    Ok(figures(
        json!({ "output": output.to_string_lossy(), "views": cameras.len(), "gpu": gpu.map(|gpu| gpu.name) }),
    ))
}
