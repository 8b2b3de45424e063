//! A patch's stack as a matrix: one row for each view, holding its planes' cosine spectra side by side. Walls
//! and road are mostly seen edge-on, so a plane runs by horizontal frequency first and few views fill it.
//!
//! A distant view is a blurred one. Left like that, PCA would spend its first terms on blur. So each row
//! comes with the camera's response at each frequency, and is modelled as that response times a sharp
//! texture: a distant view then simply says less, and agrees with the near ones in all that it says.

use std::ops::Range;

use eigendrive_street::cosine::{self, TEXELS};
use eigendrive_street::patch::{COVERAGE, PLANE_SIDE, PLANES, SOLID};
use eigendrive_street::{Footprint, tile};
use multiversion::multiversion;

use super::{Observation, UNSEEN, nearest_cells};
use crate::inpaint::Sparse;
use crate::tuning::eigen::spectra::UNSEEN_WEIGHT_PX;

/// Where each plane starts in a row, and where the last one ends.
pub const STARTS: [usize; PLANES + 1] = [0, 1024, 1280, 1536, 1792];
/// A patch that no frame saw is coded as if one had, closely enough to keep its fill smooth.
const UNSEEN_FOOTPRINT: Footprint = Footprint { length_px: [12.0; 2], area_px: 144.0 };

#[derive(Default)]
pub struct Spectra {
    pub opaque: bool,
    /// The stack's mean colour, already taken out of the rows.
    pub colour: [u8; PLANES],
    pub rows: Vec<Row>,
    /// The mean over the views of weight × response².
    pub typical_gain: Vec<f32>,
    /// Rows are large, and a heap full of observations is slow to find room for them, so they are reused.
    spare: Vec<Row>,
    /// One plane of one view, on its way into a row.
    grid: Vec<f32>,
}

#[derive(Default)]
pub struct Row {
    pub view: usize,
    pub weight: f32,
    /// What the terms found so far do not explain.
    pub residual: Vec<f32>,
    pub response: Vec<f32>,
    /// The part of each plane outside of which the response is zero.
    pub spans: [Range<usize>; PLANES],
}

impl Spectra {
    /// Takes the place of the last stack. `surroundings` gives a likely sample of a plane at a place in the
    /// unit square.
    pub fn load(
        &mut self,
        stack: &[Observation],
        opaque: bool,
        surroundings: &dyn Fn(usize, [f32; 2]) -> f32,
    ) {
        let planes = if opaque { COVERAGE } else { PLANES };
        self.opaque = opaque;
        self.colour = [0; PLANES];
        self.typical_gain = vec![0.0; STARTS[planes]];
        self.spare.append(&mut self.rows);
        let seen = stack.iter().map(|observation| (observation.view, observation.weight));
        for (view, weight) in seen.chain(stack.is_empty().then_some((0, UNSEEN_WEIGHT_PX))) {
            self.rows.push(self.spare.pop().unwrap_or_default().cleared(view, weight, STARTS[planes]));
        }
        for plane in 0..planes {
            let guess = |size| Sparse::sampled(size, |place| value(plane, surroundings(plane, place)));
            let mean = std::cell::LazyCell::new(|| mean_image(stack, plane, guess));
            for (row, observation) in self.rows.iter_mut().zip(stack) {
                if let Some((samples, size)) = observation.plane(plane) {
                    complete(&mut self.grid, plane, samples, size, || mean.resized(size));
                    row.set(plane, &self.grid, observation.footprint);
                }
            }
            if self.rows.iter().all(|row| row.spans[plane].is_empty()) {
                self.rows[0].set(plane, &guess(UNSEEN_FOOTPRINT.cells(plane)), UNSEEN_FOOTPRINT);
            }
            self.take_out_colour(plane);
        }
        for row in &self.rows {
            let share = row.weight / self.rows.len() as f32;
            for span in &row.spans {
                let gains = self.typical_gain[span.clone()].iter_mut().zip(&row.response[span.clone()]);
                gains.for_each(|(gain, response)| *gain += share * response * response);
            }
        }
    }

