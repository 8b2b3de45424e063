//! What lines a road without being in any map: kerbstones and street lamps in towns, and guard rails and marker posts
//! outside them. It is made from the road's profile alone, so older worlds get it too.

use eigendrive_core::geo::Vec3;

use super::builder::MeshBuilder;
use super::edge::{self, Kerb};
use super::palette::STEEL;
use super::road::{kerb, spans};
use super::style::{Batch, Finish, Illumination, SurfaceStyle};
use crate::{LaneKind, Object, Road, Structure};

/// Along one side. The two sides take turns.
const LAMP_SPACING_M: f32 = 52.0;
const MARKER_SPACING_M: f32 = 50.0;
const RAIL_POST_SPACING_M: f32 = 4.0;
/// From this class up a road has guard rails all along, and any other only above a drop of this much.
const RAILED_CLASS: u8 = 5;
const RAILED_DROP_M: f32 = 2.5;
/// A median needs this width for a rail on each side.
const RAILED_MEDIAN_M: f32 = 1.2;
const METAL: SurfaceStyle = STEEL.in_batch(Batch::Furniture);

pub fn along(builder: &mut MeshBuilder, object: &Object, road: &Road) {
    let section = &road.section;
    // A filmed street has its own.
    if object.is_proxy() || object.attribute("filmed").is_some() {
        return;
    }
    for side in 0..2 {
        let at = |along_m: f32| kerb(road, &road.samples_between(along_m, along_m)[0], side);
        for (span_m, _) in spans(road, side).into_iter().filter(|&(_, is_closed)| is_closed) {
            let samples = road.samples_between(span_m[0], span_m[1]);
            let mut kerbs: Vec<_> = samples.iter().map(|sample| kerb(road, sample, side)).collect();
            if side == 0 {
                kerbs.reverse();
            }
            if section.paved_verges {
                edge::kerbstones(builder, &kerbs, section);
                let lamps_m = spaced(span_m, LAMP_SPACING_M, [0.25, 0.75][side]);
                lamps_m
                    .filter(|_| section.class > 0 && !section.is_roofed())
                    .for_each(|along_m| street_lamp(builder, &at(along_m), section.class));
            } else if section.structure == Structure::Ground && section.class > 0 {
                if section.class >= RAILED_CLASS || kerbs.iter().any(|kerb| kerb.depth_m > RAILED_DROP_M) {
                    guard_rail(builder, &kerbs, spaced(span_m, RAIL_POST_SPACING_M, 0.5).map(at));
                }
                spaced(span_m, MARKER_SPACING_M, 0.5).for_each(|along_m| marker_post(builder, &at(along_m)));
            }
        }
    }
    median_rails(builder, road);
}

/// Evenly over a span, about `spacing_m` apart, each at some `share` of its own length.
fn spaced([from_m, to_m]: [f32; 2], spacing_m: f32, share: f32) -> impl Iterator<Item = f32> {
    let count = ((to_m - from_m) / spacing_m + 0.15).round();
    (0..count as usize).map(move |at| from_m + (at as f32 + share) * (to_m - from_m) / count)
}

/// On a fast road, one on each side of each median.
fn median_rails(builder: &mut MeshBuilder, road: &Road) {
    let Some(layout) = road.layout.as_deref().filter(|_| !road.section.paved_verges) else { return };
    let span_m = [road.edge_m(0), road.edge_m(1)];
    let is_railed = |&lane: &usize| {
        layout.lanes[lane].kind == LaneKind::Median
            && span_m.iter().all(|&along_m| layout.width_m(lane, along_m) > RAILED_MEDIAN_M)
    };
    for (lane, side) in (0..layout.lanes.len()).filter(is_railed).flat_map(|lane| [(lane, 0), (lane, 1)]) {
        // The median is the right verge of what lies to its left.
        let at = |along_m: f32| {
            let sample = road.samples_between(along_m, along_m)[0];
            let point = road.point(&sample, layout.borders[lane + 1 - side].right_m.at(along_m));
            Kerb { point, verge_m: 0.5, ..kerb(road, &sample, side) }
        };
        let mut kerbs: Vec<_> = road.samples().iter().map(|sample| at(sample.along_m)).collect();
        if side == 0 {
            kerbs.reverse();
        }
        guard_rail(builder, &kerbs, spaced(span_m, RAIL_POST_SPACING_M, 0.5).map(at));
    }
}

/// A corrugated beam on posts.
fn guard_rail(builder: &mut MeshBuilder, kerbs: &[Kerb], posts: impl Iterator<Item = Kerb>) {
    let beam = SurfaceStyle { colour: [186, 190, 194], ..METAL }.two_sided();
    for ends in [[-0.1, 0.44], [-0.18, 0.52], [-0.1, 0.6], [-0.18, 0.68], [-0.1, 0.76]].array_windows() {
        edge::face(builder, kerbs, |kerb| ends.map(|[out_m, up_m]| kerb.beyond(out_m, up_m)), &beam);
    }
    posts.for_each(|kerb| {
        builder.post([-0.3, 0.7].map(|up_m| kerb.beyond(-0.03, up_m)), [0.06; 2], 3, &METAL)
    });
}

/// White, with a black band and a reflector.
fn marker_post(builder: &mut MeshBuilder, kerb: &Kerb) {
    let painted = |colour| SurfaceStyle::new(Finish::Plain, colour).in_batch(Batch::Furniture);
    let between = |heights_m: [f32; 2]| heights_m.map(|up_m| kerb.beyond(0.15, up_m));
    let reflector = painted([255, 226, 150]).lit(Illumination::Retroreflective);
    builder.post(between([-0.6, 1.05]), [0.07; 2], 4, &painted([236, 236, 232]));
    builder.post(between([0.68, 0.93]), [0.074; 2], 4, &painted([30; 3]));
    builder.post(between([0.74, 0.87]), [0.078; 2], 4, &reflector);
}

/// A mast at the back of the pavement, with an arm over the road. Larger roads have higher ones.
fn street_lamp(builder: &mut MeshBuilder, kerb: &Kerb, class: u8) {
    let height_m = if class >= 3 { 8.0 } else { 6.2 };
    let mast = SurfaceStyle { colour: [84, 90, 94], ..METAL };
    let at = |in_m: f32, up_m: f32| kerb.beyond(-0.2 - in_m, up_m);
    let across = kerb.out.push(0.0).cross(&Vec3::z()).try_normalize(1e-6).unwrap_or_else(Vec3::x);
    builder.post([at(0.0, -0.3), at(0.0, height_m - 0.3)], [0.085, 0.045], 5, &mast);
    builder.bar([at(0.0, height_m - 0.32), at(1.1, height_m)], across, [0.06; 2], &mast);
    builder.bar([at(1.05, height_m), at(1.75, height_m + 0.04)], across, [0.28, 0.11], &mast);
    let bulb = at(1.4, height_m - 0.14);
    let glow = SurfaceStyle::new(Finish::Disc, [255, 232, 186]).lit(Illumination::Lamp);
    builder.billboard(bulb, 0.22, -Vec3::z(), &glow, 1.0);
    builder.lamp(bulb);
}
