//! Meshes as bare triangles, and how far two of them are apart.

use std::collections::HashMap;
use std::path::Path;

use nalgebra::Vector3;
use rayon::prelude::*;

use super::Outcome;

type Point = Vector3<f32>;

const SAMPLES: usize = 6000;

pub struct Surface {
    pub points: Vec<[f32; 3]>,
    pub indices: Vec<u32>,
}

impl Surface {
    /// Corners at one position become one point.
    pub fn read(path: &Path) -> Outcome<Self> {
        let (models, _) = tobj::load_obj(path, &tobj::LoadOptions::default())?;
        let mut surface = Self { points: Vec::new(), indices: Vec::new() };
        let mut known = HashMap::new();
        for tobj::Model { mesh, .. } in models {
            for point in mesh.indices.iter().map(|&index| mesh.positions.as_chunks::<3>().0[index as usize]) {
                surface.indices.push(*known.entry(point.map(|part| (part + 0.0).to_bits())).or_insert_with(
                    || {
                        surface.points.push(point);
                        surface.points.len() as u32 - 1
                    },
                ));
            }
        }
        Ok(surface)
    }

    /// The most faces on one edge, and the fewest.
    pub fn faces_per_edge(&self) -> [usize; 2] {
        let mut counts = HashMap::<_, usize>::new();
        for &[a, b, c] in self.indices.as_chunks().0 {
            [(a, b), (b, c), (c, a)]
                .into_iter()
                .for_each(|(from, to)| *counts.entry((from.min(to), from.max(to))).or_default() += 1);
        }
        [counts.values().max(), counts.values().min()].map(|count| count.copied().unwrap_or(0))
    }

    /// By meshoptimizer, with no limit on the error. It is given one point for each position, so no seam holds it back.
    pub fn simplified(&self, faces: usize) -> Outcome<Self> {
        let vertices = meshopt::VertexDataAdapter::new(bytemuck::cast_slice(&self.points), 12, 0)?;
        let indices = meshopt::simplify(
            &self.indices,
            &vertices,
            3 * faces,
            f32::MAX,
            meshopt::SimplifyOptions::None,
            None,
        );
        Ok(Self { points: self.points.clone(), indices })
    }

    fn triangles(&self) -> Vec<[Point; 3]> {
        self.indices
            .as_chunks::<3>()
            .0
            .iter()
            .map(|face| face.map(|at| self.points[at as usize].into()))
            .collect()
    }

    /// The root mean square and the largest distance, from points spread evenly over each surface to the other.
    pub fn distance(&self, other: &Self) -> [f64; 2] {
        let all = [
            distances(&self.triangles(), &other.triangles()),
            distances(&other.triangles(), &self.triangles()),
        ]
        .concat();
        [
            (all.iter().map(|distance| distance * distance).sum::<f64>() / all.len() as f64).sqrt(),
            all.into_iter().fold(0.0, f64::max),
        ]
    }
}

fn distances(from: &[[Point; 3]], to: &[[Point; 3]]) -> Vec<f64> {
    let add = |sum: &mut f64, [a, b, c]: &[Point; 3]| {
        *sum += f64::from((b - a).cross(&(c - a)).norm());
        Some(*sum)
    };
    let areas: Vec<_> = from.iter().scan(0.0, add).collect();
    let boxes: Vec<_> = to.iter().map(|[a, b, c]| (a.inf(b).inf(c), a.sup(b).sup(c))).collect();
    let distance = |sample: usize| {
        let share = (sample as f64 + 0.5) / SAMPLES as f64;
        let mut random = fastrand::Rng::with_seed(sample as u64);
        let [a, b, c] = from[areas.partition_point(|&sum| sum < share * areas[areas.len() - 1])];
        let point = a.lerp(&b.lerp(&c, random.f32()), random.f32().sqrt());
        let nearer = |least: f32, (triangle, (low, high)): (&[Point; 3], &(Point, Point))| {
            if (point.sup(low).inf(high) - point).norm_squared() < least * least {
                least.min(to_triangle(point, triangle))
            } else {
                least
            }
        };
        f64::from(to.iter().zip(&boxes).fold(1e15, nearer))
    };
    (0..SAMPLES).into_par_iter().map(distance).collect()
}

fn to_triangle(point: Point, &[a, b, c]: &[Point; 3]) -> f32 {
    let normal = (b - a).cross(&(c - a));
    let sides = [(a, b - a), (b, c - b), (c, a - c)];
    if sides.iter().all(|(from, along)| along.cross(&(point - from)).dot(&normal) > 0.0) {
        return (point - a).dot(&normal).abs() / normal.norm();
    }
    let to_side = |(from, along): (Point, Point)| {
        (from + along * ((point - from).dot(&along) / along.norm_squared().max(1e-30)).clamp(0.0, 1.0)
            - point)
            .norm()
    };
    sides.into_iter().map(to_side).fold(f32::MAX, f32::min)
}
