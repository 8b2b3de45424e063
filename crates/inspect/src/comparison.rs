//! A frame of the source, the same frame from the street, and where they differ.

use eigendrive_core::Result;
use eigendrive_reconstruct::frame_db;
use image::RgbImage;
use image::imageops::crop_imm;

use crate::{Content, Figure, Focus, Inspection, Panel};

/// An error of this many levels has the brightest colour.
const LARGEST_ERROR: f64 = 32.0;
const CLOSEST_ZOOM: u32 = 5;

/// One frame as the street plays it, beside its source.
pub struct Compared {
    /// The frame's number, and the rank at which it was decoded.
    key: [usize; 2],
    played: RgbImage,
    /// The source's frame, if the source is known, and the PSNR against it in dB.
    original: Option<(RgbImage, f64)>,
}

pub fn figure(inspection: &mut Inspection, focus: &mut Focus) -> Result<Figure> {
    let wanted = [focus.frame, focus.rank];
    let header = inspection.street.header();
    let Compared { original, played, .. } =
        match inspection.compared.take().filter(|known| known.key == wanted) {
            Some(known) => inspection.compared.insert(known),
            None => {
                let original =
                    inspection.source.as_ref().map(|source| source.rgb(focus.frame)).transpose()?;
                let played = inspection.playback.frames(&[focus.frame], focus.rank)?.remove(0);
                let original = original.map(|original| {
                    let psnr_db = frame_db(header, &played, &original);
                    (original, psnr_db)
                });
                inspection.compared.insert(Compared { key: wanted, played, original })
            }
        };
    let title = format!(
        "Frame {} of {}, at {:.1} m",
        focus.frame,
        header.frames.len(),
        header.frames[focus.frame].station_m
    );
    let part = zoomed(played, focus);
    let Some((original, psnr_db)) = original else {
        let note = Content::Note("The source is not known. Name it to see the error.");
        return Ok(Figure {
            title,
            rows: vec![vec![Panel::picture("Reconstruction", part), Panel::new("Source", note)]],
        });
    };
    let metric = if header.lens.is_panorama() { "WS-PSNR" } else { "PSNR" };
    let title = format!("{title}: {psnr_db:.1} dB {metric}");
    let true_part = zoomed(original, focus);
    let error = RgbImage::from_fn(part.width(), part.height(), |x, y| {
        let levels =
            part[(x, y)].0.into_iter().zip(true_part[(x, y)].0).map(|(a, b)| f64::from(a.abs_diff(b)));
        colorous::INFERNO
            .eval_continuous((levels.sum::<f64>() / 3.0 / LARGEST_ERROR).min(1.0))
            .into_array()
            .into()
    });
    let panels = vec![
        Panel::picture("Source", true_part),
        Panel::picture("Reconstruction", part),
        Panel::picture(format!("Error, 0 to {LARGEST_ERROR} levels"), error),
    ];
    Ok(Figure { title, rows: vec![panels] })
}

/// The whole frame, or a square of it.
fn zoomed(frame: &RgbImage, focus: &mut Focus) -> RgbImage {
    focus.zoom = focus.zoom.min(CLOSEST_ZOOM);
    if focus.zoom == 0 {
        return frame.clone();
    }
    let size = [frame.width(), frame.height()];
    let side = (frame.width().min(frame.height()) >> focus.zoom).max(1);
    let [left, top] = [0, 1].map(|axis| {
        let half = 0.5 * side as f32 / size[axis] as f32;
        focus.middle[axis] = focus.middle[axis].clamp(half, 1.0 - half);
        ((focus.middle[axis] - half) * size[axis] as f32) as u32
    });
    crop_imm(frame, left, top, side, side).to_image()
}
