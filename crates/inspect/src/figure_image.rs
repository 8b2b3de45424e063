//! A figure as one picture.

use eigendrive_render::canvas::{Canvas, DIM, FAINT, WHITE, opaque, painted_over, text_width};
use image::RgbImage;
use image::imageops::{self, FilterType};

use crate::{Bars, Content, Figure, Plot, SERIES};

pub(super) const BACKGROUND: [u8; 3] = [18, 20, 25];
const WIDTH: f32 = 1800.0;
const MARGIN: f32 = 24.0;
/// The room for a title or a caption, and the height of a chart.
const HEADING: f32 = 44.0;
const CHART_HEIGHT: f32 = 460.0;
const TALLEST_PICTURE: f32 = 640.0;
const SMALL: f32 = 19.0;

/// Left, top, width and height.
type Area = [f32; 4];

/// Lays out a figure's panels and draws them into one picture, 1800 pixels wide.
pub fn render_figure(figure: &Figure) -> RgbImage {
    let mut placed = Vec::new();
    let mut top = MARGIN + HEADING;
    for row in &figure.rows {
        let width = (WIDTH - MARGIN) / row.len() as f32 - MARGIN;
        let heights = row.iter().map(|panel| match &panel.content {
            Content::Picture(picture) => {
                (width * picture.height() as f32 / picture.width() as f32).min(TALLEST_PICTURE)
            }
            Content::Plot(_) | Content::Bars(_) => CHART_HEIGHT,
            Content::Note(_) => HEADING,
        });
        let height = heights.fold(1.0, f32::max);
        let areas = (0u8..)
            .map(|column| [MARGIN + f32::from(column) * (width + MARGIN), top + HEADING, width, height]);
        placed.extend(row.iter().zip(areas));
        top += HEADING + height + MARGIN;
    }
    let mut page = RgbImage::from_pixel(WIDTH as u32, top as u32, BACKGROUND.into());
    for (panel, [left, top, width, height]) in &placed {
        let Content::Picture(picture) = &panel.content else { continue };
        let scale = (width / picture.width() as f32).min(height / picture.height() as f32);
        let [across, down] =
            [picture.width(), picture.height()].map(|side| ((side as f32 * scale) as u32).max(1));
        let filter = if scale > 2.0 { FilterType::Nearest } else { FilterType::Triangle };
        imageops::replace(
            &mut page,
            &imageops::resize(&**picture, across, down, filter),
            *left as i64,
            *top as i64,
        );
    }
    painted_over(&page, 1.0, |canvas| {
        canvas.text(&figure.title, [MARGIN, MARGIN + 26.0], 0.0, 32.0, WHITE);
        for &(panel, area @ [left, top, ..]) in &placed {
            canvas.text(&panel.caption, [left, top - 12.0], 0.0, 24.0, DIM);
            match &panel.content {
                Content::Picture(_) => {}
                Content::Plot(own) => plot(canvas, own, area),
                Content::Bars(own) => bars(canvas, own, area),
                Content::Note(note) => canvas.text(note, [left, top + 24.0], 0.0, SMALL, WHITE),
            }
        }
    })
}

/// Ends at the top right of an area, on the caption's line.
fn legend<'a>(
    canvas: &mut Canvas,
    names: impl DoubleEndedIterator<Item = &'a String> + ExactSizeIterator,
    [left, top, width, _]: Area,
) {
    let mut right = left + width;
    for (name, colour) in names.zip(SERIES).rev() {
        canvas.text(name, [right, top - 12.0], 1.0, SMALL, WHITE);
        right -= text_width(name, SMALL) + 18.0;
        canvas.rectangle([right, top - 24.0], [12.0; 2], opaque(colour));
        right -= 14.0;
    }
}

/// Round numbers within a range.
fn ticks([low, high]: [f64; 2]) -> impl Iterator<Item = f64> {
    let decade = 10f64.powf(((high - low) / 8.0).log10().floor()).max(1.0);
    let step = [1.0, 2.0, 5.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|step| (high - low) / step <= 10.0)
        .unwrap_or(10.0 * decade);
    ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |tick| tick as f64 * step)
}

fn plot(canvas: &mut Canvas, plot: &Plot, area @ [left, top, width, height]: Area) {
    let [across, upwards] = plot.bounds();
    let share = |[low, high]: [f64; 2], value: f64| ((value - low) / (high - low)) as f32;
    let at = |(x, y): (f64, f64)| {
        [left + 50.0 + (width - 76.0) * share(across, x), top + (height - 30.0) * (1.0 - share(upwards, y))]
    };
    for x in ticks(across) {
        canvas.line(upwards.map(|y| at((x, y))), 1.0, FAINT);
        canvas.text(&format!("{x} m"), [at((x, 0.0))[0], top + height - 6.0], 0.5, SMALL, DIM);
    }
    for y in ticks(upwards) {
        canvas.line(across.map(|x| at((x, y))), 1.0, if y == 0.0 { DIM } else { FAINT });
        canvas.text(&y.to_string(), [left + 42.0, at((0.0, y))[1] + 6.0], 1.0, SMALL, DIM);
    }
    canvas.line(upwards.map(|y| at((plot.cursor_m, y))), 1.5, WHITE);
    for ((_, points), colour) in plot.lines.iter().zip(SERIES).rev() {
        canvas.line(points.iter().copied().map(at), 2.5, opaque(colour));
    }
    legend(canvas, plot.lines.iter().map(|line| &line.0), area);
}

/// Where the bars are too many to label, only some are.
fn bars(canvas: &mut Canvas, bars: &Bars, area @ [left, top, width, height]: Area) {
    let pitch = (height / bars.bars.len() as f32).min(44.0);
    let per_unit = (width - 180.0) / bars.longest() as f32;
    for (number, (name, parts)) in bars.bars.iter().enumerate() {
        let mut x = left + 100.0;
        let y = top + pitch * number as f32;
        for (&part, colour) in parts.iter().zip(SERIES) {
            canvas.rectangle([x, y], [part as f32 * per_unit, 0.8 * pitch], opaque(colour));
            x += part as f32 * per_unit;
        }
        if number % (SMALL / pitch).ceil() as usize == 0 {
            canvas.text(name, [left + 92.0, y + 0.4 * pitch + 6.0], 1.0, SMALL, DIM);
            canvas.text(
                &format!("{:.1}", parts.iter().sum::<f64>()),
                [x + 8.0, y + 0.4 * pitch + 6.0],
                0.0,
                SMALL,
                WHITE,
            );
        }
    }
    legend(canvas, bars.parts.iter(), area);
}