    fn take_out_colour(&mut self, plane: usize) {
        let at = STARTS[plane];
        let sum =
            |of: fn(&Row, usize) -> f32| self.rows.iter().map(|row| row.weight * of(row, at)).sum::<f32>();
        self.colour[plane] =
            (sum(|row, at| row.residual[at]) / sum(|row, at| row.response[at])).round() as u8;
        self.rows
            .iter_mut()
            .for_each(|row| row.residual[at] -= row.response[at] * f32::from(self.colour[plane]));
    }

    pub fn width(&self) -> usize {
        self.rows[0].residual.len()
    }
}

impl Row {
    fn cleared(mut self, view: usize, weight: f32, width: usize) -> Self {
        for values in [&mut self.residual, &mut self.response] {
            self.spans.iter().for_each(|span| values[span.clone()].fill(0.0));
            values.resize(width, 0.0);
        }
        Self { view, weight, spans: Default::default(), ..self }
    }

    fn set(&mut self, plane: usize, samples: &[f32], footprint: Footprint) {
        let side = PLANE_SIDE[plane];
        let size = footprint.cells(plane);
        let [across, down] = tile::response(footprint, plane);
        let span = STARTS[plane]..STARTS[plane] + side * size[0];
        cosine::analyse(samples, size, &mut self.residual[span.clone()], side);
        for (response, across) in self.response[span.clone()].chunks_exact_mut(side).zip(across) {
            response.iter_mut().zip(&down).for_each(|(response, down)| *response = across * down);
        }
        self.spans[plane] = span;
    }
}

#[inline(always)]
fn value(plane: usize, sample: impl Into<f32>) -> f32 {
    if plane == COVERAGE { (sample.into() - 1.0) * (SOLID / 254.0) } else { sample.into() }
}

/// Sets `grid` to a plane's samples as values, with `guess` in the gaps.
fn complete(
    grid: &mut Vec<f32>,
    plane: usize,
    samples: &[u8],
    size: [usize; 2],
    guess: impl Fn() -> Vec<f32>,
) {
    grid.clear();
    grid.extend(samples.iter().map(|&sample| value(plane, sample)));
    if samples.contains(&UNSEEN) {
        let known = samples.iter().map(|&sample| f32::from(sample != UNSEEN)).collect();
        let mut image = Sparse { size, values: std::mem::take(grid), known };
        image.complete(guess);
        *grid = image.values;
    }
}

/// The mean of the samples that were seen, which fills each view's gaps. Sharp views count the most.
#[multiversion(targets("x86_64+avx2+fma"))]
fn mean_image(stack: &[Observation], plane: usize, guess: impl Fn([usize; 2]) -> Vec<f32>) -> Sparse {
    let side = PLANE_SIDE[plane];
    let mut mean = Sparse::new([side; 2]);
    for observation in stack {
        let Some((samples, [width, height])) = observation.plane(plane) else { continue };
        let weight = observation.weight * samples.len() as f32;
        let columns = nearest_cells(side, width);
        let mut widened = [[UNSEEN; TEXELS]; TEXELS];
        for (out, row) in widened.iter_mut().zip(samples.chunks_exact(width)) {
            out[..side].iter_mut().zip(columns).for_each(|(out, &column)| *out = row[usize::from(column)]);
        }
        let lines = mean.values.chunks_exact_mut(side).zip(mean.known.chunks_exact_mut(side));
        for ((values, known), &row) in lines.zip(nearest_cells(side, height)) {
            for ((sum, known), &sample) in values.iter_mut().zip(known).zip(&widened[usize::from(row)]) {
                let weight = if sample == UNSEEN { 0.0 } else { weight };
                *sum += weight * value(plane, sample);
                *known += weight;
            }
        }
    }
    mean.average();
    mean.complete(|| guess([side; 2]));
    mean
}
