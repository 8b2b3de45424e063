//! A junction: one surface between the ends of its roads, with its edges, and its deck or its roof.

use eigendrive_core::geo::polygon::{contains, mitre, right_of, sides, triangulate};
use eigendrive_core::geo::{Vec2, Vec3};

use super::builder::MeshBuilder;
use super::edge::{self, Kerb};
use super::palette::{ASPHALT, ASPHALT_PERIODS_M, CONCRETE, pavement};
use super::style::{Finish, Illumination, SurfaceStyle};
use crate::road::DECK_M;
use crate::{Arm, Junction, Road, RoadSample, Section, Structure, TUNNEL_HEIGHT_M, WALL_M};

impl Junction {
    /// The profile that its edges are built to. At a portal or at a bridge's end, it lies on the ground.
    pub fn section(&self) -> Section {
        let sections = self.arms.iter().map(|arm| arm.section);
        sections.min_by_key(|section| section.structure as u8).expect("a junction has arms")
    }

    /// The edge from an arm's left side round to the next arm's right side: each point of the kerb, with the point
    /// beside it that is `beyond_m` past the verge.
    pub fn edge(&self, arm: usize, beyond_m: f32) -> Vec<[Vec3; 2]> {
        self.kerbs(arm).iter().map(|kerb| [kerb.point, kerb.beyond(beyond_m, 0.0)]).collect()
    }

    /// Lays its paths on its surface. A surveyed junction's already lie there.
    pub fn lay_paths(&mut self) {
        let ring: Vec<_> =
            (0..self.arms.len()).flat_map(|arm| self.kerbs(arm)).map(|kerb| kerb.point).collect();
        let height_m = |point: Vec2| {
            let in_fan = sides(&ring).filter_map(|(a, b)| {
                let shares =
                    [point.perp(&b.xy()), a.xy().perp(&point)].map(|part| part / a.xy().perp(&b.xy()));
                let is_inside = shares.iter().all(|&share| share > -1e-4) && shares[0] + shares[1] < 1.05;
                is_inside.then(|| shares[0] * a.z + shares[1] * b.z)
            });
            in_fan.reduce(f32::max)
        };
        let unsurveyed = self.layout.iter_mut().filter(|layout| layout.kerbs.is_empty());
        for connection in unsurveyed.flat_map(|layout| &mut layout.connections) {
            if let [from, to] = connection.path[..] {
                connection.path = (0..=4u8).map(|step| from.lerp(&to, f32::from(step) / 4.0)).collect();
            }
            let inner = connection.path.len().saturating_sub(2);
            for point in connection.path.iter_mut().skip(1).take(inner) {
                point.z = height_m(point.xy()).unwrap_or(point.z);
            }
        }
    }

    fn kerbs(&self, arm: usize) -> Vec<Kerb> {
        let from = &self.arms[arm];
        let to = &self.arms[(arm + 1) % self.arms.len()];
        let given =
            self.layout.as_ref().and_then(|layout| layout.kerbs.get(arm)).filter(|kerb| kerb.len() >= 2);
        let points = given.cloned().unwrap_or_else(|| corner(from, to));
        let last = points.len() - 1;
        let step = |at: usize| (points[at + 1] - points[at]).xy();
        let kerb = |at: usize| {
            let share = at as f32 / last as f32;
            let out = match at {
                0 => -from.right,
                _ if at == last => to.right,
                _ => mitre(step(at - 1), step(at)),
            };
            let verge_m = from.section.verges_m[0] * (1.0 - share) + to.section.verges_m[1] * share;
            Kerb { point: points[at], out, verge_m, depth_m: self.depth_m }
        };
        (0..=last).map(kerb).collect()
    }
}

