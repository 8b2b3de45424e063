//! Carriageways, junctions, and what runs along their edges: verges, embankments, parapets and tunnel walls.

use eigendrive_core::geo::polygon::{right_of, sides};
use eigendrive_core::geo::{Vec2, Vec3};

use super::builder::{MeshBuilder, SurfaceStyle, shaded};
use crate::road::RoadSample;
use crate::{Arm, Junction, PORTAL_M, Rgb, Road, Section, Structure, TUNNEL_HEIGHT_M};

const ASPHALT: Rgb = [72, 72, 75];
const PAINT: Rgb = [226, 226, 220];
const PAVING: Rgb = [166, 160, 154];
const CONCRETE: Rgb = [172, 168, 160];
const STONE: Rgb = [150, 141, 124];
/// A verge lies this far below the asphalt, so that where roads overlap the asphalt shows.
const VERGE_DROP_M: f32 = 0.05;
const DASH_PERIOD_M: f32 = 8.0;
const PARAPET_M: f32 = 0.9;
const DECK_M: f32 = 0.9;
const PIER_SPACING_M: f32 = 24.0;

/// A point of a road's edge, with the road to the left of one who follows the edge.
#[derive(Clone, Copy)]
struct Kerb {
    point: Vec3,
    /// To the verge's far side.
    out: Vec2,
    along_m: f32,
    depth_m: f32,
}

fn asphalt(section: &Section) -> Rgb {
    shaded(ASPHALT, if section.is_roofed() { 0.7 } else { 1.0 })
}

pub fn stretch(builder: &mut MeshBuilder, road: &Road) {
    let section = &road.section;
    let samples = road.samples();
    let half_m = road.section.half_width_m();
    let across =
        |sample: &RoadSample, right_m: f32, up_m: f32| sample.centre + (sample.right * right_m).push(up_m);
    // A pulse falls on each lane line. The two that would fall on the edges are stepped over.
    let lanes = 2.0 * half_m / section.lane_m;
    let line = if section.marked { 0.14 / section.lane_m } else { 0.0 };
    let pairs = samples.iter().map(|sample| {
        [(-half_m, 0.55), (half_m, lanes + 0.45)]
            .map(|(x, u)| (across(sample, x, 0.0), Vec2::new(u, sample.along_m / DASH_PERIOD_M)))
    });
    builder.ribbon(pairs, &SurfaceStyle::striped(asphalt(section), PAINT, line, 0.4));
    if section.verges_m == [0.0; 2] {
        return;
    }
    let from_m = samples[0].along_m;
    let to_m = samples[samples.len() - 1].along_m;
    for ((sign, verge_m), gaps_m) in [-1.0, 1.0].into_iter().zip(section.verges_m).zip(&road.gaps_m) {
        let kerb = |sample: &RoadSample| Kerb {
            point: across(sample, sign * half_m, 0.0),
            out: sample.right * sign * verge_m,
            along_m: sample.along_m,
            depth_m: sample.depth_m,
        };
        let bounds_m: Vec<_> =
            [from_m].into_iter().chain(gaps_m.iter().flatten().copied()).chain([to_m]).collect();
        for &[start_m, end_m] in
            bounds_m.as_chunks().0.iter().filter(|[start_m, end_m]| end_m - start_m > 0.1)
        {
            let mut kerbs: Vec<_> = road.samples_between(start_m, end_m).iter().map(kerb).collect();
            if sign < 0.0 {
                kerbs.reverse();
            }
            edge(builder, &kerbs, section);
        }
    }
    let outer = [-half_m - section.verges_m[0], half_m + section.verges_m[1]];
    let overhead = |up_m: f32| {
        samples.iter().map(move |sample| {
            [1, 0]
                .map(|side| (across(sample, outer[side], up_m), Vec2::new(side as f32, sample.along_m / 9.0)))
        })
    };
    if section.is_roofed() {
        let first_index = builder.mesh.indices.len();
        builder
            .ribbon(overhead(TUNNEL_HEIGHT_M), &SurfaceStyle::striped([110, 108, 104], [255; 3], 0.06, 0.25));
        builder.mirror(first_index);
    } else if section.structure == Structure::Bridge {
        builder.ribbon(overhead(-DECK_M), &SurfaceStyle::plain(CONCRETE));
        piers(builder, road);
    }
    for (index, end) in road.ends.iter().enumerate() {
        if let Some(reach_m) = end.portal_m {
            portal(builder, &road.samples_from(index, 0.0, PORTAL_M.y), outer, reach_m);
        }
        if end.arms >= 3
            && section.marked
            && section.paved_verges
            && section.class >= 3
            && to_m - from_m > 20.0
        {
            let stripes = half_m.round() * 2.0;
            let pair = |sample: &RoadSample| {
                [(-half_m, 0.0), (half_m, stripes)].map(|(x, u)| (across(sample, x, 0.02), Vec2::new(u, 0.5)))
            };
            builder.ribbon(
                road.samples_from(index, 0.5, 3.5).iter().map(pair),
                &SurfaceStyle::striped(asphalt(section), PAINT, 0.5, 1.0),
            );
        }
    }
}

