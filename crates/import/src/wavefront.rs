//! Writes a mesh as OBJ. Its colours go in a `.mtl` beside it, with a PNG for each texture.

use std::collections::BTreeMap;
use std::fmt::Write;

use eigendrive_core::geo::mesh::{TriangleMesh, position_key};
use foldhash::HashMap;

/// More colours than this are written on the vertices instead of as materials.
const MAX_MATERIALS: usize = 256;

/// Returns the texts of `STEM.obj` and `STEM.mtl`, which refers to textures as `STEM-N.png`. A mesh of one
/// colour, or of very many, has no `.mtl`.
pub fn texts(mesh: &TriangleMesh, stem: &str) -> (String, Option<String>) {
    let mut materials = BTreeMap::<_, Vec<[u32; 3]>>::new();
    for &face in &mesh.faces {
        let first = mesh.vertices[face[0] as usize];
        materials.entry(first.texture.map(|(image, _)| image).ok_or(first.colour)).or_default().push(face);
    }
    let is_painted = materials.len() > MAX_MATERIALS && mesh.textures.is_empty();
    let has_library = !is_painted && (materials.len() > 1 || !mesh.textures.is_empty());
    let mut points = String::new();
    let mut faces = String::new();
    let mut library = String::new();
    let mut positions = HashMap::default();
    let mut places = HashMap::default();
    for (number, (material, own)) in materials.iter().enumerate() {
        let _ = match material {
            _ if !has_library => Ok(()),
            Ok(image) => writeln!(library, "newmtl m{number}\nKd 1 1 1\nmap_Kd {stem}-{image}.png")
                .and(writeln!(faces, "usemtl m{number}")),
            Err(colour) => writeln!(library, "newmtl m{number}\nKd {}", shares(*colour))
                .and(writeln!(faces, "usemtl m{number}")),
        };
        for face in own {
            faces.push('f');
            for &index in face {
                let vertex = mesh.vertices[index as usize];
                let next = [positions.len() + 1, places.len() + 1];
                let position = *positions.entry(position_key(vertex.position)).or_insert_with(|| {
                    let colour =
                        if is_painted { format!(" {}", shares(vertex.colour)) } else { String::new() };
                    writeln!(
                        points,
                        "v {} {} {}{colour}",
                        vertex.position.x, vertex.position.y, vertex.position.z
                    )
                    .map_or(0, |()| next[0])
                });
                let place = vertex.texture.map(|(_, uv)| {
                    *places.entry(index).or_insert_with(|| {
                        writeln!(points, "vt {} {}", uv.x, 1.0 - uv.y).map_or(0, |()| next[1])
                    })
                });
                let _ = write!(
                    faces,
                    " {position}{}",
                    place.map(|place| format!("/{place}")).unwrap_or_default()
                );
            }
            faces.push('\n');
        }
    }
    let first_line = if has_library { format!("mtllib {stem}.mtl\n") } else { String::new() };
    (first_line + &points + &faces, has_library.then_some(library))
}

fn shares(colour: [u8; 3]) -> String {
    colour.map(|channel| format!("{:.4}", f32::from(channel) / 255.0)).join(" ")
}
