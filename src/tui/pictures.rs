//! Pictures in the terminal: by its graphics protocol where it has one, else as half blocks, and with `NO_COLOR`
//! as characters.

use std::sync::Arc;

use image::RgbImage;
use image::imageops::{self, FilterType};
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Length;
use ratatui::layout::Rect;
use ratatui::style::Color;
use ratatui::widgets::Widget;
use ratatui_image::picker::cap_parser::QueryStdioOptions;
use ratatui_image::picker::{Picker, ProtocolType};
use ratatui_image::protocol::Protocol;
use ratatui_image::protocol::kitty::Kitty;
use ratatui_image::{Image, Resize};

use super::colours::is_background_light;

/// Each half cell is the mean of this many pixels a side, since most patches are smaller than one.
const OVERSAMPLING: usize = 3;
/// How long a terminal may take to say what it can do. A later answer would arrive as keys.
const QUERY_TIMEOUT_MS: i32 = 1000;

enum Encoded {
    Graphics(Protocol),
    /// Two pixels to a cell.
    Cells(RgbImage),
}

struct Shown {
    picture: Arc<RgbImage>,
    area: Rect,
    encoded: Encoded,
}

/// Shows pictures in the terminal, and caches their encodings from frame to frame.
#[derive(Default)]
pub struct Pictures {
    graphics: Option<Picker>,
    style: Style,
    /// Whether text will be drawn over this frame's pictures, which a graphics protocol does not allow.
    pub are_covered: bool,
    /// In this frame so far, and in the last.
    shown: Vec<Shown>,
    before: Vec<Shown>,
    /// Where the terminal holds graphics.
    held: Vec<Rect>,
}

impl Pictures {
    /// `EIGENDRIVE_GRAPHICS` overrides its answer. Call it before anything else reads the terminal.
    pub fn query_terminal() -> Self {
        let style = Style::detect();
        let requested = std::env::var("EIGENDRIVE_GRAPHICS").unwrap_or_default().to_lowercase();
        let ask = || {
            Picker::from_query_stdio_with_options(QueryStdioOptions {
                timeout_ms: QUERY_TIMEOUT_MS,
                ..Default::default()
            })
            .ok()
        };
        let mut graphics =
            (!matches!(style, Style::Characters { .. }) && requested != "blocks").then(ask).flatten();
        let protocols = [
            ("kitty", ProtocolType::Kitty),
            ("sixel", ProtocolType::Sixel),
            ("iterm2", ProtocolType::Iterm2),
        ];
        if let Some((picker, (_, protocol))) =
            graphics.as_mut().zip(protocols.into_iter().find(|known| known.0 == requested))
        {
            picker.set_protocol_type(protocol);
        }
        graphics.take_if(|picker| {
            picker.protocol_type() == ProtocolType::Halfblocks
                || picker.font_size().width * picker.font_size().height == 0
        });
        Self { graphics, style, ..Self::default() }
    }

    fn picker(&self) -> Option<&Picker> {
        self.graphics.as_ref().filter(|_| !self.are_covered)
    }

    /// Whether a picture has pixels of its own, and cannot take text.
    pub fn use_graphics(&self) -> bool {
        self.picker().is_some()
    }

    fn cell_px(&self) -> [usize; 2] {
        let font = self.graphics.as_ref().map(Picker::font_size);
        font.map_or([OVERSAMPLING, 2 * OVERSAMPLING], |font| [font.width, font.height].map(usize::from))
    }

    /// The size at which to draw a picture that is to fill an area, but no wider than `widest_px`.
    pub fn size_for(&self, area: Rect, widest_px: usize) -> [usize; 2] {
        let [width, height] =
            [0, 1].map(|axis| usize::from([area.width, area.height][axis].max(1)) * self.cell_px()[axis]);
        [width, height].map(|side| (side * widest_px.min(width) / width).max(1))
    }

    /// The largest part of an area that has a picture's shape, in its middle.
    pub fn fitted(&self, picture: &RgbImage, area: Rect) -> Rect {
        let [across, down] = [0, 1]
            .map(|axis| f64::from([picture.width(), picture.height()][axis]) / self.cell_px()[axis] as f64);
        let scale = (f64::from(area.width) / across).min(f64::from(area.height) / down);
        area.centered(
            Length(((across * scale).round() as u16).max(1)),
            Length(((down * scale).round() as u16).max(1)),
        )
    }

