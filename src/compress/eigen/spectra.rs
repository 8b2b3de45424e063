//! A patch's stack as a matrix: one row for each view, holding its planes' cosine spectra side by side.
//!
//! A distant view is a blurred one. Left like that, PCA would spend its first terms on blur. So each row
//! comes with the camera's response at each frequency, and is modelled as that response times a sharp
//! texture: a distant view then simply says less, and agrees with the near ones in all that it says.

use std::ops::Range;

use super::inpaint::Sparse;
use super::{Observation, UNSEEN};
use crate::street::cosine::{self, Spectrum, TEXELS};
use crate::street::patch::{COVERAGE, PLANE_SIDE, PLANES, SOLID};
use crate::street::{Footprint, tile};

/// Where each plane starts in a row, and where the last one ends.
pub const STARTS: [usize; PLANES + 1] = [0, 1024, 1280, 1536, 1792];
/// The weight of a patch that no frame saw: enough to keep its fill smooth.
const UNSEEN_WEIGHT: f32 = 1500.0;

pub struct Spectra {
    pub opaque: bool,
    /// The stack's mean colour, already taken out of the rows.
    pub colour: [u8; PLANES],
    pub rows: Vec<Row>,
    /// The mean over the views of weight × response².
    pub typical_gain: Vec<f32>,
}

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
    /// `surroundings` gives a likely sample of a plane at a place in the unit square.
    pub fn new(stack: &[Observation], opaque: bool, surroundings: &dyn Fn(usize, [f32; 2]) -> f32) -> Self {
        let planes = if opaque { COVERAGE } else { PLANES };
        let mut spectra =
            Self { opaque, colour: [0; PLANES], rows: Vec::new(), typical_gain: vec![0.0; STARTS[planes]] };
        let new_row = |view, weight| Row {
            view,
            weight,
            residual: vec![0.0; STARTS[planes]],
            response: vec![0.0; STARTS[planes]],
            spans: Default::default(),
        };
        spectra.rows.extend(stack.iter().map(|observation| new_row(observation.view, observation.weight)));
        for plane in 0..planes {
            let guess = |place| value(plane, surroundings(plane, place));
            let mean = std::cell::LazyCell::new(|| mean_image(stack, plane, guess));
            for (row, observation) in spectra.rows.iter_mut().zip(stack) {
                let Some((samples, size)) = observation.plane(plane) else { continue };
                let mut grid = [[0.0; TEXELS]; TEXELS];
                if samples.contains(&UNSEEN) {
                    let mut image = Sparse::new(size);
                    (0..)
                        .zip(samples)
                        .filter(|(_, sample)| **sample != UNSEEN)
                        .for_each(|(at, &sample)| image.add(at, value(plane, sample), 1.0));
                    image.complete(|place| mean.at(place));
                    grid.iter_mut()
                        .zip(image.values.chunks_exact(size[0]))
                        .for_each(|(out, row)| out[..size[0]].copy_from_slice(row));
                } else {
                    for (out, samples) in grid.iter_mut().zip(samples.chunks_exact(size[0])) {
                        out.iter_mut().zip(samples).for_each(|(out, &sample)| *out = value(plane, sample));
                    }
                }
                row.set(plane, &cosine::analyse(&grid, size), observation.footprint);
            }
            if spectra.rows.iter().all(|row| row.spans[plane].is_empty()) {
                let footprint = Footprint { length_px: [12.0; 2], area_px: 144.0 };
                let size = footprint.cells(plane);
                let place = |x: usize, y: usize| {
                    [(x as f32 + 0.5) / size[0] as f32, (y as f32 + 0.5) / size[1] as f32]
                };
                if spectra.rows.is_empty() {
                    spectra.rows.push(new_row(0, UNSEEN_WEIGHT));
                }
                let grid = std::array::from_fn(|y| {
                    std::array::from_fn(|x| if x < size[0] && y < size[1] { guess(place(x, y)) } else { 0.0 })
                });
                spectra.rows[0].set(plane, &cosine::analyse(&grid, size), footprint);
            }
            spectra.take_out_colour(plane);
        }
        for row in &spectra.rows {
            let share = row.weight / spectra.rows.len() as f32;
            for span in &row.spans {
                let gains = spectra.typical_gain[span.clone()].iter_mut().zip(&row.response[span.clone()]);
                gains.for_each(|(gain, response)| *gain += share * response * response);
            }
        }
        spectra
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

/// The mean of the samples that were seen, which fills each view's gaps. Sharp views count the most.
fn mean_image(stack: &[Observation], plane: usize, guess: impl Fn([f32; 2]) -> f32) -> Sparse {
    let side = PLANE_SIDE[plane];
    let mut mean = Sparse::new([side; 2]);
    for observation in stack {
        let Some((samples, [width, height])) = observation.plane(plane) else { continue };
        let weight = observation.weight * samples.len() as f32;
        let columns: [usize; TEXELS] = std::array::from_fn(|x| (2 * x + 1) * width / (2 * side));
        for y in 0..side {
            let row = &samples[(2 * y + 1) * height / (2 * side) * width..][..width];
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
