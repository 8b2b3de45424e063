//! A street's share of a frame: finds the patches in view, and sums those that have changed.

use eigendrive_street::KeyFrames;
use wgpu::{self, TextureUsages};

use crate::atlas::{Slot, SlotRequest, Slots};
use crate::frame_data::StreetFrame;
use crate::marks::Marks;
use crate::pack::MAX_TEXTURE_SIDE;
use crate::rank_lod::drift_tolerance;
use crate::resident::VisiblePatch;
use crate::slits::{Quads, SlitsPass};
use crate::sum::{ATLAS_FORMAT, SumPass};
use crate::{FrameData, Gpu, cpu_sum};

const FIRST_ATLAS_SIDE: usize = 1024;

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

pub struct StreetPasses {
    summing: Summing,
    sum: SumPass,
    pub slits: SlitsPass,
    slots: Slots,
    atlas: wgpu::TextureView,
}

impl StreetPasses {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, summing: Summing) -> Self {
        let (sum, slits) = (SumPass::new(gpu), SlitsPass::new(gpu, format));
        Self { summing, sum, slits, slots: Slots::new(FIRST_ATLAS_SIDE), atlas: atlas(gpu, FIRST_ATLAS_SIDE) }
    }

    /// Fills the atlas from the segments that the pager has, and lists the quads to draw with it. Between two
    /// key frames, it also lists those of the picture to fade to, with its share.
    pub fn prepare(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        shot: &StreetFrame,
        whole: &FrameData,
        marks: &mut Marks,
    ) -> (Quads, Option<(Quads, f32)>) {
        let rank = whole.rank;
        let (header, eye) = (shot.pager.street.header(), &shot.eye);
        // Not on rayon's pool: a frame would wait there behind the pager or a compression.
        let sight = |keys: KeyFrames| {
            // A world has its own sky.
            let sheets = shot
                .pager
                .sheets_near(eye.on_path.station_m)
                .filter(|(_, resident)| shot.presence.is_none() || !resident.sheet.surface.is_background());
            let shown = sheets.filter_map(move |(segment, resident)| {
                Some((resident, resident.sheet.showing(header, segment, eye, keys)?))
            });
            shown.flat_map(|(resident, showing)| {
                resident.sighted(header, (eye, showing), shot.presence, &whole.lens, whole.debug_view)
            })
        };
        let keys = KeyFrames::of(header, eye);
        let mut sighted: Vec<_> = sight(keys).collect();
        marks.add_patches(&sighted, whole);
        let own = sighted.len();
        sighted.extend(keys.fading_to().into_iter().flat_map(|(keys, _)| sight(keys)));
        let slots = self.assign(gpu, &sighted, rank);
        let placed = || sighted.iter().zip(&slots).map(|(sighted, &(slot, stale))| ((sighted, slot), stale));
        let wanted = placed().filter(|&(_, stale)| stale || self.summing != Summing::Changed);
        let mut to_sum: Vec<_> = wanted.map(|(patch, _)| patch).collect();
        to_sum.sort_by_key(|(sighted, _)| sighted.key);
        to_sum.dedup_by_key(|(sighted, _)| sighted.key);
        let ranks = |sighted: &VisiblePatch| {
            let needed = || sighted.economy.ranks(sighted.views, sighted.size()[0]);
            let [luma, chroma] = if self.summing == Summing::Changed { needed() } else { [usize::MAX; 2] };
            [luma, chroma, usize::MAX].map(|own| own.min(rank))
        };
        match self.summing {
            Summing::Changed | Summing::All => {
                self.sum.run(gpu, encoder, &self.atlas, &mut to_sum, header.matrix, ranks)
            }
            Summing::AllOnCpu => cpu_sum::upload(gpu, self.atlas.texture(), &to_sum, header.matrix, rank),
            Summing::Nothing => {}
        }
        let mut patches: Vec<_> = placed().map(|(patch, _)| patch).collect();
        let next = patches.split_off(own.min(patches.len()));
        let next =
            keys.fading_to().map(|(_, share)| (self.slits.list(gpu, &self.atlas, next, whole, true), share));
        (self.slits.list(gpu, &self.atlas, patches, whole, false), next)
    }

    /// Starts over in a larger atlas when it is full. Past the largest, the last patches go undrawn.
    fn assign(&mut self, gpu: &Gpu, sighted: &[VisiblePatch], rank: usize) -> Vec<(Slot, bool)> {
        let mut count = sighted.len();
        loop {
            let wishes = sighted[..count].iter().map(|sighted| {
                let size = sighted.size();
                let drift = sighted.views.map(|view| sighted.economy.drift(view, size[0]));
                SlotRequest { key: sighted.key, size, rank, drift, tolerance: drift_tolerance(size[0]) }
            });
            if let Some(slots) = self.slots.assign(wishes) {
                return slots;
            }
            let side = (2 * self.slots.side).min(MAX_TEXTURE_SIDE);
            count -= if side == self.slots.side { count.div_ceil(8) } else { 0 };
            (self.slots, self.atlas) = (Slots::new(side), atlas(gpu, side));
        }
    }
}

fn atlas(gpu: &Gpu, side: usize) -> wgpu::TextureView {
    let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
    gpu.texture([side; 2], ATLAS_FORMAT, usage).create_view(&Default::default())
}
