//! Samples one frame on the layers of the key frame before it, and on those of the next where they leave a
//! gap.

use eigendrive_street::{Eye, FrameRecord, interpolate};

use super::job::Job;
use super::layout::{Layout, covers};
use crate::capture::Frame;
use crate::depth::tolerance;
use crate::eigen::Observation;
use crate::patch_view::{COARSE_CELLS, Scratch};
use crate::regions::dilated;
use crate::tuning::layers::sampler::FRINGE_COVERAGE;

/// What a frame saw of some patches of a sheet, each with its slit and its place in that.
pub type Observations = Vec<([usize; 2], Observation)>;

/// One frame, and which of its pixels may be sampled.
pub struct Sampler<'a> {
    pub job: &'a Job<'a>,
    pub record: &'a FrameRecord,
    pub frame: &'a Frame,
    /// At the resolution of depth.
    pub is_excluded: &'a [bool],
}

impl Sampler<'_> {
    /// `drawn` is the layout's inverse depth in this frame, and `view` the frame's place among its views.
    pub fn observe(&self, layout: &Layout, drawn: &[f32], view: usize) -> Observations {
        let job = self.job;
        let small = &self.job.raster.lens;
        let farthest = farthest_around(drawn, small.width);
        let placement = layout.sheet.placed(job.header, &Eye::of_frame(self.record));
        let scale =
            [small.width as f32 / job.lens.width as f32, small.height as f32 / job.lens.height as f32];
        let mut scratch = Scratch::default();
        let mut observations = Vec::new();
        for (slit, row, _) in layout.sheet.patches() {
            let quad = placement.quad(slit, row);
            let footprint = quad.two_sided_footprint(&job.header.lens);
            if !quad.intersects_frustum(&job.lens)
                || quad.0.iter().any(|corner| job.lens.depth(*corner) < 0.05)
            {
                continue;
            }
            let mut observation = Observation::clear(view, footprint, 0.0);
            let grid = scratch.locate(&job.lens, &quad, &observation);
            let scales = placement.scales(slit, row);
            let cells = grid.size[0] * grid.size[1];
            let coverage = &mut [0; COARSE_CELLS][..cells];
            let shown = &mut [false; COARSE_CELLS][..cells];
            for at in 0..cells {
                let cell = [at % grid.size[0], at / grid.size[0]];
                let uv = [0, 1].map(|axis| grid.first[axis] + grid.step[axis] * cell[axis] as f32);
                let share = covers(&layout.coverages[slit][row], uv);
                let place = scratch.places.pixel(at);
                let pixel = small.pixel_at([place[0] * scale[0], place[1] * scale[1]]);
                let inverse_depth = interpolate(scales, uv) / scratch.places.depth_m[at];
                coverage[at] = (1.5 + 254.0 * share) as u8;
                shown[at] = share > FRINGE_COVERAGE
                    && job.lens.contains(place)
                    && !self.is_excluded[pixel]
                    && farthest[pixel] <= inverse_depth + 0.3 * tolerance(inverse_depth);
            }
            let seen_share = shown.iter().filter(|&&shown| shown).count() as f32 / cells as f32;
            if seen_share > 0.0 {
                // A view that sees little of a patch says little about it.
                observation.weight = job.emphasis * footprint.area_px * seen_share;
                scratch.sample((self.frame, &job.lens), &quad, &mut observation, coverage, shown);
                observations.push(([slit, row], observation));
            }
        }
        let store = scratch.store.into();
        observations.into_iter().map(|(patch, observation)| (patch, observation.kept_in(&store))).collect()
    }
}

/// The least of each pixel and its four neighbours, so that a doubtful sample counts as seen. A gap counts as
/// 0.
fn farthest_around(inverse_depths: &[f32], width: usize) -> Vec<f32> {
    let own: Vec<_> = inverse_depths.iter().map(|inverse_depth| inverse_depth.max(0.0)).collect();
    let mut least = own.clone();
    for stride in [1, width] {
        least[stride..].iter_mut().zip(&own).for_each(|(least, other)| *least = least.min(*other));
        least.iter_mut().zip(&own[stride..]).for_each(|(least, other)| *least = least.min(*other));
    }
    least
}

/// Whether each pixel is in or beside a gap of a layout that was drawn.
pub fn gaps(drawn: &[f32], width: usize) -> Vec<bool> {
    dilated(&drawn.iter().map(|inverse_depth| inverse_depth.is_nan()).collect::<Vec<_>>(), width, 1)
}
