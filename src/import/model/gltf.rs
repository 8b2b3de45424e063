//! glTF 2.0 and GLB: the default scene at rest, with base colours and their textures.

use foldhash::HashMap;
use gltf::mesh::Mode;
use gltf::{Gltf, Node, Primitive, buffer};
use nalgebra::{Matrix4, Rotation2};

use super::{Reader, encoded, malformed};
use crate::base::{Error, IoContext, Result, text};
use crate::geo::mesh::Vertex;
use crate::geo::{Vec2, Vec3};
use crate::import::reading::companion;

/// Nodes may share children or lead round in a circle, so their visits are counted.
const MOST_VISITS: usize = 1_000_000;

struct Scene<'a, 'r> {
    reader: &'a mut Reader<'r>,
    buffers: Vec<Vec<u8>>,
    /// By image and by the colour that it is multiplied with.
    textures: HashMap<(usize, [u8; 3]), Option<u16>>,
}

pub fn read(reader: &mut Reader) -> Result<()> {
    let (path, bytes) = (reader.path, std::fs::read(reader.path).reading(reader.path)?);
    let bytes = if bytes.starts_with(b"glTF") { bytes } else { text::read(path)?.into_bytes() };
    let remedy = "export it again, without Draco or meshopt compression";
    let Gltf { document, mut blob } = parse(&bytes)
        .map_err(|cause| Error::file(path, format!("cannot read its glTF ({cause})"), remedy))?;
    let buffers = document.buffers().map(|buffer| match buffer.source() {
        buffer::Source::Bin => blob.take().ok_or_else(|| malformed(path, "its binary part is missing")),
        buffer::Source::Uri(uri) => fetch(reader, uri).ok_or_else(|| {
            Error::file(path, format!("its buffer {uri:.60} is missing"), "keep it in the model's folder")
        }),
    });
    let mut scene = Scene { buffers: buffers.collect::<Result<_>>()?, reader, textures: HashMap::default() };
    let roots =
        document.default_scene().or(document.scenes().next()).into_iter().flat_map(|scene| scene.nodes());
    let mut open: Vec<(Node, Matrix4<f32>)> = roots.map(|node| (node, Matrix4::identity())).collect();
    for _ in 0..MOST_VISITS {
        let Some((node, parent)) = open.pop() else { return Ok(()) };
        let matrix = parent * Matrix4::from(node.transform().matrix());
        for primitive in node.mesh().iter().flat_map(|mesh| mesh.primitives()) {
            scene
                .primitive(&primitive, &matrix)
                .ok_or_else(|| malformed(path, "a mesh refers to data that is not there"))?;
            scene.reader.check_size()?;
        }
        open.extend(node.children().map(|child| (child, matrix)));
    }
    Err(malformed(path, "its nodes lead round in a circle"))
}

/// The crate takes a binary file's length on trust.
fn parse(bytes: &[u8]) -> Result<Gltf, String> {
    let claimed =
        bytes.strip_prefix(b"glTF").and_then(|rest| rest.get(4..8)?.try_into().ok()).map(u32::from_le_bytes);
    if claimed.is_some_and(|length| !(12..=bytes.len()).contains(&(length as usize))) {
        return Err("it is cut short".into());
    }
    Gltf::from_slice(bytes).map_err(|error| format!("{:.200}", error.to_string()))
}

/// The bytes of a data URI, or of a file within the model's folder.
fn fetch(reader: &Reader, uri: &str) -> Option<Vec<u8>> {
    if uri.starts_with("data:") {
        return buffer::Data::from_source(buffer::Source::Uri(uri), Some(reader.path))
            .ok()
            .map(|data| data.0);
    }
    std::fs::read(companion(reader.path, &urlencoding::decode(uri).ok()?)?).ok()
}

impl Scene<'_, '_> {
    fn primitive(&mut self, primitive: &Primitive, matrix: &Matrix4<f32>) -> Option<()> {
        let surface = primitive.material().pbr_metallic_roughness();
        let (factor, map) =
            (Vec3::from_column_slice(&surface.base_color_factor()[..3]), surface.base_color_texture());
        let image =
            map.as_ref().and_then(|map| self.texture(&map.texture().source(), encoded(factor.into())));
        primitive
            .attributes()
            .map(|(_, accessor)| accessor)
            .chain(primitive.indices())
            .all(|accessor| accessor.count() > 0)
            .then_some(())?;
        let data = primitive.reader(|buffer| self.buffers.get(buffer.index()).map(Vec::as_slice));
        let mut colours = data.read_colors(0).map(|colours| colours.into_rgb_f32());
        let mut places = map
            .as_ref()
            .and_then(|map| data.read_tex_coords(map.tex_coord()))
            .map(|places| places.into_f32());
        let moved = |uv: Vec2| match map.as_ref().and_then(|map| map.texture_transform()) {
            Some(by) => {
                Rotation2::new(-by.rotation()) * uv.component_mul(&Vec2::from(by.scale()))
                    + Vec2::from(by.offset())
            }
            None => uv,
        };
        let vertices = data.read_positions()?.take(super::LARGEST).map(|position| Vertex {
            position: matrix.transform_point(&position.into()).coords,
            colour: encoded(
                colours
                    .as_mut()
                    .and_then(Iterator::next)
                    .map_or(factor, |own| Vec3::from(own).component_mul(&factor))
                    .into(),
            ),
            texture: image.zip(places.as_mut().and_then(Iterator::next).map(|uv| moved(uv.into()))),
        });
        let vertices: Vec<_> = vertices.collect();
        let indices: Vec<u32> = match primitive.indices() {
            Some(_) => data.read_indices()?.into_u32().take(3 * super::LARGEST).collect(),
            None => (0..vertices.len() as u32).collect(),
        };
        let faces: Vec<[u32; 3]> = match primitive.mode() {
            Mode::Triangles => indices.as_chunks().0.to_vec(),
            Mode::TriangleStrip => indices
                .array_windows()
                .enumerate()
                .map(|(at, &[a, b, c])| if at % 2 == 0 { [a, b, c] } else { [b, a, c] })
                .collect(),
            Mode::TriangleFan => indices.array_windows().skip(1).map(|&[a, b]| [indices[0], a, b]).collect(),
            _ => Vec::new(),
        };
        let is_mirrored = matrix.determinant() < 0.0;
        for [a, b, c] in faces.into_iter().map(|face| face.map(|at| vertices.get(at as usize).copied())) {
            self.reader.builder.polygon(&if is_mirrored { [a?, c?, b?] } else { [a?, b?, c?] });
        }
        Some(())
    }

    fn texture(&mut self, image: &gltf::Image, tint: [u8; 3]) -> Option<u16> {
        *self.textures.entry((image.index(), tint)).or_insert_with(|| {
            let (name, bytes) = match image.source() {
                gltf::image::Source::Uri { uri, .. } => (format!("{uri:.60}"), fetch(self.reader, uri)),
                gltf::image::Source::View { view, .. } => {
                    let bytes = self
                        .buffers
                        .get(view.buffer().index())
                        .and_then(|buffer| buffer.get(view.offset()..)?.get(..view.length()));
                    (format!("number {}", image.index()), bytes.map(<[u8]>::to_vec))
                }
            };
            let index = self.reader.texture(&name, Some(&bytes.unwrap_or_default()))?;
            for pixel in self.reader.builder.mesh.textures[usize::from(index)].pixels_mut() {
                pixel.0 = [0, 1, 2]
                    .map(|channel| (u16::from(pixel[channel]) * u16::from(tint[channel]) / 255) as u8);
            }
            Some(index)
        })
    }
}
