//! What runs along the edge of a carriageway or a junction: a verge, and an embankment, a parapet or a tunnel's wall.

use eigendrive_core::geo::polygon::sides;
use eigendrive_core::geo::{Vec2, Vec3};

use super::builder::MeshBuilder;
use super::palette::{ASPHALT, ASPHALT_PERIODS_M, CONCRETE, PAINT, PAVING, STONE, illumination, pavement};
use super::style::{Batch, Finish, Illumination, SurfaceStyle, shaded};
use crate::road::{DECK_M, SLAB_M};
use crate::{Section, Structure, TUNNEL_HEIGHT_M, WALL_M};

/// A verge lies this far below the asphalt, so that where roads overlap the asphalt shows.
const VERGE_DROP_M: f32 = 0.05;
const PARAPET_M: f32 = 0.9;
/// The size of one tile of paving, and of a wall's finish.
const PAVING_M: f32 = 2.4;
const WALL_FINISH_M: f32 = 3.0;

/// A point of a road's edge, with the road to the left of one who follows the edge.
#[derive(Clone, Copy)]
pub struct Kerb {
    pub point: Vec3,
    /// One metre away from the road.
    pub out: Vec2,
    pub verge_m: f32,
    /// How far down an embankment reaches. It is negative over another road.
    pub depth_m: f32,
}

impl Kerb {
    /// The point at some distance beyond the verge, and above the road.
    pub fn beyond(&self, out_m: f32, up_m: f32) -> Vec3 {
        self.point + (self.out * (self.verge_m + out_m)).push(up_m)
    }
}

/// Each kerb with how far it is from the first.
fn measured(kerbs: &[Kerb]) -> impl Iterator<Item = (&Kerb, f32)> {
    kerbs.iter().scan((kerbs[0].point, 0.0), |(last, along_m), kerb| {
        *along_m += (kerb.point - std::mem::replace(last, kerb.point)).norm();
        Some((kerb, *along_m))
    })
}

/// One long face, which faces up if its first point is the one nearer the road. Its finish runs along it.
pub fn face(
    builder: &mut MeshBuilder,
    kerbs: &[Kerb],
    points: impl Fn(&Kerb) -> [Vec3; 2],
    style: &SurfaceStyle,
) {
    let pair = |(kerb, along_m): (&Kerb, f32)| {
        let [from, to] = points(kerb);
        [(from, 0.0), (to, (to - from).norm())]
            .map(|(point, across_m)| (point, Vec2::new(along_m, across_m) / WALL_FINISH_M))
    };
    // Less of the sky reaches the foot of an upright face.
    let [from, to] = points(&kerbs[0]);
    let openness = [from.z - to.z, to.z - from.z].map(|above_m| if above_m < -0.05 { 0.6 } else { 1.0 });
    builder.occluded_ribbon(measured(kerbs).map(pair), openness, style);
}

/// A pavement, or a shoulder that may have an edge line.
fn verge(builder: &mut MeshBuilder, kerbs: &[Kerb], section: &Section, has_line: bool) {
    let shoulder = pavement(section, Finish::Asphalt, shaded(ASPHALT, 1.12));
    let (style, [across_m, period_m]) = match (section.paved_verges, has_line) {
        (true, _) => (pavement(section, Finish::Paving, PAVING), [PAVING_M; 2]),
        (false, true) => (shoulder.striped(PAINT, 0.016, 1.0), ASPHALT_PERIODS_M),
        (false, false) => (shoulder, ASPHALT_PERIODS_M),
    };
    let pair = |(kerb, along_m): (&Kerb, f32)| {
        [-0.1, 1.0].map(|share| {
            let uv = Vec2::new(0.495 + share * kerb.verge_m.min(5.5) / across_m, along_m / period_m);
            (kerb.beyond((share - 1.0) * kerb.verge_m, -VERGE_DROP_M), uv)
        })
    };
    builder.ribbon(measured(kerbs).map(pair), &style);
}

