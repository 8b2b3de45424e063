//! Prepares a street for a frame: finds the patches in view, and sums those that have changed.

use eigendrive_street::{KeyFrames, Surface};
use wgpu::{self, TextureUsages};

use crate::atlas::{Slot, SlotRequest, Slots};
use crate::debug_pass::DebugGeometry;
use crate::frame_data::StreetFrame;
use crate::occlusion::OcclusionBuffer;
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
    /// The pixels that the layers listed so far are sure to cover.
    covered: OcclusionBuffer,
    atlas: wgpu::TextureView,
}

impl StreetPasses {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat, summing: Summing) -> Self {
        let sum = SumPass::new(gpu);
        let slits = SlitsPass::new(gpu, format);
        Self {
            summing,
            sum,
            slits,
            covered: OcclusionBuffer::default(),
            slots: Slots::new(FIRST_ATLAS_SIDE),
            atlas: atlas(gpu, FIRST_ATLAS_SIDE),
        }
    }

    /// Fills the atlas from the segments that the pager has, and lists the quads to draw with it. Between two
    /// key frames, it also lists those of the picture to fade to, with its share.
    #[tracing::instrument(name = "prepare_street", level = "trace", skip_all)]
    pub fn prepare(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        street: &StreetFrame,
        frame_data: &FrameData,
        debug: &mut DebugGeometry,
    ) -> (Quads, Option<(Quads, f32)>) {
        let rank = frame_data.rank;
        let header = street.pager.street.header();
        let eye = &street.eye;
        let keys = KeyFrames::of(header, eye);
        let mut visible = Vec::new();
        self.find_visible(street, keys, frame_data, &mut visible);
        debug.add_patches(&visible, frame_data);
        let own = visible.len();
        if let Some((keys, _)) = keys.fading_to() {
            self.find_visible(street, keys, frame_data, &mut visible);
        }
        let slots = self.assign(gpu, &visible, rank, frame_data.coarser as f32);
        let placed = || visible.iter().zip(&slots).map(|(visible, &(slot, stale))| ((visible, slot), stale));
        let wanted = placed().filter(|&(_, stale)| stale || self.summing != Summing::Changed);
        let mut to_sum: Vec<_> = wanted.map(|(patch, _)| patch).collect();
        to_sum.sort_by_key(|(visible, _)| visible.key);
        to_sum.dedup_by_key(|(visible, _)| visible.key);
        let ranks = |visible: &VisiblePatch| {
            let needed = || visible.rank_lod.ranks(visible.views, visible.size()[0]);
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
        let next = keys
            .fading_to()
            .map(|(_, share)| (self.slits.list(gpu, &self.atlas, next, frame_data, true), share));
        (self.slits.list(gpu, &self.atlas, patches, frame_data, false), next)
    }

    /// Appends the patches in view. It does not use rayon's pool, where a frame would wait behind the pager or a
    /// compression.
    fn find_visible<'a>(
        &mut self,
        street: &'a StreetFrame,
        keys: KeyFrames,
        frame_data: &'a FrameData,
        visible: &mut Vec<VisiblePatch<'a>>,
    ) {
        let header = street.pager.street.header();
        let eye = &street.eye;
        // A world has its own sky.
        let sheets = street
            .pager
            .sheets_near(eye.on_path.station_m)
            .filter(|(_, resident)| street.fade.is_none() || !resident.sheet.surface.is_background());
        let mut shown: Vec<_> = sheets
            .filter_map(|(segment, resident)| {
                Some((resident, resident.sheet.visibility(header, segment, eye, keys)?))
            })
            .collect();
        // Most patches of other key frames only fill gaps, and most gaps are filled by the nearest of them.
        let culls = header.is_layered() && matches!(self.summing, Summing::Changed | Summing::Nothing);
        if culls {
            self.covered.reset([frame_data.lens.width, frame_data.lens.height]);
            shown.sort_by_key(|(resident, _)| {
                let sheet = &resident.sheet;
                (
                    sheet.surface == Surface::Fill,
                    sheet.cells.as_ref().map(|cells| cells.frame.abs_diff(keys.own)),
                )
            });
        }
        for (resident, visibility) in shown {
            let covered = (culls && resident.sheet.surface != Surface::Moving).then_some(&mut self.covered);
            visible.extend(resident.visible_patches(
                header,
                (eye, visibility),
                street.fade,
                &frame_data.lens,
                frame_data.debug_view,
                covered,
            ));
        }
    }

    /// Starts over in a larger atlas when it is full. Past the largest, the last patches go undrawn.
    fn assign(
        &mut self,
        gpu: &Gpu,
        visible: &[VisiblePatch],
        rank: usize,
        coarser: f32,
    ) -> Vec<(Slot, bool)> {
        let mut count = visible.len();
        loop {
            let requests = visible[..count].iter().map(|visible| {
                let size = visible.size();
                let drift = visible.views.map(|view| visible.rank_lod.drift(view, size[0]));
                SlotRequest {
                    key: visible.key,
                    size,
                    rank,
                    drift,
                    tolerance: coarser.sqrt() * drift_tolerance(size[0]),
                }
            });
            if let Some(slots) = self.slots.assign(requests) {
                return slots;
            }
            let side = (2 * self.slots.side).min(MAX_TEXTURE_SIDE);
            count -= if side == self.slots.side { count.div_ceil(8) } else { 0 };
            self.slots = Slots::new(side);
            self.atlas = atlas(gpu, side);
        }
    }
}

fn atlas(gpu: &Gpu, side: usize) -> wgpu::TextureView {
    let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
    gpu.texture([side; 2], ATLAS_FORMAT, usage).create_view(&Default::default())
}
