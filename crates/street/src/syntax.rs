//! The bit stream of one sheet, and the contexts that make it small. Each function both writes and reads:
//! it passes a field through the [`Coder`] and stores what comes back.

use std::ops::RangeInclusive;

use eigendrive_core::geo::{Lens, Vec3, Vec3d};
use eigendrive_core::store::{ByteReader, ByteWriter, Malformed};

use crate::entropy::{Bit, Coder, Number, Reader, Writer};
use crate::patch::{MAX_RANK, PLANE_SIDE, PLANES, Patch, Plane, Term};
use crate::{Cells, Edge, MAX_VIEWS, Sheet, Slit, Surface, cell_syntax};

const MAX_QUADS: usize = 1 << 20;
const MAX_ROWS: usize = 256;
/// A sheet may take this much memory, and so much more for each byte of its stream. Well predicted decisions
/// cost next to nothing, so a stream could otherwise ask for 50,000 times its size.
const BUDGET_BYTES: usize = 32 << 20;
const BUDGET_PER_BYTE: usize = 1024;

impl Sheet {
    pub(super) fn into_bytes(mut self) -> Result<Vec<u8>, Malformed> {
        let mut out = ByteWriter::default();
        out.u32(self.surface as u32);
        match &self.cells {
            Some(cells) => {
                out.u32(cells.frame);
                out.u32(
                    self.slits
                        .iter()
                        .filter_map(|slit| slit.views.last())
                        .fold(cells.frame, |a, &b| a.max(b)),
                );
            }
            None => out.f64s(self.origin.as_slice()),
        }
        let mut syntax = Syntax::new(Writer::default(), usize::MAX);
        syntax.sheet(&mut self, u32::MAX)?;
        out.0.extend(syntax.coder.finish());
        Ok(out.0)
    }

    /// Its surface and, for cells, the frames from theirs to their last view.
    pub(super) fn summary_in(bytes: &[u8]) -> Result<(Surface, RangeInclusive<u32>), Malformed> {
        let mut input = ByteReader(bytes);
        let surface = *Surface::ALL.get(input.u32()? as usize).ok_or(Malformed)?;
        Ok((surface, if surface.has_cells() { input.u32()?..=input.u32()? } else { 0..=0 }))
    }

    /// `lens` and `frames` are the capture's.
    pub(super) fn from_bytes(bytes: &[u8], lens: Lens, frames: usize) -> Result<Self, Malformed> {
        let (surface, span) = Self::summary_in(bytes)?;
        Malformed::unless((*span.start() as usize) < frames)?;
        let cells = surface.has_cells().then(|| Cells::new(*span.start(), [0; 2]));
        let mut input = ByteReader(&bytes[if cells.is_some() { 12 } else { 4 }..]);
        let origin = if cells.is_some() { Vec3d::zeros() } else { input.f64s::<3>()?.into() };
        let mut sheet = Self { surface, origin, edges: Vec::new(), slits: Vec::new(), cells };
        let budget_bytes = BUDGET_BYTES + BUDGET_PER_BYTE * bytes.len();
        Syntax::new(Reader::new(input.0), budget_bytes).sheet(&mut sheet, frames as u32)?;
        sheet.cells.iter_mut().for_each(|cells| cells.cast_rays(&surface.lens(lens)));
        Ok(sheet)
    }
}

#[derive(Default)]
struct Models {
    size: Number,
    station: Number,
    point: [Number; 3],
    new_views: Bit,
    view_count: Number,
    first_view: Number,
    /// By the gap before.
    view_gap: [Number; 6],
    /// By the patch below and the one in the slit before.
    present: [Bit; 4],
    opaque: [Bit; 2],
    colour: [Number; PLANES],
    /// By the previous patch's count.
    term_count: [Number; 6],
    /// These tell the mean (0) from the eigen-images (1).
    exponent: [Number; 2],
    smooth: [Bit; 2],
    first_weight: [Number; 2],
    /// By kind of term, the size of the last few weights, and the sign of the last.
    weight: [[[Number; 3]; 8]; 3],
    /// By kind of plane, axis, and the extent of the plane that it is predicted from.
    extent: [[[Number; 7]; 2]; 4],
    /// By kind of plane, frequency band, and the size of the neighbours.
    level: [[[Number; 14]; 7]; 4],
}

