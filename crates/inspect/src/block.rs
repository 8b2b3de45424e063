//! One patch taken apart: where it is, its mean and eigen-images, their weights, and how much each term adds.

use eigendrive_core::geo::{Attitude, Lens, Pose};
use eigendrive_core::{ColourMatrix, Result};
use eigendrive_render::canvas::{opaque, painted_over};
use eigendrive_street::cosine::{Grid, TEXELS};
use eigendrive_street::patch::Term;
use eigendrive_street::{Eye, Patch, Raster, Sampling, Sheet, Surface};
use image::RgbImage;

use crate::{Bars, Content, Figure, Focus, Inspection, Panel, Plot, SERIES, label};

const CONTEXT_PX: [usize; 2] = [400, 300];
/// How many times a texel is enlarged, and the gap between images in texels.
const ENLARGED: usize = 4;
const GAP: usize = 2;
/// The view opens on a block with this many eigen-images, or as many as any has, so that there is a spectrum to see.
const PREFERRED_RANK: usize = 3;

type Texels = [f32; TEXELS * TEXELS];

pub fn figure(inspection: &mut Inspection, focus: &mut Focus) -> Result<Figure> {
    let street = std::sync::Arc::clone(&inspection.street);
    let header = street.header();
    let record = &street.header().frames[focus.frame];
    let coded = street.coded_sheets(header.segment_at(record.station_m))?;
    // An EPI leaves the focus on a wall, which a street of layers does not have.
    if header.is_layered() && !focus.surface.has_cells() {
        focus.surface = Surface::Layers;
    }
    let nearest = coded
        .iter()
        .filter(|coded| coded.surface == focus.surface)
        .min_by_key(|coded| (*coded.frames.start() as usize).abs_diff(focus.frame));
    let sheet = nearest.map(|coded| coded.decode()).transpose()?;
    let Some((sheet, (slit, row, patch))) =
        sheet.as_ref().and_then(|sheet| Some((sheet, pick(sheet, record.station_m, focus)?)))
    else {
        let note = Panel::new("", Content::Note("This stretch of the street has no such surface."));
        return Ok(Figure {
            title: format!("{} at {:.1} m", label(focus.surface), record.station_m),
            rows: vec![vec![note]],
        });
    };
    let record = sheet.cells.as_ref().map_or(record, |cells| &header.frames[cells.frame as usize]);
    let level = Pose { rotation: Default::default(), ..record.pose };
    let towards =
        sheet.placed(header, &Eye { pose: level, ..Eye::of_frame(record) }).quad(slit, row).centre();
    let eye = Eye {
        pose: Pose { rotation: Attitude::towards(towards.cast()).rotation(), ..level },
        ..Eye::of_frame(record)
    };
    let raster = Raster::new(Lens::pinhole(CONTEXT_PX[0], CONTEXT_PX[1], 50.0));
    let corners = sheet.placed(header, &eye).quad(slit, row).0.map(|corner| raster.lens.project(corner));
    inspection.decoder.page(record.station_m..=record.station_m)?;
    let context = inspection.decoder.draw(&eye, &raster, focus.rank, Sampling::Playback);
    let context = painted_over(&context, 1.0, |canvas| {
        canvas.line([0, 1, 3, 2, 0].map(|at| corners[at]), 4.0, opaque(SERIES[1]))
    });

    let views = &sheet.slits[slit].views;
    let images = patch.terms.iter().map(planes_of).collect::<Vec<_>>();
    // With its image scaled to unit RMS, a term's weight is in grey levels.
    let weights = |term: usize| {
        let gain = patch.terms[term].scale() * rms(images[term].iter().flatten().copied()) * 3f32.sqrt();
        patch.terms[term].weights.iter().map(move |&weight| gain * f32::from(weight))
    };
    let line = |term: usize| {
        let stations_m = views.iter().map(|&frame| header.frames[frame as usize].station_m);
        (term.to_string(), stations_m.zip(weights(term).map(f64::from)).collect())
    };
    let lines = (1..patch.terms.len()).take(SERIES.len()).map(line).collect();
    let bars =
        (1..patch.terms.len()).map(|term| (term.to_string(), vec![rms(weights(term)).into()])).collect();
    let or_note =
        |content| if patch.rank() > 0 { content } else { Content::Note("The mean alone is enough.") };
    Ok(Figure {
        title: format!(
            "{}, slit {slit}, row {row}, at {:.1} m: rank {} over {} views",
            label(focus.surface),
            if sheet.cells.is_some() { record.station_m } else { sheet.station_of(slit) },
            patch.rank(),
            views.len()
        ),
        rows: vec![
            vec![
                Panel::picture("The block", context),
                Panel::picture(
                    "Mean and eigen-images",
                    eigen_image_grid(patch, &images, header.matrix, corners),
                ),
            ],
            vec![
                Panel::new(
                    "Weights by the view's station",
                    or_note(Content::Plot(Plot { lines, cursor_m: record.station_m })),
                ),
                Panel::new(
                    "Spectrum, in RMS levels",
                    or_note(Content::Bars(Bars { parts: Vec::new(), bars, current: 0 })),
                ),
            ],
        ],
    })
}

