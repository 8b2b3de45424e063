//! What shows where no frame looked: a blurred panorama around a key frame, on a closed surface of coarse
//! depth. It is made of what the key frames around it saw, with the colour of their sky above.

use eigendrive_core::Result;
use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_street::cells::{SKY_M, level_of};
use eigendrive_street::{Cell, Cells, Sheet, Surface, gain_preserving_white};

use super::job::Job;
use super::plate::Fused;
use crate::capture::{Channel, Frame};
use crate::depth::{box_mean, ray_at};
use crate::eigen::{self, Observation};
use crate::inpaint::Sparse;
use crate::patch_view::Scratch;
use crate::tuning::layers::fill::{
    CELL_PX, FADE_SIN, GRID_CELLS, HORIZON_SIN, SKY_BANDS, SKY_WEIGHT, STRIDE_PX, USUAL_SKY_YCBCR, WEIGHT_PX,
};

/// For the key frame at `index`. `around` has that one too.
pub fn code<'a>(job: &Job, index: usize, around: impl Iterator<Item = &'a Fused>) -> Result<Sheet> {
    let record = job.key(index);
    let lens = Lens::equirect(GRID_CELLS[0] * CELL_PX, GRID_CELLS[1] * CELL_PX);
    let up = record.pose.camera_from_local() * Vec3::z();
    let frame = panorama(job, index, &lens, around);
    let height_m = job.header.path.camera_height_at(record.station_m);
    let mut cells = Cells::new(job.header.key_frames[index], GRID_CELLS);
    cells.slits.fill((0..GRID_CELLS[1]).map(|row| Cell { row, ..Cell::default() }).collect());
    cells.cast_rays(&Surface::Fill.lens(job.header.lens));
    let mut scratch = Scratch::default();
    let mut stacks = Vec::new();
    for slit in &mut cells.slits {
        let observe = |cell: &mut Cell| {
            // Below the horizon it is the road's plane.
            cell.levels = cell.rays.0.map(|ray| level_of(-ray.dot(&up) / height_m));
            let mut observation = Observation::clear(0, cell.rays.footprint(&lens), WEIGHT_PX);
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
    let record = job.key(index);
    let small = &job.raster.lens;
    let up = record.pose.camera_from_local() * Vec3::z();
    let mut planes = [0; 3].map(|_| Sparse::new([lens.width, lens.height]));
    let mut skies = [0; 3].map(|_| Sparse::new([1, SKY_BANDS]));
    // The sum of the road's colours, and its weight.
    let mut road = (Vec3::new(100.0, 128.0, 128.0), 1.0);
    let top = small.ray([small.width as f32 / 2.0, 0.0]).dot(&up);
    for other in around {
        let rotation = record.pose.camera_from_local() * other.record.pose.camera_from_local().transpose();
        let origin = record.pose.point_in_camera(other.record.pose.position);
        let gain = record.exposure / other.record.exposure;
        let nearness = 1.0 / (1.0 + origin.norm() / 6.0);
        for pixel in (0..other.is_hole.len()).step_by(STRIDE_PX).filter(|&pixel| !other.is_hole[pixel]) {
            let read = |channel: &Channel| {
                let row = channel.row(pixel / small.width * channel.height / small.height);
                f32::from(row[pixel % small.width * channel.width / small.width])
            };
            let Frame { luma, chroma: [cb, cr] } = &*other.frame;
            let grey = Vec3::new(0.0, 128.0, 128.0);
            let mut colour = (Vec3::new(read(luma), read(cb), read(cr)) - grey)
                * gain_preserving_white(gain, read(luma) / 255.0)
                + grey;
            colour.x = colour.x.min(255.0);
            let ray = rotation * ray_at(small, pixel);
            let inverse_depth = other.fusion.inverse_depths[pixel];
            let is_sky = inverse_depth * SKY_M < 1.0;
            let rise = ray.normalize().dot(&up);
            if is_sky && rise > 0.0 {
                // It must meet the key frame's own sky.
                let band = ((rise * SKY_BANDS as f32) as usize).min(SKY_BANDS - 1);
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
        let plane = &mut planes[index];
        let sky = &mut skies[index];
        let road = road.0[index] / road.1;
        plane.average();
        sky.average();
        sky.complete_by_rows(USUAL_SKY_YCBCR[index]);
        let ramp = |rise: f32, [from, to]: [f32; 2]| ((rise - from) / (to - from)).clamp(0.0, 1.0);
        let is_seen = plane.known.clone();
        plane.complete(|| {
            rises.iter().map(|&rise| road + (sky.at([0.5, rise]) - road) * ramp(rise, HORIZON_SIN)).collect()
        });
        for ((value, &rise), is_seen) in plane.values.iter_mut().zip(&rises).zip(is_seen) {
            *value += (sky.at([0.5, rise]) - *value)
                * (1.0 - is_seen)
                * ramp(rise, [top - FADE_SIN, top + FADE_SIN]);
        }
        let pixels =
            box_mean(&plane.values, lens.width, 1).into_iter().map(|value| (value + 0.5) as u8).collect();
        Channel { width: lens.width, height: lens.height, pixels }
    });
    Frame { luma, chroma: [cb, cr] }
}
