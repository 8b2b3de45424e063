//! What runs along the edge of a carriageway or a junction: a verge, and an embankment, a parapet or a tunnel's wall.

use eigendrive_core::geo::polygon::sides;
use eigendrive_core::geo::{Vec2, Vec3};

use super::builder::{MeshBuilder, SurfaceStyle, shaded};
use super::palette::{ASPHALT, CONCRETE, PAINT, PAVING, STONE, daylight};
use crate::road::{DECK_M, SLAB_M};
use crate::{Section, Structure, TUNNEL_HEIGHT_M, WALL_M};

/// A verge lies this far below the asphalt, so that where roads overlap the asphalt shows.
const VERGE_DROP_M: f32 = 0.05;
const PARAPET_M: f32 = 0.9;

/// A point of a road's edge, with the road to the left of one who follows the edge.
#[derive(Clone, Copy)]
pub struct Kerb {
    pub point: Vec3,
    /// One metre away from the road.
    pub out: Vec2,
    pub verge_m: f32,
    pub along_m: f32,
    /// How far down an embankment reaches. It is negative over another road.
    pub depth_m: f32,
}

impl Kerb {
    /// The point at some distance beyond the verge, and above the road.
    pub fn beyond(&self, out_m: f32, up_m: f32) -> Vec3 {
        self.point + (self.out * (self.verge_m + out_m)).push(up_m)
    }
}

/// One long face, which faces up if its first point is the one nearer the road.
fn face(
    builder: &mut MeshBuilder,
    kerbs: &[Kerb],
    points: impl Fn(&Kerb) -> [Vec3; 2],
    style: &SurfaceStyle,
) {
    let pair =
        |kerb: &Kerb| [0, 1].map(|side| (points(kerb)[side], Vec2::new(side as f32, kerb.along_m / 3.0)));
    builder.ribbon(kerbs.iter().map(pair), style);
}

/// A closed wall just beyond the verge, between two heights above the road.
fn wall(builder: &mut MeshBuilder, kerbs: &[Kerb], [low_m, high_m]: [f32; 2], inside: &SurfaceStyle) {
    let corners = [(0.0, low_m), (0.0, high_m), (WALL_M, high_m), (WALL_M, low_m)];
    let concrete = SurfaceStyle::plain(CONCRETE);
    for (at, (from, to)) in sides(&corners).enumerate() {
        let points = |kerb: &Kerb| [from, to].map(|(out_m, up_m)| kerb.beyond(out_m, up_m));
        face(builder, kerbs, points, if at == 0 { inside } else { &concrete });
    }
    for (kerb, order) in [(&kerbs[0], [3, 2, 1, 0]), (&kerbs[kerbs.len() - 1], [0, 1, 2, 3])] {
        builder.quad(order.map(|at| kerb.beyond(corners[at].0, corners[at].1)), &concrete);
    }
}

/// The verge and what stands on it or holds it up. With `has_line`, a shoulder gets an edge line.
pub fn closed(builder: &mut MeshBuilder, kerbs: &[Kerb], section: &Section, has_line: bool) {
    let light = daylight(section);
    let (ground, line) = match section.paved_verges {
        true => (PAVING, shaded(PAVING, 1.2)),
        false => (ASPHALT, if has_line { PAINT } else { ASPHALT }),
    };
    // One pulse, at the inner side, is the kerbstone or the edge line.
    let verge = SurfaceStyle::striped(shaded(ground, light), shaded(line, light), 0.02, 1.0);
    let pair = |kerb: &Kerb| {
        [-0.1, 1.0].map(|share| {
            let uv = Vec2::new(0.495 + share * kerb.verge_m.min(4.5) / 10.0, kerb.along_m / 3.0);
            (kerb.beyond((share - 1.0) * kerb.verge_m, -VERGE_DROP_M), uv)
        })
    };
    builder.ribbon(kerbs.iter().map(pair), &verge);
    let concrete = SurfaceStyle::plain(CONCRETE);
    let underside = |builder: &mut MeshBuilder, down_m: f32| {
        face(builder, kerbs, |kerb| [0.0, -kerb.verge_m].map(|out_m| kerb.beyond(out_m, -down_m)), &concrete);
    };
    match section.structure {
        Structure::Ground => {
            embankment(builder, kerbs);
            if kerbs.iter().any(|kerb| kerb.depth_m < 0.0) {
                underside(builder, SLAB_M);
            }
        }
        Structure::Bridge => {
            wall(builder, kerbs, [-DECK_M, PARAPET_M], &concrete);
            underside(builder, DECK_M);
        }
        Structure::Tunnel | Structure::Passage => {
            let panels = SurfaceStyle::striped(shaded(CONCRETE, 0.8), shaded(CONCRETE, 0.55), 1.0, 0.04);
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
    let first_index = builder.mesh.indices.len();
    face(builder, kerbs, points, &SurfaceStyle::plain(STONE));
    // A deep one shows from behind where it is cut through for a road beneath.
    if kerbs.iter().any(|kerb| kerb.depth_m > 2.0) {
        builder.mirror(first_index);
    }
}
