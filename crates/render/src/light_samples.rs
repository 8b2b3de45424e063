//! What one sheet of a filmed street tells of the light there, from the mean colours of its patches.
//!
//! Colours are linear, taken as the squares of displayed ones.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use eigendrive_core::geo::{Vec3, Vec3d};
use eigendrive_street::cells::SKY_M;
use eigendrive_street::{Header, PathPoint, Sheet, Surface};

/// The road is kept as means over squares of this side, as far as the second to each side of the path.
const SQUARE_M: f32 = 1.0;
const ROAD_M: f32 = 7.0;
/// This near to the path, the ground is surely carriageway.
const LANE_M: f32 = 2.2;
/// A patch is ground if all its corners are this near to it.
const ON_GROUND_M: f32 = 0.3;
/// What is farther from its key frame was seen too poorly, and is lit by another part of the street.
const FARTHEST_M: f32 = 45.0;
/// Sky is at least this steeply above the horizon.
const SKY_RISE: f32 = 0.08;

pub fn luminance(colour: Vec3) -> f32 {
    colour.dot(&Vec3::new(0.25, 0.65, 0.1))
}

/// A weighted mean of colours.
#[derive(Clone, Copy, Default)]
pub struct Mean {
    sum: Vec3,
    weight: f32,
}

impl Mean {
    pub fn of(colour: Vec3, weight: f32) -> Self {
        Self { sum: colour * weight, weight }
    }

    /// With its colours multiplied by `gain`, and its weight by `share`.
    pub fn scaled(self, gain: f32, share: f32) -> Self {
        Self { sum: self.sum * gain * share, weight: self.weight * share }
    }

    pub fn colour(self) -> Option<Vec3> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }

    /// Of the colours between two quantiles of brightness, with the weight of them all.
    fn between(sorted: &[Vec3], shares: [f32; 2]) -> Self {
        let [from, to] = shares.map(|share| (share * sorted.len().saturating_sub(1) as f32) as usize);
        sorted.get(from..=to).map_or_else(Self::default, |some| {
            Self::of(some.iter().sum::<Vec3>() / some.len() as f32, sorted.len() as f32)
        })
    }
}

impl AddAssign for Mean {
    fn add_assign(&mut self, other: Self) {
        self.sum += other.sum;
        self.weight += other.weight;
    }
}

/// The parts of a street whose mean colours are kept.
#[derive(Clone, Copy)]
pub enum Region {
    Sky,
    /// What stands on each side of the path.
    Left,
    Right,
    /// The brightest and the darkest of all that is not sky.
    Highlights,
    Shadows,
    /// The bright part of the carriageway and its dark part, which differ where the sun casts shadows on it.
    LitRoad,
    ShadedRoad,
}

pub const REGIONS: usize = Region::ShadedRoad as usize + 1;

#[derive(Default)]
pub struct LightSamples {
    /// The middle of what it shows. `None` for a backdrop, which travels with the eye.
    pub station_m: Option<f64>,
    /// By [`Region`].
    pub regions: [Mean; REGIONS],
    /// By squares along the path and to its right.
    road: BTreeMap<[i32; 2], Mean>,
}

/// What a patch shows.
enum Shown {
    Sky,
    Ground(PathPoint),
    Standing(PathPoint),
}

/// `None` for a patch that says nothing of the light nearby.
fn shown(header: &Header, sheet: &Sheet, slit: usize, row: usize) -> Option<Shown> {
    let (corners, near_m) = match (&sheet.cells, sheet.surface) {
        (_, Surface::Moving | Surface::Fill) => return None,
        (_, Surface::Backdrop) => {
            return (sheet.quad(slit, row).centre().normalize().z > 4.0 * SKY_RISE).then_some(Shown::Sky);
        }
        (None, _) => {
            (sheet.quad(slit, row).0.map(|corner| sheet.origin + corner.cast()), sheet.station_of(slit))
        }
        (Some(cells), _) => {
            let record = &header.frames[cells.frame as usize];
            let cell = &cells.slits[slit][row];
            let inverse_depths = cell.inverse_depths[0];
            if inverse_depths.iter().any(|inverse_depth| inverse_depth * FARTHEST_M < 1.0) {
                let rise = (record.pose.rotation * cell.rays.centre().normalize().cast()).z as f32;
                let is_sky =
                    rise > SKY_RISE && inverse_depths.iter().all(|inverse_depth| inverse_depth * SKY_M < 1.0);
                return is_sky.then_some(Shown::Sky);
            }
            let corner = |at: usize| {
                record.pose.position + record.pose.rotation * (cell.rays.0[at] / inverse_depths[at]).cast()
            };
            (std::array::from_fn(corner), record.station_m)
        }
    };
    let middle = corners.iter().sum::<Vec3d>() / 4.0;
    let place = header.path.locate_near(middle, near_m);
    let height_m = place.up_m + header.path.ground_below_m(place.station_m, place.right_m);
    let is_ground =
        corners.iter().all(|corner| ((corner.z - middle.z) as f32 + height_m).abs() < ON_GROUND_M);
    Some(if is_ground || sheet.surface == Surface::Road {
        Shown::Ground(place)
    } else {
        Shown::Standing(place)
    })
}

