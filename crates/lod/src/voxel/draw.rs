//! The paper's renderer. Like its hardware it is a pipeline: add a step for each link, project, test depth.
//!
//! A voxel that is smaller than a pixel takes the pixel that its centre falls in, which can leave none out. A
//! nearer one is widened: to a square as in the paper, or if it is large, to exactly the pixels of its cube.

use std::ops::Range;

use eigendrive_core::geo::Vec3;
use multiversion::multiversion;
use nalgebra::{Matrix3, Vector4};
use rayon::prelude::*;

use super::chain::{COLOUR_BITS, COLOURS, Chain, HEADER, HIDDEN};
use super::frame::{Frame, cell, packed};
use super::grid::{Cell, STEPS};
use super::projection::{BLOCK, Display, Plotter, Projection, Transform};

/// A voxel that looks wider than this is drawn as a cube.
const CUBE_PX: f32 = 3.0;
/// Fewer words are not worth another core's frame.
const WORDS_FOR_A_CORE: usize = 60_000;

/// A point from the eye, with z as the distance in front of it, in fixed point. A step and its opposite then
/// cancel exactly, so no error builds up along a chain.
type Fixed = Vector4<i32>;

/// What is worked out once for a chain.
struct Tables<'a> {
    /// The paper's step table, by a link's direction.
    steps: [Fixed; 8],
    /// Its columns are one cell along the chain's x, y and z, in fixed point.
    unit_steps: Matrix3<i32>,
    palette: Vec<u32>,
    origin: Fixed,
    starts: &'a [Cell],
    axes: Matrix3<f32>,
    /// Half a voxel's extent across the view and along it, in fixed units.
    reach: [f32; 2],
    /// Whether every voxel is in front of the eye and smaller than a pixel.
    is_far: bool,
}

impl<'a> Tables<'a> {
    /// `unit` is a pixel in fixed point.
    #[inline(always)]
    fn new(
        chain: &'a Chain,
        (origin, axes): (Vec3, Matrix3<f32>),
        unit: f32,
        projection: &Projection,
    ) -> Self {
        let fixed = |point: Vec3| (point * unit).map(|at| at.round_ties_even() as i32).push(0);
        let unit_steps = Matrix3::from_columns(&[0, 1, 2].map(|axis| fixed(axes.column(axis).into()).xyz()));
        let step = |direction: usize| {
            STEPS.get(direction).map_or(Fixed::zeros(), |step| (unit_steps * step).push(0))
        };
        let half = axes.abs() * Vec3::repeat(unit / 2.0);
        let mut nearest = f32::MAX;
        let mut slant = 0.0f32;
        for corner in 0..8 {
            let corner =
                origin + axes * Vec3::from_fn(|axis, _| (chain.size[axis] * (corner >> axis & 1)) as f32);
            nearest = nearest.min(corner.z);
            slant = slant.max(corner.x.abs().max(corner.y.abs()) / corner.z);
        }
        let clearance = nearest * unit - half.z;
        let across = half.x.max(half.y);
        Self {
            steps: std::array::from_fn(step),
            unit_steps,
            palette: chain.palette.iter().copied().map(packed).collect(),
            origin: fixed(origin),
            starts: &chain.origins,
            axes: axes * unit,
            reach: [across, half.z],
            is_far: clearance > 0.0 && projection.distance * (across + slant * half.z) <= 0.5 * clearance,
        }
    }

    /// The first stage: walks some words by additions alone, but for a header, and lists the voxels that they show.
    #[inline(always)]
    fn walk(
        &self,
        here: &mut Fixed,
        words: &[u16],
        points: &mut [Fixed; BLOCK],
        colours: &mut [u32; BLOCK],
    ) -> usize {
        let mut count = 0;
        let mut point = *here;
        let steps = &self.steps;
        let Some(last_colour) = self.palette.len().checked_sub(1) else { return 0 };
        for word in words.iter().map(|&word| usize::from(word)) {
            if word < HIDDEN.into() {
                point += steps[word >> COLOUR_BITS & 7];
                points[count % BLOCK] = point;
                colours[count % BLOCK] = self.palette[last_colour.min(word % COLOURS)];
                count += 1;
            } else if word < HEADER.into() {
                point += steps[word & 7] + steps[word >> 3 & 7] + steps[word >> 6 & 7] + steps[word >> 9 & 7];
            } else if let Some(start) = self.starts.get(word - usize::from(HEADER)) {
                point = self.origin + (self.unit_steps * start).push(0);
            }
        }
        *here = point;
        count
    }
}

