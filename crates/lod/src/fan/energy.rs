//! What a merge costs: the paper's distance energy plus its spring energy.
//!
//! The paper measures distance from points of the original to the simplified faces. Here it is from the new
//! centre to the original faces that it stands for, as a quadric (Garland and Heckbert), which takes the same
//! time however many there are. Borders and seams add planes that hold them in place.

use eigendrive_core::geo::mesh::extent;
use eigendrive_core::geo::{Vec3, Vec3d};
use nalgebra::{Matrix4, Vector4};

use super::surface::Surface;

/// The paper's κ. It decides among merges that keep the shape, in favour of short edges.
const SPRING: f64 = 1e-6;
/// How much a border and a seam count beside a square of surface on their edge.
const BORDER: f64 = 4.0;
const SEAM: f64 = 0.02;
/// A face may turn by about 75°.
const LEAST_COS: f32 = 0.25;

/// The paper's three places for a merged centre, from the one that stays to the one that goes.
const SHARES: [f32; 3] = [0.0, 1.0, 0.5];

#[derive(Clone, Copy)]
pub struct Cost {
    pub energy: f64,
    /// One of [`SHARES`].
    pub share: f32,
    /// The root mean square distance, in the mesh's units.
    pub distance: f32,
}

pub struct Energy {
    /// For each point, with the area that it stands for.
    quadrics: Vec<(Matrix4<f64>, f64)>,
    /// Quadrics lose precision far from their origin.
    origin: Vec3d,
}

impl Energy {
    pub fn new(surface: &Surface) -> Self {
        let origin = extent(surface.vertices.iter().map(|vertex| vertex.position)).0.cast();
        let at = |vertex: u32| surface.vertices[vertex as usize].position.cast() - origin;
        let quadrics = (0..surface.stars.len() as u32).map(|point| {
            let faces: Vec<_> = surface.star(point).iter().map(|&face| surface.around(point, face)).collect();
            let mut quadric = Matrix4::zeros();
            let mut area = 1e-30;
            for (index, &[centre, a, b]) in faces.iter().enumerate() {
                let normal = (at(a) - at(centre)).cross(&(at(b) - at(centre)));
                let mut add = |across: Vec3d, weight: f64| {
                    let unit = across.try_normalize(0.0).unwrap_or_default();
                    let plane = unit.push(-unit.dot(&at(centre)));
                    quadric += plane * plane.transpose() * weight;
                };
                add(normal, normal.norm() / 2.0);
                let before = faces[(index + faces.len() - 1) % faces.len()];
                let after = faces[(index + 1) % faces.len()];
                for (end, is_outer, is_seam) in [
                    (a, index == 0, [centre, a] != [before[0], before[2]]),
                    (b, index + 1 == faces.len(), [centre, b] != [after[0], after[1]]),
                ] {
                    let edge = at(end) - at(centre);
                    let is_border = is_outer && !surface.closed[point as usize];
                    if is_border || is_seam {
                        add(edge.cross(&normal), edge.norm_squared() * if is_border { BORDER } else { SEAM });
                    }
                }
                area += normal.norm() / 2.0;
            }
            (quadric, area)
        });
        Self { quadrics: quadrics.collect(), origin }
    }

    /// The cost of each place for the centre of `s` and `t` merged, cheapest first.
    pub fn costs(&self, surface: &Surface, s: u32, t: u32) -> [Cost; 3] {
        let [own, other] = [s, t].map(|point| &self.quadrics[point as usize]);
        let [from, to] = [s, t].map(|point| surface.position(point));
        let quadric = own.0 + other.0;
        let area = own.1 + other.1;
        // Between the mean distance and its sum over the area, which each spoil one of the RMS and the peak error.
        let weight = area.sqrt();
        let spring = SPRING * f64::from((to - from).norm_squared());
        let mut costs = SHARES.map(|share| {
            let place: Vector4<f64> = (from.lerp(&to, share).cast() - self.origin).push(1.0);
            let squared = (place.dot(&(quadric * place)) / area).max(0.0);
            // Moving the centre stretches the springs to its rim by the square of the move.
            let stretch = f64::from(share * share + (1.0 - share) * (1.0 - share));
            Cost { energy: (squared + spring * stretch) * weight, share, distance: squared.sqrt() as f32 }
        });
        costs.sort_by(|a, b| a.energy.total_cmp(&b.energy));
        costs
    }

    /// Follows [`Surface::compact`].
    pub fn keep(&mut self, points: &[u32]) {
        self.quadrics = points.iter().map(|&point| self.quadrics[point as usize]).collect();
    }

    pub fn join(&mut self, s: u32, t: u32) {
        let (quadric, area) = self.quadrics[t as usize];
        self.quadrics[s as usize].0 += quadric;
        self.quadrics[s as usize].1 += area;
    }
}

/// The paper's flip check: whether any face that stays would turn over if `s` and `t` moved to `place`.
pub fn flips(surface: &Surface, s: u32, t: u32, place: Vec3) -> bool {
    [(s, t), (t, s)].into_iter().any(|(point, other)| {
        surface.star(point).iter().filter(|&&face| !surface.has(face, other)).any(|&face| {
            let [centre, a, b] = surface.points_around(point, face).map(|corner| surface.position(corner));
            let [before, after] =
                [centre, place].map(|centre| (a - centre).cross(&(b - centre)).cast::<f64>());
            // A face with no area has no side to turn to.
            before.norm() > 0.0 && before.dot(&after) <= f64::from(LEAST_COS) * before.norm() * after.norm()
        })
    })
}
