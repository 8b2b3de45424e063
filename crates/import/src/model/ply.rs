//! PLY, as text or binary, with colours on vertices or faces, and a texture as MeshLab names one.

use eigendrive_core::geo::mesh::Vertex;
use eigendrive_core::geo::{Vec2, Vec3};
use eigendrive_core::{Result, file};
use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{DefaultElement, Property};

use super::{DEFAULT_COLOUR, Reader, check_count, malformed};

/// A scalar as a list of one.
fn numbers(element: &DefaultElement, names: &[&str]) -> Option<Vec<f64>> {
    fn all<T: Copy + Into<f64>>(values: &[T]) -> Vec<f64> {
        values.iter().map(|&value| value.into()).collect()
    }
    Some(match names.iter().find_map(|name| element.get(*name))? {
        Property::Char(value) => all(&[*value]),
        Property::UChar(value) => all(&[*value]),
        Property::Short(value) => all(&[*value]),
        Property::UShort(value) => all(&[*value]),
        Property::Int(value) => all(&[*value]),
        Property::UInt(value) => all(&[*value]),
        Property::Float(value) => all(&[*value]),
        Property::Double(value) => all(&[*value]),
        Property::ListChar(values) => all(values),
        Property::ListUChar(values) => all(values),
        Property::ListShort(values) => all(values),
        Property::ListUShort(values) => all(values),
        Property::ListInt(values) => all(values),
        Property::ListUInt(values) => all(values),
        Property::ListFloat(values) => all(values),
        Property::ListDouble(values) => all(values),
    })
}

fn number(element: &DefaultElement, names: &[&str]) -> Option<f32> {
    numbers(element, names)?.first().map(|&value| value as f32)
}

fn colour(element: &DefaultElement) -> Option<[u8; 3]> {
    let full = if matches!(element.get("red"), Some(Property::Float(_) | Property::Double(_))) {
        255.0
    } else {
        1.0
    };
    let [r, g, b] = [["red", "diffuse_red"], ["green", "diffuse_green"], ["blue", "diffuse_blue"]]
        .map(|names| number(element, &names));
    Some([r?, g?, b?].map(|channel| (channel * full + 0.5) as u8))
}

pub fn read(reader: &mut Reader) -> Result<()> {
    let path = reader.path;
    let bytes = file::read(reader.path, file::LARGEST_BYTES)?;
    let parser = Parser::<DefaultElement>::new();
    let broken = |error| malformed(path, format!("its PLY is broken ({:.200})", format!("{error}")));
    let header = parser.read_ply_header(&mut &bytes[..]).map_err(broken)?;
    // Each property takes at least a byte.
    let least_bytes = header
        .elements
        .values()
        .map(|element| element.count as u128 * element.properties.len().max(1) as u128);
    if least_bytes.sum::<u128>() > bytes.len() as u128 {
        return Err(malformed(path, "it cannot hold as many elements as it claims"));
    }
    header.elements.values().try_for_each(|element| check_count(path, element.count, "vertices or faces"))?;
    let image = header
        .comments
        .iter()
        .find_map(|comment| comment.strip_prefix("TextureFile "))
        .and_then(|name| reader.texture(name.trim(), None));
    let further = header.comments.iter().filter_map(|comment| comment.strip_prefix("TextureFile ")).skip(1);
    further.for_each(|name| {
        reader.faults.count(1, "texture after the first, replaced by the first", name.trim())
    });
    let payload = parser.read_ply(&mut &bytes[..]).map_err(broken)?.payload;
    let elements = |name: &str| payload.get(name).into_iter().flatten();
    let vertices = elements("vertex").map(|vertex| {
        let uv = number(vertex, &["s", "u", "texture_u"]).zip(number(vertex, &["t", "v", "texture_v"]));
        let position = Vec3::new(number(vertex, &["x"])?, number(vertex, &["y"])?, number(vertex, &["z"])?);
        Some((position, colour(vertex), uv.map(|(u, v)| Vec2::new(u, 1.0 - v))))
    });
    let vertices = vertices
        .collect::<Option<Vec<_>>>()
        .ok_or_else(|| malformed(path, "its vertices have no x, y and z"))?;
    for face in elements("face") {
        let places = numbers(face, &["texcoord"]).unwrap_or_default();
        let corners = numbers(face, &["vertex_indices", "vertex_index"])
            .unwrap_or_default()
            .into_iter()
            .enumerate()
            .map(|(at, index)| {
                let &(position, own, uv) = vertices.get(index as usize).filter(|_| index >= 0.0)?;
                let uv =
                    places.as_chunks().0.get(at).map(|&[u, v]| Vec2::new(u as f32, 1.0 - v as f32)).or(uv);
                Some(Vertex {
                    position,
                    colour: own.or_else(|| colour(face)).unwrap_or(DEFAULT_COLOUR),
                    texture: image.zip(uv),
                })
            });
        reader.builder.polygon(
            &corners
                .collect::<Option<Vec<_>>>()
                .ok_or_else(|| malformed(path, "a face names a vertex that is not there"))?,
        );
    }
    Ok(())
}
