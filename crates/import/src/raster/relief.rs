//! An elevation model from a city model's triangulated relief.

use std::sync::{Mutex, PoisonError};

use eigendrive_core::Result;
use eigendrive_core::geo::{Crs, Geodetic, LonLat, Region};
use eigendrive_core::store::ScratchWriter;
use nalgebra::{Matrix2, Vector2};

use super::Raster;
use crate::read_context::ReadContext;

/// Posts are half a typical triangle's side apart, but a relief gets from this many to that many a side.
const SIDE_POSTS: [f64; 2] = [512.0, 16_384.0];
const FINEST_M: f64 = 0.5;
/// Keeps rounding from opening a crack between two triangles.
const SLACK: f64 = 1e-6;

/// Longitude, latitude and height of each corner.
type Triangle = [[f64; 3]; 3];

/// Gathers triangles in a working file, from any thread.
#[derive(Default)]
pub struct Relief(Mutex<Option<ScratchWriter<Triangle>>>);

impl Relief {
    pub fn add(&self, context: &ReadContext, corners: [Geodetic; 3]) -> Result<()> {
        let mut slot = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let writer = match &mut *slot {
            Some(writer) => writer,
            none => none.insert(ScratchWriter::new(context.scratch)?),
        };
        writer.push(&[corners.map(|corner| corner.lon_lat().push(corner.alt_m).into())])
    }

    /// `None` without triangles. Where they overlap, the highest counts.
    pub fn raster(self, context: &ReadContext) -> Result<Option<Raster<f32>>> {
        let writer = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let Some(triangles) = writer.map(ScratchWriter::finish).transpose()? else { return Ok(None) };
        let place = |&[lon, lat, _]: &[f64; 3]| LonLat::new(lon, lat);
        let Some(region) = Region::around(triangles.iter().flatten().map(place)) else { return Ok(None) };
        let size_m = region.size_m();
        let [coarsest_m, finest_m] = SIDE_POSTS.map(|posts| size_m.max() / posts);
        let typical_m = (2.0 * size_m.product() / triangles.len() as f64).sqrt();
        let spacing_m = (typical_m / 2.0).min(coarsest_m).max(finest_m).max(FINEST_M);
        // An even number of cells puts posts on the edges and in the middle.
        let cells = size_m.map(|side_m| 2.0 * (side_m / spacing_m / 2.0).ceil().max(1.0));
        let steps = Matrix2::from_diagonal(&(region.most - region.least).component_div(&cells));
        let size = [cells.x, cells.y].map(|cells| cells as usize + 1);
        let mut raster =
            Raster::blank(context, Crs::wgs84(), size, (region.least, steps), u64::MAX, f32::NAN)?;
        for triangle in triangles.iter() {
            let [a, b, c] = triangle.map(|corner| raster.lattice.post(place(&corner)).unwrap_or_default());
            let Some(shares_from_post) = Matrix2::from_columns(&[b - a, c - a]).try_inverse() else {
                continue;
            };
            let rises_m = Vector2::new(triangle[1][2], triangle[2][2]).add_scalar(-triangle[0][2]);
            let least = a.inf(&b).inf(&c).map(|at| (at - SLACK).ceil() as usize);
            let most = a.sup(&b).sup(&c).add_scalar(SLACK).inf(&cells).map(|at| at as usize);
            for (x, y) in (least.y..=most.y).flat_map(|y| (least.x..=most.x).map(move |x| (x, y))) {
                let shares = shares_from_post * (Vector2::new(x as f64, y as f64) - a);
                if shares.min() >= -SLACK && shares.sum() <= 1.0 + SLACK {
                    let sample = &mut raster.samples[y * size[0] + x];
                    *sample = sample.max((triangle[0][2] + shares.dot(&rises_m)) as f32);
                }
            }
            context.progress.check()?;
        }
        Ok(Some(raster))
    }
}
