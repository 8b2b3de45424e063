//! What shows where no frame looked: a blurred panorama around a key frame, on a closed surface of coarse depth.
//! It is made of what the key frames around it saw, with the colour of their sky above.

use eigendrive_core::Result;
use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_street::cells::{SKY_M, level_of};
use eigendrive_street::{Cell, Cells, Sheet, Surface, sparing_white};

use super::job::Job;
use super::plate::Fused;
use crate::capture::{Channel, Frame};
use crate::depth::{box_mean, ray_at};
use crate::eigen::{self, Observation};
use crate::inpaint::Sparse;
use crate::patch_view::Scratch;

const GRID: [usize; 2] = [20, 12];
const PIXELS_A_CELL: usize = 6;
/// Every so many pixels of a depth map are used.
const STRIDE: usize = 23;
/// A gap is mostly behind something, and seldom open to the sky.
const SKY_WEIGHT: f32 = 0.2;
/// Y′, Cb and Cr of a light overcast, for a street whose sky never shows.
const USUAL_SKY: [f32; 3] = [205.0, 136.0, 123.0];
/// Sines of elevations. What was not seen is road below the first, and sky above the second.
const HORIZON: [f32; 2] = [-0.05, 0.2];
/// Above the top of the key frame, all is sky within this.
const FADE: f32 = 0.08;
/// The sky's colour is kept for so many bands of elevation.
const BANDS: usize = 20;
/// Its few frequencies are coded as if it covered this many pixels, so that it has no blocks.
const WEIGHT: f32 = 6000.0;

/// For the key frame at `index`. `around` has that one too.
pub fn code<'a>(job: &Job, index: usize, around: impl Iterator<Item = &'a Fused>) -> Result<Sheet> {
    let record = job.key(index);
    let lens = Lens::equirect(GRID[0] * PIXELS_A_CELL, GRID[1] * PIXELS_A_CELL);
    let up = record.pose.camera_from_local() * Vec3::z();
    let frame = panorama(job, index, &lens, around);
    let height_m = job.header.path.camera_height_at(record.station_m);
    let mut cells = Cells::new(job.header.key_frames[index], GRID);
    cells.slits.fill((0..GRID[1]).map(|row| Cell { row, ..Cell::default() }).collect());
    cells.cast_rays(&Surface::Fill.lens(job.header.lens));
    let (mut scratch, mut stacks) = (Scratch::default(), Vec::new());
    for slit in &mut cells.slits {
        let observe = |cell: &mut Cell| {
            // Below the horizon it is the road's plane.
            cell.levels = cell.rays.0.map(|ray| level_of(-ray.dot(&up) / height_m));
            let mut observation = Observation::clear(0, cell.rays.footprint(&lens), WEIGHT);
            scratch.sample_whole((&frame, &lens), &cell.rays, &mut observation);
            observation
        };
        stacks.push(slit.iter_mut().map(observe).collect::<Vec<_>>());
    }
    let store = scratch.store.into();
    let stacks = stacks
        .into_iter()
        .map(|slit| slit.into_iter().map(|only| vec![only.kept_in(&store)]).collect())
        .collect();
    let views = [cells.frame];
    eigen::code_cells(Sheet::of_cells(Surface::Fill, cells, &views), stacks, job.budget, job.progress)
}

/// All three planes have the pixels of `lens`.
fn panorama<'a>(job: &Job, index: usize, lens: &Lens, around: impl Iterator<Item = &'a Fused>) -> Frame {
    let (record, small) = (job.key(index), &job.raster.lens);
    let up = record.pose.camera_from_local() * Vec3::z();
    let mut planes = [0; 3].map(|_| Sparse::new([lens.width, lens.height]));
    let mut skies = [0; 3].map(|_| Sparse::new([1, BANDS]));
    // The sum of the road's colours, and its weight.
    let mut road = (Vec3::new(100.0, 128.0, 128.0), 1.0);
    let top = small.ray([small.width as f32 / 2.0, 0.0]).dot(&up);
    for other in around {
        let rotation = record.pose.camera_from_local() * other.record.pose.camera_from_local().transpose();
        let (origin, gain) =
            (record.pose.sees(other.record.pose.position), record.exposure / other.record.exposure);
        let nearness = 1.0 / (1.0 + origin.norm() / 6.0);
        for pixel in (0..other.is_hole.len()).step_by(STRIDE).filter(|&pixel| !other.is_hole[pixel]) {
            let read = |channel: &Channel| {
                let row = channel.row(pixel / small.width * channel.height / small.height);
                f32::from(row[pixel % small.width * channel.width / small.width])
            };
            let Frame { luma, chroma: [cb, cr] } = &*other.frame;
            let grey = Vec3::new(0.0, 128.0, 128.0);
            let mut colour = (Vec3::new(read(luma), read(cb), read(cr)) - grey)
                * sparing_white(gain, read(luma) / 255.0)
                + grey;
            colour.x = colour.x.min(255.0);
            let (ray, inverse_depth) = (rotation * ray_at(small, pixel), other.fusion.inverse_depths[pixel]);
            let (is_sky, rise) = (inverse_depth * SKY_M < 1.0, ray.normalize().dot(&up));
            if is_sky && rise > 0.0 {
                // It must meet the key frame's own sky.
                let band = ((rise * BANDS as f32) as usize).min(BANDS - 1);
                skies
                    .iter_mut()
                    .zip(colour.iter())
                    .for_each(|(sky, &value)| sky.add(band, value, nearness.powi(6)));
            } else if rise < -0.1 {
                road = (road.0 + colour * nearness, road.1 + nearness);
            }
            let direction = (ray + origin * inverse_depth).normalize();
            if !is_sky && direction.dot(&up) > top {
                continue;
            }
            let at = lens.pixel_at(lens.project(direction));
            let weight = nearness * if is_sky { SKY_WEIGHT } else { 1.0 };
            planes.iter_mut().zip(colour.iter()).for_each(|(plane, &value)| plane.add(at, value, weight));
        }
    }
    let rises: Vec<_> = (0..lens.width * lens.height).map(|pixel| ray_at(lens, pixel).dot(&up)).collect();
    let [luma, cb, cr] = std::array::from_fn(|index| {
        let (plane, sky, road) = (&mut planes[index], &mut skies[index], road.0[index] / road.1);
        plane.average();
        sky.average();
        sky.complete_by_rows(USUAL_SKY[index]);
        let ramp = |rise: f32, [from, to]: [f32; 2]| ((rise - from) / (to - from)).clamp(0.0, 1.0);
        let is_seen = plane.known.clone();
        plane.complete(|| {
            rises.iter().map(|&rise| road + (sky.at([0.5, rise]) - road) * ramp(rise, HORIZON)).collect()
        });
        for ((value, &rise), is_seen) in plane.values.iter_mut().zip(&rises).zip(is_seen) {
            *value += (sky.at([0.5, rise]) - *value) * (1.0 - is_seen) * ramp(rise, [top - FADE, top + FADE]);
        }
        let pixels =
            box_mean(&plane.values, lens.width, 1).into_iter().map(|value| (value + 0.5) as u8).collect();
        Channel { width: lens.width, height: lens.height, pixels }
    });
    Frame { luma, chroma: [cb, cr] }
}
