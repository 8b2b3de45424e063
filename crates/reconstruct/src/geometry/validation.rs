//! Whether a street's geometry that was read from a file can be laid out and sampled. A checksum shows only
//! that its bytes are those that some program wrote.

use eigendrive_street::{Header, Surface};

use super::wall::{Column, Wall};
use super::{ForegroundObject, Ring, StreetGeometry};

/// Several times what is ever measured, and little enough to bound the work.
const FARTHEST_M: f32 = 1000.0;
const LARGEST_OBJECT_M: f32 = 100.0;
const MOST_RINGS: usize = 1024;
const MOST_SLOPES: usize = 257;

impl StreetGeometry {
    pub fn is_valid(&self, header: &Header) -> bool {
        self.walls.len() <= 2
            && self.walls.iter().all(|wall| wall.is_valid(header))
            && self.objects.is_sorted_by_key(|object| object.station_m)
            && self.objects.iter().all(|object| object.is_valid(header))
            && self.mask.is_whole()
    }
}

impl Wall {
    fn is_valid(&self, header: &Header) -> bool {
        let valid = |column: &Column| {
            header.is_near(column.station_m)
                && column.distance_m > 0.0
                && column.relief.len() == self.slopes.len()
                && column
                    .relief
                    .iter()
                    .all(|relief| (0.0..FARTHEST_M).contains(&(relief * column.distance_m)))
                && column.shift.norm() < FARTHEST_M.into()
        };
        matches!(self.surface, Surface::LeftWall | Surface::RightWall)
            && (2..=MOST_SLOPES).contains(&self.slopes.len())
            && self.slopes.is_sorted()
            && self.slopes[0] > -100.0
            && (0.0..100.0).contains(&self.slopes[self.slopes.len() - 1])
            && !self.columns.is_empty()
            && self.columns.iter().all(valid)
    }
}

impl ForegroundObject {
    fn is_valid(&self, header: &Header) -> bool {
        let valid = |ring: &Ring| {
            let mut lengths_m = ring.along_m.iter().chain(&ring.distances_m).chain([&ring.height_m]);
            lengths_m.all(|length_m| length_m.abs() < LARGEST_OBJECT_M)
        };
        self.sign.abs() == 1.0
            && header.is_near(self.station_m)
            && (2..=MOST_RINGS).contains(&self.rings.len())
            && self.rings.is_sorted_by(|low, high| low.height_m < high.height_m)
            && self.rings.iter().all(valid)
    }
}
