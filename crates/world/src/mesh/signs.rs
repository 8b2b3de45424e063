//! What stands beside a road's lanes: signs, and the posts and unlit heads of signals.

use std::f32::consts::TAU;

use eigendrive_core::geo::polygon::right_of;
use eigendrive_core::geo::{Vec2, Vec3};

use super::SignFace;
use super::builder::MeshBuilder;
use super::palette::STEEL;
use super::style::{Finish, Illumination, SurfaceStyle};
use crate::{Aspect, Control, Layout, Rgb, Road, SignKind, SignalHead, StopLine};

const HOUSING: SurfaceStyle = SurfaceStyle::new(Finish::Plain, [26, 27, 28]);
const UNLIT: [(Aspect, Rgb); 3] =
    [(Aspect::Red, [58, 24, 22]), (Aspect::Amber, [58, 46, 20]), (Aspect::Green, [20, 50, 36])];
/// The height of the middle of a sign.
const SIGN_M: f32 = 2.4;
/// Between the layers of a face, which would flicker if they met.
const LAYER_M: f32 = 0.005;

pub fn along(builder: &mut MeshBuilder, road: &Road, layout: &Layout) {
    for line in &layout.stop_lines {
        let face = match line.control {
            Control::Stop => SignFace::Stop,
            Control::GiveWay => SignFace::GiveWay,
            Control::Signal(_) => {
                signal(builder, road, line);
                continue;
            }
        };
        let ahead = road.heading_at(line.along_m, line.forward);
        road.posts(line).into_iter().for_each(|foot| sign(builder, foot, ahead, face));
    }
    for own in layout.signs.iter().filter(|own| !road.has_gap(usize::from(own.right_m > 0.0), own.along_m)) {
        let face = match own.kind {
            SignKind::SpeedLimit { kmh } => SignFace::SpeedLimit(kmh),
            SignKind::Crossing => SignFace::Crossing,
            SignKind::NoEntry => SignFace::NoEntry,
            SignKind::Priority => SignFace::Priority,
            SignKind::Warning => SignFace::Warning,
        };
        let foot = road.point_at(own.along_m, own.right_m);
        sign(builder, foot, road.heading_at(own.along_m, own.forward), face);
    }
}

/// A convex shape that faces those who head `ahead`.
fn decal(builder: &mut MeshBuilder, middle: Vec3, ahead: Vec2, shape: &[Vec2], colour: Rgb) {
    let style = SurfaceStyle::new(Finish::Plain, colour).lit(Illumination::Retroreflective);
    let first = builder.mesh.vertices.len() as u32;
    for corner in shape {
        let point = middle + (right_of(ahead) * corner.x).push(corner.y);
        builder.vertex(point, -ahead.push(0.0), Vec2::zeros(), &style, 1.0);
    }
    builder.triangles((2..shape.len() as u32).flat_map(|at| [first, first + at - 1, first + at]), &style);
}

fn sign(builder: &mut MeshBuilder, foot: Vec3, ahead: Vec2, face: SignFace) {
    let top = foot + Vec3::z() * SIGN_M;
    builder.bar([foot - Vec3::z(), top], ahead.push(0.0), [0.07; 2], &STEEL);
    let middle = |layer: usize| top - (ahead * (0.04 + LAYER_M * layer as f32)).push(0.0);
    let layers = face.layers();
    for (at, layer) in layers.iter().enumerate() {
        layer.shapes.iter().for_each(|shape| decal(builder, middle(at), ahead, shape, layer.colour));
    }
    // Every plate is symmetrical, so its back has the same shape.
    decal(builder, middle(0), -ahead, &layers[0].shapes[0], [110, 113, 116]);
}

fn signal(builder: &mut MeshBuilder, road: &Road, line: &StopLine) {
    let posts = road.posts(line);
    let heads = road.signal_heads(line);
    let overhead = heads.get(posts.len());
    for (at, (foot, head)) in posts.iter().zip(&heads).enumerate() {
        let ahead = head.ahead.push(0.0);
        let carried = overhead.filter(|_| at == 0);
        let top = foot.xy().push(carried.unwrap_or(head).middle.z) + ahead * 0.3;
        builder.bar([top.xy().push(foot.z - 1.0), top], ahead, [0.14; 2], &STEEL);
        if let Some(carried) = carried {
            builder.bar([top, carried.middle + ahead * 0.3], Vec3::z(), [0.12; 2], &STEEL);
        }
    }
    heads.iter().for_each(|own| head(builder, own));
}

fn head(builder: &mut MeshBuilder, head: &SignalHead) {
    let ahead = head.ahead.push(0.0);
    let upright = |behind_m: f32, half_m: f32| {
        [-half_m, half_m].map(|up_m| head.middle + ahead * behind_m + Vec3::z() * up_m)
    };
    builder.bar(upright(0.14, 0.55), ahead, [0.2, 0.38], &HOUSING);
    builder.bar(upright(0.03, 0.7), ahead, [0.02, 0.66], &HOUSING);
    let angles_rad = (0..8u8).map(|corner| TAU * f32::from(corner) / 8.0);
    let disc: Vec<_> = angles_rad
        .map(|angle_rad| Vec2::new(angle_rad.cos(), angle_rad.sin()) * SignalHead::LAMP_M)
        .collect();
    for (aspect, colour) in UNLIT {
        decal(builder, head.lamp(aspect), head.ahead, &disc, colour);
    }
}