/// Only the stones are raised, so that whoever stands on the pavement stands at the height of the road.
pub fn kerbstones(builder: &mut MeshBuilder, kerbs: &[Kerb], section: &Section) {
    let style = SurfaceStyle::new(Finish::Kerb, [190, 186, 178]).in_batch(Batch::Furniture);
    for ends in [[0.0, -VERGE_DROP_M], [0.03, 0.09], [0.2, 0.09], [0.3, -VERGE_DROP_M]].array_windows() {
        let points = |kerb: &Kerb| ends.map(|[out_m, up_m]| kerb.point + (kerb.out * out_m).push(up_m));
        face(builder, kerbs, points, &style.lit(illumination(section)));
    }
}

/// A closed wall just beyond the verge, between two heights above the road.
fn wall(builder: &mut MeshBuilder, kerbs: &[Kerb], [low_m, high_m]: [f32; 2], inside: &SurfaceStyle) {
    let corners = [(0.0, low_m), (0.0, high_m), (WALL_M, high_m), (WALL_M, low_m)];
    for (at, (from, to)) in sides(&corners).enumerate() {
        let points = |kerb: &Kerb| [from, to].map(|(out_m, up_m)| kerb.beyond(out_m, up_m));
        face(builder, kerbs, points, if at == 0 { inside } else { &CONCRETE });
    }
    for (kerb, order) in [(&kerbs[0], [3, 2, 1, 0]), (&kerbs[kerbs.len() - 1], [0, 1, 2, 3])] {
        builder.quad(order.map(|at| kerb.beyond(corners[at].0, corners[at].1)), &CONCRETE);
    }
}

/// The verge and what stands on it or holds it up. With `has_line`, a shoulder gets an edge line.
pub fn closed(builder: &mut MeshBuilder, kerbs: &[Kerb], section: &Section, has_line: bool) {
    verge(builder, kerbs, section, has_line);
    let underside = |builder: &mut MeshBuilder, down_m: f32| {
        face(builder, kerbs, |kerb| [0.0, -kerb.verge_m].map(|out_m| kerb.beyond(out_m, -down_m)), &CONCRETE);
    };
    match section.structure {
        Structure::Ground => {
            embankment(builder, kerbs);
            if kerbs.iter().any(|kerb| kerb.depth_m < 0.0) {
                underside(builder, SLAB_M);
            }
        }
        Structure::Bridge => {
            wall(builder, kerbs, [-DECK_M, PARAPET_M], &CONCRETE);
            underside(builder, DECK_M);
        }
        Structure::Tunnel | Structure::Passage => {
            let panels = CONCRETE.lit(Illumination::Roofed);
            wall(builder, kerbs, [-SLAB_M, TUNNEL_HEIGHT_M + WALL_M], &panels);
        }
    }
}

/// Where another road takes the place of the verge, only the side of the carriageway itself is left.
pub fn open(builder: &mut MeshBuilder, kerbs: &[Kerb], section: &Section) {
    let bare = |kerb: &Kerb| {
        let depth_m = match section.structure {
            Structure::Ground => kerb.depth_m,
            Structure::Bridge => DECK_M,
            Structure::Tunnel | Structure::Passage => SLAB_M,
        };
        Kerb { verge_m: 0.0, depth_m, ..*kerb }
    };
    embankment(builder, &kerbs.iter().map(bare).collect::<Vec<_>>());
}

fn embankment(builder: &mut MeshBuilder, kerbs: &[Kerb]) {
    let points =
        |kerb: &Kerb| [VERGE_DROP_M, kerb.depth_m.max(SLAB_M)].map(|down_m| kerb.beyond(0.0, -down_m));
    // A deep one shows from behind where it is cut through for a road beneath.
    let is_two_sided = kerbs.iter().any(|kerb| kerb.depth_m > 2.0);
    face(builder, kerbs, points, &SurfaceStyle { is_two_sided, ..STONE });
}
