//! A patch's stack as a matrix: one row for each view, holding its planes' cosine spectra side by side.
//!
//! A distant view is a blurred one. Left like that, PCA would spend its first terms on blur. So each row
//! comes with the camera's response at each frequency, and is modelled as that response times a sharp
//! texture: a distant view then simply says less, and agrees with the near ones in all that it says.

use std::ops::Range;

use super::inpaint::Sparse;
use super::{Observation, UNSEEN, nearest_cell};
use crate::street::cosine::{self, Spectrum, TEXELS};
use crate::street::patch::{COVERAGE, PLANE_SIDE, PLANES, SOLID};
use crate::street::{Footprint, tile};

/// Where each plane starts in a row, and where the last one ends.
pub const STARTS: [usize; PLANES + 1] = [0, 1024, 1280, 1536, 1792];
/// A patch that no frame saw is coded as if one had, closely enough to keep its fill smooth.
const UNSEEN_FOOTPRINT: Footprint = Footprint { length_px: [12.0; 2], area_px: 144.0 };
const UNSEEN_WEIGHT: f32 = 1500.0;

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
        (self.opaque, self.colour, self.typical_gain) = (opaque, [0; PLANES], vec![0.0; STARTS[planes]]);
        self.spare.append(&mut self.rows);
        let seen = stack.iter().map(|observation| (observation.view, observation.weight));
        for (view, weight) in seen.chain(stack.is_empty().then_some((0, UNSEEN_WEIGHT))) {
            self.rows.push(self.spare.pop().unwrap_or_default().cleared(view, weight, STARTS[planes]));
        }
        for plane in 0..planes {
            let guess = |place| value(plane, surroundings(plane, place));
            let mean = std::cell::LazyCell::new(|| mean_image(stack, plane, guess));
            for (row, observation) in self.rows.iter_mut().zip(stack) {
                if let Some((samples, size)) = observation.plane(plane) {
                    let grid = completed(plane, samples, size, |place| mean.at(place));
                    row.set(plane, &cosine::analyse(&grid, size), observation.footprint);
                }
            }
            if self.rows.iter().all(|row| row.spans[plane].is_empty()) {
                let size = UNSEEN_FOOTPRINT.cells(plane);
                let grid = completed(plane, &vec![UNSEEN; size[0] * size[1]], size, guess);
                self.rows[0].set(plane, &cosine::analyse(&grid, size), UNSEEN_FOOTPRINT);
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

    fn set(&mut self, plane: usize, spectrum: &Spectrum, footprint: Footprint) {
        let (side, [across, down]) = (PLANE_SIDE[plane], tile::response(footprint, plane));
        let span = STARTS[plane]..STARTS[plane] + side * footprint.cells(plane)[1];
        let lines = self.residual[span.clone()]
            .chunks_exact_mut(side)
            .zip(self.response[span.clone()].chunks_exact_mut(side));
        for (((residual, response), coefficients), down) in lines.zip(spectrum).zip(down) {
            residual.copy_from_slice(&coefficients[..side]);
            response.iter_mut().zip(across).for_each(|(response, across)| *response = across * down);
        }
        self.spans[plane] = span;
    }
}

#[inline(always)]
fn value(plane: usize, sample: impl Into<f32>) -> f32 {
    if plane == COVERAGE { (sample.into() - 1.0) * (SOLID / 254.0) } else { sample.into() }
}

/// A plane's samples as values, with `guess` in the gaps.
fn completed(plane: usize, samples: &[u8], size: [usize; 2], guess: impl Fn([f32; 2]) -> f32) -> Spectrum {
    let mut grid = [[0.0; TEXELS]; TEXELS];
    if samples.contains(&UNSEEN) {
        let mut image = Sparse::new(size);
        for (at, &sample) in samples.iter().enumerate().filter(|(_, sample)| **sample != UNSEEN) {
            image.add(at, value(plane, sample), 1.0);
        }
        image.complete(guess);
        for (out, row) in grid.iter_mut().zip(image.values.chunks_exact(size[0])) {
            out[..size[0]].copy_from_slice(row);
        }
    } else {
        for (out, samples) in grid.iter_mut().zip(samples.chunks_exact(size[0])) {
            out.iter_mut().zip(samples).for_each(|(out, &sample)| *out = value(plane, sample));
        }
    }
    grid
}

/// The mean of the samples that were seen, which fills each view's gaps. Sharp views count the most.
fn mean_image(stack: &[Observation], plane: usize, guess: impl Fn([f32; 2]) -> f32) -> Sparse {
    let side = PLANE_SIDE[plane];
    let mut mean = Sparse::new([side; 2]);
    for observation in stack {
        let Some((samples, [width, height])) = observation.plane(plane) else { continue };
        let weight = observation.weight * samples.len() as f32;
        let columns: [usize; TEXELS] = std::array::from_fn(|x| nearest_cell(x, side, width));
        for y in 0..side {
            let row = &samples[nearest_cell(y, side, height) * width..][..width];
            for (x, &column) in columns[..side].iter().enumerate() {
                mean.add(
                    y * side + x,
                    value(plane, row[column]),
                    if row[column] == UNSEEN { 0.0 } else { weight },
                );
            }
        }
    }
    mean.average();
    mean.complete(guess);
    mean
}
