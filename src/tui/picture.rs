//! The driver's view in the terminal: two pixels to a cell. A street is drawn by the CPU decoder, so it needs
//! neither a display nor a GPU driver; a world and traffic need the driver.

use image::RgbImage;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;

use crate::app::cockpit::Film;
use crate::app::views::Painter;
use crate::app::{Staging, Status, Vantage, driver_lens};
use crate::base::Result;
use crate::render::{Gpu, Residency, Summing};
use crate::street::Eye;
use crate::world::Scene;

/// Each half cell is the mean of this many pixels a side, since most patches are smaller than one.
pub const OVERSAMPLING: u32 = 3;

/// The eye, the rank, the staging, the area and the number of edits.
type Subject = (Eye, usize, Staging, Rect, usize);

#[derive(Default)]
pub struct Picture {
    pub started_driver: bool,
    scene: Option<Scene>,
    decoder: Option<Painter>,
    /// Once the driver has been tried.
    film: Option<Option<Film>>,
    last: Option<(Subject, RgbImage)>,
}

impl Picture {
    /// What is paged in for this picture.
    pub fn residency(&self) -> Option<Residency> {
        Some(self.film.as_ref()?.as_ref()?.cockpit.scenery.residency())
    }

    pub fn draw(&mut self, status: &Status, area: Rect, buffer: &mut Buffer) -> Result<()> {
        let (Some(scene), staging) = (&status.scene, &status.staging) else { return Ok(()) };
        if !self.scene.as_ref().is_some_and(|shown| shown.is(scene)) {
            *self = Self { scene: Some(scene.clone()), ..Self::default() };
        }
        let world = if let Scene::World(world) = scene { Some(world) } else { None };
        if self.film.is_none()
            && (world.is_some()
                || !staging.others.is_empty()
                || staging.caption.is_some()
                || staging.vantage != Vantage::Driver)
        {
            (self.film, self.started_driver) = (
                Some(Gpu::headless().ok().map(|gpu| Film::new(&gpu, scene, status.allowance, Summing::All))),
                true,
            );
        }
        let edits = world.map_or(Ok(0), |world| world.refresh().map(|()| world.edits().changes))?;
        let wanted = (status.state.eye, status.state.rank, staging.clone(), area, edits);
        let size =
            [area.width, 2 * area.height].map(|cells| usize::from(cells.max(1)) * OVERSAMPLING as usize);
        let image = match (self.last.take().filter(|(subject, _)| *subject == wanted), &mut self.film) {
            (Some((_, image)), _) => image,
            (None, Some(Some(film))) => film.picture(status, size, false)?,
            (None, _) => {
                let decoder =
                    self.decoder.take().map_or_else(|| Painter::new(scene, None, status.allowance), Ok)?;
                self.decoder.insert(decoder).picture(&status.camera(driver_lens(size[0], size[1])))?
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