pub(crate) struct Syntax<C> {
    pub coder: C,
    models: Box<Models>,
    budget_bytes: usize,
}

fn bit_length(value: usize) -> usize {
    (usize::BITS - value.leading_zeros()) as usize
}

fn narrow<T: TryFrom<i64>>(base: impl Into<i64>, change: i32) -> Result<T, Malformed> {
    T::try_from(base.into() + i64::from(change)).map_err(|_| Malformed)
}

impl<C: Coder> Syntax<C> {
    /// `budget_bytes` is the most memory that the stream may ask for.
    pub fn new(coder: C, budget_bytes: usize) -> Self {
        Self { coder, models: Box::default(), budget_bytes }
    }

    fn spend_budget(&mut self, bytes: usize) -> Result<(), Malformed> {
        self.budget_bytes.checked_sub(bytes).map(|left| self.budget_bytes = left).ok_or(Malformed)
    }

    fn sheet(&mut self, sheet: &mut Sheet, frames: u32) -> Result<(), Malformed> {
        match &mut sheet.cells {
            Some(cells) => self.cells(cells, &mut sheet.slits, frames),
            None => self.grid(sheet, frames),
        }
    }

    /// Each patch is predicted from the one before.
    fn cells(&mut self, cells: &mut Cells, slits: &mut Vec<Slit>, frames: u32) -> Result<(), Malformed> {
        cell_syntax::code(&mut self.coder, cells)?;
        slits.resize_with(cells.slits.len(), Slit::default);
        let mut views = Vec::new();
        let mut last = Neighbour::default();
        for (slit, cells) in slits.iter_mut().zip(&cells.slits).filter(|(_, cells)| !cells.is_empty()) {
            if self.coder.bit(&mut self.models.new_views, slit.views != views) {
                self.views(&mut slit.views, &views, frames)?;
                views.clone_from(&slit.views);
            }
            slit.views.clone_from(&views);
            slit.patches.resize(cells.len(), None);
            for patch in slit.patches.iter_mut().map(Option::get_or_insert_default) {
                self.patch(patch, views.len(), last)?;
                last = Neighbour::of(patch);
            }
        }
        self.coder.check()
    }

    fn grid(&mut self, sheet: &mut Sheet, frames: u32) -> Result<(), Malformed> {
        let slits = self.coder.count(&mut self.models.size, sheet.slits.len(), MAX_QUADS)?;
        let rows = self.coder.count(&mut self.models.size, sheet.rows(), MAX_ROWS)?;
        Malformed::unless(slits * rows.max(16) <= MAX_QUADS)?;
        self.spend_budget(slits * rows * (size_of::<Option<Patch>>() + size_of::<Vec3>()))?;
        sheet.edges.resize_with(slits + 1, Edge::default);
        self.edges(&mut sheet.edges, rows)?;
        sheet.slits.resize_with(slits, Slit::default);
        let mut before = &Slit::default();
        let mut last = Neighbour::default();
        for slit in &mut sheet.slits {
            self.views(&mut slit.views, &before.views, frames)?;
            slit.patches.resize(rows, None);
            let mut below = false;
            for (row, patch) in slit.patches.iter_mut().enumerate() {
                let beside = before.patches.get(row).and_then(Option::as_ref);
                let model = &mut self.models.present[2 * usize::from(below) + usize::from(beside.is_some())];
                below = self.coder.bit(model, patch.is_some());
                if below {
                    let patch = patch.get_or_insert_default();
                    self.patch(patch, slit.views.len(), beside.map_or(last, Neighbour::of))?;
                    last = Neighbour::of(patch);
                }
            }
            before = slit;
        }
        self.coder.check()
    }

