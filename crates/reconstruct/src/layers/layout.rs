//! Turns a key frame's depth into layers of patches, much as M. Broxton et al. do in "Immersive Light Field
//! Video with a Layered Mesh Representation" (2020).
//!
//! Each cell is split into a few planes. The farthest fills the whole cell, unless only a sliver of it shows,
//! and the others are cut out along their outlines. Corners of neighbouring cells that nearly meet are welded,
//! so that a surface does not crack.

use std::collections::BTreeMap;

use eigendrive_street::cells::{inverse_depth, level_of};
use eigendrive_street::{Cell, Cells, Eye, FrameRecord, Sheet, Surface, interpolate};

use super::job::Job;
use super::planes::{self, Plane, Sample};
use crate::depth::{box_mean, tolerance};
use crate::regions::dilated;
use crate::tuning::layers::layout::{
    BEHIND_SAMPLES, OVERSHOOT_RATIO, SLIVER_SHARE, WELDED_TOLERANCES, WIDENING_SHARE,
};

/// Coverage is kept on a grid of this many cells a side.
const SIDE: usize = 16;

/// How much of each part of a patch is solid, from 0 to 1, by v and then u. `None` if all of it is.
pub type Coverage = Option<Box<[[f32; SIDE]; SIDE]>>;

pub struct Layout {
    /// With blank patches that have no views.
    pub sheet: Sheet,
    /// By slit and patch.
    pub coverages: Vec<Vec<Coverage>>,
}

/// A patch before its corners are welded.
struct UnweldedPatch {
    place: [usize; 2],
    corners: [f32; 4],
    /// How much of the patch lies near each corner.
    supports: [f32; 4],
    coverage: Coverage,
}

#[inline(always)]
pub fn covers(coverage: &Coverage, place: [f32; 2]) -> f32 {
    let [u, v] = place.map(|at| ((at * SIDE as f32) as u32 as usize).min(SIDE - 1));
    coverage.as_ref().map_or(1.0, |coverage| coverage[v][u])
}

impl Layout {
    /// For the key frame at `index`.
    pub fn new(job: &Job, index: usize, inverse_depths: &[f32]) -> Self {
        let [columns, rows] = job.grid;
        let ground_slope = -1.0
            / (job.header.path.camera_height_at(job.key(index).station_m) * job.raster.lens.px_per_rad());
        let places = (0..columns).flat_map(|column| (0..rows).map(move |row| [column, row]));
        let mut patches: Vec<_> =
            places.flat_map(|place| cell_patches(job, place, inverse_depths, ground_slope)).collect();
        weld(&mut patches, if job.lens.is_panorama() { columns } else { usize::MAX });
        let mut cells = Cells::new(job.header.key_frames[index], job.grid);
        let mut coverages = vec![Vec::new(); columns];
        for UnweldedPatch { place: [column, row], corners, coverage, .. } in patches {
            cells.slits[column].push(Cell { row, levels: corners.map(level_of), ..Cell::default() });
            coverages[column].push(coverage);
        }
        cells.cast_rays(&job.header.lens);
        Self { sheet: Sheet::of_cells(Surface::Layers, cells, &[]), coverages }
    }

    /// Its inverse depth at each pixel of a frame, or NaN where it shows nothing.
    pub fn draw(&self, job: &Job, record: &FrameRecord) -> Vec<f32> {
        let raster = &job.raster;
        let placement = self.sheet.placed(job.header, &Eye::of_frame(record));
        let mut nearest = vec![f32::NAN; raster.pixel_count()];
        for (slit, row, _) in self.sheet.patches() {
            let Some(outline) = raster.sided_outline(&placement.quad(slit, row), true) else { continue };
            let scales = placement.scales(slit, row);
            let coverage = &self.coverages[slit][row];
            raster.cover_rows(&outline, 0..raster.lens.height, |hit| {
                if covers(coverage, hit.uv) >= 0.5 {
                    nearest[hit.pixel] = nearest[hit.pixel].max(interpolate(scales, hit.uv) / hit.depth_m);
                }
            });
        }
        nearest
    }
}