/// The slit, the row and the patch in focus, counting only those that are not open.
fn pick<'a>(sheet: &'a Sheet, station_m: f64, focus: &mut Focus) -> Option<(usize, usize, &'a Patch)> {
    let step = |from: usize, steps: &mut isize, count: usize| {
        let to = from.saturating_add_signed(*steps).min(count - 1);
        *steps = to as isize - from as isize;
        to
    };
    let patches: Vec<_> = sheet.patches().collect();
    let slits: Vec<_> = patches.chunk_by(|a, b| a.0 == b.0).collect();
    let beside = (0..slits.len()).min_by_key(|&at| match sheet.cells {
        // The middle of a key frame shows little but the far road.
        Some(_) => at.abs_diff(slits.len() * 3 / 4) as u64,
        None => (sheet.station_of(slits[at][0].0) - station_m).abs().to_bits(),
    })?;
    if std::mem::take(&mut focus.seeks_block) {
        let blocks = slits.iter().enumerate().flat_map(|(at, slit)| {
            let offsets =
                move |row: usize| [at as isize - beside as isize, row as isize - slit.len() as isize / 2];
            slit.iter().enumerate().map(move |(row, (.., patch))| (offsets(row), patch.rank()))
        });
        let best = blocks.min_by_key(|&([slit, row], rank)| {
            (PREFERRED_RANK.saturating_sub(rank), slit * slit + row * row)
        });
        [focus.slit, focus.row] = best?.0;
    }
    let slit = slits[step(beside, &mut focus.slit, slits.len())];
    Some(slit[step(slit.len() / 2, &mut focus.row, slit.len())])
}

fn rms(values: impl Iterator<Item = f32>) -> f32 {
    let (sum, count) = values.fold((0.0, 0.0f32), |(sum, count), value| (sum + value * value, count + 1.0));
    (sum / count.max(1.0)).sqrt()
}

/// Y′, Cb and Cr.
fn planes_of(term: &Term) -> [Texels; 3] {
    [0, 1, 2].map(|plane| {
        let image = &term.image[plane];
        let mut spectrum = [[0.0; TEXELS]; TEXELS];
        let mut texels = [0.0; TEXELS * TEXELS];
        image.add_to(&mut spectrum, 1.0);
        Grid::unfiltered([TEXELS; 2]).synthesise(
            &spectrum,
            [image.width.max(1), image.height.max(1)],
            &mut texels,
        );
        texels
    })
}

/// The mean in its own colours, then each eigen-image about grey at full contrast, turned as `corners` show the patch.
fn eigen_image_grid(
    patch: &Patch,
    images: &[[Texels; 3]],
    matrix: ColourMatrix,
    corners: [[f32; 2]; 4],
) -> RgbImage {
    let [u, v] = [1, 2].map(|corner| [0, 1].map(|axis| corners[corner][axis] - corners[0][axis]));
    let u_axis = usize::from(u[1].abs() + v[0].abs() > u[0].abs() + v[1].abs());
    let along = |direction: [f32; 2], axis: usize, at: [usize; 2]| {
        if direction[axis] < 0.0 { TEXELS - 1 - at[axis] } else { at[axis] }
    };
    let gain = |(term, planes): (usize, &[Texels; 3])| {
        let Term { weights, .. } = &patch.terms[term];
        let mean_weight =
            weights.iter().map(|&weight| f32::from(weight)).sum::<f32>() / weights.len().max(1) as f32;
        let peak = planes.iter().flatten().fold(1e-6, |peak, value| value.abs().max(peak));
        if term == 0 { mean_weight * patch.terms[0].scale() } else { 127.0 / peak }
    };
    let gains: Vec<_> = images.iter().enumerate().map(gain).collect();
    let count = images.len().max(1);
    let columns = ((2.0 * count as f32).sqrt().ceil() as usize).min(count);
    let pitch = TEXELS + GAP;
    let [width, height] =
        [columns, count.div_ceil(columns)].map(|tiles| ((tiles * pitch - GAP) * ENLARGED) as u32);
    RgbImage::from_fn(width, height, |x, y| {
        let [x, y] = [x, y].map(|px| px as usize / ENLARGED);
        let term = y / pitch * columns + x / pitch;
        let at = [x % pitch, y % pitch];
        if term >= count || at.iter().any(|&texel| texel >= TEXELS) {
            return super::figure_image::BACKGROUND.into();
        }
        let texel = along(v, 1 - u_axis, at) * TEXELS + along(u, u_axis, at);
        let value = |plane: usize| {
            let middle = if term == 0 { patch.colour[plane].into() } else { 128.0 };
            middle + images.get(term).map_or(0.0, |planes| gains[term] * planes[plane][texel])
        };
        matrix.to_rgb([0, 1, 2].map(value)).map(|channel| channel as u8).into()
    })
}
