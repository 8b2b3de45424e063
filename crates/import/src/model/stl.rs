//! STL, as text or binary. A binary file may start with "solid" too, so its length decides.

use eigendrive_core::geo::Vec3;
use eigendrive_core::geo::mesh::Vertex;
use eigendrive_core::{Result, file, text};

use super::{DEFAULT_COLOUR, Reader, check_count, malformed};

const HEADER_BYTES: usize = 84;
const FACE_BYTES: usize = 50;

pub fn is_binary(start: &[u8], length: u64) -> bool {
    let faces = start.get(80..HEADER_BYTES).and_then(|count| count.try_into().ok()).map(u32::from_le_bytes);
    faces.is_some_and(|faces| HEADER_BYTES as u64 + FACE_BYTES as u64 * u64::from(faces) == length)
}

pub fn read(reader: &mut Reader) -> Result<()> {
    let bytes = file::read(reader.path, file::LARGEST_BYTES)?;
    if is_binary(&bytes, bytes.len() as u64) {
        check_count(reader.path, (bytes.len() - HEADER_BYTES) / FACE_BYTES, "faces")?;
        for face in bytes[HEADER_BYTES..].as_chunks::<FACE_BYTES>().0 {
            let numbers = face.as_chunks().0;
            // VisCAM's colour: five bits a channel, with the top bit set.
            let code = u16::from_le_bytes([face[48], face[49]]);
            let colour = if code >> 15 == 1 {
                [10, 5, 0].map(|shift| ((code >> shift & 31) * 255 / 31) as u8)
            } else {
                DEFAULT_COLOUR
            };
            reader.builder.polygon(&[3, 6, 9].map(|first| Vertex {
                position: Vec3::from_fn(|axis, _| f32::from_le_bytes(numbers[first + axis])),
                colour,
                texture: None,
            }));
        }
        return Ok(());
    }
    let text = text::read(reader.path)?.to_ascii_lowercase();
    if !text.contains("endsolid") {
        return Err(malformed(reader.path, "it is cut short"));
    }
    for (number, facet) in text.split("outer loop").skip(1).enumerate() {
        let corners =
            facet.split("endloop").next().unwrap_or_default().split("vertex").skip(1).map(|vertex| {
                let numbers: Vec<f32> = vertex
                    .split_whitespace()
                    .map(|word| word.replace(',', ".").parse().ok())
                    .collect::<Option<_>>()?;
                Some(Vertex {
                    position: <[f32; 3]>::try_from(numbers).ok()?.into(),
                    colour: DEFAULT_COLOUR,
                    texture: None,
                })
            });
        let broken =
            || malformed(reader.path, format!("facet {} has a vertex that is not three numbers", number + 1));
        reader.builder.polygon(&corners.collect::<Option<Vec<_>>>().ok_or_else(broken)?);
    }
    Ok(())
}
