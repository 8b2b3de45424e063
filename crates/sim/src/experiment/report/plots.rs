//! The report's plots, as SVG. No user's text goes into them: conditions are numbered and coloured.

use std::ops::Range;

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::experiment::measures::Stats;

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

type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
/// A condition's index, and points.
pub type Line = (usize, Vec<(f64, f64)>);

pub fn colour(condition: usize) -> RGBColor {
    let [r, g, b] = PALETTE[condition % PALETTE.len()];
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

/// With `groups`, the x axis counts them.
fn plot(
    size: (u32, u32),
    [xs, ys]: [Range<f64>; 2],
    [x_name, y_name]: [&str; 2],
    groups: Option<usize>,
    fill: impl FnOnce(&mut Plot),
) -> String {
    let decimals = (1.7 - (ys.end - ys.start).log10()).clamp(0.0, 4.0) as usize;
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    // Drawing into a string cannot fail.
    if let Ok(mut plot) = ChartBuilder::on(&area)
        .margin(8)
        .x_label_area_size(38)
        .y_label_area_size(if y_name.is_empty() { 44 } else { 58 })
        .build_cartesian_2d(xs, ys)
    {
        let x_label = |x: &f64| {
            if groups.is_none() || x.fract() == 0.0 { format!("{:.0}", x + 0.0) } else { String::new() }
        };
        let _ = (plot.configure_mesh().x_desc(x_name).y_desc(y_name).label_style(("sans-serif", 15)))
            .x_labels(groups.map_or(8, |groups| groups + 1))
            .y_labels(6)
            .x_label_formatter(&x_label)
            .y_label_formatter(&|y| format!("{:.decimals$}", (y * 1e9).round() / 1e9 + 0.0))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.08))
            .max_light_lines(0)
            .draw();
        fill(&mut plot);
    }
    drop(area);
    svg
}

/// A map has the same scale on both axes.
pub fn lines(lines: &[Line], names: [&str; 2], is_map: bool) -> String {
    let points = || lines.iter().flat_map(|line| &line.1);
    let mut ranges = [range(points().map(|point| point.0)), range(points().map(|point| point.1))];
    let size = (940, if is_map { 420 } else { 280 });
    if is_map {
        let sides_px = [f64::from(size.0) - 74.0, f64::from(size.1) - 54.0];
        let metres_per_px = ((ranges[0].end - ranges[0].start) / sides_px[0])
            .max((ranges[1].end - ranges[1].start) / sides_px[1]);
        ranges = [0, 1]
            .map(|axis| (ranges[axis].start.midpoint(ranges[axis].end), metres_per_px * sides_px[axis] / 2.0))
            .map(|(middle, half)| middle - half..middle + half);
    }
    plot(size, ranges, names, None, |plot| {
        for (condition, points) in lines {
            let _ = plot.draw_series(LineSeries::new(
                points.iter().copied().filter(|(x, y)| (x + y).is_finite()),
                colour(*condition).mix(0.65).stroke_width(2),
            ));
        }
    })
}

/// For each condition: a dot for each value, with their mean and a standard deviation each way.
pub fn dots(groups: &[Vec<f64>]) -> String {
    let all_stats: Vec<_> = groups.iter().map(|values| Stats::of(values.clone())).collect();
    let ends = |stats: &Stats| [-1.0, 1.0].map(|sign| stats.mean + sign * stats.deviation);
    let ranges = [
        0.4..groups.len() as f64 + 0.6,
        range(groups.concat().into_iter().chain(all_stats.iter().flat_map(ends))),
    ];
    plot((300, 220), ranges, ["Condition", ""], Some(groups.len()), |plot| {
        for (condition, (values, stats)) in
            groups.iter().zip(&all_stats).enumerate().filter(|(_, (_, stats))| stats.count > 0)
        {
            let x = condition as f64 + 1.0;
            let style = colour(condition);
            let dot = |(at, &value): (usize, &f64)| {
                Circle::new((x - 0.22 + 0.04 * (at % 5) as f64, value), 3, style.mix(0.55).filled())
            };
            let _ = plot.draw_series(values.iter().filter(|value| value.is_finite()).enumerate().map(dot));
            let _ = plot.draw_series(LineSeries::new(
                [0.04, 0.28].map(|aside| (x + aside, stats.mean)),
                style.stroke_width(3),
            ));
            let _ = plot.draw_series(LineSeries::new(
                ends(stats).into_iter().filter(|y| y.is_finite()).map(|y| (x + 0.16, y)),
                style.stroke_width(1),
            ));
        }
    })
}