/// A curve between two arms' edges.
fn corner(from: &Arm, to: &Arm) -> Vec<Vec3> {
    let start = from.centre - (from.right * from.section.half_width_m()).push(0.0);
    let end = to.centre + (to.right * to.section.half_width_m()).push(0.0);
    // The two edges, run on into the junction, meet at the curve's control point.
    let inwards = right_of(from.right);
    let other = right_of(to.right);
    let chord = (end - start).xy();
    let run_m = chord.perp(&other) / inwards.perp(&other);
    let bends = run_m > 0.3 && run_m < chord.norm() && inwards.perp(&other).abs() > 0.25;
    let control = (start.xy() + inwards * if bends { run_m } else { 0.0 }).push(start.z.midpoint(end.z));
    let shares: &[f32] = if bends { &[0.0, 0.35, 0.65, 1.0] } else { &[0.0, 1.0] };
    shares.iter().map(|&share| start.lerp(&control, share).lerp(&control.lerp(&end, share), share)).collect()
}

pub fn junction(builder: &mut MeshBuilder, junction: &Junction) {
    let section = junction.section();
    let mut ring = Vec::new();
    for (at, (from, to)) in sides(&junction.arms).enumerate() {
        let kerbs = junction.kerbs(at);
        let paved_verges = from.section.paved_verges || to.section.paved_verges;
        if !from.open {
            edge::closed(builder, &kerbs, &Section { paved_verges, ..section }, section.marked);
            if paved_verges && junction.layout.is_some() {
                edge::kerbstones(builder, &kerbs, &section);
            }
        } else if junction.layout.is_some() {
            edge::open(builder, &kerbs, &section);
        }
        ring.extend(kerbs);
    }
    let is_surveyed = junction.layout.iter().flat_map(|layout| &layout.kerbs).any(|kerb| kerb.len() >= 2);
    let mut cover = |point: &dyn Fn(&Kerb) -> Vec3, up_m: f32, style: SurfaceStyle| {
        let ring: Vec<_> = ring.iter().map(point).collect();
        sheet(builder, &ring, is_surveyed, up_m, &style.two_sided());
    };
    let asphalt = pavement(&section, Finish::Asphalt, ASPHALT);
    cover(&|kerb| kerb.point, 0.0, asphalt);
    if section.is_roofed() {
        cover(
            &|kerb| kerb.beyond(0.0, 0.0),
            TUNNEL_HEIGHT_M,
            SurfaceStyle::new(Finish::Plain, [84, 82, 78]).lit(Illumination::Roofed),
        );
        cover(&|kerb| kerb.beyond(0.0, 0.0), TUNNEL_HEIGHT_M + WALL_M, CONCRETE);
    } else if section.structure == Structure::Bridge {
        cover(&|kerb| kerb.point, -DECK_M, CONCRETE);
    }
    // A surveyed path, such as a U-turn's, may bulge past the kerbs.
    let plan: Vec<_> = ring.iter().map(|kerb| kerb.point.xy()).collect();
    let bulges =
        |path: &Road| path.line[1..path.line.len() - 1].iter().any(|point| !contains(&plan, point.xy()));
    for path in junction.inner_roads().into_iter().filter(bulges) {
        let pair = |sample: &RoadSample| {
            path.edges_m(sample.along_m)
                .map(|right_m| path.point(sample, right_m) - Vec3::z() * 0.01)
                .map(|point| (point, in_plan(point)))
        };
        builder.ribbon(path.samples().iter().map(pair), &asphalt);
    }
}

/// Fills a ring, raised by `up_m`, so that it shows from above and from below. A surveyed ring may have any shape.
/// Any other lies around the node where its roads meet, and is a fan from there.
fn sheet(builder: &mut MeshBuilder, ring: &[Vec3], is_surveyed: bool, up_m: f32, style: &SurfaceStyle) {
    let count = ring.len() as u32;
    let triangles = if is_surveyed {
        triangulate(&[ring.iter().map(|point| point.xy()).collect::<Vec<_>>()])
    } else {
        (0..count).flat_map(|at| [count, at, (at + 1) % count]).collect()
    };
    let first = builder.mesh.vertices.len() as u32;
    for &point in ring.iter().chain(&[Vec3::zeros()]) {
        builder.vertex(point + Vec3::z() * up_m, Vec3::z(), in_plan(point), style, 1.0);
    }
    builder.triangles(triangles.iter().map(|at| first + at), style);
}

/// Lays asphalt over a surface that has no direction.
fn in_plan(point: Vec3) -> Vec2 {
    point.xy().component_div(&Vec2::from(ASPHALT_PERIODS_M))
}
