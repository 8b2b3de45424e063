//! Describes streets, worlds and models for people to look at, with no window and no GPU.
//!
//! An [`Inspection`] shows how a street was compressed. Each of its views is a [`Figure`], which the terminal UI
//! draws and [`render_figure`] turns into a picture. [`map`] draws a scene from above, [`model_preview`] draws one
//! model, [`summary`] collects the values that commands print, and [`tabulation`] formats them as text.

mod block;
mod comparison;
mod epi;
mod figure;
mod figure_image;
pub mod map;
pub mod model_preview;
pub mod route_map;
pub mod summary;
pub mod tabulation;
mod totals;

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::{Progress, Result};
use eigendrive_reconstruct::capture::Source;
use eigendrive_reconstruct::{Playback, source_of};
use eigendrive_street::{Decoder, Street, Surface};

pub use self::figure::{Bars, Content, Figure, Panel, Plot, SERIES};
pub use self::figure_image::render_figure;

/// Which aspect of the compression a figure shows.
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
    /// Every subject, in the order of the terminal UI's keys.
    pub const ALL: [Self; 5] = [Self::Error, Self::Epi, Self::Walls, Self::Block, Self::Bytes];

    /// The name used for `--view` and for the picture's file.
    pub fn name(self) -> &'static str {
        ["error", "epi", "walls", "block", "bytes"][self as usize]
    }
}

/// The part of a street to inspect. Values that are out of range are clamped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Focus {
    /// Which figure to make.
    pub subject: Subject,
    /// The capture's frame, counted from 0.
    pub frame: usize,
    /// The surface that holds the block, or the wall of the EPI.
    pub surface: Surface,
    /// The block's slit, counted from the one beside the frame.
    pub slit: isize,
    /// The block's row, counted from the middle one; for an EPI, its elevation in steps of 2° from 10°.
    pub row: isize,
    /// Whether the block is yet to be chosen: the nearest one that has eigen-images.
    pub seeks_block: bool,
    /// The most eigen-images to sum for each block.
    pub rank: usize,
    /// How many times the compared region of the frame has been halved.
    pub zoom: u32,
    /// The centre of that region, as fractions of the frame's width and height.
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

/// Makes figures of one street, and keeps its decoded segments between them.
pub struct Inspection {
    street: Arc<Street>,
    source: Option<Source>,
    playback: Playback,
    decoder: Decoder,
    /// The last frame that was compared, kept so that panning and zooming only crop it.
    compared: Option<comparison::Compared>,
}

impl Inspection {
    /// Starts with no source to compare with.
    pub fn new(street: &Arc<Street>) -> Self {
        let playback = Playback::new(street);
        let decoder = Decoder::new(Arc::clone(street));
        Self { street: Arc::clone(street), source: None, playback, decoder, compared: None }
    }

    /// Sets the capture that the street was made from, which the street itself does not record.
    pub fn compare_with(&mut self, capture: &Path) -> Result<()> {
        self.source = Some(source_of(&self.street, capture)?);
        self.compared = None;
        Ok(())
    }

    /// Makes the figure that `focus` asks for, and clamps `focus` to the street.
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
