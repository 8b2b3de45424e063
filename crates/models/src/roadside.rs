//! What a trial stands in or beside the road, and a signal's lit lamp. Here x is to the right, y the way that
//! the traffic is heading and z up, in metres.

use std::f32::consts::TAU;

use eigendrive_core::geo::mesh::{TriangleMesh, Vertex};
use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_world::mesh::SignFace;
use eigendrive_world::{Aspect, Rgb, SignalHead};
use image::RgbImage;

use crate::shape_builder::ShapeBuilder;

const STEEL: Rgb = [132, 136, 140];
const ORANGE: Rgb = [255, 98, 20];
/// The height of the middle of a sign.
const SIGN_M: f32 = 2.0;
/// Between the layers of a face, which would flicker if they met.
const LAYER_M: f32 = 0.005;
/// The width and height of a board that bears a picture.
pub const BOARD_M: [f32; 2] = [2.0, 1.0];

/// Anticlockwise to one who looks ahead.
fn circle(radius_m: f32) -> impl Iterator<Item = Vec2> {
    let angles_rad = (0..12u8).map(|corner| TAU * f32::from(corner) / 12.0);
    angles_rad.map(move |angle_rad| Vec2::new(angle_rad.cos(), angle_rad.sin()) * radius_m)
}

/// An orange traffic cone with a white band, 0.7 m tall.
pub fn cone() -> TriangleMesh {
    let mut shapes = ShapeBuilder::default();
    shapes.block(Vec3::z() * 0.02, [0.4, 0.4, 0.04], [34, 34, 36]);
    let ring =
        |up_m: f32| circle(0.16 - 0.19 * up_m).map(|point| Vec3::new(point.x, -point.y, up_m)).collect();
    shapes.tube(&[0.04, 0.3, 0.5, 0.7].map(ring), |band, _| if band == 1 { [250; 3] } else { ORANGE });
    shapes.0.mesh
}

/// One post, or two under a wide plate, with the plate's back.
fn stand(plate: &[Vec2]) -> TriangleMesh {
    let mut shapes = ShapeBuilder::default();
    let half_m = plate.iter().map(|corner| corner.x).fold(0.0, f32::max);
    let posts_m = if half_m > 0.7 { vec![-0.7 * half_m, 0.7 * half_m] } else { vec![0.0] };
    for x in posts_m {
        shapes.block(Vec3::new(x, 0.04, SIGN_M / 2.0 - 0.25), [0.07, 0.07, SIGN_M + 0.5], STEEL);
    }
    shapes.polygon(plate.iter().rev().map(|corner| Vec3::new(corner.x, 0.0, SIGN_M + corner.y)), STEEL);
    shapes.0.mesh
}

/// A sign's stand, and its face. A face reflects, so it is to be drawn without shading.
pub fn sign(face: SignFace) -> [TriangleMesh; 2] {
    let layers = face.layers();
    let mut shapes = ShapeBuilder::default();
    for (at, layer) in layers.iter().enumerate() {
        let place = |corner: &Vec2| Vec3::new(corner.x, -LAYER_M * at as f32, SIGN_M + corner.y);
        layer.shapes.iter().for_each(|shape| shapes.polygon(shape.iter().map(place), layer.colour));
    }
    [stand(&layers[0].shapes[0]), shapes.0.mesh]
}

/// A board's stand, and its face with a picture that is stretched to [`BOARD_M`].
pub fn board(picture: RgbImage) -> [TriangleMesh; 2] {
    let places = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]].map(Vec2::from);
    let plate = places.map(|uv| Vec2::new((uv.x - 0.5) * BOARD_M[0], (0.5 - uv.y) * BOARD_M[1]));
    let vertex = |at: usize| Vertex {
        position: Vec3::new(plate[at].x, -LAYER_M, SIGN_M + plate[at].y),
        colour: [255; 3],
        texture: Some((0, places[at])),
    };
    let vertices = (0..4).map(vertex).collect();
    [stand(&plate), TriangleMesh { vertices, faces: vec![[0, 1, 2], [0, 2, 3]], textures: vec![picture] }]
}

/// The heads of a signal whose post stands `post_m` to the right of the origin: on the post, and over the origin.
pub fn signal_heads(post_m: f32) -> [SignalHead; 2] {
    [0, 1].map(|at| SignalHead {
        middle: Vec3::new([post_m, 0.0][at], 0.0, SignalHead::HEIGHTS_M[at]),
        ahead: Vec2::y(),
    })
}

/// That signal, with its lamps dark.
pub fn signal(post_m: f32) -> TriangleMesh {
    let mut shapes = ShapeBuilder::default();
    let arm_m = SignalHead::HEIGHTS_M[1];
    shapes.block(Vec3::new(post_m, 0.3, arm_m / 2.0 - 0.25), [0.14, 0.14, arm_m + 0.5], STEEL);
    shapes.block(Vec3::new(post_m / 2.0, 0.3, arm_m), [post_m.abs(), 0.12, 0.12], STEEL);
    for head in signal_heads(post_m) {
        shapes.block(head.middle + Vec3::y() * 0.13, [0.66, 0.22, 1.4], [22, 23, 24]);
        for aspect in [Aspect::Red, Aspect::Amber, Aspect::Green] {
            let lens =
                circle(SignalHead::LAMP_M).map(|point| head.lamp(aspect) + Vec3::new(point.x, 0.0, point.y));
            shapes.polygon(lens, [52, 52, 50]);
        }
    }
    shapes.0.mesh
}

/// A signal's lit lamp around the origin. It shows only to the traffic that it faces.
pub fn signal_lamp(aspect: Aspect) -> TriangleMesh {
    let colour = match aspect {
        Aspect::Red => [255, 40, 30],
        Aspect::Amber => [255, 184, 16],
        Aspect::Green => [24, 255, 140],
    };
    let mut shapes = ShapeBuilder::default();
    shapes.polygon(circle(1.05 * SignalHead::LAMP_M).map(|point| Vec3::new(point.x, -0.02, point.y)), colour);
    shapes.0.mesh
}
