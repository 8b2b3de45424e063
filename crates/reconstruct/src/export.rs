//! Writes a street's frames back out, as numbered PNG files or as a video.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::store::{ensure_distinct, write_png};
use eigendrive_core::{Progress, Result};
use eigendrive_street::Street;
use image::RgbImage;
use rayon::prelude::*;

use crate::Playback;
use crate::capture::{Spherical, VideoWriter, is_video};

/// Writes the frames with these numbers, with at most `rank` eigen-images a patch. `output` is a video if its
/// extension says so, and a folder otherwise. Equirectangular frames get the metadata that players look for.
pub fn decode(
    street: &Arc<Street>,
    output: &Path,
    numbers: &[usize],
    rank: usize,
    progress: &Progress,
) -> Result<()> {
    ensure_distinct(output, street.path())?;
    // Damage is better found before the first of many frames than after it.
    if numbers.len() > 1 {
        street.check_sums()?;
    }
    let header = street.header();
    let frames_per_s = ((street.frames() - 1) as f64 / header.duration_s()).clamp(0.01, 1000.0);
    let size = header.framing.size(&header.lens);
    let mut video = is_video(output).then(|| VideoWriter::create(output, size, frames_per_s)).transpose()?;
    let spherical = Spherical::of(&header.lens, header.framing);
    let write_frame = |(number, frame): (&usize, &RgbImage)| {
        let path = output.join(format!("{number:05}.png"));
        spherical.map_or_else(|| write_png(&path, frame), |spherical| spherical.write_png(&path, frame))
    };
    let mut playback = Playback::new(street);
    progress.begin("Decoding", numbers.len());
    for batch in numbers.chunks(rayon::current_num_threads().min(8)) {
        let frames = playback.frames(batch, rank)?;
        match &mut video {
            Some(video) => frames.iter().try_for_each(|frame| video.push(frame))?,
            None => batch.par_iter().zip(&frames).try_for_each(write_frame)?,
        }
        batch.iter().try_for_each(|_| progress.step())?;
    }
    match (video, spherical) {
        (Some(video), Some(spherical)) => video.finish_panorama(&spherical, progress),
        (video, _) => video.map_or(Ok(()), VideoWriter::finish),
    }
}
