//! Draws a [`Figure`] with the terminal's own text, lines and pictures.

use eigendrive_inspect::{Bars, Content, Figure, Panel, Plot};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::symbols::Marker;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Axis, Chart, Dataset, GraphType, Paragraph};

use super::pictures::Pictures;
use super::widgets::{fit, note};

/// The terminal's nearest to the exported figure's colours, each with a fill that tells it apart without them.
const SERIES: [(Color, &str); 5] =
    [(Color::Cyan, "█"), (Color::Yellow, "▓"), (Color::Green, "▒"), (Color::Magenta, "░"), (Color::Red, "▚")];

pub fn draw(frame: &mut Frame, figure: &Figure, area: Rect, pictures: &mut Pictures) {
    for (row, &area) in
        figure.rows.iter().zip(Layout::vertical(figure.rows.iter().map(|_| Fill(1))).split(area).iter())
    {
        for (panel, place) in row.iter().zip(places(row, area, pictures)) {
            let [caption, place] = Layout::vertical([Length(1), Fill(1)]).areas(place);
            let mut heading =
                Line::from(fit(&panel.caption, caption.width.into()).trim_end().to_owned().bold());
            let mut caption = caption;
            match &panel.content {
                Content::Picture(picture) => {
                    let fitted = Rect { y: place.y, ..pictures.fitted(picture, place) };
                    caption = Rect {
                        x: fitted.x.min(caption.right().saturating_sub(heading.width() as u16)),
                        ..caption
                    }
                    .intersection(caption);
                    pictures.show(picture, fitted, frame.buffer_mut());
                }
                Content::Plot(own) => {
                    heading.extend(
                        own.lines
                            .iter()
                            .zip(SERIES)
                            .map(|((name, _), (colour, _))| format!(" {name}").fg(colour)),
                    );
                    plot(frame, own, place);
                }
                Content::Bars(own) => bars(frame, own, place),
                Content::Note(text) => note(frame, *text, place),
            }
            frame.render_widget(heading, caption);
        }
    }
}

/// Side by side, or for three pictures in two rows if they come out larger so.
fn places(row: &[Panel], area: Rect, pictures: &Pictures) -> Vec<Rect> {
    let grid = |columns: usize| {
        let rows = Layout::vertical(vec![Fill(1); row.len().div_ceil(columns)]).split(area);
        rows.iter()
            .flat_map(|&area| Layout::horizontal(vec![Fill(1); columns]).spacing(1).split(area).to_vec())
            .collect::<Vec<_>>()
    };
    let size = |places: &Vec<Rect>| match &row[0].content {
        Content::Picture(picture) => {
            pictures.fitted(picture, Rect { height: places[0].height.saturating_sub(1), ..places[0] }).area()
        }
        _ => 0,
    };
    (row.len().min(2)..=row.len()).map(grid).max_by_key(size).unwrap_or_default()
}

fn plot(frame: &mut Frame, plot: &Plot, area: Rect) {
    let [across, upwards] = plot.bounds();
    let cursor = upwards.map(|y| (plot.cursor_m, y));
    let line = |points, colour: Color| {
        Dataset::default().data(points).graph_type(GraphType::Line).marker(Marker::Braille).fg(colour)
    };
    let lines =
        plot.lines.iter().zip(SERIES).rev().map(|((_, points), (colour, _))| line(&points[..], colour));
    let chart = Chart::new([line(&cursor[..], Color::DarkGray)].into_iter().chain(lines).collect())
        .x_axis(Axis::default().bounds(across).labels(across.map(|x| format!("{x} m"))).dim())
        .y_axis(Axis::default().bounds(upwards).labels(upwards.map(|y| y.to_string())).dim());
    frame.render_widget(chart, area);
}

fn bars(frame: &mut Frame, bars: &Bars, area: Rect) {
    let named = |(name, (colour, fill)): (&String, (Color, &'static str))| {
        [fill.fg(colour), format!(" {name} ").into()]
    };
    let parts: Vec<_> = bars.parts.iter().zip(SERIES).map(named).collect();
    let legend = parts.chunks(3).map(|parts| Line::from(parts.concat()));
    let name_width = bars.bars.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let per_unit = usize::from(area.width).saturating_sub(name_width + 9) as f64 / bars.longest();
    let rows =
        bars.shown(usize::from(area.height).saturating_sub(legend.len())).map(|(number, (name, parts))| {
            let name = Span::from(format!("{name:>name_width$} "));
            let mut line = Line::from(if number == bars.current && !bars.parts.is_empty() {
                name.bold()
            } else {
                name.dim()
            });
            let mut sum = 0.0;
            for (part, (colour, fill)) in parts.iter().zip(SERIES) {
                let cells = ((sum + part) * per_unit).round() - (sum * per_unit).round();
                line.push_span(fill.repeat(cells as usize).fg(colour));
                sum += part;
            }
            line.push_span(format!(" {sum:.1}"));
            line
        });
    frame.render_widget(Paragraph::new(legend.clone().chain(rows).collect::<Vec<_>>()), area);
}
