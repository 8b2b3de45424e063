//! Decides which of a key frame's patches stay in view while other key frames are the eye's own.
//!
//! A patch is needed if the neighbouring key frame lacks some of it. A wrong depth does far more harm there
//! than in the patch's own run, since the eye comes closer. So it may hide other patches only if its depth
//! was firm, and the other key frames neither see through it nor see another colour there. A patch that is dropped
//! leaves only a blur, since the fill shows in its place.

use eigendrive_core::geo::Vec3;
use eigendrive_street::cells::SKY_M;
use eigendrive_street::{Cell, FrameRecord, Reuse, interpolate};

use super::job::Job;
use super::layout::{Layout, covers};
use super::plate::{Fused, Plate};
use crate::depth::{Reprojection, agree};
use crate::regions::dilated;
use crate::tuning::layers::reuse::{
    CONTRADICTED_SHARES, FIRM_SHARES, FREE_SPACE_RATIO_AND_PER_M, HEADROOM_M, HIDDEN_SHARE,
    HIDING_RATIO_AND_PER_M, OTHER_COLOUR_SHARE_AND_GREY_LEVELS, PROBES_PER_SIDE, RECEDING_RATIO, SHOWN_SHARE,
    SKYLINE_PX,
};

struct Probe {
    ray: Vec3,
    inverse_depth: f32,
    /// Around it, at an exposure of 1.
    grey: f32,
    is_firm: bool,
    is_skyline: bool,
    /// The farthest layer goes on behind the others, where nothing was measured.
    is_hidden: bool,
}

/// `sides` has the key frames before `own` and those after it, the nearest first.
pub fn decide(job: &Job, layout: &mut Layout, own: &Fused, plate: &Plate, sides: [Vec<&Fused>; 2]) {
    let lens = job.raster.lens;
    let sides = sides.map(|others| {
        others
            .into_iter()
            .map(|other| (other, Reprojection::new(lens, &own.record.pose, &other.record.pose)))
            .collect::<Vec<_>>()
    });
    let is_skyline = dilated(&own.fusion.is_sky, lens.width, SKYLINE_PX);
    let Layout { sheet, coverages } = layout;
    let cells = sheet.cells.iter_mut().flat_map(|cells| cells.slits.iter_mut().flatten());
    for (cell, coverage) in cells.zip(coverages.iter().flatten()) {
        let corners = cell.inverse_depths[1];
        let places = (0..PROBES_PER_SIDE * PROBES_PER_SIDE).map(|at| {
            [at % PROBES_PER_SIDE, at / PROBES_PER_SIDE]
                .map(|step| (step as f32 + 0.1) / (PROBES_PER_SIDE as f32 - 0.8))
        });
        let probe = |uv: [f32; 2]| {
            let ray = Vec3::from_fn(|axis, _| interpolate(cell.rays.0.map(|ray| ray[axis]), uv));
            let pixel = lens.pixel_at(lens.project(ray));
            let inverse_depth = interpolate(corners, uv);
            let is_hidden = plate.inverse_depths[pixel]
                > HIDING_RATIO_AND_PER_M[0] * inverse_depth + HIDING_RATIO_AND_PER_M[1];
            let is_firm = plate.is_firm[pixel] && agree(plate.inverse_depths[pixel], inverse_depth);
            (covers(coverage, uv) >= 0.5).then_some(Probe {
                ray,
                inverse_depth,
                grey: mean_grey(own, pixel) / own.record.exposure,
                is_firm,
                is_skyline: is_skyline[pixel],
                is_hidden,
            })
        };
        let probes: Vec<_> = places.filter_map(probe).collect();
        let firm_share = probes.iter().filter(|probe| probe.is_firm).count() as f32
            / probes.iter().filter(|probe| !probe.is_hidden).count().max(1) as f32;
        let shown = probes.iter().filter(|probe| !probe.is_hidden && !probe.is_skyline).count();
        let is_sky = corners.iter().all(|corner| corner * SKY_M < 1.0);
        if is_sky
            || (shown as f32) < SHOWN_SHARE * probes.len() as f32
            || is_misplaced(job, &own.record, cell)
        {
            continue;
        }
        // A patch that leaves the picture is seen only from the other side.
        let contradicted = sides.iter().map(|others| contradicted_share(&probes, others)).fold(0.0, f32::max);
        cell.reuse = sides.each_ref().map(|others| match contradicted {
            _ if !others.first().is_some_and(|neighbour| lacks(neighbour, &probes)) => Reuse::Never,
            share if share > CONTRADICTED_SHARES[1] || firm_share < FIRM_SHARES[0] => Reuse::Never,
            share if share > CONTRADICTED_SHARES[0] || firm_share < FIRM_SHARES[1] => Reuse::Behind,
            _ => Reuse::InPlace,
        });
    }
}

/// Whether a patch hangs where traffic passes, or recedes like the ground though it is well above it. Such
/// are the remains of an oncoming car.
fn is_misplaced(job: &Job, record: &FrameRecord, cell: &Cell) -> bool {
    let [a, b, c, d] = cell.inverse_depths[1];
    let Some([height_m, inside_m]) = job.over_ground(record, cell.rays.centre(), (a + b + c + d) / 4.0)
    else {
        return false;
    };
    let recedes = a + b > RECEDING_RATIO * (c + d);
    HEADROOM_M.contains(&height_m) && inside_m > 0.5 || recedes && height_m > 2.0 * HEADROOM_M.start
}

fn lacks((other, motion): &(&Fused, Reprojection), probes: &[Probe]) -> bool {
    let mut hidden = 0.0;
    for probe in probes.iter().filter(|probe| !probe.is_hidden) {
        let Some((there, expected)) = motion.pixel(probe.ray, probe.inverse_depth) else { return true };
        hidden += f32::from(
            other.fusion.inverse_depths[there]
                > HIDING_RATIO_AND_PER_M[0] * expected + HIDING_RATIO_AND_PER_M[1],
        );
    }
    hidden > HIDDEN_SHARE * probes.len() as f32
}

/// Averaged, so that a leaf that is a pixel out of place makes no difference.
fn mean_grey(key: &Fused, pixel: usize) -> f32 {
    let luma = &key.small.luma;
    let taps = luma.taps::<4>((pixel % luma.width) as i32 - 1, (pixel / luma.width) as i32 - 1, false);
    f32::from(taps.as_flattened().iter().map(|&grey| u16::from(grey)).sum::<u16>()) / 16.0
}

fn contradicted_share(probes: &[Probe], others: &[(&Fused, Reprojection)]) -> f32 {
    // A few projections alone decide nothing.
    let mut against = 0.0;
    let mut all = 0.3 * probes.len() as f32 + 1.0;
    for (other, motion) in others {
        for probe in probes.iter().filter(|probe| !probe.is_hidden) {
            let Some((there, expected)) = motion.pixel(probe.ray, probe.inverse_depth) else { continue };
            let seen = other.fusion.inverse_depths[there];
            if other.is_hole[there] || seen > HIDING_RATIO_AND_PER_M[0] * expected + HIDING_RATIO_AND_PER_M[1]
            {
                continue;
            }
            let grey = mean_grey(other, there) / other.record.exposure;
            let [share, levels] = OTHER_COLOUR_SHARE_AND_GREY_LEVELS;
            against +=
                f32::from(expected > FREE_SPACE_RATIO_AND_PER_M[0] * seen + FREE_SPACE_RATIO_AND_PER_M[1]);
            against += f32::from((grey - probe.grey).abs() > share * grey.max(probe.grey) + levels);
            all += 1.0;
        }
    }
    against / all
}
