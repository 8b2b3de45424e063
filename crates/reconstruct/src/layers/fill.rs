//! What shows where no layer does, cut from a key frame's [`Surround`]. A *dome* of sky and level ground closes every
//! direction. In front of it, a *mesh* of coarse depth holds the street, blurred.

use eigendrive_core::Result;
use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_core::quantile::median;
use eigendrive_street::cells::level_of;
use eigendrive_street::{Cell, Cells, Sheet, Surface};

use super::job::Job;
use super::surround::Surround;
use crate::capture::{Channel, Frame};
use crate::eigen::{self, Observation};
use crate::patch_view::Scratch;
use crate::tuning::layers::fill::{
    DOME_CELLS, DOME_HALVINGS, DOME_WEIGHT_PX, HORIZON_SIN, MESH_CELLS, MESH_RISES_SIN, MESH_WEIGHT_PX,
};

/// The dome and the mesh of the key frame at `index`.
pub fn code(job: &Job, index: usize, surround: &Surround) -> Result<[Sheet; 2]> {
    Ok([dome(job, index, surround)?, mesh(job, index, surround)?])
}

fn dome(job: &Job, index: usize, surround: &Surround) -> Result<Sheet> {
    let record = job.key(index);
    let up = record.pose.camera_from_local() * Vec3::z();
    let height_m = job.header.path.camera_height_at(record.station_m);
    let mut cells = Cells::new(job.header.key_frames[index], DOME_CELLS);
    cells.slits.fill((0..DOME_CELLS[1]).map(|row| Cell { row, ..Cell::default() }).collect());
    cells.cast_rays(&Surface::Fill.lens(job.header.lens));
    for cell in cells.slits.iter_mut().flatten() {
        cell.levels = cell.rays.0.map(|ray| level_of(-ray.dot(&up) / height_m));
    }
    let [ground, sky] = HORIZON_SIN;
    let frame = picture(surround, |pixel| ((sky - surround.rises[pixel]) / (sky - ground)).clamp(0.0, 1.0));
    let frame = (0..DOME_HALVINGS).fold(frame, |frame, _| frame.halved());
    sheet(job, cells, &frame, DOME_WEIGHT_PX)
}

fn mesh(job: &Job, index: usize, surround: &Surround) -> Result<Sheet> {
    let Lens { width, height, .. } = surround.lens;
    let side = width / MESH_CELLS[0];
    // The pixels of a square from `before` pixels left of and above a vertex.
    let square = |[column, row]: [usize; 2], before: usize, size: usize| {
        let rows = (row * side).saturating_sub(before)..(row * side + size - before).min(height);
        rows.flat_map(move |y| {
            (0..size).map(move |x| y * width + (column * side + width + x - before) % width)
        })
    };
    let level_at = |vertex| {
        let around = || square(vertex, side / 2, side);
        let seen = around().filter(|&pixel| surround.is_seen[pixel]);
        let depth = |pixel: usize| surround.inverse_depths[pixel];
        level_of(median(seen.map(depth)).or_else(|| median(around().map(depth))).unwrap_or(0.0))
    };
    let mut cells = Cells::new(job.header.key_frames[index], MESH_CELLS);
    for (column, slit) in cells.slits.iter_mut().enumerate() {
        let shows_street = |&row: &usize| {
            let is_visible = |pixel: usize| {
                surround.coverages[pixel] > 0.05 && MESH_RISES_SIN.contains(&surround.rises[pixel])
            };
            square([column, row], 0, side).any(is_visible)
                && square([column, row], side / 2, 2 * side).any(|pixel| surround.is_seen[pixel])
        };
        let cell = |row| Cell { row, levels: Cells::vertices(column, row).map(level_at), ..Cell::default() };
        slit.extend((0..MESH_CELLS[1]).filter(shows_street).map(cell));
    }
    cells.cast_rays(&Surface::Fill.lens(job.header.lens));
    sheet(job, cells, &picture(surround, |pixel| surround.coverages[pixel]), MESH_WEIGHT_PX)
}

/// The street over the sky. All three planes have the pixels of the surround.
fn picture(surround: &Surround, coverage: impl Fn(usize) -> f32) -> Frame {
    let Lens { width, height, .. } = surround.lens;
    let [luma, cb, cr] = std::array::from_fn(|plane| {
        let pairs = surround.sky[plane].iter().zip(&surround.street[plane]).enumerate();
        let pixels = pairs.map(|(pixel, (sky, street))| (sky + (street - sky) * coverage(pixel) + 0.5) as u8);
        Channel { width, height, pixels: pixels.collect() }
    });
    Frame { luma, chroma: [cb, cr] }
}

fn sheet(job: &Job, cells: Cells, frame: &Frame, weight_px: f32) -> Result<Sheet> {
    let lens = Lens::equirect(frame.luma.width, frame.luma.height);
    let mut scratch = Scratch::default();
    let mut stacks = Vec::new();
    for slit in &cells.slits {
        let observe = |cell: &Cell| {
            let mut observation = Observation::clear(0, cell.rays.footprint(&lens), weight_px);
            scratch.sample_whole((frame, &lens), &cell.rays, &mut observation);
            observation
        };
        stacks.push(slit.iter().map(observe).collect::<Vec<_>>());
    }
    let store = scratch.store.into();
    let stacks = stacks
        .into_iter()
        .map(|slit| slit.into_iter().map(|only| vec![only.kept_in(&store)]).collect())
        .collect();
    let views = [cells.frame];
    eigen::code_cells(Sheet::of_cells(Surface::Fill, cells, &views), stacks, job.budget, job.progress)
}
