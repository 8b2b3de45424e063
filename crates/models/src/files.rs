//! Parked cars and standing people as OBJ files, for a world to place.

use std::io::Cursor;

use eigendrive_core::geo::Vec2;
use eigendrive_core::geo::mesh::{TriangleMesh, Vertex};
use eigendrive_import::model::Up;
use eigendrive_import::wavefront;
use eigendrive_render::{ActorVertex, Appearance, ModelPart};
use eigendrive_sim::CARS_M;
use image::{ImageFormat, Rgb, RgbImage};
use nalgebra::Point3;

use crate::people::{PEOPLE, walking};
use crate::vehicles::Vehicle;

/// A model's OBJ, MTL and PNG files in that order, each as its name and its contents.
pub type ModelFiles = [(String, Vec<u8>); 3];

/// A placed model's glass is opaque, so it is given the colour of the sky that it would mirror.
const MIRRORED_SKY: [f32; 3] = [58.0, 72.0, 86.0];

/// One kind of car in its usual colour. `kind` is an index into the simulation's `CARS_M`.
pub fn car(kind: usize) -> ModelFiles {
    let car = Vehicle::Car(kind);
    files(car.name(), &car.model(), &car.appearance(0.0, 0.0, None))
}

/// Each kind of car.
pub fn cars() -> Vec<ModelFiles> {
    (0..CARS_M.len()).map(car).collect()
}

/// Each person, standing still.
pub fn people() -> Vec<ModelFiles> {
    let standing = PEOPLE.iter().zip(1..).map(|(person, number)| {
        let appearance = Appearance { paint: person.jacket, ..walking(0.0, 0.0) };
        files(&format!("pedestrian-{number}"), &person.model(), &appearance)
    });
    standing.collect()
}

fn texture(part: &ModelPart, paint: [u8; 3]) -> RgbImage {
    let mut texture = RgbImage::new(part.colours[0].width(), part.colours[0].height());
    for ((texel, colour), finish) in
        texture.pixels_mut().zip(part.colours[0].pixels()).zip(part.finishes[0].pixels())
    {
        let painted = f32::from(finish[0]) / 255.0;
        let glazed = (f32::from(255 - colour[3]) / 120.0).min(1.0) * f32::from(finish[1]) / 255.0;
        *texel = Rgb([0, 1, 2].map(|channel| {
            let own =
                f32::from(colour[channel]) * (1.0 + (f32::from(paint[channel]) / 255.0 - 1.0) * painted);
            (own + (MIRRORED_SKY[channel] - own) * glazed) as u8
        }));
    }
    texture
}

fn files(name: &str, part: &ModelPart, appearance: &Appearance) -> ModelFiles {
    let level = &part.levels[1];
    let vertex = |ActorVertex { own, .. }: &ActorVertex| Vertex {
        position: (appearance.bones[usize::from(own.bone)] * Point3::from(own.position))
            .coords
            .map(|m| (m * 1e4).round() / 1e4),
        colour: [255; 3],
        texture: Some((0, Vec2::from(own.uv))),
    };
    // A cabin's lining does not show through opaque glass.
    let is_outside = |face: &&[u32; 3]| level.vertices[face[0] as usize].colour == [255; 3];
    let mut mesh = TriangleMesh {
        vertices: level.vertices.iter().map(vertex).collect(),
        faces: level.indices.as_chunks().0.iter().filter(is_outside).copied().collect(),
        textures: vec![texture(part, appearance.paint)],
    };
    // OBJ has y up and the front towards +z, and the conversion is its own inverse.
    Up::Y.to_z_up(&mut mesh);
    let (text, library) = wavefront::texts(&mesh, name);
    let mut png = Cursor::new(Vec::new());
    mesh.textures[0].write_to(&mut png, ImageFormat::Png).expect("writing to memory cannot fail");
    [
        (format!("{name}.obj"), text.into_bytes()),
        (format!("{name}.mtl"), library.unwrap_or_default().into_bytes()),
        (format!("{name}-0.png"), png.into_inner()),
    ]
}