/// Draws chains over what is in the frame. Their objects are shared among the cores.
pub fn draw(frame: &mut Frame, display: Display, chains: &[(&Chain, Transform)], cores: usize) {
    let words: usize = chains.iter().map(|(chain, _)| chain.words.len()).sum();
    let cores = (words / WORDS_FOR_A_CORE).clamp(1, cores);
    if cores == 1 {
        return draw_share(frame, display, chains, 0..words);
    }
    let mut others: Vec<_> = (1..cores).map(|_| Frame::new(frame.size)).collect();
    [&mut *frame].into_par_iter().chain(&mut others).enumerate().for_each(|(core, frame)| {
        draw_share(frame, display, chains, words * core / cores..words * (core + 1) / cores)
    });
    others.iter().for_each(|other| frame.merge_nearest(other));
}

/// The objects whose headers lie in `share` of all the chains' words, laid end to end.
#[multiversion(targets("x86_64+avx2+fma"))]
fn draw_share(frame: &mut Frame, display: Display, chains: &[(&Chain, Transform)], share: Range<usize>) {
    // One scale for all, so that depths compare.
    let farthest = chains.iter().fold(1.0, |farthest: f32, (chain, transform)| {
        let (origin, axes) = transform.relative_to_eye(display);
        farthest.max((origin.abs() + axes.abs() * chain.size.cast().add_scalar(2.0)).max())
    });
    let projection = Projection::new(display, frame.size);
    let unit = (1u32 << 30) as f32 / farthest;
    let mut points = [Fixed::zeros(); BLOCK];
    let mut plotter = Plotter::new();
    let mut before = 0;
    for (chain, transform) in chains {
        let own = chain.header_from(share.start.saturating_sub(before))
            ..chain.header_from(share.end.saturating_sub(before));
        before += chain.words.len();
        if own.is_empty() {
            continue;
        }
        let tables = Tables::new(chain, transform.relative_to_eye(display), unit, &projection);
        let mut here = tables.origin;
        for words in chain.words[own].chunks(BLOCK) {
            let count = tables.walk(&mut here, words, &mut points, &mut plotter.colours);
            if tables.is_far {
                plotter.plot(frame, &projection, count, |at| {
                    [points[at].x as f32, points[at].y as f32, points[at].z as f32]
                });
            } else {
                for (point, &colour) in points.iter().zip(&plotter.colours).take(count) {
                    widen(frame, &projection, &tables, point.xyz().cast(), colour);
                }
            }
        }
    }
}

fn widen(frame: &mut Frame, projection: &Projection, tables: &Tables, point: Vec3, colour: u32) {
    let Projection { foot, distance, size } = *projection;
    let [across, along] = tables.reach;
    if point.z <= 1.5 * along {
        return;
    }
    let mu = distance / point.z;
    let middle = [point.x, -point.y];
    let half_px = (distance * (across + along * point.xy().amax() / point.z) / (point.z - along)).max(0.5);
    let [columns, rows] = [0, 1].map(|axis| {
        [-half_px, half_px]
            .map(|edge| ((foot[axis] + mu * middle[axis] + edge + 0.5) as usize).min(size[axis]))
    });
    let cube = (2.0 * half_px > CUBE_PX)
        .then(|| tables.axes.try_inverse())
        .flatten()
        .map(|inverse| (inverse, inverse * point));
    for (x, y) in (rows[0]..rows[1]).flat_map(|y| (columns[0]..columns[1]).map(move |x| (x, y))) {
        let mut new = cell(mu, colour);
        if let Some((inverse, centre)) = cube {
            // The pixel's ray against the cube's three slabs, in the voxel's own axes.
            let ray = inverse * Vec3::new(x as f32 + 0.5 - foot[0], foot[1] - y as f32 - 0.5, distance);
            let [enters, leaves] = [-0.505f32, 0.505]
                .map(|side| Vec3::from_fn(|axis, _| (centre[axis] + side * ray[axis].signum()) / ray[axis]));
            let (axis, reach) = enters.argmax();
            if reach > leaves.min() {
                continue;
            }
            let normal = tables.axes.column(axis).normalize() * -ray[axis].signum();
            let light = 0.78 + 0.3 * normal.dot(&Vec3::new(-0.45, 0.8, -0.4));
            new = cell(
                1.0 / reach,
                u32::from_le_bytes(colour.to_le_bytes().map(|channel| (f32::from(channel) * light) as u8)),
            );
        }
        let own = &mut frame.cells[y * size[0] + x];
        *own = new.max(*own);
    }
}
