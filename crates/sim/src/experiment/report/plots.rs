//! The report's kinds of plot, each as an SVG document that stands on its own.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::html::fixed;

/// Okabe and Ito's, which readers with any colour vision can tell apart.
const PALETTE: [[u8; 3]; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [60, 60, 60],
];
const FONT: (&str, u32) = ("sans-serif", 16);
/// The room that a letter is given, since the viewer's font is not known.
const LETTER_PX: f64 = 7.4;
const LINE_PX: u32 = 16;
const MOST_LINES: usize = 6;
const MARGIN_PX: u32 = 10;
const Y_AXIS_PX: u32 = 74;
const X_AXIS_PX: u32 = 40;
const Y_LABELS: usize = 7;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// A line of one condition, broken wherever a point is undefined.
pub struct Line {
    /// Its place in the legend.
    pub condition: usize,
    pub points: Vec<(f64, f64)>,
    /// The ends of an interval for each point, or none.
    pub band: Vec<[f64; 2]>,
}

/// How a plot of lines is laid out.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Wide, with one scale on both axes.
    Map,
    Wide,
    /// Narrow, with a line at time zero.
    Epoch,
}

/// One place on an axis of names.
pub struct Category<'a> {
    pub name: String,
    /// By participant.
    pub dots: Vec<(&'a str, f64)>,
    pub mean: f64,
    pub interval: [f64; 2],
}

fn colour(at: usize) -> RGBColor {
    let [r, g, b] = PALETTE[at % PALETTE.len()];
    RGBColor(r, g, b)
}

fn range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (least, most) = values
        .filter(|value| value.is_finite())
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or_default();
    let margin = (0.06 * (most - least)).max(0.02 * most.abs()).max(0.005);
    least - margin..most + margin
}

/// XML allows no control characters.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Chinese and Japanese characters are about twice as wide as Latin letters.
fn width_px(text: &str) -> f64 {
    text.chars().map(|letter| if letter >= '\u{2e80}' { 2.0 * LETTER_PX } else { LETTER_PX }).sum()
}

/// Breaks a text after a comma, or else between words, or else within a word.
fn wrap(text: &str, most_px: f64) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for letter in printable(text).chars() {
        line.push(letter);
        if width_px(line.trim_end()) > most_px {
            let space = line.rfind(", ").map(|at| at + 1).or(line.rfind(' '));
            let rest = line.split_off(space.map_or(line.len() - letter.len_utf8(), |at| at + 1));
            lines.push(std::mem::replace(&mut line, rest).trim_end().to_owned());
        }
    }
    lines.push(line);
    if lines.len() > MOST_LINES {
        lines.truncate(MOST_LINES);
        lines[MOST_LINES - 1].push('…');
    }
    lines
}

fn write(area: &Area, text: &str, at: (i32, i32), align: HPos) {
    let _ = area.draw_text(text, &TextStyle::from(FONT).pos(Pos::new(align, VPos::Center)), at);
}

/// The room around a plot's frame, besides its y axis.
struct Frame<'a> {
    size: (u32, u32),
    top_px: u32,
    bottom_px: u32,
    /// `None` leaves the x axis without numbers.
    x_name: Option<&'a str>,
    y_name: &'a str,
}

impl Frame<'_> {
    /// Drawing into a string cannot fail, so its results are passed over.
    fn draw(&self, [xs, ys]: [Range<f64>; 2], fill: impl FnOnce(&Area, &mut Plot)) -> String {
        let decimals =
            |range: &Range<f64>| (-((range.end - range.start) / 7.0).log10()).ceil().clamp(0.0, 4.0) as usize;
        let x_decimals = decimals(&xs);
        let y_decimals = decimals(&ys);
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, self.size).into_drawing_area();
        let _ = area.fill(&WHITE);
        if let Ok(mut plot) = ChartBuilder::on(&area)
            .margin(MARGIN_PX)
            .margin_top(MARGIN_PX + self.top_px)
            .x_label_area_size(self.bottom_px)
            .y_label_area_size(Y_AXIS_PX)
            .build_cartesian_2d(xs, ys)
        {
            let _ = (plot.configure_mesh().label_style(FONT))
                .x_desc(self.x_name.unwrap_or_default())
                .y_desc(printable(self.y_name))
                .x_labels(if self.x_name.is_some() { 7 } else { 0 })
                .y_labels(Y_LABELS)
                .x_label_formatter(&|x| fixed(*x, x_decimals))
                .y_label_formatter(&|y| fixed(*y, y_decimals))
                .bold_line_style(BLACK.mix(0.08))
                .max_light_lines(0)
                .light_line_style(TRANSPARENT)
                .draw();
            fill(&area, &mut plot);
        }
        drop(area);
        svg
    }
}

