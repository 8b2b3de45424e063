//! The figures of a whole street: its walls' distances, and where its bytes go.

use eigendrive_core::Result;
use eigendrive_street::{Street, Surface};

use crate::{Bars, Content, Figure, Focus, Panel, Plot, label};

pub fn walls(street: &Street, focus: &Focus) -> Figure {
    let path = &street.header().path;
    let cursor_m = street.header().frames[focus.frame].station_m;
    let filmed = [(0, "left", 1.0), (1, "right", -1.0)].into_iter().filter(|side| path.is_filmed(side.0));
    let lines = filmed.map(|(side, name, sign)| {
        let stations_m = (0..=street.length_m() as u32).map(f64::from);
        let points =
            stations_m.map(|station_m| (station_m, sign * f64::from(path.walls_at(station_m)[side])));
        (format!("{name} {:.1} m", path.walls_at(cursor_m)[side]), points.collect())
    });
    let plot = Content::Plot(Plot { lines: lines.collect(), cursor_m });
    Figure {
        title: format!("The walls, at {cursor_m:.1} m"),
        rows: vec![vec![Panel::new("Metres to the left of the path", plot)]],
    }
}

pub fn bytes(street: &Street, focus: &Focus) -> Result<Figure> {
    let header = street.header();
    let surfaces = street.surfaces();
    let mut bars = Vec::new();
    for (segment, bounds_m) in header.segment_bounds_m.windows(2).enumerate() {
        let sheets = street.coded_sheets(segment)?;
        let kilobytes = |&surface: &Surface| {
            sheets
                .iter()
                .filter(|sheet| sheet.surface == surface)
                .map(|sheet| sheet.bytes.len())
                .sum::<usize>() as f64
                / 1e3
        };
        bars.push((format!("{:.0} m", bounds_m[0]), surfaces.iter().map(kilobytes).collect::<Vec<_>>()));
    }
    let alone = |(place, &surface): (usize, &Surface)| {
        let mut parts = vec![0.0; surfaces.len()];
        parts[place] = bars.iter().map(|(_, kilobytes)| kilobytes[place]).sum();
        (label(surface), parts)
    };
    let by_surface = Bars {
        parts: Vec::new(),
        bars: surfaces.iter().enumerate().map(alone).collect(),
        current: usize::MAX,
    };
    let current = header.segment_at(header.frames[focus.frame].station_m);
    let by_segment = Bars { parts: surfaces.into_iter().map(label).collect(), bars, current };
    Ok(Figure {
        title: format!("{:.2} MB in {} segments", street.bytes() as f64 / 1e6, header.segment_count()),
        rows: vec![vec![
            Panel::new("kB by segment", Content::Bars(by_segment)),
            Panel::new("kB by surface", Content::Bars(by_surface)),
        ]],
    })
}