    /// Each point is predicted by completing the parallelogram of the three before it.
    fn edges(&mut self, edges: &mut [Edge], rows: usize) -> Result<(), Malformed> {
        let mut station_mm = 0;
        let mut before_mm = vec![[0i32; 3]; rows + 1];
        for edge in edges {
            let change = ((edge.station_m * 1e3).round() as i32).wrapping_sub(station_mm);
            station_mm = narrow(station_mm, self.coder.signed(&mut self.models.station, change))?;
            edge.station_m = f64::from(station_mm) / 1e3;
            edge.points.resize(rows + 1, Default::default());
            let mut shift_mm = [0i32; 3];
            for (point, before_mm) in edge.points.iter_mut().zip(&mut before_mm) {
                for axis in 0..3 {
                    let predicted = before_mm[axis].wrapping_add(shift_mm[axis]);
                    let residual = ((point[axis] * 1e3).round() as i32).wrapping_sub(predicted);
                    let value: i32 =
                        narrow(predicted, self.coder.signed(&mut self.models.point[axis], residual))?;
                    shift_mm[axis] = value.wrapping_sub(before_mm[axis]);
                    before_mm[axis] = value;
                    point[axis] = value as f32 / 1e3;
                }
            }
            self.coder.check()?;
        }
        Ok(())
    }

    fn views(&mut self, views: &mut Vec<u32>, before: &[u32], frames: u32) -> Result<(), Malformed> {
        let count = self.coder.count(&mut self.models.view_count, views.len(), MAX_VIEWS)?;
        views.resize(count, 0);
        let Some((first, rest)) = views.split_first_mut() else { return Ok(()) };
        let predicted = before.first().copied().unwrap_or(0);
        let change = self.coder.signed(&mut self.models.first_view, first.wrapping_sub(predicted) as i32);
        *first = narrow(predicted, change)?;
        let mut last = *first;
        let mut gap = 0;
        for view in rest {
            let model = &mut self.models.view_gap[bit_length(gap as usize).min(5)];
            gap = self.coder.unsigned(model, view.wrapping_sub(last).wrapping_sub(1));
            *view = last.checked_add(gap + 1).ok_or(Malformed)?;
            last = *view;
        }
        Malformed::unless(last < frames)
    }

    fn patch(&mut self, patch: &mut Patch, views: usize, neighbour: Neighbour) -> Result<(), Malformed> {
        Malformed::unless(views > 0)?;
        patch.opaque = self.coder.bit(&mut self.models.opaque[usize::from(neighbour.opaque)], patch.opaque);
        let planes = patch.plane_count();
        for plane in 0..planes {
            let change = i32::from(patch.colour[plane]) - i32::from(neighbour.colour[plane]);
            let change = self.coder.signed(&mut self.models.colour[plane], change);
            patch.colour[plane] = narrow(neighbour.colour[plane], change)?;
        }
        let model = &mut self.models.term_count[bit_length(neighbour.terms).min(5)];
        let count = self.coder.count(model, patch.terms.len(), MAX_RANK + 1)?;
        self.spend_budget(count * (size_of::<Term>() + 2 * views))?;
        patch.terms.resize_with(count, Term::default);
        let mut before = &Term { exponent: neighbour.exponent, ..Term::default() };
        for (index, term) in patch.terms.iter_mut().enumerate() {
            let kind = index.min(1);
            let change = i32::from(term.exponent) - i32::from(before.exponent);
            term.exponent =
                narrow(before.exponent, self.coder.signed(&mut self.models.exponent[kind], change))?;
            Malformed::unless(Term::EXPONENTS.contains(&term.exponent))?;
            self.weights(term, views, kind)?;
            // Luma is predicted from the term before, and each other plane from the plane before.
            let mut guide = &before.image[0];
            for (plane, image) in term.image[..planes].iter_mut().enumerate() {
                self.plane(
                    image,
                    guide,
                    PLANE_SIDE[plane],
                    if plane == 0 { kind } else { plane.min(2) + 1 },
                )?;
                guide = image;
            }
            before = term;
        }
        Ok(())
    }

    fn weights(&mut self, term: &mut Term, views: usize, kind: usize) -> Result<(), Malformed> {
        term.smooth = self.coder.bit(&mut self.models.smooth[kind], term.smooth);
        term.weights.resize(views, 0);
        let first = self.coder.signed(&mut self.models.first_weight[kind], term.weights[0].into());
        term.weights[0] = narrow(0, first)?;
        let models = &mut self.models.weight[if term.smooth { kind } else { 2 }];
        let mut recent = 0;
        let mut last = 0i32;
        for view in 1..views {
            let predicted = if term.smooth { term.weights[view - 1] } else { 0 };
            let model = &mut models[bit_length(recent / 2).min(7)][(last.signum() + 1) as usize];
            last = self.coder.signed(model, i32::from(term.weights[view]) - i32::from(predicted));
            term.weights[view] = narrow(predicted, last)?;
            recent = recent * 5 / 8 + 8 * last.unsigned_abs() as usize;
        }
        Ok(())
    }

