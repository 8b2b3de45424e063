//! What shows where no frame looked: a blurred panorama around a key frame, on a closed surface of coarse depth.
//! It is made of what the key frames around it saw, with the colour of their sky above.

use super::job::Job;
use super::plate::Fused;
use crate::base::Result;
use crate::capture::{Channel, Frame};
use crate::compress::depth::{box_mean, ray_at};
use crate::compress::eigen::{self, Observation};
use crate::compress::inpaint::Sparse;
use crate::compress::sampling::{COARSE_CELLS, Scratch};
use crate::geo::{Lens, Vec3};
use crate::street::cells::{SKY_M, level_of};
use crate::street::{Cell, Cells, Sheet, Surface};

const GRID: [usize; 2] = [20, 10];
const PIXELS_A_CELL: usize = 6;
/// Every so many pixels of a depth map are used.
const STRIDE: usize = 23;
/// A gap is mostly behind something, and seldom open to the sky.
const SKY_WEIGHT: f32 = 0.2;
/// Y′, Cb and Cr of a light overcast, for a street whose sky never shows.
const USUAL_SKY: [f32; 3] = [205.0, 136.0, 123.0];
/// The sine of the elevation above which what was not seen is sky, and of the dip below which it is road.
const SKY_ABOVE: f32 = 0.55;
const ROAD_BELOW: f32 = 0.3;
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
            let count = scratch.locate(&lens, &cell.rays, &observation).size.iter().product();
            scratch.sample(
                (&frame, &lens),
                &cell.rays,
                &mut observation,
                &[255; COARSE_CELLS][..count],
                &[true; COARSE_CELLS][..count],
            );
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
    // The sums of the sky's and the road's colours, and their weights.
    let (mut sky, mut road) = ((Vec3::from(USUAL_SKY), 1.0), (Vec3::new(100.0, 128.0, 128.0), 1.0));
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
            let mut colour = (Vec3::new(read(luma), read(cb), read(cr)) - grey) * gain + grey;
            colour.x = colour.x.min(255.0);
            let (ray, inverse_depth) = (rotation * ray_at(small, pixel), other.fusion.inverse_depths[pixel]);
            let (is_sky, rise) = (inverse_depth * SKY_M < 1.0, ray.normalize().dot(&up));
            if is_sky && rise > 0.0 {
                sky = (sky.0 + colour * nearness, sky.1 + nearness);
            } else if rise < -0.1 {
                road = (road.0 + colour * nearness, road.1 + nearness);
            }
            let at = lens.pixel_at(lens.project(ray + origin * inverse_depth));
            let weight = nearness * if is_sky { SKY_WEIGHT } else { 1.0 };
            planes.iter_mut().zip(colour.iter()).for_each(|(plane, &value)| plane.add(at, value, weight));
        }
    }
    let rises: Vec<_> = (0..lens.width * lens.height).map(|pixel| ray_at(lens, pixel).dot(&up)).collect();
    let [luma, cb, cr] = std::array::from_fn(|index| {
        let (plane, sky, road) = (&mut planes[index], sky.0[index] / sky.1, road.0[index] / road.1);
        plane.average();
        let guess =
            |rise: &f32| road + (sky - road) * ((rise + ROAD_BELOW / 4.0) / SKY_ABOVE * 2.0).clamp(0.0, 1.0);
        plane.complete(|| rises.iter().map(guess).collect());
        let pixels =
            box_mean(&plane.values, lens.width, 1).into_iter().map(|value| (value + 0.5) as u8).collect();
        Channel { width: lens.width, height: lens.height, pixels }
    });
    Frame { luma, chroma: [cb, cr] }
}
