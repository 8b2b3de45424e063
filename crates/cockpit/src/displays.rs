//! Screens by their physical size and place. Each is a window on the scene from one eye, so its projection is
//! off-axis, and a straight line stays straight from one to the next.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::{Attitude, Lens, Vec3d};
use eigendrive_core::settings::{Document, FirstVersion, UpTo, Within};
use eigendrive_render::Rectangle;
use nalgebra::UnitQuaternion;
use serde::Deserialize;

const NEAREST_M: f64 = 0.05;

/// A driver's field of view: 70° across a 16:9 picture, and more to the sides of a wider one.
pub fn driver_lens(width: usize, height: usize) -> Lens {
    let narrowest = Lens::pinhole(width.min(height * 16 / 9).max(1), height, 70.0);
    Lens { width, ..narrowest }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Display {
    /// Of its picture, whose pixels are square.
    #[serde(deserialize_with = "UpTo::<50>::read")]
    width_m: f64,
    #[serde(deserialize_with = "Within::<-50, 50>::read")]
    centre_m: [f64; 3],
    #[serde(default, deserialize_with = "Within::<-180, 180>::read")]
    yaw_deg: f64,
    #[serde(default, deserialize_with = "Within::<-90, 90>::read")]
    pitch_deg: f64,
    #[serde(deserialize_with = "Within::<16, 8192>::read")]
    pixels: [usize; 2],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default, rename = "version")]
    _version: FirstVersion,
    display: Vec<Display>,
}

/// The physical screens of a simulator. With none, the window is one screen with a usual field of view.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Displays(Arc<Vec<Display>>);

/// One display's share of the window.
pub struct Screen {
    pub place: Rectangle,
    pub lens: Lens,
    /// From its axes to the head's.
    pub turn: UnitQuaternion<f64>,
}

impl Display {
    fn turn(&self) -> UnitQuaternion<f64> {
        Attitude {
            heading_rad: self.yaw_deg.to_radians(),
            pitch_rad: self.pitch_deg.to_radians(),
            roll_rad: 0.0,
        }
        .rotation()
    }

    /// In its own axes.
    fn centre(&self) -> Vec3d {
        self.turn().inverse() * Vec3d::from(self.centre_m)
    }

    fn lens(&self, [width, height]: [usize; 2]) -> Lens {
        let centre_px = self.centre() * width as f64 / self.width_m;
        let shift =
            [-2.0 * centre_px.x / width as f64, -2.0 * centre_px.z / height as f64].map(|share| share as f32);
        Lens { width, height, focal_px: Some(centre_px.y as f32), shift }
    }
}

impl Displays {
    /// Reads a TOML file of displays, and checks that they face the eye and fit one window.
    pub fn read(path: &Path) -> Result<Self> {
        let document = Document::read(path)?;
        let File { display, .. } = document.parse()?;
        let span = |keys: &str| document.span_of(keys).unwrap_or_default();
        if let Some(at) = display.iter().position(|one| one.centre().y < NEAREST_M) {
            return Err(document.error(
                span(&format!("display.{at}")),
                "this display does not face the eye",
                "check centre_m and yaw_deg",
            ));
        }
        let displays = Self(Arc::new(display));
        let fits = displays.0.len() <= 8 && displays.size().is_some_and(|[width, _]| width <= 8192);
        fits.then_some(displays).ok_or_else(|| {
            document.error(
                span("display"),
                "the displays do not fit one window",
                "give from 1 to 8, with up to 8192 pixels across them all",
            )
        })
    }

    /// The width and height in pixels of the window that holds them side by side. `None` if there are none.
    pub fn size(&self) -> Option<[usize; 2]> {
        self.0.iter().map(|display| display.pixels).reduce(|a, b| [a[0] + b[0], a[1].max(b[1])])
    }

    /// The place and projection of each display in a window of this size. All are scaled alike to fit it.
    pub fn screens(&self, [width, height]: [usize; 2]) -> Vec<Screen> {
        let Some(whole) = self.size() else {
            return vec![Screen {
                place: [0, 0, width, height],
                lens: driver_lens(width, height),
                turn: UnitQuaternion::identity(),
            }];
        };
        let scale = (width as f64 / whole[0] as f64).min(height as f64 / whole[1] as f64);
        let scaled = |px: usize| ((px as f64 * scale + 1e-6) as usize).max(1);
        let mut left = width.saturating_sub(scaled(whole[0])) / 2;
        let screens = self.0.iter().map(|display| {
            let size = display.pixels.map(scaled);
            left += size[0];
            Screen {
                place: [left - size[0], height.saturating_sub(size[1]) / 2, size[0], size[1]],
                lens: display.lens(size),
                turn: display.turn(),
            }
        });
        screens.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_drawn_where_its_sight_line_passes_through_each_screen() {
        let displays = Displays::read(
            concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/displays/three-screens.toml").as_ref(),
        )
        .unwrap();
        for (display, Screen { lens, turn, place }) in displays.0.iter().zip(displays.screens([2880, 600])) {
            let (sin, cos) = display.yaw_deg.to_radians().sin_cos();
            let on_glass = Vec3d::from(display.centre_m)
                + Vec3d::new(cos, -sin, 0.0) * 0.4 * display.width_m
                + Vec3d::z() * 0.25 * display.width_m * 9.0 / 16.0;
            let seen = (turn.inverse() * on_glass * 37.0).cast();
            let [x, y] = lens.clip_rows().map(|row| row.dot(&seen) / seen.y);
            assert!(
                (x - 0.8).abs() < 1e-4 && (y - 0.5).abs() < 1e-4 && place[1..] == [30, 960, 540],
                "{x} {y} {place:?}"
            );
        }
    }
}
