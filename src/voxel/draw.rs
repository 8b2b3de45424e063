//! The paper's renderer. Like its hardware it is a pipeline: add a step for each link, project, test depth.
//!
//! A voxel that is smaller than a pixel takes the pixel that its centre falls in, which can leave none out. A
//! nearer one is widened: to a square as in the paper, or if it is large, to exactly the pixels of its cube.

use multiversion::multiversion;
use nalgebra::{Matrix3, Vector4};
use rayon::prelude::*;

use super::chain::{COLOUR_BITS, COLOURS, Chain, HIDDEN, step};
use super::frame::{Frame, cell, packed};
use super::grid::Cell;
use super::projection::{BLOCK, Display, Placing, Projection, plot};
use crate::geo::Vec3;

/// A voxel that looks wider than this is drawn as a cube.
const CUBE_PX: f32 = 3.0;
/// Fewer words are not worth another core's frame.
const WORDS_FOR_A_CORE: usize = 60_000;

/// A point from the eye, with z as the distance in front of it, in fixed point. A step and its opposite then
/// cancel exactly, so no error builds up along a chain.
type Fixed = Vector4<i32>;

/// What is worked out once for a chain.
struct Tables {
    /// The paper's step table, by a link's direction.
    steps: [Fixed; 8],
    palette: Vec<u32>,
    origin: Fixed,
    axes: Matrix3<f32>,
    fixed_axes: [Fixed; 3],
    /// Half a voxel's extent across the view and along it, in fixed units.
    reach: [f32; 2],
    /// Whether every voxel is in front of the eye and smaller than a pixel.
    is_far: bool,
}

impl Tables {
    /// `unit` is a pixel in fixed point.
    fn new(chain: &Chain, (origin, axes): (Vec3, Matrix3<f32>), unit: f32, projection: &Projection) -> Self {
        let fixed = |point: Vec3| (point * unit).map(|at| at.round() as i32).push(0);
        let fixed_axes = [0, 1, 2].map(|axis| fixed(axes.column(axis).into()));
        let steps: [Fixed; 8] = std::array::from_fn(|direction| {
            (0..3).map(|axis| fixed_axes[axis] * step(direction as u16)[axis]).sum()
        });
        let half = axes.abs().column_sum() * unit / 2.0;
        let corners = (0..8).map(|corner| {
            origin + axes * Vec3::from_fn(|axis, _| (chain.size[axis] * (corner >> axis & 1)) as f32)
        });
        let (nearest, slant) = corners.fold((f32::MAX, 0.0f32), |(nearest, slant), corner| {
            (nearest.min(corner.z), slant.max(corner.xy().amax() / corner.z))
        });
        let clearance = nearest * unit - half.z;
        Self {
            steps,
            palette: chain.palette.iter().copied().map(packed).collect(),
            origin: fixed(origin),
            axes: axes * unit,
            fixed_axes,
            reach: [half.xy().max(), half.z],
            is_far: clearance > 0.0
                && projection.distance * (half.xy().max() + slant * half.z) <= 0.5 * clearance,
        }
    }

    /// The first stage: walks some links by additions alone, and lists the voxels that they show.
    #[inline(always)]
    fn walk(
        &self,
        here: &mut Fixed,
        links: &[u16],
        points: &mut [Fixed; BLOCK],
        colours: &mut [u32; BLOCK],
    ) -> usize {
        let (mut count, mut point) = (0, *here);
        for word in links.iter().map(|&word| usize::from(word)) {
            if word < HIDDEN.into() {
                point += self.steps[word >> COLOUR_BITS & 7];
                (points[count % BLOCK], colours[count % BLOCK]) =
                    (point, self.palette.get(word % COLOURS).copied().unwrap_or(0));
                count += 1;
            } else {
                point += [9, 6, 3, 0].map(|shift| self.steps[word >> shift & 7]).iter().sum::<Fixed>();
            }
        }
        *here = point;
        count
    }
}

/// Draws chains over what is in the frame. Their objects are shared among the cores.
pub fn draw(frame: &mut Frame, display: Display, chains: &[(&Chain, Placing)], cores: usize) {
    let projection = Projection::new(display, frame.size);
    let seen: Vec<_> = chains.iter().map(|(_, placing)| placing.seen(display)).collect();
    // One scale for all, so that depths compare.
    let farthest = chains.iter().zip(&seen).map(|((chain, _), (origin, axes))| {
        (origin.abs() + axes.abs() * chain.size.cast().add_scalar(2.0)).max()
    });
    let unit = (1u32 << 30) as f32 / farthest.fold(1.0, f32::max);
    let tables: Vec<_> = chains
        .iter()
        .zip(seen)
        .map(|((chain, _), seen)| Tables::new(chain, seen, unit, &projection))
        .collect();
    let objects: Vec<_> = chains
        .iter()
        .zip(&tables)
        .flat_map(|((chain, _), tables)| chain.objects().map(move |object| (tables, object)))
        .collect();
    let cores =
        (chains.iter().map(|(chain, _)| chain.words.len()).sum::<usize>() / WORDS_FOR_A_CORE).clamp(1, cores);
    let share = |frame: &mut Frame, core: usize| {
        objects
            .iter()
            .skip(core)
            .step_by(cores)
            .for_each(|&(tables, (start, links))| draw_object(frame, &projection, tables, start, links))
    };
    if cores == 1 {
        return share(frame, 0);
    }
    let mut others: Vec<_> = (1..cores).map(|_| Frame::new(frame.size)).collect();
    [&mut *frame].into_par_iter().chain(&mut others).enumerate().for_each(|(core, frame)| share(frame, core));
    others.iter().for_each(|other| frame.absorb(other));
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn draw_object(frame: &mut Frame, projection: &Projection, tables: &Tables, start: Cell, links: &[u16]) {
    let mut here = tables.origin + (0..3).map(|axis| tables.fixed_axes[axis] * start[axis]).sum::<Fixed>();
    let (mut points, mut colours) = ([Fixed::zeros(); BLOCK], [0; BLOCK]);
    for links in links.chunks(BLOCK) {
        let count = tables.walk(&mut here, links, &mut points, &mut colours);
        if tables.is_far {
            plot(
                frame,
                projection,
                |at| [points[at].x as f32, points[at].y as f32, points[at].z as f32],
                &colours[..count],
            );
        } else {
            points
                .iter()
                .zip(&colours[..count])
                .for_each(|(point, &colour)| widen(frame, projection, tables, point.xyz().cast(), colour));
        }
    }
}

fn widen(frame: &mut Frame, projection: &Projection, tables: &Tables, point: Vec3, colour: u32) {
    let (Projection { foot, distance, size }, [across, along]) = (*projection, tables.reach);
    if point.z <= 1.5 * along {
        return;
    }
    let (mu, middle) = (distance / point.z, [point.x, -point.y]);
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
