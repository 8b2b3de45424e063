//! Finds the cars, cyclists and people that move, as boxes in a key frame.
//!
//! Stereo gives a moving object no depth, or a false one. What keeps ahead of the camera seems to lie under
//! the road or beyond infinity. What comes towards it seems small, near, and hovering. Either disagrees with
//! what other key frames saw there. Foliage and fences can confuse stereo too, so a box must stand on open
//! ground and have the size of a road user. What comes on so steadily that the key frames agree is left to
//! [`super::oncoming`].

use eigendrive_core::geo::{Lens, Vec3};
use eigendrive_core::quantile::quantile;
use eigendrive_street::FrameRecord;

use super::job::Job;
use crate::depth::fusion::Fusion;
use crate::depth::{DepthMap, GroundMap, agree, box_mean, ray_at, tolerance};
use crate::regions::{dilated, regions};
use crate::tuning::layers::moving::{
    BOX_GROWTH_SHARE, DISAGREEING_TOLERANCES, FEWEST_PIXELS, HEIGHTS_M, HOVERING_M, INSIDE_M, LEAST_AREA_M2,
    LEAST_GAP_M, LEAST_HEIGHT_M, MARGIN_M, STANDING_SHARE, STILL_CONFIDENCE, SUNKEN_SHARE, SUSPECT_SHARE,
    TEXTURED_CONFIDENCE_AND_MISMATCH, UNMATCHED_MISMATCH, WINDOW_PX,
};

/// Left, top, right and bottom, in pixels of depth.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Bounds([f32; 4]);

#[derive(Clone, Copy)]
struct MovingObject {
    bounds: Bounds,
    is_sure: bool,
}

#[derive(Clone, Default)]
pub struct MovingObjects(Vec<MovingObject>);

/// What one key frame shows by itself.
pub struct Detection {
    pub objects: MovingObjects,
    /// The pixels that clearly hold still, even within a box.
    pub is_still: Vec<bool>,
}

impl Bounds {
    fn size(self) -> [f32; 2] {
        [self.0[2] - self.0[0], self.0[3] - self.0[1]]
    }

    fn grown(self, [across, down]: [f32; 2]) -> Self {
        let [left, top, right, bottom] = self.0;
        Self([left - across, top - down, right + across, bottom + down])
    }

    fn towards(self, other: Self, share: f32) -> Self {
        Self(std::array::from_fn(|side| self.0[side] + (other.0[side] - self.0[side]) * share))
    }

    /// How far the sides of two boxes are apart, over their size.
    fn distance(self, other: Self) -> f32 {
        let apart: f32 = self.0.iter().zip(other.0).map(|(own, other)| (own - other).abs()).sum();
        apart / self.size().iter().chain(&other.size()).sum::<f32>()
    }
}

impl MovingObjects {
    /// The box that is most likely the same object as `bounds` in a neighbouring key frame.
    fn matching(&self, bounds: Bounds) -> Option<Bounds> {
        const FARTHEST: f32 = 0.8;
        let others =
            self.0.iter().map(|object| object.bounds).filter(|other| other.distance(bounds) < FARTHEST);
        others.min_by(|a, b| a.distance(bounds).total_cmp(&b.distance(bounds)))
    }

    /// Drops the doubtful boxes that neither neighbour has, and adds those that both have.
    pub fn tracked(&self, [before, after]: [Option<&Self>; 2]) -> Self {
        let is_seen = |object: &&MovingObject| {
            object.is_sure
                || [before, after].iter().flatten().any(|other| other.matching(object.bounds).is_some())
        };
        let between = before.into_iter().flat_map(|before| &before.0).filter_map(|object| {
            let bounds = object.bounds.towards(after?.matching(object.bounds)?, 0.5);
            self.matching(bounds).is_none().then_some(MovingObject { bounds, ..*object })
        });
        Self(self.0.iter().filter(is_seen).copied().chain(between).collect())
    }

