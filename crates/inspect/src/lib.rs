//! Inside a compressed street. Each view is a [`Figure`], which the terminal UI draws and [`render_figure`] turns into a picture.

mod block;
mod comparison;
mod epi;
mod figure;
pub mod map;
pub mod model_preview;
mod figure_image;
pub mod summary;
pub mod tabulation;
mod totals;

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::{Progress, Result};
use eigendrive_reconstruct::capture::Source;
use eigendrive_reconstruct::{Playback, source_of};
use eigendrive_street::{Decoder, Street, Surface};
use image::RgbImage;

pub use self::figure::{Bars, Content, Figure, Panel, Plot, SERIES};
pub use self::figure_image::render_figure;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A frame of the source, its reconstruction, and the error
    Error,
    /// An epipolar plane image, with the lines of the wall that was found
    Epi,
    /// The walls' distances along the street
    Walls,
    /// One block's eigen-images, weights and spectrum
    Block,
    /// Bytes by surface and by segment
    Bytes,
}

impl Subject {
    pub const ALL: [Self; 5] = [Self::Error, Self::Epi, Self::Walls, Self::Block, Self::Bytes];

    pub fn name(self) -> &'static str {
        ["error", "epi", "walls", "block", "bytes"][self as usize]
    }
}

/// What is being looked at. Whatever lies past an end is taken as that end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Focus {
    pub subject: Subject,
    pub frame: usize,
    pub surface: Surface,
    /// The block's slit, counted from the one beside the frame.
    pub slit: isize,
    /// The block's row, counted from the middle one; for an EPI, its elevation in steps of 2° from 10°.
    pub row: isize,
    /// Whether the block is yet to be chosen: the nearest one that has eigen-images.
    pub seeks_block: bool,
    pub rank: usize,
    /// How often the part of a frame that is compared has been halved, and its middle in shares of the frame.
    pub zoom: u32,
    pub middle: [f32; 2],
}

impl Focus {
    /// The middle of a street, and its layers or a wall that was filmed.
    pub fn on(street: &Street) -> Self {
        let surface = if street.header().is_layered() {
            Surface::Layers
        } else if street.header().path.is_filmed(1) {
            Surface::RightWall
        } else {
            Surface::LeftWall
        };
        Self {
            subject: Subject::Error,
            frame: street.frames() / 2,
            surface,
            slit: 0,
            row: 0,
            seeks_block: true,
            rank: usize::MAX,
            zoom: 0,
            middle: [0.5; 2],
        }
    }
}

pub struct Inspection {
    street: Arc<Street>,
    source: Option<Source>,
    playback: Playback,
    decoder: Decoder,
    /// The last frame that was compared: its number and rank, the source's picture and the street's.
    compared: Option<([usize; 2], Option<RgbImage>, RgbImage)>,
}

impl Inspection {
    pub fn new(street: &Arc<Street>) -> Self {
        let (playback, decoder) = (Playback::new(street), Decoder::new(Arc::clone(street)));
        Self { street: Arc::clone(street), source: None, playback, decoder, compared: None }
    }

    /// A street does not say what it was made from, so that must be given.
    pub fn compare_with(&mut self, capture: &Path) -> Result<()> {
        (self.source, self.compared) = (Some(source_of(&self.street, capture)?), None);
        Ok(())
    }

    /// Also brings the focus within what the street has.
    pub fn figure(&mut self, focus: &mut Focus, progress: &Progress) -> Result<Figure> {
        focus.frame = focus.frame.min(self.street.frames() - 1);
        match focus.subject {
            Subject::Error => comparison::figure(self, focus),
            Subject::Epi => epi::figure(self, focus, progress),
            Subject::Walls => Ok(totals::walls(&self.street, focus)),
            Subject::Block => block::figure(self, focus),
            Subject::Bytes => totals::bytes(&self.street, focus),
        }
    }
}

fn label(surface: Surface) -> String {
    surface.name().replace('_', " ")
}
