//! A figure as plain data, with no layout and no font.

use std::sync::Arc;

use image::RgbImage;

/// The colours of a plot's lines and of a bar's parts, in turn.
pub const SERIES: [[u8; 3]; 5] =
    [[90, 200, 250], [255, 170, 60], [130, 220, 120], [220, 130, 240], [250, 110, 110]];

/// A titled grid of panels.
pub struct Figure {
    /// Says what is shown and where in the street it is.
    pub title: String,
    /// The panels, from top to bottom and from left to right.
    pub rows: Vec<Vec<Panel>>,
}

/// One cell of a figure.
pub struct Panel {
    /// The text above the panel.
    pub caption: String,
    /// What is drawn below the caption.
    pub content: Content,
}

/// The kinds of panel.
pub enum Content {
    /// An image, scaled to fit.
    Picture(Arc<RgbImage>),
    /// A line chart.
    Plot(Plot),
    /// A bar chart.
    Bars(Bars),
    /// Why there is nothing to show.
    Note(&'static str),
}

/// A line chart whose x axis is the station in metres.
pub struct Plot {
    /// Each line's name and its points.
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
    /// A station to mark.
    pub cursor_m: f64,
}

/// A chart of horizontal stacked bars.
pub struct Bars {
    /// The names of each bar's parts, unless it has just one.
    pub parts: Vec<String>,
    /// Each bar's label and the lengths of its parts.
    pub bars: Vec<(String, Vec<f64>)>,
    /// The index of the bar to keep in view.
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
    /// The ranges of x and y. Neither is empty, and that of y includes zero.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        let points = || self.lines.iter().flat_map(|(_, points)| points);
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let across = points().map(|point| point.0).fold([self.cursor_m; 2], widen);
        let upwards = points().map(|point| point.1).fold([0.0; 2], widen);
        [across, upwards].map(|[low, high]| [low.floor(), high.ceil().max(low.floor() + 1.0)])
    }
}

impl Bars {
    /// The total length of the longest bar, which is never zero.
    pub fn longest(&self) -> f64 {
        self.bars.iter().map(|(_, parts)| parts.iter().sum()).fold(1e-9, f64::max)
    }

    /// As many bars as there is room for, with their numbers.
    pub fn shown(&self, room: usize) -> impl Iterator<Item = (usize, &(String, Vec<f64>))> {
        let first = self.current.saturating_sub(room / 2).min(self.bars.len().saturating_sub(room));
        self.bars.iter().enumerate().skip(first).take(room)
    }
}