    pub fn plane(
        &mut self,
        plane: &mut Plane,
        guide: &Plane,
        side: usize,
        kind: usize,
    ) -> Result<(), Malformed> {
        let [across, down] = &mut self.models.extent[kind];
        plane.width = self.coder.count(&mut across[bit_length(guide.width)], plane.width, side)?;
        if plane.width == 0 {
            return Ok(());
        }
        let model = &mut down[bit_length(if guide.is_empty() { plane.width } else { guide.height })];
        plane.height = 1 + self.coder.count(model, plane.height.saturating_sub(1), side - 1)?;
        self.spend_budget(2 * plane.width * plane.height)?;
        plane.levels.resize(plane.width * plane.height, 0);
        let mut own = Magnitudes::default();
        let guide = Magnitudes::of(guide);
        let coder = &mut self.coder;
        let models = &mut self.models.level[kind];
        for (y, row) in plane.levels.chunks_exact_mut(plane.width).enumerate() {
            let from_above = own.activities_above(&guide, y);
            let mut left = [0; 2];
            for (x, (level, &band)) in row.iter_mut().zip(&BANDS[y]).enumerate() {
                let activity = usize::from(from_above[x] + 3 * left[0] + 2 * left[1]);
                let class = ACTIVITY_CLASSES[activity.min(ACTIVITY_CLASSES.len() - 1)];
                *level = narrow(
                    0,
                    coder.signed(&mut models[usize::from(band)][usize::from(class)], (*level).into()),
                )?;
                left = [level.unsigned_abs().min(255), left[0]];
                own.0[y + 2][x + 2] = left[0] as u8;
            }
        }
        Ok(())
    }
}

/// What a patch is predicted from: the one in the slit before, or else the last one coded.
#[derive(Clone, Copy, Default)]
struct Neighbour {
    colour: [u8; PLANES],
    opaque: bool,
    terms: usize,
    exponent: i16,
}

impl Neighbour {
    fn of(patch: &Patch) -> Self {
        let exponent = patch.terms.first().map_or(0, |mean| mean.exponent);
        Self { colour: patch.colour, opaque: patch.opaque, terms: patch.terms.len(), exponent }
    }
}

/// Sizes of a plane's levels, with a margin of zeros so that neighbours need no bounds.
struct Magnitudes([[u8; PLANE_SIDE[0] + 4]; PLANE_SIDE[0] + 4]);

impl Default for Magnitudes {
    fn default() -> Self {
        Self([[0; _]; _])
    }
}

impl Magnitudes {
    fn of(plane: &Plane) -> Self {
        let mut sizes = Self::default();
        for (y, row) in plane.levels.chunks_exact(plane.width.max(1)).enumerate() {
            sizes.0[y + 2][2..]
                .iter_mut()
                .zip(row)
                .for_each(|(size, level)| *size = level.unsigned_abs().min(3) as u8);
        }
        sizes
    }

    /// For each level of a row, a weighted sum over the eight nearest in the rows above and three of the
    /// guide's. The two to its left are added as they are coded.
    #[inline(always)]
    fn activities_above(&self, guide: &Self, y: usize) -> [u16; PLANE_SIDE[0]] {
        let [second, first] = [&self.0[y], &self.0[y + 1]];
        let [level, below] = [&guide.0[y + 2], &guide.0[y + 3]];
        let mut activities = [0; PLANE_SIDE[0]];
        for (x, activity) in activities.iter_mut().enumerate() {
            let at = |row: &[u8; PLANE_SIDE[0] + 4], dx: usize| u16::from(row[x + dx]);
            let far = at(second, 1) + at(second, 3) + at(first, 0) + at(first, 4);
            let diagonal = at(first, 1) + at(first, 3);
            let guided = 2 * at(level, 2) + at(level, 3) + at(below, 2);
            *activity =
                3 * at(first, 2) + 2 * at(second, 2) + diagonal + diagonal.min(4) + far + guided.div_ceil(2);
        }
        activities
    }
}

