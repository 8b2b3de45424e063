//! Wavefront OBJ, with its materials' colours and textures, or its vertices' colours.

use eigendrive_core::geo::Vec2;
use eigendrive_core::geo::mesh::Vertex;
use eigendrive_core::{Result, text};
use foldhash::HashMap;

use super::{DEFAULT_COLOUR, Reader, gamma_encoded, malformed};
use crate::read_context::referenced_file;

pub fn read(reader: &mut Reader) -> Result<()> {
    let path = reader.path;
    let text = text::read(reader.path)?;
    let materials = |name: &std::path::Path| {
        let library =
            referenced_file(path, &name.to_string_lossy()).and_then(|library| text::read(&library).ok());
        tobj::load_mtl_buf(&mut library.ok_or(tobj::LoadError::OpenFileFailed)?.as_bytes())
    };
    let options = tobj::LoadOptions { ignore_points: true, ignore_lines: true, ..Default::default() };
    let (models, materials) = tobj::load_obj_buf(&mut text.as_bytes(), &options, materials)
        .map_err(|error| malformed(path, format!("its OBJ is broken ({error})")))?;
    let materials = materials.inspect_err(|_| {
        reader
            .progress
            .warn(format!("{}: its .mtl file is missing or broken, so it has no colours", path.display()))
    });
    for (line, number) in text
        .lines()
        .zip(1..)
        .filter(|(line, _)| line.starts_with("l ") || line.starts_with("p ") || line.starts_with("surf "))
    {
        let what =
            if line.starts_with('s') { "free-form surface, left out" } else { "line or point, left out" };
        reader.faults.count(1, what, format!("line {number}"));
    }
    // Blender writes linear colours, and nearly everything else those of the screen.
    let is_linear = text.starts_with("# Blender");
    let materials = materials.unwrap_or_default();
    let mut textures = HashMap::default();
    let screen = |rgb: [f32; 3]| rgb.map(|share| (255.0 * share + 0.5) as u8);
    for tobj::Model { mesh, .. } in models {
        let material = mesh.material_id.and_then(|id| materials.get(id));
        // Options may stand before the file's name.
        let name = material
            .and_then(|material| material.diffuse_texture.as_deref())
            .map(|name| if name.starts_with('-') { name.rsplit(' ').next().unwrap_or(name) } else { name });
        let image = name.and_then(|name| *textures.entry(name).or_insert_with(|| reader.texture(name, None)));
        let colour = material
            .and_then(|material| material.diffuse)
            .map_or(DEFAULT_COLOUR, if is_linear { gamma_encoded } else { screen });
        let corner = |at: usize| {
            let index = *mesh.indices.get(at)? as usize;
            let uv =
                mesh.texcoord_indices.get(at).and_then(|&uv| mesh.texcoords.as_chunks().0.get(uv as usize));
            Some(Vertex {
                position: (*mesh.positions.as_chunks::<3>().0.get(index)?).into(),
                colour: mesh.vertex_color.as_chunks().0.get(index).copied().map_or(colour, screen),
                texture: image.zip(uv.map(|&[u, v]| Vec2::new(u, 1.0 - v))),
            })
        };
        let mut first = 0;
        let mut arities = mesh.face_arities.iter().map(|&arity| arity as usize);
        while first < mesh.indices.len() {
            let end = first + arities.next().unwrap_or(3).max(1);
            reader.builder.polygon(
                &(first..end)
                    .map(corner)
                    .collect::<Option<Vec<_>>>()
                    .ok_or_else(|| malformed(path, "a face names a vertex that is not there"))?,
            );
            first = end;
        }
        reader.check_size()?;
    }
    Ok(())
}