fn stroke(plot: &mut Plot, points: impl IntoIterator<Item = (f64, f64)>, style: ShapeStyle) {
    let points: Vec<_> = points.into_iter().collect();
    for part in points.split(|(x, y)| !(x + y).is_finite()).filter(|part| part.len() > 1) {
        let _ = plot.draw_series(LineSeries::new(part.iter().copied(), style));
    }
}

fn shade(plot: &mut Plot, line: &Line) {
    let edges: Vec<_> = line.points.iter().map(|point| point.0).zip(&line.band).collect();
    for part in edges.split(|(_, [low, high])| !(low + high).is_finite()).filter(|part| part.len() > 1) {
        let upper = part.iter().map(|(x, ends)| (*x, ends[1]));
        let outline: Vec<_> = upper.chain(part.iter().rev().map(|(x, ends)| (*x, ends[0]))).collect();
        let _ = plot.draw_series([Polygon::new(outline, colour(line.condition).mix(0.16))]);
    }
}

/// Where each name of a legend starts, in rows that fit a width.
fn legend_places(names: &[&str], most_px: u32) -> Vec<(i32, i32)> {
    let mut x_px = MARGIN_PX + Y_AXIS_PX;
    let mut y_px = MARGIN_PX + LINE_PX / 4;
    let place = |name: &&str| {
        let entry_px = width_px(name) as u32 + 36;
        if x_px + entry_px > most_px && x_px > MARGIN_PX + Y_AXIS_PX {
            x_px = MARGIN_PX + Y_AXIS_PX;
            y_px += LINE_PX;
        }
        x_px += entry_px;
        ((x_px - entry_px) as i32, y_px as i32)
    };
    names.iter().map(place).collect()
}

/// Lines under a legend of the conditions.
pub fn lines(lines: &[Line], conditions: &[&str], [x_name, y_name]: [&str; 2], layout: Layout) -> String {
    let (across_px, up_px) = match layout {
        Layout::Map => (940, 360),
        Layout::Wide => (940, 220),
        Layout::Epoch => (460, 200),
    };
    let places = legend_places(conditions, across_px);
    let top_px = places.last().map_or(0, |place| place.1 as u32 + 4);
    let points = || lines.iter().flat_map(|line| &line.points);
    let bands = lines.iter().flat_map(|line| &line.band).flatten().copied();
    let mut ranges =
        [range(points().map(|point| point.0)), range(points().map(|point| point.1).chain(bands))];
    if layout == Layout::Map {
        let sides_px = [across_px - Y_AXIS_PX - 2 * MARGIN_PX, up_px].map(f64::from);
        let [along, up] = [0, 1].map(|axis| (ranges[axis].end - ranges[axis].start) / sides_px[axis]);
        ranges = [0, 1]
            .map(|axis| (ranges[axis].start.midpoint(ranges[axis].end), along.max(up) * sides_px[axis] / 2.0))
            .map(|(middle, half)| middle - half..middle + half);
    }
    let ys = ranges[1].clone();
    let size = (across_px, up_px + top_px + X_AXIS_PX + 2 * MARGIN_PX);
    Frame { size, top_px, bottom_px: X_AXIS_PX, x_name: Some(x_name), y_name }.draw(ranges, |area, plot| {
        for (at, (name, &(x, y))) in conditions.iter().zip(&places).enumerate() {
            let _ = area.draw(&PathElement::new([(x, y), (x + 16, y)], colour(at).stroke_width(3)));
            write(area, &printable(name), (x + 21, y), HPos::Left);
        }
        if layout == Layout::Epoch {
            stroke(plot, [(0.0, ys.start), (0.0, ys.end)], BLACK.mix(0.6).stroke_width(1));
        }
        lines.iter().for_each(|line| shade(plot, line));
        for line in lines {
            let opacity = if layout == Layout::Epoch { 1.0 } else { 0.55 };
            stroke(plot, line.points.iter().copied(), colour(line.condition).mix(opacity).stroke_width(2));
        }
    })
}

