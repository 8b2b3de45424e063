//! One frame as a level, upright camera would see one side of the street. An upright line stays within one
//! column of every such picture, so pictures are stored and compared by columns.

use std::ops::Range;

use eigendrive_core::geo::{Lens, PointGrid, Projected, Vec3, Vec3d};
use eigendrive_street::{FrameRecord, Path};
use multiversion::multiversion;

use crate::capture::{Frame, Mask};
use crate::geometry::vehicle;
use crate::tuning::foreground::side::SLACK_SHARE;

pub const ROWS: usize = 224;
/// Rows that match anything, below and above a column, so that it can be read shifted.
pub const MARGIN: usize = 32;
/// A *slope* is a height, or a distance along the path, over the distance from the path.
const LOWEST_SLOPE: f32 = -0.72;
const ROWS_PER_SLOPE: f32 = 100.0;
pub const COLUMNS_PER_SLOPE: f32 = 128.0;
const COLUMNS: usize = 449;
/// The columns whose depth is sought. The others only serve other frames.
pub const MIDDLE: Range<usize> = COLUMNS / 2 - 56..COLUMNS / 2 + 57;

/// Y′, Cb and Cr, each by rows from the lowest. A luma of 0 was not seen.
pub type Colours = [[u8; ROWS]; 3];

/// The least and the most of each colour near each pixel of a column. Measuring to such a range forgives
/// sampling (Birchfield and Tomasi, 1998), and here also the step between distances.
#[derive(Clone)]
pub struct Bounds {
    pub least: [[u8; ROWS + 2 * MARGIN]; 3],
    pub most: [[u8; ROWS + 2 * MARGIN]; 3],
}

pub struct SideView {
    pub station_m: f64,
    pub camera: Vec3d,
    along: Vec3d,
    outwards: Vec3d,
    /// Of [`MIDDLE`].
    pub colours: Vec<Colours>,
    pub bounds: Vec<Bounds>,
}

pub fn slope_of_row(row: f32) -> f32 {
    LOWEST_SLOPE + row / ROWS_PER_SLOPE
}

pub fn row_of_slope(slope: f32) -> f32 {
    (slope - LOWEST_SLOPE) * ROWS_PER_SLOPE
}

fn slope_of_column(column: usize) -> f32 {
    (column as f32 - (COLUMNS / 2) as f32) / COLUMNS_PER_SLOPE
}

impl SideView {
    pub fn new(
        path: &Path,
        record: &FrameRecord,
        sign: f32,
        frame: &Frame,
        lens: &Lens,
        mask: &Mask,
    ) -> Self {
        let right = path.frame(record.station_m).right;
        let along = Vec3d::z().cross(&right);
        let outwards = right * f64::from(sign);
        let [ahead, out, up] =
            [along, outwards, Vec3d::z()].map(|axis| record.pose.camera_from_local() * axis.cast());
        let shows = mask.shows(lens);
        let lowest_y = vehicle::lowest_row(lens);
        let mut places = Projected::default();
        let mut colours = [[0; ROWS]; 3];
        let column = |column: usize| {
            let line = PointGrid {
                origin: out + ahead * slope_of_column(column),
                axes: [up, Vec3::zeros()],
                first: [LOWEST_SLOPE, 0.0],
                step: [1.0 / ROWS_PER_SLOPE, 0.0],
                size: [ROWS, 1],
                ..PointGrid::default()
            };
            places.fill(lens, &line);
            // Chroma has half the resolution, so a column shares it with the next.
            let fresh = if column.is_multiple_of(2) { 3 } else { 1 };
            for (channel, out) in [&frame.luma].into_iter().chain(&frame.chroma).zip(&mut colours).take(fresh)
            {
                channel.resample(lens, &places, out);
            }
            for ((luma, &x), &y) in colours[0].iter_mut().zip(&places.x).zip(&places.y) {
                *luma = if y < lowest_y && shows([x, y]) { *luma } else { 0 };
            }
            colours
        };
        let colours: Vec<_> = (0..COLUMNS).map(column).collect();
        let station_m = record.station_m;
        let camera = record.pose.position;
        Self {
            station_m,
            camera,
            along,
            outwards,
            bounds: bounds(&colours),
            colours: colours[MIDDLE].to_vec(),
        }
    }

    /// The level direction of a column, scaled to a metre from the path.
    pub fn ray(&self, column: usize) -> Vec3d {
        self.outwards + self.along * f64::from(slope_of_column(column))
    }

    /// A direction's parts along the path, away from it, and up.
    pub fn resolve(&self, direction: Vec3d) -> Vec3 {
        Vec3d::new(direction.dot(&self.along), direction.dot(&self.outwards), direction.z).cast()
    }

    /// The column in which a [resolved](Self::resolve) direction lies.
    #[inline(always)]
    pub fn column_towards(&self, direction: Vec3) -> Option<&Bounds> {
        let column = direction.x / direction.y * COLUMNS_PER_SLOPE + (COLUMNS / 2) as f32 + 0.5;
        self.bounds.get(column as i32 as usize).filter(|_| direction.y > 0.0)
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn bounds(columns: &[Colours]) -> Vec<Bounds> {
    let anything = Bounds { least: [[0; _]; 3], most: [[255; _]; 3] };
    let mut own = vec![anything; columns.len()];
    for (own, colours) in own.iter_mut().zip(columns) {
        for ((least, most), values) in own.least.iter_mut().zip(&mut own.most).zip(colours) {
            for row in 1..ROWS - 1 {
                let seen = colours[0][row - 1].min(colours[0][row]).min(colours[0][row + 1]) > 0;
                let at = values[row];
                let below = values[row - 1];
                let above = values[row + 1];
                least[MARGIN + row] = if seen { at.min(at.midpoint(below.min(above))) } else { 0 };
                most[MARGIN + row] = if seen { at.max(at.midpoint(below.max(above))) } else { 255 };
            }
        }
    }
    let mut wide = own.clone();
    for (column, wide) in wide.iter_mut().enumerate() {
        let radius = (1.2 + SLACK_SHARE * column.abs_diff(COLUMNS / 2) as f32) as usize;
        for other in &own[column.saturating_sub(radius)..(column + radius + 1).min(COLUMNS)] {
            wide.least
                .as_flattened_mut()
                .iter_mut()
                .zip(other.least.as_flattened())
                .for_each(|(a, b)| *a = *b.min(a));
            wide.most
                .as_flattened_mut()
                .iter_mut()
                .zip(other.most.as_flattened())
                .for_each(|(a, b)| *a = *b.max(a));
        }
    }
    wide
}
