//! A sheet while it is being sampled: each frame adds a view to its patches' stacks, weighted by how much of
//! a drive depends on that view.

use std::path::Path;
use std::sync::Arc;

use eigendrive_core::{Progress, Result};
use eigendrive_street::{Eye, Sheet, Surface};
use rayon::prelude::*;

use super::sampler::Sampler;
use super::spill::Spill;
use crate::eigen::{self, Budget, Observation, Stack};
use crate::patch_view::Scratch;
use crate::trajectory::Trajectory;
use crate::tuning::sampling::weights::{AHEAD_FACTOR, BACKDROP_FACTOR, ORDINARY_CAMERA_FACTOR};

/// A sheet with blank patches, and their stacks by slit and row.
pub struct SheetStacks {
    pub sheet: Sheet,
    stacks: Vec<Vec<Stack>>,
    /// Holds the samples, if the stacks do not.
    spill: Option<Spill>,
}

impl SheetStacks {
    /// A sheet that is not `wanted` has no stacks, and so takes no samples. With a `spill_folder`, the samples
    /// wait in a file there.
    pub fn new(sheet: Sheet, wanted: bool, spill_folder: Option<&Path>) -> Result<Self> {
        Ok(Self {
            stacks: vec![vec![Stack::new(); sheet.rows()]; if wanted { sheet.slits.len() } else { 0 }],
            spill: spill_folder.filter(|_| wanted).map(Spill::new).transpose()?,
            sheet,
        })
    }

    /// Turns the stacks into eigen-textures.
    pub fn code(mut self, budget: &Budget, progress: &Progress) -> Result<Sheet> {
        self.spill.map(|spill| spill.restore(&mut self.stacks)).transpose()?;
        eigen::code_sheet(self.sheet, self.stacks, budget, progress)
    }

    /// Adds frame `number` to the stacks of the slits that keep it as a view.
    pub fn sample(&mut self, trajectory: &Trajectory, number: u32, sampler: &Sampler) -> Result<()> {
        let header = &trajectory.header;
        let sheet = &self.sheet;
        let record = &header.frames[number as usize];
        let placement = sheet.placed(header, &Eye::of_frame(record));
        let ahead = record.pose.camera_from_local() * header.path.frame(record.station_m).forward.cast();
        let emphasis = if sheet.surface == Surface::Backdrop { BACKDROP_FACTOR } else { 1.0 }
            * if header.lens.is_panorama() { 1.0 } else { ORDINARY_CAMERA_FACTOR }
            * trajectory.sparseness();
        self.stacks.par_iter_mut().zip(&sheet.slits).enumerate().try_for_each_init(
            Scratch::default,
            |scratch, (index, (stacks, slit))| {
                let Ok(view) = slit.views.binary_search(&number) else { return Ok(()) };
                // A view stands in for the frames halfway to its neighbours.
                let ordinal =
                    |view: usize| trajectory.views.partition_point(|&other| other < slit.views[view]);
                let neighbours =
                    ordinal((view + 1).min(slit.views.len() - 1)) - ordinal(view.saturating_sub(1));
                let frames = (neighbours as f32 / 2.0).max(1.0);
                let mut seen = Vec::new();
                scratch.store.clear();
                for row in (0..stacks.len()).filter(|&row| slit.patches[row].is_some()) {
                    let quad = placement.quad(index, row);
                    let facing = quad.centre().normalize().dot(&ahead).max(0.0);
                    let footprint = quad.footprint(&header.lens);
                    if footprint.area_px > 0.01 && quad.intersects_frustum(&header.lens) {
                        let ahead_weight = 1.0 + (AHEAD_FACTOR - 1.0) * facing.powi(6);
                        let blank = Observation::clear(
                            view,
                            footprint,
                            footprint.area_px * frames * emphasis * ahead_weight,
                        );
                        seen.extend(
                            sampler
                                .observe(sheet.surface, &quad, blank, scratch)
                                .map(|observation| (row, observation)),
                        );
                    }
                }
                let store = match &self.spill {
                    Some(spill) => spill.push(index, view, &scratch.store).map(|()| Arc::default())?,
                    None => scratch.store[..].into(),
                };
                for (row, observation) in seen {
                    let room = if stacks[row].is_empty() { slit.views.len() - view } else { 0 };
                    stacks[row].reserve_exact(room);
                    stacks[row].push(observation.kept_in(&store));
                }
                Ok(())
            },
        )
    }
}