    /// Where they are part of the way to the next key frame. What only one of the two has may be anywhere
    /// near.
    pub fn towards(&self, next: &Self, share: f32) -> Self {
        let from = |own: &Self, other: &Self, share: f32| -> Vec<_> {
            let moved = |object: &MovingObject| {
                let bounds = match other.matching(object.bounds) {
                    Some(there) => object.bounds.towards(there, share),
                    None => {
                        object.bounds.grown(object.bounds.size().map(|side| BOX_GROWTH_SHARE * share * side))
                    }
                };
                MovingObject { bounds, ..*object }
            };
            own.0.iter().map(moved).collect()
        };
        let coming = if share > 0.0 { from(next, self, 1.0 - share) } else { Vec::new() };
        Self([from(self, next, share), coming].concat())
    }

    /// With each box grown by a share of its size on every side.
    pub fn grown(&self, share: f32) -> Self {
        let grown = |object: &MovingObject| MovingObject {
            bounds: object.bounds.grown(object.bounds.size().map(|side| share * side)),
            ..*object
        };
        Self(self.0.iter().map(grown).collect())
    }

    /// Adds boxes that were found in another way.
    pub fn extend(&mut self, boxes: impl Iterator<Item = [f32; 4]>) {
        self.0.extend(boxes.map(|bounds| MovingObject { bounds: Bounds(bounds), is_sure: true }));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Sets the pixels in the boxes.
    pub fn mark(&self, lens: &Lens, pixels: &mut [bool]) {
        for Bounds([left, top, right, bottom]) in self.0.iter().map(|object| object.bounds) {
            let [left, right] = [left, right].map(|x| (x.round() as usize).min(lens.width));
            pixels
                .chunks_exact_mut(lens.width)
                .take(bottom.round() as usize)
                .skip(top.round() as usize)
                .for_each(|row| row[left..right].fill(true));
        }
    }
}

pub fn find(
    job: &Job,
    record: &FrameRecord,
    map: &DepthMap,
    fusion: &Fusion,
    ground: &GroundMap,
) -> Detection {
    let lens = &map.lens;
    let is_textured = |pixel: usize| {
        !map.is_plain[pixel]
            && (map.confidences[pixel] > TEXTURED_CONFIDENCE_AND_MISMATCH[0]
                || map.mismatches[pixel] > TEXTURED_CONFIDENCE_AND_MISMATCH[1])
    };
    let disagrees = |pixel: usize| {
        let own = map.inverse_depths[pixel];
        let fused = fusion.inverse_depths[pixel];
        // Fusion leaves what keeps pace with the camera at infinity, if no key frame saw past it.
        let is_sunken =
            ground.is_clear[pixel] && own < SUNKEN_SHARE * ground.inverse_depths[pixel] - tolerance(0.0);
        is_sunken && own < 2.0 * tolerance(0.0)
            || (own - fused).abs() > DISAGREEING_TOLERANCES * tolerance(own.abs().min(fused))
                && !map.is_sky[pixel]
    };
    let is_odd = |pixel: usize| {
        is_textured(pixel) && disagrees(pixel)
            || map.mismatches[pixel] > UNMATCHED_MISMATCH && !fusion.is_firm[pixel]
    };
    let heights_m = heights_over_open_ground(job, record, map);
    let mut hovers = vec![false; heights_m.len()];
    let alike = |a: usize, b: usize| {
        (map.inverse_depths[a] - map.inverse_depths[b]).abs() < tolerance(map.inverse_depths[a])
    };
    for region in regions(lens, |pixel| HOVERING_M.contains(&heights_m[pixel]), alike) {
        if quantile(region.iter().map(|&pixel| heights_m[pixel]), 0.08) > Some(LEAST_GAP_M) {
            region.into_iter().for_each(|pixel| hovers[pixel] = is_textured(pixel));
        }
    }
    let suspicions: Vec<_> =
        (0..hovers.len()).map(|pixel| f32::from(hovers[pixel] || is_odd(pixel))).collect();
    let shares = box_mean(&suspicions, lens.width, WINDOW_PX);
    let suspects = regions(lens, |pixel| shares[pixel] > SUSPECT_SHARE, |_, _| true);
    let objects = suspects
        .iter()
        .filter(|region| region.len() >= FEWEST_PIXELS)
        .filter_map(|region| standing(lens, ground, region));
    let holds = |pixel: usize| {
        map.is_sky[pixel]
            || fusion.is_firm[pixel]
                && map.confidences[pixel] > STILL_CONFIDENCE
                && agree(map.inverse_depths[pixel], fusion.inverse_depths[pixel])
    };
    let held = box_mean(
        &(0..hovers.len()).map(|pixel| f32::from(holds(pixel))).collect::<Vec<_>>(),
        lens.width,
        WINDOW_PX,
    );
    let is_near = dilated(
        &shares.iter().map(|&share| share > SUSPECT_SHARE).collect::<Vec<_>>(),
        lens.width,
        2 * WINDOW_PX,
    );
    // A shadow leaves the road's own texture to match, so the ground never counts as static.
    let is_still = |pixel: usize| {
        held[pixel] > SUSPECT_SHARE
            && !is_near[pixel]
            && !(ground.is_clear[pixel] && fusion.inverse_depths[pixel] <= 1.1 * ground.inverse_depths[pixel])
    };
    Detection {
        objects: MovingObjects(objects.collect()),
        is_still: (0..hovers.len()).map(is_still).collect(),
    }
}

/// For each pixel, by its own depth. NaN unless it lies over open ground.
fn heights_over_open_ground(job: &Job, record: &FrameRecord, map: &DepthMap) -> Vec<f32> {
    /// Farther than where a metre is this many pixels, a height is too vague.
    const LEAST_PX_PER_M: f32 = 10.0;
    let up = record.pose.camera_from_local() * Vec3::z();
    let height_m = |(pixel, &inverse_depth): (usize, &f32)| {
        let ray = ray_at(&map.lens, pixel);
        let is_near_and_low =
            inverse_depth * map.lens.px_per_rad() > LEAST_PX_PER_M && ray.dot(&up) < 3.0 * inverse_depth;
        let [height_m, inside_m] = is_near_and_low.then(|| job.over_ground(record, ray, inverse_depth))??;
        (inside_m > INSIDE_M).then_some(height_m)
    };
    map.inverse_depths.iter().enumerate().map(|pixel| height_m(pixel).unwrap_or(f32::NAN)).collect()
}

/// The box of a suspect region, if that stands on open ground and is large enough there.
fn standing(lens: &Lens, ground: &GroundMap, region: &[usize]) -> Option<MovingObject> {
    let row_of = |&pixel: &usize| pixel / lens.width;
    let top = region.iter().map(row_of).min()?;
    let bottom = region.iter().map(row_of).max()?;
    let feet: Vec<_> = region.iter().filter(|pixel| 4 * (bottom - row_of(pixel)) <= bottom - top).collect();
    let on_ground: Vec<_> = feet.iter().filter(|pixel| ground.is_clear[***pixel]).collect();
    (on_ground.len() as f32 > STANDING_SHARE * feet.len() as f32).then_some(())?;
    let px_per_m =
        lens.px_per_rad() * on_ground.iter().map(|pixel| ground.inverse_depths[***pixel]).fold(0.0, f32::max);
    let highest = bottom as f32 - HEIGHTS_M[1] * px_per_m;
    let body = || region.iter().filter(|pixel| row_of(pixel) as f32 >= highest);
    let area_m2 = body().count() as f32 / px_per_m.powi(2);
    let columns = || body().map(|pixel| pixel % lens.width);
    let bounds = Bounds([
        columns().min()? as f32,
        (top as f32).max(highest).min(bottom as f32 - HEIGHTS_M[0] * px_per_m),
        columns().max()? as f32 + 1.0,
        bottom as f32 + 1.0,
    ]);
    (area_m2 > LEAST_AREA_M2[0] && (bottom - top) as f32 > LEAST_HEIGHT_M * px_per_m).then(|| MovingObject {
        bounds: bounds.grown([MARGIN_M * px_per_m + 2.0, MARGIN_M / 2.0 * px_per_m + 2.0]),
        is_sure: area_m2 > LEAST_AREA_M2[1],
    })
}