/// For each category, a dot for each participant beside the mean and its interval.
///
/// Differences get a line at zero. Otherwise a grey line joins each participant's dots.
pub fn categories(categories: &[Category], y_name: &str, are_differences: bool) -> String {
    let slot_px = (330 / categories.len().max(1) as u32).clamp(92, 150);
    let names: Vec<_> = categories.iter().map(|one| wrap(&one.name, f64::from(slot_px - 6))).collect();
    let bottom_px = LINE_PX * names.iter().map(Vec::len).max().unwrap_or(1) as u32 + 6;
    let up_px = (width_px(y_name) as u32).clamp(210, 400);
    let size =
        (Y_AXIS_PX + slot_px * categories.len() as u32 + 2 * MARGIN_PX, up_px + bottom_px + 2 * MARGIN_PX);
    let values = categories
        .iter()
        .flat_map(|one| one.dots.iter().map(|dot| dot.1).chain(one.interval).chain([one.mean]));
    let ys = range(values.chain(are_differences.then_some(0.0)));
    let xs = -0.5..categories.len() as f64 - 0.5;
    let floor = ys.start;
    let px = 1.0 / f64::from(slot_px);
    // A participant keeps one sideways shift, so that equal values do not hide each other.
    let mut participants: Vec<_> = categories.iter().flat_map(|one| &one.dots).map(|dot| dot.0).collect();
    participants.sort_unstable();
    participants.dedup();
    let dot_x = |at: usize, who: &str| {
        at as f64 - px * (4.0 + 3.0 * (participants.partition_point(|other| *other < who) % 8) as f64)
    };
    Frame { size, top_px: 0, bottom_px, x_name: None, y_name }.draw([xs.clone(), ys], |area, plot| {
        if are_differences {
            stroke(plot, [(xs.start, 0.0), (xs.end, 0.0)], BLACK.mix(0.6).stroke_width(1));
        }
        for who in participants.iter().filter(|_| !are_differences) {
            let own = categories
                .iter()
                .enumerate()
                .filter_map(|(at, one)| Some((dot_x(at, who), one.dots.iter().find(|dot| dot.0 == *who)?.1)));
            stroke(plot, own, BLACK.mix(0.13).stroke_width(1));
        }
        for (at, (one, lines)) in categories.iter().zip(&names).enumerate() {
            let (x_px, y_px) = plot.backend_coord(&(at as f64, floor));
            for (line, down_px) in lines.iter().zip((14..).step_by(LINE_PX as usize)) {
                write(area, line, (x_px, y_px + down_px), HPos::Center);
            }
            let colour = colour(if are_differences { PALETTE.len() - 1 } else { at });
            let dots = one
                .dots
                .iter()
                .map(|&(who, y)| Circle::new((dot_x(at, who), y), 3, colour.mix(0.5).filled()));
            let _ = plot.draw_series(dots);
            let x = at as f64 + 14.0 * px;
            stroke(plot, one.interval.map(|y| (x, y)), colour.stroke_width(2));
            for y in one.interval {
                stroke(plot, [(x - 5.0 * px, y), (x + 5.0 * px, y)], colour.stroke_width(2));
            }
            let _ = plot
                .draw_series(one.mean.is_finite().then(|| Circle::new((x, one.mean), 5, colour.filled())));
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_broken_between_words_and_within_one_that_is_too_long() {
        assert_eq!(wrap("short gap, no task", 14.5 * LETTER_PX), ["short gap,", "no task"]);
        assert_eq!(wrap("Zweitaufgabe", 8.5 * LETTER_PX), ["Zweitauf", "gabe"]);
        assert_eq!(wrap("短い車間距離", 8.5 * LETTER_PX), ["短い車間", "距離"]);
    }
}