fn edge(builder: &mut MeshBuilder, kerbs: &[Kerb], section: &Section) {
    let band = |builder: &mut MeshBuilder,
                pair: &dyn Fn(&Kerb) -> [(f32, f32); 2],
                u: &dyn Fn(&Kerb) -> [f32; 2],
                style: SurfaceStyle| {
        let pairs = kerbs.iter().map(|kerb| {
            let places = pair(kerb);
            let u = u(kerb);
            [0, 1].map(|side| {
                (
                    kerb.point + (kerb.out * places[side].0).push(places[side].1),
                    Vec2::new(u[side], kerb.along_m / 3.0),
                )
            })
        });
        builder.ribbon(pairs, &style);
    };
    let light = if section.is_roofed() { 0.7 } else { 1.0 };
    let (ground, line) = match section.paved_verges {
        true => (PAVING, shaded(PAVING, 1.2)),
        false => (ASPHALT, if section.marked { PAINT } else { ASPHALT }),
    };
    // One pulse, at the inner side, is the kerbstone or the edge line.
    let verge = SurfaceStyle::striped(shaded(ground, light), shaded(line, light), 0.02, 1.0);
    let dropped = |_: &Kerb| [(-0.1, -VERGE_DROP_M), (1.0, -VERGE_DROP_M)];
    band(
        builder,
        &dropped,
        &|kerb| [-0.1, 1.0].map(|share| 0.495 + share * kerb.out.norm().min(4.5) / 10.0),
        verge,
    );
    let flat = |_: &Kerb| [0.0, 1.0];
    let first_index = builder.mesh.indices.len();
    match section.structure {
        Structure::Ground => {
            let style = SurfaceStyle::plain(STONE);
            return band(builder, &|kerb| [(1.0, -VERGE_DROP_M), (1.0, -kerb.depth_m)], &flat, style);
        }
        Structure::Bridge => {
            band(builder, &|_| [(1.0, PARAPET_M), (1.0, -DECK_M)], &flat, SurfaceStyle::plain(CONCRETE))
        }
        Structure::Tunnel | Structure::Passage => {
            let panels = SurfaceStyle::striped(shaded(CONCRETE, 0.8), shaded(CONCRETE, 0.55), 1.0, 0.04);
            band(builder, &|_| [(1.0, TUNNEL_HEIGHT_M), (1.0, -1.0)], &flat, panels);
        }
    }
    builder.mirror(first_index);
}

fn piers(builder: &mut MeshBuilder, road: &Road) {
    let length_m = road.length_m();
    let half_m = 0.35 * road.section.half_width_m();
    let spans = (length_m / PIER_SPACING_M).round();
    for at_m in (0..spans as usize).map(|pier| (pier as f32 + 0.5) * length_m / spans) {
        // A negative depth marks where another road passes beneath.
        let next = road.samples_between(at_m, at_m)[0];
        let clear = road
            .samples_between((at_m - 6.0).max(0.0), (at_m + 6.0).min(length_m))
            .iter()
            .all(|sample| sample.depth_m > 0.0);
        let right = next.right * half_m;
        let ahead = -right_of(next.right) * 0.6;
        for (a, b) in sides(&[-right - ahead, right - ahead, right + ahead, ahead - right]).filter(|_| clear)
        {
            let corners = [(a, next.depth_m), (b, next.depth_m), (b, DECK_M), (a, DECK_M)];
            builder.quad(
                corners.map(|(offset, down_m)| next.centre + offset.push(-down_m)),
                &SurfaceStyle::plain(CONCRETE),
            );
        }
    }
}