/// By row and column. Buildings are full of level and upright edges, so the two axes get bands of their own.
static BANDS: [[u8; PLANE_SIDE[0]]; PLANE_SIDE[0]] = {
    let mut bands = [[0; PLANE_SIDE[0]]; PLANE_SIDE[0]];
    let mut at = 0;
    while at < PLANE_SIDE[0] * PLANE_SIDE[0] {
        let (x, y) = (at % PLANE_SIDE[0], at / PLANE_SIDE[0]);
        bands[y][x] = match (if x < y { x } else { y }, x + y) {
            (_, 0..2) => 0,
            (0, 2..6) => 1,
            (0, _) => 2,
            (1, _) => 3,
            (_, ..12) => 4,
            (_, 12..24) => 5,
            _ => 6,
        };
        at += 1;
    }
    bands
};

/// By activity, up to the start of the last class.
static ACTIVITY_CLASSES: [u8; 401] = {
    const STARTS: [usize; 13] = [1, 2, 4, 6, 9, 13, 18, 26, 38, 58, 96, 180, 400];
    let mut classes = [0; 401];
    let mut activity = 1;
    while activity < classes.len() {
        classes[activity] =
            classes[activity - 1] + (activity == STARTS[classes[activity - 1] as usize]) as u8;
        activity += 1;
    }
    classes
};

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const LENS: Lens = Lens { width: 64, height: 32, focal_px: Some(50.0), shift: [0.0; 2] };

    fn sheet(seed: i16) -> Sheet {
        let plane =
            |n: i16| Plane { width: 3, height: 2, levels: (0..6).map(|i| (i * n + seed) % 19 - 9).collect() };
        let term = |n: i16| Term {
            exponent: -n,
            image: [plane(n), Plane::default(), plane(n + 1), plane(n + 2)],
            weights: vec![seed, 0, -n],
            smooth: n % 2 == 0,
        };
        let patch = Patch { colour: [9, 128, 250, 20], opaque: false, terms: (0..4).map(term).collect() };
        let edge = |at: f32| Edge { station_m: at.into(), points: vec![Vec3::new(at, -2.5, 0.125); 3] };
        let slit = Slit { views: vec![2, 3, 9], patches: vec![None, Some(patch)] };
        let edges = vec![edge(-1.0), edge(0.5), edge(2.0)];
        let slits = vec![slit; 2];
        Sheet { surface: Surface::Road, origin: Vec3d::new(1.0, 2.0, 3.0), edges, slits, cells: None }
    }

    #[test]
    fn a_view_of_a_frame_that_does_not_exist_is_refused() {
        assert_eq!(Sheet::from_bytes(&sheet(1).into_bytes().unwrap(), LENS, 9), Err(Malformed));
    }

    #[test]
    fn a_short_stream_cannot_describe_a_huge_sheet() {
        let patch =
            Patch { terms: vec![Term { weights: vec![0], ..Term::default() }; 64], ..Patch::default() };
        let edge = Edge { station_m: 0.0, points: vec![Vec3::zeros(); 101] };
        let slit = Slit { views: vec![0], patches: vec![Some(patch); 100] };
        let blank = |slits| Sheet {
            edges: vec![edge.clone(); slits + 1],
            slits: vec![slit.clone(); slits],
            ..sheet(0)
        };
        let decodes = |slits| Sheet::from_bytes(&blank(slits).into_bytes().unwrap(), LENS, 1).is_ok();
        assert!(decodes(2) && !decodes(40));
    }

    proptest! {
        #[test]
        fn a_sheet_returns_exactly(seed in -30_000i16..30_000) {
            prop_assert_eq!(Sheet::from_bytes(&sheet(seed).into_bytes().unwrap(), LENS, 10), Ok(sheet(seed)));
        }

        #[test]
        fn corrupt_bytes_give_an_error_or_a_consistent_sheet(at: prop::sample::Index, flip in 1u8..) {
            let mut bytes = sheet(5).into_bytes().unwrap();
            *at.get_mut(&mut bytes) ^= flip;
            if let Ok(sheet) = Sheet::from_bytes(&bytes, LENS, 10) {
                for (slit, _, patch) in sheet.patches() {
                    prop_assert!(patch.terms.iter().all(|term| term.weights.len() == sheet.slits[slit].views.len()));
                }
            }
        }
    }
}