    /// Fills the area. A picture is scaled and encoded only when it is new there.
    pub fn show(&mut self, picture: &Arc<RgbImage>, area: Rect, buffer: &mut Buffer) {
        if area.is_empty() {
            return;
        }
        let is_same = |shown: &Shown| {
            Arc::ptr_eq(&shown.picture, picture)
                && shown.area == area
                && matches!(shown.encoded, Encoded::Graphics(_)) == self.use_graphics()
        };
        let shown = match self.before.iter().position(is_same) {
            Some(known) => self.before.swap_remove(known),
            None => Shown { picture: Arc::clone(picture), area, encoded: self.encode(picture, area) },
        };
        match &shown.encoded {
            Encoded::Graphics(protocol) => Image::new(protocol).render(area, buffer),
            Encoded::Cells(small) => self.style.blit(small, area, buffer),
        }
        self.shown.push(shown);
    }

    fn encode(&self, picture: &RgbImage, area: Rect) -> Encoded {
        let scaled = |[width, height]: [usize; 2]| match width as u32 {
            width if width < picture.width() / 2 => imageops::thumbnail(picture, width, height as u32),
            width => imageops::resize(picture, width, height as u32, FilterType::Triangle),
        };
        let protocol = self.picker().and_then(|picker| {
            let image = scaled(self.size_for(area, usize::MAX)).into();
            match picker.protocol_type() {
                // Under the same number, a picture replaces the last one instead of filling the terminal's memory.
                ProtocolType::Kitty => {
                    let number = (std::process::id() << 8 | (self.shown.len() as u32 + 1)) & 0xff_ffff;
                    Kitty::new(image, area.as_size(), number, picker.tmux_detected(), false, false)
                        .map(Protocol::Kitty)
                        .ok()
                }
                _ => picker.new_protocol(image, area.as_size(), Resize::Fit(None)).ok(),
            }
        });
        protocol.map_or_else(
            || Encoded::Cells(scaled([area.width.into(), 2 * usize::from(area.height)])),
            Encoded::Graphics,
        )
    }

    /// Returns whether graphics are left where none should be, so that the terminal must be wiped.
    pub fn end_frame(&mut self) -> bool {
        self.before = std::mem::take(&mut self.shown);
        let held: Vec<_> = self
            .before
            .iter()
            .filter(|shown| matches!(shown.encoded, Encoded::Graphics(_)))
            .map(|shown| shown.area)
            .collect();
        let needs_clear = self.held.iter().any(|area| !held.contains(area));
        self.held = held;
        needs_clear
    }

    /// A terminal that is wiped may drop the pictures that it was sent.
    pub fn clear_cache(&mut self) {
        self.before.clear();
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Style {
    #[default]
    TrueColour,
    Palette,
    /// On a light background, more ink is darker.
    Characters {
        is_inverted: bool,
    },
}

impl Style {
    /// SSH does not pass `COLORTERM` on, and nearly every terminal has true colour, so that is assumed.
    fn detect() -> Self {
        let is = |name: &str, test: fn(&str) -> bool| std::env::var(name).is_ok_and(|value| test(&value));
        if is("NO_COLOR", |value| !value.is_empty()) {
            Self::Characters { is_inverted: is_background_light() }
        } else if is("TERM_PROGRAM", |program| program == "Apple_Terminal") || is("STY", |_| true) {
            Self::Palette
        } else {
            Self::TrueColour
        }
    }

    fn blit(self, small: &RgbImage, area: Rect, buffer: &mut Buffer) {
        for at in area.positions() {
            let [upper, lower] =
                [0, 1].map(|half| small[(u32::from(at.x - area.x), u32::from(2 * (at.y - area.y) + half))].0);
            match self {
                Self::Characters { is_inverted } => _ = buffer[at].set_char(shade(upper, lower, is_inverted)),
                _ => _ = buffer[at].set_char('▀').set_fg(self.colour(upper)).set_bg(self.colour(lower)),
            }
        }
    }

    fn colour(self, [r, g, b]: [u8; 3]) -> Color {
        let step = |value: u8| value.saturating_sub(35) / 40;
        match self {
            Self::TrueColour => Color::Rgb(r, g, b),
            _ if r.max(g).max(b) - r.min(g).min(b) < 24 => Color::Indexed(232 + (g / 10).min(23)),
            _ => Color::Indexed(16 + 36 * step(r) + 6 * step(g) + step(b)),
        }
    }
}

fn shade(upper: [u8; 3], lower: [u8; 3], is_inverted: bool) -> char {
    const RAMP: &[u8] = b" .:-=+*#%@";
    let sum: usize = upper.into_iter().chain(lower).map(usize::from).sum();
    let ink = if is_inverted { 6 * 255 - sum } else { sum };
    RAMP[ink * RAMP.len() / (6 * 256)].into()
}