fn square(place: PathPoint) -> [i32; 2] {
    [(place.station_m / f64::from(SQUARE_M)).floor() as i32, (place.right_m / SQUARE_M).floor() as i32]
}

impl LightSamples {
    pub fn of(header: &Header, sheet: &Sheet) -> Self {
        let mut samples = Self::default();
        let mut all = Vec::new();
        let mut stations_m = 0.0;
        for (slit, row, patch) in sheet.patches().filter(|(.., patch)| patch.opaque) {
            let Some(shown) = shown(header, sheet, slit, row) else { continue };
            let views = &sheet.slits[slit].views;
            let view = sheet
                .cells
                .as_ref()
                .map_or(views.len() / 2, |cells| views.partition_point(|&view| view < cells.frame));
            let rgb =
                header.matrix.to_rgb([0, 1, 2].map(|plane| patch.spectrum(plane, view as f32, 1)[0][0]));
            let colour = Vec3::from(rgb.map(|level| (level / 255.0).clamp(0.0, 1.0).powi(2)));
            let (mean, place) = match shown {
                Shown::Sky => (Some(&mut samples.regions[Region::Sky as usize]), None),
                Shown::Ground(place) => (
                    (place.right_m.abs() < ROAD_M).then(|| samples.road.entry(square(place)).or_default()),
                    Some(place),
                ),
                Shown::Standing(place) => {
                    let side = if place.right_m > 0.0 { Region::Right } else { Region::Left };
                    (Some(&mut samples.regions[side as usize]), Some(place))
                }
            };
            mean.into_iter().for_each(|mean| *mean += Mean::of(colour, 1.0));
            all.extend(place.map(|_| colour));
            stations_m += place.map_or(0.0, |place| place.station_m);
        }
        samples.station_m = (!all.is_empty()).then(|| stations_m / all.len() as f64);
        let in_lane =
            samples.road.iter().filter(|([_, right], _)| ((*right as f32 + 0.5) * SQUARE_M).abs() < LANE_M);
        let mut lane: Vec<_> = in_lane.filter_map(|(_, mean)| mean.colour()).collect();
        for colours in [&mut all, &mut lane] {
            colours.sort_by(|a, b| luminance(*a).total_cmp(&luminance(*b)));
        }
        for (region, colours, shares) in [
            (Region::Highlights, &all, [0.95, 0.995]),
            (Region::Shadows, &all, [0.0, 0.02]),
            (Region::LitRoad, &lane, [0.7, 0.92]),
            (Region::ShadedRoad, &lane, [0.03, 0.2]),
        ] {
            samples.regions[region as usize] = Mean::between(colours, shares);
        }
        samples
    }

    /// The road around a place, with weights that fall smoothly to nothing at `reach_m`.
    pub fn road_near(&self, place: PathPoint, reach_m: f32) -> Mean {
        let [along, _] = square(place);
        let squares = (reach_m / SQUARE_M) as i32 + 1;
        let mut near = Mean::default();
        for ([ahead, right], mean) in
            self.road.range([along - squares, i32::MIN]..=[along + squares, i32::MAX])
        {
            let ahead_m = ((f64::from(*ahead) + 0.5) * f64::from(SQUARE_M) - place.station_m) as f32;
            // A verge or a pavement has another colour, so the reach is shorter across the road.
            let aside_m = 2.0 * ((*right as f32 + 0.5) * SQUARE_M - place.right_m);
            near += Mean::of(
                mean.colour().unwrap_or_default(),
                (1.0 - ahead_m.hypot(aside_m) / reach_m).max(0.0),
            );
        }
        near
    }
}