/// A block with the tunnel through it.
fn portal(builder: &mut MeshBuilder, samples: &[RoadSample], [left_m, right_m]: [f32; 2], reach_m: Vec3) {
    let inner = [(left_m, -2.0), (left_m, TUNNEL_HEIGHT_M), (right_m, TUNNEL_HEIGHT_M), (right_m, -2.0)];
    let outer = inner.map(|(x, z)| {
        (x + if x < 0.0 { -reach_m.x } else { reach_m.y }, if z > 0.0 { z + reach_m.z } else { z })
    });
    let at = |sample: &RoadSample, (x, z): (f32, f32)| sample.centre + (sample.right * x).push(z);
    let first_index = builder.mesh.indices.len();
    for side in 0..3 {
        let pairs = samples
            .iter()
            .map(|sample| [side, side + 1].map(|corner| (at(sample, outer[corner]), Vec2::zeros())));
        builder.ribbon(pairs, &SurfaceStyle::plain(STONE));
        for sample in [&samples[0], &samples[samples.len() - 1]] {
            builder.quad(
                [outer[side], inner[side], inner[side + 1], outer[side + 1]].map(|corner| at(sample, corner)),
                &SurfaceStyle::plain(CONCRETE),
            );
        }
    }
    builder.mirror(first_index);
}

pub fn junction(builder: &mut MeshBuilder, junction: &Junction) {
    // A junction at a portal or at a bridge's end lies on the ground.
    let arms = &junction.arms;
    let section = arms
        .iter()
        .map(|arm| arm.section)
        .min_by_key(|section| section.structure as u8)
        .expect("a junction has arms");
    let mut ring = Vec::new();
    let mut eaves = Vec::new();
    for (from, to) in sides(arms) {
        let kerbs = corner(&from, &to, junction.depth_m);
        if !from.open {
            edge(
                builder,
                &kerbs,
                &Section { paved_verges: from.section.paved_verges || to.section.paved_verges, ..section },
            );
        }
        ring.extend(kerbs.iter().map(|kerb| kerb.point));
        eaves.extend(kerbs.iter().map(|kerb| kerb.point + kerb.out.push(TUNNEL_HEIGHT_M)));
    }
    let fan: Vec<u32> =
        (0..ring.len() as u32).flat_map(|at| [ring.len() as u32, at, (at + 1) % ring.len() as u32]).collect();
    let light = builder.light(Vec3::z());
    let mut add_fan = |ring: &[Vec3], middle_m: f32, colour: Rgb| {
        let first = builder.mesh.vertices.len() as u32;
        let first_index = builder.mesh.indices.len();
        for &point in ring.iter().chain(&[Vec3::z() * middle_m]) {
            builder.vertex(point, Vec2::zeros(), &SurfaceStyle::plain(colour), light);
        }
        builder.mesh.indices.extend(fan.iter().map(|at| first + at));
        // Arms that overlap turn some of the fan over.
        builder.mirror(first_index);
    };
    add_fan(&ring, 0.0, asphalt(&section));
    if section.is_roofed() {
        add_fan(&eaves, TUNNEL_HEIGHT_M, [56, 55, 53]);
    }
}

/// The kerb from one arm's left side round to the next arm's right side.
fn corner(from: &Arm, to: &Arm, depth_m: f32) -> Vec<Kerb> {
    let side = |arm: &Arm, sign: f32, verge: usize| {
        (
            arm.centre + (arm.right * sign * arm.section.half_width_m()).push(0.0),
            arm.right * sign * arm.section.verges_m[verge],
        )
    };
    let (start, start_out) = side(from, -1.0, 0);
    let (end, end_out) = side(to, 1.0, 1);
    // The two edges, run on into the junction, meet at the curve's control point.
    let inwards = right_of(from.right);
    let other = right_of(to.right);
    let chord = (end - start).xy();
    let run_m = chord.perp(&other) / inwards.perp(&other);
    let bends = run_m > 0.3 && run_m < chord.norm() && inwards.perp(&other).abs() > 0.25;
    let control = (start.xy() + inwards * if bends { run_m } else { 0.0 }).push(start.z.midpoint(end.z));
    let shares: &[f32] = if bends { &[0.0, 0.35, 0.65, 1.0] } else { &[0.0, 1.0] };
    let kerb = |&share: &f32| {
        let width_m = start_out.norm() + (end_out.norm() - start_out.norm()) * share;
        let out = start_out.lerp(&end_out, share).try_normalize(1e-6).unwrap_or_default() * width_m;
        Kerb {
            point: start.lerp(&control, share).lerp(&control.lerp(&end, share), share),
            out,
            along_m: 0.0,
            depth_m,
        }
    };
    shares.iter().map(kerb).collect()
}
