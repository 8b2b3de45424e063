//! One frame of a street: finds the patches in view, sums those that have changed, and draws them all.

use pixels::wgpu::{self, TextureUsages};

use super::atlas::{Slot, Slots, Wish};
use super::economy::drift_tolerance;
use super::pack::MAX_TEXTURE_SIDE;
use super::resident::Sighted;
use super::slits::SlitsPass;
use super::sum::{ATLAS_FORMAT, SumPass};
use super::{Gpu, Pager, cpu_sum};
use crate::geo::Lens;
use crate::street::{Eye, Surface};

const FIRST_ATLAS_SIDE: usize = 1024;

/// One picture to draw.
#[derive(Clone, Copy)]
pub struct Camera {
    pub eye: Eye,
    /// An ordinary camera's, of the target's size.
    pub lens: Lens,
    /// The most eigen-images to sum for a patch.
    pub rank: usize,
}

/// Which patches are summed for a frame, and where.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Summing {
    /// Those that have changed visibly, without their faintest terms: for the window.
    Changed,
    /// All, so that a picture does not depend on the ones before it.
    All,
    /// All, on the CPU: the paper's baseline.
    AllOnCpu,
    /// None, which leaves the cost of the same geometry with one plain texture.
    Nothing,
}

pub struct Renderer {
    gpu: Gpu,
    summing: Summing,
    sum: SumPass,
    slits: SlitsPass,
    slots: Slots,
    atlas: wgpu::TextureView,
}

impl Renderer {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, summing: Summing) -> Self {
        let (sum, slits) = (SumPass::new(gpu), SlitsPass::new(gpu, format));
        Self {
            gpu: gpu.clone(),
            summing,
            sum,
            slits,
            slots: Slots::new(FIRST_ATLAS_SIDE),
            atlas: atlas(gpu, FIRST_ATLAS_SIDE),
        }
    }

    /// Draws the segments that `pager` has. Submit the commands before drawing the next picture.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::TextureView,
        pager: &Pager,
        camera: &Camera,
    ) {
        let (header, eye_m) = (pager.street.header(), camera.eye.on_path.station_m);
        let segments = pager.segments.range(header.segments_over(header.reach.around(eye_m)));
        let sheets = segments.flat_map(|(&index, sheets)| {
            sheets.iter().filter(move |resident| {
                resident.sheet.surface != Surface::Backdrop || index == header.segment_at(eye_m)
            })
        });
        // Not on rayon's pool: a frame would wait there behind the pager or a compression.
        let sighted: Vec<_> = sheets.flat_map(|resident| resident.sighted(header, camera)).collect();
        let slots = self.assign(&sighted, camera.rank);
        let placed = || sighted.iter().zip(&slots).map(|(sighted, &(slot, stale))| ((sighted, slot), stale));
        let wanted = placed().filter(|&(_, stale)| stale || self.summing != Summing::Changed);
        let mut to_sum: Vec<_> = wanted.map(|(patch, _)| patch).collect();
        let ranks = |sighted: &Sighted| {
            let needed = || sighted.economy.ranks(sighted.views, sighted.size()[0]);
            let [luma, chroma] = if self.summing == Summing::Changed { needed() } else { [usize::MAX; 2] };
            [luma, chroma, usize::MAX].map(|rank| rank.min(camera.rank))
        };
        match self.summing {
            Summing::Changed | Summing::All => {
                self.sum.run(&self.gpu, encoder, &self.atlas, &mut to_sum, header.matrix, ranks)
            }
            Summing::AllOnCpu => {
                cpu_sum::upload(&self.gpu, self.atlas.texture(), &to_sum, header.matrix, camera.rank)
            }
            Summing::Nothing => {}
        }
        let mut to_draw: Vec<_> = placed().map(|(patch, _)| patch).collect();
        self.slits.run(&self.gpu, encoder, target, &self.atlas, &mut to_draw, &camera.lens);
    }

    /// Starts over in a larger atlas when it is full. Past the largest, the last patches go undrawn.
    fn assign(&mut self, sighted: &[Sighted], rank: usize) -> Vec<(Slot, bool)> {
        let mut count = sighted.len();
        loop {
            let wishes = sighted[..count].iter().map(|sighted| {
                let size = sighted.size();
                let drift = sighted.views.map(|view| sighted.economy.drift(view, size[0]));
                Wish { key: sighted.key, size, rank, drift, tolerance: drift_tolerance(size[0]) }
            });
            if let Some(slots) = self.slots.assign(wishes) {
                return slots;
            }
            let side = (2 * self.slots.side).min(MAX_TEXTURE_SIDE);
            count -= if side == self.slots.side { count.div_ceil(8) } else { 0 };
            (self.slots, self.atlas) = (Slots::new(side), atlas(&self.gpu, side));
        }
    }
}

fn atlas(gpu: &Gpu, side: usize) -> wgpu::TextureView {
    let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
    gpu.texture([side; 2], ATLAS_FORMAT, usage).create_view(&Default::default())
}
