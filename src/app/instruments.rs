//! Paints the instruments into the window's pixel buffer. It is uploaded for every frame, so it is small.

use std::convert::Infallible;

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::ascii::{FONT_7X13, FONT_10X20};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use embedded_graphics::text::Text;

use crate::sim::{Mode, Snapshot};
use crate::world::Scene;

pub const SIZE: [u32; 2] = [316, 72];
const BACKGROUND: [u8; 4] = [12, 14, 18, 190];
const DIM: Rgb888 = Rgb888::new(170, 178, 190);
const ACCENT: Rgb888 = Rgb888::new(90, 200, 250);

struct Canvas<'a>(&'a mut [[u8; 4]]);

impl OriginDimensions for Canvas<'_> {
    fn size(&self) -> Size {
        SIZE.into()
    }
}

impl DrawTarget for Canvas<'_> {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        let bounds = self.bounding_box();
        for Pixel(at, colour) in pixels.into_iter().filter(|pixel| bounds.contains(pixel.0)) {
            self.0[at.y as usize * SIZE[0] as usize + at.x as usize] =
                [colour.r(), colour.g(), colour.b(), 255];
        }
        Ok(())
    }
}

pub fn length_label(metres: f64) -> String {
    if metres < 1e4 { format!("{metres:.0} m") } else { format!("{:.0} km", metres / 1e3) }
}

pub fn paint(buffer: &mut [u8], state: &Snapshot, scene: &Scene, paged_in: bool) {
    let mut canvas = Canvas(buffer.as_chunks_mut().0);
    canvas.0.fill(BACKGROUND);
    let mode = match state.mode {
        _ if !paged_in => "Loading".to_owned(),
        _ if state.paused => "Paused".to_owned(),
        Mode::Playback => format!("Playback x{}", state.playback_rate),
        Mode::Drive if state.in_reverse => "Reverse".to_owned(),
        mode => mode.name().to_owned(),
    };
    let hint = match state.mode {
        Mode::Drive => "WASD or pad: drive   IJKL: look   M: mode",
        Mode::Free => "WASD QE: fly   IJKL: look   M: mode",
        Mode::Autopilot | Mode::Playback => "Space: pause   , .: seek   1: drive",
    };
    let (place, share) = match scene {
        Scene::Street(street) => {
            let (station_m, length_m) = (state.on_path.station_m.max(0.0), street.length_m());
            (format!("{station_m:.0}/{length_m:.0} m"), (station_m / length_m).min(1.0))
        }
        Scene::World(_) => (format!("alt {}", length_label(state.frame.geodetic(state.position).alt_m)), 0.0),
    };
    let speed = match state.speed_mps.abs() {
        speed_mps @ ..2500.0 => format!("{:3.0} km/h", speed_mps * 3.6),
        speed_mps => format!("{:.0} km/s", speed_mps / 1e3),
    };
    let texts = [
        (speed, (10, 22), &FONT_10X20, Rgb888::WHITE),
        (mode, (112, 21), &FONT_7X13, ACCENT),
        (format!("{place:>13}"), (215, 21), &FONT_7X13, DIM),
        (format!("[ ]: eigen-images {}", state.rank_label()), (10, 48), &FONT_7X13, DIM),
        (hint.to_owned(), (10, 64), &FONT_7X13, DIM),
    ];
    for (text, at, font, colour) in texts {
        let Ok(_) = Text::new(&text, at.into(), MonoTextStyle::new(font, colour)).draw(&mut canvas);
    }
    for (share, colour) in [(1.0, Rgb888::new(70, 76, 88)), (share, ACCENT)] {
        let bar = Rectangle::new(Point::new(10, 30), Size::new((f64::from(SIZE[0] - 20) * share) as u32, 3));
        let Ok(()) = canvas.fill_solid(&bar, colour);
    }
}
