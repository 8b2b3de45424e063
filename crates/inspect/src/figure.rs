//! A figure as plain data, with no layout and no font.

use std::sync::Arc;

use image::RgbImage;

/// The colours of a plot's lines and of a bar's parts, in turn.
pub const SERIES: [[u8; 3]; 5] =
    [[90, 200, 250], [255, 170, 60], [130, 220, 120], [220, 130, 240], [250, 110, 110]];

pub struct Figure {
    pub title: String,
    pub rows: Vec<Vec<Panel>>,
}

pub struct Panel {
    pub caption: String,
    pub content: Content,
}

pub enum Content {
    Picture(Arc<RgbImage>),
    Plot(Plot),
    Bars(Bars),
    /// Why there is nothing to show.
    Note(&'static str),
}

/// Over stations in metres.
pub struct Plot {
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
    /// A station to mark.
    pub cursor_m: f64,
}

pub struct Bars {
    /// The names of each bar's parts, unless it has just one.
    pub parts: Vec<String>,
    pub bars: Vec<(String, Vec<f64>)>,
    /// The one to keep in view.
    pub current: usize,
}

impl Panel {
    pub(super) fn new(caption: impl Into<String>, content: Content) -> Self {
        Self { caption: caption.into(), content }
    }

    pub(super) fn picture(caption: impl Into<String>, picture: RgbImage) -> Self {
        Self::new(caption, Content::Picture(Arc::new(picture)))
    }
}

impl Plot {
    /// Across and upwards. Neither is empty, and the second holds zero.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        let points = || self.lines.iter().flat_map(|(_, points)| points);
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let across = points().map(|point| point.0).fold([self.cursor_m; 2], widen);
        let upwards = points().map(|point| point.1).fold([0.0; 2], widen);
        [across, upwards].map(|[low, high]| [low.floor(), high.ceil().max(low.floor() + 1.0)])
    }
}

impl Bars {
    pub fn longest(&self) -> f64 {
        self.bars.iter().map(|(_, parts)| parts.iter().sum()).fold(1e-9, f64::max)
    }

    /// As many bars as there is room for, with their numbers.
    pub fn shown(&self, room: usize) -> impl Iterator<Item = (usize, &(String, Vec<f64>))> {
        let first = self.current.saturating_sub(room / 2).min(self.bars.len().saturating_sub(room));
        self.bars.iter().enumerate().skip(first).take(room)
    }
}
