//! Flat, hipped and gabled roofs over a footprint, and the cornice under them.

use eigendrive_core::geo::Vec2;
use eigendrive_core::geo::polygon::{area, mitre, perimeter, sides, triangulate};

use super::builder::MeshBuilder;
use super::style::{Batch, Finish, SurfaceStyle, shaded};
use crate::Prism;

const ROOF_SLOPE: f32 = 0.55;
/// A wider roof gets a flat top.
const WIDEST_PITCH_M: f32 = 6.0;
const CORNICE_M: f32 = 0.3;

pub struct Roof<'a> {
    prism: &'a Prism,
    pub plans: Vec<Vec<Vec2>>,
    /// How far in from the walls the slopes end.
    inset_m: f32,
    pub eaves_m: f32,
}

impl<'a> Roof<'a> {
    pub fn over(prism: &'a Prism) -> Self {
        let plans: Vec<Vec<Vec2>> =
            prism.rings.iter().map(|ring| ring.iter().map(|point| point.xy()).collect()).collect();
        let inset_m = if prism.pitched { widest_inset_m(&plans) } else { 0.0 };
        let rise_m = (inset_m * ROOF_SLOPE).min(0.35 * prism.top_m).max(0.0);
        Self { prism, plans, inset_m, eaves_m: prism.top_m - rise_m }
    }

    /// With the style of `gables`, the slopes that would end in a point are upright walls instead.
    pub fn build(&self, builder: &mut MeshBuilder, gables: Option<SurfaceStyle>) {
        let Prism { top_m, roof, .. } = *self.prism;
        let mut tops: Vec<_> = self.plans.iter().map(|ring| inset(ring, self.inset_m)).collect();
        let is_gable = |top: &[Vec2], side: usize| {
            let length_m = |side: usize| (top[(side + 1) % 4] - top[side % 4]).norm();
            top.len() == 4 && length_m(side) < 1.0 && length_m(side + 1) > 1.0
        };
        let sides_of_gables: Vec<_> =
            (0..4).filter(|&side| gables.is_some() && is_gable(&tops[0], side)).collect();
        for &side in &sides_of_gables {
            let ends = [side, (side + 1) % 4];
            ends.iter()
                .for_each(|&end| tops[0][end] = self.plans[0][ends[0]].lerp(&self.plans[0][ends[1]], 0.5));
        }
        let tiles = SurfaceStyle::new(Finish::Tiles, roof);
        for (ring, top) in self.plans.iter().zip(&tops).filter(|_| self.inset_m > 0.0) {
            for (side, ((a, b), (d, c))) in sides(ring).zip(sides(top)).enumerate() {
                let corners = [a.push(self.eaves_m), b.push(self.eaves_m), c.push(top_m), d.push(top_m)];
                builder.quad(corners, &gables.filter(|_| sides_of_gables.contains(&side)).unwrap_or(tiles));
            }
        }
        let corners: Vec<_> = tops.iter().flatten().map(|point| point.push(top_m)).collect();
        builder.finished_polygon(&corners, &triangulate(&tops), &SurfaceStyle::new(Finish::Plaster, roof));
    }

    /// A ledge around the outline, whose underside is in shade. It is seen from the road, and has no top.
    pub fn cornice(&self, builder: &mut MeshBuilder) {
        let style =
            SurfaceStyle::new(Finish::Plain, shaded(self.prism.wall, 1.06)).in_batch(Batch::Furniture);
        let walls = &self.plans[0];
        let outer = inset(walls, -CORNICE_M);
        let [low_m, high_m] = [self.eaves_m - 0.25, self.eaves_m - 0.02];
        for ((a, b), (d, c)) in sides(walls).zip(sides(&outer)) {
            let underside = SurfaceStyle { colour: shaded(self.prism.wall, 0.8), ..style };
            builder
                .quad([a.push(low_m), b.push(low_m), c.push(low_m + 0.1), d.push(low_m + 0.1)], &underside);
            builder.quad([d.push(low_m + 0.1), c.push(low_m + 0.1), c.push(high_m), d.push(high_m)], &style);
        }
    }
}

fn inset(ring: &[Vec2], by_m: f32) -> Vec<Vec2> {
    let at = |index: usize| ring[index % ring.len()];
    (ring.len()..2 * ring.len()).map(|i| at(i) - mitre(at(i) - at(i - 1), at(i + 1) - at(i)) * by_m).collect()
}

/// How far the outline can move inwards before a side vanishes or a wing closes. For a rectangle that gives
/// a hipped roof.
fn widest_inset_m(rings: &[Vec<Vec2>]) -> f32 {
    let lasts_m = rings.iter().flat_map(|ring| {
        let moved = inset(ring, 1.0);
        let shrinking = sides(ring).zip(sides(&moved)).map(|((a, b), (c, d))| {
            let length_m = (b - a).norm().max(1e-3);
            length_m / (length_m - (d - c).dot(&(b - a)) / length_m).max(1e-3)
        });
        shrinking.collect::<Vec<_>>()
    });
    let half_width_m = rings.iter().map(|ring| area(ring)).sum::<f32>()
        / rings.iter().map(|ring| perimeter(ring)).sum::<f32>();
    let is_quad = rings.len() == 1 && rings[0].len() == 4;
    let widest_m =
        lasts_m.fold(if is_quad { WIDEST_PITCH_M } else { half_width_m.min(WIDEST_PITCH_M) }, f32::min);
    if widest_m > 0.8 { 0.99 * widest_m } else { 0.0 }
}
