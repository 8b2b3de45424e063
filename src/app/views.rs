//! Still pictures from the cameras of a `views.csv`.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use image::RgbImage;

use crate::base::table::Table;
use crate::base::{Progress, Result};
use crate::geo::{Attitude, Geodetic, Lens};
use crate::render::{Camera, Gpu, Offscreen, Pager, Summing};
use crate::street::{Decoder, Eye, Raster, Sampling, Street};

const COLUMNS: [&str; 8] = ["name", "lat", "lon", "alt_m", "heading_deg", "hfov_deg", "width", "height"];
/// From farther away than this, a street is a speck.
const FARTHEST_M: f64 = 300.0;

pub struct View {
    pub name: String,
    place: Geodetic,
    attitude: Attitude,
    lens: Lens,
}

pub fn read(path: &Path) -> Result<Vec<View>> {
    let (table, mut names) = (Table::read(path, &COLUMNS)?, HashSet::new());
    let views = table.rows().map(|row| {
        let name = row.text("name");
        if name.is_empty() || name.contains(|c: char| c.is_control() || "/\\:".contains(c)) {
            return Err(row.error(
                format!("{name:?} cannot name a file"),
                "give a name of printable characters, without / \\ or :",
            ));
        }
        if !names.insert(name.to_lowercase()) {
            return Err(row.error(format!("the name {name} is used twice"), "give each view its own"));
        }
        let side = |column| row.number(column, 1.0..=8000.0).map(|px| px.round() as usize);
        let lens = Lens::pinhole(side("width")?, side("height")?, row.number("hfov_deg", 0.1..=175.0)?);
        Ok(View {
            name: name.to_owned(),
            place: Geodetic::from_row(row)?,
            attitude: Attitude::from_row(row)?,
            lens,
        })
    });
    views.collect()
}

/// Draws one street through the GPU passes, or with the CPU decoder that they are tested against.
pub enum Painter {
    Gpu(Box<(Pager, Offscreen)>),
    Cpu(Decoder),
}

impl Painter {
    pub fn new(street: &Arc<Street>, gpu: Option<&Gpu>) -> Self {
        match gpu {
            Some(gpu) => {
                Self::Gpu(Box::new((Pager::new(gpu, Arc::clone(street)), Offscreen::new(gpu, Summing::All))))
            }
            None => Self::Cpu(Decoder::new(Arc::clone(street))),
        }
    }

    pub fn picture(&mut self, camera: &Camera) -> Result<RgbImage> {
        match self {
            Self::Gpu(parts) => parts.1.picture(&mut parts.0, camera),
            Self::Cpu(decoder) => {
                decoder.page(camera.eye.on_path.station_m..=camera.eye.on_path.station_m)?;
                Ok(decoder.draw(&camera.eye, &Raster::new(camera.lens), camera.rank, Sampling::Levels))
            }
        }
    }
}

/// Draws each view in the street whose path passes nearest to it, and hands it to `deliver`.
pub fn render(
    streets: &[Arc<Street>],
    views: &[View],
    gpu: Option<&Gpu>,
    rank: usize,
    progress: &Progress,
    mut deliver: impl FnMut(&View, RgbImage) -> Result<()>,
) -> Result<()> {
    let mut current: Option<(usize, Painter)> = None;
    progress.begin("Rendering", views.len());
    for view in views {
        let eyes = streets.iter().enumerate().map(|(index, street)| {
            let header = street.header();
            let eye = Eye::at(header, header.frame_of_reference.pose(view.place, view.attitude));
            let nearest = header.path.frame(eye.on_path.station_m.clamp(0.0, street.length_m())).origin;
            (index, eye, (eye.pose.position - nearest).norm())
        });
        let Some((index, eye, distance_m)) = eyes.min_by(|a, b| a.2.total_cmp(&b.2)) else { break };
        if distance_m > FARTHEST_M {
            let reason = if streets[index].header().georeferenced {
                ""
            } else {
                ", which has no positions and starts at latitude 0, longitude 0"
            };
            progress.warn(format!(
                "view {} is {distance_m:.0} m from {}{reason}",
                view.name,
                streets[index].path().display()
            ));
        }
        current.take_if(|(shown, _)| *shown != index);
        let (_, painter) = current.get_or_insert_with(|| (index, Painter::new(&streets[index], gpu)));
        deliver(view, painter.picture(&Camera { eye, lens: view.lens, rank })?)?;
        progress.step()?;
    }
    Ok(())
}