/// The patches of one cell, from far to near.
fn cell_patches(
    job: &Job,
    place: [usize; 2],
    inverse_depths: &[f32],
    ground_slope: f32,
) -> Vec<UnweldedPatch> {
    let lens = &job.raster.lens;
    let [across, down] = [lens.width as f32 / job.grid[0] as f32, lens.height as f32 / job.grid[1] as f32];
    let picture_of = |u: f32, v: f32| [(place[0] as f32 + u) * across, (place[1] as f32 + 1.0 - v) * down];
    // With a margin of one sample, so that an outline goes on smoothly into the next cell.
    let centres = || (0..SIDE + 2).map(|at| (at as f32 - 0.5) / SIDE as f32);
    let sample = |(u, v)| Sample::new(u, v, inverse_depths[lens.pixel_at(picture_of(u, v))]);
    let samples: Vec<_> = centres().flat_map(|v| centres().map(move |u| (u, v))).map(sample).collect();
    let (planes, owners) = planes::split(&samples, ground_slope * down);
    let members = |plane: usize| {
        samples.iter().zip(&owners).filter(move |(_, owner)| **owner == plane).map(|(sample, _)| sample)
    };
    // Planes are compared where either has pixels.
    let nearness =
        |plane: usize| members(plane).map(|sample| sample.z).sum::<f32>() / members(plane).count() as f32;
    let mut order: Vec<_> = (0..planes.len()).filter(|&plane| members(plane).next().is_some()).collect();
    order.sort_by(|&a, &b| nearness(a).total_cmp(&nearness(b)));
    let patch = |(rank, &plane): (usize, &usize)| {
        let is_own: Vec<_> = owners.iter().map(|&owner| owner == plane).collect();
        let is_sliver = (members(plane).count() as f32) < SLIVER_SHARE * samples.len() as f32;
        let coverage = match rank {
            0 => is_sliver.then(|| outline(&dilated(&is_own, SIDE + 2, BEHIND_SAMPLES))),
            _ => Some(outline(&is_own)),
        };
        let (corners, supports) = corners(planes[plane], &members(plane).copied().collect::<Vec<_>>());
        UnweldedPatch { place, corners, supports, coverage }
    };
    let is_solid = |coverage: &[[f32; SIDE]; SIDE]| coverage.as_flattened().iter().any(|&share| share > 0.6);
    order
        .iter()
        .enumerate()
        .map(patch)
        .filter(|patch| patch.coverage.as_deref().is_none_or(is_solid))
        .collect()
}

/// Smooths a patch's pixels, which have a margin, and widens them a little: a rim of what lies behind shows
/// less than a sliver of the patch left on it.
fn outline(is_own: &[bool]) -> Box<[[f32; SIDE]; SIDE]> {
    let wide = dilated(is_own, SIDE + 2, 1);
    let shares: Vec<_> = is_own
        .iter()
        .zip(wide)
        .map(|(&own, wide)| f32::from(own) + WIDENING_SHARE * f32::from(wide && !own))
        .collect();
    let smooth = box_mean(&shares, SIDE + 2, 1);
    Box::new(std::array::from_fn(|v| std::array::from_fn(|u| smooth[(v + 1) * (SIDE + 2) + u + 1])))
}

/// A plane's inverse depth at each corner, and how much of it lies near there.
fn corners(plane: Plane, members: &[Sample]) -> ([f32; 4], [f32; 4]) {
    const PLACES: [[f32; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    let (least, most) = members
        .iter()
        .fold((f32::MAX, 0.0f32), |(least, most), sample| (least.min(sample.z), most.max(sample.z)));
    let support = |[u, v]: [f32; 2]| {
        members
            .iter()
            .map(|sample| ((1.0 - (sample.x - u).abs()) * (1.0 - (sample.y - v).abs())).powi(4))
            .sum::<f32>()
            + 1e-3
    };
    (
        PLACES.map(|[u, v]| {
            plane.at(u, v).max(least / OVERSHOOT_RATIO).min(most * OVERSHOOT_RATIO).max(inverse_depth(0))
        }),
        PLACES.map(support),
    )
}

/// At each vertex, the best supported corner gathers the nearest one of each other cell, and so on with the
/// rest. Columns wrap at `period`.
fn weld(patches: &mut [UnweldedPatch], period: usize) {
    let mut vertices = BTreeMap::<_, Vec<_>>::new();
    for (index, UnweldedPatch { place: [column, row], .. }) in patches.iter().enumerate() {
        for (corner, [x, y]) in Cells::vertices(*column, *row).into_iter().enumerate() {
            vertices.entry([x % period, y]).or_default().push((index, corner));
        }
    }
    for mut loose in vertices.into_values() {
        loose.sort_by(|a, b| patches[a.0].supports[a.1].total_cmp(&patches[b.0].supports[b.1]));
        while let Some(seed) = loose.pop() {
            let depth = |(index, corner): (usize, usize)| patches[index].corners[corner];
            let mut group = vec![seed];
            for corner in (0..4).filter(|&corner| corner != seed.1) {
                let gap = |at: &usize| (depth(loose[*at]) - depth(seed)).abs();
                let nearest = (0..loose.len())
                    .filter(|&at| loose[at].1 == corner)
                    .min_by(|a, b| gap(a).total_cmp(&gap(b)));
                if let Some(at) = nearest.filter(|at| gap(at) < WELDED_TOLERANCES * tolerance(depth(seed))) {
                    group.push(loose.remove(at));
                }
            }
            let support = |&(index, corner): &(usize, usize)| patches[index].supports[corner];
            let mean = group.iter().map(|member| support(member) * depth(*member)).sum::<f32>()
                / group.iter().map(support).sum::<f32>();
            group.into_iter().for_each(|(index, corner)| patches[index].corners[corner] = mean);
        }
    }
}
