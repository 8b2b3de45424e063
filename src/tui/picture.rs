//! The driver's view in the terminal: two pixels to a cell. A street is drawn by the CPU decoder, so it needs
//! neither a display nor a GPU driver; a world needs the driver.

use image::RgbImage;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;

use crate::app::views::Painter;
use crate::app::{Status, driver_lens};
use crate::base::Result;
use crate::render::{Gpu, Residency};
use crate::street::Eye;
use crate::world::Scene;

/// Each half cell is the mean of this many pixels a side, since most patches are smaller than one.
pub const OVERSAMPLING: u32 = 3;

#[derive(Default)]
pub struct Picture {
    pub started_driver: bool,
    painter: Option<(Scene, Painter)>,
    /// The last image, and the eye, rank, area and number of edits that it was made for.
    last: Option<((Eye, usize, Rect, usize), RgbImage)>,
}

impl Picture {
    /// What is paged in for this picture.
    pub fn residency(&self) -> Option<Residency> {
        self.painter.as_ref().and_then(|(_, painter)| {
            if let Painter::Gpu(parts) = painter { Some(parts.0.residency()) } else { None }
        })
    }

    pub fn draw(&mut self, scene: &Scene, status: &Status, area: Rect, buffer: &mut Buffer) -> Result<()> {
        if self.painter.take_if(|(shown, _)| !shown.is(scene)).is_some() {
            self.last = None;
        }
        let world = if let Scene::World(world) = scene { Some(world) } else { None };
        self.started_driver |= world.is_some() && self.painter.is_none();
        let (_, painter) = match &mut self.painter {
            Some(painter) => painter,
            None => self.painter.insert((
                scene.clone(),
                Painter::new(scene, world.and_then(|_| Gpu::headless().ok()).as_ref(), status.allowance)?,
            )),
        };
        let edits = world.map_or(Ok(0), |world| world.refresh().map(|()| world.edits().changes))?;
        let wanted = (status.state.eye, status.state.rank, area, edits);
        let image = match self.last.take().filter(|(made_for, _)| *made_for == wanted) {
            Some((_, image)) => image,
            None => {
                let [width, height] = [area.width, 2 * area.height].map(|cells| u32::from(cells.max(1)));
                let lens = driver_lens((width * OVERSAMPLING) as usize, (height * OVERSAMPLING) as usize);
                painter.picture(&status.camera(lens))?
            }
        };
        blit(&image, area, buffer);
        self.last = Some((wanted, image));
        Ok(())
    }
}

/// Scales an image to fill an area.
pub fn blit(image: &RgbImage, area: Rect, buffer: &mut Buffer) {
    let (style, image) = (
        Style::detect(),
        image::imageops::thumbnail(image, area.width.max(1).into(), 2 * u32::from(area.height.max(1))),
    );
    for at in area.positions() {
        let [upper, lower] =
            [0, 1].map(|half| image[(u32::from(at.x - area.x), u32::from(2 * (at.y - area.y) + half))].0);
        match style {
            Style::Characters => _ = buffer[at].set_char(shade(upper, lower)),
            _ => _ = buffer[at].set_char('▀').set_fg(style.colour(upper)).set_bg(style.colour(lower)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    TrueColour,
    Palette,
    Characters,
}

impl Style {
    /// SSH does not pass `COLORTERM` on, and nearly every terminal has true colour, so that is assumed.
    fn detect() -> Self {
        let is = |name: &str, test: fn(&str) -> bool| std::env::var(name).is_ok_and(|value| test(&value));
        if is("NO_COLOR", |value| !value.is_empty()) {
            Self::Characters
        } else if is("TERM_PROGRAM", |program| program == "Apple_Terminal") || is("STY", |_| true) {
            Self::Palette
        } else {
            Self::TrueColour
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

fn shade(upper: [u8; 3], lower: [u8; 3]) -> char {
    const RAMP: &[u8] = b" .:-=+*#%@";
    let sum: usize = upper.into_iter().chain(lower).map(usize::from).sum();
    RAMP[sum * RAMP.len() / (6 * 256)].into()
}
