//! How well a street shows frames that it was not made from, as novel-view synthesis is usually scored.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::{Error, Progress, Result};
use eigendrive_inspect::summary::{Figures, figures, rounded};
use eigendrive_reconstruct::capture::{self, Restorer, Source};
use eigendrive_reconstruct::{CompressOptions, compress, psnr_db};
use eigendrive_render::views::ViewRenderer;
use eigendrive_render::{Camera, Gpu};
use eigendrive_street::Eye;
use eigendrive_world::Scene;
use serde_json::json;

/// The last of every `every` frames gives only its pose. It is then drawn there as a drive shows it, without what
/// moved, and compared whole.
pub fn hold_out(
    input: &Path,
    options: &CompressOptions,
    every: usize,
    output: Option<&Path>,
    progress: &Progress,
) -> Result<Figures> {
    let scratch = crate::scratch::folder()?;
    let mut options = options.clone();
    options.hold_out = Some(every);
    let output = output.map_or_else(|| scratch.path().join("held-out.street"), Path::to_owned);
    let street = Arc::new(compress(input, output, &options, progress)?);
    let header = street.header();
    if header.lens.is_panorama() || !header.is_layered() {
        return Err(Error::file(
            input,
            "frames are held out only from an ordinary camera",
            "use `bench views` for a panorama",
        ));
    }
    let gpu = Gpu::headless()?;
    let scene = Scene::Street(Arc::clone(&street));
    let mut renderer = ViewRenderer::new(&scene, Some(&gpu), Default::default())?;
    let restorer = Restorer::new(capture::Camera { lens: header.lens, framing: header.framing });
    let mut scores_db = Vec::new();
    progress.begin("Comparing", street.frames());
    Source::open(input)?.for_each_rgb(1, |number, original| {
        if options.holds_out(number) {
            let camera =
                Camera::still(Eye::of_frame(&header.frames[number]), header.frame_of_reference, header.lens);
            scores_db.push(psnr_db(&restorer.picture(renderer.picture(&camera)?), &original));
        }
        progress.step()
    })?;
    let mean_db = scores_db.iter().sum::<f64>() / scores_db.len().max(1) as f64;
    Ok(figures(
        json!({ "gpu": gpu.name, "frames_held_out": scores_db.len(), "psnr_db": rounded(mean_db, 2) }),
    ))
}
